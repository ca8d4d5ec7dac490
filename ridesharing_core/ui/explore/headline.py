"""What the page shows, in two sentences and a row of key figures."""

import math
from dataclasses import replace
from functools import partial
from html import escape
from typing import Any

import streamlit as st

from ridesharing_core.areas.filtering import left_out_sentence
from ridesharing_core.model.parameters import SPECS
from ridesharing_core.plan.metrics.catalogue import TOPICS
from ridesharing_core.plan.metrics.reading import Reading
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.result import Result
from ridesharing_core.plan.street_comparison import STRAIGHT
from ridesharing_core.render import formats
from ridesharing_core.render.figures.captions import (
    assumptions_line,
    distances_line,
    parameter_value,
)
from ridesharing_core.render.metric_words import Units, figure_tile, written
from ridesharing_core.render.report.document import Tiles
from ridesharing_core.studies.sharing_limits import MAX_RIDERS_TRIED, loosening_that_helps
from ridesharing_core.trips.trips import Trips
from ridesharing_core.ui import state, widgets
from ridesharing_core.ui.blocks import show_tiles
from ridesharing_core.ui.explore.street_effects import compared_with_straight_lines
from ridesharing_core.ui.fares.guarantee_offer import price_sentence
from ridesharing_core.ui.jobs import computed
from ridesharing_core.ui.text import plain


def finding(reading: Reading) -> None:
    """Draw the headline: how many rides the riders fit into, and what sharing saves."""
    noun = "synthetic rider" if reading.result.trips.synthetic else "rider"
    riders = formats.count(reading["riders"], noun)
    ending = "."
    if reading["left_out"]:
        ending = f"; {formats.count(reading['left_out'])} more are left out."
    if not reading["sharers"]:
        st.markdown(f"**{riders}, and nobody shares a ride{ending}**")
        return
    rides = formats.count(reading["cars"], "ride")
    saved_rides = formats.count(reading["cars_saved"], "ride")
    units = Units.of(reading.result, state.display().miles)
    # From the two distances as the tile below shows them, so that the page adds up.
    size = units.scale("vehicle_km")[1]
    alone = _as_shown(reading["solo_vehicle_km"] / size)
    shared = _as_shown(reading["vehicle_km"] / size)
    saved_driving = units.write("vehicle_km_saved", (alone - shared) * size)
    st.markdown(
        f"**{riders} fit into {rides}{ending}** "
        f"Sharing saves {saved_rides} and {saved_driving} of driving."
    )


def _as_shown(length: float) -> float:
    """Round a length as its tile does."""
    return round(length, 0 if length >= 100 else 1)


def why_nobody_shares(plan: Plan) -> None:
    """Name the setting that prevents sharing, and offer a value with which riders do share."""
    inputs = plan.inputs
    work = partial(loosening_that_helps, inputs)
    found = computed("loosening", inputs.matching_key, work, "Looking for the reason")
    if found is None:
        st.markdown("No one setting prevents it: these trips are too few, or too unlike.")
        return
    name, loosened, sharers = found
    miles = state.display().miles
    now = parameter_value(inputs.parameters, name, miles)
    then = parameter_value(loosened.parameters, name, miles)
    who = formats.count(sharers, "rider")
    if len(plan.given) > MAX_RIDERS_TRIED:
        who = f"{formats.count(sharers)} of the first {formats.count(MAX_RIDERS_TRIED, 'rider')}"
    with st.container(horizontal=True, vertical_alignment="center", gap="small"):
        st.markdown(
            plain(
                f"The setting “{SPECS[name].label}” ({now}) prevents it. With {then}, "
                f"{who} would share."
            ),
            width="content",
        )
        loosen = partial(state.change, **{name: getattr(loosened.parameters, name)})
        widgets.button("loosen", "Use that", loosen)


def show_left_out(given: Trips, planned: Trips) -> tuple[str, Any]:
    """Warn of riders whom no figure counts.

    Return the last warning and the element that holds it, so that the caller can add to it, or ("",
    None) if there is none.
    """
    off_streets = len(given) - len(planned)
    unusable = len(given.rejected)
    causes = []
    if off_streets:
        causes.append(f"{formats.count(off_streets, 'rider')} off these streets")
    if unusable:
        causes.append(f"{formats.count(unusable, 'row')} of the file that could not be used")

    if sentence := left_out_sentence(planned):
        st.caption(f":material/warning: **{plain(sentence)}**")
    if not causes:
        return "", None
    words = f":material/warning: **Left out: {' and '.join(causes)}.**"
    line = st.empty()
    line.caption(words)
    return words, line


def left_out(plan: Result, compare: bool = False) -> None:
    """Warn of riders whom no figure counts.

    With `compare`, add what the remaining riders would save on straight lines.
    """
    words, line = show_left_out(plan.given, plan.trips)
    if not compare or not isinstance(plan, Plan):
        return
    if len(plan.trips) < len(plan.given) and plan.summary["solo_vehicle_km"]:
        straight = compared_with_straight_lines(plan).solutions[STRAIGHT]
        on_streets = _share_of_driving_saved(plan)
        on_straight_lines = _share_of_driving_saved(replace(plan, solution=straight))
        line.caption(
            f"{words} For the {formats.count(len(plan.trips))} who remain, sharing saves "
            f"{on_streets} of the driving on streets and {on_straight_lines} on straight lines."
        )


def _share_of_driving_saved(plan: Plan) -> str:
    summary = plan.summary
    return formats.percent(1 - summary["vehicle_km"] / (summary["solo_vehicle_km"] or math.nan))


def key_figures(reading: Reading) -> None:
    """Draw the row of five key figures, each with a remark under it."""
    miles = state.display().miles
    remarks = {"vehicle_km": "", "total_cost": ""}
    if reading["walk_max_m"]:
        remarks["walk_median_m"] = f"longest {written(reading, 'walk_max_m', miles)}"
    else:
        remarks["sharing_share"] = formats.count(reading["sharers"], "rider")
    remarks["delay_median_min"] = f"longest {written(reading, 'delay_max_min', miles)}"
    remarks["worse_off"] = f"{written(reading, 'worse_off_share', miles)} of riders"
    show_tiles(Tiles([figure_tile(reading, key, miles, remark) for key, remark in remarks.items()]))


def all_figures(reading: Reading) -> None:
    """Draw a menu of every figure with its meaning. They are worked out only once it is open."""
    menu = st.popover("All figures", type="tertiary", key="all_figures", on_change="rerun")
    if not menu.open:
        return
    miles = state.display().miles
    rows = []
    for topic, metrics in TOPICS.items():
        shown = [metric for metric in metrics if reading.has(metric.key)]
        if not reading["walk_mean_m"]:
            shown = [metric for metric in shown if metric.unit != "metres"]
        rows.append(f"<tr><th colspan='3' class='topic'>{escape(topic)}</th></tr>")
        for metric in shown:
            cells = metric.label, written(reading, metric.key, miles), metric.meaning
            rows.append("<tr><th>{}</th><td>{}</td><td>{}</td></tr>".format(*map(escape, cells)))
    menu.html(f"<table class='all-figures'>{''.join(rows)}</table>")


def proof_in_words(plan: Plan) -> str:
    """Return what is known of how close the plan is to the best possible."""
    summary = plan.summary
    if summary["optimal"]:
        return "This plan is optimal."
    is_quick = summary["effort"] == "quick"
    sentences = []
    if summary["gap"] is not None:
        gap = gap_in_words(summary["gap"])
        sentences.append(f"This plan is at most {gap} above the best possible.")
    elif not is_quick:
        sentences.append("This plan has been improved.")
    if summary["stopped"]:
        sentences.append("The search was stopped early.")
    # Why there is no bound matters only to someone who has asked for one.
    if not is_quick and summary["bound_note"]:
        sentences.append(summary["bound_note"])
    return " ".join(sentences)


def gap_in_words(gap: float) -> str:
    """Return a gap as a percentage, rounded up so that "at most" stays true."""
    return formats.percent(math.ceil(round(gap * 10_000, 9)) / 10_000, 2)


def price_in_words(plan: Plan) -> str:
    """Return what the guarantee costs, if it is on. This may solve the plan without it."""
    parameters = plan.parameters
    if parameters.guarantee is None:
        return ""
    return price_sentence(plan, parameters.guarantee)


def standing(plan: Plan) -> None:
    """Draw a caption on what is assumed, how good the plan is, and what the guarantee costs."""
    proof = plain(proof_in_words(plan))
    price = plain(price_in_words(plan))
    if plan.solution.proof.lower_bound is not None:
        proof = f"**{proof}**"
    if price:
        price = f"**{price}**"
    st.caption(f"{assumptions_line(plan)} {distances_line(plan)} {proof} {price}")
