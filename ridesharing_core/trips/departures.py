"""Departures: how a table writes them, which to keep, and how they become minutes."""

import re
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import NamedTuple
from zoneinfo import available_timezones

import numpy as np
import pandas as pd

from ridesharing_core.support.arrays import Flags, Floats
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.notes import MissingAnswerError, Warnings, quoted
from ridesharing_core.trips.columns.roles import TIME_ROLES, Columns
from ridesharing_core.trips.columns.vocabulary import meaning
from ridesharing_core.trips.formats.table import Table
from ridesharing_core.trips.profiles import Shape, profile_of, read_shape
from ridesharing_core.trips.read_options import TIME_UNITS, Moment, ReadOptions, Source
from ridesharing_core.trips.values.cells import as_text
from ridesharing_core.trips.values.numbers import as_numbers
from ridesharing_core.trips.values.times import (
    DAY,
    EPOCH,
    Stamps,
    date_texts,
    long_date,
    month_named,
    numeric_unit,
    offsets_in,
    read_date,
    read_stamps,
)

_HOUR = 3_600
_SEED = 1


@dataclass(frozen=True)
class Clock:
    """Reads a chunk's departures as seconds on the local clock: since 1970 if `dated`."""

    columns: Columns
    units: dict[str, str | None]
    """What the numbers of the departure and of the date count. None where they are text."""
    day_first: bool = True
    grouping: str | None = None
    """What separates the thousands of departures that are numbers."""
    dated: bool = True
    usual_day: float = np.nan
    """The median date, in days since 1970, from which placeholders are told apart."""
    usual_offset: float | None = None
    """The commonest offset from UTC, where times carry one."""
    timezone: str | None = None

    @property
    def has_days(self) -> bool:
        """Whether departures have a day, even if it is only a number and not a date."""
        return self.dated or self.units.get("date") == "day"

    def read(self, chunk: pd.DataFrame) -> tuple[Floats, Floats]:
        """Return each row's local time, NaN if unreadable, and that clock's offset from UTC."""
        stamps = self.stamps(chunk)
        day = np.where(self.placeholders(stamps), np.nan, stamps.day)
        seconds = stamps.clock + (day * DAY if self.has_days else 0)
        if self.usual_offset is None:
            if self.timezone and self.dated:
                # Times with no offset are on the local clock, whose zone says when it changes.
                nearly_utc = seconds - offsets_in(self.timezone, seconds)
                return seconds, offsets_in(self.timezone, nearly_utc)
            return seconds, np.zeros(len(seconds))
        written = np.where(np.isnan(stamps.offset), self.usual_offset, stamps.offset)
        if self.timezone and self.dated:
            offset = offsets_in(self.timezone, seconds - written)
        else:
            # An hour's difference is summer time; more is another clock.
            near = np.abs(written - self.usual_offset) <= _HOUR
            offset = np.where(near & self.dated, written, self.usual_offset)
        return seconds - written + offset, offset

    def placeholders(self, stamps: Stamps) -> Flags:
        """Flag dates such as 1970-01-01, unless the other trips are made about then too."""
        far: Flags = np.abs(stamps.day - self.usual_day) > 366
        return far & stamps.looks_unset if far.any() else far

    def stamps(self, chunk: pd.DataFrame) -> Stamps:
        """Read each row's day and time of day, from however many columns hold them."""
        cells = _ungrouped(chunk[self.columns["departure"]], self.grouping)
        stamps = read_stamps(cells, self.units["departure"], self.day_first)
        day = stamps.day
        clock = stamps.clock
        if self.units.get("date") == "day":
            day = self._numbered_days(chunk)
        elif "date" in self.columns:
            day = read_stamps(chunk[self.columns["date"]], self.units["date"], self.day_first).day
        else:
            clock = np.where(np.isnan(clock) & ~np.isnan(day), 0, clock)
        if "minute" in self.columns:
            minutes = as_numbers(chunk[self.columns["minute"]])
            clock = clock + np.where((minutes >= 0) & (minutes < 60), 60 * minutes, np.nan)
        return Stamps(day, clock, stamps.offset)

    def _numbered_days(self, chunk: pd.DataFrame) -> Floats:
        """Read a column of day numbers.

        With a column of months, the result is in days since 1970, and a missing year is taken as
        2000, a leap year. Without one, the days stay as they are numbered.
        """
        day = as_numbers(chunk[self.columns["date"]])
        if "month" not in self.columns:
            return np.where((day >= 0) & (day <= 366), np.floor(day), np.nan)
        cells = as_text(chunk[self.columns["month"]])
        named = cells.map({text: month_named(text) for text in cells.unique()}).astype(float)
        month = np.fmin(as_numbers(cells), named.to_numpy())
        year = np.zeros(len(day))
        if "year" in self.columns:
            year = as_numbers(chunk[self.columns["year"]])
        year = np.where(year < 100, year + 2000, year)
        parts = pd.DataFrame({"year": year, "month": month, "day": day})
        dates = pd.to_datetime(parts.where((parts > 0) & (parts < 3_000)), errors="coerce")
        return read_stamps(dates, None, True).day


def clock_for(
    table: Table, columns: Columns, options: ReadOptions, warnings: Warnings
) -> Clock | None:
    """Work out how a table writes its departures: their unit, order of day and month, and zone.

    Parameters
    ----------
    table, columns
        The open table, and its column names by role.
    options
        The planner's own answers, which replace the guesses.
    warnings
        Gets a question for each reading that had to be chosen.

    Returns
    -------
    Clock or None
        None if there is no departure column.
    """
    if "departure" not in columns:
        return None
    sample = table.sample
    used = {role: columns[role] for role in TIME_ROLES if role in columns}

    # The units of the departure and of the date.
    unit = options.time_unit or ("hours" if "minute" in used else None)
    cells = sample[used["departure"]]
    has_marks = as_text(cells).str.contains(r"[.,]\d{3}").any()
    grouping = table.grouping_in(used["departure"]) if has_marks and numeric_unit(cells) else None
    units = {"departure": _unit(_ungrouped(cells, grouping), unit, warnings)}
    if "date" in used:
        unit = numeric_unit(sample[used["date"]])
        if unit not in (None, "digits", "unix"):
            unit = "day" if np.nanmedian(as_numbers(sample[used["date"]])) <= 366 else "excel"
        units["date"] = unit

    # The order of day and month.
    role = "date" if "date" in used else "departure"
    day_first = options.day_first
    if day_first is None:
        is_text = units[role] is None and sample[used[role]].dtype.kind not in "mM"
        day_first = _day_first(table, used[role], columns, options, warnings) if is_text else True
    clock = Clock(used, units, day_first, grouping, timezone=_timezone(options.timezone))

    stamps = clock.stamps(sample)
    dated = stamps.dated
    if units.get("date") == "day" and not {"month", "year"} <= used.keys():
        dated = False
        taken = (
            f"{quoted(used['date'])} was read as each trip's day. With no full dates, departures "
            "are shown as hours from the first day's midnight."
        )
        if "month" in used or "date" in options.columns or np.nanmax(stamps.day, initial=0) > 7:
            warnings.note(taken)
        else:
            warnings.ask("columns", taken, "--column date=none")  # it may be a day of the week

    # The usual offset from UTC, and the usual date.
    offsets, uses = np.unique(stamps.offset[np.isfinite(stamps.offset)], return_counts=True)
    usual = float(offsets[uses.argmax()]) if len(offsets) else None
    if usual == 0 and clock.timezone is None:
        taken = "Times are in UTC, which may not be the local clock."
        if options.start or options.end or options.overlay_days:
            warnings.ask("timezone", taken, "--timezone NAME")
        else:
            warnings.note(taken)
    real = stamps.day[np.isfinite(stamps.day) & ~stamps.looks_unset]
    usual_day = float(np.median(real)) if dated and len(real) else np.nan
    return replace(clock, dated=dated, usual_day=usual_day, usual_offset=usual)


def booking_clock(table: Table, name: str, departure: Clock, warnings: Warnings) -> Clock:
    """Work out how a column writes booking times. What it leaves open is as for departures."""
    options = ReadOptions(timezone=departure.timezone)
    if departure.dated and departure.units.get("date", departure.units["departure"]) is None:
        options = replace(options, day_first=departure.day_first)
    unit = departure.units["departure"]
    if (
        unit in ("seconds", "minutes", "hours", "hhmm")
        and numeric_unit(table.sample[name]) != "unix"
    ):
        options = replace(options, time_unit=unit)
    return clock_for(table, {"departure": name}, options, warnings) or departure


def minutes_of_notice(chunk: pd.DataFrame, booking: Clock, departure: Clock) -> Floats:
    """Return the minutes from each row's booking to its departure; NaN if either is unreadable."""
    booked, booked_offset = booking.read(chunk)
    departs, departs_offset = departure.read(chunk)
    seconds: Floats = departs - booked
    if booking.dated != departure.dated or booking.has_days != departure.has_days:
        # Only the times of day compare. A booking well after the departure was the day before.
        seconds = (seconds + _HOUR) % DAY - _HOUR
    elif (booking.usual_offset is None) == (departure.usual_offset is None):
        seconds -= departs_offset - booked_offset
    return np.round(seconds, 3) / 60


def _ungrouped(cells: pd.Series, grouping: str | None) -> pd.Series:
    return as_text(cells).str.replace(grouping, "", regex=False) if grouping else cells


def _unit(column: pd.Series, given: str | None, warnings: Warnings) -> str | None:
    """Return the unit of a column of numeric departures, and ask about it if it is a guess.

    The result is None for a column of written times, whatever unit is `given`.
    """
    if given is not None and given not in TIME_UNITS:
        raise RidesharingError(
            f"The time unit is one of {', '.join(TIME_UNITS)}, not {quoted(given)}."
        )
    unit = numeric_unit(column)
    means = meaning(str(column.name))
    if unit is None:
        return None
    if given:
        return given
    serial = unit == "excel" and np.nanmedian(as_numbers(column)) > 7
    if unit in ("unix", "digits") or (serial and not means.has("second")):
        return unit
    if unit == "seconds" and means.has("date") and not means.has("time", "second"):
        return "excel"
    if means.has("hour"):
        if unit == "hours":
            return unit
    elif means.has("second"):
        return "seconds"
    elif means.has("minute"):
        return "minutes"
    if {"rq", "req"} & set(means.words):
        unit = "seconds"  # as simulators such as FleetPy and ExMAS count them
    taken = f"The numbers in {quoted(column.name)} were read as {TIME_UNITS[unit]}."
    warnings.ask("time_unit", taken, f"--time-unit {'|'.join(TIME_UNITS)}")
    return unit


def _timezone(name: str | None) -> str | None:
    """Return the official spelling of a time zone's name."""
    if name is None:
        return None
    for zone in available_timezones():
        if zone.lower() == name.strip().lower():
            return zone
    cause = f"{quoted(name)} is not a known time zone."
    raise MissingAnswerError("timezone", cause, "Give --timezone one such as America/Chicago.")


class _DateReading(NamedTuple):
    """A date as it is written, and as read in each order. None where that order gives no date."""

    text: str
    day_first: date | None
    month_first: date | None


def _read_both_ways(texts: list[str]) -> list[_DateReading]:
    """Read dates in both orders, leaving out texts that are dates in neither."""
    both = [_DateReading(text, read_date(text, True), read_date(text, False)) for text in texts]
    return [each for each in both if each.day_first or each.month_first]


def _day_first(
    table: Table, name: str, columns: Columns, options: ReadOptions, warnings: Warnings
) -> bool:
    """Decide whether the dates of a column have the day before the month.

    Any date that only one order can read settles it, even in the file's last row.
    """
    dates = _read_both_ways(date_texts(table.sample[name]))
    if all(each.day_first == each.month_first and each.text[:4].isdigit() for each in dates):
        return True  # the year comes first, so there is nothing to decide
    if all(each.day_first and each.month_first for each in dates):
        # The sample does not settle it, so the whole file is read.
        texts = {text for chunk in table.chunks([name]) for text in date_texts(chunk[name])}
        dates = _read_both_ways(sorted(texts))
    ambiguous = [each for each in dates if each.day_first != each.month_first]
    if not ambiguous:
        return True

    by_day = {each.day_first for each in dates if each.day_first}
    by_month = {each.month_first for each in dates if each.month_first}
    fails = [
        sum(not each.day_first for each in dates),
        sum(not each.month_first for each in dates),
    ]
    if any(fails):
        day_first = fails[0] <= fails[1]
        if not all(fails):
            return day_first
    elif len(by_day) > 1 and _days_spanned(by_day) != _days_spanned(by_month):
        # Trips are likelier to be from days in a row than from one day of several months.
        day_first = _days_spanned(by_day) < _days_spanned(by_month)
    else:
        day_first = "." in ambiguous[0].text or not _seems_american(table.sample, columns)

    examples = ((each.text, read_date(each.text, day_first)) for each in ambiguous)
    text, day = next((text, day) for text, day in examples if day)
    taken = f"Dates such as {quoted(text)} were read as {long_date(day)}."
    if len(by_day | by_month) > 2 or any(fails) or Span.of(options).names_a_date:
        warnings.ask("day_first", taken, "--month-first" if day_first else "--day-first")
    else:
        warnings.note(f"{taken} All trips are on one day, so the other order gives the same plan.")
    return day_first


def _days_spanned(dates: set[date]) -> int:
    return (max(dates) - min(dates)).days


def _seems_american(sample: pd.DataFrame, columns: Columns) -> bool:
    """Whether the trips lie in North America or, with no coordinates, their times have AM or PM."""
    if "origin_lon" not in columns:
        return bool(sample[columns["departure"]].astype("str").str.contains(r"[AP]M").any())
    lon = as_numbers(sample[columns["origin_lon"]])
    lat = as_numbers(sample[columns["origin_lat"]])
    return bool(((lon > -170) & (lon < -60) & (lat > 24) & (lat < 72)).mean() > 0.5)


@dataclass(frozen=True)
class Span:
    """The range of departures to keep.

    Each bound is a day since 1970 and a second of the day. Either is NaN if it is not given.
    """

    start: tuple[float, float]
    end: tuple[float, float]

    @classmethod
    def of(cls, options: ReadOptions) -> "Span":
        return cls(_bound(options.start, "start"), _bound(options.end, "end"))

    @property
    def cuts(self) -> bool:
        """Whether there is any bound at all."""
        return bool(np.isfinite([self.start, self.end]).any())

    @property
    def names_a_date(self) -> bool:
        return bool(np.isfinite([self.start[0], self.end[0]]).any())

    @property
    def day_start(self) -> float | None:
        """The second of the day at which a service day starts, if the hours run over midnight.

        It is the middle of the hours that are left out.
        """
        first_clock = self.start[1]
        last_clock = self.end[1]
        if self.names_a_date or not last_clock < first_clock:
            return None
        return (first_clock + last_clock) / 2

    def holds(self, seconds: Floats, dated: bool) -> Flags:
        """Flag the departures that are within the range."""
        first_day, first_clock = self.start
        last_day, last_clock = self.end
        clock = seconds % DAY if dated else seconds
        before = seconds < first_day * DAY + np.nan_to_num(first_clock)
        after = seconds >= last_day * DAY + np.nan_to_num(last_clock, nan=DAY)
        # An end with no date of its own falls on the start's date, or the day after.
        if np.isfinite([first_day, last_clock]).all() and np.isnan(last_day):
            next_day = last_clock <= first_clock
            return np.asarray(~before & (seconds < (first_day + next_day) * DAY + last_clock))
        # A bound with no date applies to every day.
        early = np.isnan(first_day) & (clock < first_clock)
        late = np.isnan(last_day) & (clock >= last_clock)
        overnight = np.isnan([first_day, last_day]).all() and last_clock < first_clock
        outside_hours = early & late if overnight else early | late
        inside: Flags = ~(before | after | outside_hours)
        return inside


def _bound(moment: Moment | None, which: str) -> tuple[float, float]:
    """Read the start or the end of a range as a day and a second of the day."""
    if moment is None:
        return np.nan, np.nan
    text = str(moment).strip()
    stamps = read_stamps(pd.Series([text]), None, True)
    day = float(stamps.day[0])
    clock = float(stamps.clock[0])
    if not stamps.readable or (np.isfinite(day) and not text[:4].isdigit()):
        raise RidesharingError(
            f"The {which} must be like 2024-05-06, 2024-05-06 07:00 or 07:00, not {quoted(text)}."
        )
    return day, clock


def day_of(seconds: float) -> date:
    """Return the date of a moment, given in seconds since 1970."""
    return EPOCH + timedelta(days=seconds // DAY)


def clock_texts(seconds: Floats) -> pd.Series:
    """Write seconds since midnight as HH:MM:SS, going past 24:00 if need be."""
    values, which = np.unique(seconds.astype(np.int64), return_inverse=True)
    texts = [f"{s // _HOUR:02}:{s // 60 % 60:02}:{s % 60:02}" for s in values.tolist()]
    return pd.Series(pd.array(texts, dtype="str").take(which))


def time_in_words(seconds: float, dated: bool) -> str:
    """Write a time as HH:MM, after its ISO date if it is `dated`."""
    if not dated:
        return str(clock_texts(np.array([seconds]))[0][:-3])
    return f"{day_of(seconds)} {time_in_words(seconds % DAY, False)}"


def spread_over(
    period: str, shape: "Source | Shape | None", riders: int, warnings: Warnings
) -> Floats:
    """Draw seeded random departures, in seconds, over a period such as 07:00-09:00.

    They follow the profile of `shape`, or else are even.
    """
    bounds = re.fullmatch(
        r"\s*(\d\d?)(?::([0-5]\d))?\s*(?:-|–|to)\s*(\d\d?)(?::([0-5]\d))?\s*", str(period)
    )
    first = 0
    last = 0
    if bounds:
        first = _HOUR * int(bounds[1]) + 60 * int(bounds[2] or 0)
        last = _HOUR * int(bounds[3]) + 60 * int(bounds[4] or 0)
    if first == last or max(first, last) > DAY:
        cause = f"A period has a start and another end, as in 07:00-09:00, not {quoted(period)}."
        raise MissingAnswerError("spread", cause, "Change --spread.")
    profile = None if shape is None else profile_of(read_shape(shape))
    shaped = "" if profile is None else f", {profile.phrase}"
    warnings.note(
        "The departure times are synthetic: the file has none, so they were spread at random "
        f"from {time_in_words(first, False)} to {time_in_words(last, False)}{shaped} "
        "(the same on every reading)."
    )
    length = (last - first) % DAY or DAY
    random = np.random.default_rng(_SEED)
    if profile is None:
        return np.asarray(first + random.integers(length, size=riders), float)
    span = first // 60, int(first + length) // 60
    return np.asarray(np.round(60 * profile.departures(span, riders, random)))


def as_minutes(
    seconds: Floats,
    offset: Floats,
    dated: bool,
    overlay: bool,
    warnings: Warnings,
    next_day_before: float | None = None,
) -> tuple[Floats, pd.Series, date | None]:
    """Put the riders' departures on the engine's clock.

    Parameters
    ----------
    seconds
        The departures on the local clock: since 1970 if `dated`, else since midnight.
    offset
        The seconds by which that clock is ahead of UTC, for each rider.
    dated, overlay
        Whether there are dates, and whether to lay all days over one another.
    warnings
        Gets notes on rounded times and on long spans.
    next_day_before
        For times that have no day, or lose it to `overlay`: those before this second of the day
        follow midnight, so that hours which run over it are one stretch.

    Returns
    -------
    minutes, departures, first_day
        Minutes from the first midnight; the departures as results show them; and the first date,
        which is None without dates or with `overlay`.
    """
    # The greatest common divisor shows whether the times were rounded.
    step = int(np.gcd.reduce(seconds.astype(np.int64) % DAY))
    if dated and step == 0:
        warnings.note("Departures have no time of day, so all riders of one day may share.")
    elif step % 300 == 0 and len(seconds) >= 20 and np.ptp(seconds) > 0:
        warnings.note(
            f"Departures are rounded to {np.gcd(step, _HOUR) // 60} minutes, so a shorter window "
            "joins only riders with the very same time, and waits look shorter than they are."
        )
    if overlay:
        days = len(np.unique(seconds // DAY))
        if days > 1:
            warnings.note(
                f"{days:,} days are laid over one another by time of day, so there is more "
                "sharing than on any one of them."
            )
        seconds = np.round(seconds % DAY, 3)
    if overlay or not dated:
        if next_day_before is not None:
            seconds = np.where(seconds < next_day_before, seconds + DAY, seconds)
        return seconds / 60, clock_texts(seconds), None
    first = seconds.argmin()
    last = seconds.argmax()
    if seconds[last] - seconds[first] > 1.5 * DAY:
        warnings.note(
            f"Trips run from {long_date(day_of(seconds[first]))} to "
            f"{long_date(day_of(seconds[last]))}, and only those close in time can share. "
            "They can be cut to a range, or laid over one another by time of day."
        )
    # Time that really passed, also over a change to summer time.
    elapsed = seconds - seconds[first] // DAY * DAY - (offset - offset[first])
    shown = (np.round(seconds * 1e3).astype(np.int64) * 1_000).astype("datetime64[us]")
    return np.round(elapsed, 3) / 60, pd.Series(shown), day_of(seconds[first])
