"""The order of the Fares page. Only the open tab is computed."""

import streamlit as st

from ridesharing_core.plan.plan import Plan
from ridesharing_core.render import formats
from ridesharing_core.render.figures.captions import (
    assumptions_line,
    burden_name,
    data_name,
    delay_price_line,
    distances_line,
)
from ridesharing_core.ui import state, widgets
from ridesharing_core.ui.explore.headline import left_out, more_sharing
from ridesharing_core.ui.fares_page import guarantee_offer, tabs
from ridesharing_core.ui.fares_page.analyses import price_every_rule
from ridesharing_core.ui.fares_page.cards import show_headline, show_the_papers_question
from ridesharing_core.ui.fares_page.fare_tables import STYLE
from ridesharing_core.ui.fares_page.flag_fall import show_flag_fall
from ridesharing_core.ui.fares_page.properties_tab import show_properties
from ridesharing_core.ui.fares_page.riders_tab import show_riders
from ridesharing_core.ui.fares_page.rules_tab import show_comparison
from ridesharing_core.ui.fares_page.stability_tab import show_stability
from ridesharing_core.ui.frame import show_notes
from ridesharing_core.ui.navigation import page_file
from ridesharing_core.ui.parameter_fields import offer_better_rule
from ridesharing_core.ui.text import plain

_SECTIONS = {
    "compare": show_comparison,
    "riders": show_riders,
    "flag_fall": show_flag_fall,
    "stability": show_stability,
    "properties": show_properties,
}


def fares_page(plan: Plan, rule: str) -> None:
    st.html(STYLE)
    if not (plan.solution.rides.sizes > 1).any():
        _nobody_shares(plan)
        _provenance(plan)
        return
    price_every_rule(plan)
    with st.container(key="left_out"):
        left_out(plan)
    show_the_papers_question(plan, rule)
    offer_better_rule(plan)
    price_slot = show_headline(plan, rule)
    tab = state.options(tabs.FaresView).tab
    tab = tab if tab in _SECTIONS else tabs.FaresView.tab
    with widgets.tabs("fares_tabs", tabs.TABS, tab, tabs.go_to):
        _SECTIONS[tab](plan, rule)
    _provenance(plan)
    # Last, because it matches the riders again.
    guarantee_offer.show_price(price_slot, plan, rule)


def _nobody_shares(plan: Plan) -> None:
    cure = "Widen the departure range, or load more trips."
    cure = cure if len(plan.trips) < 2 else more_sharing(plan)
    st.info(
        f"Nobody shares a ride in this plan, so there is no fare to split and nobody loses. {cure}",
        icon=":material/info:",
    )
    st.page_link(page_file("explore"), label="See the trips on the map", icon=":material/map:")


def _provenance(plan: Plan) -> None:
    trips = plan.trips
    st.caption(
        plain(
            f"{data_name(trips)}, {formats.count(len(trips), 'rider')}. {distances_line(plan)} "
            f"Savings and losses count the cost of {burden_name(plan)}, against each rider going "
            f"alone. {delay_price_line(plan)} {assumptions_line(plan)}"
        )
    )
    show_notes(trips)
