"""Time columns read as they are written, before any clock is applied."""

import re
from dataclasses import dataclass
from functools import reduce

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from loadspec.base.clock import FIRST_YEAR, LAST_YEAR, Array, Frequency, finer, first_day_of, month_of
from loadspec.base.findings import Finding, InputError, counted
from loadspec.base.zones import DAY, HOUR, Integers, Mask
from loadspec.data.spellings import one_text, respelt
from loadspec.data.tables import Table

_DATES = (
    r"(?P<year>\d{4})[-/. ](?P<month>\d\d?)[-/. ](?P<day>\d\d?)",
    r"(?P<one>\d\d?)[-/.](?P<two>\d\d?)[-/.](?P<year>\d{4})",
    r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
    r"(?P<year>\d{4})[- ]?Q(?P<quarter>[1-4])",
    r"(?P<year>\d{4})(?:[-/ M](?P<month>\d\d?))?",
)
_TIME = (
    r"(?:(?:T| +)(?P<ending>HE ?)?(?P<hour>\d\d?)(?::(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)?)?"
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


def read_stamps(
    table: Table,
    columns: list[int],
    date_order: str | None = None,
    form: str | None = None,
    frequency: Frequency = "day",
) -> Stamps:
    """Parse one time column, or several that are read left to right as one. ``form`` is in `strptime` codes."""
    text = _formatted(table, columns, form) if form else one_text(table, columns)
    if found := _iso(text):
        return found
    _check_year_last(table, text)
    fields = _match(table, text)
    one, two = fields.number("one"), fields.number("two")
    month, day = fields.number("month", 1), fields.number("day", 1)
    if fields.has("one").any():
        month, day = (two, one) if _day_first(table, one, two, date_order, frequency) else (one, two)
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
    intervals = np.ptp(east) and (-east - seconds == HOUR).all()
    if intervals or len(np.unique(east)) > 4 or np.abs(east).max() > 14 * HOUR:
        row = int(np.abs(east).argmax())
        message = f"'{text.iloc[row]}' does not end in an offset from UTC. If it is an interval, give only its start."
        raise table.fault("time", message, row)
    parts: dict[str, Frequency] = {"day": "day", "one": "day", "month": "month", "quarter": "quarter", "year": "year"}
    names = next(frequency for part, frequency in parts.items() if fields.has(part).any())
    offsets, ending = east if zoned.any() else None, bool(fields.has("ending").any())
    return Stamps(days, seconds, fields.has("hour"), fields.has("star"), offsets, names, ending)


def read_dates(table: Table, column: int, date_order: str | None) -> Array:
    """A column of dates as days since 1970. An empty cell is missing."""
    given, days = (table.text(column) != "").to_numpy(dtype=bool), np.full(len(table.frame), np.nan)
    if given.any():
        days[given] = read_stamps(table.rows(given), [column], date_order).days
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


def _formatted(table: Table, columns: list[int], form: str) -> "pd.Series[str]":
    text = reduce(lambda left, right: left + " " + right, map(table.text, columns))
    try:
        times = pd.to_datetime(text.astype(object), format=form, errors="coerce", utc="%z" in form.lower())
    except (ValueError, re.error) as error:
        raise InputError(Finding("time", f"this is not a format: {error}.", (*table.path, "time_format"))) from None
    if times.isna().any():
        row = int(times.isna().argmax())
        message = f"'{text.iloc[row]}' does not fit {table.setting('time_format')}, which is {form}. Mend one of them."
        raise table.fault("time", message, row)
    timed = re.search("%[HIcXTR]", form)
    return times.dt.strftime("%Y-%m-%d" + " %H:%M:%S%z" * bool(timed)).astype("string[pyarrow]")


def _iso(text: "pd.Series[str]") -> Stamps | None:
    """The usual case, quickly: every stamp is like 2019-07-01 16:00, with or without seconds and an offset."""
    cells = pa.array(text)
    if not (first := re.fullmatch(r"(\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d)?)(Z|[+-]\d\d:\d\d)?", text.iloc[0])):
        return None
    if len(pc.unique(pc.binary_length(cells))) > 1:
        return None

    def seconds(own: pa.Array, zone: str | None = None) -> Integers:
        return np.asarray(pc.cast(pc.cast(own, pa.timestamp("s", zone)), pa.int64()))

    try:
        wall = seconds(pc.utf8_slice_codeunits(cells, 0, len(first[1])) if first[3] else cells)
        offsets = wall - seconds(cells, "UTC") if first[3] else None
    except pa.ArrowInvalid:
        return None
    if offsets is not None and np.ptp(offsets) and (wall % DAY + offsets == -HOUR).all():  # as in 08:00-09:00
        return None
    years = 1970 + month_of(np.array([wall.min(), wall.max()]) // DAY) // 12
    if years[0] < FIRST_YEAR or years[1] > LAST_YEAR or (offsets is not None and np.ptp(offsets) > 3 * HOUR):
        return None
    return Stamps(wall // DAY, wall % DAY, np.ones(len(wall), bool), np.zeros(len(wall), bool), offsets)


def _check_year_last(table: Table, text: "pd.Series[str]") -> None:
    """In 19-07-31 the year comes first, which shows in that the last number changes most often."""
    if re.match(pattern := r"(\d\d)[-/.](\d\d)[-/.](\d\d)(?!\d)", text.iloc[0]):
        numbers = text.str.extract(f"^{pattern}").dropna().astype(int).drop_duplicates().to_numpy()
        changes, (first, middle, last) = (np.diff(numbers, axis=0) != 0).sum(axis=0), numbers.T
        if changes[2] > max(changes[:2]) and first.max() > 1 and middle.max() <= 12 and last.max() <= 31:
            message = f"the year may come first. Write it in full, or set {table.setting('time_format')}."
            raise table.fault("ambiguous-date", message, 0)


def _match(table: Table, text: "pd.Series[str]") -> _Fields:
    best = np.zeros(len(text), dtype=bool)
    for spelling in (lambda own: own.str.upper(), respelt):
        cells = pa.table({"text": spelling(text)})["text"].combine_chunks()
        for date in _DATES:
            matches = pc.extract_regex(cells, f"^{date}{_TIME if 'day' in date or 'one' in date else ''}$")
            if not matches.null_count:
                return _Fields(matches)
            best = max(best, np.asarray(matches.is_valid().to_numpy(zero_copy_only=False)), key=np.sum)
    row = int(best.argmin())
    cell = f"'{text.iloc[row]}'" if text.iloc[row].strip() else "an empty cell"
    message = (
        f"{cell} is not a time that loadspec can read ({counted(int((~best).sum()), 'such row')}). Write "
        "every row the same way, like 2019-07-01 16:00."
    )
    if table.path[:1] == ("data",):
        message += f" Check {table.setting('time')}, which lists columns from the year down, or give a `time_format`."
    raise table.fault("time", message, row)


def _day_first(table: Table, one: Integers, two: Integers, order: str | None, frequency: Frequency) -> bool:
    if order:
        return order == "dmy"
    if (one > 12).any() or (two > 12).any() or (one == two).all():
        return bool((one > 12).sum() > (two > 12).sum())
    if finer("day", frequency) and min(np.ptp(one), np.ptp(two)) == 0 and max(np.ptp(one), np.ptp(two)) > 1:
        return not np.ptp(one)  # of a month's stamp, it is the day that stays the same
    entry = table.path[:1] in (("data",), ("run",))
    fix = f"Set {table.setting('date_order')} to mdy or dmy." if entry else "Write them like 2019-12-31."
    message = f"the dates can be read as month/day/year or as day/month/year. {fix}"
    raise table.fault("ambiguous-date", message, int((one != two).argmax()))
