"""Learning every node's state from history, in the order of the graph."""

from loadspec.base.clock import Grid, union
from loadspec.base.dates import DateRange
from loadspec.base.findings import EstimationError, InputError
from loadspec.compiler import ordering
from loadspec.compiler.evaluator import Evaluator
from loadspec.compiler.graph import Graph
from loadspec.data.record import Record
from loadspec.variables.kind import ABSENT, Fault


def learn(graph: Graph, records: dict[str, Record], origin: Grid | None = None) -> Evaluator:
    """History with every node's state learnt. Nothing from the start of ``origin`` on is within its reach."""
    history = Evaluator(graph, known_before(graph, records, origin) if origin else records, {})
    always = DateRange().grid(graph.clock)
    samples = [
        history.recorded(graph.target(key).key).within(equation.sample.grid(graph.clock))
        for key, equation in graph.equations.items()
        if not equation.describes or not graph.predictors
    ]
    samples = [sample for sample in samples if len(sample)]
    for key in ordering.reach(graph.learning_edges, graph.nodes):
        node = graph.nodes[key]
        if node.kind is None or node.signature is ABSENT:
            continue
        days = union(samples, "day") if samples and key not in graph.equations else always
        grid = days.covering(graph.frequency(key))
        if origin:
            grid = grid.span(grid.start, min(grid.stop, origin.start_as(grid.frequency)))
        try:
            state = node.kind.learn(history.inputs(key, grid))
        except Fault as fault:
            member = f"{key}: " if "." in key else ""
            error = EstimationError if fault.code == "estimation" else InputError
            raise error(node.finding(fault.code, member + fault.message, fault.path)) from None
        if state is not None:
            history.states[key] = state
    return history


def known_before(graph: Graph, records: dict[str, Record], origin: Grid) -> dict[str, Record]:
    """The records as they stood at the origin. An outcome is not known until its period has ended."""
    return {key: record.before(origin, ended=key in graph.outcomes) for key, record in records.items()}
