"""The fewest vehicles on straight lines: a maximum matching of rides' ends to later starts.

It is found by push and relabel (Goldberg and Kennedy, 1997), on links that are never listed.
An end's label is how many rides must change vehicle before its own is free.
"""

import numpy as np

from ridesharing_core.fleet.reach_tree import (
    ANY_SCORE,
    NO_PRIZE,
    Index,
    search,
    set_prize,
    top_prizes,
)
from ridesharing_core.fleet.tasks import FIRST
from ridesharing_core.support.arrays import Ints
from ridesharing_core.support.compiled import kernel
from ridesharing_core.support.threads import allow_interruption


def fewest_vehicles(indexes: dict[int, Index]) -> Ints:
    """A schedule with the fewest vehicles, given the `indexes` of a `LinkSearch`.

    Nearer vehicles are preferred, but the empty distance is not the least.
    """
    forward = indexes[1]
    backward = indexes[-1]
    count = len(forward.rides)
    step = int(forward.reach / forward.unit) + 2
    schedule = np.full(count, FIRST, np.int32)
    # At first each ride in turn takes the nearest free vehicle, and displaces nobody.
    rides = np.arange(count, dtype=np.int32)
    _push(backward, schedule, np.zeros(count, np.int64), step, step, rides, count)
    waiting = rides[schedule == FIRST]
    while len(waiting):
        allow_interruption()
        labels = _labels(forward, schedule)[backward.rides]
        prizes = np.where(labels < 0, NO_PRIZE, -step * labels)
        waiting = _push(backward, schedule, prizes, step, ANY_SCORE, waiting, count // 4 + 1)
    return schedule


@kernel
def _push(
    index: Index, schedule: Ints, prizes: Ints, step: int, limit: int, waiting: Ints, most: int
) -> Ints:
    """Give waiting rides the best end in reach, `most` times. Returns those that still wait."""
    following = np.full(len(schedule), -1)
    tops = top_prizes(index, prizes)
    for ride in range(len(schedule)):
        if schedule[ride] >= 0:
            following[schedule[ride]] = ride
    queue = np.empty(len(waiting) + most, np.int32)
    done = 0
    added = len(waiting)
    for at in range(added):
        queue[at] = waiting[at]
    scores = np.empty(1, np.int64)
    found = np.empty(1, np.int32)
    while done < min(added, most):
        ride = queue[done]
        done = done + 1
        search(index, prizes, tops, np.int64(ride), limit, scores, found)
        if found[0] >= 0:
            end = index.rides[found[0]]
            if following[end] >= 0:
                schedule[following[end]], queue[added], added = FIRST, following[end], added + 1
            schedule[ride] = end
            following[end] = ride
            set_prize(prizes, tops, found[0], prizes[found[0]] - step)
    return queue[done:added]


@kernel
def _labels(index: Index, schedule: Ints) -> Ints:
    """A breadth-first search from the free ends. Those that it never reaches get −1."""
    count = len(schedule)
    labels = np.zeros(count, np.int64)
    prizes = np.zeros(count, np.int64)
    for ride in range(count):
        if schedule[ride] >= 0:
            labels[schedule[ride]] = -1
    queue = np.empty(count, np.int64)
    done = 0
    added = 0
    tops = top_prizes(index, prizes)
    for end in range(count):
        if labels[end] == 0:
            queue[added] = end
            added = added + 1
    scores = np.empty(8, np.int64)
    found = np.empty(8, np.int32)
    while done < added:
        search(index, prizes, tops, queue[done], np.int64(ANY_SCORE), scores, found)
        for place in found:
            if place >= 0:
                set_prize(prizes, tops, place, NO_PRIZE)
                end = schedule[index.rides[place]]
                if end >= 0:
                    labels[end] = labels[queue[done]] + 1
                    queue[added] = end
                    added = added + 1
        done += found[-1] < 0
    return labels
