"""One ride told in order: its stops, and how each of its riders spends the time."""

from dataclasses import dataclass
from string import ascii_uppercase

import numpy as np
import pandas as pd

from ridesharing_core.model.rides import EMPTY, Rides
from ridesharing_core.plan.paths import stop_shifts
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.result import Result
from ridesharing_core.plan.rider_fares import rider_times
from ridesharing_core.render import palette
from ridesharing_core.support.arrays import Floats, Ints

WALKING = "Walking"
WAITING = "Waiting"
RIDING = "Riding"
ALONE = "Trip alone"
PART_COLOURS = {
    WALKING: palette.ORIGIN,
    WAITING: palette.WAIT,
    RIDING: palette.RIDING,
    ALONE: palette.ALONE,
}
_PARTS_IN_ORDER = (WALKING, WAITING, RIDING, WALKING)
_INSTANT = 1e-9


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
    """The riders who board or alight here, lettered by seat."""
    median: Floats
    """Longitude and latitude of the point with the least walking for them."""
    moved: float
    """The metres from `median` to the stop, where several riders meet; otherwise 0."""

    @property
    def role(self) -> str:
        return "Pick-up" if self.end == 0 else "Drop-off"


def stops_of(plan: Plan, ride: int) -> list[Stop]:
    """Return the stops of the ride with this index (from 0), in the order driven."""
    rides = plan.solution.rides
    count = int(rides.stop_counts[ride])
    calls = rides.calls[ride, : rides.sizes[ride]]
    places = plan.trips.to_lonlat(rides.stops[ride, :count])
    names = plan.solution.space.names(rides.places[ride, :count])
    (medians,), (shifts,) = stop_shifts(plan, [ride])
    stops = []
    for index in range(count):
        seats, ends = np.nonzero(calls == index)
        letters = "".join(ascii_uppercase[seat] for seat in seats)
        name = str(names[index])
        moved = float(shifts[index]) if len(seats) > 1 else 0.0
        stops.append(
            Stop(index + 1, places[index], name, int(ends[0]), letters, medians[index], moved)
        )
    return stops


def stop_ends(rides: Rides) -> Ints:
    """Return 0 for each stop where riders board and 1 where they alight, shape (rides, stops).

    Slots after a ride's last stop hold `EMPTY`.
    """
    ends = np.full(rides.places.shape, EMPTY)
    ride, seat = np.nonzero(rides.members != EMPTY)
    for end in (0, 1):
        ends[ride, rides.calls[ride, seat, end]] = end
    return ends


def timeline(result: Result, riders: Ints) -> pd.DataFrame:
    """Return a row for each part of each served rider's trip, and one for their trip alone.

    `start` and `end` are minutes after the first of these riders sets out.
    """
    departures = result.tables.riders["departure"].to_numpy()[riders]
    times = rider_times(result, riders).assign(start=departures - departures.min())
    ids = result.trips.table["rider_id"].iloc[riders]
    rows = []
    for letter, name, own in zip(ascii_uppercase, ids, times.to_dict("records"), strict=False):
        spans = [
            own["walking"] - own["walking_on"],
            own["waiting"],
            own["riding"],
            own["walking_on"],
        ]
        edges = own["start"] + np.cumsum([0, *spans])
        for part, start, end in zip(_PARTS_IN_ORDER, edges, edges[1:], strict=False):
            if end - start > _INSTANT:
                rows.append((letter, name, part, start, end, own["delay"]))
        rows.append((letter, name, ALONE, own["start"], own["start"] + own["alone"], own["delay"]))
    return pd.DataFrame(rows, columns=["who", "rider_id", "part", "start", "end", "delay_min"])
