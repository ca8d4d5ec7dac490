"""Fare rules, guarantees and blocking groups on 15,000 rush-hour riders."""

import statistics
from dataclasses import replace

import numpy as np

from benchmarks.measuring import print_header, print_row, real_file, timed
from ridesharing_core import Parameters, read_trips, solve
from ridesharing_core.fares.rules import RULES
from ridesharing_core.plan.fairness import (
    blocking_for,
    certified_cars,
    check_cars,
    compare_rules,
    guarantee_price,
)
from ridesharing_core.plan.fare_analysis import measure_properties
from ridesharing_core.plan.solution import Solution
from tests.fares import plain

SIX_RULES = [key for key, rule in RULES.items() if not rule.on_demand]
CHEAP_GUARANTEES = ["inverse_proportional", "capped", "even"]
COST_TARGETS = {"capped": "0.15%", "inverse_proportional": "0.4%"}
BASELINE_CARS = 40
RIDERS_ASKED = 100


def unpriced(plan):
    """The same cars with no sub-group priced and no fare kept."""
    solution = plan.solution
    return replace(plan, solution=Solution(solution.service, solution.groups, solution.proof))


def from_cold(plan, work, repeats):
    fresh = [unpriced(plan) for _ in range(repeats)]
    return timed(lambda: work(fresh.pop()), repeats)[1]


def on_every_car(plan, work):
    """Seconds that a plain-Python `work(game)` would take, scaled up from some of the cars."""
    tables = [table for games in plan.solution.games for table in games.tables[0]]
    sample = tables[:: len(tables) // BASELINE_CARS]
    _, seconds = timed(lambda: [work(plain.as_game(table)) for table in sample])
    return seconds * len(tables) / len(sample)


def outcomes(plan):
    table = compare_rules(plan)
    shares = measure_properties(plan)
    print_header(
        ["Rule", "Rational, of all", "Of sharers", "Cars in the core", "Kernel", "Negative fares"]
    )
    for key, row in table.iterrows():
        rates = [*row[["rational_of_all", "rational_of_sharers", "cars_in_core"]]]
        rates.append(shares["in_kernel"][key])
        print_row(f"`{key}`", *(f"{rate:.2%}" for rate in rates), row["negative_fares"])
    cars = check_cars(plan, "even")
    print(
        f"\nOf {len(cars):,} shared cars, {cars['core_empty'].sum()} have an empty core and "
        f"Theorem 1 certifies {certified_cars(plan).sum()}."
    )


def speeds(plan, large):
    def six_rules(fresh):
        return compare_rules(fresh, SIX_RULES)

    def nucleolus(fresh):
        return fresh.fares("nucleolus")

    def one_rule(game):
        return plain.gains(game, plain.shapley(game))

    print_header(["Work, sub-groups included", "4 seats", "Target", "Baseline", "8 seats"])
    for name, work, target, baseline, other in [
        ("Six rules with the core test", six_rules, 0.2, "one rule in plain Python", one_rule),
        ("Nucleolus for all cars", nucleolus, 3, "LPs in HiGHS", plain.prenucleolus),
    ]:
        print_row(
            name,
            f"{from_cold(plan, work, 5):.3f} s",
            f"≤ {target} s",
            f"{on_every_car(plan, other):.2f} s, {baseline}, scaled from a sample",
            f"{from_cold(large, work, 1):.2f} s",
        )


def guarantees(trips):
    free, usual = timed(lambda: solve(trips), 3)
    print_header(
        ["Guarantee", "Worse off", "Negative fares", "Extra cost", "Target", "Extra cars", "Time"]
    )
    print_row("none", *["–"] * 5, f"{usual:.2f} s")
    for key in RULES:
        parameters = Parameters(guarantee=key)
        cheap = key in CHEAP_GUARANTEES
        plan, seconds = timed(lambda chosen=parameters: solve(trips, chosen), 3 if cheap else 1)
        price = guarantee_price(free, plan)
        figures = compare_rules(plan, [key]).loc[key]
        timing = f"{seconds:.2f} s, {seconds / usual:.2f}×"
        if cheap:
            timing += " (target ≤ 2×)"
        print_row(
            f"`{key}`",
            figures["worse_off"],
            figures["negative_fares"],
            f"{price.share:+.3%}",
            f"≤ {COST_TARGETS[key]}" if key in COST_TARGETS else "–",
            f"{price.cars:+}",
            timing,
        )


def blocking_groups(plans):
    print_header(
        [
            "Blocking groups, paper's rule",
            "Index",
            "One rider, median",
            f"Slowest of {RIDERS_ASKED}, with the index (target ≤ 0.3 s)",
            "Search",
            "Riders in one",
            "Time for that",
        ]
    )
    for plan in plans:
        blocking, indexing = timed(lambda plan=plan: blocking_for(plan, "inverse_proportional"))
        riders = np.random.default_rng(0).choice(len(plan.trips), RIDERS_ASKED, replace=False)
        times = [timed(lambda b=blocking, r=rider: b.search_for(r))[1] for rider in riders]
        found, surveying = timed(blocking.survey)
        print_row(
            f"{plan.parameters.seats} seats",
            f"{indexing:.3f} s",
            f"{statistics.median(times):.4f} s",
            f"{indexing + max(times):.3f} s",
            "exact" if blocking.exact else "best found",
            f"{found.share:.1%} ({found.low:.1%} to {found.high:.1%})",
            f"{surveying:.2f} s",
        )


def main():
    trips = read_trips(real_file("nyc/rush_15000.csv"))
    for seats in (4, 8):
        warm = solve(trips.take(np.arange(300)), Parameters(seats=seats, guarantee="nucleolus"))
        compare_rules(warm)
        blocking_for(warm, "even").search_for(0)
    plan = solve(trips)
    large = solve(trips, replace(plan.parameters, seats=8))
    outcomes(plan)
    speeds(plan, large)
    guarantees(trips)
    blocking_groups([plan, large])


if __name__ == "__main__":
    main()
