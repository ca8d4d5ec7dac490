"""The stops at which a rider might board and alight, each with what would be promised there.

The options of the request in hand are written to `Day.calls`, from `PICKUPS` and from `DROPOFFS`.
The first at each end is the door, or the nearest listed stop.
"""

import math
from typing import Any

from ridesharing_core.model.costs import leg_cost
from ridesharing_core.model.drive_times import arrival, pace_at, pace_ratio
from ridesharing_core.model.problem import MARGIN
from ridesharing_core.model.rides import EMPTY
from ridesharing_core.simulation.records import (
    DEPOT,
    DROPOFFS,
    MAX_OPTIONS,
    PICKUPS,
    SAME_STOP,
    Day,
    Options,
    Rules,
    Walks,
)
from ridesharing_core.simulation.routes import pickup_of
from ridesharing_core.simulation.travel import (
    Ground,
    drive,
    move_to_call,
    move_to_place,
    straight_metres,
)
from ridesharing_core.support.arrays import Ints
from ridesharing_core.support.compiled import inner

_ORIGIN, _DESTINATION = range(2)
_RINGS = ((0.25, 6), (0.5, 8))
"""On straight lines: circles round a door, each as a share of the longest walk, and its points."""


@inner
def _promise(ground: Ground, day: Day, rules: Rules, number: int, option: int, walk: float) -> None:
    """Fill in the times and the load of an option whose place is set."""
    clock = ground.clock
    rider = day.riders[number]
    call = day.calls[option]
    call.walk = walk
    call.walk_cost = leg_cost(walk, rules.alpha, rules.break_even) if walk else 0.0
    call.dwell = clock.stop + (rules.wheelchair_time if rider.chairs else 0.0)
    call.home = drive(ground, call, day.calls[DEPOT]) if day.state[0].has_depot else 0.0
    if option < DROPOFFS:
        call.seats = rider.seats
        call.chairs = rider.chairs
        call.ready = rider.departure + walk * clock.walk_pace
        call.board_by = rider.departure + rules.max_wait
        call.on_time = 0.0
        call.leave_by = math.inf
    else:
        call.seats = -rider.seats
        call.chairs = -rider.chairs
        call.ready = -math.inf
        call.board_by = math.inf
        call.on_time = rider.alone - walk * clock.walk_pace
        call.leave_by = call.on_time + clock.max_delay


@inner
def _longest_walk(ground: Ground, rules: Rules, rider: Any) -> float:
    """Return the metres that a rider's cap and the limits on wait and delay allow."""
    minutes = min(rules.max_wait, ground.clock.max_delay)
    return float(min(rider.walk_cap, minutes / ground.clock.walk_pace))


@inner
def _fill_end(
    ground: Ground, day: Day, rules: Rules, walks: Walks, number: int, end: int, from_list: bool
) -> int:
    """Fill the options at one end of a rider's trip, and return the index after the last."""
    calls = day.calls
    rider = day.riders[number]
    first = PICKUPS if end == _ORIGIN else DROPOFFS
    option = first
    if not from_list:
        own_place = rider.origin if end == _ORIGIN else rider.destination
        move_to_place(calls[option], ground.places, own_place)
        _promise(ground, day, rules, number, option, 0.0)
        option += 1
        if rules.has_list or rider.walk_cap == 0:
            return option

    for choice in range(walks.places.shape[2]):
        walk = walks.metres[number, end, choice]
        if walk <= rider.walk_cap + MARGIN and (from_list or walk > 0):
            move_to_place(calls[option], ground.places, walks.places[number, end, choice])
            _promise(ground, day, rules, number, option, walk)
            option += 1
    if from_list or ground.first_junction != EMPTY:
        return option

    # On straight lines any point will do. Rings start from the trip's bearing, as the point that
    # shortens the drive most is often the best.
    door = calls[first]
    origin = ground.places[rider.origin]
    destination = ground.places[rider.destination]
    bearing = math.atan2(destination.y - origin.y, destination.x - origin.x)
    for share, points in _RINGS:
        walk = share * _longest_walk(ground, rules, rider)
        for point in range(points):
            call = calls[option]
            move_to_call(call, door)
            call.place = EMPTY
            call.x += walk * math.cos(bearing + 2 * math.pi * point / points)
            call.y += walk * math.sin(bearing + 2 * math.pi * point / points)
            _promise(ground, day, rules, number, option, walk)
            option += 1
    return option


@inner
def stop_options(ground: Ground, day: Day, rules: Rules, walks: Walks, number: int) -> Options:
    """Fill in a rider's options: their doors, and the stops within their walk.

    With a list of stops, the doors are only for a rider whom no two listed stops could serve.
    """
    from_list = rules.has_list and day.riders[number].walk_cap > 0
    while True:
        pickups_end = _fill_end(ground, day, rules, walks, number, _ORIGIN, from_list)
        dropoffs_end = _fill_end(ground, day, rules, walks, number, _DESTINATION, from_list)
        options = Options(number, PICKUPS, pickups_end, DROPOFFS, dropoffs_end)
        if not from_list or _has_feasible_pair(ground, day, options):
            return options
        from_list = False


@inner
def _has_feasible_pair(ground: Ground, day: Day, options: Options) -> bool:
    """Whether some pair of options would keep the rider's caps, if a vehicle were at hand."""
    walk_cap = day.riders[options.rider].walk_cap + MARGIN
    for pickup in day.calls[options.pickups : options.pickups_end]:
        for dropoff in day.calls[options.dropoffs : options.dropoffs_end]:
            if pickup.walk + dropoff.walk <= walk_cap and pickup.ready <= pickup.board_by:
                hop = drive(ground, pickup, dropoff)
                arrives = arrival(ground.clock, pickup.ready + pickup.dwell, hop)
                if hop > SAME_STOP and arrives + dropoff.dwell <= dropoff.leave_by:
                    return True
    return False


@inner
def with_planned_stops(
    ground: Ground, day: Day, rules: Rules, options: Options, vehicles: Ints
) -> Options:
    """On straight lines, add the stops within the rider's walk that these vehicles will make."""
    calls = day.calls
    rider = day.riders[options.rider]
    if ground.first_junction != EMPTY or rules.has_list or rider.walk_cap == 0:
        return options
    pickups_end = options.pickups_end
    dropoffs_end = options.dropoffs_end
    due = rider.alone + ground.clock.max_delay
    for number in vehicles:
        first = calls[day.vehicles[number].head].next
        while first != EMPTY and calls[first].begins <= due:
            stop = calls[first]
            first = calls[stop.last].next
            if stop.latest < rider.departure:
                continue
            walk = straight_metres(stop, calls[PICKUPS])
            is_in_time = stop.begins <= calls[PICKUPS].board_by
            if is_in_time and 0 < walk <= rider.walk_cap and pickups_end < PICKUPS + MAX_OPTIONS:
                move_to_call(calls[pickups_end], stop)
                _promise(ground, day, rules, options.rider, pickups_end, walk)
                pickups_end += 1
            walk = straight_metres(stop, calls[DROPOFFS])
            if 0 < walk <= rider.walk_cap and dropoffs_end < DROPOFFS + MAX_OPTIONS:
                move_to_call(calls[dropoffs_end], stop)
                _promise(ground, day, rules, options.rider, dropoffs_end, walk)
                dropoffs_end += 1
    options = Options(options.rider, PICKUPS, pickups_end, DROPOFFS, dropoffs_end)
    fill_bounds(ground, day, options)
    return options


@inner
def promised_stops(rider: int) -> Options:
    """Return the only options of a rider who has been accepted: the stops that were promised."""
    pickup = pickup_of(rider)
    return Options(rider, pickup, pickup + 1, pickup + 1, pickup + 2)


@inner
def fill_bounds(ground: Ground, day: Day, options: Options) -> None:
    """Fill what insertion prunes by: each pick-up's `onward` bounds, and each end's `spread`.

    Only the first option at an end gets the `spread`.
    """
    clock = ground.clock
    rider = day.riders[options.rider]
    pickups = day.calls[options.pickups : options.pickups_end]
    dropoffs = day.calls[options.dropoffs : options.dropoffs_end]
    fastest_pace = pace_at(clock, rider.departure)
    if clock.varies:
        fastest_pace /= pace_ratio(clock, rider.departure, rider.alone + clock.max_delay)
    for pickup in pickups:
        pickup.onward = math.inf
        pickup.onward_minutes = math.inf
        for dropoff in dropoffs:
            if pickup.walk + dropoff.walk <= rider.walk_cap + MARGIN:
                hop = drive(ground, pickup, dropoff)
                minutes = hop * fastest_pace + dropoff.dwell + dropoff.walk * clock.walk_pace
                pickup.onward = min(pickup.onward, hop)
                pickup.onward_minutes = min(pickup.onward_minutes, minutes)
    for end in (pickups, dropoffs):
        end[0].spread = 0.0
        for other in end[1:]:
            end[0].spread = max(end[0].spread, drive(ground, other, end[0]))
