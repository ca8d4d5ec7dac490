"""The guarantee that nobody loses, and what it costs."""

from collections.abc import Hashable
from functools import partial

import streamlit as st

from ridesharing_core.model.parameters import TOLERANCE
from ridesharing_core.plan.fairness import GuaranteePrice, guarantee_price, is_quick_to_search
from ridesharing_core.plan.plan import Plan
from ridesharing_core.render import formats
from ridesharing_core.ui import widgets
from ridesharing_core.ui.jobs import cached, known
from ridesharing_core.ui.parameter_fields import set_guarantee
from ridesharing_core.ui.session.plans import plan_for
from ridesharing_core.ui.text import plain

_CACHE = "guarantee_prices"
_MAX_PRICES = 200


def _key(plan: Plan, rule: str) -> Hashable:
    return plan.inputs.with_parameters(guarantee=rule).matching_key


def price_of(plan: Plan, rule: str) -> GuaranteePrice:
    """Return what guaranteeing a rule costs, by matching with and without the guarantee.

    Both plans are quick ones, even if `plan` has been improved.
    """

    def matched(guarantee: str | None) -> Plan:
        return plan_for(plan.inputs.with_parameters(guarantee=guarantee), "guarantee")

    def price() -> GuaranteePrice:
        return guarantee_price(matched(None), matched(rule))

    return cached(_CACHE, _key(plan, rule), price, _MAX_PRICES)


def price_sentence(plan: Plan, rule: str) -> str:
    """Return a sentence on the guarantee's price, or "" if it changes neither cost nor rides."""
    price = price_of(plan, rule)
    if abs(price.metres) <= TOLERANCE and not price.cars:
        return ""
    extra = formats.money(plan.money(price.metres), plan.parameters.currency, signed=True)
    share = formats.percent(price.share, 2, signed=True)
    sentence = f"The guarantee's price: {extra} ({share}) for all riders together"
    if price.cars:
        sentence += f", and {formats.count(price.cars, 'ride', signed=True)}"
    if price.metres < 0:
        return f"{sentence}. It can be below zero, since the search is not exact."
    return f"{sentence}."


def offer_guarantee(plan: Plan, rule: str) -> None:
    """Draw the button that turns the guarantee on or off, unless nobody loses anyway.

    Giving its price may match the riders again.
    """
    if plan.parameters.guarantee is not None:
        turn_off = partial(set_guarantee, False)
        widgets.button("guarantee_off", "Turn the guarantee off", turn_off, icon=":material/undo:")
    elif plan.worse_off(rule).any():
        widgets.button(
            "guarantee_on",
            "Make sure nobody loses",
            partial(set_guarantee, True),
            icon=":material/verified_user:",
            type="primary",
            help="Match again, allowing only rides in which this rule leaves nobody worse off "
            "than alone and gives no negative fare.",
        )
    else:
        return
    is_quick = is_quick_to_search(plan) and plan.network is None
    is_known = known(_CACHE, _key(plan, rule)) is not None
    # Once the guarantee is on, one of the two plans is there, and the price is wanted.
    if is_quick or is_known or plan.parameters.guarantee is not None:
        st.caption(plain(price_sentence(plan, rule)))
