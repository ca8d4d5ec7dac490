"""The stops of one ride while its order is being sought, as records in a flat array of floats.

A route is a header record and then its stops in order. Seats are positions in the group.
"""

import math

from ridesharing_core.model.ball import fits_circle
from ridesharing_core.model.costs import leg_cost
from ridesharing_core.model.drive_times import arrival, base_of, latest_leaving, pace_at
from ridesharing_core.model.medians import length
from ridesharing_core.model.parameters import MAX_SEATS
from ridesharing_core.model.problem import (
    BASE_DETOUR,
    COLUMNS,
    LAG,
    SAME_PLACE,
    TIME,
    Clock,
    ProblemData,
    delay_of,
    over_caps,
)
from ridesharing_core.model.rides import MAX_LEGS, pick_seats
from ridesharing_core.model.stop_places import NOWHERE, stop_place
from ridesharing_core.support.arrays import Floats, Ints
from ridesharing_core.support.compiled import inlined, inner
from ridesharing_core.support.stack import stack_floats, stack_ints

X, Y, SEATS, ALIGHTS, WALKING, LIMIT, ON_TIME, DELAY_PRICE = range(8)
"""A stop's place; the bits of the seats that it serves; whether they alight; their walking cost.

`LIMIT` is when all who board are there, or the latest that those who alight may be set down. The
last two estimate their priced delay: it grows at that price from that time on.
"""
HOP, LEAVES, LATEST, SO_FAR = range(8, 12)
"""Within a route: the drive to the stop, when the vehicle leaves it, the latest that it may arrive,
and the cost up to here."""
LEGS = 12
"""From here on, each seat's walk."""
RECORD = LEGS + MAX_SEATS

USED = 0
"""In a route's header: how many of its numbers are in use."""
ROUTE = RECORD * (MAX_LEGS + 1)

OWN_STOPS = COLUMNS
"""Four more columns of `ProblemData.riders`: where each rider alone would board and alight."""


@inlined
def stop_count(route: Floats) -> int:
    return int(route[USED]) // RECORD - 1


@inlined
def append_stop(route: Floats, stops: Floats, start: int) -> None:
    """Add the record that begins at `start`."""
    used = int(route[USED])
    for field in range(RECORD):
        route[used + field] = stops[start + field]
    route[USED] = used + RECORD


@inlined
def hop_between(data: ProblemData, a: Floats, at: int, b: Floats, to: int) -> float:
    """The drive between two records, estimated from the straight line."""
    return data.stretch.drive * length(a[at + X] - b[to + X], a[at + Y] - b[to + Y])


@inlined
def is_same_stop(hop: float, end: float, next_end: float) -> bool:
    """Whether two records in a row are one stop: at one place, and both to board or to alight."""
    return hop <= SAME_PLACE and end == next_end


@inlined
def reaches(clock: Clock, leaves: float, hop: float, end: float, next_end: float) -> float:
    """When a vehicle that `leaves` one record's stop gets to the next, `hop` metres on.

    If the two are one stop, it has been there since one stop time before.
    """
    if is_same_stop(hop, end, next_end):
        return leaves - clock.stop
    return arrival(clock, leaves, base_of(clock, hop))


@inlined
def must_leave(clock: Clock, due: float, hop: float, end: float, next_end: float) -> float:
    """The inverse of `reaches`: the latest leaving that gets there when it is `due`."""
    if is_same_stop(hop, end, next_end):
        return due + clock.stop
    return latest_leaving(clock, due, base_of(clock, hop))


@inlined
def on_time_at(data: ProblemData, rider: int, walk_on: float) -> float:
    """When a rider must be set down to have no delay."""
    late = delay_of(data.riders, data.clock, rider, 0.0, walk_on)
    if not data.stretch.exact:
        # Their own taxi is estimated too, or a roundabout route would pass for time to spare.
        late += data.riders[rider, BASE_DETOUR] * pace_at(data.clock, data.riders[rider, TIME])
    return -late


@inner
def may_meet(data: ProblemData, riders: Ints, count: int, end: int) -> bool:
    """Whether riders may share a stop: they fit in the circle and, to board, in the window."""
    first = math.inf
    last = -math.inf
    for i in range(count):
        time = data.riders[riders[i], TIME]
        first = min(first, time)
        last = max(last, time)
    in_window = end == 1 or last - first <= data.boarding_window
    return in_window and fits_circle(data.riders, riders, count, 2 * end, data.epsilon)


@inlined
def make_stop(
    data: ProblemData, group: Ints, size: int, seats: int, end: int, stop: Floats
) -> bool:
    """Fill the record of a stop on straight lines. False if these seats cannot share one."""
    riders = stack_ints(MAX_SEATS)
    count = pick_seats(group, size, seats, riders)
    if count == 1:
        own = data.riders[riders[0], OWN_STOPS + 2 * end :]
        x = own[0]
        y = own[1]
    else:
        if not may_meet(data, riders, count, end):
            return False
        x, y, place = stop_place(data, riders, count, end)
        if place == NOWHERE:
            return False
    stop[X] = x
    stop[Y] = y
    for seat in range(size):
        if seats >> seat & 1:
            door = data.riders[group[seat], 2 * end :]
            stop[LEGS + seat] = data.stretch.walk * length(door[0] - x, door[1] - y)
    return price_stop(data, group, size, seats, end, stop)


@inlined
def price_stop(
    data: ProblemData, group: Ints, size: int, seats: int, end: int, stop: Floats
) -> bool:
    """Fill the rest of a record from its walks. False if one of them alone breaks a cap."""
    riders = data.riders
    clock = data.clock
    leeway = data.stretch.leeway
    walking = 0.0
    limit = -math.inf
    on_time = 0.0
    count = 0
    usable = True
    for seat in range(size):
        if seats >> seat & 1:
            rider = group[seat]
            walk = stop[LEGS + seat]
            if walk > 0:
                lag = riders[rider, LAG] if data.straight_lines else 0.0
                usable &= over_caps(riders, clock, rider, walk, walk * lag) <= leeway
                walking += leg_cost(walk, data.alpha, data.break_even)
            if end:
                own = on_time_at(data, rider, walk)
                limit = max(limit, -own)
                on_time = on_time + own
                count = count + 1
            else:
                limit = max(limit, riders[rider, TIME] + walk * clock.walk_pace)
    if end:
        limit = clock.max_delay + leeway * clock.drive_pace - limit
    stop[SEATS] = seats
    stop[ALIGHTS] = end
    stop[WALKING] = walking
    stop[LIMIT] = limit
    stop[ON_TIME] = on_time / max(count, 1)
    stop[DELAY_PRICE] = count * clock.delay_price
    return usable


@inner
def route_cost(data: ProblemData, group: Ints, size: int, route: Floats) -> tuple[float, float]:
    """A route's cost and drive on straight lines, infinite if it may not run."""
    clock = data.clock
    walk_to = stack_floats(MAX_SEATS)
    now = -math.inf
    drive = 0.0
    cost = 0.0
    for at in range(RECORD, int(route[USED]), RECORD):
        if at > RECORD:
            hop = hop_between(data, route, at - RECORD, route, at)
            now = reaches(clock, now, hop, route[at - RECORD + ALIGHTS], route[at + ALIGHTS])
            drive += hop
        cost += route[at + WALKING]
        now = (now if route[at + ALIGHTS] else max(now, route[at + LIMIT])) + clock.stop
        for seat in range(size):
            if not int(route[at + SEATS]) >> seat & 1:
                continue
            rider = group[seat]
            walk = route[at + LEGS + seat]
            if not route[at + ALIGHTS]:
                walk_to[seat] = walk
                continue
            delay = now - on_time_at(data, rider, walk)
            if (
                over_caps(data.riders, clock, rider, walk_to[seat] + walk, delay)
                > data.stretch.leeway
            ):
                return math.inf, math.inf
            cost += clock.delay_price * max(0.0, delay)
    return (math.inf if len(data.listed) and drive == 0 else cost + drive), drive
