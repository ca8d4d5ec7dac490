"""Vehicles as a minimum-cost flow, with links added by reduced cost until none helps.

Each ride is two nodes: its end supplies a vehicle, and its start needs one. A start is fed by an
earlier end, by the depot, or by its own end, which leaves the ride unserved. A vehicle, or with a
limited fleet an unserved rider, costs more than all empty driving together.
"""

import numpy as np

from ridesharing_core.fleet.reach_tree import ANY_SCORE
from ridesharing_core.fleet.simplex import FLOW, NONE, PARENT, UPWARD, Arcs, pivot, tree_of
from ridesharing_core.fleet.tasks import FIRST, UNSERVED, Links, LinkSearch, joined
from ridesharing_core.support.arrays import Ints
from ridesharing_core.support.threads import allow_interruption

_WORK_AT_ONCE = 10_000_000
_NEW_LINKS = 4
_KEPT_LINKS = 12
"""For each ride, in each round."""
_IDLE_AS_DISTANCE = 0.2


class VehicleFlow:
    """Nodes are the rides' starts, then their ends, then the depot and the sink."""

    def __init__(self, search: LinkSearch) -> None:
        self._search = search
        self._count = len(search.tasks)
        self._rides: Ints = np.arange(self._count, dtype=np.int32)
        self._weight = 8 * (self._count + 1) * (int(search.reach / search.unit) + 1)
        self._links = joined([self._nearest(1), self._nearest(-1)])

    def _nearest(self, sense: int) -> Links:
        """Each ride's nearest partners, counting some of the time between them as distance."""
        search = self._search
        limits = np.full(self._count, ANY_SCORE)
        later = sense * search.times[:, int(sense < 0)] / search.unit
        prizes = (-_IDLE_AS_DISTANCE * later).astype(np.int64)
        return search.cheapest(sense, self._rides, limits, prizes, _NEW_LINKS)[0]

    def improve(self, schedule: Ints, vehicles: int | None, most_work: float) -> tuple[Ints, bool]:
        """Find the best schedule by the network simplex method, adding links until none helps.

        Parameters
        ----------
        schedule
            A feasible schedule to start from.
        vehicles
            The size of the fleet, to serve the most riders; or None, for the fewest that serve all.
        most_work
            The most steps to take.

        Returns
        -------
        schedule, optimal
            The best schedule found, and whether it was proven so within `most_work`.
        """
        self._start(schedule, vehicles)
        end = self._search.work + most_work
        while self._pivot(end):
            found = self._helpful_links()
            if not len(found.before):
                return self._schedule(), True
            self._links = joined([self._promising_links(), found])
        return self._schedule(), False

    def _start(self, schedule: Ints, vehicles: int | None) -> None:
        count = self._count
        starts = self._rides
        free = np.zeros(self._count, np.int64)
        ends = starts + count
        depot = free + 2 * count
        sink = free + 2 * count + 1
        hire = free + self._weight * (vehicles is None)
        refusal = self._search.tasks.riders * self._weight
        fixed: list[tuple[Ints, ...]] = [
            (depot, starts, hire),
            (ends, sink, free),
            (depot[:1], sink[:1], free[:1]),
        ]
        fixed += [(ends, starts, refusal)] * (vehicles is not None)
        self._fixed = Arcs(*map(np.concatenate, zip(*fixed, strict=True)))

        unserved = schedule == UNSERVED
        after = starts[schedule >= 0]
        links = self._search.measure(schedule[after], after)[0]
        self._links = joined([self._links, links])
        feeders = np.where(unserved, ends, depot)
        costs = np.where(unserved, refusal, hire)
        feeders[after] = links.before + count
        costs[after] = links.lengths
        is_last = ~unserved
        is_last[links.before] = False
        spare = (count + 1 if vehicles is None else vehicles) - is_last.sum()
        self._tree = tree_of(
            parents=np.concatenate([feeders, sink, sink[:1], sink[:1]]),
            upward=np.arange(2 * count + 2) >= count,
            flows=np.concatenate([free + 1, is_last, [spare, 0]]),
            costs=np.concatenate([costs, free, [0, 0]]),
        )

    def _pivot(self, end: float) -> bool:
        before, after, lengths = self._links
        tails = np.concatenate([self._fixed.tails, before + self._count], dtype=np.int32)
        heads = np.concatenate([self._fixed.heads, after], dtype=np.int32)
        costs = np.concatenate([self._fixed.costs, lengths])
        # Mixed, so that each block that the simplex method looks at samples the whole day.
        order = np.random.default_rng(0).permutation(len(costs))
        arcs = Arcs(tails[order], heads[order], costs[order])
        at = 0
        while at != NONE and self._search.work < end:
            allow_interruption()
            work, at = pivot(self._tree, arcs, at, _WORK_AT_ONCE)
            self._search.work += work
        return at == NONE

    def _potentials(self) -> tuple[Ints, Ints]:
        potentials = self._tree.potentials
        return potentials[: self._count], potentials[self._count : 2 * self._count]

    def _helpful_links(self) -> Links:
        """Links of negative reduced cost. None is found only if there is none."""
        (starts, ends) = self._potentials()
        rides = self._rides
        most = _NEW_LINKS
        found = [self._search.cheapest(-1, rides, starts, -ends, most)[0]]
        while len(rides):
            links, rides = self._search.cheapest(1, rides, -ends, starts, most)
            found.append(links)
            most *= 8
        return joined(found)

    def _promising_links(self) -> Links:
        (starts, ends) = self._potentials()
        links = self._links
        most = _KEPT_LINKS * self._count
        if len(links.lengths) <= most:
            return links
        reduced = links.lengths + ends[links.before] - starts[links.after]
        return links.take(reduced <= np.partition(reduced, most)[most])

    def _schedule(self) -> Ints:
        count = self._count
        nodes = self._tree.nodes[:-1]
        used = np.flatnonzero(nodes[:, FLOW] > 0)
        others = nodes[used, PARENT]
        upward = nodes[used, UPWARD] == 1
        tails = np.where(upward, used, others)
        heads = np.where(upward, others, used)
        before = np.empty(count, np.int64)
        before[heads[heads < count]] = tails[heads < count] - count
        return np.select([before == count, before == self._rides], [FIRST, UNSERVED], before)
