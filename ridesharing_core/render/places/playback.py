"""A result's movements as a scene that the browser plays by itself."""

import numpy as np
import pandas as pd

from ridesharing_core.plan.places.movements import DRIVES, REFUSAL_MINUTES, Movements, movements_of
from ridesharing_core.plan.result import SERVED, Result
from ridesharing_core.render import palette
from ridesharing_core.render.map import deck_layers
from ridesharing_core.render.map.scene import MAX_RIDERS_DRAWN, Scene
from ridesharing_core.render.places.thematic import MapClass, Theme, steps, theme_legend

_MOVERS = (
    MapClass("Walking to a pick-up, or waiting", palette.ORIGIN, 1.9),
    MapClass("Walking on", palette.DESTINATION, 1.9),
    MapClass("Walking all the way", palette.SERIES[3], 1.9),
    MapClass("Driving empty", palette.SERIES[8], 2.6),
    MapClass("Riding alone", palette.ALONE, 2.6),
    MapClass("Shared ride", steps(palette.RAMP, 4)[2], 3.2),
    MapClass("Idle vehicle", palette.INK, 1.9),
    MapClass(f"Refused in the last {REFUSAL_MINUTES} min", palette.LOSS, 2.2),
)
"""The style of each of the kinds in `plan.places.movements`."""
_FEW_VEHICLES = 40
"""Up to this many, marks are drawn larger, so that each can be followed."""


def playback_scene(result: Result, most_riders: int = MAX_RIDERS_DRAWN) -> Scene:
    """Return a scene with all that the browser needs to move everyone."""
    movements = movements_of(result, most_riders)
    if not len(movements):
        return Scene([], [], {}, "Nobody travels.")
    present = movements.legs.present
    start = float(present.min())
    counts = movements.under_way()
    vehicles = max(counts["vehicles"].max(), 1)
    growth = 1.4 if vehicles <= _FEW_VEHICLES else 1.0
    paths = movements.paths
    playback = {
        "start": start,
        "length": float(present.max()) - start,
        "opening": busiest_minute(counts) - start,
        "roomyZoom": 11.5 + 0.5 * float(np.log2(vehicles / 300)),
        "clock": result.trips.minutes is not None,
        # From the start, and from the first point, so that single precision is enough.
        "times": (movements.point_times() - start).astype(np.float32),
        "present": (present - start).astype(np.float32),
        "origin": paths.lonlat[0].tolist(),
        "points": (paths.lonlat - paths.lonlat[0]).astype(np.float32),
        "offsets": paths.offsets.astype(np.int32),
        "kinds": paths.leg.astype(np.uint8),
        "styles": [
            {
                "colour": deck_layers.themed(each.colour),
                "radius": growth * each.size,
                "vehicle": kind in DRIVES,
            }
            for kind, each in enumerate(_MOVERS)
        ],
    }
    movers = list(_MOVERS)
    if not result.tables.riders["walk_to_m"].any():
        movers[0] = MapClass("Waiting", movers[0].colour, movers[0].size)
    legend = theme_legend(Theme("dots", "", None, paths.leg, movers))
    return Scene([], legend, {}, _left_out(movements), playback=playback)


def _left_out(movements: Movements) -> str:
    """Say how many riders the playback leaves out, or return "" if none."""
    served = int((movements.result.tables.riders["status"] == SERVED).sum())
    if movements.riders == served:
        return ""
    return (
        f"Only {movements.riders:,} of {served:,} riders are shown: those who set off first. "
        "Narrow the departures to see others."
    )


def busiest_minute(counts: pd.DataFrame) -> float:
    """Return the minute with the most under way, from a table of `Movements.under_way`."""
    return float(counts["minute"][(counts["vehicles"] + counts["on_foot"]).idxmax()])
