"""A k-d tree of places and times, for finding the best partners that a vehicle can reach.

A ride's *partner* is a ride that the same vehicle could make just after it or just before it. A
partner's score is the straight line to it, in `LinkSearch.unit`s, less its *potential*: that of its
node in the flow, or a multiple of its label in the matching. Each node of the tree knows the
greatest potential under it (`tops`), so a branch-and-bound search can pass over most of the tree.

Times are in base metres of driving. They are negated in a search for predecessors, so that one
search serves both directions.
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
"""A limit that every partner in reach is under."""
NO_POTENTIAL = -(1 << 62)
"""The potential of a partner that no search is to find."""

# The two senses of a search.
SUCCESSORS = 1
PREDECESSORS = -1

# The columns of `Index.boxes`. Vehicles may wait, so no search needs a node's earliest time.
_MIN_X = 0
_MIN_Y = 1
_MAX_X = 2
_MAX_Y = 3
_MAX_TIME = 4
_BOX_COLUMNS = 5

_LEAF = 16
"""The most partners in a leaf."""
_MAX_WAITING = 64
_TIME_AXIS = 2
_TIME_WEIGHT = 0.1
"""Vehicles may wait, so time tells links apart less than place does."""


class Index(NamedTuple):
    """The tree over the partners. Node 1 is the root, and node k has children 2k and 2k + 1."""

    rides: Ints
    """The ride at each *place*: each position in the order of the leaves."""
    points: Floats
    """The x, y and time of the partner at each place. Potentials are in this order too."""
    boxes: Floats
    """Each node's least x and y, then its greatest x, y and time."""
    origins: Floats
    """Where and when each ride's search sets out."""
    sense: int
    """`SUCCESSORS` or `PREDECESSORS`."""
    reach: float
    """The longest empty drive, in metres."""
    unit: float
    """The metres in one unit of a score."""
    curve: Curve
    """Turns a straight line into base metres."""
    longest: Floats
    """The longest empty drive to each ride, in base metres."""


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
    # The tree is complete, so the leaves needed are rounded up to a power of two.
    needed = -(-len(partners) // _LEAF)
    leaves = 1 << max(0, needed - 1).bit_length()
    rides = np.arange(len(partners), dtype=np.int32)
    boxes = np.empty((2 * leaves, _BOX_COLUMNS))
    _split(partners, rides, boxes)
    return Index(
        rides, partners[rides], boxes, origins, sense, float(reach), float(unit), curve, longest
    )


@kernel
def _split(points: Floats, rides: Ints, boxes: Floats) -> None:
    """Sort `rides` into the order of the leaves and fill `boxes`, halving at each node."""
    level_start = 1
    for node in range(1, len(boxes)):
        if node == 2 * level_start:
            level_start = node
        # A level that starts at node n has n nodes, which share the rides evenly.
        position = node - level_start
        start = len(rides) * position // level_start
        end = len(rides) * (position + 1) // level_start
        members = rides[start:end]
        widest = -1.0
        axis = 0
        for candidate in range(3):
            low = np.inf
            high = -np.inf
            for ride in members:
                low = min(low, points[ride, candidate])
                high = max(high, points[ride, candidate])
            boxes[node, _MAX_X + candidate] = high
            width = high - low
            if candidate == _TIME_AXIS:
                width *= _TIME_WEIGHT
            else:
                boxes[node, _MIN_X + candidate] = low
            if width > widest:
                widest = width
                axis = candidate
        # Sorted along the widest axis, each half of the members is one child's.
        if 2 * node < len(boxes):
            keys = np.empty(len(members))
            old = members.copy()
            for at in range(len(members)):
                keys[at] = points[members[at], axis]
            for at, place in enumerate(np.argsort(keys)):
                members[at] = old[place]


@kernel
def top_potentials(index: Index, potentials: Ints) -> Ints:
    """Return the greatest potential under each node."""
    tops = np.full(len(index.boxes), NO_POTENTIAL)
    leaves = len(index.boxes) // 2
    for leaf in range(leaves):
        # Setting one potential to what it is already fills in its leaf and all above it.
        first = len(potentials) * leaf // leaves
        set_potential(potentials, tops, first, potentials[first])
    return tops


@inner
def set_potential(potentials: Ints, tops: Ints, place: Any, potential: int) -> None:
    """Give the partner at `place` a new potential, and update the `tops` above it."""
    count = len(potentials)
    leaves = len(tops) // 2
    # Leaf k holds the places from `count * k // leaves` on, and this is the inverse.
    leaf = ((place + 1) * leaves - 1) // count
    node = leaves + leaf
    potentials[place] = potential
    tops[node] = NO_POTENTIAL
    for at in range(count * leaf // leaves, count * (leaf + 1) // leaves):
        tops[node] = max(tops[node], potentials[at])
    while node > 1:
        node //= 2
        tops[node] = max(tops[2 * node], tops[2 * node + 1])


@kernel
def search_all(
    index: Index, potentials: Ints, tops: Ints, rides: Ints, limits: Ints, found: Ints
) -> int:
    """Run `search` for each ride, with its limit and its row of `found`; return the steps."""
    scores = np.empty(found.shape[1], np.int64)
    work = 0
    for row in range(len(rides)):
        work += search(
            index, potentials, tops, np.int64(rides[row]), limits[row], scores, found[row]
        )
    return work


@inner
def search(
    index: Index, potentials: Ints, tops: Ints, ride: Any, limit: Any, scores: Ints, found: Ints
) -> int:
    """Find a ride's best partners with scores under `limit`, and return the steps taken.

    Parameters
    ----------
    potentials
        The potential of the partner at each place.
    tops
        Their `top_potentials`.
    scores
        Scratch space, as long as `found`.
    found
        Filled with the partners' places, in no order, and then with −1.
    """
    leaves = len(tops) // 2
    count = len(potentials)
    held = 0
    work = 0
    x = index.origins[ride, 0]
    y = index.origins[ride, 1]
    time = index.origins[ride, 2]
    # The nodes that wait to be searched, each with a floor under its scores. The root is first.
    stack = stack_longs(_MAX_WAITING)
    floors = stack_longs(_MAX_WAITING)
    waiting = 1
    stack[0] = 1
    floors[0] = NO_POTENTIAL
    while waiting:
        waiting -= 1
        work += 2
        node = stack[waiting]
        if floors[waiting] >= limit:
            continue
        if node < leaves:
            left = _floor(index, tops, 2 * node, x, y, time)
            right = _floor(index, tops, 2 * node + 1, x, y, time)
            # The more promising child goes on top, to be searched first.
            stack[waiting] = 2 * node + (left <= right)
            floors[waiting] = max(left, right)
            stack[waiting + 1] = 2 * node + (left > right)
            floors[waiting + 1] = min(left, right)
            waiting += 2
            continue
        work += _LEAF // 2
        for at in range(count * (node - leaves) // leaves, count * (node - leaves + 1) // leaves):
            # Even at no distance, this partner would score too high.
            if -potentials[at] >= limit:
                continue
            metres = np.sqrt((index.points[at, 0] - x) ** 2 + (index.points[at, 1] - y) ** 2)
            score = np.int64(metres / index.unit + 0.5) - potentials[at]
            base = base_length(index.curve, metres)
            in_time = metres <= index.reach and base <= index.points[at, 2] - time + SLACK
            # Rides that take no time could otherwise follow each other in a circle.
            if score < limit and in_time and (index.rides[at] - ride) * index.sense > 0:
                later_ride = max(index.rides[at], ride)
                if base > index.longest[later_ride]:
                    continue
                held = _add_to_heap(scores, found, held, score, at)
                # Once the heap is full, a partner must beat the worst in it.
                if held == len(found):
                    limit = scores[0]
    for at in range(held, len(found)):
        found[at] = -1
    return work


@inner
def _floor(index: Index, tops: Ints, node: int, x: float, y: float, time: float) -> int:
    """Return a lower bound on the scores under a node; a huge one if it is out of reach."""
    boxes = index.boxes
    dx = max(boxes[node, _MIN_X] - x, x - boxes[node, _MAX_X], 0.0)
    dy = max(boxes[node, _MIN_Y] - y, y - boxes[node, _MAX_Y], 0.0)
    metres = np.sqrt(dx * dx + dy * dy)
    time_left = boxes[node, _MAX_TIME] - time
    if metres > index.reach or base_length(index.curve, metres) > time_left + SLACK:
        return -NO_POTENTIAL
    return int(np.int64(metres / index.unit) - tops[node])


@inner
def _add_to_heap(scores: Ints, partners: Ints, held: int, score: int, partner: int) -> int:
    """Add a partner to a heap of `held` entries, and return its new size.

    The worst score is on top, and is dropped if the heap is full.
    """
    if held < len(partners):
        at = held
        held += 1
        while at and scores[(at - 1) // 2] < score:
            scores[at] = scores[(at - 1) // 2]
            partners[at] = partners[(at - 1) // 2]
            at = (at - 1) // 2
    else:
        at = 0
        while 2 * at + 1 < held:
            child = 2 * at + 1
            if child + 1 < held and scores[child + 1] > scores[child]:
                child += 1
            if scores[child] <= score:
                break
            scores[at] = scores[child]
            partners[at] = partners[child]
            at = child
    scores[at] = score
    partners[at] = partner
    return held
