"""Heating and cooling degrees from balance points that are estimated."""

from itertools import product
from typing import Literal

import numpy as np
from pydantic import Field

from loadspec.base.clock import Array, Grid, finer
from loadspec.base.schema import Names
from loadspec.variables.frequency import aggregate
from loadspec.variables.kind import Fault, Inputs, Learner, Need, OfOne, Setting, Signature, State, frequency_of

_SIGNS = {"heating": -1, "cooling": 1}
_CANDIDATES, _REFINEMENTS = 33, 3


class BalancePoints(OfOne, Learner):
    """Degrees below a heating and above a cooling balance point, as the columns `heating` and `cooling`.

    The points are those that give the least squared error in a regression of load on these columns, a constant and
    `beside`. An equation then takes them as known, so its standard errors leave their uncertainty out.
    """

    kind: Literal["balance_points"]
    of: str
    """The temperature."""
    load: str
    """The load. If it is coarser, each of its periods takes the mean of the degrees."""
    beside: Names = Field(default_factory=list)
    """Other series and categories of that regression, such as `[trend, weekday]`."""
    mode: Literal["both", "heating", "cooling"] = "both"
    """With one side only there is a single column."""

    @property
    def sides(self) -> list[str]:
        return [side for side in _SIGNS if self.mode in (side, "both")]

    def needs(self) -> list[Need]:
        beside = [Need(ref, ("beside", i), learning=True, whole=True) for i, ref in enumerate(self.beside)]
        return [*super().needs(), Need(self.load, ("load",), learning=True), *beside]

    def signature(self, setting: Setting) -> Signature:
        load = frequency_of(setting, self.load)
        if finer(load, frequency_of(setting, self.of)):
            raise Fault(f"'{self.load}' is finer than '{self.of}'. Use kind: aggregate.", "load", code="frequency")
        for i, ref in enumerate(self.beside):
            if finer(setting.signature(ref).frequency or load, load):
                raise Fault(f"'{ref}' is finer than '{self.load}'. Use kind: aggregate.", "beside", i, code="frequency")
        return Signature(frequency_of(setting, self.of), columns=tuple(self.sides) if self.mode == "both" else ())

    def _others(self, inputs: Inputs, grid: Grid) -> Array:
        columns = [np.ones(len(grid))]
        for ref in self.beside:
            own = inputs.each(ref, grid)
            levels = np.unique(own[0][~np.isnan(own[0])]).tolist() if inputs.signature(ref).levels else []
            columns += [np.where(np.isnan(own[0]), np.nan, own[0] == level) for level in levels] or own
        return np.array(columns).T

    def learn(self, inputs: Inputs) -> State:
        grid = self.training(inputs, self.load).covering(frequency_of(inputs, self.load))
        fine = grid.covering(inputs.grid.frequency)
        temperature, edges = inputs.read(self.of, fine), grid.edges(fine.frequency) - fine.start
        load, others = inputs.read(self.load, grid), self._others(inputs, grid)
        known = np.isfinite(load + others.sum(axis=1) + (aggregate(temperature, edges, "mean") if len(grid) else 0))
        if known.sum() < others.shape[1] + 10:
            raise Fault(f"only {known.sum()} rows have '{self.load}' and '{self.of}'. Lengthen the sample.", "load")

        def error_table(candidates: list[Array]) -> dict[tuple[int, ...], float]:
            sides = zip(self.sides, candidates, strict=True)
            degrees = np.vstack([(_SIGNS[side] * (temperature - own[:, None])).clip(0) for side, own in sides])
            table = np.vstack([aggregate(degrees, edges, "mean"), load])[:, known].T
            table -= others[known] @ np.linalg.lstsq(others[known], table)[0]
            gram, found = table.T @ table, {}
            for choice in product(range(_CANDIDATES), repeat=len(candidates)):
                if candidates[0][choice[0]] <= candidates[-1][choice[-1]]:
                    columns = _CANDIDATES * np.arange(len(choice)) + choice
                    across = gram[columns, -1]
                    found[choice] = -across @ np.linalg.lstsq(gram[np.ix_(columns, columns)], across)[0]
            return found

        low, high = np.nanpercentile(temperature, [2, 98])
        points, reach = np.full(len(self.sides), (low + high) / 2), (high - low) / 2
        for _ in range(_REFINEMENTS):
            candidates = [(own + reach * np.linspace(-1, 1, _CANDIDATES)).clip(low, high) for own in points]
            errors = error_table(candidates)
            points = np.array([own[i] for own, i in zip(candidates, min(errors, key=errors.__getitem__), strict=True)])
            reach /= 8
        found = dict(zip(self.sides, points.tolist(), strict=True))
        inputs.report("balance-points", ", ".join(f"{side} from {point:.4g}" for side, point in found.items()) + ".")
        if np.isin(points, (low, high)).any():
            message = "a point lies at the edge of the temperatures, so load may lack that side. Set `mode`."
            inputs.report("at-limit", message, "warning")
        return found

    def compute(self, inputs: Inputs) -> list[Array]:
        return [np.maximum(_SIGNS[side] * (inputs.read(self.of) - inputs.state[side]), 0) for side in self.sides]
