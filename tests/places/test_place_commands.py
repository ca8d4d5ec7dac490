"""Results by place from the command line, and in exports."""

import io
import json
import re

import geopandas
import openpyxl
import pandas as pd
import pypdf
import pytest

from benchmarks.streets import commuters as town_commuters
from benchmarks.towns import grid_town, write_graphml
from ridesharing_core.cli import main
from tests.cities import commuters
from tests.places.layers import squares

AWKWARD = ["<img src=x onerror=alert(1)>", "=1+1", "王小明 $a$ #b *c*"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    commuters(150).table.drop(columns="row").to_csv("trips.csv", index=False)
    layer = squares(700, 3, -1050).assign(riders=7)
    layer["name"] = AWKWARD * 3
    layer.to_file("wards.geojson")
    layer.iloc[3:].to_file("east.gpkg")


def run(line):
    main(line.split())


def summary(folder):
    with open(f"{folder}/summary.json", encoding="utf-8") as file:  # noqa: PTH123
        return json.load(file)


def test_areas_are_written_as_hexagons_unless_a_layer_is_given(capsys):
    run("solve trips.csv --out plain")
    table = pd.read_csv("plain/areas.csv")
    layer = geopandas.read_file("plain/areas.geojson")
    assert table["riders"].sum() == layer["riders"].sum() == 150 and len(table) == len(layer) + 1

    run("solve trips.csv --out own --areas wards.geojson --fifths-of income --format xlsx,gpkg")
    table = pd.read_csv("own/areas.csv")
    fifths = pd.read_csv("own/fifths.csv")
    assert table["riders"].sum() == fifths["riders"].sum() == 150
    assert table["area"][1] == "'=1+1 #2" and table["input_riders"][0] == 7
    assert geopandas.read_file("own/plan.gpkg", layer="areas")["name"].tolist() == AWKWARD * 3
    cell = openpyxl.load_workbook("own/plan.xlsx")["areas"]["B3"]
    assert (cell.value, cell.data_type) == ("=1+1 #2", "s")
    assert "areas, not people" in capsys.readouterr().out


def test_a_service_area_is_planned_and_said(capsys):
    run("solve trips.csv --out out --service-area east.gpkg --keep start --format geojson")
    kept = geopandas.read_file("out/service_area.geojson").iloc[0]
    assert 0 < summary("out")["riders"] == kept["trips"] == 150 - kept["left_out"] < 150
    assert f"leaves out {kept['left_out']} of 150 trips" in capsys.readouterr().out


@pytest.mark.parametrize("name", ["stops.txt", "stops.csv", "stops.geojson", "stops.gpkg"])
def test_suggested_stops_are_read_back_and_give_the_same_saving(name, capsys):
    run(f"stops trips.csv --count 6 --out {name}")
    said = re.search(r"share and save \$([\d.]+) in all", capsys.readouterr().out)[1]
    run(f"solve trips.csv --stops {name} --out out")
    assert f"{summary('out')['solo_cost'] - summary('out')['total_cost']:.2f}" == said
    use = pd.read_csv("out/stop_use.csv")
    assert sorted(use["stop_id"]) == [f"S{number}" for number in range(1, 7)]
    if name == "stops.txt":
        assert list(pd.read_csv(name)) == ["stop_id", "stop_name", "stop_lat", "stop_lon"]


def test_the_report_has_a_section_for_each_view_and_names_stay_text(tmp_path):
    town_commuters(120, 1500.0).to_csv("town.csv", index=False)
    write_graphml(tmp_path / "town.graphml", *grid_town(16, 16))
    run("solve town.csv --streets town.graphml --out out")
    links = pd.read_csv("out/street_volumes.csv")
    assert links["vehicles"] @ links["length_m"] / 1000 == pytest.approx(
        summary("out")["vehicle_km"]
    )
    layer = geopandas.read_file("out/areas.geojson")[["geometry"]]
    layer.assign(name=AWKWARD[0], income=range(len(layer))).to_file("cells.gpkg")
    run("stops town.csv --streets town.graphml --count 9 --out stops.txt")
    flags = "--streets town.graphml --stops stops.txt --areas cells.gpkg --fifths-of income"
    for form in ("html", "pdf"):
        run(f"report town.csv {flags} --service-area cells.gpkg --out report.{form}")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    pages = pypdf.PdfReader(io.BytesIO((tmp_path / "report.pdf").read_bytes())).pages
    printed = " ".join(each.extract_text() for each in pages)
    for heading in (
        "The service area", "Results by area", "Equity", "Stop use", "Street volumes",
        "Through the day",
    ):  # fmt: skip
        assert f">{heading}<" in page and heading in printed
    assert "<img src=x" not in page and "&lt;img src=x" in page


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("solve trips.csv --out o --areas trips.csv", "no polygons"),
        ("solve trips.csv --out o --areas absent.gpkg", "absent.gpkg"),
        ("solve trips.csv --out o --fifths-of income", "add --areas"),
        ("solve trips.csv --out o --areas wards.geojson --fifths-of pay", "It has “income”"),
        ("solve trips.csv --out o --keep end", "add --service-area"),
        ("solve trips.csv --out o --service-area east.gpkg --keep all", "one of stay"),
        ("solve trips.csv --out . --areas areas.geojson", "would be overwritten"),
        ("stops trips.csv --count 1 --out s.txt", "from 2 to 5,000"),
        ("stops trips.csv --count 5 --out s.shp", ".geojson or .gpkg"),
        ("stops trips.csv --count 5 --out trips.csv", "would be overwritten"),
        ("stops trips.csv --count 5 --out s.txt --service door_to_door", "needs no stops"),
    ],
)
def test_a_mistake_gets_one_line(line, cause, capsys):
    with pytest.raises(SystemExit):
        run(line)
    error = capsys.readouterr().err
    assert cause in error and error.count("\n") == 1
