"""The stack of replays for a year of some paths: weather, common settings, scenarios, and drawn drivers."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial

import numpy as np

from loadspec.base.clock import Array, Grid
from loadspec.base.findings import Finding, InputError, KeyPath
from loadspec.base.streams import Streams
from loadspec.compiler.evaluator import Evaluator
from loadspec.compiler.fitting import Sample
from loadspec.compiler.learning import faults_of
from loadspec.compiler.replay import Course, Replay, Swap
from loadspec.compiler.resampling import Residuals
from loadspec.studies.drivers import DriverDraws
from loadspec.studies.plan import Plan
from loadspec.studies.scenarios import Change, Rule, ScenarioSwap, Subject
from loadspec.variables.kind import Fault

Case = tuple[int | None, int, int]
"""A weather year, shift and draw."""

Rules = dict[str, list[Rule | None]]


class Layers:
    """What a plan sets and draws, made ready on a fitted model."""

    def __init__(self, history: Evaluator, plan: Plan, period: Grid) -> None:
        self.history, self.graph, self.plan, self.period = history, history.graph, plan, period
        self.horizon = period.span(period.start, period.stop + 366)  # the last winter runs on past the period's end
        self.notes: dict[str, list[str]] = {name: [] for name in plan.scenarios}
        """For each scenario, what was derived from history."""
        course, draws = Course(history, self.horizon), plan.draws
        baseline = Replay(history, history, period, course=course)
        self.common: Rules = {key: [rule] for key, rule in self._prepare(plan.changes, ("set",), baseline)}
        for notes in self.notes.values():
            notes += [rule.note for (rule,) in self.common.values() if rule and rule.note]
        baseline = Replay(baseline, history, period, self._set(self.common, slice(None), baseline), (1, 1), course)
        self.rules: Rules = {}
        for i, (name, scenario) in enumerate(plan.scenarios.items()):
            for key, rule in self._prepare(scenario.changes, ("scenarios", name, "set"), baseline):
                self.rules.setdefault(key, [None] * len(plan.scenarios))[i] = rule
                self.notes[name] += [rule.note] if rule.note else []
        self.drivers = DriverDraws(draws.drivers, baseline, period, draws.seed) if draws and draws.drivers else None
        self.drawn = draws.equations("errors", self.graph) if draws else []
        self.projects = draws.variables(self.graph) if draws else []
        self.findings: list[Finding] = []
        self.residuals = {key: self._residuals(key) for key in self.drawn if draws and draws.residuals == "resampled"}
        self.roots = {key: self._roots(key) for key in (draws.equations("coefficients", self.graph) if draws else [])}

    @property
    def varied(self) -> list[str]:
        """The series that differ between paths, but for the weather."""
        return [*self.rules, *self.drawn, *self.projects, *self.roots, *(self.drivers.drawn if self.drivers else [])]

    def _prepare(self, changes: Mapping[str, Change], path: KeyPath, baseline: Replay) -> Iterator[tuple[str, Rule]]:
        for ref in sorted(changes, key=lambda ref: ref.count(".")):  # a setting for one member outranks one for all
            for key in self.graph.supplied([ref]):
                origin = self.period.covering(self.graph.frequency(key)).at(0)
                try:
                    yield key, changes[ref].prepare(Subject(key, origin, baseline))
                except Fault as fault:
                    raise InputError(
                        Finding(fault.code, fault.message, ("simulate", *path, ref, *fault.path))
                    ) from None

    def _sample(self, key: str) -> Sample:
        sample = self.graph.regressions[key].rows(self.history.inputs(key, self.history.sample(key)))
        if sample.levels != self.history.states[key]["levels"]:
            raise Fault("these draws need the data that it was fitted on. Fit again.")
        return sample

    def _residuals(self, key: str) -> Residuals:
        with faults_of(node := self.graph.nodes[key]):
            if not (found := Residuals(self._sample(key))).ages:
                raise Fault("its residuals cannot be resampled without a whole year of them. Lengthen the sample.")
        if not found.out_of_sample:
            message = "with under three years, the residuals that are drawn are in sample, so ranges are too narrow."
            self.findings.append(node.finding("in-sample-residuals", message, severity="warning"))
        return found

    def _roots(self, key: str) -> Array:
        """For each group, a square root of its coefficients' covariance. It is worked out from the sample's data."""
        with faults_of(self.graph.nodes[key]):
            sample, roots = self._sample(key), []
            for group in map(sample.group, sample.group_names):
                width = sample.design.width
                covariance = sample.estimate(group, sample.solve(group)).covariance()[:width, :width]
                spread = np.sqrt(np.diag(covariance))
                sizes, axes = np.linalg.eigh(covariance / np.outer(spread, spread).clip(1e-300))
                roots.append(axes * np.sqrt(sizes.clip(0)) @ axes.T * spread)
        return np.array(roots)

    def _set(self, rules: Rules, scenarios: slice, below: Evaluator) -> dict[str, ScenarioSwap]:
        grids = {key: self.period.covering(self.graph.frequency(key)) for key in rules}
        return {key: ScenarioSwap(grids[key], own[scenarios], below) for key, own in rules.items()}

    def years(
        self, scenarios: slice, cases: list[Case], weather: Callable[[int], Mapping[str, Swap]]
    ) -> Iterator[tuple[Grid, Replay]]:
        """Each calendar year's days, and the top replay for them. ``weather`` gives the swaps of the nth year."""
        streams = Streams(self.plan.draws.seed if self.plan.draws else 0, cases)
        shape, years = (len(list(self.plan.scenarios)[scenarios]), len(cases)), self.period.covering("year")
        coefficients = {
            key: np.array([np.einsum("gi,gij->gj", own.standard_normal(roots.shape[:2]), roots) for own in generators])
            for key, roots in self.roots.items()
            for generators in [streams.generators(f"coefficients of {key}")]
        }
        days_each, resampled = self.plan.draws.block_days if self.plan.draws else 1, {}
        for key, own in self.residuals.items():
            resampled[key] = partial(
                own.drawn, own.choices(streams, key, self.horizon, days_each), self.horizon, days_each
            )
        course = Course(self.history, self.horizon, streams, [*self.drawn, *self.projects], coefficients, resampled)
        upper: list[tuple[Callable[[Evaluator], Mapping[str, Swap]], tuple[int, int]]] = []
        if self.common:
            upper.append((partial(self._set, self.common, slice(None)), (1, len(cases))))
        upper.append((partial(self._set, self.rules, scenarios), shape))
        if self.drivers:
            upper.append((partial(self.drivers.swaps, self.drivers.deviations(streams)), shape))
        earlier = [self.history] * (len(upper) + 1)
        for number in range(len(years)):
            days = self.period.within(years.at(number))
            stack = [Replay(self.history, earlier[0], days, weather(number), shape[1:], course)]
            for (swaps, paths), before in zip(upper, earlier[1:], strict=True):
                stack.append(Replay(stack[-1], before, days, swaps(stack[-1]), paths, course))
            yield days, stack[-1]
            for replay in stack:
                replay.forget()
            earlier = [*stack]
