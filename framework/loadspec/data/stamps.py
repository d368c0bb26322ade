"""Time columns read as they are written, before any clock is applied."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from loadspec.base.clock import FIRST_YEAR, LAST_YEAR, Array, Frequency, first_day_of
from loadspec.base.findings import KeyPath, counted, dotted
from loadspec.base.seasons import MONTH_NAMES
from loadspec.base.zones import DAY, HOUR, Integers, Mask
from loadspec.data.tables import Table

_DATES = (
    r"(?P<year>\d{4})[-/. ](?P<month>\d\d?)[-/. ](?P<day>\d\d?)",
    r"(?P<one>\d\d?)[-/.](?P<two>\d\d?)[-/.](?P<year>\d{4})",
    r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
    r"(?P<year>\d{4})[- ]?Q(?P<quarter>[1-4])",
    r"(?P<year>\d{4})(?:[-/ M](?P<month>\d\d?))?",
)
_TIME = (
    r"(?:(?:T| +)(?P<ending>HE ?)?(?P<hour>\d\d?)(?::(?P<minute>\d\d)(?::(?P<second>\d\d)(?:\.0+)?)?)?"
    r" ?(?P<half>[AP]M)?(?P<star>\*)? ?(?P<zone>Z|UTC|(?P<sign>[+-])(?P<east>\d\d):?(?P<part>\d\d)?)?)?"
)


@dataclass(frozen=True, eq=False)
class Stamps:
    """Each row's date and time of day. Hours 24 and 25 stay with their own date."""

    days: Integers
    seconds: Integers
    timed: Mask
    """The stamp has a time of day."""
    starred: Mask
    """The stamp is marked as the repeated autumn hour, as in ``02*``."""
    offsets: Integers | None
    """Seconds east of UTC, if the stamps say."""
    names: Frequency = "day"
    """What the date names: a day, or just a month, quarter or year."""
    ending: bool = False
    """The hours are labelled as ends, as in ``HE7``."""

    @property
    def wall(self) -> Integers:
        return self.days * DAY + self.seconds


def read_stamps(table: Table, columns: list[int], date_order: str | None, path: KeyPath | None) -> Stamps:
    """Parse one time column, or several that are read left to right as one. ``path`` is their data entry's."""
    text = _joined(table, columns)
    fields = _match(table, text, path)
    one, two = fields.number("one"), fields.number("two")
    month, day = fields.number("month", 1), fields.number("day", 1)
    if fields.has("one").any():
        month, day = (two, one) if _day_first(table, one, two, date_order, path) else (one, two)
    if fields.has("quarter").any():
        month = 3 * fields.number("quarter") - 2
    year, hour = fields.number("year"), fields.number("hour")
    minute, second = fields.number("minute"), fields.number("second")
    months = 12 * (year - 1970) + month - 1
    days = first_day_of(months) + day - 1
    real = (month >= 1) & (month <= 12) & (day >= 1) & (days < first_day_of(months + 1))
    real &= (hour <= np.where(fields.has("half"), 12, 25)) & (minute < 60) & (second < 60)
    real &= (year >= FIRST_YEAR) & (year <= LAST_YEAR)
    if not real.all():
        row = int(real.argmin())
        raise table.fault("time", f"'{text.iloc[row]}' is not a real date and time. Check its digits.", row)
    hour = np.where(fields.has("half"), hour % 12 + 12 * fields.equals("half", "PM"), hour)
    zoned = fields.has("zone")
    if zoned.any() and not zoned.all():
        row = int((zoned != zoned[0]).argmax())
        message = "some stamps have an offset from UTC and some have none. Write them all the same way."
        raise table.fault("time", message, row)
    east = (fields.number("east") * HOUR + fields.number("part") * 60) * (1 - 2 * fields.equals("sign", "-"))
    seconds = hour * HOUR + minute * 60 + second
    if len(np.unique(east)) > 4 or np.abs(east).max() > 14 * HOUR:
        row = int(np.abs(east).argmax())
        message = f"'{text.iloc[row]}' does not end in an offset from UTC. If it is an interval, give only its start."
        raise table.fault("time", message, row)
    parts: dict[str, Frequency] = {"day": "day", "one": "day", "month": "month", "quarter": "quarter", "year": "year"}
    names = next(frequency for part, frequency in parts.items() if fields.has(part).any())
    offsets, ending = east if zoned.any() else None, bool(fields.has("ending").any())
    return Stamps(days, seconds, fields.has("hour"), fields.has("star"), offsets, names, ending)


def read_dates(table: Table, column: int, date_order: str | None, path: KeyPath) -> Array:
    """A column of dates as days since 1970. An empty cell is missing."""
    given, days = (table.text(column) != "").to_numpy(dtype=bool), np.full(len(table.frame), np.nan)
    if given.any():
        days[given] = read_stamps(replace(table, frame=table.frame[given]), [column], date_order, path).days
    return days


class _Fields:
    """The named groups of a pattern that every row matched."""

    def __init__(self, matches: pa.StructArray) -> None:
        self.groups = {field.name: matches.field(field.name) for field in matches.type}
        self.rows = len(matches)

    def equals(self, name: str, text: str) -> Mask:
        if name not in self.groups:
            return np.full(self.rows, text == "")
        return np.asarray(pc.equal(self.groups[name], text).to_numpy(zero_copy_only=False))

    def has(self, name: str) -> Mask:
        return ~self.equals(name, "")

    def number(self, name: str, default: int = 0) -> Integers:
        present = self.has(name)
        if not present.any():
            return np.full(self.rows, default)
        return np.asarray(pc.cast(pc.if_else(present, self.groups[name], str(default)), pa.int64()))


def _joined(table: Table, columns: list[int]) -> "pd.Series[str]":
    if len(columns) == 1:
        return table.text(columns[0])
    parts = [table.text(column).str.upper() for column in columns]
    # Spreadsheets add ".0" to whole numbers and midnight to dates.
    parts = [part.str.replace(r"^(\d+)\.0+$", r"\1", regex=True) for part in parts]
    parts[0] = parts[0].str.replace(r"[T ]0?0:00(:00(\.0+)?)?$", "", regex=True)
    if len(parts[0].iloc[0]) == 4:
        named = {name.upper(): str(number) for number, name in enumerate(MONTH_NAMES, 1)}
        parts[1] = parts[1].str[:3].map(named).fillna(parts[1]).astype(parts[0].dtype)
        if table.headers[columns[1]].lower().startswith(("q", "fiscal q")):
            parts[1] = "Q" + parts[1].str.removeprefix("Q")
    text = parts[0]
    for part in parts[1:]:
        text = text + " " + part
    return text


def _match(table: Table, text: "pd.Series[str]", path: KeyPath | None) -> _Fields:
    cells = pc.ascii_upper(pa.table({"text": text})["text"].combine_chunks())
    best = np.zeros(len(text), dtype=bool)
    for date in _DATES:
        matches = pc.extract_regex(cells, f"^{date}{_TIME if 'day' in date or 'one' in date else ''}$")
        if not matches.null_count:
            return _Fields(matches)
        matched = np.asarray(matches.is_valid().to_numpy(zero_copy_only=False))
        best = max(best, matched, key=np.sum)
    row = int(best.argmin())
    cell = f"'{text.iloc[row]}'" if text.iloc[row].strip() else "an empty cell"
    message = (
        f"{cell} is not a time that loadspec can read ({counted(int((~best).sum()), 'such row')}). Write "
        "every row the same way, like 2019-07-01 16:00."
    )
    message += f" Check {dotted((*path, 'time'))}, which lists columns from the year down." if path else ""
    raise table.fault("time", message, row)


def _day_first(table: Table, one: Integers, two: Integers, order: str | None, path: KeyPath | None) -> bool:
    if order:
        return order == "dmy"
    if (one > 12).any() or (two > 12).any() or (one == two).all():
        return bool((one > 12).sum() > (two > 12).sum())
    fix = f"Set {dotted((*path, 'date_order'))} to mdy or dmy." if path else "Write them like 2019-12-31."
    message = f"the dates can be read as month/day/year or as day/month/year. {fix}"
    raise table.fault("ambiguous-date", message, int((one != two).argmax()))
