"""A widget for each parameter, derived from its declaration."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from ridesharing_core.fares.rules import RULES
from ridesharing_core.model.parameters import SPECS
from ridesharing_core.plan.on_demand.simulation import Simulation
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.scenarios import in_force
from ridesharing_core.render import formats
from ridesharing_core.render.figures.captions import (
    is_money,
    parameter_label,
    rule_caution,
)
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.ui import state, widgets
from ridesharing_core.ui.numbers import number_field
from ridesharing_core.ui.text import plain, plain_label

RULE_LABELS = {key: rule.label for key, rule in RULES.items()}


def _unit(name: str) -> tuple[str, float]:
    """Return the unit in which a parameter is shown, and its size in the parameter's own unit."""
    return formats.setting_unit(SPECS[name].unit, state.display().miles)


def in_shown_units(value: float, size: float) -> float:
    """Convert a parameter's value to a unit of the given size, for showing.

    A value that was entered in that unit comes back exactly. Any other is rounded to four
    significant digits.
    """
    if size == 1:
        return value
    exact = float(f"{value / size:.9g}")
    return exact if exact == float(f"{exact:.6g}") else float(f"{exact:.4g}")


def in_own_units(name: str, entered: float | None, size: float) -> Any:
    """Convert a number that was entered in a unit of the given size to the parameter's own unit.

    If it is not allowed, the error gives the limits in the unit on the screen.
    """
    spec = SPECS[name]
    value = entered if entered is None or size == 1 else float(f"{entered * size:.12g}")
    try:
        return spec.checked(name, value)
    except RidesharingError:
        low, high = (in_shown_units(limit, size) for limit in (spec.low, spec.high))
        allowed = replace(spec, low=low, high=high, unit=_unit(name)[0], optional=False).allowed
        raise RidesharingError(f"{spec.label} must be {allowed}.") from None


def _enter(name: str, size: float, entered: float | None) -> None:
    state.change(**{name: in_own_units(name, entered, size)})


def slider(name: str) -> None:
    """Draw a parameter's slider, in the planner's units."""
    spec = SPECS[name]
    assert spec.slider is not None
    unit, size = _unit(name)
    start, end = (spec.kind(in_shown_units(limit, size)) for limit in spec.slider[:2])
    step = spec.kind(f"{spec.slider[2] / size:.2g}")
    decimals = len(f"{step:f}".rstrip("0").partition(".")[2])
    widgets.slider(
        f"setting_{name}",
        parameter_label(name),
        spec.kind(in_shown_units(state.session().value(name), size)),
        partial(_enter, name, size),
        (start, end),
        step,
        format=f"%,.{decimals}f {unit}".strip(),
        help=spec.help,
    )


def field_label(name: str) -> str:
    """Return a parameter's label, with the unit in which it is typed."""
    unit = _unit(name)[0]
    if is_money(name):
        per = unit.replace("per ", "/").replace("hour", "h")
        if unit == "per trip" or " per " in SPECS[name].label:
            per = ""
        unit = plain_label(state.parameters().currency + per)
    label = parameter_label(name, state.display().miles)
    return f"{label} ({unit})" if unit else label


def field(name: str, **style: Any) -> None:
    """Draw the widget that suits a parameter, or nothing if the present inputs do not use it."""
    if state.inputs().why_unused(name):
        return
    spec = SPECS[name]
    key = f"setting_{name}"
    label = field_label(name)
    value = state.session().value(name)
    if spec.choices:
        widgets.select(key, label, spec.choices, value, state.setter(name), help=spec.help)
    elif spec.form:
        widgets.text(key, label, value or "", partial(_enter_text, name), help=spec.help, **style)
    elif spec.kind is str:
        widgets.text(
            key, label, value, state.setter(name), max_chars=int(spec.high), help=spec.help
        )
    elif spec.kind is bool:
        widgets.toggle(key, label, value, state.setter(name), help=spec.help)
    elif spec.kind is int and spec.slider:
        slider(name)
    else:
        number(name, **style)


def _enter_text(name: str, text: str) -> None:
    spec = SPECS[name]
    assert spec.form is not None
    try:
        value = spec.checked(name, text.strip() or None)
    except RidesharingError:
        raise RidesharingError(f"{spec.label} must be {spec.form.words}, or empty.") from None
    state.change(**{name: value})


def number(name: str, shown: float | None = None, placeholder: str = "", **style: Any) -> None:
    """Draw a field in which a parameter is typed. `shown` stands in for a value that is not set."""
    spec = SPECS[name]
    size = _unit(name)[1]
    help = spec.help
    if spec.optional and not placeholder:
        usual = _usual(name)
        placeholder = "No limit" if usual is None else f"{usual:g}"
        if spec.only_for is not None:
            placeholder = "None"
        elif usual is None:
            help += " Leave it empty for no limit."
    value = state.session().value(name)
    if value is not None:
        shown = in_shown_units(value, size)
    enter = partial(_enter, name, size)
    style |= {"help": help, "placeholder": placeholder}
    number_field(f"setting_{name}", field_label(name), shown, enter, **style)


def _usual(name: str) -> float | None:
    """Return the value that applies while an optional parameter is not set."""
    unset = state.inputs().with_parameters(**{name: None})
    if unset.on_demand and name == "max_delay":
        return unset.parameters.on_demand_delay_cap
    usual: float | None = in_force(unset.parameters, name)
    return usual


def fare_rule() -> None:
    """Draw the choice of fare rule, and the switch that guarantees that nobody loses by it."""
    if state.inputs().on_demand:
        _simulated_fare_rule()
        return
    widgets.select(
        "setting_rule",
        "Fare rule",
        RULE_LABELS,
        state.display().rule,
        state.setter("rule"),
        help="\n\n".join(f"**{each.label}.** {each.description}" for each in RULES.values()),
    )
    widgets.toggle(
        "setting_guarantee",
        "Guarantee that nobody loses",
        state.parameters().guarantee is not None,
        set_guarantee,
        help="Only rides in which the fare rule leaves nobody worse off than alone, with no "
        "negative fare, may form. The Explore page shows what that costs.",
    )


def _simulated_fare_rule() -> None:
    """Draw the choice among the fare rules that a simulation can use.

    Any other rule is shown as the paper's, but stays in the session for when rides are planned
    ahead again.
    """
    if state.parameters().has_tariff:
        return
    rule = state.display().rule
    widgets.select(
        "setting_rule",
        "Fare rule",
        {key: RULE_LABELS[key] for key in Simulation.SPLITS},
        rule if rule in Simulation.SPLITS else Simulation.SPLITS[0],
        state.setter("rule"),
        help="With no flat fare, the price of each leg is split among the riders aboard.",
    )


def set_guarantee(is_on: bool) -> None:
    state.change(guarantee=state.display().rule if is_on else None)


def offer_better_rule(plan: Plan) -> None:
    """Offer another fare rule, if the present one suits the service poorly."""
    better = RULES[plan.solution.service.suggested_rule]
    with st.container(key="rule_caution", horizontal=True, vertical_alignment="center", wrap=False):
        if caution := rule_caution(plan, state.display().rule):
            st.caption(plain(caution), width="stretch")
            use = partial(state.change, rule=better.key)
            widgets.button("better_rule", f"Use “{better.label}”", use)
