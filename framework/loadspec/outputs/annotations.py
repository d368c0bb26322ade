"""Findings for programs: as JSON, and as GitHub's inline annotations."""

import os
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from loadspec.base.findings import Finding, dotted


def as_record(finding: Finding) -> dict[str, Any]:
    return asdict(finding) | {"path": dotted(finding.path)}


def _escaped(text: object, marks: str) -> str:
    """So that a spec's text cannot start a command of its own."""
    return "".join(f"%{ord(own):02X}" if own in marks else own for own in str(text))


def as_annotation(finding: Finding, spec: Path) -> str:
    """One that has no file stands on the spec. GitHub wants paths from the repository's root."""
    placed = bool(finding.file and os.path.isfile(finding.file))
    file = Path(finding.file or "") if placed else spec
    with suppress(ValueError):
        file = file.resolve().relative_to(Path(os.environ.get("GITHUB_WORKSPACE", ".")).resolve())
    place = {"line": finding.line, "col": finding.column} if placed else {}
    properties = {"file": file.as_posix(), **place, "title": finding.code}
    listed = ",".join(f"{key}=" + _escaped(own, "%\r\n:,") for key, own in properties.items() if own)
    message = ": ".join(filter(None, [dotted(finding.path), finding.message]))
    return f"::{finding.severity} {listed}::" + _escaped(message, "%\r\n")
