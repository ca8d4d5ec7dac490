"""Service days: the stretches into which a long period is cut, each with a fleet of its own."""

import numpy as np

from ridesharing_core.support.arrays import Floats, Ints
from ridesharing_core.support.clock import HOURS_A_DAY, MINUTES_A_DAY

# Of hours that are equally quiet in every other respect, the one nearest to this is chosen.
_DEAD_OF_NIGHT = 3


def service_days(departures: Floats, day_start: float | None = None) -> Ints:
    """Number the service day of each departure, from 0.

    Parameters
    ----------
    departures
        In minutes from the first midnight.
    day_start
        The minute of the day at which a service day begins, where that is known. Otherwise
        departures that span more than 24 hours are cut at the hour with the fewest of them.
    """
    if not len(departures):
        return np.zeros(0, np.int64)
    if day_start is None:
        if np.ptp(departures) <= MINUTES_A_DAY:
            return np.zeros(len(departures), np.int64)
        day_start = 60 * quietest_hour(departures)
    days = ((departures - day_start) // MINUTES_A_DAY).astype(np.int64)
    return np.asarray(days - days.min())


def hour_of_day(minutes: Floats) -> Ints:
    """Return the hour, from 0 to 23, of each time in minutes from the first midnight."""
    return (minutes // 60).astype(np.int64) % HOURS_A_DAY


def quietest_hour(departures: Floats) -> int:
    """Return the hour of the day with the fewest departures.

    Among equals it is the one furthest from any busier hour, so that a service with a midday
    break is still cut at night.
    """
    counts = np.bincount(hour_of_day(departures), minlength=HOURS_A_DAY)
    quiet = np.flatnonzero(counts == counts.min())
    busier = np.flatnonzero(counts > counts.min())
    calm = _hours_apart(quiet[:, None], busier).min(axis=1, initial=HOURS_A_DAY)
    calmest = quiet[calm == calm.max()]
    return int(calmest[_hours_apart(calmest, _DEAD_OF_NIGHT).argmin()])


def _hours_apart(first: Ints, second: Ints | int) -> Ints:
    """Return the hours between two hours of the day, the shorter way round the clock."""
    apart = np.abs(first - second)
    return np.asarray(np.minimum(apart, HOURS_A_DAY - apart))
