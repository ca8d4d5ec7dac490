"""Vehicles on their way: the stops that they make, where they can turn, and the log of it all.

A vehicle is moved only when the dispatcher needs to know where it is. Its position follows from
its leg and the time alone, so how often that happens changes nothing.

`number` is a vehicle's index. Its own three calls are at `vehicle.head` and at the offsets
`LEG_START` and `LEG_END` from there. The *head* is the first place at which it can still turn.
"""

import math
from typing import Any

from ridesharing_core.model.drive_times import arrival, latest_leaving
from ridesharing_core.model.rides import EMPTY
from ridesharing_core.simulation.records import (
    DEPOT,
    END,
    LEG_END,
    LEG_START,
    NO_DEADLINE,
    SAME_STOP,
    START,
    STOP,
    TURN,
    Day,
)
from ridesharing_core.simulation.routes import is_dropoff, rider_of
from ridesharing_core.simulation.travel import (
    Ground,
    base_until,
    drive,
    is_same_place,
    metres_driven,
    move_to_call,
    move_to_place,
    next_junction,
    straight_metres,
)
from ridesharing_core.support.compiled import inner

FRESH_MINUTES = 0.5
"""How old a position may be, to rank vehicles by."""
_AN_INSTANT = 1e-6
"""Minutes that are put down to rounding."""


@inner
def _log(day: Day, number: int, kind: int, at: Any, arrives: float, leaves: float) -> None:
    """Add a row to the log."""
    state = day.state[0]
    row = day.log[state.rows]
    row.shift = number
    row.kind = kind
    row.place = at.place
    row.x = at.x
    row.y = at.y
    row.arrives = arrives
    row.leaves = leaves
    day.vehicles[number].row = state.rows
    state.rows += 1


@inner
def _log_turn(day: Day, number: int, at: Any, arrives: float, leaves: float) -> None:
    """Log a change of course, or a spell of standing.

    If the vehicle has not moved since its last row, that row is lengthened instead.
    """
    last = day.log[day.vehicles[number].row]
    if leaves <= last.leaves + _AN_INSTANT:
        return
    if last.kind != STOP and arrives <= last.leaves + _AN_INSTANT:
        last.leaves = leaves
    else:
        _log(day, number, TURN, at, arrives, leaves)


@inner
def _set_off(ground: Ground, day: Day, number: int, goal: Any, leg: float) -> None:
    """Begin a leg of `leg` base metres, from the head of the route."""
    vehicle = day.vehicles[number]
    head = day.calls[vehicle.head]
    leg_start = day.calls[vehicle.head + LEG_START]
    move_to_call(leg_start, head)
    move_to_call(day.calls[vehicle.head + LEG_END], goal)
    leg_start.leaves = head.leaves
    vehicle.leg = leg
    vehicle.remaining = leg
    vehicle.at_head = head.leaves
    vehicle.eta = arrival(ground.clock, head.leaves, leg)
    vehicle.is_roaming = False
    vehicle.closes = vehicle.end
    # With another shift to come, it must leave for the depot in time to start that one.
    if day.state[0].has_depot and vehicle.deadline < NO_DEADLINE:
        home = drive(ground, goal, day.calls[DEPOT])
        vehicle.closes = min(vehicle.end, latest_leaving(ground.clock, vehicle.deadline, home))


@inner
def _turn(ground: Ground, day: Day, number: int, goal: Any, leg: float) -> None:
    """Break off the present leg at the head of the route, and begin another."""
    vehicle = day.vehicles[number]
    head = day.calls[vehicle.head]
    _log_turn(day, number, head, vehicle.at_head, head.leaves)
    _set_off(ground, day, number, goal, leg)
    day.state[0].turns += 1


@inner
def follow_route(ground: Ground, day: Day, number: int) -> None:
    """Change course, if the route now leads elsewhere or nowhere."""
    vehicle = day.vehicles[number]
    head = day.calls[vehicle.head]
    if head.next != EMPTY:
        stop = day.calls[head.next]
        vehicle.is_roaming = False
        vehicle.fresh_until = min(vehicle.fresh_until, stop.begins)
        if not is_same_place(stop, day.calls[vehicle.head + LEG_END]):
            _turn(ground, day, number, stop, stop.hop)
    elif vehicle.remaining > 0 and not vehicle.is_roaming:
        _turn(ground, day, number, head, 0.0)


@inner
def roam_to(ground: Ground, day: Day, number: int, goal: Any) -> None:
    """Send an idle vehicle somewhere, if its shift leaves the time and it can get back."""
    vehicle = day.vehicles[number]
    head = day.calls[vehicle.head]
    leg = drive(ground, head, goal)
    arrives = arrival(ground.clock, head.leaves, leg)
    if arrives <= vehicle.end and arrival(ground.clock, arrives, goal.home) <= vehicle.deadline:
        _turn(ground, day, number, goal, leg)
        vehicle.is_roaming = True


@inner
def open_shift(ground: Ground, day: Day, number: int) -> None:
    """Put a vehicle at its start. One from the depot drives to its own place, if it has another."""
    vehicle = day.vehicles[number]
    head = day.calls[vehicle.head]
    post = day.calls[vehicle.head + LEG_END]
    if day.state[0].has_depot:
        move_to_call(head, day.calls[DEPOT])
    else:
        move_to_place(head, ground.places, vehicle.place)
    head.next = EMPTY
    head.last = vehicle.head
    head.begins = vehicle.start
    head.leaves = vehicle.start
    vehicle.advanced = -math.inf
    vehicle.fresh_until = -math.inf
    vehicle.priced_for = EMPTY
    _log(day, number, START, head, vehicle.start, vehicle.start)
    _set_off(ground, day, number, head, 0.0)
    if head.place != vehicle.place:
        move_to_place(post, ground.places, vehicle.place)
        post.home = drive(ground, post, day.calls[DEPOT])
        roam_to(ground, day, number, post)
        # `post` is also the end of the leg, so it is put back if the vehicle stays.
        if not vehicle.is_roaming:
            move_to_call(post, head)


@inner
def advance(ground: Ground, day: Day, number: int, now: float) -> None:
    """Make the stops at which boarding has begun by `now`, and find where the vehicle can turn."""
    vehicle = day.vehicles[number]
    head = day.calls[vehicle.head]
    while head.next != EMPTY and day.calls[head.next].begins < now:
        _make_stop(ground, day, number)
    if head.next == EMPTY and now > vehicle.closes:
        _locate(ground, day, number, max(vehicle.closes, vehicle.advanced))
        _close_shift(ground, day, number)
        return
    _locate(ground, day, number, now)
    vehicle.advanced = now
    vehicle.fresh_until = max(now + FRESH_MINUTES, head.leaves)
    if head.next != EMPTY:
        day.calls[head.next].hop = vehicle.remaining
        vehicle.fresh_until = min(vehicle.fresh_until, day.calls[head.next].begins)


@inner
def _make_stop(ground: Ground, day: Day, number: int) -> None:
    """Make the route's first stop: log it, let riders on and off, and set off for the next."""
    calls = day.calls
    vehicle = day.vehicles[number]
    head = calls[vehicle.head]
    stop = calls[head.next]
    arrives = min(vehicle.eta, stop.begins)
    # A vehicle that stood here with nothing to do was not yet at a stop.
    if vehicle.leg <= SAME_STOP or stop.begins > max(arrives, stop.stop_ready) + _AN_INSTANT:
        _log_turn(day, number, stop, arrives, stop.begins)
        arrives = stop.begins
    _log(day, number, STOP, stop, arrives, stop.leaves)

    following = calls[stop.last].next
    index = head.next
    while index != following:
        rider = day.riders[rider_of(index)]
        if is_dropoff(calls[index]):
            rider.dropoff_row = vehicle.row
        else:
            rider.pickup_row = vehicle.row
        index = calls[index].next

    move_to_call(head, stop)
    head.next = following
    head.leaves = stop.leaves
    head.seats_taken = stop.seats_taken
    head.chairs_taken = stop.chairs_taken
    if following == EMPTY:
        _set_off(ground, day, number, head, 0.0)
    else:
        _set_off(ground, day, number, calls[following], calls[following].hop)


@inner
def _locate(ground: Ground, day: Day, number: int, now: float) -> None:
    """Move the head of the route to the first place where the vehicle can turn from `now` on."""
    vehicle = day.vehicles[number]
    head = day.calls[vehicle.head]
    start = day.calls[vehicle.head + LEG_START]
    goal = day.calls[vehicle.head + LEG_END]
    while head.leaves < now < vehicle.eta:
        if ground.first_junction == EMPTY:
            # On straight lines it turns on the spot, and on streets at the next junction.
            share = metres_driven(ground.clock, start.leaves, now) / straight_metres(start, goal)
            head.place = EMPTY
            head.x = start.x + share * (goal.x - start.x)
            head.y = start.y + share * (goal.y - start.y)
            head.leaves = now
            vehicle.remaining = base_until(ground.clock, now, vehicle.eta)
        else:
            junction, remaining = next_junction(ground, head, goal, vehicle.remaining)
            # With no junction left before the goal, the vehicle can next turn when it gets there.
            if junction == EMPTY or (goal.link < 0 and junction == goal.head):
                head.leaves = vehicle.eta
                break
            move_to_place(head, ground.places, ground.first_junction + junction)
            if math.isnan(remaining):
                remaining = drive(ground, head, goal)
            vehicle.remaining = remaining
            head.leaves = latest_leaving(ground.clock, vehicle.eta, vehicle.remaining)
        vehicle.at_head = head.leaves
    if max(now, head.leaves) >= vehicle.eta:
        move_to_call(head, goal)
        head.leaves = max(now, head.leaves)
        vehicle.at_head = vehicle.eta
        vehicle.remaining = 0.0
    head.begins = head.leaves


@inner
def _close_shift(ground: Ground, day: Day, number: int) -> None:
    """Take a vehicle off duty, after a drive to the depot if there is one."""
    vehicle = day.vehicles[number]
    head = day.calls[vehicle.head]
    vehicle.is_closed = True
    vehicle.remaining = 0.0
    depot = day.calls[DEPOT]
    if day.state[0].has_depot and not is_same_place(head, depot):
        _log_turn(day, number, head, vehicle.at_head, head.leaves)
        arrives = arrival(ground.clock, head.leaves, drive(ground, head, depot))
        _log(day, number, END, depot, arrives, max(arrives, vehicle.end))
    else:
        _log(day, number, END, head, vehicle.at_head, max(head.leaves, vehicle.end))
