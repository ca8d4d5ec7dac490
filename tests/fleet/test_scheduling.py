from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ridesharing_core import Parameters, read_trips, solve
from ridesharing_core.fleet import scheduling
from ridesharing_core.services.dispatch import SERVICES
from ridesharing_core.streets.network import DRIVE, STOP, WALK
from tests.cities import KNOWN_TRIPS, commuters, stops_at, trips_at
from tests.exports.plans import grid_town
from tests.fleet.oracles import best_fleet, best_use, replay, straight_drives
from tests.real_data import real_file

ALONE = Parameters(seats=1, alpha=1)
"""Everyone rides, as in the specification: at the usual α, a trip under a metre is walked."""


def town(riders, seed=0, span=90, side=2400):
    random = np.random.default_rng(seed)
    return trips_at(random.uniform(0, side, (riders, 4)), 480 + random.uniform(0, span, riders))


def test_the_specified_fleets():
    trips = read_trips(real_file("nyc/rush_15000.csv"))
    fifth = trips.take(np.arange(0, len(trips), 5))
    for some, vehicles, empty in [(fifth, 1344, 491_962), (trips, 6366, 1_922_897)]:
        plan = solve(some, ALONE, fleet=True)
        assert plan.summary["vehicles"] == plan.summary["solo_vehicles"] == vehicles
        assert round(plan.cars["empty_m"].sum()) == empty and plan.summary["fleet_optimal"]
    for size, served in {250: 1107, 500: 1827, 1000: 2656}.items():
        assert solve(fifth, replace(ALONE, fleet_size=size)).summary["served"] == served


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    riders=st.integers(1, 120),
    seed=st.integers(0, 1000),
    span=st.sampled_from([10, 60, 400]),
    max_empty=st.sampled_from([0, 3, 15, 1e6]),
    share=st.floats(0, 1),
    service=st.sampled_from(list(SERVICES)),
)
def test_fleets_agree_with_a_dense_assignment(riders, seed, span, max_empty, share, service):
    trips = town(riders, seed, span)
    parameters = Parameters(max_empty=max_empty, service=service)
    plan = solve(trips, parameters, fleet=True)
    drives = straight_drives(plan)
    summary = plan.summary
    vehicles, empty = best_fleet(plan, drives)
    assert summary["vehicles"] == summary["fleet_lower_bound"] == vehicles
    assert summary["empty_km"] == pytest.approx(1.39 * empty / 1000, abs=1e-4)
    assert summary["fleet_optimal"] and plan.fleet.shared.tasks.most_at_once() <= vehicles
    replay(plan, drives)

    alone = solve(trips, replace(parameters, seats=1))
    solo_vehicles, solo_empty = best_fleet(alone, straight_drives(alone))
    assert summary["solo_vehicles"] == solo_vehicles
    assert summary["solo_empty_km"] == pytest.approx(1.39 * solo_empty / 1000, abs=1e-4)

    size = round(share * vehicles)
    limited = solve(trips, replace(parameters, fleet_size=size))
    served, empty = best_use(plan, drives, size)
    assert (limited.summary["served"], limited.summary["vehicles"]) == (served, size)
    assert limited.cars["empty_m"].sum() == pytest.approx(empty, abs=0.1)
    replay(limited, drives)


@pytest.mark.parametrize("size", [None, 6])
@pytest.mark.parametrize(("service", "listed"), [*product(SERVICES, [False]), ("multi_stop", True)])
def test_fleets_on_streets_agree_too(service, listed, size):
    grid = grid_town()
    # Some streets are closed to cars, so that the nearest vehicle is often not the quickest.
    closed = np.random.default_rng(1).random(len(grid.uses)) < 0.3
    network = replace(grid, uses=np.where(closed, WALK, DRIVE | WALK | STOP).astype(np.uint8))
    stops = stops_at(np.mgrid[0:2400:300, 0:2400:300].reshape(2, -1).T) if listed else None
    parameters = Parameters(service=service, max_empty=6, fleet_size=size)
    plan = solve(town(150), parameters, streets=network, stops=stops, fleet=True)
    rides = plan.solution.rides
    assert plan.summary["sharers"]
    pairs = np.stack(np.meshgrid(rides.places[:, -1], rides.places[:, 0], indexing="ij"), axis=-1)
    drives = plan.solution.space.drives(None, pairs.reshape(-1, 2)).reshape(len(rides), -1)
    key, (best, empty) = (
        ("served", best_use(plan, drives, size)) if size else ("vehicles", best_fleet(plan, drives))
    )
    assert plan.summary[key] == best and plan.summary["fleet_optimal"]
    assert plan.summary["empty_km"] == pytest.approx(empty / 1000, abs=1e-4)
    replay(plan, drives)


@pytest.mark.parametrize("size", [None, 12])
def test_a_day_done_in_periods_is_drivable_and_claims_only_what_is_proven(size, monkeypatch):
    trips = town(600, span=300)
    exact = solve(trips, replace(ALONE, fleet_size=size), fleet=True).summary
    monkeypatch.setattr(scheduling, "MAX_RIDES_AT_ONCE", 100)
    monkeypatch.setattr(scheduling, "_RIDES_IN_A_PERIOD", 150)
    plan = solve(trips, replace(ALONE, fleet_size=size), fleet=True)
    replay(plan, straight_drives(plan))
    summary = plan.summary
    assert not summary["fleet_optimal"]
    assert all(summary[key] == exact[key] for key in ("vehicles", "fleet_lower_bound"))
    assert 0.9 * exact["served"] <= summary["served"] <= exact["served"]
    assert size or exact["empty_km"] - 1e-3 <= summary["empty_km"] <= 1.2 * exact["empty_km"]


@pytest.mark.parametrize("size", [None, 5])
def test_the_order_of_the_rows_changes_nothing(size):
    random = np.random.default_rng(0)
    # Few places and times, so that many schedules are equally good.
    trips = trips_at(1000 * random.integers(0, 3, (200, 4)), 15 * random.integers(0, 8, 200))

    def vehicles_of_riders(trips):
        plan = solve(trips, Parameters(fleet_size=size), fleet=True)
        riders = plan.riders.merge(plan.cars, on="car_id").sort_values("row")
        return riders["vehicle_id"].fillna(0).tolist()

    assert vehicles_of_riders(trips) == vehicles_of_riders(trips.take(random.permutation(200)))


def test_figures_of_one_vehicle_worked_by_hand():
    # Two share 3 km in 13 minutes. Then 1 km empty, in 4, to one who rides 2 km from 08:30.
    trips = trips_at([[0, 0, 3000, 0]] * 2 + [[3000, 1000, 1000, 1000]], [480, 480, 510])
    parameters = Parameters(detour_factor=1, cost_per_vehicle_hour=60, cost_per_vehicle_km=0.5)
    figures = solve(trips, parameters, fleet=True).fleet.shared.figures(parameters)
    assert figures._asdict() == pytest.approx(
        {
            "vehicles": 1, "rides": 2, "served": 3, "vehicle_hours": 39 / 60,
            "idle_hours": 13 / 60, "loaded_km": 5, "empty_km": 1, "occupancy": 8 / 6,
            "riders_per_hour": 3 * 60 / 39, "co2_kg": 6 * 0.249, "operating_cost": 42,
            "fare_income": 5 * 1.55, "subsidy_per_rider": (42 - 7.75) / 3,
        }
    )  # fmt: skip


def test_a_vehicle_that_arrives_on_the_dot_is_in_time():
    def vehicles(departure):
        trips = trips_at([[0, 0, 3000, 0], [3000, 1000, 0, 1000]], [480, departure])
        return solve(trips, Parameters(detour_factor=1, max_empty=4), fleet=True).summary[
            "vehicles"
        ]

    assert (vehicles(497), vehicles(496.99)) == (1, 2)


def test_no_times_mean_no_fleet_and_a_short_span_a_warning():
    summary = solve(trips_at(KNOWN_TRIPS), fleet=True).summary
    assert "vehicles" not in summary and "no departure times" in summary["notes"][-1]
    assert "means little" in solve(commuters(20), fleet=True).summary["notes"][-1]
    assert not solve(town(20), fleet=True).summary["notes"]
    assert solve(trips_at(np.empty((0, 4)), []), fleet=True).summary["vehicles"] == 0
    assert "vehicle_id" not in solve(town(20)).cars


def test_a_fleet_outlives_new_prices_but_not_a_new_speed():
    plan = solve(town(30), fleet=True)
    dearer = plan.repriced(Parameters(cost_per_vehicle_hour=41.3)).summary
    extra = dearer["operating_cost"] - plan.summary["operating_cost"]
    assert extra == pytest.approx(plan.summary["vehicle_hours"])
    assert "vehicles" not in plan.repriced(Parameters(drive_speed=30)).summary
