"""The parts of the quick search, each against a plain method."""

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.spatial.distance import cdist

from ridesharing_core import Parameters
from ridesharing_core.matching.descent import descend
from ridesharing_core.matching.heuristic_pricing import Beam, grow_groups
from ridesharing_core.matching.subproblem import Subproblem
from ridesharing_core.matching.subset_row_cuts import rows_with_cuts
from ridesharing_core.model.problem import TIME
from ridesharing_core.model.rides import EMPTY
from tests.cities import service_at


def random_groups(random, riders, count, sizes):
    groups = np.full((count, max(sizes)), EMPTY, np.int32)
    for group, size in zip(groups, random.choice(sizes, count), strict=True):
        group[:size] = np.sort(random.choice(riders, size, replace=False))
    return groups


@pytest.mark.parametrize("count", [1, 2, 16, 17, 40, 129, 300, 1100])
@pytest.mark.parametrize("layout", ["city", "grid", "two towns"])
@pytest.mark.parametrize("most", [16, 96])
def test_neighbours_are_the_nearest_within_the_radius_and_the_window(count, layout, most):
    random = np.random.default_rng(count)
    points = random.normal(0, 600, (count, 4))
    minutes = random.uniform(0, 20, count)
    if layout == "grid":
        points = np.round(points / 800) * 800
        minutes = np.round(minutes / 5) * 5
    if layout == "two towns":
        points[::2] += 400_000
    points[:, 2] += 9000
    riders = Subproblem.of(service_at(points, minutes, Parameters(window=5)), most)
    table = riders.data.riders
    apart = cdist(table[:, :TIME], table[:, :TIME])
    np.fill_diagonal(apart, np.inf)
    apart[(apart > 1600.000002) | (abs(table[:, [TIME]] - table[:, TIME]) > 5.000001)] = np.inf
    for rider, row in enumerate(riders.neighbours):
        found = row[row != EMPTY]
        nearest = np.sort(apart[rider])[:most]
        assert len(set(found)) == len(found)
        assert apart[rider, found] == pytest.approx(nearest[np.isfinite(nearest)], abs=0.2)


@pytest.mark.parametrize("seed", range(5))
def test_a_group_pays_the_cuts_of_which_it_holds_two_riders(seed):
    random = np.random.default_rng(seed)
    groups = random_groups(random, 12, 60, [2, 3, 4, 6])
    cuts = random_groups(random, 12, 20, [3])
    for group, row in zip(groups, rows_with_cuts(groups, cuts, 12, 30), strict=True):
        paid = [12 + k for k, cut in enumerate(cuts) if len(set(cut) & set(group)) >= 2]
        assert sorted(row[row != EMPTY]) == [*group[group != EMPTY], *paid]


@pytest.mark.parametrize("seed", range(5))
def test_descent_reaches_the_optimum_of_the_linear_program(seed):
    random = np.random.default_rng(seed)
    groups = random_groups(random, 30, 200, [2, 3, 4])
    savings = (groups != EMPTY).sum(axis=1) * random.uniform(50, 100, len(groups))
    uses = np.array([(groups == rider).any(axis=1) for rider in range(30)])
    optimum = -linprog(-savings, A_ub=uses, b_ub=np.ones(30)).fun
    shares = np.zeros(len(groups))
    duals = np.zeros(30)
    descend(groups, savings, shares, duals, 20_000, 3.0)
    assert (uses @ shares).max() < 1.001
    assert [shares @ savings, duals.sum()] == pytest.approx([optimum, optimum], rel=1e-3)


@pytest.mark.parametrize(
    "settings", [{}, {"alpha": 1.1}, {"max_delay": 8}, {"max_walk": 500}, {"value_of_time": 10}]
)
def test_pricing_the_best_guesses_finds_nearly_all_that_pricing_every_group_finds(settings):
    random = np.random.default_rng(0)
    points = random.normal(0, 300, (400, 4)) + np.array([0, 0, 6000, 0])
    service = service_at(points, random.uniform(0, 10, 400), Parameters(**settings))
    riders = Subproblem.of(service, 16)
    duals = np.zeros(400)
    guessed, everything = (
        grow_groups(riders.data, riders.neighbours, duals, Beam(3, tries, tries, 1), np.inf)
        for tries in (4, 48)
    )
    assert guessed[1] == pytest.approx(riders.savings(guessed[0]), rel=2e-3)
    assert guessed[1].sum() > 0.995 * everything[1].sum()
