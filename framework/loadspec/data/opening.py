"""From files of any format, or a DataFrame, to one table without its titles and footers."""

import io
import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from loadspec.base.findings import KeyPath, dotted
from loadspec.base.text import decoded
from loadspec.data.delimited import SEPARATORS, Cells, split
from loadspec.data.files import Contents, is_workbook, unreadable
from loadspec.data.headers import MONTH, Hits, naming, squeezed
from loadspec.data.tables import PER_FILE, Table

_STARTS_A_TIME = re.compile(rf"(?i)['\"]?(\d|q[1-4]|((mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?({MONTH}[a-z]*\W*)?\d)")
_COUNT_OF_ROWS = re.compile(r"(?i)\s*\d[\d, ]* (row|record|line|observation|result|item)s?\b")
_TOTAL = re.compile(r"(?i)\b(\w*total|sum|average|mean|avg|min|max|minimum|maximum|count)s?\b")
_FOOTNOTE = re.compile(r"\d\d?[.)/] +[A-Za-z]+\W*($|[A-Za-z]+ )")
_MOST_SKIPPED = 200


def read_table(file: Path, expected: list[str], path: KeyPath) -> Table:
    """A small table of the spec. ``expected`` names some columns, of which the first holds dates or numbers."""
    return joined(open_tables(Contents([file]), naming(expected), path, key=next(iter(expected), None)), expected)


def open_tables(
    contents: Contents, hits: Hits, path: KeyPath, sheet: str | None = None, key: str | None = None
) -> list[Table]:
    """One for each part. ``key`` is the header of the times, by which footers are told from rows."""
    tables = []
    for name, content in contents.parts:
        with unreadable(name):
            tables.append(_open(name, content, hits, path, sheet, key))
    return tables


def _open(name: str, content: bytes, hits: Hits, path: KeyPath, sheet: str | None, key: str | None) -> Table:
    if is_workbook(content):
        from loadspec.data.workbooks import read_sheet

        sheet, cells = read_sheet(content, sheet, hits)
        return _from_cells(cells, name, path, key, {"format": "workbook", "sheet": sheet})
    if sheet:
        raise ValueError(f"this is not a workbook. Remove {dotted((*path, 'sheet'))}.")
    if content.startswith(b"PAR1"):
        try:
            return from_frame(pd.read_parquet(io.BytesIO(content)), name, path)
        except pa.ArrowException as error:
            raise ValueError(f"this Parquet file is damaged ({error}).") from None
    if re.search(rb"(?im)^[ \t]*;[ \t]*\$[ \t]*STARTTIME", content[:10_000]):
        raise ValueError("this is an HDLoad file. Give its entry `format: hdload`, and no `time`.")
    text, encoding = decoded(content)
    if re.match(r"(?i)\s*<(!doctype|html|\?xml|table)", text):
        raise ValueError("this is a web page, whatever its name says. Open it in a spreadsheet and save it as CSV.")
    cells = split(text.replace("\ufeff", ""), hits)
    about = {"format": "text", "encoding": encoding, "separator": SEPARATORS[cells.separator or ","]}
    return _from_cells(cells, name, path, key, about)


def from_frame(frame: pd.DataFrame, name: str, path: KeyPath) -> Table:
    """Its rows count from 1, and an index of times without a name is the column `time`."""
    if isinstance(frame.index, pd.DatetimeIndex | pd.PeriodIndex) and frame.index.name is None:
        frame = frame.rename_axis("time")
    frame = frame.reset_index(drop=all(own is None or own in frame.columns for own in frame.index.names))
    cells = frame.set_axis(range(frame.shape[1]), axis=1).set_axis(range(1, len(frame) + 1))
    return Table([name], path, [str(header) for header in frame.columns], cells, about={"format": "Parquet"})


def _from_cells(cells: Cells, name: str, path: KeyPath, key: str | None, about: dict[str, str]) -> Table:
    frame = pd.DataFrame({i: pd.arrays.ArrowStringArray(own) for i, own in enumerate(cells.columns)}, cells.lines)
    table = Table([name], path, cells.headers, frame, cells.separator, about | {"header line": cells.header_line})
    keys = table.matching(key) if key is not None else []
    first = table.text(keys[0] if keys else 0)
    doubtful = (first == "") | (first == cells.headers[keys[0] if keys else 0])
    keep = ~doubtful.to_numpy(dtype=bool)
    if not keep.all():  # blank rows, and the header again where files were joined
        some = frame[~keep].apply(lambda column: column.str.strip())
        keep[~keep] = ~((some == "").all(axis=1) | (some == cells.headers).all(axis=1)).to_numpy(dtype=bool)
    table = table.rows(keep)
    table = _without_notes(table, keys[0]) if keys else table
    if not keys and key is not None:
        return table  # the missing header says more than any row
    for line in (line for line in cells.faults if line in table.frame.index and key is not None):
        raise ValueError(cells.faults[line])
    for why, lines in cells.doubts.items():
        table.report("ragged", why, [line for line in lines if line in table.frame.index], "warning")
    return replace(table, about=table.about | {"faults": cells.faults})


def _without_notes(table: Table, key: int) -> Table:
    """Less the rows at either end that have no time, such as units, totals and sources."""
    times, count = table.text(key), len(table.frame)

    def is_note(row: int) -> bool:
        whole = " ".join(table.frame.iloc[row])
        if not _STARTS_A_TIME.match(time := times.iloc[row]):
            return True
        return bool(_COUNT_OF_ROWS.match(whole) or _FOOTNOTE.match(time) or _TOTAL.search(time))

    def may_be_data(row: int) -> bool:
        numbers = any(re.fullmatch(r"-?\d[\d.,]*", own) for own in table.frame.iloc[row])
        return not times.iloc[row] or (numbers and not _TOTAL.search(times.iloc[row]))

    def run(place: Callable[[int], int]) -> int:
        return next((i for i in range(min(count, _MOST_SKIPPED)) if not is_note(place(i))), 0)

    keep = np.zeros(count, dtype=bool)
    keep[run(lambda i: i) : count - run(lambda i: count - 1 - i)] = True
    doubtful = any(map(may_be_data, np.flatnonzero(~keep).tolist()))
    message = "rows without a time, above or below the data, are left out."
    table.report("skipped-rows", message, table.places[~keep].tolist(), "warning" if doubtful else "notice")
    return table.rows(keep)


def joined(tables: list[Table], needed: list[str]) -> Table:
    """Several files as one, with columns matched by header. Each must have those that are ``needed``."""
    first, findings = tables[0], [finding for table in tables for finding in table.findings]
    if not any(len(table.frame) for table in tables):
        raise first.fault("empty", f"has no rows of data{f' for {dotted(first.path)}' if first.path else ''}.")
    if len(tables) == 1:
        return first
    shared = [own for own in first.headers if all(len(table.matching(own)) == 1 for table in tables)]
    headers, frames = list({squeezed(own): own for own in [*shared, *needed]}.values()), []
    for number, table in enumerate(tables):
        columns = [table.text(table.find(own, first.path)) for own in headers]
        frames.append(pd.concat(columns, axis=1, ignore_index=True).set_axis(table.places + number * PER_FILE))
    files = [table.files[0] for table in tables]
    return first.holding(pd.concat(frames), files=files, headers=headers, findings=findings)
