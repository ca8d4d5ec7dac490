"""Exact pricing: every group of up to four that costs less than its riders' prices.

It holds for meeting points on straight lines. For a group of m riders, the drive is at least their
mean trip length less their mean walk, and each metre walked adds at least d of priced delay. So

    C(S) − price(S) ≥ Σ f(leg) − Σ u,   f(w) = VoT(w) + d·w − w/m,   u = price − trip length/m.

f is convex, so two riders' four legs add at least `_pair_floor`, wherever the ride stops. Disjoint
pairs add up, and each other leg counts at the least value of f. That prunes nearly everything.

For each *anchor* rider and each size, the k-d tree of `neighbours` yields the partners who could
still give a low enough reduced cost. They are sorted by falling u, and pairs, triples and
quadruples are enumerated by branch and bound. VoT(w) is the cost of walking w metres. Costs and
prices are in metres of driving.
"""

import math
from typing import NamedTuple

import numpy as np

from ridesharing_core.matching.column_pool import position_of_largest
from ridesharing_core.matching.neighbours import DEEPEST, box_distance, node_span
from ridesharing_core.model.costs import leg_cost, leg_floor
from ridesharing_core.model.parameters import TOLERANCE
from ridesharing_core.model.problem import (
    DESTINATION_X,
    DESTINATION_Y,
    LENGTH,
    ORIGIN_X,
    ORIGIN_Y,
    TIME,
    ProblemData,
    may_share,
)
from ridesharing_core.model.rides import write_group
from ridesharing_core.services.dispatch import estimate_within_caps, exact_cost, keeps_other_rules
from ridesharing_core.services.meeting_points import MAX_SEATS_BOUNDED
from ridesharing_core.support.arrays import Floats, Ints
from ridesharing_core.support.compiled import inner, kernel
from ridesharing_core.support.stack import stack_ints

_STEPS_TO_PRICE_A_GROUP = 50
_STEPS_TO_COMPARE_A_PAIR = 5
_FIRST_ROOM = 16
"""The groups for each anchor that the result has room for at first."""


class Columns(NamedTuple):
    """The groups that a search found, and how complete it was."""

    groups: Ints
    reduced_costs: Floats
    """C(S) less the riders' prices."""
    complete_below: Floats
    """For each anchor, a reduced cost below which none of their groups is missing from `groups`."""


class _Bound(NamedTuple):
    """What the pruning needs to know about groups of one size."""

    size: int
    slope: float
    """1/m − d."""
    best_leg: float
    """Where f is least."""
    least_legs: float
    """The least that one rider's two legs add."""
    u: Floats
    """Each rider's price less their share of the drive."""
    node_u: Floats
    """The largest u under each node of the tree."""


class _Best(NamedTuple):
    """The best groups found for one anchor."""

    groups: Ints
    reduced_costs: Floats
    state: Floats
    """The reduced cost to beat, the number of groups held, and the steps left."""


# The entries of `_Best.state`.
_LIMIT = 0
_HELD = 1
_STEPS = 2


@kernel
def find_columns(
    data: ProblemData,
    boxes: Floats,
    prices: Floats,
    anchors: Ints,
    below: float,
    keep: int,
    steps: float,
    each_once: bool,
) -> Columns:
    """Find, for each anchor, the shared groups with the least reduced costs.

    Parameters
    ----------
    data
        The riders, in the order of the tree's leaves.
    boxes
        The tree's boxes, from `build_tree`.
    prices
        What each rider is worth to a group.
    anchors
        The riders to search from.
    below
        Only reduced costs under this are wanted.
    keep
        The most groups to return for one anchor.
    steps
        The work after which an anchor's search is given up.
    each_once
        Whether a group belongs only to its rider with the largest u, so that it is found once.
        Otherwise it belongs to every rider in it.
    """
    count = len(data.riders)
    largest = min(data.seats, MAX_SEATS_BOUNDED)
    bounds = [_bound_for(data, boxes, prices, size) for size in range(2, largest + 1)]
    groups = np.empty((len(anchors) * min(keep, _FIRST_ROOM) + keep, data.seats), np.int32)
    reduced_costs = np.empty(len(groups))
    complete_below = np.empty(len(anchors))
    found = 0
    partners = np.empty((2, count), np.int32)
    scratch = np.empty((3, count))
    for a, anchor in enumerate(anchors):
        if found + keep > len(groups):
            # Double the room. The copied half is overwritten.
            groups = np.concatenate((groups, groups))
            reduced_costs = np.concatenate((reduced_costs, reduced_costs))
        state = np.array([below, 0.0, steps])
        best = _Best(groups[found : found + keep], reduced_costs[found : found + keep], state)
        floor = below
        for bound in bounds:
            gathered = _gather(data, boxes, bound, anchor, each_once, state[_LIMIT], partners[0])
            _sort_by_falling(bound.u, partners[0], gathered)
            unsearched = _search(data, bound, prices, anchor, gathered, partners, scratch, best)
            floor = min(floor, unsearched)
        complete_below[a] = min(floor, state[_LIMIT])
        found += int(state[_HELD])
    return Columns(groups[:found].copy(), reduced_costs[:found].copy(), complete_below)


@kernel
def cheapest_leg(data: ProblemData, size: int) -> tuple[float, float]:
    """Return the walk in metres at which f is least for groups of `size`, and f there."""
    metres = 0.0
    slope = _slope(data, size)
    if data.alpha > 1 and slope > 0:
        metres = data.break_even * (slope / data.alpha) ** (1 / (data.alpha - 1))
    return metres, leg_cost(metres, data.alpha, data.break_even) - metres * slope


@inner
def _slope(data: ProblemData, size: int) -> float:
    """Return 1/m − d: the most that a metre walked can save in driving, net of its delay."""
    clock = data.clock
    if clock.varies:
        # A walk may spare a slow stretch, so it need not add any delay.
        return 1 / size
    return 1 / size - clock.delay_price * max(0.0, clock.walk_pace - clock.drive_pace)


@kernel
def _bound_for(data: ProblemData, boxes: Floats, prices: Floats, size: int) -> _Bound:
    """Work out u for each rider, and its maximum under each node, from the leaves up."""
    best_leg, least = cheapest_leg(data, size)
    u = np.empty(len(prices))
    node_u = np.empty(len(boxes))
    for node in range(len(boxes) - 1, 0, -1):
        if 2 * node < len(boxes):
            node_u[node] = max(node_u[2 * node], node_u[2 * node + 1])
            continue
        start, end = node_span(node, len(u))
        node_u[node] = -math.inf
        for rider in range(start, end):
            u[rider] = prices[rider] - data.riders[rider, LENGTH] / size
            node_u[node] = max(node_u[node], u[rider])
    return _Bound(size, _slope(data, size), best_leg, 2 * least, u, node_u)


@inner
def _leg_term(data: ProblemData, bound: _Bound, metres: float) -> float:
    """Return a lower bound on f for any leg of at least `metres`."""
    metres = max(metres, bound.best_leg)
    return leg_floor(data.tangents, metres) - metres * bound.slope


@inner
def _pair_floor(data: ProblemData, bound: _Bound, a: int, b: int) -> float:
    """Return the least that two riders' legs add to any group; infinite if none holds both."""
    riders = data.riders
    origins_x = riders[a, ORIGIN_X] - riders[b, ORIGIN_X]
    origins_y = riders[a, ORIGIN_Y] - riders[b, ORIGIN_Y]
    destinations_x = riders[a, DESTINATION_X] - riders[b, DESTINATION_X]
    destinations_y = riders[a, DESTINATION_Y] - riders[b, DESTINATION_Y]
    origins_squared = origins_x**2 + origins_y**2
    destinations_squared = destinations_x**2 + destinations_y**2
    too_far = origins_squared + destinations_squared > data.pair_limit
    too_late = abs(riders[a, TIME] - riders[b, TIME]) > data.window
    if too_far | too_late:
        return math.inf
    if not may_share(data, a, b):
        return math.inf
    # As f is convex, a stop halfway between the two is the best case.
    walk_to = math.sqrt(origins_squared) / 2
    walk_on = math.sqrt(destinations_squared) / 2
    return 2 * (_leg_term(data, bound, walk_to) + _leg_term(data, bound, walk_on))


@inner
def _gather(
    data: ProblemData,
    boxes: Floats,
    bound: _Bound,
    anchor: int,
    each_once: bool,
    limit: float,
    found: Ints,
) -> int:
    """Fill `found` with all who could be in a group under `limit` with the anchor; count them."""
    u = bound.u
    count = 0
    top_u = u[anchor] if each_once else bound.node_u[1]
    # At best, each other seat goes to a rider with the top u and the cheapest legs.
    room = limit + u[anchor] + (bound.size - 2) * (top_u - bound.least_legs)
    pending = stack_ints(DEEPEST)
    waiting = 1
    pending[0] = 1
    while waiting:
        waiting -= 1
        node = pending[waiting]
        squared_distance = box_distance(data, boxes, node, anchor, 0.0)
        if squared_distance == math.inf:
            continue
        # Two riders' four legs add up to at least the distance between their trips. As f is
        # convex, four equal legs are the best case.
        four_legs = 4 * _leg_term(data, bound, math.sqrt(squared_distance) / 4)
        if four_legs - min(top_u, bound.node_u[node]) >= room:
            continue
        if 2 * node < len(boxes):
            pending[waiting] = 2 * node
            pending[waiting + 1] = 2 * node + 1
            waiting += 2
            continue
        start, end = node_span(node, len(u))
        for other in range(start, end):
            outranks = u[other] > top_u or (u[other] == top_u and other < anchor)
            if other == anchor or (each_once and outranks):
                continue
            if _pair_floor(data, bound, anchor, other) - u[other] < room:
                found[count] = other
                count += 1
    return count


@inner
def _sort_by_falling(u: Floats, riders: Ints, count: int) -> None:
    """Sort the first `count` riders by falling u.

    This is Shell's sort, which needs no memory and compiles in a moment.
    """
    gap = 1
    while gap < count // 3:
        gap = 3 * gap + 1
    while gap:
        for i in range(gap, count):
            rider = riders[i]
            slot = i
            while slot >= gap and u[riders[slot - gap]] < u[rider]:
                riders[slot] = riders[slot - gap]
                slot -= gap
            riders[slot] = rider
        gap //= 3


@inner
def _search(
    data: ProblemData,
    bound: _Bound,
    prices: Floats,
    anchor: int,
    partner_count: int,
    partners: Ints,
    scratch: Floats,
    best: _Best,
) -> float:
    """Pass `_offer` every group of the anchor and its partners that the bounds do not rule out.

    Returns a lower bound on the reduced costs left unsearched: infinite unless the steps ran out.

    Parameters
    ----------
    partner_count
        The number of partners.
    partners
        Row 0 holds them, by falling u. Row 1 is scratch space.
    scratch
        Rows for the `_pair_floor`s that the inner loops reuse. Row 0 has each partner's with the
        anchor. Rows 1 and 2 have each possible third rider's with the anchor and with the second,
        less that third rider's u.
    """
    u = bound.u
    size = bound.size
    state = best.state
    group = stack_ints(MAX_SEATS_BOUNDED)
    riders = partners[0]
    with_anchor = scratch[0]
    thirds = partners[1]
    by_anchor = scratch[1]
    by_second = scratch[2]
    for j in range(partner_count):
        with_anchor[j] = _pair_floor(data, bound, anchor, riders[j])
    group[0] = anchor
    for j in range(partner_count):
        second = riders[j]
        group[1] = second
        # At best everyone has the cheapest legs, and the riders to come have the second's u.
        least = size * bound.least_legs - u[anchor] - (size - 1) * u[second]
        # Later partners have a smaller u, so none of them can do better.
        if least >= state[_LIMIT]:
            break
        if state[_STEPS] < 0:
            return float(least)
        if least + with_anchor[j] - 2 * bound.least_legs >= state[_LIMIT]:
            continue
        if size == 2:
            _offer(data, prices, group, size, best)
            continue

        # List the possible third riders. A fourth has at most the second's u, and their legs add at
        # least `least_legs`.
        first_two_u = u[anchor] + u[second]
        room = state[_LIMIT] + first_two_u + (size - 3) * (u[second] - bound.least_legs)
        count = 0
        for k in range(j + 1, partner_count):
            third = riders[k]
            if with_anchor[j] + bound.least_legs - u[third] >= room:
                break
            if with_anchor[k] + bound.least_legs - u[third] >= room:
                continue
            with_second = _pair_floor(data, bound, second, third)
            # Three pairs count each rider's legs twice.
            all_three = (with_anchor[j] + with_anchor[k] + with_second) / 2
            if max(all_three, with_second + bound.least_legs) - u[third] < room:
                thirds[count] = third
                by_anchor[count] = with_anchor[k] - u[third]
                by_second[count] = with_second - u[third]
                count += 1
        state[_STEPS] -= _STEPS_TO_COMPARE_A_PAIR * (partner_count - j)

        # The third and the fourth rider both come from that list.
        for k in range(count):
            if state[_STEPS] < 0:
                return float(least)
            third = thirds[k]
            group[2] = third
            if size == 3:
                _offer(data, prices, group, size, best)
                continue
            state[_STEPS] -= count - k
            for n in range(k + 1, count):
                room = state[_LIMIT] + first_two_u
                # Four riders part into two pairs in three ways, and each way is a bound.
                if max(by_anchor[k] + by_second[n], by_anchor[n] + by_second[k]) >= room:
                    continue
                fourth = thirds[n]
                group[3] = fourth
                last_pair = _pair_floor(data, bound, third, fourth) - u[third] - u[fourth]
                if with_anchor[j] + last_pair < room:
                    _offer(data, prices, group, size, best)
    return math.inf


@inner
def _offer(data: ProblemData, prices: Floats, group: Ints, size: int, best: _Best) -> None:
    """Price a group, and store it in `best` if it is feasible and beats the limit."""
    state = best.state
    paid = 0.0
    state[_STEPS] -= _STEPS_TO_PRICE_A_GROUP
    for seat in range(size):
        paid += prices[group[seat]]
    if estimate_within_caps(data, group, size, math.inf) - paid >= state[_LIMIT]:
        return
    if not keeps_other_rules(data, group, size):
        return
    reduced_cost = exact_cost(data, group, size) - paid
    if reduced_cost >= state[_LIMIT]:
        return
    held = int(state[_HELD])
    slot = held
    if held == len(best.reduced_costs):
        slot = position_of_largest(best.reduced_costs, held)
    write_group(group, size, best.groups[slot])
    best.reduced_costs[slot] = reduced_cost
    held = min(held + 1, len(best.reduced_costs))
    state[_HELD] = held
    if held == len(best.reduced_costs):
        # Ties need not be found, and there may be billions of them.
        worst = position_of_largest(best.reduced_costs, held)
        state[_LIMIT] = best.reduced_costs[worst] - TOLERANCE / 8
