"""Where every vehicle and walking rider is at any moment of a plan."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ridesharing_core.model.rides import EMPTY
from ridesharing_core.plan.paths import Paths
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.solution import hops_driven
from ridesharing_core.support.arrays import Flags, Floats, Ints
from ridesharing_core.support.caches import cached_property

KINDS = (
    "walk to pick-up",
    "walk from drop-off",
    "walk",
    "empty drive",
    "ride alone",
    "shared ride",
)
WALK_TO, WALK_ON, WALK_ALL, EMPTY_DRIVE, ALONE, SHARED = range(6)


class Legs(NamedTuple):
    """Walks, and drives from one stop to the next. Times are minutes, as in the timetable."""

    kind: Ints
    owner: Ints
    """The rider of a walk, or the ride of a drive."""
    ends: Floats
    """Shape (legs, 2, 2), in metres."""
    places: Ints
    moving: Floats
    """When each sets off and arrives, shape (legs, 2)."""
    present: Floats
    """The same, with the time spent standing at its ends. A ride's spans do not overlap."""


@dataclass(frozen=True, eq=False)
class Movements:
    """A plan's walks and drives in time, for playback. Made by `movements_of`."""

    plan: Plan
    legs: Legs
    """Walks first."""
    riders: int
    """How many riders they cover."""

    def __len__(self) -> int:
        return len(self.legs.kind)

    @cached_property
    def paths(self) -> Paths:
        """The way of each leg, along the streets if there are any."""
        legs, driven = self.legs, self.legs.kind >= EMPTY_DRIVE
        (walks, before), (drives, after) = (
            self.plan.solution.space.lines(legs.ends[which], legs.places[which], by_car)
            for which, by_car in ((~driven, False), (driven, True))
        )
        lonlat = self.plan.trips.to_lonlat(np.concatenate([walks, drives]))
        return Paths(lonlat, np.append(before, after[1:] + len(walks)), legs.owner, legs.kind)

    def point_times(self) -> Floats:
        """When each point of the paths is passed."""
        offsets, lonlat, moving = self.paths.offsets, self.paths.lonlat, self.legs.moving
        east, north = np.diff(lonlat, axis=0, prepend=lonlat[:1]).T
        along = np.cumsum(np.hypot(east * np.cos(np.radians(lonlat[:, 1])), north))
        leg = np.repeat(np.arange(len(self)), np.diff(offsets))
        first, last = along[offsets[:-1]][leg], along[offsets[1:] - 1][leg]
        part = np.divide(along - first, last - first, out=np.zeros(len(leg)), where=last > first)
        times: Floats = moving[leg, 0] + part * np.diff(moving)[leg, 0]
        return times

    def under_way(self, steps: int = 240) -> pd.DataFrame:
        """`vehicles` on the move or at a stop, and riders `on_foot`, at even steps of `minute`."""
        present, driven = self.legs.present, self.legs.kind >= EMPTY_DRIVE
        first, last = (present.min(), present.max()) if len(self) else (0, 0)
        minutes = np.linspace(first, last, steps)

        def count(spans: Floats) -> Ints:
            begun, ended = (np.searchsorted(np.sort(times), minutes, "right") for times in spans.T)
            return np.asarray(begun - ended)

        counts = {"vehicles": count(present[driven]), "on_foot": count(present[~driven])}
        return pd.DataFrame({"minute": minutes, **counts})


def movements_of(plan: Plan, most_riders: int | None = None) -> Movements:
    """Past `most_riders`, the rides that start last are left out.

    With a fleet, its empty drives are included, and the rides that it does not serve are not.
    """
    solution, rides, car = plan.solution, plan.solution.rides, plan.solution.car
    made = plan.fleet.shared.served if plan.fleet else np.ones(len(rides), bool)
    shown = np.append(made, True)[car]
    if most_riders is not None and shown.sum() > most_riders:
        leaves = np.append(solution.timetable.leaves[:, 0], 0)[car]
        starts = np.where(car == EMPTY, solution.service.requests.minutes, leaves)
        later = np.lexsort([car, starts, ~shown])[most_riders:]
        shown[later] = False
        shown &= (car == EMPTY) | (car != car[later[0]])
    cars = np.flatnonzero(shown[rides.members[:, 0]])
    parts = [*_walks(plan, shown), _drives(plan, cars), *_empty_drives(plan, cars)]
    return Movements(plan, Legs(*map(np.concatenate, zip(*parts, strict=True))), int(shown.sum()))


def _spans(start: Floats, minutes: Any) -> Floats:
    return np.column_stack([start, start + minutes])


def _walks(plan: Plan, shown: Flags) -> list[Legs]:
    solution, rides, clock = plan.solution, plan.solution.rides, plan.solution.service.clock
    departures, walks = solution.service.requests.minutes, []
    ride, seat = np.nonzero(
        (rides.members != EMPTY) & shown[rides.members] & (rides.sizes > 1)[:, None]
    )
    rider = rides.members[ride, seat]
    for end in (WALK_TO, WALK_ON):
        (ends, places), stop = solution.space.doors(rider), (ride, rides.calls[ride, seat, end])
        ends[:, 1 - end], places[:, 1 - end] = rides.stops[stop], rides.places[stop]
        leaves, minutes = (
            solution.timetable.leaves[stop],
            rides.legs[ride, seat, end] * clock.walk_pace,
        )
        present = moving = _spans(leaves if end == WALK_ON else departures[rider], minutes)
        if end == WALK_TO:
            present = np.column_stack([moving[:, 0], np.maximum(moving[:, 1], leaves - clock.stop)])
        legs = Legs(np.full(len(rider), end), rider, ends, places, moving, present)
        walks.append(Legs._make(each[present[:, 1] > present[:, 0]] for each in legs))
    rider = np.flatnonzero(shown & (solution.car == EMPTY))
    moving = _spans(departures[rider], solution.walk[rider] * clock.walk_pace)
    kinds = np.full(len(rider), WALK_ALL)
    return [*walks, Legs(kinds, rider, *solution.space.doors(rider), moving, moving)]


def _drives(plan: Plan, cars: Ints) -> Legs:
    solution, rides, clock = plan.solution, plan.solution.rides, plan.solution.service.clock
    which, hop = hops_driven(rides, cars)
    ride, leaves = cars[which], solution.timetable.leaves
    stops = ride[:, None], hop[:, None] + np.arange(2)
    moving = _spans(leaves[ride, hop], solution.hop_minutes[ride, hop])
    present = np.column_stack([moving[:, 0] - clock.stop * (hop == 0), leaves[ride, hop + 1]])
    kinds = np.where(rides.sizes[ride] > 1, SHARED, ALONE)
    return Legs(kinds, ride, rides.stops[stops], rides.places[stops], moving, present)


def _empty_drives(plan: Plan, cars: Ints) -> list[Legs]:
    if plan.fleet is None:
        return []
    vehicles, rides = plan.fleet.shared, plan.solution.rides
    ride = cars[vehicles.before[cars] != EMPTY]
    stops = np.column_stack([vehicles.before[ride], ride]), np.array([-1, 0])
    moving = np.column_stack([vehicles.sets_off[ride], vehicles.starts[ride]])
    kinds = np.full(len(ride), EMPTY_DRIVE)
    return [Legs(kinds, ride, rides.stops[stops], rides.places[stops], moving, moving)]
