"""A fleet's day, one vehicle's day, and riders served against fleet size, as Vega-Lite."""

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

IDLE = -1
EMPTY_COLOUR = palette.DESTINATION
_INSTANTS = 240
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
    colours = {**palette.BY_RIDERS[theme], 0: EMPTY_COLOUR, IDLE: palette.IDLE}
    shown = {name: colours[aboard] for aboard, name in _STATES.items() if name in set(states)}
    scale = {"domain": list(shown), "range": list(shown.values())}
    legend = LEGEND | {"columns": {"expr": f"width < 420 ? 3 : {len(_STATES)}"}}
    return {"field": "state", "type": "nominal", "scale": scale, "legend": legend, "title": "State"}


def spells(result: Result) -> pd.DataFrame:
    """What each `vehicle` does on a `day`, from `start` to `end`: passengers `aboard`, or `IDLE`.

    Time at a stop counts with the drive that follows it, or at a ride's end with the one before.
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


def fleet_day(result: Result) -> Chart:
    """Vehicles at work through time, stacked by what they do."""
    trips = result.trips
    states = spells(result)
    instants = np.linspace(states["start"].min(), states["end"].max(), _INSTANTS)
    shown = trips.on_the_clock(instants)
    parts = []
    for aboard, some in states.groupby(states["aboard"].clip(upper=_FULL)):
        begun, ended = (
            np.sort(some[end]).searchsorted(instants, "right") for end in ("start", "end")
        )
        columns = {"minute": shown, "time": map(formats.clock, shown), "aboard": aboard}
        parts.append(pd.DataFrame(columns).assign(state=_STATES[aboard], vehicles=begun - ended))
    rows = pd.concat(parts, ignore_index=True)
    at_work = rows.groupby("minute")["vehicles"].sum()
    return {
        "title": data_title("Vehicles at work", trips),
        "description": "Vehicles through time, by riders aboard, driving empty or idle. The most "
        f"at work is about {at_work.max():,}, at {formats.clock(at_work.idxmax())}.",
        "height": 360,
        "mark": {"type": "area"},
        "encoding": {
            "x": clock_axis("minute", rows["minute"]),
            "y": quantity("vehicles", "Vehicles"),
            "color": _colour(rows["state"]),
            "order": {"field": "aboard", "sort": "descending"},
            "tooltip": [
                {"field": name, "title": name.title()} for name in ("time", "state", "vehicles")
            ],
        },
    }, rows


def vehicle_day(result: Result, day: int, vehicle: int, theme: str = "light") -> Chart:
    """What one vehicle does, as a strip through the day. Both are counted from 0."""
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
