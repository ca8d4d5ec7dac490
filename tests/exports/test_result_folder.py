"""What a folder of results holds after a second run, and how its files show places."""

import io
import json

import geopandas
import numpy as np
import openpyxl
import pandas as pd
import pytest
import shapely

from ridesharing_core.cli import main
from ridesharing_core.geography.antimeridian import cut_at_antimeridian
from ridesharing_core.render.files import FILE_NAMES
from ridesharing_core.render.files.workbook import workbook_bytes
from tests.trips.files import NEW_YORK, squares, town

ALWAYS = {*FILE_NAMES["csv"], "areas.csv", "areas.geojson"}


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    town().to_csv("trips.csv", index=False)
    squares().assign(income=[1, 2, 3, 4]).to_file("zones.geojson")
    pd.DataFrame([NEW_YORK], columns=["lon", "lat"]).to_csv("listed.csv", index=False)

    def solved(flags=""):
        main(["solve", "trips.csv", "--out", "out", *flags.split()])
        return {path.name for path in (tmp_path / "out").iterdir()}

    return solved


EVERYTHING = (
    "--fleet --areas zones.geojson --fifths-of income --stops listed.csv "
    "--service-area zones.geojson --keep either --format xlsx,gpkg,geojson"
)


def test_nothing_of_an_earlier_plan_stays_beside_a_new_one(run, capsys):
    assert {"schedule.csv", "fifths.csv", "stop_use.csv", "plan.xlsx"} < run(EVERYTHING)
    assert run() == ALWAYS
    assert "Removed schedule.csv, unserved.csv" in capsys.readouterr().out


def test_the_same_plan_keeps_its_other_formats(run):
    run("--format xlsx")
    assert run("--format gpkg") == ALWAYS | {"plan.xlsx", "plan.gpkg"}
    assert run("--seats 2") == ALWAYS


def test_the_planners_own_files_and_inputs_stay(run, tmp_path):
    run(EVERYTHING)
    own = {"schedule.csv", "plan.xlsx", "plan.gpkg", "stops.geojson", "notes.txt"}
    for name in own:
        (tmp_path / "out" / name).write_text("mine")
    left = run("--service-area out/service_area.geojson --keep either")
    assert left == ALWAYS | own | {"service_area.geojson"}


def test_the_workbook_shows_degrees_in_full_under_any_name():
    degrees = ["lon", "lat", "origin_lon", "Longitude", "start_x"]
    table = pd.DataFrame(dict.fromkeys([*degrees, "minutes_late"], (12.3456789,)))
    sheet = openpyxl.load_workbook(io.BytesIO(workbook_bytes({"stops": table})))["stops"]
    assert [cell.number_format for cell in sheet[2]] == ["0.000000"] * 5 + ["#,##0.00"]


def test_a_line_is_cut_where_it_crosses_the_180th_meridian():
    lines = shapely.linestrings([[[179, 10], [-177, 14], [179, 18]], [[1, 1], [2, 2], [3, 3]]])
    crossing, other = cut_at_antimeridian(lines)
    assert shapely.get_coordinates(crossing).tolist() == [
        [179, 10], [180, 11], [-180, 11], [-177, 14], [-180, 17], [180, 17], [179, 18],
    ]  # fmt: skip
    assert len(crossing.geoms) == 3
    assert other == lines[1]


def test_no_shape_of_a_plan_on_the_180th_meridian_goes_round_the_world(run, tmp_path):
    town(60, centre=(180, -16.8)).to_csv("trips.csv", index=False)
    run("--format geojson,gpkg")
    for name in ["riders", "walks", "rides", "areas"]:
        features = json.loads((tmp_path / f"out/{name}.geojson").read_text("utf-8"))["features"]
        in_geojson = [shapely.geometry.shape(each["geometry"]) for each in features]
        in_geopackage = geopandas.read_file("out/plan.gpkg", layer=name).geometry
        for shapes in (in_geojson, in_geopackage):
            west, _, east, _ = shapely.bounds(shapely.get_parts(shapes)).T
            assert np.max(east - west) < 1
    outside = pd.read_csv("out/areas.csv").iloc[-1]
    assert (outside["area"], outside["riders"]) == ("Outside every area", 0)
