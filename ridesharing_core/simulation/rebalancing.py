"""Sending idle vehicles toward demand that has been seen, since more may follow."""

import math
from typing import Any

from ridesharing_core.model.drive_times import pace_at
from ridesharing_core.model.rides import EMPTY
from ridesharing_core.simulation.movement import advance, roam_to
from ridesharing_core.simulation.records import LEG_END, Day, Method, Rules
from ridesharing_core.simulation.routes import pickup_of
from ridesharing_core.simulation.travel import Ground, rough_drive_from, rough_drive_to
from ridesharing_core.support.arrays import Ints
from ridesharing_core.support.compiled import inlined, inner


@inlined
def _is_idle(day: Day, vehicle: Any, now: float) -> bool:
    return bool(day.calls[vehicle.head].next == EMPTY and vehicle.start <= now < vehicle.closes)


@inlined
def _is_on_its_way(vehicle: Any, now: float) -> bool:
    return bool(vehicle.is_roaming and vehicle.eta > now)


@inner
def call_idle_vehicle(ground: Ground, day: Day, rules: Rules, method: Method, rider: int) -> None:
    """Send the nearest toward a request that was hard to reach, unless one is near it by now."""
    now = day.riders[rider].booked
    pickup = day.calls[pickup_of(rider)]
    pace = pace_at(ground.clock, now)
    least = method.furthest_call * rules.max_wait
    nearest = EMPTY
    for number in range(len(day.vehicles)):
        vehicle = day.vehicles[number]
        if not _is_idle(day, vehicle, now):
            continue
        minutes = pace * rough_drive_to(ground, day.calls[vehicle.head + LEG_END], pickup)
        if minutes < method.near_call * rules.max_wait:
            return
        if minutes < least and not _is_on_its_way(vehicle, now):
            least = minutes
            nearest = number
    if nearest != EMPTY:
        advance(ground, day, nearest, now)
        roam_to(ground, day, nearest, pickup)


@inner
def spread_idle_vehicles(
    ground: Ground, day: Day, rules: Rules, method: Method, now: float, idle: Ints, wanted: Ints
) -> None:
    """Give each idle vehicle one of the latest requests as its post.

    One that is near a request, or on its way to one, stays. Each of the others drives to the
    nearest that is left. So they spread as demand does, and several wait where many riders start.
    """
    count = 0
    for number in range(len(day.vehicles)):
        vehicle = day.vehicles[number]
        if vehicle.fresh_until < now and not vehicle.is_closed:
            advance(ground, day, number, now)
        if _is_idle(day, vehicle, now):
            idle[count] = number
            count += 1
    left = _list_posts(day, method, now, wanted[: math.ceil(count * method.posts_a_vehicle)])

    base_a_wait = rules.max_wait / pace_at(ground.clock, now)
    spare = 0
    for number in idle[:count]:
        vehicle = day.vehicles[number]
        goal = day.calls[vehicle.head + LEG_END]
        post = _post_within(ground, day, goal, wanted[:left], method.near_post * base_a_wait, False)
        if post != EMPTY:
            left -= 1
            wanted[post] = wanted[left]
        elif not _is_on_its_way(vehicle, now):
            idle[spare] = number
            spare += 1

    for number in idle[:spare]:
        goal = day.calls[day.vehicles[number].head + LEG_END]
        furthest = method.furthest_post * base_a_wait
        post = _post_within(ground, day, goal, wanted[:left], furthest, True)
        if post != EMPTY:
            advance(ground, day, number, now)
            roam_to(ground, day, number, day.calls[wanted[post]])
            left -= 1
            wanted[post] = wanted[left]


@inner
def _list_posts(day: Day, method: Method, now: float, posts: Ints) -> int:
    """Fill `posts` with the pick-ups of the latest requests that needed a vehicle near."""
    count = 0
    for number in range(day.state[0].answered - 1, -1, -1):
        rider = day.riders[number]
        if count == len(posts) or rider.booked < now - method.memory:
            break
        if rider.draws_vehicles:
            posts[count] = pickup_of(number)
            count += 1
    return count


@inner
def _post_within(
    ground: Ground, day: Day, place: Any, posts: Ints, limit: float, is_nearest: bool
) -> int:
    """The position of a post within `limit` base metres, or `EMPTY`."""
    found = EMPTY
    for position in range(len(posts)):
        away = rough_drive_from(ground, place, day.calls[posts[position]])
        if away < limit:
            if not is_nearest:
                return position
            found = position
            limit = away
    return found
