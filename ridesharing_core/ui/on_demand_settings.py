"""The sidebar's part for a service on demand: the fleet, its hours, its promise and its fare."""

from functools import partial

import numpy as np
import streamlit as st

from ridesharing_core.model.parameters import SPECS
from ridesharing_core.plan.fleet import ROUND_STEPS
from ridesharing_core.render import formats
from ridesharing_core.render.simulation_words import target_phrase
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.trips.trips import Trips
from ridesharing_core.ui import parameter_fields, state, widgets
from ridesharing_core.ui.jobs import cached
from ridesharing_core.ui.numbers import number_field
from ridesharing_core.ui.session.settings import LONGEST_WALK

_AS_NEEDED = 0
_MAX_SLIDER_STEPS = 100
_VEHICLES_PER_HOURLY_REQUEST = 0.5
_WALKS_IN_METRES = range(0, 1001, 50)
_WALKS_IN_FEET = range(0, 3001, 100)


def on_demand_settings() -> None:
    """Draw the fleet, the service's hours and fare, and the longest wait and walk."""
    inputs = state.inputs()
    with st.container(key="slider_fleet", gap=None):
        if inputs.vehicles is None:
            _fleet_size()
        else:
            vehicles = formats.count(len(inputs.vehicles), "vehicle")
            st.caption(f"{vehicles}, as listed under Shifts and depot.")
    with st.container(key="service_settings", gap="xsmall"):
        if not inputs.why_unused("vehicle_seats"):
            seats = inputs.parameters.vehicle_seats or inputs.parameters.seats
            parameter_fields.number("vehicle_seats", shown=seats)
        parameter_fields.field("wheelchair_spaces")
        parameter_fields.field("service_hours", placeholder="All trips")
        parameter_fields.number("notice")
        parameter_fields.number("flat_fare", placeholder="None")
    with st.container(key="slider_wait", gap=None):
        parameter_fields.slider("max_wait")
    with st.container(key="slider_walk", gap=None):
        _longest_walk()


def fleet_sizes(trips: Trips) -> range:
    """Return round fleet sizes for the slider, up to more than the busiest hour should need."""
    busiest = 0
    if trips.minutes is not None and len(trips):
        busiest = int(np.unique(trips.minutes // 60, return_counts=True)[1].max())
    largest = max(20, round(_VEHICLES_PER_HOURLY_REQUEST * busiest))
    step = int(next(each for each in ROUND_STEPS if largest / each <= _MAX_SLIDER_STEPS))
    return range(step, largest + step, step)


def _fleet_size() -> None:
    """Draw the slider of the fleet's size, and a menu for an exact size and the target."""
    parameters = state.parameters()
    riders = state.inputs().riders
    sizes = cached("fleet_sizes", riders, partial(fleet_sizes, riders))
    widgets.scale(
        "setting_fleet_size",
        SPECS["fleet_size"].label,
        parameters.fleet_size or _AS_NEEDED,
        lambda size: state.change(fleet_size=size or None),
        [_AS_NEEDED, *sizes],
        lambda size: formats.count(size) if size else "As needed",
        help="At the far left, the fewest vehicles that meet the target are found for you.",
    )
    with st.container(key="fleet_size_row", horizontal=True, vertical_alignment="center"):
        meaning = "Far left: as many as needed."
        if parameters.fleet_size is None:
            meaning = f"The fewest that serve {target_phrase(parameters)}."
        st.caption(meaning, width="stretch")
        with st.popover("Change", type="tertiary", key="fleet_size_menu"):
            # The field only holds what is typed, so that the slider alone shows the size.
            style = {"placeholder": "Type it and press Enter"}
            number_field("exact_fleet_size", "Number of vehicles", None, _take_size, **style)
            percent = round(100 * parameters.target_served, 6)
            number_field("target_percent", "Target served (%)", percent, _take_target)


def _take_size(size: float | None) -> None:
    if size is not None:
        state.change(fleet_size=parameter_fields.in_own_units("fleet_size", size, 1) or None)


def _take_target(percent: float | None) -> None:
    if percent is None or not 0 < percent <= 100:
        raise RidesharingError("The target must be above 0 and at most 100 (%).")
    state.change(target_served=percent / 100)


def _longest_walk() -> None:
    miles = state.display().miles
    unit, length = formats.short_unit(miles)
    walk = parameter_fields.in_shown_units(state.parameters().max_walk or 0, length)
    widgets.scale(
        "setting_max_walk",
        LONGEST_WALK,
        walk,
        lambda chosen: state.change(max_walk=chosen * length or None),
        _WALKS_IN_FEET if miles else _WALKS_IN_METRES,
        lambda each: f"{each:,.10g} {unit}" if each else "Door to door",
        help="Both ends together. A rider is sent to a stop within it where that saves the vehicle "
        "enough time.",
    )
