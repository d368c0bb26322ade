"""CSV and Parquet files as tables whose rows remember their line."""

import csv
import gzip
import hashlib
import io
import re
import zlib
from dataclasses import dataclass, field, replace
from pathlib import Path
from unicodedata import normalize

import numpy as np
import pandas as pd

from loadspec.base.clock import Array
from loadspec.base.findings import Finding, InputError, KeyPath, counted, dotted, listed, suggest
from loadspec.base.text import decode
from loadspec.base.zones import Mask
from loadspec.data.delimited import Cells, plain, split

_MISSING = ["", "na", "n/a", "#n/a", "nan", "null", "none", "-", "."]
_CODES = [-999, -999.9, -9999, -9999.9, -99999]


@dataclass(frozen=True, eq=False)
class Table:
    """The cells of a file. The frame's index is the line (or Parquet row) and its columns are positions."""

    file: str
    headers: list[str]
    frame: pd.DataFrame
    sha256: str
    separator: str | None = None
    findings: list[Finding] = field(default_factory=list)

    def fault(self, code: str, message: str, row: int | None = None) -> InputError:
        """An error that cites the file, and the line of the row at a position."""
        return InputError(Finding(code, message, file=self.file, line=None if row is None else self.line(row)))

    def line(self, row: int) -> int:
        return int(self.frame.index[row])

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
        try:
            return cells.astype("string[pyarrow]").fillna("").str.strip()
        except ValueError:
            raise self.fault(
                "unreadable", f"the column '{self.headers[column]}' is not text. Save it as text."
            ) from None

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
            if self.separator == ";" and text[~missing].str.fullmatch(r"-?[1-9]\d{0,2}(\.\d{3})?|0").all():
                why = "is read with a decimal point. If the point separates thousands, remove it."
                self.doubt(column, text.str.contains(".", regex=False).to_numpy(dtype=bool), why)
        if bad.any():
            row = int(bad.argmax())
            message = (
                f"'{self.text(column).iloc[row]}' in column '{self.headers[column]}' is not a number "
                f"({counted(int(bad.sum()), 'such cell')}). Write numbers like -1234.5, with a decimal point "
                "and no thousands separator, and leave a missing value empty."
            )
            raise self.fault("not-a-number", message, row)
        self.doubt(column, np.isin(values, _CODES), "is read as a real value. If it means missing, empty such cells.")
        return values

    def coded(self, column: int, codes: dict[str, float]) -> Array:
        """A column of texts as the numbers that they stand for."""
        text = self.text(column).str.lower()
        values = text.map({plain(code): value for code, value in codes.items()}).to_numpy(dtype=float, na_value=np.nan)
        if (unknown := np.isnan(values) & ~text.isin(_MISSING).to_numpy(dtype=bool)).any():
            cell = self.text(column).iloc[row := int(unknown.argmax())]
            message = f"'{cell}' in column '{self.headers[column]}' is not under `codes`"
            raise self.fault("code", f"{message} ({counted(int(unknown.sum()), 'such cell')}). Add it.", row)
        return np.asarray(values, dtype=float)

    def holds(self, header: str, values: list[str], path: KeyPath) -> Mask:
        """The rows in which a column has one of some values, whatever its case. 7 is also 7.0."""
        codes, distinct = pd.factorize(self.text(self.find(header, (*path, header))))
        labels, numbers = pd.Series(distinct), pd.to_numeric(pd.Series(values), errors="coerce").dropna()
        same = labels.str.lower().isin([own.lower() for own in values]) | pd.to_numeric(labels, errors="coerce").isin(
            numbers
        )
        return np.asarray(same.to_numpy(dtype=bool)[codes])

    def doubt(self, column: int, rows: Mask, why: str) -> None:
        """Warn of the first of some cells, if there are any."""
        if rows.any():
            row = int(rows.argmax())
            message = f"'{self.text(column).iloc[row]}' in column '{self.headers[column]}' {why}"
            self.findings.append(Finding("doubtful-number", message, (), "warning", self.file, self.line(row)))

    def where(self, wanted: dict[str, list[str]], path: KeyPath) -> "Table":
        """The rows that have one of the wanted values in each named column."""
        keep = np.ones(len(self.frame), dtype=bool)
        for header, values in wanted.items():
            codes, distinct = pd.factorize(self.text(self.find(header, (*path, header))))
            labels = pd.Series(distinct).str.normalize("NFC")
            chosen = np.zeros(len(labels), dtype=bool)
            for value in values:
                match = labels == normalize("NFC", value)
                if not match.any():  # 7 is also 7.0 and 007, unless the file tells those apart
                    match = pd.to_numeric(labels, errors="coerce").astype(float) == pd.to_numeric(
                        value, errors="coerce"
                    )
                if not match.any():
                    message = f"no row of {self.file} has {value} in '{header}'. {suggest(value, labels)}"
                    raise InputError(Finding("where", message, (*path, header)))
                chosen |= match.to_numpy(dtype=bool)
            keep &= chosen[codes]
        if not keep.any():
            both = listed(f"{header} {listed(values)}" for header, values in wanted.items())
            raise InputError(Finding("where", f"no row of {self.file} has all of: {both}. Check each.", path))
        return self if keep.all() else replace(self, frame=self.frame[keep])


def read_table(file: Path, expected: list[str], path: KeyPath) -> Table:
    """Read a file. ``expected`` names some of its columns, by which its header is found."""
    try:
        content = file.read_bytes()
        digest = hashlib.sha256(content).hexdigest()
        if content.startswith(b"\x1f\x8b"):
            content = gzip.decompress(content)
        if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            raise ValueError("this is a workbook or a zip archive. Save the table as CSV.")
        if re.search(rb"(?im)^\s*;\s*\$\s*STARTTIME", content[:100_000]):
            raise ValueError("this is an HDLoad file. Give its entry `format: hdload`, and no `time`.")
        if content.startswith(b"PAR1"):
            table = _from_parquet(content, str(file), digest)
        else:
            table = _from_cells(split(decode(content), expected), str(file), digest)
    except (OSError, ValueError, EOFError, zlib.error, csv.Error) as error:
        reason = getattr(error, "strerror", None) or str(error).strip()
        reason = "a quotation mark is never closed. Close or remove it." if isinstance(error, csv.Error) else reason
        raise InputError(Finding("unreadable", f"cannot be read: {reason}", file=str(file))) from None
    if table.frame.empty:
        raise table.fault("empty", f"has no rows of data for {dotted(path)}.")
    return table


def _from_parquet(content: bytes, file: str, digest: str) -> Table:
    frame = pd.read_parquet(io.BytesIO(content))
    if isinstance(frame.index, pd.DatetimeIndex) and frame.index.name is None:
        frame = frame.rename_axis("time")
    frame = frame.reset_index(drop=all(name is None or name in frame.columns for name in frame.index.names))
    headers = [str(header) for header in frame.columns]
    return Table(file, headers, frame.set_axis(range(len(headers)), axis=1).set_axis(range(1, len(frame) + 1)), digest)


def _from_cells(cells: Cells, file: str, digest: str) -> Table:
    columns = {i: pd.array([row[i] for row in cells.rows], dtype="string[pyarrow]") for i in range(len(cells.headers))}
    frame = pd.DataFrame(columns, cells.lines)
    table = Table(file, cells.headers, frame[(frame != "").any(axis=1)], digest, cells.separator)
    table.findings.extend(Finding("ragged", why, (), "warning", file, line) for line, why in cells.doubts)
    return table
