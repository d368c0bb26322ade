"""`validate`."""

from pathlib import Path

from loadspec.base.findings import Finding, InputError
from loadspec.spec.composing import Settings
from loadspec.spec.project import open_project


def validate(spec: str | Path, *, settings: Settings = ()) -> list[Finding]:
    """Everything that is wrong or doubtful in a spec. No data file is read.

    ``settings`` are values by dotted key, as with ``--set``.
    """
    try:
        return open_project(Path(spec), settings).findings
    except InputError as error:
        return error.findings
