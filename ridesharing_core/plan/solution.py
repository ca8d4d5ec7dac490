"""Who rides with whom, and what that costs each of them in fare, walking and time."""

from copy import copy
from typing import Any, NamedTuple

import numpy as np

from ridesharing_core.fares.games import Games, games_of
from ridesharing_core.fares.rules import rule_named
from ridesharing_core.matching.outcome import Proof, closes_gap
from ridesharing_core.model.drive_times import drive_minutes
from ridesharing_core.model.parameters import SPECS, TOLERANCE, Parameters
from ridesharing_core.model.problem import ALONE
from ridesharing_core.model.rides import EMPTY, Rides, is_shared
from ridesharing_core.model.service import Service
from ridesharing_core.model.space import packed, riders_by_stop, with_base_hops
from ridesharing_core.model.stop_places import medians_of
from ridesharing_core.model.timetable import Timetable
from ridesharing_core.support.arrays import Flags, Floats, Ints
from ridesharing_core.support.caches import cached_property


def matching_key(parameters: Parameters) -> tuple[Any, ...]:
    """Return a key that is equal for parameters that match riders alike, at one cost in metres."""
    stages = ["matching"]
    if parameters.delay_matters:
        stages.append("timetable")
    values = [
        getattr(parameters, name)
        for name, spec in SPECS.items()
        if spec.stage in stages and parameters.service not in spec.unused_by
    ]
    # Delay is priced in money, so the price decides how many metres a minute is worth.
    if parameters.value_of_time > 0:
        values.append(parameters.price_per_km)
    if parameters.guarantee is not None and rule_named(parameters.guarantee).guarantee_uses_gamma:
        values.append(parameters.gamma)
    return tuple(values)


class RiderTimes(NamedTuple):
    """Minutes for each rider. The delay is the first three together, less the time alone."""

    walking: Floats
    waiting: Floats
    riding: Floats
    alone: Floats
    delay: Floats


class Solution:
    """Riders in rides, with their walks and costs in metres of driving, and times in minutes.

    Plans with one `matching_key` and one clock share a solution. Arrays have an entry for each
    rider, in the order of the trips; rides are ordered by their first rider. `rides` is given only
    for a saved plan. Raises `BoundError` if the proof's bound lies above the cost.
    """

    def __init__(
        self, service: Service, groups: Ints, proof: Proof, rides: Rides | None = None
    ) -> None:
        self.service = service
        self.space = service.space
        self.proof = proof
        self.groups: Ints = groups[np.argsort(groups[:, 0])]
        """Every rider once, those who walk the whole way included."""
        self.solo_cost = service.solo
        if rides is None:
            self.rides = service.measure(driven(service, self.groups))
        else:
            self.rides = with_base_hops(self.space, rides)

        shape = self.rides.members.shape
        ride_of_seat = np.broadcast_to(np.arange(shape[0])[:, None], shape)
        self.car: Ints = self.by_rider(ride_of_seat, EMPTY)
        """Index into `rides`; `EMPTY` for a rider who walks the whole way."""
        self.car_size: Ints = np.append(self.rides.sizes, 0)[self.car]
        """The number of riders in the rider's ride; 0 for one who walks the whole way."""
        self.walk: Floats = self.by_rider(self.rides.legs.sum(axis=2), self.space.on_foot)
        self.walk_cost: Floats = self.by_rider(service.walk_costs(self.rides), self.solo_cost)
        self.delay_cost: Floats = self.by_rider(service.delay_costs(self.rides), 0.0)
        self.burden: Floats = self.walk_cost + self.delay_cost
        self.total_cost = float(self.rides.drive.sum() + self.burden.sum())
        # Called only to raise `BoundError` for a bound above the cost.
        closes_gap(proof.lower_bound, self.total_cost)
        self._fares: dict[str, tuple[float, Floats]] = {}

    @property
    def is_optimal(self) -> bool:
        return closes_gap(self.proof.lower_bound, self.total_cost)

    def retimed(self, parameters: Parameters) -> "Solution":
        """Return these rides, timed under other parameters with the same `matching_key`."""
        service = self.service.retimed(parameters)
        if service.clock is self.service.clock:
            return self
        other = copy(self)
        other.service = service
        # The cached times belong to the old clock.
        for name in ("timetable", "hop_minutes", "times"):
            vars(other).pop(name, None)
        return other

    def by_rider(self, by_seat: Any, for_walkers: Any) -> Any:
        """Rearrange values of shape (rides, seats) to one for each rider."""
        taken = self.rides.members != EMPTY
        values = np.full(len(self.solo_cost), for_walkers, dtype=by_seat.dtype)
        values[self.rides.members[taken]] = by_seat[taken]
        return values

    @cached_property
    def timetable(self) -> Timetable:
        return self.service.timetable(self.rides)

    @cached_property
    def hop_minutes(self) -> Floats:
        """How long each of the rides' hops takes."""
        leaves = self.timetable.leaves[:, :-1]
        return drive_minutes(self.service.clock, leaves, self.rides.base_hops)

    @cached_property
    def times(self) -> RiderTimes:
        """Each rider's minutes. One who walks the whole way would alone too, so has no delay."""
        clock = self.service.clock
        table = self.timetable
        walking = self.walk * clock.walk_pace
        by_taxi = self.service.data.riders[:, ALONE] + 2 * clock.stop
        return RiderTimes(
            walking,
            self.by_rider(table.waiting, 0.0),
            self.by_rider(table.riding, 0.0),
            np.where(self.car == EMPTY, walking, by_taxi),
            self.by_rider(table.delay, 0.0),
        )

    @cached_property
    def wait(self) -> Floats:
        """The latest departure of those who board together, less the rider's own."""
        requests = self.service.requests
        members = self.rides.members
        boards = self.rides.calls[..., 0]
        if not requests.has_times:
            return np.full(len(self.car), np.nan)
        departures = np.where(members != EMPTY, requests.minutes[members], -np.inf)
        together = boards[:, :, None] == boards[:, None, :]
        latest = np.where(together, departures[:, None, :], -np.inf).max(axis=2)
        waits: Floats = self.by_rider(latest - requests.minutes[members], 0.0)
        return waits

    @cached_property
    def medians(self) -> Floats:
        """Where each stop would be on the plane with no list, shape (rides, stops, 2)."""
        medians = self.rides.stops.copy()
        data = self.service.data
        for end, stop, seats in riders_by_stop(self.rides.members, self.rides.calls):
            medians[stop] = medians_of(data, packed(seats)[0], end)
        # A ride's unused stops repeat its last one.
        last = np.minimum(np.arange(medians.shape[1]), self.rides.stop_counts[:, None] - 1)
        return np.take_along_axis(medians, last[:, :, None], axis=1)

    @cached_property
    def shifts(self) -> Floats:
        """The straight metres from each of the `medians` to its stop, shape (rides, stops)."""
        shifts: Floats = np.linalg.norm(self.rides.stops - self.medians, axis=2)
        return shifts * (shifts > TOLERANCE)

    @cached_property
    def games(self) -> list[Games]:
        """The cost games of the shared rides, one batch for each number of riders."""
        return games_of(self.rides, self.service)

    def fares(self, key: str, gamma: float) -> Floats:
        """Return each rider's fare in metres of driving. Each rule's latest fares are cached."""
        rule = rule_named(key)
        if key in self._fares:
            cached_gamma, cached_fares = self._fares[key]
            if not rule.uses_gamma or cached_gamma == gamma:
                return cached_fares

        # Whoever rides alone pays for the whole drive, and whoever walks pays nothing.
        fares: Floats = np.append(self.rides.drive, 0.0)[self.car]
        for games in self.games:
            fares[games.members] = rule.fares(games, gamma)
        self._fares[key] = (gamma, fares)
        return fares

    def worse_off(self, key: str, gamma: float) -> Flags:
        """Return which riders pay more, their burden included, than they would alone."""
        return self.fares(key, gamma) + self.burden > self.solo_cost + TOLERANCE


def driven(service: Service, groups: Ints) -> Ints:
    """Return the groups that take a vehicle: all but the riders who walk the whole way."""
    return groups[is_shared(groups) | ~service.walks_alone[groups[:, 0]]]


def stops_made(rides: Rides) -> Flags:
    """Return which stops each ride really makes, shape (rides, stops). The rest repeat its last."""
    made: Flags = np.arange(rides.places.shape[1]) < rides.stop_counts[:, None]
    return made


def hops_driven(rides: Rides, chosen: Ints | slice = slice(None)) -> tuple[Ints, Ints]:
    """List the drives from one stop to the next of some rides, or of all, in the order driven.

    Returns
    -------
    ride, hop
        Each drive's position in `chosen`, and the stop from which it sets off.
    """
    ride, hop = np.nonzero(np.arange(rides.hops.shape[1]) < rides.stop_counts[chosen, None] - 1)
    return ride, hop
