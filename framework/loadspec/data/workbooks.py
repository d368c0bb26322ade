"""A sheet of an Excel or OpenDocument workbook, as a header and columns of text."""

import io
import re
import zipfile
from datetime import datetime, time, timedelta

import numpy as np
import pyarrow as pa
from python_calamine import CalamineError, CalamineWorkbook

from loadspec.base import limits
from loadspec.base.findings import listed, suggest
from loadspec.data.delimited import Cells
from loadspec.data.headers import ROWS_SEARCHED, Hits, find_header, squeezed

_HALF_SECOND = timedelta(milliseconds=500)


def _text(cell: object) -> str:
    """Times are rounded to seconds, since a series that is filled down drifts by parts of one."""
    if isinstance(cell, float):
        text = repr(cell).removesuffix(".0")
        return text + "0" * bool(re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text))  # 1.234 could be taken for thousands
    if isinstance(cell, datetime):
        return (cell + _HALF_SECOND).isoformat(" ", "seconds")
    if isinstance(cell, time):
        cell = datetime.combine(datetime.min, cell) - datetime.min
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(cell).strip()


def _check_range(content: bytes) -> None:
    """A sheet is read as a dense grid, so one stray cell in a far corner would take gigabytes."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    for name in (own for own in archive.namelist() if own.endswith(".xml")):
        places = re.findall(rb"""<(?:\w+:)?c [^>]*?\br=["']([A-Z]{1,9})(\d{1,12})["'][^>/]*>""", archive.read(name))
        columns = [sum((own - 64) * 26**i for i, own in enumerate(word[::-1])) for word in {own for own, _ in places}]
        size = max(columns, default=0) * max((int(row) for _, row in places), default=0)
        if message := limits.SHEET_CELLS.passed(size, "Delete the stray cells far below or right of the table."):
            raise ValueError(message)


def read_sheet(content: bytes, sheet: str | None, hits: Hits) -> tuple[str, Cells]:
    """Without a name, the one sheet that has the most of the headers. Raises `ValueError` if it cannot be done."""
    if content.startswith(b"PK"):
        _check_range(content)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = [own for own in book.sheet_names if sheet is None or squeezed(own) == squeezed(sheet)]
        grids = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in names}
    except BaseException as error:
        if not isinstance(error, CalamineError) and type(error).__name__ != "PanicException":
            raise
        raise ValueError(f"this workbook is damaged or has a password ({error}). Save it again.") from None
    if not names:
        raise ValueError(f"it has no sheet '{sheet}'. {suggest(sheet or '', book.sheet_names)}")
    tops = {name: [[_text(own) for own in row] for row in grid[:ROWS_SEARCHED]] for name, grid in grids.items() if grid}
    if not tops:
        raise ValueError("the sheet is empty.")
    scores = {name: max(map(hits, top)) for name, top in tops.items()}
    best = [name for name in tops if scores[name] == max(scores.values())]
    if len(best) > 1 and any(scores.values()):
        raise ValueError(f"the sheets {listed(best)} all have these headers. Name one with `sheet`.")
    name = max(best, key=lambda own: len(grids[own]))
    number = find_header(tops[name], hits)
    headers, rows = tops[name][number], grids[name][number + 1 :]
    columns = [pa.array([_text(row[i]) for row in rows], pa.large_string()) for i in range(len(headers))]
    return name, Cells(None, number + 1, headers, columns, np.arange(len(rows)) + number + 2)
