"""Where a plan's riders walk and its cars drive, as lines for maps and exports."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ridesharing_core.model.rides import EMPTY
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.result import SERVED, Result
from ridesharing_core.plan.solution import hops_driven
from ridesharing_core.streets.network import DRIVE, MAIN_ROAD, Network
from ridesharing_core.support.arrays import Floats, Ints

# The values of `Paths.leg`. The first two also index the ends of a trip.
TO_PICKUP = 0
FROM_DROPOFF = 1
WHOLE_TRIP = 2

_MAIN_ROAD_RANK, _STREET_RANK, _FOOTPATH_RANK = range(3)


@dataclass(frozen=True, eq=False)
class Paths:
    """Polylines of two or more points each, stored end to end."""

    lonlat: Floats
    """Shape (points, 2)."""
    offsets: Ints
    """Path i is `lonlat[offsets[i]:offsets[i + 1]]`."""
    owner: Ints
    """Index of each path's rider, car or street."""
    leg: Ints
    """`TO_PICKUP` or `FROM_DROPOFF` for a sharer's walk, else `WHOLE_TRIP`."""

    def __len__(self) -> int:
        return len(self.owner)

    def lists(self, decimals: int = 5) -> list[list[list[float]]]:
        """Return each path as [[lon, lat], ...], for JSON."""
        points = self.lonlat.round(decimals).tolist()
        return [points[start:end] for start, end in pairwise(self.offsets.tolist())]

    def arrays(self) -> list[Floats]:
        """Return each path as an array of shape (points, 2)."""
        return [self.lonlat[start:end] for start, end in pairwise(self.offsets.tolist())]

    def lines(self) -> Any:
        """Return the paths as an array of shapely LineStrings."""
        import shapely

        kind = shapely.GeometryType.LINESTRING
        if not len(self):
            return np.empty(0, dtype=object)
        return shapely.from_ragged_array(kind, self.lonlat, (self.offsets,))


@dataclass(frozen=True, eq=False)
class Backdrop:
    """The streets to draw under a plan. Show `credit` wherever they appear."""

    paths: Paths
    rank: Ints
    """For each path: 0 a main road, 1 a street, 2 a footpath."""
    credit: str


def walk_paths(result: Result, riders: ArrayLike | None = None) -> Paths:
    """Trace riders' walks, in their direction of travel.

    Parameters
    ----------
    result
        Its space decides between straight lines and streets.
    riders
        Indices into its trips, or a mask. All if omitted.

    Returns
    -------
    Paths
        One for a rider who walks the whole way, and two for one who walks to or from a stop, or
        shares a planned ride. None for anyone else.
    """
    table = result.tables.riders
    calls = result.tables.calls
    own_calls = table[["pickup_call", "dropoff_call"]].to_numpy()

    # How many walks each rider has: two around a ride, one for the whole trip, or none.
    walks = np.where(table["walk_m"] > 0, 2, 0)
    if not result.on_demand:
        walks[table["shares"].to_numpy()] = 2
    walks[(table["status"] == SERVED).to_numpy() & (own_calls[:, 0] == EMPTY)] = 1

    chosen = _indices(riders, len(table))
    counts = walks[chosen]
    owner = np.repeat(chosen, counts)
    # Each rider's walks are numbered from 0, which makes them `TO_PICKUP` and `FROM_DROPOFF`.
    leg = np.arange(len(owner)) - np.repeat(np.cumsum(counts) - counts, counts)
    leg[walks[owner] == 1] = WHOLE_TRIP

    # Every walk starts out from door to door. Then one end is replaced by the stop.
    xy, places = result.space.doors(owner)
    for end in (TO_PICKUP, FROM_DROPOFF):
        which = np.flatnonzero(leg == end)
        call = own_calls[owner[which], end]
        xy[which, 1 - end] = calls[["x", "y"]].to_numpy()[call]
        places[which, 1 - end] = calls["place"].to_numpy()[call]
    points, offsets = result.space.lines(xy, places, by_car=False)
    return Paths(result.trips.to_lonlat(points), offsets, owner, leg)


def drive_paths(plan: Plan, cars: ArrayLike | None = None) -> Paths:
    """Return a path for each of some rides (indices from 0 or a mask; all if omitted)."""
    rides = plan.solution.rides
    owner = _indices(cars, len(rides))
    ride, hop = hops_driven(rides, owner)
    ends = owner[ride, None], hop[:, None] + np.arange(2)
    points, offsets = plan.solution.space.lines(rides.stops[ends], rides.places[ends], by_car=True)
    # Each hop starts where the one before ended, so that point is dropped as they are joined.
    repeats = offsets[:-1][hop > 0]
    firsts = np.append(np.flatnonzero(hop == 0), len(hop))
    offsets = offsets[firsts] - np.searchsorted(repeats, offsets[firsts])
    lonlat = plan.trips.to_lonlat(np.delete(points, repeats, axis=0))
    return Paths(lonlat, offsets, owner, np.full(len(owner), WHOLE_TRIP))


def leg_paths(result: Result, legs: ArrayLike | None = None) -> Paths:
    """Return a path for each of some rows of the table of legs (indices or a mask; or all)."""
    tables = result.tables
    owner = _indices(legs, len(tables.legs))
    ends = tables.legs[["from_call", "to_call"]].to_numpy(np.int64)[owner]
    xy = tables.calls[["x", "y"]].to_numpy()[ends]
    places = tables.calls["place"].to_numpy()[ends]
    points, offsets = result.space.lines(xy, places, by_car=True)
    return Paths(result.trips.to_lonlat(points), offsets, owner, np.full(len(owner), WHOLE_TRIP))


def stop_shifts(plan: Plan, cars: ArrayLike | None = None) -> tuple[Floats, Floats]:
    """Return where some rides' stops would be on the plane, and how far their space moved them.

    The first array holds longitudes and latitudes, shape (rides, stops, 2), and the second metres,
    shape (rides, stops).
    """
    solution = plan.solution
    chosen = _indices(cars, len(solution.rides))
    medians = solution.medians[chosen]
    lonlat = plan.trips.to_lonlat(medians.reshape(-1, 2)).reshape(medians.shape)
    return lonlat, solution.shifts[chosen]


def street_backdrop(result: Result) -> Backdrop | None:
    """Return the streets around a result's trips, or None on straight lines."""
    streets = result.space.backdrop(result.trips.points.reshape(-1, 2))
    if streets is None or result.network is None:
        return None
    xy, offsets, rank = streets
    owner = np.arange(len(rank))
    leg = np.full(len(rank), WHOLE_TRIP)
    paths = Paths(result.trips.to_lonlat(xy), offsets, owner, leg)
    return Backdrop(paths, rank, result.network.credit)


def network_backdrop(network: Network | None) -> Backdrop | None:
    """Return all of a network's streets, for a map that has no result to draw them around."""
    if network is None:
        return None
    rank = np.select(
        [network.allows(MAIN_ROAD), network.allows(DRIVE)],
        [_MAIN_ROAD_RANK, _STREET_RANK],
        _FOOTPATH_RANK,
    )
    leg = np.full(len(network), WHOLE_TRIP)
    paths = Paths(network.lonlat, network.offsets, np.arange(len(network)), leg)
    return Backdrop(paths, rank, network.credit)


def _indices(chosen: ArrayLike | None, count: int) -> Ints:
    """Return the indices that a mask or a list selects, or all `count` of them for None."""
    if chosen is None:
        return np.arange(count)
    given = np.atleast_1d(chosen)
    return np.flatnonzero(given) if given.dtype == bool else given.astype(np.int64)
