"""Evaluating the graph from an origin on: targets become predictions, and some series are swapped."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from loadspec.base.clock import Array, Grid
from loadspec.base.streams import Streams
from loadspec.compiler import ordering
from loadspec.compiler.evaluator import Columns, Evaluator
from loadspec.compiler.graph import Graph
from loadspec.compiler.learning import known_before
from loadspec.data.record import Record
from loadspec.variables.kind import Outlook, State


class Swap(Protocol):
    """Other values for one series."""

    def values(self, grid: Grid, own: Callable[[Grid], Array]) -> Array:
        """The new values. ``own`` gives those that the series would have without this swap."""

    def source(self, grid: Grid) -> tuple[Evaluator, str, Grid] | None:
        """Where a missing value in a single period comes from, if not from the series itself."""


@dataclass(frozen=True)
class Course:
    """What all the replays of some paths share, whatever their year and scenario."""

    past: Evaluator
    period: Grid
    """It starts at the origin."""
    streams: Streams | None = None
    drawn: Collection[str] = ()
    """The equations whose errors are drawn, and the variables that draw."""
    coefficients: Mapping[str, Array] = field(default_factory=dict)
    """For equations whose coefficients are drawn: what to add to them, by path, group and column."""
    resampled: Mapping[str, Callable[[Grid], Array]] = field(default_factory=dict)
    memos: dict[str, dict[str, Any]] = field(default_factory=dict)


class Replay(Evaluator):
    """An evaluator over another. What does not depend on a change is left to ``base``, once for all paths.

    ``start`` is a grid that starts where predictions do. What went before comes from ``earlier``:
    history, or the replay of the year before.
    """

    future = True

    def __init__(
        self,
        base: Evaluator,
        earlier: Evaluator,
        start: Grid,
        swaps: Mapping[str, Swap] | None = None,
        paths: tuple[int, ...] = (),
        course: Course | None = None,
    ) -> None:
        super().__init__(base.graph, base.records, base.states)
        self.base, self.earlier, self.start, self.paths = base, earlier, start, paths
        self.swaps: dict[str, list[Swap]] = dict(base.swaps) if isinstance(base, Replay) else {}
        for key, swap in (swaps or {}).items():
            self.swaps[key] = [*self.swaps.get(key, []), swap]
        graph, self.course = self.graph, course or Course(earlier, start)
        self.disturbed = {key for key in graph.predictions if graph.equations[key].remembers}
        """The equations whose predictions are not just structural."""
        self.disturbed |= {*self.course.drawn, *self.course.coefficients}
        self.changed = set(ordering.reach(graph.future_readers, swaps or {}))
        if not base.future:
            self.changed |= {*graph.after_outcomes, *ordering.reach(graph.future_readers, self.disturbed)}
        # What rests on an outcome has a past of its own. The rest takes its lead-in from the swapped series.
        carried = self.changed & {*graph.after_outcomes, *self.cycles}
        self.first = {key: start.start_as(graph.frequency(key)) for key in carried}

    def read(self, key: str, grid: Grid) -> Columns:
        if key not in self.changed:
            return self.base.read(key, grid)
        first = self.first.get(key, grid.start)
        if grid.start >= first:
            return super().read(key, grid)
        past = grid.span(grid.start, min(first, grid.stop))
        before = self.earlier.read(key, past)
        if not self.earlier.future and self._looks_ahead(key):
            # Such as the unbilled sales on the eve of the origin, which history cannot know.
            pairs = zip(before, super().read(key, past), strict=True)
            before = [np.where(np.isnan(known), own, known) for known, own in pairs]
        if grid.stop <= first:
            return before
        after = super().read(key, grid.span(first, grid.stop))
        return [join(pair) for pair in zip(before, after, strict=True)]

    def _looks_ahead(self, key: str) -> bool:
        plain = key not in self.cycles and key not in self.swaps and key not in self.graph.predictors
        return plain and any(need.lag < 0 for need in self.graph.nodes[key].needs)

    def compute(self, key: str, grid: Grid) -> Columns:
        return self._swapped(key, grid, self.swaps.get(key, []))

    def _swapped(self, key: str, grid: Grid, swaps: list[Swap]) -> Columns:
        if swaps:
            return [swaps[-1].values(grid, lambda part: self._swapped(key, part, swaps[:-1])[0])]
        if equations := self.graph.predictors.get(key):
            return self.read(equations[0], grid)
        return [np.full(len(grid), np.nan)] if key in self.graph.outcomes else super().compute(key, grid)

    def stepper(self, key: str, grid: Grid, cycle: list[str]) -> Callable[[Grid], Columns]:
        if key in self.swaps or key in self.graph.predictors:
            return lambda part: self.compute(key, part)
        return super().stepper(key, grid, cycle)

    def outlook(self, key: str) -> Outlook | None:
        if key not in self.disturbed:
            return None
        course = self.course
        streams, past = course.streams if key in course.drawn else None, course.past.inputs(key, course.period)
        return Outlook(
            key,
            course.period,
            past,
            streams,
            course.coefficients.get(key),
            course.memos.setdefault(key, {}),
            course.resampled.get(key),
        )

    def is_swapped(self, key: str) -> bool:
        return key in self.swaps

    def cycle_start(self, key: str) -> Grid:
        return self.start

    def source(self, key: str, grid: Grid) -> tuple[Evaluator, str, Grid] | None:
        if key not in self.changed:
            return self.base, key, grid
        if grid.start < self.first.get(key, grid.start):
            return self.earlier, key, grid
        sources = (swap.source(grid) for swap in reversed(self.swaps.get(key, [])))
        predicted = (self, self.graph.predictors[key][0], grid) if key in self.graph.predictors else None
        return next((source for source in sources if source), predicted)

    def forget(self) -> None:
        """Free what a later replay will not ask for."""
        self.cache = {slot: known for slot, known in self.cache.items() if slot[0] in self.first}
        self.totals = {}


def replay_from(
    graph: Graph, records: dict[str, Record], states: dict[str, State], origin: Grid, known: Evaluator | None = None
) -> Replay:
    """The graph on known inputs, with all that goes into a target as it stood when ``origin`` starts.

    ``known`` is an evaluator on the same records, whose work many origins can share.
    """
    behind = {key: records[key] for keys in graph.records_behind.values() for key in keys}
    past = Evaluator(graph, records | known_before(graph, behind, origin), states)
    return Replay(known or Evaluator(graph, records, states), past, origin)


def join(parts: Iterable[Array]) -> Array:
    """Arrays end to end in time, on all the paths that any of them has."""
    parts = list(parts)
    paths = np.broadcast_shapes(*(part.shape[:-1] for part in parts))
    return np.concatenate([np.broadcast_to(part, (*paths, part.shape[-1])) for part in parts], axis=-1)
