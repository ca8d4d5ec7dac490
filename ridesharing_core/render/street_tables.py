"""The comparison of a street plan with the straight-line one, in words and a table."""

import numpy as np
import pandas as pd

from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.solution import Solution
from ridesharing_core.plan.street_comparison import (
    ON_STREETS,
    STRAIGHT,
    StreetComparison,
    left_out,
    shared_stop_shifts,
    steps_to_kerbs,
)
from ridesharing_core.render import formats


def comparison_table(
    comparison: StreetComparison, plan: Plan, rule: str, miles: bool = False
) -> pd.DataFrame:
    """Return the figures as text, with a column for each of the three plans."""
    figures = comparison.table(plan, rule)
    currency = plan.parameters.currency

    def amounts(column: str) -> pd.Series:
        return figures[column].map(lambda amount: formats.money(amount, currency))

    def distances(column: str) -> pd.Series:
        return figures[column].map(lambda metres: formats.distance(metres, miles))

    rows = {
        "Rides": figures["cars"].map(formats.count),
        "Riders who share": figures["sharers"].map(formats.count),
        "Total cost": amounts("total_cost"),
        "Cost if all go alone": amounts("solo_cost"),
        "Saved by sharing": figures["saving"].map(lambda share: formats.percent(share, 1)),
        "Driven, no detour factor": distances("driven_m"),
        "Median walk": distances("median_walk_m"),
        "Longest walk": distances("longest_walk_m"),
        "Median delay": [_median_delay(each) for each in comparison.solutions.values()],
        "Riders worse off": figures["worse_off"].map(formats.count),
    }
    return pd.DataFrame(rows).T.rename_axis(index="Figure", columns=None)


def _median_delay(solution: Solution) -> str:
    delays = solution.times.delay[solution.car_size > 1]
    return formats.duration(float(np.median(delays)) if len(delays) else 0.0)


def comparison_sentence(comparison: StreetComparison, plan: Plan, miles: bool = False) -> str:
    """Say what following streets changes for these riders, against straight lines."""
    straight = comparison.solutions[STRAIGHT].total_cost
    routed = comparison.solutions[ON_STREETS].total_cost
    sentences = []
    if straight > 0:
        sentences.append(
            f"On streets these riders cost {formats.percent(abs(routed / straight - 1))} "
            f"{'more' if routed >= straight else 'less'} than straight lines suggest."
        )
    if comparison.shared_cars:
        sentences.append(
            f"The straight-line plan has {formats.count(comparison.shared_cars, 'shared ride')}: "
            f"{_some(comparison.broken_cars)} would cost more than going alone or break a limit "
            f"on streets, and {_some(comparison.kept_cars)} stayed unchanged. Regrouping "
            f"riders {'saves' if comparison.gain >= 0 else 'to keep the limits costs'} "
            f"{formats.percent(abs(comparison.gain), 1)} against keeping the same rides."
        )
    shifts = shared_stop_shifts(plan)
    if len(shifts) and plan.summary["walk_m"]["max"]:
        sentences.append(
            "Half of shared rides' stops lie within "
            f"{formats.distance(float(np.median(shifts)), miles)} of their riders' geometric "
            f"median, and all within {formats.distance(shifts.max(), miles)}."
        )
    steps = steps_to_kerbs(plan)
    if len(steps):
        sentences.append(
            "Trips start and end at the nearest kerb, typically "
            f"{formats.distance(float(np.median(steps)), miles)} away and at most "
            f"{formats.distance(steps.max(), miles)}; that step is not counted as walking."
        )
    return " ".join(sentences) or "There are no trips to compare."


def _some(cars: int) -> str:
    return formats.count(cars) if cars else "none"


def left_out_counts(plan: Plan) -> pd.DataFrame:
    """Return how many riders the streets left out, by reason."""
    counts = left_out(plan)["reason"].str.capitalize().value_counts()
    return pd.DataFrame({"Reason": counts.index, "Riders": counts.map(formats.count).to_numpy()})
