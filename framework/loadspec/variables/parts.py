"""Parts of an equation's prediction, such as weather-normalised and temperature-sensitive load."""

from collections.abc import Collection
from typing import Literal, Protocol, Self, runtime_checkable

import numpy as np
from pydantic import Field, model_validator

from loadspec.base.clock import Array
from loadspec.base.findings import suggest
from loadspec.base.schema import Names
from loadspec.variables.kind import Fault, Inputs, OfOne, Setting, Signature

OTHER, ERRORS = "other", "errors"


@runtime_checkable
class Divisible(Protocol):
    """An equation whose prediction is a sum of named parts."""

    @property
    def part_names(self) -> list[str]: ...

    def share(self, inputs: Inputs, part: str) -> Array:
        """What one part adds. The shares of all parts sum to the prediction."""

    def with_parts(self, inputs: Inputs, parts: Collection[str], held: Collection[str]) -> Array:
        """The prediction when the other parts are zero, and those ``held`` are at their means in the sample."""


class Part(OfOne):
    """Some of an equation's `parts`, or its prediction without them.

    Beside its own, every equation has the parts `other`, for the remaining terms, and `errors`, for what its errors
    add from the origin on.
    """

    kind: Literal["part"]
    of: str
    """The equation."""
    only: Names = Field(default_factory=list)
    """The parts to add up, as for temperature-sensitive load."""
    without: Names = Field(default_factory=list)
    """Instead, the parts whose terms are set to zero, as for weather-normalised load."""
    hold: Names = Field(default_factory=list)
    """With or instead of `without`: the parts to hold at their mean in the sample."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if bool(self.only) == bool(self.without or self.hold):
            raise ValueError("give either `only`, or `without` and `hold`.")
        if len({*self.only, *self.without, *self.hold}) < len(self.only + self.without + self.hold):
            raise ValueError("a part is listed twice. List each once.")
        if ERRORS in self.hold:
            raise ValueError("the errors average zero. List them under `without`.")
        return self

    def _equation(self, setting: Setting) -> Divisible:
        if not isinstance(equation := setting.kind(self.of), Divisible):
            raise Fault(f"'{self.of}' is not a regression. Name an equation that has `parts`.", "of")
        return equation

    def signature(self, setting: Setting) -> Signature:
        names = self._equation(setting).part_names
        for key in ("only", "without", "hold"):
            for name in getattr(self, key):
                if name not in names:
                    raise Fault(f"'{self.of}' has no part '{name}'. {suggest(name, names)}", key)
        return setting.signature(self.of)

    def compute(self, inputs: Inputs) -> Array:
        equation, theirs = self._equation(inputs), inputs.of(self.of)
        if self.only:
            values = np.asarray(sum(equation.share(theirs, name) for name in self.only))
        else:
            values = equation.with_parts(theirs, [n for n in equation.part_names if n not in self.without], self.hold)
        if np.isnan(values).any():
            inputs.read(self.of)  # a missing value is traced through what was read
        return values
