"""Groups of riders, and the rides that they make: ordered stops, with walks to and from them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from ridesharing_core.model.parameters import MAX_SEATS
from ridesharing_core.model.problem import SAME_PLACE
from ridesharing_core.support.arrays import Flags, Floats, Ints
from ridesharing_core.support.caches import cached_property
from ridesharing_core.support.compiled import inner

EMPTY = -1
"""An empty seat. Groups are rows of int32 rider indices, ascending, with empty seats last."""

MAX_LEGS = 2 * MAX_SEATS
MAX_SUBGROUPS = 1 << MAX_SEATS


def as_groups(groups: Iterable[Sequence[int]], width: int) -> Ints:
    """Turn lists of rider indices into rows of `width` seats."""
    rows = []
    for group in groups:
        empty_seats = [EMPTY] * (width - len(group))
        rows.append(sorted(group) + empty_seats)
    return np.array(rows, dtype=np.int32).reshape(-1, width)


def each_alone(count: int, width: int = 1) -> Ints:
    """Return a group of one for each of `count` riders."""
    return widened(np.arange(count, dtype=np.int32)[:, None], width)


def widened(groups: Ints, width: int) -> Ints:
    """Return the same groups, padded with empty seats to `width`."""
    return np.pad(groups, ((0, 0), (0, width - groups.shape[1])), constant_values=EMPTY)


def is_shared(groups: Ints) -> Flags:
    """Return which groups have two riders or more."""
    shared: Flags = (groups[:, 1:2] != EMPTY).any(axis=1)
    return shared


@inner
def group_size(group: Ints) -> int:
    size = 0
    while size < len(group) and group[size] != EMPTY:
        size += 1
    return size


@inner
def pick_seats(riders: Ints, size: int, subgroup: int, part: Ints) -> int:
    """Copy the riders whose bits are set in `subgroup` to `part`, and count them."""
    count = 0
    for seat in range(size):
        if subgroup >> seat & 1:
            part[count] = riders[seat]
            count += 1
    return count


@inner
def write_group(riders: Ints, size: int, row: Ints) -> None:
    """Store riders as a group: ascending, with empty seats last."""
    for seat in range(len(row)):
        row[seat] = EMPTY
    # The riders all differ, so each one's seat is the number of lower ones.
    for seat in range(size):
        rank = 0
        for other in range(size):
            rank += riders[other] < riders[seat]
        row[rank] = riders[seat]


@dataclass(frozen=True, eq=False)
class Rides:
    """One ride for each group, in metres. One with few stops repeats its last, at no distance."""

    members: Ints
    """Shape (rides, seats)."""
    stops: Floats
    """In the order driven, shape (rides, stops, 2)."""
    places: Ints
    """The space's own number for each stop; `EMPTY` where it has none."""
    hops: Floats
    """The drive from each stop to the next, shape (rides, stops − 1)."""
    calls: Ints
    """The stops at which each seat's rider boards and alights, shape (rides, seats, 2)."""
    legs: Floats
    """Each seat's walk to the one and from the other, shape (rides, seats, 2)."""
    possible: Flags
    """False for riders who have no stops in common. Theirs is the drive of each going alone."""
    base_hops: Floats = field(default_factory=lambda: np.empty(0))
    """The `hops` in base metres. If they are left out, every metre takes as long as any other."""

    def __post_init__(self) -> None:
        if self.base_hops.shape != self.hops.shape:
            object.__setattr__(self, "base_hops", self.hops.copy())

    @classmethod
    def with_two_stops(
        cls,
        members: Ints,
        stops: Floats,
        places: Ints,
        drive: Floats,
        base: Floats,
        legs: Floats,
        alone: Floats,
    ) -> "Rides":
        """Build rides on which everyone boards at the first stop and alights at the second.

        A group whose `drive` is infinite is not `possible`, and gets the sum of its riders' drives
        `alone`.
        """
        possible = np.isfinite(drive)
        if not possible.all():
            apart = members[~possible]
            drive[~possible] = (alone[apart] * (apart != EMPTY)).sum(axis=1)
            legs[~possible] = 0
            base = np.where(possible, base, drive)
        calls = np.zeros(legs.shape, np.int8)
        calls[:, :, 1] = 1
        return cls(members, stops, places, drive[:, None], calls, legs, possible, base[:, None])

    def __len__(self) -> int:
        return len(self.members)

    def take(self, rides: Any) -> "Rides":
        """Return some of the rides, chosen by a mask or by their indices."""
        return Rides(*(getattr(self, each.name)[rides] for each in fields(self)))

    def replaced(self, rows: Ints, others: "Rides") -> "Rides":
        """Return a copy in which `rows` hold `others`, which are rides of the same groups."""
        stop_count = max(self.places.shape[1], others.places.shape[1])
        merged = self._with_room(stop_count)
        others = others._with_room(stop_count)
        for each in fields(self):
            getattr(merged, each.name)[rows] = getattr(others, each.name)
        return merged

    def with_stops_merged(self) -> "Rides":
        """Return the rides with boardings in a row at one place made one stop; alightings too."""
        stop_count = self.places.shape[1]
        ride, seat = np.nonzero(self.members != EMPTY)
        ends = np.full((len(self), stop_count), EMPTY)
        for end in (0, 1):
            ends[ride, self.calls[ride, seat, end]] = end
        is_alike = (ends[:, 1:] == ends[:, :-1]) & (ends[:, 1:] != EMPTY)
        repeats = is_alike & (self.hops <= SAME_PLACE) & self.possible[:, None]
        rows = np.flatnonzero(repeats.any(axis=1))
        if not len(rows):
            return self

        remains = np.pad(~repeats[rows], ((0, 0), (1, 0)), constant_values=True)
        new_number = np.cumsum(remains, axis=1) - 1
        # The stops that remain come first, and the last of them fills the columns left over.
        remaining_first = np.argsort(~remains, axis=1, kind="stable")
        columns = np.minimum(np.arange(stop_count), new_number[:, -1:])
        old_number = np.take_along_axis(remaining_first, columns, axis=1)
        is_driven = np.diff(old_number, axis=1) > 0
        merged = replace(
            self.take(rows),
            stops=self.stops[rows[:, None], old_number],
            places=self.places[rows[:, None], old_number],
            hops=self.hops[rows[:, None], old_number[:, 1:] - 1] * is_driven,
            base_hops=self.base_hops[rows[:, None], old_number[:, 1:] - 1] * is_driven,
            calls=new_number[np.arange(len(rows))[:, None, None], self.calls[rows]],
        )
        return self.replaced(rows, merged)

    def _with_room(self, stops: int) -> "Rides":
        """Return a copy with this many columns of stops."""
        columns = np.minimum(np.arange(stops), self.places.shape[1] - 1)
        padding = (0, 0), (0, stops - self.places.shape[1])
        rides = self.take(np.arange(len(self)))
        return replace(
            rides,
            stops=self.stops[:, columns],
            places=self.places[:, columns],
            hops=np.pad(self.hops, padding),
            base_hops=np.pad(self.base_hops, padding),
        )

    @cached_property
    def sizes(self) -> Ints:
        """The number of riders in each ride."""
        sizes: Ints = (self.members != EMPTY).sum(axis=1)
        return sizes

    @cached_property
    def stop_counts(self) -> Ints:
        last = np.where(self.members != EMPTY, self.calls[:, :, 1], 0).max(axis=1, initial=0)
        counts: Ints = last.astype(np.int64) + 1
        return counts

    @cached_property
    def drive(self) -> Floats:
        """The metres that each ride drives."""
        drive: Floats = self.hops.sum(axis=1)
        return drive

    @property
    def pickup(self) -> Floats:
        """The first stop."""
        return self.stops[:, 0]

    @property
    def dropoff(self) -> Floats:
        """The last stop."""
        return self.stops[:, -1]
