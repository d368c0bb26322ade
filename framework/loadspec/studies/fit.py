"""How well each equation fits its sample, and its coefficients as a table."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from loadspec.base.clock import Array, Grid
from loadspec.base.seasons import PeakPeriod, peak_periods
from loadspec.compiler.evaluator import Evaluator
from loadspec.compiler.scores import ScoreWeights, score


@dataclass(frozen=True, eq=False)
class EquationFit:
    """One equation over its sample. `actual` holds measured values only, outside excluded periods."""

    grid: Grid
    actual: Array
    fitted: Array
    summary: dict[str, Any]


def actual_peak(actuals: Evaluator, key: str, period: PeakPeriod) -> float:
    """The highest value of a period, or NaN unless 95% of it was measured."""
    values = actuals.values(key, period.grid)
    return float(np.nanmax(values)) if np.isfinite(values).mean() >= 0.95 else np.nan


def assess(history: Evaluator, weights: ScoreWeights) -> dict[str, EquationFit]:
    """Score every equation in sample."""
    graph, actuals, fits = history.graph, history.measured(), {}
    for key in graph.equations:
        state, signature = history.states[key], graph.nodes[key].signature
        grid = history.sample(key)
        actual = actuals.scored(key, grid)
        fitted, groups = history.values(key, grid), state["groups"]
        logliks = [group["loglik"] for group in groups.values()]
        seasons = graph.definition.calendar.seasons
        summary = {
            "target": graph.target(key).key,
            "frequency": grid.frequency,
            "unit": signature.unit,
            "sample": {"from": grid.times[0].isoformat(), "to": grid.at(len(grid) - 1).times[0].isoformat()},
            "nobs": sum(group["nobs"] for group in groups.values()),
            "loglik": None if None in logliks else sum(logliks),
            **score(actual, fitted, grid, seasons, weights),
            "partial_seasons": [
                period.label
                for period in peak_periods(grid, seasons)
                if period.scope == "season" and period.grid != period.grid.within(grid)
            ],
            "left_out": state["left_out"],
            "parameters": sum(value is not None for group in groups.values() for value in group["estimate"]),
            "dropped": [
                {"term": term, "group": name or None, "base_level": term not in group["unidentified"]}
                for name, group in groups.items()
                for term, value in zip(state["columns"], group["estimate"], strict=True)
                if value is None
            ],
        }
        fits[key] = EquationFit(grid, actual, fitted, summary)
    return fits


def coefficient_table(history: Evaluator) -> pd.DataFrame:
    """A row for each estimated coefficient."""
    figures = ("estimate", "std_error", "p_value")
    rows = [
        (key, *row, name or None)
        for key in history.graph.equations
        for name, group in history.states[key]["groups"].items()
        for row in zip(history.states[key]["columns"], *(group[figure] for figure in figures), strict=True)
        if row[1] is not None
    ]
    table = pd.DataFrame(rows, columns=["equation", "term", *figures, "group"])
    return table.astype(dict.fromkeys(figures, float))


def fitted_table(fits: dict[str, EquationFit]) -> pd.DataFrame:
    """A row for each equation and period of its sample."""
    frames = [
        pd.DataFrame({"equation": key, "time": fit.grid.times, "actual": fit.actual, "fitted": fit.fitted})
        for key, fit in fits.items()
    ]
    return pd.concat(frames, ignore_index=True)
