"""Grids of settings: the values that each setting takes, and which points share a matching."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np

from ridesharing_core.fares.rules import rule_named
from ridesharing_core.model.parameters import PLAN_SPECS, SPECS, Parameters, Spec
from ridesharing_core.plan.solution import matching_key
from ridesharing_core.support.errors import RidesharingError

PARTICIPATION = "participation"

SETTINGS: dict[str, Spec] = PLAN_SPECS | {
    PARTICIPATION: Spec(
        "Riders who take part",
        "The share of riders who are willing to share a ride, drawn at random.",
        "matching",
        unit="%",
        above_low=True,
        high=100,
        slider=(1, 100, 1),
    )
}
"""The parameters, and the one setting of a study that is not a parameter of the model."""

_ANY_SETTING = SPECS | SETTINGS
"""`SETTINGS` and the parameters of a simulation, which a batch on demand can vary."""

SWEEPABLE = {name: spec for name, spec in SETTINGS.items() if spec.slider and spec.stage != "fleet"}
"""The settings that have a range of values, and that change a sweep's figures."""

MAX_VALUES = 1000

Axes = Mapping[str, Sequence[Any]]
"""The values of each setting that varies."""


@dataclass(frozen=True)
class Point:
    """One combination of settings."""

    parameters: Parameters
    participation: float = 100.0

    def value(self, name: str) -> Any:
        return self.participation if name == PARTICIPATION else getattr(self.parameters, name)

    def matching(self, has_times: bool = True) -> tuple[Any, ...]:
        """Return a key that is equal for points that put the same riders together."""
        parameters = self.parameters if has_times else replace(self.parameters, window=None)
        return (self.participation, *matching_key(parameters))


def grid_points(base: Parameters, axes: Axes, most: int) -> list[Point]:
    """List every combination of some settings' values, the last axis changing fastest.

    Parameters
    ----------
    base
        The parameters that do not vary.
    axes
        The values of each of `SETTINGS` that does.
    most
        The most combinations allowed.

    Raises
    ------
    RidesharingError
        If a setting is unknown, a value is not allowed, or there are too many combinations.
    """
    for name, values in axes.items():
        if name not in _ANY_SETTING:
            raise RidesharingError(f"Cannot vary {name!r:.40}. Use one of {', '.join(SWEEPABLE)}.")
        if not len(values):
            raise RidesharingError(f"{name} has no values. Give it at least one.")
    checked = {
        name: list(dict.fromkeys(_ANY_SETTING[name].checked(name, value) for value in values))
        for name, values in axes.items()
    }
    count = math.prod(map(len, checked.values()))
    if count > most:
        raise RidesharingError(
            f"These values make {count:,} combinations, and the limit is {most:,}. Use fewer."
        )
    for rule in checked.get("guarantee", ()):
        if rule:
            rule_named(rule)  # Refuses an unknown rule.
    points = []
    for values in product(*checked.values()):
        chosen = dict(zip(checked, values, strict=True))
        participation = chosen.pop(PARTICIPATION, 100.0)
        points.append(Point(replace(base, **chosen), participation))
    return points


def by_matching(points: Iterable[Point], has_times: bool = True) -> list[list[Point]]:
    """Group the points so that each group needs only one matching."""
    groups: dict[tuple[Any, ...], list[Point]] = {}
    for point in points:
        groups.setdefault(point.matching(has_times), []).append(point)
    return list(groups.values())


def spaced(name: str, start: float, end: float, count: int) -> list[Any]:
    """Return evenly spaced values of a setting, both ends included, without repeats."""
    spec = _ANY_SETTING[name]
    values = np.linspace(start, end, count)
    rounded = [round(value) if spec.kind is int else float(f"{value:.6g}") for value in values]
    return list(dict.fromkeys(spec.checked(name, value) for value in rounded))


def parse_values(name: str, text: str) -> list[Any]:
    """Parse a setting's values: a list such as `400,800,none`, or items of `START:END:COUNT`."""
    spec = _ANY_SETTING[name]
    values = []
    for item in text.split(","):
        if spec.kind is str or ":" not in item:
            values.append(spec.checked(name, item.strip()))
            continue
        *ends, count = (part.strip() for part in item.split(":"))
        numbers = [spec.checked(name, end) for end in ends]
        # The length is checked first, because `int` refuses a very long number.
        is_count = count.isdecimal() and len(count) < 9 and 2 <= int(count) <= MAX_VALUES
        if len(numbers) != 2 or None in numbers or not is_count:
            raise RidesharingError(
                f"{name}: {item!r:.40} is not a range. Write START:END:COUNT, with a count "
                f"from 2 to {MAX_VALUES:,}."
            )
        values += spaced(name, numbers[0], numbers[1], int(count))
    return values
