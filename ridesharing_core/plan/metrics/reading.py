"""What a figure is, and the reading of figures from a result's tables."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from ridesharing_core.plan.fairness import compare_rules
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.result import SERVED, Result
from ridesharing_core.support.arrays import Flags, Floats, Ints
from ridesharing_core.support.caches import cached_property

Unit = Literal["count", "share", "ratio", "money", "km", "metres", "minutes", "hours", "kg"]
Need = Literal["plan", "simulation", "fleet", "times"]
PerRider = Callable[["Reading"], Any]
"""Gives a number for each rider. NaN leaves a rider out."""


class Reading:
    """The figures of one result, whose riders pay by one fare rule: `reading["vehicle_km"]`.

    A figure that the result does not have, or a share of nobody, is NaN.
    """

    def __init__(self, result: Result, rule: str) -> None:
        self.result = result
        self.rule = rule
        self.parameters = result.parameters
        self._values: dict[str, float] = {}

    def __getitem__(self, key: str) -> float:
        if key not in self._values:
            metric = metric_named(key)
            self._values[key] = float(metric.read(self)) if self.has(key) else math.nan
        return self._values[key]

    def has(self, key: str) -> bool:
        """Return whether this kind of result has the figure."""
        return all(self.meets(need) for need in metric_named(key).needs)

    def values(self, keys: Iterable[str]) -> dict[str, float]:
        return {key: self[key] for key in keys}

    def by_group(self, key: str, group: Ints, groups: int) -> Floats:
        """Return a figure that `is_of_riders` for each group. `group` holds each rider's."""
        read = metric_named(key).read
        assert isinstance(read, OfRiders)
        return read.by_group(self, group, groups)

    def meets(self, need: Need) -> bool:
        """Return whether the result has what a figure needs, such as a fleet."""
        if need == "plan":
            return not self.result.on_demand
        if need == "simulation":
            return self.result.on_demand
        if need == "times":
            return self.result.trips.minutes is not None
        return self.result.tables.shifts is not None

    def column(self, name: str) -> Any:
        """Return a column of the table of riders as an array."""
        return self.result.tables.riders[name].to_numpy()

    @cached_property
    def is_served(self) -> Flags:
        return np.asarray(self.column("status") == SERVED)

    def of_served(self, values: Any) -> Floats:
        """Return each rider's value, with NaN for those who are not served."""
        return np.where(self.is_served, values, np.nan)

    def of_sharers(self, values: Any) -> Floats:
        """Return each rider's value, with NaN for those who do not share."""
        return np.where(self.column("shares"), values, np.nan)

    @cached_property
    def fares(self) -> Floats:
        return self.of_served(self.result.fares(self.rule))

    @cached_property
    def savings(self) -> Floats:
        return self.of_served(self.result.savings(self.rule))

    @cached_property
    def worse_off(self) -> Floats:
        return self.of_served(self.result.worse_off(self.rule))

    @property
    def km_per_metre(self) -> float:
        """Kilometres of road to one of the tables' metres."""
        return self.result.space.detour(self.parameters) / 1000

    @cached_property
    def day_count(self) -> int:
        return len(np.unique(self.column("day")))

    @cached_property
    def stability(self) -> dict[str, Any]:
        """The rule's row of `compare_rules`. Only a plan has the fare games that it needs."""
        assert isinstance(self.result, Plan)
        return dict(compare_rules(self.result, [self.rule]).iloc[0])


class OfRiders:
    """A statistic of a value of each rider, which can be given for all riders or for groups."""

    def __call__(self, reading: Reading) -> float:
        everyone = np.zeros(len(reading.result.trips), np.intp)
        return float(self.by_group(reading, everyone, 1)[0])

    def by_group(self, reading: Reading, group: Ints, groups: int) -> Floats:
        """Return the statistic for each of `groups` groups. `group` holds each rider's, from 0."""
        raise NotImplementedError


def _sums(values: Any, group: Ints, groups: int) -> Floats:
    return np.bincount(group, np.nan_to_num(np.asarray(values, float)), groups).astype(float)


@dataclass(frozen=True)
class Total(OfRiders):
    """The sum of a value over the riders."""

    values: PerRider

    def by_group(self, reading: Reading, group: Ints, groups: int) -> Floats:
        return _sums(self.values(reading), group, groups)


@dataclass(frozen=True)
class Ratio(OfRiders):
    """One total over another, of the riders who have a value. With no `base`, their mean."""

    values: PerRider
    base: PerRider = lambda reading: 1.0

    def by_group(self, reading: Reading, group: Ints, groups: int) -> Floats:
        values = np.asarray(self.values(reading), float)
        base = _sums(np.where(np.isnan(values), 0.0, self.base(reading)), group, groups)
        ratios = np.full(groups, np.nan)
        np.divide(_sums(values, group, groups), base, out=ratios, where=base != 0)
        return ratios


@dataclass(frozen=True)
class Percentile(OfRiders):
    """A percentile of a value, among the riders who have one. With none, it is `of_nobody`."""

    values: PerRider
    percent: float
    of_nobody: float = math.nan

    def __call__(self, reading: Reading) -> float:
        values = np.asarray(self.values(reading), float)
        values = values[~np.isnan(values)]
        return float(np.percentile(values, self.percent)) if len(values) else self.of_nobody

    def by_group(self, reading: Reading, group: Ints, groups: int) -> Floats:
        values = pd.Series(self.values(reading), dtype=float)
        found = values.groupby(group).quantile(self.percent / 100).reindex(range(groups))
        return np.asarray(found.fillna(self.of_nobody))


@dataclass(frozen=True)
class Metric:
    """One figure. Its `key` is public wherever a file has it."""

    key: str
    label: str
    unit: Unit
    meaning: str
    read: Callable[[Reading], float]
    better: Literal["more", "less"] | None = "less"
    """None for a figure that only describes."""
    needs: tuple[Need, ...] = ()
    alone: str | None = None
    """The key of the same figure if the same riders went alone."""
    depends_on_rule: bool = False

    @property
    def is_of_riders(self) -> bool:
        """Whether it can be given for an area."""
        return isinstance(self.read, OfRiders)


def metric_named(key: str) -> Metric:
    # The catalogue is built from this module's classes, so it is loaded late.
    from ridesharing_core.plan.metrics.catalogue import METRICS

    return METRICS[key]
