"""Suggesting where to build a given number of stops, and what each number would save.

Riders who share when they may stop anywhere show where stops are wanted. Weighted k-means makes a
first choice among those places. It minimises squared distances, which is not what riders pay, so
the stops are then moved to lower the cost of the walks and drives that use them. On demand nobody
knows who will share, so every trip's own ends show where stops are wanted.
"""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ridesharing_core.fares.rules import DEFAULT_RULE
from ridesharing_core.model.costs import walking_cost
from ridesharing_core.model.parameters import Parameters
from ridesharing_core.model.rides import EMPTY
from ridesharing_core.plan.metrics.reading import Reading
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.result import Result
from ridesharing_core.plan.solution import stops_made
from ridesharing_core.plan.solving import solve
from ridesharing_core.services.dispatch import SERVICES
from ridesharing_core.streets.projected_network import xy_of
from ridesharing_core.streets.snapping import kerbs_for_stops
from ridesharing_core.streets.space import Streets
from ridesharing_core.support.arrays import Floats, Ints
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.notes import counted
from ridesharing_core.support.progress import Progress, no_progress, part_of
from ridesharing_core.trips.listed_stops import ListedStops

MIN_STOPS = 2
MAX_STOPS = 5000
NO_STOPS = (
    "Door to door stops at riders' own doors, so it needs no stops. Choose meeting points or "
    "multi-stop as the service."
)

_MAX_CLUSTERED = 30_000
_ROUNDS_OF_MOVES = 25
_NEAREST = 4
"""How many of the nearest stops a call chooses among."""
_NEAREST_LEGAL = 8
"""How many of the nearest legal places a stop on streets chooses among."""
_SHORTEST_M = 5.0
"""Shorter distances count as this, since Weiszfeld's method divides by them."""
_ROUND_COUNTS = (2, 5, 10, 25, 50, 100, 250, 500, 1000, 2000)
_DRIVE_PULL = 1 / 3
"""Riders take the stop with the least walking, whatever the drive. A stop that moves along their
way loses some to the one behind it, so only part of the drive that it seems to save is saved."""


@dataclass(frozen=True, eq=False)
class _Calls:
    """Where vehicles are expected to stop, ride by ride in the order driven."""

    xy: Floats
    doors: Floats
    """Of the riders who board or alight there, shape (calls, seats, 2)."""
    served: Floats
    """1 for each such seat, else 0."""
    ride: Ints

    @classmethod
    def of(cls, result: Result) -> "_Calls":
        """Return the stops of a plan's shared rides, or both ends of a simulation's trips."""
        if isinstance(result, Plan):
            return cls._of_shared_rides(result)
        ends = result.trips.points.reshape(-1, 2)
        return cls(ends, ends[:, None], np.ones((len(ends), 1)), np.arange(len(ends)) // 2)

    @classmethod
    def _of_shared_rides(cls, plan: Plan) -> "_Calls":
        """Return the stops that a plan's shared rides make, with the doors of their riders."""
        rides = plan.solution.rides
        ride, stop = np.nonzero(stops_made(rides) & (rides.sizes > 1)[:, None])
        members = rides.members[ride]
        # Shape (calls, seats, 2): whether each seat boards here, and whether it alights here.
        uses = rides.calls[ride] == stop[:, None, None]
        ends = plan.trips.points[members].reshape(*members.shape, 2, 2)
        doors = np.where(uses[..., :1], ends[:, :, 0], ends[:, :, 1])
        served = uses.any(axis=2) & (members != EMPTY)
        return cls(rides.stops[ride, stop], doors, served.astype(float), ride)

    def walking(self, places: Floats, parameters: Parameters) -> Floats:
        """Return the cost of each call's walks to its `places`, of shape (calls, places, 2)."""
        east = places[:, :, None, 0] - self.doors[:, None, :, 0]
        north = places[:, :, None, 1] - self.doors[:, None, :, 1]
        costs = walking_cost(np.sqrt(east**2 + north**2), parameters)
        return np.asarray(np.einsum("cps,cs->cp", costs, self.served))

    def choose(self, stops: Floats, parameters: Parameters) -> Ints:
        """Return each call's stop: of the few nearest, the one with the least walking."""
        near = _nearest(stops, self.xy, _NEAREST)
        least = self.walking(stops[near], parameters).argmin(axis=1)
        return np.asarray(near[np.arange(len(near)), least])


def check_siting(parameters: Parameters, count: int, on_demand: bool = False) -> None:
    """Raise `RidesharingError` if the service shares no stops, or `count` is out of range."""
    if not on_demand and not SERVICES[parameters.service].shares_stops:
        raise RidesharingError(NO_STOPS)
    if not MIN_STOPS <= count <= MAX_STOPS:
        raise RidesharingError(
            f"The number of stops must be from {MIN_STOPS} to {MAX_STOPS:,}, not {count:,}."
        )


def suggest_stops(free: Result, count: int, progress: Progress = no_progress) -> ListedStops:
    """Suggest where to build stops. They are a heuristic's choice, not proven the best.

    Parameters
    ----------
    free
        A plan that may stop anywhere, whose meeting points show where stops are wanted. Or any
        simulation, of which only the trips, streets and settings count.
    count
        The number of stops, from `MIN_STOPS` to `MAX_STOPS`.
    progress
        Called with the fraction done and a phrase.

    Returns
    -------
    ListedStops
        Up to `count`, the busiest first. On streets each is a place where a vehicle may stop.

    Raises
    ------
    RidesharingError
        If `check_siting` refuses, or nobody shares a ride in `free`.
    """
    check_siting(free.parameters, count, free.on_demand)
    calls = _Calls.of(free)
    if not len(calls.xy):
        raise RidesharingError(
            "Nobody shares a ride under these settings, even with stops anywhere, so there are no "
            "stops to suggest. Loosen a cap, or widen the matching radius."
        )
    progress(0.0, "Clustering the places where riders meet")
    stops = _clustered(calls.xy, calls.served.sum(axis=1), count)
    progress(0.5, "Shortening the walks")
    stops = _moved(stops, calls, free.parameters)
    return _as_list(stops, calls, free, count)


def plan_with(free: Plan, stops: ListedStops, progress: Progress = no_progress) -> Plan:
    """Return the quick plan of the same trips, streets and settings, keeping to `stops`."""
    parameters = replace(free.parameters, fleet_size=None)
    return solve(
        free.given,
        parameters,
        streets=free.network,
        stops=stops,
        speeds=free.speeds,
        progress=progress,
    )


def usual_counts(free: Result, chosen: int) -> list[int]:
    """Return up to six round numbers of stops that span the useful range, and the chosen one."""
    rides = free.summary["shared_cars"] if isinstance(free, Plan) else len(free.trips)
    most = max(int(rides), 20)
    rounds = [count for count in _ROUND_COUNTS if count <= most][-6:]
    return sorted({*rounds, chosen})


def saving_by_count(
    free: Plan, counts: Sequence[int], progress: Progress = no_progress
) -> pd.DataFrame:
    """Plan with each number of suggested stops, and return a table with a row for each.

    `saving` is money against everyone alone, and `share_of_free` its part of what `free` saves.
    """
    rows = []
    for done, count in enumerate(counts):
        step = part_of(progress, done / len(counts), (done + 1) / len(counts))

        def report(fraction: float, _: str, step: Progress = step, count: int = count) -> None:
            step(fraction, f"Planning with {counted(count, 'stop')}")

        stops = suggest_stops(free, count, part_of(report, 0, 0.4))
        plan = plan_with(free, stops, part_of(report, 0.4, 1))
        rows.append({"asked": count, **saving_row(free, plan)})
    return pd.DataFrame(rows)


def saving_row(free: Plan, plan: Plan) -> dict[str, Any]:
    """Return the figures of a `plan` that keeps to listed stops, as a row of `saving_by_count`."""
    saving = _saving(plan)
    most = _saving(free)
    # None of these figures depends on the fare rule.
    reading = Reading(plan, DEFAULT_RULE)
    return {
        "stops": len(plan.listed_stops or ()),
        "saving": saving,
        "share_of_free": saving / most if most > 0 else np.nan,
        "share_sharing": reading["sharing_share"],
        "median_walk_m": reading["walk_median_m"],
        "vehicle_km": reading["vehicle_km"],
    }


def _saving(plan: Plan) -> float:
    return float(plan.money(plan.solution.solo_cost.sum() - plan.solution.total_cost))


def _nearest(places: Floats, points: Floats, count: int) -> Ints:
    """Return the indices of the `count` places nearest to each point, shape (points, count)."""
    from scipy.spatial import KDTree

    return np.asarray(KDTree(places).query(points, [*range(1, min(count, len(places)) + 1)])[1])


def _clustered(points: Floats, weights: Floats, count: int) -> Floats:
    """Return up to `count` centres of the weighted points, by k-means."""
    from sklearn.cluster import KMeans
    from sklearn.exceptions import ConvergenceWarning
    from threadpoolctl import threadpool_limits

    # Near points are merged, which bounds the work and takes the order of the rows out of it.
    side = 1.0
    while True:
        # As complex numbers, the grid's cells can be made unique in one dimension.
        cells, cell = np.unique(np.round(points / side) @ [1, 1j], return_inverse=True)
        if len(cells) <= _MAX_CLUSTERED:
            break
        side *= 2
    places = np.column_stack([cells.real, cells.imag]) * side
    if len(places) <= count:
        return places
    # On one thread, so that the result does not depend on their number.
    with threadpool_limits(1, "openmp"), warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        clusters = KMeans(count, n_init=1, max_iter=20, random_state=0)
        clusters.fit(places, sample_weight=np.bincount(cell, weights))
    return np.asarray(clusters.cluster_centers_)


def _moved(stops: Floats, calls: _Calls, parameters: Parameters) -> Floats:
    """Return the stops, moved to lower the cost of the walks and drives that use them.

    In each round the calls choose their stops, and then each stop takes a step of Weiszfeld's
    method. Every door pulls it by the cost of one more metre on foot, and the stops before and
    after it pull by that of one more metre by car. A round need not lower the total cost, so the
    cheapest round's stops are returned.
    """
    hops = np.flatnonzero(np.diff(calls.ride) == 0)
    call, seat = np.nonzero(calls.served)
    best = stops
    least = np.inf
    for _ in range(_ROUNDS_OF_MOVES):
        chosen = calls.choose(stops, parameters)
        start = chosen[hops]
        end = chosen[hops + 1]
        is_drive = start != end
        start = start[is_drive]
        end = end[is_drive]

        # The pulls are listed with the walks first. Each drive then pulls on both of its ends.
        pulled = np.concatenate([chosen[call], start, end])
        towards = np.concatenate([calls.doors[call, seat], stops[end], stops[start]])
        metres = np.hypot(*(towards - stops[pulled]).T).clip(_SHORTEST_M)
        walks = metres[: len(call)]
        walking = walking_cost(walks, parameters)
        cost = walking.sum() + metres[len(call) :].sum() / 2
        if cost < least:
            best = stops
            least = cost

        # Each stop moves to the mean of its pulls, weighted by marginal cost over distance.
        weight = 1 / metres
        weight[: len(call)] *= parameters.alpha * walking / walks
        weight[len(call) :] *= _DRIVE_PULL
        total = np.bincount(pulled, weight, len(stops))[:, None]
        sums = np.column_stack([np.bincount(pulled, weight * v, len(stops)) for v in towards.T])
        stops = np.divide(sums, total, out=stops.copy(), where=total > 0)
    return best


def _at_legal_places(stops: Floats, calls: _Calls, space: Streets, result: Result) -> Any:
    """Move each stop to the nearby legal place with the least walking, and return those places.

    The busiest stop chooses first. One whose places are all taken is dropped.
    """
    legal = space.router.projected.stops
    near = np.unique(_nearest(xy_of(legal), np.vstack([stops, calls.xy]), _NEAREST_LEGAL))
    kerbs, found = kerbs_for_stops(
        space.router, xy_of(legal[near]), result.parameters.max_to_street
    )
    # Vehicles must be able to reach the place and leave it again.
    legal = legal[near][found & (np.hypot(*(xy_of(kerbs) - xy_of(legal[near])).T) < 1)]
    if not len(legal):
        raise RidesharingError(
            f"{space.network.name} has no place near the riders that vehicles can reach and leave. "
            "Choose a larger network."
        )
    options = _nearest(xy_of(legal), stops, _NEAREST_LEGAL)
    chosen = calls.choose(stops, result.parameters)
    costs = np.zeros(options.shape)
    np.add.at(costs, chosen, calls.walking(xy_of(legal)[options[chosen]], result.parameters))
    options = np.take_along_axis(options, costs.argsort(axis=1, kind="stable"), axis=1)
    # A dict serves as a set that remembers its order.
    taken: dict[int, None] = {}
    for stop in np.argsort(-np.bincount(chosen, minlength=len(stops)), kind="stable"):
        for option in options[stop]:
            if option not in taken:
                taken[option] = None
                break
    return legal[list(taken)]


def _as_list(stops: Floats, calls: _Calls, result: Result, count: int) -> ListedStops:
    """Return the stops as a list with ids and names, numbered from the one with the most riders."""
    space = result.space
    names = None
    if isinstance(space, Streets):
        places = _at_legal_places(stops, calls, space, result)
        stops = xy_of(places)
        names = space.router.stop_names.names(places)
    riders = np.bincount(
        calls.choose(stops, result.parameters), calls.served.sum(axis=1), len(stops)
    )
    # Rounded as they are written, so that a file of them gives the same plan.
    lonlat = result.trips.to_lonlat(stops).round(7)
    order = np.argsort(-riders, kind="stable")
    order = order[~pd.DataFrame(lonlat[order]).duplicated().to_numpy()]
    ids = tuple(f"S{number}" for number in range(1, len(order) + 1))
    notes = []
    if len(order) < count:
        notes.append(
            f"Riders meet at too few places for {count:,} stops, so {len(order):,} are suggested."
        )
    if names is None:
        notes.append("Without a street network, a suggested stop may lie where no car can stop.")
    return ListedStops(
        ids,
        tuple(f"Stop {id}" for id in ids) if names is None else tuple(names[k] for k in order),
        lonlat[order],
        f"the suggested {len(order):,}",
        tuple(notes),
    )
