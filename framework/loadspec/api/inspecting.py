"""`inspect`."""

from pathlib import Path

import pandas as pd

from loadspec.base.findings import Finding
from loadspec.outputs.digest import Digest
from loadspec.outputs.spec_file import as_yaml
from loadspec.studies.inspection import Survey, survey


class Inspection:
    """What a file seems to hold."""

    def __init__(self, found: Survey) -> None:
        self.facts: dict[str, str] = found.facts
        """Its format, header line, time columns, frequency and likely clock."""
        self.columns = pd.DataFrame(found.columns)
        """Each series' span, range, gaps and spikes."""
        self.yaml = as_yaml({"clock": found.clock}) + as_yaml({"data": {"history": found.entry}})
        """The blocks of a spec that read it."""
        self.findings: list[Finding] = found.findings
        """Notices, and any errors that must be settled before those blocks can read it."""

    def _digests(self) -> list[Digest]:
        headers, rows = [str(own).capitalize() for own in self.columns], self.columns.to_numpy().tolist()
        return [Digest("Series", headers, rows)] if rows else []


def inspect(file: str | Path, *, sheet: str | None = None) -> Inspection:
    """Work out how to read a data file."""
    return Inspection(survey(Path(file), sheet))
