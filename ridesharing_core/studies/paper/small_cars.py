"""Tables 2 and 3 and the three-rider experiment: how each rule splits one small car."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ridesharing_core.fares.rules import RULES
from ridesharing_core.plan.plan import Plan
from ridesharing_core.studies.paper import published
from ridesharing_core.studies.paper.published import (
    ALPHAS,
    PAPER_RULES,
    SETTINGS,
    WALKING,
    Experiment,
    compared,
    furthest,
)
from ridesharing_core.studies.paper.sandbox import STAND_INS, seated
from ridesharing_core.support.arrays import Floats

# From the authors' example code, in metres.
_AUTHORS_PAIR = [[10981.4, 10925.0, 11192.8, 10309.2], [10848.8, 11047.3, 11177.3, 10515.8]]
_WEAK = replace(SETTINGS, alpha=ALPHAS["weak"])
_STAND_IN_TRIPS = "; ".join(
    f"{name} ({ox:.0f}, {oy:.0f}) → ({dx:.0f}, {dy:.0f})"
    for name, (ox, oy, dx, dy) in zip("ABC", STAND_INS, strict=False)
)


def table_2() -> Experiment:
    """Show how each rule splits the fare of the authors' own pair of riders."""
    plan = seated(np.array([*_AUTHORS_PAIR, STAND_INS[2]]), [[0, 1], [2]], _WEAK)
    table = pd.DataFrame(_share_rows(plan, published.TABLE_2))
    worst = furthest(table)
    return Experiment(
        "table2",
        "Table 2: A and B share a ride, C travels alone",
        "Each rider's share of their ride's fare, in percent, at α = 1.008. A and B are the trips "
        "in the authors' example code. C is a stand-in: a lone rider pays 100% on any trip.",
        table,
        (
            f"The largest difference is {abs(worst['difference']):.2f} points, under "
            f"“{RULES[worst['rule']].label}”. The authors' code adds a rider's two walks before "
            "raising them to α, where the paper's formula, used here, prices them apart.",
        ),
    )


def table_3() -> Experiment:
    """Show how each rule splits the fare of three riders."""
    plan = seated(STAND_INS[:3], [[0, 1, 2]], _WEAK)
    from_shares = []
    for rule in PAPER_RULES:
        if RULES[rule].needs_subgroups:
            continue  # Sub-groups cannot be priced without the trips.
        shares = zip("ABC", published.TABLE_3[rule], _from_walks(rule), strict=True)
        for rider, given, measured in shares:
            row = {"trips": "published walking shares", "rule": rule, "rider": rider}
            from_shares.append({**row, **compared(given, measured)})
    stand_ins = [{"trips": "stand-ins", **row} for row in _share_rows(plan, published.TABLE_3)]
    exact = pd.DataFrame(from_shares).query("rule == 'inverse_proportional'")
    order = np.argsort(plan.solution.walk_cost)
    in_order = [
        f"“{RULES[rule].label}”"
        for rule in PAPER_RULES
        if all(np.diff(plan.fares(rule)[order]) < 0)
    ]
    return Experiment(
        "table3",
        "Table 3: A, B and C share a ride",
        "Each rider's share of the fare, in percent, at α = 1.008. The paper gives these riders' "
        "shares of the walking but not their trips. Two rules need only those shares; all five are "
        f"also run on stand-in trips, in metres: {_STAND_IN_TRIPS}.",
        pd.DataFrame(from_shares + stand_ins),
        (
            "From the published walking shares, the paper's rule comes within "
            f"{abs(furthest(exact)['difference']):.2f} points. The paper rounds a third to 33%.",
            "The stand-ins are other trips, so their rows differ by up to "
            f"{abs(furthest(pd.DataFrame(stand_ins))['difference']):.0f} points and only their "
            "pattern compares. Rules under which more walking means a lower fare here: "
            f"{', '.join(in_order) or 'none'}. The paper finds that of its own rule alone.",
        ),
    )


def three_riders() -> Experiment:
    """Count how many of three riders are no worse off than alone, by rule and α."""
    rows = []
    for column, alpha in enumerate(ALPHAS.values()):
        plan = seated(STAND_INS[:3], [[0, 1, 2]], replace(SETTINGS, alpha=alpha))
        rows += [
            {
                "rule": rule,
                "alpha": alpha,
                **compared(published.THREE_RIDERS[rule][column], (~plan.worse_off(rule)).sum()),
                "car_cost_over_solo": plan.solution.total_cost / plan.solution.solo_cost.sum(),
            }
            for rule in PAPER_RULES
        ]
    table = pd.DataFrame(rows)
    stated = table.dropna()
    findings = [
        f"{(stated['difference'] == 0).sum()} of the {len(stated)} counts that the paper states "
        "agree. Where a rider starts to lose depends on the trips, and the paper's are not given."
    ]
    for alpha, ratio in table.groupby("alpha")["car_cost_over_solo"].first().items():
        if ratio > 1:
            findings.append(
                f"At α = {alpha} this ride costs {ratio:.2f} times as much as three solo trips, so "
                "every split leaves somebody worse off and a cheapest plan would not form it."
            )
    return Experiment(
        "three_riders",
        "Three riders at weak, medium and strong α",
        "How many of three riders in one ride are no worse off than alone. The trips are the "
        "stand-ins of Table 3; the published counts are read from the text of section 6.1.",
        table,
        tuple(findings),
    )


def _share_rows(plan: Plan, printed: dict[str, Any]) -> list[dict[str, Any]]:
    """Return each rider's share of the walking and of each rule's fare, beside the paper's."""
    solution = plan.solution
    walks = solution.walk_cost
    shares = {WALKING: walks / walks.sum()} | {
        rule: plan.fares(rule) / plan.money(solution.rides.drive[solution.car])
        for rule in PAPER_RULES
    }
    return [
        {"rule": rule, "rider": rider, **compared(given, 100 * share)}
        for rule, measured in shares.items()
        for rider, given, share in zip("ABC", printed[rule], measured, strict=True)
    ]


def _from_walks(rule: str) -> Floats:
    """Return the split of a fare of 100, given nothing but the published shares of the walking."""
    # Three riders have 2³ sub-groups, of which these rules read only the whole.
    table = np.full((1, 8), 100.0)
    walks = np.array([published.TABLE_3[WALKING]])
    fares: Floats = RULES[rule].apply(walks, table, table, SETTINGS.gamma)[0]
    return fares
