"""Writing a folder of results."""

import json
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TextIO

import numpy as np
import pandas as pd

from loadspec.base.findings import Finding, InputError


@contextmanager
def staged(out: Path) -> Iterator[Path]:
    """A scratch folder whose files move into ``out`` once all are written, so that a failed run changes nothing."""
    created = [folder for folder in (out, *out.parents) if not folder.exists()]
    try:
        out.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".loadspec-", dir=out) as scratch:
            yield Path(scratch)
            for file in sorted(Path(scratch).iterdir()):
                file.replace(out / file.name)
    except OSError as error:
        message = f"cannot write here: {error.strerror or error}. Close any open results, or choose another --out."
        raise InputError(Finding("unwritable", message, file=str(out))) from None
    finally:
        for folder in created:
            if folder.is_dir() and not any(folder.iterdir()):
                folder.rmdir()


def write_csv(table: pd.DataFrame, file: Path | TextIO) -> None:
    """Times are written in ISO 8601, and text that a spreadsheet would run as a formula is quoted with '."""
    table = table.copy()
    for name, column in table.items():
        if pd.api.types.is_datetime64_any_dtype(column):
            codes, times = pd.factorize(column)
            table[name] = np.array([time.isoformat() for time in times], dtype=object)[codes]
        elif pd.api.types.is_string_dtype(column.dropna()):
            table[name] = column.astype("string").str.replace(r"^([=+@\t-])", r"'\1", regex=True)
    table.to_csv(file, index=False, lineterminator="\n")


def write_json(content: dict[str, Any], file: Path) -> None:
    file.write_text(json.dumps(content, indent=1, allow_nan=False, ensure_ascii=False) + "\n", encoding="utf-8")
