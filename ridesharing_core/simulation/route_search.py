"""Drives on a network too large for a table: A* search with landmarks.

The method is ALT (Goldberg and Harrelson, 2005), cut off where a drive would be too late. The
dispatcher asks for the same drives again and again, so answers are cached in a hash table. So is
the rest of the way from each junction on a route, which is how a vehicle follows it.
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

_CACHE_ENTRY = np.dtype([("pair", np.int64), ("base", np.float64), ("junction", np.int64)])
_CACHE_SIZE = 1_000_003
_TOO_FAR = -2
"""In place of the first junction: the drive is only known to be longer than `base`."""
_MAX_LANDMARK_COLUMNS = 32
_NO_ROUTE = 5e7
"""A key this large means that the landmarks show that no route exists."""
# Without this, rounding lets A* reopen junctions and outgrow its queue.
_MIN_IMPROVEMENT = 1e-5


class Search(NamedTuple):
    """One run's means of searching: the graph, its landmarks, a queue and a cache of drives."""

    graph: Graph
    landmark_distances: Floats
    """As in `streets.driving.Roads`."""
    first_junction: int
    """The place of junction 0, which the others follow."""
    frontier: Frontier
    cache: Any
    """For a `_pair` of places: the drive in base metres, and its first junction after the start."""


def search_on(graph: Graph, landmark_distances: Floats, first_junction: int) -> Search:
    """Return a search with an empty cache. Each run needs its own."""
    assert landmark_distances.shape[1] <= _MAX_LANDMARK_COLUMNS
    cache = np.zeros(_CACHE_SIZE, _CACHE_ENTRY)
    return Search(graph, landmark_distances, first_junction, frontier_for(graph), cache)


@inlined
def _pair(start: int, end: int) -> int:
    """Return the key of two places. It is never 0, which marks an unused entry."""
    return ((start + 1) << 32) + end


@inner
def _store(cache: Any, pair: int, base: float, junction: int) -> None:
    """Cache a drive, in place of whichever had its slot."""
    entry = cache[pair % _CACHE_SIZE]
    entry.pair = pair
    entry.base = base
    entry.junction = junction


@inlined
def searched_drive(
    search: Search, start: Any, end: Any, direct: float, limit: float
) -> tuple[float, int]:
    """Return the base metres between two calls, and the first junction after the start, if any.

    `direct` is the drive that passes no junction. One over `limit` may be given as infinite.
    """
    pair = _pair(start.place, end.place)
    entry = search.cache[pair % _CACHE_SIZE]
    if entry.pair != pair or (entry.junction == _TOO_FAR and entry.base < limit):
        # `entry` is a view of the slot, so it then shows the answer.
        _search(search, start, end, direct, limit)
    if entry.junction == _TOO_FAR:
        return math.inf, EMPTY
    return entry.base, entry.junction


@inlined
def _lower_bound(landmark_distances: Floats, goal: Floats, junction: int) -> float:
    """Return a lower bound on the drive from a junction to the goal, by the triangle inequality."""
    bound = 0.0
    for column in range(landmark_distances.shape[1]):
        bound = max(bound, goal[column] - landmark_distances[junction, column])
    return bound


@inner
def _search(search: Search, start: Any, end: Any, direct: float, limit: float) -> None:
    """Find a drive, and leave the answer in the cache."""
    best, entered = _explore(search, start, end, direct, limit)
    if TOLL <= best < math.inf and limit < math.inf:
        # The way that pays no toll may have been cut off.
        best, entered = _explore(search, start, end, direct, math.inf)
    pair = _pair(start.place, end.place)
    if best == math.inf or best % TOLL > limit:
        _store(search.cache, pair, limit, _TOO_FAR)
        return
    # Walk the route backwards, and cache the rest of the way from each junction.
    following = EMPTY
    junction = entered
    while junction != EMPTY and (start.link >= 0 or junction != start.head):
        rest = (best - search.frontier.distance[junction]) % TOLL
        _store(search.cache, _pair(search.first_junction + junction, end.place), rest, following)
        following = junction
        junction = search.frontier.via[junction]
    _store(search.cache, pair, best % TOLL, following)


@inner
def _explore(
    search: Search, start: Any, end: Any, direct: float, limit: float
) -> tuple[float, int]:
    """Run A*. Return the drive with its tolls and the junction where it enters the last link."""
    graph = search.graph
    landmarks = search.landmark_distances
    frontier = search.frontier
    # A toll is a large length that steers routes away from a street. `% TOLL` takes it off again.
    by_tail = end.base_to_tail + TOLL * end.toll_tail
    by_head = end.base_to_head + TOLL * end.toll_head if end.ways == 2 else math.inf
    # The end's own row of landmark distances, by the better of the two ways into its link.
    goal = stack_floats(_MAX_LANDMARK_COLUMNS)
    for column in range(landmarks.shape[1]):
        goal[column] = min(
            landmarks[end.tail, column] + by_tail, landmarks[end.head, column] + by_head
        )

    restart(frontier)
    # A vehicle leaves its link by the head and, on a two-way street, by the tail too.
    for way in range(start.ways):
        is_backwards = way == 1
        source = np.int64(start.tail if is_backwards else start.head)
        so_far = start.base_to_tail if is_backwards else start.base_to_head
        if so_far < frontier.distance[source]:
            key = so_far + _lower_bound(landmarks, goal, source)  # type: ignore[arg-type]
            reach(frontier, source, so_far, key, EMPTY)  # type: ignore[arg-type]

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
            if further < frontier.distance[target] - _MIN_IMPROVEMENT:
                key = further + _lower_bound(landmarks, goal, target)  # type: ignore[arg-type]
                reach(frontier, target, further, key, junction)  # type: ignore[arg-type]
    return best, entered
