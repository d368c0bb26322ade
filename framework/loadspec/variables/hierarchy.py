"""Totals of series, and of the members of a dimension."""

from dataclasses import replace
from typing import Literal

import numpy as np
from pydantic import Field

from loadspec.base.clock import Array
from loadspec.base.schema import Names
from loadspec.variables.kind import Inputs, Need, OfSeveral, Setting, Signature, finest


class Sum(OfSeveral):
    """The sum of series, or over the members of dimensions. It is missing where any part is."""

    kind: Literal["sum"]
    of: Names = Field(min_length=1)
    """The series."""
    over: Names = Field(default_factory=list)
    """The dimensions to sum over, which the result no longer has."""

    def needs(self) -> list[Need]:
        return [replace(need, over=tuple(self.over)) for need in super().needs()]

    def signature(self, setting: Setting) -> Signature:
        return Signature(finest(setting, self.of), self.shared_unit(setting))

    def compute(self, inputs: Inputs) -> Array:
        return np.asarray(sum(part for ref in self.of for part in inputs.each(ref)))
