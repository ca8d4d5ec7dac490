"""Graphs as SciPy and the compiled searches read them, and the state of a shortest-path search."""

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ridesharing_core.streets.network import offsets_of
from ridesharing_core.support.arrays import Flags, Floats, Ints
from ridesharing_core.support.compiled import inner

TOLL = 2e6
"""Added to an arc by which cars enter streets that are closed to through traffic.

It is longer than any drive, so a route enters them only if it must. The remainder is its length.
"""

_MAX_SOURCES = 64
_QUEUED = 0
_TOUCHED = 1


class Graph(NamedTuple):
    """The arcs out of node n are `first[n]` up to `first[n + 1]`."""

    first: Ints
    target: Ints
    length: Floats
    edge: Ints
    """The edge that each arc follows, or its bitwise complement where it runs against it."""


def graph_of(
    node_count: int,
    ends: Ints,
    length: Floats,
    ahead: Flags,
    back: Flags,
    local_only: Flags | None = None,
) -> Graph:
    """The shortest arc between each two nodes, of edges open `ahead` or `back`.

    To turn from another edge into one that is `local_only` costs the `TOLL`.
    """
    edge = np.concatenate([np.flatnonzero(ahead), ~np.flatnonzero(back)])
    source, target = np.concatenate([ends[ahead], ends[back, ::-1]]).T
    metres = np.concatenate([length[ahead], length[back]])
    if local_only is not None:
        on_a_through_road = np.zeros(node_count, bool)
        on_a_through_road[ends[(ahead | back) & ~local_only]] = True
        is_local = np.concatenate([local_only[ahead], local_only[back]])
        metres[is_local & on_a_through_road[source]] += TOLL
    order = np.lexsort((metres, target, source))
    repeated = (np.diff(source[order], prepend=-1) == 0) & (np.diff(target[order], prepend=-1) == 0)
    kept = order[~repeated & (source != target)[order]]
    return Graph(
        offsets_of(np.bincount(source[kept], minlength=node_count)).astype(np.int32),
        target[kept].astype(np.int32),
        metres[kept],
        edge[kept].astype(np.int32),
    )


def as_matrix(graph: Graph) -> Any:
    """The graph as a sparse matrix of lengths, for `scipy.sparse.csgraph`."""
    count = len(graph.first) - 1
    return csr_array((graph.length, graph.target, graph.first), shape=(count, count))


class Frontier(NamedTuple):
    """The state of Dijkstra's algorithm or A*, which can be paused, resumed and reused."""

    distance: Floats
    via: Ints
    """For each node reached, whatever the search wants to remember of how."""
    metres: Floats
    """For each node reached, the way's real length, where the search is by base length."""
    keys: Floats
    """With `nodes`, a binary heap. A node may be in it more than once."""
    nodes: Ints
    touched: Ints
    counts: Ints


def frontier_for(graph: Graph) -> Frontier:
    """An empty search state for `graph`. Each thread needs its own."""
    nodes = len(graph.first) - 1
    room = len(graph.target) + _MAX_SOURCES
    return Frontier(
        np.full(nodes, np.inf),
        np.empty(nodes, np.int32),
        np.empty(nodes),
        np.empty(room),
        np.empty(room, np.int32),
        np.empty(nodes, np.int32),
        np.zeros(2, np.int64),
    )


@inner
def restart(frontier: Frontier) -> None:
    """Forget the last search, in time that grows only with the nodes that it reached."""
    for i in range(frontier.counts[_TOUCHED]):
        frontier.distance[frontier.touched[i]] = np.inf
    frontier.counts[_QUEUED] = frontier.counts[_TOUCHED] = 0


@inner
def next_key(frontier: Frontier) -> float:
    """The least key in the queue, in metres; infinite if the queue is empty."""
    return float(frontier.keys[0]) if frontier.counts[_QUEUED] else np.inf


@inner
def reach(frontier: Frontier, node: int, distance: float, key: float, via: int) -> None:
    """Queue a node, which the caller has found a shorter way to."""
    keys = frontier.keys
    nodes = frontier.nodes
    counts = frontier.counts
    if frontier.distance[node] == np.inf:
        frontier.touched[counts[_TOUCHED]] = node
        counts[_TOUCHED] += 1
    frontier.distance[node] = distance
    frontier.via[node] = via
    at = counts[_QUEUED]
    counts[_QUEUED] += 1
    while at > 0 and keys[(at - 1) >> 1] > key:
        parent = (at - 1) >> 1
        keys[at], nodes[at] = keys[parent], nodes[parent]
        at = parent
    keys[at] = key
    nodes[at] = node


@inner
def pop(frontier: Frontier) -> int:
    """Take the node with the least key out of the queue."""
    keys = frontier.keys
    nodes = frontier.nodes
    frontier.counts[_QUEUED] -= 1
    nearest = nodes[0]
    size = frontier.counts[_QUEUED]
    at = 0
    key = keys[size]
    node = nodes[size]
    while 2 * at + 1 < size:
        child = 2 * at + 1
        child += keys[child + 1] < keys[child]
        if keys[child] >= key:
            break
        keys[at], nodes[at] = keys[child], nodes[child]
        at = child
    keys[at] = key
    nodes[at] = node
    return int(nearest)


@inner
def start_at(frontier: Frontier, node: int, distance: float) -> None:
    """Add a source that lies `distance` metres from where the search begins."""
    if distance < frontier.distance[node]:
        reach(frontier, node, distance, distance, -1)


@inner
def advance(frontier: Frontier, graph: Graph) -> None:
    """One step of Dijkstra's algorithm. `via` is the node before."""
    distance = frontier.keys[0]
    node = pop(frontier)
    if distance > frontier.distance[node]:
        return
    for arc in range(graph.first[node], graph.first[node + 1]):
        further = distance + graph.length[arc]
        target = graph.target[arc]
        if further < frontier.distance[target]:
            reach(frontier, target, further, further, node)
