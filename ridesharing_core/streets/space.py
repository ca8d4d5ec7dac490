"""The space of a street network, in which groups meet where their ride is cheapest."""

import hashlib
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ridesharing_core.model.parameters import SPECS, Parameters
from ridesharing_core.model.problem import RANK, WALK_CAP, ProblemData, Stretch
from ridesharing_core.model.rides import EMPTY, Rides, is_shared
from ridesharing_core.model.space import StopList, goes_nowhere, packed
from ridesharing_core.model.speeds import STRAIGHT, Curve, Speeds, fitted_curve
from ridesharing_core.model.stop_places import NO_LIST, medians_of, stop_tree
from ridesharing_core.streets.driving import Choices, least_walking
from ridesharing_core.streets.nearby import grid_of
from ridesharing_core.streets.network import DRIVE, FALLS_APART, LOCAL_ONLY, Network
from ridesharing_core.streets.projected_network import joined, xy_of
from ridesharing_core.streets.router import Router
from ridesharing_core.streets.routes import routes, streets_around, thinned
from ridesharing_core.streets.slowness import slowness_of
from ridesharing_core.streets.snapping import (
    NO_ROUTE,
    Placement,
    is_left_out_by_streets,
    kerbs_for_stops,
    place,
    reasons_within,
)
from ridesharing_core.support.arrays import Flags, Floats, Ints
from ridesharing_core.support.caches import BoundedCache
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.progress import Progress, no_progress, part_of
from ridesharing_core.support.threads import spans
from ridesharing_core.trips.trips import Trips

_SEATS_AT_ONCE = 500_000
_FEW_LEFT_OUT = 0.2
_WIDEST_GAP_M = 5000

_NOTE_START = "Distances run from kerb to kerb on "

# Both are keyed by content and hold no ids or names of trips, so visitors can share them.
_routers: BoundedCache[Router] = BoundedCache(4, 600_000_000, lambda router: router.size)
_placements: BoundedCache[Placement] = BoundedCache(16, 1_000_000, lambda each: len(each.reason))


class Streets:
    """The `Space` of a street network, for the riders that `placement` could place."""

    distances = "streets"
    # A walk on a grid is 4/π times its straight line on average; a change to a drive, a little
    # less. A ride gains by stopping on the right side of a block or of a one-way street.
    stretch = Stretch(exact=False, walk=1.25, drive=1.1, optimism=200.0, leeway=100.0)

    def __init__(
        self,
        router: Router,
        placement: Placement,
        network: Network,
        parameters: Parameters,
        stops: StopList | None = None,
        speeds: Speeds | None = None,
    ) -> None:
        """Each listed stop moves to the nearest kerb. One with none near it is not used."""
        self.router = router
        self.placement = placement
        self.network = network
        self.places: Any = router.with_kerbs(placement.kerbs)
        self.by_car = placement.by_car
        self._first_listed = len(self.places)
        self.speeds = speeds
        self.base_by_car = placement.base_by_car
        self.curve = STRAIGHT
        self.least_curve = STRAIGHT
        projected = router.projected
        if projected.is_paced:
            self.curve = _usual_curve(placement)
            least = float(projected.slowness[network.allows(DRIVE)].min())
            self.least_curve = (0.0, 0.0, 0.0, 0.0, least)
        self.has_short_cuts = projected.is_paced or bool(network.allows(LOCAL_ONLY).any())
        # As on the plane, only a trip under d₀ is ever walked. Otherwise, with α near 1, people
        # would walk for miles to spare a car the detours of one-way streets.
        longest = parameters.break_even_walk if parameters.alpha > 1 else 0.0
        self.on_foot = router.on_foot(self.places, longest)
        self.listed = NO_LIST
        self._grid = router.grid
        self._stops = stops
        if stops is not None:
            kerbs, on_network = kerbs_for_stops(router, stops.xy, parameters.max_to_street)
            usable = np.flatnonzero(on_network)
            self.places = joined(self.places, kerbs)
            xy = xy_of(kerbs[usable])
            self.listed = stop_tree(xy)
            grid = grid_of(xy)
            self._grid = grid._replace(
                stop=(self._first_listed + usable[grid.stop]).astype(np.int32)
            )
        self._xy = xy_of(self.places)
        self._after_listed = len(self.places)

    def add_places(self, places: Any) -> Ints:
        """Add places, as where vehicles start or turn, and return their numbers.

        This changes the space, so it must not be shared yet.
        """
        first = len(self.places)
        self.places = joined(self.places, places)
        self._xy = xy_of(self.places)
        return np.arange(first, len(self.places))

    @property
    def listed_places(self) -> Ints:
        """The places of the listed stops that are on the network."""
        return np.sort(self._grid.stop) if len(self.listed) else np.zeros(0, np.int32)

    def detour(self, parameters: Parameters) -> float:
        return 1.0

    def remark(self, parameters: Parameters) -> str:
        return "Walks and drives are measured along streets."

    def meet(self, data: ProblemData, groups: Ints, within_caps: bool) -> Rides:
        """Give each group the pick-up and drop-off that make its ride cheapest."""
        # Seats go by rank, so that the order of the rows cannot break a tie between two stops.
        ranked, index = packed(groups, data.riders[:, RANK])
        medians = np.stack([medians_of(data, ranked, end) for end in (0, 1)], axis=1)
        lone = ~is_shared(groups)
        parts = []
        for part in spans(len(groups), _SEATS_AT_ONCE // groups.shape[1]):
            ends = [
                self._choices(data, ranked[part], medians[part, end], end, lone[part])
                for end in (0, 1)
            ]
            parts.append(self.router.meet(self.places, data, ranked[part], ends, within_caps))
        places, drives, ranked_legs = map(np.concatenate, zip(*parts, strict=True))
        drive, base = drives.T.copy()
        drive[goes_nowhere(data, groups, drive)] = np.inf
        legs = np.empty_like(ranked_legs)
        legs[index] = ranked_legs
        stops = self._xy[places]
        stops[places == EMPTY] = medians[places == EMPTY]
        return Rides.with_two_stops(groups, stops, places, drive, base, legs, self.by_car)

    def stops(self, data: ProblemData, seats: Ints, end: int) -> tuple[Floats, Ints, Floats]:
        """Choose the place near the median with the least walking, within caps if possible."""
        ranked, index = packed(seats, data.riders[:, RANK])
        places = self.doors(ranked[:, 0])[1][:, end]
        legs = np.zeros(seats.shape)
        walking = np.flatnonzero(is_shared(ranked) | bool(len(self.listed)))
        for part in spans(len(walking), _SEATS_AT_ONCE // seats.shape[1]):
            rows = walking[part]
            groups = ranked[rows]
            choices = self._choices(data, groups, medians_of(data, groups, end), end, False)
            best = least_walking(data, groups, choices, within_caps=True)
            places[rows] = best.places[:, 0]
            legs[rows[:, None], index[1][rows]] = np.where(groups == EMPTY, 0, best.walks[:, :, 0])
        return self._xy[places], places, legs

    def _choices(
        self, data: ProblemData, groups: Ints, medians: Floats, end: int, at_door: Flags | bool
    ) -> Choices:
        """List where groups may stop. Of listed stops, only that with the least walking is left."""
        listed = bool(len(self.listed))
        caps = np.ascontiguousarray(data.riders[:, WALK_CAP])
        at_door = np.broadcast_to(at_door, len(groups)).copy()
        choices = self.router.choices(
            self.places, self._grid, not listed, caps, groups, medians, end, at_door
        )
        return least_walking(data, groups, choices, within_caps=False) if listed else choices

    def drives(self, xy: Floats, places: Ints) -> Floats:
        return self.router.drives(self.places, places[:, 0], places[:, 1])

    def travel(self, xy: Floats, places: Ints) -> tuple[Floats, Floats]:
        metres, base = self.router.travel(self.places, places[:, 0], places[:, 1]).T
        return metres, base

    def backdrop(self, around: Floats) -> tuple[Floats, Ints, Ints]:
        return streets_around(self.router.projected, around)

    def doors(self, riders: Ints) -> tuple[Floats, Ints]:
        places = (self.router.first_kerb + 2 * riders[:, None] + np.arange(2)).astype(np.int32)
        return self._xy[places], places

    def listed_at(self, places: Ints) -> Ints:
        is_listed = (places >= self._first_listed) & (places < self._after_listed)
        return np.where(is_listed, places - self._first_listed, EMPTY)

    def locate(self, xy: Floats, listed: Ints) -> Ints:
        from scipy.spatial import KDTree

        unlisted = np.flatnonzero(self.listed_at(np.arange(len(self.places))) == EMPTY)
        nearest = unlisted[KDTree(self._xy[unlisted]).query(xy)[1]]
        return np.where(listed == EMPTY, nearest, self._first_listed + listed).astype(np.int32)

    def lines(self, xy: Floats, places: Ints, by_car: bool) -> tuple[Floats, Ints]:
        starts = self.places[places[:, 0]]
        ends = self.places[places[:, 1]]
        points, offsets = routes(self.router.projected, starts, ends, by_car)
        return thinned(points, offsets) if len(places) else (points, offsets)

    def names(self, places: Ints) -> list[str]:
        return self._labels(places)["name"]

    def _labels(self, places: Ints) -> dict[str, list[str]]:
        names = self.router.stop_names.names(self.places[places])
        return self._stops.labels(self.listed_at(places), names) if self._stops else {"name": names}

    def rider_columns(self) -> dict[str, Any]:
        origin, destination = self.placement.to_kerb.T
        return {"origin_to_kerb_m": origin, "destination_to_kerb_m": destination}

    def stop_columns(self, places: Ints, moved: Floats) -> dict[str, Any]:
        return {**self._labels(places), "moved_m": moved}


def _usual_curve(placement: Placement) -> Curve:
    """Fit a curve from these riders' metres to their base metres, for use in estimates."""
    order = np.lexsort((placement.base_by_car, placement.by_car))
    order = order[placement.by_car[order] > 0]
    if not len(order):
        return STRAIGHT
    metres = placement.by_car[order]
    return fitted_curve(metres, placement.base_by_car[order], 1 / metres)


def streets_for(
    trips: Trips,
    network: Network,
    parameters: Parameters,
    progress: Progress = no_progress,
    stops: StopList | None = None,
    speeds: Speeds | None = None,
    for_a_fleet: bool = False,
) -> tuple[Streets, Trips]:
    """Put trips on a network. Routing tables and kerbs are cached, so a second call is quick.

    Parameters
    ----------
    trips
        The riders to place.
    network
        Their streets.
    parameters
        α and the break-even walk say who may walk the whole way, and `max_to_street` who is on
        the network.
    progress
        Called with the fraction done and a phrase.
    stops
        The only stops that shared rides may use, if they are limited.
    speeds
        Where they differ by street, drives are the quickest and not the shortest.
    for_a_fleet
        Whether riders avoid the kerbs that a vehicle could not reach or never leave.

    Returns
    -------
    space, trips
        The space of the riders who are on the network, and their trips. The other riders are among
        the trips' `rejected`, and a note counts them.

    Raises
    ------
    RidesharingError
        If no trip can be made on the network.
    """
    furthest = parameters.max_to_street
    slowness = slowness_of(network, speeds)
    router, placement = _placement(trips, network, furthest, progress, slowness, for_a_fleet)
    if len(trips) and not len(placement.kerbs):
        reason = reasons_within(furthest)[np.bincount(placement.reason).argmax()]
        sentences = [
            f"No trip can be made on {network.name} ({reason}).",
            *(note for note in network.notes if note.startswith(FALLS_APART)),
            *_offer(placement, network),
            "Choose the streets of the trips' own area, or go back to straight lines.",
        ]
        raise RidesharingError(" ".join(sentences))
    space = Streets(router, placement, network, parameters, stops, speeds)
    return space, _placed(trips, network, placement, furthest)


def riders_on(
    trips: Trips,
    network: Network,
    progress: Progress = no_progress,
    furthest: float = Parameters.max_to_street,
) -> int:
    """Count the trips that can be made on the network, from at most `furthest` metres away."""
    return len(_placement(trips, network, furthest, progress)[1].kerbs)


def distance_that_keeps(placement: Placement, network: Network) -> float | None:
    """Return a round `max_to_street` that would keep the riders who are too far from a street.

    The result is None if there are no such riders, or if they lie outside the network and not
    between its roads. A network with footpaths has its small streets too, so they must be outside.
    """
    within_reach = placement.too_far[placement.too_far <= _WIDEST_GAP_M]
    if network.has_footpaths or not len(within_reach):
        return None
    return 100.0 * math.ceil(float(within_reach.max()) / 100)


def _offer(placement: Placement, network: Network) -> Iterator[str]:
    """Yield a suggestion to raise `max_to_street`, if many riders are too far from a street.

    If only a few are, they lie past the network's rim, and would only be moved a long way.
    """
    metres = distance_that_keeps(placement, network)
    if metres is not None and len(placement.too_far) > _FEW_LEFT_OUT * len(placement.reason):
        count = int((placement.too_far <= metres).sum())
        yield (
            f"If the network lacks the small streets, raise “{SPECS['max_to_street'].label}” to "
            f"{metres:,.0f} m (--max-to-street {metres:.0f}), which reaches {count:,} more."
        )


def _placement(
    trips: Trips,
    network: Network,
    furthest: float,
    progress: Progress,
    slowness: Floats | None = None,
    for_a_fleet: bool = False,
) -> tuple[Router, Placement]:
    """Return the router and the trips' kerbs, each from its cache if it is there."""
    paces = None if slowness is None else hashlib.sha256(slowness.tobytes()).digest()
    key = network.fingerprint, trips.crs, paces
    router = _routers.fetch(
        key, lambda: Router(network, trips.crs, part_of(progress, 0, 0.8), slowness)
    )
    progress(0.8, "Finding each rider's street")
    placement = _placements.fetch(
        (key, trips.fingerprint, furthest, for_a_fleet),
        lambda: place(router, trips.points, furthest, for_a_fleet),
    )
    return router, placement


def _placed(trips: Trips, network: Network, placement: Placement, furthest: float) -> Trips:
    """Return the trips that are on the network, with the others rejected and a note added."""
    out = placement.reason >= 0
    reasons = pd.Series(np.array(reasons_within(furthest))[placement.reason[out]], dtype="str")
    left_out = pd.DataFrame({"row": trips.table["row"].to_numpy()[out], "reason": reasons})
    rejected = pd.concat([trips.rejected, left_out]).sort_values("row", ignore_index=True)
    # Trips taken from an earlier street plan carry its note.
    own = " ".join(_sentences(network, rejected, placement, furthest))
    notes = [own if note.startswith(_NOTE_START) else note for note in trips.notes]
    notes += [own, *_offer(placement, network)]
    return replace(trips.take(~out), rejected=rejected, notes=tuple(dict.fromkeys(notes)))


def _sentences(
    network: Network, rejected: pd.DataFrame, placement: Placement, furthest: float
) -> Iterator[str]:
    """Yield the sentences of the note that says how the network was used."""
    placed = len(placement.kerbs)
    walks = "use footpaths" if network.has_footpaths else "follow roads, as it has no footpaths"
    yield f"{_NOTE_START}{network.name}; walks {walks}."
    yield from network.notes
    left_out = int(is_left_out_by_streets(rejected["reason"]).sum())
    no_route = int((rejected["reason"] == NO_ROUTE).sum())
    causes = {
        f"an end over {furthest:,.10g} m from a street": left_out - no_route,
        "no route by car": no_route,
    }
    if left_out:
        phrases = []
        for cause, count in causes.items():
            if count == left_out:
                phrases.append(cause)
            elif count:
                phrases.append(f"{cause} ({count:,})")
        why = " or ".join(phrases)
        verb = "is" if left_out == 1 else "are"
        yield f"{left_out:,} of {left_out + placed:,} riders {verb} left out, having {why}."
    moved = placement.to_kerb
    if moved.max(initial=0) > Parameters.max_to_street:
        yield (
            f"Ends were moved to the nearest street by a median of {np.median(moved):,.0f} m and "
            f"at most {moved.max():,.0f} m; that step is in no time, distance or cost."
        )
    if network.credit:
        yield f"{network.credit}."
