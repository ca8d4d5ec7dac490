"""Choosing what changes, and taking one of the options further."""

from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial
from typing import Any

import streamlit as st

from ridesharing_core.analyses.analysis import Subject
from ridesharing_core.analyses.sweep import (
    ANALYSIS,
    CompareView,
    SweepOptions,
    question_of,
    sweep_of,
    sweep_table,
    why_idle,
)
from ridesharing_core.analyses.sweep_questions import pinned, questions_for
from ridesharing_core.fares.rules import RULES
from ridesharing_core.plan.metrics.catalogue import METRICS
from ridesharing_core.plan.result import Result
from ridesharing_core.plan.scenarios import Scenario
from ridesharing_core.render.comparing.sweep_words import point_label
from ridesharing_core.render.comparing.values import (
    option_words,
    read_values,
    title_of,
    unit_of,
    write_values,
)
from ridesharing_core.studies.comparing import Compared
from ridesharing_core.studies.runs import is_cached, result_for
from ridesharing_core.studies.sweeps import Sweep
from ridesharing_core.studies.variables import MODE, VARIABLES, choices_of
from ridesharing_core.ui import state, widgets
from ridesharing_core.ui.analyses import known_findings, show_findings
from ridesharing_core.ui.compare.figure_fields import figure_fields
from ridesharing_core.ui.downloads import download_csv
from ridesharing_core.ui.jobs import computed, start_task
from ridesharing_core.ui.map.component import plan_map
from ridesharing_core.ui.text import plain, plain_label

_NOTHING = ""
_LONGEST_TEXT = 200
_VALUES_HELP = "A few values, such as 10, 12, 14, or a range, such as 6 to 16 or 6 to 16 by 2."


def sweep_view(subject: Subject, top: Any) -> None:
    """Draw a sweep's controls and findings. `top` is the container of the page's first row."""
    options = state.options(SweepOptions)
    sweep = sweep_of(subject, options)
    questions = questions_for(subject)

    def ask_question(key: str) -> None:
        ask(pinned(questions[key].options(subject), subject))

    if sweep.axes:
        asked = [
            key
            for key, question in questions.items()
            if list(question.options(subject).axes) == list(sweep.axes)
        ]
        labels = {key: question.label for key, question in questions.items()}
        style: dict[str, Any] = {"label_visibility": "collapsed", "placeholder": "Common questions"}
        with top:
            chosen = asked[0] if asked else None
            widgets.select("question", "Question", labels, chosen, ask_question, width=320, **style)
    _fields(sweep, subject, options)
    _say_what_is_idle(sweep, options)
    if not sweep.axes:
        st.markdown("Or start from a common question. Every other setting stays as in the sidebar.")
        with st.container(horizontal=True):
            for key, question in questions.items():
                widgets.button(f"question_{key}", question.label, partial(ask_question, key))
        return
    _offer_earlier_settings(sweep)
    show_findings(ANALYSIS, subject)
    _one_option(sweep, subject, options)


def ask(options: SweepOptions) -> None:
    """Make these options the present sweep, and show it with no point picked."""
    state.choose(SweepOptions, **asdict(options))
    state.choose(CompareView, view="sweep", point=None)
    state.change(swept=None)


def _fields(sweep: Sweep, subject: Subject, options: SweepOptions) -> None:
    """Draw the row that says which settings change, to which values, and what is measured."""
    names = list(sweep.axes)
    with st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall"):
        _setting_field(0, "Change", sweep, subject)
        if not names:
            return
        _values_field(names[0], sweep, subject)
        _setting_field(1, "And", sweep, subject)
        if len(names) > 1:
            _values_field(names[1], sweep, subject)
        figures = question_of(sweep, options).figures
        with figure_fields(SweepOptions, [point.inputs for point in sweep.points], figures):
            others = [rule for rule in subject.result.fare_rules if rule != subject.rule]
            if others and any(METRICS[key].depends_on_rule for key in figures):
                widgets.multiselect(
                    "sweep_rules",
                    f"Fare rules beside “{RULES[subject.rule].label}”",
                    {rule: RULES[rule].label for rule in others},
                    options.rules,
                    state.chooser(SweepOptions, "rules"),
                    placeholder="None",
                )
            _held_field(sweep, subject)


def _setting_field(place: int, label: str, sweep: Sweep, subject: Subject) -> None:
    """Draw the choice of the setting that changes first (`place` 0) or second (`place` 1)."""
    names = list(sweep.axes)
    name = names[place] if place < len(names) else None
    others = sweep if name is None else sweep.without(name)
    is_second = place > 0
    labels = {_NOTHING: "Nothing else"} if is_second else {}
    for each in VARIABLES:
        if each not in others.axes and not why_idle(each, others):
            labels[each] = title_of(each)

    def choose(chosen: str) -> None:
        options = state.options(SweepOptions)
        axes = [(each, options.axes.get(each, [])) for each in names]
        # The chosen setting replaces the one in this place. "Nothing else" only removes it.
        del axes[place : place + 1]
        if chosen:
            axes.insert(place, (chosen, []))
        options = replace(options, axes=dict(axes), held=None)
        if place == 0:
            # The figures of one question seldom suit the next.
            options = SweepOptions(options.axes, rules=options.rules)
        ask(pinned(options, subject))

    shown = _NOTHING if name is None and is_second else name
    width = 230 if name == MODE or not names else 175
    style: dict[str, Any] = {"placeholder": "Choose a setting", "width": width}
    widgets.select(f"sweep_setting_{place}", label, labels, shown, choose, **style)


def _values_field(name: str, sweep: Sweep, subject: Subject) -> None:
    """Draw the field for the values that one setting takes."""
    spec = VARIABLES[name]
    miles = subject.miles

    def choose(values: Any) -> None:
        axes = state.options(SweepOptions).axes
        state.choose(SweepOptions, axes=axes | {name: list(values)})
        state.choose(CompareView, point=None)

    if spec.choices:
        labels = {key: spec.choices[key] for key in choices_of(name, sweep.stops)}
        values = sweep.axes[name]
        chosen = labels[values[0]] if len(values) == 1 else f"{len(values)} options"
        with st.popover(chosen):
            widgets.pills(f"sweep_values_{name}", plain_label(spec.label), labels, values, choose)
        return
    unit = unit_of(name, miles)[0]
    if unit.startswith("per "):
        unit = f"{subject.units.currency} {unit}"
    widgets.text(
        f"sweep_values_{name}",
        plain_label(f"To ({unit})") if unit else "To",
        write_values(name, sweep.axes[name], miles),
        lambda text: choose(read_values(name, text, miles)),
        max_chars=_LONGEST_TEXT,
        autocomplete="off",
        help=f"{_VALUES_HELP} {spec.help}",
        width=160,
    )


def _held_field(sweep: Sweep, subject: Subject) -> None:
    """With two settings, draw the choice of the second one's value for the answer and the table."""
    if sweep.other is None:
        return
    labels = {
        value: option_words(sweep.other, value, subject.inputs, subject.miles)[0]
        for value in sweep.axes[sweep.other]
        if value is not None
    }
    choose = state.chooser(SweepOptions, "held")
    widgets.select("sweep_held", "Give the answer and the table for", labels, sweep.held, choose)


def _say_what_is_idle(sweep: Sweep, options: SweepOptions) -> None:
    """Explain each chosen setting that is not varied, because it would change nothing."""
    for name in options.axes:
        if name in VARIABLES and name not in sweep.axes and (reason := why_idle(name, sweep)):
            st.caption(plain(f"“{VARIABLES[name].label}” is not varied. {reason}"))


def _offer_earlier_settings(sweep: Sweep) -> None:
    """Offer the settings with which a project of an earlier release ran its sweep."""
    swept = state.session().swept
    if swept is None:
        return
    as_saved = replace(sweep, base=swept).points[0].inputs
    if as_saved.fingerprint == sweep.points[0].inputs.fingerprint:
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption("This comparison now follows the sidebar.", width="content")
        go_back = partial(state.change, inputs=swept, swept=None)
        widgets.button("sweep_earlier", "Take the settings it was saved with", go_back)


def _one_option(sweep: Sweep, subject: Subject, options: SweepOptions) -> None:
    """Draw the choice of one of the sweep's options, to open, to keep, or to see on a map."""
    compared: Compared | None = known_findings(ANALYSIS, subject)
    usual = sweep.options[-1]
    if compared:
        ranked = compared.ranked(sweep.options, question_of(sweep, options).lead)
        if ranked:
            usual = ranked[0]
    labels = {place: point_label(sweep, place, subject.miles) for place in range(len(sweep.points))}

    def picked() -> int:
        place = state.options(CompareView).point
        return place if place in labels else usual

    def with_result(then: Callable[[Scenario], None]) -> None:
        work = partial(result_for, sweep.points[picked()].inputs)
        start_task("option", work, lambda result: then(Scenario(result, subject.rule)), "Working")

    def open_it(scenario: Scenario) -> None:
        state.choose(SweepOptions, **asdict(pinned(state.options(SweepOptions), subject)))
        state.open_result(scenario)

    def keep(scenario: Scenario) -> None:
        state.keep(scenario)
        state.toast("Kept. It is under “Kept scenarios”, and in the report.")

    with st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall"):
        choose = state.chooser(CompareView, "point")
        label = "Pick an option, or click its point" if len(labels) > 2 else "Pick an option"
        widgets.select("sweep_point", label, labels, picked(), choose, width=320)
        opening = partial(with_result, open_it)
        widgets.button("sweep_open", "Open in Explore", opening, icon=":material/map:")
        keeping = partial(with_result, keep)
        widgets.button("sweep_keep", "Keep as a scenario", keeping, icon=":material/bookmark_add:")
        if compared is not None:
            table = partial(sweep_table, compared, subject, options)
            download_csv("All figures (CSV)", "sweep", table, type="tertiary")

    inputs = sweep.points[picked()].inputs
    # A map that takes work is drawn only for an option that the planner has picked.
    is_asked_for = state.options(CompareView).point in labels
    if is_asked_for or (compared is not None and is_cached(inputs)):
        result: Result = computed("option", inputs, partial(result_for, inputs), "Working")
        plan_map(result, "option")
