"""What every verb does first: open the spec, read the data, and fit or load the model."""

from collections.abc import Callable
from dataclasses import asdict, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from loadspec.base.clock import Grid
from loadspec.base.findings import Finding, InputError, dotted
from loadspec.compiler.evaluator import Evaluator
from loadspec.compiler.learning import learn
from loadspec.data.reader import read_data
from loadspec.outputs import model_file
from loadspec.outputs.folder import write_csv, write_json
from loadspec.outputs.report import Section, fit_sections, write_report
from loadspec.spec.composing import Settings
from loadspec.spec.project import open_project
from loadspec.studies.fit import EquationFit, assess, coefficient_table

SUMMARY_VERSION = 1

Progress = Callable[[str], None]
"""Is told, in a few words, what is being done."""


def quiet(message: str) -> None:
    """Show no progress."""


class Run:
    """A spec with its data and, after `learn`, its fitted model."""

    history: Evaluator

    def __init__(
        self, spec: str | Path, data: str | Path | None, settings: Settings, model: str | Path | None = None
    ) -> None:
        project = open_project(Path(spec), settings, None if data is None else Path(data))
        self.saved = None if model is None else model_file.read_model(Path(model))
        if self.saved and (differences := project.locate(self.saved.differences(project.spec))):
            raise InputError(differences)
        self.project = project.bound(self.saved.holidays if self.saved else None)
        self.graph = self.project.graph
        self.findings: list[Finding] = []

    def read(self, progress: Progress) -> None:
        progress("Reading data")
        with self.project.locating():
            self.data = read_data(self.graph.entries, self.graph.clock, self.project.find)
        self.note(self.project.findings + self.data.findings)

    def learn(self, progress: Progress, origin: Grid | None = None) -> None:
        """Read the data and fit, on nothing from ``origin`` on, unless a saved model was given."""
        graph = self.graph
        self.read(progress)
        with self.project.locating():
            if self.saved:
                self.history = Evaluator(graph, self.data.records, self.saved.states)
                changes = list(self.saved.data_changes(self.model()))
                if any(change.severity == "error" for change in changes):
                    raise InputError(changes)
                self.note(changes)
            else:
                progress("Fitting")
                self.history = learn(graph, self.data.records, origin)
                self.note(self.history.findings)

    def note(self, findings: list[Finding]) -> None:
        self.findings = self.project.locate([*self.findings, *findings])

    @cached_property
    def fits(self) -> dict[str, EquationFit]:
        return assess(self.history, self.project.spec.score_weights)

    def model(self) -> model_file.SavedModel:
        signatures: dict[str, list[str | None]] = {
            key: [record.grid.frequency, record.treatment.unit] for key, record in self.data.records.items()
        }
        spec, states = self.project.spec, self.history.states
        return model_file.SavedModel(spec, self.data.hashes, self.graph.holidays, states, signatures)

    def summary(self) -> dict[str, Any]:
        return {
            "format_version": SUMMARY_VERSION,
            "name": self.project.name,
            "equations": {key: fit.summary for key, fit in self.fits.items()},
            "findings": [asdict(own) | {"path": dotted(own.path)} for own in self.shareable_findings()],
        }

    def shareable_findings(self) -> list[Finding]:
        """Results are passed on, so they name files without the folders of this computer."""
        return [replace(own, file=own.file and Path(own.file).name) for own in self.findings]

    def write(self, folder: Path, summary: dict[str, Any], sections: list[Section]) -> None:
        """Write what every result folder has. ``sections`` open the report."""
        write_json(summary, folder / "summary.json")
        write_json((self.saved or self.model()).content(), folder / model_file.NAME)
        write_csv(coefficient_table(self.history), folder / "coefficients.csv")
        sections = sections + fit_sections(self.project, self.history, self.fits)
        write_report(self.project, sections, self.shareable_findings(), self.data.hashes, folder)
