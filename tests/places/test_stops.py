"""Suggested stops, and the use of listed ones."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist
from sklearn.cluster import KMeans

from ridesharing_core import Parameters, RidesharingError, solve
from ridesharing_core.geography.crs import DEGREES, convert
from ridesharing_core.plan.places import stop_siting
from ridesharing_core.plan.places.stop_siting import plan_with, saving_by_count, suggest_stops
from ridesharing_core.plan.places.stop_use import stop_use
from ridesharing_core.render.places.words import saving_finding
from ridesharing_core.streets.projected_network import xy_of
from ridesharing_core.trips.listed_stops import ListedStops
from tests.cities import CORNER, CRS, commuters, trips_at
from tests.exports.plans import grid_town, town_trips


def listed_at(trips, xy):
    ids = tuple(map(str, range(len(xy))))
    return ListedStops(ids, ids, trips.to_lonlat(np.asarray(xy, float)))


def test_a_stop_goes_where_most_riders_stand_not_to_their_mean():
    doors = [[0, 0, 0, 5000]] * 3 + [[400, 0, 400, 5000]]
    stops = suggest_stops(solve(trips_at(doors * 5)), 2)
    places = convert(stops.lonlat, DEGREES, CRS) - CORNER[:2]
    assert np.abs(places[:, 0]).max() < 30 and np.ptp(places[:, 1]) > 4900


def test_suggested_stops_beat_their_own_start_and_plain_k_means():
    free = solve(trips := commuters(1500, spread=900))
    calls = stop_siting._Calls.of(free)
    start = stop_siting._clustered(calls.xy, calls.served.sum(axis=1), 40)
    centres = KMeans(40, random_state=0).fit(trips.points.reshape(-1, 2)).cluster_centers_
    ours, *others = (
        plan_with(free, stops).summary["total_cost"]
        for stops in (suggest_stops(free, 40), listed_at(trips, start), listed_at(trips, centres))
    )
    assert ours < min(others)


def test_the_order_of_the_rows_changes_no_stop():
    trips = commuters(300)
    first, second = (
        suggest_stops(solve(each), 12) for each in (trips, trips.take(np.arange(300)[::-1]))
    )
    assert len(first) == 12 and np.allclose(first.lonlat, second.lonlat, rtol=0, atol=1e-6)


@pytest.mark.parametrize("service", ["meeting_points", "multi_stop"])
def test_on_streets_stops_are_distinct_legal_places_with_street_names(service):
    free = solve(town_trips(60), Parameters(service=service), streets=grid_town())
    stops = suggest_stops(free, 8)
    legal = xy_of(free.solution.space.router.projected.stops)
    away = cdist(convert(stops.lonlat, DEGREES, CRS), legal)
    assert away.min(axis=1).max() < 0.05 and len(set(away.argmin(axis=1))) == len(stops) == 8
    assert all("Rue" in name or "中山" in name for name in stops.names)
    assert stop_use(plan_with(free, stops))["boardings"].sum() > 30


def test_the_curve_is_the_saving_of_each_plan():
    free = solve(commuters(300))
    curve = saving_by_count(free, [2, 40])
    summary = solve(free.trips, stops=suggest_stops(free, 40)).summary
    assert curve["saving"][1] == pytest.approx(summary["solo_cost"] - summary["total_cost"])
    assert 0 < curve["share_of_free"][0] < curve["share_of_free"][1] < 1.01


def test_a_saving_above_that_of_stopping_anywhere_is_given_its_reason():
    row = {"stops": 5, "share_sharing": 0.9, "saving": 10.0}
    for share, has_reason in [(1.09, True), (0.8, False)]:
        sentence = saving_finding(row | {"share_of_free": share}, "$")
        assert ("shorten the drive" in sentence) == has_reason


def test_a_ride_without_a_vehicle_uses_no_stop():
    free = solve(commuters(120))
    plan = solve(free.trips, Parameters(fleet_size=5), stops=suggest_stops(free, 6))
    made = plan.cars["car_id"][plan.cars["vehicle_id"].notna()]
    at_stops = plan.stops[plan.stops["stop_id"] != ""]
    counted = at_stops[at_stops["car_id"].isin(made)].groupby("stop_id")["boarding"].sum()
    use = stop_use(plan).set_index("stop_id")["boardings"]
    assert use.to_dict() == counted.reindex(use.index, fill_value=0).to_dict()
    assert 0 < use.sum() < at_stops["boarding"].sum()


def test_what_cannot_be_suggested_is_said():
    few = suggest_stops(solve(commuters(8, spread=50)), 100)
    assert len(few) < 100 and "too few places for 100 stops" in few.notes[0]
    for parameters, count, cause in [
        (Parameters(epsilon=0), 5, "Nobody shares"),
        (Parameters(service="door_to_door"), 5, "needs no stops"),
        (Parameters(), 1, "from 2 to 5,000"),
    ]:
        with pytest.raises(RidesharingError, match=cause):
            suggest_stops(solve(commuters(8), parameters), count)


@pytest.mark.parametrize("service", ["meeting_points", "multi_stop"])
def test_use_agrees_with_a_count_from_the_table_of_stops(service):
    trips = commuters(120, spread=350, span=4)
    grid = [[x, y] for x in (-200, 200, 1600, 2000, 9000) for y in (0, 2400)] + CORNER[:2]
    plan = solve(trips, Parameters(service=service, stop_time=45), stops=listed_at(trips, grid))
    use = stop_use(plan)
    boardings = Counter()
    visits = {}
    pace = 1.39 * 3.6 / 15
    dwell = pd.Timedelta(seconds=45)
    for _, ride in plan.stops.groupby("car_id"):
        xy = convert(ride[["lon", "lat"]].to_numpy(), DEGREES, CRS)
        drives = pd.to_timedelta(np.hypot(*np.diff(xy, axis=0).T) * pace, unit="s")
        arrivals = [ride["leaves"].iloc[0] - dwell, *(ride["leaves"][:-1] + drives)]
        for call, arrives in zip(ride.itertuples(), arrivals, strict=True):
            boardings[call.stop_id] += call.boarding
            visits.setdefault(call.stop_id, []).append((arrives, call.leaves, call.car_id))
    slack = pd.Timedelta(milliseconds=2)
    for stop in use.itertuples():
        spans = visits.get(stop.stop_id, [])
        there = [{car for a, b, car in spans if a <= now + slack < b} for now, _, _ in spans]
        assert stop.most_vehicles == max(map(len, there), default=0)
        assert stop.boardings == boardings[stop.stop_id]
    assert use["boardings"].is_monotonic_decreasing and use["most_vehicles"].max() > 2
    assert use["boardings"].sum() == use["alightings"].sum() == plan.summary["sharers"]
    assert len(use) == 10 and (use["calls"] == 0).any()


def test_trips_without_times_have_no_count_of_vehicles_at_once():
    free = solve(trips_at(commuters(30).points - CORNER))
    assert stop_use(plan_with(free, suggest_stops(free, 4)))["most_vehicles"].isna().all()
