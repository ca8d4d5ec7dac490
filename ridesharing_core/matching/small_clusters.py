"""Small clusters, between which no ride can form, and the optimal plan of each.

With a radius of 2ε and `min_samples=1`, every feasible group lies within one DBSCAN cluster. Whole
neighbourhoods would be quadratic downtown, but a rider with many neighbours is in a large cluster
whatever else is true, so each rider's nearest few are enough to tell the small clusters.

Each small cluster is solved exactly, by costing all of its subsets and partitioning it by dynamic
programming. A set of a cluster's riders is an integer, with bit i for its rider i.
"""

import math
from functools import cache

import numpy as np

from ridesharing_core.matching.subproblem import Subproblem
from ridesharing_core.model.parameters import TOLERANCE
from ridesharing_core.model.problem import LENGTH, SOLO, ProblemData
from ridesharing_core.model.rides import EMPTY, each_alone, group_size, widened
from ridesharing_core.model.space import packed
from ridesharing_core.support.arrays import Floats, Ints
from ridesharing_core.support.compiled import kernel
from ridesharing_core.support.threads import in_parallel, spans

LARGEST_EXACT = 14
"""The most riders in a small cluster. The work doubles with each one more."""

_CLUSTERS_AT_ONCE = 64


def settle_small_clusters(subproblem: Subproblem) -> Ints:
    """Return the optimal groups of every small cluster, riders with no neighbour included."""
    data = subproblem.data
    everyone = np.arange(len(subproblem))
    if subproblem.evaluator.service.joins_on_the_way:
        # No list of neighbours is complete, so the only cluster is everyone.
        clusters: list[Ints] = [everyone] if 0 < len(everyone) <= LARGEST_EXACT else []
        isolated = everyone[:0]
    else:
        clusters = small_clusters(subproblem.neighbours, LARGEST_EXACT)
        isolated = everyone[subproblem.neighbours[:, 0] == EMPTY]

    def settle(part: slice) -> Ints:
        """Cost the subsets of some clusters in one batch, and return each cluster's best."""
        options = [_subsets(len(riders), data.seats) for riders in clusters[part]]
        # An `EMPTY` seat is index −1, so it picks the `EMPTY` appended to the riders.
        groups = np.concatenate(
            [
                np.append(riders, EMPTY)[rows]
                for riders, (_, rows) in zip(clusters[part], options, strict=True)
            ],
            dtype=np.int32,
        )
        starts = np.cumsum([0, *(len(sets) for sets, _ in options)])
        costs = np.full(len(groups), np.inf)
        possible = subproblem.can_grow(groups)
        costs[possible] = subproblem.costs(groups[possible], check=True)
        chosen = [
            start + _cheapest_partition(data, riders, sets, costs[start : start + len(sets)])
            for riders, (sets, _), start in zip(clusters[part], options, starts, strict=False)
        ]
        return groups.take(np.concatenate(chosen), axis=0)

    alone = each_alone(len(subproblem), data.seats)[isolated]
    parts = spans(len(clusters), _CLUSTERS_AT_ONCE) if clusters else []
    return np.concatenate([alone, *in_parallel(settle, parts)])


def small_clusters(neighbours: Ints, largest: int) -> list[Ints]:
    """Return the clusters of two to `largest` riders, given that many `neighbours` or more each."""
    labels = _cluster_labels(neighbours, largest)
    sizes = np.bincount(labels)[labels]
    riders = np.flatnonzero((sizes > 1) & (sizes <= largest))
    riders = riders[np.argsort(labels[riders], kind="stable")]
    return np.split(riders, np.flatnonzero(np.diff(labels[riders])) + 1) if len(riders) else []


@kernel
def _cluster_labels(neighbours: Ints, largest: int) -> Ints:
    """Return DBSCAN's labels for small clusters; all large ones share a label.

    It searches breadth first from each rider until the cluster ends, or proves to be large. A small
    cluster's label is its first rider, and `reached` is the queue.
    """
    labels = np.full(len(neighbours), EMPTY, np.int64)
    large_label = len(neighbours)
    reached = np.empty(largest + neighbours.shape[1], np.int64)
    for first in range(len(neighbours)):
        if labels[first] != EMPTY:
            continue
        reached[0] = first
        labels[first] = first
        count = 1
        explored = 0
        is_large = False
        while explored < count and not is_large:
            near = neighbours[reached[explored]]
            explored += 1
            for other in near[: group_size(near)]:
                is_large |= labels[other] == large_label
                if labels[other] == EMPTY:
                    reached[count] = other
                    labels[other] = first
                    count += 1
            is_large |= count > largest
        if is_large:
            for rider in reached[:count]:
                labels[rider] = large_label
    return labels


@cache
def _subsets(count: int, seats: int) -> tuple[Ints, Ints]:
    """Return the subsets of up to `seats` of `count` riders: as ascending bit sets, and as rows."""
    sets = np.flatnonzero(np.bitwise_count(np.arange(1 << count)) <= seats)[1:]
    members = np.where(sets[:, None] >> np.arange(count) & 1, np.arange(count), EMPTY)
    return sets, widened(packed(members)[0][:, :seats], seats)


@kernel
def _cheapest_partition(data: ProblemData, riders: Ints, options: Ints, costs: Floats) -> Ints:
    """Return the options that seat everyone most cheaply and, among equals, in fewest vehicles.

    It is dynamic programming over the sets of riders who still wait, highest rider first.

    Parameters
    ----------
    riders
        The cluster.
    options
        Its possible groups, as ascending sets of bits.
    costs
        The cost of each option; infinite if it may not form.
    """
    everyone = (1 << len(riders)) - 1
    highest = len(riders)
    # For each set of riders still waiting: the best way found to seat all the others, and the last
    # option taken on that way.
    cost = np.full(everyone + 1, math.inf)
    vehicles = np.zeros(everyone + 1, np.int64)
    last = np.zeros(everyone + 1, np.int64)
    cost[everyone] = 0.0
    start = len(options)
    end = len(options)
    for waiting in range(everyone, 0, -1):
        # The highest waiting rider must be seated next. The options that hold them and nobody
        # higher are those from `start` to `end`.
        if waiting < 1 << highest:
            highest -= 1
            end = start
            while start and options[start - 1] >= 1 << highest:
                start -= 1
        if cost[waiting] == math.inf:
            continue
        walks_alone = data.riders[riders[highest], SOLO] < data.riders[riders[highest], LENGTH]
        for k in range(start, end):
            option = options[k]
            if option & ~waiting:
                continue
            rest = waiting ^ option
            total = cost[waiting] + costs[k]
            needs_vehicle = not (walks_alone and option == 1 << highest)
            used = vehicles[waiting] + needs_vehicle
            # Costs within the tolerance are equal, and then the vehicles decide.
            if used < vehicles[rest]:
                to_beat = cost[rest] + TOLERANCE
            elif used > vehicles[rest]:
                to_beat = cost[rest] - TOLERANCE
            else:
                to_beat = cost[rest]
            if total < to_beat:
                cost[rest] = total
                vehicles[rest] = used
                last[rest] = k

    # Trace the choices back from the empty set.
    chosen = np.empty(len(riders), np.int64)
    seated = 0
    found = 0
    while seated != everyone:
        chosen[found] = last[seated]
        seated |= options[last[seated]]
        found += 1
    return chosen[:found]
