"""The places near a group's median at which it might meet.

The nearest stops are found in a uniform grid, by searching rings of cells outwards from the median
until no further ring can hold a nearer stop.
"""

from typing import Any, NamedTuple

import numpy as np

from ridesharing_core.model.rides import EMPTY, group_size
from ridesharing_core.streets.network import offsets_of
from ridesharing_core.support.arrays import Flags, Floats, Ints
from ridesharing_core.support.compiled import inner, kernel
from ridesharing_core.support.stack import stack_floats

NEAREST_STOPS = 10
"""How many stops around a median are tried."""

_CELL_METRES = 110.0
_MAX_CELLS_ACROSS = 2000


class Grid(NamedTuple):
    """Stops sorted into square cells, row by row. It answers several times faster than a tree."""

    west: float
    south: float
    cell: float
    """The side of a cell, in metres."""
    columns: int
    rows: int
    first: Ints
    """Cell n holds the entries of `stop` and `xy` from `first[n]` up to `first[n + 1]`."""
    stop: Ints
    """The number of each stop, in the order of the cells."""
    xy: Floats
    """Shape (stops, 2), in metres and in the same order."""


def grid_of(xy: Floats) -> Grid:
    """Sort stops, of shape (n, 2) in metres, into cells."""
    corner = xy.min(axis=0) if len(xy) else np.zeros(2)
    cell = max(_CELL_METRES, float((xy - corner).max(initial=0)) / _MAX_CELLS_ACROSS)
    column, row = ((xy - corner) // cell).astype(np.int64).T
    columns = int(column.max(initial=0)) + 1
    rows = int(row.max(initial=0)) + 1
    number = row * columns + column
    order = np.argsort(number, kind="stable").astype(np.int32)
    first = offsets_of(np.bincount(number, minlength=columns * rows)).astype(np.int32)
    return Grid(float(corner[0]), float(corner[1]), cell, columns, rows, first, order, xy[order])


@kernel
def list_choices(
    grid: Grid,
    places: Any,
    any_kerb: bool,
    walk_caps: Floats,
    groups: Ints,
    medians: Floats,
    at_door: Flags,
    first_kerb: int,
    choices: Ints,
) -> None:
    """Fill `choices` with the places at which each group might meet, at one end of its trip.

    These are the stops nearest to its median. With `any_kerb`, a rider's own kerb is a choice too
    if it is as near as those, or if they may walk less than another of the group. Kerbs are the
    only choices if someone cannot walk, or if the stop is `at_door`.

    Parameters
    ----------
    grid
        The stops.
    places
        The record of every stop and kerb.
    any_kerb
        Whether a group may meet at a rider's kerb, as well as at a stop.
    walk_caps
        The metres that each rider may walk.
    groups
        Shape (groups, seats). The riders of each, with `EMPTY` last.
    medians
        Shape (groups, 2), in metres.
    at_door
        Whether each group must be served at a rider's own kerb.
    first_kerb
        Rider r's kerb at this end is `places[first_kerb + 2 * r]`.
    choices
        Shape (groups, choices). Gets indices into `places`, with `EMPTY` last.
    """
    for g in range(len(groups)):
        group = groups[g, : group_size(groups[g])]
        count = 0
        squared_radius = -1.0  # No kerb is near unless stops are sought.
        strictest = np.inf
        loosest = 0.0
        for rider in group:
            strictest = min(strictest, walk_caps[rider])
            loosest = max(loosest, walk_caps[rider])
        if strictest > 0 and not at_door[g]:
            count, squared_radius = _nearest(grid, medians[g, 0], medians[g, 1], choices[g])
        for rider in group:
            kerb = places[first_kerb + 2 * rider]
            cap = walk_caps[rider]
            square = (kerb.x - medians[g, 0]) ** 2 + (kerb.y - medians[g, 1]) ** 2
            is_near = square <= squared_radius
            walks_less = 0 < strictest <= cap < loosest
            if at_door[g] or cap == 0 or (any_kerb and (is_near or walks_less)):
                choices[g, count] = first_kerb + 2 * rider
                count += 1
        for unused in range(count, choices.shape[1]):
            choices[g, unused] = EMPTY


@inner
def _nearest(grid: Grid, x: float, y: float, found: Ints) -> tuple[int, float]:
    """Fill `found` with the stops nearest to a point, the nearest first.

    Return how many there are, and the last one's squared distance. That is infinite if there are
    fewer than `NEAREST_STOPS`.
    """
    squares = stack_floats(NEAREST_STOPS)
    across = (x - grid.west) / grid.cell
    up = (y - grid.south) / grid.cell
    column = min(max(int(across), 0), grid.columns - 1)
    row = min(max(int(up), 0), grid.rows - 1)
    # How far the point is from the nearest side of its cell, as a share of a cell.
    margin = max(0.0, min(across - column, column + 1 - across, up - row, row + 1 - up))
    count = 0
    worst = np.inf
    for ring in range(max(grid.columns, grid.rows)):
        for r in range(max(row - ring, 0), min(row + ring + 1, grid.rows)):
            # A ring is all of its top and bottom rows, and the two ends of the rows between.
            stride = 1 if abs(r - row) == ring else 2 * ring
            for c in range(column - ring, column + ring + 1, stride):
                if c < 0 or c >= grid.columns:
                    continue
                cell = r * grid.columns + c
                for i in range(grid.first[cell], grid.first[cell + 1]):
                    square = (grid.xy[i, 0] - x) ** 2 + (grid.xy[i, 1] - y) ** 2
                    if square >= worst:
                        continue
                    # Insert the stop in order, dropping the furthest if the list is full.
                    count = min(count + 1, NEAREST_STOPS)
                    at = count - 1
                    while at > 0 and squares[at - 1] > square:
                        squares[at] = squares[at - 1]
                        found[at] = found[at - 1]
                        at -= 1
                    squares[at] = square
                    found[at] = grid.stop[i]
                    if count == NEAREST_STOPS:
                        worst = squares[count - 1]
        # Every stop outside this ring is at least this far away.
        if worst <= ((ring + margin) * grid.cell) ** 2:
            break
    return count, worst
