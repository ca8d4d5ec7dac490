"""What a guarantee would cost."""

from collections.abc import Hashable
from typing import Any

import streamlit as st

from ridesharing_core.plan.fairness import GuaranteePrice, guarantee_price
from ridesharing_core.plan.plan import Plan
from ridesharing_core.render import formats
from ridesharing_core.ui.fares_page.analyses import is_small
from ridesharing_core.ui.jobs import cached, known
from ridesharing_core.ui.session.plans import plan_for
from ridesharing_core.ui.text import plain

_CACHE = "guarantee_prices"
_MAX_PRICES = 200


def _key(plan: Plan, rule: str) -> Hashable:
    return plan.inputs.with_parameters(guarantee=rule).matching_key


def known_price(plan: Plan, rule: str) -> GuaranteePrice | None:
    price: GuaranteePrice | None = known(_CACHE, _key(plan, rule))
    return price


def price_of(plan: Plan, rule: str) -> GuaranteePrice:
    """Match with and without the guarantee. Both plans are quick ones, whatever `plan` is."""

    def matched(guarantee: str | None) -> Plan:
        return plan_for(plan.inputs.with_parameters(guarantee=guarantee), "guarantee")

    def price() -> GuaranteePrice:
        return guarantee_price(matched(None), matched(rule))

    return cached(_CACHE, _key(plan, rule), price, _MAX_PRICES)


def prices_unasked(plan: Plan) -> bool:
    return is_small(plan) and plan.network is None


def show_price(slot: Any, plan: Plan, rule: str) -> None:
    """Fill the place that the headline has left for the price."""
    price = known_price(plan, rule)
    if price is None and not prices_unasked(plan):
        with slot.container(gap=None):
            asked = st.button("Work out its price", icon=":material/calculate:", type="tertiary")
            st.caption("The riders are matched again, which takes a while.")
        if not asked:
            return
    price = price or price_of(plan, rule)
    amount = formats.money(plan.money(price.metres), plan.parameters.currency, signed=True)
    with slot.container(gap=None):
        st.markdown(f"### {formats.percent(price.share, 2, signed=True)} total cost", anchors=False)
        cars = formats.count(price.cars, "ride", signed=True)
        chance = " It can fall, as the search is not exact." if price.metres < 0 else ""
        st.caption(plain(f"{amount} and {cars} for all riders together.{chance}"))
