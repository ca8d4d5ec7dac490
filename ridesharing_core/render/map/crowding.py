"""How crowded places and lines are, which decides how strongly they are drawn."""

import numpy as np

from ridesharing_core.support.arrays import Floats

_SPARSEST = 1e-9


def extent(places: Floats) -> float:
    """Return the length of the area that holds most places, in metres."""
    low, high = np.percentile(places, [3, 97], axis=0)
    return max(float((high - low).max()), 100.0)


def _density(places: Floats) -> float:
    """Return the number of places in a square metre, around the typical place."""
    if len(places) < 2:
        return _SPARSEST
    side = extent(places) / 12
    # The product gives each square of the grid a number of its own.
    counts = np.unique(np.floor(places / side) @ [1, 2.0**26], return_counts=True)[1]
    return max(float((counts * (counts - 1)).sum() / counts.sum()) / side**2, _SPARSEST)


def lines_fill_at(middles: Floats, lengths: Floats) -> float:
    """Return the metres a pixel at which lines one pixel wide would just cover the ground."""
    return 1 / (_density(middles) * max(float(lengths.mean()) if len(lengths) else 0, 1))


def dots_fill_at(places: Floats, radius: float) -> float:
    """Return the metres a pixel at which dots of this radius in pixels would cover the ground."""
    return float((_density(places) * np.pi * radius**2) ** -0.5)
