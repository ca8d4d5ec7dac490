"""The speed and the detour that a file implies."""

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import Geod

from ridesharing_core import read_trips
from ridesharing_core.trips.calibration import implied_pace
from tests.real_data import real_file
from tests.trips.files import csv, ends_of, town

TOWN = town(80)
STRAIGHT = Geod(ellps="WGS84").inv(*ends_of(TOWN).T)[2]
DISTANCES = {"distance": 1, "trip_distance": 1609.344, "length": 1000, "trip_miles": 1609.344}
TIMES = {
    "dropoff_time": lambda s: (TOWN["departure"] + pd.to_timedelta(s, unit="s")).dt.round("s"),
    "trip_seconds": lambda s: s,
    "duration": lambda s: s / 60,
    "travel_time": lambda s: pd.to_datetime(s, unit="s").strftime("%H:%M:%S"),
}


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    st.floats(8, 60), st.floats(1.2, 1.55), st.sampled_from([*DISTANCES]), st.sampled_from([*TIMES])
)
def test_a_known_pace_is_found_in_any_unit_despite_faulty_meters(speed, detour, distance, time):
    metres = STRAIGHT * detour
    seconds = 3.6 * metres / speed
    metres[:8] = 0
    metres[8:10] = 9e6
    seconds[10:14] = 0
    seconds[14:16] = 80_000
    frame = TOWN.assign(**{distance: metres / DISTANCES[distance], time: TIMES[time](seconds)})
    pace = implied_pace(read_trips(csv(frame.assign(wait_duration=300, fare=9.5))))
    assert (pace.drive_speed, pace.detour_factor) == pytest.approx((speed, detour), rel=0.01)
    assert (pace.distance_column, pace.time_column) == (distance, time)
    assert pace.trips_used == (STRAIGHT[16:] >= 200).sum()


def test_unix_arrivals_alone_give_the_straight_speed_in_any_time_zone():
    unix = (TOWN["departure"] - pd.Timestamp(0)).dt.total_seconds()
    frame = TOWN.assign(departure=unix, arrival=unix + STRAIGHT * 3.6 / 12)
    for zone in (None, "America/New_York"):
        pace = implied_pace(read_trips(frame, timezone=zone))
        assert (pace.drive_speed, pace.detour_factor) == (None, None)
        assert pace.straight_speed == pytest.approx(12, rel=0.01)


def test_a_file_without_such_columns_implies_nothing():
    assert implied_pace(read_trips(TOWN.assign(fare=9.5, distance=STRAIGHT, end="x"))) is None


@pytest.mark.parametrize(("hour", "speed"), [(8, 15.8), (18, 13.4)])
def test_the_real_day(hour, speed):
    day = real_file("nyc/yellow_2015-12-01.csv.gz")
    pace = implied_pace(read_trips(day, start=f"{hour}:00", end=f"{hour + 1}:00"))
    assert (pace.drive_speed, pace.detour_factor) == pytest.approx((speed, 1.39), rel=0.02)
    assert pace.distance_unit == "miles"
