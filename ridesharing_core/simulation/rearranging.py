"""Ruin and recreate: waiting riders near a request are taken off their routes and put back.

The method is that of Schrimpf and others (2000), with Shaw's (1998) choice of related riders. It
makes room for a request that fits nowhere, and cheapens the routes after each booking. Every trial
either keeps all promises or is undone.
"""

import math
from typing import Any

import numpy as np

from ridesharing_core.model.rides import EMPTY
from ridesharing_core.simulation.insertion import find_insertion
from ridesharing_core.simulation.records import Day, Method, Options
from ridesharing_core.simulation.routes import (
    insert_best,
    is_dropoff,
    keep_trial,
    pickup_of,
    remove,
    rider_of,
    undo_trial,
)
from ridesharing_core.simulation.stop_options import promised_stops
from ridesharing_core.simulation.travel import Ground, straight_metres
from ridesharing_core.support.arrays import Floats, Ints
from ridesharing_core.support.compiled import inlined, inner
from ridesharing_core.support.stack import stack_floats, stack_longs

MAX_RELATED = 64
_MAX_REMOVED = 8
_MAX_NOTICE = 60.0
"""Minutes of notice past which a request gets no more trials."""
_WORTH_A_CHANGE = 1e-4
"""The least saving, in minutes of a vehicle's time, for which a trial is kept."""
# Knuth's linear congruential generator. Its state is the day's own, so threads change no draw.
_MULTIPLIER = np.uint64(6364136223846793005)
_INCREMENT = np.uint64(1442695040888963407)
# A draw drops the low bits, which leaves the 53 that a float can hold.
_LOW_BITS = np.uint64(11)
_MANTISSA_RANGE = 2.0**53


@inlined
def _draw_uniform(state: Any) -> float:
    """Draw a number from 0 up to 1."""
    state.random = state.random * _MULTIPLIER + _INCREMENT
    return float(state.random >> _LOW_BITS) / _MANTISSA_RANGE


@inlined
def _insert_sorted(items: Ints, keys: Floats, count: int, item: int, key: float) -> int:
    """Add an item to a sorted list of `count`, and return the new count.

    A full list drops its last.
    """
    if count == len(items):
        if count == 0 or key >= keys[count - 1]:
            return count
        count -= 1
    at = count
    while at > 0 and keys[at - 1] > key:
        items[at] = items[at - 1]
        keys[at] = keys[at - 1]
        at -= 1
    items[at] = item
    keys[at] = key
    return count + 1


@inner
def list_related(day: Day, options: Options, vehicles: Ints, related: Ints) -> int:
    """List the riders nearest to a request who wait for these vehicles, and return how many."""
    calls = day.calls
    own = calls[options.pickups]
    pace = day.state[0].pace
    keys = stack_floats(MAX_RELATED)
    count = 0
    for number in vehicles:
        index = calls[day.vehicles[number].head].next
        while index != EMPTY:
            call = calls[index]
            if not is_dropoff(call):
                apart = pace * straight_metres(call, own) + abs(call.ready - own.ready)
                count = _insert_sorted(related, keys, count, rider_of(index), apart)
            index = call.next
    return count


@inner
def _rounds(day: Day, method: Method, rider: int, usual: int, related: int) -> int:
    """Return how many trials to make: more with notice, and fewer where few riders can be moved."""
    notice = min(day.riders[rider].departure - day.riders[rider].booked, _MAX_NOTICE)
    return min(usual + int(method.rounds_for_notice * notice), related * related)


@inner
def _draw_riders(day: Day, method: Method, related: Ints, removed: Ints) -> int:
    """Choose a few riders, the nearest most often, in a random order. Returns how many."""
    state = day.state[0]
    most = min(method.max_removed, _MAX_REMOVED, len(related))
    count = 0
    for _ in range(1 + int(most * _draw_uniform(state))):
        # `related` is nearest first, and squaring favours its beginning.
        rider = related[int(len(related) * _draw_uniform(state) ** 2)]
        is_new = True
        for other in removed[:count]:
            is_new &= other != rider
        if is_new:
            # A Fisher-Yates shuffle, done as the list grows.
            at = int((count + 1) * _draw_uniform(state))
            removed[count] = removed[at]
            removed[at] = rider
            count += 1
    return count


@inner
def _take_off(ground: Ground, day: Day, riders: Ints) -> float:
    """Remove riders from their routes, and return the saving, with the cost of their walks.

    It is minus infinity if a removal breaks a promise to another rider.
    """
    saved = 0.0
    for rider in riders:
        change = remove(ground, day, rider)
        if not math.isfinite(change):
            return -math.inf
        walking = day.calls[pickup_of(rider)].walk_cost + day.calls[pickup_of(rider) + 1].walk_cost
        saved += day.state[0].walk_price * walking - change
    return saved


@inner
def _put_back(ground: Ground, day: Day, riders: Ints, vehicles: Ints, budget: float) -> bool:
    """Insert riders in turn, and return whether all fitted for less than `budget` together."""
    for rider in riders:
        if not find_insertion(ground, day, promised_stops(rider), vehicles, budget):
            return False
        budget -= day.state[0].best_cost
        insert_best(ground, day, rider)
    return True


@inner
def make_room(ground: Ground, day: Day, method: Method, options: Options, vehicles: Ints) -> bool:
    """Try to fit a request in by moving others. If it returns True, the trial is left open."""
    state = day.state[0]
    related = stack_longs(MAX_RELATED)[: method.related]
    related = related[: list_related(day, options, vehicles, related)]
    removed = stack_longs(_MAX_REMOVED)
    for attempt in range(_rounds(day, method, options.rider, method.rescue_rounds, len(related))):
        # Each rider is tried alone in turn, between trials with several.
        if attempt % 2 == 0 and attempt // 2 < len(related):
            removed[0] = related[attempt // 2]
            count = 1
        else:
            count = _draw_riders(day, method, related, removed)
        are_removed = _take_off(ground, day, removed[:count]) > -math.inf
        # Only a route that has changed can have room now.
        changed = day.saved[: state.saved]
        if are_removed and find_insertion(ground, day, options, changed, math.inf):
            insert_best(ground, day, options.rider)
            if _put_back(ground, day, removed[:count], vehicles, math.inf):
                return True
        undo_trial(ground.clock, day)
    return False


@inner
def improve(ground: Ground, day: Day, method: Method, rider: int, vehicles: Ints) -> None:
    """Look for cheaper routes around a rider who has just been accepted."""
    related = stack_longs(MAX_RELATED)[: method.related]
    related = related[: list_related(day, promised_stops(rider), vehicles, related)]
    removed = stack_longs(_MAX_REMOVED)
    if len(related) < 2:
        return
    for _ in range(_rounds(day, method, rider, method.rounds, len(related))):
        riders = removed[: _draw_riders(day, method, related, removed)]
        saved = _take_off(ground, day, riders)
        if saved > 0 and _put_back(ground, day, riders, vehicles, saved - _WORTH_A_CHANGE):
            keep_trial(day)
        else:
            undo_trial(ground.clock, day)
