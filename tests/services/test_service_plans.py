"""Whole plans with a clock: known answers, exported tables, row order and what is claimed."""

import json
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ridesharing_core import Parameters, RidesharingError, read_trips, solve
from ridesharing_core.cli import main
from ridesharing_core.matching.outcome import Proof
from ridesharing_core.plan import paths
from ridesharing_core.plan.problems import problem_of
from ridesharing_core.plan.saving.work import Work, open_work, save_work
from ridesharing_core.plan.scenarios import Scenario
from ridesharing_core.plan.solution import matching_key
from ridesharing_core.services.dispatch import SERVICES
from tests.cities import KNOWN_TRIPS, commuters, stops_at, trips_at
from tests.real_data import real_file
from tests.services.replay import replay
from tests.streets.towns import plain_town

NAMES = "ABCDEF"
POINTS = np.vstack([KNOWN_TRIPS, [[60, 0, 2000, 2500], [1000, 1500, 3040, 4020]]])
SECONDS = np.array([0, 60, 120, 30, 20, 420])


def one_ride(names, service, value_of_time):
    riders = [NAMES.index(name) for name in names]
    parameters = Parameters(
        service=service, value_of_time=value_of_time, price_per_km=1000, max_delay=10
    )
    problem = problem_of(trips_at(POINTS[riders], SECONDS[riders] / 60), parameters)
    return problem.plan(np.arange(len(riders), dtype=np.int32)[None], Proof())


def town_trips(count=80, seed=0):
    random = np.random.default_rng(seed)
    points = random.uniform(100, 900, (count, 4)) + np.array([0, 0, 1500, 1800])
    return trips_at(points, 480 + random.uniform(0, 6, count))


TOWN_STOPS = stops_at(np.mgrid[0:3000:330, 0:3000:330].reshape(2, -1).T + 7.0)


@pytest.mark.parametrize(
    ("names", "service", "hour", "order", "drive", "cost", "delays"),
    [
        (
            "ABCD",
            "meeting_points",
            0,
            "+ABCD -ABCD",
            4966.48,
            6643.74,
            [458.9, 278.8, 445.3, 498.2],
        ),
        (
            "ABCD",
            "meeting_points",
            6000,
            "+ABCD -ABCD",
            4966.48,
            9445.77,
            [458.9, 278.8, 445.3, 498.2],
        ),
        (
            "ABCD",
            "door_to_door",
            0,
            "+B +A +C +D -A -B -D -C",
            6271.29,
            6271.29,
            [275.2, 312.5, 569.6, 466.1],
        ),
        (
            "ABCD",
            "door_to_door",
            6000,
            "+A +B +C +D -A -B -D -C",
            6322.18,
            8740.99,
            [232.2, 269.5, 526.5, 423.1],
        ),
        (
            "ABCD",
            "multi_stop",
            0,
            "+A +BC +D -A -BC -D",
            5515.14,
            6226.24,
            [244.0, 463.4, 436.2, 436.6],
        ),
        (
            "ABCD",
            "multi_stop",
            6000,
            "+A +C +BD -A -B -D -C",
            6099.54,
            8141.77,
            [128.1, 165.4, 422.4, 319.0],
        ),
        ("AEF", "door_to_door", 6000, "+A +E +F -E -A -F", 5091.91, 5907.71, [105.7, 66.7, 317.1]),
    ],
)
def test_known_rides(names, service, hour, order, drive, cost, delays):
    plan = one_ride(names, service, hour)
    riders = plan.riders.assign(name=list(names))
    stops = [
        sign + "".join(riders.loc[riders[column] == stop.sequence, "name"])
        for stop in plan.stops.itertuples()
        for sign, column in [("+", "pickup_stop") if stop.boarding else ("-", "dropoff_stop")]
    ]
    assert " ".join(stops) == order
    assert [plan.cars["fare"][0], plan.summary["total_cost"]] == pytest.approx(
        [drive, cost], abs=0.006
    )
    assert (60 * riders["delay_min"]).tolist() == pytest.approx(delays, abs=0.06)


def test_known_fares_by_distance_and_for_equal_savings():
    plan = one_ride("AEF", "door_to_door", 6000)
    assert plan.fares("by_distance") == pytest.approx([2231.99, 1412.59, 1447.32], abs=0.006)
    assert plan.fares("equal_saving") == pytest.approx([2413.35, 1527.78, 1150.78], abs=0.006)


@pytest.mark.parametrize("service", SERVICES)
@pytest.mark.parametrize(
    "flags",
    [
        "",
        "--max-delay 6 --value-of-time 10 --seats 7 --stop-time 45 --drive-speed 22",
        "--column party=people --column max_walk=most_m --max-walk 600 --break-even-walk 300",
        "--stops STOPS --max-delay 12",
    ],
)
def test_the_exported_stops_replay_to_the_same_plan(service, flags, tmp_path):
    random = np.random.default_rng(1)
    trips = town_trips(120)
    caps = random.choice([np.nan, np.nan, 0, 250], 120)
    table = trips.table.drop(columns="row").assign(
        people=random.choice([1, 1, 2, 6], 120), most_m=caps
    )
    table.assign(departure=table["departure"].dt.round("s")).to_csv(
        tmp_path / "trips.csv", index=False
    )
    pd.DataFrame(TOWN_STOPS.lonlat, columns=["stop_lon", "stop_lat"]).to_csv(
        tmp_path / "stops.txt", index=False
    )
    more = [str(tmp_path / "stops.txt") if flag == "STOPS" else flag for flag in flags.split()]
    main(
        ["solve", str(tmp_path / "trips.csv"), "--out", str(tmp_path), "--service", service, *more]
    )
    tables = [pd.read_csv(tmp_path / f"{name}.csv") for name in ("riders", "cars", "stops")]
    summary = json.loads((tmp_path / "summary.json").read_text("utf-8"))
    assert summary["sharers"] > 10 and summary["parameters"]["parties"] == ("party" in flags)
    replay(*tables, summary, np.nan_to_num(caps, nan=np.inf) if "most_m" in flags else np.inf)


@pytest.mark.parametrize("service", SERVICES)
def test_real_plans_replay_and_cost_about_what_the_prototypes_did(service):
    known = {"meeting_points": 5_332_803, "door_to_door": 3_160_652, "multi_stop": 3_089_927}
    plan = solve(real_file("nyc/rush_2000.csv"), Parameters(service=service, max_delay=5))
    replay(plan.riders, plan.cars, plan.stops, plan.summary)
    assert plan.solution.total_cost <= 1.01 * known[service]


def test_the_rush_hours_real_delay_and_its_cost_under_a_cap():
    trips = read_trips(real_file("nyc/rush_15000.csv"))
    assert solve(trips).summary["delay_min"]["median"] == pytest.approx(10.3, abs=0.15)
    capped = solve(trips, Parameters(max_delay=10))
    assert (
        capped.solution.total_cost <= 30_662_167 and capped.summary["delay_min"]["max"] <= 10 + 1e-6
    )


def mates(plan):
    riders = plan.riders
    return set(riders.groupby("car_id")["rider_id"].agg(frozenset))


@pytest.mark.parametrize("service", SERVICES)
@pytest.mark.parametrize("streets", [lambda: None, plain_town], ids=["plane", "streets"])
@pytest.mark.parametrize("effort", ["quick", "best"])
def test_row_order_and_threads_change_nothing(service, streets, effort, monkeypatch):
    trips = town_trips(400 if effort == "quick" else 60)
    trips.points[:20], trips.minutes[:20] = trips.points[20:40], trips.minutes[20:40]
    parameters = Parameters(service=service, max_delay=8)
    plans = []
    for threads in "13":
        monkeypatch.setenv("RIDESHARING_THREADS", threads)
        plans.append(solve(trips, parameters, streets=streets(), effort=effort))
        trips = trips.take(np.random.default_rng(0).permutation(len(trips)))
    assert mates(plans[0]) == mates(plans[1])
    first, second = (
        plan.riders.sort_values("row", ignore_index=True).drop(columns="car_id") for plan in plans
    )
    pd.testing.assert_frame_equal(first, second, atol=1e-6)


def test_shuffled_real_trips_get_the_same_plan():
    trips = read_trips(real_file("nyc/rush_2000.csv"))
    assert mates(solve(trips)) == mates(
        solve(trips.take(np.random.default_rng(0).permutation(2000)))
    )


@pytest.mark.parametrize("service", SERVICES)
@pytest.mark.parametrize("streets", [lambda: None, plain_town], ids=["plane", "streets"])
@pytest.mark.parametrize("stops", [None, TOWN_STOPS], ids=["anywhere", "listed"])
def test_any_plan_is_drawn_as_long_as_it_is_and_saved_whole(service, streets, stops):
    plan = solve(
        town_trips(), Parameters(service=service, max_delay=12), streets=streets(), stops=stops
    )
    opened = open_work(save_work(Work(Scenario(plan)))).current.plan
    for table in ("riders", "cars", "stops"):
        pd.testing.assert_frame_equal(
            getattr(opened, table), getattr(plan, table), check_exact=True
        )
    assert opened.summary == plan.summary
    lines = gpd.GeoSeries(paths.drive_paths(opened).lines(), crs=4326).to_crs(plan.trips.crs)
    assert lines.length.to_numpy() == pytest.approx(plan.cars["distance_m"], abs=2)
    if stops and service != "door_to_door":
        shared = plan.stops.merge(plan.cars.query("riders > 1")[["car_id"]])
        assert len(shared) and set(shared["stop_id"]) <= set(stops.ids)
        assert (shared["name"] == "=Stop <" + shared["stop_id"] + ">").all()


@pytest.mark.parametrize("service", ["door_to_door", "multi_stop"])
def test_several_stops_claim_the_optimum_only_where_it_is_proven(service):
    def claim(count, seats, effort="quick"):
        return solve(
            commuters(count), Parameters(service=service, seats=seats), effort=effort
        ).summary

    assert claim(12, 4)["optimal"] and claim(4, 8)["optimal"]
    assert not claim(12, 6)["optimal"] and "up to four" in claim(12, 6)["bound_note"]
    best = claim(60, 4, "best")
    assert best["lower_bound"] is None and "several stops" in best["bound_note"]
    assert best["total_cost"] <= claim(60, 4)["total_cost"]


@pytest.mark.parametrize("service", SERVICES)
@pytest.mark.parametrize("count", [0, 1, 2, 101])
def test_riders_who_all_make_one_trip_fill_the_fewest_rides(service, count):
    plan = solve(trips_at([[0, 0, 3000, 0]] * count), Parameters(service=service))
    assert (len(plan.riders), len(plan.cars)) == (count, -(-count // 4))
    assert plan.stops["boarding"].sum() == count and "leaves" not in plan.stops


@pytest.mark.parametrize("service", ["door_to_door", "multi_stop"])
@pytest.mark.parametrize("streets", [lambda: None, plain_town], ids=["plane", "streets"])
@pytest.mark.parametrize(("count", "seats"), [(4, 4), (6, 8), (8, 8), (48, 4), (48, 6)])
def test_neighbours_at_one_door_share_a_stop(service, streets, count, seats):
    trips = trips_at([[100, 100, 2000, 2500]] * count, [480] * count)
    # A second stop at either door would break the cap.
    parameters = Parameters(service=service, seats=seats, stop_time=120, max_delay=1)
    plan = solve(trips, parameters, streets=streets())
    assert len(plan.cars) == -(-count // seats) and len(plan.stops) == 2 * len(plan.cars)
    if service == "door_to_door":
        assert plan.summary["delay_min"]["max"] == pytest.approx(0, abs=1e-6)


@settings(max_examples=20)
@given(
    seed=st.integers(0, 1000),
    service=st.sampled_from(["door_to_door", "multi_stop"]),
    seats=st.sampled_from([3, 4, 8]),
    value_of_time=st.sampled_from([0, 10]),
)
def test_plans_between_a_few_doors_replay(seed, service, seats, value_of_time):
    random = np.random.default_rng(seed)
    doors = random.uniform(0, 900, (6, 2)) + np.repeat([0, 2500], 3)[:, None]
    ends = np.column_stack([random.integers(0, 3, 40), random.integers(3, 6, 40)])
    trips = trips_at(doors[ends], 480 + random.integers(0, 12, 40))
    parameters = Parameters(service=service, seats=seats, value_of_time=value_of_time, window=1)
    plan = solve(trips, parameters)
    assert plan.stops["boarding"].max() > 1
    replay(plan.riders, plan.cars, plan.stops, plan.summary)


@pytest.mark.parametrize(
    "change",
    [
        {"drive_speed": 30},
        {"walk_speed": 3},
        {"stop_time": 0},
        {"detour_factor": 1},
        {"price_per_km": 9},
    ],
    ids=str,
)
@pytest.mark.parametrize(
    "timing", [{}, {"max_delay": 6}, {"value_of_time": 20}, {"service": "door_to_door"}], ids=str
)
def test_a_plan_is_reused_only_where_solving_again_would_give_the_same(change, timing):
    trips = commuters(150, spread=400)
    before = Parameters(**timing)
    after = replace(before, **change)
    matters = "value_of_time" in timing if "price_per_km" in change else bool(timing)
    assert (matching_key(before) != matching_key(after)) == matters
    if not matters:
        reused = solve(trips, before).repriced(after)
        pd.testing.assert_frame_equal(reused.riders, solve(trips, after).riders)


def test_a_party_larger_than_the_seats_rides_alone_with_a_note():
    trips = trips_at([[0, 0, 3000, 0]] * 4, party=[5, 3, 1, 1])
    assert len(solve(trips).cars) == 1
    plan = solve(trips, Parameters(parties=True))
    assert sorted(plan.riders.groupby("car_id")["seats_taken"].sum()) in ([1, 4, 5], [2, 3, 5])
    assert "One party rides alone" in plan.summary["notes"][-1]


def test_a_party_that_makes_no_sense_is_named_only_when_parties_are_on():
    trips = trips_at(KNOWN_TRIPS, party=["1", "two", "", "0"])
    assert solve(trips).summary["riders"] == 4
    with pytest.raises(RidesharingError, match="Row 2 has “two”"):
        solve(trips, Parameters(parties=True))


def test_times_of_day_without_a_date_run_on_past_midnight():
    table = trips_at(KNOWN_TRIPS).table.drop(columns="row").assign(departure="23:50:00")
    plan = solve(table)
    assert plan.stops["leaves"].str[:2].tolist() == ["23", "24"]
    assert plan.cars["end"].tolist() == plan.stops["leaves"].tolist()[1:]
