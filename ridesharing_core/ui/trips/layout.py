"""The Trips page: choices on the left, and what they give on the right."""

import streamlit as st

from ridesharing_core.render.figures.captions import data_name
from ridesharing_core.trips.zones import PEOPLE
from ridesharing_core.ui import state, widgets
from ridesharing_core.ui.text import plain
from ridesharing_core.ui.trips.column_picker import ask_about_columns, choose_columns
from ridesharing_core.ui.trips.draft import current_draft
from ridesharing_core.ui.trips.make_view import make_view
from ridesharing_core.ui.trips.questions import ask, choose_span, choose_spread, other_options
from ridesharing_core.ui.trips.reading_result import (
    offer_to_make_trips,
    show_loaded,
    show_outcome,
)
from ridesharing_core.ui.trips.service_area_view import service_area_view
from ridesharing_core.ui.trips.source_picker import choose_source, what_works
from ridesharing_core.ui.trips.speeds_view import speeds_view
from ridesharing_core.ui.trips.streets_view import streets_view
from ridesharing_core.ui.trips.views import MAKE, SERVICE_AREA, VIEWS, TripsView


def trips_page() -> None:
    view = state.options(TripsView).view
    if view not in VIEWS:
        view = TripsView.view
    widgets.segments("trips_view", "View", VIEWS, view, state.chooser(TripsView, "view"))
    if view == "streets":
        streets_view()
    elif view == SERVICE_AREA:
        service_area_view()
    elif view == MAKE:
        make_view()
    elif view == "speeds":
        speeds_view()
    else:
        _trips_view()


def _trips_view() -> None:
    """Draw the choice of a file and the questions about it, beside what reading it gives."""
    choices, outcome = st.columns([2, 3], gap="large")
    with choices:
        choose_source()
    draft = current_draft()
    if draft is None:
        with outcome:
            inputs = state.inputs()
            if inputs.source is None or not inputs.source.is_sample:
                show_loaded(inputs.trips)
            else:
                st.caption(plain(f"In use: {data_name(inputs.trips)}."))
                what_works()
        return
    shown = draft.read()
    if shown.lacking == PEOPLE:
        with outcome:
            offer_to_make_trips(draft, shown)
        return
    with choices:
        # Each part keeps its place whether or not the others show, so that none is built anew.
        questions, spread, columns, span, others = (st.container() for _ in range(5))
    with questions:
        ask(draft, shown)
        ask_about_columns(draft, shown)
    if len(shown.first_rows):
        with columns:
            if not shown.is_matrix:
                choose_columns(draft, shown)
        with span:
            if "departure" in shown.columns or any(draft.span.values()):
                choose_span(draft)
        with spread:
            if draft.options.spread or (shown.trips and "departure" not in shown.columns):
                choose_spread(draft)
        with others:
            other_options(draft, shown)
    with outcome, st.container(key="trips_outcome"):
        show_outcome(draft, shown)
