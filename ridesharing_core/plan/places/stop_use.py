"""How much each listed stop is used, and how many vehicles it must hold."""

import numpy as np
import pandas as pd

from ridesharing_core.model.rides import EMPTY
from ridesharing_core.plan.result import Result

_INSTANT = 1e-6


def uses_listed_stops(result: Result) -> bool:
    """Return whether there is a list of stops, and a service that sends riders to them."""
    if result.on_demand and not result.parameters.max_walk:
        return False
    return result.listed_stops is not None and len(result.space.listed) > 0


def stop_use(result: Result) -> pd.DataFrame:
    """Return a row for each listed stop, unused ones included, from the most boardings down.

    A vehicle is at a stop from its arrival until it leaves; at a ride's first, for one stop time.
    `most_vehicles` is empty for trips without times, which all leave at once.
    """
    stops = result.listed_stops
    assert stops is not None
    calls = result.tables.calls
    calls = calls.assign(stop=result.space.listed_at(calls["place"].to_numpy()))
    calls = calls[(calls["stop"] != EMPTY) & (calls["boarding"] + calls["alighting"] > 0)]
    # A ride that sets down and then boards at one place is one vehicle, there once.
    again = (calls[["ride", "stop"]].diff() == 0).all(axis=1) & (calls.index.diff() == 1)
    visits = calls.groupby((~again).cumsum()).agg(
        {"stop": "first", "arrives": "min", "leaves": "max"}
    )
    stop = visits["stop"].to_numpy(np.int64)
    count = len(stops)

    # One that leaves as another arrives has made room for it.
    until = np.maximum(visits["leaves"] - _INSTANT, visits["arrives"] + _INSTANT)
    # The running total of arrivals less departures is the number of vehicles at a stop. It returns
    # to 0 after each stop's last visit, so one total serves all stops.
    at = np.tile(stop, 2)
    steps = np.repeat([1, -1], len(stop))
    order = np.lexsort([np.concatenate([visits["arrives"], until]), at])
    most = np.zeros(count, np.int64)
    np.maximum.at(most, at[order], np.cumsum(steps[order]))

    def total(name: str) -> np.ndarray:
        return np.bincount(calls["stop"], calls[name], count).astype(np.int64)

    table = pd.DataFrame(
        {
            "stop_id": pd.array(stops.ids, "str"),
            "name": pd.array(stops.names, "str"),
            "lon": stops.lonlat[:, 0],
            "lat": stops.lonlat[:, 1],
            "boardings": total("boarding"),
            "alightings": total("alighting"),
            "calls": np.bincount(stop, minlength=count),
            "most_vehicles": pd.arrays.IntegerArray(
                most, np.full(count, result.trips.minutes is None)
            ),
        }
    )
    table = table.sort_values(["boardings", "alightings"], ascending=False, kind="stable")
    table.insert(0, "rank", np.arange(1, count + 1))
    return table.reset_index(drop=True)
