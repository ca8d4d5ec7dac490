"""Decomposition: cutting a subproblem into blocks that are planned side by side.

Each cut halves the riders by time, heading or place, whichever parts the fewest near neighbours.
The cuts depend on the riders alone, never on the number of threads.
"""

from collections.abc import Iterator

import numpy as np

from ridesharing_core.matching.subproblem import Subproblem
from ridesharing_core.model.parameters import TOLERANCE
from ridesharing_core.model.problem import TIME
from ridesharing_core.model.rides import EMPTY
from ridesharing_core.support.arrays import Flags

_MIN_TO_CUT = 1200
_MAX_IN_A_BLOCK = 24_000
_WIDEST_SEAM = 0.025
"""The share of near neighbours that may be parted for speed. It adds about 0.2% to the cost."""
_HEADINGS_TRIED = 12
_RIDERS_SAMPLED = 2500
_NEAREST = 4


def blocks_of(subproblem: Subproblem) -> list[Subproblem]:
    """Return blocks that hold every rider once. Their `riders` are numbers in `subproblem`."""
    everyone = np.ones(len(subproblem), bool)
    if len(subproblem) < _MIN_TO_CUT:
        return [subproblem.block(everyone)]
    parted, side = _best_cut(subproblem)
    if parted > _WIDEST_SEAM and len(subproblem) <= _MAX_IN_A_BLOCK:
        return [subproblem.block(everyone)]
    blocks = []
    for half in (subproblem.block(side), subproblem.block(~side)):
        if len(half) <= _MAX_IN_A_BLOCK:
            blocks.append(half)
            continue
        for block in blocks_of(half):
            block.riders = half.riders[block.riders]
            blocks.append(block)
    return blocks


def _best_cut(subproblem: Subproblem) -> tuple[float, Flags]:
    """Return the least share of near neighbours that a halving parts, and one of its sides."""
    sample = np.arange(0, len(subproblem), max(1, len(subproblem) // _RIDERS_SAMPLED))
    near = subproblem.neighbours[sample, :_NEAREST]
    near = np.where(near == EMPTY, sample[:, None], near)
    # A long trip has more to lose with a partner.
    stakes = subproblem.solo[sample] + TOLERANCE

    def parted_by(side: Flags) -> float:
        is_parted = side[near] != side[sample, None]
        return float(np.average(is_parted.mean(axis=1), weights=stakes))

    cuts = ((parted_by(side), side) for side in _halvings(subproblem))
    return min(cuts, key=lambda cut: cut[0])


def _halvings(subproblem: Subproblem) -> Iterator[Flags]:
    """Yield masks of half of the riders: by place, by time, and by several ranges of heading."""
    count = len(subproblem)
    half = np.arange(count) < count // 2
    # The riders are in the order of a k-d tree, so this is a cut by place.
    yield half
    for key, turns in [
        (subproblem.data.riders[:, TIME], 1),
        (subproblem.headings, _HEADINGS_TRIED),
    ]:
        rank = np.empty(count, np.int64)
        rank[np.argsort(key, kind="stable")] = np.arange(count)
        for start in range(0, count // 2, -(-count // (2 * turns))):
            yield (rank >= start) & (rank < start + count // 2)
