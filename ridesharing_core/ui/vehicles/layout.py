"""The Vehicles page: its settings, its analyses, and one vehicle's day on the map."""

from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from ridesharing_core.analyses import plan_vehicles
from ridesharing_core.model.rides import EMPTY
from ridesharing_core.plan.fleet import NO_TIMES
from ridesharing_core.plan.result import Result
from ridesharing_core.render import formats
from ridesharing_core.render.charts.fleet import vehicle_day
from ridesharing_core.render.map.vehicle import vehicle_scene
from ridesharing_core.ui import parameter_fields, state, widgets
from ridesharing_core.ui.analyses import findings_of, show_analyses, subject_of
from ridesharing_core.ui.chart_downloads import show_chart, theme
from ridesharing_core.ui.explore.details import no_riders
from ridesharing_core.ui.explore.headline import left_out
from ridesharing_core.ui.explore.on_demand import show_headline
from ridesharing_core.ui.frame import show_notes
from ridesharing_core.ui.jobs import cached
from ridesharing_core.ui.map.component import show_map
from ridesharing_core.ui.session.plans import current_result
from ridesharing_core.ui.text import plain
from ridesharing_core.ui.vehicles.shifts_view import shifts_view
from ridesharing_core.ui.vehicles.views import VIEWS, VehiclesView

_SETTINGS = ("max_empty", "cost_per_vehicle_hour", "cost_per_vehicle_km", "days_per_year")
_MAP = "vehicles"


def vehicles_page() -> None:
    """Draw the fleet's settings and analyses, or a simulation's shifts and depot."""
    inputs = state.inputs()
    if inputs.riders.minutes is None:
        st.info(plain(NO_TIMES), icon=":material/schedule:")
        return
    if inputs.on_demand and not len(inputs.riders):
        no_riders()
        return
    view = state.options(VehiclesView).view
    if not inputs.on_demand or view not in VIEWS:
        view = VehiclesView.view
    with st.container(horizontal=True, vertical_alignment="bottom", key="vehicle_settings"):
        if inputs.on_demand:
            widgets.segments(
                "vehicles_view", "View", VIEWS, view, state.chooser(VehiclesView, "view")
            )
        if view != "shifts":
            for name in _SETTINGS:
                parameter_fields.field(name, width=230)
    if view == "shifts":
        shifts_view()
        return

    result = current_result()
    subject = subject_of(result)
    if result.on_demand:
        show_headline(subject)
        if inputs.vehicles is None:
            st.caption("Click a point on a chart of fleet sizes to take that fleet.")
    left_out(result)
    show_analyses("vehicles", subject)
    if not result.on_demand and len(result.trips):
        _offer_simulation()
        fleet = findings_of(plan_vehicles.ANALYSIS, subject)
        key = fleet, result.key
        result = cached("plan_with_fleet", key, lambda: plan_vehicles.with_fleet(fleet, subject))
    _one_vehicle(result)
    show_notes(result)


def _offer_simulation() -> None:
    with st.container(horizontal=True, vertical_alignment="center", key="to_simulation"):
        st.markdown(
            "These are the vehicles for these rides, fixed in advance. A dispatcher who answers "
            "bookings may need fewer, and can show what any number of vehicles would serve."
        )
        simulate = partial(state.change, on_demand=True)
        widgets.button("simulate_a_fleet", "Simulate a fleet on demand", simulate, type="primary")


def _one_vehicle(result: Result) -> None:
    """Draw one vehicle's day on a map and on a chart."""
    calls = result.tables.calls
    if not calls["boarding"].any():
        return
    st.subheader("Each vehicle's day", anchor=False)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        day = _chosen_day(result)
        carried = calls[calls["day"] == day].groupby("vehicle")["boarding"].sum()
        vehicle = _chosen_vehicle(carried)
        riders = formats.count(carried.get(vehicle, 0), "rider")
        listed = result.inputs.vehicles if result.on_demand else None
        name = f"{vehicle + 1:,}" if listed is None else f"“{listed.ids[vehicle]:.40}”"
        st.caption(plain(f"Vehicle {name} carries {riders}."))
    shown = result.key, day, vehicle
    scene, bounds = cached("vehicle_scene", shown, lambda: vehicle_scene(result, day, vehicle))
    overlay: dict[str, Any] = {"height": 390, "zoom_request": str(bounds["bounds"])}
    show_map(_MAP, scene, result, overlay | {"highlight": bounds})
    if carried.get(vehicle, 0):
        show_chart(*vehicle_day(result, day, vehicle, theme()), "One vehicle's day")


def _chosen_day(result: Result) -> int:
    """Draw the choice of day if there are several, and return it counted from 0."""
    calls = result.tables.calls
    days = np.unique(calls.loc[calls["vehicle"] != EMPTY, "day"]).tolist()
    chosen = state.options(VehiclesView).day
    if chosen - 1 not in days:
        chosen = days[0] + 1
    if len(days) > 1:
        labels = {day + 1: f"Day {day + 1}" for day in days}
        choose = state.chooser(VehiclesView, "day")
        widgets.select("vehicle_day", "Service day", labels, chosen, choose, width=130)
    return chosen - 1


def _chosen_vehicle(carried: Any) -> int:
    """Draw the choice of vehicle, and return it counted from 0.

    `carried` is a Series of the riders that each vehicle carries.
    """
    count = int(carried.index.max()) + 1
    chosen = state.options(VehiclesView).vehicle
    if chosen is None or not 1 <= chosen <= count:
        chosen = int(carried.idxmax()) + 1
    choose = state.chooser(VehiclesView, "vehicle")
    widgets.whole_number("vehicle_picker", "Vehicle", chosen, choose, (1, count), width=130)
    return chosen - 1
