"""The lines that walks and drives follow, and the streets to draw under them.

Each route is found again by Dijkstra's algorithm on the network's own edges, and traced back
through each node's predecessor. A *piece* is the part of one edge that one route covers.
"""

from typing import Any

import numpy as np
import shapely

from ridesharing_core.streets.graphs import (
    TOLL,
    Frontier,
    Graph,
    advance,
    frontier_for,
    next_key,
    restart,
    start_at,
)
from ridesharing_core.streets.network import DRIVE, MAIN_ROAD, ONE_WAY, offsets_of, runs
from ridesharing_core.streets.projected_network import ProjectedNetwork, xy_of
from ridesharing_core.support.arrays import Flags, Floats, Ints
from ridesharing_core.support.compiled import kernel
from ridesharing_core.support.threads import OnDone, in_parallel, spans

MAX_BACKDROP_LINES = 40_000
"""Past this, footpaths are dropped from the backdrop, then the streets furthest from the trips."""

# In metres.
_BACKDROP_MARGIN = 3000.0
_UNSEEN_BEND = 1.5
_SAME_POINT = 1e-3

_ROUTES_A_TASK = 1024
_MAX_TASKS = 32

# The columns of a table of pieces, as `_trace` describes them.
_ROUTE, _EDGE, _BEGIN, _FINISH = range(4)

# The ranks of the lines in a backdrop.
_MAIN_ROAD_RANK = 0
_STREET_RANK = 1
_FOOTPATH_RANK = 2


def thinned(xy: Floats, offsets: Ints) -> tuple[Floats, Ints]:
    """Return the lines without the points on straight stretches, which are most of them."""
    lines = shapely.from_ragged_array(shapely.GeometryType.LINESTRING, xy, (offsets,))
    lines = shapely.simplify(lines, _UNSEEN_BEND, preserve_topology=False)
    return shapely.get_coordinates(lines), offsets_of(shapely.get_num_coordinates(lines))


def streets_around(projected: ProjectedNetwork, points: Floats) -> tuple[Floats, Ints, Ints]:
    """Return the streets around some points, for drawing under them.

    The result is the lines' points end to end, their offsets, and their ranks: 0 for a main road, 1
    for a street and 2 for a footpath.
    """
    network = projected.network
    points = points if len(points) else projected.node_xy
    middles = projected.node_xy[network.nodes].mean(axis=1)
    low = points.min(axis=0) - _BACKDROP_MARGIN
    high = points.max(axis=0) + _BACKDROP_MARGIN
    near = ((middles > low) & (middles < high)).all(axis=1)
    rank = np.where(network.allows(DRIVE), _STREET_RANK, _FOOTPATH_RANK)
    rank[network.allows(MAIN_ROAD)] = _MAIN_ROAD_RANK
    away = np.linalg.norm(middles - np.median(points, axis=0), axis=1)
    edges = np.sort(np.lexsort((away, rank == _FOOTPATH_RANK, ~near))[:MAX_BACKDROP_LINES])
    counts = np.diff(network.offsets)[edges]
    xy, offsets = thinned(projected.xy[runs(network.offsets[edges], counts)], offsets_of(counts))
    return xy, offsets, rank[edges]


def routes(
    projected: ProjectedNetwork, starts: Any, ends: Any, by_car: bool
) -> tuple[Floats, Ints]:
    """Trace the shortest walk or the quickest drive between pairs of places.

    Parameters
    ----------
    projected
        The network.
    starts, ends
        Arrays of `PLACE`s, one entry for each route.
    by_car
        Whether to drive, keeping to one-way rules, or to walk.

    Returns
    -------
    xy, offsets
        Route i runs through `xy[offsets[i]:offsets[i + 1]]`, in metres.
    """

    def trace(part: slice) -> Floats:
        table = _pieces(projected, starts[part], ends[part], by_car)
        table[:, _ROUTE] += part.start
        return table

    pieces = np.concatenate(in_parallel(trace, spans(len(starts), _ROUTES_A_TASK)))
    pieces = pieces[np.abs(pieces[:, _FINISH] - pieces[:, _BEGIN]) > _SAME_POINT]
    route = pieces[:, _ROUTE].astype(np.int64)
    edge = pieces[:, _EDGE].astype(np.int64)
    begin = projected.edge_mark[edge] + pieces[:, _BEGIN]
    finish = projected.edge_mark[edge] + pieces[:, _FINISH]
    # Pieces were found from the end backwards; each adds its bends, then its last point.
    order = np.lexsort((-np.arange(len(route)), route))
    route = route[order]
    begin = begin[order]
    finish = finish[order]
    low = np.searchsorted(projected.marks, np.minimum(begin, finish) + _SAME_POINT)
    high = np.searchsorted(projected.marks, np.maximum(begin, finish) - _SAME_POINT)
    counts = (high - low).clip(0) + 1
    ahead = finish > begin
    points = projected.xy[runs(np.where(ahead, low, high - 1), counts, np.where(ahead, 1, -1))]
    points[np.cumsum(counts) - 1] = projected.points_at(finish)

    # A route of no length still needs two points.
    still = np.setdiff1d(np.arange(len(starts)), route)
    owner = np.concatenate([np.arange(len(starts)), np.repeat(route, counts), still])
    xy = np.concatenate([xy_of(starts), points, xy_of(ends[still])])
    return xy[np.argsort(owner, kind="stable")], offsets_of(np.bincount(owner))


def metres_driven(
    projected: ProjectedNetwork, starts: Any, ends: Any, on_done: OnDone | None = None
) -> Floats:
    """Return the metres driven on each edge, if each pair of places is joined the quickest way."""

    def add_up(part: slice) -> Any:
        _, edge, begin, finish = _pieces(projected, starts[part], ends[part], by_car=True).T
        return np.bincount(edge.astype(np.int64), np.abs(finish - begin), len(projected.network))

    # Each task's answer is as long as the network, so there are few of them.
    tasks = spans(len(starts), max(_ROUTES_A_TASK, len(starts) // _MAX_TASKS))
    return np.asarray(np.sum(in_parallel(add_up, tasks, on_done), axis=0), np.float64)


def edges_driven(projected: ProjectedNetwork, starts: Any, ends: Any) -> Any:
    """Return a sparse matrix of the metres that each pair's quickest drive has on each edge."""
    from scipy.sparse import csr_array, vstack

    # Routes that must leave by the same node are put together, so that they share one search.
    is_two_way = (starts["edge"] >= 0) & (starts["one_way"] == 0)
    order = np.lexsort((starts["b"], is_two_way))

    def trace(part: slice) -> Any:
        some = order[part]
        route, edge, begin, finish = _pieces(projected, starts[some], ends[some], by_car=True).T
        shape = part.stop - part.start, len(projected.network)
        cells = route.astype(np.int32), edge.astype(np.int32)
        return csr_array((np.abs(finish - begin), cells), shape=shape)

    parts = in_parallel(trace, spans(len(starts), _ROUTES_A_TASK))
    return vstack(parts, format="csr")[np.argsort(order)]


def _pieces(projected: ProjectedNetwork, starts: Any, ends: Any, by_car: bool) -> Floats:
    """Return the pieces of each pair's walk or drive, as `_trace` lists them."""
    network = projected.network
    graph = projected.driving_by_edge if by_car else projected.walking
    one_way = network.allows(ONE_WAY) & by_car
    slowness = projected.slowness if by_car else np.ones(len(network))
    toll = TOLL if by_car else 0.0
    return _trace(graph, frontier_for(graph), one_way, network.length, slowness, toll, starts, ends)


@kernel
def _trace(
    graph: Graph,
    frontier: Frontier,
    one_way: Flags,
    length: Floats,
    slowness: Floats,
    toll: float,
    starts: Any,
    ends: Any,
) -> Floats:
    """Find each route, and list its pieces from the last to the first.

    A row holds the route's number, the edge, and the metres along the edge at which the piece
    begins and finishes. The first row is a placeholder of no length.

    Parameters
    ----------
    graph
        The walking graph, or the driving graph on the network's own nodes.
    frontier
        This thread's search state.
    one_way
        Whether each edge may be followed only from its first node.
    length
        Each edge's metres.
    slowness
        Each edge's base metres to the metre.
    toll
        The cost of entering streets that are closed to through traffic.
    starts
        The `PLACE` at which each route starts.
    ends
        The `PLACE` at which each route ends.
    """
    pieces = [(0.0, 0.0, 0.0, 0.0)]  # numba infers the list's type from this entry
    known = frontier.distance
    # The one node from which the present search set out, or -1 if it cannot be used again.
    source = -1
    for route in range(len(starts)):
        start = starts[route]
        end = ends[route]
        number = float(route)
        best = np.inf
        last = -1  # The route's last node, once it has one.
        may_reverse = start.edge < 0 or not one_way[start.edge]
        # On a single edge, the direct way is the one to beat.
        on_one_edge = start.edge == end.edge and end.edge >= 0
        if on_one_edge and (may_reverse or end.to_a >= start.to_a):
            best = abs(end.to_a - start.to_a) * slowness[start.edge]
        # A junction's edge is -1, and its distances are 0 at any slowness.
        to_b = start.to_b * slowness[start.edge]
        if start.edge >= 0 and may_reverse:
            restart(frontier)
            start_at(frontier, start.b, to_b)
            start_at(frontier, start.a, start.to_a * slowness[start.edge])
            source = -1
        else:
            # With only one way out, lengths count from there, and routes in a row share a search.
            best -= to_b
            to_b = 0.0
            if start.b != source:
                restart(frontier)
                start_at(frontier, start.b, 0.0)
                source = start.b
        # Search until nothing in the queue can beat the best way in by either node of the end.
        enters_by_a = False
        from_a = end.to_a * slowness[end.edge] + toll * end.toll_a
        from_b = end.to_b * slowness[end.edge] + toll * end.toll_b
        while True:
            if known[end.a] + from_a < best:
                best = known[end.a] + from_a
                last = end.a
                enters_by_a = True
            if (end.edge < 0 or not one_way[end.edge]) and known[end.b] + from_b < best:
                best = known[end.b] + from_b
                last = end.b
                enters_by_a = False
            if next_key(frontier) >= best:
                break
            advance(frontier, graph)

        if last < 0:
            # The direct way won, or there is no route.
            if best < np.inf:
                pieces.append((number, float(start.edge), start.to_a, end.to_a))
            continue
        if end.edge >= 0:
            enters_at = 0.0 if enters_by_a else length[end.edge]
            pieces.append((number, float(end.edge), enters_at, end.to_a))
        # Follow the predecessors back, finding the arc of each step among its node's own.
        while frontier.via[last] >= 0:
            arc = graph.first[frontier.via[last]]
            while graph.target[arc] != last:
                arc += 1
            edge = graph.edge[arc]
            last = frontier.via[last]
            if edge >= 0:
                pieces.append((number, float(edge), 0.0, length[edge]))
            else:
                pieces.append((number, float(~edge), length[~edge], 0.0))
        if start.edge >= 0:
            # On a loop both ends are one node, and only the distance tells which way was taken.
            leaves_by_b = last == start.b and known[last] == to_b
            leaves_at = length[start.edge] if leaves_by_b else 0.0
            pieces.append((number, float(start.edge), start.to_a, leaves_at))
    table = np.empty((len(pieces), 4))
    for row, piece in enumerate(pieces):
        table[row, _ROUTE], table[row, _EDGE], table[row, _BEGIN], table[row, _FINISH] = piece
    return table
