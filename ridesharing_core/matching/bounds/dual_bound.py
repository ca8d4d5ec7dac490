"""A lower bound on every plan, from any duals and cut prices.

If no feasible group saves more than its riders' duals and its cuts' prices together, no plan
saves more than all of them together. The duals need not be right: an exact search finds the
groups that break the condition, and their riders' duals are raised until none does.

This is weak duality for the set-packing relaxation. `multipliers` holds each rider's dual and then
each cut's price, all in metres of driving.
"""

import numpy as np

from ridesharing_core.matching.bounds.exact_pricing import Columns, cheapest_leg, find_columns
from ridesharing_core.matching.column_pool import sum_over, sums_over
from ridesharing_core.matching.relaxation import Relaxation
from ridesharing_core.matching.subproblem import Subproblem
from ridesharing_core.model.problem import LENGTH, SOLO, ProblemData
from ridesharing_core.model.rides import group_size
from ridesharing_core.support.arrays import Floats, Ints
from ridesharing_core.support.compiled import kernel
from ridesharing_core.support.threads import in_parallel, spans

_STEPS_PER_RIDER = 3e7
_COLUMNS_PER_RIDER = 256
_WORTH_KEEPING = 0.2
"""In scales: groups that nearly break the condition will do so once the duals move."""


def first_bound(data: ProblemData) -> float:
    """Return a weak bound that needs no search, as if each rider shared with identical trips."""
    least = data.riders[:, SOLO]
    for size in range(2, data.seats + 1):
        least = np.minimum(least, data.riders[:, LENGTH] / size + 2 * cheapest_leg(data, size)[1])
    return max(0.0, float(least.sum()))


def price_exactly(
    subproblem: Subproblem, duals: Floats, below: float, keep: int
) -> tuple[Ints, Floats, Floats]:
    """Search every feasible group for reduced costs under `below` metres of driving.

    Gives at most `keep` groups for each rider, their savings, and for each rider a reduced cost
    below which none of their groups is missing.
    """
    data = subproblem.data
    prices = subproblem.solo - duals

    def search(part: slice) -> Columns:
        anchors = np.arange(part.start, part.stop)
        return find_columns(
            data, subproblem.boxes, prices, anchors, below, keep, _STEPS_PER_RIDER, True
        )

    parts = in_parallel(search, spans(len(subproblem), max(16, len(subproblem) // 1000)))
    groups, reduced_costs, complete_below = map(np.concatenate, zip(*parts, strict=True))
    return groups, sums_over(groups, duals) - reduced_costs, complete_below


def covering_multipliers(subproblem: Subproblem, relaxation: Relaxation) -> Floats:
    """Return multipliers that no feasible group beats. Groups found on the way join the pool."""
    below = _WORTH_KEEPING * relaxation.scale
    groups, savings, complete_below = price_exactly(
        subproblem, relaxation.duals, below, _COLUMNS_PER_RIDER
    )
    rows = relaxation.rows_of(groups)
    multipliers = relaxation.multipliers.copy()
    useful = sums_over(rows, multipliers) - savings < below
    # Where a rider's search was cut short, raise their dual by the most that it could have missed.
    multipliers[: len(subproblem)] -= np.minimum(0, complete_below)
    _cover(groups, rows, savings, multipliers)
    relaxation.offer(groups[useful], savings[useful], 1.0)
    return multipliers


def bound_from(subproblem: Subproblem, multipliers: Floats) -> float:
    """Return the lower bound, in metres of driving, that `covering_multipliers` prove."""
    return float(subproblem.solo.sum() - multipliers.sum())


@kernel
def _cover(groups: Ints, rows: Ints, savings: Floats, multipliers: Floats) -> None:
    """Raise the duals of each group's riders evenly, until its multipliers cover its saving."""
    for group in range(len(groups)):
        excess = savings[group] - sum_over(rows[group], multipliers)
        size = group_size(groups[group])
        if excess > 0:
            for seat in range(size):
                multipliers[groups[group, seat]] += excess / size
