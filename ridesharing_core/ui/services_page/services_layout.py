"""What riders will bear, the answer, the chart and the table, which fill in as plans arrive."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from ridesharing_core.model.parameters import SPECS
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.scenarios import Scenario
from ridesharing_core.render import formats
from ridesharing_core.render.charts.service_charts import saved_against_delay
from ridesharing_core.render.charts.specs import PICK
from ridesharing_core.render.figures.captions import ASSUMPTIONS, VARYING_ASSUMPTIONS
from ridesharing_core.render.files.csv_files import csv_bytes
from ridesharing_core.render.report.document import FORMS
from ridesharing_core.render.service_words import (
    MEASURES,
    services_method,
    side_by_side,
    trial_name,
    verdict,
)
from ridesharing_core.studies.service_comparison import Option, Trial
from ridesharing_core.ui import state, widgets
from ridesharing_core.ui.answers import figure_table, show_answer
from ridesharing_core.ui.chart_downloads import show_chart, theme
from ridesharing_core.ui.downloads import download, stem_of
from ridesharing_core.ui.explore.details import no_riders
from ridesharing_core.ui.explore.headline import show_left_out
from ridesharing_core.ui.frame import reporting_errors, show_notes
from ridesharing_core.ui.jobs import redraw_while
from ridesharing_core.ui.numbers import number_field
from ridesharing_core.ui.parameter_fields import in_own_units, in_shown_units
from ridesharing_core.ui.services_page.comparison_controller import (
    Question,
    Run,
    ServicesView,
    current_run,
    measure_in_use,
)
from ridesharing_core.ui.text import plain
from ridesharing_core.ui.toolbar import builders

_REDRAW_SECONDS = 0.7
_WORTH_WAITING_SECONDS = 0.5
_CHART = "services_chart"


def services_page() -> None:
    if not len(state.inputs().riders):
        no_riders()
        return
    run = current_run()
    _question(run)
    if run.job is not None and not run.comparison.rows:
        run.job.wait(_WORTH_WAITING_SECONDS)
    redraw_while(run.is_running, partial(_results, run), _REDRAW_SECONDS)


def _question(run: Run) -> None:
    is_timed = run.comparison.study.trips.minutes is not None
    measures = {key: each.label for key, each in MEASURES.items() if is_timed or key != "vehicles"}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        choose = state.chooser(Question, "tolerated")
        _limit("max_delay", "Maximum extra journey time", run.comparison.tolerated, choose)
        _limit("max_walk", "Maximum walk", run.comparison.base.max_walk, state.setter("max_walk"))
        widgets.segments(
            "services_measure",
            "The best service has the least",
            measures,
            measure_in_use(),
            state.chooser(Question, "measure"),
            label_visibility="visible",
        )


def _limit(name: str, label: str, value: float | None, on_change: Callable[[Any], None]) -> None:
    """A cap that applies to every service, whichever is in the sidebar."""
    spec = SPECS[name]
    unit, size = formats.setting_unit(spec.unit, state.display().miles)
    number_field(
        f"services_{name}",
        f"{label} ({unit})",
        None if value is None else in_shown_units(value, size),
        lambda entered: on_change(in_own_units(name, entered, size)),
        placeholder="No limit",
        help=spec.help,
        width=260,
    )


def _results(run: Run) -> None:
    running = run.is_running()
    comparison = run.comparison
    miles = state.display().miles
    with st.container():
        show_answer(verdict(comparison, measure_in_use(), miles))
        show_left_out(comparison.study.trips, comparison.planned)
    with st.container():
        if not comparison.is_complete:
            _progress(run, running)
    if not comparison.at_tolerated_delay():
        return
    left, right = st.columns([1, 1] if len(comparison.study.options) <= 3 else [4, 5], gap="medium")
    chosen = _chosen(run)
    with left:
        _chart(run, chosen)
        _downloads(run)
    with right:
        figure_table(*side_by_side(comparison, miles))
        for note in comparison.fleet_notes:
            st.caption(f":material/warning: {plain(note)}")
        _next_steps(run, chosen)
    assumed = ASSUMPTIONS if comparison.study.speeds is None else VARYING_ASSUMPTIONS
    streets = comparison.study.streets is not None
    roads = f" Driving is straight lines times {comparison.base.detour_factor:g}." * (not streets)
    st.caption(plain(f"{services_method(comparison, measure_in_use())}{roads} {assumed}"))
    show_notes(comparison.planned)


def _progress(run: Run, running: bool) -> None:
    done, count, job = len(run.comparison.rows), len(run.comparison.trials), run.job
    if job is None:
        plans = formats.count(count - done, "more plan" if done else "plan")
        riders = formats.count(len(run.comparison.study.trips), "rider")
        st.info(
            f"{plans} of {riders} will take many minutes. For a quicker answer, narrow the "
            "departures in the sidebar."
        )
        widgets.button("services_start", "Compare", run.start, type="primary")
        return
    if not running and not job.cancelled.is_set():
        with reporting_errors():
            job.result()
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        if running:
            st.progress(job.fraction, plain(job.doing))
            widgets.button("services_stop", "Cancel", run.stop, icon=":material/stop:")
        else:
            st.progress(done / count, f"Stopped at {done} of {count} plans")
            widgets.button("services_on", "Continue", run.start, icon=":material/play_arrow:")


def _chosen(run: Run) -> Trial:
    """The planner's choice, else the best plan, else the sidebar's service until that is known."""
    comparison = run.comparison
    present = Option(state.parameters().service, listed=state.inputs().stops is not None)
    present = present if present in comparison.study.options else Option(present.service)
    if chosen := state.options(ServicesView).chosen:
        service, listed, cap = chosen
        if (trial := Trial(Option(service, listed), cap)) in comparison.trials:
            return trial
    return comparison.best(measure_in_use()) or Trial(present, comparison.tolerated)


def _choose(trial: Trial) -> None:
    state.choose(ServicesView, chosen=[*trial.option, trial.cap])


def _chart(run: Run, chosen: Trial) -> None:
    trials = run.comparison.trials

    def clicked(selection: Any) -> None:
        for picked in selection.get(PICK) or ():
            if picked.get("point") in range(len(trials)):
                _choose(trials[int(picked["point"])])

    draw = partial(saved_against_delay, run.comparison, measure_in_use(), state.display().miles)
    show_chart(
        *draw(chosen, theme()),
        "Services compared",
        saved_as=draw()[0],
        selection_mode=PICK,
        **widgets.events(_CHART, clicked),
    )


def _next_steps(run: Run, chosen: Trial) -> None:
    comparison = run.comparison
    widgets.select(
        "services_trial",
        f"Choose a plan, or click its point. The larger ones are at {comparison.tolerated:g} min.",
        {trial: trial_name(trial) for trial in comparison.trials},
        chosen,
        _choose,
    )

    def open_on(page: str) -> None:
        run.open(_chosen(run), page)

    def keep() -> None:
        trial = _chosen(run)
        run.with_plan(trial, partial(_keep, trial_name(trial)))

    with st.container(horizontal=True, gap="xsmall"):
        to_map = partial(open_on, "explore")
        widgets.button("services_open", "Open on the map", to_map, icon=":material/map:")
        if comparison.study.trips.minutes is not None:
            to_fleet = partial(open_on, "vehicles")
            icon = ":material/airport_shuttle:"
            widgets.button("services_fleet", "Size its fleet", to_fleet, icon=icon)
        widgets.button("services_keep", "Keep as a scenario", keep, icon=":material/bookmark_add:")


def _keep(name: str, plan: Plan) -> None:
    state.keep(Scenario(plan, state.display().rule, name))
    state.toast(f"“{name}” is on the Scenarios page.")


def _downloads(run: Run) -> None:
    comparison, stem = run.comparison, f"{stem_of(run.comparison.study.trips)}-services"
    options: dict[str, Any] = {
        "icon": ":material/download:",
        "disabled": not comparison.is_complete,
    }
    with st.container(horizontal=True, gap="xsmall"):
        for form in FORMS:
            report = partial(
                builders.services_report,
                comparison,
                form,
                measure_in_use(),
                state.display().miles,
                state.session().cover,
            )
            label = f"Report ({form.upper()})"
            download(label, f"{stem}.{form}", report, f"services-{form}", **options)
        download(
            "Every plan (CSV)",
            f"{stem}.csv",
            lambda: csv_bytes(comparison.table()),
            "services-csv",
            **options,
        )
