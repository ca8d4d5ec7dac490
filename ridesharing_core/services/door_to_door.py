"""Door-to-door pooling: the vehicle calls at each rider's two doors, in the cheapest order.

`multi_stop` is the same search with shared stops allowed. The compiled functions up to
`keeps_guarantee` are those that `dispatch` describes.

The order of stops is exact for up to `MAX_RIDERS_EXACT` riders (`stop_orders`), and built by
cheapest insertion for more (`insertion`). Python receives it as `calls`, shape (groups, seats, 2):
the position on the route at which each seat boards and alights.
"""

import math

import numpy as np

from ridesharing_core.model.drive_times import base_of
from ridesharing_core.model.parameters import MAX_SEATS, Parameters
from ridesharing_core.model.problem import (
    DETOUR,
    LENGTH,
    RANK,
    TIME,
    ProblemData,
    Stretch,
    fits_seats_and_window,
)
from ridesharing_core.model.requests import Requests
from ridesharing_core.model.rides import (
    EMPTY,
    MAX_LEGS,
    Rides,
    each_alone,
    group_size,
    pick_seats,
)
from ridesharing_core.model.service import Service
from ridesharing_core.model.space import Space, rides_through
from ridesharing_core.model.stop_places import stop_places
from ridesharing_core.services.insertion import insert, start_route
from ridesharing_core.services.problem_data import problem_data
from ridesharing_core.services.ride_stops import (
    ALIGHTS,
    LEGS,
    RECORD,
    ROUTE,
    SEATS,
    USED,
    append_stop,
    hop_between,
    make_stop,
    may_meet,
    price_stop,
    route_cost,
    stop_count,
)
from ridesharing_core.services.stop_orders import (
    MAX_CHOICES,
    MAX_RIDERS_EXACT,
    Drives,
    cheapest_order,
)
from ridesharing_core.support.arrays import Flags, Floats, Ints, Singles
from ridesharing_core.support.compiled import inlined, inner, kernel
from ridesharing_core.support.simd import Lanes, spread
from ridesharing_core.support.stack import stack_floats, stack_ints
from ridesharing_core.support.threads import in_parallel, spans

SKETCH = ROUTE

# Room for the records of all candidate stops, and for the drives between each two.
_CHOICES = MAX_CHOICES * RECORD
_HOPS = MAX_CHOICES * MAX_CHOICES
_GROUPS_A_TASK = 2048
_DESTINATION_WEIGHT = 0.5
"""Riders who start together share well even if they end some way apart."""
_DRIVE_STRETCH = 1.25
"""Road metres for each straight one, in estimates on streets."""

# The strategies by which `_insert_all` builds a long route, in the order tried. Each begins with
# the earliest rider or the one with the longest trip, and inserts the others.
_EARLIEST_FIRST = 0
_LONGEST_FIRST = 1
_EARLIEST_FIRST_SHARING_STOPS = 2
_LONGEST_FIRST_SHARING_STOPS = 3
_ALL_TOGETHER = 4
"""Everyone boards at one stop and alights at another, as with meeting points."""


class DoorToDoorData(ProblemData):
    """The type by which `dispatch` binds compiled calls to this module."""


class DoorToDoor(Service):
    """Rides that call at every rider's own doors, in the cheapest order that keeps the caps."""

    joins_on_the_way = True
    suggested_rule = "equal_saving"
    shares_stops = False

    def __init__(self, requests: Requests, space: Space, parameters: Parameters) -> None:
        super().__init__(requests, space, parameters)
        stretch = space.stretch
        if not stretch.exact:
            stretch = stretch._replace(drive=_DRIVE_STRETCH, optimism=0.0, leeway=0.0)
        data = problem_data(DoorToDoorData, self, stretch)
        # These become the columns from `OWN_STOPS` on.
        own = [stop_places(data, each_alone(len(requests)), end)[0] for end in (0, 1)]
        self.data = data._replace(
            riders=np.hstack([data.riders, *own]),
            # The window binds only riders who board together, not the whole ride.
            window=math.inf,
            boarding_window=data.window,
            shares_stops=self.shares_stops,
            destination_weight=_DESTINATION_WEIGHT,
            metres_per_minute=1 / (self.clock.drive_pace * stretch.drive),
        )

    @property
    def why_no_bound(self) -> str:
        return "No lower bound is proven for rides with several stops."

    @property
    def measures_exactly(self) -> bool:
        return min(self.parameters.seats, len(self.requests)) <= MAX_RIDERS_EXACT

    def measure(self, groups: Ints) -> Rides:
        groups = np.require(groups, np.int32, ["C", "W"])
        sizes = (groups != EMPTY).sum(axis=1)
        calls = np.zeros((*groups.shape, 2), np.int8)
        # Elsewhere than on straight lines, the order of a few riders is sought on real distances.
        by_table = (sizes <= MAX_RIDERS_EXACT) & (not self.data.stretch.exact)
        calls[~by_table] = self._routes(groups[~by_table])[0]
        for size in np.unique(sizes[by_table & (sizes > 1)]).tolist():
            rows = np.flatnonzero(sizes == size)
            for part in spans(len(rows), 4 * _GROUPS_A_TASK):
                calls[rows[part], :size] = self._order_by_table(groups[rows[part], :size])
        return rides_through(self.space, self.data, groups, calls)

    def subgroup_costs(self, groups: Ints) -> tuple[Floats, Floats]:
        """Return costs and drives: infinite if a part cannot ride as one, so `Games` splits it."""
        return self.costs_within_caps(groups)

    def costs_within_caps(self, groups: Ints) -> tuple[Floats, Floats]:
        if not self.data.stretch.exact:
            return super().costs_within_caps(groups)
        return self._routes(np.require(groups, np.int32, ["C", "W"]))[1:]

    def _routes(self, groups: Ints) -> tuple[Ints, Floats, Floats]:
        """Return each group's `calls`, cost and drive, as found on straight lines."""
        calls = np.zeros((*groups.shape, 2), np.int8)
        costs, drives = np.empty((2, len(groups)))
        in_parallel(
            lambda part: cheapest_routes(
                self.data, groups[part], calls[part], costs[part], drives[part]
            ),
            spans(len(groups), _GROUPS_A_TASK),
        )
        return calls, costs, drives

    def _order_by_table(self, groups: Ints) -> Ints:
        """Return the `calls` of groups of one size, from the space's own stops and drives."""
        data = self.data._replace(stretch=Stretch())
        count, size = groups.shape
        # Seats go by rank, so that ties do not depend on the order of the rows.
        seats = np.argsort(data.riders[groups, RANK], axis=1)
        groups = np.ascontiguousarray(np.take_along_axis(groups, seats, axis=1))

        # Place every candidate stop: a set of seats, and the end at which they meet.
        sets = [s for s in range(1, 1 << size) if self.shares_stops or s.bit_count() == 1]
        choices = np.array([(each, end) for end in (0, 1) for each in sets])
        usable = _may_meet_at(data, groups, choices)
        xy = np.zeros((count, len(choices), 2))
        places = np.zeros(usable.shape, np.int32)
        legs = np.zeros((*usable.shape, size))
        served = (choices[:, :1] >> np.arange(size) & 1).astype(bool)
        for end in (0, 1):
            group, choice = np.nonzero(usable & (choices[:, 1] == end))
            stop = group, choice
            meeting = np.where(served[choice], groups[group], EMPTY)
            xy[stop], places[stop], legs[stop] = self.space.stops(data, meeting, end)
        usable &= np.isfinite(legs).all(axis=2)

        # Measure only the drives that can occur. A stop is followed by one for other riders, or by
        # one where some of its own alight.
        may_follow = (choices[:, None, 0] & choices[:, 0] == 0) | (
            choices[:, None, 1] < choices[:, 1]
        )
        group, *ends = np.nonzero(usable[:, :, None] & usable[:, None] & may_follow)
        pairs = group[:, None], np.column_stack(ends)
        hops = np.full((count, len(choices), len(choices)), np.inf)
        base = hops.copy()
        hops[group, *ends], base[group, *ends] = self.space.travel(xy[pairs], places[pairs])

        # Search, and put the seats back in the order given.
        calls = np.zeros((count, size, 2), np.int8)
        short_cuts = self.space.has_short_cuts
        _order_by_table(data, groups, choices, usable, legs, hops, base, short_cuts, calls)
        calls[np.arange(count)[:, None], seats] = calls.copy()
        return calls


@inlined
def can_grow(data: ProblemData, group: Ints, size: int) -> bool:
    return fits_seats_and_window(data, group, size)


@inlined
def extend(
    data: ProblemData, group: Ints, size: int, parent: Floats, limit: float, sketch: Floats
) -> tuple[float, float, float]:
    """Insert the last rider into the parent's route, which is this service's sketch."""
    if size == 1:
        start_route(data, group, size, size, sketch)
        return 0.0, 0.0, 0.0
    added = _detours(data, group, size)
    cost, drive = insert(
        data, group, size, size - 1, parent, data.shares_stops, limit - added, sketch
    )
    if not cost < math.inf:
        drive = 0.0
    return cost + added, drive, 0.0


@inlined
def _detours(data: ProblemData, group: Ints, size: int) -> float:
    """Return what the riders' real routes add to an estimate on straight lines.

    About half of a rider's detour is near their doors, so sharing the ride does not save it. The
    result is half of the detours' sum, plus half of their mean.
    """
    total = 0.0
    if not data.stretch.exact:
        for seat in range(size):
            total += data.riders[group[seat], DETOUR]
    return total * (1 + 1 / size) / 2 - data.stretch.optimism


@inlined
def guess_joining(
    data: ProblemData, nearby: Singles, members: Ints, size: int, first: int
) -> tuple[Lanes, Lanes, Lanes]:
    """Return zeros: a detour has no cheap guess."""
    return spread(0.0), spread(0.0), spread(0.0)


@inlined
def keeps_guarantee(data: ProblemData, group: Ints, size: int) -> bool:
    """Return True: this service's guarantee is checked when a ride is measured."""
    return True


@inner
def _cheapest_route(
    data: ProblemData,
    group: Ints,
    size: int,
    seats: Ints,
    route: Floats,
) -> tuple[float, float]:
    """Fill `route` with a group's best route, and return its cost and drive.

    The route's seats go by departure and rank, so that it does not depend on the order given.
    `seats` gets the seat on the route of each rider of `group`.
    """
    riders = data.riders
    ranked = stack_ints(MAX_SEATS)
    for i in range(size):
        own = (riders[group[i], TIME], riders[group[i], RANK])
        seats[i] = 0
        for j in range(size):
            seats[i] += (riders[group[j], TIME], riders[group[j], RANK]) < own
        ranked[seats[i]] = group[i]
    # The route is only its header, and stays so if there is no feasible order.
    route[USED] = RECORD
    if size <= MAX_RIDERS_EXACT:
        _search_orders(data, ranked, size, route)
    else:
        _insert_all(data, ranked, size, route)
    if route[USED] == RECORD:
        return math.inf, math.inf
    return route_cost(data, ranked, size, route)


@inner
def _search_orders(data: ProblemData, group: Ints, size: int, route: Floats) -> None:
    """Append the cheapest order of stops on straight lines to an empty `route`, if there is one."""
    stops = stack_floats(_CHOICES)
    hops = stack_floats(_HOPS)
    order = stack_ints(MAX_LEGS)
    bases = stack_floats(_HOPS)
    count = 0
    for end in range(2):
        for seats in range(1, 1 << size):
            is_one_rider = seats & (seats - 1) == 0
            if not (data.shares_stops or is_one_rider):
                continue
            # A record that cannot be used is not counted, so the next one overwrites it.
            if make_stop(data, group, size, seats, end, stops[count * RECORD :]):
                count += 1
    for a in range(count):
        for b in range(a + 1):
            hop = hop_between(data, stops, a * RECORD, stops, b * RECORD)
            hops[a * count + b] = hop
            hops[b * count + a] = hop
            base = base_of(data.clock, hop)
            bases[a * count + b] = base
            bases[b * count + a] = base
    # Straight lines have no short cuts, so the direct drives are also the least.
    drives = Drives(hops, bases, hops, bases)
    for k in range(cheapest_order(data, group, size, stops, count, drives, order)):
        append_stop(route, stops, order[k] * RECORD)


@inner
def _insert_all(data: ProblemData, group: Ints, size: int, route: Floats) -> None:
    """Fill `route` with the cheapest route that the insertion strategies build, if any does.

    The strategies include the rides of the narrower services.
    """
    built = stack_floats(ROUTE)
    spare = stack_floats(ROUTE)
    limit = math.inf
    everyone = (1 << size) - 1
    longest = 0
    for seat in range(size):
        if data.riders[group[seat], LENGTH] > data.riders[group[longest], LENGTH]:
            longest = seat

    last_strategy = _ALL_TOGETHER if data.shares_stops else _LONGEST_FIRST
    for strategy in range(last_strategy + 1):
        may_share = strategy >= _EARLIEST_FIRST_SHARING_STOPS
        if strategy == _ALL_TOGETHER:
            seated = everyone
        elif strategy in (_LONGEST_FIRST, _LONGEST_FIRST_SHARING_STOPS):
            seated = 1 << longest
        else:
            seated = 1  # Seat 0, as seats go by departure.
        start_route(data, group, size, seated, built)
        seat = 0
        while seat < size:
            waits = not seated >> seat & 1
            if waits and insert(data, group, size, seat, built, may_share, limit, spare)[0] < limit:
                built, spare = spare, built
                seated |= 1 << seat
                # A rider who did not fit before may fit the longer route.
                seat = 0
            else:
                seat += 1
        if seated == everyone and stop_count(built):
            cost = route_cost(data, group, size, built)[0]
            if cost < limit:
                limit = cost
                for k in range(int(built[USED])):
                    route[k] = built[k]


@kernel
def cheapest_routes(
    data: ProblemData, groups: Ints, calls: Ints, costs: Floats, drives: Floats
) -> None:
    """Fill each group's `calls`, cost and drive. The calls stay 0 if it has no feasible ride."""
    route = stack_floats(ROUTE)
    seats = stack_ints(MAX_SEATS)
    for g in range(len(groups)):
        size = group_size(groups[g])
        costs[g], drives[g] = _cheapest_route(data, groups[g], size, seats, route)
        if not costs[g] < math.inf:
            continue
        for stop in range(stop_count(route)):
            at = (stop + 1) * RECORD
            for i in range(size):
                if int(route[at + SEATS]) >> seats[i] & 1:
                    calls[g, i, int(route[at + ALIGHTS])] = stop


@kernel
def _may_meet_at(data: ProblemData, groups: Ints, choices: Ints) -> Flags:
    """Return which rows of `choices` (a set of seats, and an end) each group may use as a stop."""
    allowed = np.empty((len(groups), len(choices)), np.bool_)
    riders = stack_ints(MAX_SEATS)
    for g in range(len(groups)):
        for c in range(len(choices)):
            count = pick_seats(groups[g], group_size(groups[g]), choices[c, 0], riders)
            allowed[g, c] = may_meet(data, riders, count, choices[c, 1])
    return allowed


def may_all_meet(data: ProblemData, groups: Ints) -> Flags:
    """Whether each group may board together and alight together."""
    both_ends = np.array([((1 << groups.shape[1]) - 1, end) for end in (0, 1)])
    allowed = _may_meet_at(data, np.require(groups, np.int32, ["C", "W"]), both_ends)
    return allowed[:, 0] & allowed[:, 1]


@inner
def _shortest_by_any_way(square: Floats, count: int, least: Floats) -> None:
    """Fill `least` with the shortest paths in a flattened `square`, by Floyd–Warshall."""
    for pair in range(count * count):
        least[pair] = square[pair]
    for via in range(count):
        onward = least[via * count :]
        for start in range(count):
            row = least[start * count :]
            to_via = row[via]
            if to_via < math.inf:
                for end in range(count):
                    row[end] = min(row[end], to_via + onward[end])


@kernel
def _order_by_table(
    data: ProblemData,
    groups: Ints,
    choices: Ints,
    usable: Flags,
    legs: Floats,
    metres: Floats,
    base: Floats,
    has_short_cuts: bool,
    calls: Ints,
) -> None:
    """Fill `calls` with each group's cheapest order, given its measured stops and drives.

    Parameters
    ----------
    groups
        Shape (groups, size), with no empty seat.
    choices
        The candidate stops, each a set of seats and an end, shape (choices, 2).
    usable
        Which of them each group may use, shape (groups, choices).
    legs
        Each seat's walk at each, in metres, shape (groups, choices, size).
    metres
        The drives between them, shape (groups, choices, choices).
    base
        The same drives in base metres.
    has_short_cuts
        Whether a drive by way of a third stop may beat the direct one.
    """
    stops = stack_floats(_CHOICES)
    order = stack_ints(MAX_LEGS)
    hops = stack_floats(_HOPS)
    bases = stack_floats(_HOPS)
    drives = Drives(hops, bases, hops, bases)
    if has_short_cuts:
        drives = Drives(hops, bases, stack_floats(_HOPS), stack_floats(_HOPS))
    choice_of = stack_ints(MAX_CHOICES)
    size = groups.shape[1]
    for g in range(len(groups)):
        # Pack the usable stops together. `choice_of` leads back to their rows in `choices`.
        count = 0
        for c in range(len(choices)):
            stop = stops[count * RECORD :]
            choice_of[count] = c
            for seat in range(size):
                stop[LEGS + seat] = legs[g, c, seat]
            if usable[g, c]:
                count += price_stop(data, groups[g], size, choices[c, 0], choices[c, 1], stop)
        for a in range(count):
            for b in range(count):
                hops[a * count + b] = metres[g, choice_of[a], choice_of[b]]
                bases[a * count + b] = base[g, choice_of[a], choice_of[b]]
        if has_short_cuts:
            _shortest_by_any_way(hops, count, drives.least_metres)
            _shortest_by_any_way(bases, count, drives.least_base)
        for k in range(cheapest_order(data, groups[g], size, stops, count, drives, order)):
            seats, end = choices[choice_of[order[k]]]
            for seat in range(size):
                if seats >> seat & 1:
                    calls[g, seat, end] = k
