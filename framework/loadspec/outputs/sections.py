"""The sections of a report: text, charts and tables."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from loadspec.base.clock import Grid, union
from loadspec.base.findings import counted
from loadspec.base.seasons import peak_periods
from loadspec.compiler.evaluator import Evaluator
from loadspec.compiler.graph import Graph
from loadspec.outputs import charts
from loadspec.outputs.digest import (
    Digest,
    annual_digest,
    backtest_digest,
    coincidence_digests,
    number,
    peak_digest,
    peak_ranges,
    period_digest,
    scenario_digest,
    scenario_peak_digests,
    selection_digest,
    spread_digests,
)
from loadspec.studies.backtest import Test
from loadspec.studies.fit import actual_peak
from loadspec.studies.simulate import Simulator
from loadspec.studies.tables import Results, annual_measure
from loadspec.variables.frequency import aggregate

MOST_CHARTED = 12  # series; beyond this a report is too long to read, and the CSV files have the rest
_YEARS_BEFORE = 10


@dataclass
class Section:
    title: str
    text: list[str] = field(default_factory=list)
    items: list[charts.Figure | Digest] = field(default_factory=list)
    panels: list[tuple[str, list[str], list[Digest], bool]] = field(default_factory=list)
    """Tables that fold together: a title, lines of text, the tables, and whether they start unfolded."""
    folded: list[Digest] = field(default_factory=list)


def peak_sections(simulator: Simulator, results: Results) -> list[Section]:
    """The answer of a simulation: peaks by season and year, with their ranges."""
    plan, sections = simulator.plan, []
    draws = plan.draws.count if plan.draws else 1
    # Adjustments and losses have no peak worth a chart of their own; the CSV files have them.
    others = [key for key in simulator.outputs if key in simulator.graph.equations or plan.outputs]
    peaks = (key for key in dict.fromkeys(simulator.headline + others) if annual_measure(simulator, key) == "peak")
    for key in list(peaks)[:MOST_CHARTED]:
        unit = simulator.graph.nodes[key].signature.unit
        section = Section(f"Peaks: {key}")
        section.text.append(
            f"{counted(simulator.weights.size, 'path')} from {simulator.period}: "
            f"{counted(len(simulator.cases) // draws, 'weather case')} by {counted(len(plan.scenarios), 'scenario')}"
            f"{f' by {draws:,} draws' if plan.draws else ''}. "
            f"The weather-normal peak is the median over weather in the scenario '{plan.reference_scenario}'. "
            "Percentiles are weighted over all paths; POE10 is the peak with a 10% probability of being exceeded. "
            f"The ranges cover {_covered(simulator)}."
        )
        tables = peak_ranges(simulator, results, key)
        for season in [*filter(None, tables), ""]:
            ranges = tables[season]
            whole = ranges[ranges["complete"]] if ranges["complete"].any() else ranges
            title = f"{(season or 'annual').capitalize()} peak"
            actual = _actual_peaks(simulator, key, season)
            section.items += [
                charts.peak_chart(title, charts.axis_title(key, unit), whole, actual),
                peak_digest(key, unit, season, ranges),
            ]
            section.items += scenario_peak_digests(simulator, results, key, season)
        sections.append(section)
    if simulator.system:
        sections.insert(1, Section("Coincident peaks", [], [*coincidence_digests(simulator, results)]))
    if len(plan.scenarios) > 1:
        sections.insert(1, Section("Scenarios", [], [scenario_digest(simulator)]))
    return sections


def _covered(simulator: Simulator) -> str:
    layers = simulator.layers
    sources: dict[str, object] = {
        "weather": simulator.weather,
        "scenarios": np.count_nonzero(simulator.weights.sum(axis=1)) > 1,
    }
    sources |= {
        "drivers' growth": layers.drivers,
        "coefficients": layers.roots,
        "residuals": layers.drawn,
        "projects": layers.projects,
    }
    kept = [name for name, own in sources.items() if own]
    return (", ".join(kept) or "no uncertainty") + ", and leave out the model's own error" * (not layers.drawn)


def annual_sections(simulator: Simulator, annual: pd.DataFrame) -> list[Section]:
    """The outputs that are not peaks, year by year after their history."""
    others = annual[(annual["measure"] != "peak") & (annual["scenario"] == simulator.plan.reference_scenario)]
    if not len(others):
        return []
    text = f"The scenario is '{simulator.plan.reference_scenario}'. The ranges cover {_covered(simulator)}."
    section = Section("Forecast by year", [text], [annual_digest(simulator, others)])
    for key, own in list(others.groupby("series", sort=False))[:MOST_CHARTED]:
        table = own[own["complete"]].set_index("year")[["median", "low", "high"]]
        if len(table):
            table = table if (table["low"] < table["high"]).any() else table[["median"]]
            table = table.set_axis(["Forecast", "Low (5th percentile)", "High (95th)"][: table.shape[1]], axis=1)
            table = pd.concat(
                [_annual_history(simulator, str(key), own["measure"].iloc[0]), table], axis=1
            ).sort_index()
            label = charts.axis_title(str(key), simulator.graph.nodes[str(key)].signature.unit)
            section.items.append(charts.lines(str(key), label, table))
    return [section]


def _annual_history(simulator: Simulator, key: str, measure: str) -> "pd.Series[float]":
    graph, years = simulator.graph, simulator.period.covering("year")
    years = years.span(years.start - _YEARS_BEFORE, years.start)
    grid = years.covering(graph.frequency(key))
    values = simulator.history.values(graph.target(key).key if key in graph.equations else key, grid)
    annual = aggregate(values, years.edges(grid.frequency) - grid.start, "sum" if measure == "total" else "mean")
    return pd.Series(annual, 1970 + years.periods, name="History").dropna()


def _actual_peaks(simulator: Simulator, key: str, season: str) -> "pd.Series[float]":
    graph, years = simulator.graph, simulator.period.covering("year")
    if key not in graph.equations:
        return pd.Series(dtype=float)
    grid = years.span(years.start - _YEARS_BEFORE, years.stop).covering(simulator.graph.frequency(key))
    actuals, target = simulator.history.measured(), graph.target(key).key
    peaks = {
        int(period.label[-4:]): actual_peak(actuals, target, period)
        for period in peak_periods(grid, graph.definition.calendar.seasons)
        if period.scope != "month" and period.label[:-4].strip() == season
    }
    return pd.Series(peaks, dtype=float).dropna()


def forecast_sections(history: Evaluator, grid: Grid, table: pd.DataFrame, matches: pd.DataFrame) -> list[Section]:
    section = Section(f"Forecast: {grid}", ["Weather and drivers are read from the data for these periods."])
    for key in list(table.columns[1:])[:MOST_CHARTED]:
        label = charts.axis_title(key, history.graph.nodes[key].signature.unit)
        own = matches[matches["equation"] == key]
        section.items.append(charts.forecast_chart(grid, table[key].to_numpy(), label, own))
        if len(own):
            rows = [
                [
                    f"{row['start']:%Y-%m-%d %H:%M}",
                    str(row["rank"]),
                    f"{row['match_start']:%a %Y-%m-%d}",
                    f"{row['error']:.4g}",
                    f"{row['growth']:.3f}",
                ]
                for row in own.drop_duplicates(["start", "rank"]).to_dict("records")
            ]
            note = "A curve that is out of line may hold bad history. Correct it, or list its date under `exclude`."
            section.items.append(
                Digest("Matched days", ["Forecast from", "Rank", "Match", "Error", "Growth"], rows, note)
            )
    return [section]


def backtest_sections(graph: Graph, tests: list[Test], upstream: str) -> list[Section]:
    text = ["Each fold is predicted by a model that was selected and fitted on earlier data alone."]
    sections = [Section("Backtest", text, [*spread_digests(tests), backtest_digest(tests, upstream)])]
    for key in list(dict.fromkeys(test.equation for test in tests))[:MOST_CHARTED]:
        own = [test for test in tests if test.equation == key]
        grid = union([test.grid for test in own], own[0].grid.frequency)
        actual, predicted = np.full((2, len(grid)), np.nan)
        for test in own:
            actual[test.grid.part_of(grid)], predicted[test.grid.part_of(grid)] = test.actual, test.predicted
        label = charts.axis_title(graph.target(key).key, graph.nodes[key].signature.unit)
        peaks = period_digest(
            "Peaks", [row | {"period": f"{test.fold.label}: {row['period']}"} for test in own for row in test.peaks]
        )
        figures = charts.against_actual(grid, actual, predicted, label, "Predicted")
        if rolled := [test for test in own if test.rolled]:
            by_lead = {test.fold.label: [row["mape"] for row in test.by_lead()] for test in rolled}
            leads = pd.DataFrame(
                {name: pd.Series(own, range(1, len(own) + 1), dtype=float) for name, own in by_lead.items()}
            )
            figures.insert(
                0, charts.lines("Error by lead time", "MAPE, percent", leads, f"{grid.frequency.capitalize()}s ahead")
            )
        sections.append(Section(f"Equation: {key}", [], [*figures], folded=[peaks]))
    return sections


def selection_sections(trail: list[dict[str, Any]], selections: dict[str, dict[str, Any]]) -> list[Section]:
    section = Section("Selection", ["What the rules chose was then fitted on the whole sample."])
    for name, summary in selections.items():
        section.items.append(selection_digest(name, trail, summary))
        rows = [
            [
                f"{row['step']}. {row['question']}",
                row["candidate"],
                f"{row['selection_score']:.4f}" if "selection_score" in row else "",
                f"{'Chosen' if row['chosen'] else 'Not chosen'}: {row['why'].rstrip('.')}.",
            ]
            for row in trail
            if row["equation"] == name
        ]
        section.folded.append(
            Digest(f"Every candidate for {name}", ["Step", "Candidate", "Selection score", "Why"], rows)
        )
    return [section]


def cleaning_sections(changes: pd.DataFrame, effects: pd.DataFrame) -> list[Section]:
    counts = changes.groupby(["series", "rule", "filled_by"], sort=False).size().reset_index()
    rows = [
        [series, rule, by or "left missing", f"{count:,}"] for series, rule, by, count in counts.itertuples(index=False)
    ]
    section = Section("Changes to the data", ["The files are untouched. cleaning.csv lists every value."])
    section.items.append(Digest("Values changed", ["Series", "Why", "Replaced by", "Values"], rows))
    if len(moved := effects[effects["change"].fillna(0) != 0]):
        rows = [
            [series, period, *(number(value, old) for value in (old, new, change))]
            for series, period, old, new, change in moved.itertuples(index=False)
        ]
        section.items.append(
            Digest("Seasonal peaks that changed", ["Series", "Season", "Measured", "Cleaned", "Change"], rows)
        )
    return [section]
