"""Scenarios: results saved under a name, and what differs between them."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ridesharing_core.fares.rules import DEFAULT_RULE
from ridesharing_core.model.parameters import SPECS, TOLERANCE, Parameters
from ridesharing_core.model.rides import EMPTY
from ridesharing_core.plan.inputs import Inputs
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.result import SERVED, Result
from ridesharing_core.plan.rider_fares import rides_of
from ridesharing_core.support.arrays import Flags
from ridesharing_core.support.caches import cached_property
from ridesharing_core.trips.trips import LONLAT_COLUMNS

MAX_SCENARIOS = 8
MAX_NAME_LENGTH = 60


@dataclass(frozen=True, eq=False)
class Scenario:
    """A result that is saved for comparison."""

    result: Result
    rule: str = DEFAULT_RULE
    """The fare rule by which its riders gain or lose."""
    name: str = ""
    """If it is empty, the scenario is labelled by the settings that set it apart."""

    @property
    def plan(self) -> Plan:
        """The result, which must be a plan."""
        assert isinstance(self.result, Plan)
        return self.result

    @cached_property
    def key(self) -> str:
        """A hash that is equal for scenarios with the same figures, whatever they are called."""
        plan = self.result
        if not isinstance(plan, Plan):
            made_from = repr([plan.inputs.fingerprint, self.rule])
            return hashlib.sha256(made_from.encode()).hexdigest()[:16]
        unfiltered = Inputs(
            plan.trips, streets=plan.network, stops=plan.listed_stops, speeds=plan.speeds
        )
        inputs = replace(unfiltered, parameters=plan.parameters)
        digest = hashlib.sha256(repr([inputs.fingerprint, self.rule, plan.solution.proof]).encode())
        # An improved plan has the quick one's inputs, so the groups are hashed too.
        digest.update(plan.solution.groups.astype("<i4").tobytes())
        return digest.hexdigest()[:16]

    def without_tables(self) -> "Scenario":
        """Return a copy without the tables that the result has built, to save memory."""
        return replace(self, result=replace(self.result))  # type: ignore[type-var]


def in_force(parameters: Parameters, name: str, on_demand: bool = False) -> Any:
    """Return a parameter's value. Where no delay cap is set, that is the service's own."""
    if name != "max_delay":
        return getattr(parameters, name)
    return parameters.on_demand_delay_cap if on_demand else parameters.delay_cap


def differing_parameters(scenarios: Sequence[Scenario]) -> list[str]:
    """Return the parameters that differ among the scenarios that use them, the service first."""
    all_inputs = [scenario.result.inputs for scenario in scenarios]
    names = []
    for name in dict.fromkeys(["service", *SPECS]):
        using = [inputs for inputs in all_inputs if not inputs.why_unused(name)]
        if len({in_force(inputs.parameters, name, inputs.on_demand) for inputs in using}) > 1:
            names.append(name)
    return names


def rider_changes(before: Scenario, after: Scenario) -> pd.DataFrame:
    """Return a row for each rider who is served in both, with the same row number and trip.

    Columns: `row`, `rider_id`; `car_id`, `walk_m`, `delay_min` and `cost` (fare and burden, in
    money), each with `_before` and `_after`; and `gain`, exactly 0 where nothing changes.
    """
    first = _outcomes(before)
    second = _outcomes(after).drop(columns="rider_id")
    both = first.merge(second, on=["row", *LONLAT_COLUMNS], suffixes=("_before", "_after"))
    gain = both["cost_before"] - both["cost_after"]
    both["gain"] = gain.mask(gain.abs() <= before.result.money(TOLERANCE), 0.0)
    return both.drop(columns=LONLAT_COLUMNS)


def regrouped(before: Plan, after: Plan) -> Flags:
    """Return, for each rider of `before`, whether `after` has no ride of just the same riders."""
    rides = {*map(frozenset, _mates(after))}
    changed = [frozenset(mates) not in rides for mates in _mates(before)]
    # The last entry is for those who walk the whole way.
    return np.array([*changed, False])[before.solution.car]


def _mates(plan: Plan) -> list[list[int]]:
    """Return the row numbers of each ride's riders."""
    rows = plan.trips.table["row"].to_numpy()
    rides = plan.solution.rides
    seated = zip(rows[rides.members].tolist(), rides.sizes.tolist(), strict=True)
    return [members[:size] for members, size in seated]


def _outcomes(scenario: Scenario) -> pd.DataFrame:
    """Return each served rider's ride, walk, delay and cost."""
    result = scenario.result
    riders = result.tables.riders
    ride = rides_of(result)
    outcomes = result.trips.table[["row", "rider_id", *LONLAT_COLUMNS]].assign(
        car_id=pd.arrays.IntegerArray(ride + 1, ride == EMPTY),
        walk_m=riders["walk_m"].to_numpy(),
        delay_min=riders["delay_min"].to_numpy(),
        cost=result.fares(scenario.rule) + riders["burden_cost"].to_numpy(),
    )
    return outcomes[riders["status"].to_numpy() == SERVED]
