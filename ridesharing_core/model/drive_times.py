"""How long a drive of some base length takes, for compiled code and for arrays.

A vehicle changes pace as the clock passes the hour (Ichoua, Gendreau and Potvin, 2003), so leaving
later never arrives earlier.

`paces` holds the minutes for a base metre in each of the 24 hours; `speeds` explains base metres.
Times are minutes from the first midnight.
"""

import math

import numpy as np

from ridesharing_core.model.problem import Clock
from ridesharing_core.model.service_days import hour_of_day
from ridesharing_core.model.speeds import BENDS_M, Curve
from ridesharing_core.support.arrays import Floats
from ridesharing_core.support.clock import HOURS_A_DAY, MINUTES_A_DAY
from ridesharing_core.support.compiled import inlined, inner

_HOURS = 60.0 * np.arange(HOURS_A_DAY + 1)
_ENDLESS = 1e12
"""Minutes or metres past which hours are not told apart. An infinite time has no hour."""


@inlined
def base_length(curve: Curve, metres: float) -> float:
    """Return the `speeds.base_lengths` of one leg, in compiled code."""
    near = curve[0] * min(metres, BENDS_M[0]) + curve[1] * min(metres, BENDS_M[1])
    far = curve[2] * min(metres, BENDS_M[2]) + curve[3] * min(metres, BENDS_M[3])
    return near + far + curve[4] * metres


@inlined
def base_of(clock: Clock, metres: float) -> float:
    """Return the base length of a leg: exact on straight lines, and an estimate on streets."""
    return base_length(clock.curve, metres) if clock.varies else metres


@inlined
def _pace_in(paces: Floats, hour: float) -> float:
    return float(paces[int(hour) % HOURS_A_DAY])


@inlined
def pace_at(clock: Clock, minute: float) -> float:
    """Return the minutes that a base metre takes at some time."""
    if not clock.varies:
        return clock.drive_pace
    return _pace_in(clock.paces, np.floor(minute / 60))


@inlined
def arrival(clock: Clock, leaves: float, base: float) -> float:
    """Return when a vehicle that `leaves` has driven `base` metres."""
    if not (clock.varies and abs(leaves) + base < _ENDLESS):
        return leaves + base * clock.drive_pace
    hour = np.floor(leaves * (1 / 60))
    arrives = leaves + base * _pace_in(clock.paces, hour)
    if arrives <= 60 * (hour + 1):
        return arrives
    return _across_hours(clock.paces, leaves, base, hour, 1.0)


@inlined
def latest_leaving(clock: Clock, due: float, base: float) -> float:
    """Return when to leave in order to have driven `base` metres when `due`; inverts `arrival`."""
    if not (clock.varies and abs(due) + base < _ENDLESS):
        return due - base * clock.drive_pace
    hour = np.floor(due * (1 / 60))
    leaves = due - base * _pace_in(clock.paces, hour)
    if leaves >= 60 * hour:
        return leaves
    return _across_hours(clock.paces, due, base, hour, -1.0)


@inner
def _across_hours(paces: Floats, now: float, base: float, hour: float, sense: float) -> float:
    """Return the time after driving `base` metres from `now`, which is in `hour`.

    `sense` is 1 to drive forwards in time, and −1 to drive backwards.
    """
    hours_driven = 0
    while True:
        pace = _pace_in(paces, hour)
        pace_changes = 60 * (hour + max(sense, 0.0))
        minutes_left = abs(pace_changes - now)
        if base * pace <= minutes_left:
            return now + sense * base * pace
        base -= minutes_left / pace
        now = pace_changes
        hour += sense
        hours_driven += 1
        if hours_driven == HOURS_A_DAY:
            # Whole days are skipped, so that an absurdly long leg takes no long loop.
            base_in_a_day = 0.0
            for each in paces:
                base_in_a_day += 60 / each
            days = np.floor(base / base_in_a_day)
            base -= days * base_in_a_day
            now += sense * days * MINUTES_A_DAY
            hour += sense * days * HOURS_A_DAY


@inner
def pace_ratio(clock: Clock, start: float, end: float) -> float:
    """Return the slowest pace over the fastest between two times. It limits how a lead grows."""
    first = np.floor(start / 60)
    fastest = math.inf
    slowest = 0.0
    for later in range(int(min(np.floor(end / 60) - first + 1, HOURS_A_DAY))):
        pace = _pace_in(clock.paces, first + later)
        fastest = min(fastest, pace)
        slowest = max(slowest, pace)
    return slowest / fastest


def pace_ranges(paces: Floats, starts: Floats, ends: Floats) -> tuple[Floats, Floats]:
    """Return the fastest and the slowest pace between each start and its end."""
    hours = np.arange(HOURS_A_DAY)
    # Row h holds the paces from hour h on, so running extremes answer every span at once.
    onward = paces[(hours[:, None] + hours) % HOURS_A_DAY]
    later = np.minimum(np.floor(ends / 60) - np.floor(starts / 60), HOURS_A_DAY - 1)
    index = hour_of_day(starts), later.astype(np.int64)
    return np.minimum.accumulate(onward, 1)[index], np.maximum.accumulate(onward, 1)[index]


def odometer(paces: Floats, minutes: Floats) -> Floats:
    """Return the base metres that could be driven from the first midnight until each time."""
    marks = _marks(paces)
    days = np.floor(minutes / MINUTES_A_DAY)
    return np.asarray(days * marks[-1] + np.interp(minutes - days * MINUTES_A_DAY, _HOURS, marks))


def minutes_after(paces: Floats, leaves: Floats, base: Floats) -> Floats:
    """Return how long each drive takes. A negative `base` counts back, in negative minutes."""
    marks = _marks(paces)
    start = leaves % MINUTES_A_DAY
    days, rest = np.divmod(np.interp(start, _HOURS, marks) + base, marks[-1])
    minutes = days * MINUTES_A_DAY + np.interp(rest, marks, _HOURS) - start
    return np.where(base == 0, 0.0, minutes)


def _marks(paces: Floats) -> Floats:
    """Return the `odometer` at each full hour of one day, from 0:00 to 24:00."""
    return np.concatenate([[0.0], np.cumsum(60 / paces)])


def drive_minutes(clock: Clock, leaves: Floats, base: Floats) -> Floats:
    """Return how long drives take that begin at `leaves`."""
    return minutes_after(clock.paces, leaves, base) if clock.varies else base * clock.drive_pace


def drive_minutes_until(clock: Clock, arrives: Floats, base: Floats) -> Floats:
    """Return how long drives take that end at `arrives`."""
    if not clock.varies:
        return base * clock.drive_pace
    return np.asarray(np.abs(minutes_after(clock.paces, arrives, -base)))
