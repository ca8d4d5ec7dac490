"""The warning that driving times are doubtful, with buttons that correct them."""

from functools import partial

import streamlit as st

from ridesharing_core.plan.result import Result
from ridesharing_core.plan.speeds.checking import warning_of
from ridesharing_core.plan.speeds.fitting import fit_speeds
from ridesharing_core.plan.speeds.presets import PRESETS
from ridesharing_core.render.speed_words import assumed_speed_sentence, preset_reason, speed_text
from ridesharing_core.ui import state, widgets
from ridesharing_core.ui.jobs import start_task
from ridesharing_core.ui.text import plain

TASK = "speeds"


def start_fit() -> None:
    """Start fitting speeds to the trips, from a callback.

    All the loaded trips are used, so that other hours need no second fit.
    """
    inputs = state.inputs()
    work = partial(fit_speeds, inputs.trips, inputs.streets, inputs.parameters)
    start_task(TASK, work, state.setter("speeds"), "Fitting speeds to the trips")


def speed_notice(plan: Result) -> None:
    """Draw a warning if the speeds disagree with the trips' own times, or are likely to."""
    if warning := warning_of(plan.speed_check, state.display().miles):
        with st.container(key="speed_caution", horizontal=True, vertical_alignment="center"):
            st.caption(plain(warning), width="stretch")
            widgets.button("fit_speeds", "Fit speeds to these trips", start_fit)
    elif assumed := assumed_speed_sentence(plan, state.display().miles):
        with st.container(key="speed_caution", gap="xsmall"):
            st.caption(plain(assumed))
            offer_presets()


def offer_presets() -> None:
    """Draw a button for each typical driving speed."""
    with st.container(horizontal=True, gap="xsmall"):
        for place, preset in enumerate(PRESETS):
            reason = preset_reason(preset, state.display().miles)
            widgets.button(
                f"speed_preset_{place}",
                f"{preset.label}: {speed_text(preset.kmh, state.display().miles)}",
                partial(state.change, speeds=None, drive_speed=preset.kmh),
                help=f"{reason[0].upper()}{reason[1:]}.",
            )
