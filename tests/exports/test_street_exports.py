import io
import json

import numpy as np
import openpyxl
import pandas as pd
import pytest

from ridesharing_core import solve
from ridesharing_core.cli import main
from ridesharing_core.plan.saving.work import Work, open_work, save_work
from ridesharing_core.plan.scenarios import Scenario, rider_changes
from ridesharing_core.render.comparing.scenarios import labels_of
from ridesharing_core.render.figures.plan import plan_figure
from ridesharing_core.render.figures.ride import ride_figure
from tests.cities import CRS
from tests.exports.documents import Page, pdf_text, report_on
from tests.exports.plans import grid_town, town_trips
from tests.exports.test_files import files_of, read_layers
from tests.exports.test_saving import assert_same
from tests.real_data import real_file


@pytest.fixture(scope="module")
def plan():
    return solve(town_trips(), streets=grid_town())


def test_layers_follow_the_streets_and_name_the_stops(plan, tmp_path):
    layers = {name: each.to_crs(CRS) for name, each in read_layers(plan, "gpkg", tmp_path).items()}
    walks = layers["walks"]
    rides = layers["rides"]
    stops = layers["meeting_points"]
    np.testing.assert_allclose(rides.length, rides["distance_m"], atol=1)
    np.testing.assert_allclose(walks.length, walks["walk_m"], atol=1)
    assert rides.count_coordinates().min() > 2
    assert stops["name"][::2].tolist() == plan.cars["pickup_name"].tolist()
    assert stops["moved_m"][1::2].tolist() == pytest.approx(plan.cars["dropoff_moved_m"].tolist())


def test_tables_keep_street_names_as_text_and_list_who_was_left_out(plan):
    files = files_of(plan, "csv")
    assert b",=Rue" not in files["cars.csv"] and "中山".encode() in files["cars.csv"]
    assert pd.read_csv(io.BytesIO(files["rejected.csv"]))["row"].tolist() == [24]
    cars = openpyxl.load_workbook(io.BytesIO(files_of(plan, "xlsx")["plan.xlsx"]))["cars"]
    assert all(cell.data_type != "f" for row in cars for cell in row)


def test_figures_and_report_say_streets_and_give_the_credit(plan):
    car = int(plan.cars["riders"].argmax())
    one_car = pdf_text(ride_figure(plan, car, "pdf"))
    report = pdf_text(report_on(plan, "pdf"))
    for text in (one_car, report, pdf_text(plan_figure(plan, "pdf"))):
        assert "OpenStreetMap" in text and "Distances are straight lines" not in text
    assert "Rue" in one_car and "from its stop" in one_car
    assert "Streets against straight lines" in report
    assert plan.trips.rejected["reason"][0] in report.lower()


def test_saved_work_keeps_the_network_once_and_the_riders_off_it(plan):
    flat = Scenario(solve(plan.given))
    work = open_work(save_work(Work(Scenario(plan), [flat, Scenario(plan, "even")])))
    assert_same(work.current.plan, plan)
    assert work.current.plan.network.fingerprint == plan.network.fingerprint
    assert work.current.plan.network is work.scenarios[1].plan.network
    assert work.scenarios[0].plan.network is None and len(work.current.plan.given) == 24


def test_a_street_plan_compares_with_a_straight_one(plan):
    pair = [Scenario(solve(plan.given)), Scenario(plan)]
    assert labels_of(pair, False) == ["Straight lines", "Streets: Grid town (synthetic)"]
    assert len(rider_changes(*pair)) == 23


def test_the_report_says_when_its_options_cover_other_riders(plan):
    flat = Scenario(solve(plan.given), name="Flat")
    text = Page(report_on(plan, "html", scenarios=(flat,))).text
    assert "The options compared" in text and "like for like" in text


def test_solve_takes_a_street_file(tmp_path):
    trips = real_file("nyc/rush_300.csv")
    streets = real_file("streets/manhattan_drive.gpkg")
    main(["solve", str(trips), "--streets", str(streets), "--out", str(tmp_path)])
    summary = json.loads((tmp_path / "summary.json").read_text("utf-8"))
    assert summary["distances"] == "streets" and summary["riders"] + summary["rejected"] == 300
    assert len(pd.read_csv(tmp_path / "rejected.csv")) == summary["rejected"] > 0
