"""Decoding the text files that users save."""

import codecs
import re

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decoded(content: bytes) -> tuple[str, str]:
    """Text with plain line ends, and its encoding: Unicode with or without a byte-order mark, or a code page.

    Raises `ValueError` for anything else.
    """
    unmarked = "utf-16-le" if b"\0" * 2 in content[1:40:2] else "utf-16-be" if b"\0" * 2 in content[:40:2] else "utf-8"
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), unmarked)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        if not encoding.startswith("utf-8") or not (encoding := _code_page(content)):
            raise ValueError("its encoding is mixed, or not one that loadspec knows. Save it as UTF-8.") from None
        text = content.decode(encoding, errors="replace")
    if "\0" in text:
        raise ValueError("this is not a text file in a known encoding. Save it as UTF-8.")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text, encoding


def decode(content: bytes) -> str:
    return decoded(content)[0]


def _code_page(content: bytes) -> str:
    """Western, unless whole words are outside ASCII, as they are in other scripts."""
    if not re.search(rb"[\x80-\xff]{4}|([\x81-\x9f][\x40-\xfc]){2}", content):
        return "cp1252" if content.decode("utf-8", errors="ignore").isascii() else ""
    from charset_normalizer import from_bytes

    sample = b"\n".join(line for line in content[:200_000].splitlines()[:-1] or [content] if not line.isascii())
    best = from_bytes(sample, cp_isolation=[f"cp{own}" for own in (*range(1250, 1257), 932, 936, 949, 950)]).best()
    return best.encoding if best else ""
