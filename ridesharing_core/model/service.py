"""A service on a space: what a group's ride is, what it costs, and when it runs.

Fares and matching know a service only by this class and, in compiled code, by
`services/dispatch.py`. Costs are in metres of driving.
"""

from abc import ABC, abstractmethod
from copy import copy
from typing import ClassVar, Self

import numpy as np

from ridesharing_core.model.costs import solo_cost, walking_cost, walks_alone
from ridesharing_core.model.parameters import Parameters
from ridesharing_core.model.problem import ProblemData
from ridesharing_core.model.requests import Requests
from ridesharing_core.model.rides import Rides
from ridesharing_core.model.space import Space
from ridesharing_core.model.timetable import Timetable, clock_of, fill_times, timetable_of
from ridesharing_core.support.arrays import Floats, Ints
from ridesharing_core.support.caches import cached_property


class Service(ABC):
    """One kind of service, for given riders in a given space.

    A subclass fills `data` for the compiled search, and says what ride a group makes. Groups are
    rows of indices into `requests`, with empty seats last.
    """

    data: ProblemData
    """The riders in the order of `requests`."""
    joins_on_the_way: ClassVar[bool]
    """Whether riders may board or alight apart. Any two may then share, however far apart they
    start, and a part of a ride may do better as several."""
    shares_stops: ClassVar[bool] = True
    """Whether riders may walk to a stop, so that a list of stops applies."""
    suggested_rule: ClassVar[str]
    """A fare rule that makes sense for it."""

    def __init__(self, requests: Requests, space: Space, parameters: Parameters) -> None:
        self.requests = requests
        self.space = space
        self.parameters = parameters
        self.clock = clock_of(parameters, space, requests)
        self.solo = solo_cost(space.on_foot, space.by_car, parameters)
        """What each rider costs alone."""
        self.walks_alone = walks_alone(space.on_foot, space.by_car, parameters)

    @abstractmethod
    def measure(self, groups: Ints) -> Rides:
        """Return each group's ride, feasible or not. A lone rider does not walk."""

    @abstractmethod
    def subgroup_costs(self, groups: Ints) -> tuple[Floats, Floats]:
        """Return the cost and the drive of each of some parts of a ride, if it went on its own."""

    @property
    @abstractmethod
    def why_no_bound(self) -> str:
        """A sentence on why no lower bound can be proven for a large input; empty if one can."""

    @property
    def measures_exactly(self) -> bool:
        """Whether `measure` finds the cheapest ride of every group that fits the seats."""
        return True

    @cached_property
    def special_cases(self) -> list["Service"]:
        """Other services, for the same riders, whose every ride this one can make as cheaply."""
        return []

    def retimed(self, parameters: Parameters) -> Self:
        """Return a copy under parameters that put the same riders together at the same cost."""
        other = copy(self)
        other.parameters = parameters
        clock = clock_of(parameters, self.space, self.requests)
        if not clock.is_like(self.clock):
            riders = self.data.riders.copy()
            fill_times(riders, clock, self.space.base_by_car)
            other.clock = clock
            other.data = self.data._replace(riders=riders, clock=clock)
        return other

    def without_guarantee(self) -> Self:
        other = copy(self)
        other.data = self.data._replace(guarantee=0)
        return other

    def timetable(self, rides: Rides) -> Timetable:
        return timetable_of(rides, self.data.riders, self.clock)

    def walk_costs(self, rides: Rides) -> Floats:
        """Return each seat's walking cost, with the two legs priced apart."""
        legs = walking_cost(rides.legs, self.parameters)
        return legs[:, :, 0] + legs[:, :, 1]

    def delay_costs(self, rides: Rides) -> Floats:
        """Return each seat's priced delay. Arriving early earns nothing."""
        if not self.clock.delay_price:
            return np.zeros(rides.members.shape)
        return self.clock.delay_price * np.maximum(self.timetable(rides).delay, 0)

    def burdens(self, rides: Rides) -> Floats:
        """Return each seat's burden: the walking and priced delay borne beside the fare."""
        return self.walk_costs(rides) + self.delay_costs(rides)

    def costs_within_caps(self, groups: Ints) -> tuple[Floats, Floats]:
        """Return each group's cost and drive. The cost is infinite if its ride breaks a cap."""
        rides = self.measure(groups)
        return np.where(self.timetable(rides).within_caps, self.costs(rides), np.inf), rides.drive

    def costs(self, rides: Rides) -> Floats:
        """Return each ride's cost: its drive and its riders' burdens together."""
        costs: Floats = rides.drive + self.burdens(rides).sum(axis=1)
        return costs
