"""Fare rules measured on a result: their properties, and how their fares vary."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from ridesharing_core.fares.games import complete_games
from ridesharing_core.fares.rules import DEFAULT_RULE, RULES, rule_named
from ridesharing_core.fares.stability import blocking_coalition, equity_of, in_kernel, is_rational
from ridesharing_core.model.parameters import TOLERANCE
from ridesharing_core.plan.fairness import share_true
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.result import Result
from ridesharing_core.plan.rider_fares import (
    EVEN,
    TARIFF,
    at_stake,
    fares_under,
    is_loss,
    savings_at,
    scheme_label,
    split_by_leg,
)
from ridesharing_core.support.arrays import Flags, Floats, Ints
from ridesharing_core.support.progress import Progress, no_progress, part_of

ALONE = "alone"
ALONE_LABEL = "Cost alone"

_PROPERTIES = [
    "adds_up",
    "rational",
    "in_core",
    "in_kernel",
    "equal_walks_pay_alike",
    "more_walk_pays_less",
    "more_walk_never_pays_more",
]

GAMMAS = np.arange(101) / 100

_MAX_BANDS = 12
_MIN_RIDERS_IN_A_BAND = 10


def measure_properties(
    plan: Plan, rules: Iterable[str] = RULES, progress: Progress = no_progress
) -> pd.DataFrame:
    """Return each rule's share of shared cars that have each property; NaN if none can show it.

    `equal_walks_pay_alike` counts only cars in which two riders walk alike, and the two columns
    on more walking only cars in which walks differ.
    """
    keys = [rule_named(key).key for key in rules]
    rows = []
    complete_games(plan.solution.games, part_of(progress, 0, 0.6))
    for done, key in enumerate(keys):
        progress(0.6 + 0.4 * done / len(keys), "Testing each ride's split")
        rows.append({"label": RULES[key].label, **_shares(plan, key)})
    return pd.DataFrame(rows, index=pd.Index(keys, name="rule"))


def _shares(plan: Plan, rule: str) -> dict[str, float]:
    """Return one rule's row of `measure_properties`."""
    by_rider = plan.solution.fares(rule, plan.parameters.gamma)
    by_size: list[tuple[Flags, ...]] = []
    for games in plan.solution.games:
        fares = by_rider[games.members]
        cost = games.tables[0]
        paid = fares + games.burden
        equity = equity_of(fares, games.burden)
        # In the order of `_PROPERTIES`.
        by_size.append(
            (
                np.abs(fares.sum(axis=1) - games.price) <= TOLERANCE,
                is_rational(paid, cost),
                blocking_coalition(paid, cost)[0] == 0,
                in_kernel(paid, cost),
                equity.equal_walks_pay_alike[equity.walks_tie],
                equity.more_walk_pays_less[equity.walks_differ],
                equity.more_walk_never_pays_more[equity.walks_differ],
            )
        )
    return {
        name: share_true(*(flags[place] for flags in by_size))
        for place, name in enumerate(_PROPERTIES)
    }


def losers_by_gamma(result: Result, rule: str, progress: Progress = no_progress) -> pd.DataFrame:
    """Return `gamma`, `worse_off` and `total_loss` from γ = 0 to 1, with the rides held fixed."""
    losses_at = _losses_by_gamma(result, rule)
    rows = []
    for done, gamma in enumerate(GAMMAS):
        progress(done / len(GAMMAS), "Trying every flag fall")
        losses = losses_at(gamma)
        losses = losses[is_loss(result, -losses)]
        rows.append((gamma, len(losses), float(losses.sum())))
    return pd.DataFrame(rows, columns=["gamma", "worse_off", "total_loss"])


def _losses_by_gamma(result: Result, rule: str) -> Callable[[float], Floats]:
    """Return a function that gives the riders' losses, in money, at any γ."""
    if not isinstance(result, Plan):
        # The split of each leg is linear in γ.
        at_0 = -savings_at(result, split_by_leg(result, rule, 0))
        at_1 = -savings_at(result, split_by_leg(result, rule, 1))
        return lambda gamma: at_0 + gamma * (at_1 - at_0)
    split = rule_named(rule)
    included = at_stake(result)

    def losses_at(gamma: float) -> Floats:
        losses = np.zeros(len(included))
        for games in result.solution.games:
            losses[games.members] = split.fares(games, gamma) + games.burden - games.solo
        return np.asarray(result.money(losses[included]))

    return losses_at


def best_gamma(curve: pd.DataFrame) -> float:
    """Return the γ with the fewest losers. Ties go to the least loss, then to the lowest γ."""
    ranked = curve.assign(total_loss=curve["total_loss"].round(9))
    return float(ranked.sort_values(["worse_off", "total_loss", "gamma"])["gamma"].iloc[0])


def fare_by_walk(result: Result, rules: Iterable[str], max_bands: int = _MAX_BANDS) -> pd.DataFrame:
    """Put sharers in bands by their walk. `value` is a band's fares over those of an even split."""
    riders = result.tables.riders
    fares = {rule: fares_under(result, rule) for rule in rules}
    bands = _bands(riders["walk_m"].to_numpy(), riders["shares"].to_numpy(), max_bands)
    return _by_band(bands, fares, fares_under(result, EVEN))


def saving_by_length(result: Result, rules: Iterable[str]) -> pd.DataFrame:
    """Put sharers in bands by trip length. `value` is a band's savings over its cost alone."""
    riders = result.tables.riders
    savings = {rule: savings_at(result, fares_under(result, rule)) for rule in rules}
    bands = _bands(result.space.by_car, riders["shares"].to_numpy())
    return _by_band(bands, savings, riders["solo_cost"].to_numpy())


def payments_by(result: Result, metres: Floats) -> pd.DataFrame:
    """Put riders in bands by some distance of theirs. `value` is a band's mean payment.

    It is given under the tariff, under the paper's rule, and for going `ALONE`.
    """
    amounts = {scheme: fares_under(result, scheme) for scheme in (TARIFF, DEFAULT_RULE)}
    amounts[ALONE] = result.tables.riders["solo_cost"].to_numpy()
    return _by_band(_bands(metres, at_stake(result)), amounts, np.ones(len(metres)))


class _Band(NamedTuple):
    riders: Ints
    median_metres: float


def _bands(metres: Floats, included: Flags, max_bands: int = _MAX_BANDS) -> list[_Band]:
    """Split the `included` riders by distance into bands of about equal size.

    Riders with equal distances stay in one band.
    """
    riders = np.flatnonzero(included)
    riders = riders[np.argsort(metres[riders], kind="stable")]
    count = int(np.clip(len(riders) // _MIN_RIDERS_IN_A_BAND, 1, max_bands))
    ordered = metres[riders]
    edges = ordered[len(ordered) * np.arange(1, count) // count]
    # Where many walk nowhere, an edge at their distance must not put them with the next band.
    starts = np.searchsorted(ordered, edges, "right")
    bands = np.split(riders, starts)
    return [_Band(band, float(np.median(metres[band]))) for band in bands if len(band)]


def _by_band(bands: list[_Band], amounts: dict[str, Floats], base: Floats) -> pd.DataFrame:
    """Return a table with a row for each scheme and band.

    Its columns are `rule`, `label`, `metres` (the band's median), `riders`, and `value`, which is
    the band's sum of `amounts` over its sum of `base`.
    """
    rows = []
    for scheme, amount in amounts.items():
        label = ALONE_LABEL if scheme == ALONE else scheme_label(scheme)
        for riders, metres in bands:
            if whole := base[riders].sum():
                rows.append((scheme, label, metres, len(riders), amount[riders].sum() / whole))
    return pd.DataFrame(rows, columns=["rule", "label", "metres", "riders", "value"])
