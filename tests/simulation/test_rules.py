"""The rules of the simulation, on cases worked by hand and on random days."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks.towns import in_degrees
from ridesharing_core import Parameters, RidesharingError, simulate
from ridesharing_core.plan.inputs import Inputs
from ridesharing_core.plan.metrics.reading import Reading
from ridesharing_core.plan.on_demand.simulating import simulation_of
from ridesharing_core.plan.solving import result_of
from ridesharing_core.simulation.running import USUAL_METHOD
from ridesharing_core.streets import driving
from tests.cities import trips_at
from tests.simulation.days import lonlat, random_day
from tests.simulation.replay import points, seconds

BY_HAND = Parameters(detour_factor=1, drive_speed=36, max_wait=5, max_delay=5, price_per_km=1000)
"""A vehicle drives 10 m a second."""


def vehicles_at(*xy, **columns):
    return pd.DataFrame(lonlat(np.array(xy, float)) | columns)


def test_the_case_by_hand():
    ends = [[1000, 0, 5000, 0], [2500, 600, 5000, 0], [0, 0, 1000, 0]]
    trips = trips_at(ends, np.array([0, 200, 340]) / 60)
    simulation = simulate(trips, BY_HAND, vehicles=vehicles_at((0, 0)))

    riders = simulation.riders
    assert riders["status"].tolist() == ["served", "served", "refused"]
    assert 60 * riders["pickup_wait_min"][:2].to_numpy() == pytest.approx([100, 100], abs=0.05)
    assert 60 * riders["delay_min"][:2].to_numpy() == pytest.approx([157.1, 100], abs=0.05)
    for column in ("fare", "fare_even", "fare_inverse_proportional"):
        assert riders[column][:2].tolist() == pytest.approx([2985.5, 1285.5], abs=0.05)
    stops = simulation.stops
    assert stops["kind"].tolist() == ["start", "stop", "turn", "stop", "stop", "end"]
    assert points(stops)[2] == pytest.approx((1700, 0), abs=0.01)
    assert seconds(stops["leaves"])[1:5].tolist() == pytest.approx([130, 200, 330, 617.1], abs=0.05)
    assert simulation.summary["empty_km"] == pytest.approx(1)
    assert simulation.summary["vehicle_km"] == pytest.approx(4.271, abs=0.001)


@pytest.mark.parametrize("on_streets", [False, True])
def test_a_replay_of_the_files_finds_every_rule_kept(on_streets):
    seen = Counter()
    for seed in range(12):
        seen += random_day(seed, on_streets).replay().check()
    situations = {
        "turn",
        "walk",
        "wheelchair",
        "common stop",
        "shared leg",
        "arrive by",
        "declined",
    }
    reasons = {"outside the hours", "no vehicle fits", "none near enough", "all busy"}
    assert situations | reasons <= seen.keys()


@pytest.mark.parametrize("on_streets", [False, True])
def test_those_who_would_walk_in_a_plan_use_no_vehicle(on_streets):
    seen = Counter()
    for seed in range(4):
        day = random_day(seed, on_streets)
        day.parameters = replace(day.parameters, break_even_walk=900, max_walk=600)
        seen += day.replay().check()
    assert seen["walks the whole way"] and seen["walk"]


def test_the_rules_hold_on_a_network_too_large_for_a_table(monkeypatch):
    monkeypatch.setattr(driving, "MAX_JUNCTIONS_IN_A_TABLE", 0)
    days = [random_day(seed, on_streets=True, columns=10) for seed in range(5)]
    assert not len(days[0].simulated().space.router.roads.table)
    assert sum((day.replay().check() for day in days), Counter())["turn"]


@pytest.mark.parametrize("seed", range(8))
def test_later_bookings_change_nothing_before_them(seed):
    day = random_day(seed, on_streets=seed % 2, count=70)
    # With given hours and a depot, the fleet does not depend on the day's trips.
    depot = "{!r},{!r}".format(*day.requests[["origin_lon", "origin_lat"]].iloc[0])
    day.parameters = replace(day.parameters, service_hours="07:00-10:00", depot=depot)
    day.requests = day.requests[day.requests["departure"].dt.day == 6].reset_index(drop=True)
    whole = day.simulated()
    booked = whole.events.answers["booked"]
    cut = np.quantile(booked, 0.6)
    early = replace(day, requests=day.requests[booked <= cut]).simulated()

    def past(simulation):
        stops = simulation.stops
        return stops[seconds(stops["leaves"]) < 60 * cut].reset_index(drop=True)

    pd.testing.assert_frame_equal(past(early), past(whole))
    answers = ["rider_id", "status", "reason", "walk_m"]
    pd.testing.assert_frame_equal(
        early.riders[answers], whole.riders[answers][booked <= cut].reset_index(drop=True)
    )
    assert (past(whole)["kind"] == "stop").any()


@pytest.mark.parametrize("seed", range(6))
def test_row_order_and_threads_change_nothing(seed, monkeypatch):
    day = random_day(seed, on_streets=seed % 2)
    twins = day.requests[:6].assign(rider_id=lambda rows: rows["rider_id"] + " twin")
    day.requests = pd.concat([day.requests, twins], ignore_index=True)
    monkeypatch.setenv("RIDESHARING_THREADS", "1")
    first = day.simulated()
    monkeypatch.setenv("RIDESHARING_THREADS", "3")
    day.requests = day.requests.sample(frac=1, random_state=seed).reset_index(drop=True)
    if "vehicles" in day.given:
        day.given["vehicles"] = day.given["vehicles"][::-1]
    second = day.simulated()

    pd.testing.assert_frame_equal(first.stops, second.stops)
    by_id = [each.riders.drop(columns="row").set_index("rider_id") for each in (first, second)]
    pd.testing.assert_frame_equal(*by_id, check_like=True)


def test_nobody_is_refused_whom_an_idle_vehicle_could_have_served():
    assert sum(map(idle_vehicles_too_far_from_refusals, range(8))) > 50


def idle_vehicles_too_far_from_refusals(seed):
    """How many there are. Any that was near enough fails the test."""
    day = random_day(seed, on_streets=seed % 2, count=60)
    day.given = {name: day.given[name] for name in ("streets", "speeds") if name in day.given}
    day.parameters = replace(day.parameters, fleet_size=10, max_wait=3, notice=0, choice=False)
    day.requests["booked"] = pd.NaT
    replay = day.replay()
    rules = replay.rules
    refused = replay.riders[replay.riders["reason"].isin(["none near enough", "all busy"])]
    stops = replay.stops
    aboard = (stops["boarding"] - stops["alighting"]).cumsum()
    # An empty vehicle that stands, and is not at a stop, has nothing to do: nobody books ahead.
    standing = stops[(stops["kind"] != "stop") & (aboard == 0)]
    checked = 0
    for rider in refused[refused["chair"] == 0].itertuples():
        idle = standing[
            (standing["arrives"] < rider.leaves) & (standing["leaves"] > rider.leaves + 1)
        ]
        for place in idle["at"]:
            wait = replay.arrival(rider.leaves, place, rider.origin) - rider.leaves
            assert wait > 60 * rules.max_wait
            checked += 1
    return checked


@pytest.mark.parametrize("on_streets", [False, True])
def test_the_first_circle_of_candidates_never_causes_a_refusal(on_streets):
    """With one candidate, the far vehicle that alone has a wheelchair space must still be found."""
    streets = random_day(0, on_streets=on_streets).given.get("streets")
    trips = trips_at([[200, 200, 900, 700]], [480], wheelchair=["yes"])
    vehicles = vehicles_at((200, 200), (1100, 900), wheelchair_spaces=[0, 1])
    patient = Parameters(max_wait=30, max_delay=30)
    inputs = simulate(trips, patient, streets=streets, vehicles=vehicles).inputs
    narrow = simulation_of(inputs, method=USUAL_METHOD._replace(candidates=1, shortlist=1))
    assert narrow.riders["vehicle_id"].tolist() == [2]


def test_an_idle_vehicle_moves_to_demand_that_no_vehicle_covers():
    """Both start in the west, two longest waits from the east. One request is too few to go by."""
    west = [[0, 0, 0, 500]] * 6
    east = [[6000, 0, 6000, 500]] * 6
    minutes = np.tile(480 + 20 * np.arange(6), 2)
    trips = trips_at(west + east, minutes)
    riders = simulate(trips, BY_HAND, vehicles=vehicles_at((0, 0), (0, 0))).riders
    assert riders["status"].tolist() == ["served"] * 6 + ["refused"] * 2 + ["served"] * 4


@pytest.mark.parametrize("values", [{"max_wait": 0}, {"max_delay": 0}, {"notice": 1440}])
def test_the_rules_hold_at_the_ends_of_the_settings_ranges(values):
    for on_streets in (False, True):
        day = random_day(1, on_streets=on_streets)
        day.parameters = replace(day.parameters, **values)
        day.replay().check()


@pytest.mark.parametrize("seed", range(6))
def test_the_common_figures_agree_with_the_summary(seed):
    simulation = random_day(seed, on_streets=seed % 2).simulated()
    summary = simulation.summary
    reading = Reading(simulation, "inverse_proportional")
    for key in summary.keys() & reading.values(_SAME_KEYS).keys():
        assert reading[key] == pytest.approx(summary[key]), key
    assert reading["riders"] == summary["requests"]
    assert reading["pickup_wait_p95_min"] == pytest.approx(summary["pickup_wait_min"]["p95"])
    assert reading["served_delay_mean_min"] == pytest.approx(summary["delay_min"]["mean"])
    assert 0 < reading["idle_hours"] < reading["vehicle_hours"]

    tables = simulation.tables
    loaded = tables.legs[tables.legs["riders"] > 0]
    for end in ("from_call", "to_call"):
        assert np.array_equal(tables.calls["ride"].to_numpy()[loaded[end]], loaded["ride"])
    by_ride = tables.calls[tables.calls["ride"] >= 0].groupby("ride")
    assert by_ride["boarding"].sum().equals(by_ride["alighting"].sum())


_SAME_KEYS = (
    "served", "refused", "declined", "passengers", "passengers_served", "sharers", "vehicles",
    "vehicle_hours", "vehicle_km", "empty_km", "solo_vehicle_km", "co2_kg", "total_co2_kg",
    "operating_cost", "fare_income",
)  # fmt: skip


def test_nobody_walks_further_than_their_trip_is_long():
    random = np.random.default_rng(0)
    origins = random.uniform(0, 1500, (80, 2))
    lengths = random.uniform(5, 300, 80)
    ends = np.hstack([origins, origins + np.outer(lengths, [1, 0])])
    trips = trips_at(ends, random.uniform(480, 510, 80))
    walks = simulate(trips, Parameters(fleet_size=3, max_walk=800)).riders["walk_m"].fillna(0)
    assert walks.any()
    assert (walks <= lengths + 0.01).all()


def test_a_train_load_boards_at_one_stop():
    ends = [[0, 0, 2000 + 10 * rider, 0] for rider in range(40)]
    parameters = replace(BY_HAND, fleet_size=1, vehicle_seats=60, max_delay=30, stop_time=20)
    stops = simulate(trips_at(ends, np.full(40, 480)), parameters).stops
    assert stops["boarding"].tolist()[:3] == [0, 40, 0]


def test_a_rider_is_not_held_aboard_for_one_who_has_booked_the_same_stop_for_later():
    trips = trips_at([[0, 0, 1000, 0], [1000, 0, 0, 0]], [480, 510])
    riders = simulate(trips, replace(BY_HAND, fleet_size=1, notice=60)).riders
    assert riders["delay_min"].tolist() == pytest.approx([0, 0], abs=1e-6)


def test_hours_over_midnight_are_one_day_and_a_shift_may_cross_it():
    trips = trips_at([[0, 0, 1000, 0]] * 3, [23 * 60, 25 * 60, 28 * 60])
    vehicles = vehicles_at((0, 0), (0, 0), start=["22:00", "00:30"], end=["00:10", "02:00"])
    simulation = simulate(trips, replace(BY_HAND, service_hours="22:00-02:00"), vehicles=vehicles)
    assert simulation.riders["vehicle_id"].tolist() == [1, 2, pd.NA]
    assert simulation.riders["reason"][2] == "outside the hours"
    assert simulation.summary["vehicle_hours"] == pytest.approx(2 + 10 / 60 + 1.5)


def test_the_fleet_that_is_found_meets_the_target_and_one_fewer_does_not():
    day = random_day(3, count=90)
    trips = day.simulated().trips.take(day.requests["wheelchair"] == "")
    for target in (0.5, 0.9, 1.0):
        found = simulate(trips, Parameters(target_served=target))
        size = found.summary["vehicles"]
        same, fewer = (simulate(trips, Parameters(fleet_size=each)) for each in (size, size - 1))
        pd.testing.assert_frame_equal(found.stops, same.stops)
        assert found.summary["served"] >= target * len(trips) > fewer.summary["served"]


def test_prices_need_no_new_run():
    trips = random_day(0).simulated().trips
    inputs = Inputs(trips, on_demand=True).with_parameters(fleet_size=3, max_walk=300)
    priced = inputs.with_parameters(flat_fare=2, gamma=0.5, price_per_km=9, cost_per_vehicle_km=1)
    assert priced.simulation_key == inputs.simulation_key
    assert result_of(inputs).under(priced).summary == result_of(priced).summary
    for change in ({"max_wait": 3}, {"alpha": 1.2}, {"choice": True}, {"value_of_time": 5}):
        assert priced.with_parameters(**change).simulation_key != priced.simulation_key


def test_a_long_run_reports_and_can_be_cancelled():
    trips = random_day(0, count=400).simulated().trips
    fractions = []

    def cancel_midway(fraction, doing):
        fractions.append(fraction)
        if 0 < fraction < 1:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        simulate(trips, Parameters(fleet_size=5), progress=cancel_midway)
    assert fractions[-1] < 0.5


FAR_OFF = "{!r},{!r}".format(*in_degrees(np.array([-9000.0, 0]))[0].tolist())


@pytest.mark.parametrize(
    ("values", "given", "message"),
    [
        ({}, {"trips": trips_at([[0, 0, 900, 0]])}, "no departure times.*spread"),
        ({"choice": True}, {}, "needs a tariff"),
        ({"fleet_size": 10**6}, {}, "at most 20,000 vehicles"),
        ({"service_hours": "09:00-10:00"}, {}, "at most 0%.*outside the service hours.*Lengthen"),
        ({"depot": FAR_OFF}, {}, "No fleet was found.*cannot be reached in time"),
        ({"depot": "40.75,-73.99"}, {}, "depot is over 200 km.*longitude comes first"),
        ({"depot": FAR_OFF}, {"streets": True}, "depot is over 200 m from any street.*Move it"),
        ({}, {"vehicles": {"start": "09:00", "end": "06:00"}}, "ends at 06:00.*start at 09:00"),
        ({}, {"vehicles": {"seats": [4, "many"]}}, "row 2 has “many” in “seats”"),
        ({}, {"vehicles": {"seats": [61, 4]}}, "row 1 .* from 0 to 60"),
        ({}, {"vehicles": {"start": ["7", "soon"]}}, "row 2 has “soon”.*such as 07:00"),
        ({}, {"vehicles": {"lat": [40.7, None]}}, "row 2 has no usable position"),
        ({}, {"vehicles": {"vehicle_id": "van"}}, "two shifts of vehicle “van” overlap"),
    ],
)
def test_bad_input_gets_its_cause_and_cure(values, given, message):
    given = {"trips": trips_at([[100, 100, 1500, 900]] * 2, [480, 490])} | given
    if "vehicles" in given:
        given["vehicles"] = vehicles_at((0, 0), (0, 0), **given["vehicles"])
    if "streets" in given:
        given["streets"] = random_day(0, on_streets=True).given["streets"]
    with pytest.raises(RidesharingError, match=message):
        simulate(parameters=Parameters(**values), **given)
