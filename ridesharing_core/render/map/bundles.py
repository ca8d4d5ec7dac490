"""Bending rides that run side by side into bundles, so that thousands read as corridors.

This is kernel density edge bundling: points along each line climb the density of all lines, in ever
smaller steps. The ends stay where they are.
"""

from typing import Any

import numpy as np

from ridesharing_core.render.map.crowding import extent
from ridesharing_core.support.arrays import Floats

_POINTS = 12
_GRID = 256
_KERNEL_CELLS = (5, 5, 5, 5, 3, 3, 3, 3)
_SMOOTHING = 0.11
_LONGEST_DETOUR = 2


def bundled(starts: Floats, ends: Floats) -> Floats:
    """Return a curve for each line from `starts` to `ends`, in metres; shape (lines, points, 2)."""
    places = np.vstack([starts, ends])
    cell = 1.8 * extent(places) / _GRID
    corner = np.median(places, axis=0) - cell * _GRID / 2
    # In cells and single precision, with shape (2, points, lines).
    first = ((starts - corner) / cell).T.astype(np.float32, "C")
    last = ((ends - corner) / cell).T.astype(np.float32, "C")
    straight = np.linspace(first, last, _POINTS, axis=1, dtype=np.float32)
    curves = straight.copy()
    lengths = _length(last - first)
    # These are views, so moving `inner` moves the curves. The end points are not in it.
    inner = curves[:, 1:-1]
    before = curves[:, :-2]
    after = curves[:, 2:]
    weights = np.tile(np.sqrt(lengths, dtype=float), _POINTS - 2)
    for width in _KERNEL_CELLS:
        east, north = _slopes(inner, weights, width)
        along = after - before
        along /= _length(along) + 1e-9
        # Points move only across their line, or they would bunch up along it.
        pull = np.tanh(7 * width * (north * along[0] - east * along[1]))
        # A short line moves less, so that it never becomes a loop.
        pull *= np.minimum(width, lengths / 6) / 2
        inner[0] -= along[1] * pull
        inner[1] += along[0] * pull
        # Pull each point towards the middle of its two neighbours, to smooth out kinks.
        inner += _SMOOTHING * (after + before - 2 * inner)
    # A curve that has wandered too far goes back to being straight.
    astray = _length(np.diff(curves, axis=1)).sum(axis=0) > _LONGEST_DETOUR * lengths
    curves[:, :, astray] = straight[:, :, astray]
    placed: Floats = np.linspace(starts, ends, _POINTS, axis=1) + cell * (curves - straight).T
    return placed


def _length(vectors: Any) -> Any:
    return np.sqrt(vectors[0] ** 2 + vectors[1] ** 2)


def _slopes(points: Any, weights: Floats, width: int) -> tuple[Any, Any]:
    """Return how fast the points' density rises to the east and north of each, relative to itself.

    `points` has shape (2, points, lines), in cells, and `width` is the blur's in cells. Points off
    the grid count for nothing, and have no slope.
    """
    x, y = np.floor(points).astype(np.int32)
    on_grid = (np.minimum(x, y) >= 0) & (np.maximum(x, y) < _GRID)
    cells = np.where(on_grid, x * _GRID + y, 0).astype(np.intp)
    sums = np.bincount(cells.ravel(), weights * on_grid.ravel(), _GRID**2)
    # The blur uses up all of this margin but the one cell that the slopes need.
    density: Any = np.pad(sums.astype(np.float32).reshape(_GRID, _GRID), width, "symmetric")
    # Two passes of a box blur make a triangular kernel.
    for _ in range(2):
        density = sum(density[step : len(density) - width + 1 + step] for step in range(width))
        density = sum(density[:, step : len(density) + step] for step in range(width))
    scale = on_grid / (2 * density[1:-1, 1:-1].ravel()[cells] + 1e-3)
    east = density[2:, 1:-1] - density[:-2, 1:-1]
    north = density[1:-1, 2:] - density[1:-1, :-2]
    return east.ravel()[cells] * scale, north.ravel()[cells] * scale
