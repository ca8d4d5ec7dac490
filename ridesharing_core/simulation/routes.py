"""A vehicle's route: its timetable and cost, and changes to it that can be undone."""

import math
from typing import Any

from ridesharing_core.model.drive_times import arrival, latest_leaving
from ridesharing_core.model.problem import MINUTES_MARGIN, Clock
from ridesharing_core.model.rides import EMPTY
from ridesharing_core.simulation.records import FIRST_CALL, LEG_END, SAME_STOP, Day
from ridesharing_core.simulation.travel import Ground, drive_to, is_same_place
from ridesharing_core.support.compiled import inlined, inner


@inlined
def pickup_of(rider: int) -> int:
    """A rider's call. Their drop-off is the next."""
    return FIRST_CALL + 2 * rider


@inlined
def rider_of(call: int) -> int:
    return (call - FIRST_CALL) >> 1


@inlined
def is_dropoff(call: Any) -> bool:
    return bool(call.seats + call.chairs < 0)


@inlined
def hop_cost(state: Any, hop: float) -> float:
    """A drive, and the stop at its end."""
    return float(hop * state.pace + state.stop_price) if hop > SAME_STOP else 0.0


@inner
def timetable(clock: Clock, state: Any, calls: Any, vehicle: Any, keep: bool) -> float:
    """The cost of a route's driving, stops and delay; infinite if it breaks a promise.

    With `keep`, each stop's times, load and slack are written down.
    """
    head = calls[vehicle.head]
    leaves = head.leaves
    seats = head.seats_taken
    chairs = head.chairs_taken
    cost = 0.0
    home = 0.0
    previous = EMPTY
    first = head.next
    while first != EMPTY:
        stop = calls[first]
        arrives = arrival(clock, leaves, stop.hop)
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
        cost += hop_cost(state, stop.hop) + state.delay_price * (alighting * leaves - on_time)
        if begins > latest + MINUTES_MARGIN or seats > vehicle.seats or chairs > vehicle.chairs:
            if not keep:
                return math.inf
            cost = math.inf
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
    if previous != EMPTY and arrival(clock, leaves, home) > vehicle.deadline:
        cost = math.inf
    if keep:
        _pass_slack_back(clock, calls, previous)
        vehicle.cost = cost
        vehicle.priced_for = state.answered
    return cost


@inlined
def _pass_slack_back(clock: Clock, calls: Any, last_stop: int) -> None:
    """Savelsbergh's forward slack: one comparison then tells whether a stop may be delayed."""
    later = last_stop
    while later != EMPTY and calls[later].previous != EMPTY:
        after = calls[later]
        stop = calls[after.previous]
        if after.hop > SAME_STOP:
            leave_by = latest_leaving(clock, after.latest, after.hop)
            stop.latest = min(stop.latest, leave_by - stop.stop_dwell)
            if after.begins > after.stop_ready:
                stop.pushed += after.pushed
        else:
            stop.latest = min(stop.latest, after.latest)
        later = after.previous


@inlined
def route_cost(clock: Clock, state: Any, calls: Any, vehicle: Any) -> float:
    if vehicle.priced_for != state.answered:
        vehicle.cost = timetable(clock, state, calls, vehicle, False)
        vehicle.priced_for = state.answered
    return float(vehicle.cost)


@inlined
def hop_to(
    ground: Ground, calls: Any, vehicle: Any, before: int, call: Any, minutes: float
) -> float:
    """`drive_to` from a call of a route. A vehicle that keeps its course starts no new leg."""
    if before == vehicle.head and is_same_place(call, calls[vehicle.head + LEG_END]):
        return float(vehicle.remaining)
    return drive_to(ground, calls[before], call, minutes)


@inner
def _link(ground: Ground, calls: Any, vehicle: Any, before: int, after: int) -> None:
    calls[before].next = after
    if after != EMPTY:
        calls[after].hop = hop_to(ground, calls, vehicle, before, calls[after], math.inf)


@inner
def _save(day: Day, number: int) -> None:
    """Note a route as it is, before a trial first changes it."""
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
    state = day.state[0]
    for number in day.saved[: state.saved]:
        day.vehicles[number].is_saved = False
    state.saved = 0


@inner
def undo_trial(clock: Clock, day: Day) -> None:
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
        timetable(clock, state, day.calls, vehicle, True)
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
    return timetable(ground.clock, state, calls, vehicle, True) - cost_before


@inner
def insert_best(ground: Ground, day: Day, rider: int) -> None:
    """Make the insertion that was last found."""
    state = day.state[0]
    calls = day.calls
    vehicle = day.vehicles[state.best_vehicle]
    pickup = pickup_of(rider)
    dropoff = pickup + 1
    _save(day, state.best_vehicle)
    if state.best_pickup != pickup:
        calls[pickup] = calls[state.best_pickup]
        calls[dropoff] = calls[state.best_dropoff]
    before_dropoff = pickup if state.before_dropoff == state.best_pickup else state.before_dropoff
    for before, call in ((state.before_pickup, pickup), (before_dropoff, dropoff)):
        _link(ground, calls, vehicle, call, calls[before].next)
        _link(ground, calls, vehicle, before, call)
    day.riders[rider].vehicle = state.best_vehicle
    timetable(ground.clock, state, calls, vehicle, True)


@inner
def stop_of(calls: Any, vehicle: Any, call: int) -> int:
    """The first call of the stop to which a call belongs."""
    first = calls[vehicle.head].next
    index = first
    while index != call:
        if index == calls[first].last:
            first = calls[index].next
        index = calls[index].next
    return int(first)
