"""Coordinate systems, swapped axes, and rows whose ends cannot be used."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ridesharing_core import RidesharingError, read_trips
from ridesharing_core.geography.crs_search import find_crs
from ridesharing_core.trips.trips import LONLAT_COLUMNS
from tests.trips.files import (
    NEW_YORK,
    ZURICH,
    asked,
    assert_same_places,
    csv,
    ends_of,
    notes,
    projected,
    reasons,
    text,
    town,
)

SANTIAGO = (-70.65, -33.45)
FIJI = (179.995, -16.8)
SYSTEMS = [
    (2263, NEW_YORK, "New York"),
    (2056, ZURICH, "Switzerland"),
    (27700, (-0.12, 51.5), "UK"),
    (31468, (11.57, 48.14), "Germany"),
    (32719, SANTIAGO, "UTM 19S"),
    (2193, (174.76, -36.85), "New Zealand"),
    (28992, (4.9, 52.37), "Netherlands"),
    (28355, (144.96, -37.8), "Melbourne"),
    (3435, (-87.65, 41.87), "chicago"),
    (3460, FIJI, "Fiji"),
    (3857, (10.75, 59.91), "3857"),
]


def swapped(frame):
    return frame.set_axis([frame.columns[at] for at in (1, 0, 3, 2, 4)], axis=1)


@pytest.mark.parametrize(("code", "centre", "words"), SYSTEMS)
def test_projected_coordinates_ask_for_their_system_and_give_true_metres(code, centre, words):
    frame = town(centre=centre)
    table = projected(frame, code)
    file = csv(table, sep=";", decimal=",")
    with pytest.raises(RidesharingError, match=r"not degrees.*--crs"):
        read_trips(file)
    assert_same_places(trips := read_trips(file, crs=f"epsg:{code}"), frame)
    assert not asked(trips)
    found = find_crs(words, tuple(table.iloc[0, :2]))
    assert any(np.allclose(each.lonlat, ends_of(frame)[0, :2], 0, 0.01) for each in found[:2])


def test_grouped_thousands_in_coordinates():
    frame = town(centre=ZURICH)
    table = projected(frame, 2056).drop(columns="departure")
    for marks in (",.", ".,", "'.", " ,"):
        style = str.maketrans(",.", marks)
        written = table.map(lambda value, style=style: f"{value:,.3f}".translate(style))
        assert_same_places(read_trips(csv(written, sep=";"), crs="2056"), frame)


def test_degrees_stored_as_whole_millionths():
    frame = town()
    whole = frame.assign(**(frame[LONLAT_COLUMNS] * 1e6).round().astype(int))
    with pytest.raises(RidesharingError, match="divide them by 1,000,000"):
        read_trips(csv(whole))


@settings(max_examples=30)
@given(st.floats(-180, 180), st.floats(-55, 70))
def test_metres_are_true_anywhere(lon, lat):
    frame = town(12, (lon, lat))
    assert_same_places(read_trips(frame), frame)


def test_trips_cross_the_180th_meridian():
    frame = town(centre=FIJI)
    assert (frame["origin_lon"] * frame["destination_lon"] < 0).any()
    assert_same_places(read_trips(frame), frame)
    numbered_on = {name: frame[name] % 360 for name in LONLAT_COLUMNS[::2]}
    assert_same_places(read_trips(frame.assign(**numbered_on)), frame)


@pytest.mark.parametrize("centre", [NEW_YORK, ZURICH, SANTIAGO, (114.05, 22.55), (-3.7, 40.4)])
def test_swapped_axes_are_questioned_and_right_ones_are_not(centre):
    frame = town(centre=centre)
    assert not asked(read_trips(frame))
    assert asked(read_trips(swapped(frame))) == {"swap_lat_lon"}
    assert_same_places(read_trips(swapped(frame), swap_lat_lon=True), frame)


def test_a_system_that_puts_the_trips_outside_its_area_is_questioned():
    assert "crs" in asked(read_trips(projected(town(centre=ZURICH), 2056), crs="EPSG:21781"))


def test_an_unknown_system_is_refused():
    with pytest.raises(RidesharingError, match="not a known coordinate system"):
        read_trips(town(), crs="EPSG:99999")


def test_data_too_wide_for_one_map_is_refused():
    with pytest.raises(RidesharingError, match=r"too wide.*Split"):
        read_trips(pd.concat([town(), town(centre=ZURICH)]))


FAULTS = [
    (["", 40.7, -73.9, 40.8], "missing coordinate"),
    ([-73.9, "NULL", -73.9, 40.8], "missing coordinate"),
    ([-73.9, 40.7, "here", 40.8], "unreadable coordinate"),
    ([-73.9, 40.7, "inf", 40.8], "unreadable coordinate"),
    ([0, 0, -73.9, 40.8], "zero coordinate"),
    ([-73.9, 40.7, 0, 40.8], "zero coordinate"),
    ([-73.9, 404.7, -73.9, 40.8], "coordinate out of range"),
    ([-739.9, 40.7, -73.9, 40.8], "coordinate out of range"),
    ([-73.9, 40.7, -73.9, 40.7], "ends where it starts"),
    ([-73.9, 40.7, -121.9, 37.4], "end over 200 km from the other trips"),
]


@settings(max_examples=30)
@given(st.dictionaries(st.integers(1, 60), st.sampled_from(FAULTS), max_size=4))
def test_every_row_is_a_rider_or_is_rejected_with_its_reason(spoiled):
    clean = town(60)
    frame = clean.astype(object)
    for row, (ends, _) in spoiled.items():
        frame.loc[row - 1, LONLAT_COLUMNS] = ends
    trips = read_trips(csv(frame))
    assert reasons(trips) == {row: reason for row, (_, reason) in spoiled.items()}
    assert list(trips.table["row"]) == [row for row in range(1, 61) if row not in spoiled]
    assert_same_places(trips, clean.drop(index=[row - 1 for row in spoiled]))
    assert trips.crs == "EPSG:32618"


def test_long_trips_are_no_fault_where_they_are_common():
    frame = town(200)
    frame.loc[:0, "destination_lat"] += 1.5
    assert read_trips(frame).rejected.empty
    frame.loc[1:1, "destination_lat"] += 3
    assert list(reasons(read_trips(frame))) == [2]
    frame.loc[2:30, "destination_lat"] += 3
    assert read_trips(frame).rejected.empty


def test_one_zero_is_a_true_longitude_in_greenwich():
    frame = town(centre=(0, 51.48))
    frame.loc[3, "origin_lon"] = 0
    assert_same_places(read_trips(frame), frame)


def test_no_usable_trip_is_refused_with_the_reason_and_an_example():
    frame = town().assign(origin_lon=0.0, origin_lat=0.0)
    with pytest.raises(RidesharingError, match=r"zero coordinate: 40 rows.*A file that works"):
        read_trips(frame)


def test_plain_names_over_bad_values_blame_the_values():
    file = text(f"{','.join(LONLAT_COLUMNS)}\n0,0,0,0\nx,y,1,2")
    with pytest.raises(RidesharingError, match=r"no usable trips.*unreadable coordinate: 1 row"):
        read_trips(file)


def test_stations_are_noticed_and_gps_points_are_not():
    stations = town(12)[LONLAT_COLUMNS[:2]].to_numpy()
    ends = stations[np.random.default_rng(0).integers(12, size=(100, 2))].reshape(-1, 4)
    assert "walks look shorter" in notes(read_trips(pd.DataFrame(ends, columns=LONLAT_COLUMNS)))
    assert "walks look shorter" not in notes(read_trips(town(100)))
