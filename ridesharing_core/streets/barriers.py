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
    """`blocked`, of shape (edges, 2), marks the ends that cars cannot pass.

    Of an edge that is `partly_road` the file does not say which part. Cars get as far as its
    middle from any end that meets a road.
    """
    blocked = blocked & network.allows(DRIVE)[:, None]
    if not (blocked.any() or partly_road.any()):
        return network
    network, blocked, is_half = _halved(network, blocked, partly_road)
    roads = np.flatnonzero(network.allows(DRIVE))
    before = parts_of(network, roads)
    network = _with_gaps(network, blocked)
    after = parts_of(network, roads)
    size = np.bincount(after, ~is_half[roads])[after]
    largest = np.zeros(before.max() + 1)
    np.maximum.at(largest, before, size)
    cut_off = roads[size < np.clip(largest[before], 1, _EDGES_IN_A_DISTRICT)]
    uses = network.uses.copy()
    uses[cut_off] &= WALK | FOOTPATH
    return replace(network, uses=uses)


def parts_of(network: Network, edges: Ints) -> Ints:
    """A number for each of these edges, equal for those that they join."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    first, second = network.nodes[edges].T
    joins = coo_array((np.ones(len(edges)), (first, second)), shape=(network.node_count,) * 2)
    parts: Ints = connected_components(joins, directed=False)[1][first]
    return parts


def _halved(network: Network, blocked: Flags, chosen: Flags) -> tuple[Network, Flags, Flags]:
    """The chosen edges cut in two at a blocked node; the blocked ends; and which are halves."""
    lonlat = network.lonlat
    offsets = network.offsets
    steps = np.diff(lonlat, axis=0, prepend=lonlat[:1])
    steps[offsets[:-1]] = 0
    along = np.cumsum(np.hypot(steps[:, 0] * np.cos(np.radians(lonlat[:, 1])), steps[:, 1]) + 1e-9)
    middle = (along[offsets[:-1][chosen]] + along[offsets[1:][chosen] - 1]) / 2
    beyond = np.searchsorted(along, middle)
    points = np.column_stack([np.interp(middle, along, axis) for axis in lonlat.T])

    source = np.repeat(np.arange(len(network)), 1 + chosen)
    first = np.flatnonzero(chosen) + np.arange(chosen.sum())
    nodes = network.nodes[source]
    blocked = blocked[source]
    counts = np.diff(offsets)[source]
    nodes[first, 1] = nodes[first + 1, 0] = network.node_count + np.arange(len(first))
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
    """Each blocked end gets a node of its own, and a step on foot to the one that it had."""
    edge, end = np.nonzero(blocked)
    nodes = network.nodes.copy()
    nodes[blocked] = network.node_count + np.arange(len(edge))
    steps = np.column_stack([nodes[blocked], network.nodes[blocked]])
    places = network.lonlat[network.offsets[edge + end] - end]
    return replace(
        network.with_edges_like(np.append(np.arange(len(network)), edge)),
        nodes=np.vstack([nodes, steps]),
        length=np.append(network.length, np.full(len(edge), SHORTEST_EDGE)),
        uses=np.append(network.uses, network.uses[edge] & WALK),
        lonlat=np.vstack([network.lonlat, np.repeat(places, 2, axis=0)]),
        offsets=np.append(network.offsets, network.offsets[-1] + 2 * np.arange(1, len(edge) + 1)),
    )
