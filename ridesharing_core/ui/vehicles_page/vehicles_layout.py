"""The Vehicles page: its settings, its analyses, and one vehicle's day on the map."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import streamlit as st

from ridesharing_core.analyses import plan_vehicles
from ridesharing_core.model.rides import EMPTY
from ridesharing_core.plan.fleet import NO_TIMES
from ridesharing_core.plan.result import Result
from ridesharing_core.render import formats
from ridesharing_core.render.charts.fleet_charts import vehicle_day
from ridesharing_core.render.map.vehicle import vehicle_scene
from ridesharing_core.ui import parameter_fields, state, widgets
from ridesharing_core.ui.analyses import findings_of, show_analyses, subject_of
from ridesharing_core.ui.chart_downloads import show_chart, theme
from ridesharing_core.ui.explore.headline import left_out
from ridesharing_core.ui.frame import show_notes
from ridesharing_core.ui.jobs import cached
from ridesharing_core.ui.map.component import show_map
from ridesharing_core.ui.session.plans import current_result
from ridesharing_core.ui.text import plain

_SETTINGS = ("max_empty", "cost_per_vehicle_hour", "cost_per_vehicle_km")
_MAP = "vehicles"


@dataclass(frozen=True)
class VehiclesView:
    key: ClassVar[str] = "vehicles"
    is_work: ClassVar[bool] = False

    vehicle: int | None = None
    """From 1. The busiest is shown until the planner picks one."""
    day: int = 1


def vehicles_page() -> None:
    if state.inputs().riders.minutes is None:
        st.info(plain(NO_TIMES), icon=":material/schedule:")
        return
    for column, name in zip(st.columns(len(_SETTINGS)), _SETTINGS, strict=True):
        with column:
            parameter_fields.field(name)
    result = current_result()
    subject = subject_of(result)
    left_out(result)  # type: ignore[arg-type]
    show_analyses("vehicles", subject)
    if not result.on_demand:
        fleet = findings_of(plan_vehicles.ANALYSIS, subject)
        key = fleet, result.key
        result = cached("plan_with_fleet", key, lambda: plan_vehicles.with_fleet(fleet, subject))
    _one_vehicle(result)
    show_notes(result.trips)


def _one_vehicle(result: Result) -> None:
    calls = result.tables.calls
    if not calls["boarding"].any():
        return
    st.subheader("Each vehicle's day", anchor=False)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        day = _chosen_day(result)
        carried = calls[calls["day"] == day].groupby("vehicle")["boarding"].sum()
        vehicle = _chosen_vehicle(carried)
        riders = formats.count(carried.get(vehicle, 0), "rider")
        st.caption(f"Vehicle {vehicle + 1:,} carries {riders}.")
    shown = result.key, day, vehicle
    scene, bounds = cached("vehicle_scene", shown, lambda: vehicle_scene(result, day, vehicle))
    overlay: dict[str, Any] = {"height": 390, "zoom_request": str(bounds["bounds"])}
    show_map(_MAP, scene, result, overlay | {"highlight": bounds})
    if carried.get(vehicle, 0):
        show_chart(*vehicle_day(result, day, vehicle, theme()), "One vehicle's day")


def _chosen_day(result: Result) -> int:
    """Draw the choice, if there is one. Days are counted from 0."""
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
    """Draw the choice among the vehicles of `carried`, a Series of their riders. From 0."""
    count = int(carried.index.max()) + 1
    chosen = state.options(VehiclesView).vehicle
    if chosen is None or not 1 <= chosen <= count:
        chosen = int(carried.idxmax()) + 1
    choose = state.chooser(VehiclesView, "vehicle")
    widgets.whole_number("vehicle_picker", "Vehicle", chosen, choose, (1, count), width=130)
    return chosen - 1
