"""The values of a setting that is varied: how they are typed, and how they are written."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ridesharing_core.plan.inputs import Inputs
from ridesharing_core.render import formats
from ridesharing_core.studies.sweeps import MAX_VALUES, in_order
from ridesharing_core.studies.variables import DEMAND, VARIABLES, value_in
from ridesharing_core.support.errors import RidesharingError

_SHARES = (DEMAND, "target_served", "speed_factor")
_COUNTED = {
    "fleet_size": "vehicle",
    "seats": "seat",
    "vehicle_seats": "seat",
    "wheelchair_spaces": "wheelchair space",
}
_NO_VALUE = ("none", "no limit")
_STEPS_IN_A_RANGE = 10
_MIN_WRITTEN_AS_A_RANGE = 5
_RANGE = re.compile(r"(.+?)\s*(?:to|–|-|\.\.)\s*(.+?)(?:\s*(?:by|step)\s*(.+))?")
_THOUSANDS_COMMA = re.compile(r"(?<![\d.,])([1-9]|\d+(?=,000)),(\d{3})(?!\d|,\d)")

# Where most of each setting's effect lies.
_USUAL: dict[str, Sequence[float]] = {
    "alpha": (1, 1.1, 1.2, 1.3, 1.4),
    "gamma": (0, 0.2, 0.4, 0.6, 0.8, 1),
    "epsilon": (200, 400, 600, 800, 1000),
    "seats": (2, 3, 4, 6),
    "vehicle_seats": (4, 6, 8, 12),
    "window": (2, 5, 10, 15),
    "max_walk": (200, 400, 600, 800, 1000),
    "max_wait": (5, 10, 15, 20),
    "max_delay": (2.5, 5, 7.5, 10, 15),
    "notice": (0, 15, 30, 60),
    "flat_fare": (1, 2, 3, 4, 5),
    "fare_per_km": (0, 0.5, 1, 1.5),
    "walk_discount": (0, 0.1, 0.2, 0.3),
    "value_of_time": (0, 10, 20, 30, 40),
    "break_even_walk": (100, 200, 300, 400),
    "wheelchair_spaces": (0, 1, 2),
    "target_served": (0.8, 0.9, 0.95, 0.99),
    "drive_speed": (10, 20, 30, 40),
    "speed_factor": (0.5, 0.7, 0.9),
    "walk_speed": (3, 4, 5, 6),
    "stop_time": (0, 30, 60, 90, 120),
    "max_empty": (5, 10, 15, 30),
    DEMAND: (0.25, 0.5, 1, 1.5, 2),
}
_USUAL_ON_DEMAND = {"max_walk": (0, 200, 400, 600), "max_delay": (10, 15, 20, 30)}
_AROUND_THE_PRESENT = (0.6, 0.8, 1, 1.2, 1.4)


def unit_of(name: str, miles: bool) -> tuple[str, float]:
    """Return the unit in which a setting is shown, and how many of its own make one."""
    if name in _SHARES:
        return "%", 0.01
    return formats.setting_unit(VARIABLES[name].unit, miles)


def title_of(name: str) -> str:
    spec = VARIABLES[name]
    return f"{spec.label}, {spec.symbol}" if spec.symbol else spec.label


def title_with_unit(name: str, miles: bool, currency: str) -> str:
    unit = unit_of(name, miles)[0]
    if unit.startswith("per "):
        unit = f"{currency} {unit}"
    return f"{title_of(name)} ({unit})" if unit else title_of(name)


def shown(name: str, value: float, miles: bool) -> float:
    """Convert a value to the unit shown.

    A value that was typed in that unit comes back exactly. Any other is rounded to four figures.
    """
    size = unit_of(name, miles)[1]
    exact = float(f"{value / size:.9g}")
    return exact if size == 1 or exact == float(f"{exact:.6g}") else float(f"{exact:.4g}")


def _from_shown(name: str, number: float, miles: bool) -> Any:
    """Convert a number from the unit shown to the setting's own, and check that it is allowed."""
    spec = VARIABLES[name]
    unit, size = unit_of(name, miles)
    try:
        return spec.checked(name, float(f"{number * size:.12g}"))
    except RidesharingError:
        # Give the limits in the unit that the planner typed in.
        limits = {end: shown(name, getattr(spec, end), miles) for end in ("low", "high")}
        allowed = replace(spec, unit=unit, optional=False, **limits).allowed  # type: ignore[arg-type]
        raise RidesharingError(f"{spec.label} must be {allowed}, not {number:g}.") from None


def round_step(rough: float) -> float:
    """Return the least of 1, 2 or 5 times a power of ten that is at least `rough`."""
    power = 10.0 ** math.floor(math.log10(rough))
    return next(size * power for size in (1, 2, 5, 10) if size * power >= rough * (1 - 1e-9))


def usual_values(name: str, inputs: Inputs, miles: bool, fleet: int = 0) -> list[Any]:
    """Return a setting's default values, which are round numbers in the unit shown.

    `fleet` is the number of vehicles now at work.
    """
    if name == "fleet_size":
        gap = max(1, int(round_step(max(fleet, 1) / 8)))
        middle = max(fleet, 2 * gap + 1)
        return [middle + gap * offset for offset in range(-2, 3)]
    values = _USUAL.get(name)
    if inputs.on_demand:
        values = _USUAL_ON_DEMAND.get(name, values)
    if values is None:
        present = value_in(inputs, name)
        values = [float(f"{present * factor:.2g}") for factor in _AROUND_THE_PRESENT]
    size = unit_of(name, miles)[1]
    if size == unit_of(name, False)[1]:
        return in_order(name, [VARIABLES[name].checked(name, value) for value in values])
    # The usual values are round in metric units, so cover the same span in imperial steps.
    step = round_step((values[1] - values[0]) / size / 2)
    first = round(values[0] / size / step)
    last = round(values[-1] / size / step)
    return [_from_shown(name, step * multiple, miles) for multiple in range(first, last + 1)]


def read_values(name: str, text: str, miles: bool) -> list[Any]:
    """Parse a list such as `10, 12, 14`, whose items may be ranges such as `6 to 16 by 2`."""
    spec = VARIABLES[name]
    # In `1,000` the comma sets thousands apart. Everywhere else it ends a value.
    text = _THOUSANDS_COMMA.sub(r"\1\2", text.lower())
    values: list[Any] = []
    for part in re.split(r"[,;]", text):
        item = part.strip()
        if item in _NO_VALUE and spec.optional:
            values.append(None)
        elif item:
            values += [_from_shown(name, number, miles) for number in _numbers(name, item)]
    values = in_order(name, values)
    if len(values) > MAX_VALUES:
        raise _too_many(name)
    return values


def _too_many(name: str) -> RidesharingError:
    label = VARIABLES[name].label
    return RidesharingError(f"{label} can take up to {MAX_VALUES} values. Type fewer.")


def _numbers(name: str, item: str) -> list[float]:
    """Parse one item of a list: a range, or numbers with spaces between them."""
    span = _RANGE.fullmatch(item)
    if span is None:
        return [_number(name, each) for each in item.split()]
    low, high = sorted(_number(name, end) for end in span.groups()[:2])
    if low == high:
        return [low]
    if span[3]:
        step = _number(name, span[3])
    else:
        step = round_step(max((high - low) / _STEPS_IN_A_RANGE, 1e-9))
        if VARIABLES[name].kind is int:
            step = max(step, 1)
    if step <= 0 or (high - low) / step > MAX_VALUES:
        raise _too_many(name)
    # The range's end is always included, even where the steps do not land on it.
    count = math.ceil((high - low) / step - 1e-9)
    return [*(low + step * place for place in range(count)), high]


def _number(name: str, text: str) -> float:
    """Parse one number, which may end in a per cent sign."""
    try:
        number = float(text.strip().removesuffix("%"))
    except ValueError:
        number = math.nan
    # Written this way round, the test also catches NaN.
    if not abs(number) < 1e15:
        raise RidesharingError(
            f"{VARIABLES[name].label} takes numbers such as 10, 12, 14, or a range such as "
            f"6 to 16 by 2, not “{text.strip():.30}”."
        )
    return number


def write_values(name: str, values: Sequence[Any], miles: bool) -> str:
    """Write values as `read_values` takes them, as a range if they are evenly spaced."""
    numbers = [shown(name, value, miles) for value in values if value is not None]
    items = [f"{number:.10g}" for number in numbers]
    steps = np.diff(numbers)
    if len(numbers) >= _MIN_WRITTEN_AS_A_RANGE and np.allclose(steps, steps[0], 1e-9, 0):
        items = [f"{items[0]} to {items[-1]} by {steps[0]:.6g}"]
    if None in values:
        items.append(_NO_VALUE[0])
    return ", ".join(items)


def _amount(name: str, value: float, miles: bool, currency: str) -> str:
    unit = unit_of(name, miles)[0]
    number = shown(name, value, miles)
    if unit == "per trip":
        return formats.money(number, currency)
    if unit.startswith("per "):
        return f"{formats.money(number, currency)} {unit}"
    return f"{number:,.6g} {unit}".strip().replace(" %", "%")


def option_words(name: str, value: Any, inputs: Inputs, miles: bool) -> tuple[str, str]:
    """Return a value as a column heading, and as a phrase to follow “with” in a sentence."""
    spec = VARIABLES[name]
    noun = spec.label.lower()
    if spec.choices:
        return spec.choices[value], spec.choices[value].lower()
    if name == "max_walk" and inputs.on_demand and not value:
        return "No walk", "no walk"
    if name == "notice" and not value:
        return "No notice", "no notice"
    if name == "fleet_size" and value is None:
        return "Vehicles as needed", "vehicles as needed"
    if value is None:
        return f"{spec.label} not set", f"the {noun} not set"
    if name in _COUNTED:
        counted = formats.count(value, _COUNTED[name])
        return counted, counted
    amount = _amount(name, value, miles, inputs.parameters.currency)
    if name == DEMAND:
        return f"{amount} of demand", f"{amount} of demand"
    if spec.symbol:
        return f"{spec.symbol} = {amount}", f"{spec.symbol} = {amount}"
    return f"{spec.label} {amount}", f"a {noun} of {amount}"
