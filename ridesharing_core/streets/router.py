"""Routing on a street network: walks, drives, and the stops at which groups meet."""

from typing import Any

import numpy as np

from ridesharing_core.model.problem import ProblemData
from ridesharing_core.model.rides import EMPTY, each_alone
from ridesharing_core.streets.driving import Choices, choose_stops, drives_between, roads_of
from ridesharing_core.streets.graphs import frontier_for
from ridesharing_core.streets.names import StopNames
from ridesharing_core.streets.nearby import NEAREST_STOPS, Grid, grid_of, list_choices
from ridesharing_core.streets.network import Network
from ridesharing_core.streets.projected_network import ProjectedNetwork, joined, xy_of
from ridesharing_core.streets.walking import walks
from ridesharing_core.support.arrays import Flags, Floats, Ints
from ridesharing_core.support.caches import cached_property
from ridesharing_core.support.progress import Progress, no_progress
from ridesharing_core.support.threads import in_parallel, spans

LONGEST_WALK = (2000.0, 2.0)
"""A stop is out of reach past this many metres plus this many times the straight line."""

_GROUPS_A_TASK = 2048
_BYTES_AN_EDGE = 300


class Router:
    """Answers shortest walks and quickest drives on a `network` projected into `crs`.

    It knows no trips, so it is built once and shared. Its methods take `places`, an array of
    `PLACE`s from `with_kerbs`, and refer to them by index. All distances are in metres.
    Without each edge's `slowness`, the quickest drive is the shortest.
    """

    def __init__(
        self,
        network: Network,
        crs: str,
        progress: Progress = no_progress,
        slowness: Floats | None = None,
    ) -> None:
        projected = ProjectedNetwork(network, crs, slowness)
        self.projected = projected
        self.roads = roads_of(projected, progress)
        self.first_kerb = len(projected.stops)
        self.grid = grid_of(xy_of(projected.stops))

    @property
    def size(self) -> int:
        """Roughly the bytes that it holds."""
        projected = self.projected
        tables = self.roads.table.nbytes * (2 if projected.is_paced else 1)
        return int(tables + 2 * projected.stops.nbytes + _BYTES_AN_EDGE * len(projected.network))

    @cached_property
    def stop_names(self) -> StopNames:
        return StopNames(self.projected)

    def with_kerbs(self, kerbs: Any) -> Any:
        """Return the stops, followed by the riders' `kerbs`, which have shape (riders, 2)."""
        return joined(self.projected.stops, kerbs.ravel())

    def meet(
        self, places: Any, data: ProblemData, groups: Ints, ends: list[Choices], within_caps: bool
    ) -> tuple[Ints, Floats, Floats]:
        """Choose each group's pick-up and drop-off among `ends`, its choices for the two.

        Return the two places, the drive in metres and base metres, and each rider's two walks. For
        a group with no usable stops these are `EMPTY`, infinity and zeros.
        """
        data = ProblemData(*data)  # The base type, so that all services share one compiled kernel.
        stops = np.full((len(groups), 2), EMPTY, np.int32)
        drive = np.empty((len(groups), 2))
        legs = np.zeros((*groups.shape, 2))

        def choose(part: slice) -> None:
            pickups, dropoffs = (Choices(end.places[part], end.walks[part]) for end in ends)
            choose_stops(
                self.roads, frontier_for(self.roads.graph), places, data, groups[part], pickups,
                dropoffs, within_caps and data.has_caps, stops[part], drive[part], legs[part],
            )  # fmt: skip

        in_parallel(choose, spans(len(groups), _GROUPS_A_TASK))
        return stops, drive, legs

    def choices(
        self,
        places: Any,
        grid: Grid,
        any_kerb: bool,
        walk_caps: Floats,
        groups: Ints,
        medians: Floats,
        end: int,
        at_door: Flags,
    ) -> Choices:
        """List each group's choices at one `end`, as `list_choices` does, with their walks."""
        medians = np.ascontiguousarray(medians)
        first_kerb = self.first_kerb + end
        choices = np.empty((len(groups), NEAREST_STOPS + groups.shape[1]), np.int32)

        def fill(part: slice) -> None:
            list_choices(
                grid, places, any_kerb, walk_caps, groups[part], medians[part], at_door[part],
                first_kerb, choices[part],
            )  # fmt: skip

        in_parallel(fill, spans(len(groups), 4 * _GROUPS_A_TASK))
        walked = walks(self.projected.walking, places, groups, first_kerb, choices, LONGEST_WALK)
        return Choices(choices, walked)

    def drives(self, places: Any, starts: Ints, ends: Ints) -> Floats:
        """Return the metres driven between each pair of places; infinite if there is no route."""
        return np.ascontiguousarray(self.travel(places, starts, ends)[:, 0])

    def travel(self, places: Any, starts: Ints, ends: Ints) -> Floats:
        """Return each pair's drive in metres and in base metres, with shape (pairs, 2)."""
        # Any other layout, or a read-only array, would compile the kernel again.
        starts = np.require(starts, np.int32, ["C", "W"])
        ends = np.require(ends, np.int32, ["C", "W"])

        def drive(part: slice) -> Floats:
            frontier = frontier_for(self.roads.graph)
            return drives_between(self.roads, frontier, places, starts[part], ends[part])

        return np.concatenate(in_parallel(drive, spans(len(starts), _GROUPS_A_TASK)))

    def by_car(self, kerbs: Any) -> Floats:
        """Return each rider's drive from kerb to kerb, as `travel` gives it."""
        origins = 2 * np.arange(len(kerbs))
        return self.travel(joined(kerbs.ravel()), origins, origins + 1)

    def on_foot(self, places: Any, longest: float) -> Floats:
        """Return each rider's walk from kerb to kerb; infinite if it is over `longest`."""
        riders = each_alone((len(places) - self.first_kerb) // 2)
        goals = (self.first_kerb + 2 * riders + 1).astype(np.int32)
        metres = walks(
            self.projected.walking, places, riders, self.first_kerb, goals, (longest, 0.0)
        )
        return np.asarray(metres, np.float64).ravel()
