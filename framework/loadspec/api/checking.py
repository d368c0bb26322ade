"""`validate`."""

from loadspec.base.findings import Finding, InputError, dotted
from loadspec.spec.composing import Settings, SpecSource, pairs
from loadspec.spec.project import open_project


def validate(spec: SpecSource, *, settings: Settings = ()) -> list[Finding]:
    """Everything that is wrong or doubtful in a spec. No data file is read.

    ``settings`` are values by dotted key, as with ``--set``.
    """
    try:
        project = open_project(spec, settings, apart=True)
    except InputError as error:
        return error.findings
    findings = list(project.findings)
    for axis, alternatives in project.spec.compare.grid.items():
        for label, changes in alternatives.items():
            try:
                open_project(spec, [*pairs(settings), *changes.items()], apart=True)
            except InputError as error:
                faults = (own for own in error.findings if own.severity == "error")
                path = ("compare", "grid", axis, label)
                findings += project.locate(
                    Finding(own.code, f"{dotted(own.path)}: {own.message}", path) for own in faults
                )
    return findings
