"""A fleet's day and one vehicle's day, as Vega-Lite."""

import math

import numpy as np
import pandas as pd

from ridesharing_core.plan.result import Result
from ridesharing_core.render import formats, palette
from ridesharing_core.render.charts.specs import (
    LEGEND,
    Chart,
    Spec,
    clock_axis,
    data_title,
    quantity,
)
from ridesharing_core.support.arrays import Floats
from ridesharing_core.support.clock import MINUTES_A_DAY

IDLE = -1
EMPTY_COLOUR = palette.DESTINATION
_PERIODS = (1, 2, 5, 10, 15, 30, 60, 120, 360)
_MAX_PERIODS = 40
_INSTANT = 1e-6
_OFF_DUTY = IDLE - 1
_FULL = palette.MAX_COLOURED_RIDERS
_STATES = {
    _FULL: f"{_FULL} or more riders",
    **{aboard: formats.count(aboard, "rider") for aboard in range(_FULL - 1, 0, -1)},
    0: "Driving empty",
    IDLE: "Idle",
}


def _colour(states: pd.Series, theme: str = "light") -> Spec:
    """Return the colour encoding of the vehicle states that occur."""
    colours = {**palette.BY_RIDERS[theme], 0: EMPTY_COLOUR, IDLE: palette.IDLE}
    shown = {name: colours[aboard] for aboard, name in _STATES.items() if name in set(states)}
    scale = {"domain": list(shown), "range": list(shown.values())}
    legend = LEGEND | {"columns": {"expr": f"width < 420 ? 3 : {len(_STATES)}"}}
    return {"field": "state", "type": "nominal", "scale": scale, "legend": legend, "title": "State"}


def spells(result: Result) -> pd.DataFrame:
    """Return a row for each spell in which a vehicle does one thing.

    The columns are `day`, `vehicle`, `start` and `end` in minutes, and `aboard`, which is the
    number of passengers or `IDLE`. Time at a stop counts with the drive that follows it, or at a
    ride's end with the one before.
    """
    tables = result.tables
    assert tables.shifts is not None
    calls = tables.calls
    legs = tables.legs
    aboard = np.zeros(len(calls), np.int64)
    loaded = legs[legs["riders"] > 0]
    aboard[loaded["to_call"]] = loaded["passengers"]
    aboard[loaded["from_call"]] = loaded["passengers"]
    at_stops = calls.assign(start=calls["arrives"], end=calls["leaves"], aboard=aboard)
    driving = legs.assign(start=legs["leaves"], end=legs["arrives"], aboard=legs["passengers"])
    # A shift's two ends are spells of no length, so that the gaps up to them are found too.
    opening = tables.shifts.assign(end=tables.shifts["start"], aboard=IDLE)
    closing = tables.shifts.assign(start=tables.shifts["end"], aboard=_OFF_DUTY)
    columns = ["day", "vehicle", "start", "end", "aboard"]
    busy = pd.concat([part[columns] for part in (opening, at_stops, driving, closing)])
    busy = busy.sort_values(["day", "vehicle", "start", "end"], kind="stable", ignore_index=True)

    next_start = busy.groupby(["day", "vehicle"])["start"].shift(-1)
    gaps = busy.assign(start=busy["end"], end=next_start, aboard=IDLE)[busy["aboard"] != _OFF_DUTY]
    both = pd.concat([busy, gaps]).sort_values(["day", "vehicle", "start"], ignore_index=True)
    return both[both["end"] - both["start"] > _INSTANT]


def _minutes_until(spells: pd.DataFrame, instants: Floats) -> Floats:
    """Return how many minutes of the spells, in total, have passed at each instant."""

    def since(moments: Floats) -> Floats:
        moments = np.sort(moments)
        passed = moments.searchsorted(instants)
        return np.asarray(passed * instants - np.append(0, np.cumsum(moments))[passed])

    return since(spells["start"].to_numpy()) - since(spells["end"].to_numpy())


def fleet_day(result: Result) -> Chart:
    """Chart the average number of vehicles in each period, stacked by what they do."""
    trips = result.trips
    states = spells(result)
    first = states["start"].min()
    last = states["end"].max()
    # Take the shortest round period that makes no more than `_MAX_PERIODS` bars.
    whole_days = MINUTES_A_DAY * math.ceil((last - first) / _MAX_PERIODS / MINUTES_A_DAY)
    period = next((each for each in _PERIODS if (last - first) / each <= _MAX_PERIODS), whole_days)
    edges = period * np.arange(math.floor(first / period), math.ceil(last / period) + 1.0)
    starts = trips.on_the_clock(edges[:-1])

    parts = []
    below = np.zeros(len(starts))
    by_state = states.groupby(states["aboard"].clip(upper=_FULL))
    # The fullest vehicles go at the bottom of the stack.
    for aboard, some in reversed(list(by_state)):
        vehicles = (np.diff(_minutes_until(some, edges)) / period).round(6)
        columns = {"minute": starts, "until": starts + period, "time": map(formats.clock, starts)}
        columns |= {"state": _STATES[aboard], "vehicles": vehicles, "below": below}
        parts.append(pd.DataFrame(columns))
        below = below + vehicles
    rows = pd.concat(parts, ignore_index=True)
    return {
        "title": data_title("Vehicles at work", trips),
        "description": "Vehicles through time, by riders aboard, driving empty or idle. The most "
        f"at work is about {below.max():,.0f}, from {formats.clock(starts[below.argmax()])}.",
        "height": 360,
        "transform": [{"calculate": "datum.below + datum.vehicles", "as": "top"}],
        "mark": {"type": "rect"},
        "encoding": {
            "x": clock_axis("minute", pd.concat([rows["minute"], rows["until"]])),
            "x2": {"field": "until"},
            "y": quantity("top", "Vehicles, on average"),
            "y2": {"field": "below"},
            "color": _colour(rows["state"]),
            "tooltip": [
                {"field": "time", "title": "From"},
                {"field": "state", "title": "State"},
                quantity("vehicles", "Vehicles", format=",.1f"),
            ],
        },
    }, rows


def vehicle_day(result: Result, day: int, vehicle: int, theme: str = "light") -> Chart:
    """Chart what one vehicle does, as a strip through the day. Days and vehicles count from 0."""
    own = spells(result).query("day == @day and vehicle == @vehicle")
    start = result.trips.on_the_clock(own["start"].to_numpy())
    end = result.trips.on_the_clock(own["end"].to_numpy())
    rows = pd.DataFrame(
        {
            "state": [_STATES[min(aboard, _FULL)] for aboard in own["aboard"]],
            "from": [*map(formats.clock, start)],
            "to": [*map(formats.clock, end)],
            "start_minute": start,
            "end_minute": end,
        }
    )
    return {
        "description": f"Vehicle {vehicle + 1} works from {formats.clock(start.min())} "
        f"to {formats.clock(end.max())}. Its schedule is among the downloads.",
        "height": 125,
        "mark": {"type": "rect"},
        "encoding": {
            "x": clock_axis("start_minute", pd.Series([*start, *end])),
            "x2": {"field": "end_minute"},
            "color": _colour(rows["state"], theme),
            "tooltip": [{"field": name, "title": name.title()} for name in rows.columns[:3]],
        },
    }, rows
