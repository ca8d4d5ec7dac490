"""The charts of the Places page, each as a Vega-Lite dictionary and its data."""

import pandas as pd

from ridesharing_core.plan.places.by_area import Fifths
from ridesharing_core.plan.plan import Plan
from ridesharing_core.render import formats, palette
from ridesharing_core.render.charts.specs import Chart, clock_axis, quantity
from ridesharing_core.render.places import place_words
from ridesharing_core.render.places.measures import Measure

_READABLE_ON_BOTH = "#707a8a"
"""On the light and the dark theme, and in a saved picture."""


def fifths_bars(fifths: Fifths, measure: Measure) -> Chart:
    """One figure for each fifth of the areas. Groups with too few riders to judge are faint."""
    table = fifths.table[(fifths.table["riders"] > 0) & (fifths.table.index < 6)]
    values = measure.values(table)
    data = pd.DataFrame(
        {
            "group": table["group"].str.removesuffix(" fifth"),
            "value": values,
            "text": [*map(measure.write, values)],
            "riders": table["riders"],
            "too_few": table["too_few"],
        }
    )
    listed = "; ".join(f"{row.group} {row.text}" for row in data.itertuples())
    colour = {"condition": {"test": "datum.group == 'No value'", "value": palette.ALONE}}
    bars = {
        "color": colour | {"value": palette.ACCENT},
        "opacity": {"condition": {"test": "datum.too_few", "value": 0.3}, "value": 1},
    }
    top = float(values.max(initial=0)) * 1.45 or 1
    spec = {
        "description": f"Bar chart. {measure.label}, by fifth of areas: {listed}.",
        "title": {"text": measure.label, "fontSize": 14},
        "height": 190,
        "encoding": {
            "y": {"field": "group", "type": "nominal", "sort": None, "title": None},
            "x": quantity("value", None, axis=None, scale={"domainMax": top}),
            "tooltip": [{"field": "text", "title": measure.label}, quantity("riders", "Riders")],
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
    """The share of the saving kept against the number of stops, from `saving_by_count`."""
    listed = "; ".join(
        f"{row.stops:,} stops {formats.percent(row.share_of_free)}" for row in curve.itertuples()
    )
    ticks = {"values": curve["stops"].tolist(), "labelOverlap": "greedy", "format": ",d"}
    share = quantity("share_of_free", "Share of the saving", axis={"format": ".0%", "tickCount": 5})
    spec = {
        "description": f"Line chart. Share of what stopping anywhere would save: {listed}.",
        "height": 210,
        "mark": {"type": "line", "point": {"color": palette.ACCENT}, "color": palette.ACCENT},
        "encoding": {
            "x": quantity("stops", "Stops", scale={"type": "log", "nice": False}, axis=ticks),
            "y": share | {"scale": {"domain": [0, max(1, curve["share_of_free"].fillna(0).max())]}},
            "tooltip": [
                quantity("stops", "Stops"),
                quantity("saving", f"Saving, {currency}", format=",.0f"),
                quantity("share_of_free", "Of that with stops anywhere", format=".0%"),
                quantity("share_sharing", "Riders who share", format=".0%"),
            ],
        },
    }
    return spec, curve.drop(columns="asked")


def under_way_chart(plan: Plan, counts: pd.DataFrame) -> Chart:
    """Vehicles and riders on foot through time, from `Movements.under_way`."""
    names = {"vehicles": "Vehicles", "on_foot": "Riders on foot"}
    data = counts.rename(columns=names).melt("minute", var_name="who", value_name="number")
    x = quantity("minute", "Minutes", axis={"tickCount": 4}, scale={"zero": False, "nice": False})
    if plan.trips.minutes is not None:
        data["minute"] = plan.trips.on_the_clock(data["minute"].to_numpy())
        x = clock_axis("minute", data["minute"], most_ticks=5)
    colours = {"domain": [*names.values()], "range": [palette.ACCENT, palette.ORIGIN]}
    spec = {
        "description": "Line chart of those under way. "
        + place_words.playback_finding(plan, counts),
        "height": 240,
        "mark": "line",
        "encoding": {
            "x": x,
            "y": quantity("number", "Under way", axis={"tickCount": 4}),
            "color": {"field": "who", "title": None, "scale": colours, "legend": {"orient": "top"}},
        },
    }
    return spec, data
