"""Large neighbourhood search: regions of whole groups are planned again, each on its own."""

import numpy as np

from ridesharing_core.matching.annealing import anneal
from ridesharing_core.matching.column_generation import dive, renew
from ridesharing_core.matching.effort import Settings
from ridesharing_core.matching.neighbours import build_tree
from ridesharing_core.matching.partitions import best_of_both, in_whole, riders_in
from ridesharing_core.matching.relaxation import Relaxation
from ridesharing_core.matching.subproblem import Subproblem
from ridesharing_core.model.problem import TIME, ProblemData, data_of
from ridesharing_core.support.arrays import Ints
from ridesharing_core.support.threads import in_parallel


def replan_regions(
    subproblem: Subproblem,
    relaxation: Relaxation,
    groups: Ints,
    settings: Settings,
    riders_in_region: int,
    seed: int,
) -> Ints:
    """Plan regions of the city again, and keep what is cheaper than `groups`.

    A region is whole groups of similar trips, with about `riders_in_region` riders at most. Its
    search starts from its part of `relaxation`. Each seed cuts the regions differently.
    """

    def replan(rows: Ints) -> Ints:
        region = subproblem.part(riders_in(groups[rows]))
        part = relaxation.among(region.riders)
        part.solve(settings.sweeps, settings.stiffness)
        renew(region, part, settings)
        prices = region.solo - part.duals
        planned = dive(region, part, settings, lambda _: None)
        heat = settings.heat * part.scale
        annealed = anneal(region, planned, prices, heat, settings.moves, seed)
        return in_whole(annealed, region.riders)

    halvings = max(0, int(np.ceil(np.log2(len(subproblem) / riders_in_region))))
    regions = np.array_split(_shuffled_tree_order(subproblem, groups, seed), 1 << halvings)
    return best_of_both(subproblem, groups, np.concatenate(in_parallel(replan, regions)))


def _shuffled_tree_order(subproblem: Subproblem, groups: Ints, seed: int) -> Ints:
    """Return the groups' order in a k-d tree over randomly stretched and turned axes."""
    random = np.random.default_rng(seed)
    leaders = data_of(subproblem.data, groups[:, 0])
    # The Q of a random matrix is a random rotation. The columns before `TIME` are the trip.
    turned = np.linalg.qr(random.normal(size=(TIME, TIME)))[0] * random.uniform(0.5, 2, TIME)
    leaders.riders[:, :TIME] = leaders.riders[:, :TIME] @ turned
    return build_tree(ProblemData(*leaders))[0]
