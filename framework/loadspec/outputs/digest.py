"""The short tables that the terminal and the report both show."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from loadspec.base.findings import listed
from loadspec.studies.fit import EquationFit
from loadspec.studies.peaks import weighted_quantiles
from loadspec.studies.simulate import Simulator
from loadspec.studies.tables import Results


@dataclass(frozen=True)
class Digest:
    """A table of text, whose first column names the row."""

    title: str
    headers: list[str]
    rows: list[list[str]]
    note: str = ""


def number(value: float | None, like: float | None = None) -> str:
    """A value to about four significant digits of ``like``, and never fewer than its whole digits."""
    if value is None or not math.isfinite(value):
        return ""
    size = abs(value if like is None else like)
    return f"{value:,.{max(0, 3 - math.floor(math.log10(size))) if size else 0}f}"


def score_digest(fits: dict[str, EquationFit]) -> Digest:
    scores = ("mape", "daily_peak_mape", "monthly_peak_mape", "seasonal_peak_mape", "weighted_mape")
    rows = [
        [
            key,
            f"{fit.summary['nobs']:,}",
            *("" if fit.summary[own] is None else f"{fit.summary[own]:.2f}" for own in scores),
        ]
        for key, fit in fits.items()
    ]
    headers = ["Equation", "Rows", "All rows", "Daily peak", "Monthly peak", "Seasonal peak", "Weighted"]
    return Digest("In-sample MAPE, percent", headers, rows)


def scenario_digest(simulator: Simulator) -> Digest:
    rows = []
    for (name, scenario), weight in zip(simulator.plan.scenarios.items(), simulator.weights.sum(axis=1), strict=True):
        sets = f"Sets {listed(scenario.changes)}." if scenario.changes else "The inputs as given."
        rows.append(
            [name, f"{weight:.1%}", " ".join(filter(None, [scenario.description, *simulator.notes[name]])) or sets]
        )
    return Digest("Scenarios", ["Scenario", "Weight", "What it does"], rows)


def peak_ranges(simulator: Simulator, results: Results, key: str) -> dict[str, pd.DataFrame]:
    """For the year and each season, a row for each of its years: the peak's median and ranges."""
    reference, weights = (
        list(simulator.plan.scenarios).index(simulator.plan.reference_scenario),
        simulator.weights,
    )
    tables: dict[str, dict[int, dict[str, float]]] = {}
    for (series, period), own in results.items():
        if series == key and period.scope != "month":
            name, _, year = period.label.rpartition(" ")
            low, middle, high = weighted_quantiles(own.peak.ravel(), weights.ravel(), [10, 50, 90])
            tables.setdefault(name, {})[int(year)] = {
                "normal": float(np.median(own.peak[reference])),
                "lowest": own.peak.min(),
                "low": low,
                "middle": middle,
                "high": high,
                "highest": own.peak.max(),
                "energy": float(np.median(own.energy[reference])),
                "complete": bool(own.complete.all()),
            }
    order = ["", *simulator.graph.definition.calendar.seasons]
    return {name: pd.DataFrame.from_dict(tables[name], orient="index") for name in order if name in tables}


def peak_digest(key: str, unit: str | None, season: str, ranges: pd.DataFrame) -> Digest:
    size = float(ranges["normal"].abs().max())
    columns = ("normal", "low", "middle", "high", "highest")
    rows = [
        [f"{year}{'' if row['complete'] else '*'}", *(number(row[own], size) for own in columns)]
        for year, row in ranges.iterrows()
    ]
    headers = [
        "Starting in" if season else "Year",
        "Weather-normal",
        "P10 (POE90)",
        "P50",
        "P90 (POE10)",
        "Highest",
    ]
    title = f"{key}: {season or 'annual'} peak{f', {unit}' if unit else ''}"
    return Digest(title, headers, rows, "" if ranges["complete"].all() else "* Only part of it is simulated.")
