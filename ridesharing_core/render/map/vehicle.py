"""One vehicle's day, or the riders whom no vehicle serves, drawn over the plan."""

from typing import Any

import numpy as np

from ridesharing_core.model.rides import EMPTY
from ridesharing_core.plan.fleet import Vehicles
from ridesharing_core.plan.paths import Paths, drive_paths
from ridesharing_core.plan.plan import Plan
from ridesharing_core.render import formats, palette
from ridesharing_core.render.charts.fleet_charts import EMPTY_COLOUR
from ridesharing_core.render.map import deck_layers
from ridesharing_core.render.map.detail import ends_of
from ridesharing_core.render.map.highlight import cased, label_at

_MOST_LABELS = 8
_MOST_LINES = 300


def vehicle_highlight(plan: Plan, vehicles: Vehicles, vehicle: int) -> dict[str, Any]:
    rides, space = vehicles.rides, plan.solution.space
    turns = vehicles.in_turn[vehicles.vehicle[vehicles.in_turn] == vehicle]
    routes, is_long = drive_paths(plan, turns), len(turns) > _MOST_LABELS
    width = 2 if is_long else 3.5
    drawn = cased("vehicle-rides", *deck_layers.segments(routes)[:2], palette.INK, width)
    later = turns[vehicles.before[turns] != EMPTY]
    if len(later):
        links = np.column_stack([vehicles.before[later], later]), [-1, 0]
        points, offsets = space.lines(rides.stops[links], rides.places[links], by_car=True)
        empty = Paths(plan.trips.to_lonlat(points), offsets, later, later)
        drawn += cased("vehicle-empty", *deck_layers.segments(empty)[:2], EMPTY_COLOUR, width)
    stops = plan.trips.to_lonlat(rides.stops[turns].reshape(-1, 2))
    starts = plan.trips.to_lonlat(rides.pickup[turns])
    drawn.append(deck_layers.dots("vehicle-stops", stops, palette.PAPER, width, palette.INK))
    drawn.append(
        deck_layers.dots("vehicle-starts", starts, palette.ORIGIN, width + 2, palette.PAPER)
    )
    times = plan.trips.on_the_clock(vehicles.starts[turns])
    labelled = np.unique(np.linspace(0, len(turns) - 1, _MOST_LABELS).round().astype(int))
    return {
        "layers": drawn,
        "labels": [label_at(starts[at], formats.clock(float(times[at]))) for at in labelled],
        "legend": [
            deck_layers.legend_entry(f"Vehicle {vehicle + 1} with riders", "line", palette.INK),
            deck_layers.legend_entry("Driving empty", "line", EMPTY_COLOUR),
            deck_layers.legend_entry("Where its rides start", "stop", palette.ORIGIN),
        ],
        "bounds": deck_layers.bounds_of(routes.lonlat),
    }


def unserved_highlight(plan: Plan, vehicles: Vehicles) -> dict[str, Any]:
    members = vehicles.rides.members[~vehicles.served]
    ends = ends_of(plan.trips, members[members != EMPTY])
    drawn = [deck_layers.dots("unserved", ends[:, 0], palette.LOSS, 3, palette.PAPER)]
    if len(ends) <= _MOST_LINES:
        drawn.insert(
            0, deck_layers.lines("unserved-trips", ends[:, 0], ends[:, 1], palette.LOSS, 1)
        )
    return {
        "layers": drawn,
        "labels": [],
        "legend": [deck_layers.legend_entry("Origin of an unserved rider", "stop", palette.LOSS)],
        "bounds": deck_layers.bounds_of(ends[:, 0] if len(ends) > 20 else ends.reshape(-1, 2), 1),
    }
