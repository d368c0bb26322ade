"""Splitting delimited text into a header and columns of cells."""

import csv
import io
import re
from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.csv as arrow_csv

from loadspec.base.findings import listed
from loadspec.base.zones import Integers
from loadspec.data.headers import ROWS_SEARCHED, Hits, find_header

SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}
_BETWEEN_SPACES = re.compile(r'"([^"]*)"|(\S+(?: \d\d?:\d\d\S*(?: [AaPp][Mm]\b)?)?)')  # a time stays with its date


@dataclass(frozen=True, eq=False)
class Cells:
    separator: str | None
    header_line: int
    headers: list[str]
    columns: list[pa.Array]
    lines: Integers
    """The line on which each row starts."""
    doubts: dict[str, list[int]] = field(default_factory=dict)
    """What may not be as the writer meant, with its lines."""
    faults: dict[int, str] = field(default_factory=dict)
    """By line, what is wrong with a row unless it is a footer."""


def _spaced(line: str) -> list[str]:
    return [quoted or bare for quoted, bare in _BETWEEN_SPACES.findall(line)]


def _cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        return _spaced(line)
    return [cell.strip() for cell in next(csv.reader([line[:100_000]], delimiter=separator, skipinitialspace=True), [])]


def split(text: str, hits: Hits) -> Cells:
    """Raises `ValueError` if it cannot be done."""
    top, found = text[:2_000_000].split("\n", ROWS_SEARCHED)[:ROWS_SEARCHED], {}
    if not any(line.strip() for line in top):
        raise ValueError("the file is empty.")
    for separator in (own for own in SEPARATORS if own == "," or any(own in line for line in top)):
        rows = [_cells(line, separator) for line in top[:50]]
        rows += [] if any(map(hits, rows)) else [_cells(line, separator) for line in top[50:]]
        number = find_header(rows, hits)
        widths = Counter(len(cells) for cells in rows[number:] if len(cells) > 1)
        regular = widths[len(rows[number])] > sum(map(any, rows[number:])) / 2
        found[hits(rows[number]), regular, separator != " ", len(rows[number])] = separator, number, rows[number]
    (separator, number, headers), end = found[max(found)], text[-10_000:]
    body = text[sum(len(line) + 1 for line in top[: number + 1]) : len(text) - len(end) + len(end.rstrip("\n\x1a"))]
    return _regular(body, separator, number + 1, headers) or _irregular(body, separator, number + 1, headers)


def _regular(body: str, separator: str, line: int, headers: list[str]) -> Cells | None:
    """By Arrow, if each line is one row of the header's width."""
    if separator == " " or ('"' in body and f'{separator} "' in body):
        return None
    names, content = [str(i) for i in range(len(headers))], body.encode()
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(content),
            arrow_csv.ReadOptions(column_names=names),
            arrow_csv.ParseOptions(delimiter=separator),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string()), check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    if len(table) != np.count_nonzero(np.frombuffer(content, np.uint8) == ord("\n")) + 1:
        return None
    return Cells(separator, line, headers, table.columns, np.arange(len(table)) + line + 1)


def _irregular(body: str, separator: str, line: int, headers: list[str]) -> Cells:
    rows, ends = [], [0]
    if separator == " ":
        rows = [_spaced(own) for own in body.split("\n")]
        if np.median([len(row) for row in rows]) == len(headers) - 1 and re.search(r" \d\d?:\d\d", body):
            rows = [[part for own in row for part in re.split(r" (?=\d\d?:\d\d)", own, maxsplit=1)] for row in rows]
        ends = list(range(len(rows) + 1))
    else:
        reader = csv.reader(io.StringIO(body), delimiter=separator, skipinitialspace=True)
        try:
            for row in reader:
                rows.append(row)
                ends.append(reader.line_num)
        except csv.Error:
            raise ValueError(f"a quotation mark on line {ends[-1] + line + 1} is never closed. Remove it.") from None
    lines, counts = np.array(ends[:-1], dtype=np.int64) + line + 1, np.array([len(row) for row in rows], dtype=int)
    usual, width = int(np.bincount(counts[counts > 0], minlength=1).argmax()), len(headers)
    short, faults = [], {}
    for i in np.flatnonzero((counts != width) | (counts != usual)):
        row, at = rows[i], int(lines[i])
        if not any(cell.strip() for cell in row):
            pass
        elif len(row) > max(usual, width) or any(cell.strip() for cell in row[width:]):
            faults[at] = (
                f"line {at} has more cells than the header ({listed(headers)}). Put quotes around any cell that "
                f"holds {separator!r}, and check that the spec has the headers' names."
            )
        elif len(row) < width and separator == " ":
            faults[at] = f"line {at} has fewer cells than the header, and spaces do not show which. Write NA for it."
        elif len(row) < min(usual, width):
            short.append(at)
        row += [""] * (width - len(row))
    doubts = {
        "some rows have fewer cells than the rest, so their last columns count as empty.": short,
        "a quoted cell runs over several lines. Look for a stray quote.": lines[np.diff(ends) > 1].tolist(),
    }
    columns = [pa.array([row[i] for row in rows], pa.large_string()) for i in range(width)]
    return Cells(separator, line, headers, columns, lines, doubts, faults)
