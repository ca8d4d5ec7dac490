"""Answering requests one by one, as they are booked.

This is the event loop of an insertion heuristic for the dynamic dial-a-ride problem. For each
request it ranks the vehicles (`ranking`), finds the cheapest insertion (`insertion`), and moves
waiting riders to make room or to save driving (`rearranging`). Between requests, at fixed times, it
sends idle vehicles toward demand (`rebalancing`). `records` describes the arrays.
"""

import math
from typing import Any

import numpy as np

from ridesharing_core.model.drive_times import arrival, pace_at, pace_ratio
from ridesharing_core.model.problem import MINUTES_MARGIN
from ridesharing_core.model.rides import EMPTY
from ridesharing_core.simulation.by_reference import by_reference
from ridesharing_core.simulation.insertion import find_insertion, takes
from ridesharing_core.simulation.movement import advance, follow_route, open_shift
from ridesharing_core.simulation.ranking import (
    Ranking,
    list_candidates,
    locate_fleet,
    rank_candidates,
)
from ridesharing_core.simulation.rearranging import improve, make_room
from ridesharing_core.simulation.rebalancing import Coverage, rebalance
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
from ridesharing_core.simulation.travel import Ground, drive_to, move_to_place
from ridesharing_core.support.arrays import Ints
from ridesharing_core.support.compiled import inlined, inner, kernel

_LONGEST_PUSH = 180.0
"""Minutes past a rider's arrival for which a change of pace is allowed for in pruning."""
_MAX_PRICED_NOTICE = 60.0
"""Minutes before a departure from which a route's room for other requests is priced."""
_SHORT_NOTICE = 2.0
"""In longest waits. With more notice a vehicle can come from afar, and none need wait near."""
_MANY_IDLE = 0.25
"""With this share of the vehicles idle, a refusal is put down to distance."""


@kernel
def answer_requests(
    ground: Ground,
    day: Day,
    rules: Rules,
    method: Method,
    walks: Walks,
    ranking: Ranking,
    coverage: Coverage,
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
        by_reference(ranking),
        by_reference(coverage),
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
    ranking: Ranking,
    coverage: Coverage,
    depot: int,
    until: int,
    max_turns: int,
) -> None:
    """Take bookings and looks at the idle vehicles in the order of their times."""
    state = day.state[0]
    # A day is run in pieces, and only the first finds the log empty.
    if state.rows == 0:
        _open_day(ground, day, depot)
    # One step turns each vehicle once at most.
    while state.turns + len(day.vehicles) < max_turns:
        is_last = state.answered == len(day.riders)
        next_booking = state.closes if is_last else day.riders[state.answered].booked
        if state.next_look < next_booking:
            _look_at_idle_vehicles(ground, day, rules, method, ranking, coverage)
        elif is_last:
            for number in range(len(day.vehicles)):
                if not day.vehicles[number].is_closed:
                    advance(ground, day, number, math.inf)
            state.is_over = True
            return
        elif state.answered < until:
            _answer(ground, day, rules, method, walks, ranking)
            state.answered += 1
            # If the looks have paused, resume them at the next multiple of the interval.
            if state.next_look == math.inf:
                state.next_look = method.interval * np.ceil(next_booking / method.interval)
        else:
            return


@inner
def _open_day(ground: Ground, day: Day, depot: int) -> None:
    """Place the depot and start every shift."""
    state = day.state[0]
    state.has_depot = depot != EMPTY
    if state.has_depot:
        move_to_place(day.calls[DEPOT], ground.places, depot)
    state.located = -math.inf
    state.next_look = math.inf
    state.closes = -math.inf
    for number in range(len(day.vehicles)):
        open_shift(ground, day, number)
        state.closes = max(state.closes, day.vehicles[number].end)


@inner
def _look_at_idle_vehicles(
    ground: Ground, day: Day, rules: Rules, method: Method, ranking: Ranking, coverage: Coverage
) -> None:
    """Rebalance, and set the time of the next look.

    Looks go by the clock, so that no later request decides when they happen. They pause once no
    recent request is left to go by.
    """
    state = day.state[0]
    now = state.next_look
    if now > day.riders[state.answered - 1].booked + method.memory:
        state.next_look = math.inf
    else:
        locate_fleet(ground, day, ranking, now)
        rebalance(ground, day, rules, method, coverage, now)
        state.next_look += method.interval


@inner
def _advance_each(ground: Ground, day: Day, vehicles: Ints, now: float) -> None:
    """Move these vehicles to exactly where they are now, as an insertion needs."""
    for number in vehicles:
        vehicle = day.vehicles[number]
        if vehicle.advanced < now and not vehicle.is_closed:
            advance(ground, day, number, now)


@inner
def _answer(
    ground: Ground, day: Day, rules: Rules, method: Method, walks: Walks, ranking: Ranking
) -> None:
    """Accept or refuse the next request."""
    state = day.state[0]
    number = state.answered
    rider = day.riders[number]
    _set_prices(ground, state, method, rider)
    options = stop_options(ground, day, rules, walks, number)
    fill_bounds(ground, day, options)

    # First try the nearest vehicles. With notice, where one is now says little, so all are ranked.
    fleet = len(day.vehicles)
    locate_fleet(ground, day, ranking, rider.booked)
    wanted = fleet if rider.booked < rider.departure else method.candidates
    candidates = list_candidates(day, ranking, wanted)
    in_reach, on_duty = rank_candidates(ground, day, rules, rider, ranking, candidates)
    tried = min(in_reach, method.shortlist)
    neighbours = ranking.nearest[: min(on_duty, method.neighbours)]
    _advance_each(ground, day, ranking.nearest[: max(tried, len(neighbours))], rider.booked)
    options = with_planned_stops(ground, day, rules, options, neighbours)
    is_offered = find_insertion(ground, day, options, ranking.nearest[:tried], math.inf)

    # Nobody is refused before every vehicle in reach has been tried.
    if not is_offered:
        if candidates < fleet:
            candidates = list_candidates(day, ranking, fleet)
            in_reach, on_duty = rank_candidates(ground, day, rules, rider, ranking, candidates)
            neighbours = ranking.nearest[: min(on_duty, method.neighbours)]
            tried = 0  # The order is new, so those tried are no longer its first.
        _advance_each(ground, day, ranking.nearest[: max(in_reach, len(neighbours))], rider.booked)
        is_offered = find_insertion(ground, day, options, ranking.nearest[tried:in_reach], math.inf)

    has_short_notice = rider.departure - rider.booked <= _SHORT_NOTICE * rules.max_wait
    if is_offered:
        insert_best(ground, day, number)
        # `improve` and `follow_route` go through the neighbours, and must not miss this vehicle.
        _include(neighbours, rider.vehicle)
    elif not make_room(ground, day, method, options, neighbours):
        rider.outcome = _why_refused(ground, day, options, ranking.nearest[:on_duty], in_reach)
        rider.draws_vehicles = has_short_notice and rider.outcome in (NONE_NEAR, ALL_BUSY)
        # Rebalancing looks for a request's place in its own call.
        day.calls[pickup_of(number)] = day.calls[PICKUPS]
        return

    if _make_offer(ground, day, rules, number):
        rider.draws_vehicles = has_short_notice
        fill_bounds(ground, day, promised_stops(number))
        improve(ground, day, method, number, neighbours)
        for neighbour in neighbours:
            follow_route(ground, day, neighbour)


@inner
def _make_offer(ground: Ground, day: Day, rules: Rules, number: int) -> bool:
    """Offer a rider the ride of the open trial, and return whether they take it.

    The trial is kept if they do, and undone if they decline.
    """
    rider = day.riders[number]
    pickup = pickup_of(number)
    dropoff = pickup + 1
    vehicle = day.vehicles[rider.vehicle]
    boards = day.calls[stop_of(day.calls, vehicle, pickup)].begins
    alights = day.calls[stop_of(day.calls, vehicle, dropoff)].leaves
    rider.walk_to = day.calls[pickup].walk
    rider.walk_from = day.calls[dropoff].walk
    if _cost_of_offer(ground, rules, rider, boards, alights) > rider.other_way:
        undo_trial(ground.clock, day)
        rider.outcome = DECLINED
        return False
    keep_trial(day)
    rider.outcome = SERVED
    return True


@inner
def _set_prices(ground: Ground, state: Any, method: Method, rider: Any) -> None:
    """Set the prices at which routes are compared for this request."""
    clock = ground.clock
    state.pace = pace_at(clock, rider.departure)
    state.stop_price = clock.stop
    state.walk_price = method.walk_weight * state.pace
    state.delay_price = max(method.delay_weight, clock.delay_price * state.pace)
    state.tightness_price = method.tightness_weight
    state.backlog_price = method.backlog_weight
    state.priced_from = rider.departure - _MAX_PRICED_NOTICE
    # A vehicle that is held up into a faster hour makes up some of the delay.
    state.carry = 1.0
    if clock.varies:
        state.carry /= pace_ratio(clock, rider.departure, rider.alone + _LONGEST_PUSH)


@inlined
def _include(vehicles: Ints, number: int) -> None:
    """Put a vehicle into a list that lacks it, in place of the last."""
    for other in vehicles:
        if other == number:
            return
    vehicles[len(vehicles) - 1] = number


@inner
def _cost_of_offer(
    ground: Ground, rules: Rules, rider: Any, boards: float, alights: float
) -> float:
    """Return what a ride would cost the rider in money, with their time at its value."""
    discount = rules.walk_discount * (rider.walk_to + rider.walk_from)
    fare = rider.passengers * max(rider.fare - discount, 0.0)
    outside = boards - rider.departure + rider.walk_from * ground.clock.walk_pace
    minutes = OUT_OF_VEHICLE_WEIGHT * outside + rider.sharing_factor * (alights - boards)
    return float(fare + rider.time_value * minutes)


@inner
def _why_refused(ground: Ground, day: Day, options: Options, vehicles: Ints, in_reach: int) -> int:
    """Return why a request is refused. Only the first `in_reach` vehicles may be near enough."""
    rider = day.riders[options.rider]
    board_by = day.calls[options.pickups].board_by + MINUTES_MARGIN
    on_duty = 0
    fitting = 0
    idle = 0
    is_any_near = False
    for position in range(len(vehicles)):
        vehicle = day.vehicles[vehicles[position]]
        if not vehicle.is_closed and rider.departure <= vehicle.end:
            on_duty += 1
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
