"""The offer of the driving speed and detour factor that the chosen trips imply."""

from dataclasses import replace
from typing import Any

import streamlit as st

from ridesharing_core.model.parameters import SPECS, Parameters
from ridesharing_core.render import formats
from ridesharing_core.render.figures.captions import parameter_value
from ridesharing_core.trips.calibration import ImpliedPace, implied_pace
from ridesharing_core.ui import state, widgets
from ridesharing_core.ui.jobs import cached
from ridesharing_core.ui.text import plain


def offer_implied_pace() -> None:
    """Offer the speed and detour factor that the trips imply, if they have times or distances."""
    trips = state.inputs().riders
    pace = cached("pace", trips, lambda: implied_pace(trips))
    now = state.parameters()
    if pace is None or not (values := _values(pace, now)):
        return
    implied = replace(now, **values)
    figures = " and ".join(
        f"a {SPECS[name].label.lower()} of {parameter_value(implied, name, state.display().miles)}"
        for name in values
    )
    columns = " and ".join(f"“{name}”" for name in (pace.time_column, pace.distance_column) if name)
    trips_used = formats.count(pace.trips_used, "trip")
    st.caption(plain(f"In these hours, {trips_used} imply {figures}, going by {columns}."))
    widgets.button(
        "use_pace",
        "In use" if implied == now else "Use the file's figures",
        lambda: state.change(**values),
        icon=":material/check:" if implied == now else ":material/speed:",
        disabled=implied == now,
    )


def _values(pace: ImpliedPace, now: Parameters) -> dict[str, Any]:
    """Return the parameters that a pace implies, rounded and within their limits."""
    # Without metered distances, the speed is the one that fits the present detour factor.
    detour = pace.detour_factor or now.detour_factor
    implied = {}
    if pace.straight_speed:
        implied["drive_speed"] = round(pace.straight_speed * detour, 1)
    if pace.detour_factor:
        implied["detour_factor"] = round(pace.detour_factor, 2)
    return {
        name: min(max(value, SPECS[name].low), SPECS[name].high)
        for name, value in implied.items()
        if value
    }
