"""The requests as a dispatcher gets them: who books when, on which day, and what they need."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ridesharing_core.model.costs import walks_alone
from ridesharing_core.model.drive_times import drive_minutes, drive_minutes_until
from ridesharing_core.model.parameters import Parameters, hours_in_minutes
from ridesharing_core.model.problem import Clock
from ridesharing_core.model.service_days import service_days
from ridesharing_core.model.timetable import clock_of
from ridesharing_core.plan.on_demand.choice import fill_choice
from ridesharing_core.plan.on_demand.scene import Scene
from ridesharing_core.simulation.records import OUTSIDE_HOURS, RIDER, SAME_STOP, SERVED
from ridesharing_core.support.arrays import Flags, Floats, Ints
from ridesharing_core.support.clock import MINUTES_A_DAY
from ridesharing_core.trips.trips import Trips

_ROUNDING_MINUTES = 1e-6


@dataclass(frozen=True, eq=False)
class ServiceDay:
    """One day of the service. Times are minutes, as in `Trips.minutes`."""

    midnight: float
    """The minute from which its times of day count."""
    opens: float
    closes: float
    queue: Ints
    """The riders who need a vehicle within its hours, in the order in which they are answered."""
    by_departure: Ints
    """The same riders, in the order of their departures."""


@dataclass(frozen=True, eq=False)
class Bookings:
    """Every request, and the service days into which they fall."""

    clock: Clock
    riders: Any
    """A `RIDER` for each of the trips. Those in no queue have their outcome already."""
    day: Ints
    days: list[ServiceDay]


def bookings_of(scene: Scene, parameters: Parameters) -> Bookings:
    """Turn the trips into requests, and put each day's in the order of booking."""
    trips = scene.trips
    clock = clock_of(parameters, scene.space, scene.requests)
    clock = clock._replace(max_delay=parameters.on_demand_delay_cap)
    riders = np.zeros(len(trips), RIDER)
    riders["origin"], riders["destination"] = scene.doors.T
    _fill_needs(riders, scene, parameters)
    _fill_times(riders, scene, parameters, clock)
    fill_choice(riders, scene, parameters)

    departures = np.ascontiguousarray(riders["departure"])
    if parameters.service_hours is None:
        day, hours = _days_of_departures(departures, trips)
    else:
        day, hours = _days_of_hours(departures, trips, parameters.service_hours)
    opens, closes = hours[day, 1:].T
    is_open = _is_within(departures, opens, closes)
    is_walked = _walks_whole_way(riders, scene, parameters)
    riders["outcome"] = np.where(is_open | is_walked, SERVED, OUTSIDE_HOURS)

    by_departure = _by_departure(riders, scene)
    by_departure = by_departure[(is_open & ~is_walked)[by_departure]]
    by_departure = by_departure[np.argsort(day[by_departure], kind="stable")]
    cuts = np.searchsorted(day[by_departure], np.arange(1, len(hours)))
    days = []
    for (midnight, first, last), own in zip(
        hours.tolist(), np.split(by_departure, cuts), strict=True
    ):
        queue = own[np.argsort(riders["booked"][own], kind="stable")]
        days.append(ServiceDay(midnight, first, departures[own].max(initial=last), queue, own))
    return Bookings(clock, riders, day, days)


def _is_within(minutes: Floats, start: Floats | float, end: Floats | float) -> Flags:
    return (minutes >= start - _ROUNDING_MINUTES) & (minutes <= end + _ROUNDING_MINUTES)


def _fill_needs(riders: Any, scene: Scene, parameters: Parameters) -> None:
    """Fill in each rider's seats, wheelchair space and longest walk."""
    trips = scene.trips
    riders["passengers"] = trips.party_sizes() if parameters.parties else 1
    wheelchairs = trips.own_values("wheelchair")
    riders["chairs"] = 0 if wheelchairs is None else wheelchairs > 0
    riders["seats"] = riders["passengers"] - riders["chairs"]
    walk_caps = np.minimum(trips.walk_caps, parameters.max_walk or 0.0)
    # Nobody would walk to a stop that is further than their trip is long.
    walk_caps = np.minimum(walk_caps, scene.space.by_car)
    riders["walk_cap"] = np.where(riders["chairs"], 0.0, walk_caps)


def _fill_times(riders: Any, scene: Scene, parameters: Parameters, clock: Clock) -> None:
    """Fill in when each rider books, departs, and would arrive in a taxi of their own."""
    trips = scene.trips
    direct = scene.space.base_by_car
    stated = _stated_departures(trips, parameters)
    departures = stated
    arrive_within = trips.own_values("arrive_by")
    if arrive_within is not None:
        # Work back from the arrival, so that even the longest delay leaves them in time.
        is_due = ~np.isnan(arrive_within)
        reaches = stated + np.nan_to_num(arrive_within) - clock.max_delay - clock.stop
        latest = reaches - drive_minutes_until(clock, reaches, direct) - clock.stop
        departures = np.where(is_due, latest, stated)
    booked = departures - parameters.notice
    if trips.notice is not None:
        booked = np.where(np.isnan(trips.notice), booked, stated - trips.notice)
    riders["departure"] = departures
    # Rounded, so that two who book at one moment are not told apart by how it was worked out.
    riders["booked"] = np.where(booked < departures, np.round(booked, 8), departures)
    riders["booked"] = np.minimum(riders["booked"], departures)
    drive = drive_minutes(clock, departures + clock.stop, direct)
    riders["alone"] = departures + drive + 2 * clock.stop


def _stated_departures(trips: Trips, parameters: Parameters) -> Floats:
    """Return the departures in minutes.

    Where the service runs over midnight, times of day with no date are read as one night's.
    """
    minutes = trips.minutes
    assert minutes is not None
    if parameters.service_hours is None or trips.table["departure"].dtype.kind == "M":
        return minutes
    start, end = hours_in_minutes(parameters.service_hours)
    if end <= MINUTES_A_DAY or minutes.max() >= MINUTES_A_DAY:
        return minutes
    is_after_midnight = minutes < (start + end - MINUTES_A_DAY) / 2
    return np.where(is_after_midnight, minutes + MINUTES_A_DAY, minutes)


def _walks_whole_way(riders: Any, scene: Scene, parameters: Parameters) -> Flags:
    """Flag the riders who need no vehicle.

    They are those whose two ends are at one kerb and, where walking is allowed, those who would
    walk in a plan.
    """
    space = scene.space
    is_walked: Flags = space.base_by_car <= SAME_STOP
    if parameters.max_walk:
        is_walked |= walks_alone(space.on_foot, space.by_car, parameters) & (riders["walk_cap"] > 0)
    return is_walked


def _by_departure(riders: Any, scene: Scene) -> Ints:
    """Return the riders' indices in the order of their departures.

    Ties go by place and then by all else that is requested, never by the order of the rows.
    """
    order = scene.requests.order
    order = order[np.argsort(riders["departure"][order], kind="stable")]
    points = scene.trips.points[order]
    if not (points[1:] == points[:-1]).all(axis=1).any():
        return order
    needs = ("booked", "seats", "chairs", "walk_cap", "time_value", "sharing_factor", "other_way")
    keys = [riders["departure"][order], *points.T, *(riders[name][order] for name in needs)]
    return order[np.lexsort(keys[::-1])]


def _days_of_departures(departures: Floats, trips: Trips) -> tuple[Ints, Floats]:
    """Return each rider's day, and each day's midnight, opening and closing.

    A day opens with its first departure and closes with its last.
    """
    day = np.unique(service_days(departures, trips.day_start), return_inverse=True)[1]
    opens = np.full(day.max() + 1, np.inf)
    closes = np.full(day.max() + 1, -np.inf)
    np.minimum.at(opens, day, departures)
    np.maximum.at(closes, day, departures)
    midnights = opens - trips.on_the_clock(opens) % MINUTES_A_DAY
    return day, np.column_stack([np.round(midnights, 6), opens, closes])


def _days_of_hours(departures: Floats, trips: Trips, hours: str) -> tuple[Ints, Floats]:
    """Return what `_days_of_departures` does, for given service hours.

    The service runs on the days that have a trip within the hours. Any other trip belongs to the
    nearest of those days.
    """
    start, end = hours_in_minutes(hours)
    shown = trips.on_the_clock(departures)
    # One day gives way to the next in the middle of the hours for which the service is closed.
    day_starts = (start + end - MINUTES_A_DAY) / 2
    date = np.floor((shown - day_starts) / MINUTES_A_DAY)
    time_of_day = shown - date * MINUTES_A_DAY
    is_open = _is_within(time_of_day, start, end)
    dates = np.unique(date[is_open])
    if not len(dates):
        dates = np.array([np.floor(np.median(date))])
    midnights = dates * MINUTES_A_DAY
    middles = midnights + (start + end) / 2
    day = np.searchsorted((middles[1:] + middles[:-1]) / 2, shown, side="right")
    on_the_clock = np.column_stack([midnights, midnights + start, midnights + end])
    elapsed = on_the_clock - (trips.on_the_clock(on_the_clock) - on_the_clock)
    # The day's times of day go by the clock at its opening, should summer time begin or end.
    elapsed[:, 0] = elapsed[:, 1] - start
    return day, elapsed
