"""Speeds that vary far more than real ones, and trips whose times follow known speeds."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ridesharing_core.model.speeds import FIT, Speeds, packed_slowness
from tests.cities import trips_at


def wild_speeds(seed, network=None):
    """08:00 brings a jam or clears one. Long legs, and some streets, are several times as fast."""
    random = np.random.default_rng(seed)
    hourly = random.uniform(8, 40, 24)
    hourly[7:9] = [(9, 32), (32, 9), (12, 17), (4, 14)][seed % 4]
    by_length = np.cumprod(random.uniform(0.45, 1, 5)) * 1.8
    speeds = Speeds(FIT, tuple(hourly), tuple(by_length), detour_factor=1.25)
    if network is None:
        return speeds
    slowness = np.exp(random.uniform(-1, 1, len(network)))
    return replace(speeds, by_street=packed_slowness(slowness), network=network.fingerprint)


def observed(points, minutes, durations):
    """Trips with a column of arrivals."""
    trips = trips_at(points, minutes)
    arrivals = trips.table["departure"] + pd.to_timedelta(np.asarray(durations), unit="min")
    return replace(trips, table=trips.table.assign(dropoff_time=arrivals))
