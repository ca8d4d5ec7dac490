"""GTFS feeds and lists of stops, as agencies and spreadsheets save them."""

import json

import numpy as np
import pandas as pd
import pytest
from pyproj import Transformer

from ridesharing_core import RidesharingError, read_trips, solve
from ridesharing_core.areas.polygons import read_areas
from ridesharing_core.trips.listed_stops import read_stops
from tests.trips.files import NEW_YORK, assert_same_places, csv, projected, squares, town, zipped

LON, LAT = NEW_YORK
STOPS = pd.DataFrame(
    {
        "stop_id": ["S", "S1", "SE", "A", "B"],
        "stop_name": ["Central", "Platform 1", "Entrance", "Church Road", "Bridge"],
        "stop_lat": LAT + np.array([0, 0.0002, 0.0004, 0.002, 0.004]),
        "stop_lon": LON,
        "location_type": [1, 0, 2, 0, 0],
        "parent_station": ["", "S", "S", "", ""],
    }
)
OTHER_FILES = {
    "agency.txt": "agency_id,agency_name\n1,Buses\n",
    "shapes.txt": f"shape_id,shape_pt_lat,shape_pt_lon\na,{LAT},{LON}\na,{LAT + 0.1},{LON}\n",
    "transfers.txt": "from_stop_id,to_stop_id\nA,B\n",
    **{f"extension_{number}.txt": "a,b\n1,2\n" for number in range(20)},
}


def feed(folder="", **files):
    named = {name.replace("_", "."): content for name, content in files.items()}
    return zipped({folder + name: content for name, content in (OTHER_FILES | named).items()})


def flex_zones():
    layer = json.loads(squares()[["geometry"]].to_json())
    for feature in layer["features"]:
        feature["id"] = f"zone_{feature['id']}"
    return json.dumps(layer)


@pytest.mark.parametrize("folder", ["", "google_transit/"])
def test_a_feeds_stops_and_zones_are_taken_by_name(folder):
    file = feed(folder, stops_txt=csv(STOPS).content, locations_geojson=flex_zones())
    assert read_stops(file).ids == ("S", "A", "B")
    areas = read_areas(file, read_trips(town()))
    assert len(areas) == 4
    assert areas.notes == ()


def test_trips_may_name_a_feeds_stops_and_its_zones():
    file = feed(stops_txt=csv(STOPS).content, locations_geojson=flex_zones())
    bookings = pd.DataFrame({"from_stop_id": ["A", "zone_2"], "to_stop_id": ["zone_3", "B"]})
    trips = read_trips(bookings, zones=file)
    assert trips.rejected.empty
    assert trips.table["origin_lat"][0] == pytest.approx(LAT + 0.002)
    assert LON + 0.02 < trips.table["origin_lon"][1] < LON + 0.03


def test_a_feed_that_lacks_what_is_wanted_says_which_file():
    with pytest.raises(RidesharingError, match=r"GTFS feed with no stops\.txt"):
        read_stops(feed())
    with pytest.raises(RidesharingError, match=r"no locations\.geojson"):
        read_areas(feed(stops_txt=csv(STOPS).content), read_trips(town()))
    with pytest.raises(RidesharingError, match=r"no riders' trips.*--stops"):
        read_trips(feed(stops_txt=csv(STOPS).content))


def test_of_two_feeds_in_a_zip_the_unread_one_is_named():
    stops = csv(STOPS).content
    file = zipped({**OTHER_FILES, "bus/stops.txt": stops, "rail/stops.txt": stops})
    assert "also holds “rail/stops.txt”" in " ".join(read_stops(file).notes)
    with pytest.raises(RidesharingError, match=r"only other archives.*bus\.zip"):
        read_stops(zipped({"bus.zip": feed().content, "rail.zip": feed().content}))


def test_trips_are_found_behind_any_number_of_other_files():
    files = {f"{number}.csv": "a,b\n1,2\n" for number in range(30)}
    assert_same_places(read_trips(zipped(files | {"z.csv": csv(town()).content})), town())


@pytest.mark.parametrize("nothing", ["0", "0.0", "-1", "NULL", "False"])
def test_a_placeholder_for_no_parent_joins_no_stops(nothing):
    stops = STOPS.assign(parent_station=STOPS["parent_station"].replace("", nothing))
    assert read_stops(csv(stops)).ids == ("S", "A", "B")


def test_a_parent_that_stops_all_over_town_share_is_no_station():
    far_apart = STOPS.assign(stop_lat=LAT + np.arange(5) / 50, location_type=0, parent_station="X")
    assert len(read_stops(csv(far_apart))) == 5
    assert len(read_stops(csv(far_apart.assign(stop_lat=STOPS["stop_lat"])))) == 1


def test_a_station_may_have_the_id_0():
    assert read_stops(csv(STOPS.replace("S", "0"))).ids == ("0", "A", "B")


@pytest.mark.parametrize(
    "respell",
    [
        lambda name: name.replace("_", " ").title(),
        lambda name: name.title().replace("_", ""),
        lambda name: name.upper().replace("_", "-"),
        lambda name: name[:10],
    ],
)
def test_respelled_headers_keep_stations_whole(respell):
    assert read_stops(csv(STOPS.rename(columns=respell))).ids == ("S", "A", "B")


def test_the_order_of_columns_changes_nothing():
    stops = STOPS.assign(tts_stop_name="spoken", stop_code=["", "7", "", "7", "9"], zone_id=1)
    read = read_stops(csv(stops.iloc[:, ::-1]))
    assert read.ids == ("S", "A", "B")
    assert read.names == ("Central", "Church Road", "Bridge")


@pytest.mark.parametrize("table", [town(), projected(town(), 2263)])
def test_projected_stops_take_the_system_named_for_the_trips(table):
    project = Transformer.from_crs(4326, 2263, always_xy=True).transform
    x, y = project(STOPS["stop_lon"], STOPS["stop_lat"])
    stops = pd.DataFrame({"id": STOPS["stop_id"], "x": x, "y": y})
    plan = solve(read_trips(table, crs="EPSG:2263"), stops=stops)
    np.testing.assert_allclose(plan.listed_stops.lonlat, STOPS[["stop_lon", "stop_lat"]], atol=1e-6)
    assert any("read as NAD83 / New York Long Island" in note for note in plan.trips.notes)
    with pytest.raises(RidesharingError, match="--crs"):
        solve(town(), stops=stops)
