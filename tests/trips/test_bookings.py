"""Exports of booking systems: several times in a row, and rows that carry nobody."""

import json

import numpy as np
import pandas as pd
import pytest

from ridesharing_core import Parameters, RidesharingError, read_trips, solve
from ridesharing_core.plan.inputs import departing
from ridesharing_core.render.charts.day_profile import by_the_hour
from ridesharing_core.render.charts.fleet import fleet_day, vehicle_day
from tests.trips.files import assert_same_trips, csv, notes, reasons, text, town

TOWN = town(12)
DEPARTS = TOWN["departure"]
ENDS = TOWN.drop(columns="departure")


def minutes(count):
    return pd.to_timedelta(count, unit="min")


@pytest.mark.parametrize(
    ("booking", "pickup"),
    [
        ("Request Creation Time", "Requested Pickup Time"),
        ("created_at", "requested_pickup_at"),
        ("Booking Time", "Booked Departure"),
        ("reservation_datetime", "trip_datetime"),
        ("request_datetime", "pickup_datetime"),
    ],
)
def test_the_pick_up_beats_the_booking_which_is_offered(booking, pickup):
    file = csv(ENDS.assign(**{booking: DEPARTS - minutes(1_500), pickup: DEPARTS}))
    trips = read_trips(file)
    assert_same_trips(trips, TOWN)
    assert trips.notice is None
    assert f"booked={booking}" in notes(trips)
    booked = read_trips(file, columns={"booked": booking})
    assert booked.notice.tolist() == [1_500] * 12
    assert booked.fingerprint != trips.fingerprint


@pytest.mark.parametrize("rival", ["on_scene_datetime", "actual_pickup_time", "start_time"])
def test_a_part_empty_time_loses_to_a_full_one_and_is_named(rival):
    gappy = (DEPARTS - minutes(3)).where(TOWN.index % 3 > 0)
    trips = read_trips(csv(ENDS.assign(**{rival: gappy, "pickup_datetime": DEPARTS})))
    assert_same_trips(trips, TOWN)
    assert f"and not “{rival}”" in notes(trips)


def test_a_column_of_hours_is_no_rival():
    assert not read_trips(TOWN.assign(trip_start_hour=DEPARTS.dt.hour)).reading["questions"]


def test_a_drivers_arrival_loses_even_when_it_is_full():
    table = ENDS.assign(on_scene_datetime=DEPARTS - minutes(3), pickup_datetime=DEPARTS)
    assert_same_trips(read_trips(csv(table)), TOWN)


def test_a_column_called_booked_is_used_and_every_cell_is_accounted_for():
    booked = (DEPARTS - minutes(30)).astype(str)
    booked[:3] = ["", "last week", str(DEPARTS[2] + minutes(1))]
    trips = read_trips(csv(TOWN.assign(booked=booked)))
    assert reasons(trips) == {2: "unreadable booking time"}
    np.testing.assert_array_equal(trips.notice, [np.nan, 0, *[30] * 9])
    assert "In 1 row, “booked” is after the departure" in notes(trips)
    assert trips.take(np.array([1, 2])).notice.tolist() == [0, 30]


@pytest.mark.parametrize(
    ("departure", "booked", "options"),
    [
        ("2024-05-21 00:10", "23:50", {}),
        ("08:10", "07:50", {}),
        ("13/05/2024 00:10", "12/05/2024 23:50", {}),
        ("2025-03-09T03:10-04:00", "2025-03-09T01:50-05:00", {}),
        ("2025-03-09 03:10", "2025-03-09 01:50", {"timezone": "America/New_York"}),
        (1_716_276_600, 1_716_275_400, {}),
        (1_500, 300, {"time_unit": "seconds"}),
    ],
)
def test_notice_is_the_time_that_passed_however_it_is_written(departure, booked, options):
    trips = read_trips(csv(ENDS.assign(departure=departure, booked=booked)), **options)
    assert trips.notice.tolist() == [20] * 12


def test_a_booking_needs_a_departure():
    with pytest.raises(RidesharingError, match="needs a departure"):
        read_trips(TOWN, columns={"booked": "departure", "departure": None})


def same_trip_at(*times):
    return ENDS.iloc[[0] * len(times)].assign(departure=times)


@pytest.mark.parametrize(
    ("times", "options", "start"),
    [
        (["2025-03-09T01:58-05:00", "2025-03-09T03:01-04:00"], {}, "2025-03-09 03:01"),
        (["2025-03-30T01:58+01:00", "2025-03-30T03:01+02:00"], {}, "2025-03-30 03:01"),
        (["2025-11-02T01:58-04:00", "2025-11-02T01:01-05:00"], {}, "2025-11-02 01:01"),
        (["2025-03-09 01:58", "2025-03-09 03:01"], {"timezone": "US/Eastern"}, "2025-03-09 03:01"),
    ],
)
def test_a_ride_over_a_change_of_clock_starts_when_its_last_rider_leaves(times, options, start):
    plan = solve(read_trips(same_trip_at(*times), **options), Parameters(stop_time=0))
    assert plan.cars["start"].tolist() == [pd.Timestamp(start)]
    assert plan.stops["leaves"][0] == pd.Timestamp(start)


@pytest.mark.parametrize(
    ("times", "options"),
    [
        (["2025-03-09T01:59-05:00", "2025-03-09T09:00-04:00"], {}),
        (["2025-03-09T06:59Z"], {"timezone": "America/New_York"}),
    ],
)
def test_a_lone_ride_over_the_change_ends_on_the_new_clock(times, options):
    plan = solve(read_trips(same_trip_at(*times), **options), Parameters(stop_time=0))
    ride = plan.cars.sort_values("start").iloc[0]
    assert ride["start"] == pd.Timestamp("2025-03-09 01:59")
    taken = (ride["end"] - ride["start"]) / minutes(1)
    assert taken == pytest.approx(60 + plan.riders["time_riding_min"][0], abs=0.01)
    assert by_the_hour(plan)["hour"].tolist() == [1, 9][: len(times)]


def test_filters_and_charts_keep_to_the_clock_after_a_change():
    trips = read_trips(same_trip_at("2025-03-09T01:00-05:00", "2025-03-09T09:00-04:00"))
    assert departing(trips, (9 * 60, 10 * 60)).table["row"].tolist() == [2]
    plan = solve(trips, Parameters(stop_time=0), fleet=True)
    days = [vehicle_day(plan, 0, each)[1] for each in range(plan.summary["vehicles"])]
    assert "09:00" in set(pd.concat(days)["from"])
    assert not fleet_day(plan)[1]["time"].str.startswith("02:").any()


def test_rows_from_two_zones_are_no_change_of_clock():
    times = ["2025-01-09T08:00-05:00", "2025-01-09T08:00-06:00", "2025-01-09T10:00-05:00"]
    assert read_trips(same_trip_at(*times)).reading["clock_changes"] == []


TYPES = ["private", "empty", "shared", "reservation"] * 3


@pytest.mark.parametrize("in_a_list", [False, True])
def test_mds_trips_with_no_rider_are_left_out_and_listed(in_a_list):
    table = TOWN.astype({"departure": str}).assign(provider_id="p", trip_type=TYPES)
    if in_a_list:
        table["trip_type"] = [[kind] for kind in TYPES]
    file = text(json.dumps({"version": "2.0.0", "trips": table.to_dict("records")}))
    trips = read_trips(file)
    assert reasons(trips) == dict.fromkeys(range(2, 13, 2), "vehicle trip with no rider")
    assert "--column trip_type=none" in notes(trips)
    assert len(read_trips(file, columns={"trip_type": None})) == 12


def test_a_reservation_in_a_booking_system_is_a_rider():
    assert len(read_trips(TOWN.assign(trip_type=["Reservation", "Subscription"] * 6))) == 12
