"""Hourly profiles in the forms that PyPSA, PLEXOS and GridPath read."""

import calendar
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from loadspec.base.findings import bad_argument
from loadspec.outputs.profiles import Paths, Profiles
from loadspec.outputs.writing import write_csv

_DECIMALS = 6


def _write_pypsa(profiles: Profiles, folder: Path) -> None:
    """PyPSA matches rows to snapshots by position. Each load gets a bus of its own name."""
    columns, positions = profiles.columns(), {"": np.arange(len(profiles.times))}
    snapshots = {"snapshot": profiles.times.strftime("%Y-%m-%d %H:%M:%S")}
    tables: dict[str, dict[str, Any]] = {
        "snapshots": positions | snapshots | dict.fromkeys(("objective", "stores", "generators"), 1.0),
        "buses": {"name": list(columns)},
        "loads": {"name": list(columns), "bus": list(columns)},
        "loads-p_set": positions | columns,
    }
    for name, table in tables.items():
        write_csv(pd.DataFrame(table).round(_DECIMALS), folder / f"{name}.csv")


def _write_plexos(profiles: Profiles, folder: Path) -> None:
    times = profiles.times
    dates = pd.DataFrame({"Year": times.year, "Month": times.month, "Day": times.day, "Period": times.hour + 1})
    write_csv(pd.concat([dates, pd.DataFrame(profiles.columns()).round(_DECIMALS)], axis=1), folder / "load.csv")


def _one_of_each_weather_year(paths: Paths) -> None:
    paths.choose_reference()
    for label in ("shift", "draw"):
        paths.choose(label, min(paths.peaks[label], key=abs))
    if paths.peaks["weather_year"].notna().all():
        whole = paths.peaks[paths.peaks["complete"]]
        paths.choose("period", (whole if len(whole) else paths.peaks)["period"].min())


def _write_gridpath(profiles: Profiles, folder: Path) -> None:
    """There the year is the weather's, so that load meets the wind and sun of the same days."""
    times, frames, leap = profiles.times, [], profiles.leap_days
    hours = {"month": times.month, "day_of_month": times.day, "day_type": (times.weekday > 4) * 1}
    for key, rows in profiles.values.items():
        for year, row in zip(profiles.paths["weather_year"], rows, strict=True):
            table = {"year": times.year if pd.isna(year) else int(year), **hours, "hour_of_day": times.hour + 1}
            frame = pd.DataFrame(table | {"unit": key, "value": row.round(_DECIMALS)})
            frames.append(frame if pd.isna(year) or calendar.isleap(year) else frame[~leap])
    if len(years := profiles.paths["weather_year"].dropna()):
        lacking = [int(own) for own in years if not (leap.any() and calendar.isleap(own))]
        profiles.record |= {"simulated_year": int(times[0].year), "years_without_29_february": lacking}
    write_csv(pd.concat(frames), folder / "load.csv")


def _not_too_wide(paths: Paths) -> None:
    if (count := len(paths.peaks)) > 20_000:
        raise bad_argument("export", f"that is {count:,} years of hours. Narrow it with --scenario, --shift or --year.")


class Tool(NamedTuple):
    narrow: Callable[[Paths], None]
    """Chooses among the paths that the user has left open."""
    write: Callable[[Profiles, Path], None]


TOOLS = {
    "pypsa": Tool(Paths.choose_median, _write_pypsa),
    "plexos": Tool(_not_too_wide, _write_plexos),
    "gridpath": Tool(_one_of_each_weather_year, _write_gridpath),
}
