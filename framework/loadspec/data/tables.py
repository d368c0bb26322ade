"""CSV and Parquet files as tables whose rows remember their line."""

import csv
import gzip
import hashlib
import io
import re
import zlib
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from loadspec.base.clock import Array
from loadspec.base.findings import Finding, InputError, KeyPath, counted, dotted, listed, suggest
from loadspec.base.text import decode
from loadspec.base.zones import Mask

_MISSING = ["", "na", "n/a", "#n/a", "nan", "null", "none", "-", "."]
_SEPARATORS = ",;\t|"


@dataclass(frozen=True, eq=False)
class Table:
    """The cells of a file. The frame's index is the line (or Parquet row) and its columns are positions."""

    file: str
    headers: list[str]
    frame: pd.DataFrame
    sha256: str

    def fault(self, code: str, message: str, row: int | None = None) -> InputError:
        """An error that cites the file, and the line of the row at a position."""
        return InputError(Finding(code, message, file=self.file, line=None if row is None else self.line(row)))

    def line(self, row: int) -> int:
        return int(self.frame.index[row])

    def rows(self, keep: Mask) -> "Table":
        return replace(self, frame=self.frame[keep])

    def find(self, header: str, path: KeyPath) -> int:
        """The position of a column. Case and spacing count only to tell two headers apart."""
        found = [i for i, own in enumerate(self.headers) if own == header] or [
            i for i, own in enumerate(self.headers) if plain(own) == plain(header)
        ]
        if len(found) == 1:
            return found[0]
        problem = (
            f"has {len(found)} columns named '{header}'. Rename all but one."
            if found
            else f"has no column '{header}'. {suggest(header, self.headers)}"
        )
        raise InputError(Finding("column", f"{self.file} {problem}", path))

    def text(self, column: int) -> "pd.Series[str]":
        """A column as trimmed text, in which a missing cell is empty."""
        cells = self.frame[column]
        if pd.api.types.is_float_dtype(cells) and (cells.dropna() % 1 == 0).all():
            cells = cells.astype("Int64")
        return cells.astype("string[pyarrow]").fillna("").str.strip()

    def numbers(self, column: int) -> Array:
        """A column as numbers. An empty cell is missing, and other text is an error."""
        if pd.api.types.is_numeric_dtype(self.frame[column]):
            values = self.frame[column].to_numpy(dtype=float, na_value=np.nan)
            bad = np.isinf(values)
        else:
            text = self.text(column)
            missing = text.str.lower().isin(_MISSING).to_numpy(dtype=bool)
            number = text.str.fullmatch(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
            values = text.where(number).astype("float64[pyarrow]").to_numpy(dtype=float, na_value=np.nan)
            bad = ~missing & ~np.isfinite(values)
        if bad.any():
            row = int(bad.argmax())
            message = (
                f"'{self.text(column).iloc[row]}' in column '{self.headers[column]}' is not a number "
                f"({counted(int(bad.sum()), 'such cell')}). Write numbers like 1234.5, with no thousands "
                "separator, and leave a missing value empty."
            )
            raise self.fault("not-a-number", message, row)
        return values

    def where(self, wanted: dict[str, list[str]], path: KeyPath) -> "Table":
        """The rows that have one of the wanted values in each named column."""
        table = self
        for header, values in wanted.items():
            text = table.text(table.find(header, (*path, header)))
            keep = text.isin(values)
            if numbers := pd.to_numeric(pd.Series(values), errors="coerce").dropna().tolist():
                keep |= pd.to_numeric(text, errors="coerce").isin(numbers)
            if not keep.any():
                message = f"no row of {self.file} has {listed(values)} in '{header}'."
                raise InputError(Finding("where", f"{message} {suggest(values[0], text.unique())}", (*path, header)))
            table = table.rows(keep.to_numpy(dtype=bool))
        return table


def plain(header: str) -> str:
    """A header without its case and spacing."""
    return re.sub(r"\s+", " ", header).strip().lower()


def read_table(file: Path, expected: list[str], path: KeyPath) -> Table:
    """Read a file. In a CSV the header is the first line that names an ``expected`` column."""
    try:
        content = file.read_bytes()
        digest = hashlib.sha256(content).hexdigest()
        if content.startswith(b"\x1f\x8b"):
            content = gzip.decompress(content)
        if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            raise ValueError("this is a workbook or a zip archive. Save the table as CSV.")
        headers, frame = _parquet(content) if content.startswith(b"PAR1") else _csv(decode(content), expected)
    except (OSError, ValueError, EOFError, zlib.error, csv.Error) as error:
        reason = getattr(error, "strerror", None) or str(error).strip()
        raise InputError(Finding("unreadable", f"cannot be read: {reason}", file=str(file))) from None
    if frame.empty:
        raise InputError(Finding("empty", f"has no rows of data for {dotted(path)}.", file=str(file)))
    return Table(str(file), headers, frame, digest)


def _parquet(content: bytes) -> tuple[list[str], pd.DataFrame]:
    frame = pd.read_parquet(io.BytesIO(content))
    frame = frame.reset_index(drop=all(name is None or name in frame.columns for name in frame.index.names))
    headers = [str(header) for header in frame.columns]
    return headers, frame.set_axis(range(len(headers)), axis=1).set_axis(range(1, len(frame) + 1))


def _csv(text: str, expected: list[str]) -> tuple[list[str], pd.DataFrame]:
    skipped, separator, headers = _find_header(text.split("\n", 50)[:50], expected)
    body = text.split("\n", skipped + 1)[skipped + 1 :]
    # One spare column catches rows that are longer than the header, which pandas could read as an index.
    names = range(len(headers) + 1)
    try:
        frame = pd.read_csv(
            io.StringIO(separator * len(headers) + "\n" + "".join(body)),
            sep=separator,
            names=names,
            dtype="string[pyarrow]",
            keep_default_na=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        ).fillna("")
    except pd.errors.ParserError as error:
        long_row = re.search(r"fields in line (\d+)", str(error))
        if not long_row:
            raise ValueError("a quotation mark is never closed. Find it and close or remove it.") from None
        raise _too_long(int(long_row[1]) + skipped, separator) from None
    frame.index = pd.RangeIndex(skipped + 1, skipped + 1 + len(frame))
    frame, spare = frame.iloc[:, :-1], frame.iloc[:, -1].str.strip() != ""
    if spare.any():
        raise _too_long(int(frame.index[spare][0]), separator)
    return headers, frame[(frame != "").any(axis=1)]


def _too_long(line: int, separator: str) -> ValueError:
    return ValueError(
        f"line {line} has more cells than the header. Put quotes around any cell that holds {separator!r}."
    )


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
    return max(splits, key=lambda split: (len(wanted & set(map(plain, split[2]))), -split[0], len(split[2])))
