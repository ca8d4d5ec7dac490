"""Answering requests one by one, as they are booked."""

import math
from typing import Any, NamedTuple

from ridesharing_core.model.drive_times import arrival, pace_at, pace_ratio
from ridesharing_core.model.problem import MINUTES_MARGIN
from ridesharing_core.model.rides import EMPTY
from ridesharing_core.simulation.insertion import find_insertion, takes
from ridesharing_core.simulation.movement import advance, follow_route, open_shift, roam_to
from ridesharing_core.simulation.rearranging import improve, make_room, rank
from ridesharing_core.simulation.records import (
    ALL_BUSY,
    DECLINED,
    DEPOT,
    LEG_END,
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
from ridesharing_core.simulation.travel import Ground, drive_to, move_to_place, rough_drive
from ridesharing_core.support.arrays import Floats, Ints
from ridesharing_core.support.compiled import inlined, inner, kernel

_LONGEST_PUSH = 180.0
"""Minutes past a rider's arrival for which a change of pace is allowed for in pruning."""


class Ranking(NamedTuple):
    """Room to rank vehicles in."""

    nearest: Ints
    minutes: Floats
    everyone: Ints
    """All the vehicles, in order."""


@kernel
def answer_requests(
    ground: Ground,
    day: Day,
    rules: Rules,
    method: Method,
    walks: Walks,
    ranking: Ranking,
    depot: int,
    until: int,
    max_turns: int,
) -> None:
    """Answer the requests before number `until`. After the day's last, finish every shift.

    It returns early rather than risk more than `max_turns`, for which the log has room.
    """
    state = day.state[0]
    if state.rows == 0:
        state.has_depot = depot != EMPTY
        if state.has_depot:
            move_to_place(day.calls[DEPOT], ground.places, depot)
        for number in ranking.everyone:
            open_shift(ground, day, number)
    while state.answered < until and state.turns + len(day.vehicles) < max_turns:
        _answer(ground, day, rules, method, walks, ranking)
        state.answered += 1
    if state.answered == len(day.riders):
        _advance_each(ground, day, ranking.everyone, math.inf)


@inner
def _advance_each(ground: Ground, day: Day, vehicles: Ints, now: float) -> None:
    for number in vehicles:
        vehicle = day.vehicles[number]
        if vehicle.advanced < now and not vehicle.is_closed:
            advance(ground, day, number, now)


@inner
def _answer(
    ground: Ground, day: Day, rules: Rules, method: Method, walks: Walks, ranking: Ranking
) -> None:
    state = day.state[0]
    number = state.answered
    rider = day.riders[number]
    _set_prices(ground, state, method, rider)
    options = stop_options(ground, day, rules, walks, number)
    shortlist = ranking.nearest[: _rank_vehicles(ground, day, rider, ranking)]
    _advance_each(ground, day, shortlist, rider.booked)
    neighbours = shortlist[: method.neighbours]
    options = with_planned_stops(ground, day, rules, options, neighbours)
    fill_bounds(ground, day, options)

    is_offered = find_insertion(ground, day, options, shortlist, math.inf)
    if not is_offered and len(shortlist) < len(day.vehicles):
        _advance_each(ground, day, ranking.everyone, rider.booked)
        is_offered = find_insertion(ground, day, options, ranking.everyone, math.inf)
    if is_offered:
        insert_best(ground, day, number)
        _include(neighbours, rider.vehicle)
    elif not make_room(ground, day, method, options, neighbours):
        rider.outcome = _reason(ground, day, options)
        if rider.outcome == NONE_NEAR or rider.outcome == ALL_BUSY:
            _call_idle_vehicle(ground, day, rules, method, rider)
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
    if boards - rider.departure > method.long_wait * rules.max_wait:
        _call_idle_vehicle(ground, day, rules, method, rider)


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
def _rank_vehicles(ground: Ground, day: Day, rider: Any, ranking: Ranking) -> int:
    """List the vehicles that will be nearest to the rider at their departure. Returns how many."""
    calls = day.calls
    door = calls[PICKUPS]
    pace = day.state[0].pace
    count = 0
    for number in range(len(day.vehicles)):
        vehicle = day.vehicles[number]
        if vehicle.fresh_until < rider.booked and not vehicle.is_closed:
            advance(ground, day, number, rider.booked)
        if vehicle.is_closed or vehicle.start > door.board_by:
            continue
        stop = calls[vehicle.head]
        if rider.booked < rider.departure:
            following = stop.next
            while following != EMPTY and calls[following].begins < rider.departure:
                stop = calls[following]
                following = calls[stop.last].next
        minutes = max(stop.leaves - rider.departure, 0.0) + pace * rough_drive(ground, stop, door)
        count = rank(ranking.nearest, ranking.minutes, count, number, minutes)
    return count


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
def _reason(ground: Ground, day: Day, options: Options) -> int:
    """Why a request is refused: by how far the most promising vehicle falls short."""
    rider = day.riders[options.rider]
    board_by = day.calls[options.pickups].board_by + MINUTES_MARGIN
    reason = OUTSIDE_HOURS
    for vehicle in day.vehicles:
        if vehicle.is_closed or vehicle.start > board_by or vehicle.end < rider.departure:
            continue
        if not takes(vehicle, rider):
            reason = max(reason, NO_VEHICLE_FITS)
            continue
        reason = NONE_NEAR
        head = day.calls[vehicle.head]
        if head.next == EMPTY:
            continue
        for pickup in day.calls[options.pickups : options.pickups_end]:
            hop = drive_to(ground, head, pickup, board_by - head.leaves)
            if arrival(ground.clock, head.leaves, hop) <= board_by:
                return ALL_BUSY
    return reason


@inner
def _call_idle_vehicle(ground: Ground, day: Day, rules: Rules, method: Method, rider: Any) -> None:
    """Send the nearest idle vehicle toward a request that was hard to reach, as more may follow."""
    door = day.calls[PICKUPS]
    pace = day.state[0].pace
    least = method.furthest_call * rules.max_wait
    nearest = EMPTY
    for number in range(len(day.vehicles)):
        vehicle = day.vehicles[number]
        if day.calls[vehicle.head].next != EMPTY or not takes(vehicle, rider):
            continue
        if vehicle.start > rider.booked:
            continue
        minutes = pace * rough_drive(ground, day.calls[vehicle.head + LEG_END], door)
        if minutes < method.near_enough * rules.max_wait:
            return
        is_on_its_way = vehicle.is_roaming and vehicle.eta > rider.booked
        if minutes < least and not is_on_its_way:
            least = minutes
            nearest = number
    if nearest != EMPTY:
        advance(ground, day, nearest, rider.booked)
        if not day.vehicles[nearest].is_closed:
            roam_to(ground, day, nearest, door)
