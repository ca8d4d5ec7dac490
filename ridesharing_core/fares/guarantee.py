"""The guarantee: a ride may form only if a rule leaves nobody worse off, with no negative fare."""

import numpy as np

from ridesharing_core.fares.calling import call_split
from ridesharing_core.fares.games import SubgroupCosts, games_of
from ridesharing_core.model.parameters import MAX_SEATS
from ridesharing_core.model.problem import MARGIN
from ridesharing_core.model.rides import Rides
from ridesharing_core.model.service import Service
from ridesharing_core.support.arrays import Flags, Floats
from ridesharing_core.support.compiled import inner, kernel
from ridesharing_core.support.stack import stack_floats


@inner
def is_guaranteed(
    rule: int, size: int, gamma: float, burden: Floats, cost: Floats, drive: Floats
) -> bool:
    """Whether one ride's fares are all from 0 up to what the rider can pay without a loss.

    `rule` is a `Rule.address`. The other arguments are a rule's own, as `calling.py` gives them.
    """
    fares = stack_floats(MAX_SEATS)
    holds = True
    call_split(rule, size, gamma, burden, cost, drive, fares)
    for seat in range(size):
        holds &= -MARGIN <= fares[seat] <= cost[1 << seat] - burden[seat] + MARGIN
    return holds


def guaranteed_rides(
    rides: Rides, service: Service, costs_of: SubgroupCosts | None = None
) -> Flags:
    """Return which measured rides keep the service's guarantee: all of them, if it has none."""
    holds = np.ones(len(rides), bool)
    data = service.data
    if not data.guarantee:
        return holds
    for games in games_of(rides, service):
        if data.guarantee_needs_subgroups:
            games.complete(costs_of=costs_of)
        holds[games.cars] = _each_guaranteed(
            data.guarantee, data.gamma, games.burden, *games.partial_tables
        )
    return holds


@kernel
def _each_guaranteed(rule: int, gamma: float, burden: Floats, cost: Floats, drive: Floats) -> Flags:
    holds = np.empty(len(burden), np.bool_)
    size = burden.shape[1]
    for ride in range(len(burden)):
        holds[ride] = is_guaranteed(rule, size, gamma, burden[ride], cost[ride], drive[ride])
    return holds
