"""The top of the Fares page: the paper's question, who loses, and the cure."""

import math
from functools import partial
from typing import Any

import streamlit as st

from ridesharing_core.fares.rules import DEFAULT_RULE, RULES
from ridesharing_core.plan.bill import bill_for, treated_worst
from ridesharing_core.plan.fare_analysis import measure_properties
from ridesharing_core.plan.plan import Plan
from ridesharing_core.render import formats
from ridesharing_core.render.bill_words import outcome_words, rider_names
from ridesharing_core.render.figures.captions import burden_name
from ridesharing_core.ui import state, widgets
from ridesharing_core.ui.answers import show_answer
from ridesharing_core.ui.fares_page import tabs
from ridesharing_core.ui.fares_page.analyses import result_of
from ridesharing_core.ui.fares_page.fare_tables import rate
from ridesharing_core.ui.parameter_fields import set_guarantee
from ridesharing_core.ui.text import plain

_RIVAL = "shapley_total"


def show_the_papers_question(plan: Plan, rule: str) -> None:
    """Does walking more mean paying less? The answer for the rule and a rival, with its price."""
    rival = _RIVAL if rule == DEFAULT_RULE else DEFAULT_RULE
    work = partial(measure_properties, plan, [rule, rival])
    table = result_of("question", plan, (rule, plan.parameters), work, "Testing each ride's split")
    own, others = table["more_walk_pays_less"]
    if math.isnan(own):
        return  # No ride has riders who bear different burdens.
    borne = burden_name(plan)
    more = "Walking more" if borne == "walking" else f"Bearing more {borne}"
    losers = [int(plan.worse_off(key).sum()) for key in (rule, rival)]
    show_answer(
        [
            f"{more} means paying less in {rate(own)} of rides under “{RULES[rule].label}”, and "
            f"in {rate(others)} under “{RULES[rival].label}”.",
            f"The first leaves {formats.count(losers[0], 'rider')} worse off than alone, and the "
            f"second {losers[1]:,}.",
            f"Only rides whose riders differ in {borne} are counted.",
        ]
    )


def show_headline(plan: Plan, rule: str) -> Any:
    """Draw the cards, and return the place for the guarantee's price."""
    with st.container(key="fares-cards"):
        first, second, third = st.columns(3, border=True)
    with first:
        _losers(plan, rule)
    with second:
        _worst(plan, rule)
    with third:
        return _cure(plan, rule)


def _card(title: str, figure: str, detail: str) -> Any:
    st.markdown(f"**{plain(title)}**")
    slot = st.empty()
    with slot.container(gap=None):
        st.markdown(f"### {plain(figure)}", anchors=False)
        st.caption(plain(detail))
    return slot


def _losers(plan: Plan, rule: str) -> None:
    worse_off, sharers = plan.worse_off(rule), int((plan.solution.car_size > 1).sum())
    count = int(worse_off.sum())
    lost = formats.money(-plan.savings(rule)[worse_off].sum(), plan.parameters.currency)
    share = f"{formats.percent(count / sharers, 1)} of those who share, losing {lost} in all."
    _card(
        f"Worse off under “{RULES[rule].label}”",
        formats.count(count, "rider") if count else "Nobody",
        share if count else f"Nobody pays more than alone, {burden_name(plan)} included.",
    )
    label = "List them" if count else "List extreme splits"
    widgets.button("list_losers", label, partial(tabs.go_to, "riders"), icon=":material/list:")


def _worst(plan: Plan, rule: str) -> None:
    rider = treated_worst(plan, rule)
    assert rider is not None
    bill, miles = bill_for(plan, rider, rule), state.display().miles
    metres = plan.solution.walk[rider]
    walk = f"walks {formats.distance(metres, miles)} and " * bool(metres)
    name = rider_names(plan, [rider])
    _card(
        "The rider treated worst",
        outcome_words(bill.saving, plan.parameters.currency).capitalize(),
        f"R{name[1:]} {walk}is {formats.duration(bill.times['delay'])} late, on a trip "
        f"of {formats.distance(bill.trip, miles)}.",
    )
    explain = partial(tabs.explain_fare, plan, rider)
    widgets.button("see_why", "See why", explain, icon=":material/receipt_long:")


def _cure(plan: Plan, rule: str) -> Any:
    is_on = plan.parameters.guarantee == rule
    title = "The guarantee is on: nobody loses" if is_on else "A guarantee that nobody loses"
    slot = _card(title, "…", "Working out its price.")
    if is_on:
        turn_off = partial(set_guarantee, False)
        widgets.button("guarantee_off", "Turn the guarantee off", turn_off, icon=":material/undo:")
    else:
        widgets.button(
            "guarantee_on",
            "Make sure nobody loses",
            partial(set_guarantee, True),
            icon=":material/verified_user:",
            type="primary",
            help="Match again, allowing only rides in which this rule leaves nobody worse off "
            "than alone and gives no negative fare.",
        )
    return slot
