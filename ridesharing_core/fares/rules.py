"""The fare rules. A new rule is one function and one entry in `RULES`.

A rule splits one ride's price, in metres of driving. `calling.py` describes its arguments.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ridesharing_core.fares.calling import SPLIT_SIGNATURE, Split, call_split
from ridesharing_core.fares.games import Games
from ridesharing_core.fares.nucleolus import prenucleolus
from ridesharing_core.model.parameters import TOLERANCE
from ridesharing_core.support.arrays import Floats
from ridesharing_core.support.caches import cached_property
from ridesharing_core.support.compiled import callback, inner, kernel
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.threads import in_parallel, spans

SMALLEST_BURDEN_SHARE = 0.0001
"""Added to each rider's share of the burdens, so that bearing none does not divide by zero."""

_CELLS_IN_A_TASK = 1 << 16


@inner
def inverse_proportional(
    size: int, gamma: float, burden: Floats, cost: Floats, drive: Floats, fares: Floats
) -> None:
    """Split a part γ of the price evenly, and the rest inversely to the riders' burdens."""
    price = drive[(1 << size) - 1]
    all_burdens = 0.0
    weights = 0.0
    for i in range(size):
        all_burdens += burden[i]
    # `fares` holds each rider's weight until the last loop.
    for i in range(size):
        fares[i] = 1 / (burden[i] / all_burdens + SMALLEST_BURDEN_SHARE) if all_burdens > 0 else 1.0
        weights += fares[i]
    for i in range(size):
        fares[i] = price * (gamma / size + (1 - gamma) * fares[i] / weights)


def even(
    size: int, gamma: float, burden: Floats, cost: Floats, drive: Floats, fares: Floats
) -> None:
    """Split the price into equal parts."""
    for i in range(size):
        fares[i] = drive[(1 << size) - 1] / size


@inner
def _shapley_value(size: int, worth: Floats, value: Floats) -> None:
    """Fill `value` with each seat's mean marginal contribution to the game `worth`."""
    for i in range(size):
        value[i] = 0.0
    for group in range(1, 1 << size):
        count = 0
        for i in range(size):
            count += group >> i & 1
        # The chance that, in a random order, a given member arrives last of just this group:
        # (count − 1)! (size − count)! / size!.
        weight = 1 / size
        for k in range(1, count):
            weight *= k / (size - k)
        for i in range(size):
            if group >> i & 1:
                value[i] += weight * (worth[group] - worth[group ^ (1 << i)])


def shapley_total(
    size: int, gamma: float, burden: Floats, cost: Floats, drive: Floats, fares: Floats
) -> None:
    """Charge the Shapley value of driving and burdens together, less the rider's own burden."""
    _shapley_value(size, cost, fares)
    for i in range(size):
        fares[i] -= burden[i]


def shapley_car(
    size: int, gamma: float, burden: Floats, cost: Floats, drive: Floats, fares: Floats
) -> None:
    """Charge the Shapley value of the driving alone."""
    _shapley_value(size, drive, fares)


def shapley_weighted(
    size: int, gamma: float, burden: Floats, cost: Floats, drive: Floats, fares: Floats
) -> None:
    """Split the price in proportion to the Shapley value of driving and burdens together."""
    _shapley_value(size, cost, fares)
    car = (1 << size) - 1
    for i in range(size):
        fares[i] *= drive[car] / cost[car] if cost[car] > 0 else 0.0


@inner
def _cap(seat: int, burden: Floats, cost: Floats) -> float:
    """Return a seat's break-even fare: their cost alone less their burden, and at least 0."""
    return float(max(0.0, cost[1 << seat] - burden[seat]))


def capped(
    size: int, gamma: float, burden: Floats, cost: Floats, drive: Floats, fares: Floats
) -> None:
    """Split as `inverse_proportional`, but cap each fare at break-even if the price allows it."""
    inverse_proportional(size, gamma, burden, cost, drive, fares)
    price = drive[(1 << size) - 1]
    all_caps = 0.0
    for i in range(size):
        all_caps += _cap(i, burden, cost)
    if all_caps < price - TOLERANCE:
        return
    # Passing the excess on in proportion scales every uncapped fare by one factor. That may take
    # another fare to its cap, so there is a round for each seat.
    scale = 1.0
    for _ in range(size):
        left = price
        uncapped = 0.0
        for i in range(size):
            if fares[i] * scale >= _cap(i, burden, cost):
                left -= _cap(i, burden, cost)
            else:
                uncapped += fares[i]
        if uncapped > 0:
            scale = max(scale, left / uncapped)
    for i in range(size):
        fares[i] = min(fares[i] * scale, _cap(i, burden, cost))


def nucleolus(
    size: int, gamma: float, burden: Floats, cost: Floats, drive: Floats, fares: Floats
) -> None:
    """Charge the prenucleolus of driving and burdens together, less the rider's own burden."""
    prenucleolus(size, cost, fares)
    for i in range(size):
        fares[i] -= burden[i]


def by_distance(
    size: int, gamma: float, burden: Floats, cost: Floats, drive: Floats, fares: Floats
) -> None:
    """Split the price in proportion to the length of each rider's own trip."""
    price = drive[(1 << size) - 1]
    all_trips = 0.0
    for i in range(size):
        all_trips += drive[1 << i]
    for i in range(size):
        fares[i] = price * (drive[1 << i] / all_trips if all_trips > 0 else 1 / size)


def equal_saving(
    size: int, gamma: float, burden: Floats, cost: Floats, drive: Floats, fares: Floats
) -> None:
    """Set fares so that every rider saves the same share of their cost alone."""
    together = cost[(1 << size) - 1]
    all_alone = 0.0
    for i in range(size):
        all_alone += cost[1 << i]
    for i in range(size):
        fares[i] = together * (cost[1 << i] / all_alone if all_alone > 0 else 1 / size) - burden[i]


@dataclass(frozen=True)
class Rule:
    """A way to split a ride's price.

    Attributes
    ----------
    split
        The function for one ride. Its name is the rule's `key`.
    label, description
        Its name and one sentence, as pages and reports show them.
    needs_subgroups
        Whether it reads more of the tables than the lone riders and the whole ride.
    uses_gamma
        Whether its fares depend on γ.
    in_paper
        Whether it is one of the paper's five.
    """

    split: Split
    label: str
    description: str
    needs_subgroups: bool = False
    uses_gamma: bool = False
    guarantee_uses_gamma: bool = False
    """Whether γ decides which cars the rule's guarantee admits."""
    in_paper: bool = True
    on_demand: bool = False
    """Whether it is slow enough to be computed only when asked for."""

    def caution(self, service: str) -> str:
        """Return why the rule makes little sense for a service; empty where it does make sense."""
        if service == "meeting_points":
            return ""
        ignores_distance = "It ignores that riders in one ride go very different distances."
        if self.uses_gamma:
            walking = "nobody walks" if service == "door_to_door" else "few riders walk"
            return f"It goes by walking, and here {walking}. {ignores_distance}"
        return ignores_distance if self.split is even else ""

    @property
    def key(self) -> str:
        return self.split.__name__

    @cached_property
    def _compiled(self) -> Any:
        return callback(self.split, SPLIT_SIGNATURE)

    @property
    def address(self) -> int:
        """The C address of the compiled rule, for `call_split`."""
        return int(self._compiled.address)

    def fares(self, games: Games, gamma: float) -> Floats:
        """Return each seat's fare, shape (cars, size), in metres of driving."""
        cost, drive = games.tables if self.needs_subgroups else games.partial_tables
        return self.apply(games.burden, cost, drive, gamma)

    def apply(self, burden: Floats, cost: Floats, drive: Floats, gamma: float) -> Floats:
        """Split many rides of one size, given their tables.

        Parameters
        ----------
        burden
            Each seat's walking cost and priced delay, shape (rides, size).
        cost, drive
            Each sub-group's whole cost and its drive, shape (rides, 2 ** size), as in `Games`.
        gamma
            The flag fall, from 0 to 1.

        Returns
        -------
        Floats
            Each seat's fare, shape (rides, size). All amounts are in metres of driving.
        """
        address = self.address
        fares = np.empty(burden.shape)
        burden, cost, drive = (
            np.require(table, float, ["C", "W"]) for table in (burden, cost, drive)
        )
        in_parallel(
            lambda cars: _split_each(
                address, float(gamma), burden[cars], cost[cars], drive[cars], fares[cars]
            ),
            spans(len(burden), max(1, _CELLS_IN_A_TASK // cost.shape[1])),
        )
        return fares


@kernel
def _split_each(
    address: int, gamma: float, burden: Floats, cost: Floats, drive: Floats, fares: Floats
) -> None:
    for car in range(len(burden)):
        call_split(address, burden.shape[1], gamma, burden[car], cost[car], drive[car], fares[car])


# fmt: off
RULES = {rule.key: rule for rule in [
    Rule(inverse_proportional, "Walk more, pay less",
         "The paper's rule: the flag fall is split evenly, the rest inversely to walking.",
         uses_gamma=True, guarantee_uses_gamma=True),
    Rule(even, "Even split", "Everyone in the ride pays the same."),
    Rule(shapley_total, "Shapley, total",
         "What each rider adds on average to the whole cost, less their own walking.",
         needs_subgroups=True),
    Rule(shapley_car, "Shapley, car", "What each rider adds on average to the ride's price alone.",
         needs_subgroups=True),
    Rule(shapley_weighted, "Shapley, weighted",
         "The ride's price, in proportion to what each rider adds to the whole cost.",
         needs_subgroups=True),
    Rule(capped, "Capped",
         "Walk more, pay less, with each fare capped at the rider's break-even. A rider still "
         "loses if their walk costs more than going alone, or if the caps cannot pay for the ride.",
         uses_gamma=True, in_paper=False),
    Rule(nucleolus, "Nucleolus",
         "The split that gives any part of a ride the least reason to leave and go apart.",
         needs_subgroups=True, in_paper=False, on_demand=True),
    Rule(by_distance, "By distance",
         "The ride's price, in proportion to each rider's own trip, as operators charge.",
         in_paper=False),
    Rule(equal_saving, "Equal saving",
         "Everyone saves the same percentage on going alone, walking and priced delay included.",
         in_paper=False),
]}
# fmt: on

DEFAULT_RULE = "inverse_proportional"


def rule_named(key: str) -> Rule:
    """Return the rule with this key, or raise a `RidesharingError` that lists the keys."""
    if key not in RULES:
        raise RidesharingError(f"There is no fare rule {key!r:.40}. Use one of {', '.join(RULES)}.")
    return RULES[key]


def usual_rules(*asked: str | None) -> list[str]:
    """Return the keys of the rules that are quick to work out, and of any others `asked` for."""
    return [key for key, rule in RULES.items() if not rule.on_demand or key in asked]
