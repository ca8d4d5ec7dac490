"""Trips between zones or stations, and tables of flows."""

import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from ridesharing_core import RidesharingError, read_trips
from tests.trips.files import (
    asked,
    csv,
    ends_of,
    notes,
    reasons,
    shapefile_parts,
    squares,
    text,
    town,
    zipped,
)

ZONES = squares()
PAIRS = np.array([[0, 1], [1, 1], [3, 2], [2, 0]] * 5)


def between(labels):
    return pd.DataFrame(np.array(labels)[PAIRS], columns=["from_zone", "to_zone"])


def assert_inside(trips, pairs=PAIRS):
    shapes = ZONES.geometry.to_numpy()[np.ravel(pairs)]
    assert shapely.contains_xy(
        shapely.buffer(shapes, 1e-7), ends_of(trips.table).reshape(-1, 2)
    ).all()


@pytest.mark.parametrize(
    "labels",
    [
        [11, 12, 13, 14],
        ["011", "12.0", " 13", "0014"],
        ["ALVSJO", "old  town", "Harbour", "St. Mary’s"],
    ],
)
def test_riders_are_placed_inside_their_zones_the_same_each_time(labels):
    trips = read_trips(csv(between(labels)), zones=ZONES)
    assert_inside(trips)
    assert len(np.unique(trips.points.reshape(-1, 2), axis=0)) == 2 * len(PAIRS)
    assert trips.fingerprint == read_trips(between(labels), zones=ZONES).fingerprint
    assert "Walks are estimates" in notes(trips)


@pytest.mark.parametrize("suffix", ["geojson", "gpkg", "zip", "parquet", "csv"])
def test_zones_in_any_format(suffix, tmp_path):
    path = tmp_path / f"zones.{suffix}"
    in_feet = ZONES.to_crs(2263)
    if suffix == "zip":
        path.write_bytes(zipped(shapefile_parts(in_feet, tmp_path)).content)
    else:
        {"parquet": in_feet.to_parquet, "csv": ZONES.to_csv}.get(suffix, in_feet.to_file)(path)
    assert_inside(read_trips(between(ZONES["code"]), zones=path))


def test_points_spread_evenly_over_parts_and_avoid_holes():
    small, large, _, _ = ZONES.geometry
    hole = large.centroid.buffer(0.003)
    parts = [small.centroid.buffer(0.002), large.difference(hole)]
    layer = ZONES.iloc[:2].assign(code=11, geometry=parts)
    trips = read_trips(text("origin,destination,trips\n11,11,4000"), zones=layer)
    points = ends_of(trips.table).reshape(-1, 2)
    assert not shapely.contains_xy(hole, points).any()
    share = parts[0].area / (parts[0].area + parts[1].area)
    assert shapely.contains_xy(parts[0], points).mean() == pytest.approx(share, abs=0.02)


def test_two_columns_that_fit_are_questioned():
    layer = ZONES.assign(old_code=[14, 13, 12, 11])
    assert asked(read_trips(between(ZONES["code"]), zones=layer)) == {"zone_column"}
    trips = read_trips(between(ZONES["code"]), zones=layer, zone_column="old_code")
    assert_inside(trips, 3 - PAIRS)
    assert not asked(trips)


def test_unknown_and_missing_zones_are_rejected_by_row():
    trips = read_trips(text("from,to\n11,12\n11,99\n,12\n13,14\n12,11"), zones=ZONES)
    assert reasons(trips) == {2: "unknown zone", 3: "missing zone"}


def test_zone_trips_ask_for_a_layer_that_holds_them():
    with pytest.raises(RidesharingError, match=r"only zones.*--zones"):
        read_trips(between(ZONES["code"]))
    with pytest.raises(RidesharingError, match=r"No column of .* holds zones such as"):
        read_trips(between(list("wxyz")), zones=ZONES)


def test_a_table_of_stations_places_riders_at_them():
    stations = csv(town(4).iloc[:, :2].set_axis(["lon", "lat"], axis=1).assign(id=list("wxyz")))
    trips = read_trips(between(list("wxyz")), zones=stations)
    moving = PAIRS[PAIRS[:, 0] != PAIRS[:, 1]]
    np.testing.assert_allclose(ends_of(trips.table), ends_of(town(4))[moving, :2].reshape(-1, 4))
    assert set(trips.rejected["reason"]) == {"ends where it starts"}
    assert "walks look shorter" in notes(trips)


@pytest.mark.parametrize(
    "header",
    [
        "origin,destination,count",
        "O_TAZ,D_TAZ,Trips",
        "von,nach,Anzahl",
        "h_geocode,w_geocode,S000",
    ],
)
def test_flows_expand_into_riders(header):
    trips = read_trips(text(f"{header}\n11,12,3\n13,13,2\n12,14,0\n14,11,-1\n14,12,1"), zones=ZONES)
    assert_inside(trips, [[0, 1]] * 3 + [[2, 2]] * 2 + [[3, 1]])
    assert list(trips.table["source_row"]) == [1, 1, 1, 2, 2, 5]
    assert reasons(trips) == {3: "count of zero", 4: "unreadable count"}


@settings(max_examples=20)
@given(st.lists(st.integers(0, 40), min_size=1, max_size=20))
def test_fractional_flows_keep_their_total(tenths):
    counts = np.array([*tenths, 10]) / 10
    trips = read_trips(pd.DataFrame({"from": 11, "to": 12, "trips": counts}), zones=ZONES)
    riders = np.bincount(trips.table["source_row"] - 1, minlength=len(counts))
    assert abs(riders.sum() - counts.sum()) <= 0.5 + 1e-9
    assert (abs(riders - counts) < 1).all()


def stations(ids):
    return town(len(ids)).iloc[:, :2].set_axis(["lon", "lat"], axis=1).assign(id=ids)


@pytest.mark.parametrize(
    ("listed", "written"),
    [("4101.10", "4101.1"), ("4101.1", "4101.10"), ("4101.10", "4101,1"), ("7.500", "7.5")],
)
def test_a_decimal_id_matches_with_or_without_its_last_zeros(listed, written):
    layer = csv(stations([listed, "2.05", "3.07"]))
    trips = read_trips(text(f"from;to\n{written};2.05\n3.07;{written}"), zones=layer)
    np.testing.assert_allclose(
        ends_of(trips.table), ends_of(town(3))[[0, 1, 2, 0], :2].reshape(2, 4)
    )


@pytest.mark.parametrize("mark", ",. '")
def test_whole_ids_match_with_their_thousands_grouped(mark):
    layer = csv(stations(["9100", "42431078", "7"]))
    trips = read_trips(text("from;to\n9_100;42_431_078\n7;9_100".replace("_", mark)), zones=layer)
    np.testing.assert_allclose(
        ends_of(trips.table), ends_of(town(3))[[0, 1, 2, 0], :2].reshape(2, 4)
    )


def test_ids_that_differ_only_in_a_last_zero_stay_apart():
    layer = csv(stations(["1.1", "1.10", "2.5"]))
    trips = read_trips(text("from,to\n1.1,1.10\n1.100,2.5\n2.5,1.1"), zones=layer)
    np.testing.assert_allclose(ends_of(trips.table)[0], ends_of(town(3))[:2, :2].ravel())
    assert reasons(trips) == {2: "unknown zone"} and "lacks 1 zone: “1.100”" in notes(trips)


@pytest.mark.parametrize(("degrees", "told"), [(0.0003, False), (0.05, True)])
def test_a_station_listed_at_two_places_is_named(degrees, told):
    layer = stations(["a7", "b"])
    layer = pd.concat([layer, layer.iloc[:1].assign(lat=layer["lat"][0] + degrees)])
    assert (
        "“a7” at more than one place" in notes(read_trips(text("from,to\na7,b"), zones=layer))
    ) == told


@pytest.mark.parametrize("label", ["no", "dock", "terminal", "code"])
def test_of_two_labels_for_the_same_stations_the_one_that_fits_more_rows_is_used(label):
    frame = between([*ZONES["name"][:3], "Saint Mary"]).join(
        between(ZONES["code"]).set_axis([f"from_{label}", f"to_{label}"], axis=1)
    )
    assert_inside(read_trips(frame, zones=ZONES))


def test_a_coarser_label_is_not_preferred_for_fitting_more_rows():
    frame = between([*ZONES["name"][:3], "Unknown"]).join(
        between(["n", "n", "s", "s"]).add_suffix("_region")
    )
    trips = read_trips(frame, zones=ZONES.assign(region=["n", "n", "s", "s"]))
    assert trips.reading["zone_column"] == "name"


def test_unnamed_ends_are_two_columns_of_the_same_labels():
    frame = (
        between(ZONES["code"]).join(between(ZONES["name"]).add_suffix("_2")).iloc[:, [0, 2, 1, 3]]
    )
    trips = read_trips(frame.set_axis(["CODGEO", "LIBGEO", "DCLT", "L_DCLT"], axis=1), zones=ZONES)
    assert_inside(trips)


@pytest.mark.parametrize("suffix", ["csv", "graphml", "projected.graphml", "gpkg", "osm.pbf"])
def test_node_ids_are_placed_by_a_node_table_or_a_street_file(suffix, tmp_path):
    osmnx = pytest.importorskip("osmnx")
    networkx = pytest.importorskip("networkx")
    ids = [1_620_010_101 + 7_919 * at for at in range(4)]
    places = ends_of(town(4))[:, :2].tolist()
    graph = networkx.MultiDiGraph(crs="epsg:4326")
    path = tmp_path / f"streets.{suffix}"
    graph.add_nodes_from((node, {"x": x, "y": y}) for node, (x, y) in zip(ids, places, strict=True))
    networkx.add_path(graph, ids, highway="residential", osmid=1, oneway=False, length=1.0)
    if suffix == "osm.pbf":
        osmium = pytest.importorskip("osmium")
        with osmium.SimpleWriter(str(path)) as file:
            for node, place in zip(ids, places, strict=True):
                file.add_node(osmium.osm.mutable.Node(id=node, location=tuple(place)))
            file.add_way(osmium.osm.mutable.Way(id=1, nodes=ids, tags={"highway": "residential"}))
    elif suffix == "csv":
        osmnx.graph_to_gdfs(graph, edges=False)[["y", "x"]].to_csv(path)
    elif suffix == "gpkg":
        osmnx.save_graph_geopackage(graph, path)
    else:
        osmnx.save_graphml(osmnx.project_graph(graph) if "projected" in suffix else graph, path)
    moving = PAIRS[PAIRS[:, 0] != PAIRS[:, 1]]
    trips = read_trips(pd.DataFrame(np.array(ids)[moving], columns=["start", "end"]), zones=path)
    np.testing.assert_allclose(
        ends_of(trips.table), np.array(places)[moving].reshape(-1, 4), atol=1e-6
    )
    assert trips.minutes is None


def test_a_street_file_leads_to_no_other_file(tmp_path):
    (secret := tmp_path / "x.txt").write_text("8.5")
    graph = (
        f'<?xml version="1.0"?><!DOCTYPE g [<!ENTITY x SYSTEM "{secret.as_uri()}">]><graphml>'
        '<key id="a" attr.name="x"/><node id="1"><data key="a">&x;</data></node></graphml>'
    )
    with pytest.raises(RidesharingError, match="undefined entity"):
        read_trips(text("from,to\n1,1"), zones=text(graph))


def test_a_passenger_column_is_no_flow_and_is_pointed_out():
    trips = read_trips(town().assign(passenger_count=[1, 1, 1, 3] * 10))
    assert len(trips) == 40
    assert "in 25% of trips, so this overstates sharing" in notes(trips)


TRACTS = ["06075010100", "06075010200", "06075010300", "06075010400"]


@pytest.mark.parametrize("as_type", [str, int])
@pytest.mark.parametrize(
    ("prefix", "group", "areas"),
    [("", "", "tracts"), ("1400000US", "", "tracts"), ("", "2", "block groups")],
)
def test_census_blocks_roll_up_to_the_layers_areas(as_type, prefix, group, areas):
    layer = squares().assign(GEOID=[prefix + tract + group for tract in TRACTS])
    blocks = [as_type(f"{tract}2017") for tract in TRACTS]
    lodes = pd.DataFrame({"w_geocode": blocks[::-1], "h_geocode": blocks, "S000": [1, 2, 3, 4]})
    trips = read_trips(lodes, zones=layer)
    homes = np.searchsorted(layer.bounds["maxx"], trips.table["origin_lon"])
    assert np.bincount(homes).tolist() == [1, 2, 3, 4]
    assert f"census blocks were rolled up to the {areas}" in notes(trips)


def test_notes_name_zones_as_they_are_written():
    stations = pd.DataFrame(
        {"name": ["Church Road", "Church Road", "Älvsjö"], "lon": [8.5, 8.52, 8.54], "lat": 47.38}
    )
    table = pd.DataFrame({"from": ["Church Road", "Älvsjö"], "to": ["Älvsjö", "St. Mary's"]})
    said = notes(read_trips(table, zones=stations))
    assert "puts “Church Road” at more than one place" in said
    assert "lacks 1 zone: “St. Mary's”" in said
    with pytest.raises(RidesharingError, match="such as “Old Town”"):
        read_trips(table.assign(**{"from": "Old Town", "to": "Old Town"}), zones=stations)


@pytest.mark.parametrize("mark", ",. ")
def test_the_layers_own_ids_may_have_their_thousands_grouped(mark):
    layer = squares().assign(code=["999", f"1{mark}000", f"1{mark}001", f"12{mark}500"])
    trips = read_trips(pd.DataFrame({"from": [999, 1001], "to": [12500, 1000]}), zones=layer)
    lons = trips.table[["origin_lon", "destination_lon"]].to_numpy()
    assert np.searchsorted(layer.bounds["maxx"], lons).tolist() == [[0, 3], [2, 1]]
