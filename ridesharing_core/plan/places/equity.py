"""A permutation test of whether two groups of areas differ by more than chance would give.

Riders from one area are alike, so areas are the independent units, and the test reassigns areas to
the groups at random. All questions share one threshold, taken from each permutation's largest
difference (Westfall and Young, 1993), so that several find no more by chance than one.

Areas trade places only with others of about their size. The poorest often have the fewest trips,
and so the most erratic figures. Swapping them with busy areas would make that look like a
difference.
"""

from collections.abc import Mapping

import numpy as np

from ridesharing_core.support.arrays import Flags, Floats, Ints

CHANCE = 0.05
"""How often any difference is called clear where there is none."""

_PERMUTATIONS = 999


def clear_differences(
    ratios: Mapping[str, tuple[Floats, Floats]], first: Flags, second: Flags, trips: Ints
) -> set[str]:
    """Return the questions on which the areas of `first` and of `second` clearly differ.

    Parameters
    ----------
    ratios
        For each question, every area's total and the number of trips that it is summed over. A
        group's figure is the ratio of the two sums.
    first, second
        Which areas are in each group. The others take part in the permutations.
    trips
        How many each area has, from 1 up.
    """
    totals = np.array([total for total, _ in ratios.values()], float)
    counts = np.array([count for _, count in ratios.values()], float)

    def differences(first: Flags, second: Flags) -> Floats:
        with np.errstate(invalid="ignore", divide="ignore"):
            one = totals[:, first].sum(axis=1) / counts[:, first].sum(axis=1)
            other = totals[:, second].sum(axis=1) / counts[:, second].sum(axis=1)
        return np.asarray(np.abs(np.nan_to_num(one - other)))

    random = np.random.default_rng(0)
    # The first row holds the observed differences, and each later one those of a permutation.
    rows = [differences(first, second)]
    # Areas are shuffled within classes, each of which spans a doubling of the number of trips.
    size_class = np.floor(np.log2(trips))
    by_size = np.argsort(size_class, kind="stable")
    order = np.empty(len(trips), np.intp)
    for _ in range(_PERMUTATIONS):
        order[by_size] = np.lexsort([random.random(len(trips)), size_class])
        rows.append(differences(first[order], second[order]))

    # Metres, minutes and money become comparable in units of their usual difference.
    usual = np.sqrt(np.mean(np.square(rows), axis=0))
    scaled = np.divide(rows, usual, out=np.zeros_like(rows), where=usual > 0)
    largest = scaled.max(axis=1)
    # A question's p-value is the share of rows whose largest difference reaches its observed one.
    as_large = largest[:, None] >= scaled[0] - 1e-9
    return {
        name for name, share in zip(ratios, as_large.mean(axis=0), strict=True) if share <= CHANCE
    }
