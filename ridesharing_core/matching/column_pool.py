"""The columns of the master problem: candidate groups, and their upkeep.

Groups are int32 rows of riders, shape (groups, seats), ascending and padded with `EMPTY`.
"""

from typing import NamedTuple

import numpy as np

from ridesharing_core.model.rides import EMPTY, group_size
from ridesharing_core.support.arrays import Flags, Floats, Ints
from ridesharing_core.support.compiled import inner, kernel

_HASH_MULTIPLIER = 0x2545F4914F6CDD1D


class Pool(NamedTuple):
    """The candidate groups. Savings are in metres of driving."""

    groups: Ints
    savings: Floats
    """What each group saves over its riders going alone."""
    shares: Floats
    """How much of each group the relaxation takes, from 0 to 1."""


def empty_pool(seats: int) -> Pool:
    return Pool(np.empty((0, seats), np.int32), np.empty(0), np.empty(0))


@inner
def sum_over(group: Ints, values: Floats) -> float:
    total = 0.0
    for seat in range(group_size(group)):
        total += values[group[seat]]
    return total


@kernel
def sums_over(groups: Ints, values: Floats) -> Floats:
    """Return, for each group, the sum of its riders' values."""
    sums = np.empty(len(groups))
    for g in range(len(groups)):
        sums[g] = sum_over(groups[g], values)
    return sums


@inner
def position_of_largest(scores: Floats, count: int) -> int:
    largest = 0
    for i in range(1, count):
        if scores[i] > scores[largest]:
            largest = i
    return largest


@inner
def _signature(group: Ints) -> int:
    """Return a 64-bit hash of a group. It is never 0, which marks a free slot."""
    signature = 0
    # Multiply and xor-shift, seat by seat. Adding 2 makes even an `EMPTY` seat positive.
    for seat in range(len(group)):
        signature = (signature + group[seat] + 2) * _HASH_MULTIPLIER
        signature ^= signature >> 29
    return signature | 1


@kernel
def renewed(pool: Pool, keep: Flags, groups: Ints, savings: Floats) -> Pool:
    """Return a pool of the groups marked `keep`, and those of `groups` that are not among them."""
    capacity = len(groups)
    # A kernel that calls `sum` takes scipy's BLAS with it, at every start.
    for is_retained in keep:
        capacity += is_retained
    merged = Pool(
        np.empty((capacity, groups.shape[1]), np.int32), np.empty(capacity), np.empty(capacity)
    )

    # Repeats are found in a hash table of signatures, at most half full, with linear probing.
    slots = 2
    while slots < 2 * capacity:
        slots *= 2
    seen = np.zeros(slots, np.int64)
    count = 0
    for k in range(len(keep) + len(groups)):
        # The pool's groups come first, with a negative `new`, so they keep their shares.
        new = k - len(keep)
        if new < 0 and not keep[k]:
            continue
        group = pool.groups[k] if new < 0 else groups[new]
        signature = _signature(group)
        # The lowest bit is always 1, so the slot comes from the bits above it.
        slot = signature >> 1 & (slots - 1)
        while seen[slot] != 0 and seen[slot] != signature:
            slot = (slot + 1) & (slots - 1)
        if seen[slot] == 0:
            seen[slot] = signature
            for seat in range(len(group)):
                merged.groups[count, seat] = group[seat]
            merged.savings[count] = pool.savings[k] if new < 0 else savings[new]
            merged.shares[count] = pool.shares[k] if new < 0 else 0.0
            count += 1
    return Pool(merged.groups[:count], merged.savings[:count], merged.shares[:count])


@kernel
def renumbered(groups: Ints, numbers: Ints) -> tuple[Ints, Ints]:
    """Return the groups whose riders all have new `numbers`, renumbered, and their old rows.

    A rider whose number is `EMPTY` has none.
    """
    result = np.empty_like(groups)
    old_rows = np.empty(len(groups), np.int64)
    count = 0
    for g in range(len(groups)):
        size = group_size(groups[g])
        is_whole = True
        for seat in range(size):
            is_whole &= numbers[groups[g, seat]] != EMPTY
        if not is_whole:
            continue
        # An insertion sort keeps the row ascending.
        for seat in range(groups.shape[1]):
            number = numbers[groups[g, seat]] if seat < size else EMPTY
            slot = seat
            while 0 < slot < size and result[count, slot - 1] > number:
                result[count, slot] = result[count, slot - 1]
                slot -= 1
            result[count, slot] = number
        old_rows[count] = g
        count += 1
    return result[:count], old_rows[:count]


@kernel
def take_disjoint(groups: Ints, order: Ints, free: Flags, to_seat: int) -> Ints:
    """Take each group in `order` whose riders are all free, until `to_seat` riders are seated.

    Returns the rows taken, and marks their riders in `free` as no longer so.
    """
    taken = np.empty(len(order), np.int64)
    count = 0
    for group in order:
        size = group_size(groups[group])
        fits = to_seat > 0
        for seat in range(size):
            fits &= free[groups[group, seat]]
        if fits:
            for seat in range(size):
                free[groups[group, seat]] = False
            taken[count] = group
            count += 1
            to_seat -= size
    return taken[:count]
