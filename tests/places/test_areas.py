"""Reading a layer of areas, and the grid that stands in for one."""

import json
import zipfile

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from ridesharing_core import RidesharingError
from ridesharing_core.areas import polygons as reading
from ridesharing_core.areas.polygons import OUTSIDE, ends_in_degrees, hexagons, read_areas
from ridesharing_core.geography.crs import DEGREES, convert
from ridesharing_core.trips.read_options import Upload
from tests.cities import CRS, commuters, trips_at
from tests.places.layers import layer_of, squares

TRIPS = commuters(200)
ORIGINS = ends_in_degrees(TRIPS)[:, 0]


def names_at(areas, lonlat=ORIGINS):
    return [[*areas.names, None][at] for at in areas.locate(lonlat)[0]]


def shapefile(layer, folder, with_prj):
    layer.to_file(folder / "wards.shp")
    suffixes = ["shp", "shx", "dbf"]
    if with_prj:
        suffixes.append("prj")
    with zipfile.ZipFile(folder / "wards.zip", "w") as archive:
        for suffix in suffixes:
            archive.write(folder / f"wards.{suffix}", f"wards.{suffix}")
    return folder / "wards.zip"


@pytest.mark.parametrize("crs", [DEGREES, CRS, "EPSG:2263"])
@pytest.mark.parametrize("form", ["geojson", "gpkg", "shapefile", "no prj", "wkt"])
def test_every_form_and_system_places_riders_alike(form, crs, tmp_path):
    layer = squares().to_crs(crs)
    path = tmp_path / f"wards.{form}"
    if form in ("geojson", "gpkg"):
        layer.to_file(path)
    elif form == "wkt":
        layer.to_wkt(rounding_precision=-1).to_csv(path := tmp_path / "wards.csv", index=False)
    else:
        path = shapefile(layer, tmp_path, form == "shapefile")
    areas = read_areas(path, TRIPS)
    assert names_at(areas) == names_at(read_areas(squares(), TRIPS))
    assert np.array_equal(areas.numbers["income"], layer["income"], equal_nan=True)
    assert any("names no coordinate system" in note for note in areas.notes) == (
        form in ("no prj", "wkt")
    )


def test_swapped_coordinates_are_put_right_with_a_note():
    swapped = squares()
    swapped.geometry = swapped.geometry.transform(lambda xy: xy[:, ::-1])
    areas = read_areas(swapped, TRIPS)
    assert names_at(areas) == names_at(read_areas(squares(), TRIPS))
    assert "exchanged" in areas.notes[0]


def test_bad_shapes_are_repaired_or_left_out_by_row():
    bow_tie = shapely.Polygon([(0, 0), (200, 200), (200, 0), (0, 200)])
    flat = shapely.Polygon([(0, 0), (0, 0), (0, 0), (0, 0)])
    mixed = shapely.GeometryCollection(
        [shapely.box(300, 0, 400, 100), shapely.box(350, 0, 450, 100), shapely.Point(0, 0)]
    )
    layer = layer_of([bow_tie, None, shapely.Point(5, 5), flat, mixed], name=[*"abcde"])
    trips = trips_at([[20, 100, 180, 100], [100, 20, 375, 50]])
    areas = read_areas(layer, trips)
    assert areas.ids.tolist() == [1, 5] and shapely.is_valid(areas.shapes).all()
    assert names_at(areas, ends_in_degrees(trips).reshape(-1, 2)) == ["a", "a", None, "e"]
    assert "repaired (“1”)" in areas.notes[0] and "left out (“2”, “3”, “4”)" in areas.notes[1]


@pytest.mark.parametrize("order", [[0, 1], [1, 0]])
def test_a_rider_in_two_areas_goes_to_the_smaller(order):
    nested = [shapely.box(0, 0, 900, 900), shapely.box(100, 100, 200, 200)]
    trips = trips_at([[150, 150, 0, 0], [500, 500, 0, 0], [-50, 0, 0, 0]])
    areas = read_areas(layer_of(nested, name=["city", "centre"]).iloc[order], trips)
    origins = ends_in_degrees(trips)[:, 0]
    assert names_at(areas, origins) == ["centre", "city", None]
    assert areas.locate(origins)[1] == 1


def geojson(*rings):
    features = [
        {"type": "Feature", "properties": {}, "geometry": {"type": "Polygon", "coordinates": [r]}}
        for r in rings
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}).encode()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (geojson([[2, 48], [3, 48], [3, 49], [2, 48]]), r"No trip starts or ends.*5,\d{3} km"),
        (geojson([[9e6, 9e6], [9.1e6, 9e6], [9e6, 9.1e6], [9e6, 9e6]]), "no coordinate system"),
        (geojson([[-74, 40], [-74, 40], [-74, 40], [-74, 40]]), "no usable polygon"),
        (b"name,lon,lat\na,-73.99,40.73\n", "no polygons"),
        (b"name,income\na,1\n", "no polygons"),
        (geojson([[2, 48], [3, 48], [3, 49], [2, 48]])[:-30], "wards"),
    ],
)
def test_a_useless_layer_is_refused_with_the_cause(content, cause):
    with pytest.raises(RidesharingError, match=cause):
        read_areas(Upload("wards.geojson", content), TRIPS)


@pytest.mark.parametrize(("limit", "cause"), [("MAX_AREAS", "areas"), ("MAX_CORNERS", "corners")])
def test_a_layer_past_a_limit_is_refused(limit, cause, monkeypatch):
    monkeypatch.setattr(reading, limit, 20)
    with pytest.raises(RidesharingError, match=f"over 20 {cause}"):
        read_areas(squares(), TRIPS)


def test_numbers_are_told_from_ids_and_read_as_people_write_them():
    layer = squares(across=2, start=-400).drop(columns="income")
    layer = layer.assign(
        GEOID=[36001, 36002, 36003, 36004],
        census=[52_000, -666_666_666, 61_000, None],
        typed=["$45,000", "250,000+", "n/a", "$9,500"],
        same=1,
    )
    numbers = read_areas(layer, TRIPS).numbers
    assert list(numbers) == ["census", "typed"]
    assert np.array_equal(numbers["census"], [52_000, np.nan, 61_000, np.nan], equal_nan=True)
    assert np.array_equal(numbers["typed"], [45_000, 250_000, np.nan, 9500], equal_nan=True)


@settings(max_examples=15)
@given(st.integers(0, 99), st.sampled_from([None, 200, 750, 5000]))
def test_hexagons_hold_every_end_once_and_have_their_width(seed, width):
    trips = commuters(80, seed)
    grid = hexagons(trips, width)
    found, shared = grid.locate(ends_in_degrees(trips).reshape(-1, 2))
    assert shared == 0 and OUTSIDE not in found and len(set(found)) == len(grid)
    if width:
        metres = shapely.transform(grid.shapes, lambda lonlat: convert(lonlat, DEGREES, CRS))
        assert shapely.area(metres) == pytest.approx(width**2 * 3**0.5 / 2)


@pytest.mark.parametrize(
    ("columns", "labels"),
    [
        ({"OBJECTID": [7, 8], "zone": ["Docks", "Hill"]}, ["Docks", "Hill"]),
        ({"geoid": ["01", "02"], "nta_name": ["Docks", "Docks"]}, ["Docks #01", "Docks #02"]),
        ({"zone_id": [7, 8]}, ["7", "8"]),
        ({}, ["Area 1", "Area 2"]),
    ],
)
def test_areas_are_called_by_words_where_the_layer_has_any(columns, labels):
    halves = [shapely.box(-900, -900, 0, 900), shapely.box(0, -900, 900, 900)]
    assert read_areas(layer_of(halves, **columns), TRIPS).labels == labels
