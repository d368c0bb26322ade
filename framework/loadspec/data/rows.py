"""Rows on their way from a table to a grid."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from loadspec.base.clock import Array
from loadspec.base.findings import Finding, InputError, Severity
from loadspec.base.units import quantity_of
from loadspec.base.zones import Integers, Mask
from loadspec.data.entry import DataEntry
from loadspec.data.tables import Table


@dataclass
class Rows:
    """The values of one data entry, a row for each stamp and a column for each series."""

    table: Table
    places: Integers
    values: Array
    units: list[str | None]

    @classmethod
    def of(cls, table: Table, entry: DataEntry, places: Integers, values: Array) -> Self:
        return cls(table, places, values, [entry.treatment(name).unit for name in entry.columns])

    @cached_property
    def amounts(self) -> Mask:
        """The columns that could hold an amount such as load: positive, steady, and not weather by their unit."""

        def could(column: Array, unit: str | None) -> bool:
            known = column[~np.isnan(column)]
            if len(known) < 3 or quantity_of(unit) in ("temperature", "speed") or (known <= 0).mean() > 0.05:
                return False
            step = 1 + len(known) // 20_000
            return bool(np.percentile(np.abs(np.diff(known)[::step]), 75) < 0.15 * np.median(known[::step]))

        return np.array([could(column, unit) for column, unit in zip(self.values.T, self.units, strict=True)])

    def key(self, name: str) -> str:
        return self.table.setting(name)

    def fault(self, code: str, message: str, row: int) -> InputError:
        return InputError(self.table.finding(code, message, int(self.places[row])))

    def report(self, code: str, message: str, rows: list[int], severity: Severity = "notice") -> None:
        """Note what was done to some rows, if there are any."""
        self.table.report(code, message, self.places[rows].tolist(), severity)

    def note(self, code: str, message: str, *keys: str) -> None:
        """Warn at the entry, or at one of its keys."""
        self.table.findings.append(Finding(code, message, (*self.table.path, *keys), "warning"))
