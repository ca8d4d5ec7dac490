"""A map of each street's speed."""

import numpy as np
import shapely

from ridesharing_core.model.speeds import LIMITS
from ridesharing_core.plan.plan import Plan
from ridesharing_core.render import formats, palette
from ridesharing_core.render.places.thematic import (
    MapClass,
    ThematicMap,
    Theme,
    quantile_classes,
    steps,
)
from ridesharing_core.streets.network import DRIVE, MAIN_ROAD, runs
from ridesharing_core.streets.slowness import slowness_of

_MAX_STREETS = 40_000
_CLASSES = 5


def street_speeds_map(plan: Plan, hour: int, miles: bool = False) -> ThematicMap | None:
    """Map the speeds in one hour of the day. Return None if all streets have the same speed."""
    network = plan.network
    speeds = plan.speeds
    if network is None or speeds is None:
        return None
    slowness = slowness_of(network, speeds)
    if slowness is None:
        return None
    ordinary = speeds.hourly[hour]
    if speeds.source == LIMITS:
        ordinary *= plan.parameters.speed_factor
    roads = np.flatnonzero(network.allows(DRIVE))
    main_first = np.lexsort((-network.length[roads], ~network.allows(MAIN_ROAD)[roads]))
    drawn = np.sort(roads[main_first[:_MAX_STREETS]])
    counts = np.diff(network.offsets)[drawn]
    points = network.lonlat[runs(network.offsets[drawn], counts)]
    lines = shapely.linestrings(points, indices=np.repeat(np.arange(len(drawn)), counts))

    unit, size = formats.setting_unit("km/h", miles)
    shown = ordinary / slowness[drawn] / size
    index, names = quantile_classes(shown, _CLASSES, 0, lambda speed: f"{speed:.0f}")
    widths = np.linspace(1.0, 2.6, len(names))
    classes = [*map(MapClass, names, steps(palette.RAMP, len(names)), widths)]
    note = ""
    if len(drawn) < len(roads):
        note = f"Only {_MAX_STREETS:,} of {len(roads):,} streets are drawn, main roads first."
    theme = Theme("lines", f"Speed, {unit}", lines, index, classes)
    return ThematicMap(f"Street speeds from {hour:02}:00", [theme], note)
