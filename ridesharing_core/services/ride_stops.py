"""The stops of one ride while its order is being sought, as records in a flat array of floats.

A *record* is `RECORD` numbers that describe one stop, at the offsets named below. A *route* is a
header record followed by its stops in order, so a variable such as `at` holds the offset of a
record and steps by `RECORD`. Flat arrays can live on the stack, which matters in code that runs
millions of times.

Seats are positions in the group, and a set of seats is an integer with bit i for seat i. An `end`
is 0 for boarding and 1 for alighting. Lengths and costs are in metres, and times in minutes.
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

# The fields of every record.
X = 0
Y = 1
SEATS = 2
"""The set of seats that the stop serves."""
ALIGHTS = 3
"""1 if they alight here, and 0 if they board."""
WALKING = 4
"""The cost of their walks."""
LIMIT = 5
"""When all who board are there, or the latest that those who alight may be set down."""
ON_TIME = 6
"""The mean time at which those who alight would have no delay."""
DELAY_PRICE = 7
"""The estimated cost of each minute after `ON_TIME`."""

# The fields that only a record within a route has.
HOP = 8
"""The drive from the stop before."""
LEAVES = 9
"""When the vehicle leaves the stop."""
LATEST = 10
"""The latest that it may arrive, if this stop and all later ones are to keep the delay cap."""
SO_FAR = 11
"""The cost of the route up to and including this stop."""

LEGS = 12
"""The first of `MAX_SEATS` fields that hold each seat's walk."""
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
    """Copy the record at offset `start` of `stops` to the end of `route`."""
    used = int(route[USED])
    for field in range(RECORD):
        route[used + field] = stops[start + field]
    route[USED] = used + RECORD


@inlined
def hop_between(data: ProblemData, a: Floats, at: int, b: Floats, to: int) -> float:
    """Estimate the drive from the record at `at` in `a` to the one at `to` in `b`."""
    return data.stretch.drive * length(a[at + X] - b[to + X], a[at + Y] - b[to + Y])


@inlined
def is_same_stop(hop: float, end: float, next_end: float) -> bool:
    """Whether two records in a row are one stop: at one place, and both to board or to alight."""
    return hop <= SAME_PLACE and end == next_end


@inlined
def reaches(clock: Clock, leaves: float, hop: float, end: float, next_end: float) -> float:
    """Return when a vehicle that `leaves` one stop gets to the next, `hop` metres on.

    If the two are one stop, it has been there since one stop time before.
    """
    if is_same_stop(hop, end, next_end):
        return leaves - clock.stop
    return arrival(clock, leaves, base_of(clock, hop))


@inlined
def must_leave(clock: Clock, due: float, hop: float, end: float, next_end: float) -> float:
    """Return the latest time to leave and be at the next stop when `due`; inverts `reaches`."""
    if is_same_stop(hop, end, next_end):
        return due + clock.stop
    return latest_leaving(clock, due, base_of(clock, hop))


@inlined
def on_time_at(data: ProblemData, rider: int, walk_on: float) -> float:
    """Return when a rider who then walks `walk_on` metres must be set down to have no delay."""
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
    """Fill `stop` with the record of a stop on straight lines for a set of `seats`.

    Returns False if those riders cannot share a stop at this `end`.
    """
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
    """Fill the rest of a record whose `LEGS` are set.

    Returns False if a walk to or from this stop is by itself enough to break a cap.
    """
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
                # Negated, so that `max` finds the earliest of the riders' deadlines.
                limit = max(limit, -own)
                on_time += own
                count += 1
            else:
                limit = max(limit, riders[rider, TIME] + walk * clock.walk_pace)
    if end:
        # The earliest time of no delay, plus the cap, plus the leeway in minutes.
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
    """Return a route's cost and drive on straight lines; the cost is infinite if it may not run."""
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
        if not route[at + ALIGHTS]:
            now = max(now, route[at + LIMIT])
        now += clock.stop
        for seat in range(size):
            if not int(route[at + SEATS]) >> seat & 1:
                continue
            rider = group[seat]
            walk = route[at + LEGS + seat]
            if not route[at + ALIGHTS]:
                walk_to[seat] = walk
                continue
            delay = now - on_time_at(data, rider, walk)
            excess = over_caps(data.riders, clock, rider, walk_to[seat] + walk, delay)
            if excess > data.stretch.leeway:
                return math.inf, math.inf
            cost += clock.delay_price * max(0.0, delay)
    if len(data.listed) and drive == 0:
        # The ride would start and end at one listed stop.
        return math.inf, drive
    return cost + drive, drive
