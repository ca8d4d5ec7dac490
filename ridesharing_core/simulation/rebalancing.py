"""Sending idle vehicles to where they best cover the demand that has been seen.

The method follows the dynamic form of the maximum expected covering model for ambulances (Daskin,
1983; Jagtenberg, Bhulai and van der Mei, 2015). The latest requests stand for those to come. Each
vehicle has some chance of serving a request near it, so each request has a chance of being missed
by all. An idle vehicle goes where it would catch the most of what the others miss.
"""

from typing import Any, NamedTuple

import numpy as np

from ridesharing_core.model.drive_times import pace_at
from ridesharing_core.model.rides import EMPTY
from ridesharing_core.simulation.movement import advance, roam_to
from ridesharing_core.simulation.records import LEG_END, Day, Method, Rules
from ridesharing_core.simulation.routes import pickup_of, rider_of
from ridesharing_core.simulation.travel import Ground, metres_driven, rough_drive_from
from ridesharing_core.support.arrays import Floats, Ints
from ridesharing_core.support.compiled import inlined, inner

_BEST_CHANCE = 0.9
"""That a vehicle serves a request at its own place, if there is no other demand near it."""
_WORTH_A_TURN = 0.02
"""The share by which a new post must be better, so that vehicles do not dither between two."""
_MIN_SAMPLE_MINUTES = 1.0
_LONG_LINK = 0.25
"""As a share of a vehicle's reach. On longer links, a junction cannot stand for a place."""


class Coverage(NamedTuple):
    """Working arrays, with an entry for each of the latest requests, newest first.

    The first few requests are also the *posts*: the places to which vehicles may be sent.
    """

    pickups: Ints
    """Their calls in `Day.calls`."""
    x: Floats
    y: Floats
    junctions: Ints
    missed: Floats
    """The chance that no vehicle could serve another request at that place."""
    chances: Floats
    """The chance that one vehicle, the one in hand, could."""
    from_posts: Floats
    """`chances` for a vehicle at each post: shape (requests, posts)."""
    gains: Floats
    """For each post, how many missed requests a vehicle there would catch."""


def coverage_for(method: Method) -> Coverage:
    """Return the working arrays for one run."""
    size = method.sample
    return Coverage(
        pickups=np.empty(size, np.int64),
        x=np.empty(size),
        y=np.empty(size),
        junctions=np.empty(size, np.int64),
        missed=np.empty(size),
        chances=np.empty(size),
        from_posts=np.empty((size, method.posts)),
        gains=np.empty(method.posts),
    )


class _Sample(NamedTuple):
    """What stays the same during one look at the idle vehicles."""

    size: int
    posts: int
    minutes: float
    """The span of time that its requests stand for."""
    reach: float
    """The base metres that can be driven within the longest wait."""
    straight_reach: float
    """The same as a straight distance, for use without a table of drives."""
    has_long_links: bool
    """Whether the requests lie far from their junctions, as on country roads."""


@inlined
def _is_idle(day: Day, vehicle: Any, now: float) -> bool:
    return bool(day.calls[vehicle.head].next == EMPTY and vehicle.start <= now < vehicle.closes)


@inner
def rebalance(
    ground: Ground, day: Day, rules: Rules, method: Method, coverage: Coverage, now: float
) -> None:
    """Give each idle vehicle in turn the best post, or leave it on its course."""
    has_idle_vehicle = False
    for vehicle in day.vehicles:
        has_idle_vehicle |= _is_idle(day, vehicle, now)
    if not has_idle_vehicle or rules.max_wait == 0:
        return
    size = _take_sample(day, method, coverage, now)
    if size == 0:
        return

    oldest = day.riders[rider_of(coverage.pickups[size - 1])]
    reach = rules.max_wait / pace_at(ground.clock, now)
    straight_reach = reach
    if ground.first_junction == EMPTY:
        straight_reach = metres_driven(ground.clock, now, now + rules.max_wait)
    minutes = max(now - oldest.booked, _MIN_SAMPLE_MINUTES)
    if size < method.sample:
        # A few requests that happen to be recent are no sign of a rush.
        minutes = method.memory
    has_long_links = _mean_link(day, coverage.pickups[:size]) > _LONG_LINK * reach
    sample = _Sample(size, min(size, method.posts), minutes, reach, straight_reach, has_long_links)

    for post in range(sample.posts):
        _fill_chances(ground, day, method, coverage, sample, day.calls[coverage.pickups[post]])
        for request in range(size):
            coverage.from_posts[request, post] = coverage.chances[request]
    _fill_missed(ground, day, rules, method, coverage, sample, now)
    for number in range(len(day.vehicles)):
        if _is_idle(day, day.vehicles[number], now):
            _reposition(ground, day, method, coverage, sample, number, now)


@inner
def _take_sample(day: Day, method: Method, coverage: Coverage, now: float) -> int:
    """List the latest requests that needed a vehicle near them, and return how many there are."""
    size = 0
    for number in range(day.state[0].answered - 1, -1, -1):
        rider = day.riders[number]
        if size == method.sample or rider.booked < now - method.memory:
            break
        if rider.draws_vehicles:
            pickup = day.calls[pickup_of(number)]
            coverage.pickups[size] = pickup_of(number)
            coverage.x[size] = pickup.x
            coverage.y[size] = pickup.y
            coverage.junctions[size] = pickup.tail
            size += 1
    return size


@inner
def _mean_link(day: Day, pickups: Ints) -> float:
    """Return the mean base metres of the links on which these calls lie."""
    total = 0.0
    for pickup in pickups:
        total += day.calls[pickup].base_to_tail + day.calls[pickup].base_to_head
    return total / len(pickups)


@inner
def _fill_chances(
    ground: Ground, day: Day, method: Method, coverage: Coverage, sample: _Sample, place: Any
) -> None:
    """Work out each request's chance of being served by a vehicle at `place`.

    The chance falls with the square of the distance, to 0 at the end of the vehicle's reach.
    """
    chances = coverage.chances
    if len(ground.from_junction) and sample.has_long_links:
        for request in range(sample.size):
            drive = rough_drive_from(ground, place, day.calls[coverage.pickups[request]])
            chances[request] = max(0.0, 1 - (drive / sample.reach) ** 2)
    elif len(ground.from_junction):
        # From junction to junction is one look-up, where the whole drive takes up to four.
        drives = ground.from_junction[place.head]
        scale = 1 / sample.reach**2
        for request in range(sample.size):
            squared = float(drives[coverage.junctions[request]]) ** 2
            chances[request] = max(0.0, 1 - scale * squared)
    else:
        scale = 1 / sample.straight_reach**2
        for request in range(sample.size):
            squared = (place.x - coverage.x[request]) ** 2 + (place.y - coverage.y[request]) ** 2
            chances[request] = max(0.0, 1 - scale * squared)

    # One vehicle cannot serve all of a busy area. Without this, a few would seem to cover a centre.
    in_reach = 0.0
    for request in range(sample.size):
        in_reach += chances[request]
    share = _BEST_CHANCE / (1 + method.crowding * in_reach / sample.minutes)
    for request in range(sample.size):
        chances[request] *= share


@inner
def _fill_missed(
    ground: Ground,
    day: Day,
    rules: Rules,
    method: Method,
    coverage: Coverage,
    sample: _Sample,
    now: float,
) -> None:
    """Work out each request's chance of being missed by every vehicle."""
    calls = day.calls
    for request in range(sample.size):
        coverage.missed[request] = 1.0
    for vehicle in day.vehicles:
        if vehicle.is_closed:
            continue
        place = vehicle.head + LEG_END
        weight = 1.0
        if not _is_idle(day, vehicle, now):
            # A busy vehicle covers the end of its route, and the less the later it gets there.
            place = vehicle.head
            while calls[calls[place].last].next != EMPTY:
                place = calls[calls[place].last].next
            weight = 1 / (1 + max(calls[place].leaves - now, 0.0) / rules.max_wait)
        _fill_chances(ground, day, method, coverage, sample, calls[place])
        for request in range(sample.size):
            coverage.missed[request] *= 1 - weight * coverage.chances[request]


@inner
def _reposition(
    ground: Ground,
    day: Day,
    method: Method,
    coverage: Coverage,
    sample: _Sample,
    number: int,
    now: float,
) -> None:
    """Send one idle vehicle to the post that is worth most, unless its own goal is as good."""
    head = day.calls[day.vehicles[number].head]
    goal = day.calls[day.vehicles[number].head + LEG_END]
    missed = coverage.missed
    gains = coverage.gains

    # Take this vehicle out of the coverage, and see what it would add at its goal and each post.
    _fill_chances(ground, day, method, coverage, sample, goal)
    own_gain = 0.0
    for post in range(sample.posts):
        gains[post] = 0.0
    for request in range(sample.size):
        missed_by_others = missed[request] / (1 - coverage.chances[request])
        missed[request] = missed_by_others
        own_gain += missed_by_others * coverage.chances[request]
        from_posts = coverage.from_posts[request]
        for post in range(sample.posts):
            gains[post] += missed_by_others * from_posts[post]

    best_worth = _worth(method, sample, own_gain, rough_drive_from(ground, head, goal))
    best_worth += _WORTH_A_TURN * abs(best_worth)
    best_pickup = EMPTY
    for post in range(sample.posts):
        # The drive only lowers a post's worth, so it need not be looked up for a poor one.
        if _worth(method, sample, gains[post], 0.0) <= best_worth:
            continue
        pickup = coverage.pickups[post]
        away = rough_drive_from(ground, head, day.calls[pickup])
        worth = _worth(method, sample, gains[post], away)
        if worth > best_worth:
            best_worth = worth
            best_pickup = pickup

    if best_pickup != EMPTY:
        advance(ground, day, number, now)
        roam_to(ground, day, number, day.calls[best_pickup])
        # `goal` is the end of the vehicle's leg, so it has moved to the post if the vehicle went.
        _fill_chances(ground, day, method, coverage, sample, goal)
    # Put the vehicle back into the coverage.
    for request in range(sample.size):
        missed[request] *= 1 - coverage.chances[request]


@inlined
def _worth(method: Method, sample: _Sample, gain: float, away: float) -> float:
    """Return the requests a minute that a place gains, less the drive of `away` base metres."""
    drive_in_waits = away / sample.reach
    net_gain = gain / sample.minutes - method.empty_drive_price * drive_in_waits
    return net_gain / (1 + method.empty_drive_discount * drive_in_waits)
