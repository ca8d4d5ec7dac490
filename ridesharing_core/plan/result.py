"""What a plan and a simulation have in common: their inputs, and a few tables of what happens.

Figures, views of places and exports read these tables alone, so they serve both kinds of result.
"""

from abc import ABC, abstractmethod
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, ClassVar

import pandas as pd

from ridesharing_core.model.parameters import TOLERANCE, Parameters
from ridesharing_core.model.space import Space
from ridesharing_core.model.speeds import Speeds
from ridesharing_core.plan.inputs import Inputs
from ridesharing_core.plan.speeds.checking import SpeedCheck, check_speeds
from ridesharing_core.streets.network import Network
from ridesharing_core.support.arrays import Flags, Floats
from ridesharing_core.support.caches import cached_property
from ridesharing_core.trips.listed_stops import ListedStops
from ridesharing_core.trips.trips import Trips

SERVED, REFUSED, DECLINED = range(3)
STATUS_NAMES = ("served", "refused", "declined")


@dataclass(frozen=True, eq=False)
class ResultTables:
    """Riders, stop calls, vehicle legs and shifts. They are internal: files have other columns.

    Times are minutes as in `Trips.minutes`, and lengths are the space's metres, with no detour
    factor. Vehicles, rides and days are numbered from 0, vehicles anew on each day, and a call is
    known by its row. `EMPTY` stands for none.
    """

    riders: pd.DataFrame
    """A row for each rider, in the order of the trips.

    status
        `SERVED`, `REFUSED` or `DECLINED`. Someone who walks the whole way is served, with no calls.
    passengers, departure, day
        The size of the party, when they leave their door, and their service day.
    pickup_call, dropoff_call, shares
        Where they board and alight, and whether another rider is aboard at any time between.
    walk_to_m, walk_from_m, walk_m
        To the pick-up, from the drop-off, and in all. NaN unless served, as are the next four.
    wait_min, pickup_wait_min
        Until boarding begins: from reaching the stop, and from the departure.
    delay_min, burden_cost
        How much later they arrive than by their own taxi, and the money put on walk and delay.
    solo_cost, solo_m
        What going alone would cost them, and its drive: 0 for a trip that they would walk.
    """
    calls: pd.DataFrame
    """A row for each place where a vehicle stops, turns, starts or ends, in the order driven.

    vehicle, ride, day
        A plan without a fleet has no vehicles. A ride lasts from empty until empty again.
    x, y, place
        In metres, and as the space numbers it.
    arrives, leaves
        The span in which it serves the stop. Time that it then stands idle is not included.
    boarding, alighting
        Counts of riders.
    """
    legs: pd.DataFrame
    """A row for each drive from one call to another.

    vehicle, ride, day, from_call, to_call
        An empty leg's `ride` is the one that it leads to, if any.
    leaves, arrives, metres
        When it sets off and ends, and its length.
    riders, passengers
        Who is aboard; 0 for an empty leg.
    """
    shifts: pd.DataFrame | None
    """`vehicle`, `day`, `start` and `end` of each span that is paid. None without a fleet."""


class Result(ABC):
    """What comes of some inputs: a `Plan`, or a simulation of a service on demand."""

    on_demand: ClassVar[bool]

    trips: Trips
    """The riders that the tables cover."""
    given: Trips
    """The same, with those who are left out for being off the streets."""
    parameters: Parameters
    network: Network | None
    listed_stops: ListedStops | None
    speeds: Speeds | None

    @property
    @abstractmethod
    def inputs(self) -> Inputs:
        """What it was made from."""

    @property
    def key(self) -> Hashable:
        """A key for caches, which is equal for results that are the same."""
        return self.inputs

    @property
    @abstractmethod
    def space(self) -> Space:
        """Where its riders walk and its vehicles drive."""

    @property
    @abstractmethod
    def tables(self) -> ResultTables: ...

    @property
    @abstractmethod
    def summary(self) -> dict[str, Any]:
        """What `summary.json` holds."""

    @property
    @abstractmethod
    def notes(self) -> list[str]:
        """Sentences that must be shown with its figures."""

    @property
    @abstractmethod
    def fare_rules(self) -> tuple[str, ...]:
        """The keys of the rules that can split its fares. There are none under a tariff."""

    @abstractmethod
    def fares(self, rule: str) -> Floats:
        """Return each rider's fare in money. A rule outside `fare_rules` makes no difference."""

    @abstractmethod
    def under(self, inputs: Inputs) -> "Result":
        """Return the same rides as the result of `inputs`, which have the same `result_key`."""

    @cached_property
    def speed_check(self) -> SpeedCheck | None:
        """The speeds in force against the trips' own times, if they have any."""
        return check_speeds(self.trips, self.space, self.parameters)

    def money(self, metres: Any) -> Any:
        """Convert a cost, or an array of them, from metres of driving to money."""
        return metres * self.parameters.price_per_metre

    def savings(self, rule: str) -> Floats:
        """Return each rider's gain over going alone, in money, after walking and priced delay."""
        riders = self.tables.riders
        break_even_fares: Floats = (riders["solo_cost"] - riders["burden_cost"]).to_numpy()
        return break_even_fares - self.fares(rule)

    def worse_off(self, rule: str) -> Flags:
        """Return whether each rider's fare, walking and priced delay cost more than going alone."""
        worse_off: Flags = self.savings(rule) < -self.money(TOLERANCE)
        return worse_off
