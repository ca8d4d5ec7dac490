"""The home page: the map, its key figures, and the fare rules compared."""

from collections.abc import Callable
from contextlib import nullcontext
from functools import cache
from typing import Any

import streamlit as st

from ridesharing_core.plan.plan import Plan
from ridesharing_core.ui.explore import details, map_panel
from ridesharing_core.ui.explore.selection import blocking_group, finder
from ridesharing_core.ui.frame import page, show_notes
from ridesharing_core.ui.map.component import letting_browser_draw
from ridesharing_core.ui.parameter_fields import offer_better_rule
from ridesharing_core.ui.session import plans
from ridesharing_core.ui.session.tab import current_tab

_AT_ONCE_SECONDS = 1.0


@cache
def places() -> tuple[Any, ...]:
    """The page's containers, made once in each run."""
    top = st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="headline")
    words = top.container(gap=None, key="words")
    with words:
        finding, left_out, standing = st.container(), st.container(key="left_out"), st.container()
    figures = st.container(gap="xsmall")
    left, right = st.container(key="stage").columns([5, 3])
    tools = left.container(horizontal=True, vertical_alignment="center", gap="small", key="tools")
    return top, finding, left_out, standing, figures, left, right, tools


def explore(plan: Plan, is_new: bool, show_controls: Callable[[], None]) -> None:
    """The map is sent first, so that the browser draws it while the rest is worked out."""
    top, finding, left_out, standing, figures, left, right, tools = places()
    blocking, blocking_in_words = blocking_group(plan)
    with left, letting_browser_draw() if is_new else nullcontext():
        map_panel.main_map(plan, blocking)
    show_controls()

    # At the server's start, the first map does not wait for these to be loaded.
    from ridesharing_core.ui.explore import fare_panel, headline, improve_button
    from ridesharing_core.ui.explore.street_effects import streets_comparison
    from ridesharing_core.ui.speed_notice import speed_notice

    with finding:
        headline.finding(plan)
    with figures:
        headline.key_figures(plan)
        speed_notice(plan)
        offer_better_rule(plan)
        improve_button.search_progress(plan)
    with right:
        finder(plan)
        fare_panel.fare_panel(plan, blocking_in_words)
    with tools:
        map_panel.map_controls(plan)
        headline.all_figures(plan)
        with st.popover("Expert tools", type="tertiary", key="expert"), st.container(width=340):
            improve_button.improve_button(plan)
            map_panel.blocking_switch()
    with top:
        details.how_it_works()

    details.vehicles_link(plan)
    show_notes(plan.trips)
    details.day_profile(plan)
    # Last, since each may need a second plan.
    with left_out:
        headline.left_out(plan, compare=True)
    streets_comparison(plan)
    with standing:
        headline.standing(plan)


with (
    page("Explore", heading=False, controls_first=False) as show_controls,
    st.container(key="explore", gap="xsmall"),
):
    outgoing = plans.plan_being_replaced()
    job = plans.start_planning()
    places()
    # A slider's answer comes sooner if even the sidebar waits for the map.
    if job is not None and not job.ends_within(_AT_ONCE_SECONDS):
        show_controls()
    shown = current_tab().shown
    current = outgoing or plans.current_plan()
    if len(current.trips):
        is_new = shown is None or shown.solution.groups is not current.solution.groups
        explore(current, is_new, show_controls)
    else:
        details.no_riders()
        show_notes(current.trips)
    if outgoing:
        plans.current_plan()
        st.rerun()
