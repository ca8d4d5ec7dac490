"""Where riders walk and vehicles drive. The plane is here; a street network is the other space."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, Protocol

import numpy as np

from ridesharing_core.model.parameters import Parameters
from ridesharing_core.model.problem import ProblemData, Stretch
from ridesharing_core.model.rides import EMPTY, Rides, is_shared
from ridesharing_core.model.speeds import STRAIGHT, Curve, Speeds, base_lengths
from ridesharing_core.model.stop_places import NO_LIST, NOWHERE, stop_places, stop_tree
from ridesharing_core.support.arrays import Flags, Floats, Ints


class StopList(NamedTuple):
    """Listed stops, in metres."""

    xy: Floats
    ids: Sequence[str]
    names: Sequence[str]

    def labels(self, listed: Ints, names: list[str]) -> dict[str, list[str]]:
        """Return the `stop_id` and `name` of positions in the list.

        `names` are the space's own names for the same stops. They serve where a position is
        `EMPTY`, or where the list gives no name.
        """
        ids = []
        labels = []
        for position, own_name in zip(listed.tolist(), names, strict=True):
            if position == EMPTY:
                ids.append("")
                labels.append(own_name)
            else:
                ids.append(self.ids[position])
                labels.append(self.names[position] or own_name or f"Stop {self.ids[position]}")
        return {"stop_id": ids, "name": labels}


class Space(Protocol):
    """The distances of one set of riders, in metres. A place is the space's number for a point."""

    distances: str
    """What they follow, in words."""
    stretch: Stretch
    on_foot: Floats
    """Each rider's whole trip walked."""
    by_car: Floats
    """Each rider's whole trip driven alone."""
    listed: Floats
    """The `stop_tree` of the listed stops, to which shared rides keep if there are any."""
    speeds: Speeds | None
    """None for the one `drive_speed`."""
    base_by_car: Floats
    """`by_car` in base metres."""
    curve: Curve
    """The base length of a drive of some length: exact on straight lines, else an estimate."""
    least_curve: Curve
    """No drive of some length has a shorter base length than this gives."""
    has_short_cuts: bool
    """Whether a drive by way of a third place may be shorter or quicker than the direct one."""

    def detour(self, parameters: Parameters) -> float:
        """Return the metres of road for each metre measured here."""

    def remark(self, parameters: Parameters) -> str:
        """Return a sentence for results, on how distances are measured."""

    def meet(self, data: ProblemData, groups: Ints, within_caps: bool) -> Rides:
        """Return each group's ride from one meeting point to another, feasible or not.

        Where the space has a choice of stops, `within_caps` asks for ones that keep the caps.
        """

    def stops(self, data: ProblemData, seats: Ints, end: int) -> tuple[Floats, Ints, Floats]:
        """Find where each row of riders would board (`end` 0) or alight (1) together.

        Returns the points, the places and each seat's walk, which is infinite if the riders have no
        stop in common. Any seat may be `EMPTY`.
        """

    def drives(self, xy: Floats, places: Ints) -> Floats:
        """Return drives between pairs of points (n, 2, 2) at places (n, 2); infinite if none."""

    def travel(self, xy: Floats, places: Ints) -> tuple[Floats, Floats]:
        """Return the same `drives`, in metres and in base metres."""

    def backdrop(self, around: Floats) -> tuple[Floats, Ints, Ints] | None:
        """Return the streets to draw around some points, if any: points, offsets and ranks."""

    def doors(self, riders: Ints) -> tuple[Floats, Ints]:
        """Return riders' origins and destinations: points (riders, 2, 2) and places (riders, 2)."""

    def listed_at(self, places: Ints) -> Ints:
        """Return each place's position in the list of stops, or `EMPTY`."""

    def locate(self, xy: Floats, listed: Ints) -> Ints:
        """Return the places of saved stops, from their points and what `listed_at` gave."""

    def lines(self, xy: Floats, places: Ints, by_car: bool) -> tuple[Floats, Ints]:
        """Return the paths between pairs of points (n, 2, 2), as points and each path's offset."""

    def names(self, places: Ints) -> list[str]:
        """Return what places are called; empty texts where they have no names."""

    def rider_columns(self) -> dict[str, Any]:
        """Return the columns that this space adds to the table of riders."""

    def stop_columns(self, places: Ints, moved: Floats) -> dict[str, Any]:
        """Return the columns that it adds for stops `moved` metres from their riders' median."""


class Plane:
    """The `Space` of straight lines. `points` is (riders, 4): origin x, y, destination x, y.

    Its only numbered places are the listed `stops`, if there are any.
    """

    distances = "straight lines"
    stretch = Stretch()
    has_short_cuts = False

    def __init__(
        self, points: Floats, stops: StopList | None = None, speeds: Speeds | None = None
    ) -> None:
        self._points = points
        self._stops = stops
        self.listed = NO_LIST if stops is None else stop_tree(stops.xy)
        self.by_car: Floats = np.hypot(*(points[:, 2:] - points[:, :2]).T).astype(np.float64)
        self.on_foot = self.by_car
        self.speeds = speeds
        self.curve = STRAIGHT if speeds is None else speeds.curve
        self.least_curve = self.curve
        self.base_by_car = base_lengths(self.curve, self.by_car)

    def detour(self, parameters: Parameters) -> float:
        return parameters.detour_factor

    def remark(self, parameters: Parameters) -> str:
        if self.speeds is not None and self.speeds.detour_factor is not None:
            return (
                "Distances are straight lines; the distance driven, CO₂ and walking times are "
                f"multiplied by a detour factor of {parameters.detour_factor:g}."
            )
        return (
            "Distances are straight lines; times, the distance driven and CO₂ are multiplied by a "
            f"detour factor of {parameters.detour_factor:g}."
        )

    def meet(self, data: ProblemData, groups: Ints, within_caps: bool) -> Rides:
        pickups, pickup_places, walks_to = stop_places(data, groups, 0)
        dropoffs, dropoff_places, walks_on = stop_places(data, groups, 1)
        stops = np.stack([pickups, dropoffs], axis=1)
        places = np.stack([pickup_places, dropoff_places], axis=1)
        legs = np.stack([walks_to, walks_on], axis=2)
        # A lone rider is driven from door to door.
        lone = ~is_shared(groups)
        stops[lone], places[lone] = self.doors(groups[lone, 0])
        legs[lone] = 0
        drive, base = self.travel(stops, places)
        drive[(places == NOWHERE).any(axis=1) | goes_nowhere(data, groups, drive)] = np.inf
        return Rides.with_two_stops(
            groups, stops, places.clip(EMPTY), drive, base, legs, self.by_car
        )

    def stops(self, data: ProblemData, seats: Ints, end: int) -> tuple[Floats, Ints, Floats]:
        groups, index = packed(seats)
        xy, places, walks = stop_places(data, groups, end)
        legs = np.empty_like(walks)
        legs[index] = np.where(places[:, None] == NOWHERE, np.inf, walks)
        return xy, places.clip(EMPTY), legs

    def drives(self, xy: Floats, places: Ints) -> Floats:
        metres: Floats = np.hypot(*(xy[:, 1] - xy[:, 0]).T)
        return metres

    def travel(self, xy: Floats, places: Ints) -> tuple[Floats, Floats]:
        metres = self.drives(xy, places)
        return metres, base_lengths(self.curve, metres)

    def backdrop(self, around: Floats) -> None:
        return None

    def doors(self, riders: Ints) -> tuple[Floats, Ints]:
        return self._points[riders].reshape(-1, 2, 2), np.full((len(riders), 2), EMPTY, np.int32)

    def listed_at(self, places: Ints) -> Ints:
        return places

    def locate(self, xy: Floats, listed: Ints) -> Ints:
        return listed

    def lines(self, xy: Floats, places: Ints, by_car: bool) -> tuple[Floats, Ints]:
        return xy.reshape(-1, 2), 2 * np.arange(len(xy) + 1)

    def names(self, places: Ints) -> list[str]:
        none = [""] * len(places)
        return none if self._stops is None else self._stops.labels(places, none)["name"]

    def rider_columns(self) -> dict[str, Any]:
        return {}

    def stop_columns(self, places: Ints, moved: Floats) -> dict[str, Any]:
        return {} if self._stops is None else self._stops.labels(places, [""] * len(places))


def goes_nowhere(data: ProblemData, groups: Ints, drive: Floats) -> Flags:
    """Return which shared rides start and end at one listed stop. They may not form."""
    nowhere: Flags = is_shared(groups) & (drive == 0) & bool(len(data.listed))
    return nowhere


def riders_by_stop(members: Ints, calls: Ints) -> Iterator[tuple[int, tuple[Ints, Ints], Ints]]:
    """Yield the stops at which riders board (`end` 0), and then those where they alight (1).

    Each item is the end, the ride and position of every such stop, and its seats. The seats are
    rows like those of `members`, with `EMPTY` for the riders whom the stop does not serve.
    """
    positions = np.arange(calls.max(initial=0) + 1)[:, None]
    for end in (0, 1):
        served = (calls[:, None, :, end] == positions) & (members[:, None] != EMPTY)
        ride, stop = np.nonzero(served.any(axis=2))
        yield end, (ride, stop), np.where(served[ride, stop], members[ride], EMPTY)


def packed(seats: Ints, key: Floats | None = None) -> tuple[Ints, tuple[Ints, Ints]]:
    """Sort each row of seats by rider, or by the riders' `key`, with the empty ones last.

    Returns the sorted rows, and the index that finds each of their entries in `seats`.
    """
    ranks = seats if key is None else key[seats]
    order = np.argsort(np.where(seats == EMPTY, np.inf, ranks), axis=1)
    index = np.arange(len(seats))[:, None], order
    return np.ascontiguousarray(seats[index], np.int32), index


def rides_through(space: Space, data: ProblemData, groups: Ints, calls: Ints) -> Rides:
    """Measure the rides whose riders board and alight at the stops numbered in `calls`.

    A shared group whose calls are all 0 has no ride, and is marked as not `possible`.
    """
    count = len(groups)
    shared = is_shared(groups)
    possible = calls.any(axis=(1, 2)) & shared
    direct = np.array([0, 1], np.int8)
    calls = np.where((possible[:, None] & (groups != EMPTY))[:, :, None], calls, direct)
    last = calls[:, :, 1].max(axis=1, initial=1)
    stop_count = int(last.max(initial=1)) + 1
    stops = np.zeros((count, stop_count, 2))
    places = np.zeros((count, stop_count), np.int32)
    legs = np.zeros(calls.shape)
    hops = np.zeros((count, stop_count - 1))

    # Place the stops, and measure the walks.
    for end, stop, seats in riders_by_stop(np.where(possible[:, None], groups, EMPTY), calls):
        stops[stop], places[stop], walks = space.stops(data, seats, end)
        np.add.at(legs[:, :, end], stop[0], walks)
    stops[~possible, :2], places[~possible, :2] = space.doors(groups[~possible, 0])
    possible &= np.isfinite(legs).all(axis=(1, 2))

    # A ride with fewer stops than the longest repeats its last.
    repeated = np.arange(count)[:, None], np.minimum(np.arange(stop_count), last[:, None])
    stops = stops[repeated]
    places = places[repeated]

    # Measure the drives.
    ride, hop = np.nonzero((np.arange(stop_count - 1) < last[:, None]) & possible[:, None])
    ends = ride[:, None], hop[:, None] + np.arange(2)
    base = np.zeros_like(hops)
    hops[ride, hop], base[ride, hop] = space.travel(stops[ends], places[ends])
    possible &= np.isfinite(hops).all(axis=1)

    # Lone riders, and groups that have no ride, get the drives of going alone.
    apart = groups[~possible]
    hops[~possible] = 0
    legs[~possible] = 0
    hops[~possible, 0] = (space.by_car[apart] * (apart != EMPTY)).sum(axis=1)
    base[~possible] = 0
    base[~possible, 0] = (space.base_by_car[apart] * (apart != EMPTY)).sum(axis=1)
    rides = Rides(groups, stops, places, hops, calls, legs, possible | ~shared, base)
    return rides.with_stops_merged()


def with_base_hops(space: Space, rides: Rides) -> Rides:
    """Return saved rides, which hold only metres, with the base lengths of their hops."""
    if space.speeds is None:
        return rides
    ride, hop = np.nonzero(rides.hops > 0)
    ends = ride[:, None], hop[:, None] + np.arange(2)
    base = rides.hops.copy()
    measured = space.travel(rides.stops[ends], rides.places[ends])[1]
    base[ride, hop] = np.where(np.isfinite(measured), measured, base[ride, hop])
    return replace(rides, base_hops=base)
