"""Cells and flows: the picture of more riders than can be drawn one by one."""

from typing import Any

import numpy as np
import pydeck as pdk

from ridesharing_core.plan.plan import Plan
from ridesharing_core.render import formats, palette
from ridesharing_core.render.map import colouring, deck_layers, tooltips
from ridesharing_core.render.map.crowding import extent
from ridesharing_core.render.map.options import COLOURINGS
from ridesharing_core.support.arrays import Floats, Ints
from ridesharing_core.trips.trips import Trips

_CELLS_ACROSS = 48
_MAX_CELLS = 6000
_DISTRICTS_ACROSS = 7
_MAX_FLOWS = 12


def _bins(places: Floats, side: float) -> tuple[Ints, Ints]:
    """Return each place's square, numbered from 0, and the count in each square.

    Places may have 2 or 4 axes, and `side` is in their unit.
    """
    bins = np.zeros(len(places), np.int64)
    # Renumbering after each axis keeps the combined number from overflowing.
    for axis in np.floor(places / side).astype(np.int64).T:
        bins = np.unique(bins * (np.ptp(axis) + 1) + axis - axis.min(), return_inverse=True)[1]
    return bins, np.bincount(bins)


def cells(plan: Plan, riders: Ints, by: str, miles: bool) -> dict[str, Any]:
    """Return a disc for the riders who start in each square, with its tooltips and legend."""
    solution = plan.solution
    origins = plan.trips.points[riders, :2]
    side = float(f"{extent(origins) / _CELLS_ACROSS:.1g}")
    cell, counts = _bins(origins, side)
    while len(counts) > _MAX_CELLS:
        side *= 2
        cell, counts = _bins(origins, side)

    def mean(values: Any) -> Floats:
        return np.bincount(cell, values) / counts

    def mean_of_cars(key: str) -> Floats:
        return mean(np.append(colouring.car_values(plan, key), 0)[solution.car[riders]])

    shade, names = colouring.classes(mean_of_cars(by), by, miles)
    if by == "size":
        names = ["under 2.5 riders", "2.5 to 3.5", "3.5 to 4.5", "over 4.5"]
    # A click on a cell picks a rider of its fullest ride: the last one written wins.
    example = np.empty(len(counts), np.int64)
    fullest_last = np.argsort(solution.car_size[riders], kind="stable")
    example[cell[fullest_last]] = fullest_last
    centres = plan.trips.to_lonlat((np.floor(origins[example] / side) + 0.5) * side)
    # A disc's area follows its riders, and the busiest twentieth fill their squares.
    radius = 0.54 * side * np.sqrt(np.minimum(counts / np.percentile(counts, 95), 1))
    unit, unit_metres = formats.short_unit(miles)
    layer = deck_layers.dots(
        "cells", centres, deck_layers.Shades(shade, colouring.RAMP), radius,
        radius_min_pixels=0.8, switch="cells", describes="cell", owners=np.arange(len(counts)),
    )  # fmt: skip
    label = f"Riders starting in each {formats.distance(side, miles)} square"
    return {
        "layer": layer,
        "table": {
            "noun": label,
            "rows": tooltips.rows_of(plan.trips, riders[example]),
            "facts": [
                tooltips.fact("Riders", counts),
                tooltips.fact("Share a ride", 100 * mean(solution.car_size[riders] > 1), "%"),
                tooltips.fact("Average saving", 100 * mean_of_cars("saving"), "%"),
                tooltips.fact(
                    "Average walk", mean(solution.walk[riders]) / unit_metres, f" {unit}"
                ),
                tooltips.fact("Average delay", mean(solution.times.delay[riders]), " min", 1),
            ],
        },
        "legend": [
            deck_layers.legend_entry(
                f"Origins, by average {COLOURINGS[by].lower()}", "", palette.INK, "cells"
            ),
            *(
                deck_layers.legend_entry(names[step], "stop", colouring.RAMP[step], under="cells")
                for step in np.unique(shade)
            ),
        ],
    }


def flows(trips: Trips, riders: Ints) -> tuple[list[pdk.Layer], list[dict[str, Any]]]:
    """Return arrows for the busiest pairs of districts, and a legend. Width shows riders."""
    points = trips.points[riders]
    side = extent(points.reshape(-1, 2)) / _DISTRICTS_ACROSS
    # Trips that are shorter than about a district make no arrow.
    points = points[np.hypot(*(points[:, 2:] - points[:, :2]).T) > 0.75 * side]
    if not len(points):
        return [], []
    flow, counts = _bins(points, side)
    busiest = np.argsort(counts, kind="stable")[-_MAX_FLOWS:]
    ends = np.column_stack([np.bincount(flow, axis)[busiest] for axis in points.T])
    outlines = _arrows(ends / counts[busiest, None], 0.04 * side * counts[busiest] / counts.max())
    rings = trips.to_lonlat(outlines.reshape(-1, 2)).reshape(outlines.shape)
    shared: dict[str, Any] = {"switch": "flows", "far_only": side / 330}
    starts = rings.reshape(-1, 2)
    stops = np.roll(rings, -1, axis=1).reshape(-1, 2)
    drawn = [
        deck_layers.lines("flow-halos", starts, stops, palette.PAPER, 2.6, **shared),
        deck_layers.areas("flows", rings.round(6)[:, None].tolist(), palette.INK, **shared),
        deck_layers.lines("flow-edges", starts, stops, palette.INK, 0.7, **shared),
    ]
    label = f"Top flows, up to {formats.count(counts.max(), 'rider')}"
    return drawn, [deck_layers.legend_entry(label, "arrow", palette.INK, "flows")]


def _arrows(ends: Floats, half_widths: Floats) -> Floats:
    """Return outlines that swell towards a head and bend right, so opposite flows lie apart."""
    # Points are complex numbers. Each arrow is drawn from 0 to 1, then turned and scaled into
    # place.
    start = ends[:, :1] + 1j * ends[:, 1:2]
    end = ends[:, 2:3] + 1j * ends[:, 3:]
    length = np.maximum(abs(end - start), 1e-9)
    half = half_widths[:, None] / length
    head = np.minimum(2.6 * half + 0.03, 0.4)
    steps = np.linspace(0, 1, 12)
    along = np.hstack([steps * (1 - head), 1 - head, np.ones_like(head)])
    across = np.hstack([half * (0.1 + 0.9 * steps), 1.7 * half + 0.012, np.zeros_like(head)])
    spine = along - 0.5j * along * (1 - along)
    normal = 1j * (1 - 0.5j * (1 - 2 * along))
    outline = np.hstack([spine + across * normal, (spine - across * normal)[:, -2::-1]])
    placed = start + outline * (end - start)
    return np.stack([placed.real, placed.imag], axis=2)
