"""Column generation with a dive: the one loop by which every service is matched in every space.

Groups are grown on estimates, the relaxation prices the riders, the columns that it uses are
measured, and the surest of those are fixed. New columns are then found for the riders left.

The master problem is set packing: choose disjoint groups (the columns) with the greatest saving
over everyone going alone. `relaxation` solves its linear relaxation, and `heuristic_pricing` finds
new columns.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ridesharing_core.matching.column_pool import sums_over
from ridesharing_core.matching.effort import Settings
from ridesharing_core.matching.heuristic_pricing import grow_groups
from ridesharing_core.matching.partitions import completed, in_whole
from ridesharing_core.matching.relaxation import Relaxation
from ridesharing_core.matching.subproblem import Subproblem
from ridesharing_core.model.parameters import TOLERANCE
from ridesharing_core.model.rides import EMPTY
from ridesharing_core.support.arrays import Floats, Ints

_SAMPLE_EVERY = 7
"""The scale is estimated from one in this many of the first groups."""
_SCALE_OF_SOLO = 0.1
"""Where no group is found, the scale is this share of the mean cost alone."""
_MIN_SCALE_OF_SAVING = 0.05
"""Identical requests lose nothing, so the scale is at least this share of a rider's saving."""


class Seeds(NamedTuple):
    """The columns and duals of a search on a narrower service, for a wider one to start from."""

    groups: Ints
    savings: Floats
    duals: Floats
    scale: float


def first_relaxation(subproblem: Subproblem, settings: Settings) -> Relaxation:
    """Solve a subproblem's linear relaxation from nothing, by `settings.rounds` of pricing.

    The result holds the candidate groups, their shares, and each rider's dual: the metres of
    driving that they could save elsewhere.
    """
    data = subproblem.data
    shares = subproblem.seat_shares
    # The first duals are what each rider would save in a full vehicle of identical trips.
    ideal = subproblem.solo * (1 - shares)
    groups, savings = grow_groups(data, subproblem.neighbours, ideal, settings.beam, np.inf)
    scale = _typical_loss(groups[::_SAMPLE_EVERY], savings[::_SAMPLE_EVERY], subproblem.solo)
    # Nobody's dual can exceed the saving of their best group. The last entry is for empty seats.
    best_saving = np.zeros(len(subproblem) + 1)
    np.maximum.at(best_saving, groups.ravel(), np.repeat(savings, data.seats))
    relaxation = Relaxation(np.clip(ideal - scale, 0, best_saving[:-1]), data.seats, scale)
    relaxation.offer(groups, savings)
    relaxation.solve(settings.sweeps, settings.stiffness)
    for _ in range(settings.rounds - 1):
        renew(subproblem, relaxation, settings)
    return relaxation


def seeded_relaxation(subproblem: Subproblem, settings: Settings, seeds: Seeds) -> Relaxation:
    """Solve a subproblem's linear relaxation, starting from another search's `seeds`."""
    relaxation = Relaxation(seeds.duals, subproblem.data.seats, seeds.scale)
    relaxation.offer(seeds.groups, seeds.savings)
    for _ in range(settings.rounds):
        renew(subproblem, relaxation, settings)
    return relaxation


def _typical_loss(groups: Ints, savings: Floats, solo: Floats) -> float:
    """Return what a rider typically loses against sharing with identical requests, in metres."""
    if not len(groups):
        return max(_SCALE_OF_SOLO * float(solo.mean()), TOLERANCE)
    sizes = (groups != EMPTY).sum(axis=1)
    alone = sums_over(np.ascontiguousarray(groups), solo)
    loss = np.mean((alone * (1 - 1 / sizes) - savings) / sizes)
    return float(max(loss, _MIN_SCALE_OF_SAVING * np.mean(savings / sizes), TOLERANCE))


def renew(subproblem: Subproblem, relaxation: Relaxation, settings: Settings) -> None:
    """Add the groups that look good at the present duals, and solve again."""
    data = subproblem.data
    neighbours = subproblem.neighbours
    # If no group is within the slack, any that saves something will do.
    for slack in (settings.slack * relaxation.scale, np.inf):
        found = grow_groups(data, neighbours, relaxation.duals, settings.beam, slack)
        relaxation.offer(*found, settings.slack)
        if len(relaxation.pool.groups):
            break
    relaxation.solve(settings.sweeps, settings.stiffness)
    for _ in range(settings.measurings):
        _measure(subproblem, relaxation, settings)


def _measure(subproblem: Subproblem, relaxation: Relaxation, settings: Settings) -> None:
    """Measure the estimated columns that are in use and, if there were any, solve again."""
    if subproblem.evaluator.exact:
        return
    groups, _, shares = relaxation.pool
    columns = relaxation.in_use()
    # The first is measured whatever its share, so that a dive always gets further.
    columns = columns[: max(1, (shares > settings.measured_share).sum())]
    relaxation.correct(columns, subproblem.savings(groups[columns]))
    relaxation.solve(settings.step_sweeps, settings.stiffness)


def _fix(subproblem: Subproblem, relaxation: Relaxation, fraction: float) -> Ints:
    """Fix measured groups, largest share first, for a `fraction` of the free riders."""
    order = relaxation.in_use()
    order = order[subproblem.is_measured(relaxation.pool.groups[order])]
    return relaxation.fix(order, fraction)


def dive(
    subproblem: Subproblem,
    relaxation: Relaxation,
    settings: Settings,
    on_seated: Callable[[float], None],
) -> Ints:
    """Round a relaxation to a plan, by fixing its surest groups a few at a time.

    Gives groups that hold every rider of the subproblem once. `on_seated` hears the fraction of
    riders seated. The relaxation is used up.
    """
    count = len(subproblem)
    riders = np.arange(len(subproblem))
    fixed = [relaxation.pool.groups[:0]]
    while len(relaxation.pool.groups):
        while len(relaxation.pool.groups) and relaxation.free.mean() > settings.renew_at:
            if settings.cut_every and len(fixed) % settings.cut_every == 0:
                relaxation.cut()
                relaxation.solve(settings.step_sweeps, settings.stiffness)
            _measure(subproblem, relaxation, settings)
            fixed.append(in_whole(_fix(subproblem, relaxation, settings.step), riders))
            relaxation.solve(settings.step_sweeps, settings.stiffness)
            on_seated(1 - relaxation.free.sum() / count)
        if not relaxation.free.any():
            break

        # The riders left have lost many of their neighbours, so index and price them afresh.
        subproblem = subproblem.part(np.flatnonzero(relaxation.free))
        riders = riders[subproblem.riders]
        relaxation = relaxation.among(subproblem.riders)
        renew(subproblem, relaxation, settings)
    return completed(np.concatenate(fixed), count)
