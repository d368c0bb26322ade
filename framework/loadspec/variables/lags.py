"""Variables that look back in time. Lags count periods of the series' own gapless grid."""

import math
from dataclasses import replace
from typing import Annotated, Literal, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from pydantic import Field, model_validator

from loadspec.base.clock import Array
from loadspec.base.schema import one_or_more
from loadspec.variables.kind import Fault, Inputs, Need, OfOne, Setting, Signature, frequency_of

LONGEST = 200_000
Periods = Annotated[int, Field(ge=1, le=LONGEST)]


def weighted_window(values: Array, weights: Array) -> Array:
    """Sums over sliding windows, the first weight on the newest value. The result is shorter by the lead-in."""
    if values.shape[-1] < len(weights) + 16:  # a step of a cycle: few periods, but many paths
        return np.asarray(sliding_window_view(values, len(weights), axis=-1) @ weights[::-1])
    rows = [np.convolve(row, weights, "valid") for row in values.reshape(-1, values.shape[-1])]
    return np.array(rows).reshape(*values.shape[:-1], -1)


class Lag(OfOne):
    """A series some periods earlier. A list of lags gives the columns `lag1`, `lag24` and so on."""

    kind: Literal["lag"]
    periods: Annotated[list[Periods], one_or_more(int)] = Field(default=[1], min_length=1)
    """How many periods back, or a list of such."""

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        if len(set(self.periods)) < len(self.periods):
            raise ValueError("a lag is listed twice. List each once.")
        return self

    def needs(self) -> list[Need]:
        return [Need(self.of, ("of",), lag=min(self.periods))]

    def signature(self, setting: Setting) -> Signature:
        own = replace(setting.signature(self.of), frequency=frequency_of(setting, self.of))
        if len(self.periods) == 1:
            return own
        if own.levels:
            raise Fault(f"'{self.of}' is a category, which takes one lag for each variable.", "periods")
        return replace(own, columns=tuple(f"lag{lag}" for lag in self.periods))

    def compute(self, inputs: Inputs) -> list[Array]:
        grid = inputs.grid
        return [inputs.read(self.of, grid.span(grid.start - lag, grid.stop - lag)) for lag in self.periods]


class MovingAverage(OfOne):
    """The mean of a window of periods, plain or exponentially weighted. It is missing if any of them is."""

    kind: Literal["moving_average"]
    window: Periods | None = None
    """How many periods. With `decay` the default is as many as hold 99.9% of an endless window's weight."""
    decay: float | None = Field(default=None, gt=0, le=1)
    """Each period weighs this much of the one after it. The weights are scaled to sum to one."""
    lag: int = Field(default=0, ge=0, le=LONGEST)
    """Where the window ends: 0 takes in the current period, 1 only those before it."""

    @model_validator(mode="after")
    def _has_a_length(self) -> Self:
        if self.window is None and (self.decay or 1) ** LONGEST > 0.001:
            raise ValueError("give a `window`, a `decay` below 1, or both.")
        return self

    def needs(self) -> list[Need]:
        return [Need(self.of, ("of",), lag=self.lag)]

    def signature(self, setting: Setting) -> Signature:
        return Signature(frequency_of(setting, self.of), setting.signature(self.of).unit)

    def compute(self, inputs: Inputs) -> Array:
        decay = self.decay or 1.0
        window = self.window or math.ceil(math.log(0.001) / math.log(decay))
        weights, grid = decay ** np.arange(window), inputs.grid
        values = inputs.read(self.of, grid.span(grid.start - self.lag - window + 1, grid.stop - self.lag))
        return weighted_window(values, weights / weights.sum())
