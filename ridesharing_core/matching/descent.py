"""The linear program that takes shares of groups for the greatest saving, each rider at most once.

It is solved by coordinate descent on the augmented Lagrangian. A rider's multiplier is their
dual: the saving that they can expect. Most sweeps visit only the groups that are in use or nearly
worth using, which are packed together first.

With shares x ≥ 0, the program is to maximise Σ saving·x, where each rider's shares and their slack
add up to 1. The method of multipliers alternates between one sweep over the shares and a step in
the duals. The arrays with an entry for each rider (a cut counts as one more rider) are:

- `duals`: the multipliers, in metres of driving.
- `idle`: the slack, which is the part of the rider that rides alone.
- `price`: the dual plus `stiffness` times the rider's overuse. A group gains from a larger share if
  its saving exceeds its riders' prices.
"""

import numpy as np

from ridesharing_core.model.rides import EMPTY
from ridesharing_core.support.arrays import Floats, Ints
from ridesharing_core.support.compiled import inlined, inner, kernel

_SWEEPS_BETWEEN_FULL_ONES = 12
# The multipliers move after every sweep, long before the shares settle; a full step oscillates.
_DAMPING = 0.6
_STREAMS = 8
"""How many stretches of the list of groups `_sort_by_size` interleaves."""

# The columns of `values`.
_SAVING = 0
_SHARE = 1


@kernel
def descend(
    rows: Ints, savings: Floats, shares: Floats, duals: Floats, sweeps: int, stiffness: float
) -> None:
    """Move `shares` and `duals` towards the optimum, in place.

    `stiffness` is the price of a unit of overuse: high converges fast, low converges closely.

    Parameters
    ----------
    rows
        Each group's riders and cuts, shape (groups, width), padded with `EMPTY`.
    savings
        Each group's saving, in metres of driving.
    sweeps
        The number of passes over the groups.
    """
    rider_count = len(duals)
    group_count = len(rows)
    unused = np.ones(rider_count)
    idle = np.empty(rider_count)
    price = np.empty(rider_count)
    sizes = np.empty(group_count, np.int32)
    starts = np.empty(rows.shape[1] + 2, np.int64)

    # Start from the shares given. `unused` is what they leave of each rider, and may be negative.
    for group in range(group_count):
        size = 0
        for seat in range(rows.shape[1]):
            size += rows[group, seat] != EMPTY
        sizes[group] = size
        if shares[group] > 0:
            for seat in range(size):
                unused[rows[group, seat]] -= shares[group]
    for rider in range(rider_count):
        idle[rider] = max(0.0, unused[rider] - duals[rider] / stiffness)
        price[rider] = duals[rider] + stiffness * (idle[rider] - unused[rider])

    # The groups that a sweep visits: their riders end to end in `packed`, and their saving and
    # share in `values`. Unsigned indices spare numba's test for negative ones.
    active = np.empty(group_count, np.int32)
    packed = np.empty(rows.size, np.uint32)
    chosen = np.empty(group_count, np.int32)
    values = np.empty((group_count, 2))
    for done in range(0, sweeps, _SWEEPS_BETWEEN_FULL_ONES):
        active_count = _choose(rows, sizes, savings, shares, price, stiffness, chosen)
        _sort_by_size(chosen[:active_count], sizes, starts, active)
        filled = 0
        for k in range(active_count):
            group = active[k]
            values[k, _SAVING] = savings[group]
            values[k, _SHARE] = shares[group]
            for seat in range(sizes[group]):
                packed[filled] = rows[group, seat]
                filled += 1
        for _ in range(min(_SWEEPS_BETWEEN_FULL_ONES, sweeps - done)):
            _sweep(packed, starts, values, price, stiffness)
            # Set each slack to its best value, and then step the dual towards the price.
            for rider in range(rider_count):
                slack_step = -_smaller(idle[rider], price[rider] * (1 / stiffness))
                idle[rider] += slack_step
                new_price = price[rider] + stiffness * slack_step
                dual_step = _DAMPING * (new_price - duals[rider])
                duals[rider] = duals[rider] + dual_step
                # The price includes the dual, so it takes the dual's step too.
                price[rider] = new_price + dual_step
        for k in range(active_count):
            shares[active[k]] = values[k, _SHARE]
    for rider in range(rider_count):
        duals[rider] = max(0.0, duals[rider])


@inlined
def _smaller(a: float, b: float) -> float:
    """Return the smaller number, by a comparison that compiles to one instruction."""
    return a if a < b else b


@inner
def _choose(
    rows: Ints,
    sizes: Ints,
    savings: Floats,
    shares: Floats,
    price: Floats,
    stiffness: float,
    chosen: Ints,
) -> int:
    """Fill `chosen` with the groups that are in use or nearly worth using, and count them."""
    count = 0
    for group in range(len(rows)):
        gain = savings[group]
        for seat in range(sizes[group]):
            gain -= price[np.uint32(rows[group, seat])]
        # Always written and only sometimes counted, which avoids an unpredictable branch.
        chosen[count] = group
        count += (shares[group] > 0) | (gain > -stiffness / 2)
    return count


@inner
def _sort_by_size(chosen: Ints, sizes: Ints, starts: Ints, active: Ints) -> None:
    """Counting-sort the chosen groups, so that size s is `active[starts[s - 1]:starts[s]]`.

    A processor then foresees where each row ends. Groups that were next to each other share riders,
    so they are set apart, and none has to wait for the prices that the last one changed.
    """
    for size in range(len(starts)):
        starts[size] = 0
    for group in chosen:
        starts[sizes[group] + 1] += 1
    for size in range(1, len(starts)):
        starts[size] += starts[size - 1]
    stride = len(chosen) // _STREAMS + 1
    for first in range(stride):
        for k in range(first, len(chosen), stride):
            size = sizes[chosen[k]]
            active[starts[size]] = chosen[k]
            starts[size] += 1


@inner
def _sweep(packed: Ints, starts: Ints, values: Floats, price: Floats, stiffness: float) -> None:
    """Set each group's share in turn to its best value. `values` are its saving and its share."""
    first = np.uint64(0)
    for size in range(1, len(starts) - 1):
        rate = 1 / (stiffness * size)
        width = np.uint64(size)
        for k in range(np.uint64(starts[size - 1]), np.uint64(starts[size])):
            loss = -values[k, _SAVING]
            for place in range(first, first + width):
                loss += price[packed[place]]
            # The minimum of a parabola, cut off where the share reaches 0.
            decrease = _smaller(values[k, _SHARE], loss * rate)
            values[k, _SHARE] -= decrease
            for place in range(first, first + width):
                price[packed[place]] -= stiffness * decrease
            first += width
