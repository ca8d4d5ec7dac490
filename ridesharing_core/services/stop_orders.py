"""The cheapest order of a small group's stops, by depth-first branch and bound.

The search is exact for up to `MAX_RIDERS_EXACT` riders. It chooses among candidate stops, each a
record (see `ride_stops`) at which some of the seats board or alight. A node is the beginning of an
order. It is pruned if a rider can no longer keep the caps, or if its cost plus a lower bound on the
rest is no better than the best complete order.

Sets of seats and sets of stops are integers, with bit i for member i. Costs are in metres of
driving, and times in minutes.
"""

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
"""Entries for each stop in the tables of `_look_ahead`: two for each seat."""
_OUTLOOKS = MAX_CHOICES * _OUTLOOK
_DEPTHS = 2 * MAX_RIDERS_EXACT + 1
# Routes are kept in single precision, so they keep the triangle inequality only this closely.
_ROUGH_METRES = 0.01
# Of two orders that cost the same, the one with fewer stops wins.
_PER_STOP = 1e-8


class Drives(NamedTuple):
    """The drives between `count` stops, in metres and in base metres.

    Each array is a flattened square: the drive from stop a to stop b is at `a * count + b`.
    """

    metres: Floats
    base: Floats
    least_metres: Floats
    """The shortest drive by way of any other stops, which on streets may beat the direct one."""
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
    """Fill the two tables from which the search takes its lower bounds.

    Entry `stop * _OUTLOOK + 2 * seat` is for a rider who is aboard when the vehicle leaves `stop`,
    and the next entry is for one who has yet to board. Each supposes that the vehicle serves that
    rider alone from there on.

    Where speeds vary, a minute's lead need not last. The time is then the latest leaving that keeps
    the delay cap, less the cap, so that the test of the cap stays exact.

    Parameters
    ----------
    on_time
        Filled with the latest time to leave the stop without delaying the rider.
    rest
        Filled with the least cost of driving and walking that the rider still needs.
    """
    clock = data.clock
    allowance = clock.max_delay + MINUTES_MARGIN if clock.varies else 0.0
    for entry in range(count * _OUTLOOK):
        on_time[entry] = -math.inf
        rest[entry] = math.inf
    # Riders who are aboard come first, as a waiting rider's entry builds on theirs.
    for waits in range(2):
        for to_stop in range(count):
            stop = stops[to_stop * RECORD :]
            # A rider who is aboard needs a stop to alight at next, and one who waits, to board.
            if stop[ALIGHTS] == waits:
                continue
            for seat in range(size):
                if not int(stop[SEATS]) >> seat & 1:
                    continue
                if waits:
                    aboard = to_stop * _OUTLOOK + 2 * seat
                    leave_by = on_time[aboard]
                    cost = stop[WALKING] + rest[aboard]
                else:
                    leave_by = on_time_at(data, group[seat], stop[LEGS + seat])
                    cost = stop[WALKING]
                for from_stop in range(count):
                    entry = from_stop * _OUTLOOK + 2 * seat + waits
                    hop = drives.least_metres[from_stop * count + to_stop] - _ROUGH_METRES
                    base = drives.least_base[from_stop * count + to_stop] - _ROUGH_METRES
                    # Stops at one place may become one, which takes no second stop time.
                    due = leave_by - clock.stop if hop > 0 else leave_by
                    leaves = latest_leaving(clock, due + allowance, base) - allowance
                    on_time[entry] = max(on_time[entry], leaves)
                    rest[entry] = min(rest[entry], cost + hop)


@inner
def _lead_growth(data: ProblemData, group: Ints, size: int) -> float:
    """Return the most that a lead can be multiplied by over the two drives of `_look_ahead`."""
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
    """Find the cheapest feasible order of stops, and return its length, or 0 if there is none.

    Parameters
    ----------
    group
        The riders, of whom the first `size` count.
    stops
        The records of the `count` stops to choose from.
    drives
        The drives between those stops.
    best
        Filled with the numbers of the chosen stops, in order.
    """
    on_time = stack_floats(_OUTLOOKS)
    rest = stack_floats(_OUTLOOKS)
    _look_ahead(data, group, size, stops, count, drives, on_time, rest)
    growth = _lead_growth(data, group, size) if data.clock.varies else 1.0

    # Sets of stops: those where riders alight, and those that serve each seat.
    alighting = 0
    serves = stack_ints(MAX_RIDERS_EXACT)
    for seat in range(size):
        serves[seat] = 0
    for stop in range(count):
        alighting |= int(stops[stop * RECORD + ALIGHTS]) << stop
        for seat in range(size):
            serves[seat] |= (int(stops[stop * RECORD + SEATS]) >> seat & 1) << stop
    boarding = ((1 << count) - 1) & ~alighting

    # The stack of the search. Entry d describes the ride after its first d stops.
    order = stack_ints(_DEPTHS)  # The stop being tried next.
    untried = stack_ints(_DEPTHS)  # The set of stops that could come next instead.
    boarded = stack_ints(_DEPTHS)  # The set of seats that have boarded.
    alighted = stack_ints(_DEPTHS)  # Those of them that have alighted again.
    leaves = stack_floats(_DEPTHS)  # When the vehicle leaves the last stop.
    costs = stack_floats(_DEPTHS)
    driven = stack_floats(_DEPTHS)
    walk_to = stack_floats(MAX_RIDERS_EXACT)  # Each seat's walk to their boarding stop.
    clock = data.clock
    everyone = (1 << size) - 1

    # The root of the search: an empty vehicle, which may begin at any boarding stop at any time.
    depth = 0
    untried[0] = boarding
    boarded[0] = 0
    alighted[0] = 0
    leaves[0] = -math.inf
    costs[0] = 0
    driven[0] = 0

    best_length = 0
    limit = math.inf
    while depth >= 0:
        if not untried[depth]:
            depth -= 1
            continue
        # Take the lowest stop out of the set.
        stop = trailing_zeros(untried[depth])
        untried[depth] &= untried[depth] - 1
        order[depth] = stop
        at = stop * RECORD
        seats = int(stops[at + SEATS])
        alights = alighting >> stop & 1
        now_boarded = boarded[depth] | seats
        now_alighted = alighted[depth] | seats if alights else alighted[depth]
        # A vehicle that runs empty on the way makes two rides, not one.
        if now_alighted == now_boarded and now_boarded != everyone:
            continue

        # Drive to the stop, and wait there for those who board.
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
        if not alights:
            now = max(now, stops[at + LIMIT])
        now += clock.stop
        cost = costs[depth] + hop + stops[at + WALKING] + per_stop

        # Check each rider's caps, bound the cost still to come, and strike out the stops that
        # cannot follow this one.
        delay_ahead = 0.0
        cost_ahead = 0.0
        may_follow = (1 << count) - 1
        feasible = True
        for seat in range(size):
            if now_alighted >> seat & 1:
                may_follow &= ~serves[seat]
                if seats >> seat & 1:
                    walk = stops[at + LEGS + seat]
                    delay = now - on_time_at(data, group[seat], walk)
                    walked = walk_to[seat] + walk
                    feasible &= over_caps(data.riders, clock, group[seat], walked, delay) <= 0
                    cost += clock.delay_price * max(0.0, delay)
                continue
            waits = 1 - (now_boarded >> seat & 1)
            may_follow &= ~(serves[seat] & (alighting if waits else boarding))
            entry = stop * _OUTLOOK + 2 * seat + waits
            delay = now - on_time[entry]
            feasible &= delay <= clock.max_delay + MINUTES_MARGIN
            # The table holds the time for the cap, so a delay below the cap may be overstated.
            if growth > 1:
                delay -= (growth - 1) * (clock.max_delay + MINUTES_MARGIN - delay)
            delay_ahead += max(0.0, delay)
            # Riders share the drive ahead, so only the dearest of their needs is certain.
            cost_ahead = max(cost_ahead, rest[entry])
            if seats >> seat & 1:
                walk_to[seat] = stops[at + LEGS + seat]
        if not (feasible and cost + clock.delay_price * delay_ahead + cost_ahead < limit):
            continue

        # Descend to the new node.
        drive = driven[depth] + hop
        depth += 1
        untried[depth] = may_follow
        boarded[depth] = now_boarded
        alighted[depth] = now_alighted
        leaves[depth] = now
        costs[depth] = cost
        driven[depth] = drive
        # A ride that starts and ends at one listed stop may not form.
        if now_alighted == everyone and (drive > 0 or not len(data.listed)):
            # A later order must win by more than rounding, and one stop fewer is enough.
            limit = cost - _PER_STOP / 2
            best_length = depth
            for k in range(depth):
                best[k] = order[k]
    return best_length
