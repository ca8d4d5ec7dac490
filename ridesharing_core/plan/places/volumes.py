"""Vehicles on each link of the street network, beside those if everyone rode alone."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ridesharing_core.plan.paths import WHOLE_TRIP, Paths
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.solution import hops_driven
from ridesharing_core.streets.network import offsets_of, runs
from ridesharing_core.streets.routes import metres_driven, thinned
from ridesharing_core.streets.street_space import Streets
from ridesharing_core.support.caches import cached_property
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.progress import Progress, no_progress, part_of


@dataclass(frozen=True, eq=False)
class Volumes:
    """The vehicles on each link of the street network. Made by `street_volumes`."""

    table: pd.DataFrame
    """A row for each link, from junction to junction, that either case uses.

    Both directions count together, and a vehicle that drives part of a link counts as that part.
    So `vehicles` times `length_m` adds up to the distance driven.
    """
    paths: Paths
    """The links' edges. `owner` is a row of the table."""

    @cached_property
    def shapes(self) -> Any:
        """Each link as a multilinestring."""
        if not len(self.paths):
            return np.empty(0, object)
        return shapely.multilinestrings(self.paths.lines(), indices=self.paths.owner)


def street_volumes(plan: Plan, progress: Progress = no_progress) -> Volumes:
    """Count the vehicles on each link under a street plan, and if everyone rode alone.

    Every drive takes its quickest route. Empty drives between rides are not counted. Raises
    `RidesharingError` for a plan on straight lines.
    """
    solution, space, rides = plan.solution, plan.solution.space, plan.solution.rides
    if not isinstance(space, Streets):
        raise RidesharingError("Street volumes need a street network. Choose one under Distances.")
    projected, network = space.router.projected, space.network
    links, drivable = projected.links, np.flatnonzero(projected.links.of_edge >= 0)

    def vehicles(pairs: Any, report: Progress) -> Any:
        starts, ends = space.places[pairs[:, 0]], space.places[pairs[:, 1]]
        metres = metres_driven(
            projected, starts, ends, lambda done: report(done, "Routing the rides")
        )
        on_links = np.bincount(links.of_edge[drivable], metres[drivable], len(links.length))
        return (on_links / links.length).round(9)

    ride, hop = hops_driven(rides)
    hops = rides.places[ride[:, None], hop[:, None] + np.arange(2)]
    shared = vehicles(hops, part_of(progress, 0, 0.3))
    doors = space.doors(np.flatnonzero(~solution.service.walks_alone))[1]
    alone = vehicles(doors, part_of(progress, 0.3, 1))

    used = np.flatnonzero((shared > 0) | (alone > 0))
    edges = np.flatnonzero(np.isin(links.of_edge, used))
    edges = edges[np.lexsort([links.start[edges], links.of_edge[edges]])]
    owner = np.searchsorted(used, links.of_edge[edges])
    labels = network.label[edges[np.searchsorted(owner, np.arange(len(used)))]]
    table = pd.DataFrame(
        {
            "link_id": used + 1,
            "street": pd.array([network.labels[label] for label in labels], "str"),
            "one_way": links.one_way[used],
            "length_m": links.length[used],
            "vehicles": shared[used],
            "solo_vehicles": alone[used],
            "change": shared[used] - alone[used],
        }
    )
    counts = np.diff(network.offsets)[edges]
    xy, offsets = projected.xy[runs(network.offsets[edges], counts)], offsets_of(counts)
    if len(edges):
        xy, offsets = thinned(xy, offsets)
    legs = np.full(len(owner), WHOLE_TRIP)
    return Volumes(table, Paths(plan.trips.to_lonlat(xy), offsets, owner, legs))


def by_street(volumes: Volumes) -> pd.DataFrame:
    """Vehicle-km on each named street, from the greatest fall to the greatest rise."""
    links = volumes.table[volumes.table["street"] != ""]
    km = links[["vehicles", "solo_vehicles", "change"]].mul(links["length_m"] / 1000, axis=0)
    streets = km.set_axis(["vehicle_km", "solo_vehicle_km", "change_km"], axis=1)
    return streets.groupby(links["street"]).sum().sort_values("change_km").reset_index()
