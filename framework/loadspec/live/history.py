"""The store's history and weather forecasts, laid over the records that the files give."""

from dataclasses import replace

import numpy as np

from loadspec.base.clock import Grid
from loadspec.base.zones import HOUR, Integers
from loadspec.compiler.graph import Graph
from loadspec.data.record import Record
from loadspec.live.store import Store
from loadspec.studies.operation import Operation, Point

EVER = 2**62


def seconds(grid: Grid) -> Integers:
    """The instant at which each period starts."""
    return grid.clock.utc(grid.clock.convert(grid.periods, grid.frequency, "hour"))


def hour_of(graph: Graph, now: int) -> Grid:
    hour = (now + graph.clock.phase) // HOUR
    return Grid(graph.clock, "hour", hour, hour + 1)


def stored_history(
    store: Store, key: str, telemetry: tuple[Point, str | None] | None, since: int, now: int
) -> dict[int, float]:
    """Values by the start of their period. A correction outranks telemetry, then its alternate, then imports.

    An hour that is marked as bad is there, as missing.
    """
    values = dict(
        store.rows("SELECT time, value FROM imported WHERE point = ? AND time >= ? AND time < ?", key, since, now)
    )
    if telemetry:
        query = (
            "SELECT time, total / good FROM hours WHERE point = ?1 AND time >= ?2 AND time + 3600 <= ?3 AND bad = 0"
            " AND first - time <= ?4 AND time + 3600 - last <= ?4"
        )
        for point in filter(None, (telemetry[1], key)):
            values |= store.rows(query, point, since, now, telemetry[0].timeout_seconds)
    query = "SELECT time, action, value FROM corrections WHERE point = ? AND time >= ? ORDER BY number"
    latest = {time: (action, value) for time, action, value in store.rows(query, key, since)}
    return values | {
        time: np.nan if action == "mark" else value for time, (action, value) in latest.items() if action != "restore"
    }


def with_store(
    records: dict[str, Record], graph: Graph, plan: Operation, store: Store, now: int = EVER
) -> dict[str, Record]:
    """The records as they stand at ``now``. A weather forecast fills only what history does not have."""
    telemetry, changed = plan.telemetry(graph), dict(records)
    forecast = {ref for area in plan.weather_areas.values() for ref in area.columns}
    for key, record in records.items():
        if key in forecast and now != EVER:
            record = record.before(hour_of(graph, now), ended=True)
        record = _overlaid(record, stored_history(store, key, telemetry.get(key), -EVER, now), replace_known=True)
        if key in forecast and (issue := store.weather_forecast(key, now)):
            record = _overlaid(record, issue[1], replace_known=False)
        changed[key] = record
    return changed


def _overlaid(record: Record, values: dict[int, float], replace_known: bool) -> Record:
    if not values:
        return record
    old, clock = record.grid, record.grid.clock
    periods = clock.convert((np.array(list(values)) + clock.phase) // HOUR, "hour", old.frequency)
    ends = [int(periods.min()), int(periods.max()) + 1, *((old.start, old.stop) if len(old) else ())]
    grid = old.span(min(ends), max(ends))
    measured, places, new = np.full(len(grid), np.nan), periods - grid.start, np.array(list(values.values()))
    measured[old.within(grid).part_of(grid)] = record.measured
    measured[places] = new if replace_known else np.where(np.isnan(measured[places]), new, measured[places])
    return replace(record, grid=grid, measured=measured).trimmed()
