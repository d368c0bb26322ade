"""The `calendar:` block of a spec, and the holiday dates that it resolves to."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache, cached_property
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field

from loadspec.base.dates import parse_day
from loadspec.base.findings import Finding, InputError, KeyPath, suggest
from loadspec.base.schema import Block, one_or_more
from loadspec.base.seasons import Seasons, default_seasons
from loadspec.base.zones import Integers

RULE_YEARS = range(1950, 2101)
"""The years for which holidays that follow rules are worked out and stored."""

Which = Literal["observed", "actual", "both"]
_Holiday = tuple[str, date, date]  # name, actual day, observed day


def _is_date(source: str) -> bool:
    return re.fullmatch(r"[\d./-]+", source) is not None


def is_file(source: str) -> bool:
    return "." in source


def _check_source(source: str) -> str:
    if _is_date(source):
        if source.count("-") != 2:
            raise ValueError(f"'{source}' is not a single day. Write it as 2019-12-25.")
        return str(parse_day(source))
    if source != "NERC" and not is_file(source):
        _region(source, [], ["public"], observed=False)
    return source


def _date_as_text(value: object) -> object:
    return str(value) if isinstance(value, date) else value


_Source = Annotated[str, BeforeValidator(_date_as_text), AfterValidator(_check_source)]


class Calendar(Block):
    """Holidays and seasons."""

    holidays: Annotated[list[_Source], one_or_more(str)] = Field(default_factory=list)
    """`NERC`, a country or region such as `US` or `CA-AB`, a date, or a CSV file with a `date` column and
    optionally `name`. A list joins several."""
    holiday_categories: list[str] = Field(default=["public"], min_length=1)
    """Which of a region's holidays count, by the categories of the `holidays` package."""
    seasons: Seasons = Field(default_factory=default_seasons)
    """The seasons of peak tables and scores. By default winter is November to April, and summer the rest."""

    def resolve(self, find: Callable[[str, KeyPath], Path] | None = None) -> "Holidays":
        """Work out the dates. ``find`` locates any holiday files."""
        found: list[_Holiday] = []
        for i, source in enumerate(self.holidays):
            if source == "NERC":
                found += _nerc()
            elif _is_date(source):
                found.append(("listed", parse_day(source), parse_day(source)))
            elif not is_file(source):
                found += _of_region(source, *self.holiday_categories)
            elif find:
                path = ("calendar", "holidays", i)
                found += _from_file(find(source, path), path)
        dates: dict[str, dict[str, list[str]]] = defaultdict(lambda: {"actual": [], "observed": []})
        for name, actual, observed in sorted(set(found)):
            dates[name]["actual"].append(str(actual))
            dates[name]["observed"].append(str(observed))
        return Holidays(dict(dates), complete=bool(find) or not any(map(is_file, self.holidays)))


@dataclass(frozen=True, eq=False)
class Holidays:
    """For each holiday, its actual dates and the dates on which it is observed, in ISO form."""

    dates: dict[str, dict[str, list[str]]]
    complete: bool = True
    """False if the calendar has files, and they were not read."""

    def lacks(self, name: str) -> bool:
        return self.complete and name not in self.dates

    @cached_property
    def _numbers(self) -> dict[tuple[str, str], Integers]:
        return {
            (name, which): np.array(days, dtype="datetime64[D]").astype(np.int64)
            for name, lists in self.dates.items()
            for which, days in lists.items()
        }

    def days(self, names: Iterable[str] | None = None, which: Which = "both") -> Integers:
        """The day numbers of some holidays, or of all."""
        lists = ("actual", "observed") if which == "both" else (which,)
        chosen = [self._numbers[name, own] for name in (self.dates if names is None else names) for own in lists]
        return np.concatenate([np.empty(0, dtype=np.int64), *chosen])


def _slug(name: str) -> str:
    letters = unicodedata.normalize("NFKD", name.lower().replace("'", ""))
    return re.sub(r"\W+", "_", "".join(c for c in letters if not unicodedata.combining(c))).strip("_")


def _nerc() -> Iterator[_Holiday]:
    """NERC's six off-peak holidays. One on a Sunday is observed on Monday; one on a Saturday stays."""

    def first(weekday: int, start: date) -> date:
        return start + timedelta((weekday - start.weekday()) % 7)

    for year in RULE_YEARS:
        days = {
            "new_years_day": date(year, 1, 1),
            "memorial_day": first(0, date(year, 5, 25)),
            "independence_day": date(year, 7, 4),
            "labor_day": first(0, date(year, 9, 1)),
            "thanksgiving_day": first(3, date(year, 11, 22)),
            "christmas_day": date(year, 12, 25),
        }
        yield from ((name, day, day + timedelta(day.weekday() == 6)) for name, day in days.items())


def _region(code: str, years: Iterable[int], categories: list[str], observed: bool) -> Any:
    import holidays

    country, _, subdivision = code.partition("-")
    try:
        supported = holidays.country_holidays(country) if country.isupper() else None
    except (NotImplementedError, TypeError):
        supported = None
    if supported is None:
        choices = ["NERC", *holidays.list_supported_countries(include_aliases=False)]
        raise ValueError(f"no holiday calendar is named '{code}'. {suggest(country, choices)}")
    if subdivision and subdivision not in supported.subdivisions:
        raise ValueError(f"{country} has no region '{subdivision}'. {suggest(subdivision, supported.subdivisions)}")
    for category in categories:
        if category not in supported.supported_categories:
            fix = suggest(category, supported.supported_categories)
            raise ValueError(f"{country} has no holiday category '{category}'. {fix}")
    # Without a stated language, names would follow the user's locale.
    language = "en_US" if "en_US" in supported.supported_languages else supported.default_language
    return holidays.country_holidays(
        country,
        subdivision or None,
        years,
        observed=observed,
        language=language,
        categories=tuple(categories),
    )


@cache
def _of_region(code: str, *categories: str) -> list[_Holiday]:
    return list(_from_region(code, list(categories)))


def _from_region(code: str, categories: list[str]) -> Iterator[_Holiday]:
    try:
        actual, with_observed = (_region(code, RULE_YEARS, categories, flag) for flag in (False, True))
    except ValueError as error:
        raise InputError(Finding("value", str(error), ("calendar", "holiday_categories"))) from None
    moved: dict[tuple[str, date], date] = {}
    for day in with_observed:
        for label in set(with_observed.get_list(day)) - set(actual.get_list(day) if day in actual else []):
            nearby = (day + timedelta(step) for step in sorted(range(-7, 8), key=abs))
            sources = ((name, near) for near in nearby if near.year in RULE_YEARS for name in actual.get_list(near))
            source = next((source for source in sources if source[0] in label), None)
            if source:
                moved[source] = day
            else:
                yield _slug(label), day, day
    yield from ((_slug(name), day, moved.get((name, day), day)) for day in actual for name in actual.get_list(day))


def _from_file(file: Path, path: KeyPath) -> Iterator[_Holiday]:
    from loadspec.data.opening import read_table
    from loadspec.data.stamps import read_stamps

    table = read_table(file, ["date", "name"], path)
    days = read_stamps(table, [table.find("date", path)]).days
    named = table.matching("name")
    names = table.text(table.find("name", path)).tolist() if named else [""] * len(days)
    for name, number in zip(names, days.tolist(), strict=True):
        day = date(1970, 1, 1) + timedelta(number)
        yield _slug(name) or "listed", day, day
