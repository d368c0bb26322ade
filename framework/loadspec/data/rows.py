"""Rows on their way from a table to a grid."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from loadspec.base.clock import Array
from loadspec.base.findings import Finding, InputError, KeyPath, Severity, dotted, listed
from loadspec.base.units import quantity_of
from loadspec.base.zones import Integers, Mask


@dataclass
class Rows:
    """The values of one data entry, a row for each stamp and a column for each series."""

    file: str
    path: KeyPath
    lines: Integers
    values: Array
    units: list[str | None]
    findings: list[Finding] = field(default_factory=list)

    @cached_property
    def amounts(self) -> Mask:
        """The columns that could hold an amount such as load: positive, steady, and not weather by their unit."""

        def could(column: Array, unit: str | None) -> bool:
            known = column[~np.isnan(column)]
            if len(known) < 3 or quantity_of(unit) in ("temperature", "speed") or (known <= 0).mean() > 0.05:
                return False
            return bool(np.percentile(np.abs(np.diff(known)), 75) < 0.15 * np.median(known))

        return np.array([could(column, unit) for column, unit in zip(self.values.T, self.units, strict=True)])

    def key(self, name: str) -> str:
        """A setting of this entry, as the user would look for it."""
        return dotted((*self.path, name))

    def fault(self, code: str, message: str, row: int) -> InputError:
        return InputError(Finding(code, message, file=self.file, line=int(self.lines[row])))

    def report(self, code: str, message: str, rows: list[int], severity: Severity = "notice") -> None:
        """Note what was done to some rows, if there are any."""
        if rows:
            lines = sorted(int(self.lines[row]) for row in rows)
            message = f"{message} Line{'s' if len(lines) > 1 else ''} {listed(lines, 20)}."
            self.findings.append(Finding(code, message, severity=severity, file=self.file, line=lines[0]))
