"""A fleet's day, one vehicle's day, and riders served against fleet size, as Vega-Lite."""

import numpy as np
import pandas as pd

from ridesharing_core.plan.fleet import IDLE, Vehicles
from ridesharing_core.render import formats, palette
from ridesharing_core.render.charts.specs import (
    LEGEND,
    Chart,
    Spec,
    clock_axis,
    data_title,
    quantity,
)
from ridesharing_core.trips.trips import Trips

EMPTY_COLOUR = palette.DESTINATION
_INSTANTS = 240
_FULL = 4
_STATES = {
    _FULL: ("4 or more riders", palette.SERIES[6]),
    3: ("3 riders", palette.RAMP["light"][2]),
    2: ("2 riders", palette.RAMP["light"][1]),
    1: ("1 rider", palette.RAMP["light"][0]),
    0: ("Driving empty", EMPTY_COLOUR),
    IDLE: ("Idle", palette.WALK),
}


def _colour(states: pd.Series) -> Spec:
    shown = [entry for entry in _STATES.values() if entry[0] in set(states)]
    scale = {"domain": [name for name, _ in shown], "range": [colour for _, colour in shown]}
    legend = LEGEND | {"columns": {"expr": "width < 420 ? 3 : 6"}}
    return {"field": "state", "type": "nominal", "scale": scale, "legend": legend, "title": "State"}


def fleet_day(vehicles: Vehicles, trips: Trips) -> Chart:
    """Vehicles at work through time, stacked by what they do."""
    spells = vehicles.spells
    instants = np.linspace(spells["start"].min(), spells["end"].max(), _INSTANTS)
    shown = trips.on_the_clock(instants)
    parts = []
    for aboard, some in spells.groupby(spells["aboard"].clip(upper=_FULL)):
        begun, ended = (
            np.sort(some[end]).searchsorted(instants, "right") for end in ("start", "end")
        )
        columns = {"minute": shown, "time": map(formats.clock, shown), "aboard": aboard}
        parts.append(pd.DataFrame(columns).assign(state=_STATES[aboard][0], vehicles=begun - ended))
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


def vehicle_day(vehicles: Vehicles, vehicle: int, trips: Trips) -> Chart:
    """What the vehicle with this index (from 0) does, as a strip through the day."""
    spells = vehicles.spells[vehicles.spells["vehicle"] == vehicle]
    spells = spells.assign(
        **{end: trips.on_the_clock(spells[end].to_numpy()) for end in ("start", "end")}
    )
    rows = pd.DataFrame(
        {
            "state": [_STATES[min(aboard, _FULL)][0] for aboard in spells["aboard"]],
            "from": [*map(formats.clock, spells["start"])],
            "to": [*map(formats.clock, spells["end"])],
            "ride": [
                f"{'' if aboard > 0 else 'before '}{ride + 1}"
                for ride, aboard in zip(spells["ride"], spells["aboard"], strict=True)
            ],
            "start_minute": spells["start"].to_numpy(),
            "end_minute": spells["end"].to_numpy(),
        }
    )
    return {
        "description": f"Vehicle {vehicle + 1} works from {formats.clock(spells['start'].min())} "
        f"to {formats.clock(spells['end'].max())}. Its schedule is among the downloads.",
        "height": 125,
        "mark": {"type": "rect"},
        "encoding": {
            "x": clock_axis("start_minute", pd.concat([spells["start"], spells["end"]])),
            "x2": {"field": "end_minute"},
            "color": _colour(rows["state"]),
            "tooltip": [{"field": name, "title": name.title()} for name in rows.columns[:4]],
        },
    }, rows


def riders_against_size(shared: pd.DataFrame, solo: pd.DataFrame, trips: Trips) -> Chart:
    """Riders served against vehicles available, sharing and alone: two `Vehicles.curve` tables."""
    names = ["This plan", "Everyone alone"]
    rows = pd.concat([shared.assign(plan=names[0]), solo.assign(plan=names[1])], ignore_index=True)
    rows = rows[["plan", "vehicles", "served", "proven"]]
    served = "Riders served" if rows["proven"].all() else "Riders served, at least"
    x = quantity("vehicles", "Vehicles available")
    y = quantity("served", served)
    scale = {"domain": names, "range": [palette.ACCENT, palette.ALONE]}
    return {
        "title": data_title("Riders served by a smaller fleet", trips),
        "description": f"{served} against vehicles available. Serving everyone takes "
        f"{shared['vehicles'].max():,}, or {solo['vehicles'].max():,} if all go alone.",
        "height": 360,
        "mark": {"type": "line", "point": {"size": 60}},
        "encoding": {
            "x": x | {"axis": {"tickMinStep": 1, "tickCount": 6}},
            "y": y,
            "color": {"field": "plan", "scale": scale, "legend": LEGEND},
            "tooltip": [x | {"format": ","}, y | {"format": ","}],
        },
    }, rows
