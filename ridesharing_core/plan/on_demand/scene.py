"""What runs of any fleet share: the space, and the places where riders and vehicles may stop.

It is slow to prepare on streets, so it is cached. Sliders and fleet curves then pay only for runs.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ridesharing_core.geography.crs import DEGREES, convert
from ridesharing_core.model.parameters import SPECS, Parameters, point_in_degrees
from ridesharing_core.model.problem import Clock
from ridesharing_core.model.requests import Requests
from ridesharing_core.model.rides import EMPTY, each_alone
from ridesharing_core.model.space import Plane, Space, StopList
from ridesharing_core.model.speeds import Speeds
from ridesharing_core.plan.problems import check_stops, projected_stops
from ridesharing_core.plan.speeds.choosing import usable_on
from ridesharing_core.simulation.records import Walks
from ridesharing_core.simulation.route_search import search_on
from ridesharing_core.simulation.travel import Ground
from ridesharing_core.streets.graphs import Graph
from ridesharing_core.streets.network import Network
from ridesharing_core.streets.projected_network import PLACE, xy_of
from ridesharing_core.support.arrays import Floats, Ints
from ridesharing_core.support.caches import BoundedCache, cached_property
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.notes import quoted
from ridesharing_core.support.progress import Progress, no_progress
from ridesharing_core.trips.listed_stops import ListedStops
from ridesharing_core.trips.rejections import FAR_KM
from ridesharing_core.trips.trips import Trips
from ridesharing_core.trips.vehicle_table import VehicleTable

if TYPE_CHECKING:
    from ridesharing_core.streets.router import Router
    from ridesharing_core.streets.space import Streets

NEAREST_STOPS = 12
"""How many stops are weighed at each end of a trip, beside the door."""

_NEAREST_KERBS = 4
_OFF_THE_MAP = 1e9
"""Metres, in place of a coordinate that could not be projected."""
_NO_TABLE = np.empty((0, 0), np.float32)
_NO_GRAPH = Graph(np.zeros(1, np.int32), np.empty(0, np.int32), np.empty(0), np.empty(0, np.int32))


@dataclass(frozen=True, eq=False)
class Roads:
    """A `Router`, with what only simulations need of it."""

    router: "Router"

    @cached_property
    def to_junction(self) -> Any:
        """The table of drives, transposed, so that all drives to one junction lie together."""
        return np.ascontiguousarray(self.router.roads.table.T)

    @cached_property
    def stops(self) -> Ints:
        """The places at which a vehicle may stop and then drive on."""
        from ridesharing_core.streets.snapping import is_connected

        projected = self.router.projected
        return np.flatnonzero(is_connected(projected, projected.stops))


@dataclass(frozen=True, eq=False)
class Scene:
    """The riders, and every place where they or the vehicles may stop."""

    trips: Trips
    """The riders who are on the network."""
    space: Space
    places: Any
    """`PLACE`s, by which the numbers below go. On streets they are the space's own."""
    doors: Ints
    """Shape (riders, 2)."""
    listed: Ints
    """The listed stops that can be used. On straight lines they come first among the places."""
    posts: Ints
    """Where each row of the table of vehicles starts."""
    depot: int
    roads: Roads | None = None
    first_junction: int = EMPTY

    @cached_property
    def requests(self) -> Requests:
        trips = self.trips
        return Requests(trips.points, trips.minutes, ids=trips.table["rider_id"])

    def in_space(self, places: Ints) -> Ints:
        """Return the space's own number for each place, or `EMPTY` where it has none."""
        if self.roads is not None:
            return places
        return np.where(places < len(self.listed), places, EMPTY)

    def ground(self, clock: Clock) -> Ground:
        """Return what one run drives on. A search has state, so each run needs its own."""
        top_speed = float(1 / clock.paces.min())
        graph = _NO_GRAPH
        from_junction = _NO_TABLE
        to_junction = _NO_TABLE
        search = None
        if self.roads is not None:
            roads = self.roads.router.roads
            graph = roads.graph
            from_junction = roads.table
            to_junction = self.roads.to_junction
            if not len(roads.table):
                search = search_on(graph, roads.landmark_distances, self.first_junction)
        return Ground(
            clock,
            top_speed,
            self.places,
            self.first_junction,
            graph,
            from_junction,
            to_junction,
            search,
        )

    def walks(self, longest: float) -> Walks:
        """Return the stops near each door, for walks of up to `longest` metres.

        On straight lines with no list of stops there are none, since any point will do.
        """
        if not longest or (self.roads is None and not len(self.listed)):
            shape = len(self.doors), 2, 0
            return Walks(np.empty(shape, np.int64), np.empty(shape))
        return self._walks.fetch(longest, lambda: self._nearest_stops(longest))

    @cached_property
    def _walks(self) -> BoundedCache[Walks]:
        return BoundedCache(4, 100_000_000, lambda walks: 2 * walks.metres.nbytes)

    def _nearest_stops(self, longest: float) -> Walks:
        """Shortlist stops by straight lines, then rank them by the walk along the streets."""
        if self.roads is None:
            places, metres = self._nearest(self.listed, NEAREST_STOPS)
            return Walks(places, metres)

        from ridesharing_core.streets.walking import walks

        if len(self.listed):
            places = self._nearest(self.listed, 2 * NEAREST_STOPS)[0]
            is_second_best = np.zeros(places.shape, bool)
        else:
            # A vehicle passes a block's corners to stop along it, so corners come first.
            stops = self.roads.stops
            is_corner = self.places["link"][stops] < 0
            corners = self._nearest(stops[is_corner], NEAREST_STOPS + _NEAREST_KERBS)[0]
            kerbs = self._nearest(stops[~is_corner], _NEAREST_KERBS)[0]
            places = np.concatenate([corners, kerbs], axis=2)
            is_second_best = self.places["link"][places] >= 0

        router = self.roads.router
        metres = np.empty(places.shape)
        for end in (0, 1):
            metres[:, end] = walks(
                router.projected.walking,
                self.places,
                each_alone(len(places)),
                router.first_kerb + end,
                np.ascontiguousarray(places[:, end], np.int32),
                (longest + 1.0, 0.0),
            )[:, 0]
        ranking = np.where(is_second_best, metres + longest, metres)
        best = np.argsort(ranking, kind="stable")[:, :, :NEAREST_STOPS]
        return Walks(np.take_along_axis(places, best, 2), np.take_along_axis(metres, best, 2))

    def _nearest(self, among: Ints, count: int) -> tuple[Ints, Floats]:
        """Return the `count` places nearest to each door in a straight line, and the metres."""
        from scipy.spatial import KDTree

        count = min(count, len(among))
        if not count:
            return np.empty((*self.doors.shape, 0), np.int64), np.empty((*self.doors.shape, 0))
        tree = KDTree(xy_of(self.places[among]))
        metres, found = tree.query(xy_of(self.places[self.doors]), list(range(1, count + 1)))
        return among[found].astype(np.int64), np.ascontiguousarray(metres)


_scenes: BoundedCache[Scene] = BoundedCache(64, 300_000_000, lambda scene: 3 * scene.places.nbytes)
_roads: BoundedCache[Roads] = BoundedCache(2, 300_000_000, lambda roads: roads.router.size)


def scene_for(
    given: Trips,
    parameters: Parameters,
    network: Network | None,
    stops: ListedStops | None,
    speeds: Speeds | None,
    vehicles: VehicleTable | None,
    progress: Progress = no_progress,
) -> Scene:
    """Return the scene of some trips, from the cache if it is there.

    Raises `RidesharingError` if no trip is on the map, or a vehicle or the depot is off it.
    """
    if not parameters.max_walk:
        stops = None

    def prepare() -> Scene:
        listed = projected_stops(stops, given) if stops else None
        starts = _starts(given, parameters, vehicles)
        if network is None:
            scene = _on_the_plane(given, listed, usable_on(speeds, None), starts, parameters)
        else:
            scene = _on_streets(given, network, listed, speeds, starts, parameters, progress)
        if stops:
            check_stops(stops, scene.space, scene.trips)
        return scene

    key: tuple[Any, ...] = (given, stops, speeds, vehicles, parameters.depot)
    if network is not None:
        walked_whole = parameters.break_even_walk if parameters.alpha > 1 else 0.0
        key += (network, parameters.max_to_street, walked_whole)
    return _scenes.fetch(key, prepare)


@dataclass(frozen=True)
class _Starts:
    """The rows of the table of vehicles, then any depot."""

    xy: Floats
    names: list[str]
    """What a message calls each."""


def _starts(trips: Trips, parameters: Parameters, vehicles: VehicleTable | None) -> _Starts:
    """Project the vehicles' positions and the depot, and refuse one far from every trip."""
    lonlat = []
    names = []
    for shift in vehicles.shifts if vehicles else ():
        lonlat.append((shift.lon, shift.lat))
        names.append(f"Vehicle {quoted(shift.vehicle_id)}")
    if parameters.depot is not None:
        lonlat.append(point_in_degrees(parameters.depot))
        names.append("The depot")
    if not lonlat:
        return _Starts(np.empty((0, 2)), [])

    from scipy.spatial import KDTree

    xy = convert(np.array(lonlat), DEGREES, trips.crs)
    xy = np.nan_to_num(xy, nan=_OFF_THE_MAP, posinf=_OFF_THE_MAP, neginf=-_OFF_THE_MAP)
    away = KDTree(trips.points[:, :2]).query(xy)[0]
    if away.max() > 1000 * FAR_KM:
        far = int(np.argmax(away > 1000 * FAR_KM))
        raise RidesharingError(
            f"{names[far]} is over {FAR_KM} km from every trip, at longitude {lonlat[far][0]:g} "
            f"and latitude {lonlat[far][1]:g}. Correct its position; the longitude comes first."
        )
    return _Starts(xy, names)


def _split(starts: Ints, parameters: Parameters) -> tuple[Ints, int]:
    """Separate the vehicles' places from the depot's, which comes last if there is one."""
    if parameters.depot is None:
        return starts, EMPTY
    return starts[:-1], int(starts[-1])


def _on_the_plane(
    trips: Trips,
    stops: StopList | None,
    speeds: Speeds | None,
    starts: _Starts,
    parameters: Parameters,
) -> Scene:
    parts = [
        np.empty((0, 2)) if stops is None else stops.xy,
        trips.points.reshape(-1, 2),
        starts.xy,
    ]
    places = np.zeros(sum(map(len, parts)), PLACE)
    places["x"], places["y"] = np.concatenate(parts).T
    places["link"] = EMPTY
    cuts = np.cumsum([len(part) for part in parts[:-1]])
    listed, doors, posts = np.split(np.arange(len(places)), cuts)
    space = Plane(trips.points, stops, speeds)
    own_posts, depot = _split(posts, parameters)
    return Scene(trips, space, places, doors.reshape(-1, 2), listed, own_posts, depot)


def _on_streets(
    given: Trips,
    network: Network,
    stops: StopList | None,
    speeds: Speeds | None,
    starts: _Starts,
    parameters: Parameters,
    progress: Progress,
) -> Scene:
    from ridesharing_core.streets.space import streets_for

    space, trips = streets_for(given, network, parameters, progress, stops, speeds, True)
    roads = _roads.fetch(space.router, lambda: Roads(space.router))
    first_junction = int(space.add_places(_junctions(space))[0])
    posts = space.add_places(_kerbs(space, starts, parameters.max_to_street))
    doors = space.doors(np.arange(len(trips)))[1].astype(np.int64)
    posts, depot = _split(posts, parameters)
    listed = space.listed_places
    return Scene(trips, space, space.places, doors, listed, posts, depot, roads, first_junction)


def _junctions(space: "Streets") -> Any:
    """Return a `PLACE` for each junction. A vehicle may turn at one even if it may not stop."""
    projected = space.router.projected
    nodes = projected.junction_node
    places = np.zeros(len(nodes), PLACE)
    places["x"], places["y"] = projected.node_xy[nodes].T
    # A junction lies on no link, and is both of its own ends.
    junctions = np.arange(len(nodes))
    places["edge"] = EMPTY
    places["link"] = EMPTY
    places["a"] = nodes
    places["b"] = nodes
    places["tail"] = junctions
    places["head"] = junctions
    return places


def _kerbs(space: "Streets", starts: _Starts, furthest: float) -> Any:
    """Return the nearest stopping place to each start, within `furthest` metres."""
    from ridesharing_core.streets.network import STOP
    from ridesharing_core.streets.snapping import kerbs_for_stops, nearest_kerbs

    if not len(starts.xy):
        return np.zeros(0, PLACE)
    kerbs, is_near = kerbs_for_stops(space.router, starts.xy, furthest)
    if not is_near.all():
        # A street that vehicles can only leave is good enough to start on.
        allowed = space.network.allows(STOP)
        others, away = nearest_kerbs(space.router.projected, allowed, starts.xy[~is_near], furthest)
        kerbs[~is_near] = others
        is_near[~is_near] = np.isfinite(away)
    if not is_near.all():
        raise RidesharingError(
            f"{starts.names[is_near.argmin()]} is over {furthest:,.10g} m from any street of "
            f"{space.network.name} where a vehicle can stop. Move it onto the network, or raise "
            f"“{SPECS['max_to_street'].label}”."
        )
    return kerbs
