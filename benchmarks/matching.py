"""The quick matcher against a greedy matcher and HiGHS, and with more threads and seats.

python -m benchmarks.matching [SECONDS FOR HIGHS]
"""

import os
import sys
from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks.known_plans import KNOWN_PLANS, METRES, KnownPlan
from benchmarks.measuring import print_header, print_row, real_file, timed
from ridesharing_core import Parameters, read_trips, solve
from ridesharing_core.matching.bounds.integer_program import choose_exactly
from ridesharing_core.matching.column_generation import first_relaxation
from ridesharing_core.matching.column_pool import Pool, take_disjoint
from ridesharing_core.matching.effort import settings_for
from ridesharing_core.matching.quick import match
from ridesharing_core.matching.subproblem import Subproblem
from ridesharing_core.model.rides import EMPTY
from ridesharing_core.plan.problems import problem_of

REPEATS = 9


def against_rivals(known: KnownPlan, highs_seconds: float) -> None:
    """Rivals choose from the quick search's own candidates: its first, and its priced ones.

    The priced ones already hold two rounds of the relaxation's work.
    """
    trips = known.trips()
    service = problem_of(trips, known.parameters).service
    usual = settings_for(service, "quick", known.parameters.seats)
    subproblem = Subproblem.of(service, usual.neighbours)
    alone = float(subproblem.solo.sum())
    first, priced = (
        first_relaxation(subproblem, settings).pool
        for settings in (replace(usual, rounds=1), usual)
    )

    def quick() -> float:
        return solve(trips, known.parameters).solution.total_cost

    def greedy(pool: Pool) -> float:
        order = np.argsort(-pool.savings / (pool.groups != EMPTY).sum(axis=1))
        taken = take_disjoint(pool.groups, order, np.ones(len(trips), bool), len(trips))
        return alone - float(pool.savings[taken].sum())

    def highs(pool: Pool) -> float:
        choice = choose_exactly(pool.groups, pool.savings, lambda: False, time_limit=highs_seconds)
        return alone - float(pool.savings[choice.chosen].sum())

    print_header([str(known), "Over the bound", "Quick is cheaper by", "Time"])
    quick_cost, seconds = timed(quick, REPEATS)
    print_row("quick", f"{quick_cost / known.bound - 1:.2%}", "", f"{seconds:.3f} s")
    for rival in (greedy, highs):
        for kind, pool in [("first", first), ("priced", priced)]:
            cost, seconds = timed(partial(rival, pool))
            print_row(
                f"{rival.__name__} on {len(pool.groups):,} {kind} candidates",
                f"{cost / known.bound - 1:.2%}",
                f"{1 - quick_cost / cost:.2%}",
                f"{seconds:.3f} s",
            )


def threads() -> None:
    trips = read_trips(real_file("nyc/rush_15000.csv"))
    seconds = {"1": [], "2": []}
    for _ in range(REPEATS):
        for count, times in seconds.items():
            os.environ["RIDESHARING_THREADS"] = count
            times.append(timed(lambda: match(problem_of(trips, METRES).service))[1])
    del os.environ["RIDESHARING_THREADS"]
    one, two = map(np.median, seconds.values())
    print_header(["Matching", "One thread", "Two threads", "Speed-up"])
    print_row("15,000 riders", f"{one:.3f} s", f"{two:.3f} s", f"{one / two:.2f}×")


def seats() -> None:
    trips = read_trips(real_file("nyc/rush_15000.csv"))
    print_header(["Seats, 15,000 riders", "Total cost in km", "Time"])
    for count in (4, 8):
        plan, seconds = timed(partial(solve, trips, Parameters(seats=count)), 3)
        print_row(count, f"{plan.solution.total_cost / 1000:,.0f}", f"{seconds:.2f} s")


if __name__ == "__main__":
    solve(KNOWN_PLANS[1].trips())
    threads()
    seats()
    for row in KNOWN_PLANS[1:3]:
        against_rivals(row, float(sys.argv[1]) if sys.argv[1:] else 60)
