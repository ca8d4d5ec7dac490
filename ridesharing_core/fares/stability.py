"""Tests of a split: individual rationality, the core, the kernel, Theorem 1 and equity.

Everything is in metres of driving, for all cars of one size. `paid` is each seat's fare and
burden together, shape (cars, size); `cost` is the `Games` table of every sub-group.

On straight lines, a drive that is long enough for the car's longest walk makes
`inverse_proportional` rational for everyone in it. That is sufficient, and far from necessary.
"""

from dataclasses import dataclass
from itertools import combinations, permutations

import numpy as np

from ridesharing_core.fares.rules import RULES
from ridesharing_core.model.costs import walking_cost
from ridesharing_core.model.parameters import TOLERANCE, Parameters
from ridesharing_core.model.rides import EMPTY, Rides
from ridesharing_core.model.service import Service
from ridesharing_core.support.arrays import Flags, Floats, Ints
from ridesharing_core.support.threads import spans

_CELLS_AT_ONCE = 1 << 18

CERTIFIED_RULE = "inverse_proportional"


def is_rational(paid: Floats, cost: Floats) -> Flags:
    """Return, for each ride, whether nobody pays more than they would alone.

    The arguments are those of `blocking_coalition`.
    """
    return np.asarray((paid <= _alone(paid, cost) + TOLERANCE).all(axis=1))


def blocking_coalition(paid: Floats, cost: Floats) -> tuple[Ints, Floats]:
    """Find the sub-group of each ride that gains most by leaving it.

    Parameters
    ----------
    paid
        Each seat's fare and burden together, shape (rides, size), in metres of driving.
    cost
        What each sub-group costs on its own, shape (rides, 2 ** size).

    Returns
    -------
    groups, gains
        For each ride, the sub-group as bits of seats, and its gain in metres of driving. Both are 0
        where the split is in the core.
    """
    groups = np.zeros(len(paid), np.int64)
    gains = np.zeros(len(paid))
    for cars in _batches(cost):
        gain = _gains(paid[cars], cost[cars])[:-1]
        groups[cars] = gain.argmax(axis=0)
        gains[cars] = gain.max(axis=0)
    stays = gains <= TOLERANCE
    groups[stays] = 0
    gains[stays] = 0.0
    return groups, gains


def core_is_empty(cost: Floats) -> Flags:
    """Return, for each ride, whether every split leaves some sub-group better off apart.

    `cost` is as for `blocking_coalition`. Only the prenucleolus is tested, since it lies in any
    core that exists.
    """
    no_burdens = np.zeros((len(cost), cost.shape[1].bit_length() - 1))
    shares = RULES["nucleolus"].apply(no_burdens, cost, cost, 0.0)
    return blocking_coalition(shares, cost)[1] > 0


def in_kernel(paid: Floats, cost: Floats) -> Flags:
    """Whether the split is rational and no rider has a stronger threat than another.

    A rider's threat against another is the most that a sub-group with the first and without the
    second gains by leaving. It counts for nothing against one who already pays as much as alone.
    """
    balanced = is_rational(paid, cost)
    groups = np.arange(cost.shape[1])
    can_pay_more = paid < _alone(paid, cost) - TOLERANCE
    for batch in _batches(cost):
        cars = batch.start + np.flatnonzero(balanced[batch])
        gains = _gains(paid[cars], cost[cars])
        for i, j in combinations(range(paid.shape[1]), 2):
            pair = groups & (1 << i | 1 << j)
            lead = gains[pair == 1 << i].max(axis=0) - gains[pair == 1 << j].max(axis=0)
            uneven = (lead > TOLERANCE) & can_pay_more[cars, j]
            uneven |= (lead < -TOLERANCE) & can_pay_more[cars, i]
            balanced[cars[uneven]] = False
            cars = cars[~uneven]
            gains = gains[:, ~uneven]
    return balanced


def _alone(paid: Floats, cost: Floats) -> Floats:
    """Return each seat's cost of going alone, shape (cars, size)."""
    return cost[:, 1 << np.arange(paid.shape[1])]


def _batches(cost: Floats) -> list[slice]:
    return spans(len(cost), _CELLS_AT_ONCE // cost.shape[1])


def _gains(paid: Floats, cost: Floats) -> Floats:
    """Return what each sub-group pays now less its own cost, shape (sub-groups, cars)."""
    gains = np.zeros(cost.shape[::-1])
    # The sub-groups whose highest seat is this one pay what the earlier ones do, and this seat's.
    for seat in range(paid.shape[1]):
        gains[1 << seat : 2 << seat] = gains[: 1 << seat] + paid[:, seat]
    gains -= cost.T
    return gains


def drive_needed(longest_walk: Floats, parameters: Parameters) -> Floats:
    """Return the drive in metres that certifies a car with this longest walk; infinite at γ=0."""
    if parameters.gamma == 0:
        return np.full(np.shape(longest_walk), np.inf)
    with np.errstate(over="ignore"):
        return 2 * (longest_walk + walking_cost(longest_walk, parameters)) / parameters.gamma


def longest_walks(rides: Rides) -> Floats:
    """Return each car's longest walk, both ends together, in metres."""
    longest: Floats = rides.legs.sum(axis=2).max(axis=1, initial=0.0)
    return longest


def certified(rides: Rides, service: Service) -> Flags | None:
    """Return which cars Theorem 1 covers. It says nothing of a car with one rider.

    None where its proof fails: it needs two stops, straight lines and no priced delay.
    """
    would_walk = service.walks_alone
    parameters = service.parameters
    if service.joins_on_the_way or not service.space.stretch.exact or parameters.value_of_time > 0:
        return None
    all_would_ride = ~(would_walk[rides.members] & (rides.members != EMPTY)).any(axis=1)
    long_enough = rides.drive >= drive_needed(longest_walks(rides), parameters) - TOLERANCE
    covered: Flags = (rides.sizes > 1) & all_would_ride & long_enough
    return covered


@dataclass(frozen=True, eq=False)
class Equity:
    """One flag for each car. A claim about pairs of riders holds where there is no such pair."""

    walks_differ: Flags
    walks_tie: Flags
    """Whether some two riders walk alike."""
    more_walk_pays_less: Flags
    more_walk_never_pays_more: Flags
    equal_walks_pay_alike: Flags


def equity_of(fares: Floats, walk: Floats) -> Equity:
    """Compare each two riders of a ride by their fares and walking costs, both (rides, size)."""
    differ, tie, not_less, more, unlike = np.zeros((5, len(fares)), bool)
    for i, j in permutations(range(fares.shape[1]), 2):
        extra_walk = walk[:, i] - walk[:, j]
        extra_fare = fares[:, i] - fares[:, j]
        further = extra_walk > TOLERANCE
        alike = np.abs(extra_walk) <= TOLERANCE
        differ |= further
        tie |= alike
        not_less |= further & (extra_fare >= -TOLERANCE)
        more |= further & (extra_fare > TOLERANCE)
        unlike |= alike & (extra_fare > TOLERANCE)
    return Equity(differ, tie, ~not_less, ~more, ~unlike)
