"""Which setting keeps riders from sharing, found by loosening one at a time."""

from dataclasses import replace
from typing import Any

import numpy as np

from ridesharing_core.fares.rules import DEFAULT_RULE
from ridesharing_core.model.parameters import SPECS, Parameters
from ridesharing_core.plan.inputs import Inputs
from ridesharing_core.studies.runs import figures_of_each
from ridesharing_core.support.progress import Progress, no_progress

MAX_RIDERS_TRIED = 2000

_LIMITS = (
    "seats",
    "max_delay",
    "value_of_time",
    "max_walk",
    "epsilon",
    "window",
    "alpha",
    "break_even_walk",
    "guarantee",
    "parties",
)
_WIDE: dict[str, float] = {"epsilon": 3000, "window": 60, "max_delay": 30}
"""What is tried for a limit that is no tighter than usual."""


def _loosened(inputs: Inputs, name: str) -> Any:
    """Return a parameter's default, or a wide value if it is that loose already."""
    usual = getattr(Parameters, name)
    value = getattr(inputs.parameters, name)
    if name == "max_delay":
        value = inputs.parameters.delay_cap
        usual = replace(inputs.parameters, max_delay=None).delay_cap
    if name in _WIDE and value is not None and usual is not None and value >= usual:
        return max(value, _WIDE[name])
    return getattr(Parameters, name)


def _few_riders(inputs: Inputs) -> Inputs:
    """Return the inputs with only the first riders to leave, which keeps their density."""
    riders = inputs.riders
    if len(riders) <= MAX_RIDERS_TRIED:
        return inputs
    order = np.arange(len(riders)) if riders.minutes is None else np.argsort(riders.minutes)
    few = riders.take(np.sort(order[:MAX_RIDERS_TRIED]))
    return replace(inputs, trips=few, departures=None, service_area=None, demand_scale=1.0)


def loosening_that_helps(
    inputs: Inputs, progress: Progress = no_progress
) -> tuple[str, Inputs, int] | None:
    """Return the parameter whose loosening lets most riders share, those inputs, and how many do.

    None if no single one lets anybody share. Only `MAX_RIDERS_TRIED` riders are planned.
    """
    inputs = _few_riders(inputs)
    limits = ("seats",) if inputs.parameters.seats == 1 else _LIMITS
    cases = {
        name: inputs.with_parameters(**{name: _loosened(inputs, name)})
        for name in limits
        if inputs.parameters.service not in SPECS[name].unused_by
    }
    cases = {name: case for name, case in cases.items() if case != inputs}
    if not cases:
        return None
    figures = figures_of_each(list(cases.values()), DEFAULT_RULE, ["sharers"], progress)
    sharers = {name: int(each["sharers"]) for name, each in zip(cases, figures, strict=True)}
    best = max(sharers, key=sharers.__getitem__)
    return (best, cases[best], sharers[best]) if sharers[best] else None
