"""The short tables that the terminal and the report both show."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from loadspec.base.findings import counted, listed
from loadspec.base.zones import HOUR, Integers
from loadspec.compiler.scores import MAPES
from loadspec.studies.backtest import Test
from loadspec.studies.fit import EquationFit
from loadspec.studies.peaks import weighted_quantiles
from loadspec.studies.simulate import Simulator
from loadspec.studies.tables import Results, coincidence


@dataclass(frozen=True)
class Digest:
    """A table of text, whose first column names the row."""

    title: str
    headers: list[str]
    rows: list[list[str]]
    note: str = ""

    def is_text(self, column: int) -> bool:
        """Rather than figures, which stand to the right."""
        return column == 0 or any(re.search(r"^[{\[]|[^\W\d]{3}", row[column]) for row in self.rows)


def number(value: float | None, like: float | None = None) -> str:
    """A value to about four significant digits of ``like``, and never fewer than its whole digits."""
    if value is None or not math.isfinite(value):
        return ""
    size = abs(value if like is None else like)
    return f"{value:z,.{max(0, 3 - math.floor(math.log10(size))) if size else 0}f}"


_MAPE_HEADERS = ["All rows", "Daily peak", "Monthly peak", "Seasonal peak", "Weighted"]


def _mapes(scores: Mapping[Any, Any]) -> list[str]:
    return ["" if pd.isna(scores.get(name)) else f"{scores[name]:.2f}" for name in MAPES]


def score_digest(fits: dict[str, EquationFit]) -> Digest:
    rows = [[key, f"{fit.summary['nobs']:,}", *_mapes(fit.summary)] for key, fit in fits.items()]
    return Digest("In-sample MAPE, percent", ["Equation", "Rows", *_MAPE_HEADERS], rows)


def backtest_digest(tests: list[Test], upstream: str) -> Digest:
    rows, equations = [], dict.fromkeys(test.equation for test in tests)
    for key in equations:
        own = {test.fold.label: test.scores for test in tests if test.equation == key}
        rows += [[key, label, *_mapes(scores)] for label, scores in own.items()]
        if len(own) > 1:
            rows.append([key, "mean", *_mapes(pd.DataFrame(own.values(), dtype=float).mean().to_dict())])
    if tests[0].spread:
        return Digest(
            "Out-of-sample MAPE of the median, percent",
            ["Equation", "Fold", *_MAPE_HEADERS],
            rows,
            "The weather is that of earlier years.",
        )
    note = "Weather and drivers are the actual ones" + (
        f"; other equations' targets are {upstream}." if len(equations) > 1 else "."
    )
    if rolled := [test for test in tests if test.rolled]:
        leads = [row["mape"] for row in rolled[-1].by_lead() if row["mape"] is not None]
        note += f" Origins roll: the last row's MAPE is {leads[0]:.2f} one period ahead, and {max(leads):.2f} at worst."
    return Digest("Out-of-sample MAPE, percent", ["Equation", "Fold", *_MAPE_HEADERS], rows, note)


def spread_digests(tests: list[Test]) -> list[Digest]:
    names = ["pinball", "crps", "coverage_80", "coverage_90", *(f"peaks_above_poe{own}" for own in (10, 50, 90))]
    rows = []
    for key in dict.fromkeys(test.equation for test in tests if test.spread):
        table = pd.DataFrame({own.fold.label: own.scores for own in tests if own.equation == key}, dtype=float).T
        table.loc["mean"] = table.mean()
        for label, row in table.reindex(columns=names).iterrows():
            shares = ("" if pd.isna(own) else f"{own:.0f}%" for own in row[2:])
            rows.append([key, str(label), *(number(own) for own in row[:2]), *shares])
    headers = [
        "Equation",
        "Fold",
        "Pinball",
        "CRPS",
        "In 80% range",
        "In 90% range",
        "Months above POE10",
        "POE50",
        "POE90",
    ]
    return [Digest("The simulated distribution", headers, rows)] if rows else []


def period_digest(title: str, errors: list[dict[Any, Any]]) -> Digest:
    """Rows of `period_errors`."""

    def signed(value: float | None, form: str) -> str:
        return "" if value is None or pd.isna(value) else format(value, form)

    rows = [
        [
            row["period"] + "*" * (not row["complete"]),
            signed(row["energy_error_percent"], "+.2f"),
            number(row["actual_peak"]),
            number(row["predicted_peak"], row["actual_peak"]),
            signed(row["error_percent"], "+.2f"),
            f"{row['actual_time']:%Y-%m-%d %H:%M}".removesuffix(" 00:00" if pd.isna(row["hours_off"]) else ""),
            signed(row["days_off"], "+.0f"),
            signed(row["hours_off"], "+.0f"),
        ]
        for row in errors
    ]
    headers = ["Period", "Energy error, percent", "Actual peak", "Predicted", "Error, percent", "Time of actual"]
    return Digest(title, [*headers, "Days off", "Hours off"], rows, "* Only part of it is scored.")


def comparison_digests(table: pd.DataFrame) -> list[Digest]:
    notes = {
        "in sample": "A model with more coefficients always looks better in sample.",
        "backtest": "With actual weather and drivers. Choosing a model by these scores makes the winner's optimistic.",
    }
    digests = []
    for _, own in table.groupby(["basis", "target"], sort=False):
        records, named = own.to_dict("records"), bool(own["model"].duplicated().any())
        rows = [[row["model"] + f": {row['equation']}" * named, *_mapes(row)] for row in records]
        basis, target = records[0]["basis"], records[0]["target"]
        digests.append(Digest(f"{target}: MAPE, percent, {basis}", ["Model", *_MAPE_HEADERS], rows, notes[basis]))
    return digests


def selection_digest(name: str, trail: list[dict[str, Any]], summary: dict[str, Any]) -> Digest:
    """The changes that rules made to one equation."""
    changes = [row for row in trail if row["equation"] == name and row["chosen"] and row["change"] != "{}"]
    rows = [[row["rule"], f"{row['question']}: {row['candidate']}."] for row in changes]
    if summary["first_score"] is None:
        rows = [[*own, f"{row['why']}."] for own, row in zip(rows, changes, strict=True)]
        return Digest(f"{name}: selection", ["Rule", "Change", "Why"], rows, summary["note"])
    scores = [summary["first_score"], *(row.get("selection_score") for row in changes)]
    rows = [
        [*row, "" if own is None else f"{own:#.4g}"]
        for row, own in zip([["", "As written."], *rows], scores, strict=True)
    ]
    title = f"{name}: selection among {counted(summary['candidates'], 'candidate')}, on {summary['holdout']}"
    return Digest(title, ["Rule", "Change", "Selection score"], rows, summary["note"])


def check_digests(checks: list[dict[str, str]]) -> list[Digest]:
    rows = [[own["check"], own["result"], own["detail"][0].upper() + own["detail"][1:]] for own in checks]
    return [Digest("Checks", ["Check", "Result", "Why"], rows)] if rows else []


def scenario_digest(simulator: Simulator) -> Digest:
    rows = []
    for (name, scenario), weight in zip(simulator.plan.scenarios.items(), simulator.weights.sum(axis=1), strict=True):
        sets = f"Sets {listed(scenario.changes)}." if scenario.changes else "The inputs as given."
        rows.append(
            [
                name,
                f"{weight:.1%}",
                " ".join(filter(None, [scenario.description, *simulator.layers.notes[name]])) or sets,
            ]
        )
    return Digest("Scenarios", ["Scenario", "Weight", "What it does"], rows)


def peak_ranges(simulator: Simulator, results: Results, key: str) -> dict[str, pd.DataFrame]:
    """For the year and each season, a row for each of its years: the peak's median and ranges."""
    reference, weights = (
        simulator.reference,
        simulator.weights,
    )
    tables: dict[str, dict[int, dict[str, float]]] = {}
    for (series, period), own in results.items():
        if series == key and period.scope != "month":
            name, _, year = period.label.rpartition(" ")
            low, middle, high = weighted_quantiles(own.peak.ravel(), weights.ravel(), [10, 50, 90])
            tables.setdefault(name, {})[int(year)] = {
                "normal": float(np.median(own.peak[reference])),
                "lowest": own.peak[weights > 0].min(),
                "low": low,
                "middle": middle,
                "high": high,
                "highest": own.peak[weights > 0].max(),
                "hour": _usual_hour(simulator, own.time) if period.grid.frequency == "hour" else np.nan,
                "energy": float(np.median(own.energy[reference])),
                "complete": bool(own.complete.all()),
            }
    order = ["", *simulator.graph.definition.calendar.seasons]
    return {name: pd.DataFrame.from_dict(tables[name], orient="index") for name in order if name in tables}


def _usual_hour(simulator: Simulator, times: Integers) -> int:
    hours = simulator.graph.clock.wall("hour", times.ravel()) // HOUR % 24
    return int(np.bincount(hours, simulator.weights.ravel()).argmax())


def central_label(simulator: Simulator) -> str:
    """What to call the reference scenario's median. Without weather years it may well be a design day."""
    return "Weather-normal" if simulator.weather else f"Scenario {simulator.plan.reference_scenario}"


def peak_digests(simulator: Simulator, results: Results, key: str, season: str, ranges: pd.DataFrame) -> list[Digest]:
    """The ranges, unless there are none and the scenarios' table says it all."""
    by_scenario = _scenario_peak_digests(simulator, results, key, season)
    if by_scenario and not (ranges["lowest"] < ranges["highest"]).any():
        return by_scenario
    return [_range_digest(simulator, key, season, ranges), *by_scenario]


def _scenario_peak_digests(simulator: Simulator, results: Results, key: str, season: str) -> list[Digest]:
    """Each scenario's median peak, if any scenario has no weight and so no part in the percentiles."""
    found = {
        period.label[-4:] + "*" * (not own.complete.all()): np.median(own.peak, axis=1)
        for (series, period), own in results.items()
        if series == key and period.scope != "month" and period.label[:-4].strip() == season
    }
    if simulator.weights.all() or not any(np.ptp(own) for own in found.values()):
        return []
    size, unit = max(np.abs(own).max() for own in found.values()), simulator.graph.nodes[key].signature.unit
    rows = [[year, *(number(value, size) for value in own)] for year, own in found.items()]
    title = f"{key}: {season or 'annual'} peak by scenario{f', {unit}' if unit else ''}"
    headers = ["Starting in" if season else "Year", *(name.replace("_", " ") for name in simulator.plan.scenarios)]
    return [Digest(title, headers, rows, "* Only part of it is simulated." * any("*" in year for year in found))]


def annual_digest(simulator: Simulator, annual: pd.DataFrame) -> Digest:
    """Rows of `annual_table` for one scenario: a few years' medians, and the last one's low and high cases."""
    whole = annual[annual["complete"]] if annual["complete"].any() else annual
    years = sorted(set(whole["year"]))
    years = list(dict.fromkeys(years[round(share * (len(years) - 1))] for share in (0, 0.5, 1)))
    varies, rows = bool((whole["low"] < whole["high"]).any()), []
    for key, own in whole.set_index("year").groupby("series", sort=False):
        figures = [*own["median"].reindex(years), *(own[name].iloc[-1] for name in ("low", "high") if varies)]
        unit, kind = simulator.graph.nodes[str(key)].signature.unit, own["measure"].iloc[0]
        size = float(own["median"].abs().max())
        rows.append([f"{key} ({kind}{f', {unit}' if unit else ''})", *(number(value, size) for value in figures)])
    headers = ["Series", *map(str, years), *(f"{name} {years[-1]}" for name in ("Low", "High") if varies)]
    return Digest("Forecast by year", headers, rows, "Low and high are the 5th and 95th percentiles." * varies)


def coincidence_digests(simulator: Simulator, results: Results) -> list[Digest]:
    """For the last whole year and each last whole season: every output's peak, alone and at the system's."""
    reference = simulator.reference
    periods = [period for key, period in results if key == simulator.system and period.scope != "month"]
    whole = [period for period in periods if results[str(simulator.system), period].complete.all()] or periods
    digests = []
    for period in {period.label[:-4]: period for period in whole}.values():
        rows = []
        for key in (key for key in simulator.outputs if (key, period) in results):
            figures = [results[key, period].peak, *coincidence(simulator, results, key, period).values()]
            rows.append([key, *(number(float(np.median(own[reference]))) for own in figures)])
        headers = ["Series", "Own peak", f"At the peak of {simulator.system}", "Sum of members' peaks"]
        digests.append(
            Digest(
                f"{central_label(simulator)}: peaks, {period.label}",
                headers,
                rows,
                "Medians over weather do not add up.",
            )
        )
    return digests


def _range_digest(simulator: Simulator, key: str, season: str, ranges: pd.DataFrame) -> Digest:
    size, unit = float(ranges["normal"].abs().max()), simulator.graph.nodes[key].signature.unit
    columns = {"normal": central_label(simulator)}
    if (ranges["lowest"] < ranges["highest"]).any():
        columns |= {"low": "P10 (POE90)", "middle": "P50", "high": "P90 (POE10)", "highest": "Highest"}
    rows = [
        [f"{year}{'' if row['complete'] else '*'}", *(number(row[own], size) for own in columns)]
        for year, row in ranges.iterrows()
    ]
    headers = ["Starting in" if season else "Year", *columns.values()]
    if ranges["hour"].notna().all():
        headers.append("Usual hour")
        rows = [[*row, f"{hour:02.0f}:00"] for row, hour in zip(rows, ranges["hour"], strict=True)]
    title = f"{key}: {season or 'annual'} peak{f', {unit}' if unit else ''}"
    return Digest(title, headers, rows, "" if ranges["complete"].all() else "* Only part of it is simulated.")
