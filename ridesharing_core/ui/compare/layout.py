"""The page's two ways to compare."""

import streamlit as st

from ridesharing_core.analyses.sweep import CompareView
from ridesharing_core.ui import state, widgets
from ridesharing_core.ui.analyses import subject_of
from ridesharing_core.ui.compare.scenarios_view import scenarios_view
from ridesharing_core.ui.compare.sweep_view import sweep_view
from ridesharing_core.ui.explore.details import no_riders
from ridesharing_core.ui.frame import show_notes
from ridesharing_core.ui.session.plans import current_result

SWEEP = "sweep"
SCENARIOS = "scenarios"


def compare_page() -> None:
    subject = subject_of(current_result())
    kept = f"Kept scenarios ({len(subject.scenarios)})" if subject.scenarios else "Kept scenarios"
    views = {SWEEP: "Change a setting", SCENARIOS: kept}
    view = state.options(CompareView).view
    if view not in views:
        view = SWEEP
    top = st.container(horizontal=True, vertical_alignment="center", gap="medium")
    with top:
        widgets.segments("compare_view", "Compare", views, view, state.chooser(CompareView, "view"))
    if view == SCENARIOS:
        scenarios_view(subject, top)
    elif len(subject.result.given):
        sweep_view(subject, top)
    else:
        no_riders()
    show_notes(subject.result)
