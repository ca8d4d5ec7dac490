"""Fitting each street's slowness to observed trips, whose routes are not known.

Trips are routed at the slowness found so far, the slowness is fitted to those routes, and so on. A
street's logarithm is a sum of terms that it shares with its class, its surroundings and its link.
Ridge regression keeps each term small, so a street that few trips use goes like others of its kind.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import csr_array, hstack
from scipy.sparse.linalg import LinearOperator, lsqr

from ridesharing_core.model.parameters import SPECS, Parameters
from ridesharing_core.model.speeds import ORDINARY_LIMIT_KMH
from ridesharing_core.plan.speeds.fitting import MIN_TRIPS_BY_STREET, Drives, fit_paces
from ridesharing_core.streets.network import STOP, Network
from ridesharing_core.streets.projected_network import ProjectedNetwork
from ridesharing_core.streets.routes import edges_driven
from ridesharing_core.streets.slowness import classes_of, limits_of
from ridesharing_core.streets.snapping import nearest_kerbs
from ridesharing_core.support.arrays import Floats, Ints
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.progress import Progress
from ridesharing_core.support.threads import allow_interruption

_MAX_ROUTED = 40_000
_MAX_ROUTED_TIMES_NODES = 1e9
"""A search on a large network takes longer, so fewer trips are routed there."""
_ROUTINGS = 3
_STEPS_A_ROUTING = 2
_SOLVER_STEPS = 40
_SHORTEST_ROUTE_M = 100.0
_MIN_ROUTED = 2000
_PACE_STEPS = 3
_STRETCH_M = 2000.0
"""The side of the squares that cut a named street into stretches with a term each."""

# How much each term usually differs, as a logarithm.
_CLASS_SPREAD = 0.3
_CELL_SPREADS = {4000.0: 0.15, 1000.0: 0.15}
_STREET_SPREAD = 0.1
_LINK_SPREAD = 0.15
_MAX_CHANGE = np.log(4.0)
"""No street gets further than this from what its limit suggests."""


class FittedStreets(NamedTuple):
    paces: Floats
    """Each hour's minutes for a base metre. On the trips' routes, base metres add up to metres."""
    slowness: Floats
    routed: int


def fit_streets(
    network: Network,
    crs: str,
    points: Floats,
    drives: Drives,
    by_hour: bool,
    parameters: Parameters,
    progress: Progress,
) -> FittedStreets:
    """Fit each hour's pace and each edge's slowness to observed drives.

    Parameters
    ----------
    network
        The streets.
    crs
        The projection of `points`.
    points
        The trips' ends in metres, shape (trips, 4). They must be in a random order, because only
        the first are routed if there are many.
    drives
        The same trips' departures and durations.
    by_hour
        Whether hours may differ in pace.
    parameters
        Of these, `max_to_street` says which trips are on the network.
    progress
        Called with the fraction done and a phrase.
    """
    prior = ORDINARY_LIMIT_KMH / limits_of(network)
    slowness = prior
    projected = ProjectedNetwork(network, crs, slowness)
    wanted = int(np.clip(_MAX_ROUTED_TIMES_NODES / network.node_count, _MIN_ROUTED, _MAX_ROUTED))
    placed, kerbs = _first_on_the_network(projected, points, wanted, parameters.max_to_street)
    terms = _terms(projected)
    values = np.zeros(terms.shape[1])
    paces = None
    for routing in range(_ROUTINGS + 1):
        progress(routing / (_ROUTINGS + 1), "Fitting each street's speed")
        if routing:
            projected = ProjectedNetwork(network, crs, slowness)
        # A sparse matrix of the metres that each trip drives on each edge.
        routes = edges_driven(projected, kerbs[:, 0], kerbs[:, 1])
        has_route = routes.sum(axis=1) >= _SHORTEST_ROUTE_M
        if not has_route.any():
            raise RidesharingError(
                f"No trip with a known time can be made on {network.name}, so its speeds cannot "
                f"be fitted. Raise “{SPECS['max_to_street'].label}” (--max-to-street), or choose "
                "the streets of the trips' own area."
            )
        routes = routes[has_route]
        routed = Drives(*(column[placed[has_route]] for column in drives))
        for _ in range(_PACE_STEPS):
            paces = fit_paces(routes @ slowness, routed, paces, by_hour)
        # The last routing only sets the hours, since it finds the quickest routes of the result.
        if routing == _ROUTINGS or routes.shape[0] < MIN_TRIPS_BY_STREET:
            break
        for _ in range(_STEPS_A_ROUTING):
            allow_interruption()
            assert paces is not None
            values = _step(routes, slowness, routed.base(paces), terms, values)
            slowness = prior * np.exp((terms @ values).clip(-_MAX_CHANGE, _MAX_CHANGE))
            paces = fit_paces(routes @ slowness, routed, paces, by_hour)
    assert paces is not None
    # Only the product of pace and slowness is fitted, so the mean slowness driven is set to 1.
    scale = (routes @ slowness).sum() / routes.sum()
    return FittedStreets(paces * scale, (slowness / scale).clip(0.05, 20), routes.shape[0])


def _first_on_the_network(
    projected: ProjectedNetwork, points: Floats, wanted: int, furthest: float
) -> tuple[Ints, Any]:
    """Return the first `wanted` trips with both ends near a street, and their kerbs."""
    allowed = projected.network.allows(STOP)
    found: list[Ints] = []
    kerbs = []
    for first in range(0, len(points), wanted // 2):
        ends = points[first : first + wanted // 2].reshape(-1, 2)
        nearest, away = nearest_kerbs(projected, allowed, ends, furthest)
        is_near = np.isfinite(away).reshape(-1, 2).all(axis=1)
        found.append(first + np.flatnonzero(is_near))
        kerbs.append(nearest.reshape(-1, 2)[is_near])
        if sum(map(len, found)) >= wanted:
            break
    all_kerbs = np.concatenate(kerbs, dtype=projected.stops.dtype)
    return np.concatenate(found)[:wanted], all_kerbs[:wanted]


def _terms(projected: ProjectedNetwork) -> Any:
    """Return a sparse matrix, of edges by terms, with the usual size of each term that applies."""
    network = projected.network
    middles = projected.node_xy[network.nodes].mean(axis=1)

    def cells(side: float) -> Any:
        """Return each edge's square in a grid, as a complex number that serves as one key."""
        column, row = (middles // side).T
        return column + 1j * row

    # A long street is not alike along all its length, and unnamed ones are not one street.
    stretches = pd.factorize(cells(_STRETCH_M))[0] * len(network.labels) + network.label
    kinds = [
        (classes_of(network), _CLASS_SPREAD),
        (classes_of(network) + 1j * limits_of(network).round(), _STREET_SPREAD),
        *((cells(side), spread) for side, spread in _CELL_SPREADS.items()),
        (stretches, _STREET_SPREAD),
        (projected.links.of_edge, _LINK_SPREAD),
    ]
    edges = np.arange(len(network))
    blocks = [
        csr_array((np.full(len(edges), spread), (edges, pd.factorize(keys)[0])))
        for keys, spread in kinds
    ]
    return hstack(blocks, format="csr")


def _step(routes: Any, slowness: Floats, observed: Floats, terms: Any, values: Floats) -> Floats:
    """Return the terms' values after a Gauss–Newton step on the log times, with Huber's weights."""
    modelled = routes @ slowness
    errors = np.log(observed / modelled)
    # 1.48 median deviations are one standard deviation of a normal distribution.
    noise = max(1.48 * float(np.median(np.abs(errors))), 0.02)
    weights = np.sqrt(noise / np.maximum(np.abs(errors), noise)) / noise
    rows = weights / modelled
    by_edge = routes.T
    # The Jacobian is applied factor by factor, and never formed.
    slopes = LinearOperator(
        (len(errors), len(values)),
        matvec=lambda some: rows * (routes @ (slowness * (terms @ some))),
        rmatvec=lambda some: terms.T @ (slowness * (by_edge @ (rows * some))),
        dtype=float,
    )
    # The penalty is on the terms themselves, so it is rows of its own and not the solver's damping.
    with_penalty = LinearOperator(
        (len(errors) + len(values), len(values)),
        matvec=lambda some: np.concatenate([slopes.matvec(some), some]),
        rmatvec=lambda some: slopes.rmatvec(some[: len(errors)]) + some[len(errors) :],
        dtype=float,
    )
    target = np.concatenate([weights * errors, -values])
    return np.asarray(values + lsqr(with_penalty, target, iter_lim=_SOLVER_STEPS)[0])
