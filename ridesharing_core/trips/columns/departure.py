"""The evidence for the departure, and for the parts of it that have columns of their own."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ridesharing_core.support.arrays import Floats
from ridesharing_core.support.notes import Warnings, quoted
from ridesharing_core.trips.columns.evidence import Column, Evidence, flag_for, settle
from ridesharing_core.trips.columns.roles import Columns
from ridesharing_core.trips.columns.vocabulary import AXES, CLOCK, HINTS, Meaning, meaning
from ridesharing_core.trips.values.times import DAY, numeric_unit, read_stamps

_PARTS = (*CLOCK, "date", "month", "year", "filler")
_LONGEST_TRIP_SECONDS = 6 * 3_600
_ROWS_TO_READ = 200
_BOOKING_WORDS = re.compile(
    r"book(ed|ing)?|reserv(ed|ation|a)|creat(e|ed|ion)|request(ed)?|req|rq|order(ed)?|call(ed)?"
    r"|placed|buchungs?|gebucht|bestell(t|ung)?"
)
_SCORE_BY_SIDE = {-2: 3, -1: 1, 0: 0, 1: -1, 2: -3.5}
"""What `Meaning.side` adds to a name as that of the departure."""
_LATE_BOOKING_SECONDS = 300
"""A request to leave at once is often logged a little after the time that it asks for."""


@dataclass(frozen=True)
class _Times:
    """A column whose values could be times."""

    column: Column
    unit: str | None
    """What its numbers would be. None where the values are written as times."""
    dated: bool
    """Whether the values include a date."""
    clocked: bool
    """Whether they include a time of day."""
    seconds: Floats

    @property
    def years(self) -> float:
        """The years that the values span, leaving out the earliest and latest tenth."""
        return float(np.ptp(np.nanquantile(self.seconds, [0.1, 0.9]))) / (365 * DAY)

    def is_followed_by(self, other: "_Times") -> bool:
        """Whether `other` nearly always comes a little later, as an arrival does."""
        gaps = other.seconds - self.seconds
        gaps = gaps[np.isfinite(gaps) & (gaps != 0)]
        return len(gaps) > 0 and ((gaps > 0) & (gaps < _LONGEST_TRIP_SECONDS)).mean() >= 0.9


def guess_times(
    columns: list[Column], chosen: Mapping[str, str | None], nameless: bool, warnings: Warnings
) -> Columns:
    """Find the departure's column, unless the planner chose it, and those of its other parts."""
    departure = chosen.get("departure")
    times = {}
    for column in columns:
        read = _as_times(column)
        if read is not None:
            times[column.name] = read
    minutes = _minutes_by_hour(columns)
    if departure is None:
        weighed = []
        for column in columns:
            if column.name in minutes.values():
                continue
            if column.name in times:
                has_minutes = column.name in minutes
                evidence = _weigh(times[column.name], list(times.values()), has_minutes, nameless)
            else:
                evidence = _unreadable(column)
            weighed.append(evidence)
        departure = settle("departure", weighed, warnings).get("departure")
    if departure is None:
        return {}
    found = {"departure": departure}
    if departure in times and times[departure].dated:
        return found
    if departure in minutes:
        found["minute"] = minutes[departure]
    if not chosen.get("date", True):
        return found
    others = [column for column in columns if column.name not in found.values()]
    return found | _date_parts(departure, chosen.get("date"), others, times, warnings)


def guess_booking(columns: list[Column], departure: Column, warnings: Warnings) -> Columns:
    """Use a column that is called `booked`, and offer another that says when each rider booked."""
    departs = _as_times(departure)
    found = []
    for column in columns:
        times = _as_times(column) if _names_a_booking(column.means) else None
        if departs is None or times is None:
            continue
        if column.means.words == ("booked",):
            found.append(Evidence(column, True))
        elif times.clocked and times.dated == departs.dated and not _is_another_time(times):
            notice = departs.seconds - times.seconds
            notice = notice[np.isfinite(notice)]
            if (notice > 0).any() and (notice >= -_LATE_BOOKING_SECONDS).mean() >= 0.9:
                found.append(Evidence(column, False, _share_filled(column)))
    return settle("booked", found, warnings)


def holds_times(column: Column) -> bool:
    """Whether most of its cells are times of day. Zeros and ones alone are answers."""
    times = _as_times(column)
    return times is not None and times.clocked and not column.is_whole(1)


def _names_a_booking(means: Meaning) -> bool:
    """True for "Request Creation Time", and not for "Requested Pickup Time"."""
    return not means.names_an_end and any(map(_BOOKING_WORDS.fullmatch, means.words))


def _is_clerical(means: Meaning) -> bool:
    """Whether a name is that of a record's own time, such as when it was created.

    A pick-up that was "requested" or "booked" is the departure itself.
    """
    words = [word for word in means.words if meaning(word).has("clerical")]
    if means.names_origin:
        words = [word for word in words if word not in ("requested", "booked")]
    return bool(words)


def _share_filled(column: Column) -> float:
    return len(column.filled) / len(column.cells)


def _as_times(column: Column) -> _Times | None:
    """Read a sample of a column as times. Return None if too few of its cells can be."""
    if not len(column.filled) or column.cells.dtype.kind == "b":
        return None
    cells = column.cells.iloc[:: 1 + len(column.cells) // _ROWS_TO_READ]
    filled = cells.index.isin(column.filled.index)
    unit = numeric_unit(column.filled) if column.is_amount else None
    if unit and column.means.has("id", "zone", "party", *AXES):
        return None
    readings = [read_stamps(cells, unit, True)]
    if not unit:
        # Written dates may have the month first.
        readings.append(read_stamps(cells, unit, False))
    stamps = max(readings, key=lambda stamps: stamps.readable)
    if stamps.readable < 0.6 * filled.mean() or not stamps.readable:
        return None
    clocked = bool((stamps.clock > 0).any()) or not stamps.dated
    seconds = stamps.day * DAY + np.nan_to_num(stamps.clock) if stamps.dated else stamps.clock
    return _Times(
        column,
        unit,
        stamps.dated,
        clocked,
        np.where(stamps.is_sentinel & stamps.dated, np.nan, seconds),
    )


def _is_another_time(times: _Times) -> bool:
    """Whether a column holds a duration, a birthday, or the moment at which the file was made."""
    means = times.column.means
    filled = times.column.filled
    if means.has("measure") and not means.names_origin:
        return not (times.dated and (times.clocked or means.has("date")))
    is_constant = _is_clerical(means) and filled.value_counts().max() > max(1, len(filled) / 2)
    return bool(is_constant or {"birth", "dob"} & set(means.words))


def _names_a_time(means: Meaning) -> bool:
    if means.has(*CLOCK) or means.words == ("t",):
        return True
    departs = {"departure", "depart", "dep", "abfahrt"} & set(means.words)
    return bool(departs) and not means.has("date")


def _weigh_dates(times: _Times, others: list[_Times], nameless: bool) -> bool | None:
    """Weigh dates that are written as numbers, or without a time of day, as the departure.

    Return True for strong evidence, False for weak and None for none. Values alone are not enough:
    a card's number looks like Unix time, and any date could be a member's first day.
    """
    means = times.column.means
    if _names_a_time(means) or means.has("date") or (nameless and times.unit != "excel"):
        return True
    if not means.concepts <= {"origin", "destination", "trip", "request", "clerical", *HINTS}:
        return None
    arrivals = [
        other
        for other in others
        if other.unit == times.unit and other.column.means.names_destination
    ]
    agrees = any(map(times.is_followed_by, arrivals)) if arrivals else times.years < 10
    if means.names_origin and (agrees or times.unit is None):
        return True
    return None if times.unit == "excel" else False


def _weigh_small_numbers(means: Meaning, has_minutes: bool) -> bool | None:
    """Weigh small numbers as the departure: True for strong, False for weak and None for none.

    They are durations, unless the name says when something happens.
    """
    bare = means.understood and means.concepts - HINTS <= {"time", "hour", "date", "day"}
    when = (means.names_an_end or bare or means.has("request")) and not means.has("measure")
    lasts = means.has("trip", "measure", "walk", "count", "minute", "second")
    if has_minutes:
        return when or (means.has("hour") and not lasts)
    return when if _names_a_time(means) and (when or not lasts) else None


def _weigh(
    times: _Times, others: list[_Times], has_minutes: bool, nameless: bool
) -> Evidence | None:
    """Return the evidence that a column is the departure, or None if there is none.

    Parameters
    ----------
    times
        The column.
    others
        All the columns that could be times.
    has_minutes
        Whether it holds hours whose minutes are in another column.
    nameless
        Whether the table has no header.
    """
    column = times.column
    means = column.means
    is_numbers = times.unit is not None
    strong: bool | None = True  # None is no evidence at all
    if times.dated and (is_numbers or not times.clocked):
        strong = _weigh_dates(times, others, nameless)
    elif is_numbers:
        strong = _weigh_small_numbers(means, has_minutes)
    if strong is None or _is_another_time(times):
        return None
    caveat = "" if strong else "its values could be times, but its name does not say so"
    if means.names_destination:
        strong = False
        caveat = "its name suggests an arrival"
    elif _is_clerical(means):
        caveat = caveat or "its name suggests another time"

    score = _name_score(column) + 4 * times.clocked + 1.5 * times.dated
    # An empty cell costs a row.
    score -= 5 * (1 - _share_filled(column))
    # An unknown word, as in on_scene_time, suggests another event.
    if means.understood:
        score += 0.5
    # Small numbers are more often durations, the more so if they are named as minutes or seconds.
    if is_numbers and not times.dated:
        score -= 2 + means.has("minute", "second") - has_minutes
    # Of two that the names do not tell apart, the one that follows the other is the arrival.
    if not means.names_origin and any(_is_arrival(times, other) for other in others):
        score -= 1
    if not strong and not means.names_destination:
        score -= 4

    # A column of hours beside a full time is a part of it, and no rival.
    is_whole_time = times.clocked and (times.dated or not is_numbers)
    is_rival = strong and is_whole_time and means.names_origin and not _is_clerical(means)
    return Evidence(column, strong, score, caveat, is_rival)


def _is_arrival(times: _Times, other: _Times) -> bool:
    """Whether a column follows another that is written and named in much the same way."""
    alike = times.dated == other.dated and times.unit == other.unit and other.clocked
    same_names = _name_score(times.column) == _name_score(other.column)
    return alike and same_names and other.is_followed_by(times)


def _name_score(column: Column) -> float:
    """Score how much a column's name sounds like the departure."""
    means = column.means
    score = _SCORE_BY_SIDE[means.side] + means.has("time", "date")
    if _is_clerical(means):
        return score - 4
    # Simulators call the departure "request time", so it yields only to a plainer name.
    return score - 0.75 if _names_a_booking(means) else score


def _unreadable(column: Column) -> Evidence | None:
    """Return weak evidence for a column that is named as a time but cannot be read as one."""
    means = column.means
    if not means.has("time") or means.has("measure", "zone") or not len(column.filled):
        return None
    caveat = f"{quoted(column.filled.iloc[0])} is no known way to write one"
    score = _name_score(column)
    if means.names_origin:
        score += 4
    return Evidence(column, False, score, caveat)


def _subject(name: str) -> list[str]:
    """Return the words that say what a time is the time of: "pickup" in Pickup - Day of Month."""
    return [word for word in meaning(name).words if not meaning(word).has(*_PARTS)]


def _minutes_by_hour(columns: list[Column]) -> dict[str, str]:
    """Pair each column of hours with the column of minutes whose name matches its own."""
    pairs: dict[str, str] = {}
    timely = [column for column in columns if not column.means.has("measure", "date", "id", "zone")]
    for minute in timely:
        is_minute = minute.means.has("minute") or minute.means.words[-1:] in (("m",), ("mm",))
        if not is_minute or minute.means.has("hour") or not minute.is_whole(59):
            continue
        subject = _subject(minute.name)
        for hour in sorted(timely, key=lambda column: not column.means.has("hour", "time")):
            words = _subject(hour.name)
            means = hour.means
            same_side = (
                means.understood and minute.means.understood and means.side == minute.means.side
            )
            named = means.has("hour", "time") and (words == subject or same_side)
            implied = _adds_one_unknown_word(words, subject)
            if (named or implied) and not means.has("minute") and hour.is_whole(47):
                pairs.setdefault(hour.name, minute.name)
                break
    return pairs


def _adds_one_unknown_word(words: list[str], subject: list[str]) -> bool:
    """Whether a name is a subject and one word more, which can then only mean the hour.

    An example is std_ab beside min_ab.
    """
    if not (subject and set(subject) < set(words) and len(words) == len(subject) + 1):
        return False
    return not any(meaning(word).concepts for word in set(words) - set(subject))


def _date_parts(
    departure: str,
    date: str | None,
    columns: list[Column],
    times: dict[str, _Times],
    warnings: Warnings,
) -> Columns:
    """Find a column of whole dates, or else those of the day's number, the month and the year."""
    subject = _subject(departure)
    columns = sorted(
        columns, key=lambda column: (_subject(column.name) != subject, column.means.side)
    )
    dates = []
    for column in columns:
        own = times.get(column.name)
        if own is None or not own.dated or date not in (None, column.name):
            continue
        evidence = _weigh(own, [], has_minutes=False, nameless=False)
        if evidence is not None:
            dates.append((own, evidence.strong))
    for own, strong in dates:
        # An arrival lends its date only if it agrees: the departure may count from a start.
        gaps = (own.seconds - times[departure].seconds) % DAY if departure in times else [DAY]
        agrees = own.clocked and np.mean(np.less(gaps, _LONGEST_TRIP_SECONDS)) >= 0.9
        if strong or agrees or not (own.unit or own.clocked):
            return {"date": own.column.name}

    found = {"date": date} if date else {}
    for column in columns:
        means = column.means
        words = _subject(column.name)
        if words != subject and not all(meaning(w).has("origin", "trip") for w in words):
            continue
        if means.has("day") and column.is_whole(366):
            found.setdefault("date", column.name)
        elif (
            not means.has("day") and means.has("month") != means.has("year") and len(column.filled)
        ):
            found.setdefault("month" if means.has("month") else "year", column.name)
    if "date" in found:
        return found if "month" in found else {"date": found["date"]}
    unused = [own.column for own, _ in dates if own.unit == "digits"]
    _warn_of_unread_dates(columns, unused, warnings)
    return {}


def _warn_of_unread_dates(columns: list[Column], unused: list[Column], warnings: Warnings) -> None:
    """Warn that all trips count as one day's, if some column looks as if it held several dates.

    The `unused` columns are those whose digits could have been read as dates.
    """
    for column in columns:
        is_unused = column in unused
        if not (is_unused or column.means.has("date")) or column.filled.nunique() <= 1:
            continue
        why = "was not read as dates" if is_unused else "holds no full dates"
        taken = f"{quoted(column.name)} {why}, so all trips count as made on the same day."
        if is_unused or column.is_whole(366):
            warnings.ask("columns", taken, flag_for("date", column.name))
        else:
            warnings.note(taken)
        return
