"""The past of a simulation's outputs, to set its results against."""

from loadspec.base.clock import Grid
from loadspec.compiler import ordering
from loadspec.compiler.evaluator import Columns, Evaluator
from loadspec.variables.arithmetic import Residual
from loadspec.variables.parts import OfEquation
from loadspec.variables.peaks import Calibrate


class Actuals(Evaluator):
    """History in which each equation that predicts stands for its target, so that net load is what was metered."""

    def __init__(self, history: Evaluator) -> None:
        super().__init__(history.graph, history.records, history.states)
        self._predictions = set(self.graph.predictions)

    def compute(self, key: str, grid: Grid) -> Columns:
        return self.series(self.graph.target(key), grid) if key in self._predictions else super().compute(key, grid)

    def has(self, key: str) -> bool:
        """Not if it rests on something that only a model gives."""
        behind = ordering.reach(self.graph.past_edges | {own: [] for own in self._predictions}, [key])
        return not any(isinstance(self.graph.nodes[own].kind, OfEquation | Residual | Calibrate) for own in behind)
