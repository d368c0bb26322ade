"""A spec that has been read and checked, with the means to find its files and cite its lines."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from loadspec.base.document import Document
from loadspec.base.findings import Finding, InputError, KeyPath, LoadspecError, nearest, suggest
from loadspec.compiler.building import build_graph
from loadspec.compiler.graph import Graph
from loadspec.data.calendar import Holidays
from loadspec.spec.composing import SET, Settings, compose
from loadspec.spec.library import library
from loadspec.spec.modelling import check_rules
from loadspec.spec.salvage import salvage
from loadspec.spec.schema import Spec

_LABELS = ("time", "scenario", "weather_year", "shift", "draw")


@dataclass(frozen=True)
class Project:
    path: Path
    document: Document
    spec: Spec
    graph: Graph
    findings: list[Finding]
    data: Path | None

    @property
    def name(self) -> str:
        return self.spec.name or self.path.stem

    def beside(self, path: KeyPath) -> Path:
        """The folder of the spec in which a key is written."""
        position = self.document.position(path)
        return (Path(position.file) if position and position.file != SET else self.path).parent

    @property
    def store(self) -> Path | None:
        name = self.spec.run.store
        return self.beside(("run", "store")) / os.path.expanduser(name) if name else None

    def find(self, name: str, path: KeyPath) -> Path:
        """A file that the spec names: in the data folder, or else beside the spec that names it."""
        candidates = [folder / os.path.expanduser(name) for folder in (self.data, self.beside(path)) if folder]
        if found := next((file for file in candidates if os.path.isfile(file)), None):
            if found != candidates[0]:
                message = f"{name} is not in the data folder, so the one beside the spec is read."
                self.findings.append(Finding("beside-spec", message, path, "notice"))
            return found
        folder = candidates[0].parent
        close = nearest(candidates[0].name, (file.name for file in folder.iterdir())) if os.path.isdir(folder) else None
        fix = f"Did you mean '{close}'?" if close else "Check its name, or give its folder with --data."
        raise InputError(Finding("no-file", f"there is no file {candidates[0]}. {fix}", path))

    def locate(self, findings: Iterable[Finding]) -> list[Finding]:
        return list(dict.fromkeys(map(self.document.locate, findings)))

    @contextmanager
    def locating(self) -> Iterator[None]:
        """Give any error that is raised the positions of its keys."""
        try:
            yield
        except LoadspecError as error:
            error.findings = self.locate(error.findings)
            raise

    def with_tables(self) -> "Project":
        """The project with the tables that its equations name read into its spec."""
        from loadspec.spec.inlining import inlined  # it imports pandas, which validating does not need

        with self.locating():
            return replace(self, spec=inlined(self.spec, self.find))

    def bound(self, holidays: Holidays | None = None) -> "Project":
        """The project ready to run: with its inputs required, and its holidays read, or as given."""
        with self.locating():
            graph = build_graph(self.spec, holidays or self.spec.calendar.resolve(self.find))
            faults = [finding for finding in graph.findings if finding.severity == "error"]
            if not faults and not graph.equations:
                faults = [Finding("no-equation", "there is no equation. Add one.", ("equations",))]
            if faults:
                raise InputError(faults)
        return replace(self, graph=graph)


def open_project(path: Path, settings: Settings = (), data: Path | None = None) -> Project:
    """Read and check a spec, without its data. An `InputError` lists all of its faults."""
    if data and not os.path.isdir(data):
        raise InputError(Finding("argument", f"there is no folder {data}. Check its name.", file="--data"))
    document = compose(path, settings)
    read = salvage(document.value)
    findings = [*document.findings, *read.findings]
    if read.spec:
        template = not read.spec.data and _states_inputs(document, path)
        graph = build_graph(read.spec, unread=read.unread, template=template)
        found = [
            *graph.findings,
            *read.spec.simulate.check(graph),
            *read.spec.run.check(graph),
            *_check_names(read.spec, graph),
        ]
        findings += [finding for finding in found if finding.code not in read.doubtful]
        if all(finding.severity != "error" for finding in [*findings, *found]):
            findings += check_rules(read.spec, graph)
    findings = list(dict.fromkeys(map(document.locate, findings)))
    findings.sort(key=lambda finding: (finding.file != str(path), finding.file, finding.line, finding.column))
    if not read.spec or any(finding.severity == "error" for finding in findings):
        raise InputError(findings)
    return Project(path, document, read.spec, graph, findings, data)


def _states_inputs(document: Document, path: Path) -> bool:
    """Whether the spec is itself a model that waits for inputs, as those of the library are."""
    position = document.positions.get(("inputs",))
    in_library = path.resolve() in library().values()
    return in_library or (position is not None and position.file == str(path))


def _check_names(spec: Spec, graph: Graph) -> Iterator[Finding]:
    if (name := spec.report.temperature) and not graph.members_of(name):
        message = f"no series is named '{name}'. {suggest(name, graph.names)}"
        yield Finding("undefined-name", message, ("report", "temperature"))
    for key in {*graph.equations, *graph.reported, *spec.simulate.output_keys(graph)} & set(_LABELS):
        yield graph.nodes[key].finding("name-taken", f"results have a column '{key}' of their own. Rename this.")
