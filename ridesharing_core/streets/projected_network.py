"""A network laid out in metres: its graphs, and the places on it where cars stop.

An *edge* runs between two nodes of the file. Footpaths cut a street at every crossing, which cars
need not know, so they route on a far smaller graph of *links* from junction to junction.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ridesharing_core.geography.crs import DEGREES, convert
from ridesharing_core.streets.graphs import Graph, graph_of
from ridesharing_core.streets.network import (
    DRIVE,
    LOCAL_ONLY,
    ONE_WAY,
    STOP,
    WALK,
    Network,
    offsets_of,
    runs,
)
from ridesharing_core.support.arrays import Flags, Floats, Ints
from ridesharing_core.support.caches import cached_property
from ridesharing_core.support.errors import RidesharingError

STOP_SPACING = 80.0
"""The most metres between stops along a block."""
AT_THE_CORNER = 10.0
"""A place this close to a junction is the junction: a car there may leave by any street."""

PLACE = np.dtype(
    [
        ("x", np.float64),
        ("y", np.float64),
        # Metres to the two ends of the edge, and to those of the link.
        ("to_a", np.float64),
        ("to_b", np.float64),
        ("to_tail", np.float64),
        ("to_head", np.float64),
        ("base_to_tail", np.float64),
        ("base_to_head", np.float64),
        ("edge", np.int32),
        ("a", np.int32),
        ("b", np.int32),
        ("link", np.int32),
        ("tail", np.int32),
        ("head", np.int32),
        ("one_way", np.int32),
        ("toll_a", np.bool_),
        ("toll_b", np.bool_),
        ("toll_tail", np.bool_),
        ("toll_head", np.bool_),
    ],
    align=True,
)
"""A point on an edge between nodes a and b, and on a link between junctions tail and head.

At a junction `edge` and `link` are -1, both ends are the junction, and the distances are 0.
A `toll_` says that a car which arrives from that end pays the `TOLL` there.
"""

_MAX_STOPS = 5_000_000
_MAX_COORDINATE = 1e8
"""Metres. A point that is projected further out than this lies outside the trips' system."""
_LEFT_OVER = 0.05
"""In `STOP_SPACING`s: how much a link may have left over before it is cut once more."""


@dataclass(frozen=True, eq=False)
class Links:
    """The drivable edges, joined into links that run from junction to junction."""

    nodes: Ints
    """Each link's tail and head, as nodes of the network. One-way links run tail to head."""
    length: Floats
    one_way: Flags
    of_edge: Ints
    """Each edge's link; -1 for an edge closed to cars."""
    start: Floats
    """Metres along its link at which each edge's first node lies."""
    sense: Ints
    """1 for an edge drawn along its link, -1 for one drawn against it."""


def links_of(network: Network) -> Links:
    """Join the drivable edges through every node at which a car can only carry on."""
    through, onward = _pass_throughs(network)
    # The loop below is in Python, where lists are faster to index than arrays.
    node_at = network.nodes.ravel().tolist()
    metres = network.length.tolist()
    one_way = network.allows(ONE_WAY).tolist()
    of_edge = [-1] * len(network)
    start = [0.0] * len(network)
    sense = [1] * len(network)
    links: list[tuple[int, int, float, bool]] = []
    # An "end" is 2 × edge for its first node, and one more for its second. So `end >> 1` is the
    # edge, `end & 1` says which node, and `end ^ 1` is the edge's other end.
    ends = np.flatnonzero(np.repeat(network.allows(DRIVE), 2))
    # Junctions first; what is left after them are rings that meet nothing.
    for end in ends[np.argsort(through[network.nodes.ravel()[ends]], kind="stable")].tolist():
        edge = end >> 1
        if of_edge[edge] >= 0 or (one_way[edge] and end & 1):
            continue
        tail = node_at[end]
        along = 0.0
        while end >= 0 and of_edge[end >> 1] < 0:
            edge = end >> 1
            of_edge[edge] = len(links)
            if end & 1:
                start[edge] = along + metres[edge]
                sense[edge] = -1
            else:
                start[edge] = along
            along += metres[edge]
            head = node_at[end ^ 1]
            end = onward[end ^ 1]
        links.append((tail, head, along, one_way[edge]))
    table = np.array(links)
    return Links(
        nodes=table[:, :2].astype(np.int32),
        length=table[:, 2].copy(),
        one_way=table[:, 3] > 0,
        of_edge=np.array(of_edge),
        start=np.array(start),
        sense=np.array(sense),
    )


def _pass_throughs(network: Network) -> tuple[Flags, list[int]]:
    """Flag the nodes at which a car can only carry on, and give the end by which it does so.

    The list has an entry for every end of every edge. It is -1 at a junction.
    """
    ends = np.flatnonzero(np.repeat(network.allows(DRIVE), 2))
    node = network.nodes.ravel()[ends]
    degree = np.bincount(node, minlength=network.node_count)
    by_node = ends[np.argsort(node, kind="stable")]
    first = offsets_of(degree)[:-1]
    # The two ends that meet at each node with exactly two.
    a = by_node[first[degree == 2]]
    b = by_node[first[degree == 2] + 1]
    one_way = network.allows(ONE_WAY)
    # Both edges must be two-way, or else one-way with one leading into the other.
    alike = (one_way[a >> 1] == one_way[b >> 1]) & (~one_way[a >> 1] | ((a & 1) != (b & 1)))
    # A change of name is a corner that people know, so it stays a junction.
    alike &= network.label[a >> 1] == network.label[b >> 1]
    local_only = network.allows(LOCAL_ONLY)
    alike &= local_only[a >> 1] == local_only[b >> 1]
    a = a[alike]
    b = b[alike]
    through = np.zeros(network.node_count, bool)
    onward = np.full(2 * len(network), -1)
    through[network.nodes.ravel()[a]] = True
    onward[a] = b
    onward[b] = a
    return through, onward.tolist()


class ProjectedNetwork:
    """A `network` projected into `crs`, the trips' own system.

    Drives are the quickest by each edge's `slowness`, or the shortest if there is none.

    Attributes
    ----------
    xy, node_xy
        The points that draw the edges, and the nodes, in metres.
    walking
        The graph of the network's nodes and walkable edges.
    driving
        The graph of junctions and `links`, in base metres.
    stops
        The `PLACE`s at which a car may stop: corners, and steps of about `STOP_SPACING` between.

    Raises
    ------
    RidesharingError
        If the network lies too far away to project, or has too many stops.
    """

    def __init__(self, network: Network, crs: str, slowness: Floats | None = None) -> None:
        self.network = network
        self.is_paced = slowness is not None
        self.slowness: Floats = np.ones(len(network)) if slowness is None else slowness
        self.xy: Floats = convert(network.lonlat, DEGREES, crs)
        if not (np.abs(self.xy) < _MAX_COORDINATE).all():
            raise RidesharingError(
                f"{network.name} lies far from the trips. Choose the streets of their city."
            )
        self.node_xy = np.zeros((network.node_count, 2))
        self.node_xy[network.nodes[:, 0]] = self.xy[network.offsets[:-1]]
        self.node_xy[network.nodes[:, 1]] = self.xy[network.offsets[1:] - 1]
        self.edge_mark, self.marks = self._marks()
        walkable = network.allows(WALK)
        self.walking = graph_of(
            len(self.node_xy), network.nodes, network.length, ahead=walkable, back=walkable
        )

        from scipy.spatial import KDTree

        links = links_of(network)
        self.links = links
        nodes = np.unique(links.nodes)
        # Neighbours get close numbers, which keeps look-ups of their distances close in memory.
        self.junction_node: Ints = nodes[KDTree(self.node_xy[nodes], leafsize=4).indices]
        self.junction_of: Ints = np.full(network.node_count, -1, np.int32)
        self.junction_of[self.junction_node] = np.arange(len(nodes))
        self.link_ends: Ints = self.junction_of[links.nodes]
        self._base_start, self._link_base = self._along_links()
        everywhere = np.ones(len(links.length), bool)
        local_only = np.zeros(len(links.length), bool)
        local_only[links.of_edge[network.allows(DRIVE) & network.allows(LOCAL_ONLY)]] = True
        self.driving = graph_of(
            len(nodes), self.link_ends, self._link_base, everywhere, ~links.one_way, local_only
        )
        self._on_a_through_road = np.zeros(network.node_count, bool)
        is_through_road = network.allows(DRIVE) & ~network.allows(LOCAL_ONLY)
        self._on_a_through_road[network.nodes[is_through_road]] = True
        self.stops = self._stops()

    @cached_property
    def driving_by_edge(self) -> Graph:
        """The driving graph on the network's own nodes, for drawing routes."""
        network = self.network
        ahead = network.allows(DRIVE)
        back = ahead & ~network.allows(ONE_WAY)
        local_only = network.allows(LOCAL_ONLY)
        base = network.length * self.slowness
        return graph_of(network.node_count, network.nodes, base, ahead, back, local_only)

    def _along_links(self) -> tuple[Floats, Floats]:
        """Return the links' `start` and `length`, in base metres."""
        links = self.links
        if not self.is_paced:
            return links.start, links.length
        length = self.network.length
        is_against = links.sense < 0
        edges = np.flatnonzero(links.of_edge >= 0)
        # Sort the edges by link and by position along it, so that a running sum measures them.
        middle = links.start + links.sense * length / 2
        edges = edges[np.lexsort((middle[edges], links.of_edge[edges]))]
        link = links.of_edge[edges]
        base = (length * self.slowness)[edges]
        link_base = np.asarray(np.bincount(link, base), np.float64)
        to_far_end = np.cumsum(base) - (np.cumsum(link_base) - link_base)[link]
        start = np.zeros(len(length))
        start[edges] = np.where(is_against[edges], to_far_end, to_far_end - base)
        return start, link_base

    def _marks(self) -> tuple[Floats, Floats]:
        """Lay all edges end to end on one axis, a metre apart, so that one search finds any point.

        Return the position, or mark, at which each edge starts, and that of each of its points.
        """
        network = self.network
        counts = np.diff(network.offsets)
        # The 1e-6 keeps the marks strictly increasing. Each line is scaled to its edge's length.
        drawn = np.cumsum(np.hypot(*np.diff(self.xy, axis=0, prepend=self.xy[:1]).T) + 1e-6)
        drawn -= np.repeat(drawn[network.offsets[:-1]], counts)
        scale = network.length / drawn[network.offsets[1:] - 1]
        starts = np.cumsum(network.length + 1) - (network.length + 1)
        return starts, np.repeat(starts, counts) + drawn * np.repeat(scale, counts)

    def points_at(self, marks: Floats) -> Floats:
        """Return the coordinates, in metres, of positions on the axis of `marks`."""
        return np.column_stack([np.interp(marks, self.marks, axis) for axis in self.xy.T])

    def places(self, edge: Ints, metres: Floats) -> Any:
        """Return the `PLACE` that lies `metres` along each drivable `edge`."""
        links = self.links
        length = self.network.length[edge]
        metres = np.clip(metres, 0, length)
        link = links.of_edge[edge]
        places = np.zeros(len(edge), PLACE)
        places["x"], places["y"] = self.points_at(self.edge_mark[edge] + metres).T
        places["edge"] = edge
        places["to_a"] = metres
        places["to_b"] = length - metres
        places["a"], places["b"] = self.network.nodes[edge].T
        places["link"] = link
        places["one_way"] = links.one_way[link]
        places["tail"], places["head"] = self.link_ends[link].T
        places["to_tail"] = np.maximum(links.start[edge] + links.sense[edge] * metres, 0)
        places["to_head"] = np.maximum(links.length[link] - places["to_tail"], 0)
        along = self._base_start[edge] + links.sense[edge] * metres * self.slowness[edge]
        places["base_to_tail"] = np.maximum(along, 0)
        places["base_to_head"] = np.maximum(self._link_base[link] - places["base_to_tail"], 0)
        is_local = self.network.allows(LOCAL_ONLY)[edge]
        end_nodes = np.hstack([self.network.nodes[edge], links.nodes[link]]).T
        for end, nodes in zip(("a", "b", "tail", "head"), end_nodes, strict=True):
            places[f"toll_{end}"] = is_local & self._on_a_through_road[nodes]
        # A place close to a junction becomes the junction.
        nearer = np.where(metres <= length / 2, places["a"], places["b"])
        close = np.minimum(metres, length - metres) <= AT_THE_CORNER
        corner = close & (self.junction_of[nearer] >= 0)
        places[corner] = self._junctions(nearer[corner])
        return places

    def _junctions(self, nodes: Ints) -> Any:
        """Return the `PLACE` of each of some nodes that are junctions."""
        places = np.zeros(len(nodes), PLACE)
        places["x"], places["y"] = self.node_xy[nodes].T
        places["edge"] = -1
        places["link"] = -1
        places["a"] = nodes
        places["b"] = nodes
        junctions = self.junction_of[nodes]
        places["tail"] = junctions
        places["head"] = junctions
        return places

    def _stops(self) -> Any:
        """Return the junctions of streets that allow stopping, and even steps between them."""
        links = self.links
        edges = np.flatnonzero(self.network.allows(STOP))
        corners = np.unique(self.network.nodes[edges])
        whole = links.length[links.of_edge[edges]]
        sense = links.sense[edges]
        # Each link is cut into equal pieces, which may be slightly longer than the spacing.
        pieces = np.ceil(whole / STOP_SPACING - _LEFT_OVER).clip(1)
        step = whole / pieces
        length = self.network.length[edges]
        # Find which of its link's cuts fall on each edge, leaving out the link's two ends.
        low = links.start[edges] - np.where(sense < 0, length, 0)
        first = np.maximum(np.ceil(low / step), 1).astype(np.int64)
        counts = (np.minimum(np.ceil((low + length) / step), pieces) - first).clip(0).astype(int)
        if offsets_of(counts)[-1] > _MAX_STOPS:
            raise RidesharingError(
                f"{self.network.name} has too many kilometres of street. Cut it to the trips' area."
            )
        on = np.repeat(np.arange(len(edges)), counts)
        metres = (runs(first, counts) * step[on] - links.start[edges[on]]) * sense[on]
        between = self.places(edges[on], metres)
        at_corners = self._junctions(corners[self.junction_of[corners] >= 0])
        return joined(at_corners, between[between["edge"] >= 0])


def joined(*places: Any) -> Any:
    """Concatenate arrays of places."""
    return np.concatenate(places, dtype=PLACE)


def xy_of(places: Any) -> Floats:
    """Return the coordinates of an array of `PLACE`s in metres, along a new last axis."""
    return np.stack([places["x"], places["y"]], axis=-1)
