"""Beside the map: one ride's times and fares, and the rules compared for the whole city."""

import math
from dataclasses import dataclass
from functools import partial
from string import ascii_uppercase
from typing import ClassVar

import numpy as np
import pandas as pd
import streamlit as st

from ridesharing_core.fares.rules import RULES
from ridesharing_core.model.rides import EMPTY
from ridesharing_core.plan.fairness import EXTREME_SHARE
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.result import Result
from ridesharing_core.plan.rider_fares import anyone_walks, fellow_riders
from ridesharing_core.render import formats
from ridesharing_core.render.charts.fare_bars import (
    bars_chart,
    plan_bars,
    ride_bars,
    rules_to_compare,
)
from ridesharing_core.render.charts.timeline import timeline_chart
from ridesharing_core.render.figures.captions import burden_borne
from ridesharing_core.render.itinerary import WALKING, timeline
from ridesharing_core.render.map.highlight import companions
from ridesharing_core.support.arrays import Ints
from ridesharing_core.ui import state, widgets
from ridesharing_core.ui.chart_downloads import show_chart, theme
from ridesharing_core.ui.explore.selection import rider_in_view
from ridesharing_core.ui.fares.riders_tab import show_bill
from ridesharing_core.ui.jobs import run_with_progress
from ridesharing_core.ui.parameter_fields import RULE_LABELS, set_guarantee
from ridesharing_core.ui.text import plain

_CITY = "Fares in the whole city"
_TABS = {"times": "Times in this ride", "city": _CITY}
_MAX_FELLOWS_DRAWN = 4


@dataclass(frozen=True)
class Panel:
    """The open tab. A ride that was picked opens on its times, and the example on the city."""

    key: ClassVar[str] = "fare_panel"
    is_work: ClassVar[bool] = False

    beside_example: str = "city"
    beside_ride: str = "times"


def _rules(result: Result) -> list[str]:
    return rules_to_compare(result, state.display().rule, state.display().compared)


def _bars(
    result: Result,
    table: pd.DataFrame,
    name: str,
    height: int,
    *,
    for_city: bool,
    legend: bool = True,
) -> None:
    """Draw fares as bars, grouped by fare rule. `height` is in pixels."""
    currency = result.parameters.currency
    draw = partial(
        bars_chart, _rules(result), currency, counts=for_city, burden=burden_borne(result)
    )
    chart = draw(height, legend=legend, theme=theme())
    saved = draw(300, legend=True) | {"title": f"{name}: {result.trips.name}"}
    fares = "; ".join(
        f"{row.who}, {row.rule}: {formats.money(row.fare, currency)}" for row in table.itertuples()
    )
    show_chart(chart, table, name, saved, alt=f"{name}. {fares}.")


def simulated_rider_panel(simulation: Result, rider: int) -> None:
    """Draw a served rider's fare and times, as rider A, beside the first who ride with them."""
    fellows = fellow_riders(simulation, rider)
    others = fellows[fellows != rider]
    riders = np.append(rider, others[:_MAX_FELLOWS_DRAWN])
    with st.container(gap=None, key="car_panel"):
        table = ride_bars(simulation, riders, _rules(simulation))
        _bars(simulation, table, "Fares of riders aboard together", 230, for_city=False)
    with st.container(horizontal=True, vertical_alignment="center", gap="small"):
        if st.button("Why this fare?", key="why"):
            _bill(simulation, rider)
        if len(others) > _MAX_FELLOWS_DRAWN:
            st.caption(f"Beside {_MAX_FELLOWS_DRAWN} of the {len(others)} who ride with them.")
    _times(simulation, riders)


def fare_panel(plan: Plan, blocking_in_words: str) -> None:
    """Draw the fares of the ride in view, and then either its times or the whole city's fares."""
    for rule in _rules(plan):
        if RULES[rule].on_demand:
            _split_with_progress(plan, rule)
    rider = rider_in_view(plan)
    if rider is None:
        _city(plan, 420, alone=True)
        rule_picker(plan)
        return
    members = companions(plan, rider)
    with st.container(gap=None, key="car_panel"):
        st.markdown(_title(plan, rider, len(members)))
        table = ride_bars(plan, members, _rules(plan))
        # The legend takes a line for every three rules.
        legend_lines = math.ceil(len(_rules(plan)) / 3)
        _bars(plan, table, "Fares in one ride", 235 + 15 * legend_lines, for_city=False)
    _rider_actions(plan, rider, members.tolist())
    with st.container(key="ride_remarks"):
        if uneven := uneven_split(plan, members, state.display().rule):
            st.caption(f":material/flag: {plain(uneven)}")
        if blocking_in_words:
            st.caption(plain(blocking_in_words))
    is_example = state.selected_rider(plan) is None
    choice = "beside_example" if is_example else "beside_ride"
    shown = getattr(state.options(Panel), choice)
    if shown not in _TABS:
        shown = "city"
    with widgets.tabs(choice, _TABS, shown, state.chooser(Panel, choice)):
        if shown == "times":
            _times(plan, members)
        else:
            _city(plan, 205, alone=False)


def _times(result: Result, riders: Ints) -> None:
    with st.container(gap=None, key="times_panel"):
        st.caption("Each rider's trip, and their delay")
        parts = timeline(result, riders)
        walks = anyone_walks(result) or WALKING in set(parts["part"])
        draw = partial(timeline_chart, len(riders), walks=walks)
        name = "Times in one ride"
        saved = draw() | {"title": f"{name}: {result.trips.name}"}
        show_chart(draw(theme()), parts, name, saved)


def _title(plan: Plan, rider: int, riders: int) -> str:
    """Return the Markdown that names a rider's ride and gives its size."""
    car = int(plan.solution.car[rider])
    rides = plan.solution.rides
    if car == EMPTY:
        return "**No ride** :gray[this trip is walked]"
    noun = "Example: ride" if state.selected_rider(plan) is None else "Ride"
    drive = formats.distance(rides.drive[car], state.display().miles)
    detail = f"{formats.count(riders, 'rider')}, {rides.stop_counts[car]} stops, {drive}"
    return f"**{noun} {car + 1}** :gray[{detail}]"


def uneven_split(plan: Plan, members: Ints, rule: str) -> str:
    """Return a sentence if one rider pays nearly all of a shared ride's price, else ""."""
    fares = plan.fares(rule)[members]
    if len(members) < 2 or fares.sum() <= 0 or fares.max() < EXTREME_SHARE * fares.sum():
        return ""
    share = formats.percent(fares.max() / fares.sum())
    letter = ascii_uppercase[int(fares.argmax())]
    return f"Rider {letter} pays {share} of this ride's price under “{RULES[rule].label}”."


def _split_with_progress(plan: Plan, rule: str) -> None:
    """Work out a slow rule's fares with a progress bar. The plan caches them."""
    key = plan.solution, rule
    run_with_progress("fares", key, lambda _: plan.fares(rule), "Splitting the fares")


def rule_picker(plan: Plan) -> None:
    """Draw the menu of the fare rules to set side by side. The choice holds on every page."""
    with st.popover("Other rules", type="tertiary", key="rule_picker"):
        widgets.pills(
            "compared",
            "Rules to set side by side. The sidebar's is always shown.",
            RULE_LABELS,
            _rules(plan),
            state.setter("compared"),
            width=380,
        )


def _rider_actions(plan: Plan, rider: int, members: list[int]) -> None:
    letters = dict(zip(members, ascii_uppercase, strict=False))
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        select = partial(state.select_rider, plan.trips)
        widgets.segments("rider_letter", "Rider", letters, rider, select)
        if st.button("Why this fare?", key="why"):
            _bill(plan, rider)
        rule_picker(plan)


@st.dialog("One rider's bill", width="medium")
def _bill(result: Result, rider: int) -> None:
    rule = state.display().rule
    show_bill(result, rider, rule)
    can_be_cured = not result.on_demand and result.worse_off(rule)[rider]
    if can_be_cured and st.button(
        "Make sure nobody loses",
        icon=":material/verified_user:",
        type="primary",
        on_click=widgets.action(set_guarantee, True),
    ):
        st.rerun()  # A dialog runs by itself, and stays until the whole page runs.


def _city(plan: Plan, height: int, alone: bool) -> None:
    """Draw the whole city's fares. Unless it stands `alone`, it shares the ride's legend."""
    table = plan_bars(plan, _rules(plan))
    if table.empty:
        st.caption("Once some riders share, the rules are compared here for the whole city.")
        return
    with st.container(gap=None, key="city_panel"):
        title = ":gray[Average fare, and] :red[how many are worse off]"
        if alone:
            title = f"**Whole city** {title}"
        st.markdown(title)
        _bars(plan, table, _CITY, height, for_city=True, legend=alone)
