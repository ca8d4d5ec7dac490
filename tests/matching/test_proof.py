import signal
import threading
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from ridesharing_core import Parameters, RidesharingError, solve
from ridesharing_core.matching import improving, quick, small_clusters
from ridesharing_core.matching.blocking_groups import Blocking
from ridesharing_core.matching.bounds import dual_bound
from ridesharing_core.matching.bounds.integer_program import choose_exactly
from ridesharing_core.matching.column_generation import first_relaxation
from ridesharing_core.matching.effort import settings_for
from ridesharing_core.matching.improving import improve_and_prove
from ridesharing_core.matching.outcome import BoundError, Proof
from ridesharing_core.matching.partitions import in_whole
from ridesharing_core.model.rides import each_alone
from ridesharing_core.plan.solution import Solution
from ridesharing_core.plan.solving import improve
from tests.brute_force import Model, as_tuples
from tests.cities import commuters, service_at
from tests.matching.cases import random_case, subproblem_of
from tests.real_data import real_file


@pytest.fixture
def no_exact_clusters(monkeypatch):
    """Small cities would otherwise be solved outright, and never reach the bound."""
    monkeypatch.setattr(small_clusters, "small_clusters", lambda neighbours, largest: [])


@pytest.mark.usefixtures("no_exact_clusters")
@pytest.mark.parametrize("seed", range(1000, 1250))
def test_every_bound_lies_under_the_optimum_and_every_plan_above(seed):
    case = points, _, parameters, *_ = random_case(seed, count=4 + seed % 4)
    model = Model(*case)
    steps = []
    found = improve_and_prove(
        service_at(*case), each_alone(len(points), parameters.seats), on_step=steps.append
    )
    optimum = model.optimum()[0]
    cost = model.checked_cost(found.groups)
    bounds = [found.proof.lower_bound, *(step.lower_bound for step in steps)]
    assert max(bounds) - 1e-4 <= optimum <= cost + 1e-4
    assert found.proof.lower_bound == pytest.approx(optimum, abs=1e-3)


@pytest.mark.parametrize("seed", range(2000, 2008))
def test_bounds_on_larger_cities_hold_against_every_subset_of_riders(seed):
    case = random_case(seed, count=15)
    model = Model(*case)
    found = improve_and_prove(service_at(*case), quick.match(service_at(*case)).groups)
    optimum = model.least_cost()
    assert found.proof.lower_bound - 1e-4 <= optimum <= model.checked_cost(found.groups) + 1e-4


@pytest.mark.parametrize("seed", range(3000, 3040))
def test_a_search_that_runs_out_of_room_or_steps_still_gives_a_valid_bound(seed, monkeypatch):
    monkeypatch.setattr(dual_bound, "_COLUMNS_PER_RIDER", 1)
    monkeypatch.setattr(dual_bound, "_STEPS_PER_RIDER", [0.0, 100.0, 1e9][seed % 3])
    case = random_case(seed, count=7)
    subproblem = subproblem_of(service_at(*case))
    relaxation = first_relaxation(
        subproblem, settings_for(subproblem.evaluator.service, "quick", 4)
    )
    relaxation.multipliers *= np.random.default_rng(seed).uniform(0, 1, 7)
    multipliers = dual_bound.covering_multipliers(subproblem, relaxation)
    assert dual_bound.bound_from(subproblem, multipliers) <= Model(*case).optimum()[0] + 1e-4


@pytest.mark.parametrize("seed", range(4000, 4120))
def test_the_pruned_search_finds_exactly_the_cars_that_enumeration_finds(seed):
    count = 10
    points, minutes, parameters, *own = random_case(seed, count)
    if seed % 4 == 0:
        # Enough riders for a tree of several leaves.
        count = 60
        points, minutes, parameters, *own = random_case(seed, count)
        parameters = replace(parameters, seats=2)
    model = Model(points, minutes, parameters, *own)
    subproblem = subproblem_of(service_at(points, minutes, parameters, *own))
    alone = np.array([model.cost((rider,)) for rider in range(count)])
    prices = alone * np.random.default_rng(seed).uniform(0.25, 1, count)
    surplus = (alone - prices)[subproblem.riders]
    cars, _, complete_below = dual_bound.price_exactly(subproblem, surplus, 0.0, 1000)
    expected = [
        g for g in model.feasible_groups(smallest=2) if model.cost(g) < prices[list(g)].sum()
    ]
    assert sorted(as_tuples(in_whole(cars, subproblem.riders))) == sorted(expected)
    assert complete_below.min() == 0


@pytest.mark.parametrize("seed", range(5000, 5080))
def test_blocking_groups_are_those_of_brute_force(seed):
    points, minutes, parameters, *own = random_case(seed, count=9)
    model = Model(points, minutes, replace(parameters, guarantee=None), *own)
    paid = np.array([model.cost((rider,)) for rider in range(9)])
    paid *= np.random.default_rng(seed).uniform(0.2, 1.05, 9)
    gains = {
        group: paid[list(group)].sum() - model.cost(group) for group in model.feasible_groups()
    }
    blocking = Blocking(service_at(points, minutes, parameters, *own), paid)
    blocked = 0
    for rider in range(9):
        best = max(gain for group, gain in gains.items() if rider in group)
        found = blocking.search_for(rider)
        assert (found is not None) == (best > 1e-6)
        if found:
            blocked += 1
            assert rider in found.riders
            assert found.gain == pytest.approx(best, abs=1e-4)
            assert gains[tuple(found.riders)] == pytest.approx(best, abs=1e-4)
    share = blocking.survey()
    assert (share.share, share.exact) == (pytest.approx(blocked / 9), True)


def test_above_four_seats_a_blocking_group_is_real_but_not_called_exact():
    trips = commuters(40, spread=150, length=9000)
    parameters = Parameters(seats=6)
    model = Model(trips.points, None, parameters)
    paid = np.array([model.cost((rider,)) for rider in range(40)])
    blocking = Blocking(service_at(trips.points, None, parameters), paid)
    group = tuple(blocking.search_for(0).riders)
    assert len(group) == 6 and model.feasible(group) and not blocking.exact
    assert blocking.search_for(0).gain == pytest.approx(
        paid[list(group)].sum() - model.cost(group), abs=0.5
    )


def test_a_sampled_share_of_blocked_riders_brackets_the_full_count():
    plan = solve(commuters(3000, spread=2500, length=8000))
    paid = plan.solution.fares("shapley_total", 0) + plan.solution.walk_cost
    blocking = Blocking(plan.solution.service, paid)
    counted = np.mean([blocking.search_for(i) is not None for i in range(3000)])
    sampled = blocking.survey()
    assert not sampled.exact and 0 < sampled.low <= counted <= sampled.high < 1


def test_stopping_keeps_the_best_plan_and_a_valid_bound():
    plan = solve(commuters(600))
    stop = threading.Event()
    finished = improve(plan).summary
    stopped = improve(
        plan, stop=stop, on_step=lambda step: step.fraction > 0.1 and stop.set()
    ).summary
    assert stopped["stopped"] and not finished["stopped"]
    assert stopped["lower_bound"] <= finished["total_cost"] <= stopped["total_cost"]
    assert stopped["total_cost"] <= plan.summary["total_cost"]


@pytest.mark.parametrize("source", ["first_bound", "bound_from"])
def test_a_bound_above_the_plan_is_an_error_and_no_proof(source, monkeypatch):
    plan = solve(commuters(300))
    right = getattr(improving, source)
    monkeypatch.setattr(improving, source, lambda *given: right(*given) + plan.solution.total_cost)
    with pytest.raises(BoundError):
        improve(plan)


def test_no_solution_takes_a_bound_a_millimetre_above_its_cost():
    found = solve(commuters(60)).solution
    assert Solution(found.service, found.groups, Proof(lower_bound=found.total_cost)).is_optimal
    with pytest.raises(BoundError):
        Solution(found.service, found.groups, Proof(lower_bound=found.total_cost + 1e-3))


def test_ctrl_c_during_the_integer_program_reaches_the_caller_and_ends_the_search():
    random = np.random.default_rng(0)
    groups = np.argsort(random.random((3000, 200)))[:, :4].astype(np.int32)
    before = set(threading.enumerate())
    savings = random.uniform(9, 10, 3000)
    ctrl_c = partial(signal.raise_signal, signal.SIGINT)
    # A test run that was started in the background ignores the signal.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            choose_exactly(groups, savings, ctrl_c)
    finally:
        signal.signal(signal.SIGINT, inherited)
    for thread in set(threading.enumerate()) - before:
        thread.join(5)
        assert not thread.is_alive()


def test_the_best_plan_is_the_same_on_any_number_of_threads(monkeypatch):
    summaries = []
    for threads in ["1", "3"]:
        monkeypatch.setenv("RIDESHARING_THREADS", threads)
        summaries.append(solve(commuters(600, spread=1100), effort="best").summary)
    assert summaries[0] == summaries[1]


def test_many_seats_get_no_bound_and_are_told_so():
    summary = solve(commuters(60), Parameters(seats=6), effort="best").summary
    assert summary["lower_bound"] is None and "4 seats" in summary["bound_note"]


def test_a_quick_plan_of_a_large_cluster_claims_nothing():
    summary = solve(commuters(60)).summary
    assert (summary["lower_bound"], summary["optimal"]) == (None, False)


@pytest.mark.parametrize("settings", [{"effort": "fast"}, {"effort": "best", "time_limit": 0}])
def test_a_bad_effort_or_time_limit_is_refused(settings):
    with pytest.raises(RidesharingError):
        solve(commuters(3), **settings)


def test_three_hundred_real_trips_are_proven_optimal():
    summary = solve(
        real_file("nyc/rush_300.csv"), Parameters(price_per_km=1000), effort="best"
    ).summary
    assert summary["optimal"] and 616_239 <= summary["total_cost"] <= 616_265
