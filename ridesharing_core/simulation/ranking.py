"""Which vehicles to try first for a request: those that will be nearest at its departure.

In a large fleet, straight distances first pick out a few candidates, which takes a fraction of the
time that looking up every vehicle's drive does. Candidates are then put in order by a counting sort
over bands of driving time.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ridesharing_core.model.rides import EMPTY
from ridesharing_core.simulation.movement import FRESH_MINUTES, advance
from ridesharing_core.simulation.records import PICKUPS, Day, Rules
from ridesharing_core.simulation.travel import Ground, rough_drive_to
from ridesharing_core.support.arrays import Floats, Ints
from ridesharing_core.support.compiled import inner
from ridesharing_core.support.stack import stack_longs

_BANDS_IN_REACH = 48
"""The bands of vehicles that may come in time. As many again follow, the last for all the rest."""
_BANDS = 2 * _BANDS_IN_REACH
_BAND_ENDS = _BANDS + 1
# In metres. A circle that outgrows the second takes in the whole fleet.
_FIRST_RADIUS = 400.0
_MAX_RADIUS = 100_000.0


class Ranking(NamedTuple):
    """Working arrays, each as long as the fleet."""

    x: Floats
    y: Floats
    """Where each vehicle was when the fleet was last located. Infinite once its shift is over."""
    squared_metres: Floats
    """From each vehicle to the request in hand, in a straight line."""
    candidates: Ints
    bands: Ints
    """The band of each candidate, or `EMPTY` for one that is off duty."""
    nearest: Ints
    """The result: the candidates on duty, nearest first."""


def ranking_for(vehicles: int) -> Ranking:
    """Return the working arrays for one run."""
    return Ranking(
        x=np.empty(vehicles),
        y=np.empty(vehicles),
        squared_metres=np.empty(vehicles),
        candidates=np.empty(vehicles, np.int64),
        bands=np.empty(vehicles, np.int64),
        nearest=np.empty(vehicles, np.int64),
    )


@inner
def locate_fleet(ground: Ground, day: Day, ranking: Ranking, now: float) -> None:
    """Move each vehicle whose position is stale up to `now`, unless that was done just before."""
    state = day.state[0]
    if now < state.located + FRESH_MINUTES:
        return
    state.located = now
    for number in range(len(day.vehicles)):
        vehicle = day.vehicles[number]
        if vehicle.fresh_until <= now and not vehicle.is_closed:
            advance(ground, day, number, now)
        ranking.x[number] = math.inf if vehicle.is_closed else day.calls[vehicle.head].x
        ranking.y[number] = day.calls[vehicle.head].y


@inner
def list_candidates(day: Day, ranking: Ranking, wanted: int) -> int:
    """List the vehicles in a circle round the request, and return how many there are.

    The circle's area is doubled until it holds `wanted` of them, or all.
    """
    door = day.calls[PICKUPS]
    fleet = len(day.vehicles)
    squared_metres = ranking.squared_metres
    for number in range(fleet):
        east = ranking.x[number] - door.x
        north = ranking.y[number] - door.y
        squared_metres[number] = east**2 + north**2

    limit = math.inf if wanted >= fleet else _FIRST_RADIUS**2
    while limit < math.inf:
        inside = 0
        for number in range(fleet):
            inside += squared_metres[number] <= limit
        if inside >= wanted:
            break
        limit = 2 * limit if limit < _MAX_RADIUS**2 else math.inf

    # Written without a branch, which the processor could not predict.
    count = 0
    for number in range(fleet):
        ranking.candidates[count] = number
        count += squared_metres[number] <= limit
    return count


@inner
def rank_candidates(
    ground: Ground, day: Day, rules: Rules, rider: Any, ranking: Ranking, count: int
) -> tuple[int, int]:
    """Sort the first `count` candidates by how near they will be to the rider at their departure.

    Returns how many of the nearest may be able to come in time, and how many are on duty.
    """
    state = day.state[0]
    calls = day.calls
    door = calls[PICKUPS]
    has_notice = rider.booked < rider.departure
    # In minutes. It allows for a stale position, a faster hour, and a pick-up away from the door.
    reach = (rules.max_wait + FRESH_MINUTES) / state.carry + state.pace * door.spread
    bands_a_minute = _BANDS_IN_REACH / reach
    ends = stack_longs(_BAND_ENDS)
    for band in range(_BAND_ENDS):
        ends[band] = 0

    for position in range(count):
        number = ranking.candidates[position]
        vehicle = day.vehicles[number]
        if vehicle.fresh_until < rider.booked and not vehicle.is_closed:
            advance(ground, day, number, rider.booked)
        if vehicle.is_closed or vehicle.start > door.board_by:
            ranking.bands[position] = EMPTY
            continue
        # With notice, what counts is the last stop that the vehicle makes before the departure.
        stop = calls[vehicle.head]
        following = stop.next if has_notice else EMPTY
        while following != EMPTY and calls[following].begins < rider.departure:
            stop = calls[following]
            following = calls[stop.last].next
        minutes = max(stop.leaves - rider.departure, 0.0)
        minutes += state.pace * rough_drive_to(ground, stop, door)
        band = _BANDS - 1
        if minutes < 2 * reach:
            band = min(int(minutes * bands_a_minute), band)
        ranking.bands[position] = band
        ends[band + 1] += 1

    # `ends` holds where each band starts, and once all are placed, where it ends.
    for band in range(_BANDS):
        ends[band + 1] += ends[band]
    for position in range(count):
        band = ranking.bands[position]
        if band != EMPTY:
            ranking.nearest[ends[band]] = ranking.candidates[position]
            ends[band] += 1

    # The ranking rules a vehicle out only where no way to the rider can be quicker than it says.
    on_straight_lines = ground.first_junction == EMPTY
    is_exact = not ground.clock.varies if on_straight_lines else len(ground.to_junction) > 0
    may_walk_further = on_straight_lines and rider.walk_cap > 0
    if has_notice or may_walk_further or not is_exact:
        return ends[_BANDS], ends[_BANDS]
    return ends[_BANDS_IN_REACH], ends[_BANDS]
