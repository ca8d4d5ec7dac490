"""Sweeping one or two settings over a set of trips."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ridesharing_core.fares.rules import rule_named
from ridesharing_core.model.parameters import Parameters
from ridesharing_core.plan.inputs import Inputs
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.solving import plan_rides
from ridesharing_core.plan.speeds.choosing import check_varied, usable_on
from ridesharing_core.studies.grid import SETTINGS, Axes, Point, by_matching, grid_points
from ridesharing_core.studies.key_figures import COLUMN_TYPES, Row, figure_rows
from ridesharing_core.support.arrays import Flags, Floats
from ridesharing_core.support.caches import BoundedCache
from ridesharing_core.support.progress import Progress, no_progress
from ridesharing_core.support.threads import in_parallel

MOST_POINTS = 441

_RIDERS_KEPT = 200_000
_ROWS_KEPT = 3200


class Study:
    """Some inputs, with the plans and figures last worked out on them, so none is redone.

    Their parameters play no part: each point has its own.
    """

    def __init__(self, inputs: Inputs) -> None:
        self.inputs = inputs
        self.trips = inputs.riders
        self.streets = inputs.streets
        self.stops = inputs.stops
        self.has_times = self.trips.minutes is not None
        self._plans: BoundedCache[Plan] = BoundedCache(
            MOST_POINTS, _RIDERS_KEPT, lambda plan: len(plan.trips)
        )
        self._rows: BoundedCache[Row] = BoundedCache(_ROWS_KEPT, _ROWS_KEPT, bool)

    def adopt(self, plan: Plan) -> None:
        """Keep a plan of all the trips. An improved one would put a false dip in a curve."""
        if plan.solution.proof.effort == "quick":
            key = Point(plan.parameters).matching(self.has_times)
            self._plans.put(key, plan.repriced(plan.parameters))

    def inputs_at(self, point: Point) -> Inputs:
        share = self.inputs.demand_scale * point.participation / 100
        return replace(self.inputs, demand_scale=share, parameters=point.parameters)

    def plan(self, point: Point, progress: Progress = no_progress) -> Plan:
        """The quick plan at a point, without a fleet. Riders are matched only if need be."""
        inputs = self.inputs_at(point)
        match = partial(plan_rides, inputs, progress)
        known = self._plans.fetch(point.matching(self.has_times), match)
        if not self.has_times:
            relabelled = replace(known.parameters, window=point.parameters.window)
            known = replace(known, parameters=relabelled)
        return known.under(inputs)

    def rows(
        self, point: Point, rules: Sequence[str], progress: Progress = no_progress
    ) -> list[Row]:
        """The figures of a point, one row for each rule."""
        matching = point.matching(self.has_times)
        any_gamma = replace(point.parameters, gamma=0)
        keys = {
            rule: (matching, point.parameters if rule_named(rule).uses_gamma else any_gamma, rule)
            for rule in rules
        }
        rows = {rule: self._rows.get(key) or {} for rule, key in keys.items()}
        if missing := [rule for rule, row in rows.items() if not row]:
            for row in figure_rows(self.plan(point, progress), missing):
                rows[row["rule"]] = self._rows.put(keys[row["rule"]], row)
        return list(rows.values())


class Sweep:
    """A grid of settings on a study, and the figures of the points finished so far.

    Parameters
    ----------
    study
        The trips, with the plans already made on them.
    base
        The parameters that do not vary.
    axes
        The values of each setting that does, in up to `MOST_POINTS` combinations.
    rules
        The keys of the fare rules whose figures are wanted.
    """

    def __init__(self, study: Study, base: Parameters, axes: Axes, rules: Sequence[str]) -> None:
        self.study, self.base, self.rules = study, base, list(rules)
        speeds = usable_on(study.inputs.speeds, study.streets)
        check_varied(axes, None if speeds is None else speeds.source)
        self.points = grid_points(base, axes, MOST_POINTS)
        self.axes = {
            name: list(dict.fromkeys(point.value(name) for point in self.points)) for name in axes
        }
        self._finished: dict[Point, list[Row]] = {}

    @property
    def changes_cars(self) -> bool:
        """False where only the split of fares varies."""
        return len(by_matching(self.points, self.study.has_times)) > 1

    @property
    def finished(self) -> int:
        return len(self._finished)

    def run(self, progress: Progress = no_progress) -> None:
        """Work out the points that are left. Another thread may read `table` meanwhile.

        `progress` is called from several threads, also in mid-matching, so that a stop is prompt.
        """

        def report(fraction: float = 0, doing: str = "") -> None:
            count = len(self.points)
            progress(self.finished / count, f"{self.finished} of {count} points")

        def finish(points: list[Point]) -> None:
            for point in points:
                report()
                self._finished[point] = self.study.rows(point, self.rules, report)

        left = [point for point in self.points if point not in self._finished]
        in_parallel(finish, by_matching(left, self.study.has_times))

    @property
    def is_complete(self) -> bool:
        return self.finished == len(self.points)

    def record(self) -> list[list[Row]]:
        """The figures of a complete sweep as JSON values, for `resume`."""
        return [[plain_values(row) for row in self._finished[point]] for point in self.points]

    def resume(self, record: Any) -> None:
        """Take the figures of a `record` of the same sweep. One that is damaged is passed over."""
        try:
            finished = {
                point: [_checked(row) for row in rows]
                for point, rows in zip(self.points, record, strict=True)
            }
        except (LookupError, TypeError, ValueError):
            return
        rules = {tuple(row["rule"] for row in rows) for rows in finished.values()}
        if len(rules) == 1 and set(self.rules) <= set(*rules):
            self.rules = list(*rules)
            self._finished = finished

    def table(self) -> pd.DataFrame:
        """One row for each finished point and rule. `point` is an index into `points`."""
        rows = [
            {"point": number, **{name: point.value(name) for name in self.axes}, **row}
            for number, point in enumerate(self.points)
            for row in self._finished.get(point, ())
        ]
        columns = ["point", *self.axes, "rule", *COLUMN_TYPES]
        return pd.DataFrame(rows, columns=columns).astype(COLUMN_TYPES)

    def full_table(self) -> pd.DataFrame:
        """`table`, able to stand alone: with the name of the trips and every setting."""
        table = self.table()
        settings = pd.DataFrame(
            [[self.points[number].value(name) for name in SETTINGS] for number in table["point"]],
            columns=list(SETTINGS),
        )
        settings.insert(0, "data", self.study.trips.name)
        return settings.join(table.drop(columns=["point", *self.axes]))


def plain_values(row: Row) -> Row:
    """With Python's numbers in place of NumPy's."""
    return {
        name: value.item() if isinstance(value, np.generic) else value
        for name, value in row.items()
    }


def _checked(row: Row) -> Row:
    figures = {
        name: int(row[name]) if kind == "int64" else float(np.float64(row[name]))
        for name, kind in COLUMN_TYPES.items()
    }
    return {"rule": rule_named(row["rule"]).key, **figures}


def unbeaten(walk: Floats, saved: Floats) -> Flags:
    """The points that no other beats on both counts: less walking, and more saved."""
    no_worse = (walk[None] <= walk[:, None]) & (saved[None] >= saved[:, None])
    better = (walk[None] < walk[:, None]) | (saved[None] > saved[:, None])
    return np.asarray(~(no_worse & better).any(axis=1))
