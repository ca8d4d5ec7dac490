"""One ride told in order: its stops, and how each of its riders spends the time."""

from dataclasses import dataclass
from string import ascii_uppercase

import numpy as np
import pandas as pd

from ridesharing_core.model.rides import EMPTY, Rides
from ridesharing_core.plan.paths import stop_shifts
from ridesharing_core.plan.plan import Plan
from ridesharing_core.render import palette
from ridesharing_core.support.arrays import Floats, Ints

WALKING, WAITING, RIDING, ALONE = "Walking", "Waiting", "Riding", "Trip alone"
PART_COLOURS = {
    WALKING: palette.ORIGIN,
    WAITING: palette.WAIT,
    RIDING: palette.RIDING,
    ALONE: palette.ALONE,
}


@dataclass(frozen=True, eq=False)
class Stop:
    """One call of a ride, numbered from 1."""

    number: int
    lonlat: Floats
    name: str
    """Empty where the place has none."""
    end: int
    """0 where riders board, and 1 where they alight."""
    letters: str
    """Those riders, lettered by seat."""
    median: Floats
    """Longitude and latitude of the point with the least walking for them."""
    moved: float
    """Metres from there, where several riders meet; else 0."""

    @property
    def role(self) -> str:
        return ["Pick-up", "Drop-off"][self.end]


def stops_of(plan: Plan, ride: int) -> list[Stop]:
    """The stops of the ride with this index (from 0), in the order driven."""
    rides = plan.solution.rides
    count, calls = int(rides.stop_counts[ride]), rides.calls[ride, : rides.sizes[ride]]
    places = plan.trips.to_lonlat(rides.stops[ride, :count])
    names = plan.solution.space.names(rides.places[ride, :count])
    (medians,), (shifts,) = stop_shifts(plan, [ride])
    stops = []
    for index in range(count):
        seats, ends = np.nonzero(calls == index)
        letters = "".join(ascii_uppercase[seat] for seat in seats)
        name, moved = str(names[index]), float(shifts[index]) * (len(seats) > 1)
        stops.append(
            Stop(index + 1, places[index], name, int(ends[0]), letters, medians[index], moved)
        )
    return stops


def stop_ends(rides: Rides) -> Ints:
    """For each stop of each ride, 0 where riders board and 1 where they alight; else `EMPTY`."""
    ends = np.full(rides.places.shape, EMPTY)
    ride, seat = np.nonzero(rides.members != EMPTY)
    for end in (0, 1):
        ends[ride, rides.calls[ride, seat, end]] = end
    return ends


def timeline(plan: Plan, riders: Ints) -> pd.DataFrame:
    """A row for each part of each rider's trip, and one for their trip alone.

    `start` and `end` are minutes after the first of these riders sets out.
    """
    solution, times, minutes = plan.solution, plan.solution.times, plan.trips.minutes
    leaves = np.zeros(len(riders)) if minutes is None else minutes[riders] - minutes[riders].min()
    ids, rows = plan.trips.table["rider_id"].iloc[riders], []
    for letter, name, rider, start in zip(ascii_uppercase, ids, riders, leaves, strict=False):
        ride, walk_on = solution.car[rider], 0.0
        if ride != EMPTY:
            seat = solution.rides.members[ride].tolist().index(rider)
            walk_on = solution.rides.legs[ride, seat, 1] * solution.service.clock.walk_pace
        spans = [
            times.walking[rider] - walk_on,
            times.waiting[rider],
            times.riding[rider],
            walk_on,
        ]
        edges = start + np.cumsum([0, *spans])
        parts = zip([WALKING, WAITING, RIDING, WALKING], edges, edges[1:], strict=False)
        rows += [
            (letter, name, *part, times.delay[rider])
            for part in [*parts, (ALONE, start, start + times.alone[rider])]
            if part[2] - part[1] > 1e-9 or part[0] == ALONE
        ]
    return pd.DataFrame(rows, columns=["who", "rider_id", "part", "start", "end", "delay_min"])
