"""Figure 1: a few riders walking to their cars, riding, and walking on, drawn to scale."""

from typing import Any

import numpy as np
import pandas as pd

from ridesharing_core.model.rides import EMPTY
from ridesharing_core.plan.plan import Plan
from ridesharing_core.render import palette
from ridesharing_core.render.charts.specs import Chart, Spec, titles
from ridesharing_core.studies.paper.sandbox import NAMES, Sandbox, spelled

_MARKS = {
    "Origin": (palette.ORIGIN, "circle"),
    "Pick-up": (palette.ORIGIN, "diamond"),
    "Drop-off": (palette.DESTINATION, "diamond"),
    "Destination": (palette.DESTINATION, "circle"),
}


def sandbox_chart(sandbox: Sandbox, rank: int = 0, theme: str = "light") -> Chart:
    """Draw the grouping of this rank by cost (0 is the cheapest), on axes in metres."""
    rows = pd.DataFrame(_parts(sandbox.points, sandbox.plan(rank)))
    ends = sandbox.points.reshape(-1, 2)
    middle = (ends.min(axis=0) + ends.max(axis=0)) / 2
    span = np.ptp(ends, axis=0) * 1.2 + 50
    # The same metres to a pixel on both axes, whatever the width of the chart.
    pixel = f"max({span[0]} / max(width, 1), {span[1]} / max(height, 1))"

    def axis(name: str, centre: float, pixels: str) -> Spec:
        label_width = 36 if name == "y" else 0
        domain = [{"expr": f"{centre} {sign} {pixel} * {pixels} / 2"} for sign in "-+"]
        return {
            "field": name,
            "type": "quantitative",
            "scale": {"domain": domain, "nice": False, "zero": False},
            "axis": {"title": f"{name} (m)", "tickCount": 6, "minExtent": label_width},
        }

    def only(kinds: Any) -> list[Spec]:
        return [{"filter": {"field": "part", "oneOf": list(kinds)}}]

    def by_part(parts: Any, values: Any) -> Spec:
        scale = {"domain": list(parts), "range": list(values)}
        return {"field": "part", "scale": scale, "legend": {"orient": "bottom", "title": None}}

    colours, shapes = zip(*_MARKS.values(), strict=True)
    is_ride = "datum.part == 'Ride'"
    title = spelled(sandbox.partitions[rank])
    if rank == 0:
        title = f"Cheapest: {title}"
    chart = {
        "title": titles(
            title,
            "Synthetic riders, straight lines. Dotted: on foot. Solid: by car.",
        ),
        "height": 420,
        "encoding": {"x": axis("x", middle[0], "width"), "y": axis("y", middle[1], "height")},
        "layer": [
            {
                "transform": only(["Walk", "Ride"]),
                "mark": {
                    "type": "rule",
                    "color": {"expr": f"{is_ride} ? '{palette.ACCENT}' : '{palette.ALONE}'"},
                    "strokeWidth": {"expr": f"{is_ride} ? 3 : 1.5"},
                    "strokeDash": {"expr": f"{is_ride} ? [1, 0] : [3, 3]"},
                },
                "encoding": {
                    "x2": {"field": "to_x"},
                    "y2": {"field": "to_y"},
                },
            },
            {
                "transform": only(_MARKS),
                "mark": {"type": "point", "filled": True, "size": 130, "opacity": 1},
                "encoding": {
                    "color": by_part(_MARKS, colours),
                    "shape": by_part(_MARKS, shapes),
                    "tooltip": [
                        {"field": "part", "title": "Place"},
                        {"field": "riders", "title": "Riders"},
                        *({"field": name, "format": ",.0f"} for name in "xy"),
                    ],
                },
            },
            {
                "transform": only(["Origin", "Destination"]),
                "mark": {"type": "text", "dy": -14, "fontWeight": 600, "color": palette.INK[theme]},
                "encoding": {"text": {"field": "riders"}},
            },
        ],
    }
    return chart, rows


def _parts(points: Any, plan: Plan) -> list[Spec]:
    """Return a row for each point and line of the drawing."""
    parts: list[Spec] = []

    def add(part: str, riders: str, *places: Any) -> None:
        coordinates = zip(("x", "y", "to_x", "to_y"), np.concatenate(places), strict=False)
        parts.append({"part": part, "riders": riders, **dict(coordinates)})

    rides = plan.solution.rides
    for members, pickup, dropoff in zip(rides.members, rides.pickup, rides.dropoff, strict=True):
        riders = tuple(members[members != EMPTY])
        add("Ride", spelled((riders,)), pickup, dropoff)
        if len(riders) > 1:
            add("Pick-up", spelled((riders,)), pickup)
            add("Drop-off", spelled((riders,)), dropoff)
    for name, ends, car in zip(NAMES, points, plan.solution.car, strict=False):
        add("Origin", name, ends[:2])
        add("Destination", name, ends[2:])
        if car == EMPTY:
            add("Walk", name, ends)
        else:
            add("Walk", name, ends[:2], rides.pickup[car])
            add("Walk", name, rides.dropoff[car], ends[2:])
    return parts
