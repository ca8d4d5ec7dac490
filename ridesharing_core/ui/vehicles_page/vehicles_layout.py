"""The fleet's figures, one vehicle on the map, and the charts."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, ClassVar

import numpy as np
import streamlit as st

from ridesharing_core.model.rides import EMPTY
from ridesharing_core.plan.fleet import NO_TIMES, Fleet, Vehicles
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.tables import fleet_tables
from ridesharing_core.render import fleet_words, formats
from ridesharing_core.render.charts.fleet_charts import fleet_day, riders_against_size, vehicle_day
from ridesharing_core.render.figures.captions import assumptions_line
from ridesharing_core.render.map.map_options import MapOptions
from ridesharing_core.render.map.vehicle import unserved_highlight, vehicle_highlight
from ridesharing_core.ui import parameter_fields, state, widgets
from ridesharing_core.ui.answers import figure_table, show_answer
from ridesharing_core.ui.chart_downloads import show_chart
from ridesharing_core.ui.downloads import download, stem_of
from ridesharing_core.ui.explore.headline import left_out
from ridesharing_core.ui.frame import show_notes
from ridesharing_core.ui.jobs import progress_slot
from ridesharing_core.ui.map.component import scene_of, show_map
from ridesharing_core.ui.session.plans import current_plan
from ridesharing_core.ui.text import plain
from ridesharing_core.ui.toolbar import builders
from ridesharing_core.ui.vehicles_page.fleet_controller import curves, fleet_for, has_new_rides

_SETTINGS = ("fleet_size", "max_empty", "cost_per_vehicle_hour", "cost_per_vehicle_km")
_MAP = "vehicles"
_MOST_LISTED = 5000


@dataclass(frozen=True)
class VehiclesView:
    key: ClassVar[str] = "vehicles"
    is_work: ClassVar[bool] = False

    shows_unserved: bool = False
    vehicle: int | None = None
    """From 1. The busiest is shown until the planner picks one."""


def vehicles_page() -> None:
    if state.inputs().riders.minutes is None:
        st.info(plain(NO_TIMES), icon=":material/schedule:")
        return
    for column, name in zip(st.columns(len(_SETTINGS)), _SETTINGS, strict=True):
        with column:
            parameter_fields.field(name)
    plan, miles = current_plan(), state.display().miles
    words = st.container()
    left, right = st.columns([5, 4], gap="medium")
    controls, map_slot, timeline = left.container(), left.container(), left.container()
    if has_new_rides(plan) and len(plan.trips):
        # The map does not wait for the fleet. It can be sent only once in a run.
        with map_slot:
            _show_map(plan, {})
        fleet_for(plan)
        st.rerun()
    fleet = fleet_for(plan)
    plan = replace(plan, fleet=fleet)
    with words:
        show_answer(fleet_words.fleet_finding(fleet, plan.parameters, miles))
        left_out(plan)
    if not len(fleet.shared.rides):
        return
    if fleet.notes:
        words.warning(plain(" ".join(fleet.notes)), icon=":material/info:")
    with controls:
        vehicle = _chosen_vehicle(fleet.shared)
    with map_slot:
        _on_the_map(plan, fleet.shared, vehicle)
    if vehicle is not None:
        with timeline:
            show_chart(*vehicle_day(fleet.shared, vehicle, plan.trips), "One vehicle's day")
    with right:
        figure_table(fleet_words.COLUMNS, fleet_words.fleet_rows(fleet, plan.parameters, miles))
        slack = fleet_words.fleet_slack(fleet, plan.parameters)
        st.caption(plain(f"{fleet_words.fleet_proof(fleet)} {slack} {assumptions_line(plan)}"))
        _downloads(plan, fleet)
    left, right = st.columns(2, gap="medium")
    if len(fleet.shared.spells):
        with left:
            show_chart(*fleet_day(fleet.shared, plan.trips), "Vehicles at work")
    _unserved(plan, fleet)
    method = fleet_words.fleet_method(plan.parameters, miles)
    st.caption(plain(f"{method} {plan.solution.space.remark(plan.parameters)}"))
    show_notes(plan.trips)
    # Last, and with its progress in its own place, since it takes the longest.
    with right:
        slot = progress_slot.set(st.empty())
        try:
            shared, solo = curves(fleet)
        finally:
            progress_slot.reset(slot)
        show_chart(*riders_against_size(shared, solo, plan.trips), "Riders served")
        if not (shared["proven"].all() and solo["proven"].all()):
            st.caption(
                "With this many rides, not every point is proven. Those fleets could serve more, "
                "so the gap between the lines may be too wide or too narrow."
            )


def _chosen_vehicle(vehicles: Vehicles) -> int | None:
    """Draw the choice, and give the vehicle to show, from 0; None for the unserved riders."""
    view = state.options(VehiclesView)
    count = vehicles.scheduled.vehicles
    if not count:
        return None
    has_unserved = not vehicles.served.all()
    shows_unserved = has_unserved and view.shows_unserved
    carried = np.bincount(vehicles.vehicle[vehicles.served], vehicles.rides.sizes[vehicles.served])
    chosen = view.vehicle
    if chosen is None or not 1 <= chosen <= count:
        chosen = int(carried.argmax()) + 1

    with st.container(horizontal=True, vertical_alignment="center"):
        if has_unserved:
            widgets.segments(
                "vehicles_view",
                "Show",
                {False: "One vehicle", True: "Unserved riders"},
                shows_unserved,
                state.chooser(VehiclesView, "shows_unserved"),
            )
        if shows_unserved:
            return None
        widgets.whole_number(
            "vehicle_picker",
            "Vehicle",
            chosen,
            state.chooser(VehiclesView, "vehicle"),
            (1, count),
            width=130,
            label_visibility="collapsed",
        )
        rides = formats.count((vehicles.vehicle == chosen - 1).sum(), "ride")
        riders = formats.count(carried[chosen - 1], "rider")
        hint = "" if has_unserved else " Click a ride to follow its vehicle."
        st.caption(f"Vehicle {chosen:,}: {rides}, {riders}.{hint}")
    return chosen - 1


def _on_the_map(plan: Plan, vehicles: Vehicles, vehicle: int | None) -> None:
    def pick(click: Any) -> None:
        row = click.get("row") if isinstance(click, dict) else None
        rides = plan.solution.car[plan.trips.table["row"].to_numpy() == row]
        if len(rides) and rides[0] != EMPTY and vehicles.served[rides[0]]:
            vehicle = int(vehicles.vehicle[rides[0]]) + 1
            state.choose(VehiclesView, vehicle=vehicle, shows_unserved=False)

    if vehicle is None:
        highlight = unserved_highlight(plan, vehicles)
    else:
        highlight = vehicle_highlight(plan, vehicles, vehicle)
    zoom = str(highlight["bounds"])
    _show_map(plan, {"dimmed": True, "highlight": highlight, "zoom_request": zoom}, pick)


def _show_map(plan: Plan, overlay: dict[str, Any], pick: Any = None) -> None:
    show_map(_MAP, scene_of(plan, MapOptions(), _MAP), plan, overlay | {"height": 390}, pick)


def _downloads(plan: Plan, fleet: Fleet) -> None:
    offered = {"schedule": "Every vehicle's schedule"}
    offered |= {} if fleet.shared.served.all() else {"unserved": "Unserved riders"}
    stem, icon = stem_of(plan.trips), ":material/download:"
    with st.container(horizontal=True, gap="xsmall"):
        for name, label in offered.items():
            table = partial(builders.fleet_table, plan, name)
            download(f"{label} (CSV)", f"{stem}-{name}.csv", table, name, icon=icon)


def _unserved(plan: Plan, fleet: Fleet) -> None:
    if fleet.shared.served.all():
        return
    table = fleet_tables(plan.rider_table([]), plan.cars, fleet)["unserved"]
    names = {"row": "Row", "rider_id": "Rider", "car_id": "Ride", "departure": "Departure"}
    with st.expander(f"{formats.count(len(table), 'unserved rider')}, listed"):
        st.dataframe(table[list(names)].head(_MOST_LISTED).rename(columns=names), hide_index=True)
        if len(table) > _MOST_LISTED:
            st.caption(f"The first {_MOST_LISTED:,}. The download above has them all.")
