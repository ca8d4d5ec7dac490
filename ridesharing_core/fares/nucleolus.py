"""The prenucleolus of a cost game (Schmeidler, 1969), by a sequence of linear programs.

It is the split that leaves the least content sub-group best off, then the next, and so on.

Each round is a linear program: maximise the least saving t, where every open group S has

    pays(S) + t <= cost(S).

Groups with a positive multiplier are tight in every optimum, so what they pay is settled, which
removes at least one degree of freedom. A round has at most eight unknowns, and the dual simplex
method solves it on the stack.

A vector is `_ROW` numbers: one for each seat, and t at `_SAVING`. A table is vectors end to end. A
group is an integer with bit i for seat i. The arrays are:

- `point`: the vector of the present shares and t.
- `limits`: each open group's cost, and infinity for a settled group.
- `moves`: a table of the `freedom` directions in which the shares may still change.
- `free_seats`: the seat whose share each move raises by 1.
- `tight`: the groups whose constraints define the present corner, which is the basis.
- `edges`: a table with the direction that leaves the corner for each tight group.
"""

import math

from ridesharing_core.model.parameters import MAX_SEATS
from ridesharing_core.support.arrays import Floats, Ints
from ridesharing_core.support.compiled import inner
from ridesharing_core.support.stack import stack_floats, stack_ints

_SAVING = MAX_SEATS
_ROW = MAX_SEATS + 1
_TABLE = MAX_SEATS * _ROW
_GROUPS = 1 << MAX_SEATS

# Directions are ratios of small whole numbers whatever the costs, so zero is easy to tell.
_ZERO = 1e-9
_ROUNDING = 2e-13
"""As a share of the largest cost: by how much a group may be over its limit and count as within."""
# The lexicographic rule cannot cycle; this only ends a round whose costs are not numbers.
_MAX_PIVOTS = 1000


@inner
def prenucleolus(size: int, cost: Floats, shares: Floats) -> None:
    """Fill `shares` with what each seat bears. Bit i of an index into `cost` stands for seat i."""
    point = stack_floats(_ROW)
    limits = stack_floats(_GROUPS)
    # A move changes one free seat's share by 1, no other free seat's, and no settled group's.
    moves = stack_floats(_TABLE)
    free_seats = stack_ints(MAX_SEATS)
    edges = stack_floats(_TABLE)
    tight = stack_ints(MAX_SEATS)
    everyone = (1 << size) - 1
    freedom = size - 1
    noise = 0.0
    for group in range(1, everyone + 1):
        limits[group] = cost[group]
        noise = max(noise, _ROUNDING * abs(cost[group]))

    # Start from an even split. Each first move shifts cost from the last seat to another.
    for i in range(_ROW):
        point[i] = cost[everyone] / size
    for k in range(freedom):
        free_seats[k] = k
        for i in range(_ROW):
            moves[k * _ROW + i] = (i == k) - (i == size - 1)
    while freedom > 0:
        _first_corner(size, freedom, moves, free_seats, limits, point, edges, tight)
        _best_corner(size, freedom + 1, limits, noise, point, edges, tight)
        # Settle the tight groups that have a positive multiplier.
        before = freedom
        for k in range(before + 1):
            if edges[k * _ROW + _SAVING] > _ZERO:
                # The mask widens the integer, so that `_total` is compiled for one type only.
                freedom = _settle(size, tight[k] & everyone, freedom, moves, free_seats)
        if freedom == before:
            break
        # A group whose payment no remaining move can change is settled too.
        for group in range(1, everyone):
            for k in range(freedom):
                if abs(_total(group, moves, k)) > _ZERO:
                    break
            else:
                limits[group] = math.inf
    for i in range(size):
        shares[i] = point[i]


@inner
def _total(group: int, table: Floats, row: int) -> float:
    """Return the sum of one vector's entries at the bits of `group`."""
    total = 0.0
    at = row * _ROW
    while group:
        total += (group & 1) * table[at]
        group >>= 1
        at += 1
    return total


@inner
def _first_corner(
    size: int,
    freedom: int,
    moves: Floats,
    free_seats: Ints,
    limits: Floats,
    point: Floats,
    edges: Floats,
    tight: Ints,
) -> None:
    """Start where each free seat alone, and all other seats together, save the same.

    Edge k raises pays + t of tight group k by 1 and keeps the others'. Its t is that group's
    multiplier, positive here because these groups partition the car.
    """
    # The last tight group is all the seats that are not free.
    tight[freedom] = (1 << size) - 1
    for k in range(freedom):
        tight[k] = 1 << free_seats[k]
        tight[freedom] -= tight[k]
    last = freedom * _ROW
    point[_SAVING] = 0.0
    for i in range(_ROW):
        edges[last + i] = (i == _SAVING) / (freedom + 1)
        for k in range(freedom):
            edges[last + i] -= moves[k * _ROW + i] / (freedom + 1)
        for k in range(freedom):
            edges[k * _ROW + i] = edges[last + i] + moves[k * _ROW + i]
    # Move along each edge until its group is at its limit, which leaves the others as they are.
    for k in range(freedom + 1):
        room = limits[tight[k]] - point[_SAVING]
        for i in range(size):
            room -= (tight[k] >> i & 1) * point[i]
        for i in range(_ROW):
            point[i] += room * edges[k * _ROW + i]


@inner
def _best_corner(
    size: int, count: int, limits: Floats, noise: float, point: Floats, edges: Floats, tight: Ints
) -> None:
    """Pivot by the dual simplex method, until no group is over its limit."""
    pays = stack_floats(_GROUPS)
    rates = stack_floats(MAX_SEATS)
    for _ in range(_MAX_PIVOTS):
        # The group that is furthest over its limit enters the basis. Each group's payment plus t
        # is built from that of the group without its highest seat.
        pays[0] = point[_SAVING]
        entering = 0
        violation = noise
        for i in range(size):
            for others in range(1 << i):
                group = others + (1 << i)
                pays[group] = pays[others] + point[i]
                if pays[group] - limits[group] > violation and group != (1 << size) - 1:
                    entering = group
                    violation = pays[group] - limits[group]
        if entering == 0:
            return
        # How fast each edge raises the entering group's payment plus t.
        for k in range(count):
            rates[k] = _total(entering | 1 << _SAVING, edges, k)
        leaving = _leaving_edge(count, edges, rates)
        tight[leaving] = entering
        # Go back along the leaving edge until the entering group is at its limit, and change the
        # other edges so that they keep it there.
        for i in range(_ROW):
            step = edges[leaving * _ROW + i] / rates[leaving]
            point[i] -= violation * step
            for k in range(count):
                edges[k * _ROW + i] -= rates[k] * step
            edges[leaving * _ROW + i] = step


@inner
def _leaving_edge(count: int, edges: Floats, rates: Floats) -> int:
    """Return the edge that leaves the basis, by the lexicographic ratio test.

    Ties, which equal riders make common, are broken seat by seat.
    """
    best = 0
    for k in range(1, count):
        if rates[k] <= _ZERO:
            continue
        # `lead` is positive if edge k is the better. It wins at once if `best` is still edge 0 and
        # that may not leave. Otherwise the first ratio that differs decides, beginning with t's.
        lead = 0.0 if rates[best] > _ZERO else 1.0
        i = _SAVING
        while i >= 0 and abs(lead) <= _ZERO:
            lead = edges[best * _ROW + i] / rates[best] - edges[k * _ROW + i] / rates[k]
            i -= 1
        if lead > 0:
            best = k
    return best


@inner
def _settle(size: int, group: int, freedom: int, moves: Floats, free_seats: Ints) -> int:
    """Keep only the moves that do not change what `group` pays, and return how many there are.

    This is one step of Gaussian elimination, with the largest change as its pivot.
    """
    pivot = 0
    largest = 0.0
    for k in range(freedom):
        change = _total(group, moves, k)
        if abs(change) > abs(largest):
            pivot = k
            largest = change
    if abs(largest) <= _ZERO:
        return freedom
    for k in range(freedom):
        if k != pivot:
            factor = _total(group, moves, k) / largest
            for i in range(size):
                moves[k * _ROW + i] -= factor * moves[pivot * _ROW + i]
    # Drop the pivot's move, by putting the last one in its place.
    last = freedom - 1
    free_seats[pivot] = free_seats[last]
    for i in range(size):
        moves[pivot * _ROW + i] = moves[last * _ROW + i]
    return last
