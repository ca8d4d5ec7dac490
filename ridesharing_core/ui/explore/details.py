"""Around the map: the method in brief, the day by the hour, and what to do with nothing to plan."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from ridesharing_core.analyses import plan_vehicles, what_helps
from ridesharing_core.analyses.analysis import Subject
from ridesharing_core.analyses.catalogue import analyses_of
from ridesharing_core.plan.inputs import departing
from ridesharing_core.plan.plan import Plan
from ridesharing_core.render.charts.day_profile import by_the_hour, hourly_chart
from ridesharing_core.render.fleet_words import fleet_finding
from ridesharing_core.support.arrays import Floats
from ridesharing_core.ui import state, widgets
from ridesharing_core.ui.analyses import known_findings, show_analysis, subject_of
from ridesharing_core.ui.chart_downloads import show_chart
from ridesharing_core.ui.navigation import page_file
from ridesharing_core.ui.paper.view import open_how_it_works
from ridesharing_core.ui.session import sources
from ridesharing_core.ui.text import plain

_MIN_HOURS = 3
_PROFILES = {"riders": "Riders", "sharing": "Riders who share", "saving": "Cost saved"}


def vehicles_link(plan: Plan) -> None:
    """Draw a link to the Vehicles page, which gives the fleet's size if that is known.

    The fleet is never worked out here, where it would slow the sliders.
    """
    if plan.trips.minutes is None:
        return
    label = "One vehicle makes many rides: count the vehicles, their hours and their cost"
    if fleet := known_findings(plan_vehicles.ANALYSIS, subject_of(plan)):
        label = plain(fleet_finding(fleet, plan.parameters)[0])
    st.page_link(page_file("vehicles"), label=label, icon=":material/airport_shuttle:")


def day_profile(plan: Plan) -> None:
    """Draw charts by the hour, if the trips span enough hours."""
    hours = by_the_hour(plan)
    if len(hours) < _MIN_HOURS:
        return
    st.subheader("By the hour", anchor=False)
    minutes = plan.trips.minutes
    assert minutes is not None
    minutes = plan.trips.on_the_clock(minutes)
    st.caption("Click an hour to plan it alone, and see each of its rides on the map.")
    for column, (name, title) in zip(st.columns(len(_PROFILES)), _PROFILES.items(), strict=True):
        with column:
            show_chart(
                hourly_chart(name, title),
                hours,
                f"{title} by the hour",
                **widgets.events(f"hours_{name}", partial(_narrow_to_hour, minutes)),
            )


def _narrow_to_hour(minutes: Floats, selection: Any) -> None:
    """Filter the departures to a clicked hour, on the day on which that hour is busiest."""
    for chosen in selection.get("hour", ()):
        hours = (minutes // 60).astype(int)
        matching = hours[hours % 24 == chosen["hour"]]
        if len(matching):
            start = 60 * int(np.bincount(matching).argmax())
            state.change(departures=(start, start + 60))


def no_riders() -> None:
    """Say that there are no riders, and name the filter that leaves none, if one does."""
    inputs = state.inputs()
    if inputs.departures is not None and not len(departing(inputs.trips, inputs.departures)):
        st.info("No rider leaves in this range of departures. Widen it, or clear it above.")
    elif inputs.service_area is not None:
        st.info("The service area holds none of these riders. Add to it, or remove it above.")
    else:
        st.info("There are no riders to plan. Pick other trips in the sidebar.")
    st.page_link(page_file("trips"), label="Load your own trips", icon=":material/upload_file:")


def how_it_works() -> None:
    widgets.button("how_it_works", "How it works", open_how_it_works, icon=":material/help:")


def offer_the_town() -> None:
    """On the first sample, draw a button that opens a simulation of the small town."""
    source = state.inputs().source
    if source is not None and source.name == sources.FIRST_SAMPLE:
        label = "Try vans in a small town"
        widgets.button("town", label, _open_the_town, icon=":material/airport_shuttle:")


def _open_the_town() -> None:
    town = replace(sources.load("town"), parameters=sources.TOWN_SERVICE, on_demand=True)
    state.change(inputs=town, row=None, map_position=None)


def further_analyses(subject: Subject) -> None:
    """Draw the analyses of this page, except the one that stands beside the map."""
    for analysis in analyses_of(subject, "explore"):
        if analysis is not what_helps.ANALYSIS:
            show_analysis(analysis, subject)
