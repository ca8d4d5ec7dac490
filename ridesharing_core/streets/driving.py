"""Choosing the pick-up and drop-off, among a group's choices, that make its car cheapest.

A small network has a table of the distances between all junctions, filled by Dijkstra's algorithm.
A large one is searched for each group with A*, guided by the distances to and from a few landmarks
(Goldberg and Harrelson's ALT). Either way, all of a group's choices are compared at once: each
pick-up is a source, and each drop-off a target, that carries its cost of walking.

Routes are the quickest ones. They are measured in base metres: the distance that would take the
same time at the base speed. These arguments recur:

- `places`: the record of every stop and kerb, with its link and the junctions at its ends.
- `starts`, `ends`: one group's choices of pick-up and drop-off, as indices into `places`.
- `before`, `after`: the cost of the whole group's walk to each start and from each end, in metres
  of driving.
- `walks`: two arrays of shape (seats, choices), with each rider's walk in metres to each start and
  from each end.
- `p`, `q`: positions in `starts` and `ends`, or `EMPTY` if no pair has a route.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components, dijkstra

from ridesharing_core.model.costs import leg_cost
from ridesharing_core.model.parameters import MAX_SEATS, TOLERANCE
from ridesharing_core.model.problem import ProblemData, over_caps
from ridesharing_core.model.rides import EMPTY, MAX_LEGS, group_size
from ridesharing_core.model.timetable import time_two_stops
from ridesharing_core.streets.graphs import (
    TOLL,
    Frontier,
    Graph,
    as_matrix,
    frontier_for,
    next_key,
    pop,
    reach,
    restart,
)
from ridesharing_core.streets.nearby import NEAREST_STOPS
from ridesharing_core.streets.projected_network import ProjectedNetwork
from ridesharing_core.support.arrays import Floats, Ints
from ridesharing_core.support.compiled import inner, kernel
from ridesharing_core.support.progress import Progress
from ridesharing_core.support.stack import stack_floats, stack_ints
from ridesharing_core.support.threads import in_parallel, spans

MAX_JUNCTIONS_IN_A_TABLE = 7000

_LANDMARKS = 8
_LANDMARK_COLUMNS = 2 * _LANDMARKS
_FIRST_DIRECTION = 0.2
"""In radians from east: where the first landmark is sought."""
_NO_ROUTE = 1e8
"""A finite stand-in for an infinite distance, since the bounds subtract one from another."""
_MAX_CHOICES = NEAREST_STOPS + MAX_SEATS
# The most junctions in an `_Access`: a place is left, or reached, by either end of its link.
_ROOM = 2 * _MAX_CHOICES
# Without this, rounding lets A* reopen junctions and outgrow its queue.
_MIN_IMPROVEMENT = 1e-5
_ROWS_AT_ONCE = 256

# Names for the flags that compiled functions take by position.
_BY_TIME = True
_LEAVING = True
_ARRIVING = False
_WITHIN_CAPS = True
_IGNORING_CAPS = False


class Roads(NamedTuple):
    """The driving graph, with a table of its distances or, if it is large, its landmarks.

    All three are in base metres, so that the shortest way through them is the quickest.
    """

    graph: Graph
    table: Any
    """Shape (junctions, junctions), from row to column. Empty for a large network."""
    landmark_distances: Floats
    """A row for each junction: its distance from each landmark, then minus its distance to each."""
    is_paced: bool
    """Whether base metres differ from metres."""
    arc_metres: Floats
    """The real length of each arc of `graph`."""
    metres_table: Any
    """The real length of each route in `table`. It is the same array unless `is_paced`."""


def roads_of(projected: ProjectedNetwork, progress: Progress) -> Roads:
    """Prepare a network's driving graph for searches."""
    graph = projected.driving
    xy = projected.node_xy[projected.junction_node]
    arc_metres = projected.links.length[np.where(graph.edge < 0, ~graph.edge, graph.edge)]
    if len(xy) > MAX_JUNCTIONS_IN_A_TABLE:
        landmark_distances = _landmark_distances(graph, xy)
        table = np.empty((0, 0), np.float32)
        metres_table = table
    else:
        landmark_distances = np.empty((0, _LANDMARK_COLUMNS))
        table = np.empty((len(xy), len(xy)), np.float32)
        # Where base metres are metres, one array serves as both tables.
        metres_table = np.empty_like(table) if projected.is_paced else table

        def fill(rows: slice) -> None:
            frontier = frontier_for(graph)
            _fill_tables(graph, arc_metres, frontier, rows.start, table[rows], metres_table[rows])

        in_parallel(
            fill,
            spans(len(xy), _ROWS_AT_ONCE),
            lambda done: progress(done, "Measuring the streets"),
        )
    return Roads(graph, table, landmark_distances, projected.is_paced, arc_metres, metres_table)


def _landmark_distances(graph: Graph, xy: Floats) -> Floats:
    """Choose the landmarks, and return the array for `Roads.landmark_distances`."""
    matrix = as_matrix(graph)
    component = connected_components(matrix, connection="strong")[1]
    core = np.flatnonzero(component == np.bincount(component).argmax())
    # Landmarks on the rim give the tightest bounds, so take the outermost junction of the connected
    # core in each of several directions.
    turns = np.arange(_LANDMARKS) * 2 * np.pi / _LANDMARKS + _FIRST_DIRECTION
    landmarks = core[(xy[core] @ [np.cos(turns), np.sin(turns)]).argmax(axis=0)]
    out = dijkstra(matrix, indices=landmarks).clip(max=_NO_ROUTE)
    back = dijkstra(matrix.T, indices=landmarks).clip(max=_NO_ROUTE)
    return np.vstack([out, -back]).T.copy()


@kernel
def _fill_tables(
    graph: Graph, arc_metres: Floats, frontier: Frontier, first: int, base: Any, metres: Any
) -> None:
    """Fill rows of the two tables by Dijkstra's algorithm, from junction `first` on.

    `base` and `metres` may be the same array, so `base` is written last.
    """
    known = frontier.distance
    for row in range(len(base)):
        restart(frontier)
        reach(frontier, first + row, 0.0, 0.0, EMPTY)
        frontier.metres[first + row] = 0.0
        while next_key(frontier) < np.inf:
            so_far = next_key(frontier)
            junction = pop(frontier)
            if so_far > known[junction]:
                continue  # a shorter way to it was queued later, and has been handled
            for arc in range(graph.first[junction], graph.first[junction + 1]):
                target = graph.target[arc]
                further = so_far + graph.length[arc]
                if further < known[target]:
                    reach(frontier, target, further, further, EMPTY)
                    frontier.metres[target] = frontier.metres[junction] + arc_metres[arc]
        for junction in range(len(known)):
            if known[junction] == np.inf:
                metres[row, junction] = np.inf
                base[row, junction] = np.inf
            else:
                metres[row, junction] = frontier.metres[junction]
                base[row, junction] = _without_tolls(known[junction])


@inner
def _without_tolls(base: float) -> float:
    """Return a route's base metres without the multiples of `TOLL` that steered it."""
    return base if base < TOLL else base % TOLL


@kernel
def drives_between(
    roads: Roads, frontier: Frontier, places: Any, starts: Ints, ends: Ints
) -> Floats:
    """Return the metres and base metres from each of `starts` to the matching one of `ends`.

    The result has shape (pairs, 2), and is infinite where there is no route.
    """
    drives = np.empty((len(starts), 2))
    for k in range(len(starts)):
        drives[k, 0], drives[k, 1] = _quickest(roads, frontier, places, starts[k:], ends[k:])
    return drives


class Choices(NamedTuple):
    """Where some groups may meet at one end."""

    places: Ints
    """Shape (groups, choices), with `EMPTY` last."""
    walks: Any
    """Metres on foot, shape (groups, seats, choices)."""


def least_walking(data: ProblemData, groups: Ints, choices: Choices, within_caps: bool) -> Choices:
    """Narrow each group's choices to the one with the least walking cost.

    A tie goes to the lowest place. With `within_caps`, a choice that breaks a cap comes last.
    """
    best = _least_walking(ProblemData(*data), groups, choices, within_caps)
    rows = np.arange(len(groups))
    return Choices(choices.places[rows, best][:, None], choices.walks[rows, :, best][:, :, None])


@kernel
def _least_walking(data: ProblemData, groups: Ints, choices: Choices, within_caps: bool) -> Ints:
    """Return the position of each group's best choice, as `least_walking` defines it."""
    best = np.zeros(len(groups), np.int64)
    costs = stack_floats(_MAX_CHOICES)
    for g in range(len(groups)):
        size = group_size(groups[g])
        places = choices.places[g]
        walks = choices.walks[g]
        _fill_walking_costs(data, walks, size, group_size(places), costs)
        for c in range(group_size(places)):
            breaks_a_cap = False
            if within_caps:
                for seat in range(size):
                    rider = groups[g, seat]
                    excess = over_caps(data.riders, data.clock, rider, walks[seat, c], 0.0)
                    breaks_a_cap |= excess > 0
            if breaks_a_cap:
                # It then loses to any that keeps the caps, and can still win if none does.
                costs[c] += _NO_ROUTE
            # The lower place wins a tie, so that the order of the choices does not matter.
            margin = TOLERANCE if places[c] < places[best[g]] else -TOLERANCE
            if costs[c] < costs[best[g]] + margin:
                best[g] = c
    return best


@kernel
def choose_stops(
    roads: Roads,
    frontier: Frontier,
    places: Any,
    data: ProblemData,
    groups: Ints,
    pickups: Choices,
    dropoffs: Choices,
    within_caps: bool,
    stops: Ints,
    drive: Floats,
    legs: Floats,
) -> None:
    """Choose each group's pick-up and drop-off, and fill `stops`, `drive` and `legs`.

    Parameters
    ----------
    roads
        The driving graph.
    frontier
        This thread's search state.
    places
        The record of every stop and kerb.
    data
        The riders, their caps and the cost of walking.
    groups
        Shape (groups, seats). The riders of each, with `EMPTY` last.
    pickups
        Where each group may be picked up.
    dropoffs
        Where each group may be dropped off.
    within_caps
        Whether stops that break a cap give way to the cheapest that keep every cap, if any do.
    stops
        Shape (groups, 2). Gets the two places, unless no pair has a route.
    drive
        Shape (groups, 2). Gets the metres and base metres, infinite if there is no route.
    legs
        Shape (groups, seats, 2). Gets each rider's two walks, in metres.
    """
    before = stack_floats(_MAX_CHOICES)
    after = stack_floats(_MAX_CHOICES)
    for g in range(len(groups)):
        group = groups[g, : group_size(groups[g])]
        starts = pickups.places[g, : group_size(pickups.places[g])]
        ends = dropoffs.places[g, : group_size(dropoffs.places[g])]
        walks = pickups.walks[g], dropoffs.walks[g]
        _fill_walking_costs(data, walks[0], len(group), len(starts), before)
        _fill_walking_costs(data, walks[1], len(group), len(ends), after)
        # One search nearly always finds the cheapest pair. If it misses its own lower bound,
        # another pair may be cheaper.
        floor, metres, base, p, q = _candidate(roads, frontier, places, starts, before, ends, after)
        if p != EMPTY and _compared_length(roads, metres, base) > floor + TOLERANCE:
            metres, base, p, q = _cheapest_of_all(
                roads,
                frontier,
                places,
                data,
                group,
                walks,
                starts,
                before,
                ends,
                after,
                _IGNORING_CAPS,
                0.0,
            )
        if p != EMPTY and within_caps and not _keeps_caps(data, group, walks, p, q, base):
            # No pair has less walking and base length than `least`, which rules many out early.
            least = before[p] + base + after[q]
            if _ranks_by_metres(roads):
                _, quickest, i, j = _cheapest(
                    roads, frontier, places, starts, before, ends, after, _BY_TIME
                )
                least = before[i] + quickest + after[j]
            capped_metres, capped_base, capped_p, capped_q = _cheapest_of_all(
                roads,
                frontier,
                places,
                data,
                group,
                walks,
                starts,
                before,
                ends,
                after,
                _WITHIN_CAPS,
                least,
            )
            if capped_p != EMPTY:
                metres = capped_metres
                base = capped_base
                p = capped_p
                q = capped_q
        drive[g, 0] = metres
        drive[g, 1] = base
        if p != EMPTY:
            stops[g, 0] = starts[p]
            stops[g, 1] = ends[q]
            for seat in range(len(group)):
                legs[g, seat, 0] = walks[0][seat, p]
                legs[g, seat, 1] = walks[1][seat, q]


@inner
def _ranks_by_metres(roads: Roads) -> bool:
    """Whether pairs of stops are compared by the length of the quickest route between them.

    Without a table that would take a search for each pair, so they go by its base length.
    """
    return roads.is_paced and len(roads.table) > 0


@inner
def _compared_length(roads: Roads, metres: float, base: float) -> float:
    """Return the measure of a drive by which pairs of stops are compared."""
    return metres if _ranks_by_metres(roads) else base


@inner
def _candidate(
    roads: Roads,
    frontier: Frontier,
    places: Any,
    starts: Ints,
    before: Floats,
    ends: Ints,
    after: Floats,
) -> tuple[float, float, float, int, int]:
    """Find the pair that is likely to be cheapest, with one search.

    Return a lower bound on its `_compared_length`, the metres and base metres of its drive, and `p`
    and `q`. The pair is the cheapest, unless its quickest route leaves or arrives the long way
    round.
    """
    by_metres = _ranks_by_metres(roads)
    metres, floor, p, q = _cheapest(
        roads, frontier, places, starts, before, ends, after, not by_metres
    )
    base = floor
    if by_metres and p != EMPTY:
        metres, base = _quickest(roads, frontier, places, starts[p:], ends[q:])
    return floor, metres, base, p, q


@inner
def _quickest(
    roads: Roads, frontier: Frontier, places: Any, starts: Ints, ends: Ints
) -> tuple[float, float]:
    """Return the metres and base metres from the first of `starts` to the first of `ends`."""
    no_walk = stack_floats(1)
    no_walk[0] = 0.0
    metres, base, _, _ = _cheapest(
        roads, frontier, places, starts[:1], no_walk, ends[:1], no_walk, _BY_TIME
    )
    return metres, base


class _Access(NamedTuple):
    """The junctions by which a car leaves or reaches some choices.

    Each junction is listed once, with the choice that is cheapest by way of it.
    """

    junctions: Ints
    costs: Floats
    """The walk to that choice plus the drive between it and the junction."""
    choices: Ints
    """Positions in `starts` or `ends`."""
    metres: Floats
    """The real length of that drive."""


@inner
def _cheapest(
    roads: Roads,
    frontier: Frontier,
    places: Any,
    starts: Ints,
    before: Floats,
    ends: Ints,
    after: Floats,
    by_time: bool,
) -> tuple[float, float, int, int]:
    """Find the pair for which `before`, the drive and `after` add up to least.

    Return the drive in metres, the drive as it was added up (in base metres if `by_time`, and
    otherwise in metres), and `p` and `q`.
    """
    exits = _Access(stack_ints(_ROOM), stack_floats(_ROOM), stack_ints(_ROOM), stack_floats(_ROOM))
    entries = _Access(
        stack_ints(_ROOM), stack_floats(_ROOM), stack_ints(_ROOM), stack_floats(_ROOM)
    )
    # A table's routes were chosen with the tolls, and its distances are without them.
    toll = 0.0 if len(roads.table) else TOLL
    exit_count = _fill_access(places, starts, before, _LEAVING, 0.0, by_time, exits)
    entry_count = _fill_access(places, ends, after, _ARRIVING, toll, by_time, entries)

    # Find the best exit `i` and entry `j`, and the real metres `between` the two.
    between = 0.0
    if len(roads.table):
        table = roads.table if by_time else roads.metres_table
        best, i, j = _look_up(
            table,
            exits.junctions,
            exits.costs,
            exit_count,
            entries.junctions,
            entries.costs,
            entry_count,
        )
        if roads.is_paced and best < np.inf:
            between = roads.metres_table[exits.junctions[i], entries.junctions[j]]
    else:
        best, i, j, between = _search(
            roads,
            frontier,
            exits.junctions,
            exits.costs,
            exit_count,
            entries.junctions,
            entries.costs,
            entry_count,
        )

    # Go back from those junctions to their choices, and take the walks and tolls off the total.
    p = EMPTY
    q = EMPTY
    metres = np.inf
    length = np.inf
    if best < np.inf:
        p = exits.choices[i]
        q = entries.choices[j]
        length = max(best - before[p] - after[q], 0.0)
        if length >= TOLL:
            length = _without_tolls(length)
            best = before[p] + length + after[q]
        metres = exits.metres[i] + between + entries.metres[j] if roads.is_paced else length

    # Between two places on one link, a car may not need to pass a junction at all.
    for i in range(len(starts)):
        start = places[starts[i]]
        if start.link < 0:
            continue
        for j in range(len(ends)):
            end = places[ends[j]]
            if start.link == end.link and (end.to_tail >= start.to_tail or not start.one_way):
                along = abs(end.to_tail - start.to_tail)
                direct = abs(end.base_to_tail - start.base_to_tail) if by_time else along
                if before[i] + direct + after[j] < best:
                    best = before[i] + direct + after[j]
                    p = i
                    q = j
                    metres = along
                    length = direct
    return metres, length, p, q


@inner
def _keeps_caps(data: ProblemData, group: Ints, walks: Any, p: int, q: int, base: float) -> bool:
    """Whether every rider stays within their caps with stops `p` and `q` and a drive of `base`."""
    legs = stack_floats(MAX_LEGS)
    delays = stack_floats(MAX_SEATS)
    size = len(group)
    for seat in range(size):
        legs[2 * seat] = walks[0][seat, p]
        legs[2 * seat + 1] = walks[1][seat, q]
    return time_two_stops(data.riders, data.clock, group, size, base, legs, delays) <= 0


@inner
def _cheapest_of_all(
    roads: Roads,
    frontier: Frontier,
    places: Any,
    data: ProblemData,
    group: Ints,
    walks: Any,
    starts: Ints,
    before: Floats,
    ends: Ints,
    after: Floats,
    within_caps: bool,
    least: float,
) -> tuple[float, float, int, int]:
    """Try the pairs in turn, and return the cheapest's metres, base metres, `p` and `q`.

    With `within_caps`, only pairs that keep every cap count. No pair's walking and base length add
    up to under `least`, so a pair that breaks a cap even at that length needs no search.
    """
    open_ends = stack_floats(_MAX_CHOICES)
    best = np.inf
    found = (np.inf, np.inf, EMPTY, EMPTY)
    for p in range(len(starts)):
        # Close, with an infinite cost, each end that cannot beat the best pair or keep the caps.
        open_count = 0
        for q in range(len(ends)):
            walking = before[p] + after[q]
            is_open = walking < best
            if is_open and within_caps:
                shortest = max(0.0, least - walking - TOLERANCE)
                is_open = _keeps_caps(data, group, walks, p, q, shortest)
            open_ends[q] = after[q] if is_open else np.inf
            if is_open:
                open_count += 1
        # Take the open ends from the cheapest up, until the lower bound passes the best pair.
        for _ in range(open_count):
            start = starts[p : p + 1]
            cost = before[p : p + 1]
            floor, metres, base, _, q = _candidate(
                roads, frontier, places, start, cost, ends, open_ends
            )
            if q == EMPTY or before[p] + floor + after[q] >= best:
                break
            total = before[p] + _compared_length(roads, metres, base) + after[q]
            if total < best and (not within_caps or _keeps_caps(data, group, walks, p, q, base)):
                best = total
                found = (metres, base, p, q)
            open_ends[q] = np.inf
    return found


@inner
def _fill_walking_costs(
    data: ProblemData, walks: Any, size: int, choices: int, costs: Floats
) -> None:
    """Fill `costs` with the cost of the whole group's walk to each choice."""
    for choice in range(choices):
        costs[choice] = 0.0
        for seat in range(size):
            costs[choice] += leg_cost(walks[seat, choice], data.alpha, data.break_even)


@inner
def _fill_access(
    places: Any,
    choices: Ints,
    costs: Floats,
    leaving: bool,
    toll: float,
    by_time: bool,
    access: _Access,
) -> int:
    """Fill `access` with the junctions by which a car leaves or reaches the choices.

    Return how many there are. `toll` is added for each entry into streets closed to through
    traffic.
    """
    found = 0
    for c in range(len(choices)):
        place = places[choices[c]]
        # A car drives with the link from tail to head, and on a two-way link against it too.
        directions = 1 if place.one_way or place.link < 0 else 2
        for direction in range(directions):
            with_the_link = direction == 0
            by_head = leaving == with_the_link
            junction = place.head if by_head else place.tail
            metres = place.to_head if by_head else place.to_tail
            base = place.base_to_head if by_head else place.base_to_tail
            total = costs[c] + (base if by_time else metres)
            total += toll * (place.toll_head if by_head else place.toll_tail)
            # Find the junction's entry, or else the first free one.
            at = 0
            while at < found and access.junctions[at] != junction:
                at += 1
            if total < (access.costs[at] if at < found else np.inf):
                access.junctions[at] = junction
                access.costs[at] = total
                access.choices[at] = c
                access.metres[at] = metres
                found = max(found, at + 1)
    return found


@inner
def _look_up(
    table: Any,
    exits: Ints,
    exit_costs: Floats,
    exit_count: int,
    entries: Ints,
    entry_costs: Floats,
    entry_count: int,
) -> tuple[float, int, int]:
    """Return the least cost by the table, and the positions of its exit and its entry."""
    best = np.inf
    best_exit = 0
    best_entry = 0
    for i in range(exit_count):
        for j in range(entry_count):
            total = exit_costs[i] + table[exits[i], entries[j]] + entry_costs[j]
            if total < best:
                best = total
                best_exit = i
                best_entry = j
    return best, best_exit, best_entry


@inner
def _lower_bound(landmark_distances: Floats, goal: Floats, junction: int) -> float:
    """Return a lower bound, by the triangle inequality, on the cost from a junction to the end."""
    bound = 0.0
    for k in range(_LANDMARK_COLUMNS):
        bound = max(bound, goal[k] - landmark_distances[junction, k])
    return bound


@inner
def _search(
    roads: Roads,
    frontier: Frontier,
    exits: Ints,
    exit_costs: Floats,
    exit_count: int,
    entries: Ints,
    entry_costs: Floats,
    entry_count: int,
) -> tuple[float, int, int, float]:
    """Run A* from all the exits to all the entries at once.

    Return the least cost, the positions of its exit and its entry, and the metres between those
    two.
    """
    graph = roads.graph
    landmark_distances = roads.landmark_distances
    known = frontier.distance

    # The entries act as one target, whose landmark distances are the least of theirs.
    goal = stack_floats(_LANDMARK_COLUMNS)
    lowest_entry = len(known)
    highest_entry = -1
    for k in range(_LANDMARK_COLUMNS):
        goal[k] = np.inf
    for j in range(entry_count):
        lowest_entry = min(lowest_entry, entries[j])
        highest_entry = max(highest_entry, entries[j])
        for k in range(_LANDMARK_COLUMNS):
            goal[k] = min(goal[k], landmark_distances[entries[j], k] + entry_costs[j])

    # Each junction's `via` is the position of the exit from which it was reached.
    restart(frontier)
    for i in range(exit_count):
        frontier.metres[exits[i]] = 0.0
        key = exit_costs[i] + _lower_bound(landmark_distances, goal, exits[i])
        reach(frontier, exits[i], exit_costs[i], key, i)

    best = np.inf
    best_exit = 0
    best_entry = 0
    between = 0.0
    # A key near `_NO_ROUTE` means that the landmarks show that no route exists.
    while next_key(frontier) < min(best, _NO_ROUTE / 2):
        junction = pop(frontier)
        so_far = known[junction]
        source = frontier.via[junction]
        # This test of the range spares most junctions the scan of the entries.
        if lowest_entry <= junction <= highest_entry:
            for j in range(entry_count):
                if entries[j] == junction and so_far + entry_costs[j] < best:
                    best = so_far + entry_costs[j]
                    best_exit = source
                    best_entry = j
                    between = frontier.metres[junction]
        for arc in range(graph.first[junction], graph.first[junction + 1]):
            further = so_far + graph.length[arc]
            target = graph.target[arc]
            if further < known[target] - _MIN_IMPROVEMENT:
                frontier.metres[target] = frontier.metres[junction] + roads.arc_metres[arc]
                key = further + _lower_bound(landmark_distances, goal, target)
                reach(frontier, target, further, key, source)
    return best, best_exit, best_entry, between
