"""Who loses under a fare rule, and which cars would hold together. Amounts are in money."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ridesharing_core.fares.games import complete_games
from ridesharing_core.fares.rules import RULES, rule_named
from ridesharing_core.fares.stability import (
    CERTIFIED_RULE,
    blocking_coalition,
    certified,
    core_is_empty,
    equity_of,
    in_kernel,
    is_rational,
)
from ridesharing_core.matching.blocking_groups import Blocking
from ridesharing_core.model.parameters import TOLERANCE
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.result import Result
from ridesharing_core.plan.rider_fares import at_stake, rider_outcomes
from ridesharing_core.support.arrays import Flags, Floats, Ints
from ridesharing_core.support.progress import Progress, no_progress, part_of

EXTREME_SHARE = 0.9
"""A split is extreme if one rider pays this share of the car's price, or gets a credit."""

_MAX_QUICK_RIDERS = 20_000
_MAX_QUICK_SEATS = 4


def compare_rules(
    plan: Plan, rules: Iterable[str] = RULES, progress: Progress = no_progress
) -> pd.DataFrame:
    """Compare fare rules on a plan, in a table with one row for each, indexed by its key.

    Columns
    -------
    label
    worse_off, negative_fares
        Counts of riders.
    rational_of_all, rational_of_sharers
        Shares of riders, from 0 to 1.
    total_loss, median_loss, worst_loss
        Of the riders who are worse off; 0 where there are none.
    cars_in_core
        Share of the shared cars.
    saving_p05, saving_p25, saving_median, saving_p75, saving_p95
        Sharers' savings, as shares of what their trips would cost alone.

    A share of nobody is NaN.
    """
    keys = [rule_named(key).key for key in rules]
    complete_games(plan.solution.games, part_of(progress, 0, 0.8))
    rows = []
    for done, key in enumerate(keys):
        progress(0.8 + 0.2 * done / len(keys), "Comparing the fare rules")
        rows.append(_figures(plan, key))
    return pd.DataFrame(rows, index=pd.Index(keys, name="rule"))


def _figures(plan: Plan, rule: str) -> dict[str, Any]:
    """Return one rule's row of `compare_rules`."""
    solution = plan.solution
    worse_off = plan.worse_off(rule)
    fares = solution.fares(rule, plan.parameters.gamma)
    sharing = solution.car_size > 1
    losses = -plan.savings(rule)[worse_off] if worse_off.any() else np.zeros(1)
    in_core = [
        blocking_coalition(fares[games.members] + games.burden, games.tables[0])[0] == 0
        for games in solution.games
    ]
    saved = saving_shares(plan, rule)[sharing]
    spread = np.percentile(saved, [5, 25, 50, 75, 95]) if len(saved) else [np.nan] * 5
    names = ["saving_p05", "saving_p25", "saving_median", "saving_p75", "saving_p95"]
    return {
        "label": RULES[rule].label,
        "worse_off": int(worse_off.sum()),
        "rational_of_all": share_true(~worse_off),
        "rational_of_sharers": share_true(~worse_off[sharing]),
        "total_loss": losses.sum(),
        "median_loss": np.median(losses),
        "worst_loss": losses.max(),
        "cars_in_core": share_true(*in_core),
        "negative_fares": int((fares < -TOLERANCE).sum()),
        **dict(zip(names, spread, strict=True)),
    }


def suggested_rule(comparison: pd.DataFrame) -> str:
    """Return the rule with the fewest negative fares, then the fewest losers, then the least loss.

    Rules that tie keep their order, which puts the paper's first.
    """
    ranked = comparison.sort_values(["negative_fares", "worse_off", "total_loss"], kind="stable")
    return str(ranked.index[0])


def share_true(*flags: Flags) -> float:
    """Return the share of all these flags that are set, or NaN if there are none."""
    count = sum(len(part) for part in flags)
    return sum(int(part.sum()) for part in flags) / count if count else np.nan


def saving_shares(plan: Plan, rule: str) -> Floats:
    """Return each rider's saving as a share of their cost alone, or 0 if that is nothing."""
    alone = plan.money(plan.solution.solo_cost)
    shares: Floats = np.divide(plan.savings(rule), alone, np.zeros(len(alone)), where=alone > 0)
    return shares


def losers(result: Result, rule: str) -> pd.DataFrame:
    """Return the `rider_outcomes` of those who are worse off than alone, greatest loss first."""
    riders = np.flatnonzero(result.worse_off(rule) & at_stake(result))
    return rider_outcomes(result, rule, riders).sort_values("loss", ascending=False, kind="stable")


def extreme_splits(plan: Plan, rule: str) -> pd.DataFrame:
    """Return the sharers who pay nearly all of a car's price or get a credit, largest share first.

    The columns are those of `losers`.
    """
    table = rider_outcomes(plan, rule, np.flatnonzero(at_stake(plan)))
    extreme = (table["fare_share"] >= EXTREME_SHARE) | (table["fare"] < -plan.money(TOLERANCE))
    return table[extreme].sort_values("fare_share", ascending=False, kind="stable")


def check_cars(plan: Plan, rule: str, progress: Progress = no_progress) -> pd.DataFrame:
    """Test a rule's split of each shared car's price, in a table with one row for each car.

    Columns: `car_id`, `riders`, `rational`, `in_core`, `leaving_rows` (the `row` of each rider in
    the sub-group that gains most by leaving, between spaces), `leaving_gain`, `core_empty`,
    `in_kernel`, `more_walk_pays_less` and `certified` (missing where Theorem 1 does not apply:
    on streets, with priced delay, and under other rules than the paper's).
    """
    solution = plan.solution
    rows = plan.trips.table["row"].to_numpy()
    complete_games(solution.games, progress)
    fares = solution.fares(rule, plan.parameters.gamma)
    shared = solution.rides.sizes > 1
    rational = np.zeros(len(shared), bool)
    in_core = np.zeros(len(shared), bool)
    core_empty = np.zeros(len(shared), bool)
    is_in_kernel = np.zeros(len(shared), bool)
    rewards_walking = np.zeros(len(shared), bool)
    leaving_rows = np.full(len(shared), "", object)
    leaving_gain = np.zeros(len(shared))
    for games in solution.games:
        cost = games.tables[0]
        paid = fares[games.members] + games.burden
        # Each group is a bit mask of the seats that gain most by leaving, or 0 if none gains.
        groups, leaving_gain[games.cars] = blocking_coalition(paid, cost)
        rational[games.cars] = is_rational(paid, cost)
        in_core[games.cars] = groups == 0
        core_empty[games.cars] = core_is_empty(cost)
        is_in_kernel[games.cars] = in_kernel(paid, cost)
        equity = equity_of(fares[games.members], games.burden)
        rewards_walking[games.cars] = equity.more_walk_pays_less
        for car in np.flatnonzero(groups):
            leavers = seated_in(int(groups[car]), games.members[car])
            leaving_rows[games.cars[car]] = " ".join(map(str, rows[leavers].tolist()))
    covered = certified_cars(plan) if rule == CERTIFIED_RULE else None
    columns = {
        "car_id": np.arange(1, len(shared) + 1),
        "riders": solution.rides.sizes,
        "rational": rational,
        "in_core": in_core,
        "leaving_rows": pd.array(leaving_rows, dtype="str"),
        "leaving_gain": plan.money(leaving_gain),
        "core_empty": core_empty,
        "in_kernel": is_in_kernel,
        "more_walk_pays_less": rewards_walking,
        "certified": pd.Series(covered, range(len(shared)), dtype="boolean"),
    }
    return pd.DataFrame(columns)[shared].reset_index(drop=True)


def seated_in(group: int, members: Ints) -> list[int]:
    """Return the riders of a car whose seats are the bits set in `group`."""
    return [int(rider) for seat, rider in enumerate(members) if group >> seat & 1]


def certified_cars(plan: Plan) -> Flags | None:
    """Return which of the plan's cars Theorem 1 covers, or None where it does not apply."""
    return certified(plan.solution.rides, plan.solution.service.retimed(plan.parameters))


def is_quick_to_search(plan: Plan) -> bool:
    """Return whether the search for blocking groups is quick enough to start automatically."""
    return len(plan.trips) <= _MAX_QUICK_RIDERS and plan.parameters.seats <= _MAX_QUICK_SEATS


def blocking_for(plan: Plan, rule: str) -> Blocking:
    """Return a search for groups, from any rides, that would pay less together than under `rule`.

    It indexes every rider, so cache it for as long as the fares stay the same.
    """
    paid = plan.solution.fares(rule, plan.parameters.gamma) + plan.solution.burden
    return Blocking(plan.solution.service, paid)


@dataclass(frozen=True)
class GuaranteePrice:
    """What a plan with a guarantee takes beyond the plan without it.

    The search is not exact, so the differences may be negative.
    """

    metres: float
    """Extra total cost, in metres of driving."""
    share: float
    """The same, as a share of the total cost without the guarantee."""
    cars: int


def guarantee_price(without: Plan, guaranteed: Plan) -> GuaranteePrice:
    """Compare two plans of the same trips, found with the same effort."""
    before = without.solution
    after = guaranteed.solution
    extra = after.total_cost - before.total_cost
    share = extra / before.total_cost if before.total_cost else 0.0
    return GuaranteePrice(extra, share, len(after.rides) - len(before.rides))
