"""One day of a batch: its plans and figures, with no matching made twice."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from ridesharing_core.fares.rules import rule_named
from ridesharing_core.plan.inputs import Inputs
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.solving import plan_rides
from ridesharing_core.studies.grid import Point
from ridesharing_core.studies.key_figures import Row, figure_rows
from ridesharing_core.support.caches import BoundedCache
from ridesharing_core.support.progress import Progress, no_progress

_PLANS_KEPT = 441
_RIDERS_KEPT = 200_000
_ROWS_KEPT = 3200


class Study:
    """Some inputs, with the plans and figures last worked out on them, so none is redone.

    Their parameters play no part: each point has its own.
    """

    def __init__(self, inputs: Inputs) -> None:
        self.inputs = inputs
        self.trips = inputs.riders
        self.has_times = self.trips.minutes is not None
        self._plans: BoundedCache[Plan] = BoundedCache(
            _PLANS_KEPT, _RIDERS_KEPT, lambda plan: len(plan.trips)
        )
        self._rows: BoundedCache[Row] = BoundedCache(_ROWS_KEPT, _ROWS_KEPT, bool)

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
