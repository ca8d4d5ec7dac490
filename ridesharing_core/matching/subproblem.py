"""Some of a problem's riders, indexed for searching."""

from copy import copy

import numpy as np

from ridesharing_core.matching.column_pool import sums_over
from ridesharing_core.matching.evaluator import Evaluator
from ridesharing_core.matching.neighbours import (
    SearchTree,
    build_tree,
    nearest_neighbours,
    search_tree,
)
from ridesharing_core.model.problem import PARTY, SOLO, ProblemData, data_of
from ridesharing_core.model.rides import EMPTY, group_size
from ridesharing_core.model.service import Service
from ridesharing_core.services.dispatch import can_grow
from ridesharing_core.support.arrays import Flags, Floats, Ints
from ridesharing_core.support.caches import cached_property
from ridesharing_core.support.compiled import kernel
from ridesharing_core.support.threads import in_parallel, spans

_NEIGHBOURS_PER_SEAT = 4
_RIDERS_IN_A_TASK = 250


class Subproblem:
    """Riders renumbered in the order of a k-d tree, which also keeps neighbours close in memory."""

    def __init__(
        self, evaluator: Evaluator, whole: ProblemData, riders: Ints, neighbours: int
    ) -> None:
        order, self.boxes = build_tree(_as_points(data_of(whole, riders)))
        self.riders: Ints = riders[order]
        """Each rider's number in the whole."""
        self.evaluator = evaluator
        self._data = data_of(whole, self.riders)
        self._min_neighbours = neighbours

    @classmethod
    def of(cls, service: Service, neighbours: int) -> "Subproblem":
        """Index all of a service's riders. Their numbers do not depend on the order of the rows."""
        return cls(Evaluator(service), service.data, service.requests.order, neighbours)

    def __len__(self) -> int:
        return len(self.riders)

    @property
    def data(self) -> ProblemData:
        """The riders' `ProblemData`, with the cache of all costs measured so far."""
        return self._data._replace(measured=self.evaluator.cache.table)

    @cached_property
    def solo(self) -> Floats:
        return np.ascontiguousarray(self._data.riders[:, SOLO])

    @property
    def seat_shares(self) -> Floats:
        """The part of a vehicle that each rider fills."""
        shares: Floats = np.minimum(self._data.riders[:, PARTY] / self._data.seats, 1)
        return shares

    @property
    def headings(self) -> Floats:
        """The direction of each trip, in radians."""
        drives = self._data.riders[:, 2:4] - self._data.riders[:, :2]
        angles: Floats = np.arctan2(drives[:, 1], drives[:, 0])
        return angles

    def costs(self, groups: Ints, check: bool = False) -> Floats:
        """Return each group's cost, as `Evaluator.costs` does."""
        return self.evaluator.costs(self._data, groups, check)

    def savings(self, groups: Ints) -> Floats:
        """Return what each group saves over its riders going alone, in metres of driving."""
        return sums_over(groups, self.solo) - self.costs(groups)

    def can_grow(self, groups: Ints) -> Flags:
        """Return which groups keep the rules that every part of a feasible ride keeps too."""
        return _can_grow(self._data, np.ascontiguousarray(groups, np.int32))

    def is_measured(self, groups: Ints) -> Flags:
        return self.evaluator.is_measured(self._data, groups)

    @cached_property
    def _points(self) -> tuple[ProblemData, SearchTree]:
        points = _as_points(self._data)
        return points, search_tree(points, self.boxes)

    @cached_property
    def neighbours(self) -> Ints:
        """Each rider's nearest possible partners, nearest first, padded with `EMPTY`."""
        return np.concatenate(in_parallel(self.neighbours_of, spans(len(self), _RIDERS_IN_A_TASK)))

    def neighbours_of(self, riders: slice) -> Ints:
        count = max(self._min_neighbours, _NEIGHBOURS_PER_SEAT * self._data.seats)
        return nearest_neighbours(*self._points, riders.start, riders.stop, count)

    def part(self, riders: Ints, neighbours: int | None = None) -> "Subproblem":
        """Index some of these riders afresh, by default with as many neighbours each."""
        return Subproblem(self.evaluator, self._data, riders, neighbours or self._min_neighbours)

    def block(self, chosen: Flags) -> "Subproblem":
        """Return the `chosen` riders, who keep their order and their neighbours among the chosen.

        It has no tree of its own, so it serves a dive but no search for neighbours.
        """
        block = copy(self)
        # Forget what was worked out for all of the riders.
        for name in ("solo", "boxes", "_points"):
            vars(block).pop(name, None)
        block.riders = np.flatnonzero(chosen)
        block._data = data_of(self._data, block.riders)
        numbers = np.where(chosen, np.cumsum(chosen) - 1, EMPTY).astype(np.int32)
        block.neighbours = _neighbours_among(self.neighbours, block.riders, numbers)
        return block

    def with_seats(self, seats: int) -> "Subproblem":
        """Return the same riders in the same order, for vehicles of another size."""
        other = copy(self)
        other._data = self._data._replace(seats=seats)
        for name in ("neighbours", "_points"):
            vars(other).pop(name, None)
        return other


def _as_points(data: ProblemData) -> ProblemData:
    """Return the data that the tree is built on, with destinations weighted.

    It is of no service's type, so that the tree is compiled only once.
    """
    riders = data.riders
    if data.destination_weight != 1:
        riders = riders.copy()
        riders[:, 2:4] *= data.destination_weight
    return ProblemData(*data)._replace(riders=riders)


@kernel
def _can_grow(data: ProblemData, groups: Ints) -> Flags:
    allowed = np.empty(len(groups), np.bool_)
    for g in range(len(groups)):
        allowed[g] = can_grow(data, groups[g], group_size(groups[g]))
    return allowed


@kernel
def _neighbours_among(neighbours: Ints, riders: Ints, numbers: Ints) -> Ints:
    """Return the neighbours of `riders` under their new `numbers`, without those who have none."""
    among = np.full((len(riders), neighbours.shape[1]), EMPTY, np.int32)
    for row, rider in enumerate(riders):
        count = 0
        for other in neighbours[rider]:
            if other != EMPTY and numbers[other] != EMPTY:
                among[row, count] = numbers[other]
                count += 1
    return among
