"""Cheapest insertion: add one rider to a route without changing the order of its stops.

The rider gets stops of their own or, where the service allows it, shares existing ones. It works on
straight lines, stretched where the space is not exact.

This is the usual insertion heuristic for dial-a-ride problems. Each stop stores the latest time at
which the vehicle may arrive, so a position is checked without timing the rest of the route again.
`ride_stops` describes routes and their records.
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

# The new rider's options are laid out like a route. Their own two stops are at either end, and in
# between, at the same offset as in the route, is each stop as it would be if they shared it.
_OWN_BOARDING = 0
_OWN_ALIGHTING = ROUTE
_OPTIONS = ROUTE + RECORD
# The values of a record's `ALIGHTS`.
_BOARDING = 0.0
_ALIGHTING = 1.0
_FARTHEST_SHARED = 500.0
"""Metres from a door beyond which sharing a stop is not tried."""


@inlined
def _has_record(records: int, at: int) -> bool:
    """Whether a set of records holds the one at offset `at`."""
    return records >> (at // RECORD) & 1 == 1


@inlined
def _priced_delay(stops: Floats, at: int, leaves: float) -> float:
    """Estimate the cost of delay to those who alight at a stop that the vehicle `leaves`."""
    return float(stops[at + DELAY_PRICE] * max(0.0, leaves - stops[at + ON_TIME]))


@inlined
def _leaves(data: ProblemData, stops: Floats, at: int, arrives: float) -> float:
    """Return when a vehicle that `arrives` at a stop leaves it, having waited for boarders."""
    ready = arrives if stops[at + ALIGHTS] else max(arrives, stops[at + LIMIT])
    return ready + data.clock.stop


@inlined
def _schedule(data: ProblemData, route: Floats) -> tuple[float, float]:
    """Fill each stop's `HOP`, `LEAVES`, `SO_FAR` and `LATEST`; return the cost and the drive."""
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

    # Deadlines pass backwards, from the last stop to the first.
    latest = math.inf
    for at in range(used - RECORD, 0, -RECORD):
        if route[at + ALIGHTS]:
            latest = min(latest, route[at + LIMIT] + MINUTES_MARGIN)
        latest -= clock.stop
        route[at + LATEST] = latest
        if at > RECORD:
            before = route[at - RECORD + ALIGHTS]
            latest = must_leave(clock, latest, route[at + HOP], before, route[at + ALIGHTS])
    return cost, drive


@inner
def start_route(data: ProblemData, group: Ints, size: int, seats: int, route: Floats) -> bool:
    """Fill `route` with two stops, at which a set of `seats` board and alight together.

    Returns False, and leaves the route empty, if they cannot.
    """
    route[USED] = 3 * RECORD  # The header and two stops.
    for end in range(2):
        if not make_stop(data, group, size, seats, end, route[(1 + end) * RECORD :]):
            route[USED] = RECORD
            return False
    _schedule(data, route)
    return True


@inlined
def _cost_of_rest(
    data: ProblemData, parent: Floats, rest: int, stops: Floats, at: int, now: float
) -> float:
    """Return the cost of the parent's stops from offset `rest`, or infinity if they come too late.

    The vehicle gets to them from the record at `at` in `stops`, which it leaves at `now`.
    """
    clock = data.clock
    used = int(parent[USED])
    if rest == used:
        return 0.0
    hop = hop_between(data, stops, at, parent, rest)
    now = reaches(clock, now, hop, stops[at + ALIGHTS], parent[rest + ALIGHTS])
    if now > parent[rest + LATEST]:
        return math.inf
    # The rest costs what it did in the parent, with this hop in place of its first.
    parent_cost = parent[used - RECORD + SO_FAR]
    cost = hop + parent_cost - parent[rest - RECORD + SO_FAR] - parent[rest + HOP]
    if not clock.delay_price:
        return float(cost)

    # The later stops now happen at other times, which changes the cost of their delays.
    for later in range(rest, used, RECORD):
        if later > rest:
            before = parent[later - RECORD + ALIGHTS]
            now = reaches(clock, now, parent[later + HOP], before, parent[later + ALIGHTS])
        now = _leaves(data, parent, later, now)
        as_before = _priced_delay(parent, later, parent[later + LEAVES])
        cost += _priced_delay(parent, later, now) - as_before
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
    """Fill `route` with the `parent` route plus one more seat, and return its cost and drive.

    Both are infinite if no way to add the seat keeps the delay cap and costs less than `limit`.

    Parameters
    ----------
    group
        The riders, of whom the first `size` count.
    seat
        The position in `group` of the rider to add.
    parent
        A route for some of the other seats, with its times filled in.
    may_share
        Whether the rider may join existing stops, as well as get new ones.
    limit
        The cost to beat, in metres of driving.
    """
    options = stack_floats(_OPTIONS)
    used = int(parent[USED])
    clock = data.clock
    if used == RECORD:
        return math.inf, math.inf
    for end in range(2):
        if not make_stop(data, group, size, 1 << seat, end, options[end * _OWN_ALIGHTING :]):
            return math.inf, math.inf
    parent_cost = parent[used - RECORD + SO_FAR]

    # Find the stops that the rider could join, as a set with a bit for each record.
    joinable = 0
    if may_share:
        for at in range(RECORD, used, RECORD):
            end = int(parent[at + ALIGHTS])
            own = end * _OWN_ALIGHTING
            away = length(options[own + X] - parent[at + X], options[own + Y] - parent[at + Y])
            if away < min(_FARTHEST_SHARED, 2 * (limit - parent_cost)):
                seats = int(parent[at + SEATS]) | 1 << seat
                if make_stop(data, group, size, seats, end, options[at:]):
                    joinable |= 1 << (at // RECORD)

    # The rider boards just before the parent's stop `first`, or joins it, and alights just
    # before its stop `at`, or joins that. `boards` and `alights` are offsets in `options`.
    due = options[_OWN_ALIGHTING + LIMIT] + MINUTES_MARGIN
    # No stop is at offset 0, so a `first` of 0 says that no way has been found.
    best = (0, 0, 0, 0)
    for first in range(RECORD, used, RECORD):
        if first > RECORD and parent[first - RECORD + LEAVES] > due:
            break
        may_join_first = _has_record(joinable, first) and parent[first + ALIGHTS] == _BOARDING
        # Try a stop of the rider's own (0), and then joining the parent's (1).
        for joins_to_board in range(2 if may_join_first else 1):
            boards = first if joins_to_board else _OWN_BOARDING
            now = -math.inf
            cost = 0.0
            if first > RECORD:
                hop = hop_between(data, parent, first - RECORD, options, boards)
                now = parent[first - RECORD + LEAVES]
                now = reaches(clock, now, hop, parent[first - RECORD + ALIGHTS], _BOARDING)
                cost = parent[first - RECORD + SO_FAR] + hop
            now = _leaves(data, options, boards, now)
            cost += options[boards + WALKING]

            # Follow the route with the rider aboard. The vehicle leaves (x, y) at `now`.
            x = options[boards + X]
            y = options[boards + Y]
            last_end = _BOARDING
            next_stop = first + RECORD if joins_to_board else first
            for at in range(next_stop, used + RECORD, RECORD):
                may_join = at < used and _has_record(joinable, at) and parent[at + ALIGHTS] > 0
                # Alighting before the first stop would leave the vehicle empty.
                may_alight_alone = at > RECORD
                # Again, 0 is a stop of the rider's own and 1 is the parent's.
                for joins_to_alight in range(0 if may_alight_alone else 1, 2 if may_join else 1):
                    alights = at if joins_to_alight else _OWN_ALIGHTING
                    hop = length(options[alights + X] - x, options[alights + Y] - y)
                    hop *= data.stretch.drive
                    set_down = reaches(clock, now, hop, last_end, _ALIGHTING) + clock.stop
                    if set_down > options[alights + LIMIT] + MINUTES_MARGIN:
                        continue
                    total = cost + hop + options[alights + WALKING]
                    total += _priced_delay(options, alights, set_down)
                    rest = at + RECORD if joins_to_alight else at
                    total += _cost_of_rest(data, parent, rest, options, alights, set_down)
                    if total < limit:
                        limit = total
                        best = (first, boards, at, alights)
                if at == used:
                    break

                # Carry the rider on through this stop, while that can still pay.
                hop = data.stretch.drive * length(parent[at + X] - x, parent[at + Y] - y)
                now = reaches(clock, now, hop, last_end, parent[at + ALIGHTS])
                x = parent[at + X]
                y = parent[at + Y]
                last_end = parent[at + ALIGHTS]
                if now > min(due, parent[at + LATEST]):
                    break
                now = _leaves(data, parent, at, now)
                cost += hop + parent[at + WALKING] + _priced_delay(parent, at, now)
                if cost + parent_cost - parent[at + SO_FAR] >= limit:
                    break

    # Build the best route found. A joined stop takes the place of the parent's own.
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
