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
    if paths.peaks["weather_year"].notna().all() and paths.days > 366:
        whole = paths.peaks[paths.peaks["complete"]]
        paths.choose("period", (whole if len(whole) else paths.peaks)["period"].min())


def _write_gridpath(profiles: Profiles, folder: Path) -> None:
    """There the year is the weather's, so that load meets the wind and sun of the same days."""
    times, frames, lacking = profiles.times, [], set[int]()
    hours = {"month": times.month, "day_of_month": times.day, "day_type": (times.day_of_week > 4) * 1}
    for i, first in enumerate(profiles.paths["weather_year"]):
        years = times.year if pd.isna(first) else int(first) + profiles.years_on
        dates = pd.DataFrame({"year": years, **hours, "hour_of_day": times.hour + 1})
        real = ~profiles.leap_days | dates["year"].map(calendar.isleap)
        lacking |= set(dates["year"][dates["month"] == 2]) - set(dates["year"][real & profiles.leap_days])
        frames += [dates.assign(unit=key, value=own[i].round(_DECIMALS))[real] for key, own in profiles.values.items()]
    profiles.record |= {"simulated_years": times.year.unique().tolist(), "years_without_29_february": sorted(lacking)}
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
