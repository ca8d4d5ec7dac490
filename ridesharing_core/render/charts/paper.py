"""Pictures of the paper's experiments, as Vega-Lite dictionaries with the rows that they draw."""

import numpy as np
import pandas as pd

from ridesharing_core.fares.rules import RULES
from ridesharing_core.fares.stability import drive_needed
from ridesharing_core.model.parameters import Parameters
from ridesharing_core.render import formats, palette
from ridesharing_core.render.charts.specs import Chart, Spec, quantity, titles
from ridesharing_core.studies.paper.properties import COVERED, LOSES, RATIONAL
from ridesharing_core.studies.paper.published import Experiment

_MAX_CARS_DRAWN = 5000
_SHORTEST_M = 1
_SHORTEST_DRIVE_M = 100
_LEGEND = {"orient": "bottom", "title": None, "labelLimit": 300}


def rule_label(key: str) -> str:
    return RULES[key].label if key in RULES else key.capitalize()


def rates_chart(experiment: Experiment, data_name: str) -> Chart:
    """Chart Table 4 or 5: each measured rate with its interval, beside the published one."""
    table = experiment.table
    cases = table["scenario"] if "scenario" in table else "α = " + table["alpha"].astype("str")
    rows = table.assign(case=cases, rule_label=table["rule"].map(rule_label))
    rows = rows.assign(line=rows["case"] + ": " + rows["rule_label"])
    order = []
    for case in cases.unique():
        order.extend(rows.loc[cases == case, "line"])
    lowest = np.floor(rows[["published", "measured", "low"]].min().min() - 0.05)
    x: Spec = {"title": "Riders no worse off than alone (%)", "scale": {"domain": [lowest, 100]}}
    kinds = ["measured", "published"]
    tooltip = [{"field": "line", "title": "Cell"}] + [
        quantity(field, field.capitalize(), format=".2f") for field in (*kinds, "difference")
    ]
    chart = {
        "title": titles("Measured against published", f"{experiment.title}. {data_name}"),
        "height": 460,
        "encoding": {
            "y": {
                "field": "line",
                "type": "nominal",
                "sort": order,
                "axis": {
                    "title": None,
                    "labelLimit": 300,
                    "grid": True,
                    "labelOverlap": False,
                    "labelFlush": False,
                },
            }
        },
        "layer": [
            {
                "mark": {"type": "rule", "color": palette.ACCENT, "strokeWidth": 3, "opacity": 0.5},
                "encoding": {"x": quantity("low", **x), "x2": {"field": "high"}},
            },
            {
                "transform": [{"fold": kinds}],
                "mark": {"type": "point", "size": 70, "filled": True, "opacity": 0.85},
                "encoding": {
                    "x": quantity("value", **x),
                    "color": {
                        "field": "key",
                        "scale": {"domain": kinds, "range": [palette.ACCENT, palette.DESTINATION]},
                        "legend": _LEGEND,
                    },
                    "shape": {
                        "field": "key",
                        "scale": {"domain": kinds, "range": ["circle", "diamond"]},
                        "legend": _LEGEND,
                    },
                    "tooltip": tooltip,
                },
            },
        ],
    }
    return chart, rows


def timing_chart(experiment: Experiment) -> Chart:
    """Chart Table 6: the seconds to split one fare by group size, measured and published."""
    keys = ["inverse_proportional", "shapley_total"]
    series = []
    for key in keys:
        for source, prefix in (("measured", ""), ("published", "published_")):
            columns = {
                "riders": experiment.table["riders"],
                "rule": rule_label(key),
                "source": source,
                "seconds": experiment.table[f"{prefix}{key}_s"],
            }
            series.append(pd.DataFrame(columns))
    rows = pd.concat(series).dropna()
    colours = {
        "domain": list(map(rule_label, keys)),
        "range": [palette.RULE_COLOURS[key] for key in keys],
    }
    chart = {
        "title": titles(
            "Seconds to split one fare",
            "One synthetic group. Solid: measured here. Dashed: published.",
        ),
        "height": 400,
        "mark": {"type": "line", "point": True},
        "encoding": {
            "x": quantity("riders", "Riders", scale={"zero": False}, axis={"tickMinStep": 1}),
            "y": quantity(
                "seconds", "Seconds", scale={"type": "log"}, axis={"format": ".1~r", "tickCount": 5}
            ),
            "color": {"field": "rule", "scale": colours, "legend": _LEGEND},
            "shape": {"field": "rule", "scale": {"domain": colours["domain"]}, "legend": _LEGEND},
            "strokeDash": {"field": "source", "legend": None},
            "tooltip": [
                {"field": "rule"},
                {"field": "source"},
                {"field": "riders"},
                quantity("seconds", "seconds", format=".2g"),
            ],
        },
    }
    return chart, rows.reset_index(drop=True)


def theorem_chart(
    experiment: Experiment, parameters: Parameters, data_name: str, miles: bool = False
) -> Chart:
    """Chart each shared ride by its longest walk and its drive, shading where Theorem 1 holds."""
    rows = experiment.table
    subtitle = f"{data_name}, straight lines"
    if len(rows) > _MAX_CARS_DRAWN:
        rows = rows.sample(_MAX_CARS_DRAWN, random_state=0)
        subtitle += f"; a sample of {formats.count(len(rows), 'ride')}"
    outcomes = [COVERED, RATIONAL, LOSES]
    # The rare outcomes are drawn last, on top.
    rows = rows.sort_values("outcome", key=lambda names: names != RATIONAL, kind="stable")
    rows = rows.replace(np.inf, np.nan).reset_index(drop=True)
    walk_unit, walk_m = formats.short_unit(miles)
    drive_unit, drive_m = formats.long_unit(miles)
    # The axes leave some room beyond the longest walk and drive.
    widest = 1.3 * np.max(rows["longest_walk_m"].to_numpy(), initial=1000)
    highest = 1.3 * np.max(rows["drive_m"].to_numpy(), initial=10_000)
    lowest = _SHORTEST_DRIVE_M
    if (rows["drive_m"] < lowest).any() or (rows["longest_walk_m"] < _SHORTEST_M).any():
        subtitle += "; shorter walks and drives lie on the axes"
    walks = np.geomspace(_SHORTEST_M, widest, 120)
    needed = np.clip(drive_needed(walks, parameters), lowest, highest)
    edge = [
        {"walk": walk / walk_m, "drive": drive / drive_m, "top": highest / drive_m}
        for walk, drive in zip(walks.tolist(), needed.tolist(), strict=True)
    ]

    def axis(field: str, title: str, low: float, high: float) -> Spec:
        scale = {"type": "log", "domain": [float(low), float(high)], "clamp": True, "nice": False}
        ticks = [step * 10.0**power for power in range(-2, 7) for step in (1, 2, 5)]
        inside = [tick for tick in ticks if low <= tick <= high]
        return quantity(field, title, scale=scale, axis={"format": ",.3~r", "values": inside})

    colours = {"domain": outcomes, "range": [palette.ORIGIN, palette.ALONE, palette.LOSS]}
    chart = {
        "title": titles("Theorem 1 holds in the shaded region", subtitle),
        "height": 460,
        "encoding": {
            "x": axis(
                "walk",
                f"Longest walk in the ride ({walk_unit})",
                _SHORTEST_M / walk_m,
                widest / walk_m,
            ),
            "y": axis("drive", f"Drive ({drive_unit})", lowest / drive_m, highest / drive_m),
        },
        "layer": [
            {
                "data": {"values": edge},
                "mark": {"type": "area", "color": palette.ORIGIN, "opacity": 0.16},
                "encoding": {"y2": {"field": "top"}},
            },
            {
                "transform": [
                    {"calculate": f"max(datum.longest_walk_m, 0.1) / {walk_m}", "as": "walk"},
                    {"calculate": f"max(datum.drive_m, 0.1) / {drive_m}", "as": "drive"},
                ],
                "mark": {"type": "circle", "size": 26},
                "encoding": {
                    "color": {"field": "outcome", "scale": colours, "legend": _LEGEND},
                    "opacity": {
                        "condition": {"test": f"datum.outcome == '{RATIONAL}'", "value": 0.35},
                        "value": 0.95,
                    },
                    "tooltip": [
                        {"field": "car_id", "title": "Ride"},
                        quantity("walk", f"Longest walk ({walk_unit})", format=",.0f"),
                        quantity("drive", f"Drive ({drive_unit})", format=",.1f"),
                        {"field": "outcome", "title": "Outcome"},
                    ],
                },
            },
        ],
    }
    return chart, rows
