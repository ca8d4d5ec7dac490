"""Charts that set the fare rules side by side, as Vega-Lite over a table."""

from typing import Any

import pandas as pd

from ridesharing_core.plan.fare_analysis import ALONE
from ridesharing_core.render import formats, palette
from ridesharing_core.render.charts.specs import Chart, Spec, quantity, titles

_HEIGHT = 300
_LEGEND: Spec = {
    "title": None, "orient": "bottom", "rowPadding": 2, "offset": 8,
    "columns": {"expr": "width < 400 ? 2 : 4"},
}  # fmt: skip
_COLOURS = {**palette.SCHEME_COLOURS, ALONE: palette.ALONE}
_PERCENT = ".0%"


def _by_rule(rows: pd.DataFrame) -> Spec:
    """Return the colour encoding of the rules that are in the table."""
    labels = dict(zip(rows["rule"], rows["label"], strict=True))
    scale = {"domain": list(labels.values()), "range": [_COLOURS[key] for key in labels]}
    return {"field": "label", "type": "nominal", "scale": scale, "legend": _LEGEND}


def _level(channel: str, value: float) -> Spec:
    """Return a dashed line across the chart, drawn once."""
    return {
        "transform": [{"aggregate": [{"op": "count", "as": "rows"}]}],
        "mark": {"type": "rule", "strokeDash": [4, 4], "color": palette.ALONE},
        "encoding": {channel: {"datum": value, "type": "quantitative"}},
    }


def walk_lines(bands: pd.DataFrame, miles: bool) -> Chart:
    """Draw `fare_by_walk`."""
    chart, rows = _lines(bands, "Walk", miles, "Fare, of an even split", _PERCENT, level=1)
    subtitle = "Each point is a band of sharers. A falling line rewards walking."
    return _titled(chart, "Fare against walk", subtitle), rows


def length_lines(bands: pd.DataFrame, miles: bool) -> Chart:
    """Draw `saving_by_length`."""
    chart, rows = _lines(bands, "Trip length", miles, "Saving, of the cost alone", _PERCENT)
    return _titled(chart, "Savings by trip length", "Each point is a band of sharers."), rows


def payment_lines(bands: pd.DataFrame, across: str, currency: str, miles: bool) -> Chart:
    """Draw `payments_by` for bands of a distance, which `across` names: Walk or Trip length."""
    chart, rows = _lines(bands, across, miles, f"Average for a rider ({currency})", ",.2f")
    title = f"What riders pay, by {across.lower()}"
    return _titled(chart, title, "Each point is a band of riders who are served."), rows


def _titled(chart: Spec, title: str, subtitle: str) -> Spec:
    return chart | {"title": titles(title, subtitle), "description": f"{title}. {subtitle}"}


def _lines(
    bands: pd.DataFrame, across: str, miles: bool, up: str, number_format: str, level: float = 0
) -> Chart:
    """Return a line for each rule over bands of distance, with a dashed line at `level`.

    `across` names the horizontal axis, and `up` the vertical one.
    """
    unit, length = formats.short_unit(miles) if across == "Walk" else formats.long_unit(miles)
    field = f"{across.lower().replace(' ', '_')}_{unit}"
    title = f"{across} ({unit})"
    rows = bands.assign(metres=bands["metres"] / length).rename(columns={"metres": field})
    lines = {
        "mark": {"type": "line", "strokeWidth": 2.5, "point": {"size": 30}},
        "encoding": {
            "x": quantity(field, title, axis={"tickCount": 5}),
            "y": quantity("value", up, axis={"format": number_format}, scale={"zero": False}),
            "color": _by_rule(rows),
            "tooltip": [
                {"field": "label", "type": "nominal", "title": "Fare"},
                quantity(field, title, format=",.3~r"),
                quantity("value", up, format=number_format),
                quantity("riders", "Riders", format=","),
            ],
        },
    }
    return {"height": _HEIGHT + 60, "layer": [_level("y", level), lines]}, rows


def gamma_curve(
    curves: pd.DataFrame, field: str, title: str, marked: str, best: float, now: float
) -> Chart:
    """Draw one column of `losers_by_gamma`, with a line for each rule.

    Parameters
    ----------
    curves
        The tables of `losers_by_gamma`, with the columns `rule` and `label`.
    field
        The column to draw.
    title
        Its axis title.
    marked
        The rule on whose line the best γ is marked.
    best
        That γ.
    now
        The γ in force.
    """
    x = quantity("gamma", "Flag fall, γ", scale={"domain": [0, 1]}, axis={"tickCount": 10})
    whole = {"tickMinStep": 1} if field == "worse_off" else {}
    y = quantity(field, title, axis={"format": ",.2~f", **whole})
    tooltip = [quantity("gamma", "γ", format=".2f"), quantity(field, title, format=",.2~f")]
    curve = {"x": x, "y": y, "color": _by_rule(curves), "tooltip": tooltip}
    at_best = [
        {"filter": {"field": "rule", "equal": marked}},
        {"filter": {"field": "gamma", "equal": best}},
    ]
    present = _level("x", now)

    def label(words: str, gamma: float, **place: Any) -> Spec:
        side = {"align": "left", "dx": 6} if gamma < 0.7 else {"align": "right", "dx": -6}
        return {"type": "text", "text": words, "fontSize": 12, **side, **place}

    layers = [
        present,
        {**present, "mark": label(f"Now: γ = {now:g}", now, y=8, color=palette.ALONE)},
        {"mark": {"type": "line", "strokeWidth": 2.5}, "encoding": curve},
        # Invisible points give the tooltips something to point at.
        {"mark": {"type": "circle", "size": 90, "opacity": 0}, "encoding": curve},
        {
            "transform": at_best,
            "mark": {"type": "circle", "size": 140, "opacity": 1},
            "encoding": curve,
        },
        {
            "transform": at_best,
            "mark": label(f"Best: γ = {best:g}", best, dy=16, fontWeight=600),
            "encoding": curve,
        },
    ]
    description = f"{title} at each flag fall. The fewest riders lose at γ = {best:g}."
    return {"height": _HEIGHT + 40, "layer": layers, "description": description}, curves
