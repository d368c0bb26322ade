"""`forecast`."""

from datetime import date
from pathlib import Path

import pandas as pd

from loadspec.api.fitting import Fit
from loadspec.api.run import Progress, Run, quiet
from loadspec.base.executor import working
from loadspec.base.findings import Finding
from loadspec.compiler.replay import replay_from
from loadspec.outputs.digest import Digest, number
from loadspec.outputs.folder import staged, write_csv
from loadspec.outputs.sections import forecast_sections
from loadspec.spec.composing import Settings
from loadspec.studies import forecast as study
from loadspec.studies.decomposition import decomposition_table


class Forecast:
    """A forecast on known inputs."""

    def __init__(self, run: Run, table: pd.DataFrame, decomposition: pd.DataFrame) -> None:
        self.fit = Fit(run)
        """The model that made it."""
        self.table = table
        """The content of forecast.csv."""
        self.decomposition = decomposition
        """The content of decomposition.csv. It is empty if no equation has `parts`."""
        self.findings: list[Finding] = run.findings
        """Warnings and notices."""

    def _digests(self) -> list[Digest]:
        table = self.table.set_index("time")
        rows = [
            [str(key), number(values.mean()), number(values.max()), f"{values.idxmax():%Y-%m-%d %H:%M}"]
            for key, values in table.items()
        ]
        return [Digest("Forecast", ["Series", "Mean", "Peak", "Time of peak"], rows)]


def forecast(
    spec: str | Path,
    *,
    at: str | date,
    horizon: str,
    data: str | Path | None = None,
    settings: Settings = (),
    model: str | Path | None = None,
    out: str | Path | None = None,
    workers: int | None = None,
    progress: Progress = quiet,
) -> Forecast:
    """Forecast from ``at`` over a horizon such as ``"24h"``, with the weather and drivers in the data.

    The spec is first fitted on the data before ``at``, unless ``model`` is the folder of an earlier fit.
    """
    run = Run(spec, data, settings, model)
    grid = study.forecast_grid(run.project.graph, at, horizon)
    with working(workers), run.project.locating():
        run.read(progress)
        run.learn(progress, origin=grid)
        graph = run.history.graph
        replay = replay_from(graph, run.data.records, run.history.states, grid)
        table, findings = study.forecast(replay, grid)
        parts = decomposition_table(replay, {key: grid.covering(graph.frequency(key)) for key in graph.equations}, {})
    run.note(findings)
    if out is not None:
        progress("Writing results")
        with staged(Path(out)) as folder:
            run.write(folder, run.summary(), forecast_sections(run.history, grid, table))
            write_csv(table, folder / "forecast.csv")
            if len(parts):
                write_csv(parts, folder / "decomposition.csv")
    return Forecast(run, table, parts)
