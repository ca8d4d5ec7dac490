"""Improving a plan, and proving how good it is.

The schedule is fixed, so the result is repeatable unless a clock or the user ends it.

Each round tightens the relaxation with cuts and new columns, and plans regions again
(`neighbourhood_search`). Where the service has exact pricing, it also raises the lower bound
(`dual_bound`) and tries to close the gap with an integer program.
"""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from ridesharing_core.matching.annealing import anneal
from ridesharing_core.matching.bounds.dual_bound import (
    bound_from,
    covering_multipliers,
    first_bound,
)
from ridesharing_core.matching.bounds.integer_program import close_gap
from ridesharing_core.matching.column_generation import first_relaxation, renew
from ridesharing_core.matching.effort import Settings, settings_for
from ridesharing_core.matching.neighbourhood_search import replan_regions
from ridesharing_core.matching.outcome import OnStep, Outcome, Proof, Step, closes_gap
from ridesharing_core.matching.partitions import (
    best_of_both,
    completed,
    in_part,
    in_whole,
    riders_in,
)
from ridesharing_core.matching.quick import match
from ridesharing_core.matching.relaxation import Relaxation
from ridesharing_core.matching.small_clusters import settle_small_clusters
from ridesharing_core.matching.subproblem import Subproblem
from ridesharing_core.model.rides import is_shared, widened
from ridesharing_core.model.service import Service
from ridesharing_core.support.arrays import Floats, Ints
from ridesharing_core.support.threads import interrupted_by

_REGION_SIZES = [8000, 1000, 4000, 500, 2000, 1000, 4000, 500]
"""The riders in a region, for each round. Varied sizes move the borders between regions."""
_MORE_FOR_A_PROOF = [2000, 1000]
"""Each round also raises the bound, so rounds pay for longer where there is one."""

_SWEEPS_IN_A_BATCH = 120
# A stiff relaxation converges fast, and a soft one closely.
_STIFF = 0.3
_SOFT = 0.1
_REHEAT = 0.05
"""The temperature of the annealing that follows each round, in units of `Relaxation.scale`."""


class _StoppedError(Exception):
    """Unwinds the search when the clock or the user ends it."""


def improve_and_prove(
    service: Service,
    groups: Ints,
    time_limit: float | None = None,
    stop: threading.Event | None = None,
    on_step: OnStep | None = None,
) -> Outcome:
    """Return a plan no dearer than `groups` and, where the service has one, a lower bound.

    The search ends with its schedule, at a proof, after `time_limit` seconds or when `stop` is set,
    and gives the best that it has. `on_step` hears the cost and the bound, in metres of driving,
    before each part of the schedule.
    """
    started = time.monotonic()
    count = len(service.requests)
    seats = service.parameters.seats
    settings = settings_for(service, "best", seats)
    everyone = Subproblem.of(service, settings_for(service, "quick", seats).neighbours)
    settled = settle_small_clusters(everyone)
    if len(riders_in(settled)) == count:
        found = match(service)
        return Outcome(found.groups, replace(found.proof, effort="best"))
    # Small clusters are optimal already, so the search works on the other riders.
    settled_cost = float(everyone.costs(settled).sum())
    rest = everyone.part(np.setdiff1d(np.arange(count), settled), settings.neighbours)
    riders = everyone.riders[rest.riders]
    groups = in_part(widened(groups, seats), riders, count)

    def should_stop() -> bool:
        return bool(stop and stop.is_set()) or time.monotonic() - started > (time_limit or math.inf)

    provable = not service.why_no_bound
    search = _Search(rest, groups[np.argsort(groups[:, 0])], settings, provable, should_stop)

    def bound() -> float | None:
        return None if search.bound is None else settled_cost + search.bound

    def report(fraction: float, doing: str) -> None:
        seconds = time.monotonic() - started
        fraction = min(1.0, max(fraction, seconds / (time_limit or math.inf)))
        if on_step:
            on_step(Step(fraction, seconds, settled_cost + search.cost, bound(), doing))

    stopped = search.run(report)
    groups = np.concatenate([in_whole(settled, everyone.riders), in_whole(search.groups, riders)])
    return Outcome(groups, Proof("best", bound(), stopped, service.why_no_bound))


class _Search:
    """The best plan and the best bound so far, valid whenever it is stopped."""

    _relaxation: Relaxation
    _multipliers: Floats

    def __init__(
        self,
        subproblem: Subproblem,
        groups: Ints,
        settings: Settings,
        provable: bool,
        should_stop: Callable[[], bool],
    ) -> None:
        self._subproblem = subproblem
        self._provable = provable
        self._should_stop = should_stop
        self._settings = settings
        self.bound = first_bound(subproblem.data) if provable else None
        self._adopt(completed(groups, len(subproblem)))

    def run(self, report: Callable[[float, str], None]) -> bool:
        """Work through the schedule, and return whether it was cut short."""
        schedule = list(self._schedule())
        try:
            for number, (doing, work) in enumerate(schedule):
                if closes_gap(self.bound, self.cost):
                    break
                report(number / len(schedule), doing)
                self._check()
                with interrupted_by(self._check):
                    work()
        except _StoppedError:
            report(1.0, "Stopped")
            return True
        report(1.0, "Finished")
        return False

    def _schedule(self) -> list[tuple[str, Callable[[], None]]]:
        """Return the steps of the search, each with the phrase that reports it."""
        tasks: list[tuple[str, Callable[[], None]]] = [("Pricing possible rides", self._start)]
        sizes = _REGION_SIZES + _MORE_FOR_A_PROOF if self._provable else _REGION_SIZES
        for number, size in enumerate(sizes):
            tasks.append(("Tightening the prices", partial(self._tighten, 2 if number else 1)))
            if self._provable:
                tasks.append(("Checking every possible ride", self._prove))
            tasks.append(("Looking for a cheaper plan", partial(self._replan, size, number)))
            if self._provable:
                tasks.append(("Closing the gap", self._close))
        return tasks

    def _check(self) -> None:
        if self._should_stop():
            raise _StoppedError

    def _adopt(self, groups: Ints) -> None:
        # Costing may be interrupted, so it comes first: the plan and its cost change together.
        self.cost = float(self._subproblem.costs(groups).sum())
        self.groups = groups

    def _start(self) -> None:
        self._relaxation = first_relaxation(self._subproblem, self._settings)
        self._gap_tried = math.inf

    def _solve(self, batches: int, stiffness: float) -> None:
        for _ in range(batches):
            self._relaxation.solve(_SWEEPS_IN_A_BATCH, stiffness)

    def _tighten(self, rounds: int) -> None:
        """Improve the duals, by adding the plan's groups and then `rounds` of cuts and pricing."""
        subproblem = self._subproblem
        relaxation = self._relaxation
        shared = self.groups[is_shared(self.groups)]
        relaxation.offer(shared, subproblem.savings(shared))
        for _ in range(rounds):
            for _ in range(2):
                relaxation.cut()
                self._solve(1, _STIFF)
            renew(subproblem, relaxation, self._settings)
        self._solve(rounds, _STIFF)
        self._solve(2 * rounds, _SOFT)

    def _prove(self) -> None:
        """Raise the lower bound, by exact pricing at the present duals."""
        self._multipliers = covering_multipliers(self._subproblem, self._relaxation)
        self.bound = max(self.bound or 0.0, bound_from(self._subproblem, self._multipliers))

    def _replan(self, size: int, seed: int) -> None:
        """Plan regions of about `size` riders again, and anneal the result."""
        subproblem = self._subproblem
        relaxation = self._relaxation
        self._adopt(replan_regions(subproblem, relaxation, self.groups, self._settings, size, seed))
        prices = subproblem.solo - relaxation.duals
        moves = self._settings.moves * 5 // 3
        self._adopt(
            anneal(subproblem, self.groups, prices, _REHEAT * relaxation.scale, moves, seed)
        )

    def _close(self) -> None:
        """Try the integer program, if the gap has halved since it was last tried."""
        subproblem = self._subproblem
        gap = self.cost - bound_from(subproblem, self._multipliers)
        if gap > self._gap_tried / 2:
            return
        self._gap_tried = gap
        closed = close_gap(subproblem, self._relaxation, self._multipliers, gap, self._should_stop)
        if closed is None:
            return
        groups, choice = closed
        plan = completed(groups[choice.chosen], len(subproblem))
        self._adopt(best_of_both(subproblem, self.groups, plan))
        self.bound = max(self.bound or 0.0, float(subproblem.solo.sum()) - choice.most_saving)
        # HiGHS ends quietly when it is told to stop, so find out whether that is why.
        if not choice.optimal:
            self._check()
