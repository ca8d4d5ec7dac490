"""The home page: the map and its key figures, for a plan or for a service on demand."""

from collections.abc import Callable
from contextlib import nullcontext
from functools import cache
from typing import Any, NamedTuple

import streamlit as st

from ridesharing_core.plan.on_demand.simulation import Simulation
from ridesharing_core.plan.plan import Plan
from ridesharing_core.ui import state
from ridesharing_core.ui.explore import map_panel
from ridesharing_core.ui.explore.selection import blocking_group, finder
from ridesharing_core.ui.frame import page, show_notes
from ridesharing_core.ui.map.component import letting_browser_draw
from ridesharing_core.ui.parameter_fields import offer_better_rule
from ridesharing_core.ui.session import plans
from ridesharing_core.ui.session.tab import current_tab

_SECONDS_BEFORE_CONTROLS = 1.0
"""How long the sidebar waits for a new result, so that a quick one reaches the map first."""


class Layout(NamedTuple):
    """The page's containers. They are filled in order of urgency, not from top to bottom."""

    top: Any
    finding: Any
    left_out: Any
    standing: Any
    figures: Any
    left: Any
    right: Any
    tools: Any


@cache
def layout() -> Layout:
    """Create the page's containers, once in each run. Plans and simulations fill the same ones."""
    top = st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="headline")
    with top.container(gap=None, key="words"):
        finding = st.empty()
        left_out = st.container(key="left_out")
        standing = st.container()
    figures = st.container(gap="xsmall")
    left, right = st.container(key="stage").columns([5, 3])
    tools = left.container(horizontal=True, vertical_alignment="center", gap="small", key="tools")
    return Layout(top, finding, left_out, standing, figures, left, right, tools)


def explore_plan(plan: Plan, is_new: bool, show_controls: Callable[[], None]) -> None:
    """Show a plan. The map is sent first, so that the browser draws it while the rest is computed.

    Parameters
    ----------
    plan
        The plan to show.
    is_new
        Whether its map differs from the one on the screen.
    show_controls
        Draws the sidebar, which waits for the map.
    """
    places = layout()
    blocking, blocking_in_words = blocking_group(plan)
    with places.left, letting_browser_draw() if is_new else nullcontext():
        map_panel.main_map(plan, blocking)
    show_controls()

    # At the server's start, the first map does not wait for these to be loaded.
    from ridesharing_core.ui.analyses import subject_of
    from ridesharing_core.ui.explore import details, fare_panel, headline, improve_button
    from ridesharing_core.ui.explore.street_effects import streets_comparison
    from ridesharing_core.ui.speed_notice import speed_notice

    subject = subject_of(plan)
    with places.finding:
        headline.finding(subject.reading)
    with places.figures:
        headline.key_figures(subject.reading)
        speed_notice(plan)
        offer_better_rule(plan)
        improve_button.search_progress(plan)
    with places.right:
        finder(plan)
        fare_panel.fare_panel(plan, blocking_in_words)
    with places.tools:
        map_panel.map_controls(plan)
        headline.all_figures(subject.reading)
        with st.popover("Expert tools", type="tertiary", key="expert"), st.container(width=340):
            improve_button.improve_button(plan)
            map_panel.blocking_switch()
    with places.top:
        details.offer_the_town()
        details.how_it_works()

    details.vehicles_link(plan)
    show_notes(plan)
    details.day_profile(plan)
    # Last, since each may need more plans.
    with places.left_out:
        headline.left_out(plan, compare=True)
        if not subject.reading["sharers"]:
            headline.why_nobody_shares(plan)
    streets_comparison(plan)
    with places.standing:
        headline.standing(plan)
    details.further_analyses(subject)


def explore_simulation(
    simulation: Simulation, is_new: bool, show_controls: Callable[[], None]
) -> None:
    """Show a simulation. The arguments are as in `explore_plan`."""
    from ridesharing_core.ui.analyses import subject_of
    from ridesharing_core.ui.explore import details, headline, on_demand
    from ridesharing_core.ui.speed_notice import speed_notice

    places = layout()
    subject = subject_of(simulation)
    with places.finding:
        on_demand.show_headline(subject)
    with places.figures:
        on_demand.show_figures(subject)
        speed_notice(simulation)
    with places.left, letting_browser_draw() if is_new else nullcontext():
        on_demand.main_map(simulation)
    show_controls()

    with places.left_out:
        headline.left_out(simulation)
    with places.standing:
        on_demand.standing(simulation)
    with places.tools:
        on_demand.map_tools()
        headline.all_figures(subject.reading)
    with places.right:
        on_demand.side_panel(simulation, subject)
    with places.finding:
        on_demand.show_headline(subject)
    on_demand.vehicles_link()
    show_notes(simulation)
    details.further_analyses(subject)


def explore(show_controls: Callable[[], None]) -> None:
    """Start work on the current inputs, and show their plan or simulation."""
    layout()
    inputs = state.inputs()
    if not len(inputs.riders):
        from ridesharing_core.ui.explore.details import no_riders

        no_riders()
        show_notes(inputs.riders)
        return
    outgoing = plans.result_being_replaced()
    job = plans.start_working()
    # A slider's answer comes sooner if even the sidebar waits for the map.
    if job is not None and not job.ends_within(_SECONDS_BEFORE_CONTROLS):
        show_controls()
    shown = current_tab().shown
    current = outgoing or plans.current_result()
    is_new = shown is None or not plans.are_alike_on_the_map(shown, current)
    if isinstance(current, Plan):
        explore_plan(current, is_new, show_controls)
    elif isinstance(current, Simulation):
        explore_simulation(current, is_new, show_controls)
    # The old result stays on the screen until the new one is ready.
    if outgoing:
        plans.current_result()
        st.rerun()


with (
    page("Explore", heading=False, controls_first=False) as show_controls,
    st.container(key="explore", gap="xsmall"),
):
    explore(show_controls)
