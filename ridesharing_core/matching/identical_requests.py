"""Riders who make exactly the same trip, as at stations and zone centroids.

A search among near neighbours can leave two half-empty vehicles at one station. Filling them in
order of departure needs the fewest.
"""

import numpy as np

from ridesharing_core.matching.partitions import best_of_both, riders_in
from ridesharing_core.matching.subproblem import Subproblem
from ridesharing_core.model.problem import TIME
from ridesharing_core.model.rides import EMPTY
from ridesharing_core.model.space import packed
from ridesharing_core.support.arrays import Ints


def repack_identical(subproblem: Subproblem, groups: Ints) -> Ints:
    """Return a plan that is no dearer, with riders on identical trips packed into few groups."""
    table = subproblem.data.riders
    seats = groups.shape[1]
    same_trip = (table[groups, :TIME] == table[groups[:, :1], :TIME]).all(axis=2)
    one_trip = (same_trip | (groups == EMPTY)).all(axis=1)
    riders = riders_in(groups[one_trip])
    # Sort by trip, and within a trip by departure.
    riders = riders[np.lexsort(table[riders, TIME::-1].T)]

    def runs(firsts: Ints, sizes: Ints | int) -> Ints:
        """Return groups of `sizes` riders in a row, from each of the positions `firsts`."""
        following = riders[np.minimum(firsts[:, None] + np.arange(seats), len(riders) - 1)]
        return packed(np.where(np.arange(seats) < np.reshape(sizes, (-1, 1)), following, EMPTY))[0]

    # The longest feasible run of riders from each one on.
    longest = np.ones(len(riders), np.int64)
    trips = table[riders, :TIME]
    for size in range(min(seats, len(riders)), 1, -1):
        firsts = np.flatnonzero((trips[size - 1 :] == trips[: 1 - size]).all(axis=1))
        firsts = firsts[longest[firsts] == 1]
        firsts = firsts[subproblem.can_grow(runs(firsts, size))]
        longest[firsts[np.isfinite(subproblem.costs(runs(firsts, size), check=True))]] = size

    # Take the longest run, then the longest from where it ends, and so on.
    starts = [0]
    lengths = longest.tolist()
    while starts[-1] < len(riders):
        starts.append(starts[-1] + lengths[starts[-1]])
    firsts = np.array(starts[:-1], np.int64)
    if len(firsts) >= one_trip.sum():
        return groups
    repacked = runs(firsts, longest[firsts])
    return best_of_both(subproblem, groups, np.concatenate([groups[~one_trip], repacked]))
