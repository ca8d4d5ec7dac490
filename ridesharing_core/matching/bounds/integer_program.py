"""Closing the last of the gap with an integer program.

A plan that beats the present one can use only groups whose reduced cost is inside the gap. Where
those are few, HiGHS searches all of them.
"""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ridesharing_core.matching.bounds.dual_bound import price_exactly
from ridesharing_core.matching.column_pool import sums_over
from ridesharing_core.matching.relaxation import Relaxation
from ridesharing_core.matching.subproblem import Subproblem
from ridesharing_core.model.parameters import TOLERANCE
from ridesharing_core.model.rides import EMPTY
from ridesharing_core.support.arrays import Floats, Ints

_WIDEST_GAP = 1.5
"""In units of `Relaxation.scale`. A wider gap has too many groups, unless riders are few."""
_FEW_RIDERS = 60
_MAX_COLUMNS = 12_000
_MAX_NODES = 500
_SECONDS_BETWEEN_LOOKS = 0.02
_COLUMNS_PER_RIDER = 1500
# Presolve can spend minutes on groups that overlap heavily, and cannot be interrupted.
_SETTINGS = {"output_flag": False, "mip_rel_gap": 0.0, "mip_abs_gap": TOLERANCE, "presolve": "off"}


@dataclass(frozen=True, eq=False)
class Choice:
    """The integer program's answer."""

    chosen: Ints
    """Indices of disjoint groups."""
    most_saving: float
    """No choice among the groups saves more."""
    optimal: bool


def choose_exactly(
    rows: Ints, savings: Floats, should_stop: Callable[[], bool], **options: float
) -> Choice:
    """Choose the groups with the greatest saving that use no entry of `rows` twice, by HiGHS.

    Parameters
    ----------
    rows
        Each group's riders and cuts, padded with `EMPTY`.
    savings
        Each group's saving, in metres of driving.
    should_stop
        Polled during the search, which ends with its best choice if this is true.
    options
        Further options of HiGHS.
    """
    import highspy

    count = len(rows)
    used = rows != EMPTY
    if not count:
        return Choice(np.empty(0, np.int64), 0.0, True)
    entries, numbers = np.unique(rows[used], return_inverse=True)
    starts = np.concatenate([[0], np.cumsum(used.sum(axis=1))[:-1]])
    highs = highspy.Highs()
    for name, value in (_SETTINGS | options).items():
        highs.setOptionValue(name, value)

    # One constraint for each rider or cut, and one binary variable for each group.
    limits = np.full(len(entries), -highspy.kHighsInf), np.ones(len(entries))
    highs.addRows(len(entries), *limits, 0, np.zeros(len(entries)), np.empty(0), np.empty(0))
    ones = np.ones(len(numbers))
    highs.addCols(
        count, -savings, np.zeros(count), np.ones(count), len(ones), starts, numbers, ones
    )
    highs.changeColsIntegrality(count, np.arange(count), np.ones(count, np.uint8))
    _run(highs, should_stop)
    solution = highs.getSolution()
    chosen = np.flatnonzero(np.array(solution.col_value if solution.value_valid else []) > 0.5)
    optimal = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    max_saving = float(savings[chosen].sum()) if optimal else -highs.getInfo().mip_dual_bound
    return Choice(chosen, max_saving, optimal)


def _run(highs: Any, should_stop: Callable[[], bool]) -> None:
    """Run HiGHS on a thread of its own, so that a Ctrl-C is never raised inside its callback."""
    stop = threading.Event()
    done = threading.Event()
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(stop.is_set()))

    def search() -> None:
        try:
            highs.run()
        finally:
            done.set()

    threading.Thread(target=search, daemon=True).start()
    try:
        while not (done.wait(_SECONDS_BETWEEN_LOOKS) or should_stop()):
            pass
    finally:
        stop.set()
        done.wait()


def close_gap(
    subproblem: Subproblem,
    relaxation: Relaxation,
    multipliers: Floats,
    gap: float,
    should_stop: Callable[[], bool],
) -> tuple[Ints, Choice] | None:
    """Return the groups that a cheaper plan could use and the best choice; None if too many.

    `gap` is the present plan's cost less the bound from `multipliers`, which no group may beat.
    """
    if gap > _WIDEST_GAP * relaxation.scale and len(subproblem) > _FEW_RIDERS:
        return None
    # A little wider, so that rounding leaves no group out.
    gap += 1e-3 * relaxation.scale
    groups, savings, complete_below = price_exactly(
        subproblem, multipliers[: len(subproblem)], gap, _COLUMNS_PER_RIDER
    )
    rows = relaxation.rows_of(groups)
    inside = (sums_over(rows, multipliers) - savings < gap) & (savings > 0)
    if complete_below.min() < gap or inside.sum() > _MAX_COLUMNS:
        return None
    choice = choose_exactly(rows[inside], savings[inside], should_stop, mip_max_nodes=_MAX_NODES)
    return groups[inside], choice
