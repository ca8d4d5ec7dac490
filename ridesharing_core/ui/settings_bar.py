"""Above every page: the paper's or realistic settings, and each setting that has been changed."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from ridesharing_core.model.parameters import SPECS, USUAL_DELAY_CAP, Parameters
from ridesharing_core.render.figures.captions import parameter_value
from ridesharing_core.ui import state, widgets
from ridesharing_core.ui.session import settings
from ridesharing_core.ui.text import plain

PRESETS = {"paper": "Paper's settings", "realistic": "Realistic settings"}

_DOLLARS_AN_HOUR = 20.0
_REASONS = {
    "max_walk": "Five minutes on foot, the usual planning distance to a bus stop.",
    "max_delay": "A judgement: about half as long again as a rush-hour taxi trip in New York.",
    "value_of_time": "US DOT guidance for personal travel is about $20. In another currency, it "
    "is scaled with the price.",
    "parties": "People who travel together each need a seat. It takes a passenger column.",
    "guarantee": "Nobody would choose a shared ride that costs them more than going alone.",
}


def preset(name: str, parameters: Parameters, rule: str) -> dict[str, Any]:
    """Return a preset's values for the five settings in which the two presets differ."""
    if name == "paper":
        return {setting: getattr(Parameters, setting) for setting in _REASONS}
    in_dollars = parameters.currency == Parameters.currency
    # In another currency, the ratio of the taxi prices stands in for an exchange rate.
    dollar = 1 if in_dollars else parameters.price_per_km / Parameters.price_per_km
    value_of_time = float(f"{_DOLLARS_AN_HOUR * dollar:.2g}")
    return {
        "max_walk": 400.0,
        "max_delay": USUAL_DELAY_CAP,
        "value_of_time": min(value_of_time, SPECS["value_of_time"].high),
        "parties": True,
        "guarantee": rule,
    }


def _with_preset(name: str) -> Parameters:
    """Return the present parameters with a preset applied."""
    parameters = state.parameters()
    return replace(parameters, **preset(name, parameters, state.display().rule))


def settings_bar() -> None:
    """Draw the presets, and a chip that resets each setting that is not at its default."""
    with st.container(
        key="settings_bar", horizontal=True, vertical_alignment="center", gap="xsmall"
    ):
        if state.inputs().on_demand:
            st.markdown(":material/airport_shuttle: **On demand**", width="content")
        else:
            _presets()
        chips = settings.chips(state.session())
        for setting, words in chips:
            widgets.button(
                f"changed_{setting.name}",
                plain(words),
                partial(state.change, **{setting.name: setting.default}),
                icon=":material/close:",
                icon_position="right",
            )
        if chips:
            reset = partial(state.change, **settings.defaults())
            widgets.button("reset", "Reset all", reset, type="tertiary")


def _presets() -> None:
    in_use = next((name for name in PRESETS if _with_preset(name) == state.parameters()), None)
    widgets.segments(
        "preset",
        "Settings",
        PRESETS,
        in_use,
        lambda name: state.change(parameters=_with_preset(name)),
    )
    with st.popover("Why these?", type="tertiary", key="preset_reasons"):
        _reasons()


def _reasons() -> None:
    realistic = _with_preset("realistic")
    lines = [
        "The paper's settings put no limit on walking or delay, so they show the most that sharing "
        "could save. The realistic ones change five:"
    ]
    for name, reason in _REASONS.items():
        value = parameter_value(realistic, name, state.display().miles)
        lines.append(f"- **{SPECS[name].label}: {plain(value)}.** {plain(reason)}")
    st.markdown("\n".join(lines), width=420)
