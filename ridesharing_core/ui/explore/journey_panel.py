"""Beside a simulation's map: one rider's journey and fare, or why they did not travel."""

import streamlit as st

from ridesharing_core.model.rides import EMPTY
from ridesharing_core.plan.on_demand.simulation import Simulation
from ridesharing_core.plan.result import DECLINED
from ridesharing_core.render import formats
from ridesharing_core.ui import state
from ridesharing_core.ui.explore.fare_panel import simulated_rider_panel
from ridesharing_core.ui.text import plain

_LONGEST_ID = 40


def journey_panel(simulation: Simulation, rider: int) -> None:
    """Draw a served rider's journey, or say why the rider was refused, declined or walked."""
    own = simulation.tables.riders.iloc[rider]
    name = plain(f"Rider {simulation.trips.table['rider_id'].iloc[rider]:.{_LONGEST_ID}}")
    if own["pickup_call"] != EMPTY:
        pickup_vehicle = simulation.tables.calls["vehicle"].iloc[own["pickup_call"]]
        vehicle = simulation.vehicle_ids[pickup_vehicle]
        wait = formats.duration(own["pickup_wait_min"])
        detail = plain(f"in vehicle {vehicle:.{_LONGEST_ID}}, after a wait of {wait}")
        st.markdown(f"**{name}** :gray[{detail}]")
        simulated_rider_panel(simulation, rider)
        return

    departure = simulation.trips.on_the_clock(own[["departure"]].to_numpy(float))[0]
    length = formats.distance(simulation.space.by_car[rider], state.display().miles)
    request = f"Asks to go {length} at {formats.clock(departure)}"
    if own["passengers"] > 1:
        request += f", in a party of {own['passengers']}"
    if refusal := simulation.refusal(rider):
        outcome = f"is refused: {refusal.label.lower()}"
        reason = refusal.cure
    elif own["status"] == DECLINED:
        outcome = "declines"
        reason = "The ride on offer costs them more, in fare and time, than their other way to go."
    else:
        outcome = "walks"
        reason = "The trip is too short to need a vehicle."
    st.markdown(f"**{name} {outcome}.**")
    st.markdown(plain(f"{request}. {reason}"))
