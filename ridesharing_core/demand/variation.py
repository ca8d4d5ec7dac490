"""More riders than a file has, and the same riders at other times."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from ridesharing_core.demand.generator import demand_of
from ridesharing_core.demand.gravity import cells_of
from ridesharing_core.model.service_days import service_days
from ridesharing_core.support.arrays import Floats, Ints
from ridesharing_core.support.notes import counted
from ridesharing_core.trips.departures import clock_texts
from ridesharing_core.trips.trips import LONLAT_COLUMNS, Trips

MAX_SHIFT_MIN = 30
"""The most by which a departure moves from one day to another."""

_COPY_SHIFT_MIN = (20.0, 40.0)
"""A copy leaves this much earlier or later: more than any usual wait for another rider."""
_NEIGHBOURS = 8
_NEXT_DOOR_M = 30.0
_COPIES_STREAM = 1
"""The random stream of added riders, which keeps their draws apart from those of other days."""


def day_numbers(trips: Trips) -> Ints:
    """Return each rider's service day, counted from 0."""
    if trips.minutes is None:
        return np.zeros(len(trips), np.int64)
    return service_days(trips.minutes, trips.day_start)


def retimed(trips: Trips, seed: int) -> Trips:
    """Return the same riders, each leaving up to `MAX_SHIFT_MIN` earlier or later in their day."""
    assert trips.minutes is not None
    shifts = np.empty(len(trips))
    shifts[_by_content(trips)] = np.random.default_rng(seed).uniform(-1, 1, len(trips))
    first, last = _day_bounds(trips)
    # Folded back at the first and last departure, so that the day gets no longer or thinner.
    length = (last - first).clip(1e-9)
    past_first = (trips.minutes + MAX_SHIFT_MIN * shifts - first) % (2 * length)
    return _moved(trips, trips.points, first + np.minimum(past_first, 2 * length - past_first))


def with_more_riders(trips: Trips, scale: float) -> Trips:
    """Return the riders followed by made-up ones, `scale` times as many in all.

    The riders added at a smaller scale are among those added at a larger one.
    """
    added = round(len(trips) * (scale - 1))
    if not added:
        return trips
    demand = demand_of(trips)
    rounds = []
    for number in range(math.ceil(added / len(trips))):
        random = np.random.default_rng([_COPIES_STREAM, number])
        if demand is None:
            more = _copies(trips.take(_by_content(trips)), random)
        else:
            more = demand.draw(_COPIES_STREAM, number, trips.reading.get("draw", 0))
        rounds.append(more.take(random.permutation(len(more))))

    count = len(trips) + added
    everyone = [trips, *rounds]
    table = pd.concat([each.table for each in everyone], ignore_index=True).iloc[:count]
    is_added = np.arange(count) >= len(trips)
    last_row = max(trips.table["row"].max(), trips.rejected["row"].to_numpy().max(initial=0))
    table.loc[is_added, "row"] = last_row + np.arange(1, added + 1)
    table.loc[is_added, "rider_id"] = [f"added {number + 1}" for number in range(added)]
    table["synthetic"] = is_added | trips.synthetic
    minutes = None
    if trips.minutes is not None:
        minutes = np.concatenate([np.asarray(each.minutes) for each in everyone])[:count]
    how = "drawn in the same way" if demand else "copies of them, moved in place and time"
    note = (
        f"Demand is {100 * scale:g}% of the {counted(len(trips), 'rider')}. "
        f"The {added:,} added are synthetic: {how}."
    )
    return replace(
        trips,
        table=table,
        points=np.vstack([each.points for each in everyone])[:count],
        minutes=minutes,
        notes=(note, *trips.notes),
        synthetic=True,
    )


def _by_content(trips: Trips) -> Ints:
    """Return an order of the riders that does not depend on the order of their rows."""
    keys = list(trips.points.T)
    if trips.minutes is not None:
        keys.append(trips.minutes)
    return np.lexsort(keys)


def _day_bounds(trips: Trips) -> tuple[Floats, Floats]:
    """Return the first and the last departure of each rider's day."""
    by_day = pd.Series(trips.minutes).groupby(day_numbers(trips))
    return by_day.transform("min").to_numpy(), by_day.transform("max").to_numpy()


def _copies(trips: Trips, random: np.random.Generator) -> Trips:
    """Return a similar rider for each one, no likelier than any other to share with the original.

    Each end moves next to a neighbour's, so that copies stay where people really get in and out.
    """
    minutes = None
    is_apart_in_time = False
    if trips.minutes is not None:
        first, last = _day_bounds(trips)
        has_room = last - first >= 2 * _COPY_SHIFT_MIN[1]
        shift = random.uniform(*_COPY_SHIFT_MIN, len(trips)) * random.choice([-1, 1], len(trips))
        leaves_day = (trips.minutes + shift < first) | (trips.minutes + shift > last)
        shifted = trips.minutes + np.where(leaves_day, -shift, shift)
        # On a day too short for such a shift, the copy takes another rider's time instead.
        minutes = np.where(has_room, shifted, trips.minutes[_another(day_numbers(trips), random)])
        is_apart_in_time = has_room.mean() > 0.5

    # Among √n neighbours at each end, one other trip is as near to the copy as its original is.
    neighbours = _NEIGHBOURS if is_apart_in_time else 2 * math.sqrt(len(trips))
    halvings = max(0, math.floor(math.log2(len(trips) / neighbours)))
    ends = [xy[_another(cells_of(xy, halvings), random)] for xy in np.hsplit(trips.points, 2)]
    points = np.hstack(ends) + random.uniform(-_NEXT_DOOR_M, _NEXT_DOOR_M, (len(trips), 4))
    return _moved(trips, points, minutes)


def _another(group: Ints, random: np.random.Generator) -> Ints:
    """Return, for each member of a group, the next member in a random cycle of that group."""
    ring = np.lexsort([random.random(len(group)), group])
    counts = np.bincount(group)
    start = (np.cumsum(counts) - counts)[group[ring]]
    following = start + (np.arange(len(ring)) - start + 1) % counts[group[ring]]
    other = np.empty(len(group), np.intp)
    other[ring] = ring[following]
    return other


def _moved(trips: Trips, points: Floats, minutes: Floats | None) -> Trips:
    """Return the trips with new points and departures, and a table that agrees with them."""
    table = trips.table.copy()
    if points is not trips.points:
        table[LONLAT_COLUMNS] = trips.to_lonlat(points.reshape(-1, 2)).reshape(-1, 4)
    if minutes is not None and trips.minutes is not None:
        # Toward no shift, so that rounding takes nobody out of their day.
        seconds = np.trunc(60 * (minutes - trips.minutes))
        minutes = trips.minutes + seconds / 60
        if table["departure"].dtype.kind == "M":
            table["departure"] += seconds.astype("timedelta64[s]")
        else:
            table["departure"] = clock_texts(np.round(60 * minutes))
    return replace(trips, table=table, points=points, minutes=minutes)
