"""Above every page: the paper's or realistic settings, and each setting that has been changed."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, ClassVar

import streamlit as st

from ridesharing_core.model.parameters import SPECS, USUAL_DELAY_CAP, Parameters
from ridesharing_core.render import formats
from ridesharing_core.render.figures.captions import parameter_value
from ridesharing_core.trips.geography import in_united_states
from ridesharing_core.ui import state, widgets
from ridesharing_core.ui.jobs import cached
from ridesharing_core.ui.numbers import number_field
from ridesharing_core.ui.parameter_fields import in_own_units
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
    """The values that a set gives to the five settings in which the two sets differ."""
    if name == "paper":
        return {setting: getattr(Parameters, setting) for setting in _REASONS}
    in_dollars = parameters.currency == Parameters.currency
    dollar = 1 if in_dollars else parameters.price_per_km / Parameters.price_per_km
    value_of_time = float(f"{_DOLLARS_AN_HOUR * dollar:.2g}")
    return {
        "max_walk": 400.0,
        "max_delay": USUAL_DELAY_CAP,
        "value_of_time": min(value_of_time, SPECS["value_of_time"].high),
        "parties": True,
        "guarantee": rule,
    }


def _under(name: str) -> Parameters:
    parameters = state.parameters()
    return replace(parameters, **preset(name, parameters, state.display().rule))


def settings_bar() -> None:
    in_use = next((name for name in PRESETS if _under(name) == state.parameters()), None)
    with st.container(
        key="settings_bar", horizontal=True, vertical_alignment="center", gap="xsmall"
    ):
        widgets.segments(
            "preset",
            "Settings",
            PRESETS,
            in_use,
            lambda name: state.change(parameters=_under(name)),
        )
        with st.popover("Why these?", type="tertiary", key="preset_reasons"):
            _reasons()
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


def _reasons() -> None:
    realistic = _under("realistic")
    lines = [
        "The paper's settings put no limit on walking or delay, so they show the most that sharing "
        "could save. The realistic ones change five:"
    ]
    for name, reason in _REASONS.items():
        value = parameter_value(realistic, name, state.display().miles)
        lines.append(f"- **{SPECS[name].label}: {plain(value)}.** {plain(reason)}")
    st.markdown("\n".join(lines), width=420)


@dataclass(frozen=True)
class PriceQuestion:
    key: ClassVar[str] = "price"
    is_work: ClassVar[bool] = False

    answered_for: str = ""
    """The fingerprint of the trips for which the planner has kept New York's price."""


def _needs_a_local_price() -> bool:
    parameters = state.parameters()
    trips = state.inputs().trips
    if parameters.currency != Parameters.currency:
        return False
    if parameters.price_per_km != Parameters.price_per_km or trips.synthetic or not len(trips):
        return False
    if state.options(PriceQuestion).answered_for == trips.fingerprint:
        return False
    origins = trips.table[["origin_lon", "origin_lat"]]
    return not cached("in_united_states", trips, lambda: in_united_states(*origins.median()))


def ask_for_local_price() -> None:
    """Where New York's price would be put on trips from another country. Asked once for each."""
    if not _needs_a_local_price():
        return
    parameters = state.parameters()
    miles = state.display().miles
    unit, size = formats.setting_unit(SPECS["price_per_km"].unit, miles)
    usual = {"currency": parameters.currency, "price": round(parameters.price_per_km / size, 2)}
    typed = state.scratch().setdefault(f"local_price {unit}", usual)

    def take() -> None:
        price = in_own_units("price_per_km", typed["price"], size)
        state.change(price_per_km=price, currency=typed["currency"].strip())
        state.choose(PriceQuestion, answered_for=state.inputs().trips.fingerprint)

    with st.container(key="local_prices", horizontal=True, vertical_alignment="bottom"):
        st.markdown(
            "**These trips seem to lie outside the United States.** Money is still at New York's "
            f"{plain(parameter_value(parameters, 'price_per_km', miles))}. What does a taxi cost "
            "there?",
            width="stretch",
        )
        widgets.text(
            "local_currency",
            "Currency",
            typed["currency"],
            partial(typed.__setitem__, "currency"),
            max_chars=int(SPECS["currency"].high),
            width=90,
        )
        set_price = partial(typed.__setitem__, "price")
        number_field("local_price", f"Price {unit}", typed["price"], set_price, width=110)
        widgets.button("use_price", "Use this price", take, type="primary")
