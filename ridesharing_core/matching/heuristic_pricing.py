"""Heuristic pricing: groups of low reduced cost, grown rider by rider with a beam search.

At each size, the service guesses roughly what every neighbour would add to every group of the
beam, eight at a time. Only the best guesses are then priced properly.

Groups are grown round one rider, their *anchor*. The anchor's neighbours are copied to a small
single-precision table, `nearby` (see `NEARBY_ROW`), and a group in the beam is a set of places in
that table, as the bits of an integer. A rider's *price* is their cost alone less their dual, and a
group's reduced cost is its cost less its riders' prices, in metres of driving.
"""

import math
from typing import NamedTuple

import numpy as np

from ridesharing_core.matching.column_pool import position_of_largest
from ridesharing_core.matching.evaluator import measured_cost
from ridesharing_core.model.ball import apart_squared
from ridesharing_core.model.drive_times import base_of, pace_at
from ridesharing_core.model.parameters import MAX_SEATS, TOLERANCE
from ridesharing_core.model.problem import (
    ANCHOR_PACE,
    ANCHOR_TRIP,
    COLUMNS,
    DESTINATION_X,
    DESTINATION_Y,
    DETOUR,
    LENGTH,
    NEARBY,
    NEARBY_ROW,
    ORIGIN_X,
    ORIGIN_Y,
    PARTY,
    SOLO,
    SPACING,
    TIME,
    WALK_CAP,
    ProblemData,
)
from ridesharing_core.model.rides import group_size, write_group
from ridesharing_core.services.dispatch import (
    SKETCH,
    can_grow,
    extend,
    guess_joining,
    keeps_guarantee,
)
from ridesharing_core.support.arrays import Floats, Ints, Singles
from ridesharing_core.support.compiled import inlined, inner, kernel
from ridesharing_core.support.simd import (
    LANES,
    Lanes,
    exceeding,
    least,
    load,
    lowest_bit,
    spread,
    store,
    tag_of,
    tagged,
    where,
)
from ridesharing_core.support.stack import stack_floats, stack_ints, stack_longs, stack_singles
from ridesharing_core.support.threads import in_parallel, spans

_ANCHORS_IN_A_TASK = 250
# The largest `Beam.width` and `Beam.keep` for which the arrays on the stack have room.
_MAX_WIDTH = 24
_MAX_RETURNED = 64
_MAX_SKETCHES = SKETCH * _MAX_WIDTH
_MAX_GUESSES = NEARBY * _MAX_WIDTH
_CANNOT_JOIN = 1e30
"""The guess for a rider who cannot join. It is finite, so that it can be `tagged`."""
_ROUNDING = 1e-3
"""Minutes by which single precision may overstate the time between two departures."""
_FOURTH_NEAREST = 3
"""The neighbour whose distance is the anchor's `SPACING`."""
_NO_ROOM = 1e-9
"""The share of seats free, allowing for rounding, at which a vehicle is full."""
_OVER_CAP = 2.0
"""What each metre over a cap counts against growing a group. A larger one may keep the cap."""
_FULL_AND_OVER_CAP = 100.0
"""A full group over a cap is of use only if the guess is wrong."""


class Beam(NamedTuple):
    """How widely the search for one rider's groups looks. That rider is their anchor."""

    width: int
    """Groups of each size that are grown further."""
    tries: int
    """Guesses that are priced at each size."""
    last_tries: int
    """The same for the last seat."""
    keep: int
    """Groups handed back for each anchor."""
    shortlist: int = NEARBY
    """Of more neighbours than this, only those whose pair with the anchor is best are tried."""
    foresight: float = 1.0
    """How far a group's drive is counted as shared by the seats that are still free."""
    margin: float = math.inf
    """Metres by which the guess at a full group may be too high for it to be priced."""


def grow_groups(
    data: ProblemData, neighbours: Ints, duals: Floats, beam: Beam, slack: float
) -> tuple[Ints, Floats]:
    """Return groups that pass the compiled rules, repeats included, and their savings.

    A rider's dual is the saving that they could get elsewhere. Groups with a reduced cost of
    `slack` or more are left out.
    """
    parts = in_parallel(
        lambda part: grow_from(data, neighbours[part], part.start, duals, beam, slack),
        spans(len(neighbours), _ANCHORS_IN_A_TASK),
    )
    groups, savings = zip(*parts, strict=True)
    return np.concatenate(groups), np.concatenate(savings)


@kernel
def grow_from(
    data: ProblemData, neighbours: Ints, first: int, duals: Floats, beam: Beam, slack: float
) -> tuple[Ints, Floats]:
    """Do `grow_groups` for the anchors from `first` on, one for each row of `neighbours`."""
    groups = np.empty((len(neighbours) * beam.keep, data.seats), np.int32)
    savings = np.empty(len(groups))
    count = 0
    shortlist = np.empty(beam.shortlist, np.int32)
    nearby = np.zeros(COLUMNS * NEARBY_ROW, np.float32)
    for row in range(len(neighbours)):
        near = neighbours[row, : group_size(neighbours[row])]
        anchor = first + row
        if len(near) > beam.shortlist:
            near = shortlist[: _shortlist(data, anchor, near, duals, shortlist)]
        if len(near):
            output = groups[count : count + beam.keep], savings[count : count + beam.keep]
            count += _grow(data, anchor, near, duals, beam, slack, nearby, *output)
    return groups[:count], savings[:count]


@inner
def _shortlist(data: ProblemData, anchor: int, near: Ints, duals: Floats, best: Ints) -> int:
    """Fill `best` with the neighbours whose pair has the least reduced cost, and count them."""
    group = stack_ints(MAX_SEATS)
    anchor_sketch = stack_floats(SKETCH)
    pair_sketch = stack_floats(SKETCH)
    scores = stack_floats(NEARBY)
    size = 1
    count = 0
    group[0] = anchor
    extend(data, group, size, anchor_sketch, math.inf, anchor_sketch)
    for j in range(group_size(near)):
        rider = near[j]
        group[1] = rider
        price = data.riders[rider, SOLO] - duals[rider]
        limit = scores[count - 1] if count == len(best) else math.inf
        score = extend(data, group, size + 1, anchor_sketch, limit + price, pair_sketch)[0] - price
        if score < limit:
            count = _insert_by_score(scores, best, count, len(best), score, rider)
    return count


@inlined
def _insert_by_score(
    scores: Floats, items: Ints, count: int, capacity: int, score: float, item: int
) -> int:
    """Put an item into a short list that is sorted by score, and return the list's new length."""
    slot = min(count, capacity - 1)
    while slot and scores[slot - 1] > score:
        scores[slot] = scores[slot - 1]
        items[slot] = items[slot - 1]
        slot -= 1
    scores[slot] = score
    items[slot] = item
    return min(count + 1, capacity)


@inlined
def _fill_nearby(
    data: ProblemData, anchor: int, near: Ints, duals: Floats, nearby: Singles
) -> None:
    """Fill the table that `NEARBY_ROW` describes, with each rider's price in place of `SOLO`."""
    riders = data.riders
    for j in range(len(near) + 1):
        if j < len(near):
            rider = near[j]
            place = j
        else:
            rider = anchor
            place = NEARBY
        # Relative to the anchor, places and times are small enough for single precision.
        for column in range(TIME + 1):
            nearby[column * NEARBY_ROW + place] = riders[rider, column] - riders[anchor, column]
        nearby[SOLO * NEARBY_ROW + place] = riders[rider, SOLO] - duals[rider]
        nearby[PARTY * NEARBY_ROW + place] = riders[rider, PARTY]
        nearby[LENGTH * NEARBY_ROW + place] = riders[rider, LENGTH]
        nearby[WALK_CAP * NEARBY_ROW + place] = riders[rider, WALK_CAP]
        nearby[DETOUR * NEARBY_ROW + place] = riders[rider, DETOUR]
    nearby[ANCHOR_TRIP] = riders[anchor, DESTINATION_X] - riders[anchor, ORIGIN_X]
    nearby[ANCHOR_TRIP + 1] = riders[anchor, DESTINATION_Y] - riders[anchor, ORIGIN_Y]
    metres = riders[anchor, LENGTH]
    slowness = base_of(data.clock, metres + 1) - base_of(data.clock, metres)
    nearby[ANCHOR_PACE] = slowness * pace_at(data.clock, riders[anchor, TIME])
    typical = near[min(len(near) - 1, _FOURTH_NEAREST)]
    nearby[SPACING] = math.sqrt(apart_squared(riders, anchor, typical))


@inlined
def _list_members(near: Ints, chosen: int, group: Ints, members: Ints) -> None:
    """List a set of neighbours after the anchor: as riders, and as places among the nearby."""
    seat = 1
    while chosen:
        place = lowest_bit(chosen)
        members[seat] = place
        group[seat] = near[place]
        seat += 1
        chosen &= chosen - 1


@inlined
def _guess(
    data: ProblemData, nearby: Singles, members: Ints, size: int, first: int, foresight: float
) -> Lanes:
    """Guess the score of a group with each of eight neighbours, or give `_CANNOT_JOIN`."""
    price = 0.0
    seated = 0.0
    earliest = math.inf
    latest = -math.inf
    for seat in range(size):
        time = nearby[TIME * NEARBY_ROW + members[seat]]
        earliest = min(earliest, time)
        latest = max(latest, time)
        price += nearby[SOLO * NEARBY_ROW + members[seat]]
        seated += nearby[PARTY * NEARBY_ROW + members[seat]]
    cost, drive, excess = guess_joining(data, nearby, members, size, first)
    times = load(nearby, TIME * NEARBY_ROW + first)
    free_seats = (data.seats - seated) - load(nearby, PARTY * NEARBY_ROW + first)
    guess = cost - price - load(nearby, SOLO * NEARBY_ROW + first)
    guess += max(excess, 0.0) * where(exceeding(free_seats, 0.0), _OVER_CAP, _FULL_AND_OVER_CAP)
    # Riders who take the free seats later will share the drive.
    guess -= drive * free_seats * (foresight / data.seats)
    too_long = exceeding(max(times - earliest, latest - times), data.window + _ROUNDING)
    return where(too_long | exceeding(0.0, free_seats), _CANNOT_JOIN, min(guess, _CANNOT_JOIN))


@inlined
def _next_best(guesses: Singles, count: int, after: float) -> float:
    """Return the least guess above `after`. Tags make all guesses differ, so none is skipped."""
    best = spread(_CANNOT_JOIN)
    for first in range(0, count, LANES):
        some = load(guesses, first)
        best = min(best, where(exceeding(some, after), some, _CANNOT_JOIN))
    return float(least(best))


@inner
def _grow(
    data: ProblemData,
    anchor: int,
    near: Ints,
    duals: Floats,
    beam: Beam,
    slack: float,
    nearby: Singles,
    groups: Ints,
    savings: Floats,
) -> int:
    """Fill `groups` and `savings` with the best groups round one anchor, and count them.

    A group that is priced may be *grown*, if its score earns it a place in the next beam, and
    *returned*, if it is feasible and its reduced cost is among the best. The score is the reduced
    cost, less the part of the drive that later riders would share, plus a penalty for breaking a
    cap.

    Parameters
    ----------
    near
        The anchor's neighbours, at most `NEARBY` of them.
    slack
        Only groups with a reduced cost under this are returned.
    nearby
        Scratch space for the table of neighbours.
    """
    riders = data.riders
    # `guesses` has a row for each group of the beam, rounded up to whole sets of lanes.
    row_length = -(-len(near) // LANES) * LANES
    checks_guarantee = data.guarantee != 0 and data.estimates_are_costs

    # The beam, and the next one: each group's set of neighbours, and the service's sketch.
    sets = stack_longs(_MAX_WIDTH)
    next_sets = stack_longs(_MAX_WIDTH)
    sketches = stack_floats(_MAX_SKETCHES)
    next_sketches = stack_floats(_MAX_SKETCHES)
    scores = stack_floats(_MAX_WIDTH)
    reduced_costs = stack_floats(_MAX_RETURNED)
    guesses = stack_singles(_MAX_GUESSES)
    sketch = stack_floats(SKETCH)
    group = stack_ints(MAX_SEATS)
    members = stack_ints(MAX_SEATS)

    # The first beam is the anchor alone.
    sets[0] = 0
    group[0] = anchor
    members[0] = NEARBY
    width = 1
    returned = 0
    worst_returned = 0
    _fill_nearby(data, anchor, near, duals, nearby)
    size = 1
    extend(data, group, size, sketches, math.inf, sketches)
    for size in range(2, data.seats + 1):
        grown = 0
        worst_grown = 0
        parent_size = size - 1

        # Guess at every group of the beam with every neighbour.
        for parent in range(width):
            _list_members(near, sets[parent], group, members)
            # Leave out the group's own riders, and the places past the last neighbour. Those are
            # the bits of `-1 << len(near)`, written so that the shift is never by all 64.
            left_out = sets[parent] | (-2 << (len(near) - 1))
            for earlier in range(parent):
                # What a sibling with all but one of these riders could add is tried there.
                extra = sets[earlier] & ~sets[parent]
                is_one_rider = extra & (extra - 1) == 0
                if is_one_rider:
                    left_out |= extra
            for first in range(0, row_length, LANES):
                guess = _guess(data, nearby, members, parent_size, first, beam.foresight)
                guess = where(left_out >> first, _CANNOT_JOIN, guess)
                store(guesses, parent * row_length + first, tagged(guess, parent * NEARBY + first))

        # Price the best guesses properly. A guess's tag says which group and neighbour it is.
        guessed = -math.inf
        tries = beam.tries if size < data.seats else beam.last_tries
        for _ in range(tries):
            guessed = _next_best(guesses, width * row_length, guessed)
            # A tag changes a guess slightly, so this is no test of equality.
            if guessed > _CANNOT_JOIN / 2:
                break
            parent = tag_of(guessed) // NEARBY
            place = tag_of(guessed) % NEARBY
            _list_members(near, sets[parent], group, members)
            group[parent_size] = near[place]
            alone = 0.0
            price = 0.0
            free_share = 1.0
            for seat in range(size):
                alone += riders[group[seat], SOLO]
                price -= duals[group[seat]]
                free_share -= riders[group[seat], PARTY] * (1 / data.seats)
            price += alone

            # The reduced cost to beat to be returned, and the score to beat to be grown.
            to_return = slack if returned < len(groups) else reduced_costs[worst_returned]
            if free_share <= _NO_ROOM:
                to_grow = -math.inf
            elif grown < beam.width:
                to_grow = math.inf
            else:
                to_grow = scores[worst_grown]
            shared_later = beam.foresight * free_share
            # Guesses come in rising order, so the later ones are no better.
            if free_share <= _NO_ROOM and guessed > to_return + beam.margin:
                break
            # Above this cost the group can do neither, so the service may give up early.
            limit = max(min(alone, price + to_return), (price + to_grow) / (1 - shared_later))
            cost, drive, excess = extend(
                data, group, size, sketches[SKETCH * parent :], limit, sketch
            )
            score = cost - price - drive * shared_later + _OVER_CAP * max(0.0, excess)
            allowed = excess <= 0
            if not data.estimates_are_costs and cost < math.inf:
                # A measured cost overrules the estimate. It is NaN if there is none.
                measured = measured_cost(data, group, size)
                if measured < math.inf:
                    score = score + measured - cost
                    cost = measured
                    allowed = True
                allowed &= measured != math.inf
            saving = alone - cost
            reduced_cost = cost - price
            grows = score < to_grow
            returns = allowed and saving > TOLERANCE and reduced_cost < to_return
            if not (grows or returns) or not can_grow(data, group, size):
                continue
            if grows:
                slot = grown if grown < beam.width else worst_grown
                next_sets[slot] = sets[parent] | 1 << place
                scores[slot] = score
                sketch_length = int(sketch[0])
                for k in range(sketch_length):
                    next_sketches[SKETCH * slot + k] = sketch[k]
                grown = min(grown + 1, beam.width)
                worst_grown = position_of_largest(scores, grown)
            if returns and (not checks_guarantee or keeps_guarantee(data, group, size)):
                slot = returned if returned < len(groups) else worst_returned
                write_group(group, size, groups[slot])
                savings[slot] = saving
                reduced_costs[slot] = reduced_cost
                returned = min(returned + 1, len(groups))
                worst_returned = position_of_largest(reduced_costs, returned)
        width = grown
        sets, next_sets = next_sets, sets
        sketches, next_sketches = next_sketches, sketches
    return returned
