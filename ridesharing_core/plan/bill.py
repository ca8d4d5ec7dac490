"""The numbers behind one rider's fare."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ridesharing_core.fares.games import Games
from ridesharing_core.fares.rules import DEFAULT_RULE, Rule, rule_named
from ridesharing_core.fares.stability import blocking_coalition, core_is_empty
from ridesharing_core.model.parameters import TOLERANCE
from ridesharing_core.plan.fairness import seated_in
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.result import Result
from ridesharing_core.plan.rider_fares import (
    at_stake,
    burden_parts,
    is_loss,
    rider_times,
    scheme_in_force,
)

_CENTS = 100


@dataclass(frozen=True)
class SharedRide:
    """A rider's part in a shared car. Distances are in metres and amounts in money."""

    riders: list[int]
    to_pickup: float
    from_dropoff: float
    drive: float
    stops: int
    price: float
    all_walking: float
    all_burdens: float
    """The walking cost and priced delay of everyone in the car."""
    walk_weight: float
    """The rider's part of whatever the paper's rule splits by burden."""
    flag_fall: float
    by_walking: float
    """With `flag_fall`, the fare under the paper's rule."""
    leavers: list[int]
    """The sub-group that gains most by leaving; empty if the split is in the core."""
    leavers_gain: float
    core_empty: bool


@dataclass(frozen=True)
class Bill:
    """The numbers that explain one rider's fare under one rule. Costs and fares are in money."""

    rider: int
    rule: str
    trip: float
    """Metres travelled alone."""
    would_walk: bool
    """Whether the rider, alone, walks the whole way."""
    solo_cost: float
    walk_cost: float
    delay_cost: float
    times: dict[str, float]
    """The rider's minutes, by the fields of `RiderTimes`."""
    fare: float
    saving: float
    """Negative for a rider who is worse off, and exactly 0 within the tolerance."""
    shared: SharedRide | None
    """Only in a plan, and for a rider who shares."""

    @property
    def burden(self) -> float:
        return self.walk_cost + self.delay_cost

    def in_cents(self) -> "Bill":
        """Return this bill in whole cents that add up.

        The fare and the saving are rounded as they are everywhere else. The cost alone and the
        costs of walking and delay make up the difference, each by at most a cent.
        """
        fare = round(self.fare, 2)
        saving = round(self.saving, 2)
        costs = [self.solo_cost, -self.walk_cost, -self.delay_cost]
        alone, walk, delay = rounded_to_sum(costs, fare + saving)
        return replace(
            self, solo_cost=alone, walk_cost=-walk, delay_cost=-delay, fare=fare, saving=saving
        )


def rounded_to_sum(amounts: Sequence[float], total: float) -> list[float]:
    """Round amounts to whole cents that add up to `total`, by the largest remainder method.

    An amount of 0 stays 0, unless all are.
    """
    exact = [_CENTS * amount for amount in amounts]
    cents = [math.floor(amount) for amount in exact]
    movable = [place for place, amount in enumerate(exact) if amount]
    if not movable:
        movable = [0]
    while missing := round(_CENTS * total) - sum(cents):
        step = 1 if missing > 0 else -1
        furthest = max(movable, key=lambda place: step * (exact[place] - cents[place]))
        cents[furthest] += step
    return [amount / _CENTS for amount in cents]


def bill_for(plan: Plan, rider: int, rule: str) -> Bill:
    """Explain the fare of `rider`, an index into `plan.riders`, under the rule with the key `rule`.

    Only their own ride is priced, so it is quick on any plan.
    """
    solution = plan.solution
    space = plan.solution.space
    split = rule_named(rule)
    would_walk = bool(solution.service.walks_alone[rider])
    size = int(solution.car_size[rider])
    if size > 1:
        fare, shared = _shared_ride(plan, rider, split)
    else:
        fare = float(solution.rides.drive[solution.car[rider]]) if size else 0.0
        shared = None
    solo = float(solution.solo_cost[rider])
    saving = solo - float(solution.burden[rider]) - fare
    return Bill(
        rider=rider,
        rule=rule,
        trip=float((space.on_foot if would_walk else space.by_car)[rider]),
        would_walk=would_walk,
        solo_cost=plan.money(solo),
        walk_cost=plan.money(float(solution.walk_cost[rider])),
        delay_cost=plan.money(float(solution.delay_cost[rider])),
        times={part: float(each[rider]) for part, each in solution.times._asdict().items()},
        fare=plan.money(fare),
        saving=plan.money(saving) if abs(saving) > TOLERANCE else 0.0,
        shared=shared,
    )


def _shared_ride(plan: Plan, rider: int, split: Rule) -> tuple[float, SharedRide]:
    """Return a sharer's fare, in metres of driving, and their part in the ride."""
    solution = plan.solution
    gamma = plan.parameters.gamma
    size = int(solution.car_size[rider])
    rides = solution.rides.take([solution.car[rider]])
    games = Games(rides, size, solution.service)
    members = games.members[0]
    seat = members.tolist().index(rider)

    fares = split.fares(games, gamma)
    leavers, gain = blocking_coalition(fares + games.burden, games.tables[0])
    price = float(games.price[0])
    weight = _walk_weight(games, seat)
    shared = SharedRide(
        riders=members.tolist(),
        to_pickup=float(rides.legs[0, seat, 0]),
        from_dropoff=float(rides.legs[0, seat, 1]),
        drive=price,
        stops=int(rides.stop_counts[0]),
        price=plan.money(price),
        all_walking=plan.money(float(solution.walk_cost[members].sum())),
        all_burdens=plan.money(float(games.burden.sum())),
        walk_weight=weight,
        flag_fall=plan.money(price * gamma / size),
        by_walking=plan.money(price * (1 - gamma) * weight),
        leavers=seated_in(int(leavers[0]), members),
        leavers_gain=plan.money(float(gain[0])),
        core_empty=bool(leavers[0] and core_is_empty(games.tables[0])[0]),
    )
    return float(fares[0, seat]), shared


def _walk_weight(games: Games, seat: int) -> float:
    """Return a seat's fare under the paper's rule, for a price of 1 and no flag fall."""
    ones = np.ones((1, 1 << games.size))
    return float(rule_named(DEFAULT_RULE).apply(games.burden, ones, ones, 0)[0, seat])


def simulated_bill(simulation: Result, rider: int, rule: str) -> Bill:
    """Explain the fare of a rider whom a simulation serves, under the scheme in force."""
    walk_cost, delay_cost = burden_parts(simulation, [rider])
    saving = float(simulation.savings(rule)[rider])
    breaks_even = not is_loss(simulation, np.array(-abs(saving)))
    own = simulation.tables.riders.iloc[rider]
    would_walk = not own["solo_m"] and own["solo_cost"] > 0
    space = simulation.space
    return Bill(
        rider=rider,
        rule=scheme_in_force(simulation, rule),
        trip=float((space.on_foot if would_walk else space.by_car)[rider]),
        would_walk=bool(would_walk),
        solo_cost=float(own["solo_cost"]),
        walk_cost=float(walk_cost[0]),
        delay_cost=float(delay_cost[0]),
        times=rider_times(simulation, np.array([rider])).iloc[0].to_dict(),
        fare=float(simulation.fares(rule)[rider]),
        saving=0.0 if breaks_even else saving,
        shared=None,
    )


def treated_worst(result: Result, rule: str) -> int | None:
    """Return the rider who loses most, or else saves least. None if nobody can gain or lose."""
    riders = np.flatnonzero(at_stake(result))
    return int(riders[result.savings(rule)[riders].argmin()]) if len(riders) else None
