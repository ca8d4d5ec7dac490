"""Dates and times as text, numbers or native types, read into one form."""

import re
import unicodedata
from dataclasses import dataclass
from datetime import date
from functools import cache
from zoneinfo import available_timezones

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ridesharing_core.support.arrays import Flags, Floats
from ridesharing_core.trips.values.cells import arrow_text, is_blank
from ridesharing_core.trips.values.numbers import as_numbers

# How each month's name starts, in several languages.
_MONTHS = [
    "jan ene gen янв",
    "feb fev фев",
    "mar mrz maa mrt мар",
    "apr avr abr апр",
    "may mai mag mei maj мая маи",
    "jun juin giu июн",
    "jul juil lug июл",
    "aug aou ago авг",
    "sep set сен",
    "oct okt out ott окт",
    "nov ноя",
    "dec dez dic des дек",
]
_MONTH_STARTS = [(start, at) for at, starts in enumerate(_MONTHS, 1) for start in starts.split()]
_DATE_SHAPE = re.compile(r"\D{0,24}\d{1,8}(\D{1,16}\d{1,4}){0,2}\D{0,8}")

DAY = 86_400
"""The seconds in a day."""
EPOCH = date(1970, 1, 1)

_EXCEL_EPOCH_DAYS = 25_569
_UNIX_RANGE = (3e8, 4.2e9)
_UNIT_SECONDS = {"seconds": 1, "minutes": 60, "hours": 3_600}
_LATEST_CLOCK = 7 * DAY
_IMPOSSIBLE_CLOCK = -1
_NEVER_DAYS = (date(2099, 1, 1) - EPOCH).days
_RESET_DAYS = [(date(year, 1, 1) - EPOCH).days for year in (1980, 2000, 2001)]
_CALENDAR = (-2.9e9, 6.9e9)
"""Seconds since 1970. Dates beyond, such as 0001-01-01, are moved to its ends."""
_ZONE_HOURS = {
    **dict.fromkeys(["z", "utc", "gmt"], 0),
    **{"cet": 1, "cest": 2, "mez": 1, "mesz": 2, "eet": 2, "eest": 3, "bst": 1},
    **{"est": -5, "edt": -4, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7, "cst": -6},
}
_CLOCK = (
    r"^(?P<before>|.*?[^\d:])(?P<hour>\d{1,3})[:h](?P<minute>\d\d)"
    r"(?:[:m](?P<second>\d\d?(?:[.,]\d+)?)s?)?\s*(?P<half>[ap]\.? ?m\b\.?)?\s*(?:uhr|hrs|h\b)?"
    rf"(?P<zone>(?:{'|'.join(_ZONE_HOURS)})?\s*(?:[+-]\d\d?(?::?\d\d)?)?)(?P<after>|\W.*)$"
)
_ZONE_NAME = (
    r"(?P<end>\d|\d ?[AP]M|Z)[ ,]*[(\[]?"
    r"(?P<zone>[A-Z][A-Za-z]+/[\w/+-]+|(?:[A-Z][a-z.]+ )+Time)[)\]]?$"
)
# As pandas, Python and ISO 8601 write a time from the start: 0 days 07:30:00, P0DT7H30M.
_DURATION = r"^(\d+ days?(,? \d+:\d\d:[\d.]+)?|P(\d+D)?T\d[\d.HMS]+)$"
# A period counts as its start. Its end would otherwise pass for an offset from UTC.
_PERIOD = r"^(\d\d?:\d\d) ?[-–] ?\d\d?:\d\d$"
# Other spellings of a clock, each turned into the usual one.
_RESPELLINGS = [
    (r"^(\d{8})[t _]?(\d\d)(\d\d)(\d\d)?", r"\1 \2:\3:\4"),
    (r"^(\d\d?[/-]?[a-z]{3}[/-]?\d{2,4}):", r"\1 "),
    (r"(\d)[ t](\d\d?)\.(\d\d)(?:\.(\d\d(?:\.\d+)?))?( ?[ap]m| uhr)?$", r"\1 \2:\3:\4\5"),
    (r":($|[^\d])", r"\1"),
    (r"(^|\s)(\d\d?) ?([ap]\.?m\.?|h|uhr)$", r"\1\2:00 \3"),
    (r"(?:上午|午前|오전)\s*([\d:]+)", r"\1 am"),
    (r"(?:下午|午後|오후)\s*([\d:]+)", r"\1 pm"),
    (r"\[.*\]$", ""),
]

_zone_names = cache(available_timezones)


def read_date(text: str, day_first: bool) -> date | None:
    """Read a date in any common spelling, or return None.

    `day_first` matters only where the day and the month are both numbers before the year.
    """
    if not _DATE_SHAPE.fullmatch(text):
        return None
    numbers = re.findall(r"\d+", text)
    if len(text) == 8 and numbers == [text]:
        year = text[:4]
        month = text[4:6]
        day = text[6:]
    elif len(numbers) == 2:
        named = month_named(text)
        if named is None:
            return None
        month = str(named)
        year, day = numbers if len(numbers[0]) == 4 else numbers[::-1]
    elif len(numbers) != 3:
        return None
    elif len(numbers[0]) == 4:
        year, month, day = numbers
    elif day_first:
        day, month, year = numbers
    else:
        month, day, year = numbers
    if len(year) not in (2, 4):
        return None
    century = 0
    if len(year) == 2:
        century = 2000 if int(year) < 70 else 1900
    try:
        return date(century + int(year), int(month), int(day))
    except ValueError:
        return None


def month_named(text: str) -> int | None:
    """Return the number of the month that a text names, if it names one."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    # From the end, since a weekday comes first and may look like a month: mardi, martes.
    for word in reversed(re.findall(r"[^\W\d_]{3,}", plain.lower())):
        for start, month in _MONTH_STARTS:
            if word.startswith(start):
                return month
    return None


def long_date(day: date) -> str:
    return f"{day.day} {day:%B %Y}"


@dataclass(frozen=True)
class Stamps:
    """A column of times, as days, clocks and offsets. Each is NaN where the cell has none."""

    day: Floats
    """Days since 1970."""
    clock: Floats
    """Seconds since that day's midnight. It may pass 24 hours."""
    offset: Floats
    """Seconds by which the clock is ahead of UTC."""

    @property
    def readable(self) -> float:
        """The share of cells that give a day or a clock."""
        return float((~np.isnan(self.day) | ~np.isnan(self.clock)).mean()) if len(self.day) else 0

    @property
    def is_sentinel(self) -> Flags:
        """Which days are the day zero of Unix, a spreadsheet or a database, or mean "never"."""
        return (self.day <= 0) | (self.day >= _NEVER_DAYS)

    @property
    def dated(self) -> bool:
        """Whether the days are real. Times of day are often put on a day zero, and then vary."""
        real = np.isfinite(self.day) & ~self.is_sentinel
        undated = (np.isnan(self.day) & np.isfinite(self.clock)).sum()
        return bool(real.sum() >= max(1, undated + len(np.unique(self.clock[self.is_sentinel]))))

    @property
    def looks_unset(self) -> Flags:
        """Which are sentinels, or the moments to which a device's clock falls back."""
        reset: Flags = np.isin(self.day, _RESET_DAYS) & (self.clock == 0)
        return self.is_sentinel | reset


def numeric_unit(column: pd.Series) -> str | None:
    """Return the likeliest unit of a sample of numbers as times; None for text or native times."""
    numbers = as_numbers(column[~is_blank(column)])
    if not len(numbers) or np.isfinite(numbers).mean() < 0.6:
        return None
    numbers = numbers[np.isfinite(numbers)]
    positive = numbers[numbers > 0]
    if positive.size and positive.min() > _UNIX_RANGE[0]:
        numbers = positive  # the others stand for "no time"
    middle, high = np.quantile(numbers, [0.5, 0.98], method="higher")
    whole = bool((numbers % 1 == 0).all())
    # A year followed by MMDD, MMDDhhmm or MMDDhhmmss.
    if whole and any(1990 <= middle / 10**digits < 2100 for digits in (4, 8, 10)):
        return "digits"
    if middle > _UNIX_RANGE[0]:
        return "unix"
    if high < 2 and not whole:
        return "excel"  # fractions of a day
    # Serial days from 1990 to 2060, unless they would spread a few trips over many years.
    if (
        32_874 < middle < 58_440
        and not whole
        and np.ptp(np.quantile(numbers, [0.05, 0.95])) < 4_000
    ):
        return "excel"
    if high <= 48:
        # Numbers such as 7.45 are hours and minutes if their hundredths never reach 60.
        hundredths = np.round(numbers % 1 * 100, 6)
        like_minutes = (hundredths % 1 == 0).all() and hundredths.max() < 60
        return "hhmm" if like_minutes and len(np.unique(hundredths)) > 6 else "hours"
    if whole and high < 3_000 and (numbers % 100 < 60).mean() > 0.98:
        return "hhmm"
    return "minutes" if high <= 2_880 else "seconds"


def read_stamps(column: pd.Series, unit: str | None, day_first: bool) -> Stamps:
    """Read a column of times, whether text, numbers or native types.

    Parameters
    ----------
    column
        The cells.
    unit
        What plain numbers mean: a key of `TIME_UNITS`, "digits" as in 20240506, or None for text.
    day_first
        Whether 01/02/2024 is 1 February.

    Returns
    -------
    Stamps
        Each cell's day, clock and offset from UTC.
    """
    if column.dtype.kind == "m":
        return _clocks(column.dt.total_seconds().to_numpy(dtype=float, na_value=np.nan))
    if column.dtype.kind == "M":
        return _native(column)
    if unit in (None, "digits"):
        return _from_text(arrow_text(column), day_first)
    numbers = as_numbers(column)
    stamps = _from_numbers(np.where(np.isfinite(numbers), numbers, np.nan), str(unit))
    if column.dtype.kind in "iuf":
        return stamps
    # A spreadsheet may have turned only some of the cells into serial numbers.
    others = np.flatnonzero(np.isnan(numbers))
    if len(others):
        spelled = _from_text(arrow_text(column).take(others), day_first)
        stamps.day[others] = spelled.day
        stamps.clock[others] = spelled.clock
    return stamps


def offsets_in(zone: str, instants: Floats) -> Floats:
    """Return the seconds by which a time zone is ahead of UTC, at these seconds since 1970."""
    utc = pd.to_datetime(np.round(instants), unit="s")
    local = utc.tz_localize("UTC").tz_convert(zone).tz_localize(None)
    offsets: Floats = (local - utc).total_seconds().to_numpy()
    return offsets


def date_texts(column: pd.Series) -> list[str]:
    """Return the different dates in a text column, as they are written."""
    spelled, _ = _without_zone_names(arrow_text(column).unique())
    written, _, _ = _split(spelled)
    dates: list[str] = written.unique().to_pylist()
    return dates


def _clocks(seconds: Floats) -> Stamps:
    """Return stamps with no days, from seconds since midnight."""
    clock = np.where((seconds >= 0) & (seconds < _LATEST_CLOCK), seconds, np.nan)
    return Stamps(np.full(len(clock), np.nan), clock, np.full(len(clock), np.nan))


def _instants(seconds: Floats, offset: Floats | float = np.nan) -> Stamps:
    """Return stamps from seconds since 1970."""
    day = np.floor(np.where((seconds > -3e9) & (seconds < 7e9), seconds, np.nan) / DAY)
    return Stamps(day, np.round(seconds - day * DAY, 3), np.full(len(day), offset))


def _native(column: pd.Series) -> Stamps:
    if isinstance(column.dtype, pd.ArrowDtype):
        column = pa.array(column).to_pandas(date_as_object=False)
    if column.dt.tz is None:
        return _instants(_seconds(column))
    wall = _seconds(column.dt.tz_localize(None))
    return _instants(wall, wall - _seconds(column.dt.tz_convert(None)))


def _seconds(column: pd.Series) -> Floats:
    seconds: Floats = column.to_numpy().astype("datetime64[ms]").astype(np.int64) / 1e3
    return np.where(column.isna(), np.nan, seconds.clip(*_CALENDAR))


def _from_numbers(numbers: Floats, unit: str) -> Stamps:
    """Read numbers as times in one of `TIME_UNITS`."""
    if unit == "unix":
        for _ in ("milliseconds", "microseconds", "nanoseconds"):
            numbers = np.where(numbers > _UNIX_RANGE[1], numbers / 1e3, numbers)
        return _instants(
            np.where((numbers > _UNIX_RANGE[0]) | (numbers == 0), numbers, np.nan), 0.0
        )
    if unit == "excel":
        # Serials are often saved with five or six decimals, which blurs the second.
        stamps = _instants(np.round((numbers - _EXCEL_EPOCH_DAYS) * DAY))
        undated = numbers < 7
        stamps.day[undated] = np.nan
        stamps.clock[undated] = _clocks(np.round(numbers[undated] * DAY)).clock
        return stamps
    if unit == "hhmm":
        if (numbers % 1 > 0).any():
            numbers = np.round(numbers * 100)
        hours, minutes = np.divmod(numbers, 100)
        return _clocks(np.where(minutes < 60, hours * 3_600 + minutes * 60, np.nan))
    return _clocks(np.round(numbers * _UNIT_SECONDS[unit], 3))


def _from_text(text: pa.Array, day_first: bool) -> Stamps:
    """Read written times, parsing each different cell and each different date only once."""
    # Most files are in ISO 8601, which Arrow reads at once. The first cells show if it can.
    if len(text) and pc.min(pc.binary_length(text)).as_py() >= len("2024-05-06 08:00"):
        try:
            pc.cast(text[:20], pa.timestamp("ms"))
            seconds = np.asarray(pc.cast(text, pa.timestamp("ms"))).astype(np.int64) / 1e3
            return _instants(seconds.clip(*_CALENDAR))
        except pa.ArrowInvalid:
            pass
    encoded = text.dictionary_encode()
    spelled, zones = _without_zone_names(encoded.dictionary)
    dates, clock, offset = _split(spelled)
    dates = dates.dictionary_encode()

    written = dates.dictionary.to_pylist()
    days = [read_date(date_text, day_first) for date_text in written]
    numbers = np.array([(day - EPOCH).days if day else np.nan for day in days], dtype=float)
    # A date far from ours is a placeholder if it is like 0001-01-01 or 9999-12-31, and otherwise a
    # mistake.
    ends_a_year = np.array([bool(day) and f"{day:%m%d}" in ("0101", "1231") for day in days], bool)
    beyond = np.abs(numbers - 25_000) > 60_000
    numbers[beyond] = np.where(ends_a_year[beyond], 0, np.nan)
    spoiled = np.isnan(numbers) & np.array([date_text != "" for date_text in written], dtype=bool)
    which = np.asarray(dates.indices)
    rows = np.asarray(encoded.indices)
    clock[spoiled[which]] = np.nan
    day = np.where(clock == _IMPOSSIBLE_CLOCK, np.nan, numbers[which])

    lengths = np.flatnonzero(np.asarray(pc.match_substring_regex(spelled, _DURATION)))
    if len(lengths):
        durations = pd.to_timedelta(spelled.take(lengths).to_pylist(), errors="coerce")
        day[lengths] = np.nan
        clock[lengths] = durations.total_seconds()
    clock = _clocks(clock).clock

    # Listing the known zones is slow, so it is done only if some cell names one.
    if zones.null_count < len(zones):
        for zone in set(zones.unique().to_pylist()) & _zone_names():
            within = np.asarray(pc.equal(zones, zone).fill_null(False)) & np.isnan(offset)
            wall = day[within] * DAY + clock[within]
            offset[within] = offsets_in(zone, wall - offsets_in(zone, wall))
    return Stamps(day[rows], clock[rows], offset[rows])


def _without_zone_names(text: pa.Array) -> tuple[pa.Array, pa.Array]:
    """Return the text without a closing zone name such as America/Chicago, and those names."""
    text = pc.replace_substring_regex(text, r"[\x{a0}\x{202f}]", " ")
    zones = pc.extract_regex(text, _ZONE_NAME).flatten()[1]
    return pc.replace_substring_regex(text, _ZONE_NAME, r"\1"), zones


def _split(text: pa.Array) -> tuple[pa.Array, Floats, Floats]:
    """Split each cell into its date as text, its clock in seconds, and its offset from UTC.

    The clock is NaN if there is none, and `_IMPOSSIBLE_CLOCK` for one such as 08:75.
    """
    text = pc.utf8_lower(pc.utf8_trim_whitespace(pc.utf8_slice_codeunits(text, 0, 80)))
    text = pc.replace_substring_regex(text, _PERIOD, r"\1")
    parts = pc.extract_regex(text, _CLOCK)
    if parts.null_count or not pc.all(pc.string_is_ascii(text)).as_py():
        for pattern, usual in _RESPELLINGS:
            text = pc.replace_substring_regex(text, pattern, usual)
        parts = pc.extract_regex(text, _CLOCK)
    before, hour, minute, second, half, zone, after = parts.flatten()
    hours, minutes, seconds = (as_numbers(part.to_pandas()) for part in (hour, minute, second))
    morning = np.asarray(pc.starts_with(half.fill_null(""), "a"))
    afternoon = np.asarray(pc.starts_with(half.fill_null(""), "p"))
    hours = np.where((morning | afternoon) & (hours <= 12), hours % 12 + 12 * afternoon, hours)
    clock = np.round(hours * 3_600 + minutes * 60 + np.nan_to_num(seconds), 3)
    clock[(minutes > 59) | (seconds >= 61)] = _IMPOSSIBLE_CLOCK
    zones = zone.fill_null("").dictionary_encode()
    offsets = np.array([_offset(name) for name in zones.dictionary.to_pylist()], dtype=float)
    joined = pc.binary_join_element_wise(before, after, pa.scalar(" ", before.type))
    dates = pc.utf8_trim(pc.coalesce(joined, text), " ,t_@")
    return dates, clock, offsets[np.asarray(zones.indices)]


def _offset(zone: str) -> float:
    """Return the seconds ahead of UTC for a zone such as "cet" or "+05:30"; NaN if it is empty."""
    name = zone.rstrip("+-:0123456789").strip()
    shift = zone.strip().removeprefix(name).strip().replace(":", "")
    if not shift:
        return _ZONE_HOURS[name] * 3_600 if name else np.nan
    digits = shift[1:]
    if len(digits) > 2:
        seconds = int(digits[:-2]) * 3_600 + int(digits[-2:]) * 60
    else:
        seconds = int(digits) * 3_600
    return -seconds if shift.startswith("-") else seconds
