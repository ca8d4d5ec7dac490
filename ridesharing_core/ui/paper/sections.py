"""The Paper page's sections. Only the one on show is computed."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import partial

import streamlit as st

from ridesharing_core.plan.plan import Plan
from ridesharing_core.render import formats
from ridesharing_core.render.charts.paper import rates_chart, theorem_chart, timing_chart
from ridesharing_core.studies.paper import fare_timing, new_york, small_cars, uniform
from ridesharing_core.studies.paper.properties import table_7, table_7_of, theorem_1
from ridesharing_core.studies.paper.published import SETTINGS, Experiment
from ridesharing_core.support.progress import Progress
from ridesharing_core.ui import state, widgets
from ridesharing_core.ui.jobs import cancel_job, computed
from ridesharing_core.ui.navigation import page_file
from ridesharing_core.ui.paper.experiment_view import show_experiment
from ridesharing_core.ui.paper.sandbox_section import sandbox_section
from ridesharing_core.ui.paper.view import HOW_IT_WORKS, PaperView
from ridesharing_core.ui.session.plans import current_plan, plan_for, wait_for_engine
from ridesharing_core.ui.text import plain

_JOB = "paper"
_RESULTS_CACHED = 16
_SEEDS = [1, 3, 5, 10, 20]
_AS_IN_THE_PAPER = (
    "This follows the sidebar, but keeps to the paper's model: rides planned ahead, at meeting "
    "points with no list of stops, on straight lines and with delay unpriced."
)


def paper_page() -> None:
    def choose(name: str) -> None:
        state.choose(PaperView, section=name)
        cancel_job(_JOB)

    names = list(_SECTIONS)
    chosen = state.options(PaperView).section
    if chosen not in names:
        chosen = names[0]
    widgets.segments("paper_page", "Experiment", {name: name for name in names}, chosen, choose)
    with st.container(key=f"paper_part_{names.index(chosen)}"):
        _SECTIONS[chosen]()


def _computed(key: Hashable, work: Callable[[Progress], Experiment]) -> Experiment:
    wait_for_engine()
    return computed(_JOB, key, work, "Rerunning the paper", _RESULTS_CACHED)


def _own_settings() -> None:
    st.caption("These experiments use the paper's settings, not the sidebar's.")


def _seeds() -> int:
    """Draw the choice of how many random draws are averaged, and return it."""
    with st.container(horizontal=True, vertical_alignment="center"):
        _own_settings()
        st.caption(
            "Random draws",
            help="How many seeds are averaged. More take longer, and narrow the interval.",
            width="content",
        )
        seeds = state.options(PaperView).seeds or uniform.SEEDS
        if seeds not in _SEEDS:
            seeds = uniform.SEEDS
        labels = {count: str(count) for count in _SEEDS}
        widgets.segments(
            "paper_seeds", "Random draws", labels, seeds, state.chooser(PaperView, "seeds")
        )
    return seeds


def _small_cars() -> None:
    _own_settings()
    for experiment in (small_cars.table_2, small_cars.table_3, small_cars.three_riders):
        show_experiment(experiment())


def _table_4() -> None:
    seeds = _seeds()
    fourth = _computed((4, seeds), lambda progress: uniform.table_4(seeds, progress=progress))
    show_experiment(fourth, rates_chart(fourth, "Synthetic riders"))


def _table_5() -> None:
    """Draw Table 5 for the loaded New York trips. It is slow, so it waits for a click."""
    trips = state.inputs().trips
    if reason := new_york.why_not_new_york(trips):
        st.info(f"{reason} Download a day of them, or load a file, then come back here.")
        st.page_link(
            page_file("trips"), label="Download New York trips", icon=":material/download:"
        )
        return
    seeds = _seeds()
    key = (5, trips.fingerprint, trips.name, seeds)
    if state.scratch().get("table_5") != key:
        st.markdown(
            f"Cut the paper's three scenarios from {plain(trips.name)} "
            f"({formats.count(len(trips), 'trip')}). A whole day gives the best comparison."
        )
        ask = partial(state.scratch().update, table_5=key)
        widgets.button(
            "paper_run_5", "Run Table 5", ask, type="primary", icon=":material/play_arrow:"
        )
        return
    fifth = _computed(key, lambda progress: new_york.table_5(trips, seeds, progress=progress))
    show_experiment(fifth, rates_chart(fifth, trips.name))


def _table_6() -> None:
    large = state.options(PaperView).large_rides
    widgets.toggle(
        "paper_large",
        f"Go on to {fare_timing.LARGEST} riders",
        large,
        state.chooser(PaperView, "large_rides"),
        help="Each further rider doubles the Shapley value's work: 20 make a million sub-groups.",
    )
    largest = fare_timing.LARGEST if large else fare_timing.USUAL_LARGEST
    sixth = _computed((6, largest), partial(fare_timing.table_6, largest))
    show_experiment(sixth, timing_chart(sixth))


def _plan_as_in_the_paper() -> Plan:
    """Return the plan of the planner's trips under the paper's model, whatever the service."""
    inputs = replace(state.inputs().planned, streets=None, stops=None, speeds=None)
    inputs = inputs.with_parameters(value_of_time=0, service=SETTINGS.service)
    return current_plan() if inputs == state.inputs() else plan_for(inputs, _JOB)


def _table_7() -> None:
    is_own = state.options(PaperView).tests_own_trips
    labels = {False: "The paper's random riders", True: "Your trips"}
    choose = state.chooser(PaperView, "tests_own_trips")
    widgets.segments("paper_riders", "Riders to test on", labels, is_own, choose)
    if not is_own:
        _own_settings()
        show_experiment(_computed(7, lambda progress: table_7(progress=progress)))
        return
    st.caption(_AS_IN_THE_PAPER)
    plan = _plan_as_in_the_paper()
    show_experiment(_computed((7, plan.key), lambda progress: table_7_of(plan)))


def _theorem() -> None:
    st.caption(f"{_AS_IN_THE_PAPER} Raise the flag fall, γ, to see the region grow.")
    plan = _plan_as_in_the_paper()
    theorem = theorem_1(plan)
    chart = theorem_chart(theorem, plan.parameters, plan.trips.name, state.display().miles)
    show_experiment(theorem, chart)


_SECTIONS: dict[str, Callable[[], None]] = {
    HOW_IT_WORKS: sandbox_section,
    "Tables 2, 3: one ride": _small_cars,
    "4: random riders": _table_4,
    "5: New York": _table_5,
    "6: speed": _table_6,
    "7: properties": _table_7,
    "Theorem 1": _theorem,
}
