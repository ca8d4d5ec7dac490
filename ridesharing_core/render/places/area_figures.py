"""Which of the declared figures are worth giving by area, and how maps and lists show them."""

from typing import Any

import numpy as np

from ridesharing_core.areas.polygons import Areas
from ridesharing_core.plan.metrics.catalogue import METRICS, TOPICS
from ridesharing_core.plan.metrics.reading import Reading
from ridesharing_core.plan.places.by_area import LEFT_OUT, Changes, Figures
from ridesharing_core.render import formats
from ridesharing_core.render.map.tooltips import fact
from ridesharing_core.render.metric_words import Units
from ridesharing_core.support.arrays import Floats, Ints

SET_BY_FARES = {metric.key for metric in TOPICS["What riders pay"]}

_OF_WHO_TRAVELS = ("riders", LEFT_OUT, "served_share", "refused", "declined")
_MAIN_OF_A_PLAN = (
    *_OF_WHO_TRAVELS,
    "sharing_share",
    "walk_mean_m",
    "stop_wait_mean_min",
    "served_delay_mean_min",
    "fare_mean",
    "saving_mean",
    "cost_saved_share",
    "worse_off",
)
_MAIN_OF_A_SIMULATION = (
    *_OF_WHO_TRAVELS,
    "pickup_wait_mean_min",
    "walk_mean_m",
    "served_delay_mean_min",
    "sharing_share",
    "fare_mean",
)
_DECIMALS = {"share": 1, "minutes": 1, "km": 1, "money": 2, "ratio": 2}
"""The decimals shown, by unit. Other units have none."""


def _uninformative(reading: Reading) -> set[str]:
    """Return the figures that are the same everywhere, or that repeat another."""
    keys: set[str] = set()
    if not reading[LEFT_OUT]:
        keys.add(LEFT_OUT)
    if not (reading["unserved"] or reading.result.on_demand):
        keys |= {"served", "passengers_served", "served_share", "refused", "refused_share"}
    # Written with `not`, so that a missing figure (NaN) counts as none.
    if not reading["declined"] > 0:
        keys |= {"declined", "declined_share", "unserved"}
    if reading["passengers"] == reading["riders"]:
        keys |= {"passengers", "passengers_served", "passengers_carried"}
    if not reading["walk_mean_m"] > 0:
        keys |= {key for key, metric in METRICS.items() if metric.unit == "metres"}
        if reading.result.on_demand:
            keys.add("stop_wait_mean_min")
    return keys


def offered_figures(*readings: Reading) -> list[str]:
    """Return the keys of all that can be mapped for any of these results, the main ones first."""
    keys = [key for key, metric in METRICS.items() if metric.is_of_riders or key == LEFT_OUT]
    keys = [key for key in keys if readings[0].has(key)]
    uninformative = set.intersection(*map(_uninformative, readings))
    ordered = dict.fromkeys([*_main_keys(readings[0]), *keys])
    return [key for key in ordered if key in keys and key not in uninformative]


def _main_keys(reading: Reading) -> tuple[str, ...]:
    return _MAIN_OF_A_SIMULATION if reading.result.on_demand else _MAIN_OF_A_PLAN


def main_figures(figures: Figures, chosen: str | None = None) -> list[str]:
    """Return the keys of the figures in tooltips and tables, including the `chosen` one."""
    readings = [figures.reading]
    if isinstance(figures, Changes):
        readings.append(figures.before.reading)
    keys = [key for key in offered_figures(*readings) if key in _main_keys(figures.reading)]
    return keys if chosen is None or chosen in keys else [*keys, chosen]


def opening_figure(reading: Reading) -> str:
    """Return the figure that the map opens on.

    It is the share served if anyone is not, and otherwise what riders chiefly bear.
    """
    if reading["unserved"]:
        return "served_share"
    if reading.result.on_demand:
        return "pickup_wait_mean_min"
    return "walk_mean_m" if reading["walk_median_m"] > 0 else "served_delay_mean_min"


def worst_end(key: str) -> str:
    """Return which end of a figure a short list of areas shows."""
    return "Lowest" if METRICS[key].better == "more" else "Highest"


def worst_first(key: str, values: Floats) -> Ints:
    """Return the order that sorts a figure's values from worst to best."""
    return np.argsort(values if worst_end(key) == "Lowest" else -values, kind="stable")


def decimals_of(key: str) -> int:
    return _DECIMALS.get(METRICS[key].unit, 0)


def shown_values(figures: Figures, key: str, units: Units) -> Floats:
    """Return a figure's values in the unit shown. A share rounds to 0 or 100 only if it is that."""
    values = figures.values(key) / units.scale(key)[1]
    if METRICS[key].unit == "share" and not isinstance(figures, Changes):
        step = 10.0 ** -decimals_of(key)
        values = np.where((values > 0) & (values < 100), values.clip(step, 100 - step), values)
    return values


def shown_unit(figures: Figures, key: str, units: Units) -> str:
    if isinstance(figures, Changes) and METRICS[key].unit == "share":
        return "points"
    return units.scale(key)[0]


def area_facts(figures: Figures, keys: list[str], units: Units) -> list[dict[str, Any]]:
    """Return the lines of the areas' tooltips."""
    facts = []
    for key in keys:
        unit = shown_unit(figures, key, units)
        prefix = ""
        if METRICS[key].unit == "money":
            prefix = formats.currency_prefix(unit)
            unit = ""
        elif unit not in ("", "%"):
            unit = f" {unit}"
        values = shown_values(figures, key, units)[:-1]
        line = fact(METRICS[key].label, values, unit, decimals_of(key), prefix)
        facts.append(line | {"signed": isinstance(figures, Changes)})
    return facts


def width_in_words(metres: float, miles: bool) -> str:
    """Write a hexagon's width: `0.5 km`, or `about 0.3 mi` if it is round in the other unit."""
    unit, size = formats.long_unit(miles)
    width = metres / size
    if abs(width - round(width, 2)) * size < 1 and round(width * 100) % 5 == 0:
        return f"{round(width, 2):g} {unit}"
    return f"about {round(width, 1):g} {unit}"


def areas_name(areas: Areas, miles: bool) -> str:
    if areas.hexagon_width is None:
        return areas.name
    return f"hexagons {width_in_words(areas.hexagon_width, miles)} across"


def amount(value: float) -> str:
    """Write a number from the planner's layer, whose unit is not known."""
    return formats.number(value) if abs(value) >= 1000 else f"{value:.4g}".replace("-", "−")
