"""Where every vehicle and walking rider is at any moment of a plan or a simulation."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ridesharing_core.model.rides import EMPTY
from ridesharing_core.plan.paths import Paths
from ridesharing_core.plan.result import REFUSED, SERVED, Result
from ridesharing_core.plan.rider_fares import rides_of
from ridesharing_core.support.arrays import Flags, Floats, Ints
from ridesharing_core.support.caches import cached_property

KINDS = (
    "walk to pick-up",
    "walk from drop-off",
    "walk",
    "empty drive",
    "ride alone",
    "shared ride",
    "idle vehicle",
    "refused request",
)
WALK_TO, WALK_ON, WALK_ALL, EMPTY_DRIVE, ALONE, SHARED, IDLE, REFUSAL = range(len(KINDS))
WALKS = (WALK_TO, WALK_ON, WALK_ALL)
DRIVES = (EMPTY_DRIVE, ALONE, SHARED)

REFUSAL_MINUTES = 5
"""How long a refused request stays in view."""

_INSTANT = 1e-9


class Legs(NamedTuple):
    """Walks, drives from one stop to the next, and spells of standing. Times are minutes."""

    kind: Ints
    owner: Ints
    """The rider of a walk or a refusal, or the ride of a drive; else `EMPTY`."""
    ends: Floats
    """Shape (legs, 2, 2), in metres."""
    places: Ints
    moving: Floats
    """When each sets off and arrives, shape (legs, 2)."""
    present: Floats
    """The same, with the time spent standing at its ends. A vehicle's spans do not overlap."""

    def take(self, chosen: Flags) -> "Legs":
        return Legs._make(each[chosen] for each in self)


@dataclass(frozen=True, eq=False)
class Movements:
    """A result's walks and drives in time, for playback. Made by `movements_of`."""

    result: Result
    legs: Legs
    """Walks first, then drives, then those who stand."""
    riders: int
    """How many served riders they cover."""

    def __len__(self) -> int:
        return len(self.legs.kind)

    @cached_property
    def paths(self) -> Paths:
        """The line of each leg, along the streets if there are any."""
        legs = self.legs
        points = []
        counts = []
        for kinds in (WALKS, DRIVES):
            some = legs.take(np.isin(legs.kind, kinds))
            xy, offsets = self.result.space.lines(some.ends, some.places, by_car=kinds == DRIVES)
            points.append(xy)
            counts.append(np.diff(offsets))
        # A leg of standing is a line of two equal points.
        standing = legs.ends[legs.kind >= IDLE]
        points.append(standing.reshape(-1, 2))
        counts.append(np.full(len(standing), 2))
        lonlat = self.result.trips.to_lonlat(np.concatenate(points))
        return Paths(lonlat, np.append(0, np.cumsum(np.concatenate(counts))), legs.owner, legs.kind)

    def point_times(self) -> Floats:
        """Return the minute at which each point of the paths is passed, at a steady speed."""
        offsets = self.paths.offsets
        lonlat = self.paths.lonlat
        moving = self.legs.moving
        east, north = np.diff(lonlat, axis=0, prepend=lonlat[:1]).T
        # Only proportions within a leg matter, so degrees scaled by latitude do for a distance.
        along = np.cumsum(np.hypot(east * np.cos(np.radians(lonlat[:, 1])), north))
        leg = np.repeat(np.arange(len(self)), np.diff(offsets))
        first = along[offsets[:-1]][leg]
        last = along[offsets[1:] - 1][leg]
        part = np.divide(along - first, last - first, out=np.zeros(len(leg)), where=last > first)
        times: Floats = moving[leg, 0] + part * np.diff(moving)[leg, 0]
        return times

    def under_way(self, steps: int = 240) -> pd.DataFrame:
        """Count the busy `vehicles` and the riders `on_foot`, at even steps of `minute`."""
        present = self.legs.present
        first = present.min() if len(self) else 0
        last = present.max() if len(self) else 0
        minutes = np.linspace(first, last, steps)

        def count(kinds: tuple[int, ...]) -> Ints:
            spans = present[np.isin(self.legs.kind, kinds)]
            begun = np.searchsorted(np.sort(spans[:, 0]), minutes, "right")
            ended = np.searchsorted(np.sort(spans[:, 1]), minutes, "right")
            return np.asarray(begun - ended)

        return pd.DataFrame({"minute": minutes, "vehicles": count(DRIVES), "on_foot": count(WALKS)})


def movements_of(result: Result, max_riders: int | None = None) -> Movements:
    """Return a result's walks and drives in time.

    If it serves more than `max_riders`, the rides that start last are left out. Where the fleet is
    known, its empty drives and idle spells are included.
    """
    is_shown, until = _first_riders(result, max_riders)
    ride = rides_of(result)
    drives = _drives(result)
    is_empty = drives.kind == EMPTY_DRIVE
    is_in_time = drives.present[:, 0] <= until
    parts = [
        *_walks(result, is_shown),
        drives.take(np.where(is_empty, is_in_time, np.isin(drives.owner, ride[is_shown]))),
    ]
    for standing in (_idle_spells(result), _refusals(result)):
        parts.append(standing.take(standing.present[:, 0] <= until))
    legs = Legs._make(np.concatenate(arrays) for arrays in zip(*parts, strict=True))
    return Movements(result, legs, int(is_shown.sum()))


def _first_riders(result: Result, most: int | None) -> tuple[Flags, float]:
    """Return the served riders of the earliest rides, and the minute when the next ride starts."""
    riders = result.tables.riders
    is_shown: Flags = riders["status"].to_numpy() == SERVED
    if most is None or is_shown.sum() <= most:
        return is_shown, np.inf
    ride = rides_of(result)
    ride_starts = result.tables.calls.groupby("ride")["leaves"].min().reindex(ride).to_numpy()
    starts = np.where(ride == EMPTY, riders["departure"], ride_starts)
    later = np.lexsort([ride, starts, ~is_shown])[most:]
    is_shown[later] = False
    # A ride that the limit cuts through is left out whole.
    is_shown &= (ride == EMPTY) | (ride != ride[later[0]])
    return is_shown, float(starts[later[0]])


def _spans(start: Floats, minutes: Floats | float) -> Floats:
    return np.column_stack([start, start + minutes])


def _at_calls(result: Result, calls: Ints) -> tuple[Floats, Ints]:
    """Return the points and the places of an array of calls."""
    table = result.tables.calls
    return table[["x", "y"]].to_numpy(float)[calls], table["place"].to_numpy(np.int32)[calls]


def _walks(result: Result, is_shown: Flags) -> list[Legs]:
    """Return the walks to pick-ups, from drop-offs, and of whole trips.

    A walk to a pick-up includes the wait there, so a rider who waits at the door has one.
    """
    riders = result.tables.riders
    parameters = result.parameters
    minutes_a_metre = result.space.detour(parameters) * 60 / (1000 * parameters.walk_speed)
    is_carried = riders["pickup_call"].to_numpy() != EMPTY

    def walks(kind: int, who: Ints, start: Floats, length: str) -> Legs:
        """Return walks from door to door that take as long as the column `length` says."""
        moving = _spans(start, riders[length].to_numpy()[who] * minutes_a_metre)
        return Legs(np.full(len(who), kind), who, *result.space.doors(who), moving, moving.copy())

    who = np.flatnonzero(is_shown & is_carried)
    departures = riders["departure"].to_numpy(float)
    walks_to = walks(WALK_TO, who, departures[who], "walk_to_m")
    pickups = riders["pickup_call"].to_numpy()[who]
    walks_to.ends[:, 1], walks_to.places[:, 1] = _at_calls(result, pickups)
    boards = departures[who] + riders["pickup_wait_min"].to_numpy()[who]
    walks_to.present[:, 1] = np.maximum(walks_to.moving[:, 1], boards)

    dropoffs = riders["dropoff_call"].to_numpy()[who]
    set_down = result.tables.calls["leaves"].to_numpy(float)[dropoffs]
    walks_on = walks(WALK_ON, who, set_down, "walk_from_m")
    walks_on.ends[:, 0], walks_on.places[:, 0] = _at_calls(result, dropoffs)

    walkers = np.flatnonzero(is_shown & ~is_carried)
    return [
        *(legs.take(np.diff(legs.present)[:, 0] > _INSTANT) for legs in (walks_to, walks_on)),
        walks(WALK_ALL, walkers, departures[walkers], "walk_m"),
    ]


def _drives(result: Result) -> Legs:
    """Return every drive. A vehicle with riders is also present during the stops at its ends."""
    calls = result.tables.calls
    legs = result.tables.legs
    ends = legs[["from_call", "to_call"]].to_numpy(np.int64)
    start, end = ends.T
    ride = legs["ride"].to_numpy(np.int64)
    is_loaded = legs["riders"].to_numpy() > 0
    is_shared = calls.groupby("ride")["boarding"].sum().reindex(ride).to_numpy() > 1
    kind = np.select([~is_loaded, is_shared], [EMPTY_DRIVE, SHARED], ALONE)

    moving = legs[["leaves", "arrives"]].to_numpy(float)
    present = moving.copy()
    opens_a_ride = is_loaded & ~np.isin(start, end[is_loaded])
    present[opens_a_ride, 0] = calls["arrives"].to_numpy()[start[opens_a_ride]]
    present[is_loaded, 1] = calls["leaves"].to_numpy()[end[is_loaded]]
    return Legs(kind, ride, *_at_calls(result, ends), moving, present)


def _standing(kind: int, owner: Ints, xy: Floats, places: Ints, spans: Floats) -> Legs:
    """Return legs of one kind that stay at one point each."""
    ends = np.stack([xy, xy], axis=1)
    return Legs(np.full(len(owner), kind), owner, ends, np.stack([places, places], 1), spans, spans)


def _idle_spells(result: Result) -> Legs:
    """Return the spells in which vehicles stand idle during their shifts.

    A vehicle is idle before a call for which it is early, and after any call until it drives on or
    calls again.
    """
    tables = result.tables
    call = np.empty(0, np.int64)
    spans = np.empty((0, 2))
    if tables.shifts is not None:
        calls = tables.calls.sort_values("arrives", kind="stable")
        reached = tables.legs.groupby("to_call")["arrives"].min().reindex(calls.index)
        drives_on = tables.legs.groupby("from_call")["leaves"].min().reindex(calls.index)
        next_call = calls.groupby(["day", "vehicle"])["arrives"].shift(-1, fill_value=np.inf)
        where = calls[["day", "vehicle"]].assign(call=calls.index)
        before = where.assign(since=reached, until=calls["arrives"]).dropna()
        after = where.assign(since=calls["leaves"], until=drives_on.fillna(next_call))
        spells = pd.concat([before, after]).merge(tables.shifts, on=["day", "vehicle"])
        start = np.maximum(spells["since"], spells["start"]).to_numpy(float)
        end = np.minimum(spells["until"], spells["end"]).to_numpy(float)
        lasts = end - start > _INSTANT
        call = spells["call"].to_numpy(np.int64)[lasts]
        spans = np.column_stack([start, end])[lasts]
    return _standing(IDLE, np.full(len(call), EMPTY), *_at_calls(result, call), spans)


def _refusals(result: Result) -> Legs:
    """Return the refused requests, each standing at its origin for `REFUSAL_MINUTES`."""
    riders = result.tables.riders
    who = np.flatnonzero(riders["status"].to_numpy() == REFUSED)
    doors, places = result.space.doors(who)
    spans = _spans(riders["departure"].to_numpy(float)[who], REFUSAL_MINUTES)
    return _standing(REFUSAL, who, doors[:, 0], places[:, 0], spans)
