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

_MAX_CACHED_PLANS = 441
_MAX_CACHED_RIDERS = 200_000
_MAX_CACHED_ROWS = 3200


class Study:
    """Some inputs, with a cache of the plans and figures that were last computed from them.

    The inputs' own parameters play no part, because each point has its own.
    """

    def __init__(self, inputs: Inputs) -> None:
        self.inputs = inputs
        self.trips = inputs.riders
        self.has_times = self.trips.minutes is not None
        self._plans: BoundedCache[Plan] = BoundedCache(
            _MAX_CACHED_PLANS, _MAX_CACHED_RIDERS, lambda plan: len(plan.trips)
        )
        self._rows: BoundedCache[Row] = BoundedCache(_MAX_CACHED_ROWS, _MAX_CACHED_ROWS, bool)

    def inputs_at(self, point: Point) -> Inputs:
        """Return the inputs with a point's parameters and its share of the riders."""
        share = self.inputs.demand_scale * point.participation / 100
        return replace(self.inputs, demand_scale=share, parameters=point.parameters)

    def plan(self, point: Point, progress: Progress = no_progress) -> Plan:
        """Return the quick plan at a point, without a fleet. Riders are matched only if need be."""
        inputs = self.inputs_at(point)
        match = partial(plan_rides, inputs, progress)
        known = self._plans.fetch(point.matching(self.has_times), match)
        if not self.has_times:
            # Without times the window changes nothing, so the plan of any window serves.
            relabelled = replace(known.parameters, window=point.parameters.window)
            known = replace(known, parameters=relabelled)
        return known.under(inputs)

    def rows(
        self, point: Point, rules: Sequence[str], progress: Progress = no_progress
    ) -> list[Row]:
        """Return the figures of a point, with one row for each rule."""
        matching = point.matching(self.has_times)
        # A rule that ignores γ shares one row among all values of it.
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
