"""Where some riders share a stop on straight lines: their median, a listed stop, or a door."""

import math

import numpy as np

from ridesharing_core.model.costs import leg_cost, leg_floor
from ridesharing_core.model.medians import length, median
from ridesharing_core.model.parameters import MAX_SEATS, TOLERANCE
from ridesharing_core.model.problem import SAME_PLACE, WALK_CAP, ProblemData
from ridesharing_core.model.rides import EMPTY, group_size
from ridesharing_core.support.arrays import Floats, Ints
from ridesharing_core.support.compiled import inlined, inner, kernel
from ridesharing_core.support.stack import stack_floats, stack_ints
from ridesharing_core.support.threads import in_parallel, spans

LARGEST_GROUP = 3 * MAX_SEATS
"""The paper times its fare rules on groups larger than any vehicle."""

NOWHERE = -2
"""The place of riders who cannot walk and have different doors."""

NO_LIST = np.empty((0, 3))
_MAX_WAITING = 64
"""Room on the stack of a search of the `stop_tree`, which holds at most a span for each level."""
_POSITION = 2
"""The column of a `stop_tree` that follows x and y."""
_GROUPS_IN_A_TASK = 16384


def stop_tree(xy: Floats) -> Floats:
    """Return listed stops as `ProblemData.listed`: rows of x, y and position in the list.

    They are a k-d tree without links: the middle row of any span parts the rest of it.
    """
    tree = np.column_stack([xy, np.arange(len(xy))])
    spans_left = [(0, len(xy), 0)]
    while spans_left:
        start, end, axis = spans_left.pop()
        if end - start > 1:
            part = tree[start:end]
            middle = (start + end) // 2
            part[:] = part[np.argpartition(part[:, axis], middle - start)]
            spans_left += [(start, middle, 1 - axis), (middle + 1, end, 1 - axis)]
    return tree


@inner
def _least_walk(
    listed: Floats,
    tangents: Floats,
    alpha: float,
    break_even: float,
    x: Floats,
    y: Floats,
    size: int,
) -> int:
    """Return the row of the listed stop with the least walking cost; among equals, the first.

    Walking is convex, so a stop costs at least what it would if all stood at their centroid.

    This is a branch-and-bound search of the `stop_tree`, for `size` riders at `x` and `y`.
    """
    centre_x = 0.0
    centre_y = 0.0
    for i in range(size):
        centre_x += x[i] / size
        centre_y += y[i] / size

    # The spans of the tree that wait to be searched, each with a floor under its costs.
    starts = stack_ints(_MAX_WAITING)
    ends = stack_ints(_MAX_WAITING)
    axes = stack_ints(_MAX_WAITING)
    floors = stack_floats(_MAX_WAITING)
    least = math.inf
    best = 0
    waiting = 1
    starts[0] = 0
    ends[0] = len(listed)
    axes[0] = 0
    floors[0] = 0.0
    while waiting:
        waiting -= 1
        start = starts[waiting]
        end = ends[waiting]
        axis = axes[waiting]
        if floors[waiting] > least + TOLERANCE:
            continue
        while start < end:
            row = (start + end) // 2
            dx = centre_x - listed[row, 0]
            dy = centre_y - listed[row, 1]
            # Two lower bounds come before the exact cost, whose powers are slow.
            if size * leg_floor(tangents, length(dx, dy)) <= least + TOLERANCE:
                cost = 0.0
                for i in range(size):
                    cost += leg_floor(
                        tangents, length(x[i] - listed[row, 0], y[i] - listed[row, 1])
                    )
                if cost <= least + TOLERANCE:
                    cost = 0.0
                    for i in range(size):
                        walk = length(x[i] - listed[row, 0], y[i] - listed[row, 1])
                        cost += leg_cost(walk, alpha, break_even)
                    is_earlier = listed[row, _POSITION] < listed[best, _POSITION]
                    if cost < least + (TOLERANCE if is_earlier else -TOLERANCE):
                        least = cost
                        best = row

            # Go on into the half that holds the centroid, and leave the other waiting.
            side = dy if axis else dx
            axis = 1 - axis
            if side < 0:
                starts[waiting] = row + 1
                ends[waiting] = end
                end = row
            else:
                starts[waiting] = start
                ends[waiting] = row
                start = row + 1
            axes[waiting] = axis
            floors[waiting] = size * leg_floor(tangents, abs(side))
            waiting += 1
    return best


@inlined
def stop_place(data: ProblemData, group: Ints, size: int, end: int) -> tuple[float, float, int]:
    """Return the x, y and place of the stop where riders board (`end` 0) or alight (1) together.

    The place is a position in the list of stops, `EMPTY` or `NOWHERE`.
    """
    riders = data.riders
    x = stack_floats(LARGEST_GROUP)
    y = stack_floats(LARGEST_GROUP)
    for i in range(size):
        x[i] = riders[group[i], 2 * end]
        y[i] = riders[group[i], 2 * end + 1]
    door = EMPTY
    if data.has_caps:
        # A rider who cannot walk at all brings the stop to their door.
        for i in range(size):
            if riders[group[i], WALK_CAP] == 0:
                if door != EMPTY and length(x[i] - x[door], y[i] - y[door]) > SAME_PLACE:
                    return x[door], y[door], NOWHERE
                door = i
    if door != EMPTY:
        return x[door], y[door], EMPTY
    if len(data.listed):
        row = _least_walk(data.listed, data.tangents, data.alpha, data.break_even, x, y, size)
        return data.listed[row, 0], data.listed[row, 1], int(data.listed[row, _POSITION])
    return (*median(x, y, size), EMPTY)


def stop_places(data: ProblemData, groups: Ints, end: int) -> tuple[Floats, Ints, Floats]:
    """Find the `stop_place` of each group; return the points, the places and each seat's walk."""
    if groups.shape[1] > LARGEST_GROUP:
        raise ValueError(f"A group has at most {LARGEST_GROUP} riders.")
    # Without the service's own type, the kernel is compiled once for all services.
    data = ProblemData(*data)
    groups = np.require(groups, np.int32, ["C", "W"])
    xy = np.empty((len(groups), 2))
    places = np.empty(len(groups), np.int32)
    legs = np.zeros(groups.shape)
    in_parallel(
        lambda part: _stop_places(data, groups[part], end, xy[part], places[part], legs[part]),
        spans(len(groups), _GROUPS_IN_A_TASK),
    )
    return xy, places, legs


def medians_of(data: ProblemData, groups: Ints, end: int) -> Floats:
    """Return where each group would stop if there were no list of stops."""
    return stop_places(data._replace(listed=NO_LIST), groups, end)[0]


@kernel
def _stop_places(
    data: ProblemData, groups: Ints, end: int, xy: Floats, places: Ints, legs: Floats
) -> None:
    """Fill the three arrays that `stop_places` returns."""
    for g in range(len(groups)):
        group = groups[g]
        size = group_size(groups[g])
        x, y, places[g] = stop_place(data, group, size, end)
        xy[g, 0] = x
        xy[g, 1] = y
        for seat in range(size):
            door = data.riders[group[seat], 2 * end :]
            legs[g, seat] = length(door[0] - x, door[1] - y)
