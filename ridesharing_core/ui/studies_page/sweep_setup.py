"""Choosing what to sweep."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from ridesharing_core.model.parameters import Spec
from ridesharing_core.render import formats
from ridesharing_core.render.charts.sweep_charts import setting_title
from ridesharing_core.render.figures.captions import why_unused
from ridesharing_core.studies.grid import PARTICIPATION, SETTINGS, SWEEPABLE, spaced
from ridesharing_core.studies.sweeps import MOST_POINTS
from ridesharing_core.ui import state, widgets
from ridesharing_core.ui.studies_page import sweep_controller
from ridesharing_core.ui.studies_page.sweep_controller import NOTHING, Choices, Range

_MOST_STEPS = math.isqrt(MOST_POINTS)

_QUESTIONS = {
    "What does a walk cap cost?": ("max_walk", NOTHING, "vehicle_km_saved_share"),
    "Which service, at equal delay?": ("max_delay", "service", "vehicle_km_saved_share"),
    "Which flag fall leaves fewest worse off?": ("gamma", NOTHING, "worse_off"),
    "How many must take part?": (PARTICIPATION, NOTHING, "sharing_share"),
    "How do α and ε work together?": ("alpha", "epsilon", "vehicle_km_saved_share"),
}


def sweep_setup() -> None:
    """Ask which one or two settings to vary, and over what ranges."""
    choices = _choices()
    axes = _axes(choices)
    with st.container(horizontal=True, vertical_alignment="center", gap="small"):
        st.caption("Start from a question:", width="content")
        for question in _QUESTIONS:
            widgets.button(f"question_{question}", question, partial(_ask, question))

    with st.container(border=True):
        settings, action = st.columns([5, 1], vertical_alignment="bottom")
        with settings:
            _axis_fields(choices, "first", "Vary", list(SWEEPABLE))
            _axis_fields(choices, "second", "Together with", _second_settings(choices.first))
        with action:
            st.caption(formats.count(math.prod(map(len, axes.values())), "plan"))
            widgets.button(
                "sweep_run",
                "Run",
                _run,
                type="primary",
                icon=":material/play_arrow:",
                width="stretch",
            )
        if "window" in axes and state.inputs().riders.minutes is None:
            st.caption("These trips have no times, so the departure window changes nothing.")
        for name in axes if "service" not in axes else ():
            if reason := why_unused(state.parameters(), name):
                st.caption(f"{SETTINGS[name].label} changes nothing for this service. {reason}")


def _second_settings(first: str) -> list[str]:
    return [NOTHING, "service", *(name for name in SWEEPABLE if name != first)]


def _choices() -> Choices:
    chosen = state.options(Choices)
    first = chosen.first if chosen.first in SWEEPABLE else Choices.first
    second = chosen.second if chosen.second in _second_settings(first) else NOTHING
    return replace(chosen, first=first, second=second)


def _ask(question: str) -> None:
    first, second, figure = _QUESTIONS[question]
    state.choose(Choices, first=first, second=second, figure=figure, ranges={})
    _run()


def _run() -> None:
    sweep_controller.start(_axes(_choices()))


def _axes(choices: Choices) -> dict[str, list[Any]]:
    """The values that the fields show, in each setting's own units."""
    axes: dict[str, list[Any]] = {}
    for name in (choices.first, choices.second):
        if name == NOTHING:
            continue
        if SETTINGS[name].choices:
            axes[name] = list(SETTINGS[name].choices)
        else:
            (start, end), count = _shown_range(choices, name)
            axes[name] = spaced(name, start * _unit_size(name), end * _unit_size(name), count)
    return axes


def _unit_size(name: str) -> float:
    return formats.setting_unit(SWEEPABLE[name].unit, state.display().miles)[1]


def _shown_range(choices: Choices, name: str) -> tuple[tuple[Any, Any], int]:
    spec = SWEEPABLE[name]
    assert spec.slider is not None
    *ends, count = choices.range_of(name)
    lowest, highest, _ = spec.slider
    start, end = (_shown(spec, min(max(end, lowest), highest), _unit_size(name)) for end in ends)
    return (start, end), min(max(count, 2), _MOST_STEPS)


def _axis_fields(choices: Choices, place: str, label: str, names: list[str]) -> None:
    miles = state.display().miles
    picker, span, steps = st.columns([3, 4, 1.6], gap="medium")
    name = getattr(choices, place)
    labels = {
        each: "Nothing else" if each == NOTHING else setting_title(each, miles) for each in names
    }
    with picker:
        widgets.select(f"sweep_{place}", label, labels, name, state.chooser(Choices, place))
    if name == NOTHING:
        return
    if SETTINGS[name].choices:
        span.caption(", ".join(SETTINGS[name].choices.values()))
        return
    spec = SWEEPABLE[name]
    assert spec.slider is not None
    size = _unit_size(name)
    lowest, highest, step = (_shown(spec, value, size) for value in spec.slider)
    ends, count = _shown_range(choices, name)

    def choose_ends(ends: tuple[float, float]) -> None:
        _choose_range(name, (ends[0] * size, ends[1] * size, _choices().range_of(name)[2]))

    def choose_count(count: int) -> None:
        start, end, _ = _choices().range_of(name)
        _choose_range(name, (start, end, count))

    with span:
        widgets.slider(
            f"sweep_span_{name}",
            "From and to",
            ends,
            choose_ends,
            (lowest, highest),
            step,
            format="%g",
            help=spec.help,
        )
    with steps:
        widgets.whole_number(f"sweep_count_{name}", "Values", count, choose_count, (2, _MOST_STEPS))


def _choose_range(name: str, values: Range) -> None:
    state.choose(Choices, ranges={**_choices().ranges, name: values})


def _shown(spec: Spec, value: float, size: float) -> Any:
    """In feet or mph, a round number that is not below a positive limit."""
    digits = -2 if size < 1 else 1
    least = 10.0**-digits * bool(value)
    return spec.kind(value if size == 1 else max(round(value / size, digits), least))
