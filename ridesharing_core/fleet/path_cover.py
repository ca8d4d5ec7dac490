"""The fewest vehicles on straight lines: a maximum matching of rides' ends to later starts.

It is found by push and relabel (Goldberg and Kennedy, 1997), on links that are never listed.
An end's label is how many rides must change vehicle before its own is free.

Each matched pair saves one vehicle, so this is the minimum path cover of the rides. A label enters
the search of `reach_tree` as a potential of −`step` for each unit. `step` is longer than any empty
drive, so the lowest label wins and distance only breaks ties.
"""

import numpy as np

from ridesharing_core.fleet.reach_tree import (
    ANY_SCORE,
    NO_POTENTIAL,
    PREDECESSORS,
    SUCCESSORS,
    Index,
    search,
    set_potential,
    top_potentials,
)
from ridesharing_core.fleet.tasks import FIRST
from ridesharing_core.support.arrays import Ints
from ridesharing_core.support.compiled import kernel
from ridesharing_core.support.threads import allow_interruption

_UNREACHED = -1
"""The label of an end whose vehicle cannot be freed."""
_STARTS_AT_ONCE = 8
"""The partners that one search of `_labels` returns."""


def fewest_vehicles(indexes: dict[int, Index]) -> Ints:
    """Return a schedule with the fewest vehicles, given the `indexes` of a `LinkSearch`.

    Nearer vehicles are preferred, but the empty distance is not the least.
    """
    forward = indexes[SUCCESSORS]
    backward = indexes[PREDECESSORS]
    count = len(forward.rides)
    step = int(forward.reach / forward.unit) + 2
    schedule = np.full(count, FIRST, np.int32)
    # At first each ride in turn takes the nearest free vehicle, and displaces nobody: an end that
    # is taken scores `step` or more, which is the limit.
    rides = np.arange(count, dtype=np.int32)
    _push(backward, schedule, np.zeros(count, np.int64), step, step, rides, count)
    waiting = rides[schedule == FIRST]
    while len(waiting):
        allow_interruption()
        # Pushes leave the labels too low, so they are found exactly again between batches.
        labels = _labels(forward, schedule)[backward.rides]
        potentials = np.where(labels == _UNREACHED, NO_POTENTIAL, -step * labels)
        max_pushes = count // 4 + 1
        waiting = _push(backward, schedule, potentials, step, ANY_SCORE, waiting, max_pushes)
    return schedule


@kernel
def _push(
    index: Index,
    schedule: Ints,
    potentials: Ints,
    step: int,
    limit: int,
    waiting: Ints,
    max_pushes: int,
) -> Ints:
    """Give waiting rides the best end in reach, and return the rides that still wait.

    A ride that loses its end to another joins the queue. One with no end in reach leaves it, and
    starts a vehicle's day. `schedule` and `potentials` change in place.

    Parameters
    ----------
    index
        The tree of the rides' ends.
    potentials
        −`step` times each end's label, in the order of the tree's places.
    limit
        Only ends that score under this are taken.
    """
    # The schedule's inverse: the ride that takes each end, or −1.
    following = np.full(len(schedule), -1)
    tops = top_potentials(index, potentials)
    for ride in range(len(schedule)):
        if schedule[ride] >= 0:
            following[schedule[ride]] = ride
    queue = np.empty(len(waiting) + max_pushes, np.int32)
    done = 0
    added = len(waiting)
    for at in range(added):
        queue[at] = waiting[at]
    scores = np.empty(1, np.int64)
    found = np.empty(1, np.int32)
    while done < min(added, max_pushes):
        ride = queue[done]
        done += 1
        search(index, potentials, tops, np.int64(ride), limit, scores, found)
        if found[0] >= 0:
            end = index.rides[found[0]]
            if following[end] >= 0:
                displaced = following[end]
                schedule[displaced] = FIRST
                queue[added] = displaced
                added += 1
            schedule[ride] = end
            following[end] = ride
            # Relabel: taking this end again means displacing one more ride.
            set_potential(potentials, tops, found[0], potentials[found[0]] - step)
    return queue[done:added]


@kernel
def _labels(index: Index, schedule: Ints) -> Ints:
    """Return each end's label, by breadth-first search from the free ends (global relabelling).

    `index` is the tree of the rides' starts. If an end can reach a start, the end that now feeds
    that start is one step further from being free.
    """
    count = len(schedule)
    labels = np.zeros(count, np.int64)
    potentials = np.zeros(count, np.int64)
    for ride in range(count):
        if schedule[ride] >= 0:
            labels[schedule[ride]] = _UNREACHED
    queue = np.empty(count, np.int64)
    done = 0
    added = 0
    tops = top_potentials(index, potentials)
    for end in range(count):
        if labels[end] == 0:
            queue[added] = end
            added += 1
    scores = np.empty(_STARTS_AT_ONCE, np.int64)
    found = np.empty(_STARTS_AT_ONCE, np.int32)
    while done < added:
        search(index, potentials, tops, queue[done], np.int64(ANY_SCORE), scores, found)
        for place in found:
            if place >= 0:
                # Hide the start, so that it is found only once.
                set_potential(potentials, tops, place, NO_POTENTIAL)
                end = schedule[index.rides[place]]
                if end >= 0:
                    labels[end] = labels[queue[done]] + 1
                    queue[added] = end
                    added += 1
        # A full batch may have left partners out, so the same end is searched again.
        if found[-1] < 0:
            done += 1
    return labels
