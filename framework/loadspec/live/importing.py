"""Bringing weather files and HDLoad files into the store."""

import hashlib
import sqlite3
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from loadspec.base import units
from loadspec.base.findings import InputError, counted
from loadspec.data.entry import DataEntry
from loadspec.data.files import Contents
from loadspec.data.hdload import read_hdload
from loadspec.data.reader import Data, OneFile, read_data
from loadspec.data.record import Record
from loadspec.live.ftp import fetch
from loadspec.live.history import hour_of, seconds
from loadspec.live.store import Store
from loadspec.spec.project import Project


def read_weather(project: Project, name: str) -> Data:
    """An area's file as it is now, from its path or its server."""
    area, path, clock = project.spec.run.weather_areas[name], ("run", "weather_areas", name), project.spec.clock
    if not area.ftp:
        return read_data([(path, area.entry(name))], clock, project)
    ca_file = project.find(area.ftp.ca_file, (*path, "ftp", "ca_file")) if area.ftp.ca_file else None
    content = fetch(area.ftp, area.file, ca_file, (*path, "ftp"))
    with tempfile.TemporaryDirectory() as folder:
        (copy := Path(folder) / "weather").write_bytes(content)
        try:
            return read_data([(path, area.entry(name))], clock, OneFile(copy))
        except InputError as error:
            named = (
                replace(own, message=own.message.replace(str(copy), area.file), file=own.file and area.file)
                for own in error.findings
            )
            raise InputError(named) from None


def keep_weather(project: Project, name: str, data: Data, db: sqlite3.Connection, now: int) -> str:
    """Periods that have ended update history, and the rest are a new forecast. Says what was done."""
    content = b"".join(seconds(own.grid).tobytes() + own.measured.tobytes() for own in data.records.values())
    digest, past, future = hashlib.sha256(content).hexdigest(), 0, 0  # other areas' rows do not count
    if db.execute("SELECT sha256 FROM weather_issues WHERE area = ? ORDER BY issued DESC", (name,)).fetchone() == (
        digest,
    ):
        return "its values have not changed"  # or its old forecast would pass for new, and in time for history
    db.execute("INSERT OR REPLACE INTO weather_issues VALUES (?, ?, ?)", (name, now, digest))
    for key, record in data.records.items():
        values, unit = record.filled, project.graph.nodes[key].signature.unit
        if units.clash(unit, record.treatment.unit) and units.quantity_of(unit) == units.quantity_of(
            record.treatment.unit
        ):
            values = units.convert(values, record.treatment.unit or "", unit or "")
        ended, known = (
            record.grid.periods < hour_of(project.graph, now).start_as(record.grid.frequency),
            ~np.isnan(values),
        )
        old, new = (
            [*zip(seconds(record.grid)[own].tolist(), values[own].tolist(), strict=True)]
            for own in (known & ended, known & ~ended)
        )
        db.executemany("INSERT OR REPLACE INTO imported VALUES (?, ?, ?)", ((key, *row) for row in old))
        db.executemany(
            "INSERT OR REPLACE INTO weather_forecasts VALUES (?, ?, ?, ?)", ((key, now, *row) for row in new)
        )
        past, future = past + len(old), future + len(new)
    doubts = (f". {own.message}" for own in data.findings if own.severity == "warning")
    return f"{counted(past, 'past value')} and {future:,} forecast{''.join(doubts)}"


def hdload_record(project: Project, file: Path) -> tuple[str, Record]:
    """The file's point, and its values."""
    clock = project.spec.clock
    point = read_hdload(*Contents([file]).parts[0], clock.local, ()).headers[1]
    entry = DataEntry.model_validate(
        {"file": str(file), "format": "hdload", "frequency": "hour", "columns": {"own": point}}
    )
    return point, read_data([((), entry)], clock, OneFile(file)).records["own"]


def keep_history(store: Store, records: list[tuple[str, Record]]) -> int:
    """Add all of the records or none, and count their values."""
    rows = [
        (key, time, value)
        for key, record in records
        for time, value in zip(seconds(record.grid).tolist(), record.measured.tolist(), strict=True)
        if not np.isnan(value)
    ]
    with store.writing() as db:
        db.executemany("INSERT OR REPLACE INTO imported VALUES (?, ?, ?)", rows)
    return len(rows)
