"""Vehicles on each link of the street network, beside those if the same riders went alone."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ridesharing_core.plan.paths import WHOLE_TRIP, Paths
from ridesharing_core.plan.result import SERVED, Result
from ridesharing_core.streets.network import offsets_of, runs
from ridesharing_core.streets.routes import metres_driven, thinned
from ridesharing_core.streets.space import Streets
from ridesharing_core.support.caches import cached_property
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.progress import Progress, no_progress, part_of


@dataclass(frozen=True, eq=False)
class Volumes:
    """The vehicles on each link of the street network. Made by `street_volumes`."""

    table: pd.DataFrame
    """A row for each link, from junction to junction, that either case uses.

    Both directions count together, and a vehicle that drives part of a link counts as that part.
    So `vehicles` times `length_m` adds up to the driving with riders, and `all_vehicles` to that
    and the empty driving.
    """
    paths: Paths
    """The links' edges. `owner` is a row of the table."""
    counts_empty_driving: bool
    """It is known only where the fleet is."""

    @cached_property
    def shapes(self) -> Any:
        """Each link as a multilinestring."""
        if not len(self.paths):
            return np.empty(0, object)
        return shapely.multilinestrings(self.paths.lines(), indices=self.paths.owner)


def street_volumes(result: Result, progress: Progress = no_progress) -> Volumes:
    """Count the vehicles on each link, and those if the riders who are served went alone.

    Every drive takes its quickest route. Raises `RidesharingError` for a result on straight lines.
    """
    space = result.space
    if not isinstance(space, Streets):
        raise RidesharingError("Street volumes need a street network. Choose one on Trips.")
    network = space.network
    projected = space.router.projected
    links = projected.links
    drivable = np.flatnonzero(links.of_edge >= 0)

    def vehicles(pairs: Any, report: Progress) -> Any:
        """Return the vehicles on each link, for drives between these pairs of places."""
        if not len(pairs):
            return np.zeros(len(links.length))
        starts = space.places[pairs[:, 0]]
        ends = space.places[pairs[:, 1]]
        metres = metres_driven(
            projected, starts, ends, lambda done: report(done, "Routing the rides")
        )
        on_links = np.bincount(links.of_edge[drivable], metres[drivable], len(links.length))
        return (on_links / links.length).round(9)

    tables = result.tables
    legs = tables.legs
    hops = tables.calls["place"].to_numpy()[legs[["from_call", "to_call"]].to_numpy(np.int64)]
    is_loaded = legs["riders"].to_numpy() > 0
    loaded = vehicles(hops[is_loaded], part_of(progress, 0, 0.3))
    empty = vehicles(hops[~is_loaded], part_of(progress, 0.3, 0.4))
    would_drive = (tables.riders["status"] == SERVED) & (tables.riders["solo_m"] > 0)
    alone = vehicles(space.doors(np.flatnonzero(would_drive))[1], part_of(progress, 0.4, 1))
    has_fleet = tables.shifts is not None

    # List the edges of the links in use, link by link. A link is named after its first edge.
    used = np.flatnonzero(loaded + empty + alone > 0)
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
            "vehicles": loaded[used],
            "solo_vehicles": alone[used],
            "change": (loaded - alone)[used],
            "empty_vehicles": empty[used] if has_fleet else np.nan,
            "all_vehicles": (loaded + empty)[used],
            "all_change": (loaded + empty - alone)[used],
        }
    )
    counts = np.diff(network.offsets)[edges]
    xy = projected.xy[runs(network.offsets[edges], counts)]
    offsets = offsets_of(counts)
    if len(edges):
        xy, offsets = thinned(xy, offsets)
    paths = Paths(result.trips.to_lonlat(xy), offsets, owner, np.full(len(owner), WHOLE_TRIP))
    return Volumes(table, paths, has_fleet)


def by_street(volumes: Volumes) -> pd.DataFrame:
    """Return the vehicle-km on each named street, from the greatest fall to the greatest rise."""
    links = volumes.table[volumes.table["street"] != ""]
    km = links[["all_vehicles", "solo_vehicles", "all_change"]].mul(
        links["length_m"] / 1000, axis=0
    )
    streets = km.set_axis(["vehicle_km", "solo_vehicle_km", "change_km"], axis=1)
    return streets.groupby(links["street"]).sum().sort_values("change_km").reset_index()
