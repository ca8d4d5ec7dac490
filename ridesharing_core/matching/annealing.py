"""Simulated annealing: swapping and moving riders between neighbouring groups.

A move takes a rider to a near neighbour's group, into a free seat or in exchange for one of its
riders. It is accepted by the Metropolis rule, and the temperature falls linearly to 0. The groups
are cut into blocks that are annealed side by side, each with its own random numbers, so the result
does not depend on the number of threads. Costs and temperatures are in metres of driving.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from ridesharing_core.matching.partitions import best_of_both, group_of_each
from ridesharing_core.matching.subproblem import Subproblem
from ridesharing_core.model.parameters import MAX_SEATS
from ridesharing_core.model.problem import ProblemData, fits_seats_and_window
from ridesharing_core.model.rides import EMPTY, group_size, write_group
from ridesharing_core.services.dispatch import estimate_within_caps, keeps_other_rules
from ridesharing_core.support.arrays import Floats, Ints
from ridesharing_core.support.compiled import inlined, kernel
from ridesharing_core.support.stack import stack_ints
from ridesharing_core.support.threads import in_parallel

_GROUPS_IN_A_BLOCK = 4000
_MIN_GROUPS_IN_A_BLOCK = 100

# Knuth's linear congruential generator for 64 bits. Only its high bits are random enough to use.
_MULTIPLIER = 6364136223846793005
_INCREMENT = 1442695040888963407
_SEED_SPACING = 7919
_SIXTEEN_BITS = 65536


class _State(NamedTuple):
    """The plan while it is annealed. All threads change it in place."""

    groups: Ints
    """Shape (groups, seats). A group that loses its last rider stays as an empty row."""
    costs: Floats
    """Each group's estimated cost."""
    group_of: Ints
    """Each rider's row in `groups`."""
    block_of: Ints
    """Each rider's block. Riders meet only within one, so threads never touch the same group."""
    neighbours: Ints
    prices: Floats
    """About the least that each rider can cost, which rules most moves out halfway."""


def anneal(
    subproblem: Subproblem, groups: Ints, prices: Floats, heat: float, moves: int, seed: int = 0
) -> Ints:
    """Return a plan that is no dearer than `groups`.

    Moves are judged by estimates, so where those are not costs the plan is left as it is.

    Parameters
    ----------
    prices
        Each rider's cost alone less their dual.
    heat
        The starting temperature, in metres of driving.
    moves
        The number of moves tried for each rider.
    """
    if not subproblem.evaluator.exact:
        return groups
    data = subproblem.data
    count = len(subproblem)
    group_of = group_of_each(groups, count)
    block_of = np.empty(count, np.int32)
    costs = np.empty(len(groups))
    state = _State(groups.copy(), costs, group_of, block_of, subproblem.neighbours, prices)
    headings = subproblem.headings
    # Trips that head different ways seldom share, so blocks are cut by heading. The cuts turn by a
    # radian for the second half of the cooling, so that riders at a seam meet too.
    for turn, (hot, cold) in enumerate([(heat, heat / 2), (heat / 2, 0.0)], start=seed):
        blocks = _assign_blocks(state, (headings + turn) % (2 * np.pi))
        in_parallel(partial(anneal_block, data, state, hot, cold, moves // 2, turn), range(blocks))
    return best_of_both(subproblem, groups, state.groups[state.groups[:, 0] != EMPTY])


def _assign_blocks(state: _State, key: Floats) -> int:
    """Cut the groups into blocks by their first rider's key, and return the number of blocks."""
    used = np.flatnonzero(state.groups[:, 0] != EMPTY)
    order = used[np.argsort(key[state.groups[used, 0]], kind="stable")]
    # An even number of blocks keeps two cores equally busy.
    pairs = -(-len(order) // (2 * _GROUPS_IN_A_BLOCK))
    blocks = 2 * pairs if len(order) >= 2 * _MIN_GROUPS_IN_A_BLOCK else 1
    riders = (state.groups[order] != EMPTY).sum(axis=1)
    block_of_group = np.empty(len(state.groups), np.int32)
    block_of_group[order] = (np.cumsum(riders) - 1) * blocks // len(key)
    state.block_of[:] = block_of_group[state.group_of]
    return blocks


@kernel
def anneal_block(
    data: ProblemData, state: _State, hot: float, cold: float, sweeps: int, seed: int, block: int
) -> None:
    """Anneal one block's groups in place, cooling from `hot` to `cold` metres of driving."""
    # List the block's riders, and cost each group once, at its first rider.
    riders = np.empty(len(state.block_of), np.int32)
    count = 0
    for rider in range(len(riders)):
        if state.block_of[rider] == block:
            riders[count] = rider
            count += 1
            group = state.groups[state.group_of[rider]]
            size = group_size(group)
            if group[0] == rider:
                state.costs[state.group_of[rider]] = estimate_within_caps(
                    data, group, size, math.inf
                )

    random = seed * _SEED_SPACING + block
    for sweep in range(sweeps):
        temperature = hot + (cold - hot) * (sweep + 1) / sweeps
        for rider in riders[:count]:
            # One draw gives the neighbour, the threshold and the seat, from different bits.
            random = random * _MULTIPLIER + _INCREMENT
            draw = (random >> 48 & 0xFFFF) / _SIXTEEN_BITS
            # Squaring favours the nearest neighbours.
            other = state.neighbours[rider, int(draw * draw * state.neighbours.shape[1])]
            if other != EMPTY and state.block_of[other] == block:
                # The Metropolis rule, as the most that this move may add to the cost.
                chance = ((random >> 32 & 0xFFFF) + 1) / _SIXTEEN_BITS
                allowance = -temperature * math.log(chance)
                _try_move(data, state, rider, other, random >> 24 & 0xFF, allowance)


@inlined
def _try_move(
    data: ProblemData, state: _State, rider: int, other: int, choice: int, allowance: float
) -> None:
    """Move `rider` to the group of `other`, if that is feasible and adds at most `allowance`.

    The random number `choice` picks the seat. If it is taken, the two riders change places.
    """
    source = state.group_of[rider]
    target = state.group_of[other]
    if source == target:
        return
    # `left` is the group that the rider leaves, and `joined` the one that they join.
    left = stack_ints(MAX_SEATS)
    joined = stack_ints(MAX_SEATS)
    left_size = group_size(state.groups[source])
    joined_size = group_size(state.groups[target])
    seat = choice % min(joined_size + 1, data.seats)
    vacated = 0
    for k in range(left_size):
        left[k] = state.groups[source, k]
        if left[k] == rider:
            vacated = k
    for k in range(joined_size):
        joined[k] = state.groups[target, k]
    if seat == joined_size:
        # The seat is free, so nobody comes back in exchange.
        left_size -= 1
        joined_size += 1
        left[vacated] = left[left_size]
    else:
        left[vacated] = joined[seat]
    joined[seat] = rider
    left_floor = 0.0
    for k in range(left_size):
        left_floor += state.prices[left[k]]
    if not (
        fits_seats_and_window(data, joined, joined_size)
        and fits_seats_and_window(data, left, left_size)
    ):
        return

    # The cheap tests come first. The prices stand in for `left` until it has to be costed.
    budget = state.costs[source] + state.costs[target] + allowance
    joined_cost = estimate_within_caps(data, joined, joined_size, budget - left_floor)
    if joined_cost + left_floor > budget:
        return
    left_cost = estimate_within_caps(data, left, left_size, budget - joined_cost)
    if joined_cost + left_cost > budget:
        return
    if not (
        keeps_other_rules(data, joined, joined_size) and keeps_other_rules(data, left, left_size)
    ):
        return

    # Accept the move.
    write_group(left, left_size, state.groups[source])
    write_group(joined, joined_size, state.groups[target])
    state.costs[source] = left_cost
    state.costs[target] = joined_cost
    state.group_of[rider] = target
    for k in range(left_size):
        state.group_of[left[k]] = source
