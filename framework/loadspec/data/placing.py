"""Placing stamped rows on the clock's gapless grid."""

import re
from dataclasses import replace

import numpy as np

from loadspec.base.clock import ADJECTIVE, Array, Clock, Frequency, Grid, finer
from loadspec.base.findings import Finding, counted
from loadspec.base.zones import DAY, HOUR, Integers, Zone, find_zone
from loadspec.data.clock_changes import localise
from loadspec.data.entry import DataEntry
from loadspec.data.rows import Rows
from loadspec.data.stamps import Stamps


def place(stamps: Stamps, rows: Rows, entry: DataEntry, clock: Clock) -> tuple[Grid, Array]:
    """The grid that the rows span, and their values on it with a column for each series."""
    frequency = entry.frequency or clock.frequency
    if stamps.names != "day" and finer(frequency, stamps.names):
        message = (
            f"the stamps name {stamps.names}s, but the entry is {ADJECTIVE[frequency]}. Set {rows.key('frequency')}."
        )
        raise rows.fault("frequency", message, 0)
    if frequency == "hour":
        kept, periods = _hours(stamps, rows, entry, clock)
    else:
        kept, periods = np.arange(len(rows.lines)), _longer_periods(stamps, entry, clock, frequency)
    grid = Grid(clock, frequency, int(periods.min()), int(periods.max()) + 1)
    kept, periods = _without_repeats(kept, periods, stamps, rows, grid)
    _check_spacing(periods, rows, grid)
    values = np.full((len(grid), rows.values.shape[1]), np.nan)
    values[periods - grid.start] = rows.values[kept]
    return grid, values


def stamp_zone(entry: DataEntry, clock: Clock) -> Zone:
    """The zone in which stamps without an offset are written."""
    zone = find_zone(entry.zone or clock.zone or "UTC")
    default = entry.zone is not None or clock.daylight_saving
    return zone if (default if entry.daylight_saving is None else entry.daylight_saving) else zone.standard()


def _hours(stamps: Stamps, rows: Rows, entry: DataEntry, clock: Clock) -> tuple[Integers, Integers]:
    if not stamps.timed.any():
        message = (
            "the stamps have no time of day, but the entry is hourly. "
            f"Set {rows.key('frequency')}, or add the hour column to {rows.key('time')}."
        )
        raise rows.fault("frequency", message, 0)
    stamps = stamps if entry.stamp == "start" else _midnight_as_hour_24(stamps)
    ending = _is_ending(stamps, rows, entry)
    if stamps.offsets is None:
        kept, utc = localise(stamps, ending, stamp_zone(entry, clock), rows)
    else:
        kept, utc = np.arange(len(rows.lines)), stamps.wall - stamps.offsets - HOUR * ending
        if clock.zone is None:
            utc = utc + stamps.offsets.min()
    off_the_hour = (utc + clock.phase) % HOUR != 0
    if off_the_hour.any():
        message = "this stamp is not on one of the clock's hours. Give one row for each hour."
        raise rows.fault("frequency", message, int(kept[off_the_hour.argmax()]))
    return kept, (utc + clock.phase) // HOUR


def _midnight_as_hour_24(stamps: Stamps) -> Stamps:
    """Where every day runs 01:00 to 23:00 and then 00:00 under the same date, that is the day's last hour."""
    midnight = np.flatnonzero(stamps.seconds == 0)
    for step in (-1, 1):
        beside = (midnight + step).clip(0, len(stamps.days) - 1)
        if (
            stamps.offsets is None
            and len(midnight)
            and (stamps.wall[beside] - stamps.wall[midnight] == 23 * HOUR).all()
        ):
            return replace(stamps, seconds=np.where(stamps.seconds == 0, DAY, stamps.seconds))
    return stamps


def _is_ending(stamps: Stamps, rows: Rows, entry: DataEntry) -> bool:
    late, key = stamps.seconds >= DAY, rows.key("stamp")
    if entry.stamp != "end" and late.any() and (entry.stamp == "start" or (stamps.seconds == 0).any()):
        message = f"hour 24 can only end an interval. Set {key} to end or, if the hours are starts, remove this row."
        raise rows.fault("stamp", message, int(late.argmax()))
    if entry.stamp is None and not (late.any() or stamps.ending):
        if any(re.search(r"(?i)(^|[^a-z])(he|ending|end)($|[^a-z])|hourending", header) for header in entry.time):
            message = f"the time column's name says hour ending, but its stamps are taken as starts. Set {key}."
            rows.findings.append(Finding("stamp", message, (*rows.path, "time"), "warning"))
        return False
    return entry.stamp != "start"


def _longer_periods(stamps: Stamps, entry: DataEntry, clock: Clock, frequency: Frequency) -> Integers:
    wall = stamps.wall
    if clock.zone and (stamps.offsets is not None or entry.zone) and stamps.seconds.any():
        utc = stamp_zone(entry, clock).instants(wall)[0] if stamps.offsets is None else wall - stamps.offsets
        wall = utc + find_zone(clock.zone).offsets(utc)
    # Midnight ends the period before it. A bare date names its whole day, unless it is the first of
    # a longer period, which it cannot end.
    back = stamps.timed | (stamps.names == "day" != frequency) if entry.stamp == "end" else stamps.seconds >= DAY
    return clock.containing(frequency, (wall - back) // DAY)


def _without_repeats(
    kept: Integers, periods: Integers, stamps: Stamps, rows: Rows, grid: Grid
) -> tuple[Integers, Integers]:
    order = np.argsort(periods, kind="stable")
    kept, periods = kept[order], periods[order]
    again = np.flatnonzero(np.diff(periods) == 0) + 1
    old, new = rows.values[kept[again - 1]], rows.values[kept[again]]
    differs = ((old != new) & ~(np.isnan(old) & np.isnan(new))).any(axis=1)
    if differs.any():
        at = again[differs.argmax()]
        one, other = kept[at - 1], kept[at]
        if stamps.wall[one] != stamps.wall[other] and grid.frequency != "hour":
            fix = f"If the file is not {ADJECTIVE[grid.frequency]}, set {rows.key('frequency')}."
        elif grid.frequency == "hour" and stamps.seconds.min() >= HOUR and stamps.seconds.max() == 12 * HOUR:
            fix = "If the hours run from 1 to 12, add AM and PM."
        elif differs.sum() > len(periods) / 3:
            fix = f"If the file holds several series, pick one with {rows.key('where')}."
        elif grid.frequency == "hour" and (stamps.days[one] + 3) % 7 == 6:
            key = rows.key("zone") if grid.clock.zone else "clock.zone"
            fix = (
                f"If the file is in local time with daylight saving, set {key} (for example "
                "America/Edmonton). Otherwise remove one of the rows."
            )
        else:
            fix = "Remove or correct one of the rows."
        message = (
            f"{grid.label(periods[at] - grid.start)} occurs twice with different values, on lines "
            f"{rows.lines[one]} and {rows.lines[other]} ({counted(int(differs.sum()), 'such case')}). {fix}"
        )
        raise rows.fault("repeated-time", message, int(other))
    rows.report("repeated-row", "exact repeats of earlier rows are left out.", kept[again].tolist())
    return np.delete(kept, again), np.delete(periods, again)


def _check_spacing(periods: Integers, rows: Rows, grid: Grid) -> None:
    """Refuse a file whose rows are all a longer period apart: nearly all of it would count as gaps."""
    if len(periods) < 4 or grid.frequency == "year":
        return
    longer, step = {"hour": ("day", 23), "day": ("week", 7), "month": ("quarter", 3), "quarter": ("year", 4)}[
        grid.frequency
    ]
    if np.diff(periods).min() >= step:
        message = (
            f"the rows are a {longer} or more apart, but the entry is {ADJECTIVE[grid.frequency]}. "
            f"Set {rows.key('frequency')}."
        )
        raise rows.fault("frequency", message, 0)
