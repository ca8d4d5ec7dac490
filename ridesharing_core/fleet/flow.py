"""Vehicles as a minimum-cost flow, with links added by reduced cost until none helps.

Each ride is two nodes: its end supplies a vehicle, and its start needs one. A start is fed by an
earlier end, by the depot, or by its own end, which leaves the ride unserved. A vehicle, or with a
limited fleet an unserved rider, costs more than all empty driving together.

There are too many links to list. The network simplex method solves the flow on a few of them, its
potentials then show which others would lower the cost, and those are added: column generation on
arcs.
"""

import numpy as np

from ridesharing_core.fleet.reach_tree import ANY_SCORE, PREDECESSORS, SUCCESSORS
from ridesharing_core.fleet.simplex import FLOW, NONE, PARENT, UPWARD, Arcs, pivot, tree_of
from ridesharing_core.fleet.tasks import FIRST, UNSERVED, Links, LinkSearch, joined
from ridesharing_core.support.arrays import Ints
from ridesharing_core.support.threads import allow_interruption

_WORK_AT_ONCE = 10_000_000
_NEW_LINKS = 4
"""Links sought for each ride in each round."""
_MORE_TRIES = 8
"""The factor by which that grows for a ride whose links all failed."""
_RETAINED_LINKS = 12
"""Links for each ride that are carried over to the next round."""
_IDLE_AS_DISTANCE = 0.2
"""In choosing the first links, idle time counts as this share of the drive that would fill it."""


class VehicleFlow:
    """The flow network of one day's rides.

    With n rides, nodes 0 to n − 1 are their starts and n to 2n − 1 their ends. Node 2n is the
    depot, and 2n + 1 the sink.
    """

    def __init__(self, search: LinkSearch) -> None:
        self._search = search
        self._count = len(search.tasks)
        self._rides: Ints = np.arange(self._count, dtype=np.int32)
        # The cost of a vehicle or of an unserved rider: more than all empty drives together.
        self._weight = 8 * (self._count + 1) * (int(search.reach / search.unit) + 1)
        self._links = joined([self._nearest(SUCCESSORS), self._nearest(PREDECESSORS)])

    def _nearest(self, sense: int) -> Links:
        """Return each ride's nearest partners, counting some of the time between as distance."""
        search = self._search
        limits = np.full(self._count, ANY_SCORE)
        partner_end = 0 if sense == SUCCESSORS else 1
        later = sense * search.times[:, partner_end] / search.unit
        potentials = (-_IDLE_AS_DISTANCE * later).astype(np.int64)
        return search.cheapest(sense, self._rides, limits, potentials, _NEW_LINKS)[0]

    def improve(self, schedule: Ints, vehicles: int | None, max_work: float) -> tuple[Ints, bool]:
        """Find the best schedule by the network simplex method, adding links until none helps.

        Parameters
        ----------
        schedule
            A feasible schedule to start from.
        vehicles
            The size of the fleet, to serve the most riders; or None, for the fewest that serve all.
        max_work
            The most steps to take.

        Returns
        -------
        schedule, optimal
            The best schedule found, and whether it was proven so within `max_work`.
        """
        self._start(schedule, vehicles)
        work_limit = self._search.work + max_work
        while self._pivot(work_limit):
            found = self._helpful_links()
            if not len(found.before):
                return self._schedule(), True
            self._links = joined([self._promising_links(), found])
        return self._schedule(), False

    def _start(self, schedule: Ints, vehicles: int | None) -> None:
        """Set up the arcs that are always there, and the spanning tree of a feasible `schedule`."""
        count = self._count
        starts = self._rides
        ends = starts + count
        # These have an entry for each ride, so that they can be columns of a table of arcs.
        depot = np.full(count, 2 * count, np.int64)
        sink = np.full(count, 2 * count + 1, np.int64)
        free = np.zeros(count, np.int64)
        # A fleet of a given size is paid for already.
        hire = np.full(count, self._weight, np.int64) if vehicles is None else free
        refusal = self._search.tasks.riders * self._weight
        # Tails, heads and costs: a vehicle begins its day, ends its day, or stays at the depot.
        fixed: list[tuple[Ints, ...]] = [
            (depot, starts, hire),
            (ends, sink, free),
            (depot[:1], sink[:1], free[:1]),
        ]
        if vehicles is not None:
            fixed.append((ends, starts, refusal))
        self._fixed = Arcs(*map(np.concatenate, zip(*fixed, strict=True)))

        # Find the arc that feeds each start in the schedule, and its cost.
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
        # Without a limit, the depot has more vehicles than there are rides.
        spare = (count + 1 if vehicles is None else vehicles) - is_last.sum()
        # Each start hangs from whatever feeds it, and the ends and the depot from the sink.
        self._tree = tree_of(
            parents=np.concatenate([feeders, sink, sink[:1], sink[:1]]),
            upward=np.arange(2 * count + 2) >= count,
            flows=np.concatenate([free + 1, is_last, [spare, 0]]),
            costs=np.concatenate([costs, free, [0, 0]]),
        )

    def _pivot(self, work_limit: float) -> bool:
        """Solve the flow on the present links. Returns False if the work reached `work_limit`."""
        before, after, lengths = self._links
        tails = np.concatenate([self._fixed.tails, before + self._count], dtype=np.int32)
        heads = np.concatenate([self._fixed.heads, after], dtype=np.int32)
        costs = np.concatenate([self._fixed.costs, lengths])
        # Mixed, so that each block that the simplex method looks at samples the whole day.
        order = np.random.default_rng(0).permutation(len(costs))
        arcs = Arcs(tails[order], heads[order], costs[order])
        next_arc = 0
        while next_arc != NONE and self._search.work < work_limit:
            allow_interruption()
            work, next_arc = pivot(self._tree, arcs, next_arc, _WORK_AT_ONCE)
            self._search.work += work
        return next_arc == NONE

    def _potentials(self) -> tuple[Ints, Ints]:
        """Return the potentials of the rides' starts, and of their ends."""
        potentials = self._tree.potentials
        return potentials[: self._count], potentials[self._count : 2 * self._count]

    def _helpful_links(self) -> Links:
        """Return some links of negative reduced cost; none only if there is none."""
        starts, ends = self._potentials()
        rides = self._rides
        tries = _NEW_LINKS
        found = [self._search.cheapest(PREDECESSORS, rides, starts, -ends, tries)[0]]
        # A ride whose best links on straight lines all failed when measured tries more.
        while len(rides):
            links, rides = self._search.cheapest(SUCCESSORS, rides, -ends, starts, tries)
            found.append(links)
            tries *= _MORE_TRIES
        return joined(found)

    def _promising_links(self) -> Links:
        """Return the present links with the least reduced costs, to keep the network small."""
        starts, ends = self._potentials()
        links = self._links
        max_links = _RETAINED_LINKS * self._count
        if len(links.lengths) <= max_links:
            return links
        reduced = links.lengths + ends[links.before] - starts[links.after]
        return links.take(reduced <= np.partition(reduced, max_links)[max_links])

    def _schedule(self) -> Ints:
        """Read the schedule from the tree: the arc with flow into a start says what feeds it."""
        count = self._count
        nodes = self._tree.nodes[:-1]
        used = np.flatnonzero(nodes[:, FLOW] > 0)
        others = nodes[used, PARENT]
        upward = nodes[used, UPWARD] == 1
        tails = np.where(upward, used, others)
        heads = np.where(upward, others, used)
        before = np.empty(count, np.int64)
        before[heads[heads < count]] = tails[heads < count] - count
        # After the subtraction the depot is `count`, and a ride's own end is its own number.
        return np.select([before == count, before == self._rides], [FIRST, UNSERVED], before)
