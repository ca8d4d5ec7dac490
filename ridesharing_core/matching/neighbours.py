"""A k-d tree over riders that knows the departure window.

Library trees need time to be a distance. Here it is a limit: two riders who leave within the
window are as near as their trips are, unless delay matters.

The tree is complete and has no links: node 1 is the root, node k has children 2k and 2k + 1, and
the nodes of a level share the riders evenly (`node_span`). Its five axes are origin x and y,
destination x and y, in metres, and the departure in minutes. The search for nearest neighbours is
the usual branch and bound, on eight boxes or riders at a time.
"""

import math
from typing import NamedTuple

import numpy as np

from ridesharing_core.model.ball import apart_squared
from ridesharing_core.model.problem import PARTY, TIME, ProblemData, may_share
from ridesharing_core.model.rides import EMPTY
from ridesharing_core.support.arrays import Floats, Ints, Singles
from ridesharing_core.support.compiled import inlined, inner, kernel
from ridesharing_core.support.simd import (
    LANES,
    Lanes,
    exceeding,
    least,
    load,
    lowest_bit,
    spread,
    store,
    tag_of,
    tagged,
    where,
)
from ridesharing_core.support.stack import stack_ints, stack_singles

_LEAF = 2 * LANES
"""The most riders in a leaf."""
_AXES = 5
# How far apart trips typically are when time is as good a reason to split a node as place.
_METRES_PER_WINDOW = 1000.0
_RANKS = 1 << 29
"""A single-precision distance leaves this much room in the last bits of a double."""
_ONE_PLACE = 1e-20
"""Added to every squared distance, so that even a key for 0 is an ordinary, normal number."""
_TOO_FAR = 1e30
_MAX_WAITING = 128
_SEARCHED_FIRST = -1.0
"""In place of a floor, it marks the rider's own leaf and those beside it."""
_WITH_TIES = 1.0001
"""Widens a limit, so that those who only tie with the last key count too."""
_SINGLE_ROUNDING = 1e-6
"""More than single precision loses of a coordinate, as a share of the root's extent."""
_UNDER_A_TAG = 0.999
"""A tag may raise a distance slightly. Times this, it is a lower bound again."""
DEEPEST = 64
"""Room on the stack of a depth-first walk of the tree."""


@kernel
def build_tree(data: ProblemData) -> tuple[Ints, Floats]:
    """Return the riders in the order of the leaves, and each node's box.

    A box is five lows and then five highs. Each node is split at the median of the axis along which
    its riders vary most.
    """
    count = len(data.riders)
    leaves = 1
    while leaves * _LEAF < count:
        leaves *= 2
    order = np.arange(count)
    boxes = np.empty((2 * leaves, 2 * _AXES))
    keys = np.empty(count)
    for node in range(1, 2 * leaves):
        start, end = node_span(node, count)
        axis = 0
        widest = -1.0
        for candidate in range(_AXES):
            low = math.inf
            high = -math.inf
            total = 0.0
            squares = 0.0
            for i in range(start, end):
                value = data.riders[order[i], candidate]
                low = min(low, value)
                high = max(high, value)
                # Measured from one of the riders, so that the variance is not lost to rounding.
                value -= data.riders[order[start], candidate]
                total += value
                squares += value * value
            boxes[node, candidate] = low
            boxes[node, _AXES + candidate] = high
            scatter = squares - total * total / max(1, end - start)
            # Minutes are turned into metres, so that the axes can be compared.
            if candidate == TIME:
                scatter *= max(_METRES_PER_WINDOW / data.window, data.metres_per_minute) ** 2
            if scatter > widest:
                axis = candidate
                widest = scatter
        if node < leaves:
            for i in range(start, end):
                keys[i] = data.riders[order[i], axis]
            _select(keys, order, start, end - 1, node_span(2 * node, count)[1])
    return order, boxes


@inner
def node_span(node: int, count: int) -> tuple[int, int]:
    """Return the start and end of a node's riders, in the order of the leaves."""
    depth = 0
    while node >> depth > 1:
        depth += 1
    place = node - (1 << depth)
    return count * place >> depth, count * (place + 1) >> depth


@inner
def _select(keys: Floats, order: Ints, low: int, high: int, middle: int) -> None:
    """Leave the smaller keys before `middle`, moving `order` with them (Hoare's selection)."""
    while low < high:
        pivot = keys[middle]
        i = low
        j = high
        while i <= j:
            while keys[i] < pivot:
                i += 1
            while keys[j] > pivot:
                j -= 1
            if i <= j:
                keys[i], keys[j] = keys[j], keys[i]
                order[i], order[j] = order[j], order[i]
                i += 1
                j -= 1
        if j < middle:
            low = i
        if middle < i:
            high = j


@inner
def box_distance(
    data: ProblemData, boxes: Floats, node: int, rider: int, time_weight: float
) -> float:
    """Return the squared distance from a rider to a node; infinite if they can share with none."""
    time = data.riders[rider, TIME]
    minutes = max(0.0, max(boxes[node, TIME] - time, time - boxes[node, _AXES + TIME]))
    if minutes > data.window:
        return math.inf
    total = 0.0
    for axis in range(TIME):
        value = data.riders[rider, axis]
        total += max(0.0, max(boxes[node, axis] - value, value - boxes[node, _AXES + axis])) ** 2
    return total + (time_weight * minutes) ** 2 if total <= data.pair_limit else math.inf


class SearchTree(NamedTuple):
    """The tree in single precision, a row for each axis, so that eight are compared at once."""

    points: Singles
    """Shape (5, riders + `_LEAF`), measured from the root's lowest corner. The padding lets a whole
    leaf be loaded at the end."""
    boxes: Singles
    """Shape (10, nodes), measured likewise."""
    pair_limit: float
    window: float
    """Both limits are widened by the rounding, so that they leave nobody out."""


def search_tree(data: ProblemData, boxes: Floats) -> SearchTree:
    """Return the `SearchTree` of riders who are already in the order of the leaves."""
    corner = boxes[1, :_AXES]
    extent = boxes[1, _AXES:] - boxes[1, :_AXES]
    if not len(data.riders):
        corner = np.zeros(_AXES)  # The box of nobody is infinite.
    points = np.zeros((_AXES, len(data.riders) + _LEAF), np.float32)
    points[:, :-_LEAF] = (data.riders[:, :_AXES] - corner).T
    nodes = np.zeros((2 * _AXES, len(boxes)), np.float32)
    nodes[:, 1:] = (boxes[1:] - np.tile(corner, 2)).T
    rounding = _SINGLE_ROUNDING * np.maximum(extent, 0)
    reach = math.sqrt(data.pair_limit) + float(rounding[:TIME].sum())
    return SearchTree(points, nodes, reach * reach, data.window + float(rounding[TIME]))


@kernel
def nearest_neighbours(
    data: ProblemData, tree: SearchTree, start: int, end: int, count: int
) -> Ints:
    """Return the `count` nearest possible partners of the riders from `start` to `end`.

    Of riders who are equally near, those next to them in the tree come first. Otherwise a whole
    station would have the same few neighbours.

    Each row is nearest first, and padded with `EMPTY`.
    """
    neighbours = np.empty((end - start, count), np.int32)
    keys = np.empty(count)
    for rider in range(start, end):
        _nearest(data, tree, rider, keys)
        for k in range(count):
            # Undo the packing of `_search_leaf`: twice the offset, plus 1 if it is backwards.
            rank = np.float64(keys[k]).view(np.int64) & (_RANKS - 1)
            other = rider + (rank >> 1) * (1 - 2 * (rank & 1))
            neighbours[rider - start, k] = other if keys[k] < _TOO_FAR else EMPTY
    return neighbours


@inlined
def _distances(
    tree: SearchTree, table: Singles, highs: int, first: int, rider: int, weight: float
) -> Lanes:
    """Return the squared distances from a rider to eight boxes of a table, from `first` on.

    `highs` is the table's first row of upper limits. For points it is 0, as they are their own.
    """
    in_space = spread(0.0)
    gap = spread(0.0)
    for axis in range(_AXES):
        # Each gap is added one pass late, so the last, which is time, stays apart in `gap`.
        in_space += gap * gap
        below = load(table, axis * table.shape[1] + first) - tree.points[axis, rider]
        above = tree.points[axis, rider] - load(table, (highs + axis) * table.shape[1] + first)
        gap = max(max(below, above), 0.0) if highs else abs(below)
    too_far = exceeding(in_space, tree.pair_limit) | exceeding(gap, tree.window)
    gap *= weight
    return where(too_far, _TOO_FAR, in_space + gap * gap + _ONE_PLACE)


@inner
def _nearest(data: ProblemData, tree: SearchTree, rider: int, keys: Floats) -> None:
    """Fill `keys` with a rider's nearest neighbours, in order.

    A key is a squared distance whose last bits say who is that far, so one array of floats sorts
    both. Each waiting node has a floor under its distances, or `_SEARCHED_FIRST`.
    """
    riders = data.riders
    leaves = tree.boxes.shape[1] // 2
    weight = data.metres_per_minute
    nodes = stack_ints(_MAX_WAITING)
    floors = stack_singles(_MAX_WAITING)
    waiting = 0
    top = leaves
    for k in range(len(keys)):
        keys[k] = _TOO_FAR
    # Each step goes down three levels, to eight nodes. So the search starts with all nodes of the
    # highest level from which such steps end at the leaves.
    while top >= LANES:
        top //= LANES
    for node in range(top, 2 * top):
        nodes[waiting] = node
        floors[waiting] = 0.0
        waiting += 1
    # The rider's own leaf and those beside it come first, and are passed over later.
    own_leaf = leaves + ((rider + 1) * leaves - 1) // len(riders)
    leaves_each_side = len(keys) // _LEAF
    for k in range(2 * min(leaves_each_side, LANES), -1, -1):
        # Alternately before and after the rider's own leaf, which ends up on top.
        node = own_leaf + (k + 1) // 2 * (1 - 2 * (k & 1))
        if leaves <= node < 2 * leaves:
            nodes[waiting] = node
            floors[waiting] = _SEARCHED_FIRST
            waiting += 1

    # A party that fills the vehicle has no neighbours.
    while waiting and riders[rider, PARTY] < data.seats:
        waiting -= 1
        node = nodes[waiting]
        limit = np.float32(keys[len(keys) - 1])
        if floors[waiting] >= limit:
            continue
        if node < leaves:
            away = _distances(tree, tree.boxes, _AXES, LANES * node, rider, weight)
            near = exceeding(limit, away)
            # The children wait with the nearest on top: make room for all, and fill it downwards.
            away = tagged(away, 0)
            uncounted = near
            while uncounted:
                uncounted &= uncounted - 1
                waiting += 1
            slot = waiting
            while near:
                child = least(where(near, away, math.inf))
                slot -= 1
                near ^= 1 << tag_of(child)
                nodes[slot] = LANES * node + tag_of(child)
                floors[slot] = child * _UNDER_A_TAG
            continue
        if floors[waiting] < 0:
            _search_leaf(data, tree, rider, node - leaves, limit * np.float32(_WITH_TIES), keys)
        elif abs(node - own_leaf) > min(leaves_each_side, LANES):
            _search_leaf(data, tree, rider, node - leaves, limit, keys)


@inlined
def _search_leaf(
    data: ProblemData, tree: SearchTree, rider: int, leaf: int, limit: np.float32, keys: Floats
) -> None:
    """Add to `keys` those of a leaf who are nearer than `limit` and may share with the rider."""
    riders = data.riders
    depth = lowest_bit(tree.boxes.shape[1] // 2)
    first = len(riders) * leaf >> depth
    last = len(riders) * (leaf + 1) >> depth
    distances = stack_singles(_LEAF)
    near = 0
    for k in range(0, _LEAF, LANES):
        away = _distances(tree, tree.points, 0, first + k, rider, data.metres_per_minute)
        store(distances, k, away)
        near |= exceeding(min(limit, _TOO_FAR), away) << k
    # A leaf that is not full has loaded riders of the next one too.
    near &= (1 << (last - first)) - 1
    while near:
        other = first + lowest_bit(near)
        near &= near - 1
        # The tree's limits are widened, so test the true ones in double precision.
        within = apart_squared(riders, rider, other) <= data.pair_limit
        within &= abs(riders[other, TIME] - riders[rider, TIME]) <= data.window
        if within & (other != rider) and may_share(data, rider, other):
            # The key's last bits hold twice the offset to the other, plus 1 if it is backwards.
            bits = np.float64(distances[other - first]).view(np.int64)
            rank = 2 * abs(other - rider) + (other < rider)
            _insert(keys, np.int64(bits + rank).view(np.float64))


@inlined
def _insert(keys: Floats, key: float) -> None:
    """Put a key into a sorted list, whose last entry drops out.

    The loop has no branch to mispredict, so it is faster than one that could stop early.
    """
    held = keys[len(keys) - 1]
    for k in range(len(keys) - 1, 0, -1):
        before = keys[k - 1]
        held = held if held < key else key
        keys[k] = before if before > held else held
        held = before
    keys[0] = held if held < key else key
