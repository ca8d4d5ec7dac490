"""Cheapest insertion: one more rider into a route whose order is kept.

The rider gets stops of their own or, where the service allows it, shares existing ones. It works on
straight lines, stretched where the space is not exact.
"""

import math

from ridesharing_core.model.medians import length
from ridesharing_core.model.problem import MINUTES_MARGIN, ProblemData
from ridesharing_core.services.ride_stops import (
    ALIGHTS,
    DELAY_PRICE,
    HOP,
    LATEST,
    LEAVES,
    LIMIT,
    ON_TIME,
    RECORD,
    ROUTE,
    SEATS,
    SO_FAR,
    USED,
    WALKING,
    X,
    Y,
    append_stop,
    hop_between,
    make_stop,
    must_leave,
    reaches,
)
from ridesharing_core.support.arrays import Floats, Ints
from ridesharing_core.support.compiled import inlined, inner
from ridesharing_core.support.stack import stack_floats

_OWN_BOARDING = 0
_OWN_ALIGHTING = ROUTE
_OPTIONS = ROUTE + RECORD
"""The newcomer's own two stops, and between them each of the route's as it would be if shared."""
_BOARDING = 0.0
_ALIGHTING = 1.0
"""The values of a record's `ALIGHTS`."""
_FARTHEST_SHARED = 500.0
"""Metres from a door beyond which sharing a stop is not tried."""


@inlined
def _priced_delay(stops: Floats, at: int, leaves: float) -> float:
    return float(stops[at + DELAY_PRICE] * max(0.0, leaves - stops[at + ON_TIME]))


@inlined
def _leaves(data: ProblemData, stops: Floats, at: int, arrives: float) -> float:
    return (arrives if stops[at + ALIGHTS] else max(arrives, stops[at + LIMIT])) + data.clock.stop


@inlined
def _schedule(data: ProblemData, route: Floats) -> tuple[float, float]:
    """Fill in what insertion needs to know of each stop, and give the cost and the drive."""
    clock = data.clock
    used = int(route[USED])
    now = -math.inf
    cost = 0.0
    drive = 0.0
    for at in range(RECORD, used, RECORD):
        hop = 0.0
        if at > RECORD:
            hop = hop_between(data, route, at - RECORD, route, at)
            now = reaches(clock, now, hop, route[at - RECORD + ALIGHTS], route[at + ALIGHTS])
        now = _leaves(data, route, at, now)
        drive += hop
        cost += hop + route[at + WALKING] + _priced_delay(route, at, now)
        route[at + HOP] = hop
        route[at + LEAVES] = now
        route[at + SO_FAR] = cost
    latest = math.inf
    for at in range(used - RECORD, 0, -RECORD):
        if route[at + ALIGHTS]:
            latest = min(latest, route[at + LIMIT] + MINUTES_MARGIN)
        route[at + LATEST] = latest = latest - clock.stop
        if at > RECORD:
            before = route[at - RECORD + ALIGHTS]
            latest = must_leave(clock, latest, route[at + HOP], before, route[at + ALIGHTS])
    return cost, drive


@inner
def start_route(data: ProblemData, group: Ints, size: int, seats: int, route: Floats) -> bool:
    """The route on which these seats board together and alight together, if they may."""
    route[USED] = 3 * RECORD
    for end in range(2):
        if not make_stop(data, group, size, seats, end, route[(1 + end) * RECORD :]):
            route[USED] = RECORD
            return False
    _schedule(data, route)
    return True


@inlined
def _finished(
    data: ProblemData, parent: Floats, on: int, stops: Floats, at: int, now: float
) -> float:
    """What the parent's stops from `on` add after leaving the record `at`; infinite if too late."""
    clock = data.clock
    used = int(parent[USED])
    if on == used:
        return 0.0
    hop = hop_between(data, stops, at, parent, on)
    now = reaches(clock, now, hop, stops[at + ALIGHTS], parent[on + ALIGHTS])
    if now > parent[on + LATEST]:
        return math.inf
    cost = hop + parent[used - RECORD + SO_FAR] - parent[on - RECORD + SO_FAR] - parent[on + HOP]
    for later in range(on, used if clock.delay_price else 0, RECORD):
        if later > on:
            before = parent[later - RECORD + ALIGHTS]
            now = reaches(clock, now, parent[later + HOP], before, parent[later + ALIGHTS])
        now = _leaves(data, parent, later, now)
        cost += _priced_delay(parent, later, now) - _priced_delay(
            parent, later, parent[later + LEAVES]
        )
    return float(cost)


@inlined
def insert(
    data: ProblemData,
    group: Ints,
    size: int,
    seat: int,
    parent: Floats,
    may_share: bool,
    limit: float,
    route: Floats,
) -> tuple[float, float]:
    """Fill `route` with the parent and one more seat, and give its cost and drive.

    Both are infinite if no way to add the seat keeps the delay cap and costs less than `limit`.
    """
    options = stack_floats(_OPTIONS)
    used = int(parent[USED])
    clock = data.clock
    if used == RECORD:
        return math.inf, math.inf
    for end in range(2):
        if not make_stop(data, group, size, 1 << seat, end, options[end * _OWN_ALIGHTING :]):
            return math.inf, math.inf
    whole = parent[used - RECORD + SO_FAR]
    shared = 0
    for at in range(RECORD, used if may_share else 0, RECORD):
        end = int(parent[at + ALIGHTS])
        own = end * _OWN_ALIGHTING
        away = length(options[own + X] - parent[at + X], options[own + Y] - parent[at + Y])
        if away < min(_FARTHEST_SHARED, 2 * (limit - whole)):
            seats = int(parent[at + SEATS]) | 1 << seat
            shared |= make_stop(data, group, size, seats, end, options[at:]) << at // RECORD
    due = options[_OWN_ALIGHTING + LIMIT] + MINUTES_MARGIN
    best = (0, 0, 0, 0)
    for first in range(RECORD, used, RECORD):
        if first > RECORD and parent[first - RECORD + LEAVES] > due:
            break
        for joins in range(1 + (shared >> first // RECORD & 1 and not parent[first + ALIGHTS])):
            boards = first * joins
            now = -math.inf
            cost = 0.0
            if first > RECORD:
                hop = hop_between(data, parent, first - RECORD, options, boards)
                now = parent[first - RECORD + LEAVES]
                now = reaches(clock, now, hop, parent[first - RECORD + ALIGHTS], _BOARDING)
                cost = parent[first - RECORD + SO_FAR] + hop
            now = _leaves(data, options, boards, now)
            cost = cost + options[boards + WALKING]
            x = options[boards + X]
            y = options[boards + Y]
            last_end = _BOARDING
            for at in range(first + RECORD * joins, used + RECORD, RECORD):
                # Before the first stop, the vehicle would be left empty.
                may_join = at < used and shared >> at // RECORD & 1 and parent[at + ALIGHTS] > 0
                for leaves_with in range(at == RECORD, 1 + may_join):
                    alights = at if leaves_with else _OWN_ALIGHTING
                    hop = length(options[alights + X] - x, options[alights + Y] - y)
                    hop *= data.stretch.drive
                    set_down = reaches(clock, now, hop, last_end, _ALIGHTING) + clock.stop
                    if set_down > options[alights + LIMIT] + MINUTES_MARGIN:
                        continue
                    total = cost + hop + options[alights + WALKING]
                    total += _priced_delay(options, alights, set_down)
                    on = at + RECORD * leaves_with
                    total += _finished(data, parent, on, options, alights, set_down)
                    if total < limit:
                        limit = total
                        best = (first, boards, at, alights)
                if at == used:
                    break
                hop = data.stretch.drive * length(parent[at + X] - x, parent[at + Y] - y)
                now = reaches(clock, now, hop, last_end, parent[at + ALIGHTS])
                x = parent[at + X]
                y = parent[at + Y]
                last_end = parent[at + ALIGHTS]
                if now > min(due, parent[at + LATEST]):
                    break
                now = _leaves(data, parent, at, now)
                cost += hop + parent[at + WALKING] + _priced_delay(parent, at, now)
                if cost + whole - parent[at + SO_FAR] >= limit:
                    break
    first, boards, last, alights = best
    if not first:
        return math.inf, math.inf
    route[USED] = RECORD
    for at in range(RECORD, used + RECORD, RECORD):
        if at == first:
            append_stop(route, options, boards)
        if at == last:
            append_stop(route, options, alights)
        if at < used and at != boards and at != alights:
            append_stop(route, parent, at)
    return _schedule(data, route)
