"""When each ride leaves each stop, and the delay that its riders bear.

A rider leaves their door at their departure time and walks to their stop. The vehicle leaves a
stop one stop time after it and everyone who boards there have arrived. A rider walks on when it
leaves their drop-off.
"""

import math
from typing import NamedTuple

import numpy as np

from ridesharing_core.model.drive_times import arrival, drive_minutes, pace_ranges
from ridesharing_core.model.parameters import Parameters
from ridesharing_core.model.problem import (
    ALONE,
    LAG,
    LENGTH,
    MINUTES_MARGIN,
    TIME,
    Clock,
    delay_of,
    over_caps,
)
from ridesharing_core.model.requests import Requests
from ridesharing_core.model.rides import Rides, group_size
from ridesharing_core.model.service_days import hour_of_day
from ridesharing_core.model.space import Space
from ridesharing_core.model.speeds import LIMITS
from ridesharing_core.support.arrays import Flags, Floats, Ints
from ridesharing_core.support.clock import HOURS_A_DAY
from ridesharing_core.support.compiled import inlined, kernel


class Timetable(NamedTuple):
    """Rides' times in minutes: `leaves` has shape (rides, stops), and the others (rides, seats)."""

    leaves: Floats
    waiting: Floats
    """At the stop, until the vehicle and everyone who boards are there."""
    riding: Floats
    """From then until the vehicle leaves the rider's drop-off, stop times included."""
    delay: Floats
    within_caps: Flags
    """Whether each ride keeps every rider's walk cap and the delay cap."""


def clock_of(parameters: Parameters, space: Space, requests: Requests) -> Clock:
    """Return the clock of some riders, at the speeds of their space."""
    detour = space.detour(parameters)
    drive_pace = detour * 60 / (1000 * parameters.drive_speed)
    paces = np.full(HOURS_A_DAY, drive_pace)
    if space.speeds is not None:
        paces = hourly_paces(parameters, space)
        if not (requests.has_times and len(requests)):
            # Such trips all leave at minute 0, which says nothing of midnight's traffic.
            paces[:] = np.median(paces)
        drive_pace = float(
            np.median(paces[hour_of_day(requests.minutes)] if len(requests) else paces)
        )
    return Clock(
        walk_pace=detour * 60 / (1000 * parameters.walk_speed),
        drive_pace=drive_pace,
        stop=parameters.stop_time / 60,
        max_delay=math.inf if parameters.delay_cap is None else parameters.delay_cap,
        delay_price=parameters.value_of_time / 60 / parameters.price_per_metre,
        varies=space.speeds is not None,
        paces=paces,
        curve=space.curve,
    )


def hourly_paces(parameters: Parameters, space: Space) -> Floats:
    """Return the minutes for a base metre in each hour, in a space that has `speeds`."""
    speeds = space.speeds
    assert speeds is not None
    kmh: Floats = np.array(speeds.hourly)
    if speeds.source == LIMITS:
        kmh *= parameters.speed_factor
    detour = space.detour(parameters)
    if space.stretch.exact and speeds.detour_factor is not None:
        detour = speeds.detour_factor
    return detour * 60 / (1000 * kmh)


def fill_times(riders: Floats, clock: Clock, base_by_car: Floats) -> None:
    """Fill `ALONE` and `LAG`, the columns of `ProblemData.riders` that depend on the clock.

    A metre walked shortens a drive by at most a metre. As base length is concave, that saves at
    most the drive's mean slowness, at the slowest pace. And a start that is a minute later may
    arrive less than a minute later, if the roads clear meanwhile.
    """
    departures = riders[:, TIME]
    riders[:, ALONE] = drive_minutes(clock, departures + clock.stop, base_by_car)
    if not clock.varies:
        riders[:, LAG] = clock.walk_pace - clock.drive_pace
        return
    due = departures + riders[:, ALONE] + 2 * clock.stop + clock.max_delay + MINUTES_MARGIN
    fastest, slowest = pace_ranges(clock.paces, departures, due)
    slowness = base_by_car / np.maximum(riders[:, LENGTH], 1e-9)
    riders[:, LAG] = clock.walk_pace * fastest / slowest - slowness * slowest


@inlined
def time_two_stops(
    riders: Floats, clock: Clock, group: Ints, size: int, base: float, legs: Floats, delays: Floats
) -> float:
    """Time a ride from one stop to another, for searches, and fill in each seat's delay.

    `base` is the drive in base metres, and `legs` are each seat's two walks in turn. Returns the
    most that anyone is `over_caps`.
    """
    ready = -math.inf
    for seat in range(size):
        ready = max(ready, riders[group[seat], TIME] + legs[2 * seat] * clock.walk_pace)
    if clock.varies:
        set_down = arrival(clock, ready + clock.stop, base) + clock.stop
    else:
        set_down = ready + 2 * clock.stop + base * clock.drive_pace
    excess = -math.inf
    for seat in range(size):
        rider = group[seat]
        walk_on = legs[2 * seat + 1]
        delay = delay_of(riders, clock, rider, set_down, walk_on)
        delays[seat] = delay
        excess = max(excess, over_caps(riders, clock, rider, legs[2 * seat] + walk_on, delay))
    return excess


def timetable_of(rides: Rides, riders: Floats, clock: Clock) -> Timetable:
    """Return the timetable of measured rides. `riders` is the table of `ProblemData`."""
    waiting, riding, delay = np.zeros((3, *rides.members.shape))
    table = Timetable(np.empty(rides.places.shape), waiting, riding, delay, rides.possible.copy())
    members = np.ascontiguousarray(rides.members, np.int32)
    _fill_timetable(
        riders,
        clock,
        members,
        np.ascontiguousarray(rides.base_hops),
        rides.calls,
        rides.legs,
        table,
    )
    return table


@kernel
def _fill_timetable(
    riders: Floats,
    clock: Clock,
    members: Ints,
    base_hops: Floats,
    calls: Ints,
    legs: Floats,
    table: Timetable,
) -> None:
    """Fill `table` by following each vehicle from stop to stop. The arrays are as in `Rides`."""
    for ride in range(len(members)):
        size = group_size(members[ride])
        now = -math.inf
        last = 0
        for seat in range(size):
            last = max(last, calls[ride, seat, 1])
        for stop in range(table.leaves.shape[1]):
            if stop:
                now = arrival(clock, now, base_hops[ride, stop - 1])
            for seat in range(size):
                if calls[ride, seat, 0] == stop:
                    walking = legs[ride, seat, 0] * clock.walk_pace
                    now = max(now, riders[members[ride, seat], TIME] + walking)
            # The columns after the last stop only repeat it, and take no time.
            if stop <= last:
                now += clock.stop
            table.leaves[ride, stop] = now

        # A lone rider's ride is their own taxi, so they have no wait and no delay. Until the
        # loop below, `within_caps` says only whether the ride is `possible`.
        is_shared = size > 1 and table.within_caps[ride]
        for seat in range(size):
            rider = members[ride, seat]
            walk_to = legs[ride, seat, 0]
            walk_on = legs[ride, seat, 1]
            boards = table.leaves[ride, calls[ride, seat, 0]] - clock.stop
            set_down = table.leaves[ride, calls[ride, seat, 1]]
            table.riding[ride, seat] = set_down - boards
            if is_shared:
                waiting = boards - riders[rider, TIME] - walk_to * clock.walk_pace
                table.waiting[ride, seat] = max(0.0, waiting)
                delay = delay_of(riders, clock, rider, set_down, walk_on)
                table.delay[ride, seat] = delay
                table.within_caps[ride] &= (
                    over_caps(riders, clock, rider, walk_to + walk_on, delay) <= 0
                )
