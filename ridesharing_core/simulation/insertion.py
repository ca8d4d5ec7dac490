"""The cheapest way to add a rider to one of some routes.

This is cheapest insertion with forward slack (Jaw and others, 1986; Savelsbergh, 1992). Each pair
of positions and of stops is first judged in constant time, by the slack of the next stop and a
floor under its cost. Only what may beat the best so far has its whole timetable worked out.

`number` is a vehicle's index, and `first`, `before` and `following` are indices into `Day.calls`.
Drives are in base metres, and costs in minutes of a vehicle's time.
"""

import math
from typing import Any, NamedTuple

from ridesharing_core.model.drive_times import arrival
from ridesharing_core.model.problem import MARGIN, Clock
from ridesharing_core.model.rides import EMPTY
from ridesharing_core.simulation.records import SAME_STOP, Day, Options
from ridesharing_core.simulation.routes import COST_ONLY, hop_cost, hop_to, route_cost, timetable
from ridesharing_core.simulation.travel import Ground, drive_from, drive_to, is_same_place
from ridesharing_core.support.arrays import Ints
from ridesharing_core.support.compiled import inlined, inner

_LEEWAY = 1e-5
"""Minutes by which the quick tests are lenient. The timetable has the last word."""
_CHEAPER = 1e-7
"""The least by which an insertion must beat the best, so that rounding decides no tie."""


class _Boarding(NamedTuple):
    """A pick-up that has passed the quick tests."""

    vehicle: int
    before: int
    """The call that it would follow."""
    pickup: int
    hop_in: float
    hop_out: float
    """Base metres to the pick-up, and from it to the next stop."""
    begins: float
    leaves: float


@inlined
def takes(vehicle: Any, rider: Any) -> bool:
    """Whether a vehicle could carry a rider if it were empty and at hand."""
    fits = rider.seats <= vehicle.seats and rider.chairs <= vehicle.chairs
    return bool(fits and rider.departure <= vehicle.end and not vehicle.is_closed)


@inlined
def _has_room(vehicle: Any, stop: Any, rider: Any) -> bool:
    has_seats = stop.seats_taken + rider.seats <= vehicle.seats
    return bool(has_seats and stop.chairs_taken + rider.chairs <= vehicle.chairs)


@inlined
def _pushing_cost(state: Any, stop: Any, arrives: float) -> float:
    """Return a floor under what a later arrival at a stop costs the riders whom it delays."""
    return float(state.delay_price * state.carry * stop.pushed * max(arrives - stop.begins, 0.0))


@inner
def find_insertion(
    ground: Ground, day: Day, options: Options, vehicles: Ints, budget: float
) -> bool:
    """Search these vehicles, and return whether one can take a rider for less than `budget`.

    The cheapest way is left in the state, for `insert_best`. No route changes.
    """
    state = day.state[0]
    state.best_cost = budget
    state.best_vehicle = EMPTY
    calls = day.calls
    rider = day.riders[options.rider]
    nearest = calls[options.pickups]
    board_by = nearest.board_by + _LEEWAY
    spread_minutes = nearest.spread / ground.top_speed
    for number in vehicles:
        vehicle = day.vehicles[number]
        if not takes(vehicle, rider):
            continue
        first = vehicle.head
        while first != EMPTY and calls[first].begins <= board_by:
            stop = calls[first]
            following = calls[stop.last].next
            # A stop that must be over before the rider departs cannot come after their pick-up.
            if following == EMPTY or calls[following].latest >= rider.departure:
                # No pick-up is nearer than the first less its `spread`, so one look-up tests all.
                minutes = board_by - stop.begins + spread_minutes
                away = hop_to(ground, calls, vehicle, first, nearest, minutes) - nearest.spread
                if arrival(ground.clock, stop.begins, max(away, 0.0)) <= board_by:
                    if _has_room(vehicle, stop, rider):
                        _try_pickups(ground, day, options, number, first)
                elif first != vehicle.head:
                    # No later stop is a quicker way there. From the head one may be, as the leg
                    # under way has the pace of its whole length.
                    break
            first = following
    return bool(state.best_vehicle != EMPTY)


@inlined
def _try_pickups(ground: Ground, day: Day, options: Options, number: int, first: int) -> None:
    """Try each of the rider's pick-ups after the stop that begins with call `first`."""
    state = day.state[0]
    calls = day.calls
    clock = ground.clock
    vehicle = day.vehicles[number]
    rider = day.riders[options.rider]
    stop = calls[first]
    following = calls[stop.last].next
    for option in range(options.pickups, options.pickups_end):
        pickup = calls[option]
        hop_in = hop_to(ground, calls, vehicle, first, pickup, pickup.board_by - stop.begins)
        if hop_in <= SAME_STOP and first != vehicle.head:
            # The rider joins a stop that the vehicle makes anyway.
            begins = max(stop.begins, pickup.ready)
            leaves = max(stop.leaves, begins + pickup.dwell)
        else:
            begins = max(arrival(clock, stop.leaves, hop_in), pickup.ready)
            leaves = begins + pickup.dwell
        delay = leaves + pickup.onward_minutes - rider.alone
        if begins > pickup.board_by + _LEEWAY or delay > clock.max_delay + _LEEWAY:
            continue

        # No drop-off can make the insertion cheaper than this.
        floor = state.walk_price * pickup.walk_cost + state.delay_price * delay
        floor += hop_cost(state, hop_in)
        hop_out = 0.0
        if following == EMPTY:
            floor += hop_cost(state, pickup.onward)
        else:
            after = calls[following]
            hop_out = drive_from(ground, pickup, after, after.latest - begins)
            arrives = arrival(clock, leaves, hop_out) if hop_out > SAME_STOP else begins
            if arrives > after.latest + _LEEWAY:
                continue
            floor += hop_cost(state, hop_out) - hop_cost(state, after.hop)
            floor += _pushing_cost(state, after, arrives)
        if floor < state.best_cost:
            boarding = _Boarding(number, stop.last, option, hop_in, hop_out, begins, leaves)
            _try_dropoffs(ground, day, options, boarding)


@inner
def _try_dropoffs(ground: Ground, day: Day, options: Options, boarding: _Boarding) -> None:
    """Carry the rider along the route, and try each of their drop-offs before each stop."""
    state = day.state[0]
    calls = day.calls
    clock = ground.clock
    vehicle = day.vehicles[boarding.vehicle]
    rider = day.riders[options.rider]
    pickup = calls[boarding.pickup]
    nearest = calls[options.dropoffs]
    due = rider.alone + clock.max_delay + _LEEWAY
    own_delay_floor = state.delay_price * (boarding.leaves + pickup.onward_minutes - rider.alone)

    # `cost` is what the insertion has added up to the call `before`, which ends the stop that the
    # vehicle `begins` and `leaves` at these times.
    cost = state.walk_price * pickup.walk_cost + hop_cost(state, boarding.hop_in)
    begins = boarding.begins
    leaves = boarding.leaves
    before = boarding.pickup
    following = calls[boarding.before].next
    while True:
        # One look-up can rule out all of the drop-offs, here and further on.
        if options.dropoffs_end - options.dropoffs > 1:
            minutes = due - leaves + nearest.spread / ground.top_speed
            away = drive_to(ground, calls[before], nearest, minutes) - nearest.spread
            if arrival(clock, begins, max(away, 0.0)) > due:
                return
        for option in range(options.dropoffs, options.dropoffs_end):
            dropoff = calls[option]
            if pickup.walk + dropoff.walk > rider.walk_cap + MARGIN:
                continue
            hop_in = drive_to(ground, calls[before], dropoff, due - leaves)
            arrives = arrival(clock, leaves, hop_in)
            sets_down = arrives + dropoff.dwell
            # A drop-off at the place of the stop before was tried in the last pass, ahead of it.
            if hop_in <= SAME_STOP or sets_down > dropoff.leave_by + _LEEWAY:
                continue
            floor = cost + state.walk_price * dropoff.walk_cost + hop_cost(state, hop_in)
            floor += state.delay_price * (sets_down - dropoff.on_time)
            hop_out = 0.0
            if following != EMPTY:
                after = calls[following]
                floor -= hop_cost(state, after.hop)
                if floor >= state.best_cost:
                    continue
                hop_out = drive_from(ground, dropoff, after, after.latest - arrives)
                if hop_out > SAME_STOP:
                    arrives = arrival(clock, sets_down, hop_out)
                if arrives > after.latest + _LEEWAY:
                    continue
                floor += hop_cost(state, hop_out) + _pushing_cost(state, after, arrives)
            if floor < state.best_cost - _CHEAPER and not is_same_place(pickup, dropoff):
                _verify(clock, state, calls, vehicle, boarding, before, option, hop_in, hop_out)

        # Carry the rider through the next stop, and add what that costs the others.
        if following == EMPTY:
            return
        after = calls[following]
        hop = after.hop
        if before == boarding.pickup:
            hop = boarding.hop_out
            # A pick-up at the next stop's place is tried when `find_insertion` gets to that stop.
            if hop <= SAME_STOP:
                return
            cost += hop_cost(state, hop) - hop_cost(state, after.hop)
        arrives = arrival(clock, leaves, hop) if hop > SAME_STOP else begins
        if arrives > after.latest + _LEEWAY or not _has_room(vehicle, after, rider):
            return
        begins = max(arrives, after.stop_ready)
        leaves = begins + after.stop_dwell
        cost += state.delay_price * after.alighting * (leaves - after.leaves)
        if leaves > due or cost + own_delay_floor >= state.best_cost:
            return
        before = after.last
        following = calls[before].next


@inner
def _verify(
    clock: Clock,
    state: Any,
    calls: Any,
    vehicle: Any,
    boarding: _Boarding,
    before_dropoff: int,
    dropoff: int,
    hop_in: float,
    hop_out: float,
) -> None:
    """Work out the route with the rider in it, and note the insertion if it is the best."""
    cost = -route_cost(clock, state, calls, vehicle)
    first_hop = _splice(calls, boarding.before, boarding.pickup, boarding.hop_in, boarding.hop_out)
    second_hop = _splice(calls, before_dropoff, dropoff, hop_in, hop_out)
    cost += timetable(clock, state, calls, vehicle, COST_ONLY)
    _unsplice(calls, before_dropoff, second_hop)
    _unsplice(calls, boarding.before, first_hop)

    cost += state.walk_price * (calls[boarding.pickup].walk_cost + calls[dropoff].walk_cost)
    if -math.inf < cost < state.best_cost - _CHEAPER:
        state.best_cost = cost
        state.best_vehicle = boarding.vehicle
        state.best_pickup = boarding.pickup
        state.best_dropoff = dropoff
        state.before_pickup = boarding.before
        state.before_dropoff = before_dropoff


@inlined
def _splice(calls: Any, before: int, call: int, hop_in: float, hop_out: float) -> float:
    """Put a call after another, and return the hop that this replaces."""
    after = calls[before].next
    calls[before].next = call
    calls[call].next = after
    calls[call].hop = hop_in
    if after == EMPTY:
        return 0.0
    replaced = calls[after].hop
    calls[after].hop = hop_out
    return float(replaced)


@inlined
def _unsplice(calls: Any, before: int, hop: float) -> None:
    """Undo `_splice`, given the hop that it returned."""
    after = calls[calls[before].next].next
    calls[before].next = after
    if after != EMPTY:
        calls[after].hop = hop
