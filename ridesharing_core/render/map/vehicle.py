"""One vehicle's day on the map."""

import math
from typing import Any

import numpy as np

from ridesharing_core.plan.paths import leg_paths
from ridesharing_core.plan.result import Result
from ridesharing_core.render import formats, palette
from ridesharing_core.render.charts.fleet import EMPTY_COLOUR
from ridesharing_core.render.map import deck_layers
from ridesharing_core.render.map.highlight import cased, label_at
from ridesharing_core.render.map.scene import Scene

_MAX_LABELS = 8
_MANY_STOPS = 16


def route_layers(result: Result, legs: Any, name: str, width: float) -> list[Any]:
    """Return the layers of the legs in these rows: in ink if loaded, and in colour if empty."""
    is_loaded = result.tables.legs["riders"].to_numpy()[legs] > 0
    drawn = []
    for kind, chosen, colour in (
        ("empty", ~is_loaded, EMPTY_COLOUR),
        ("loaded", is_loaded, palette.INK),
    ):
        if chosen.any():
            starts, ends, _ = deck_layers.segments(leg_paths(result, legs[chosen]))
            drawn += cased(f"{name}-{kind}", starts, ends, colour, width)
    return drawn


def vehicle_scene(result: Result, day: int, vehicle: int) -> tuple[Scene, dict[str, Any]]:
    """Return the scene of a vehicle's route and stops, and a highlight with bounds and times."""
    legs = result.tables.legs
    calls = result.tables.calls
    calls = calls[(calls["day"] == day) & (calls["vehicle"] == vehicle)].sort_values("arrives")
    own_legs = np.flatnonzero((legs["day"] == day) & (legs["vehicle"] == vehicle))
    points = result.trips.to_lonlat(calls[["x", "y"]].to_numpy())
    pickups = np.flatnonzero(calls["boarding"])
    dropoffs = np.flatnonzero(calls["alighting"])

    width = 2 if len(calls) > _MANY_STOPS else 3.5
    drawn = route_layers(result, own_legs, "vehicle", width)
    drawn += [
        deck_layers.dots("vehicle-dropoffs", points[dropoffs], palette.PAPER, width, palette.INK),
        deck_layers.dots(
            "vehicle-pickups", points[pickups], palette.ORIGIN, width + 2, palette.PAPER
        ),
    ]
    legend = [
        deck_layers.legend_entry(f"Vehicle {vehicle + 1} with riders", "line", palette.INK),
        deck_layers.legend_entry("Driving empty", "line", EMPTY_COLOUR),
        deck_layers.legend_entry("Pick-ups", "stop", palette.ORIGIN),
        deck_layers.legend_entry("Drop-offs", "ring", palette.INK),
    ]

    times = result.trips.on_the_clock(calls["arrives"].to_numpy())
    every = max(1, math.ceil(len(pickups) / _MAX_LABELS))
    labels = [label_at(points[call], formats.clock(times[call])) for call in pickups[::every]]
    marks = {"layers": [], "legend": [], "labels": labels, "bounds": deck_layers.bounds_of(points)}
    return Scene(drawn, legend, {}), marks
