"""The driving speed and the detour that a file's own arrivals and meters imply."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ridesharing_core.support.arrays import Floats
from ridesharing_core.trips.columns.vocabulary import meaning
from ridesharing_core.trips.trips import Trips
from ridesharing_core.trips.values.numbers import as_numbers
from ridesharing_core.trips.values.times import DAY, numeric_unit, offsets_in, read_stamps

_MIN_TRIPS = 10
SHORTEST_M = 200
"""Below this, GPS error and rounded meters swamp the ratios."""
_EARLY_SECONDS = 6 * 3600
"""An arrival up to this long before its departure is an error, and not on the next day."""
_METRES = {"m": 1.0, "km": 1_000.0, "miles": 1_609.344, "feet": 0.3048}
_SECONDS = {"second": 1.0, "minute": 60.0, "hour": 3_600.0}
_LENGTH_WORDS = {
    **dict.fromkeys(["m", "meters", "metres", "metros", "meter"], "m"),
    **dict.fromkeys(["km", "kms", "kilometers", "kilometres"], "km"),
    **dict.fromkeys(["mi", "mile", "miles"], "miles"),
    **dict.fromkeys(["ft", "feet"], "feet"),
}
_NOT_THE_DRIVE = {"wait", "waiting", "delay", "walk", "idle", "euclidean", "straight", "haversine"}
# A time that a rider asked for says nothing of how long the drive took.
_ASKED_FOR = re.compile(r"(?i)request|desired|promised|appointment|deadline|latest|by$")


@dataclass(frozen=True)
class _Range:
    """What the median of a city's trips can be, and what one trip can be."""

    usual: float
    median: tuple[float, float]
    single: tuple[float, float]


_DETOUR = _Range(1.3, (1.02, 2.2), (0.9, 4.0))
_STRAIGHT_KMH = _Range(15.0, (2.0, 110.0), (0.5, 160.0))


@dataclass(frozen=True)
class ImpliedPace:
    """Ratios of totals over the plausible trips. Each is None where the file cannot give it."""

    drive_speed: float | None
    """km/h along the road."""
    detour_factor: float | None
    """Metered distance over straight-line distance."""
    straight_speed: float | None
    """km/h along the straight line. Times a detour factor, it is a speed along the road."""
    trips_used: int
    time_column: str | None
    """The arrival or duration in `Trips.table`."""
    distance_column: str | None
    distance_unit: str | None
    """m, km, miles or feet."""


def implied_pace(trips: Trips) -> ImpliedPace | None:
    """Estimate the driving speed and the detour factor from the trips' own extra columns.

    Returns None if no column gives arrivals, durations or distances that agree with the trips'
    ends.
    """
    straight = _metres_if_long_enough(trips)
    with np.errstate(all="ignore"):
        detours = [(name, unit, m / straight) for name, unit, m in _distances(trips.table)]
        speeds = [(name, unit, 3.6 * straight / s) for name, unit, s in _durations(trips)]
    distance_column, unit, detour = _likeliest(detours, _DETOUR)
    time_column, _, speed = _likeliest(speeds, _STRAIGHT_KMH)
    found = [ratios for ratios in (detour, speed) if ratios is not None]
    if not found:
        return None
    used = np.isfinite(found).all(axis=0)
    if not used.any():
        return None
    # Weighted by distance, these means are ratios of totals. That of speeds is harmonic.
    weights = straight[used]
    factor = None if detour is None else float(np.average(detour[used], weights=weights))
    pace = None if speed is None else float(1 / np.average(1 / speed[used], weights=weights))
    along_road = factor * pace if factor and pace else None
    return ImpliedPace(
        along_road, factor, pace, int(used.sum()), time_column, distance_column, unit
    )


def durations_in(trips: Trips) -> tuple[str, Floats] | None:
    """Return the column that says how long trips took, and each one's seconds, plausible or not."""
    straight = _metres_if_long_enough(trips)
    readings = {(name, unit): seconds for name, unit, seconds in _durations(trips)}
    with np.errstate(all="ignore"):
        speeds = [(*key, 3.6 * straight / seconds) for key, seconds in readings.items()]
    name, unit, _ = _likeliest(speeds, _STRAIGHT_KMH, fewest=1)
    if name is None or unit is None:
        return None
    return name, readings[name, unit]


def _metres_if_long_enough(trips: Trips) -> Floats:
    """Return each trip's straight-line length, or NaN for one that is too short to judge."""
    straight: Floats = np.hypot(*(trips.points[:, 2:] - trips.points[:, :2]).T)
    straight[straight < SHORTEST_M] = np.nan
    return straight


def _likeliest(
    readings: list[tuple[str, str, Floats]], plausible: _Range, fewest: int = _MIN_TRIPS
) -> tuple[str | None, str | None, Floats | None]:
    """Choose the column and unit under which most trips are plausible.

    Return them with their ratios, which are NaN for the implausible trips. All three are None if no
    reading will do.
    """
    ranked = []
    for name, unit, ratios in readings:
        known = ratios[np.isfinite(ratios) & (ratios > 0)]
        middle = np.median(known) if len(known) >= fewest else np.nan
        fits = (ratios >= plausible.single[0]) & (ratios <= plausible.single[1])
        if plausible.median[0] <= middle <= plausible.median[1] and 2 * fits.sum() > len(known):
            # Of readings that fit about as many trips, the one nearest to the usual ratio wins.
            rank = round(float(fits.mean()), 1), -abs(np.log(middle / plausible.usual))
            ranked.append((rank, (name, unit, np.where(fits, ratios, np.nan))))
    return max(ranked, key=lambda each: each[0])[1] if ranked else (None, None, None)


def _distances(table: pd.DataFrame) -> Iterator[tuple[str, str, Floats]]:
    """Yield each column that may hold distances, in each unit that it may have, as metres."""
    for name in table:
        means = meaning(name)
        if means.has("distance") and _NOT_THE_DRIVE.isdisjoint(means.words):
            named = [_LENGTH_WORDS[word] for word in means.words if word in _LENGTH_WORDS]
            numbers = as_numbers(table[name])
            for unit in named[:1] or _METRES:
                yield name, unit, numbers * _METRES[unit]


def _durations(trips: Trips) -> Iterator[tuple[str, str, Floats]]:
    """Yield each column that may give durations, in each way that it may be read, as seconds."""
    for name, column in trips.table.items():
        means = meaning(name)
        lasts = means.has("duration") or (means.has("trip") and means.has("time", *_SECONDS))
        if means.has("distance", "lon", "lat", "zone", "id") or _NOT_THE_DRIVE & {*means.words}:
            continue
        if _ASKED_FOR.search(str(name)):
            continue
        if means.names_destination or (means.side > 0 and means.has("time")):
            if trips.minutes is not None and not trips.reading.get("spread"):
                yield name, "arrival", _until(column, trips)
        elif lasts and not means.names_origin:
            if numeric_unit(column.iloc[:1_000]) is None:
                stamps = read_stamps(column, None, True)
                yield name, "clock", np.where(stamps.day > 0, np.nan, stamps.clock)
            else:
                named_units = [unit for unit in _SECONDS if means.has(unit)]
                for unit in named_units or _SECONDS:
                    yield name, unit, as_numbers(column) * _SECONDS[unit]


def _until(arrivals: pd.Series, trips: Trips) -> Floats:
    """Return the seconds from each departure to its arrival.

    Dates may be misread, so they count only if most of them agree with the clocks.
    """
    if unit := numeric_unit(arrivals.iloc[:1_000]):
        unit = trips.reading.get("time_unit") or unit
    stamps = read_stamps(arrivals, unit, trips.reading.get("day_first") is not False)
    departures = read_stamps(trips.table["departure"], None, True)
    clock = stamps.clock
    zone = trips.reading.get("timezone")
    if zone and np.isfinite(stamps.offset).any():
        clock = clock - stamps.offset + offsets_in(zone, stamps.day * DAY + clock - stamps.offset)
    # By the clocks alone, an arrival shortly before its departure would pass for the next day's.
    by_clocks: Floats = (clock - departures.clock + _EARLY_SECONDS) % DAY - _EARLY_SECONDS
    with_dates = (stamps.day - departures.day) * DAY + stamps.clock - departures.clock
    days_off = np.round((with_dates - by_clocks) / DAY)
    if (days_off == 0).sum() > 0.9 * np.isfinite(by_clocks).sum():
        return np.asarray(by_clocks + DAY * np.nan_to_num(days_off))
    return by_clocks
