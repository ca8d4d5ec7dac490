"""Speeds to offer where nothing can be checked and the default is unlikely to suit."""

from typing import NamedTuple

import numpy as np

from ridesharing_core.geography.locations import middle_of
from ridesharing_core.geography.world import km_to_a_large_city
from ridesharing_core.model.parameters import Parameters
from ridesharing_core.trips.observed_times import straight_metres
from ridesharing_core.trips.trips import LONLAT_COLUMNS, Trips

_LONG_TRIP_KM = 6.0
_IN_A_CITY_KM = 20.0


class Preset(NamedTuple):
    """A value of `drive_speed`, and why."""

    label: str
    kmh: float
    reason: str
    limit_kmh: float | None = None
    """The speed limit that ends the `reason`, which is written in the planner's units."""


PRESETS = (
    Preset("Dense city", Parameters.drive_speed, "New York taxis by day, on 1 December 2015"),
    Preset("Dense city at night", 30.0, "the same taxis before dawn"),
    Preset("Small city or suburb", 35.0, "a rule of thumb: 70% of a limit of", 50),
    Preset("Rural", 55.0, "a rule of thumb: 70% of a limit of", 80),
)


def why_default_may_not_suit(trips: Trips) -> str:
    """Return a phrase on how these trips differ from a dense city's, or "" if they do not."""
    if not len(trips):
        return ""
    if np.median(straight_metres(trips)) > 1000 * _LONG_TRIP_KM:
        return "are long"
    origins = trips.table[LONLAT_COLUMNS[:2]].to_numpy(float)
    if km_to_a_large_city(middle_of(origins)) > _IN_A_CITY_KM:
        return "are not in one of the world's largest cities"
    return ""
