"""A sweep: the same inputs, with one or two settings at several values."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from numbers import Real
from typing import Any, NamedTuple

from ridesharing_core.plan.inputs import Inputs
from ridesharing_core.studies.variables import VARIABLES, value_in, varied
from ridesharing_core.support.caches import cached_property
from ridesharing_core.trips.listed_stops import ListedStops

MAX_AXES = 2
MAX_VALUES = 30


class Point(NamedTuple):
    values: dict[str, Any]
    """Of the settings that vary."""
    inputs: Inputs


@dataclass(frozen=True, eq=False)
class Sweep:
    """Every combination of some settings' values.

    The values of one setting are the options that are set against each other. The answer is given
    with the other setting, if there is one, held at one of its values.
    """

    base: Inputs
    axes: Mapping[str, Sequence[Any]]
    """The values of each of `VARIABLES` that varies."""
    stops: ListedStops | None = None
    """The list for the options that keep to one."""
    held_at: float | str | None = None
    """The planner's choice of `held`."""

    @cached_property
    def points(self) -> list[Point]:
        """Every combination of values, with the last axis changing fastest."""
        points = []
        for combination in product(*self.axes.values()):
            values = dict(zip(self.axes, combination, strict=True))
            inputs = self.base
            for name, value in values.items():
                inputs = varied(inputs, name, value, self.stops)
            if not inputs.on_demand:
                inputs = inputs.with_parameters(fleet_size=None)
            points.append(Point(values, inputs))
        return points

    @cached_property
    def compared(self) -> str:
        """The setting whose values are the options.

        It is the first that has several values. One with named values goes before any number.
        """
        candidates = [name for name, values in self.axes.items() if len(values) > 1]
        if not candidates:
            candidates = list(self.axes)
        for name in candidates:
            if VARIABLES[name].choices:
                return name
        return candidates[0]

    @cached_property
    def other(self) -> str | None:
        """The second setting, if it has several values too."""
        others = [name for name in self.axes if name != self.compared]
        return next((name for name in others if len(self.axes[name]) > 1), None)

    @cached_property
    def held(self) -> Any:
        """The value of `other` for the answer: the chosen, else the nearest to the present."""
        if self.other is None:
            return None
        values = self.axes[self.other]
        if self.held_at is not None and self.held_at in values:
            return self.held_at
        present = value_in(self.base, self.other)
        if present in values:
            return present
        numbers = [value for value in values if isinstance(value, Real)]
        # No limit is nearest to the last number, and names have no distance.
        if not isinstance(present, Real) or not numbers:
            return values[-1]
        return min(numbers, key=lambda number: abs(float(number) - float(present)))

    def places_at(self, value: Any) -> list[int]:
        """Return the positions in `points` of the options, at one value of `other`."""
        return [
            place
            for place, point in enumerate(self.points)
            if self.other is None or point.values[self.other] == value
        ]

    @property
    def options(self) -> list[int]:
        """The positions in `points` of the options that the answer is about."""
        return self.places_at(self.held)

    def without(self, name: str) -> "Sweep":
        axes = {each: values for each, values in self.axes.items() if each != name}
        return replace(self, axes=axes)


def in_order(name: str, values: Sequence[Any]) -> list[Any]:
    """Return a setting's values without repeats. Numbers are sorted, with "no limit" last."""
    distinct = list(dict.fromkeys(values))
    if VARIABLES[name].choices:
        return distinct
    return sorted(distinct, key=lambda value: math.inf if value is None else value)
