"""A sweep's charts, which fill in while it runs."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from ridesharing_core.fares.rules import RULES
from ridesharing_core.render import formats
from ridesharing_core.render.charts.specs import PICK, Chart
from ridesharing_core.render.charts.sweep_charts import SweepCharts, setting_text
from ridesharing_core.render.sweep_answers import sweep_answer
from ridesharing_core.studies.grid import PARTICIPATION, SWEEPABLE
from ridesharing_core.studies.key_figures import FIGURES, RULE_FIGURES
from ridesharing_core.studies.sweeps import Sweep
from ridesharing_core.ui import state, widgets
from ridesharing_core.ui.answers import show_answer
from ridesharing_core.ui.chart_downloads import show_chart
from ridesharing_core.ui.downloads import download_csv
from ridesharing_core.ui.frame import reporting_errors, show_notes
from ridesharing_core.ui.jobs import redraw_while
from ridesharing_core.ui.parameter_fields import RULE_LABELS
from ridesharing_core.ui.studies_page.sweep_controller import (
    Choices,
    SweepController,
    current_controller,
)
from ridesharing_core.ui.text import plain

_REDRAW_SECONDS = 1.0
_WORTH_WAITING_SECONDS = 0.3
_WALKS = {key: each.label for key, each in FIGURES.items() if each.unit == "metres"}


def _choices() -> Choices:
    chosen = state.options(Choices)
    return replace(
        chosen,
        figure=chosen.figure if chosen.figure in FIGURES else Choices.figure,
        walk=chosen.walk if chosen.walk in _WALKS else Choices.walk,
        rules=tuple(rule for rule in chosen.rules if rule in RULES),
    )


def sweep_results() -> None:
    controller = current_controller()
    choices = _choices()
    if controller is None:
        st.info(
            "Pick a question above, or choose what to vary and press **Run**. Every other "
            "setting stays as in the sidebar.",
            icon=":material/monitoring:",
        )
        return
    with st.container():
        if controller.is_outdated():
            st.warning(
                "The trips or settings have changed since this sweep. **Run** it again, or open "
                "one of its points to go back to its own."
            )
    rules = _pickers(controller.sweep, choices)
    if missing := [rule for rule in rules if rule not in controller.sweep.rules]:
        controller.add_rules(missing)
    if controller.job is not None:
        controller.job.wait(_WORTH_WAITING_SECONDS)
    draw = partial(_progress_and_charts, controller, choices, rules)
    redraw_while(controller.is_running, draw, _REDRAW_SECONDS)
    _point_picker(controller)
    _footnotes(controller.sweep)


def _pickers(sweep: Sweep, choices: Choices) -> list[str]:
    """Draw the choice of figures, and give the rules to show."""
    figure, rule, walk = st.columns([3, 4, 3])
    labels = {key: each.label for key, each in FIGURES.items()}
    with figure:
        choose = state.chooser(Choices, "figure")
        widgets.select("sweep_figure", "Figure", labels, choices.figure, choose)
    with walk:
        if sweep.changes_cars:
            choose = state.chooser(Choices, "walk")
            widgets.select("sweep_walk", "Walk in the trade-off", _WALKS, choices.walk, choose)
    if choices.figure not in RULE_FIGURES:
        return sweep.rules[:1]
    choose = state.chooser(Choices, "rules")
    with rule:
        if len(sweep.axes) > 1:
            shown = choices.rules[0] if choices.rules else state.display().rule
            widgets.select("sweep_rule", "Fare rule", RULE_LABELS, shown, lambda key: choose([key]))
            return [shown]
        widgets.multiselect(
            "sweep_rules",
            "Fare rules",
            RULE_LABELS,
            choices.rules,
            choose,
            placeholder="Side by side, or choose some",
        )
    return list(choices.rules) or sweep.rules


def _progress_and_charts(controller: SweepController, choices: Choices, rules: list[str]) -> None:
    running = controller.is_running()
    sweep = controller.sweep
    with st.container():
        _progress(controller, running)
        answer = _answer(sweep, choices.figure, rules)
    theme = st.context.theme.type or "light"
    charts = SweepCharts(sweep, sweep.table(), state.display().miles, theme)
    if charts.table.empty:
        return
    curves = ("Sweep curves", charts.curves(choices.figure, rules))
    drawn = [curves]
    if len(sweep.axes) > 1:
        drawn = [("Sweep heat map", charts.heat_map(choices.figure, rules[0])), curves]
    if sweep.changes_cars:
        drawn.insert(1, ("Sweep trade-off", charts.trade_off(choices.walk)))
    for row in (drawn[:2], drawn[2:]):
        for column, (name, chart) in zip(
            st.columns(len(row) or 1, gap="medium"), row, strict=False
        ):
            with column:
                _clickable(controller, name, chart, answer)


def _answer(sweep: Sweep, figure: str, rules: list[str]) -> str:
    """Show what a finished sweep has found, and give it as plain text."""
    if not sweep.is_complete:
        return ""
    # The visitor's own rule is the one that they are asking about.
    own_first = sorted(rules, key=lambda rule: rule != state.display().rule)
    sentences = sweep_answer(sweep, figure, own_first, state.display().miles)
    with st.container(key="sweep_answer"):
        show_answer(sentences)
    return " ".join(sentences)


def _progress(controller: SweepController, running: bool) -> None:
    done, count = controller.sweep.finished, len(controller.sweep.points)
    if not running and done == count:
        st.caption(f"All {formats.count(count, 'plan')} done. Click a point to open it on the map.")
        return
    job = controller.job
    if not running and job is not None and not job.cancelled.is_set():
        with reporting_errors():
            job.result()
    with st.container(horizontal=True, vertical_alignment="center"):
        st.progress(done / count, f"{'' if running else 'Stopped at '}{done} of {count} plans")
        if running:
            widgets.button("sweep_stop", "Stop", controller.stop, icon=":material/stop:")
        else:
            widgets.button("sweep_on", "Continue", controller.run, icon=":material/play_arrow:")


def _clickable(controller: SweepController, name: str, chart: Chart, answer: str) -> None:
    spec, rows = chart
    about = f"{spec['title']['text']}. {answer or 'The sweep is not finished.'}"

    def clicked(selection: Any) -> None:
        for picked in selection.get(PICK) or ():
            if picked.get("point") in range(len(controller.sweep.points)):
                controller.open_on_map(int(picked["point"]))

    events = widgets.events(f"chart-{formats.file_stem(name)}", clicked)
    show_chart(spec | {"description": about}, rows, name, selection_mode=PICK, **events)


def _point_picker(controller: SweepController) -> None:
    """What a click does, for the keyboard; and all the numbers at once."""
    sweep = controller.sweep
    miles = state.display().miles
    labels = {
        number: ", ".join(setting_text(name, point.value(name), miles) for name in sweep.axes)
        for number, point in enumerate(sweep.points)
    }

    def chosen() -> int:
        number = state.options(Choices).point
        return number if number in labels else 0

    def open_it() -> None:
        controller.open_on_map(chosen())

    with st.container(horizontal=True, vertical_alignment="bottom"):
        choose = state.chooser(Choices, "point")
        widgets.select("sweep_point", "Point", labels, chosen(), choose, width=300)
        widgets.button("sweep_open", "Open on the map", open_it, icon=":material/map:")
        download_csv("All figures (CSV)", "sweep", sweep.full_table)


def _footnotes(sweep: Sweep) -> None:
    point = sweep.points[0]
    held = [name for name in SWEEPABLE if name not in (*sweep.axes, PARTICIPATION)]
    texts = (setting_text(name, point.value(name), state.display().miles) for name in held)
    notes = [f"Held still: {', '.join(texts)}."]
    if sweep.base.guarantee:
        notes.append(
            f"Nobody is worse off under “{RULES[sweep.base.guarantee].label}”, by guarantee."
        )
    if PARTICIPATION in sweep.axes:
        notes.append("Figures count only the riders who take part; the others travel as before.")
    notes.append("Walks and waits are those of riders who share.")
    notes.append(
        "In the trade-off, the dashed line joins the plans that no other beats on both counts."
        if sweep.changes_cars
        else "The rides are the same at every point, so there is no trade-off with walking."
    )
    if sweep.study.streets is None:
        notes.append(f"Driving is straight lines times {sweep.base.detour_factor:g} for detours.")
    st.caption(plain(" ".join(notes)))
    show_notes(sweep.study.trips)
