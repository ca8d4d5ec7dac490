"""The pick-up and drop-off, among a group's choices, that make its car cheapest.

A small network keeps the distance between every two junctions. A large one is searched for each
group with A*, guided by the distances to and from a few landmarks (Goldberg and Harrelson's ALT).
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components, dijkstra

from ridesharing_core.model.costs import leg_cost
from ridesharing_core.model.parameters import MOST_SEATS, TOLERANCE
from ridesharing_core.model.problem import ProblemData, over_caps
from ridesharing_core.model.rides import EMPTY, MOST_LEGS, group_size
from ridesharing_core.model.timetable import time_two_stops
from ridesharing_core.streets.graphs import (
    TOLL,
    Frontier,
    Graph,
    as_matrix,
    next_key,
    pop,
    reach,
    restart,
)
from ridesharing_core.streets.nearby import NEAREST_STOPS
from ridesharing_core.support.arrays import Floats, Ints
from ridesharing_core.support.compiled import inner, kernel
from ridesharing_core.support.progress import Progress
from ridesharing_core.support.stack import stack_floats, stack_ints
from ridesharing_core.support.threads import spans

MOST_JUNCTIONS_IN_A_TABLE = 7000

_LANDMARKS = 8
_LANDMARK_COLUMNS = 2 * _LANDMARKS
_NO_ROUTE = 1e8
_MOST_CHOICES = NEAREST_STOPS + MOST_SEATS
# A place is left, or reached, by either end of its link.
_ROOM = 2 * _MOST_CHOICES
# Without this, rounding lets A* reopen junctions and outgrow its queue.
_SHORTER = 1e-5


class Roads(NamedTuple):
    """The driving graph, with a table of its distances or, if it is large, its landmarks."""

    graph: Graph
    table: Any
    landmark_distances: Floats
    """For each junction: its distance from each landmark, then minus its distance to each."""


def roads_of(graph: Graph, xy: Floats, progress: Progress) -> Roads:
    """Prepare a driving graph for searches. `xy` holds its junctions in metres, shape (n, 2)."""
    matrix, count = as_matrix(graph), len(xy)
    if count <= MOST_JUNCTIONS_IN_A_TABLE:
        table = np.empty((count, count), np.float32)
        for part in spans(count, 256):
            progress(part.start / count, "Measuring the streets")
            metres = dijkstra(matrix, indices=np.arange(count)[part])
            table[part] = np.fmod(metres, TOLL, out=metres, where=np.isfinite(metres))
        return Roads(graph, table, np.empty((0, _LANDMARK_COLUMNS)))
    component = connected_components(matrix, connection="strong")[1]
    core = np.flatnonzero(component == np.bincount(component).argmax())
    turns = np.arange(_LANDMARKS) * 2 * np.pi / _LANDMARKS + 0.2
    landmarks = core[(xy[core] @ [np.cos(turns), np.sin(turns)]).argmax(axis=0)]
    out, back = (dijkstra(m, indices=landmarks).clip(max=_NO_ROUTE) for m in (matrix, matrix.T))
    return Roads(graph, np.empty((0, 0), np.float32), np.vstack([out, -back]).T.copy())


@kernel
def drives_between(
    roads: Roads, frontier: Frontier, places: Any, starts: Ints, ends: Ints
) -> Floats:
    """The shortest drive from each place to its partner; infinite where there is no route."""
    metres, free = np.empty(len(starts)), np.zeros(1)
    for k in range(len(starts)):
        start, end = starts[k : k + 1], ends[k : k + 1]
        metres[k] = _cheapest(roads, frontier, places, start, free, end, free)[0]
    return metres


class Choices(NamedTuple):
    """Where some groups may meet at one end."""

    places: Ints
    """Shape (groups, choices), with `EMPTY` last."""
    walks: Any
    """Metres on foot, shape (groups, seats, choices)."""


def least_walking(data: ProblemData, groups: Ints, choices: Choices, within_caps: bool) -> Choices:
    """Each group's one choice with the least walking cost; among equals, the lowest place."""
    best, rows = (
        _least_walking(ProblemData(*data), groups, choices, within_caps),
        np.arange(len(groups)),
    )
    return Choices(choices.places[rows, best][:, None], choices.walks[rows, :, best][:, :, None])


@kernel
def _least_walking(data: ProblemData, groups: Ints, choices: Choices, within_caps: bool) -> Ints:
    best, costs = np.zeros(len(groups), np.int64), stack_floats(_MOST_CHOICES)
    for g in range(len(groups)):
        size, places, walks = group_size(groups[g]), choices.places[g], choices.walks[g]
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
    """Fill each group's two `stops`, `drive` and `legs`. The drive is infinite if it has none.

    With `within_caps`, stops that break a cap give way to the cheapest that keep all, if any do.
    """
    before, after = stack_floats(_MOST_CHOICES), stack_floats(_MOST_CHOICES)
    for g in range(len(groups)):
        group = groups[g, : group_size(groups[g])]
        starts = pickups.places[g, : group_size(pickups.places[g])]
        ends = dropoffs.places[g, : group_size(dropoffs.places[g])]
        walks = pickups.walks[g], dropoffs.walks[g]
        _price(data, walks[0], len(group), len(starts), before)
        _price(data, walks[1], len(group), len(ends), after)
        metres, p, q = _cheapest(roads, frontier, places, starts, before, ends, after)
        if p != EMPTY and within_caps and not _keeps_caps(data, group, walks, p, q, metres):
            least = before[p] + metres + after[q]
            kept = _cheapest_within_caps(
                roads, frontier, places, data, group, walks, starts, before, ends, after, least
            )
            if kept[1] != EMPTY:
                metres, p, q = kept
        drive[g] = metres
        if p != EMPTY:
            stops[g, 0], stops[g, 1] = starts[p], ends[q]
            for seat in range(len(group)):
                legs[g, seat, 0], legs[g, seat, 1] = walks[0][seat, p], walks[1][seat, q]


@inner
def _cheapest(
    roads: Roads,
    frontier: Frontier,
    places: Any,
    starts: Ints,
    before: Floats,
    ends: Ints,
    after: Floats,
) -> tuple[float, int, int]:
    """The drive between the pair that is cheapest with `before` and `after`, and which it is."""
    exits, exit_cost, exit_choice = stack_ints(_ROOM), stack_floats(_ROOM), stack_ints(_ROOM)
    entries, entry_cost, entry_choice = stack_ints(_ROOM), stack_floats(_ROOM), stack_ints(_ROOM)
    # A table's routes were chosen with the tolls, and its distances are without them.
    toll = 0.0 if len(roads.table) else TOLL
    out = _access_junctions(places, starts, before, 1, 0.0, exits, exit_cost, exit_choice)
    into = _access_junctions(places, ends, after, -1, toll, entries, entry_cost, entry_choice)
    if len(roads.table):
        best, i, j = _look_up(roads.table, exits, exit_cost, out, entries, entry_cost, into)
    else:
        best, i, j = _search(roads, frontier, exits, exit_cost, out, entries, entry_cost, into)
    p = q = EMPTY
    metres = np.inf
    if best < np.inf:
        p, q = exit_choice[i], entry_choice[j]
        metres = max(best - before[p] - after[q], 0.0)
        if metres >= TOLL:
            metres %= TOLL
            best = before[p] + metres + after[q]
    for i in range(len(starts)):
        start = places[starts[i]]
        for j in range(len(ends) if start.link >= 0 else 0):
            end = places[ends[j]]
            if start.link == end.link and (end.to_tail >= start.to_tail or not start.one_way):
                direct = abs(end.to_tail - start.to_tail)
                if before[i] + direct + after[j] < best:
                    best, p, q, metres = before[i] + direct + after[j], i, j, direct
    return metres, p, q


@inner
def _keeps_caps(data: ProblemData, group: Ints, walks: Any, p: int, q: int, drive: float) -> bool:
    legs, delays, size = stack_floats(MOST_LEGS), stack_floats(MOST_SEATS), len(group)
    for seat in range(size):
        legs[2 * seat], legs[2 * seat + 1] = walks[0][seat, p], walks[1][seat, q]
    return time_two_stops(data.riders, data.clock, group, size, drive, legs, delays) <= 0


@inner
def _cheapest_within_caps(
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
    least: float,
) -> tuple[float, int, int]:
    """As `_cheapest`. No pair costs under `least`, which puts a floor under each one's drive."""
    open_ends, best, found = stack_floats(_MOST_CHOICES), np.inf, (np.inf, EMPTY, EMPTY)
    for p in range(len(starts)):
        left = 0
        for q in range(len(ends)):
            walking = before[p] + after[q]
            shortest = max(0.0, least - walking - TOLERANCE)
            is_open = walking < best and _keeps_caps(data, group, walks, p, q, shortest)
            open_ends[q], left = after[q] if is_open else np.inf, left + is_open
        for _ in range(left):
            start, cost = starts[p : p + 1], before[p : p + 1]
            metres, _, q = _cheapest(roads, frontier, places, start, cost, ends, open_ends)
            if q == EMPTY or before[p] + metres + after[q] >= best:
                break
            if _keeps_caps(data, group, walks, p, q, metres):
                best, found = before[p] + metres + after[q], (metres, p, q)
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
def _access_junctions(
    places: Any,
    choices: Ints,
    costs: Floats,
    sense: int,
    toll: float,
    junctions: Ints,
    cost: Floats,
    choice: Ints,
) -> int:
    """The junctions by which a car leaves (`sense` 1) or reaches (-1) the choices, cheapest way."""
    found = 0
    for c in range(len(choices)):
        place = places[choices[c]]
        for way in range(1 if place.one_way or place.link < 0 else 2):
            by_head = (sense > 0) == (way == 0)
            junction = place.head if by_head else place.tail
            total = costs[c] + (place.to_head if by_head else place.to_tail)
            total += toll * (place.toll_head if by_head else place.toll_tail)
            at = 0
            while at < found and junctions[at] != junction:
                at += 1
            if total < (cost[at] if at < found else np.inf):
                junctions[at], cost[at], choice[at] = junction, total, c
                found = max(found, at + 1)
    return found


@inner
def _look_up(
    table: Any, exits: Ints, before: Floats, out: int, entries: Ints, after: Floats, into: int
) -> tuple[float, int, int]:
    best, left, entered = np.inf, 0, 0
    for i in range(out):
        for j in range(into):
            total = before[i] + table[exits[i], entries[j]] + after[j]
            if total < best:
                best, left, entered = total, i, j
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
) -> tuple[float, int, int]:
    graph, landmark_distances, known = roads.graph, roads.landmark_distances, frontier.distance
    goal, low, high = stack_floats(_LANDMARK_COLUMNS), len(known), -1
    for k in range(_LANDMARK_COLUMNS):
        goal[k] = np.inf
    for j in range(into):
        low, high = min(low, entries[j]), max(high, entries[j])
        for k in range(_LANDMARK_COLUMNS):
            goal[k] = min(goal[k], landmark_distances[entries[j], k] + after[j])
    restart(frontier)
    for i in range(out):
        reach(
            frontier,
            exits[i],
            before[i],
            before[i] + _lower_bound(landmark_distances, goal, exits[i]),
            i,
        )
    best, left, entered = np.inf, 0, 0
    while next_key(frontier) < min(best, _NO_ROUTE / 2):
        junction = pop(frontier)
        so_far, source = known[junction], frontier.via[junction]
        for j in range(into if low <= junction <= high else 0):
            if entries[j] == junction and so_far + after[j] < best:
                best, left, entered = so_far + after[j], source, j
        for arc in range(graph.first[junction], graph.first[junction + 1]):
            further, target = so_far + graph.length[arc], graph.target[arc]
            if further < known[target] - _SHORTER:
                reach(
                    frontier,
                    target,
                    further,
                    further + _lower_bound(landmark_distances, goal, target),
                    source,
                )
    return best, left, entered
