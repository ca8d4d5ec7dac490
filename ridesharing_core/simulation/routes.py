"""A vehicle's route: its timetable and cost, and changes to it that can be undone.

A route's cost is in minutes of a vehicle's time. Beside driving, stops and riders' delay, it counts
the room that the route leaves for requests yet to come. A *trial* is a set of changes that is then
either kept or undone.
"""

import math
from typing import Any

from ridesharing_core.model.drive_times import arrival, latest_leaving
from ridesharing_core.model.problem import MINUTES_MARGIN, Clock
from ridesharing_core.model.rides import EMPTY
from ridesharing_core.simulation.records import FIRST_CALL, LEG_END, SAME_STOP, Day
from ridesharing_core.simulation.travel import Ground, drive_to, is_same_place
from ridesharing_core.support.compiled import inlined, inner

# The values of `timetable`'s `keep`.
KEEP_TIMES = True
COST_ONLY = False


@inlined
def pickup_of(rider: int) -> int:
    """Return the index of a rider's pick-up in `Day.calls`. Their drop-off is the next."""
    return FIRST_CALL + 2 * rider


@inlined
def rider_of(call: int) -> int:
    return (call - FIRST_CALL) // 2


@inlined
def is_dropoff(call: Any) -> bool:
    """Whether a call is a drop-off, which takes a negative number of seats or chairs."""
    return bool(call.seats + call.chairs < 0)


@inlined
def hop_cost(state: Any, hop: float) -> float:
    """Return the cost of a drive of `hop` base metres and of the stop at its end."""
    if hop <= SAME_STOP:
        return 0.0
    return float(hop * state.pace + state.stop_price)


@inner
def timetable(clock: Clock, state: Any, calls: Any, vehicle: Any, keep: bool) -> float:
    """Return a route's cost, which is infinite if it breaks a promise.

    With `keep`, each stop's times, load and slack are written down. Without it, only the working
    fields of the pricing change.
    """
    head = calls[vehicle.head]
    leaves = head.leaves
    seats = head.seats_taken
    chairs = head.chairs_taken
    cost = 0.0
    home = 0.0
    previous = EMPTY
    priced_from = max(head.leaves, state.priced_from)
    priced_until = priced_from
    first = head.next
    while first != EMPTY:
        stop = calls[first]
        arrives = arrival(clock, leaves, stop.hop)

        # Gather the calls that make up this stop, and the strictest of their promises.
        ready = -math.inf
        board_by = math.inf
        leave_by = math.inf
        dwell = 0.0
        on_time = 0.0
        alighting = 0
        last = first
        while True:
            call = calls[last]
            ready = max(ready, call.ready)
            board_by = min(board_by, call.board_by)
            leave_by = min(leave_by, call.leave_by)
            dwell = max(dwell, call.dwell)
            on_time += call.on_time
            alighting += is_dropoff(call)
            seats += call.seats
            chairs += call.chairs
            if call.next == EMPTY or calls[call.next].hop > SAME_STOP:
                break
            # The last to alight is not held aboard for a rider who comes after the stop is over.
            if seats + chairs == 0 and calls[call.next].ready >= max(arrives, ready) + dwell:
                break
            last = call.next

        begins = max(arrives, ready)
        leaves = begins + dwell
        latest = min(board_by, leave_by - dwell)
        # `on_time` is a sum over those who alight, so the bracket is their delays together.
        cost += hop_cost(state, stop.hop) + state.delay_price * (alighting * leaves - on_time)
        if begins > latest + MINUTES_MARGIN or seats > vehicle.seats or chairs > vehicle.chairs:
            if not keep:
                return math.inf
            cost = math.inf
        stop.priced_previous = previous
        stop.priced_slack = latest - begins
        stop.priced_minutes = max(leaves - priced_until, 0.0)
        priced_until = max(leaves, priced_until)
        if keep:
            stop.last = last
            stop.previous = previous
            stop.begins = begins
            stop.leaves = leaves
            stop.latest = latest
            stop.stop_ready = ready
            stop.stop_dwell = dwell
            stop.seats_taken = seats
            stop.chairs_taken = chairs
            stop.alighting = alighting
            stop.pushed = alighting
        home = stop.home
        previous = first
        first = calls[last].next

    cost += _cost_of_lost_room(clock, state, calls, previous, priced_until - priced_from)
    if previous != EMPTY and arrival(clock, leaves, home) > vehicle.deadline:
        cost = math.inf
    if keep:
        _pass_slack_back(clock, calls, previous)
        vehicle.cost = cost
        vehicle.priced_for = state.answered
    return cost


@inlined
def _cost_of_lost_room(
    clock: Clock, state: Any, calls: Any, last_stop: int, duration: float
) -> float:
    """Return what a route of `duration` minutes costs in the requests that it could no longer take.

    A vehicle can take nobody else while a stop ahead of it has no slack, so each minute counts by
    how tight the tightest of the later stops is. A long backlog counts too, which spreads the work.
    Neither falls when a rider is added, so the search's floors under a cost may leave both out.
    """
    if clock.max_delay == 0:
        return 0.0
    cost = state.backlog_price * duration**2 / clock.max_delay
    slack = clock.max_delay
    index = last_stop
    while index != EMPTY:
        stop = calls[index]
        slack = min(slack, max(stop.priced_slack, 0.0))
        tightness = 1 - slack / clock.max_delay
        cost += state.tightness_price * stop.priced_minutes * tightness**2
        index = stop.priced_previous
    return float(cost)


@inlined
def _pass_slack_back(clock: Clock, calls: Any, last_stop: int) -> None:
    """Work out forward slack (Savelsbergh, 1992): one comparison then tests a stop's delay."""
    later = last_stop
    while later != EMPTY and calls[later].previous != EMPTY:
        after = calls[later]
        stop = calls[after.previous]
        if after.hop > SAME_STOP:
            leave_by = latest_leaving(clock, after.latest, after.hop)
            stop.latest = min(stop.latest, leave_by - stop.stop_dwell)
            # Where the vehicle waits for a rider, a delay is not passed on in full.
            if after.begins > after.stop_ready:
                stop.pushed += after.pushed
        else:
            stop.latest = min(stop.latest, after.latest)
        later = after.previous


@inlined
def route_cost(clock: Clock, state: Any, calls: Any, vehicle: Any) -> float:
    """Return a route's cost at the present request's prices, which is cached for that request."""
    if vehicle.priced_for != state.answered:
        vehicle.cost = timetable(clock, state, calls, vehicle, COST_ONLY)
        vehicle.priced_for = state.answered
    return float(vehicle.cost)


@inlined
def hop_to(
    ground: Ground, calls: Any, vehicle: Any, before: int, call: Any, minutes: float
) -> float:
    """Return the drive from a route's call. A vehicle that keeps its course starts no new leg."""
    if before == vehicle.head and is_same_place(call, calls[vehicle.head + LEG_END]):
        return float(vehicle.remaining)
    return drive_to(ground, calls[before], call, minutes)


@inner
def _link(ground: Ground, calls: Any, vehicle: Any, before: int, after: int) -> None:
    """Make one call follow another, and look up the drive between them."""
    calls[before].next = after
    if after != EMPTY:
        calls[after].hop = hop_to(ground, calls, vehicle, before, calls[after], math.inf)


@inner
def _save(day: Day, number: int) -> None:
    """Save a route as it is, before a trial first changes it."""
    vehicle = day.vehicles[number]
    if vehicle.is_saved:
        return
    state = day.state[0]
    vehicle.is_saved = True
    day.saved[state.saved] = number
    state.saved += 1
    index = vehicle.head
    while index != EMPTY:
        call = day.calls[index]
        call.saved_next = call.next
        call.saved_hop = call.hop
        index = call.next


@inner
def keep_trial(day: Day) -> None:
    """Close the trial, and let its changes stand."""
    state = day.state[0]
    for number in day.saved[: state.saved]:
        day.vehicles[number].is_saved = False
    state.saved = 0


@inner
def undo_trial(clock: Clock, day: Day) -> None:
    """Close the trial, and restore every route that it changed."""
    state = day.state[0]
    for number in day.saved[: state.saved]:
        vehicle = day.vehicles[number]
        index = vehicle.head
        while index != EMPTY:
            call = day.calls[index]
            call.next = call.saved_next
            call.hop = call.saved_hop
            if index != vehicle.head:
                day.riders[rider_of(index)].vehicle = number
            index = call.next
        timetable(clock, state, day.calls, vehicle, KEEP_TIMES)
    keep_trial(day)


@inner
def remove(ground: Ground, day: Day, rider: int) -> float:
    """Take a waiting rider off their route. Returns the change in cost, which may be infinite."""
    state = day.state[0]
    calls = day.calls
    number = day.riders[rider].vehicle
    vehicle = day.vehicles[number]
    cost_before = route_cost(ground.clock, state, calls, vehicle)
    _save(day, number)
    before = vehicle.head
    for call in range(pickup_of(rider), pickup_of(rider) + 2):
        while calls[before].next != call:
            before = calls[before].next
        _link(ground, calls, vehicle, before, calls[call].next)
    return timetable(ground.clock, state, calls, vehicle, KEEP_TIMES) - cost_before


@inner
def insert_best(ground: Ground, day: Day, rider: int) -> None:
    """Make the insertion that `find_insertion` last found, as part of the open trial."""
    state = day.state[0]
    calls = day.calls
    vehicle = day.vehicles[state.best_vehicle]
    pickup = pickup_of(rider)
    dropoff = pickup + 1
    _save(day, state.best_vehicle)
    # A new rider's chosen options are copied into their own calls. Others' are there already.
    if state.best_pickup != pickup:
        calls[pickup] = calls[state.best_pickup]
        calls[dropoff] = calls[state.best_dropoff]
    # A drop-off that comes straight after the pick-up must follow the copy, not the option.
    before_dropoff = pickup if state.before_dropoff == state.best_pickup else state.before_dropoff
    for before, call in ((state.before_pickup, pickup), (before_dropoff, dropoff)):
        _link(ground, calls, vehicle, call, calls[before].next)
        _link(ground, calls, vehicle, before, call)
    day.riders[rider].vehicle = state.best_vehicle
    timetable(ground.clock, state, calls, vehicle, KEEP_TIMES)


@inner
def stop_of(calls: Any, vehicle: Any, call: int) -> int:
    """Return the first call of the stop to which a call belongs."""
    first = calls[vehicle.head].next
    index = first
    while index != call:
        if index == calls[first].last:
            first = calls[index].next
        index = calls[index].next
    return int(first)
