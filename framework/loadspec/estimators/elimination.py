"""Backward elimination in one group of a regression."""

from dataclasses import dataclass

import numpy as np

from loadspec.base.zones import Mask
from loadspec.estimators.estimation import Method
from loadspec.estimators.problem import Group, Problem


@dataclass(frozen=True, eq=False)
class Elimination:
    """The work for one group. It holds only arrays and settings, so another process can do it."""

    group: Group
    method: Method
    protected: Mask
    threshold: float

    def run(self) -> dict[int, float | None]:
        """The columns to drop, in order, each with its p-value when it went. The model is refitted after each.

        Columns that were redundant come last, without a p-value, if they would otherwise take a dropped one's place.
        """
        group, method, width = self.group, self.method, len(self.protected)
        first = method.least_squares(group)
        problem = Problem.of(group, first) if method.errors else None
        fit = method.maximise(problem) if problem else method.estimate(group, first)
        dropped, gone = dict[int, float | None](), np.zeros(width, dtype=bool)
        while (first.kept & ~gone).sum() > 1:
            p_values = np.where(self.protected, -1, np.nan_to_num(fit.p_values[:width], nan=-1))
            if p_values[worst := int(p_values.argmax())] < self.threshold:
                break
            dropped[worst], gone[worst] = float(p_values[worst]), True
            if problem:
                problem = problem.without(worst)
                fit = method.maximise(problem, fit)
            else:
                smaller = group.without(gone | ~first.kept)
                fit = method.estimate(smaller, method.least_squares(smaller))
        while (
            not first.kept.all() and (returning := method.least_squares(group.without(gone)).kept & ~first.kept).any()
        ):
            dropped |= dict.fromkeys(np.flatnonzero(returning).tolist())
            gone |= returning
        return dropped
