"""How much each listed stop is used, and how many vehicles it must hold."""

import numpy as np
import pandas as pd

from ridesharing_core.model.rides import EMPTY
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.solution import stops_made

_INSTANT = 1e-6


def uses_listed_stops(plan: Plan) -> bool:
    """Whether the plan has a list of stops, and a service that keeps to it."""
    return plan.listed_stops is not None and plan.solution.service.shares_stops


def stop_use(plan: Plan) -> pd.DataFrame:
    """A row for each listed stop, unused ones included, from the most boardings down.

    A vehicle is at a stop from its arrival until it leaves; at its first, for one stop time.
    `most_vehicles` is empty for trips without times, which all leave at once.
    """
    stops, solution, rides = plan.listed_stops, plan.solution, plan.solution.rides
    assert stops is not None
    clock, leaves = solution.service.clock, solution.timetable.leaves
    arrives = np.column_stack([leaves[:, 0] - clock.stop, leaves[:, :-1] + solution.hop_minutes])
    made = stops_made(rides)
    listed = solution.space.listed_at(rides.places)
    calls = plan.stops[["boarding", "alighting"]].assign(
        stop=listed[made], arrives=arrives[made], leaves=leaves[made], ride=np.nonzero(made)[0]
    )
    calls = calls[calls["stop"] != EMPTY]
    # A ride that sets down and then boards at one place is one vehicle, there once.
    again = (calls[["ride", "stop"]].diff() == 0).all(axis=1) & (calls.index.diff() == 1)
    visits = calls.groupby((~again).cumsum()).agg(
        {"stop": "first", "arrives": "min", "leaves": "max"}
    )
    stop, count = visits["stop"].to_numpy(np.int64), len(stops)

    # One that leaves as another arrives has made room for it.
    until = np.maximum(visits["leaves"] - _INSTANT, visits["arrives"] + _INSTANT)
    at, steps = np.tile(stop, 2), np.repeat([1, -1], len(stop))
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
                most, np.full(count, plan.trips.minutes is None)
            ),
        }
    )
    table = table.sort_values(["boardings", "alightings"], ascending=False, kind="stable")
    table.insert(0, "rank", np.arange(1, count + 1))
    return table.reset_index(drop=True)
