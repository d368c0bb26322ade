"""Replaying a model on many paths, a chunk of paths and a calendar year at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from loadspec.base.clock import FREQUENCIES, Array, Grid
from loadspec.base.executor import each
from loadspec.base.findings import Finding, InputError, counted, listed
from loadspec.base.seasons import PeakPeriod, peak_periods
from loadspec.base.units import quantity_of
from loadspec.base.zones import Integers
from loadspec.compiler import ordering
from loadspec.compiler.evaluator import Evaluator
from loadspec.compiler.missing import missing_positions, require
from loadspec.compiler.replay import Replay
from loadspec.studies.adequacy import Measured, measure
from loadspec.studies.cautions import holidays_run_out, negative_values, unidentified_columns
from loadspec.studies.layers import Layers
from loadspec.studies.peaks import Figures, figures
from loadspec.studies.plan import Plan
from loadspec.studies.screening import beyond_training, seen_temperatures
from loadspec.studies.weather_years import Borrowed, Weather
from loadspec.variables.adjustments import Net

VALUES_AT_ONCE = 4_000_000
"""How many values of the outputs a chunk holds, which bounds memory whatever the number of paths."""


@dataclass(frozen=True, eq=False)
class Chunk:
    """Some scenarios by some cases, each a weather year, shift and draw. Arrays have those two axes first."""

    scenarios: slice
    cases: slice
    paths: dict[str, list[Array]]
    """For each output, its values in each calendar year."""
    figures: dict[tuple[str, PeakPeriod], Figures]
    adequacy: Measured
    findings: list[Finding]
    temperatures: list[tuple[str, float, float]]
    """The lowest and highest of those that are borrowed or set, in each year."""


class Simulator:
    """A plan made ready to run on a fitted model."""

    def __init__(self, history: Evaluator, plan: Plan, whole_seasons: bool = True) -> None:
        self.whole_seasons = whole_seasons
        """Whether a last winter runs on past the period's end."""
        self.history, self.graph, self.plan = history, history.graph, plan
        self.outputs = plan.output_keys(self.graph)
        self.system = plan.system_key(self.graph)
        if not self.outputs:
            raise InputError(Finding("outputs", "no equation predicts. List `outputs`.", ("simulate",)))
        assert plan.period
        self.period = plan.period.grid(self.graph.clock)
        self.findings = list(holidays_run_out(self.graph, self.period))
        self.weather = plan.weather and self._with_years(plan.weather)
        if message := plan.too_many(self.weather):
            raise InputError(Finding("too-large", message, ("simulate",)))
        draws = range(1, plan.draws.count + 1) if plan.draws else [0]
        weather: Sequence[tuple[int | None, int]] = self.weather.cases if self.weather else [(None, 0)]
        self.cases = [(year, shift, draw) for year, shift in weather for draw in draws]
        weights = np.array([scenario.weight for scenario in plan.scenarios.values()])
        self.weights = np.outer(weights / weights.sum(), np.full(len(self.cases), 1 / len(self.cases)))
        self.reference = list(plan.scenarios).index(plan.reference_scenario)
        """The position of the reference scenario."""
        self.stood_in: set[int] = set()
        self.layers = Layers(history, plan, self.period)
        self._seen = seen_temperatures(
            history, [*plan.weather_keys(self.graph), *self.layers.common, *self.layers.rules]
        )
        self._met: dict[str, tuple[float, float]] = {}
        self.findings += self.layers.findings
        self.warming = dict(self._warming())
        """For each series that is warmed, its rate a year."""
        self._note_recorded_inputs()

    @property
    def headline(self) -> list[str]:
        """The outputs to show first: the first stated peak, net load, the system, the adequacy tables', or any."""
        nets = [key for key in self.outputs if isinstance(self.graph.nodes[key].kind, Net)]
        tabled = [key for key in self.outputs if self.plan.adequacy and key == self.plan.adequacy.of]
        peaks = self.graph.supplied(ref for ref, measure in self.plan.measures.items() if measure == "peak")
        if stated := [key for key in self.outputs if key in peaks]:
            return stated[:1]
        nets += [own for key in nets[:1] for own in self.graph.nodes[key].reads()[:1] if own in self.outputs]  # gross
        return (nets or ([self.system] if self.system else tabled or self.outputs))[:3]

    def grid(self, key: str) -> Grid:
        """The simulated periods of a series."""
        return self.period.covering(self.graph.frequency(key))

    def _with_years(self, weather: Weather) -> Weather:
        if weather.years:
            return weather
        length = len(self.period.covering("year"))
        weather, broken = weather.on_record(self.history, self.plan.weather_keys(self.graph), length)
        message = f"{counted(len(weather.years), 'weather year')}, from {weather.years[0]} to {weather.years[-1]}."
        message += f" Left out for their gaps: {listed(broken, 30)}." if broken else ""
        few = len(weather.years) < min(5, weather.latest or 5)
        message += " That is too few for a range. Each borrowed series must be whole in a year." * few
        self.findings.append(
            Finding("weather-years", message, ("simulate", "weather"), "warning" if broken or few else "notice")
        )
        return weather

    def _warming(self) -> Iterator[tuple[str, float]]:
        if not (self.weather and (warming := self.weather.warming)):
            return
        path = ("simulate", "weather", "warming")
        for key in self.graph.supplied(warming.series) or self.plan.weather_keys(self.graph)[:1]:
            rate, source = warming.rate(self.history, key, path)
            self.findings.append(
                Finding("warming", f"'{key}' changes by {10 * rate:+.3g} a decade, {source}.", path, "notice")
            )
            yield key, rate

    def _note_recorded_inputs(self) -> None:
        """Warn of weather that reaches an output without passing through a borrowed series."""
        graph, borrowed = self.graph, self.plan.weather_keys(self.graph)
        behind = set(ordering.reach(graph.past_edges, borrowed)) - set(borrowed)
        read = ordering.reach(graph.future_edges | {key: [] for key in borrowed}, self.outputs)
        if bypassing := [key for key in read if key in behind and key in self.history.records]:
            message = (
                f"outputs also read {listed(bypassing)} directly, as recorded and not from the weather year. "
                "List that here too."
            )
            self.findings.append(Finding("weather", message, ("simulate", "weather", "series"), "warning"))

    def chunks(self) -> Iterator[Chunk]:
        """Run every path."""
        graph, needed = self.graph, self.plan.needed_keys(self.graph)
        varying = set(ordering.reach(graph.future_readers, self.plan.weather_keys(graph) + self.layers.varied))
        read = ordering.reach(graph.future_edges | {key: [] for key in self.layers.common}, needed)
        finest = min(map(graph.frequency, [*needed, *varying.intersection(read)]), key=FREQUENCIES.index)
        per_path = max(len(self.period.covering(finest)), sum(len(self.grid(key)) for key in self.outputs))
        paths = max(VALUES_AT_ONCE // per_path, 1)
        scenario_count, case_count = self.weights.shape
        height = min(scenario_count, paths)
        width = max(paths // height, 1)
        corners = product(range(0, scenario_count, height), range(0, case_count, width))
        parts = [(slice(top, top + height), slice(left, left + width)) for top, left in corners]
        try:
            for chunk in each(lambda part: self._run(*part), parts):
                for finding in chunk.findings:
                    self._note_once(finding)
                for key, low, high in chunk.temperatures:
                    before = self._met.get(key, (low, high))
                    self._met[key] = min(low, before[0]), max(high, before[1])
                yield chunk
        except InputError as error:
            raise InputError([*self._incomplete_weather(), *error.findings]) from None

    def _run(self, scenarios: slice, cases: slice) -> Chunk:
        chunk = Chunk(scenarios, cases, {key: [] for key in self.outputs}, {}, {}, [], [])
        for days, replay in self.layers.years(scenarios, self.cases[cases], lambda n: self._borrowed(n, cases)):
            for key in self.outputs:
                self._run_year(replay, key, days, chunk)
            chunk.adequacy.update(measure(self.plan.adequacy, replay, days) if self.plan.adequacy else [])
            chunk.findings.extend(unidentified_columns(replay, self.outputs, days))
            for key in self._seen:
                if np.isfinite(values := replay.values(key, days.covering(self.graph.frequency(key)))).any():
                    chunk.temperatures.append((key, float(np.nanmin(values)), float(np.nanmax(values))))
        return chunk

    def replay_of(self, case: int, key: str, day: int) -> Replay:
        """One path of the reference scenario, run for an output up to the year of a day."""
        scenario, one = slice(self.reference, self.reference + 1), slice(case, case + 1)
        years = self.layers.years(scenario, self.cases[one], lambda n: self._borrowed(n, one))
        while day >= (year := next(years))[0].stop:
            year[1].values(key, year[0].covering(self.graph.frequency(key)))
        return year[1]

    def _run_year(self, replay: Replay, key: str, days: Grid, chunk: Chunk) -> None:
        """One calendar year of an output, and the rest of any season that starts in it."""
        whole = self.grid(key)
        grid = days.covering(whole.frequency)
        periods = [
            period
            for period in peak_periods(grid, self.graph.definition.calendar.seasons)
            if period.grid.start >= grid.start or grid.start == whole.start
        ]
        # A period that ends on 31 December does not cut its last winter there.
        stop = max(period.grid.stop for period in periods)
        runs_on = self.whole_seasons and self.period.stop == self.period.covering("year").covering("day").stop
        stop = stop if runs_on else min(stop, whole.stop)
        longer = grid.span(grid.start, stop)
        values = replay.values(key, longer)
        missing = missing_positions(values)
        if len(missing) and missing[0] < len(grid):
            require(replay, key, grid)
        values = np.broadcast_to(values, (*replay.paths, len(longer)))
        chunk.paths[key].append(values[..., : len(grid)])
        if quantity_of(self.graph.nodes[key].signature.unit) != "temperature":
            chunk.findings.extend(negative_values(self.history, key, chunk.paths[key][-1], grid, whole))
        unit = self.graph.nodes[key].signature.unit
        for period in periods:
            system = self._system_peaks(chunk, period, grid)
            own = figures(values, longer, period.grid, unit, system)
            if len(missing) and period.grid.stop > grid.stop:
                own = own.or_else(figures(values[..., : len(grid)], grid, period.grid, unit, system))
                message = (
                    f"{period.label} is cut at 31 December and marked as not complete, because an input ends "
                    "there. Supply or extend the inputs to the season's end."
                )
                chunk.findings.append(Finding("season-cut", message, ("simulate", "period"), "warning"))
            chunk.figures[key, period] = own._replace(coincident_peak=own.peak) if key == self.system else own

    def _system_peaks(self, chunk: Chunk, period: PeakPeriod, grid: Grid) -> Integers | None:
        """When the system peaked on each path, for an output of its frequency. It is the first output to be run."""
        if self.system is None or self.graph.frequency(self.system) != grid.frequency:
            return None
        found = chunk.figures.get((self.system, period))
        return found.time if found else None

    def _note_once(self, finding: Finding) -> None:
        if all((own.code, own.path) != (finding.code, finding.path) for own in self.findings):
            self.findings.append(finding)

    def _borrowed(self, number: int, cases: slice) -> dict[str, Borrowed]:
        """The weather of the ``number``th simulated year."""
        if not self.weather:
            return {}
        years, shifts, _ = np.array(self.cases[cases]).T
        number = number if len(self.period) > 366 else 0  # a single winter has nothing to repeat, and runs on
        years = years + number * (self.weather.sequence == "consecutive")
        target = 1970 + self.period.start_as("year") + number
        keys = self.plan.weather_keys(self.graph)
        return {
            key: Borrowed(
                self.history, key, target, years, shifts, self.weather.exclude, self.stood_in, self.warming.get(key, 0)
            )
            for key in keys
        }

    def _incomplete_weather(self) -> Iterator[Finding]:
        years, lacking = self.period.covering("year"), dict[str, set[int]]()
        for number in range(len(years)):
            for key, borrowed in self._borrowed(number, slice(None)).items():
                sources = np.unique(borrowed.years)
                grid = self.period.within(years.at(number)).covering(self.graph.frequency(key))
                values = replace(borrowed, years=sources, shifts=0 * sources).taken(grid)
                lacking.setdefault(key, set()).update(sources[np.isnan(values).any(axis=1)].tolist())
        for key, found in lacking.items():
            if found:
                message = (
                    f"'{key}' is not whole in {listed(sorted(found), 30)}. Fill its gaps, or `exclude` those years."
                )
                yield Finding("weather-year", message, ("simulate", "weather", "years"))

    def closing_findings(self) -> list[Finding]:
        """All that was noticed, once the chunks have run."""
        findings = list(self.findings)
        for key, met in self._met.items():
            findings += beyond_training(self.graph, key, self._seen[key], met)
        if not self.stood_in:
            return findings
        message = (
            f"the weather just before or after {listed(sorted(self.stood_in))} is not recorded or is excluded, so "
            "the same dates of that weather year stand in for it."
        )
        return [*findings, Finding("weather-edge", message, ("simulate", "weather", "years"), "notice")]
