"""Asking for local prices, where those of the United States would be put on another country."""

from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import streamlit as st

from ridesharing_core.geography.locations import in_united_states
from ridesharing_core.model.parameters import SPECS, Parameters
from ridesharing_core.render import formats
from ridesharing_core.render.figures.captions import parameter_label, parameter_value
from ridesharing_core.ui import state, widgets
from ridesharing_core.ui.jobs import cached
from ridesharing_core.ui.numbers import number_field
from ridesharing_core.ui.parameter_fields import in_own_units
from ridesharing_core.ui.text import plain

_PRICE = ("price_per_km",)
_COSTS = ("cost_per_vehicle_hour", "cost_per_vehicle_km")
_TAXI = ("taxi_flat_fare", "taxi_fare_per_km")


@dataclass(frozen=True)
class PriceQuestion:
    """The questions about local prices that the planner has already answered."""

    key: ClassVar[str] = "price"
    is_work: ClassVar[bool] = False

    answered_for: str = ""
    """The fingerprint of the trips for which the planner has kept New York's price."""
    costs_answered_in: str | None = None
    """The currency in which the planner has given a vehicle's costs, or kept the usual ones."""
    taxi_answered_in: str | None = None
    """The same for the fares of the taxi that riders may choose instead."""


def _is_abroad() -> bool:
    """Return whether the planner's own trips lie outside the United States."""
    inputs = state.inputs()
    trips = inputs.trips
    if not len(trips) or (inputs.source is not None and inputs.source.is_sample):
        return False
    origins = trips.table[["origin_lon", "origin_lat"]]
    return not cached("in_united_states", trips, lambda: in_united_states(*origins.median()))


def _open_questions() -> tuple[str, ...]:
    """Return the names of the prices that this page uses and that are still American."""
    inputs = state.inputs()
    parameters = inputs.parameters
    answers = state.options(PriceQuestion)
    in_dollars = parameters.currency == Parameters.currency
    questions: tuple[str, ...] = ()
    uses_price = not (inputs.on_demand and parameters.has_tariff)
    # A currency that came with the answer about costs says nothing of the price.
    is_unsettled = in_dollars or answers.costs_answered_in == parameters.currency
    is_usual = is_unsettled and parameters.price_per_km == Parameters.price_per_km
    is_answered = answers.answered_for == inputs.trips.fingerprint
    if uses_price and is_usual and not is_answered and _is_abroad():
        questions += _PRICE

    uses_costs = inputs.on_demand or state.scratch().get(widgets.PAGE) == "Vehicles"
    uses_taxi = inputs.on_demand and parameters.choice
    for names, is_used, answered_in in (
        (_COSTS, uses_costs, answers.costs_answered_in),
        (_TAXI, uses_taxi, answers.taxi_answered_in),
    ):
        is_usual = any(getattr(parameters, name) == getattr(Parameters, name) for name in names)
        is_answered = answered_in == parameters.currency
        if is_used and is_usual and not is_answered and (not in_dollars or _is_abroad()):
            # One group at a time, since more fields would not fit in a row.
            return questions + names
    return questions


def _question(names: tuple[str, ...]) -> str:
    """Return the Markdown that asks for the named prices."""
    parameters = state.parameters()
    miles = state.display().miles
    if names == _PRICE:
        price = plain(parameter_value(parameters, "price_per_km", miles))
        return (
            "**These trips seem to lie outside the United States.** Money is still at New York's "
            f"{price}. What does a taxi cost there?"
        )
    opening = "These trips seem to lie outside the United States."
    if parameters.currency != Parameters.currency:
        opening = f"Dollar costs are not converted into {plain(parameters.currency)}."
    if _TAXI[0] in names:
        return f"**{opening}** What does the taxi that riders could take instead cost there?"
    what = "a taxi and a vehicle with its driver" if _PRICE[0] in names else "a vehicle and driver"
    return f"**{opening}** What do {what} cost there?"


def ask_for_local_prices() -> None:
    """Draw the question about local prices, if one is open.

    The price is asked once for a set of trips, and the costs once for each currency.
    """
    names = _open_questions()
    if not names:
        return
    parameters = state.parameters()
    miles = state.display().miles
    units = {name: formats.setting_unit(SPECS[name].unit, miles) for name in names}
    usual: dict[str, Any] = {"currency": parameters.currency}
    usual |= {name: round(getattr(parameters, name) / units[name][1], 2) for name in names}
    # What is typed waits in the scratch until the button is pressed.
    typed = state.scratch().setdefault(f"local_prices {miles} {usual}", usual.copy())

    def take() -> None:
        values = {name: in_own_units(name, typed[name], units[name][1]) for name in names}
        currency = typed["currency"].strip()
        state.change(currency=currency, **values)
        if _PRICE[0] in names:
            state.choose(PriceQuestion, answered_for=state.inputs().trips.fingerprint)
        if _COSTS[0] in names:
            state.choose(PriceQuestion, costs_answered_in=currency)
        if _TAXI[0] in names:
            state.choose(PriceQuestion, taxi_answered_in=currency)

    with st.container(key="local_prices", horizontal=True, vertical_alignment="bottom"):
        st.markdown(_question(names), width="stretch")
        widgets.text(
            "local_currency",
            "Currency",
            typed["currency"],
            partial(typed.__setitem__, "currency"),
            max_chars=int(SPECS["currency"].high),
            width=90,
        )
        currency = typed["currency"]
        for name in names:
            enter = partial(typed.__setitem__, name)
            if name in _PRICE:
                label = f"Price {units[name][0]}"
                number_field("local_price", label, typed[name], enter, currency, width=110)
            else:
                label = parameter_label(name, miles)
                number_field(f"local_{name}", label, typed[name], enter, currency, width=150)
        label = "Use this price" if names == _PRICE else "Use these costs"
        widgets.button("use_price", label, take, type="primary")
