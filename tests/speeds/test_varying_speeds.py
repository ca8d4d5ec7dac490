"""Timetables, routes, plans and fleets under speeds that vary, against plain restatements."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment

from benchmarks.towns import grid_town
from ridesharing_core import Parameters, solve
from ridesharing_core.matching import small_clusters
from ridesharing_core.matching.improving import improve_and_prove
from ridesharing_core.model import drive_times
from ridesharing_core.model.problem import may_share
from ridesharing_core.model.rides import as_groups, each_alone
from ridesharing_core.model.speeds import TABLE, Speeds
from ridesharing_core.plan.places.movements import DRIVES, movements_of
from ridesharing_core.plan.problems import problem_of
from ridesharing_core.plan.street_comparison import STRAIGHT, StreetComparison
from ridesharing_core.services.dispatch import SERVICES
from ridesharing_core.streets import driving
from ridesharing_core.streets.router import Router
from ridesharing_core.streets.routes import edges_driven
from ridesharing_core.streets.snapping import place
from ridesharing_core.support.compiled import kernel
from tests.cities import CRS, commuters, trips_at
from tests.fleet.oracles import OUTWEIGHS, straight_drives
from tests.services.oracle import Oracle, StraightLines
from tests.services.replay import replay
from tests.services.test_contract import RIDERS, assert_as_brute_force, small_case
from tests.speeds.made_up import wild_speeds
from tests.speeds.plain import base_metres, quickest_routes, seconds_to_drive
from tests.streets.towns import (
    cached_mixed_town,
    mixed_town,
    network_from,
    networkx_graphs,
    plain_town,
    streets,
)

seeds = st.integers(0, 10**6)


@kernel
def there_and_back(clock, leaves, base):
    arrives = drive_times.arrival(clock, leaves, base)
    return arrives, drive_times.latest_leaving(clock, arrives, base)


def clock_at(speeds):
    return problem_of(commuters(2), Parameters(), speeds=speeds).service.clock


@given(seed=seeds, leaves=st.floats(-100, 4000), base=st.floats(0, 2e6))
def test_a_drive_across_hours_takes_what_stepping_through_it_does(seed, leaves, base):
    speeds = wild_speeds(seed)
    clock = clock_at(speeds)
    expected = seconds_to_drive(speeds.hourly, 60 * (leaves + 1440), 1.25 * base) / 60
    start = np.array([leaves])
    length = np.array([base])
    assert there_and_back(clock, leaves, base) == pytest.approx(
        (leaves + expected, leaves), abs=1e-6
    )
    assert drive_times.drive_minutes(clock, start, length) == pytest.approx(expected, abs=1e-6)
    until = drive_times.drive_minutes_until(clock, start + expected, length)
    assert until == pytest.approx(expected, abs=1e-6)


@given(seed=seeds, base=st.floats(0, 1e5))
def test_leaving_later_never_arrives_earlier(seed, base):
    clock = clock_at(wild_speeds(seed))
    arrivals = [there_and_back(clock, leaves, base)[0] for leaves in np.arange(300, 600, 0.5)]
    assert (np.diff(arrivals) > 0).all()


def test_a_case_by_hand():
    """10 km from 07:50:30: 9.5 min at 30 km/h leave 5.25 km, which take 31.5 min at 10 km/h."""
    speeds = Speeds(TABLE, (30,) * 8 + (10,) * 16)
    plan = solve(trips_at([[0, 0, 10_000, 0]], [470]), Parameters(detour_factor=1), speeds=speeds)
    assert plan.riders["time_alone_min"].item() == pytest.approx(41 + 1)
    assert f"{plan.cars['end'].item():%H:%M:%S}" == "08:32:00"


@pytest.mark.parametrize("service", SERVICES)
def test_one_speed_in_every_hour_plans_as_the_constant_speed_does(service):
    trips = commuters(10, spread=200, span=3)
    parameters = Parameters(service=service, max_delay=8, value_of_time=3)
    constant = solve(trips, replace(parameters, drive_speed=22))
    hourly = solve(trips, parameters, speeds=Speeds(TABLE, (22,) * 24))
    assert constant.summary["sharers"]
    assert hourly.summary["total_cost"] == pytest.approx(constant.summary["total_cost"])
    assert hourly.solution.times.delay == pytest.approx(constant.solution.times.delay, abs=1e-9)


@pytest.mark.parametrize("table", [True, False], ids=["table", "search"])
@settings(max_examples=10)
@given(seed=seeds)
def test_routes_are_the_quickest_and_cost_their_own_metres(table, seed):
    network = mixed_town(seed)
    random = np.random.default_rng(seed)
    slowness = wild_speeds(seed, network).street_slowness
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(driving, "MAX_JUNCTIONS_IN_A_TABLE", 10**4 if table else 0)
        router = Router(network, CRS, slowness=slowness)
    points = random.uniform(0, 1360, (60, 4))
    points[:15, 2:] = points[:15, :2] + random.normal(0, 60, (15, 2))
    placement = place(router, trips_at(points).points)
    route = quickest_routes(networkx_graphs(network, placement.kerbs.ravel())[1], slowness)
    metres, base = np.transpose([route(k, k + 1) for k in range(0, placement.kerbs.size, 2)])
    assert placement.base_by_car == pytest.approx(base, abs=0.01)
    assert placement.by_car == pytest.approx(metres, abs=0.01)
    drawn = edges_driven(router.projected, *placement.kerbs.T)
    assert drawn.sum(axis=1) == pytest.approx(metres, abs=0.01)
    assert drawn @ slowness == pytest.approx(base, abs=0.01)


def test_limits_send_a_car_round_by_the_faster_road():
    xy = [(0, 0), (3000, 0), (0, 500), (3000, 500)]
    fast = {"highway": "primary", "maxspeed": "50 mph"}
    network = streets(xy, (0, 1), (0, 2, fast), (2, 3, fast), (3, 1, fast))
    trips = trips_at([[0, 0, 3000, 0]], [480])
    assert solve(trips, streets=network).summary["vehicle_km"] == pytest.approx(3, rel=0.005)
    plan = solve(trips, streets=network, speeds="limits")
    assert plan.summary["vehicle_km"] == pytest.approx(4, rel=0.005)
    assert "states one for 57% of" in plan.trips.notes[-1]
    for factor in (0.7, 0.5):
        again = plan.repriced(Parameters(speed_factor=factor))
        minutes = 60 * 4 / (factor * 80.467) + 1
        assert again.riders["time_alone_min"].item() == pytest.approx(minutes, rel=0.005)
    straight = StreetComparison(plan).solutions[STRAIGHT]
    assert straight.times.alone == pytest.approx(60 * 3 * 1.39 / (0.7 * 80.467) + 1, rel=0.005)


class TimedOracle(Oracle):
    def __init__(self, plain, speeds, network=None, space=None):
        self.speeds = speeds
        if network is None:
            self.base = lambda a, b: 1.25 * base_metres(speeds.by_length, plain.space.drive(a, b))
        else:
            graph = networkx_graphs(network, space.places)[1]
            route = quickest_routes(graph, speeds.street_slowness)
            plain.space.drive = lambda a, b: route(a, b)[0]
            self.base = lambda a, b: route(a, b)[1]
        caps = np.where(plain.pinned, 0, plain.caps)
        super().__init__(plain.space, plain.seconds / 60, plain.limits, plain.parties, caps)

    def drive_seconds(self, leaves, start, end):
        return seconds_to_drive(self.speeds.hourly, leaves, self.base(start, end))


def timed_case(seed, service, on_streets):
    """The contract's small case, with rides that are under way when the clock strikes eight."""
    network = cached_mixed_town(seed % 4) if on_streets else None
    speeds = wild_speeds(seed // 2, network)
    plan, plain = small_case(seed, service, on_streets, speeds=speeds, start=471 + seed % 8)
    return plan, TimedOracle(plain, speeds, network, plan.solution.space)


@pytest.mark.parametrize("on_streets", [False, True], ids=["plane", "streets"])
@pytest.mark.parametrize("service", SERVICES)
@pytest.mark.parametrize("seed", range(16))
def test_rides_plans_and_sub_groups_are_those_of_brute_force(seed, service, on_streets):
    assert_as_brute_force(*timed_case(seed, service, on_streets))


@pytest.mark.parametrize("seed", range(24))
def test_the_lower_bound_holds(seed, monkeypatch):
    monkeypatch.setattr(small_clusters, "small_clusters", lambda neighbours, largest: [])
    plan, oracle = timed_case(seed, "meeting_points", on_streets=False)
    found = improve_and_prove(plan.solution.service, each_alone(RIDERS, plan.parameters.seats))
    assert found.proof.lower_bound == pytest.approx(oracle.best(tuple(range(RIDERS)))[0], abs=1e-3)


@kernel
def is_kept(data, a, b):
    apart = ((data.riders[a, :4] - data.riders[b, :4]) ** 2).sum()
    in_window = abs(data.riders[a, 4] - data.riders[b, 4]) <= data.window
    return may_share(data, a, b) and apart <= data.pair_limit and in_window


@pytest.mark.parametrize("service", SERVICES)
@pytest.mark.parametrize("seed", range(4))
def test_pruning_loses_no_feasible_pair(seed, service):
    random = np.random.default_rng(seed)
    speeds = wild_speeds(seed)
    count = 40
    points = random.uniform(0, 600, (count, 4)) + np.array([0, 0, 2500, 0])
    trips = trips_at(points, random.uniform(462, 484, count))
    parameters = Parameters(service=service, max_delay=4, window=None, value_of_time=2 * (seed > 1))
    engine = problem_of(trips, parameters, speeds=speeds).service
    plain = Oracle(
        StraightLines(trips.points, parameters.detour_factor),
        trips.minutes, parameters, np.ones(count, int), np.full(count, np.inf),
    )  # fmt: skip
    oracle = TimedOracle(plain, speeds)
    pairs = [(a, b) for b in range(count) for a in range(b)]
    expected = np.array([oracle.ride(pair)[0] for pair in pairs])
    assert 5 < np.isfinite(expected).sum() < len(pairs)
    assert engine.costs_within_caps(as_groups(pairs, 2))[0] == pytest.approx(expected, abs=1e-4)
    assert all(is_kept(engine.data, *pairs[k]) for k in np.flatnonzero(np.isfinite(expected)))


@pytest.mark.parametrize("service", SERVICES)
@pytest.mark.parametrize("seed", range(4))
def test_exported_tables_replay(seed, service):
    trips = commuters(150, seed, spread=350, span=25)
    trips = trips_at(trips.points - trips.points.min(axis=0)[[0, 1, 0, 1]], trips.minutes - 20)
    parameters = Parameters(
        service=service, seats=[4, 6][seed % 2], max_delay=6, value_of_time=seed
    )
    plan = solve(trips, parameters, speeds=wild_speeds(seed))
    assert plan.summary["sharers"] > 30
    replay(plan.riders, plan.cars, plan.stops, plan.summary)


@pytest.mark.parametrize("table", [True, False], ids=["table", "search"])
@pytest.mark.parametrize("service", SERVICES)
def test_a_crowd_on_streets_is_timed_by_its_routes_and_keeps_the_cap(service, table, monkeypatch):
    monkeypatch.setattr(driving, "MAX_JUNCTIONS_IN_A_TABLE", 10**4 if table else 0)
    network = network_from(*grid_town(10, 10, 150.0, jitter=20))
    # Other speeds for each case, so that no router comes from the cache.
    speeds = wild_speeds(int(table), network)
    random = np.random.default_rng(0)
    points = random.uniform(0, 500, (60, 4)) + np.array([0, 0, 800, 800])
    trips = trips_at(points, random.uniform(470, 481, 60))
    plan = solve(
        trips, Parameters(service=service, seats=5, max_delay=5), streets=network, speeds=speeds
    )
    solution = plan.solution
    rides = plan.solution.rides
    assert bool(len(solution.space.router.roads.table)) == table
    route = quickest_routes(
        networkx_graphs(network, solution.space.places)[1], speeds.street_slowness
    )
    legs = movements_of(plan).legs
    played = legs.take(np.isin(legs.kind, DRIVES))
    for (start, end), (leaves, arrives) in zip(played.places.tolist(), played.moving, strict=True):
        seconds = seconds_to_drive(speeds.hourly, 60 * leaves, route(start, end)[1])
        assert 60 * (arrives - leaves) == pytest.approx(seconds, abs=0.01)
    assert rides.drive.sum() == pytest.approx(sum(route(*hop)[0] for hop in played.places.tolist()))
    assert plan.summary["sharers"] > 20 and solution.times.delay.max() <= 5 + 1e-6


@pytest.mark.parametrize("on_streets", [False, True], ids=["plane", "streets"])
@pytest.mark.parametrize("seed", range(4))
def test_the_fleet_is_that_of_a_dense_assignment(seed, on_streets):
    random = np.random.default_rng(seed)
    network = plain_town() if on_streets else None
    speeds = wild_speeds(seed, network)
    trips = trips_at(random.uniform(0, 3000, (90, 4)), random.uniform(440, 530, 90))
    plan = solve(trips, Parameters(max_empty=6), streets=network, speeds=speeds, fleet=True)
    rides = plan.solution.rides
    leaves = 60 * plan.solution.timetable.leaves
    if on_streets:
        places = plan.solution.space.places[rides.places.ravel()]
        route = quickest_routes(networkx_graphs(network, places)[1], speeds.street_slowness)
        every = range(len(rides))
        metres, base = np.transpose([[route(2 * a + 1, 2 * b) for a in every] for b in every])
    else:
        metres = straight_drives(plan)
        base = 1.25 * np.vectorize(lambda length: base_metres(speeds.by_length, length))(metres)
    starts = leaves[:, 0] - 30
    sets_off = np.maximum(leaves[:, -1:], starts - 360)
    takes = np.vectorize(lambda *drive: seconds_to_drive(speeds.hourly, *drive))
    costs = np.where(sets_off + takes(sets_off, base) <= starts, metres, OUTWEIGHS)
    chosen = costs[linear_sum_assignment(costs)]
    vehicles = plan.fleet.shared
    assert plan.summary["fleet_optimal"]
    assert plan.summary["vehicles"] == (chosen == OUTWEIGHS).sum() < len(rides) / 1.5
    assert vehicles.empty.sum() == pytest.approx(chosen[chosen < OUTWEIGHS].sum(), abs=0.2)
    after = np.flatnonzero(vehicles.before >= 0)
    driven = takes(60 * vehicles.sets_off[after], base[vehicles.before[after], after])
    assert 60 * vehicles.empty_minutes[after] == pytest.approx(driven, abs=0.01)


def test_saved_rides_get_their_times_back():
    network = mixed_town(1)
    speeds = wild_speeds(1, network)
    random = np.random.default_rng(0)
    trips = trips_at(random.uniform(0, 500, (30, 4)) + np.array([0, 0, 800, 800]), np.full(30, 476))
    plan = solve(trips, Parameters(service="door_to_door"), streets=network, speeds=speeds)
    solution = plan.solution
    in_metres = replace(solution.rides, base_hops=np.empty(0))
    problem = problem_of(trips, plan.parameters, network, speeds=speeds)
    assert problem.plan(solution.groups, solution.proof, in_metres).summary == plan.summary
