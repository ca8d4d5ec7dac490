"""The cost game inside each car: what every sub-group would pay on its own."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ridesharing_core.model.parameters import TOLERANCE
from ridesharing_core.model.rides import Rides
from ridesharing_core.model.service import Service
from ridesharing_core.support.arrays import Floats, Ints
from ridesharing_core.support.compiled import inner, kernel
from ridesharing_core.support.progress import Progress, no_progress, part_of

_GROUPS_AT_ONCE = 200_000

SubgroupCosts = Callable[[Ints], tuple[Floats, Floats]]


class Games:
    """The cost games of all rides with one number of riders, in metres of driving.

    Tables have a row for each ride and a column for each sub-group: bit i of the column's number
    stands for seat i.

    Parameters
    ----------
    rides
        Measured rides of any sizes.
    size
        The number of riders, 2 or more. Rides of other sizes are passed over.
    service
        What measures the sub-groups.

    Attributes
    ----------
    cars
        The index in `rides` of each ride of this size.
    members
        Each seat's rider, shape (cars, size).
    price
        Each ride's drive, which its fares add up to.
    solo
        Each seat's cost of going alone, shape (cars, size).
    """

    def __init__(self, rides: Rides, size: int, service: Service) -> None:
        self.size = size
        self.cars: Ints = np.flatnonzero(rides.sizes == size)
        self.members: Ints = rides.members[self.cars, :size]
        self.price: Floats = rides.drive[self.cars]
        self.burden: Floats = np.ascontiguousarray(service.burdens(rides.take(self.cars))[:, :size])
        """Each seat's walking cost and priced delay."""
        self.solo: Floats = service.solo[self.members]
        self._service = service

        # The lone riders and the whole car are known already. `complete` prices the rest.
        cost, drive = np.zeros((2, len(self.cars), 1 << size))
        alone = 1 << np.arange(size)
        cost[:, alone] = self.solo
        drive[:, alone] = service.space.by_car[self.members]
        cost[:, -1] = self.price + self.burden.sum(axis=1)
        drive[:, -1] = self.price
        self.partial_tables: tuple[Floats, Floats] = cost, drive
        """The `tables`, of which only the lone riders and the whole car are sure to be there."""
        self._priced = 0

    @property
    def tables(self) -> tuple[Floats, Floats]:
        """Cost and drive of every sub-group, each going on its own."""
        self.complete()
        return self.partial_tables

    def complete(
        self, progress: Progress = no_progress, costs_of: SubgroupCosts | None = None
    ) -> None:
        """Price the sub-groups, which is slow for large cars. Work done survives a cancellation.

        `costs_of` stands in for the service's `subgroup_costs`.
        """
        cost, drive = self.partial_tables
        batch = max(1, _GROUPS_AT_ONCE >> self.size)
        start = self._priced
        while start < len(self.cars):
            cars = slice(start, start + batch)
            for columns, seats in _subgroups(self.size):
                groups = self.members[cars][:, seats].reshape(-1, seats.shape[1])
                costs, drives = (costs_of or self._service.subgroup_costs)(groups)
                cost[cars, columns] = costs.reshape(-1, len(columns))
                drive[cars, columns] = drives.reshape(-1, len(columns))
            if self._service.joins_on_the_way:
                _split_each(self.size, cost[cars], drive[cars])
            self._priced = cars.stop
            progress(min(1.0, cars.stop / len(self.cars)), "Pricing every sub-group of each car")
            # Another thread may have got further meanwhile.
            start = self._priced


@inner
def _split_where_cheaper(size: int, cost: Floats, drive: Floats) -> None:
    """In one car's tables, let each sub-group go as several rides wherever that costs less."""
    # Groups come in ascending order, so both parts of a split already have their best cost.
    for group in range(0b11, (1 << size) - 1):
        # Go through the subsets of the group downwards, meeting each split once.
        part = (group - 1) & group
        while part > group ^ part:
            if cost[part] + cost[group ^ part] < cost[group] - TOLERANCE:
                cost[group] = cost[part] + cost[group ^ part]
                drive[group] = drive[part] + drive[group ^ part]
            part = (part - 1) & group


@kernel
def _split_each(size: int, cost: Floats, drive: Floats) -> None:
    for car in range(len(cost)):
        _split_where_cheaper(size, cost[car], drive[car])


def complete_games(games: Sequence[Games], progress: Progress) -> None:
    """Price the sub-groups of all cars, with progress, before rules that need them."""
    work = np.cumsum([0, *(len(each.cars) << each.size for each in games)])
    for each, start, end in zip(games, work, work[1:], strict=False):
        each.complete(part_of(progress, start / work[-1], end / work[-1]))


def games_of(rides: Rides, service: Service) -> list[Games]:
    """Return one `Games` for each size of shared ride among `rides`, the smallest first."""
    sizes = np.unique(rides.sizes)
    return [Games(rides, int(size), service) for size in sizes if size > 1]


def _subgroups(size: int) -> Iterator[tuple[Ints, Ints]]:
    """Yield the table's columns and their seats, for each size of sub-group from 2 to size − 1."""
    columns = np.arange(1 << size)
    for count in range(2, size):
        chosen = columns[np.bitwise_count(columns) == count]
        yield chosen, np.nonzero(chosen[:, None] >> np.arange(size) & 1)[1].reshape(-1, count)
