"""One series as read from a file."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from loadspec.base.clock import Array, Grid
from loadspec.data.entry import Treatment


@dataclass(frozen=True, eq=False)
class Record:
    """Measured values on a gapless grid, from the first known value to the last."""

    grid: Grid
    measured: Array
    treatment: Treatment
    file: str

    @cached_property
    def filled(self) -> Array:
        """The values with gaps filled as the spec asks."""
        values = self.measured
        for fill in self.treatment.fill or []:
            values = fill.apply(values, 24 if self.grid.frequency == "hour" else 1)
        return values

    def on(self, grid: Grid) -> Array:
        """The values in any periods of the record's frequency."""
        values = np.full(len(grid), np.nan)
        if len(known := grid.within(self.grid)):
            values[known.part_of(grid)] = self.filled[known.part_of(self.grid)]
        if self.treatment.extend and len(self.grid) and grid.stop > self.grid.stop:
            future = grid.span(self.grid.stop, grid.stop)
            asked = future.within(grid)
            values[asked.part_of(grid)] = self.treatment.extend.continued(self.filled, future)[asked.part_of(future)]
        return values

    def trimmed(self) -> "Record":
        """The record without missing values at either end."""
        known = np.flatnonzero(~np.isnan(self.measured))
        first, stop = (int(known[0]), int(known[-1]) + 1) if len(known) else (0, 0)
        grid = self.grid.span(self.grid.start + first, self.grid.start + stop)
        return replace(self, grid=grid, measured=self.measured[first:stop])

    def before(self, origin: Grid, ended: bool) -> "Record":
        """The periods that have started, or ``ended``, when ``origin`` starts. No later one can fill a gap."""
        frequency = self.grid.frequency
        stop = origin.start_as(frequency) if ended else origin.covering("hour").at(-1).covering(frequency).stop
        kept = self.grid.span(self.grid.start, max(self.grid.start, min(stop, self.grid.stop)))
        return replace(self, grid=kept, measured=self.measured[: len(kept)]).trimmed()

    def untreated(self) -> "Record":
        """The record with nothing filled or extended."""
        return replace(self, treatment=Treatment(unit=self.treatment.unit))
