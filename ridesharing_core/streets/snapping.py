"""Putting each end of each trip on the kerb nearest to it, or saying why that cannot be done."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely
from scipy.sparse.csgraph import connected_components

from ridesharing_core.model.parameters import MAX_TO_STREET, Parameters
from ridesharing_core.streets.graphs import as_matrix
from ridesharing_core.streets.network import DRIVE, STOP, runs
from ridesharing_core.streets.projected_network import ProjectedNetwork, xy_of
from ridesharing_core.streets.router import Router
from ridesharing_core.support.arrays import Flags, Floats, Ints

NEXT_STREET = 50.0
"""How much further a rider goes when cars cannot reach the nearest street but can another."""

NO_ROUTE = "no route by car from origin to destination on this street network"

_TOO_FAR = "from any street where a car can stop"
_SMALLEST_COMPONENT = 20
"""Junctions. A strongly connected part with fewer is a stub, unless none is larger."""


def reasons_within(furthest: float) -> tuple[str, ...]:
    """List the reasons to leave a rider out, if ends may lie `furthest` metres from a street."""
    ends = ("origin is", "destination is", "both ends are")
    return (*(f"{which} over {furthest:,.10g} m {_TOO_FAR}" for which in ends), NO_ROUTE)


def is_left_out_by_streets(reasons: pd.Series) -> pd.Series:
    """Flag the reasons of rejected rows that come from `reasons_within`, at any distance."""
    return reasons.astype("str").str.endswith((_TOO_FAR, NO_ROUTE))


@dataclass(frozen=True, eq=False)
class Placement:
    """The kerbs of the riders who are on the network, and why the others are not."""

    reason: Ints
    """For every rider given: an index into `reasons_within`, or -1 for one who is placed."""
    kerbs: Any
    """For those placed, shape (riders, 2)."""
    to_kerb: Floats
    """Straight metres from each of their ends to its kerb."""
    by_car: Floats
    """Metres driven from kerb to kerb."""
    base_by_car: Floats
    """The same drives in base metres."""
    too_far: Floats
    """For each rider left out for it, their further end's metres from a street."""


def place(
    router: Router,
    points: Floats,
    furthest: float = Parameters.max_to_street,
    for_a_fleet: bool = False,
) -> Placement:
    """Snap both ends of every trip to the nearest street where a car can stop.

    Parameters
    ----------
    router
        The network.
    points
        Origin x, y and destination x, y in metres, shape (riders, 4).
    furthest
        The most metres from an end to its street.
    for_a_fleet
        Whether to pass over streets that a vehicle could not reach or never leave, where another
        is within `furthest`.

    Returns
    -------
    Placement
        Riders with an end past `furthest`, or with no route by car, have a reason in
        place of kerbs.
    """
    projected = router.projected
    ends = points.reshape(-1, 2)
    allowed = projected.network.allows(STOP)
    kerbs, away = nearest_kerbs(projected, allowed, ends, MAX_TO_STREET)
    if for_a_fleet:
        cut_off = np.flatnonzero((away <= furthest) & ~is_connected(projected, kerbs))
        if len(cut_off):
            others, is_near = kerbs_for_stops(router, ends[cut_off], furthest)
            kerbs[cut_off[is_near]] = others[is_near]
    kerbs = kerbs.reshape(-1, 2)
    away = away.reshape(-1, 2)
    # Counting 1 for the origin and 2 for the destination gives the order of `reasons_within`.
    reason = (away > furthest) @ np.array([1, 2]) - 1
    too_far = away[reason >= 0].max(axis=1)
    by_car = np.full((len(points), 2), np.inf)
    by_car[reason < 0] = router.by_car(kerbs[reason < 0])

    # A rider with no route tries a nearby street that cars can both reach and leave.
    stuck = np.flatnonzero((reason < 0) & np.isinf(by_car[:, 0]))
    if len(stuck):
        through = allowed & _strongly_connected(projected)
        others, further = nearest_kerbs(projected, through, points[stuck].reshape(-1, 2), furthest)
        near_enough = further.reshape(-1, 2) <= away[stuck] + NEXT_STREET
        moved = kerbs[stuck]
        moved[near_enough] = others.reshape(-1, 2)[near_enough]
        kerbs[stuck] = moved
        by_car[stuck] = router.by_car(moved)
        reason[stuck[np.isinf(by_car[stuck, 0])]] = reasons_within(furthest).index(NO_ROUTE)

    placed = reason < 0
    to_kerb = np.linalg.norm(xy_of(kerbs[placed]) - points[placed].reshape(-1, 2, 2), axis=2)
    metres, base = by_car[placed].T.copy()
    return Placement(reason, kerbs[placed], to_kerb, metres, base, too_far)


def kerbs_for_stops(router: Router, xy: Floats, furthest: float) -> tuple[Any, Flags]:
    """Return each point's nearest kerb that vehicles can reach and leave, and if it has one."""
    projected = router.projected
    kerbs, away = nearest_kerbs(
        projected, projected.network.allows(STOP) & _strongly_connected(projected), xy, furthest
    )
    return kerbs, np.isfinite(away)


def is_connected(projected: ProjectedNetwork, places: Any) -> Flags:
    """Flag the places that vehicles can both reach and leave."""
    network = projected.network
    edges = _strongly_connected(projected) & network.allows(DRIVE)
    nodes = np.zeros(network.node_count, bool)
    nodes[network.nodes[edges]] = True
    return np.asarray(np.where(places["edge"] >= 0, edges[places["edge"]], nodes[places["a"]]))


def _strongly_connected(projected: ProjectedNetwork) -> Flags:
    """Flag the edges that cars can both reach and leave, unlike stubs at the rim of an extract."""
    component = connected_components(as_matrix(projected.driving), connection="strong")[1]
    sizes = np.bincount(component)
    tail, head = component[projected.link_ends].T
    inside = (tail == head) & (sizes[tail] >= min(_SMALLEST_COMPONENT, sizes.max()))
    of_edge: Flags = inside[projected.links.of_edge]
    return of_edge


def nearest_kerbs(
    projected: ProjectedNetwork, allowed: Flags, xy: Floats, furthest: float
) -> tuple[Any, Floats]:
    """Return each point's nearest place on an allowed edge, and the metres to it.

    The distance is infinite if it is over `furthest`, and the place is then meaningless.
    """
    offsets = projected.network.offsets
    edges = np.flatnonzero(allowed)
    counts = np.diff(offsets)[edges] - 1
    starts = runs(offsets[edges], counts)
    edge_of = np.repeat(edges, counts)
    tree = shapely.STRtree(
        shapely.linestrings(np.stack([projected.xy[starts], projected.xy[starts + 1]], axis=1))
    )
    (found, segment), metres = tree.query_nearest(
        shapely.points(xy), return_distance=True, all_matches=False
    )
    is_near = metres <= furthest
    found = found[is_near]
    segment = segment[is_near]
    metres = metres[is_near]
    first = starts[segment]
    edge = edge_of[segment]

    # Project each point onto its segment.
    step = projected.xy[first + 1] - projected.xy[first]
    squared_length = (step**2).sum(axis=1).clip(1e-12)
    share = ((xy[found] - projected.xy[first]) * step).sum(axis=1) / squared_length
    metres_along_segment = share.clip(0, 1) * (projected.marks[first + 1] - projected.marks[first])
    marks = projected.marks[first] + metres_along_segment
    kerbs = np.zeros(len(xy), projected.stops.dtype)
    away = np.full(len(xy), np.inf)
    kerbs[found] = projected.places(edge, marks - projected.edge_mark[edge])
    away[found] = metres
    return kerbs, away
