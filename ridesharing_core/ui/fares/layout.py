"""The Fares page: a tab for each analysis that is declared for it. Only the open one is run."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from ridesharing_core.analyses import fare_rules, flag_fall, who_loses
from ridesharing_core.analyses.analysis import Subject
from ridesharing_core.analyses.catalogue import analyses_of
from ridesharing_core.fares.rules import RULES
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.result import Result
from ridesharing_core.plan.rider_fares import at_stake
from ridesharing_core.render import formats
from ridesharing_core.render.figures.captions import (
    assumptions_line,
    burden_borne,
    data_name,
    delay_price_line,
    distances_line,
    rule_caution,
)
from ridesharing_core.ui import state, widgets
from ridesharing_core.ui.analyses import (
    blocks_of,
    findings_of,
    offer_tables,
    show_findings,
    show_options,
    subject_of,
)
from ridesharing_core.ui.blocks import show_blocks
from ridesharing_core.ui.explore.fare_panel import rule_picker
from ridesharing_core.ui.explore.headline import why_nobody_shares
from ridesharing_core.ui.fares.riders_tab import show_riders
from ridesharing_core.ui.fares.view import FaresView
from ridesharing_core.ui.frame import show_notes
from ridesharing_core.ui.navigation import page_file
from ridesharing_core.ui.parameter_fields import offer_better_rule
from ridesharing_core.ui.text import plain


def fares_page(result: Result) -> None:
    """Draw a tab for each analysis of fares, and run the open one."""
    subject = subject_of(result)
    if not at_stake(result).any():
        _nothing_to_split(result)
    elif isinstance(result, Plan):
        offer_better_rule(result)
    if analyses := {each.key: each for each in analyses_of(subject, "fares")}:
        key = state.options(FaresView).analysis
        if key not in analyses:
            key = next(iter(analyses))
        titles = {each.key: each.title for each in analyses.values()}
        with widgets.tabs("fares_tabs", titles, key, state.chooser(FaresView, "tab")):
            if key in _WITH_ACTIONS:
                _WITH_ACTIONS[key](subject)
            else:
                show_options(analyses[key], subject)
                show_findings(analyses[key], subject)
    _provenance(result)


def _show_rules(subject: Subject) -> None:
    """Draw the comparison of fare rules, with a button that takes a better one."""
    analysis = fare_rules.ANALYSIS
    found = findings_of(analysis, subject)
    opening, table, *rest = blocks_of(analysis, found, subject)
    show_blocks([opening, table], "fare_rules_answer")
    with st.container(horizontal=True, vertical_alignment="center"):
        better = fare_rules.better_rule(found, subject)
        # Above a rule that suits the service poorly there is such a button already.
        if better is not None and not rule_caution(subject.result, subject.rule):
            use = partial(state.change, rule=better)
            widgets.button("use_rule", f"Use “{RULES[better].label}”", use)
        if isinstance(subject.result, Plan):
            rule_picker(subject.result)
        offer_tables(analysis, found, subject)
    show_blocks(rest, analysis.key)


def _show_flag_fall(subject: Subject) -> None:
    """Draw the analysis of the flag fall, with a button that takes the best one."""
    analysis = flag_fall.ANALYSIS
    curves = findings_of(analysis, subject)
    opening, *rest = blocks_of(analysis, curves, subject)
    best = flag_fall.best_flag_fall(curves, subject)
    with st.container(horizontal=True, vertical_alignment="center"):
        show_blocks([opening], "flag_fall_answer")
        if best != subject.result.parameters.gamma:
            widgets.button("use_gamma", f"Set γ to {best:g}", partial(state.change, gamma=best))
    show_blocks(rest, analysis.key)


_WITH_ACTIONS: dict[str, Callable[[Subject], None]] = {
    fare_rules.ANALYSIS.key: _show_rules,
    who_loses.ANALYSIS.key: show_riders,
    flag_fall.ANALYSIS.key: _show_flag_fall,
}
"""The analyses whose blocks stand among buttons that act on what they find."""


def _nothing_to_split(result: Result) -> None:
    if not isinstance(result, Plan):
        st.info("Nobody rides, so nobody pays a fare. Explore gives the reasons.")
    else:
        st.info("Nobody shares a ride, so there is no fare to split and nobody loses.")
        if len(result.trips) > 1:
            why_nobody_shares(result)
        else:
            st.markdown("Widen the departure range, or load more trips.")
    st.page_link(page_file("explore"), label="See the trips on the map", icon=":material/map:")


def _provenance(result: Result) -> None:
    """Draw a caption that names the data and the assumptions."""
    trips = result.trips
    sentences = [f"{data_name(trips)}, {formats.count(len(trips), 'rider')}."]
    sentences.append(distances_line(result))
    if borne := burden_borne(result):
        sentences.append(f"Savings and losses count the cost of {borne}.")
    sentences += [delay_price_line(result), assumptions_line(result)]
    st.caption(plain(" ".join(sentences)))
    show_notes(result)
