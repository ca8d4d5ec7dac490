"""A simulation as its users see it: riders, vehicles, days and fares, in money."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar

import pandas as pd

from ridesharing_core.model.parameters import Parameters
from ridesharing_core.model.space import Space
from ridesharing_core.model.speeds import Speeds
from ridesharing_core.plan.inputs import Inputs
from ridesharing_core.plan.on_demand import tables
from ridesharing_core.plan.on_demand.events import REFUSALS, Events, Refusal
from ridesharing_core.plan.on_demand.journeys import Journeys
from ridesharing_core.plan.on_demand.notes import notes_of
from ridesharing_core.plan.result import Result, ResultTables
from ridesharing_core.streets.network import Network
from ridesharing_core.support.arrays import Floats
from ridesharing_core.support.caches import cached_property
from ridesharing_core.trips.listed_stops import ListedStops
from ridesharing_core.trips.trips import Trips
from ridesharing_core.trips.vehicle_table import VehicleTable

if TYPE_CHECKING:
    from ridesharing_core.plan.on_demand.scene import Scene


@dataclass(eq=False, repr=False)
class Simulation(Result):
    """Who was served by which vehicle, how long they waited, and what the service cost.

    It comes from `simulate`; the constructor is internal. Money is in the currency of the
    parameters. Other columns name their unit, and times have milliseconds.

    Attributes
    ----------
    riders
        A DataFrame with a row for each rider, in input order: their status, vehicle, times and
        fare.
    stops
        A DataFrame with a row for each place where a vehicle starts, stops, turns or ends, in the
        order driven.
    vehicles
        A DataFrame with a row for each shift of each day: its hours, distances and passengers.
    days
        A DataFrame with the summary's figures for each service day.
    summary
        A dict of the key figures, as plain JSON values.
    trips
        The `Trips` that are simulated. Riders off the street network are among its `rejected`.
    parameters
        The `Parameters` of the simulation.
    """

    trips: Trips
    parameters: Parameters
    events: Events
    scene: "Scene"
    given: Trips
    network: Network | None
    listed_stops: ListedStops | None = None
    speeds: Speeds | None = None
    vehicle_table: VehicleTable | None = None
    filtered_from: Inputs | None = None
    """The loaded trips and the filters that gave `given`, where the planner set any."""

    on_demand: ClassVar[bool] = True
    SPLITS: ClassVar[tuple[str, ...]] = ("inverse_proportional", "even")
    """The rules that can split a leg's price. The first is used in place of any other."""

    def __repr__(self) -> str:
        served = int(self.journeys.is_served.sum())
        return (
            f"<Simulation: {self.fleet_size:,} vehicles serve {served:,} of "
            f"{len(self.trips):,} requests>"
        )

    @property
    def inputs(self) -> Inputs:
        """What the simulation was made from."""
        return replace(
            self.filtered_from or Inputs.of_trips(self.given),
            streets=self.network,
            stops=self.listed_stops,
            parameters=self.parameters,
            speeds=self.speeds,
            on_demand=True,
            vehicles=self.vehicle_table,
        )

    @property
    def key(self) -> Hashable:
        """A key for caches. It holds the events, as saved ones may differ from a new run's."""
        return self.inputs, self.events.fingerprint

    @property
    def space(self) -> Space:
        return self.scene.space

    @property
    def fleet_size(self) -> int:
        """The most vehicles on any day, whether given or found."""
        return tables.most_vehicles(self.events.shifts)

    @property
    def was_searched(self) -> bool:
        """Whether the fleet's size was found, to meet `target_served`."""
        return self.vehicle_table is None and self.parameters.fleet_size is None

    @property
    def vehicle_ids(self) -> tuple[str, ...]:
        """What the planner calls each `vehicle` of the common tables."""
        if self.vehicle_table is not None:
            return self.vehicle_table.ids
        return tuple(str(number + 1) for number in range(self.fleet_size))

    def under(self, inputs: Inputs) -> "Simulation":
        """Return the same events as the result of other inputs with the same `simulation_key`."""
        return replace(
            self, parameters=inputs.parameters, vehicle_table=inputs.vehicles, filtered_from=inputs
        )

    def refusal(self, rider: int) -> Refusal | None:
        """Return why the rider at some index is refused, or None if they are not."""
        return REFUSALS.get(int(self.events.answers["outcome"][rider]))

    @cached_property
    def journeys(self) -> Journeys:
        return Journeys(self.events, self.parameters, self.space.detour(self.parameters))

    @cached_property
    def tables(self) -> ResultTables:
        return self.journeys.common_tables()

    @property
    def fare_rules(self) -> tuple[str, ...]:
        return () if self.parameters.has_tariff else self.SPLITS

    def fares(self, rule: str) -> Floats:
        """Return each rider's fare in money, by the tariff if there is one. It is 0 unless they
        ride.
        """
        if self.parameters.has_tariff:
            return self.journeys.tariff_fares
        return self.split_fares(rule)

    def split_fares(self, rule: str, gamma: float | None = None) -> Floats:
        """Return each rider's share of the legs' prices, even if there is a tariff."""
        if rule not in self.SPLITS:
            rule = self.SPLITS[0]
        if gamma is None:
            gamma = self.parameters.gamma
        return self.journeys.split(rule, gamma)

    @cached_property
    def riders(self) -> pd.DataFrame:
        """One row for each rider, in input order."""
        return tables.rider_table(self)

    @cached_property
    def stops(self) -> pd.DataFrame:
        """One row for each place where a vehicle starts, stops, turns or ends."""
        return tables.stop_table(self)

    @cached_property
    def vehicles(self) -> pd.DataFrame:
        """One row for each shift of each service day."""
        return tables.vehicle_table(self)

    @cached_property
    def days(self) -> pd.DataFrame:
        """One row for each service day."""
        return tables.day_table(self)

    @property
    def notes(self) -> list[str]:
        return notes_of(self)

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The key figures, as plain JSON values."""
        return tables.summarise(self)
