"""`{kind: capped, of: temperature, percentile: 99}`, once this package is installed."""

from typing import Literal

import numpy as np
from pydantic import Field

from loadspec.kinds import Array, Inputs, OfOne, Setting, State


class Capped(OfOne):
    """A series, but no higher than a percentile of its values in the sample."""

    kind: Literal["capped"]
    percentile: float = Field(default=99, ge=0, le=100)
    """Where the ceiling lies."""

    def learn(self, inputs: Inputs) -> State:
        return {"ceiling": float(np.nanpercentile(inputs.read(self.of), self.percentile))}

    def compute(self, inputs: Inputs) -> Array:
        return np.asarray(np.minimum(inputs.read(self.of), inputs.state["ceiling"]))

    def formula(self, setting: Setting) -> str:
        return f"min({self.of}, its percentile {self.percentile:g})"
