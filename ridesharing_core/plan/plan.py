"""A plan as its users see it: riders, rides, stops and fares, in money."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import pandas as pd

from ridesharing_core.fares.rules import RULES, usual_rules
from ridesharing_core.matching.outcome import Proof
from ridesharing_core.model.parameters import Parameters
from ridesharing_core.model.rides import each_alone
from ridesharing_core.model.space import Space
from ridesharing_core.model.speeds import Speeds
from ridesharing_core.plan.common_tables import common_tables
from ridesharing_core.plan.fleet import NO_TIMES, Fleet, fleet_key, fleet_of, shared_vehicles
from ridesharing_core.plan.inputs import Inputs
from ridesharing_core.plan.result import Result, ResultTables
from ridesharing_core.plan.solution import Solution, matching_key
from ridesharing_core.plan.speeds.checking import warning_of
from ridesharing_core.plan.tables import car_table, rider_table, stop_table, summarise
from ridesharing_core.streets.network import Network
from ridesharing_core.support.arrays import Flags, Floats
from ridesharing_core.support.caches import cached_property
from ridesharing_core.support.progress import Progress, no_progress
from ridesharing_core.trips.listed_stops import ListedStops
from ridesharing_core.trips.trips import Trips


@dataclass(eq=False, repr=False)
class Plan(Result):
    """Who rides with whom, where they meet and what they pay.

    It comes from `solve`; the constructor is internal. Money is in the currency of `price_per_km`.
    Other columns name their unit, as `walk_m` and `delay_min` do.

    Attributes
    ----------
    riders
        A DataFrame with a row for each rider, in input order: their ride, walk, times and fares.
    cars
        A DataFrame with a row for each ride, whether shared or not.
    stops
        A DataFrame with a row for each stop of each ride, in the order driven.
    summary
        A dict of the key figures, as plain JSON values.
    trips
        The `Trips` that are planned. Riders off the street network are among its `rejected`.
    parameters
        The `Parameters` of the plan.
    speeds
        Its speeds, to give to `solve` again; None for the one `drive_speed`. Its members are
        internal.
    """

    trips: Trips
    parameters: Parameters
    solution: Solution
    given: Trips
    """The trips that the plan was asked for."""
    network: Network | None
    listed_stops: ListedStops | None = None
    speeds: Speeds | None = None
    fleet: Fleet | None = None
    filtered_from: Inputs | None = None
    """The loaded trips and the filters that gave `given`, where the planner set any."""

    on_demand: ClassVar[bool] = False

    @property
    def key(self) -> Hashable:
        """A key for caches. It holds the rides, since an improved plan has the same inputs."""
        return self.inputs, self.solution.rides, self.fleet is None

    @property
    def space(self) -> Space:
        return self.solution.space

    @property
    def fare_rules(self) -> tuple[str, ...]:
        return tuple(RULES)

    @cached_property
    def tables(self) -> ResultTables:
        """The tables of what happens. With a `fleet_size`, they hold only the rides it can make."""
        vehicles = None if self.fleet is None else self.fleet.shared
        size = self.parameters.fleet_size
        if vehicles is None and size is not None and self.trips.minutes is not None:
            vehicles = shared_vehicles(self.solution, self.parameters).limited(size)
        return common_tables(self.solution, self.parameters, vehicles)

    @property
    def notes(self) -> list[str]:
        return list(self.summary["notes"])

    @property
    def inputs(self) -> Inputs:
        """What the plan was made from."""
        return replace(
            self.filtered_from or Inputs.of_trips(self.given),
            streets=self.network,
            stops=self.listed_stops,
            parameters=self.parameters,
            speeds=self.speeds,
            on_demand=False,
        )

    def __repr__(self) -> str:
        return f"<Plan: {len(self.trips):,} riders in {len(self.solution.rides):,} rides>"

    def repriced(self, parameters: Parameters) -> "Plan":
        """Return the same rides under parameters that do not change who rides together.

        The fleet is dropped if they would change it.
        """
        if matching_key(parameters) != matching_key(self.parameters):
            raise ValueError("These parameters change who rides together: solve again.")
        solution = self.solution.retimed(parameters)
        has_same_links = fleet_key(parameters) == fleet_key(self.parameters)
        has_same_size = parameters.fleet_size == self.parameters.fleet_size
        fleet = self.fleet if has_same_links and has_same_size else None
        return replace(self, parameters=parameters, solution=solution, fleet=fleet)

    def under(self, inputs: Inputs) -> "Plan":
        """Return the same rides as the plan of `inputs`, which must match riders alike."""
        return replace(self.repriced(inputs.parameters), filtered_from=inputs)

    def with_fleet(self, progress: Progress = no_progress) -> "Plan":
        """Return this plan with vehicles for its rides, or with a note on why it can have none."""
        if self.trips.minutes is None:
            notes = tuple(dict.fromkeys([*self.trips.notes, NO_TIMES]))
            return replace(self, trips=replace(self.trips, notes=notes))
        return replace(self, fleet=fleet_of(self.solution, self.parameters, progress))

    def everyone_alone(self) -> "Plan":
        """Return the plan in which each rider has their own ride, with its vehicles if known."""
        solution = Solution(self.solution.service, each_alone(len(self.trips)), Proof())
        fleet = None if self.fleet is None else Fleet(self.fleet.solo, self.fleet.solo)
        parameters = replace(self.parameters, fleet_size=None)
        return replace(self, parameters=parameters, solution=solution, fleet=fleet)

    def fares(self, rule: str) -> Floats:
        """Split the price of every ride by a fare rule.

        Parameters
        ----------
        rule
            The key of a fare rule, such as "inverse_proportional", "even" or "nucleolus".

        Returns
        -------
        numpy.ndarray
            Each rider's fare in money, in the order of `riders`. It is 0 for a rider who walks the
            whole way, and negative for a credit.

        Raises
        ------
        RidesharingError
            If there is no such rule.
        """
        return self.solution.fares(rule, self.parameters.gamma) * self.parameters.price_per_metre

    def savings(self, rule: str) -> Floats:
        """Return each rider's gain over going alone, in money, after walking and priced delay."""
        break_even_fares: Floats = self.money(self.solution.solo_cost - self.solution.burden)
        return break_even_fares - self.fares(rule)

    def worse_off(self, rule: str) -> Flags:
        """Return whether each rider's fare, walking and priced delay cost more than going alone."""
        return self.solution.worse_off(rule, self.parameters.gamma)

    def rider_table(self, rules: Iterable[str]) -> pd.DataFrame:
        """Return the table `riders`, with a fare column for each of these rules."""
        fares = {rule: self.fares(rule) for rule in rules}
        return rider_table(self.trips, self.solution, self.parameters, fares)

    @cached_property
    def riders(self) -> pd.DataFrame:
        """One row for each rider, in input order."""
        return self.rider_table(usual_rules())

    @cached_property
    def cars(self) -> pd.DataFrame:
        """One row for each ride, whether shared or not."""
        return car_table(self.trips, self.solution, self.parameters, self.fleet)

    @cached_property
    def stops(self) -> pd.DataFrame:
        """One row for each stop of each ride, in the order driven."""
        return stop_table(self.trips, self.solution)

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The key figures, as plain JSON values."""
        summary = summarise(self.trips, self.solution, self.parameters, self.fleet)
        if warning := warning_of(self.speed_check):
            summary["notes"].append(warning)
        return summary
