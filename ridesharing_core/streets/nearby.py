"""The places near a group's median at which it might meet."""

from typing import Any, NamedTuple

import numpy as np

from ridesharing_core.model.rides import EMPTY, group_size
from ridesharing_core.streets.network import offsets_of
from ridesharing_core.support.arrays import Flags, Floats, Ints
from ridesharing_core.support.compiled import inner, kernel
from ridesharing_core.support.stack import stack_floats

NEAREST_STOPS = 10
"""How many stops around a median are tried."""

_CELL = 110.0
_MAX_CELLS_ACROSS = 2000


class Grid(NamedTuple):
    """Stops sorted into square cells, row by row. It answers several times faster than a tree."""

    west: float
    south: float
    cell: float
    columns: int
    rows: int
    first: Ints
    stop: Ints
    xy: Floats


def grid_of(xy: Floats) -> Grid:
    """Sort stops, of shape (n, 2) in metres, into cells."""
    corner = xy.min(axis=0) if len(xy) else np.zeros(2)
    cell = max(_CELL, float((xy - corner).max(initial=0)) / _MAX_CELLS_ACROSS)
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
    """Fill `choices` with the nearest stops, then, with `any_kerb`, riders' kerbs as near.

    Rider r's kerb is `places[first_kerb + 2 * r]`. It is a choice too if they may walk less than
    another of the group, and the only one if they cannot walk or the stop is `at_door`.
    """
    for g in range(len(groups)):
        group = groups[g, : group_size(groups[g])]
        count = 0
        radius = -1.0
        strictest = np.inf
        loosest = 0.0
        for rider in group:
            strictest = min(strictest, walk_caps[rider])
            loosest = max(loosest, walk_caps[rider])
        if strictest > 0 and not at_door[g]:
            count, radius = _nearest(grid, medians[g, 0], medians[g, 1], choices[g])
        for rider in group:
            kerb = places[first_kerb + 2 * rider]
            cap = walk_caps[rider]
            near = (kerb.x - medians[g, 0]) ** 2 + (kerb.y - medians[g, 1]) ** 2 <= radius
            if at_door[g] or cap == 0 or (any_kerb and (near or 0 < strictest <= cap < loosest)):
                choices[g, count] = first_kerb + 2 * rider
                count += 1
        for unused in range(count, choices.shape[1]):
            choices[g, unused] = EMPTY


@inner
def _nearest(grid: Grid, x: float, y: float, found: Ints) -> tuple[int, float]:
    """Search ring by ring. Returns the number found and the last one's squared distance."""
    squares = stack_floats(NEAREST_STOPS)
    across = (x - grid.west) / grid.cell
    up = (y - grid.south) / grid.cell
    column = min(max(int(across), 0), grid.columns - 1)
    row = min(max(int(up), 0), grid.rows - 1)
    margin = max(0.0, min(across - column, column + 1 - across, up - row, row + 1 - up))
    count = 0
    worst = np.inf
    for ring in range(max(grid.columns, grid.rows)):
        for r in range(max(row - ring, 0), min(row + ring + 1, grid.rows)):
            stride = 1 if abs(r - row) == ring else 2 * ring
            for c in range(column - ring, column + ring + 1, stride):
                if c < 0 or c >= grid.columns:
                    continue
                cell = r * grid.columns + c
                for i in range(grid.first[cell], grid.first[cell + 1]):
                    square = (grid.xy[i, 0] - x) ** 2 + (grid.xy[i, 1] - y) ** 2
                    if square >= worst:
                        continue
                    count = min(count + 1, NEAREST_STOPS)
                    at = count - 1
                    while at > 0 and squares[at - 1] > square:
                        squares[at], found[at] = squares[at - 1], found[at - 1]
                        at -= 1
                    squares[at], found[at] = square, grid.stop[i]
                    if count == NEAREST_STOPS:
                        worst = squares[count - 1]
        if worst <= ((ring + margin) * grid.cell) ** 2:
            break
    return count, worst
