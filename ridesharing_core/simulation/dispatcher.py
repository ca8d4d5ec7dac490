"""Answering requests one by one, as they are booked."""

import math
from typing import Any, NamedTuple

import numpy as np

from ridesharing_core.model.drive_times import arrival, pace_at, pace_ratio
from ridesharing_core.model.problem import MINUTES_MARGIN
from ridesharing_core.model.rides import EMPTY
from ridesharing_core.simulation.by_reference import by_reference
from ridesharing_core.simulation.insertion import find_insertion, takes
from ridesharing_core.simulation.movement import FRESH_MINUTES, advance, follow_route, open_shift
from ridesharing_core.simulation.rearranging import improve, make_room
from ridesharing_core.simulation.rebalancing import call_idle_vehicle, spread_idle_vehicles
from ridesharing_core.simulation.records import (
    ALL_BUSY,
    DECLINED,
    DEPOT,
    NO_VEHICLE_FITS,
    NONE_NEAR,
    OUT_OF_VEHICLE_WEIGHT,
    OUTSIDE_HOURS,
    PICKUPS,
    SERVED,
    Day,
    Method,
    Options,
    Rules,
    Walks,
)
from ridesharing_core.simulation.routes import (
    insert_best,
    keep_trial,
    pickup_of,
    stop_of,
    undo_trial,
)
from ridesharing_core.simulation.stop_options import (
    fill_bounds,
    promised_stops,
    stop_options,
    with_planned_stops,
)
from ridesharing_core.simulation.travel import Ground, drive_to, move_to_place, rough_drive_to
from ridesharing_core.support.arrays import Ints
from ridesharing_core.support.compiled import inlined, inner, kernel
from ridesharing_core.support.stack import stack_longs

_LONGEST_PUSH = 180.0
"""Minutes past a rider's arrival for which a change of pace is allowed for in pruning."""
_BANDS_IN_REACH = 48
_BANDS = 2 * _BANDS_IN_REACH
_BAND_ENDS = _BANDS + 1
"""Vehicles are ranked by bands of distance, which needs no comparing."""
_SHORT_NOTICE = 2.0
"""In longest waits. With more notice a vehicle can come from afar, and none need wait near."""
_MANY_IDLE = 0.25
"""With this share of the vehicles idle, a refusal is put down to distance."""


class Scratch(NamedTuple):
    """Room for lists of vehicles, and of the posts of idle ones."""

    nearest: Ints
    bands: Ints
    posts: Ints


@kernel
def answer_requests(
    ground: Ground,
    day: Day,
    rules: Rules,
    method: Method,
    walks: Walks,
    scratch: Scratch,
    depot: int,
    until: int,
    max_turns: int,
) -> None:
    """Answer the requests before number `until`. After the day's last, finish every shift.

    It returns early rather than risk more than `max_turns`, for which the log has room.
    """
    _run(
        by_reference(ground),
        by_reference(day),
        by_reference(rules),
        by_reference(method),
        by_reference(walks),
        by_reference(scratch),
        depot,
        until,
        max_turns,
    )


@inner
def _run(
    ground: Ground,
    day: Day,
    rules: Rules,
    method: Method,
    walks: Walks,
    scratch: Scratch,
    depot: int,
    until: int,
    max_turns: int,
) -> None:
    state = day.state[0]
    if state.rows == 0:
        _open_day(ground, day, depot)
    while state.turns + len(day.vehicles) < max_turns:
        is_last = state.answered == len(day.riders)
        next_booking = state.closes if is_last else day.riders[state.answered].booked
        if state.next_look < next_booking:
            _look_at_idle_vehicles(ground, day, rules, method, scratch)
        elif is_last:
            for number in range(len(day.vehicles)):
                if not day.vehicles[number].is_closed:
                    advance(ground, day, number, math.inf)
            state.is_over = True
            return
        elif state.answered < until:
            _answer(ground, day, rules, method, walks, scratch)
            state.answered += 1
            if state.next_look == math.inf:
                state.next_look = method.interval * np.ceil(next_booking / method.interval)
        else:
            return


@inner
def _open_day(ground: Ground, day: Day, depot: int) -> None:
    state = day.state[0]
    state.has_depot = depot != EMPTY
    if state.has_depot:
        move_to_place(day.calls[DEPOT], ground.places, depot)
    state.next_look = math.inf
    state.closes = -math.inf
    for number in range(len(day.vehicles)):
        open_shift(ground, day, number)
        state.closes = max(state.closes, day.vehicles[number].end)


@inner
def _look_at_idle_vehicles(
    ground: Ground, day: Day, rules: Rules, method: Method, scratch: Scratch
) -> None:
    """By the clock, so that no later request decides when. It pauses while nobody books."""
    state = day.state[0]
    now = state.next_look
    if now > day.riders[state.answered - 1].booked + method.memory:
        state.next_look = math.inf
    else:
        spread_idle_vehicles(ground, day, rules, method, now, scratch.nearest, scratch.posts)
        state.next_look += method.interval


@inner
def _advance_each(ground: Ground, day: Day, vehicles: Ints, now: float) -> None:
    for number in vehicles:
        vehicle = day.vehicles[number]
        if vehicle.advanced < now and not vehicle.is_closed:
            advance(ground, day, number, now)


@inner
def _answer(
    ground: Ground, day: Day, rules: Rules, method: Method, walks: Walks, scratch: Scratch
) -> None:
    state = day.state[0]
    number = state.answered
    rider = day.riders[number]
    _set_prices(ground, state, method, rider)
    options = stop_options(ground, day, rules, walks, number)
    fill_bounds(ground, day, options)
    in_reach, on_duty = _rank_vehicles(ground, day, rules, rider, scratch)
    shortlist = scratch.nearest[: min(in_reach, method.shortlist)]
    others = scratch.nearest[len(shortlist) : in_reach]
    neighbours = scratch.nearest[: min(on_duty, method.neighbours)]
    _advance_each(
        ground, day, scratch.nearest[: max(len(shortlist), len(neighbours))], rider.booked
    )
    options = with_planned_stops(ground, day, rules, options, neighbours)

    is_offered = find_insertion(ground, day, options, shortlist, math.inf)
    if not is_offered:
        _advance_each(ground, day, others, rider.booked)
        is_offered = find_insertion(ground, day, options, others, math.inf)
    has_short_notice = rider.departure - rider.booked <= _SHORT_NOTICE * rules.max_wait
    if is_offered:
        insert_best(ground, day, number)
        _include(neighbours, rider.vehicle)
    elif not make_room(ground, day, method, options, neighbours):
        rider.outcome = _reason(ground, day, options, scratch.nearest[:on_duty], in_reach)
        rider.draws_vehicles = has_short_notice and rider.outcome >= NONE_NEAR
        if rider.draws_vehicles:
            day.calls[pickup_of(number)] = day.calls[PICKUPS]
            call_idle_vehicle(ground, day, rules, method, number)
        return

    pickup = pickup_of(number)
    vehicle = day.vehicles[rider.vehicle]
    boards = day.calls[stop_of(day.calls, vehicle, pickup)].begins
    alights = day.calls[stop_of(day.calls, vehicle, pickup + 1)].leaves
    rider.walk_to = day.calls[pickup].walk
    rider.walk_from = day.calls[pickup + 1].walk
    if _cost_of_offer(ground, rules, rider, boards, alights) > rider.other_way:
        undo_trial(ground.clock, day)
        rider.outcome = DECLINED
        return

    keep_trial(day)
    rider.outcome = SERVED
    fill_bounds(ground, day, promised_stops(number))
    improve(ground, day, method, number, neighbours)
    for neighbour in neighbours:
        follow_route(ground, day, neighbour)
    rider.draws_vehicles = has_short_notice
    if has_short_notice and boards - rider.departure > method.long_wait * rules.max_wait:
        call_idle_vehicle(ground, day, rules, method, number)


@inner
def _set_prices(ground: Ground, state: Any, method: Method, rider: Any) -> None:
    clock = ground.clock
    state.pace = pace_at(clock, rider.departure)
    state.stop_price = clock.stop
    state.walk_price = method.walk_weight * state.pace
    state.delay_price = max(method.delay_weight, clock.delay_price * state.pace)
    state.carry = 1.0
    if clock.varies:
        state.carry /= pace_ratio(clock, rider.departure, rider.alone + _LONGEST_PUSH)


@inner
def _rank_vehicles(
    ground: Ground, day: Day, rules: Rules, rider: Any, scratch: Scratch
) -> tuple[int, int]:
    """List the vehicles on duty by how near they will be to the rider at their departure.

    Returns how many of the first may be able to come in time, and how many there are.
    """
    state = day.state[0]
    calls = day.calls
    vehicles = day.vehicles
    bands = scratch.bands
    door = calls[PICKUPS]
    has_notice = rider.booked < rider.departure
    reach = (rules.max_wait + FRESH_MINUTES) / state.carry + state.pace * door.spread
    bands_a_minute = _BANDS_IN_REACH / reach
    ends = stack_longs(_BAND_ENDS)
    for band in range(_BAND_ENDS):
        ends[band] = 0
    for number in range(len(vehicles)):
        vehicle = vehicles[number]
        if vehicle.fresh_until < rider.booked and not vehicle.is_closed:
            advance(ground, day, number, rider.booked)
        if vehicle.is_closed or vehicle.start > door.board_by:
            bands[number] = EMPTY
            continue
        stop = calls[vehicle.head]
        following = stop.next if has_notice else EMPTY
        while following != EMPTY and calls[following].begins < rider.departure:
            stop = calls[following]
            following = calls[stop.last].next
        minutes = max(stop.leaves - rider.departure, 0.0)
        minutes += state.pace * rough_drive_to(ground, stop, door)
        bands[number] = int(minutes * bands_a_minute) if minutes < 2 * reach else _BANDS - 1
        bands[number] = min(bands[number], _BANDS - 1)
        ends[bands[number] + 1] += 1

    for band in range(_BANDS):
        ends[band + 1] += ends[band]
    for number in range(len(vehicles)):
        if bands[number] != EMPTY:
            scratch.nearest[ends[bands[number]]] = number
            ends[bands[number]] += 1

    # The ranking rules a vehicle out only where no way to the rider can be quicker than it says.
    on_straight_lines = ground.first_junction == EMPTY
    is_exact = not ground.clock.varies if on_straight_lines else len(ground.to_junction) > 0
    may_walk_further = on_straight_lines and rider.walk_cap > 0
    if has_notice or may_walk_further or not is_exact:
        return ends[_BANDS], ends[_BANDS]
    return ends[_BANDS_IN_REACH], ends[_BANDS]


@inlined
def _include(vehicles: Ints, number: int) -> None:
    """Make sure that a list has a vehicle, in place of its last if need be."""
    for other in vehicles:
        if other == number:
            return
    vehicles[len(vehicles) - 1] = number


@inner
def _cost_of_offer(
    ground: Ground, rules: Rules, rider: Any, boards: float, alights: float
) -> float:
    """To the rider, in money."""
    discount = rules.walk_discount * (rider.walk_to + rider.walk_from)
    fare = rider.passengers * max(rider.fare - discount, 0.0)
    outside = boards - rider.departure + rider.walk_from * ground.clock.walk_pace
    minutes = OUT_OF_VEHICLE_WEIGHT * outside + rider.sharing_factor * (alights - boards)
    return float(fare + rider.time_value * minutes)


@inner
def _reason(ground: Ground, day: Day, options: Options, vehicles: Ints, in_reach: int) -> int:
    """Why a request is refused. Only the first `in_reach` of the `vehicles` may be near enough."""
    rider = day.riders[options.rider]
    board_by = day.calls[options.pickups].board_by + MINUTES_MARGIN
    on_duty = 0
    fitting = 0
    idle = 0
    is_any_near = False
    for position in range(len(vehicles)):
        vehicle = day.vehicles[vehicles[position]]
        on_duty += not vehicle.is_closed and rider.departure <= vehicle.end
        if not takes(vehicle, rider):
            continue
        fitting += 1
        head = day.calls[vehicle.head]
        if head.next == EMPTY:
            idle += 1
        elif position < in_reach and not is_any_near:
            for pickup in day.calls[options.pickups : options.pickups_end]:
                hop = drive_to(ground, head, pickup, board_by - head.leaves)
                is_any_near |= arrival(ground.clock, head.leaves, hop) <= board_by
    if not fitting:
        return NO_VEHICLE_FITS if on_duty else OUTSIDE_HOURS
    if not idle or (is_any_near and idle < _MANY_IDLE * fitting):
        return ALL_BUSY
    return NONE_NEAR
