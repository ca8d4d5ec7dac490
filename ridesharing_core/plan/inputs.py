"""All that defines a result. Results carry their inputs, and every cache key derives from them."""

import hashlib
from collections.abc import Callable, Hashable
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from ridesharing_core.areas.filtering import trips_within
from ridesharing_core.geography.service_area import ServiceArea
from ridesharing_core.model.parameters import SIMULATION_SPECS, SPECS, Parameters
from ridesharing_core.model.speeds import Speeds
from ridesharing_core.plan.solution import matching_key
from ridesharing_core.streets.network import Network
from ridesharing_core.support.caches import BoundedCache, cached_property
from ridesharing_core.support.clock import clock
from ridesharing_core.support.notes import counted
from ridesharing_core.trips.listed_stops import ListedStops
from ridesharing_core.trips.trips import Trips
from ridesharing_core.trips.vehicle_table import VehicleTable

Span = tuple[int, int]
"""Minutes on the clock from the first day's midnight. The first is included, and not the last."""

DEMAND_SCALES = (0.1, 3.0)
"""The least and the most that are offered. Links and saved work may hold a smaller share."""

_filtered: BoundedCache[Trips] = BoundedCache(256, 1_000_000, len)


@dataclass(frozen=True)
class Source:
    """How a link names trips that every visitor may pick."""

    name: str
    """A built-in sample, or a file of the data folder."""
    riders: int | None = None
    """A sample's size, where it is not the usual one."""
    version: str = ""
    """A file's size and time when it was read, which show whether it has changed since."""

    @property
    def is_sample(self) -> bool:
        return not self.version


@dataclass(frozen=True)
class Inputs:
    """The trips as they were loaded, the filters on them, and what they are planned with.

    Trips, streets, stops and areas compare by identity. A cache that is keyed by them can therefore
    be shared by visitors: only those who hold the same objects reach the same entries.
    """

    trips: Trips
    source: Source | None = None
    """None for trips that a visitor loaded."""
    departures: Span | None = None
    service_area: ServiceArea | None = None
    demand_scale: float = 1.0
    """Below 1, a sample of the riders is planned. Above, synthetic ones are added."""
    streets: Network | None = None
    stops: ListedStops | None = None
    parameters: Parameters = field(default_factory=Parameters)
    speeds: Speeds | None = None
    """None for the one `drive_speed`. They compare by value."""
    on_demand: bool = False
    """Whether a fleet answers bookings as they come. If not, rides are planned ahead."""
    vehicles: VehicleTable | None = None
    """A simulation's vehicles and shifts, in place of `fleet_size`. They compare by value."""

    @classmethod
    def of_trips(cls, trips: Trips) -> "Inputs":
        """Return the inputs that give these trips, which a service area may have filtered."""
        if trips.within is None:
            return cls(trips)
        return cls(trips.within.whole, service_area=trips.within.area)

    @property
    def riders(self) -> Trips:
        """The trips that pass the filters."""
        riders = self.trips
        filters: list[tuple[Callable[[Trips, Any], Trips], Hashable]] = [
            (_with_more_riders, self.demand_scale if self.demand_scale > 1 else None),
            (departing, self.departures),
            (sample_of, self.demand_scale if self.demand_scale < 1 else None),
            (trips_within, self.service_area),
        ]
        # Each step is cached, so equal inputs get the very same object, which other caches key on.
        for apply, setting in filters:
            if setting is not None:
                riders = _filtered.fetch((riders, apply, setting), partial(apply, riders, setting))
        return riders

    @property
    def riders_key(self) -> Hashable:
        """A key that is equal for inputs with the same `riders`."""
        return self.trips, self.departures, self.demand_scale, self.service_area

    @property
    def matching_key(self) -> Hashable:
        """A key that is equal for inputs that put the same riders together."""
        return self.riders_key, self.streets, self.stops, self.speeds, matching_key(self.parameters)

    @property
    def simulation_key(self) -> Hashable:
        """A key that is equal for inputs whose vehicles do exactly the same."""
        ground = self.streets, self.stops, self.speeds
        return self.riders_key, ground, self.vehicles, dispatch_key(self.parameters, self.vehicles)

    @property
    def result_key(self) -> Hashable:
        """A key that is equal for inputs whose results can share one matching or one dispatch."""
        run_key = self.simulation_key if self.on_demand else self.matching_key
        return self.on_demand, run_key

    @property
    def planned(self) -> "Inputs":
        """The same riders and settings, planned ahead and with no limit on vehicles."""
        if not self.on_demand:
            return self
        return replace(self, on_demand=False).with_parameters(fleet_size=None)

    def why_unused(self, name: str) -> str:
        """Return why a parameter makes no difference to the result, or "" if it may make one."""
        spec = SPECS[name]
        if not self.on_demand:
            if spec.only_for == "simulations":
                return "Only a simulation uses it."
            return spec.unused_by.get(self.parameters.service, "")
        if spec.only_for == "plans":
            return "Only a plan uses it."
        return unused_on_demand(self.parameters, self.vehicles).get(name, "")

    @cached_property
    def fingerprint(self) -> str:
        """A hash that is equal for inputs with the same content, in any process."""
        loaded = (self.trips, self.service_area, self.streets, self.stops, self.speeds)
        contents = [None if each is None else each.fingerprint for each in loaded]
        # Defaults are left out, so that a later release with more parameters agrees.
        values = asdict(self.parameters)
        changed = {
            name: values[name] for name in SPECS if values[name] != getattr(Parameters, name)
        }
        if self.on_demand:
            changed["on_demand"] = True
        if self.vehicles is not None:
            changed["vehicles"] = self.vehicles.fingerprint
        settings = (self.departures, self.demand_scale, changed)
        return hashlib.sha256(repr([contents, settings]).encode()).hexdigest()

    def with_parameters(self, **values: Any) -> "Inputs":
        return replace(self, parameters=replace(self.parameters, **values))


def dispatch_key(parameters: Parameters, vehicles: VehicleTable | None = None) -> Hashable:
    """Return a key that is equal for parameters under which simulated vehicles do the same."""
    unused = unused_on_demand(parameters, vehicles)
    dispatch = {
        name: getattr(parameters, name)
        for name, spec in SIMULATION_SPECS.items()
        if spec.stage not in ("fares", "reporting") and name not in unused
    }
    # Prices matter to the dispatcher only if delay is weighed against them, or riders may decline.
    if parameters.value_of_time:
        dispatch["price_per_km"] = parameters.price_per_km
    if parameters.choice:
        dispatch["tariff"] = parameters.flat_fare, parameters.fare_per_km
        dispatch["walk_discount"] = parameters.walk_discount
    return tuple(dispatch.items())


def unused_on_demand(
    parameters: Parameters, vehicles: VehicleTable | None = None
) -> dict[str, str]:
    """Return the parameters that a simulation's other settings leave unused, with the reasons."""
    unused = {}
    if parameters.fleet_size is not None:
        unused["target_served"] = "The fleet's size is given."
    if vehicles is not None:
        for name in ("fleet_size", "target_served"):
            unused[name] = "The table of vehicles gives the fleet."
        if vehicles.gives("seats"):
            for name in ("seats", "vehicle_seats"):
                unused[name] = "The table of vehicles gives their seats."
        if vehicles.gives("wheelchair_spaces"):
            unused["wheelchair_spaces"] = "The table of vehicles gives their wheelchair spaces."
    if parameters.vehicle_seats is not None:
        unused["seats"] = "The seats in a vehicle are given."
    if not parameters.max_walk:
        for name in ("alpha", "break_even_walk", "walk_speed", "walk_discount"):
            unused[name] = "Nobody walks to a stop."
        if not parameters.value_of_time:
            unused["gamma"] = "Nobody walks and delay has no price, so fares are split evenly."
    if parameters.has_tariff:
        unused["gamma"] = "Riders pay the tariff."
    else:
        unused["walk_discount"] = "There is no tariff."
    if not parameters.choice:
        for name in ("taxi_flat_fare", "taxi_fare_per_km", "taxi_wait"):
            unused[name] = "Riders take every ride that is offered."
    return unused


def departing(trips: Trips, span: Span) -> Trips:
    """Return the riders who leave within `span`. Trips without times all stay."""
    if trips.minutes is None:
        return trips
    start, end = span
    minutes = trips.on_the_clock(trips.minutes)
    riders = trips.take((minutes >= start) & (minutes < end))
    note = (
        f"Only departures from {clock(start)} to {clock(end)} are planned: "
        f"{len(riders):,} of {counted(len(trips), 'rider')}."
    )
    return replace(riders, notes=(note, *riders.notes))


def _with_more_riders(trips: Trips, scale: float) -> Trips:
    # It loads SciPy, for which the first map does not wait.
    from ridesharing_core.demand.variation import with_more_riders

    return with_more_riders(trips, scale)


def sample_of(trips: Trips, share: float) -> Trips:
    """Return a random share of the riders. Whoever is in a smaller share is in every larger one."""
    count = min(len(trips), max(1, round(len(trips) * share)))
    chosen = np.sort(np.random.default_rng(0).permutation(len(trips))[:count])
    note = f"Only a random {100 * share:g}% of the {counted(len(trips), 'rider')} are planned."
    return replace(trips.take(chosen), notes=(*trips.notes, note))
