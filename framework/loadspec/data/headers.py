"""Finding the header among the first rows of a file or a sheet."""

import re
from collections.abc import Callable
from unicodedata import normalize

from loadspec.base.seasons import MONTH_NAMES

ROWS_SEARCHED = 200
MONTH = "(?:" + "|".join(MONTH_NAMES) + ")"
TIME_WORDS = re.compile(r"(?i)date|time|year|month|hour|quarter|period|day|stamp|^(yr|hr|he)$")

Hits = Callable[[list[str]], int]
"""How many of a row's cells are headers that are looked for."""


def plain(header: str) -> str:
    """A header without its case and spacing."""
    return re.sub(r"[\s_\ufeff\u200b]+", " ", normalize("NFC", header)).strip().lower()


def squeezed(header: str) -> str:
    return plain(header).replace(" ", "")


def naming(expected: list[str]) -> Hits:
    wanted = set(map(squeezed, expected))
    return lambda cells: len(wanted & set(map(squeezed, cells)))


def month_number(text: str) -> int | None:
    """Of `Jan` or `January`, or the middle month of a season such as `DJF`."""
    text = text.strip().lower().removesuffix(".")
    if found := re.fullmatch(rf"({MONTH})(uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?", text):
        return MONTH_NAMES.index(found[1]) + 1
    return ("djfmamjjasondj".find(text) + 1 or None) if len(text) == 3 else None


def _is_data(cells: list[str]) -> bool:
    return sum(bool(re.match(r"[-+(]?\d", cell)) for cell in cells) >= max(sum(map(bool, cells)) / 3, 2)


def find_header(rows: list[list[str]], hits: Hits) -> int:
    """The first row with the most hits. Without any: the fullest above the data, and of those one that names a time."""
    counts = [hits(cells) for cells in rows]
    if any(counts):
        return max(range(len(rows)), key=lambda i: (counts[i], sum(map(bool, rows[i])) > 1, -i))
    first = next((i for i, cells in enumerate(rows) if _is_data(cells) and any(map(any, rows[:i]))), len(rows))
    return max(range(first), key=lambda i: (sum(map(bool, rows[i])), any(map(TIME_WORDS.search, rows[i][:3])), -i))
