"""Subset-row cuts, which tighten the relaxation.

Of any three riders, only one group can hold two. The relaxation breaks that by taking half of
three groups, one for each pair. A cut forbids it, and acts as one more rider whom they share.

These are the inequalities of Jepsen, Petersen, Spoorendonk and Pisinger (2008) for three rows. A
cut is stored as its three riders, ascending, so `cuts` has shape (cuts, 3).
"""

import numpy as np

from ridesharing_core.model.rides import EMPTY, group_size
from ridesharing_core.support.arrays import Floats, Ints
from ridesharing_core.support.compiled import inner, kernel

_MAX_PARTNERS = 32
"""The most riders who are tried as a cut's second and third, for each first."""
_MIN_EXCESS = 0.05
"""By how much the shares must add up to more than 1 for a cut to be added."""


@kernel
def groups_by_rider(groups: Ints, count: int) -> tuple[Ints, Ints]:
    """Index groups by rider: those that hold rider i are `listed[starts[i]:starts[i + 1]]`."""
    # A counting sort. The counts are stored two places on, so that filling `listed` leaves each
    # start where it belongs.
    starts = np.zeros(count + 2, np.int64)
    for g in range(len(groups)):
        for seat in range(group_size(groups[g])):
            starts[groups[g, seat] + 2] += 1
    for rider in range(count):
        starts[rider + 2] += starts[rider + 1]
    listed = np.empty(starts[-1], np.int32)
    for g in range(len(groups)):
        for seat in range(group_size(groups[g])):
            listed[starts[groups[g, seat] + 1]] = g
            starts[groups[g, seat] + 1] += 1
    return starts[:-1], listed


@inner
def holds(group: Ints, rider: int) -> bool:
    found = False
    for seat in range(len(group)):
        found |= group[seat] == rider
    return found


@kernel
def broken_cuts(groups: Ints, shares: Floats, count: int) -> Ints:
    """Return, for each rider, the most violated cut with two later riders, if any is violated.

    It enumerates the pairs of a rider's partners: those who are in some group with them. `groups`
    and `shares` are the relaxation's columns in use, and `count` is the number of riders.
    """
    starts, listed = groups_by_rider(groups, count)
    cuts = np.empty((count, 3), np.int32)
    found = 0
    partners = np.empty(_MAX_PARTNERS, np.int32)
    for first in range(count):
        filled = 0
        largest_total = 1 + _MIN_EXCESS
        for group in listed[starts[first] : starts[first + 1]]:
            for rider in groups[group]:
                if rider > first and filled < _MAX_PARTNERS and not holds(partners[:filled], rider):
                    partners[filled] = rider
                    filled += 1
        for j in range(filled):
            for k in range(j):
                second = min(partners[j], partners[k])
                third = max(partners[j], partners[k])
                # Add up the shares of the groups that hold two of the three, each once.
                total = 0.0
                for group in listed[starts[first] : starts[first + 1]]:
                    total += shares[group] * (
                        holds(groups[group], second) | holds(groups[group], third)
                    )
                for group in listed[starts[second] : starts[second + 1]]:
                    total += shares[group] * (
                        holds(groups[group], third) and not holds(groups[group], first)
                    )
                if total > largest_total:
                    cuts[found, 0] = first
                    cuts[found, 1] = second
                    cuts[found, 2] = third
                    largest_total = total
        if largest_total > 1 + _MIN_EXCESS:
            found += 1
    return cuts[:found]


@kernel
def rows_with_cuts(groups: Ints, cuts: Ints, count: int, width: int) -> Ints:
    """Return each group's riders, then the cuts that it is in, numbered from `count`.

    A group is left out of the cuts that do not fit in `width`, which only weakens them.
    """
    # A group that holds two of a cut's riders holds one of its first two.
    starts, listed = groups_by_rider(cuts[:, :2].copy(), count)
    rows = np.full((len(groups), width), EMPTY, np.int32)
    # The latest group to hold each rider, so one look-up tells who is in the group in hand.
    holder = np.full(count, EMPTY, np.int32)
    for g in range(len(groups)):
        size = group_size(groups[g])
        filled = size
        for seat in range(size):
            rows[g, seat] = groups[g, seat]
            holder[groups[g, seat]] = g
        # Riders ascend, so a cut that holds two of them is found before the last seat.
        for seat in range(size - 1):
            rider = groups[g, seat]
            for k in range(starts[rider], starts[rider + 1]):
                cut = listed[k]
                has_first = holder[cuts[cut, 0]] == g
                has_second = holder[cuts[cut, 1]] == g
                has_third = holder[cuts[cut, 2]] == g
                # Count a cut once: at its first rider, or at its second if the first is absent.
                at_first = (cuts[cut, 0] == rider) & (has_second | has_third)
                at_second = ~has_first & has_third
                is_in_cut = at_first | at_second
                if filled < width:
                    rows[g, filled] = count + cut if is_in_cut else EMPTY
                    filled += is_in_cut
    return rows
