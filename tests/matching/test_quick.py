from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from sklearn.cluster import DBSCAN

from benchmarks.known_plans import KNOWN_PLANS
from ridesharing_core import Parameters, read_trips, solve
from ridesharing_core.matching import decomposition
from ridesharing_core.matching.quick import match
from ridesharing_core.matching.small_clusters import small_clusters
from tests.brute_force import Model, as_tuples
from tests.cities import commuters, service_at, trips_at
from tests.matching.cases import random_case, subproblem_of
from tests.real_data import real_file


@pytest.mark.parametrize("seed", range(400))
def test_small_cities_get_the_cheapest_partition_with_the_fewest_cars(seed):
    case = random_case(seed, count=2 + seed % 6, most_seats=5 if seed % 6 < 4 else 4)
    model = Model(*case)
    found = match(service_at(*case))
    cost, cars = model.optimum()
    assert model.checked_cost(found.groups) == pytest.approx(cost, abs=1e-3)
    assert sum(map(model.is_car, as_tuples(found.groups))) == cars
    assert found.proof.lower_bound == pytest.approx(cost, abs=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_a_cluster_of_fourteen_is_exact_even_beside_a_large_one(seed):
    small = commuters(14, seed, spread=300).points
    large = commuters(60, seed).points + 50_000
    groups = match(service_at(np.concatenate([small, large]))).groups
    model = Model(small, None, Parameters())
    cost = model.checked_cost(groups[groups[:, 0] < 14])
    assert cost == pytest.approx(model.least_cost(), abs=1e-4)


def test_a_tie_goes_to_the_plan_with_fewer_cars():
    # At α = 1, sharing costs 1,000 m of driving and 1,000 m of walking: the same as two cars.
    trips = trips_at([[0, 0, 1000, 0], [0, 500, 1000, 500]])
    assert solve(trips, Parameters(alpha=1)).summary["cars"] == 1


@pytest.mark.parametrize("seed", range(120))
def test_large_clusters_keep_every_rule_and_leave_no_two_alone_who_should_share(seed):
    case = random_case(seed, count=90, most_seats=6)
    model = Model(*case)
    groups = match(service_at(*case)).groups
    model.checked_cost(groups)

    def saving(group):
        return sum(model.cost((rider,)) for rider in group) - model.cost(group)

    rides = as_tuples(groups)
    assert min(map(saving, rides)) >= -1e-3
    alone = sorted(ride[0] for ride in rides if len(ride) == 1)
    possible_pairs = filter(model.feasible, combinations(alone, 2))
    assert [pair for pair in possible_pairs if saving(pair) > 1e-3] == []


@pytest.mark.parametrize("seed", range(20))
def test_small_clusters_are_those_of_plain_dbscan(seed):
    trips = commuters(400, seed)
    parameters = Parameters(epsilon=140 + 8 * seed)
    subproblem = subproblem_of(service_at(trips.points, trips.minutes, parameters))
    apart = cdist(trips.points, trips.points)
    apart[np.abs(trips.minutes[:, None] - trips.minutes) > parameters.window] = 1e9
    labels = DBSCAN(2 * parameters.epsilon, min_samples=1, metric="precomputed").fit_predict(apart)
    clusters = [frozenset(np.flatnonzero(labels == label)) for label in set(labels)]
    found = {
        frozenset(subproblem.riders[riders]) for riders in small_clusters(subproblem.neighbours, 14)
    }
    assert found == {cluster for cluster in clusters if 1 < len(cluster) <= 14} != set()


def count_blocks(trips):
    return len(
        decomposition.blocks_of(
            subproblem_of(service_at(trips.points, trips.minutes, Parameters()))
        )
    )


def test_cutting_a_long_day_into_blocks_loses_no_rider_and_little_saving(monkeypatch):
    trips = commuters(4001, span=600)
    monkeypatch.setattr(decomposition, "_MIN_TO_CUT", 10**9)
    uncut = solve(trips).solution.total_cost
    monkeypatch.undo()
    monkeypatch.setattr(decomposition, "_MAX_IN_A_BLOCK", 1500)
    assert count_blocks(trips) == 4
    model = Model(trips.points, trips.minutes, Parameters())
    assert model.checked_cost(solve(trips).solution.groups) <= 1.004 * uncut


def test_one_dense_flow_is_not_cut():
    assert count_blocks(commuters(3000, span=4)) == 1


def test_cancelling_reaches_the_caller_from_within_the_blocks():
    def cancel_midway(fraction, doing):
        if fraction > 0.3:
            raise KeyboardInterrupt(doing)

    with pytest.raises(KeyboardInterrupt, match="Forming rides"):
        solve(commuters(3000, span=300), progress=cancel_midway)


def test_the_plan_depends_on_neither_threads_nor_earlier_work(monkeypatch):
    trips = commuters(3000, spread=1200, span=300)
    plans = []
    assert count_blocks(trips) == 2
    for threads in ["1", "2", "5"]:
        monkeypatch.setenv("RIDESHARING_THREADS", threads)
        plans.append(solve(trips).solution.groups)
        solve(trips, Parameters(alpha=1.3))
    assert np.array_equal(plans[0], plans[1]) and np.array_equal(plans[0], plans[2])


@pytest.mark.parametrize("guarantee", [None, "capped"])
def test_gamma_and_price_never_change_who_rides_together(guarantee):
    trips = commuters(500)
    parameters = Parameters(guarantee=guarantee)
    other = replace(parameters, gamma=0.9, price_per_km=1000)
    assert np.array_equal(
        solve(trips, parameters).solution.groups, solve(trips, other).solution.groups
    )


@pytest.mark.parametrize("seats", [5, 8])
@pytest.mark.parametrize("alpha", [1.0085, 1.3])
def test_more_seats_are_never_dearer_than_four(seats, alpha):
    trips = commuters(400, seats)
    four, more = (solve(trips, Parameters(seats=s, alpha=alpha)).summary for s in (4, seats))
    assert more["total_cost"] <= four["total_cost"] + 1e-9


@pytest.mark.parametrize("count", [0, 1, 2, 15, 101, 2003])
@pytest.mark.parametrize("seats", [1, 3, 4, 8])
def test_riders_who_all_make_one_trip_fill_the_fewest_cars(count, seats):
    trips = trips_at([[0, 0, 3000, 0]] * count)
    summary = solve(trips, Parameters(seats=seats, epsilon=0)).summary
    assert (summary["riders"], summary["cars"]) == (count, -(-count // seats))


@pytest.mark.parametrize("known", KNOWN_PLANS, ids=str)
def test_real_plans_lie_just_above_the_known_bounds(known):
    summary = solve(real_file(known.file), known.parameters).summary
    assert summary["solo_cost"] == pytest.approx(known.solo, abs=1)
    allowed = 1.02 if known.settings else 1.015
    assert known.bound - 1 <= summary["total_cost"] <= known.bound * allowed


@pytest.mark.parametrize(("rule", "price"), [("capped", 0.0015), ("inverse_proportional", 0.004)])
def test_a_guarantee_leaves_no_real_rider_worse_off_and_costs_little(rule, price):
    trips = read_trips(real_file("nyc/rush_15000.csv"))
    free = solve(trips)
    guaranteed = solve(trips, Parameters(guarantee=rule))
    assert free.summary["worse_off"][rule] > 0 == guaranteed.summary["worse_off"][rule]
    assert guaranteed.fares(rule).min() >= 0
    assert guaranteed.summary["total_cost"] <= free.summary["total_cost"] * (1 + price)
