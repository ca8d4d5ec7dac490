"""Whole plans on streets: who shares, who is left out, and which limits hold."""

import threading
from dataclasses import replace
from itertools import permutations

import geopandas
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from ridesharing_core import Parameters, RidesharingError, read_trips, solve
from ridesharing_core.fares.rules import RULES
from ridesharing_core.model.ball import ball_radius
from ridesharing_core.model.rides import EMPTY, as_groups
from ridesharing_core.plan import paths
from ridesharing_core.plan.fairness import certified_cars
from ridesharing_core.plan.saving.work import Work, open_work, save_work
from ridesharing_core.plan.scenarios import Scenario
from ridesharing_core.plan.solving import improve
from ridesharing_core.plan.street_comparison import SNAPPED, StreetComparison, left_out
from ridesharing_core.render.street_tables import comparison_sentence, comparison_table
from ridesharing_core.streets.snapping import NO_ROUTE, reasons_within
from tests.cities import commuters, trips_at
from tests.real_data import real_file
from tests.streets.towns import mixed_town, plain_town, river_town, streets

ACROSS_THE_WATER = [[500, 3800, 500, 2000], [600, 3800, 600, 2000]]


def town_riders(count, seed=0):
    trips = commuters(count, seed, spread=350, length=1800)
    return trips_at(trips.points - trips.points.min(axis=0)[[0, 1, 0, 1]], trips.minutes)


def assert_keeps_every_rule(plan):
    solution = plan.solution
    parameters = plan.parameters
    trips = plan.trips
    assert sorted(solution.groups[solution.groups != EMPTY]) == list(range(len(trips)))
    for members, cost in zip(
        solution.rides.members, solution.service.costs(solution.rides), strict=True
    ):
        members = members[members != EMPTY]
        assert len(members) <= parameters.seats
        assert cost <= solution.solo_cost[members].sum() + 1e-6
        assert ball_radius(trips.points[members]) <= parameters.epsilon + 1e-6
        if trips.minutes is not None and parameters.window is not None:
            assert np.ptp(trips.minutes[members]) <= parameters.window + 1e-6
    if parameters.max_walk is not None:
        assert (solution.walk[solution.car_size > 1] <= parameters.max_walk + 1e-6).all()
    if parameters.max_delay is not None:
        assert (solution.times.delay <= parameters.max_delay + 1e-6).all()
    if parameters.guarantee:
        assert not plan.worse_off(parameters.guarantee).any()
        assert (plan.fares(parameters.guarantee) >= -1e-6).all()


def test_riders_who_face_each_other_across_the_water_do_not_share():
    trips = trips_at(ACROSS_THE_WATER)
    assert solve(trips).summary["cars"] == 1
    assert solve(trips, streets=river_town()).summary["cars"] == 2


def test_they_share_where_the_bridge_is_at_hand():
    trips = trips_at([[500, 3800, 500, 2000], [600, 3800, 500, 2000]])
    assert solve(trips, streets=river_town(bridge_row=38)).summary["cars"] == 1


def test_a_group_with_no_stop_in_common_costs_its_riders_alone():
    service = solve(trips_at(ACROSS_THE_WATER), streets=river_town(None)).solution.service
    assert service.subgroup_costs(as_groups([[0, 1]], 2))[0] == pytest.approx([3600])


def test_riders_left_out_are_counted_with_row_and_reason():
    rows = [
        [100, 100, 100, 900],
        [-500, 100, 100, 900],
        [100, 100, 100, 4500],
        [-500, 0, -500, 900],
        [100, 100, 900, 100],
        [-190, 100, 100, 900],
    ]
    plan = solve(trips_at(rows), streets=river_town(None))
    assert plan.riders["row"].tolist() == [1, 6]
    assert plan.riders["origin_to_kerb_m"].tolist() == pytest.approx([0, 190], abs=0.01)
    assert left_out(plan)[["row", "reason"]].to_numpy().tolist() == [
        [row, reason] for row, reason in enumerate(reasons_within(200), 2)
    ]
    assert (plan.summary["riders"], plan.summary["rejected"]) == (2, 4)
    assert "at most 190 m; that step" in comparison_sentence(StreetComparison(plan), plan)
    assert "4 of 6 riders are left out" in " ".join(plan.summary["notes"])


def test_streets_of_another_city_are_refused():
    with pytest.raises(RidesharingError, match=r"No trip can be made on town\.graphml"):
        solve(trips_at([[9e4, 0, 9e4, 900]]), streets=plain_town())


def test_a_rider_on_a_long_block_starts_at_their_own_kerb():
    road = streets([(0, 0), (3000, 0)], (0, 1, {"name": "Long Road"}))
    plan = solve(trips_at([[1234, 20, 2345, -20]] * 2), streets=road)
    assert plan.cars["distance_m"].tolist() == pytest.approx([1111], rel=0.003)
    assert plan.riders["walk_m"].tolist() == [0, 0]
    assert plan.cars["pickup_name"].tolist() == ["Long Rd"]


@pytest.mark.parametrize(
    "tags",
    [
        {"highway": "motorway"},
        {"highway": "primary_link"},
        {"tunnel": "yes"},
        {"bridge": "viaduct"},
        {"highway": "footway"},
    ],
    ids=str,
)
def test_cars_do_not_stop_on(tags):
    corners = [(0, 0), (2000, 0), (2000, 120), (0, 120)]
    town = streets(corners, (0, 1, tags), (1, 2), (2, 3), (3, 0))
    plan = solve(trips_at([[600, 0, 1400, 0], [650, 0, 1450, 0]]), streets=town)
    assert plan.riders["origin_to_kerb_m"].tolist() == pytest.approx([120, 120], abs=0.1)
    assert plan.solution.rides.pickup[:, 1] % 1000 == pytest.approx([120], abs=0.1)


@pytest.mark.parametrize(
    ("shortcut", "metres"), [("footway", 100), ("residential", 100), ("motorway", 1100)]
)
def test_walkers_take_footpaths_and_go_against_one_ways_but_never_on_motorways(shortcut, metres):
    corners = [(0, 0), (500, 0), (500, 100), (0, 100)]
    town = streets(corners, (0, 1), (1, 2), (2, 3), (3, 0, {"highway": shortcut, "oneway": True}))
    plan = solve(trips_at([[0, 0, 0, 100]]), Parameters(break_even_walk=2000), streets=town)
    assert plan.riders["walk_m"].tolist() == pytest.approx([metres], rel=0.005)
    assert ("no footpaths" in plan.summary["notes"][-1]) == (shortcut != "footway")
    assert paths.walk_paths(plan).leg.tolist() == [paths.WHOLE_TRIP]


def test_a_rider_on_a_dead_end_moves_to_the_next_street_only_if_it_is_close():
    xy = [(0, 0), (1000, 0), (1000, 1000), (500, 0), (500, 150)]
    town = streets(xy, (0, 3), (3, 1), (1, 2), (3, 4, {"oneway": True}))
    rows = [[500, 30, 1000, 900], [500, 140, 1000, 900], [1000, 900, 500, 140]]
    plan = solve(trips_at(rows), streets=town)
    assert plan.riders["origin_to_kerb_m"].tolist() == pytest.approx([30, 0], abs=0.01)
    assert plan.trips.rejected.to_numpy().tolist() == [[2, NO_ROUTE]]


def test_stops_are_named_by_their_streets():
    xy = [(0, 0), (300, 0), (600, 0), (300, 900), (300, -200)]
    street = {"name": "West 42nd Street"}
    avenue = {"name": "8th Avenue"}
    town = streets(xy, (0, 1, street), (1, 2, street), (1, 3, avenue), (1, 4, avenue))
    cars = solve(trips_at([[303, 2, 300, 400]]), streets=town).cars
    assert cars.loc[0, "pickup_name"] == "W 42nd St & 8th Ave"
    assert cars.loc[0, "dropoff_name"] == "8th Ave near W 42nd St"
    assert cars.loc[0, "pickup_moved_m"] == pytest.approx(13**0.5, abs=0.01)


@settings(max_examples=50)
@given(
    seed=st.integers(0, 10**6),
    parameters=st.builds(
        Parameters,
        alpha=st.sampled_from([1, 1.0085, 1.21]),
        epsilon=st.sampled_from([0, 300, 800]),
        seats=st.sampled_from([1, 2, 4, 6]),
        window=st.sampled_from([None, 0, 5]),
        max_walk=st.sampled_from([None, 0, 400]),
        max_delay=st.sampled_from([None, 0, 3, 8]),
        value_of_time=st.sampled_from([0, 20]),
        break_even_walk=st.sampled_from([1, 600]),
        guarantee=st.sampled_from([None, *RULES]),
    ),
)
def test_every_limit_holds_on_network_distances(seed, parameters):
    random = np.random.default_rng(seed)
    ends = random.uniform(0, 600, (40, 4)) + np.array([0, 0, 750, 750])
    ends[:6] = ends[6:12]
    trips = trips_at(ends, random.integers(0, 8, 40))
    effort = "best" if seed % 2 else "quick"
    plan = solve(trips, parameters, streets=mixed_town(seed % 5), effort=effort)
    assert_keeps_every_rule(plan)
    assert len(plan.trips) + len(plan.trips.rejected) == 40
    for rule in RULES:
        assert plan.fares(rule).sum() == pytest.approx(plan.cars["fare"].sum())


def test_fare_rules_price_sub_groups_on_the_network_and_claim_no_certificate():
    # On one road that doubles back, the network is a line, where costs can be worked out by hand.
    road = streets([(0, 0), (2000, 0), (2000, 500), (0, 500)], (0, 1), (1, 2), (2, 3))
    starts = np.array([100, 180, 300])
    plan = solve(trips_at([[x, 0, 500, 500] for x in starts]), Parameters(alpha=1), streets=road)

    def cost(riders):
        own = starts[list(riders)]
        return min((4000 - stop + abs(own - stop).sum() for stop in own), default=0)

    shapley = np.zeros(3)
    for order in permutations(range(3)):
        for place, rider in enumerate(order):
            shapley[rider] += (cost(order[: place + 1]) - cost(order[:place])) / 6
    borne = plan.solution.fares("shapley_total", 0) + plan.solution.walk_cost
    assert plan.summary["cars"] == 1
    assert borne == pytest.approx(shapley, rel=0.005)
    assert certified_cars(plan) is None


def _cheapest_partition(plan):
    """By dynamic programming over every set of riders."""
    solution = plan.solution
    count = len(plan.trips)
    sets = [[i for i in range(count) if bits >> i & 1] for bits in range(1 << count)]
    cars = [
        bits
        for bits, riders in enumerate(sets)
        if 0 < len(riders) <= 4 and ball_radius(plan.trips.points[riders]) <= 800
    ]
    costs = solution.service.subgroup_costs(as_groups([sets[car] for car in cars], 4))[0]
    best = [0.0]
    for bits in range(1, 1 << count):
        fitting = zip(cars, costs, strict=True)
        best.append(min(cost + best[bits ^ car] for car, cost in fitting if car & bits == car))
    return best[-1]


def test_small_plans_are_the_cheapest_partition():
    gaps = []
    for seed in range(8):
        plan = solve(town_riders(9, seed), Parameters(window=None), streets=plain_town())
        gaps.append(plan.solution.total_cost / _cheapest_partition(plan) - 1)
    assert gaps == pytest.approx([0] * 8, abs=1e-9)


def test_best_effort_is_no_dearer_and_claims_no_bound():
    trips = town_riders(300)
    quick = solve(trips, streets=plain_town())
    best = solve(trips, streets=plain_town(), effort="best")
    assert_keeps_every_rule(best)
    assert best.summary["total_cost"] < quick.summary["total_cost"]
    claims = {key: best.summary[key] for key in ("lower_bound", "gap", "optimal", "stopped")}
    assert claims == {"lower_bound": None, "gap": None, "optimal": False, "stopped": False}
    stop = threading.Event()
    stop.set()
    stopped = improve(quick, stop=stop).summary
    assert stopped["stopped"] and stopped["total_cost"] == pytest.approx(
        quick.summary["total_cost"]
    )


@pytest.mark.parametrize(
    "limits",
    [{"max_walk": 500}, {"guarantee": "even"}, {"guarantee": "shapley_total"}, {"seats": 6}],
    ids=str,
)
def test_the_longer_search_keeps_every_limit_and_never_raises_the_cost(limits):
    quick = solve(town_riders(150), Parameters(**limits), streets=plain_town())
    steps = []
    best = improve(quick, on_step=steps.append)
    assert_keeps_every_rule(best)
    costs = [quick.solution.total_cost, *(step.cost for step in steps), best.solution.total_cost]
    assert np.diff(costs).max() < 1e-6
    assert np.diff([0, *(step.fraction for step in steps), 1]).min() >= 0


def test_a_ride_whose_cheapest_stop_breaks_a_cap_stops_where_it_keeps_it():
    trips = trips_at([[500, 500, 500, 2500]] * 3 + [[800, 800, 500, 2500]])
    free, capped = (
        solve(trips, Parameters(max_walk=cap), streets=plain_town()) for cap in (None, 500)
    )
    assert free.summary["cars"] == capped.summary["cars"] == 1
    assert free.riders["walk_m"].max() > 500 >= capped.riders["walk_m"].max()
    assert capped.summary["total_cost"] > free.summary["total_cost"]


@pytest.mark.parametrize("effort", ["quick", "best"])
def test_the_plan_is_the_same_on_any_number_of_threads(monkeypatch, effort):
    trips = town_riders(1500)
    plans = []
    for threads in "13":
        monkeypatch.setenv("RIDESHARING_THREADS", threads)
        plans.append(solve(trips, streets=plain_town(), effort=effort).solution.groups)
    assert np.array_equal(*plans)


@pytest.mark.parametrize("count", [0, 1])
def test_no_riders_and_one_rider(count):
    plan = solve(town_riders(5).take(np.arange(count)), streets=plain_town(), effort="best")
    assert (len(plan.riders), len(plan.cars), len(paths.drive_paths(plan))) == (count,) * 3
    assert len(paths.walk_paths(plan).lines()) == 0
    assert len(paths.street_backdrop(plan).paths) == len(plain_town())
    comparison = StreetComparison(plan)
    assert comparison_sentence(comparison, plan)
    assert comparison_table(comparison, plan, "even").loc["Rides"].tolist() == [str(count)] * 3


@pytest.mark.parametrize("keep", [lambda plan: plan.given, lambda plan: plan.trips])
def test_a_saved_plan_is_rebuilt_without_solving(keep):
    trips = town_riders(80)
    trips.points[3, 0] -= 5000
    plan = solve(trips, Parameters(max_walk=500), streets=plain_town())
    again = open_work(save_work(Work(Scenario(replace(plan, given=keep(plan)))))).current.plan
    assert again.summary == plan.summary
    pd.testing.assert_frame_equal(again.cars, plan.cars)
    assert paths.drive_paths(again).lists() == paths.drive_paths(plan).lists()
    others = replace(plan, given=plan.trips.take(np.arange(1, 79)))
    with pytest.raises(RidesharingError, match="do not fit"):
        open_work(save_work(Work(Scenario(others))))


@pytest.mark.parametrize("network", [lambda: None, plain_town], ids=["plane", "streets"])
def test_drawn_paths_are_as_long_as_the_tables_say(network):
    plan = solve(town_riders(120), Parameters(break_even_walk=1500), streets=network())
    assert plan.summary["walkers"] and plan.summary["sharers"]

    def metres(drawn):
        lines = geopandas.GeoSeries(drawn.lines(), crs=4326).to_crs(plan.trips.crs)
        return lines.length.to_numpy()

    walks = paths.walk_paths(plan)
    walked = np.bincount(walks.owner, metres(walks), len(plan.trips))
    assert walked == pytest.approx(plan.riders["walk_m"].to_numpy(), abs=1)
    assert metres(paths.drive_paths(plan)) == pytest.approx(plan.cars["distance_m"], abs=1)
    assert paths.drive_paths(plan, 2).lists() == paths.drive_paths(plan).lists()[2:3]


def test_manhattans_rush_hour():
    path = real_file("streets/manhattan_drive.gpkg")
    plan = solve(read_trips(real_file("nyc/rush_15000.csv")), streets=path)
    assert_keeps_every_rule(plan)
    assert len(plan.trips) + len(left_out(plan)) == 15_000
    edges = pyogrio.read_dataframe(path, layer="edges").to_crs(plan.trips.crs)
    kerbside = edges[~edges["highway"].str.contains("motorway|_link") & (edges["tunnel"] != "yes")]
    rides = plan.solution.rides
    stops = shapely.points(np.vstack([rides.pickup, rides.dropoff]))
    away = shapely.STRtree(kerbside.geometry).query_nearest(stops, return_distance=True)[1]
    assert away.max() < 0.01
    assert plan.solution.total_cost < 0.995 * StreetComparison(plan).solutions[SNAPPED].total_cost
    assert plan.repriced(replace(plan.parameters, gamma=0.5)).summary["distances"] == "streets"
