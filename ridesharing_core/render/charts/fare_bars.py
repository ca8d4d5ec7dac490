"""Fare, walking and priced delay under each rule, against the cost of going alone.

Plain Vega-Lite with the numbers apart: moving γ then changes the data and not the chart.
"""

import json
from collections.abc import Sequence
from functools import partial
from string import ascii_uppercase

import numpy as np
import pandas as pd

from ridesharing_core.fares.rules import DEFAULT_RULE, RULES
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.result import Result
from ridesharing_core.plan.rider_fares import (
    TARIFF,
    burden_parts,
    fares_under,
    is_loss,
    savings_at,
    scheme_in_force,
    scheme_label,
    sharers_bear_anything,
)
from ridesharing_core.render import palette
from ridesharing_core.render.charts.specs import Spec, quantity
from ridesharing_core.support.arrays import Ints

_ALONE = "Cost alone"
_LOSES = "Worse off"
_PALE_WALK = f"{palette.WALK}99"
_RIVALS = ("even", "shapley_total", "by_distance")
_RULES_AT_FIRST = 3
_NARROWEST_LABELLED_BAR = 19
_DIGIT_WIDTH = 6
# Streamlit's narrower bars would sit beside their ticks and markers, not under them.
_BAR = {"type": "bar", "width": {"band": 1}}


def rules_to_compare(result: Result, chosen: str, picked: Sequence[str] | None = None) -> list[str]:
    """Return the chosen rule with those `picked`, or else with two rivals that suit the service.

    A simulation has only two splits, which may be alike. A tariff stands beside the paper's rule.
    """
    if not result.fare_rules:
        return [TARIFF, DEFAULT_RULE]
    if not isinstance(result, Plan):
        are_alike = not sharers_bear_anything(result)
        return [scheme_in_force(result, chosen)] if are_alike else list(result.fare_rules)
    if picked is None:
        rivals = [key for key in _RIVALS if not RULES[key].caution(result.parameters.service)]
        suggested = result.solution.service.suggested_rule
        picked = list(dict.fromkeys([chosen, suggested, *rivals]))[:_RULES_AT_FIRST]
    return [key for key in RULES if key == chosen or key in picked]


def _averages(result: Result, groups: dict[str, Ints], rules: Sequence[str]) -> pd.DataFrame:
    """Return the average costs of each named group of riders under each rule."""
    fares = {rule: fares_under(result, rule) for rule in rules}
    loses = {rule: is_loss(result, savings_at(result, fares[rule])) for rule in rules}
    solo_cost = result.tables.riders["solo_cost"].to_numpy()
    rows = []
    for name, riders in groups.items():
        if not len(riders):
            continue
        costs = [each.mean() for each in (*burden_parts(result, riders), solo_cost[riders])]
        for rule in rules:
            losers = int(loses[rule][riders].sum())
            rows.append((name, scheme_label(rule), fares[rule][riders].mean(), *costs, losers))
    columns = ["who", "rule", "fare", "walk_cost", "delay_cost", "solo_cost", "worse_off"]
    table = pd.DataFrame(rows, columns=columns)
    return table.assign(total=table["fare"] + table["walk_cost"] + table["delay_cost"])


def ride_bars(result: Result, riders: Ints, rules: Sequence[str]) -> pd.DataFrame:
    """Return a row for each rule and each rider of one ride, who are lettered as on the map.

    `riders` are indices into the trips, and `rules` are schemes. The columns are `who`, `rule`
    (its label), `worse_off` (a count) and, in the plan's currency, `fare`, `walk_cost`,
    `delay_cost`, their `total`, and `solo_cost`.
    """
    ids = result.trips.table["rider_id"].iloc[riders]
    names = [f"{letter} · {name}" for letter, name in zip(ascii_uppercase, ids, strict=False)]
    return _averages(result, dict(zip(names, riders[:, None], strict=True)), rules)


def plan_bars(plan: Plan, rules: Sequence[str]) -> pd.DataFrame:
    """Return the columns of `ride_bars`, as averages over those who share.

    All rules raise the same total, so they are told apart by what they ask of the rider who walks
    least in a ride, and of the one who walks most. Where nobody walks, it is the riders with the
    shortest and the longest trip.
    """
    solution = plan.solution
    cars = solution.rides.members[solution.rides.sizes > 1]
    measure = solution.walk_cost
    least = "Walks least in a ride"
    most = "Walks most"
    if not measure[solution.car_size > 1].any():
        measure = solution.space.by_car
        least = "Shortest trip in a ride"
        most = "Longest trip"
    # Sort each ride's riders by the measure, with its empty seats last.
    values = np.where(cars >= 0, measure[cars], np.inf)
    ranked = np.take_along_axis(cars, np.argsort(values, axis=1, kind="stable"), axis=1)
    seat = np.arange(cars.shape[1])
    last = (cars >= 0).sum(axis=1, keepdims=True) - 1
    groups = {
        least: ranked[:, 0],
        most: ranked[seat == last],
        "All who share": ranked[seat <= last],
    }
    return _averages(plan, groups, rules)


def _legend() -> Spec:
    """Return a legend of squares, but for a dash for the cost alone and a triangle for losers."""
    shapes = {_ALONE: "M-1.3,-.25H1.3V.25H-1.3Z", _LOSES: "triangle-down"}
    return {
        "orient": "bottom",
        "title": None,
        "labelFontSize": 11,
        "symbolSize": 80,
        "columns": {"expr": "width < 305 ? 2 : 3"},
        "rowPadding": 1,
        "columnPadding": 8,
        "offset": 6,
        "symbolOpacity": 1,
        "symbolType": {"expr": f"{json.dumps(shapes)}[datum.value] || 'square'"},
    }


def _coloured(name: str) -> Spec:
    """Return the encoding that gives a mark the colour of this entry of the legend."""
    return {"color": {"datum": name, "type": "nominal"}}


def _tooltip(burden: str) -> list[Spec]:
    """Return a bar's tooltip, with the cost of whatever `burden` names."""
    amount = partial(quantity, format=",.2f")
    lines = [
        {"field": "who", "title": "Who"},
        {"field": "rule", "title": "Rule"},
        amount("fare", "Fare"),
    ]
    if "walking" in burden:
        lines.append(amount("walk_cost", "Cost of walking"))
    if "delay" in burden:
        lines.append(amount("delay_cost", "Cost of delay"))
    if burden:
        lines.append(amount("total", "Together"))
    return [*lines, amount("solo_cost", _ALONE), quantity("worse_off", "Riders worse off")]


def _amount_mark(bar_colours: dict[str, str], theme: str) -> Spec:
    """Return the mark that writes a fare at the foot of its bar, or above one that is too low."""
    height_of_fare = "max(0, scale('y', 0) - scale('y', datum.fare))"
    is_low = f"{height_of_fare} < 12"
    bar_colour = f"{json.dumps(bar_colours)}[datum.rule]"
    on_bar = f"contrast('white', {bar_colour}) > 4.4 ? 'white' : 'black'"
    return {
        "type": "text",
        "baseline": "bottom",
        "fontSize": 10.5,
        "fontWeight": 600,
        "dy": {"expr": f"{is_low} ? -{height_of_fare} : -1"},
        "color": {"expr": f"{is_low} ? '{palette.INK[theme]}' : {on_bar}"},
        "opacity": {"expr": f"bandwidth('xOffset') < {_NARROWEST_LABELLED_BAR} ? 0 : 1"},
    }


def bars_chart(
    rules: Sequence[str],
    currency: str,
    height: int,
    *,
    counts: bool,
    legend: bool,
    burden: str = "walking",
    theme: str = "light",
    in_print: bool = False,
) -> Spec:
    """Return the specification of a chart of `ride_bars` or `plan_bars`.

    Parameters
    ----------
    rules
        The rules in the table.
    currency
        The currency of its amounts.
    height
        The chart's height in pixels.
    counts
        Whether to write the number of riders worse off above each bar, for `plan_bars`.
    legend
        Whether to draw a legend.
    burden
        What riders bear beside the fare, or "" if nothing.
    theme
        "light" or "dark".
    in_print
        Whether to write each fare in full where it fits, since paper has no tooltips.
    """
    labels = [scheme_label(rule) for rule in rules]
    borne = burden.capitalize()
    colours = [palette.SCHEME_COLOURS[rule] for rule in rules]
    keys = dict(zip(labels, colours, strict=True))
    if burden:
        keys[borne] = _PALE_WALK
    keys |= {_ALONE: palette.ALONE, _LOSES: palette.LOSS}
    scale = {"domain": list(keys), "range": list(keys.values())}
    key = _legend() if legend else None

    offset = {"field": "rule", "type": "nominal", "sort": labels, "scale": {"paddingInner": 0.12}}
    each_rule = {"xOffset": offset, "tooltip": _tooltip(burden)}
    fare = {"field": "fare", "type": "quantitative"}
    total = {"field": "total", "type": "quantitative"}
    alone = {"field": "solo_cost", "type": "quantitative"}
    tallest = {"field": "tallest", "type": "quantitative"}
    amounts = _amount_mark(dict(zip(labels, colours, strict=True)), theme)
    written: Spec = {"text": {"field": "amount"}}
    if in_print:
        in_full = "format(datum.fare, ',.2f')"
        fits = f"bandwidth('xOffset') > {_DIGIT_WIDTH} * length({in_full})"
        amounts["text"] = {"expr": f"{fits} ? {in_full} : datum.amount"}
        written = {}
    losing = [{"filter": "datum.worse_off > 0"}]
    # From the bottom: walking and delay, the fare, its amount, the cost alone, a loser's marker.
    layers: list[Spec] = [
        {
            "mark": _BAR,
            "encoding": each_rule | {"y": fare, "y2": {"field": "total"}} | _coloured(borne),
        },
        {
            "mark": _BAR,
            "encoding": each_rule
            | {"y": fare, "color": {"field": "rule", "scale": scale, "legend": key}},
        },
        {
            "transform": [
                {
                    "calculate": "format(datum.fare, datum.fare < 9.995 ? '.2f' : '.3~s')",
                    "as": "amount",
                }
            ],
            "mark": amounts,
            "encoding": each_rule | {"y": {"datum": 0}} | written,
        },
        {
            "mark": {"type": "tick", "thickness": 2.5, "opacity": 1},
            "encoding": each_rule | {"y": alone} | _coloured(_ALONE),
        },
        {
            "transform": losing,
            "mark": {
                "type": "point",
                "shape": "triangle-down",
                "filled": True,
                "size": 75,
                "opacity": 1,
                "yOffset": -7,
            },
            "encoding": each_rule | _coloured(_LOSES) | {"y": total},
        },
    ]
    if counts:
        # For a group, the number of losers takes the place of the marker.
        lettering = {"dy": -7, "fontSize": 11 if len(rules) < 6 else 9, "fontWeight": 600}
        text = {"field": "losers"}
        short = "datum.worse_off < 1000 ? datum.worse_off : round(datum.worse_off / 1000) + 'k'"
        highest = {"op": "max", "field": "total", "as": "tallest"}
        layers[-1] = {
            "transform": [
                {"joinaggregate": [highest], "groupby": ["who"]},
                {"calculate": short, "as": "losers"},
            ],
            "mark": {"type": "text", "baseline": "middle", **lettering},
            "encoding": each_rule | _coloured(_LOSES) | {"y": tallest, "text": text},
        }
    if not burden:
        del layers[0]
    across = {"labelAngle": 0, "labelLimit": 120, "labelFontSize": 11.5, "labelPadding": 4}
    upward = {"title": f"Cost of a trip ({currency})", "tickCount": 4, "titlePadding": 4}
    return {
        "height": height,
        "padding": {"top": 12, "bottom": 0, "left": 0, "right": 2},
        "encoding": {
            "x": {
                "field": "who",
                "type": "nominal",
                "sort": None,
                "scale": {"paddingInner": 0.14, "paddingOuter": 0.05},
                "title": None,
                "axis": across,
            },
            "y": {"axis": upward | {"titleFontSize": 11, "labelPadding": 4}},
        },
        "layer": layers,
    }
