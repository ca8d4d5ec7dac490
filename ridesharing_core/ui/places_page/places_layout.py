"""The bar of views, and the places that each view fills."""

from dataclasses import replace
from pathlib import Path

import streamlit as st

from ridesharing_core.analyses import plan_vehicles
from ridesharing_core.ui import widgets
from ridesharing_core.ui.analyses import findings_of, subject_of
from ridesharing_core.ui.explore.details import no_riders
from ridesharing_core.ui.frame import show_notes
from ridesharing_core.ui.places_page import area_views, service_area_view, stops_view, street_views
from ridesharing_core.ui.places_page.place_choices import Choices, choices, chooser
from ridesharing_core.ui.places_page.view_layout import ViewLayout
from ridesharing_core.ui.session.plans import current_plan

VIEWS = {
    "areas": ("By area", area_views.areas_view),
    "fifths": ("Equity", area_views.fifths_view),
    "service_area": ("Service area", service_area_view.view),
    "stops": ("Stops to build", stops_view.view),
    "volumes": ("Street volumes", street_views.volumes_view),
    "playback": ("Playback", street_views.playback_view),
}
_STYLE = Path(__file__).with_name("places.css").read_text(encoding="utf-8")


def places_page() -> None:
    st.html(f"<style>{_STYLE}</style>")
    plan = current_plan()
    chosen = choices()
    if not len(plan.trips) and plan.trips.within is None:
        no_riders()
        show_notes(plan.trips)
        return
    view = chosen.view if chosen.view in VIEWS else Choices.view
    if not len(plan.trips):
        view = "service_area"
    wants_fleet = plan.parameters.fleet_size or (view == "playback" and chosen.empty_drives)
    if wants_fleet and len(plan.trips) and plan.trips.minutes is not None:
        plan = replace(plan, fleet=findings_of(plan_vehicles.ANALYSIS, subject_of(plan)))

    with st.container(key="places", gap="xsmall"):
        labels = {key: label for key, (label, _) in VIEWS.items()}
        widgets.segments(
            "places_view", "View", labels, view, chooser("view"), disabled=not len(plan.trips)
        )
        finding = st.container(key="place_finding", gap=None)
        left, right = st.container(key="place_columns").columns([2, 1])
        panel = right.container(key="place_panel", gap="xsmall")
        below = st.container(key="place_details")
        VIEWS[view][1](ViewLayout(plan, view, finding, left, panel, below))
        show_notes(plan.trips)
