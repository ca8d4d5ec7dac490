"""The master problem: the linear relaxation of set packing, and rounding it to whole groups."""

import numpy as np

from ridesharing_core.matching.column_pool import (
    Pool,
    empty_pool,
    renewed,
    renumbered,
    sums_over,
    take_disjoint,
)
from ridesharing_core.matching.descent import descend
from ridesharing_core.matching.subset_row_cuts import broken_cuts, rows_with_cuts
from ridesharing_core.model.parameters import TOLERANCE
from ridesharing_core.model.rides import EMPTY
from ridesharing_core.support.arrays import Floats, Ints
from ridesharing_core.support.threads import allow_interruption

_CUTS_IN_A_GROUP = 12
"""Room for cuts in each group's row."""
_MIN_SHARE = 0.01
"""The share above which a group counts as in use."""
_MIN_CUT_PRICE = 1e-3
"""In units of `Relaxation.scale`. A cheaper cut no longer binds."""
_UPDATES_AT_A_TIME = 50_000_000
"""Updates of a share between two chances to cancel."""
_MIN_SWEEPS_AT_A_TIME = 12


class Relaxation:
    """Shares of candidate groups, with the riders' duals and the cuts that tighten them.

    `scale` is the size of a typical difference between two good groups, in metres of driving.
    Every tolerance is a multiple of it, so that no setting depends on the city or on α.
    """

    def __init__(self, duals: Floats, seats: int, scale: float) -> None:
        self.count = len(duals)
        self.scale = scale
        self.pool = empty_pool(seats)
        self.cuts: Ints = np.empty((0, 3), np.int32)
        self.multipliers = np.array(duals)
        """The riders' duals, then the prices of the cuts."""
        self.free = np.ones(self.count, bool)
        """Which riders are in no fixed group yet."""
        self.rows = self.pool.groups
        """The `rows_of` the pool's groups."""

    @property
    def duals(self) -> Floats:
        return self.multipliers[: self.count]

    def rows_of(self, groups: Ints) -> Ints:
        """Return the multipliers that each group must pay, by index: its riders, then its cuts."""
        if not len(self.cuts):
            return groups
        return rows_with_cuts(groups, self.cuts, self.count, groups.shape[1] + _CUTS_IN_A_GROUP)

    def reduced_costs(self) -> Floats:
        """Return each candidate's multipliers less its saving. A negative one is worth using."""
        return sums_over(self.rows, self.multipliers) - self.pool.savings

    def offer(self, groups: Ints, savings: Floats, slack: float = np.inf) -> None:
        """Add candidates, and drop the unused ones whose reduced cost is `slack` scales or more."""
        keep = (self.pool.shares > 0) | (self.reduced_costs() < slack * self.scale)
        self.pool = renewed(self.pool, keep, groups, savings)
        self.rows = self.rows_of(self.pool.groups)

    def correct(self, columns: Ints, savings: Floats) -> None:
        """Put measured savings in place of estimates, and drop the groups that save nothing."""
        groups, all_savings, shares = self.pool
        all_savings[columns] = savings
        keep = all_savings > TOLERANCE
        if not keep.all():
            self.pool = Pool(groups[keep], all_savings[keep], shares[keep])
            self.rows = self.rows[keep]

    def in_use(self) -> Ints:
        """Return the candidates that have a share, largest first; if none has, all by saving."""
        _, savings, shares = self.pool
        used = np.flatnonzero(shares > _MIN_SHARE)
        if not len(used):
            return np.argsort(-savings, kind="stable")
        return used[np.argsort(-shares[used], kind="stable")]

    def solve(self, sweeps: int, stiffness: float) -> None:
        """Move the shares and multipliers towards the optimum, by `sweeps` of `descend`."""
        _, savings, shares = self.pool
        at_a_time = max(_MIN_SWEEPS_AT_A_TIME, _UPDATES_AT_A_TIME // max(1, len(savings)))
        for done in range(0, sweeps, at_a_time):
            allow_interruption()
            now = min(at_a_time, sweeps - done)
            descend(self.rows, savings, shares, self.multipliers, now, stiffness * self.scale)

    def cut(self) -> int:
        """Add the cuts that the shares break, drop those with no price, and count the new."""
        used = self.pool.shares > _MIN_SHARE
        new = broken_cuts(self.pool.groups[used], self.pool.shares[used], self.count)
        prices = self.multipliers[self.count :]
        priced = prices > _MIN_CUT_PRICE * self.scale
        self.cuts = np.concatenate([self.cuts[priced], new])
        self.multipliers = np.concatenate([self.duals, prices[priced], np.zeros(len(new))])
        self.rows = self.rows_of(self.pool.groups)
        return len(new)

    def fix(self, order: Ints, fraction: float) -> Ints:
        """Seat about a `fraction` of the free riders in the first candidates of `order`.

        Returns the groups taken. Every candidate that holds one of their riders leaves the pool.
        """
        groups, savings, shares = self.pool
        taken = groups[take_disjoint(groups, order, self.free, int(fraction * self.free.sum()) + 1)]
        same_numbers = np.where(self.free, np.arange(self.count, dtype=np.int32), np.int32(EMPTY))
        groups, left = renumbered(groups, same_numbers)
        self.pool = Pool(groups, savings[left], shares[left])
        self.rows = self.rows[left] if len(self.cuts) else groups
        return taken

    def among(self, riders: Ints) -> "Relaxation":
        """Return a copy for some of the riders, numbered in the order given."""
        numbers = np.full(self.count, EMPTY, np.int32)
        numbers[riders] = np.arange(len(riders))
        part = Relaxation(self.duals[riders], self.pool.groups.shape[1], self.scale)
        groups, left = renumbered(self.pool.groups, numbers)
        part.pool = Pool(groups, self.pool.savings[left], self.pool.shares[left])
        part.cuts, left = renumbered(self.cuts, numbers)
        part.multipliers = np.concatenate([part.duals, self.multipliers[self.count :][left]])
        part.rows = part.rows_of(groups)
        return part
