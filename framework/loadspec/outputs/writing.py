"""Writing tables and JSON."""

import json
import re
from pathlib import Path
from typing import Any, TextIO

import numpy as np
import pandas as pd

FORMULA = "^([\t\r]|\\s*[=+@\uff1d\uff0b\uff20-])"
"""How text starts that a spreadsheet would run."""


def write_csv(table: pd.DataFrame, file: Path | TextIO) -> None:
    """Times are written in ISO 8601, and text that a spreadsheet would run as a formula is quoted with '."""
    table = table.copy()
    for name, column in table.items():
        if pd.api.types.is_datetime64_any_dtype(column):
            codes, times = pd.factorize(column)
            table[name] = np.array([time.isoformat() for time in times], dtype=object)[codes]
        elif pd.api.types.is_string_dtype(column.dropna()):
            table[name] = column.astype("string").str.replace(FORMULA, r"'\1", regex=True)
    table.columns = pd.Index([re.sub(FORMULA, r"'\1", str(own)) for own in table.columns])
    table.to_csv(file, index=False, lineterminator="\n")


def write_json(content: dict[str, Any], file: Path) -> None:
    file.write_text(json.dumps(content, indent=1, allow_nan=False, ensure_ascii=False) + "\n", encoding="utf-8")
