"""Places where walkers pass and cars do not: bollards, gates, and a road's change to a footpath.

Each becomes a gap in the roads, bridged by an edge of no length that only walkers may use.
"""

from dataclasses import replace

import numpy as np

from ridesharing_core.streets.network import (
    DRIVE,
    FOOTPATH,
    SHORTEST_EDGE,
    WALK,
    Network,
    offsets_of,
)
from ridesharing_core.support.arrays import Flags, Ints

_EDGES_IN_A_DISTRICT = 500
"""Fewer than this behind barriers are a yard or a gated street, which riders walk out of."""


def with_barriers(network: Network, blocked: Flags, partly_road: Flags) -> Network:
    """Return the network with a gap in its roads at each barrier.

    Parameters
    ----------
    network
        The network without barriers.
    blocked
        Shape (edges, 2). The ends that cars cannot pass.
    partly_road
        The edges that merge a road with a path. The file does not say which part is which, so cars
        get as far as the middle from any end that meets a road.
    """
    blocked = blocked & network.allows(DRIVE)[:, None]
    if not (blocked.any() or partly_road.any()):
        return network
    network, blocked, is_half = _halved(network, blocked, partly_road)
    roads = np.flatnonzero(network.allows(DRIVE))
    before = parts_of(network, roads)
    network = _with_gaps(network, blocked)
    after = parts_of(network, roads)
    # A small part that the gaps cut off from a larger one is closed to cars.
    size = np.bincount(after, ~is_half[roads])[after]
    largest = np.zeros(before.max() + 1)
    np.maximum.at(largest, before, size)
    cut_off = roads[size < np.clip(largest[before], 1, _EDGES_IN_A_DISTRICT)]
    uses = network.uses.copy()
    uses[cut_off] &= WALK | FOOTPATH
    return replace(network, uses=uses)


def parts_of(network: Network, edges: Ints) -> Ints:
    """Return the number of each edge's connected component, in the graph of these edges alone."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    first, second = network.nodes[edges].T
    joins = coo_array((np.ones(len(edges)), (first, second)), shape=(network.node_count,) * 2)
    parts: Ints = connected_components(joins, directed=False)[1][first]
    return parts


def _halved(network: Network, blocked: Flags, chosen: Flags) -> tuple[Network, Flags, Flags]:
    """Cut the chosen edges in two, at a new node that is blocked.

    Return the network, its blocked ends, and which of its edges are halves.
    """
    lonlat = network.lonlat
    offsets = network.offsets
    # Find the middle of each chosen line. The 1e-9 keeps `along` strictly increasing.
    steps = np.diff(lonlat, axis=0, prepend=lonlat[:1])
    steps[offsets[:-1]] = 0
    along = np.cumsum(np.hypot(steps[:, 0] * np.cos(np.radians(lonlat[:, 1])), steps[:, 1]) + 1e-9)
    middle = (along[offsets[:-1][chosen]] + along[offsets[1:][chosen] - 1]) / 2
    beyond = np.searchsorted(along, middle)
    points = np.column_stack([np.interp(middle, along, axis) for axis in lonlat.T])

    # Each chosen edge appears twice: its halves are edges `first` and `first + 1`.
    source = np.repeat(np.arange(len(network)), 1 + chosen)
    first = np.flatnonzero(chosen) + np.arange(chosen.sum())
    nodes = network.nodes[source]
    blocked = blocked[source]
    counts = np.diff(offsets)[source]
    new_nodes = network.node_count + np.arange(len(first))
    nodes[first, 1] = new_nodes
    nodes[first + 1, 0] = new_nodes
    blocked[first, 1] = True
    blocked[first + 1, 0] = False
    counts[first] = beyond - offsets[:-1][chosen] + 1
    counts[first + 1] = offsets[1:][chosen] - beyond + 1
    halved = replace(
        network.with_edges_like(source),
        nodes=nodes,
        length=(network.length / (1 + chosen))[source],
        uses=network.uses[source],
        lonlat=np.insert(lonlat, np.repeat(beyond, 2), np.repeat(points, 2, axis=0), axis=0),
        offsets=offsets_of(counts),
    )
    return halved, blocked, chosen[source]


def _with_gaps(network: Network, blocked: Flags) -> Network:
    """Give each blocked end a node of its own, joined to its old node by an edge for walkers."""
    edge, end = np.nonzero(blocked)
    nodes = network.nodes.copy()
    nodes[blocked] = network.node_count + np.arange(len(edge))
    steps = np.column_stack([nodes[blocked], network.nodes[blocked]])
    # An edge's first point is at offsets[edge], and its last at offsets[edge + 1] - 1.
    places = network.lonlat[network.offsets[edge + end] - end]
    return replace(
        network.with_edges_like(np.append(np.arange(len(network)), edge)),
        nodes=np.vstack([nodes, steps]),
        length=np.append(network.length, np.full(len(edge), SHORTEST_EDGE)),
        uses=np.append(network.uses, network.uses[edge] & WALK),
        lonlat=np.vstack([network.lonlat, np.repeat(places, 2, axis=0)]),
        offsets=np.append(network.offsets, network.offsets[-1] + 2 * np.arange(1, len(edge) + 1)),
    )
