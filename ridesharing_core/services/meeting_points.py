"""The paper's service: everyone walks to one pick-up point, and walks on from one drop-off point.

The compiled functions are those that `dispatch` describes.

A group's ride follows from its riders alone: each stop is the geometric median of their ends, or
the best listed stop. Its cost, in metres of driving, comes at three levels of care: `guess_joining`
is rough and handles eight groups at once, `estimate` is within 0.01% on straight lines, and
`exact_cost` is exact. `legs` holds each seat's walk to the pick-up and then from the drop-off, in
metres.
"""

import math

import numpy as np

from ridesharing_core.fares.guarantee import is_guaranteed
from ridesharing_core.fares.rules import DEFAULT_RULE
from ridesharing_core.model.ball import fits_ball
from ridesharing_core.model.costs import leg_cost, leg_floor
from ridesharing_core.model.drive_times import base_of
from ridesharing_core.model.medians import length, rough_fermat_point, rough_radon_point
from ridesharing_core.model.parameters import MAX_SEATS, TOLERANCE, Parameters
from ridesharing_core.model.problem import (
    ANCHOR_PACE,
    ANCHOR_TRIP,
    BASE_DETOUR,
    DESTINATION_X,
    DESTINATION_Y,
    DETOUR,
    LAG,
    LENGTH,
    MARGIN,
    MINUTES_MARGIN,
    NEARBY_ROW,
    ORIGIN_X,
    ORIGIN_Y,
    REACH,
    SOLO,
    SPACING,
    TIME,
    WALK_CAP,
    ProblemData,
    fits_seats_and_window,
)
from ridesharing_core.model.requests import Requests
from ridesharing_core.model.rides import MAX_LEGS, MAX_SUBGROUPS, Rides, pick_seats
from ridesharing_core.model.service import Service
from ridesharing_core.model.space import Space
from ridesharing_core.model.stop_places import NOWHERE, stop_place
from ridesharing_core.model.timetable import time_two_stops
from ridesharing_core.services.problem_data import problem_data
from ridesharing_core.support.arrays import Floats, Ints, Singles
from ridesharing_core.support.compiled import inlined, inner
from ridesharing_core.support.simd import Lanes, load, spread
from ridesharing_core.support.stack import stack_floats, stack_ints

MAX_SEATS_BOUNDED = 4
"""Exact pricing, on which the bound rests, tries every group of up to this many riders."""

_WAIT_AS_WALK = 0.7
"""Where delay matters, a minute between departures parts two riders like this many on foot."""
# Guesses fit the cost of walking at a typical walk: a third of the `SPACING`, and 50 m at least.
_WALKS_IN_A_SPACING = 3
_SHORTEST_FITTED_WALK = 50.0
_BEYOND_RADIUS = 5.0
"""No group grows back inside ε, so a metre past it counts as this many over a cap."""


class MeetingPointsData(ProblemData):
    """The type by which `dispatch` binds compiled calls to this module."""


class MeetingPoints(Service):
    """Rides of two stops, each at the median of the riders' ends or at the best listed stop."""

    joins_on_the_way = False
    suggested_rule = DEFAULT_RULE

    def __init__(self, requests: Requests, space: Space, parameters: Parameters) -> None:
        super().__init__(requests, space, parameters)
        self.data = _narrowed(problem_data(MeetingPointsData, self, space.stretch), parameters)

    def measure(self, groups: Ints) -> Rides:
        return self.space.meet(self.data, groups, within_caps=True)

    def subgroup_costs(self, groups: Ints) -> tuple[Floats, Floats]:
        """Return costs and drives, with each part at its own points even if that breaks a cap."""
        rides = self.space.meet(self.data, groups, within_caps=False)
        return self.costs(rides), rides.drive

    @property
    def why_no_bound(self) -> str:
        if not self.space.stretch.exact:
            return f"No lower bound is proven on {self.space.distances}."
        if self.parameters.seats > MAX_SEATS_BOUNDED:
            return f"No bound is proven for cars of more than {MAX_SEATS_BOUNDED} seats."
        return ""


def _narrowed(data: ProblemData, parameters: Parameters) -> ProblemData:
    """Return `data` with the tighter limits that its caps imply, for searches to prune by.

    On straight lines a walk shortens a rider's drive by no more than its own length, so each
    metre walked delays them by their `LAG` or more. That limits their walk and their wait alike.
    """
    clock = data.clock
    radius = data.epsilon
    window = data.window
    if data.stretch.exact:
        lag = data.riders[:, LAG]
        longest = np.full(len(lag), math.inf)
        np.divide(clock.max_delay + 2 * MINUTES_MARGIN, lag, out=longest, where=lag > 0)
        data.riders[:, REACH] = np.minimum(data.riders[:, WALK_CAP], longest) + TOLERANCE
        radius = min(radius, float(data.riders[:, REACH].max(initial=0)))
        window = min(window, float(longest.max(initial=0)) * clock.walk_pace)
    metres_per_minute = _WAIT_AS_WALK / clock.walk_pace if parameters.delay_matters else 0.0
    return data._replace(
        window=window,
        estimates_are_costs=data.stretch.exact,
        # Two riders in one ball are at most its diameter apart.
        pair_limit=4 * (radius + TOLERANCE) ** 2 * (1 + 1e-15),
        metres_per_minute=metres_per_minute,
    )


@inlined
def can_grow(data: ProblemData, group: Ints, size: int) -> bool:
    return fits_seats_and_window(data, group, size) and fits_ball(
        data.riders, group, size, data.epsilon
    )


@inlined
def _meet(data: ProblemData, group: Ints, size: int, legs: Floats) -> float:
    """Fill `legs` with each rider's two walks, and return the drive: infinite if there is none."""
    pickup_x, pickup_y, pickup = stop_place(data, group, size, 0)
    dropoff_x, dropoff_y, dropoff = stop_place(data, group, size, 1)
    for seat in range(size):
        rider = group[seat]
        legs[2 * seat] = length(
            data.riders[rider, ORIGIN_X] - pickup_x, data.riders[rider, ORIGIN_Y] - pickup_y
        )
        legs[2 * seat + 1] = length(
            data.riders[rider, DESTINATION_X] - dropoff_x,
            data.riders[rider, DESTINATION_Y] - dropoff_y,
        )
    drive = length(dropoff_x - pickup_x, dropoff_y - pickup_y)
    has_no_stop = pickup == NOWHERE or dropoff == NOWHERE
    goes_nowhere = len(data.listed) > 0 and drive == 0
    return math.inf if has_no_stop or goes_nowhere else drive


@inlined
def estimate(data: ProblemData, group: Ints, size: int, limit: float) -> float:
    cost, _, excess = _estimate(data, group, size)
    return cost if excess <= 0 else math.inf


@inlined
def extend(
    data: ProblemData, group: Ints, size: int, parent: Floats, limit: float, sketch: Floats
) -> tuple[float, float, float]:
    """Estimate the group afresh: both stops move with each new rider, so a sketch is no use."""
    sketch[0] = 1  # The sketch holds nothing but its own length.
    return _estimate(data, group, size) if size > 1 else (0.0, 0.0, 0.0)


@inlined
def _estimate(data: ProblemData, group: Ints, size: int) -> tuple[float, float, float]:
    """Return a group's estimated cost and drive, and the metres by which it breaks a cap."""
    legs = stack_floats(MAX_LEGS)
    delays = stack_floats(MAX_SEATS)
    drive = _meet(data, group, size, legs)
    if drive == math.inf:
        return drive, 0.0, 0.0
    stretch = data.stretch
    cost = 0.0
    excess = 0.0
    base = base_of(data.clock, drive * stretch.drive)
    if not stretch.exact:
        # On streets, stretch the straight lines and add the riders' mean detour.
        drive *= stretch.drive
        cost = -stretch.optimism
        for seat in range(size):
            drive += data.riders[group[seat], DETOUR] / size
            base += data.riders[group[seat], BASE_DETOUR] / size
            legs[2 * seat] *= stretch.walk
            legs[2 * seat + 1] *= stretch.walk
    cost += drive
    for leg in range(2 * size):
        cost += leg_floor(data.tangents, legs[leg])
    if data.has_caps:
        excess = time_two_stops(data.riders, data.clock, group, size, base, legs, delays)
        for seat in range(size):
            cost += data.clock.delay_price * max(0.0, delays[seat])
    return cost, drive, excess - stretch.leeway


@inlined
def _rough_stop(
    nearby: Singles, members: Ints, size: int, first: int, end: int
) -> tuple[Lanes, Lanes]:
    """Return the stop of `size` members with each of eight more riders, relative to the anchor.

    It is the median for three or four riders in all, and otherwise the centroid.
    """
    # The table's rows for this end. Seat 0 is the anchor, who is at (0, 0) and adds nothing.
    xs = 2 * end * NEARBY_ROW
    ys = (2 * end + 1) * NEARBY_ROW
    x = load(nearby, xs + first)
    y = load(nearby, ys + first)
    if size == 2:
        return rough_fermat_point(nearby[xs + members[1]], nearby[ys + members[1]], x, y)
    if size == 3:
        b = members[1]
        c = members[2]
        return rough_radon_point(
            nearby[xs + b], nearby[ys + b], nearby[xs + c], nearby[ys + c], x, y
        )
    for seat in range(1, size):
        x += nearby[xs + members[seat]]
        y += nearby[ys + members[seat]]
    return x * (1 / (size + 1)), y * (1 / (size + 1))


@inlined
def _of_seat(nearby: Singles, column: int, place: int, is_new: bool) -> Lanes:
    """Load a column of the `nearby` table: for eight new riders, or one member's in all lanes."""
    start = column * NEARBY_ROW + place
    return load(nearby, start) if is_new else spread(nearby[start])


@inlined
def guess_joining(
    data: ProblemData, nearby: Singles, members: Ints, size: int, first: int
) -> tuple[Lanes, Lanes, Lanes]:
    """Guess the cost, the drive and the excess over the caps with each of eight more riders.

    The guess ignores listed stops, and prices walks by a parabola fitted at a typical length.
    """
    clock = data.clock
    stretch = data.stretch
    pickup_x, pickup_y = _rough_stop(nearby, members, size, first, 0)
    dropoff_x, dropoff_y = _rough_stop(nearby, members, size, first, 1)
    trip_x = nearby[ANCHOR_TRIP]
    trip_y = nearby[ANCHOR_TRIP + 1]
    drive = length(trip_x + dropoff_x - pickup_x, trip_y + dropoff_y - pickup_y) * stretch.drive
    # Only differences between these like drives count, so one pace serves for them all.
    pace = nearby[ANCHOR_PACE] if clock.varies else clock.drive_pace

    # Sums and maxima over the seats. The last seat is the new rider's.
    walked = spread(0.0)
    squared_walks = spread(0.0)
    total_late = spread(0.0)
    ready = spread(-math.inf)
    most_late = spread(-math.inf)
    excess = spread(-math.inf)
    for seat in range(size + 1):
        is_new = seat == size
        place = first if is_new else members[seat]
        walk_to = length(
            _of_seat(nearby, ORIGIN_X, place, is_new) - pickup_x,
            _of_seat(nearby, ORIGIN_Y, place, is_new) - pickup_y,
        )
        walk_on = length(
            _of_seat(nearby, DESTINATION_X, place, is_new) - dropoff_x,
            _of_seat(nearby, DESTINATION_Y, place, is_new) - dropoff_y,
        )
        if not stretch.exact:
            drive += _of_seat(nearby, DETOUR, place, is_new) * (1 / (size + 1))
            walk_to *= stretch.walk
            walk_on *= stretch.walk
        walked += walk_to + walk_on
        squared_walks += walk_to * walk_to + walk_on * walk_on
        if data.has_caps:
            leaves = _of_seat(nearby, TIME, place, is_new)
            alone = _of_seat(nearby, LENGTH, place, is_new) * pace
            ready = max(ready, leaves + walk_to * clock.walk_pace)
            # The rider's delay is this plus the time of setting down, which is not known yet.
            late = walk_on * clock.walk_pace - leaves - alone
            total_late += late
            most_late = max(most_late, late)
            excess = max(excess, walk_to + walk_on - _of_seat(nearby, WALK_CAP, place, is_new))

    # The parabola passes through 0, and has the true cost and slope at a typical walk.
    typical = max(_SHORTEST_FITTED_WALK, nearby[SPACING] / _WALKS_IN_A_SPACING)
    per_metre = leg_floor(data.tangents, typical) / typical
    cost = (
        drive
        + walked * (per_metre * (2 - data.alpha))
        + squared_walks * (per_metre * (data.alpha - 1) / typical)
    )
    if data.has_caps:
        set_down = ready + drive * pace
        cost += (total_late + set_down * (size + 1)) * clock.delay_price
        excess = max(excess, (set_down + most_late - clock.max_delay) * (1 / clock.walk_pace))
    # A group's radius is at least the root mean square of its walks, if they end at the centroids.
    beyond = math.sqrt(squared_walks * (1 / (size + 1))) * (1 / stretch.walk) - data.epsilon
    return cost - stretch.optimism, drive, max(excess - stretch.leeway, beyond * _BEYOND_RADIUS)


@inner
def _exact_ride(data: ProblemData, group: Ints, size: int, burden: Floats) -> tuple[float, float]:
    """Return a group's exact cost and drive, and fill `burden` with each seat's."""
    if size == 1:
        return data.riders[group[0], SOLO], data.riders[group[0], LENGTH]
    legs = stack_floats(MAX_LEGS)
    drive = _meet(data, group, size, legs)
    if drive == math.inf:
        # As in `Rides`, those with no stops in common each drive alone.
        drive = 0.0
        for seat in range(size):
            drive += data.riders[group[seat], LENGTH]
            burden[seat] = 0.0
        return drive, drive
    cost = drive
    # `burden` first receives each seat's delay in minutes.
    time_two_stops(data.riders, data.clock, group, size, base_of(data.clock, drive), legs, burden)
    for seat in range(size):
        burden[seat] = data.clock.delay_price * max(0.0, burden[seat])
        burden[seat] += leg_cost(legs[2 * seat], data.alpha, data.break_even)
        burden[seat] += leg_cost(legs[2 * seat + 1], data.alpha, data.break_even)
        cost += burden[seat]
    return cost, drive


@inner
def exact_cost(data: ProblemData, group: Ints, size: int) -> float:
    return _exact_ride(data, group, size, stack_floats(MAX_SEATS))[0]


@inner
def keeps_guarantee(data: ProblemData, group: Ints, size: int) -> bool:
    """Build the group's cost game, laid out as in `Games`, and test the guaranteed rule on it."""
    burden = stack_floats(MAX_SEATS)
    unused = stack_floats(MAX_SEATS)
    part = stack_ints(MAX_SEATS)
    cost = stack_floats(MAX_SUBGROUPS)
    drive = stack_floats(MAX_SUBGROUPS)
    whole = (1 << size) - 1
    cost[0] = 0.0
    drive[0] = 0.0
    cost[whole], drive[whole] = _exact_ride(data, group, size, burden)
    for seat in range(size):
        alone = 1 << seat
        rider = group[seat]
        cost[alone] = data.riders[rider, SOLO]
        drive[alone] = data.riders[rider, LENGTH]
        # Even a free ride would leave this rider worse off.
        if burden[seat] > cost[alone] + 2 * MARGIN:
            return False
    if data.guarantee_needs_subgroups:
        for subgroup in range(0b11, whole):
            count = pick_seats(group, size, subgroup, part)
            cost[subgroup], drive[subgroup] = _exact_ride(data, part, count, unused)
    return is_guaranteed(data.guarantee, size, data.gamma, burden, cost, drive)
