"""The listed stops around a plan's trips, with their names and how many riders use each."""

from typing import Any

import numpy as np
import pydeck as pdk

from ridesharing_core.model.rides import EMPTY
from ridesharing_core.plan.plan import Plan
from ridesharing_core.render import palette
from ridesharing_core.render.map import deck_layers, tooltips
from ridesharing_core.render.map.detail import ends_of
from ridesharing_core.trips.listed_stops import ListedStops

_MARGIN_DEGREES = 0.01
_MAX_UNUSED = 20_000
_CLEAR_AT = 5.0
_LONGEST_NAME = 80


def listed_stop_layers(
    plan: Plan, stops: ListedStops
) -> tuple[list[pdk.Layer], list[dict[str, Any]], dict[str, Any]]:
    """Return the stops' layers, legend and tooltip tables. A click picks one of a stop's riders."""
    rides = plan.solution.rides
    ride, seat = np.nonzero(rides.members != EMPTY)
    # Each rider's listed pick-up and drop-off, or -1 where the place is not on the list.
    called_at = plan.solution.space.listed_at(rides.places)[ride[:, None], rides.calls[ride, seat]]
    boarding = np.bincount(called_at[:, 0] + 1, minlength=len(stops) + 1)[1:]
    alighting = np.bincount(called_at[:, 1] + 1, minlength=len(stops) + 1)[1:]
    # The extra last slot takes the riders whose place is not on the list.
    a_rider = np.zeros(len(stops) + 1, np.int64)
    a_rider[called_at] = rides.members[ride, seat, None]

    ends = ends_of(plan.trips).reshape(-1, 2)
    low = ends.min(axis=0, initial=180)
    high = ends.max(axis=0, initial=-180)
    is_near = (stops.lonlat >= low - _MARGIN_DEGREES) & (stops.lonlat <= high + _MARGIN_DEGREES)
    used = np.flatnonzero(boarding + alighting)
    unused = np.flatnonzero(is_near.all(axis=1) & (boarding + alighting == 0))[:_MAX_UNUSED]
    drawn = []
    tables: dict[str, Any] = {}
    for name, some, fill in [("unused", unused, palette.PAPER), ("used", used, palette.INK)]:
        rings = deck_layers.dots(
            name, stops.lonlat[some], fill, 2.4, palette.INK, get_line_width=0.7, switch="listed",
            describes=name, owners=np.arange(len(some)), detail=0.5, clear_at=_CLEAR_AT,
        )  # fmt: skip
        drawn.append(rings)
        tables[name] = {
            "noun": "Stop",
            "names": [(stops.names[stop] or stops.ids[stop])[:_LONGEST_NAME] for stop in some],
            "facts": [
                tooltips.fact("Riders boarding", boarding[some]),
                tooltips.fact("Riders alighting", alighting[some]),
            ],
        }
    tables["used"]["rows"] = tooltips.rows_of(plan.trips, a_rider[used])
    legend = [
        deck_layers.legend_entry("Listed stops", "stop", palette.INK, "listed"),
        deck_layers.legend_entry("not in use", "ring", palette.INK, under="listed"),
    ]
    return drawn, legend, tables
