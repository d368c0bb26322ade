"""A regression's residuals, out of sample where there is enough history, and drawing them again in seasonal blocks."""

from dataclasses import replace

import numpy as np

from loadspec.base.clock import PER_YEAR, Array, Grid
from loadspec.base.streams import Streams
from loadspec.base.zones import Integers
from loadspec.compiler.fitting import Sample
from loadspec.estimators.problem import Group, NotEstimable
from loadspec.estimators.wall import wall_hours

_MOST_YEARS, _FEWEST_YEARS = 6, 3
_WEEKS_AWAY = 3


def _held_out(sample: Sample, group: Group, ages: Integers, years: list[int]) -> Array:
    """Each year as predicted from those before it or, if there are fewer than two, from all the others."""
    state, method = sample.inputs.state["groups"][group.name], replace(sample.method, errors=None)
    residuals = group.target - group.design @ np.nan_to_num(np.array(state["estimate"], dtype=float))
    if method.penalties:
        strengths = np.array([own["strength"] for own in state["penalties"].values()])
        method = replace(method, penalties=replace(method.penalties, strengths=strengths))
    for i, age in enumerate(years[:_MOST_YEARS] if len(years) >= _FEWEST_YEARS else ()):
        test, train = ages == age, ages > age if len(years) - i > 2 else ages != age
        if not (test.any() and train.any()):
            continue
        weights = (
            None if group.weights is None else group.weights[train] * group.weights.max() / group.weights[train].max()
        )
        fewer = replace(
            group, rows=group.rows[train], design=group.design[train], target=group.target[train], weights=weights
        )
        try:
            fit = method.least_squares(fewer)
        except NotEstimable:
            continue
        # A row that needs a column which those years lack, such as an event's, keeps its residual from the fit.
        identified = np.abs(group.design[test] @ (fit.null / fit.scale[:, None])).max(axis=1, initial=0) < 1e-8
        residuals[test] = np.where(
            identified, group.target[test] - group.design[test] @ fit.coefficients, residuals[test]
        )
    return np.asarray(residuals)


class Residuals:
    """On the fitted scale, in years that are counted back from the sample's end."""

    def __init__(self, sample: Sample) -> None:
        grid, per_year = sample.grid, PER_YEAR[sample.grid.frequency]
        ages = (np.arange(len(grid))[::-1] // per_year).astype(np.int64)
        years = [age for age in range(int(len(grid) / per_year + 0.05)) if sample.used[ages == age].mean() > 0.5]
        values = np.full(len(grid), np.nan)
        for group in map(sample.group, sample.group_names):
            values[group.rows] = _held_out(sample, group, ages[group.rows], years)
        self.out_of_sample, self.frequency = len(years) >= _FEWEST_YEARS, grid.frequency
        self.ages = years[:_MOST_YEARS]
        """The years that can be drawn from."""
        self.levels = np.array([np.nanmean(values[ages == age]) for age in self.ages])
        for age, level in zip(self.ages, self.levels, strict=True):
            values[ages == age] -= level
        slots = wall_hours(grid)
        self.stop, self.table = int(slots[-1]) + 1, np.full(int(slots[-1] - slots[0]) + 1, np.nan)
        self.table[slots - slots[0]] = values
        self.day = {"hour": 24, "day": 1}.get(grid.frequency, 0)
        for weeks in (1, -1, 2, -2, 4, -4) * bool(self.day):
            self.table = np.where(np.isnan(self.table), np.roll(self.table, 7 * self.day * weeks), self.table)
        self.table = np.nan_to_num(self.table)

    def choices(self, streams: Streams, name: str, period: Grid, block_days: int) -> Array:
        """Uniform numbers by path and simulated year: for the source year, its level, and each block."""
        shape = (len(period.covering("year")) + 1, 2 + 366 // block_days + 1)
        return np.array([own.random(shape) for own in streams.generators(f"residuals of {name}")])

    def drawn(self, choices: Array, period: Grid, block_days: int, grid: Grid) -> Array:
        """By path. A block keeps its weekdays and hours, and lies within three weeks of the same date."""
        from scipy.special import stdtrit

        since = (grid.days - period.start_as("day")).clip(0)
        year, within = (own.astype(np.int64) for own in np.divmod(since, PER_YEAR["day"]))
        year = year.clip(max=choices.shape[1] - 1)
        source = (choices[:, year, 0] * len(self.ages)).astype(np.int64)
        # The size of a year's mean error is known from a few years only, hence Student's t, cut at its outer 1%.
        level = np.sqrt(np.mean(self.levels**2)) * stdtrit(len(self.levels), 0.01 + 0.98 * choices[:, :, 1])[:, year]
        slots, ages = wall_hours(grid), np.array(self.ages)[source]
        if self.day:
            block = within // block_days
            start = (grid.days - within + block * block_days) * self.day
            back = (start - self.stop) // PER_YEAR[self.frequency] + 1 + ages
            away = (choices[:, year, 2 + block] * (2 * _WEEKS_AWAY + 1)).astype(np.int64) - _WEEKS_AWAY
            length, shift = (
                364 * self.day,
                (np.round(back * PER_YEAR["day"] / 7).astype(np.int64) + away) * 7 * self.day,
            )
        else:
            length = int(PER_YEAR[self.frequency])
            shift = ((slots - self.stop) // length + 1 + ages) * length
        places = slots - shift - self.stop + len(self.table)
        places = places + length * ((places < 0).astype(np.int64) - (places >= len(self.table)))
        return np.asarray(level + self.table[places.clip(0, len(self.table) - 1)])
