"""How long trips really took, where their file says so."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from ridesharing_core.support.arrays import Flags, Floats
from ridesharing_core.trips.calibration import SHORTEST_M, durations_in
from ridesharing_core.trips.trips import LONLAT_COLUMNS, Trips

_LONGEST_HOURS = 6
_PLAUSIBLE_KMH = (0.5, 160.0)
_HELD_OUT_ONE_IN = 5


@dataclass(frozen=True, eq=False)
class ObservedTimes:
    """How long each trip took, with one entry for each trip."""

    column: str
    """The arrival or duration in `Trips.table`."""
    minutes: Floats
    """NaN for a trip that is set aside."""
    set_aside: dict[str, int]
    """The number of such trips, by a phrase that says why."""
    lots: np.ndarray
    """A number drawn from each trip's own ends, so that samples ignore the order of the rows."""

    @property
    def is_usable(self) -> Flags:
        return np.asarray(np.isfinite(self.minutes))

    @property
    def is_held_out(self) -> Flags:
        """The fifth of the trips that a fit leaves aside. It is the same under any filter."""
        return np.asarray(self.lots % _HELD_OUT_ONE_IN == 0)


_known: WeakKeyDictionary[Trips, ObservedTimes | None] = WeakKeyDictionary()


def observed_times(trips: Trips) -> ObservedTimes | None:
    """Return how long the trips took, or None if no column gives plausible times."""
    if trips not in _known:
        _known[trips] = _observe(trips)
    return _known[trips]


def straight_metres(trips: Trips) -> Floats:
    return np.asarray(np.hypot(*(trips.points[:, 2:] - trips.points[:, :2]).T))


def _observe(trips: Trips) -> ObservedTimes | None:
    """Read the durations, and count each unusable trip under the first of its faults."""
    found = durations_in(trips)
    if found is None:
        return None
    column, seconds = found
    metres = straight_metres(trips)
    with np.errstate(all="ignore"):
        kmh = 3.6 * metres / seconds
    faults = {
        "made up": trips.is_made_up,
        "with no time": np.isnan(seconds),
        "of zero duration": seconds == 0,
        "of negative duration": seconds < 0,
        f"of over {_LONGEST_HOURS} hours": seconds > 3600 * _LONGEST_HOURS,
        f"under {SHORTEST_M} m": metres < SHORTEST_M,
        "too fast or too slow to be a drive": (kmh < _PLAUSIBLE_KMH[0]) | (kmh > _PLAUSIBLE_KMH[1]),
    }
    is_usable = np.ones(len(trips), bool)
    set_aside = {}
    for why, has_fault in faults.items():
        count = int((has_fault & is_usable).sum())
        if count:
            set_aside[why] = count
        is_usable &= ~has_fault
    return ObservedTimes(column, np.where(is_usable, seconds / 60, np.nan), set_aside, _lots(trips))


def _lots(trips: Trips) -> np.ndarray:
    """Return a pseudo-random number for each trip, by hashing it with SplitMix64.

    The hash covers the ends and the second of the hour, since trips between zones repeat their
    ends.
    """
    keys = [*(trips.table[LONLAT_COLUMNS].to_numpy(float).T * 1e6)]
    if trips.minutes is not None:
        keys.append(np.rint(60 * trips.minutes) % 3600)
    lots = np.zeros(len(trips), np.uint64)
    for key in keys:
        lots += np.rint(key).astype(np.int64).view(np.uint64) + np.uint64(0x9E3779B97F4A7C15)
        lots = (lots ^ (lots >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        lots = (lots ^ (lots >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        lots ^= lots >> np.uint64(31)
    return lots
