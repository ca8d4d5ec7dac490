"""The cheapest order of a small group's stops, by depth-first branch and bound."""

import math
from typing import NamedTuple

from numba.cpython.unsafe.numbers import trailing_zeros

from ridesharing_core.model.drive_times import arrival, latest_leaving, pace_ratio
from ridesharing_core.model.problem import ALONE, MINUTES_MARGIN, TIME, ProblemData, over_caps
from ridesharing_core.services.ride_stops import (
    ALIGHTS,
    LEGS,
    LIMIT,
    RECORD,
    SEATS,
    WALKING,
    is_same_stop,
    on_time_at,
)
from ridesharing_core.support.arrays import Floats, Ints
from ridesharing_core.support.compiled import inner
from ridesharing_core.support.stack import stack_floats, stack_ints

MAX_RIDERS_EXACT = 4
MAX_CHOICES = 2 * ((1 << MAX_RIDERS_EXACT) - 1)
"""Any of the riders may board together, and any alight together."""

_OUTLOOK = 2 * MAX_RIDERS_EXACT
_OUTLOOKS = MAX_CHOICES * _OUTLOOK
_DEPTHS = 2 * MAX_RIDERS_EXACT + 1
# Routes are kept in single precision, so they keep the triangle inequality only this closely.
_ROUGH_METRES = 0.01
# Of two orders that cost the same, the one with fewer stops wins.
_PER_STOP = 1e-8


class Drives(NamedTuple):
    """The square of drives between some stops, row by row, in metres and in base metres."""

    metres: Floats
    base: Floats
    least_metres: Floats
    """The same by way of any other stops, where that may be less."""
    least_base: Floats


@inner
def _look_ahead(
    data: ProblemData,
    group: Ints,
    size: int,
    stops: Floats,
    count: int,
    drives: Drives,
    on_time: Floats,
    rest: Floats,
) -> None:
    """From each stop, for each rider: the latest leaving with no delay, and the least cost left.

    Entry `2 * seat` of a stop's outlook is for a rider who is aboard, and the next for one who
    has yet to board.

    Where speeds vary, a minute's lead need not last. The time is then the latest leaving that keeps
    the delay cap, less the cap, so that the test of the cap stays exact.
    """
    clock = data.clock
    allowance = clock.max_delay + MINUTES_MARGIN if clock.varies else 0.0
    for entry in range(count * _OUTLOOK):
        on_time[entry] = -math.inf
        rest[entry] = math.inf
    for waits in range(2):
        for then in range(count):
            stop = stops[then * RECORD :]
            for seat in range(size if stop[ALIGHTS] != waits else 0):
                if not int(stop[SEATS]) >> seat & 1:
                    continue
                if waits:
                    aboard = then * _OUTLOOK + 2 * seat
                    by = on_time[aboard]
                    cost = stop[WALKING] + rest[aboard]
                else:
                    by = on_time_at(data, group[seat], stop[LEGS + seat])
                    cost = stop[WALKING]
                for first in range(count):
                    entry = first * _OUTLOOK + 2 * seat + waits
                    hop = drives.least_metres[first * count + then] - _ROUGH_METRES
                    base = drives.least_base[first * count + then] - _ROUGH_METRES
                    # Stops at one place may become one, which takes no second stop time.
                    due = by - clock.stop if hop > 0 else by
                    leaves = latest_leaving(clock, due + allowance, base) - allowance
                    on_time[entry] = max(on_time[entry], leaves)
                    rest[entry] = min(rest[entry], cost + hop)


@inner
def _lead_growth(data: ProblemData, group: Ints, size: int) -> float:
    """The most by which a lead is multiplied over the two drives that `_look_ahead` allows for."""
    clock = data.clock
    start = math.inf
    end = -math.inf
    for seat in range(size):
        departure = data.riders[group[seat], TIME]
        start = min(start, departure)
        end = max(end, departure + data.riders[group[seat], ALONE])
    ratio = pace_ratio(clock, start, end + 2 * clock.stop + clock.max_delay + MINUTES_MARGIN)
    return ratio * ratio


@inner
def cheapest_order(
    data: ProblemData,
    group: Ints,
    size: int,
    stops: Floats,
    count: int,
    drives: Drives,
    best: Ints,
) -> int:
    """Fill `best` with the feasible order of least cost; give its length, or 0 if none.

    `stops` are the `count` records to choose from, and `drives` those between them.
    """
    on_time = stack_floats(_OUTLOOKS)
    rest = stack_floats(_OUTLOOKS)
    _look_ahead(data, group, size, stops, count, drives, on_time, rest)
    growth = _lead_growth(data, group, size) if data.clock.varies else 1.0
    # Sets of stops, as bits: those that set down, and those that serve each seat.
    alighting = 0
    serves = stack_ints(MAX_RIDERS_EXACT)
    for seat in range(size):
        serves[seat] = 0
    for stop in range(count):
        alighting |= int(stops[stop * RECORD + ALIGHTS]) << stop
        for seat in range(size):
            serves[seat] |= (int(stops[stop * RECORD + SEATS]) >> seat & 1) << stop
    boarding = ((1 << count) - 1) & ~alighting
    order = stack_ints(_DEPTHS)
    untried = stack_ints(_DEPTHS)
    boarded = stack_ints(_DEPTHS)
    alighted = stack_ints(_DEPTHS)
    leaves = stack_floats(_DEPTHS)
    costs = stack_floats(_DEPTHS)
    driven = stack_floats(_DEPTHS)
    walk_to = stack_floats(MAX_RIDERS_EXACT)
    clock = data.clock
    everyone = (1 << size) - 1
    untried[0] = boarding
    boarded[0] = 0
    alighted[0] = 0
    leaves[0] = -math.inf
    costs[0] = 0
    driven[0] = 0
    depth = 0
    found = 0
    limit = math.inf
    while depth >= 0:
        if not untried[depth]:
            depth -= 1
            continue
        order[depth] = stop = trailing_zeros(untried[depth])
        untried[depth] &= untried[depth] - 1
        at = stop * RECORD
        seats = int(stops[at + SEATS])
        alights = alighting >> stop & 1
        on = boarded[depth] | seats
        off = alighted[depth] | seats * alights
        if off == on and on != everyone:
            continue
        hop = 0.0
        now = leaves[depth]
        per_stop = _PER_STOP
        if depth:
            pair = order[depth - 1] * count + stop
            hop = drives.metres[pair]
            last_end = alighting >> order[depth - 1] & 1
            if is_same_stop(hop, last_end, alights):
                now -= clock.stop
                per_stop = 0.0
            else:
                now = arrival(clock, now, drives.base[pair])
        now = (now if alights else max(now, stops[at + LIMIT])) + clock.stop
        cost = costs[depth] + hop + stops[at + WALKING] + per_stop
        ahead = 0.0
        farthest = 0.0
        choices = (1 << count) - 1
        feasible = True
        for seat in range(size):
            if off >> seat & 1:
                choices &= ~serves[seat]
                if seats >> seat & 1:
                    walk = stops[at + LEGS + seat]
                    delay = now - on_time_at(data, group[seat], walk)
                    walked = walk_to[seat] + walk
                    feasible &= over_caps(data.riders, clock, group[seat], walked, delay) <= 0
                    cost += clock.delay_price * max(0.0, delay)
                continue
            waits = 1 - (on >> seat & 1)
            choices &= ~(serves[seat] & (alighting if waits else boarding))
            entry = stop * _OUTLOOK + 2 * seat + waits
            delay = now - on_time[entry]
            feasible &= delay <= clock.max_delay + MINUTES_MARGIN
            if growth > 1:
                delay -= (growth - 1) * (clock.max_delay + MINUTES_MARGIN - delay)
            ahead = ahead + max(0.0, delay)
            farthest = max(farthest, rest[entry])
            if seats >> seat & 1:
                walk_to[seat] = stops[at + LEGS + seat]
        if not (feasible and cost + clock.delay_price * ahead + farthest < limit):
            continue
        drive = driven[depth] + hop
        depth = depth + 1
        untried[depth] = choices
        boarded[depth] = on
        alighted[depth] = off
        leaves[depth] = now
        costs[depth] = cost
        driven[depth] = drive
        if off == everyone and (drive > 0 or not len(data.listed)):
            limit = cost - _PER_STOP / 2
            found = depth
            for k in range(depth):
                best[k] = order[k]
    return found
