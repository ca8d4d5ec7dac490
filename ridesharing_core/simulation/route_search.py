"""Drives on a network too large for a table: A* by landmarks, cut off where it would be too late.

The dispatcher asks for the same drives again and again, so answers are remembered. So is the rest
of the way from each junction on a route, which is how a vehicle follows it.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ridesharing_core.model.rides import EMPTY
from ridesharing_core.streets.graphs import (
    TOLL,
    Frontier,
    Graph,
    frontier_for,
    next_key,
    pop,
    reach,
    restart,
)
from ridesharing_core.support.arrays import Floats
from ridesharing_core.support.compiled import inlined, inner
from ridesharing_core.support.stack import stack_floats

_MEMORY = np.dtype([("pair", np.int64), ("base", np.float64), ("junction", np.int64)])
_MEMORY_SIZE = 1_000_003
_TOO_FAR = -2
"""In place of the first junction: the drive is only known to be longer than `base`."""
_MAX_LANDMARK_COLUMNS = 32
_NO_ROUTE = 5e7
# Without this, rounding lets A* reopen junctions and outgrow its queue.
_SHORTER = 1e-5


class Search(NamedTuple):
    graph: Graph
    landmark_distances: Floats
    first_junction: int
    frontier: Frontier
    memory: Any


def search_on(graph: Graph, landmark_distances: Floats, first_junction: int) -> Search:
    """A search that remembers nothing yet. Each run needs its own."""
    assert landmark_distances.shape[1] <= _MAX_LANDMARK_COLUMNS
    memory = np.zeros(_MEMORY_SIZE, _MEMORY)
    return Search(graph, landmark_distances, first_junction, frontier_for(graph), memory)


@inlined
def _pair(start: int, end: int) -> int:
    """Never 0, which marks an unused entry."""
    return ((start + 1) << 32) + end


@inner
def _remember(memory: Any, pair: int, base: float, junction: int) -> None:
    entry = memory[pair % _MEMORY_SIZE]
    entry.pair = pair
    entry.base = base
    entry.junction = junction


@inlined
def searched_drive(
    search: Search, start: Any, end: Any, direct: float, limit: float
) -> tuple[float, int]:
    """The base metres from one call to another, and the first junction after the start, if any.

    `direct` is the drive that passes no junction. One over `limit` may be given as infinite.
    """
    pair = _pair(start.place, end.place)
    entry = search.memory[pair % _MEMORY_SIZE]
    if entry.pair != pair or (entry.junction == _TOO_FAR and entry.base < limit):
        _search(search, start, end, direct, limit)
    if entry.junction == _TOO_FAR:
        return math.inf, EMPTY
    return entry.base, entry.junction


@inlined
def _bound(landmark_distances: Floats, goal: Floats, junction: int) -> float:
    bound = 0.0
    for column in range(landmark_distances.shape[1]):
        bound = max(bound, goal[column] - landmark_distances[junction, column])
    return bound


@inner
def _search(search: Search, start: Any, end: Any, direct: float, limit: float) -> None:
    """Leave the answer in the memory."""
    best, entered = _explore(search, start, end, direct, limit)
    if TOLL <= best < math.inf and limit < math.inf:
        # The way that pays no toll may have been cut off.
        best, entered = _explore(search, start, end, direct, math.inf)
    pair = _pair(start.place, end.place)
    if best == math.inf or best % TOLL > limit:
        _remember(search.memory, pair, limit, _TOO_FAR)
        return
    following = EMPTY
    junction = entered
    while junction != EMPTY and (start.link >= 0 or junction != start.head):
        rest = (best - search.frontier.distance[junction]) % TOLL
        _remember(
            search.memory, _pair(search.first_junction + junction, end.place), rest, following
        )
        following = junction
        junction = search.frontier.via[junction]
    _remember(search.memory, pair, best % TOLL, following)


@inner
def _explore(
    search: Search, start: Any, end: Any, direct: float, limit: float
) -> tuple[float, int]:
    """The drive with its tolls, and the junction by which it enters the end's link."""
    graph = search.graph
    landmarks = search.landmark_distances
    frontier = search.frontier
    by_tail = end.base_to_tail + TOLL * end.toll_tail
    by_head = end.base_to_head + TOLL * end.toll_head if end.ways == 2 else math.inf
    goal = stack_floats(_MAX_LANDMARK_COLUMNS)
    for column in range(landmarks.shape[1]):
        goal[column] = min(
            landmarks[end.tail, column] + by_tail, landmarks[end.head, column] + by_head
        )

    restart(frontier)
    for way in range(start.ways):
        source = np.int64(start.tail if way else start.head)
        so_far = start.base_to_tail if way else start.base_to_head
        if so_far < frontier.distance[source]:
            reach(frontier, source, so_far, so_far + _bound(landmarks, goal, source), EMPTY)  # type: ignore[arg-type]

    best = direct
    entered = EMPTY
    while next_key(frontier) < min(best, _NO_ROUTE):
        key = next_key(frontier)
        junction = pop(frontier)
        so_far = frontier.distance[junction]
        # A bound that holds a toll says nothing of the metres that are left.
        least = key if key < TOLL / 2 else so_far % TOLL
        if least > limit:
            continue
        if junction == end.tail and so_far + by_tail < best:
            best = so_far + by_tail
            entered = junction
        if junction == end.head and so_far + by_head < best:
            best = so_far + by_head
            entered = junction
        for arc in range(graph.first[junction], graph.first[junction + 1]):
            target = np.int64(graph.target[arc])
            further = so_far + graph.length[arc]
            if further < frontier.distance[target] - _SHORTER:
                key = further + _bound(landmarks, goal, target)  # type: ignore[arg-type]
                reach(frontier, target, further, key, junction)  # type: ignore[arg-type]
    return best, entered
