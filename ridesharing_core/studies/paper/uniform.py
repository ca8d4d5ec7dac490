"""Table 4: rational riders among uniformly random trips."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from ridesharing_core.datasets.samples import uniform_square
from ridesharing_core.fares.rules import RULES
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.solving import solve
from ridesharing_core.studies.paper.published import (
    ALPHAS,
    PAPER_RULES,
    SETTINGS,
    TABLE_4,
    Experiment,
    furthest,
    mean_with_interval,
)
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.progress import Progress, no_progress
from ridesharing_core.support.threads import in_parallel

RIDERS = 10_000
SEEDS = 5
MAX_SEEDS = 100
_EPSILON = 25


def uniform_plan(alpha: float, seed: int = 0, riders: int = RIDERS) -> Plan:
    """Return the quick plan of random riders in the paper's square, under the paper's settings."""
    return solve(uniform_square(riders, seed), replace(SETTINGS, alpha=alpha, epsilon=_EPSILON))


def rational_percent(plan: Plan) -> list[float]:
    """Return the percentage of all riders who are no worse off, for each of the paper's rules."""
    return [100 * (1 - float(plan.worse_off(rule).mean())) for rule in PAPER_RULES]


def check_seeds(seeds: int) -> None:
    if not 1 <= seeds <= MAX_SEEDS:
        raise RidesharingError(f"The number of seeds must be from 1 to {MAX_SEEDS}, not {seeds}.")


def table_4(
    seeds: int = SEEDS, riders: int = RIDERS, progress: Progress = no_progress
) -> Experiment:
    """Measure the share of rational riders by rule and α, on `seeds` draws of so many `riders`."""
    check_seeds(seeds)
    runs = in_parallel(
        lambda run: rational_percent(uniform_plan(run[0], run[1], riders)),
        list(product(ALPHAS.values(), range(seeds))),
        lambda fraction: progress(fraction, "Table 4: matching random riders"),
    )
    rates = np.reshape(runs, (len(ALPHAS), seeds, len(PAPER_RULES)))
    table = pd.DataFrame(
        {"rule": rule, "alpha": alpha, **mean_with_interval(TABLE_4[rule][a], rates[a, :, r])}
        for r, rule in enumerate(PAPER_RULES)
        for a, alpha in enumerate(ALPHAS.values())
    )
    worst = furthest(table)
    return Experiment(
        "table4",
        "Table 4: random riders in a square",
        f"The percentage of riders who are no worse off than alone, among {riders:,} synthetic "
        f"riders spread evenly over a 300 × 300 square, with ε = {_EPSILON} and γ = 0.05. Each "
        f"figure is the mean over {seeds} {'seed' if seeds == 1 else 'seeds'}, with its 95% "
        "interval where there are two or more.",
        table,
        (
            f"{(table['difference'].abs() <= 1).sum()} of the {len(table)} cells are within one "
            f"point of the paper. The furthest is “{RULES[worst['rule']].label}” at "
            f"α = {worst['alpha']}, by {worst['difference']:+.2f} points.",
            "The paper searches inside DBSCAN(ε) clusters, which neither keep the ball rule nor "
            "hold every feasible ride. These plans are near-optimal over all feasible rides, so "
            "other riders share. How much of the difference that explains is not known.",
        ),
    )
