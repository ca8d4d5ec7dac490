"""The quick search: optimal in small clusters, and near-optimal in large ones.

Small clusters are solved exactly. The other riders are cut into blocks, each block is planned by
column generation with a dive, and annealing then polishes the whole.
"""

from typing import NamedTuple

import numpy as np

from ridesharing_core.matching.annealing import anneal
from ridesharing_core.matching.column_generation import (
    Seeds,
    dive,
    first_relaxation,
    seeded_relaxation,
)
from ridesharing_core.matching.column_pool import renumbered
from ridesharing_core.matching.decomposition import blocks_of
from ridesharing_core.matching.effort import SEEDED, USUAL_SEATS, settings_for
from ridesharing_core.matching.identical_requests import repack_identical
from ridesharing_core.matching.outcome import Outcome, Proof
from ridesharing_core.matching.partitions import (
    best_of_both,
    in_part,
    in_whole,
    numbers_in,
    riders_in,
)
from ridesharing_core.matching.small_clusters import settle_small_clusters
from ridesharing_core.matching.subproblem import Subproblem
from ridesharing_core.model.rides import each_alone, is_shared, widened
from ridesharing_core.model.service import Service
from ridesharing_core.support.arrays import Floats, Ints
from ridesharing_core.support.progress import Progress, no_progress, part_of
from ridesharing_core.support.threads import OnDone, in_parallel_reporting

_FINDING = "Finding riders with similar trips"
_ORDER_NOT_PROVEN = "The order of the stops is proven cheapest only for rides of up to four."


class _PlannedBlock(NamedTuple):
    """One block's plan, and the columns that its first relaxation used."""

    groups: Ints
    columns: Ints
    savings: Floats
    scale: float


def match(service: Service, progress: Progress = no_progress) -> Outcome:
    """Put every rider in one feasible group. The same requests always give the same groups.

    Gives the groups, as rows of indices into the service's requests. Its proof has a lower bound,
    in metres of driving, only where every cluster was small enough to solve exactly. `progress`
    gets the fraction done and a phrase, and cancels the search by raising.
    """
    return _match(service, progress)[0]


def _match(service: Service, progress: Progress) -> tuple[Outcome, Seeds | None]:
    """Do `match`, and also return the seeds that a wider service could start from, if any."""
    count = len(service.requests)
    seats = service.parameters.seats
    if count <= 1 or seats == 1:
        return _settled(service, each_alone(count, seats)), None
    progress(0.0, _FINDING)
    everyone = Subproblem.of(service, settings_for(service, "quick", seats).neighbours)
    # On a whole day this takes seconds, in which a cancellation should be heard.
    in_parallel_reporting(
        lambda each, _: each.neighbours, [everyone], lambda _: progress(0.0, _FINDING)
    )
    settled = settle_small_clusters(everyone)
    if len(riders_in(settled)) == count:
        return _settled(service, in_whole(settled, everyone.riders)), None
    # Whatever a narrower service can do, this one can: start from exactly those plans.
    starts = []
    seeds = None
    done = 0.0
    for narrower in service.special_cases:
        # The part of the progress bar that this search gets: one with several stops is slower.
        share = 0.45 if narrower.joins_on_the_way else 0.1
        found, its_seeds = _match(narrower, part_of(progress, done, done + share))
        start = in_part(found.groups, everyone.riders, count)
        starts.append(start[np.argsort(start[:, 0])])
        if its_seeds and narrower.joins_on_the_way:
            seeds = _seeds_among(its_seeds, everyone.riders)
        done += share
    groups, seeds = _search(everyone, starts, seeds, part_of(progress, done, 1))
    # The search takes in the small clusters too: that is cheaper than indexing the rest again.
    groups = np.concatenate([groups[~np.isin(groups[:, 0], riders_in(settled))], settled])
    proof = Proof(note="" if everyone.evaluator.exact else service.why_no_bound)
    seeds = _seeds_among(seeds, np.argsort(everyone.riders)) if service.joins_on_the_way else None
    return Outcome(in_whole(groups, everyone.riders), proof), seeds


def _settled(service: Service, groups: Ints) -> Outcome:
    """Return the outcome for groups that an exhaustive search chose: their cost is the bound."""
    if not service.measures_exactly:
        return Outcome(groups, Proof(note=_ORDER_NOT_PROVEN))
    shared = is_shared(groups)
    cost = service.costs(service.measure(groups[shared])).sum()
    return Outcome(groups, Proof(lower_bound=float(cost + service.solo[groups[~shared, 0]].sum())))


def _seeds_among(seeds: Seeds, riders: Ints) -> Seeds:
    """Return the seeds of some of the riders, numbered in the order given."""
    groups, rows = renumbered(seeds.groups, numbers_in(riders, len(seeds.duals)))
    return Seeds(groups, seeds.savings[rows], seeds.duals[riders], seeds.scale)


def _search(
    subproblem: Subproblem, starts: list[Ints], seeds: Seeds | None, progress: Progress
) -> tuple[Ints, Seeds]:
    """Return a plan that is no dearer than any of `starts`, and seeds from its relaxation."""
    seats = subproblem.data.seats
    settings = SEEDED if seeds else settings_for(subproblem.evaluator.service, "quick", seats)
    if seats > USUAL_SEATS:
        # Whatever four seats can do, more can.
        fewer, _ = _search(subproblem.with_seats(USUAL_SEATS), [], None, part_of(progress, 0, 0.2))
        starts = [*starts, widened(fewer, seats)]
        progress = part_of(progress, 0.2, 1)
    progress(0.1, "Forming rides")
    duals = np.empty(len(subproblem))

    def plan(block: Subproblem, on_done: OnDone) -> _PlannedBlock:
        if seeds is None:
            relaxation = first_relaxation(block, settings)
        else:
            relaxation = seeded_relaxation(block, settings, _seeds_among(seeds, block.riders))
        duals[block.riders] = relaxation.duals
        used = relaxation.in_use()
        columns = relaxation.pool.groups[used]
        savings = relaxation.pool.savings[used]
        groups = dive(block, relaxation, settings, lambda done: on_done(0.4 + 0.6 * done))
        return _PlannedBlock(
            in_whole(groups, block.riders),
            in_whole(columns, block.riders),
            savings,
            relaxation.scale,
        )

    planned = in_parallel_reporting(
        plan, blocks_of(subproblem), lambda done: progress(0.1 + 0.7 * done, "Forming rides")
    )
    groups = np.concatenate([block.groups for block in planned])
    columns = np.concatenate([block.columns for block in planned])
    savings = np.concatenate([block.savings for block in planned])
    scale = float(np.mean([block.scale for block in planned]))
    for start in starts:
        groups = best_of_both(subproblem, start, groups)
    # Swaps also mend the seams between blocks.
    progress(0.8, "Swapping riders between rides")
    prices = subproblem.solo - duals
    groups = anneal(subproblem, groups, prices, settings.heat * scale, settings.moves)
    return repack_identical(subproblem, groups), Seeds(columns, savings, duals, scale)
