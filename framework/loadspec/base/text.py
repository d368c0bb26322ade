"""Decoding the text files that users save."""

import codecs

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode(content: bytes) -> str:
    """Text with plain line ends, from Unicode with or without a byte-order mark, or Windows-1252.

    Raises `ValueError` for anything else.
    """
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8-sig")
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        if not content.decode("utf-8", errors="ignore").isascii():
            raise ValueError("its encoding is mixed, or not one that loadspec knows. Save it as UTF-8.") from None
        text = content.decode("cp1252", errors="replace")
    if "\0" in text:
        raise ValueError("this is not a text file in a known encoding. Save it as UTF-8.")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text
