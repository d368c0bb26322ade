"""Reading every data entry of a spec into records."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from loadspec.base.clock import Array, Clock, Grid
from loadspec.base.findings import Finding, InputError, KeyPath, counted, listed
from loadspec.base.zones import HOUR, fixed_zone
from loadspec.data.delimited import plain
from loadspec.data.entry import DataEntry
from loadspec.data.hdload import TIME, read_hdload
from loadspec.data.placing import place, stamp_zone
from loadspec.data.record import Record
from loadspec.data.rows import Rows
from loadspec.data.stamps import Stamps, read_dates, read_stamps
from loadspec.data.tables import Table, read_table

FindFile = Callable[[str, KeyPath], Path]
"""Gives the file for a name that is written at a key of the spec."""


@dataclass
class Data:
    """The records by series name, the SHA-256 of each file as the spec names it, and what was noticed."""

    records: dict[str, Record] = field(default_factory=dict)
    hashes: dict[str, str] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)


def read_data(entries: Iterable[tuple[KeyPath, DataEntry]], clock: Clock, find: FindFile) -> Data:
    """Read all entries, reporting the faults of all of them at once."""
    data = Data()
    faults: list[Finding] = []
    tables: dict[KeyPath, tuple[str, Table]] = {}
    offsets: dict[str, int] = {}
    for path, entry in entries:
        if entry.format == "store":
            empty = Grid(clock, entry.frequency or clock.frequency, 0, 0)
            data.records |= {
                name: Record(empty, np.empty(0), entry.treatment(name), "the store") for name in entry.columns
            }
            continue
        try:
            if entry.format == "hdload":
                tables = {
                    path: (
                        entry.file,
                        read_hdload(
                            find(entry.file, (*path, "file")), stamp_zone(entry, clock) if clock.zone else None
                        ),
                    )
                }
            elif path not in tables or tables[path][0] != entry.file:
                expected = [*entry.time, *entry.where, *(own.column for own in entry.columns.values())]
                tables = {path: (entry.file, read_table(find(entry.file, (*path, "file")), expected, path))}
            table = tables[path][1]
            data.hashes[entry.file] = table.sha256
            stamps = _read_entry(table.where(entry.where, (*path, "where")), entry, path, clock, data)
        except InputError as error:
            faults += error.findings
            continue
        if clock.zone is None and stamps.offsets is not None and stamps.seconds.any():
            offsets[entry.file] = int(stamps.offsets.min())
    if offsets:
        zones = listed(f"{file} at {fixed_zone(offset).info}" for file, offset in offsets.items())
        agree = len(set(offsets.values())) == 1
        message = f"the clock has no zone, so hours are taken as written: {zones}. Set clock.zone for local time."
        finding = Finding("offset", message, ("clock",), "warning" if agree else "error")
        (data.findings if agree else faults).append(finding)
    if faults:
        raise InputError(faults)
    return data


def _read_entry(table: Table, entry: DataEntry, path: KeyPath, clock: Clock, data: Data) -> Stamps:
    times = [table.find(header, (*path, "time", i)) for i, header in enumerate(entry.time or [TIME])]
    stamps = read_stamps(table, times, entry.date_order, path)
    lines = table.frame.index.to_numpy(dtype=np.int64)
    units = [entry.treatment(name).unit for name in entry.columns]
    if entry.layout == "wide":
        stamps, rows = _unfold(table, entry, path, stamps, units)
    else:
        cells = [_cells(table, entry, name, path) for name in entry.columns]
        rows = Rows(table.file, path, lines, np.column_stack(cells), units)
    grid, values = place(stamps, rows, entry, clock)
    data.findings += table.findings + rows.findings
    for name, column in zip(entry.columns, values.T, strict=True):
        record = Record(grid, np.ascontiguousarray(column), entry.treatment(name), table.file).trimmed()
        if not len(record.grid):
            message = f"the column '{entry.columns[name].column}' of {table.file} has no values."
            raise InputError(Finding("empty", message, (*path, "columns", name)))
        data.records[name] = record
    return stamps


def _cells(table: Table, entry: DataEntry, name: str, path: KeyPath) -> Array:
    """One series' values, less those that another column flags."""
    own, where = entry.columns[name], (*path, "columns", name)
    column, bad = table.find(own.column, where), np.zeros(len(table.frame), dtype=bool)
    for header, flags in own.bad_where.items():
        bad |= table.holds(header, flags, (*where, "bad_where"))
    for header, flags in own.good_where.items():
        bad |= ~table.holds(header, flags, (*where, "good_where"))
    if bad.any():
        message = f"left out {counted(int(bad.sum()), 'row')} of '{name}' that another column flags."
        table.findings.append(Finding("flagged", message, where, "notice"))
        table = replace(table, frame=table.frame[~bad])  # so that what stands in a flagged cell does not matter
    values = np.full(len(bad), np.nan)
    if own.dates:
        values[~bad] = read_dates(table, column, entry.date_order, path)
    else:
        values[~bad] = table.coded(column, own.codes) if own.codes else table.numbers(column)
    return values


def _unfold(
    table: Table, entry: DataEntry, path: KeyPath, days: Stamps, units: list[str | None]
) -> tuple[Stamps, Rows]:
    """Turn a row a day into a row an hour. Empty cells make no row, as on a 23-hour day."""
    if any(own.dates or own.codes or own.good_where or own.bad_where for own in entry.columns.values()):
        raise InputError(Finding("value", "a wide file takes only plain numbers. Save it with a row an hour.", path))
    found = [_hour_columns(table, own.column, (*path, "columns", name)) for name, own in entry.columns.items()]
    hours = list(dict.fromkeys(hour for columns in found for hour in columns))
    cube = np.full((len(table.frame), len(hours), len(found)), np.nan)
    for series, columns in enumerate(found):
        for label, column in columns.items():
            cube[:, hours.index(label), series] = table.numbers(column)
    numbers, stars = np.array(hours).T
    # Columns for the extra autumn hour are empty, or zero, on all other days.
    extra = (numbers == 25) | (stars == 1)
    row, hour = np.nonzero(~(np.isnan(cube) | ((cube == 0) & extra[:, None])).all(axis=2))
    if not len(row):
        raise table.fault("empty", "the hour columns have no values.")
    stamps = Stamps(
        days.days[row], numbers[hour] * HOUR, np.ones(len(row), bool), stars[hour] == 1, None, ending=24 in numbers
    )
    lines = table.frame.index.to_numpy(dtype=np.int64)[row]
    return stamps, Rows(table.file, path, lines, cube[row, hour], units)


def _hour_columns(table: Table, prefix: str, path: KeyPath) -> dict[tuple[int, bool], int]:
    pattern = re.compile(re.escape(plain(prefix)) + r"[ _]?([01]?\d|2[0-5])(?::00)?([*x])?")
    matches = {i: pattern.fullmatch(plain(header)) for i, header in enumerate(table.headers)}
    columns = {(int(match[1]), bool(match[2])): i for i, match in matches.items() if match}
    if len(columns) < 24 or len(columns) < sum(map(bool, matches.values())):
        message = (
            f"{table.file} needs one column for each hour, headed like '{prefix}1' to '{prefix}24'. "
            f"Its headers are {listed(table.headers)}."
        )
        raise InputError(Finding("column", message, path))
    return columns
