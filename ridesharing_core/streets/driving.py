"""The pick-up and drop-off, among a group's choices, that make its car cheapest.

A small network keeps the distance between every two junctions. A large one is searched for each
group with A*, guided by the distances to and from a few landmarks (Goldberg and Harrelson's ALT).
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
_NO_ROUTE = 1e8
_MAX_CHOICES = NEAREST_STOPS + MAX_SEATS
# A place is left, or reached, by either end of its link.
_ROOM = 2 * _MAX_CHOICES
# Without this, rounding lets A* reopen junctions and outgrow its queue.
_SHORTER = 1e-5


class Roads(NamedTuple):
    """The driving graph, with a table of its distances or, if it is large, its landmarks.

    All three are in base metres, so that the shortest way through them is the quickest.
    """

    graph: Graph
    table: Any
    landmark_distances: Floats
    """For each junction: its distance from each landmark, then minus its distance to each."""
    is_paced: bool
    """Whether base metres differ from metres."""
    arc_metres: Floats
    metres_table: Any
    """The length of each route in `table`."""


def roads_of(projected: ProjectedNetwork, progress: Progress) -> Roads:
    """Prepare a network's driving graph for searches."""
    graph = projected.driving
    xy = projected.node_xy[projected.junction_node]
    arc_metres = projected.links.length[np.where(graph.edge < 0, ~graph.edge, graph.edge)]
    table = metres_table = np.empty((0, 0), np.float32)
    landmark_distances = np.empty((0, _LANDMARK_COLUMNS))
    if len(xy) > MAX_JUNCTIONS_IN_A_TABLE:
        landmark_distances = _landmark_distances(graph, xy)
    else:
        table = metres_table = np.empty((len(xy), len(xy)), np.float32)
        if projected.is_paced:
            metres_table = np.empty_like(table)
        in_parallel(
            lambda part: _fill_tables(
                graph, arc_metres, frontier_for(graph), part.start, table[part], metres_table[part]
            ),
            spans(len(xy), 256),
            lambda done: progress(done, "Measuring the streets"),
        )
    return Roads(graph, table, landmark_distances, projected.is_paced, arc_metres, metres_table)


def _landmark_distances(graph: Graph, xy: Floats) -> Floats:
    matrix = as_matrix(graph)
    component = connected_components(matrix, connection="strong")[1]
    core = np.flatnonzero(component == np.bincount(component).argmax())
    turns = np.arange(_LANDMARKS) * 2 * np.pi / _LANDMARKS + 0.2
    landmarks = core[(xy[core] @ [np.cos(turns), np.sin(turns)]).argmax(axis=0)]
    out, back = (dijkstra(m, indices=landmarks).clip(max=_NO_ROUTE) for m in (matrix, matrix.T))
    return np.vstack([out, -back]).T.copy()


@kernel
def _fill_tables(
    graph: Graph, arc_metres: Floats, frontier: Frontier, first: int, base: Any, metres: Any
) -> None:
    """Dijkstra's algorithm from each junction from `first` on. The two tables may be one."""
    known = frontier.distance
    for row in range(len(base)):
        restart(frontier)
        reach(frontier, first + row, 0.0, 0.0, EMPTY)
        frontier.metres[first + row] = 0.0
        while next_key(frontier) < np.inf:
            so_far = next_key(frontier)
            junction = pop(frontier)
            if so_far > known[junction]:
                continue
            for arc in range(graph.first[junction], graph.first[junction + 1]):
                target = graph.target[arc]
                further = so_far + graph.length[arc]
                if further < known[target]:
                    reach(frontier, target, further, further, EMPTY)
                    frontier.metres[target] = frontier.metres[junction] + arc_metres[arc]
        for junction in range(len(known)):
            if known[junction] == np.inf:
                metres[row, junction] = base[row, junction] = np.inf
            else:
                metres[row, junction] = frontier.metres[junction]
                base[row, junction] = _without_tolls(known[junction])


@inner
def _without_tolls(base: float) -> float:
    return base if base < TOLL else base % TOLL


@kernel
def drives_between(
    roads: Roads, frontier: Frontier, places: Any, starts: Ints, ends: Ints
) -> Floats:
    """The metres and base metres from each place to its partner; infinite if there is no route."""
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
    """Each group's one choice with the least walking cost; among equals, the lowest place."""
    best = _least_walking(ProblemData(*data), groups, choices, within_caps)
    rows = np.arange(len(groups))
    return Choices(choices.places[rows, best][:, None], choices.walks[rows, :, best][:, :, None])


@kernel
def _least_walking(data: ProblemData, groups: Ints, choices: Choices, within_caps: bool) -> Ints:
    best = np.zeros(len(groups), np.int64)
    costs = stack_floats(_MAX_CHOICES)
    for g in range(len(groups)):
        size = group_size(groups[g])
        places = choices.places[g]
        walks = choices.walks[g]
        _price(data, walks, size, group_size(places), costs)
        for c in range(group_size(places)):
            over = False
            for seat in range(size if within_caps else 0):
                over |= over_caps(data.riders, data.clock, groups[g, seat], walks[seat, c], 0.0) > 0
            costs[c] += _NO_ROUTE * over
            if costs[c] < costs[best[g]] + (
                TOLERANCE if places[c] < places[best[g]] else -TOLERANCE
            ):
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
    """Fill each group's two `stops`, `drive` and `legs`.

    The drive is in metres and in base metres, and infinite if the group has no stops.

    With `within_caps`, stops that break a cap give way to the cheapest that keep all, if any do.
    """
    before = stack_floats(_MAX_CHOICES)
    after = stack_floats(_MAX_CHOICES)
    for g in range(len(groups)):
        group = groups[g, : group_size(groups[g])]
        starts = pickups.places[g, : group_size(pickups.places[g])]
        ends = dropoffs.places[g, : group_size(dropoffs.places[g])]
        walks = pickups.walks[g], dropoffs.walks[g]
        _price(data, walks[0], len(group), len(starts), before)
        _price(data, walks[1], len(group), len(ends), after)
        floor, metres, base, p, q = _candidate(roads, frontier, places, starts, before, ends, after)
        if p != EMPTY and _rank(roads, metres, base) > floor + TOLERANCE:
            metres, base, p, q = _cheapest_of_all(
                roads, frontier, places, data, group, walks, starts, before, ends, after, False, 0.0
            )
        if p != EMPTY and within_caps and not _keeps_caps(data, group, walks, p, q, base):
            least = before[p] + base + after[q]
            if _ranks_by_metres(roads):
                _, quickest, i, j = _cheapest(
                    roads, frontier, places, starts, before, ends, after, True
                )
                least = before[i] + quickest + after[j]
            kept = _cheapest_of_all(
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
                True,
                least,
            )
            if kept[2] != EMPTY:
                metres, base, p, q = kept
        drive[g, 0] = metres
        drive[g, 1] = base
        if p != EMPTY:
            stops[g, 0], stops[g, 1] = starts[p], ends[q]
            for seat in range(len(group)):
                legs[g, seat, 0], legs[g, seat, 1] = walks[0][seat, p], walks[1][seat, q]


@inner
def _ranks_by_metres(roads: Roads) -> bool:
    """Whether pairs of stops are compared by the length of the quickest route between them.

    Without a table that would take a search for each pair, so they go by its base length.
    """
    return roads.is_paced and len(roads.table) > 0


@inner
def _rank(roads: Roads, metres: float, base: float) -> float:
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
    """A floor under the cheapest pair's `_rank`; then the drive of the pair that has it, and which.

    That pair is the cheapest, unless its quickest route leaves or arrives the long way round.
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
    """The metres and base metres from the first of `starts` to the first of `ends`."""
    free = stack_floats(1)
    free[0] = 0.0
    metres, base, _, _ = _cheapest(roads, frontier, places, starts[:1], free, ends[:1], free, True)
    return metres, base


class _Access(NamedTuple):
    """The junctions by which a car leaves or reaches some choices, each by its cheapest."""

    junctions: Ints
    costs: Floats
    choices: Ints
    metres: Floats
    """Between the junction and that choice."""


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
    """The drive between the pair that is cheapest with `before` and `after`, and which it is.

    The drive is given in metres, and in what was added up: base metres if `by_time`, else metres.
    """
    exits = _Access(stack_ints(_ROOM), stack_floats(_ROOM), stack_ints(_ROOM), stack_floats(_ROOM))
    entries = _Access(
        stack_ints(_ROOM), stack_floats(_ROOM), stack_ints(_ROOM), stack_floats(_ROOM)
    )
    # A table's routes were chosen with the tolls, and its distances are without them.
    toll = 0.0 if len(roads.table) else TOLL
    out = _fill_access(places, starts, before, 1, 0.0, by_time, exits)
    into = _fill_access(places, ends, after, -1, toll, by_time, entries)
    between = 0.0
    if len(roads.table):
        table = roads.table if by_time else roads.metres_table
        best, i, j = _look_up(
            table, exits.junctions, exits.costs, out, entries.junctions, entries.costs, into
        )
        if roads.is_paced and best < np.inf:
            between = roads.metres_table[exits.junctions[i], entries.junctions[j]]
    else:
        best, i, j, between = _search(
            roads,
            frontier,
            exits.junctions,
            exits.costs,
            out,
            entries.junctions,
            entries.costs,
            into,
        )
    p = q = EMPTY
    metres = length = np.inf
    if best < np.inf:
        p = exits.choices[i]
        q = entries.choices[j]
        length = max(best - before[p] - after[q], 0.0)
        if length >= TOLL:
            length = _without_tolls(length)
            best = before[p] + length + after[q]
        metres = exits.metres[i] + between + entries.metres[j] if roads.is_paced else length
    for i in range(len(starts)):
        start = places[starts[i]]
        for j in range(len(ends) if start.link >= 0 else 0):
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
    legs = stack_floats(MAX_LEGS)
    delays = stack_floats(MAX_SEATS)
    size = len(group)
    for seat in range(size):
        legs[2 * seat], legs[2 * seat + 1] = walks[0][seat, p], walks[1][seat, q]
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
    """The metres and base metres of the cheapest pair, and which it is, by trying them in turn.

    No pair's walking and base length come to under `least`, which puts a floor under its time.
    """
    open_ends = stack_floats(_MAX_CHOICES)
    best = np.inf
    found = (np.inf, np.inf, EMPTY, EMPTY)
    for p in range(len(starts)):
        left = 0
        for q in range(len(ends)):
            walking = before[p] + after[q]
            is_open = walking < best
            if is_open and within_caps:
                shortest = max(0.0, least - walking - TOLERANCE)
                is_open = _keeps_caps(data, group, walks, p, q, shortest)
            open_ends[q] = after[q] if is_open else np.inf
            left = left + is_open
        for _ in range(left):
            start = starts[p : p + 1]
            cost = before[p : p + 1]
            floor, metres, base, _, q = _candidate(
                roads, frontier, places, start, cost, ends, open_ends
            )
            if q == EMPTY or before[p] + floor + after[q] >= best:
                break
            total = before[p] + _rank(roads, metres, base) + after[q]
            if total < best and (not within_caps or _keeps_caps(data, group, walks, p, q, base)):
                best = total
                found = (metres, base, p, q)
            open_ends[q] = np.inf
    return found


@inner
def _price(data: ProblemData, walks: Any, size: int, choices: int, costs: Floats) -> None:
    """Fill the cost of everyone's walk to each choice."""
    for choice in range(choices):
        costs[choice] = 0.0
        for seat in range(size):
            costs[choice] += leg_cost(walks[seat, choice], data.alpha, data.break_even)


@inner
def _fill_access(
    places: Any,
    choices: Ints,
    costs: Floats,
    sense: int,
    toll: float,
    by_time: bool,
    access: _Access,
) -> int:
    """List the junctions by which a car leaves (`sense` 1) or reaches (-1) the choices."""
    found = 0
    for c in range(len(choices)):
        place = places[choices[c]]
        for way in range(1 if place.one_way or place.link < 0 else 2):
            by_head = (sense > 0) == (way == 0)
            junction = place.head if by_head else place.tail
            metres = place.to_head if by_head else place.to_tail
            base = place.base_to_head if by_head else place.base_to_tail
            total = costs[c] + (base if by_time else metres)
            total += toll * (place.toll_head if by_head else place.toll_tail)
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
    table: Any, exits: Ints, before: Floats, out: int, entries: Ints, after: Floats, into: int
) -> tuple[float, int, int]:
    best = np.inf
    left = 0
    entered = 0
    for i in range(out):
        for j in range(into):
            total = before[i] + table[exits[i], entries[j]] + after[j]
            if total < best:
                best = total
                left = i
                entered = j
    return best, left, entered


@inner
def _lower_bound(landmark_distances: Floats, goal: Floats, junction: int) -> float:
    """A lower bound, by the triangle inequality, on the cost from a junction to the end."""
    bound = 0.0
    for k in range(_LANDMARK_COLUMNS):
        bound = max(bound, goal[k] - landmark_distances[junction, k])
    return bound


@inner
def _search(
    roads: Roads,
    frontier: Frontier,
    exits: Ints,
    before: Floats,
    out: int,
    entries: Ints,
    after: Floats,
    into: int,
) -> tuple[float, int, int, float]:
    """The least cost, its exit and entry, and the metres between those two."""
    graph = roads.graph
    landmark_distances = roads.landmark_distances
    known = frontier.distance
    goal = stack_floats(_LANDMARK_COLUMNS)
    low = len(known)
    high = -1
    for k in range(_LANDMARK_COLUMNS):
        goal[k] = np.inf
    for j in range(into):
        low = min(low, entries[j])
        high = max(high, entries[j])
        for k in range(_LANDMARK_COLUMNS):
            goal[k] = min(goal[k], landmark_distances[entries[j], k] + after[j])
    restart(frontier)
    for i in range(out):
        frontier.metres[exits[i]] = 0.0
        reach(
            frontier,
            exits[i],
            before[i],
            before[i] + _lower_bound(landmark_distances, goal, exits[i]),
            i,
        )
    best = np.inf
    left = 0
    entered = 0
    between = 0.0
    while next_key(frontier) < min(best, _NO_ROUTE / 2):
        junction = pop(frontier)
        so_far = known[junction]
        source = frontier.via[junction]
        for j in range(into if low <= junction <= high else 0):
            if entries[j] == junction and so_far + after[j] < best:
                best = so_far + after[j]
                left = source
                entered = j
                between = frontier.metres[junction]
        for arc in range(graph.first[junction], graph.first[junction + 1]):
            further = so_far + graph.length[arc]
            target = graph.target[arc]
            if further < known[target] - _SHORTER:
                frontier.metres[target] = frontier.metres[junction] + roads.arc_metres[arc]
                reach(
                    frontier,
                    target,
                    further,
                    further + _lower_bound(landmark_distances, goal, target),
                    source,
                )
    return best, left, entered, between
