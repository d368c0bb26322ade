"""Splitting delimited text into a header and rows of cells."""

import csv
import io
import re
from dataclasses import dataclass

import numpy as np

from loadspec.base.findings import listed
from loadspec.base.zones import Integers

_SEPARATORS = ",;\t|"
_LINES_SEARCHED = 50


def plain(header: str) -> str:
    """A header without its case and spacing."""
    return re.sub(r"\s+", " ", header).strip().lower()


@dataclass(frozen=True, eq=False)
class Cells:
    separator: str
    headers: list[str]
    rows: list[list[str]]
    """Each has at least as many cells as there are headers."""
    lines: Integers
    """The line on which each row starts."""
    doubts: list[tuple[int, str]]
    """Lines that were read, but may not be as their writer meant, each with why."""


def split(text: str, expected: list[str]) -> Cells:
    """The header is the first line that has the most ``expected`` names. Raises `ValueError` for a bad row."""
    skipped, separator, headers = _find_header(text.split("\n", _LINES_SEARCHED)[:_LINES_SEARCHED], expected)
    body = "".join(text.split("\n", skipped + 1)[skipped + 1 :])
    reader = csv.reader(io.StringIO(body), delimiter=separator, skipinitialspace=True)
    rows, ends = [], [0]
    for row in reader:
        rows.append(row)
        ends.append(reader.line_num)
    lines, counts = np.array(ends[:-1], dtype=np.int64) + skipped + 2, np.array([len(row) for row in rows], dtype=int)
    usual = int(np.bincount(counts[counts > 0], minlength=1).argmax())
    short = []
    for i in np.flatnonzero((counts != len(headers)) | (counts != usual)):
        row = rows[i]
        if any(cell.strip() for cell in row):
            if len(row) > max(usual, len(headers)) or any(cell.strip() for cell in row[len(headers) :]):
                raise ValueError(
                    f"line {lines[i]} has more cells than the header ({listed(headers)}). Put quotes around any "
                    f"cell that holds {separator!r}, and check that the spec has the headers' names."
                )
            short += [int(lines[i])] if len(row) < min(usual, len(headers)) else []
        row += [""] * (len(headers) - len(row))
    doubts = [
        (found[0], f"{why} Line{'s' * (len(found) > 1)} {listed(found)}.")
        for found, why in (
            (short, "some rows have fewer cells than the rest, so their last columns count as empty."),
            (lines[np.diff(ends) > 1].tolist(), "a quoted cell runs over several lines. Look for a stray quote."),
        )
        if found
    ]
    return Cells(separator, headers, rows, lines, doubts)


def _find_header(lines: list[str], expected: list[str]) -> tuple[int, str, list[str]]:
    wanted = {plain(header) for header in expected}
    splits = [
        (number, separator, [cell.strip() for cell in cells])
        for number, line in enumerate(lines)
        for separator in _SEPARATORS
        for cells in csv.reader([line], delimiter=separator, skipinitialspace=True)
        if cells
    ]
    if not splits:
        raise ValueError("the file is empty.")
    return max(splits, key=lambda own: (len(wanted & set(map(plain, own[2]))), len(own[2]) > 1, -own[0], len(own[2])))
