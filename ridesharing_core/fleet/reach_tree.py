"""A k-d tree of places and times, for finding the best partners that a vehicle can reach.

A partner's score is the straight line to it, in units, less its *prize*: the potential of its node
in the flow, or its label in the matching. Times are in base metres of driving, and run backwards
in a search for predecessors.
"""

from typing import Any, NamedTuple

import numpy as np

from ridesharing_core.model.drive_times import base_length
from ridesharing_core.model.speeds import Curve
from ridesharing_core.support.arrays import Floats, Ints
from ridesharing_core.support.compiled import inner, kernel
from ridesharing_core.support.stack import stack_longs

SLACK = 1e-6
"""Metres by which rounding may make a vehicle late, or an empty drive too long."""
ANY_SCORE = 1 << 61
NO_PRIZE = -(1 << 62)
_LEAF = 16


class Index(NamedTuple):
    """Node k has the children 2k and 2k + 1. Prizes and `points` are in the order of `rides`."""

    rides: Ints
    points: Floats
    boxes: Floats
    """Each node's least x and y, then its greatest x, y and time."""
    origins: Floats
    """Where and when each ride's search sets out."""
    sense: int
    """1 for successors, −1 for predecessors."""
    reach: float
    unit: float
    curve: Curve
    longest: Floats


def index_of(
    origins: Floats,
    partners: Floats,
    sense: int,
    reach: float,
    unit: float,
    curve: Curve,
    longest: Floats,
) -> Index:
    """Build the tree over `partners`, for searches that set out from `origins`.

    Both are x, y and time in metres, shape (rides, 3). `curve` turns a straight line into base
    metres. The other arguments are as in `LinkSearch`.
    """
    origins, partners = (np.ascontiguousarray(each * [1, 1, sense]) for each in (origins, partners))
    leaves = 1 << max(0, -(-len(partners) // _LEAF) - 1).bit_length()
    rides = np.arange(len(partners), dtype=np.int32)
    boxes = np.empty((2 * leaves, 5))
    _split(partners, rides, boxes)
    return Index(
        rides, partners[rides], boxes, origins, sense, float(reach), float(unit), curve, longest
    )


@kernel
def _split(points: Floats, rides: Ints, boxes: Floats) -> None:
    level = 1
    for node in range(1, len(boxes)):
        level = node if node == 2 * level else level
        some = rides[
            len(rides) * (node - level) // level : len(rides) * (node - level + 1) // level
        ]
        widest = -1.0
        axis = 0
        for each in range(3):
            low = np.inf
            high = -np.inf
            for ride in some:
                low = min(low, points[ride, each])
                high = max(high, points[ride, each])
            boxes[node, 2 + each] = high
            if each < 2:
                boxes[node, each] = low
            # Vehicles may wait, so time tells links apart less than place does.
            width = (high - low) * (0.1 if each == 2 else 1.0)
            if width > widest:
                widest = width
                axis = each
        if 2 * node < len(boxes):
            keys = np.empty(len(some))
            old = some.copy()
            for at in range(len(some)):
                keys[at] = points[some[at], axis]
            for at, place in enumerate(np.argsort(keys)):
                some[at] = old[place]


@kernel
def top_prizes(index: Index, prizes: Ints) -> Ints:
    """The greatest prize under each node."""
    tops = np.full(len(index.boxes), NO_PRIZE)
    leaves = len(index.boxes) // 2
    for leaf in range(leaves):
        first = len(prizes) * leaf // leaves
        set_prize(prizes, tops, first, prizes[first])
    return tops


@inner
def set_prize(prizes: Ints, tops: Ints, place: Any, prize: int) -> None:
    """Give the partner at `place` a new prize, and update the `top_prizes` above it."""
    count = len(prizes)
    leaves = len(tops) // 2
    leaf = ((place + 1) * leaves - 1) // count
    node = leaves + leaf
    prizes[place] = prize
    tops[node] = NO_PRIZE
    for at in range(count * leaf // leaves, count * (leaf + 1) // leaves):
        tops[node] = max(tops[node], prizes[at])
    while node > 1:
        node //= 2
        tops[node] = max(tops[2 * node], tops[2 * node + 1])


@kernel
def search_all(
    index: Index, prizes: Ints, tops: Ints, rides: Ints, limits: Ints, found: Ints
) -> int:
    """`search` for each ride, with its limit and its row of `found`."""
    scores = np.empty(found.shape[1], np.int64)
    work = 0
    for row in range(len(rides)):
        work += search(index, prizes, tops, np.int64(rides[row]), limits[row], scores, found[row])
    return work


@inner
def search(
    index: Index, prizes: Ints, tops: Ints, ride: Any, limit: Any, scores: Ints, found: Ints
) -> int:
    """Fill `found` with the best partners' places, under `limit`, then −1. Counts its steps."""
    leaves = len(tops) // 2
    count = len(prizes)
    kept = 0
    work = 0
    x = index.origins[ride, 0]
    y = index.origins[ride, 1]
    time = index.origins[ride, 2]
    stack = stack_longs(64)
    floors = stack_longs(64)
    waiting = 1
    stack[0] = 1
    floors[0] = NO_PRIZE
    while waiting:
        waiting = waiting - 1
        work = work + 2
        node = stack[waiting]
        if floors[waiting] >= limit:
            continue
        if node < leaves:
            left = _floor(index, tops, 2 * node, x, y, time)
            right = _floor(index, tops, 2 * node + 1, x, y, time)
            stack[waiting], floors[waiting] = 2 * node + (left <= right), max(left, right)
            stack[waiting + 1], floors[waiting + 1] = 2 * node + (left > right), min(left, right)
            waiting += 2
            continue
        work += _LEAF // 2
        for at in range(count * (node - leaves) // leaves, count * (node - leaves + 1) // leaves):
            if -prizes[at] >= limit:
                continue
            metres = np.sqrt((index.points[at, 0] - x) ** 2 + (index.points[at, 1] - y) ** 2)
            score = np.int64(metres / index.unit + 0.5) - prizes[at]
            base = base_length(index.curve, metres)
            in_time = metres <= index.reach and base <= index.points[at, 2] - time + SLACK
            # Rides that take no time could otherwise follow each other in a circle.
            if score < limit and in_time and (index.rides[at] - ride) * index.sense > 0:
                if base > index.longest[max(index.rides[at], ride)]:
                    continue
                kept = _keep(scores, found, kept, score, at)
                limit = scores[0] if kept == len(found) else limit
    for at in range(kept, len(found)):
        found[at] = -1
    return work


@inner
def _floor(index: Index, tops: Ints, node: int, x: float, y: float, time: float) -> int:
    """The least score under a node."""
    boxes = index.boxes
    dx = max(boxes[node, 0] - x, x - boxes[node, 2], 0.0)
    dy = max(boxes[node, 1] - y, y - boxes[node, 3], 0.0)
    metres = np.sqrt(dx * dx + dy * dy)
    if metres > index.reach or base_length(index.curve, metres) > boxes[node, 4] - time + SLACK:
        return -NO_PRIZE
    return int(np.int64(metres / index.unit) - tops[node])


@inner
def _keep(scores: Ints, partners: Ints, kept: int, score: int, partner: int) -> int:
    """Add to a heap with the worst score on top, which gives way once the heap is full."""
    if kept < len(partners):
        at = kept
        kept = kept + 1
        while at and scores[(at - 1) // 2] < score:
            scores[at], partners[at] = scores[(at - 1) // 2], partners[(at - 1) // 2]
            at = (at - 1) // 2
    else:
        at = 0
        while 2 * at + 1 < kept:
            child = 2 * at + 1
            child += child + 1 < kept and scores[child + 1] > scores[child]
            if scores[child] <= score:
                break
            scores[at], partners[at], at = scores[child], partners[child], child
    scores[at] = score
    partners[at] = partner
    return kept
