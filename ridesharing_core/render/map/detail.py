"""Riders and cars drawn one by one: ends, walks, meeting points and rides."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pydeck as pdk

from ridesharing_core.model.rides import EMPTY
from ridesharing_core.plan.paths import drive_paths, walk_paths
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.result import Result
from ridesharing_core.render import palette
from ridesharing_core.render.itinerary import stop_ends
from ridesharing_core.render.map import colouring, deck_layers
from ridesharing_core.render.map.bundles import bundled
from ridesharing_core.render.map.crowding import dots_fill_at, extent, lines_fill_at
from ridesharing_core.render.map.deck_layers import legend_entry
from ridesharing_core.render.map.options import COLOURINGS
from ridesharing_core.support.arrays import Floats, Ints
from ridesharing_core.support.threads import in_parallel
from ridesharing_core.trips.trips import LONLAT_COLUMNS, Trips

_BUNDLED_FROM_CARS = 300
_MAX_BUNDLED_CARS = 12_000
_BUNDLED_UP_TO_PIXELS = 1100
"""Rides are straightened once the city is drawn larger than this."""
_MAX_WALK_PIECES = 120_000
_METRES_A_DEGREE = 111_320
_STOP_RADIUS = 2.1
_WALK_COLOUR = {"light": "#6b5b45", "dark": "#cbbfa8"}
WALK_ENTRY = legend_entry("Walks", "line", _WALK_COLOUR, "walks")
_RIDE_COLOURS = [palette.ALONE, *colouring.RAMP]


def ends_of(trips: Trips, riders: Any = slice(None)) -> Floats:
    """Return origins and destinations in degrees, shape (riders, 2, 2)."""
    columns = [trips.table[name].to_numpy(float)[riders] for name in LONLAT_COLUMNS]
    return np.stack(columns, axis=-1).reshape(-1, 2, 2)


def end_layers(trips: Trips, riders: Ints, radius: float) -> list[pdk.Layer]:
    """Return dots for the riders' destinations and origins, with this radius in pixels."""
    ends = ends_of(trips, riders)
    points = trips.points[riders]
    owners = np.arange(len(riders), dtype=np.int32)
    return [
        deck_layers.dots(
            name, ends[:, end], colour, radius, switch=name, describes="rider", owners=owners,
            clear_at=0.35 * dots_fill_at(points[:, 2 * end : 2 * end + 2], radius),
        )
        for end, name, colour in [
            (1, "destinations", palette.DESTINATION), (0, "origins", palette.ORIGIN),
        ]
    ]  # fmt: skip


END_LEGEND = [
    legend_entry("Origins", "dot", palette.ORIGIN, "origins"),
    legend_entry("Destinations", "dot", palette.DESTINATION, "destinations"),
]


def drawn(
    plan: Plan, riders: Ints, cars: Ints, by: str, miles: bool
) -> tuple[list[pdk.Layer], list[dict[str, Any]]]:
    """Return the layers of these riders and rides, lowest first, and their legend.

    `by` is a key of `COLOURINGS`.
    """
    rides = plan.solution.rides.take(cars)
    step, names = colouring.classes(colouring.car_values(plan, by)[cars], by, miles)
    shade = np.where(rides.sizes > 1, step + 1, 0)
    names = ["alone", *names]
    # Only shared rides get dots for their stops. A ride alone stops at its rider's own ends.
    kinds = np.where(shade[:, None] > 0, stop_ends(rides), EMPTY)
    clear_at = 0.33 * dots_fill_at(rides.stops[kinds != EMPTY], _STOP_RADIUS)
    stop_layers = [
        deck_layers.dots(
            name, plan.trips.to_lonlat(rides.stops[kinds == end]), colour, _STOP_RADIUS,
            palette.PAPER, get_line_width=0.5, switch="stops", describes="car",
            owners=np.nonzero(kinds == end)[0], detail=0.3, clear_at=clear_at,
        )
        for end, name, colour in [
            (1, "dropoffs", palette.DESTINATION), (0, "pickups", palette.ORIGIN),
        ]
    ]  # fmt: skip
    walkers = riders[plan.tables.riders["walk_m"].to_numpy()[riders] > 0]
    makers: list[Callable[[], list[pdk.Layer]]] = [
        lambda: _ride_layers(plan, cars, shade),
        lambda: [walk_layer(plan, walkers), *end_layers(plan.trips, riders, 1.1)],
    ]
    (straight, *bundles), of_riders = in_parallel(lambda make: make(), makers)
    legend = [legend_entry(f"Rides, by {COLOURINGS[by].lower()}", "", palette.INK, "rides")]
    for used in np.unique(shade):
        legend.append(legend_entry(names[used], "line", _RIDE_COLOURS[used], under="rides"))
    if bundles:
        legend.append(legend_entry("Bundled (not routes)", "curve", colouring.RAMP[1], "bundles"))
    legend += [
        legend_entry("Pick-ups", "stop", palette.ORIGIN, "stops"),
        legend_entry("Drop-offs", "stop", palette.DESTINATION, under="stops"),
        *END_LEGEND,
    ]
    if len(walkers):
        legend.append(WALK_ENTRY)
    return [straight, *of_riders, *bundles, *stop_layers], legend


def _hops(plan: Plan, cars: Ints) -> tuple[Floats, Floats, Ints]:
    """Return the starts and ends of straight pieces, and each one's index in `cars`.

    A few rides follow their routes. Many go straight from stop to stop.
    """
    if len(cars) < _BUNDLED_FROM_CARS:
        return deck_layers.segments(drive_paths(plan, cars))
    rides = plan.solution.rides.take(cars)
    ride, hop = np.nonzero(np.arange(rides.hops.shape[1]) < rides.stop_counts[:, None] - 1)
    starts = plan.trips.to_lonlat(rides.stops[ride, hop])
    ends = plan.trips.to_lonlat(rides.stops[ride, hop + 1])
    return starts, ends, ride


def _ride_layers(plan: Plan, cars: Ints, shade: Ints) -> list[pdk.Layer]:
    """Return a layer of rides and, if they are many, one of bundles to replace it from afar."""
    order = np.argsort(shade > 0, kind="stable")  # Shared rides lie on top, in no order of colour.
    trips = plan.trips
    rides = plan.solution.rides.take(cars[order])
    shade = shade[order]
    stops = rides.stops[:, [0, -1]]
    fill_at = lines_fill_at(stops.mean(axis=1), rides.drive)
    starts, ends, ride = _hops(plan, cars[order])
    straight = deck_layers.lines(
        "rides", starts, ends, deck_layers.Shades(shade[ride], _RIDE_COLOURS), 1.2,
        switch="rides", describes="car", owners=order[ride], clear_at=0.7 * fill_at,
    )  # fmt: skip
    if len(stops) >= _BUNDLED_FROM_CARS:
        # Close up, rides that only pass by would hide those that stop in view.
        straight.midway = max(0.13, _BUNDLED_FROM_CARS / len(stops))
    if not _BUNDLED_FROM_CARS <= len(stops) <= _MAX_BUNDLED_CARS:
        return [straight]
    # Bundles are no routes, so rough metres will do, and spare projecting each of their points.
    lonlat = trips.to_lonlat(stops.reshape(-1, 2)).reshape(stops.shape)
    metres = _METRES_A_DEGREE * np.array([np.cos(np.radians(np.median(lonlat[..., 1]))), 1])
    curves = bundled(lonlat[:, 0] * metres, lonlat[:, 1] * metres) / metres
    straight.near_only = extent(stops.reshape(-1, 2)) / _BUNDLED_UP_TO_PIXELS
    bundles = deck_layers.curves(
        "bundles", curves, deck_layers.Shades(shade, _RIDE_COLOURS), 1, order,
        switch="bundles", within="rides", describes="car",
        clear_at=1.1 * fill_at, far_only=straight.near_only,
    )  # fmt: skip
    return [straight, bundles]


def walk_layer(result: Result, riders: Ints) -> pdk.Layer:
    """Return a layer of these riders' walks."""
    paths = walk_paths(result, riders)
    if len(paths.lonlat) > _MAX_WALK_PIECES:
        # Keep every walk, with fewer of its bends.
        stride = math.ceil(len(paths.lonlat) / _MAX_WALK_PIECES)
        is_drawn = np.arange(len(paths.lonlat)) % stride == 0
        is_drawn[paths.offsets[:-1]] = True
        is_drawn[paths.offsets[1:] - 1] = True
        offsets = np.append(0, np.cumsum(is_drawn))[paths.offsets]
        paths = replace(paths, lonlat=paths.lonlat[is_drawn], offsets=offsets)
    starts, ends, _ = deck_layers.segments(paths)
    lengths = result.tables.riders["walk_m"].to_numpy()[riders]
    fill_at = lines_fill_at(result.trips.points[riders, 2:], lengths)
    return deck_layers.lines(
        "walks",
        starts,
        ends,
        _WALK_COLOUR,
        0.8,
        switch="walks",
        detail=0.11,
        clear_at=0.14 * fill_at,
    )
