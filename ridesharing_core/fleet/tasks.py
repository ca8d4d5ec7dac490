"""Rides as vehicles see them, and which may follow which.

A *schedule* is an array that gives, for each ride, the ride that its vehicle made before. A *link*
is a pair of rides that one vehicle can make in turn.

There are too many links to list, so they are searched for. No drive is shorter than its straight
line. A search on straight lines therefore finds every link that could be cheap enough, and only
those are measured in the space.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ridesharing_core.fleet.reach_tree import (
    PREDECESSORS,
    SLACK,
    SUCCESSORS,
    Index,
    index_of,
    search_all,
    top_potentials,
)
from ridesharing_core.model.drive_times import odometer
from ridesharing_core.model.problem import Clock
from ridesharing_core.model.space import Space
from ridesharing_core.model.speeds import BENDS_M, Curve, base_lengths
from ridesharing_core.support.arrays import Flags, Floats, Ints
from ridesharing_core.support.clock import MINUTES_A_DAY
from ridesharing_core.support.threads import in_parallel, spans

# What a schedule holds in place of the ride before.
FIRST = -1
"""The ride is its vehicle's first."""
UNSERVED = -2
"""No vehicle makes the ride."""

_LINKS_AT_ONCE = 100_000
_WORK_OF_A_DRIVE = 20
"""The steps that measuring one drive counts as."""
_MILLIMETRE = 1e-3
_MAX_TOTAL_UNITS = 5e16
"""The most for reach × rides × riders, in `LinkSearch.unit`s, which keeps costs within 64 bits."""
_SHORTEST = 0.99
"""No drive on streets is shorter than this share of its straight line. It is under 1 because a
street file's own lengths may come from a sphere, or be rounded."""


@dataclass(frozen=True, eq=False)
class Tasks:
    """The rides that vehicles must make, sorted by service day, by start and then by end.

    Attributes
    ----------
    xy
        Each ride's first and last stop in metres, shape (rides, 2, 2).
    places
        The numbers that `space` has for those stops, shape (rides, 2).
    riders
        The number of people in each ride.
    days
        The service day of each ride.
    """

    xy: Floats
    places: Ints
    minutes: Floats
    """When the first riders are all there, and when the vehicle leaves the last stop."""
    riders: Ints
    days: Ints
    space: Space
    clock: Clock
    max_empty: float
    """The longest empty drive, in minutes. It is made just in time for the next ride."""

    def __len__(self) -> int:
        return len(self.riders)

    def empty_drives(self, before: Ints, after: Ints) -> tuple[Floats, Floats]:
        """Return the metres and base metres from the end of each ride to its partner's start."""
        xy = np.stack([self.xy[before, 1], self.xy[after, 0]], axis=1)
        places = np.column_stack([self.places[before, 1], self.places[after, 0]])
        return self.space.travel(xy, places)

    def joined(self, first: Ints, last: Ints, riders: Ints) -> "Tasks":
        """Return one task for each run of rides, from the start of `first` to the end of `last`."""
        ends = np.column_stack([first, last]), np.arange(2)
        xy = self.xy[ends]
        places = self.places[ends]
        minutes = self.minutes[ends]
        days = self.days[first]
        return replace(self, xy=xy, places=places, minutes=minutes, riders=riders, days=days)

    def take(self, rides: slice) -> "Tasks":
        return replace(
            self,
            xy=self.xy[rides],
            places=self.places[rides],
            minutes=self.minutes[rides],
            riders=self.riders[rides],
            days=self.days[rides],
        )

    def day_slices(self) -> list[slice]:
        """Return the rides of each service day that has any."""
        firsts = np.unique(self.days, return_index=True)[1].tolist()
        return [slice(first, end) for first, end in pairwise([*firsts, len(self)])]

    def most_at_once(self) -> int:
        """Return the most rides of one service day under way at once. No fleet is smaller."""
        return max((self.take(day)._most_at_once() for day in self.day_slices()), default=0)

    def _most_at_once(self) -> int:
        starts, ends = np.sort(self.minutes, axis=0).T
        # The count peaks at some ride's start.
        started = np.arange(len(self)) + 1
        ended = ends.searchsorted(starts, "right")
        return int((started - ended).max(initial=0))


def first_rides(schedule: Ints) -> Ints:
    """Return, for each ride, the first that its vehicle makes; itself if unserved."""
    first = np.where(schedule < 0, np.arange(len(schedule)), schedule)
    # Pointer jumping: each pass doubles how far back a ride looks.
    while True:
        further = first[first]
        if np.array_equal(further, first):
            return first
        first = further


class Links(NamedTuple):
    """Pairs of rides that one vehicle can make in turn, as indices into `Tasks`."""

    before: Ints
    after: Ints
    lengths: Ints
    """The empty drive, in `LinkSearch.unit`s."""

    def take(self, links: Flags | Ints) -> "Links":
        return Links(*(column[links] for column in self))


def joined(parts: Sequence[Links]) -> Links:
    """Concatenate several sets of links."""
    return Links(*map(np.concatenate, zip(*parts, strict=True)))


def _in_base_metres(tasks: Tasks) -> tuple[Floats, Floats]:
    """Return the rides' times since the first start, and the longest empty drive before each.

    Both are in the base metres that could be driven meanwhile, so a link can be tested without
    knowing the hour's speed.
    """
    clock = tasks.clock
    first = tasks.minutes.min()
    if not clock.varies:
        longest = np.full(len(tasks), tasks.max_empty / clock.drive_pace)
        return (tasks.minutes - first) / clock.drive_pace, longest
    minutes = tasks.minutes - first // MINUTES_A_DAY * MINUTES_A_DAY
    times = odometer(clock.paces, minutes)
    longest = times[:, 0] - odometer(clock.paces, minutes[:, 0] - tasks.max_empty)
    return times - times.min(), longest


def _metres_within(curve: Curve, base: float) -> float:
    """Return the length of the drive whose base length on `curve` is `base`.

    Being concave, the curve is the least of its lines, so its inverse is the greatest of theirs.
    """
    starts = np.array([0.0, *BENDS_M])
    slopes = np.cumsum(curve[::-1])[::-1]
    intercepts = base_lengths(curve, starts) - slopes * starts
    return float(((base - intercepts) / slopes).max())


class LinkSearch:
    """Finds the links between `tasks` on demand.

    Attributes
    ----------
    times
        Each ride's start and end, in the base metres that could be driven since the first start.
    longest
        The longest empty drive to each ride, in base metres.
    reach
        No empty drive is longer than this, in metres.
    unit
        The metres in one unit of a link's length, which is a whole number.
    work
        The steps taken so far, by which searches are limited.
    """

    def __init__(self, tasks: Tasks) -> None:
        self.tasks = tasks
        self.work = 0
        self.times, longest = _in_base_metres(tasks)
        self.longest: Floats = np.minimum(longest, self.times.max()) + SLACK
        self.reach = _metres_within(tasks.space.least_curve, float(self.longest.max()))
        # Lengths are whole millimetres, unless sums of costs could then overflow.
        total_metres = self.reach * len(tasks) * float(tasks.riders.sum())
        self.unit = max(_MILLIMETRE, total_metres / _MAX_TOTAL_UNITS)
        self.shortest = 1.0 if tasks.space.stretch.exact else _SHORTEST
        self.indexes = self.stretched(self.shortest, tasks.space.least_curve)

    def stretched(self, factor: float, curve: Curve) -> dict[int, Index]:
        """Index drives as straight lines times `factor`, timed by `curve`, in each sense."""
        starts, ends = (
            np.column_stack([factor * self.tasks.xy[:, end], self.times[:, end]]) for end in (0, 1)
        )
        limits = self.reach, self.unit, curve, self.longest
        return {
            SUCCESSORS: index_of(ends, starts, SUCCESSORS, *limits),
            PREDECESSORS: index_of(starts, ends, PREDECESSORS, *limits),
        }

    def measure(self, before: Ints, after: Ints) -> tuple[Links, Flags]:
        """Return the links between these rides, and whether each can be driven in time."""
        metres, base = self.tasks.empty_drives(before, after)
        room = np.minimum(self.longest[after], self.times[after, 0] - self.times[before, 1] + SLACK)
        lengths = np.rint(np.minimum(metres, self.reach) / self.unit).astype(np.int64)
        return Links(before, after, lengths), base <= room

    def cheapest(
        self, sense: int, rides: Ints, limits: Ints, potentials: Ints, tries: int
    ) -> tuple[Links, Ints]:
        """Find links whose length, less the partner's potential, is under the ride's limit.

        Parameters
        ----------
        sense
            `SUCCESSORS` or `PREDECESSORS`.
        rides
            The rides to find partners for.
        limits
            The limit of every ride in `tasks`, in `unit`s.
        potentials
            The potential of every ride as a partner, in `unit`s.
        tries
            How many of each ride's best partners by straight line are measured.

        Returns
        -------
        The links, and the rides that got none though more partners may be left to try.
        """
        index = self.indexes[sense]
        ordered = potentials[index.rides]
        tops = top_potentials(index, ordered)

        def search(part: slice) -> tuple[Links, Ints, int]:
            own = rides[part]
            found = np.empty((len(own), tries), np.int32)
            work = search_all(index, ordered, tops, own, limits[own], found)
            row, column = np.nonzero(found >= 0)
            partners = index.rides[found[row, column]]
            if sense == SUCCESSORS:
                links, good = self.measure(own[row], partners)
            else:
                links, good = self.measure(partners, own[row])
            good &= links.lengths - potentials[partners] < limits[own[row]]
            unsettled = found[:, -1] >= 0
            unsettled[row[good]] = False
            return links.take(good), own[unsettled], work + _WORK_OF_A_DRIVE * len(row)

        parts = in_parallel(search, spans(len(rides), max(1, _LINKS_AT_ONCE // tries)))
        links, unsettled, works = zip(*parts, strict=True)
        self.work += sum(works)
        return joined(links), np.concatenate(unsettled)
