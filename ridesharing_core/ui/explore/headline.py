"""What the page shows, in two sentences and a row of key figures."""

import math
from dataclasses import replace
from functools import partial
from html import escape
from typing import Any, NamedTuple

import streamlit as st

from ridesharing_core.fares.rules import RULES
from ridesharing_core.model.parameters import SPECS
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.street_comparison import STRAIGHT
from ridesharing_core.render import formats
from ridesharing_core.render.figures.captions import (
    assumptions_line,
    burden_name,
    delay_price_line,
    distances_line,
    why_unused,
)
from ridesharing_core.trips.service_area import left_out_sentence
from ridesharing_core.trips.trips import Trips
from ridesharing_core.ui import state
from ridesharing_core.ui.explore.street_effects import compared_with_straight_lines
from ridesharing_core.ui.fares_page.guarantee_offer import price_sentence
from ridesharing_core.ui.text import plain


class Figure(NamedTuple):
    label: str
    value: str
    change: str
    beside: str
    """What it is set against."""
    meaning: str


def more_sharing(plan: Plan) -> str:
    """What to change where nobody shares."""
    parameters = plan.parameters
    cures = {
        "seats": "more seats" * (parameters.seats == 1),
        "max_delay": "a higher delay cap" * (parameters.delay_cap is not None),
        "value_of_time": "a lower value of time" * (parameters.value_of_time > 0),
        "max_walk": "a higher walk cap" * (parameters.max_walk is not None),
        "epsilon": "a larger matching radius",
        "window": "a longer window" * (parameters.window is not None),
        "alpha": "a milder dislike of walking" * (not why_unused(parameters, "max_walk")),
    }
    useful = [cure for name, cure in cures.items() if cure and not why_unused(parameters, name)]
    *others, last = useful[:3]
    return f"Try {', '.join(others)} or {last}." if others else f"Try {last}."


def finding(plan: Plan) -> None:
    summary = plan.summary
    riders = formats.count(
        summary["riders"], "synthetic rider" if plan.trips.synthetic else "rider"
    )
    if not summary["sharers"]:
        st.markdown(f"**{riders}, and nobody shares a ride.** {more_sharing(plan)}")
        return
    miles = state.display().miles
    cars = formats.count(summary["cars_if_alone"] - summary["cars"], "ride")
    alone, shared = (_driven(summary[key], miles) for key in ("solo_vehicle_km", "vehicle_km"))
    driving = _distance_figure(alone - shared)
    st.markdown(
        f"**{riders} fit into {formats.count(summary['cars'], 'ride')}.** "
        f"Sharing saves {cars} and {driving} {_driving_label(miles).lower()}."
    )


def show_left_out(given: Trips, planned: Trips) -> tuple[str, Any]:
    """Say who no figure counts. Gives the last warning, if any, and the place that holds it."""
    off_streets, unusable = len(given) - len(planned), len(given.rejected)
    causes = {
        f"{formats.count(off_streets, 'rider')} off these streets": off_streets,
        f"{formats.count(unusable, 'row')} of the file that could not be used": unusable,
    }
    if sentence := left_out_sentence(planned):
        st.caption(f":material/warning: **{plain(sentence)}**")
    if not (named := [cause for cause, count in causes.items() if count]):
        return "", None
    words, line = f":material/warning: **Left out: {' and '.join(named)}.**", st.empty()
    line.caption(words)
    return words, line


def left_out(plan: Plan, compare: bool = False) -> None:
    """Who no figure counts. With `compare`, also the same riders' saving on straight lines."""
    words, line = show_left_out(plan.given, plan.trips)
    if compare and len(plan.trips) < len(plan.given) and plan.summary["solo_vehicle_km"]:
        straight = compared_with_straight_lines(plan).solutions[STRAIGHT]
        summary = replace(plan, solution=straight).summary
        here, there = (
            formats.percent(1 - each["vehicle_km"] / (each["solo_vehicle_km"] or math.nan))
            for each in (plan.summary, summary)
        )
        line.caption(
            f"{words} For the {formats.count(len(plan.trips))} who remain, sharing saves {here} "
            f"of the driving on streets and {there} on straight lines."
        )


def _driving_label(miles: bool) -> str:
    return "Vehicle-miles" if miles else "Vehicle-km"


def _driven(km: float, miles: bool) -> float:
    """Rounded as it is shown, so that the page's own figures add up."""
    length = km * 1000 / formats.long_unit(miles)[1]
    return round(length, int(length < 100))


def _distance_figure(length: float) -> str:
    return formats.number(length, int(length < 100))


def _figures(plan: Plan, rule: str, miles: bool) -> tuple[list[Figure], list[Figure]]:
    """Those that are always in view, and the rest."""
    summary, parameters = plan.summary, plan.parameters
    walk, losers, borne = summary["walk_m"], int(plan.worse_off(rule).sum()), burden_name(plan)

    def against_alone(label: str, now: str, alone: str, write: Any, about: str) -> Figure:
        change = formats.change(summary[now], summary[alone])
        return Figure(label, write(summary[now]), change, f"{write(summary[alone])} alone", about)

    def spread(label: str, figures: Any, write: Any, about: str) -> Figure:
        about += f" Among riders who share; for 95% it is at most {write(figures['p95'])}."
        return Figure(
            label, write(figures["median"]), "", f"longest {write(figures['max'])}", about
        )

    roads = plan.solution.space.remark(parameters)
    per_length, size = formats.setting_unit(SPECS["co2_per_km"].unit, miles)
    return [
        against_alone(
            _driving_label(miles), "vehicle_km", "solo_vehicle_km",
            lambda km: _distance_figure(_driven(km, miles)), roads,
        ),
        against_alone(
            "Total cost", "total_cost", "solo_cost",
            lambda amount: formats.money(amount, parameters.currency),
            f"Fares, and the cost put on {borne}. {delay_price_line(plan)}",
        ),
        spread(
            "Median walk", walk, partial(formats.distance, miles=miles, beside=0),
            "Both ends together.",
        ),
        spread(
            "Median delay", summary["delay_min"], formats.duration,
            "How much later a rider arrives than by their own taxi, with all walking, waiting and "
            "riding.",
        ),
        Figure(
            "Worse off than alone", formats.count(losers), "",
            f"{formats.rate(losers / summary['riders'], 1)} of riders",
            f"Riders who pay more than going alone under “{RULES[rule].label}”, {borne} included.",
        ),
    ], [
        against_alone("Rides", "cars", "cars_if_alone", formats.count, "Solo rides included."),
        Figure(
            "Riders sharing", formats.percent(summary["sharers"] / summary["riders"]), "",
            formats.count(summary["sharers"], "rider"), "Riders in a ride with someone else.",
        ),
        against_alone(
            "CO₂", "co2_kg", "solo_co2_kg", partial(formats.mass, beside=summary["co2_kg"]),
            f"At {parameters.co2_per_km / size:.4g} {per_length}. {SPECS['co2_per_km'].help}",
        ),
    ]  # fmt: skip


def key_figures(plan: Plan) -> None:
    cells = [
        "<div title='{4}'><dt>{0}</dt><dd><b>{1}</b> <i>{2}</i></dd><dd>{3}</dd></div>".format(
            *map(escape, figure)
        )
        for figure in _figures(plan, state.display().rule, state.display().miles)[0]
    ]
    st.html(f"<dl class='key-figures'>{''.join(cells)}</dl>")


def all_figures(plan: Plan) -> None:
    """Every figure with its meaning, a click away."""
    shown, others = _figures(plan, state.display().rule, state.display().miles)
    rows = [
        "<tr><th>{}</th><td><b>{}</b> {}<br>{}</td><td>{}</td></tr>".format(*map(escape, figure))
        for figure in [*others, *shown]
    ]
    with st.popover("All figures", type="tertiary", key="all_figures"):
        st.html(f"<table class='all-figures'>{''.join(rows)}</table>")


def proof_in_words(plan: Plan) -> str:
    summary = plan.summary
    if summary["optimal"]:
        return "This plan is optimal."
    if summary["gap"] is not None:
        claim = f"This plan is at most {gap_in_words(summary['gap'])} above the best possible."
    else:
        claim = "" if summary["effort"] == "quick" else "This plan has been improved."
    stopped = "The search was stopped early." * summary["stopped"]
    # Why there is no bound matters only to someone who has asked for one.
    note = summary["effort"] != "quick" and summary["bound_note"]
    return " ".join(filter(None, [claim, stopped, note]))


def gap_in_words(gap: float) -> str:
    """Rounded up, so that "at most" stays true."""
    return formats.percent(math.ceil(round(gap * 10_000, 9)) / 10_000, 2)


def price_in_words(plan: Plan) -> str:
    """The plan with no guarantee is solved if need be."""
    parameters = plan.parameters
    if parameters.guarantee is None:
        return ""
    return price_sentence(plan, parameters.guarantee)


def standing(plan: Plan) -> None:
    """What is assumed, how good the plan is known to be, and the guarantee's price."""
    proof, price = plain(proof_in_words(plan)), plain(price_in_words(plan))
    if plan.solution.proof.lower_bound is not None:
        proof = f"**{proof}**"
    assumed = f"{assumptions_line(plan)} {distances_line(plan)}"
    st.caption(f"{assumed} {proof} {price and f'**{price}**'}")
