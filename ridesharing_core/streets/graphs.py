"""Graphs as SciPy and the compiled searches read them, and the state of a shortest-path search.

A graph is in compressed sparse row form. The search is Dijkstra's algorithm, or A*, on a binary
heap with lazy deletion: a node whose distance improves is queued again, and its old entry is left
where it is.
"""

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
"""Room in the heap for the nodes at which a search starts, beside an entry for each arc."""
# The two entries of `Frontier.counts`.
_QUEUED = 0
_TOUCHED = 1


class Graph(NamedTuple):
    """A directed graph. The arcs out of node n are `first[n]` up to `first[n + 1]`."""

    first: Ints
    target: Ints
    """The node at which each arc ends."""
    length: Floats
    """Each arc's metres for walking, or its base metres and any `TOLL` for driving."""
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
    """Build a graph with the shortest arc between each two nodes.

    Parameters
    ----------
    node_count
        The number of nodes.
    ends
        Shape (edges, 2). The nodes that each edge joins.
    length
        The length of each edge.
    ahead
        The edges that may be followed from their first node to their second.
    back
        The edges that may be followed the other way.
    local_only
        The edges closed to through traffic. To turn into one costs the `TOLL`.
    """
    edge = np.concatenate([np.flatnonzero(ahead), ~np.flatnonzero(back)])
    source, target = np.concatenate([ends[ahead], ends[back, ::-1]]).T
    metres = np.concatenate([length[ahead], length[back]])
    if local_only is not None:
        on_a_through_road = np.zeros(node_count, bool)
        on_a_through_road[ends[(ahead | back) & ~local_only]] = True
        is_local = np.concatenate([local_only[ahead], local_only[back]])
        metres[is_local & on_a_through_road[source]] += TOLL
    # Sorted like this, the shortest of parallel arcs comes first. Loops are dropped too.
    order = np.lexsort((metres, target, source))
    repeated = (np.diff(source[order], prepend=-1) == 0) & (np.diff(target[order], prepend=-1) == 0)
    arcs = order[~repeated & (source != target)[order]]
    return Graph(
        first=offsets_of(np.bincount(source[arcs], minlength=node_count)).astype(np.int32),
        target=target[arcs].astype(np.int32),
        length=metres[arcs],
        edge=edge[arcs].astype(np.int32),
    )


def as_matrix(graph: Graph) -> Any:
    """Return the graph as a sparse matrix of lengths, for `scipy.sparse.csgraph`."""
    count = len(graph.first) - 1
    return csr_array((graph.length, graph.target, graph.first), shape=(count, count))


class Frontier(NamedTuple):
    """The state of Dijkstra's algorithm or A*, which can be paused, resumed and reused."""

    distance: Floats
    """The shortest distance found so far to each node; infinite if it has not been reached."""
    via: Ints
    """For each node reached, whatever the search wants to remember of how."""
    metres: Floats
    """For each node reached, the way's real length, where the search is by base length."""
    keys: Floats
    """With `nodes`, a binary heap. A node may be in it more than once."""
    nodes: Ints
    touched: Ints
    """The nodes reached, whose distances `restart` must reset."""
    counts: Ints
    """How many entries the heap has, and how many `touched` has."""


def frontier_for(graph: Graph) -> Frontier:
    """Return an empty search state for `graph`. Each thread needs its own."""
    nodes = len(graph.first) - 1
    room = len(graph.target) + _MAX_SOURCES
    return Frontier(
        distance=np.full(nodes, np.inf),
        via=np.empty(nodes, np.int32),
        metres=np.empty(nodes),
        keys=np.empty(room),
        nodes=np.empty(room, np.int32),
        touched=np.empty(nodes, np.int32),
        counts=np.zeros(2, np.int64),
    )


@inner
def restart(frontier: Frontier) -> None:
    """Forget the last search, in time that grows only with the nodes that it reached."""
    for i in range(frontier.counts[_TOUCHED]):
        frontier.distance[frontier.touched[i]] = np.inf
    frontier.counts[_QUEUED] = 0
    frontier.counts[_TOUCHED] = 0


@inner
def next_key(frontier: Frontier) -> float:
    """Return the least key in the queue, in metres, or infinity if the queue is empty."""
    return float(frontier.keys[0]) if frontier.counts[_QUEUED] else np.inf


@inner
def reach(frontier: Frontier, node: int, distance: float, key: float, via: int) -> None:
    """Record a shorter way to a node, and queue it under `key`."""
    keys = frontier.keys
    nodes = frontier.nodes
    counts = frontier.counts
    if frontier.distance[node] == np.inf:
        frontier.touched[counts[_TOUCHED]] = node
        counts[_TOUCHED] += 1
    frontier.distance[node] = distance
    frontier.via[node] = via
    # Sift the new entry up from the end of the heap.
    at = counts[_QUEUED]
    counts[_QUEUED] += 1
    while at > 0 and keys[(at - 1) >> 1] > key:
        parent = (at - 1) >> 1
        keys[at] = keys[parent]
        nodes[at] = nodes[parent]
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
    # Sift the last entry down from the root.
    at = 0
    key = keys[size]
    node = nodes[size]
    while 2 * at + 1 < size:
        child = 2 * at + 1
        # Take the smaller child without a branch, which the processor could not predict. The slot
        # past the end still holds `key`, so it is safe to read.
        child += keys[child + 1] < keys[child]
        if keys[child] >= key:
            break
        keys[at] = keys[child]
        nodes[at] = nodes[child]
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
    """Take one step of Dijkstra's algorithm, recording each node's predecessor in `via`."""
    distance = frontier.keys[0]
    node = pop(frontier)
    if distance > frontier.distance[node]:
        return  # a shorter way to it was queued later, and has been handled
    for arc in range(graph.first[node], graph.first[node + 1]):
        further = distance + graph.length[arc]
        target = graph.target[arc]
        if further < frontier.distance[target]:
            reach(frontier, target, further, further, node)
