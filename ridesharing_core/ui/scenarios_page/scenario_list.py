"""Keeping, renaming and removing scenarios."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from ridesharing_core.model.parameters import SPECS, Parameters
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.scenarios import LONGEST_NAME, Scenario, in_force
from ridesharing_core.render import formats
from ridesharing_core.render.figures import captions
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.progress import Progress
from ridesharing_core.ui import state, widgets
from ridesharing_core.ui.jobs import start_task
from ridesharing_core.ui.numbers import number_field
from ridesharing_core.ui.parameter_fields import in_own_units, in_shown_units
from ridesharing_core.ui.session.plans import plan_on_this_thread, quick_plan
from ridesharing_core.ui.session.tab import current_tab
from ridesharing_core.ui.text import plain

_NAME = "scenario_name"
_VARIANT = "variant"
_VARIABLE = ["service", *(name for name in captions.PLAN_SETTINGS if SPECS[name].slider)]


def new_scenarios(current: Scenario) -> None:
    scratch = state.scratch()

    def keep_present() -> None:
        name = scratch.pop(_NAME, "").strip()
        _with_present_plan(lambda plan: state.keep(Scenario(plan, state.display().rule, name)))

    left, right = st.columns(2, gap="large")
    with left:
        _variant(current.plan.parameters)
    with right, st.container(horizontal=True, vertical_alignment="bottom"):
        widgets.text(
            _NAME,
            "Or keep the present settings, then change any of them",
            scratch.get(_NAME, ""),
            partial(scratch.__setitem__, _NAME),
            placeholder="A name, if you like",
            max_chars=LONGEST_NAME,
        )
        widgets.button("keep_scenario", "Keep", keep_present, icon=":material/bookmark_add:")


def _with_present_plan(then: Callable[[Plan], None]) -> None:
    """A slider may have moved just before the click, so the plan on the screen will not do."""
    tab = current_tab()
    start_task("keep", partial(plan_on_this_thread, tab, tab.session), then, "Matching riders")


def _variant_of(parameters: Parameters) -> tuple[list[str], str, Any]:
    """The settings that can be varied, the chosen one, and its other value in its own units."""
    typed = state.scratch().setdefault(_VARIANT, {})
    unused = captions.unused_by_speeds(state.inputs().speeds, state.inputs().streets)
    names = [name for name in _VARIABLE if not captions.why_unused(parameters, name)]
    names = [name for name in names if name not in unused]
    name = typed.get("name")
    if name not in names:
        name = "epsilon" if "epsilon" in names else names[0]
    if SPECS[name].choices:
        others = [key for key in SPECS[name].choices if key != getattr(parameters, name)]
        return names, name, typed.get(name) if typed.get(name) in others else others[0]
    return names, name, typed.get(name, _suggestion(parameters, name))


def _variant(parameters: Parameters) -> None:
    """One click from the present plan to a comparison with one setting changed."""
    names, name, value = _variant_of(parameters)
    typed = state.scratch()[_VARIANT]
    spec = SPECS[name]
    miles = state.display().miles
    label = plain(f"Instead of {captions.parameter_value(parameters, name, miles)}")
    take = partial(typed.__setitem__, name)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        labels = {each: captions.parameter_label(each) for each in names}
        choose = partial(typed.__setitem__, "name")
        widgets.select("variant_name", "Try another value of", labels, name, choose)
        if spec.choices:
            present = getattr(parameters, name)
            others = {key: words for key, words in spec.choices.items() if key != present}
            widgets.select("variant_choice", label, others, value, take, width=180)
        else:
            size = formats.setting_unit(spec.unit, miles)[1]
            number_field(
                "variant_value",
                label,
                None if value is None else in_shown_units(value, size),
                lambda entered: take(in_own_units(name, entered, size)),
                placeholder="No limit",
                width=140,
            )
        widgets.button("compare", "Compare", _compare, type="primary", icon=":material/compare:")


def _compare() -> None:
    tab = current_tab()
    session = tab.session
    _, name, value = _variant_of(session.inputs.parameters)
    varied = session.inputs.with_parameters(**{name: value})
    if in_force(varied.parameters, name) == in_force(session.inputs.parameters, name):
        raise RidesharingError("That is the present value. Enter another to compare with.")

    def work(progress: Progress) -> list[Plan]:
        present = plan_on_this_thread(tab, session, progress)
        if varied.matching_key == session.inputs.matching_key:
            return [present, present.under(varied)]
        return [present, quick_plan(varied, progress)]

    def keep(plans: list[Plan]) -> None:
        state.keep(*(Scenario(plan, session.display.rule) for plan in plans))

    start_task("variant", work, keep, "Matching riders")


def _suggestion(parameters: Parameters, name: str) -> Any:
    """Half the present value where that is allowed, else a quarter of the way along the slider."""
    spec, present = SPECS[name], in_force(parameters, name)
    assert spec.slider is not None
    start, end, _ = spec.slider
    return spec.kind(
        present / 2 if present and present / 2 >= start else round(start + (end - start) / 4, 2)
    )


def scenario_list(shown: Sequence[Scenario], labels: Sequence[str], current: Scenario) -> None:
    kept = state.session().scenarios
    with st.container(horizontal=True):
        for place, (scenario, label) in enumerate(zip(shown, labels, strict=True)):
            is_kept = place < len(kept)
            remarks = [formats.count(len(scenario.plan.solution.rides), "ride")]
            if scenario.key == current.key:
                remarks.append("present settings")
            if not is_kept:
                remarks.append("not kept")
            with st.container(border=True, width=265, gap="xxsmall"):
                st.markdown(f"**{plain(label)}**")
                st.caption(" · ".join(remarks))
                with st.container(horizontal=True, gap="small", vertical_alignment="center"):
                    if is_kept:
                        _actions(scenario)
                    else:
                        widgets.button(
                            "keep_too",
                            "Keep this too",
                            partial(state.keep, scenario),
                            icon=":material/bookmark_add:",
                            type="tertiary",
                        )


def _actions(scenario: Scenario) -> None:
    """Named by the scenario and not by its place, so that a second click cannot hit the next."""
    key = scenario.key
    widgets.button(
        f"use_{key}",
        "Explore",
        partial(state.open_result, scenario),
        help="Open this plan, with its trips and settings, on the Explore page.",
        icon=":material/map:",
        type="tertiary",
    )
    with st.popover("Rename", type="tertiary"):
        rename = partial(_rename, key)
        widgets.text(f"rename_{key}", "Name", scenario.name, rename, max_chars=LONGEST_NAME)
    widgets.button(f"remove_{key}", "Remove", partial(_remove, key), type="tertiary")


def _rename(key: str, name: str) -> None:
    renamed = (
        replace(each, name=name.strip()) if each.key == key else each
        for each in state.session().scenarios
    )
    state.change(scenarios=tuple(renamed))


def _remove(key: str) -> None:
    state.change(scenarios=tuple(each for each in state.session().scenarios if each.key != key))
