"""The charts of the Places page, each as a Vega-Lite dictionary and its data."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ridesharing_core.plan.metrics.catalogue import METRICS
from ridesharing_core.plan.places.by_area import NO_VALUE, Quintiles
from ridesharing_core.plan.result import Result
from ridesharing_core.render import formats, palette
from ridesharing_core.render.charts.specs import Chart, Spec, clock_axis, quantity
from ridesharing_core.render.metric_words import Units
from ridesharing_core.render.places import words as place_words
from ridesharing_core.support.clock import MINUTES_A_DAY

_READABLE_ON_BOTH = "#707a8a"
"""A grey that can be read on the light theme, on the dark one, and in a saved picture."""
_HALF_HOURS_FROM_MINUTES = 240
_ROOMY = {"zero": False, "padding": 16}
_EVERY_LABEL = {"title": None, "labelOverlap": False}


def quintile_bars(quintiles: Quintiles, key: str, units: Units) -> Chart:
    """Chart one figure for each quintile of areas. Those with too few riders to judge are faint."""
    groups = quintiles.groups
    label = METRICS[key].label
    shown = np.flatnonzero(groups.covered(key)[: NO_VALUE + 1] > 0)
    figures = groups.values(key)[shown]
    values = figures / units.scale(key)[1]
    data = pd.DataFrame(
        {
            "group": quintiles.table["group"][shown].str.removesuffix(" fifth"),
            "value": values,
            "text": [units.write(key, figure) for figure in figures],
            "riders": groups.covered(key)[shown],
            "too_few": groups.too_few(key)[shown],
        }
    )
    listed = "; ".join(f"{row.group} {row.text}" for row in data.itertuples())
    colour = {"condition": {"test": "datum.group == 'No value'", "value": palette.ALONE}}
    bars = {
        "color": colour | {"value": palette.ACCENT},
        "opacity": {"condition": {"test": "datum.too_few", "value": 0.3}, "value": 1},
    }
    # Leave room for the text at the end of the longest bar.
    top = float(values.max(initial=0)) * 1.45 or 1
    spec = {
        "description": f"Bar chart. {label}, by fifth of areas: {listed}.",
        "title": {"text": label, "fontSize": 14},
        "height": 190,
        "encoding": {
            "y": {"field": "group", "type": "nominal", "sort": None, "axis": _EVERY_LABEL},
            "x": quantity("value", None, axis=None, scale={"domainMax": top}),
            "tooltip": [{"field": "text", "title": label}, quantity("riders", "Riders")],
        },
        "layer": [
            {"mark": "bar", "encoding": bars},
            {
                "mark": {"type": "text", "align": "left", "dx": 4, "color": _READABLE_ON_BOTH},
                "encoding": {"text": {"field": "text"}},
            },
        ],
    }
    return spec, data


def saving_curve(curve: pd.DataFrame, currency: str) -> Chart:
    """Chart the share of the saving against the number of stops, from `saving_by_count`."""
    listed = "; ".join(
        f"{row.stops:,} stops {formats.percent(row.share_of_free)}" for row in curve.itertuples()
    )
    share = quantity("share_of_free", "Share of the saving", axis={"format": ".0%", "tickCount": 5})
    domain = [0, max(1, curve["share_of_free"].fillna(0).max())]
    tooltips = [
        quantity("saving", f"Saving, {currency}", format=",.0f"),
        quantity("share_of_free", "Of that with stops anywhere", format=".0%"),
        quantity("share_sharing", "Riders who share", format=".0%"),
    ]
    spec = {
        "description": f"Line chart. Share of what stopping anywhere would save: {listed}.",
        "height": 190,
        "layer": _by_stops(curve, share | {"scale": {"domain": domain}}, tooltips),
    }
    columns = ["stops", "saving", "share_of_free", "share_sharing", "median_walk_m", "vehicle_km"]
    return spec, curve[columns]


def service_curve(
    curve: pd.DataFrame, key: str, others: Mapping[str, float], units: Units
) -> Chart:
    """Chart a figure against the number of stops, with a level line for each of two `others`."""
    size = units.scale(key)[1]
    label = METRICS[key].label
    data = pd.DataFrame(
        {
            "stops": curve["stops"],
            "value": curve[key] / size,
            "text": [units.write(key, value) for value in curve[key]],
        }
    )
    y = quantity("value", units.axis_title(key), scale=_ROOMY, axis={"tickCount": 5})
    layers = []
    # The line runs from the first level to the second, so their names go to the far ends.
    corners: list[Spec] = [{"x": "width", "align": "right"}, {"x": 4, "align": "left"}]
    for (name, value), corner in zip(others.items(), corners, strict=False):
        level = {"transform": [{"sample": 1}], "encoding": {"y": {"datum": value / size}}}
        rule = {"type": "rule", "strokeDash": [4, 3], "color": _READABLE_ON_BOTH}
        text = {"type": "text", "text": name, "dy": -7, **corner}
        layers += [level | {"mark": rule}, level | {"mark": text | {"color": _READABLE_ON_BOTH}}]
    listed = "; ".join(f"{row.stops:,} stops {row.text}" for row in data.itertuples())
    spec = {
        "description": f"Line chart. {label}: {listed}.",
        "height": 190,
        "layer": [*_by_stops(curve, y, [{"field": "text", "title": label}]), *layers],
    }
    return spec, data


def _by_stops(curve: pd.DataFrame, y: Spec, tooltips: list[Spec]) -> list[Spec]:
    """Return the layers of a line with its points."""
    ticks = {"values": curve["stops"].tolist(), "labelOverlap": "greedy", "format": ",d"}
    x = quantity("stops", "Stops", scale={"type": "log", "nice": False, "padding": 8}, axis=ticks)
    points = {"type": "circle", "size": 70, "opacity": 1, "color": palette.ACCENT}
    return [
        {"mark": {"type": "line", "color": palette.ACCENT}, "encoding": {"x": x, "y": y}},
        {
            "mark": points,
            "encoding": {"x": x, "y": y, "tooltip": [quantity("stops", "Stops"), *tooltips]},
        },
    ]


def under_way_chart(result: Result, counts: pd.DataFrame) -> Chart:
    """Chart vehicles and riders on foot through time, from `Movements.under_way`."""
    names = {"vehicles": "Vehicles", "on_foot": f"Riders {place_words.on_foot_name(result)}"}
    title = "Under way"
    shown = counts
    # Over a long day, moment-by-moment counts are too ragged to read.
    if _HALF_HOURS_FROM_MINUTES < np.ptp(counts["minute"].to_numpy()) < MINUTES_A_DAY:
        title = "Under way, half-hourly mean"
        shown = counts.groupby(counts["minute"] // 30).mean().reset_index(drop=True)
    data = shown.rename(columns=names).melt("minute", var_name="who", value_name="number")
    x = quantity("minute", "Minutes", axis={"tickCount": 4}, scale={"zero": False, "nice": False})
    if result.trips.minutes is not None:
        data["minute"] = result.trips.on_the_clock(data["minute"].to_numpy())
        x = clock_axis("minute", data["minute"], most_ticks=5)
    colours = {"domain": [*names.values()], "range": [palette.ACCENT, palette.ORIGIN]}
    finding = place_words.playback_finding(result, counts)
    spec = {
        "description": f"Line chart of those under way. {finding}",
        "height": 240,
        "mark": "line",
        "encoding": {
            "x": x,
            "y": quantity("number", title, axis={"tickCount": 4}),
            "color": {"field": "who", "title": None, "scale": colours, "legend": {"orient": "top"}},
        },
    }
    return spec, data
