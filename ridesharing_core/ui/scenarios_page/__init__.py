"""The Scenarios page: keep settings and compare them."""

import streamlit as st

from ridesharing_core.plan.scenarios import Scenario
from ridesharing_core.render.scenarios.comparison import labels_of
from ridesharing_core.ui import state
from ridesharing_core.ui.frame import show_notes
from ridesharing_core.ui.scenarios_page import scenario_list, side_by_side
from ridesharing_core.ui.session.plans import current_plan


def scenarios_page() -> None:
    current = Scenario(current_plan(), state.display().rule)
    with st.container(border=True):
        scenario_list.new_scenarios(current)

    kept = state.session().scenarios
    if not kept:
        st.info(
            "Nothing to compare yet. Press **Compare** above, or keep the present settings and "
            "then move a slider.",
            icon=":material/compare:",
        )
        show_notes(current.plan.trips)
        return
    shown = list(kept)
    if all(each.key != current.key for each in kept):
        shown.append(current)
    labels = labels_of(shown, state.display().miles)
    scenario_list.scenario_list(shown, labels, current)
    if len(shown) == 1:
        st.info(
            "Kept. Now move a slider or change any setting: the result appears here beside it.",
            icon=":material/tune:",
        )
        show_notes(current.plan.trips)
    else:
        side_by_side.show(shown, labels)
