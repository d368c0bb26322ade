"""The SQLite store. Times are seconds since 1970. Each change is one transaction, on disk when it returns."""

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from loadspec.base.findings import Finding, InputError
from loadspec.base.zones import HOUR

FORMAT_VERSION = 1
_APPLICATION = int.from_bytes(b"LSPC")
GOOD = ("normal", "manual", "calculated")
CODES = (*GOOD, "estimated", "failed")

# History and forecasts have tables of their own, so that neither can overwrite the other.
_TABLES = """
CREATE TABLE samples (point TEXT, time INTEGER, value REAL, code TEXT NOT NULL,
    PRIMARY KEY (point, time)) WITHOUT ROWID;
CREATE TABLE hours (point TEXT, time INTEGER, total REAL, good INTEGER, bad INTEGER, first INTEGER, last INTEGER,
    PRIMARY KEY (point, time)) WITHOUT ROWID;
CREATE TABLE imported (point TEXT, time INTEGER, value REAL NOT NULL, PRIMARY KEY (point, time)) WITHOUT ROWID;
CREATE TABLE corrections (number INTEGER PRIMARY KEY, point TEXT, time INTEGER, action TEXT, value REAL, made INTEGER);
CREATE TABLE weather_issues (area TEXT, issued INTEGER, sha256 TEXT, PRIMARY KEY (area, issued));
CREATE TABLE weather_forecasts (point TEXT, issued INTEGER, time INTEGER, value REAL NOT NULL,
    PRIMARY KEY (point, issued, time)) WITHOUT ROWID;
CREATE TABLE forecasts (job TEXT, series TEXT, issued INTEGER, time INTEGER, value REAL NOT NULL,
    PRIMARY KEY (job, series, issued, time)) WITHOUT ROWID;
CREATE TABLE runs (job TEXT, series TEXT, slot INTEGER, time INTEGER, status TEXT, message TEXT,
    PRIMARY KEY (job, series, slot));
CREATE TABLE estimates (point TEXT PRIMARY KEY, time INTEGER, value REAL, manual REAL)
"""


class Sample(NamedTuple):
    point: str
    time: int
    value: float | None
    code: str


class Outcome(NamedTuple):
    """Of one job or import, for one series and the time at which it was due."""

    job: str
    series: str
    slot: int
    time: int
    status: str
    """`done`, `frozen` or `failed`."""
    message: str


class Store:
    """Each call has a connection of its own, so threads and processes can share the file."""

    def __init__(self, file: Path) -> None:
        self.file = file
        with self._connected() as db:
            if not db.execute("SELECT 1 FROM sqlite_master").fetchone():
                db.execute("PRAGMA journal_mode = WAL")
                db.execute("BEGIN IMMEDIATE")
                if not db.execute("SELECT 1 FROM sqlite_master").fetchone():
                    marks = f"; PRAGMA application_id = {_APPLICATION}; PRAGMA user_version = {FORMAT_VERSION}"
                    for statement in (_TABLES + marks).split(";"):
                        db.execute(statement)
                db.execute("COMMIT")
            application, version = (
                db.execute(f"PRAGMA {own}").fetchone()[0] for own in ("application_id", "user_version")
            )
        if application != _APPLICATION:
            raise self._fault("this is another program's database. Set run.store to another file.")
        if version != FORMAT_VERSION:
            raise self._fault(
                f"this is a store of format {version}, and this loadspec reads {FORMAT_VERSION}. Upgrade loadspec."
            )

    def _fault(self, message: str) -> InputError:
        return InputError(Finding("store", message, file=str(self.file)))

    @contextmanager
    def _connected(self) -> Iterator[sqlite3.Connection]:
        try:
            with closing(sqlite3.connect(self.file, timeout=60, isolation_level=None)) as db:
                db.execute("PRAGMA synchronous = FULL")
                yield db
        except sqlite3.Error as error:
            raise self._fault(f"cannot be used: {error}. Check the file, its folder and the disk.") from None

    @contextmanager
    def writing(self) -> Iterator[sqlite3.Connection]:
        with self._connected() as db:
            db.execute("BEGIN IMMEDIATE")
            yield db
            db.execute("COMMIT")  # closing without it rolls back

    def rows(self, query: str, *values: object) -> list[Any]:
        with self._connected() as db:
            return db.execute(query, values).fetchall()

    def append(self, samples: Iterable[Sample], phase: int) -> int:
        """Add all of the samples or none, and count the new ones. ``phase`` is the clock's."""
        new = 0
        with self.writing() as db:
            for sample in samples:
                if not db.execute("INSERT OR IGNORE INTO samples VALUES (?, ?, ?, ?)", sample).rowcount:
                    if (
                        db.execute("SELECT * FROM samples WHERE point = ? AND time = ?", sample[:2]).fetchone()
                        != sample
                    ):
                        message = f"'{sample.point}' already has another sample at that time. Nothing was added."
                        raise InputError(
                            Finding("conflict", f"{message} To change an hour, use `loadspec store mark`.")
                        )
                    continue
                good, new = sample.code in GOOD, new + 1
                hour = sample.time - (sample.time + phase) % HOUR
                db.execute(
                    "INSERT INTO hours VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?6) ON CONFLICT DO UPDATE SET"
                    " total = total + ?3, good = good + ?4, bad = bad + ?5,"
                    " first = min(first, ?6), last = max(last, ?6)",
                    (sample.point, hour, sample.value if good else 0, good, not good, sample.time),
                )
        return new

    def latest(self, point: str, now: int) -> Sample | None:
        found = self.rows("SELECT * FROM samples WHERE point = ? AND time <= ? ORDER BY time DESC LIMIT 1", point, now)
        return Sample(*found[0]) if found else None

    def outcome(self, job: str, series: str) -> Outcome | None:
        """The latest."""
        found = self.rows("SELECT * FROM runs WHERE job = ? AND series = ? ORDER BY slot DESC LIMIT 1", job, series)
        return Outcome(*found[0]) if found else None

    @staticmethod
    def record(db: sqlite3.Connection, outcome: Outcome) -> bool:
        """Note an outcome, unless another process has done that slot meanwhile."""
        query = (
            "INSERT INTO runs VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT DO UPDATE SET time = excluded.time,"
            " status = excluded.status, message = excluded.message WHERE status != 'done'"
        )
        return bool(db.execute(query, outcome).rowcount)

    def forecast(self, job: str, series: str, now: int) -> tuple[int, dict[int, float]] | None:
        """The latest that had been issued by ``now``: when, and its values."""
        query = "SELECT max(issued) FROM forecasts WHERE job = ? AND series = ? AND issued <= ?"
        if (issued := self.rows(query, job, series, now)[0][0]) is None:
            return None
        return issued, dict(
            self.rows(
                "SELECT time, value FROM forecasts WHERE job = ? AND series = ? AND issued = ?", job, series, issued
            )
        )

    def weather_forecast(self, point: str, now: int) -> tuple[int, dict[int, float]] | None:
        """The same for a weather series."""
        query = "SELECT max(issued) FROM weather_forecasts WHERE point = ? AND issued <= ?"
        if (issued := self.rows(query, point, now)[0][0]) is None:
            return None
        return issued, dict(
            self.rows("SELECT time, value FROM weather_forecasts WHERE point = ? AND issued = ?", point, issued)
        )
