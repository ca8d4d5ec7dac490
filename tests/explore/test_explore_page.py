"""The shell and the Explore page, without a browser."""

import re
import subprocess
import sys
import threading
import time

import numpy as np
import pytest

from benchmarks.towns import grid_town, write_graphml
from ridesharing_core import Parameters, solve
from ridesharing_core.datasets.samples import manhattan_morning
from ridesharing_core.matching.outcome import Step
from ridesharing_core.model.parameters import SPECS
from ridesharing_core.plan import solving
from ridesharing_core.plan.inputs import Inputs
from ridesharing_core.render import formats
from ridesharing_core.support.jobs import CancelledError, Job
from ridesharing_core.ui.explore import improve_button
from ridesharing_core.ui.home import HOME
from ridesharing_core.ui.navigation import PAGES
from ridesharing_core.ui.session import link, plans
from tests.cities import trips_at
from tests.visits import (
    RIDERS,
    button,
    checked,
    opened,
    words,
)


@pytest.fixture
def solves(monkeypatch):
    """The parameters of each plan that the dashboard solves."""
    asked = []

    def counting(trips, parameters, **more):
        asked.append(parameters)
        return solve(trips, parameters, **more)

    monkeypatch.setattr(solving, "solve", counting)
    return asked


@pytest.mark.parametrize("name", PAGES)
def test_every_page_runs_and_keeps_settings_and_selection(name):
    app = opened(epsilon="600", row="12", units="miles")
    checked(app.switch_page(f"pages/{name}.py").run())
    checked(app.switch_page("pages/explore.py").run())
    assert app.control("setting_epsilon").value == 1969
    assert (app.display.row, app.display.miles) == (12, True)


def test_only_settings_that_change_the_cars_match_again(solves):
    app = opened(epsilon="725")
    app.control("setting_gamma").set_value(0.5).run()
    app.control("setting_price_per_km").set_value(3.0).run()
    assert len(solves) == 1
    app.control("setting_alpha").set_value(1.21).run()
    wanted = Parameters(epsilon=725, gamma=0.5, price_per_km=3, alpha=1.21)
    assert solves[1:] == [wanted]
    cars = len(solve(manhattan_morning(RIDERS), wanted).cars)
    assert f"{RIDERS} synthetic riders fit into {cars} rides" in words(checked(app))
    app.button(key="reset").click().run()
    assert app.plan.parameters == Parameters()
    assert dict(app.query_params) == {"data": "manhattan", "riders": str(RIDERS)}


def test_the_selection_follows_its_rider_into_a_new_plan():
    app = opened()
    rider = app.plan.riders.iloc[200]
    app.control("lookup").set_value(rider["rider_id"]).run()
    for epsilon in (1500.0, 0.0):
        checked(app.control("setting_epsilon").set_value(epsilon).run())
        assert f"Ride {app.plan.riders['car_id'].iloc[200]} " in words(app)
    app.control("lookup").set_value("Rider 211").run()
    assert app.plan.riders.set_index("row")["rider_id"][app.display.row] == "211"
    app.control("lookup").set_value("car 7").run()
    assert "Ride 7 " in words(app)
    app.control("lookup").set_value("ride 9999").run()
    assert "Ride 7 " in words(app)
    assert app.toast


def test_the_worst_off_rider_is_found_and_the_guarantee_leaves_no_loser():
    app = opened(riders="1000", blocking="yes")
    riders = app.plan.riders.set_index("row")
    loss = riders["fare_inverse_proportional"] + riders["walk_cost"] - riders["solo_cost"]
    checked(app.button(key="worst_off").click().run())
    assert loss[app.display.row] == loss.max() > 0
    assert "could gain" in words(app)
    checked(app.button(key="why").click().run())

    before = app.plan.summary
    checked(app.control("setting_guarantee").set_value(True).run())
    after = app.plan.summary
    assert after["worse_off"]["inverse_proportional"] == 0
    price = formats.money(after["total_cost"] - before["total_cost"], signed=True)
    assert f"The guarantee's price: {price}" in words(app)


def test_settings_in_miles_are_converted_and_switching_units_changes_none(solves):
    app = opened(units="miles", max_walk="500")
    assert app.control("setting_price_per_km").value == "2.494"
    app.control("setting_price_per_km").set_value(1.609344).run()
    app.control("setting_epsilon").set_value(1000.0).run()
    checked(app.control("setting_miles").set_value(False).run())
    assert app.parameters == Parameters(price_per_km=1, epsilon=304.8, max_walk=500)
    assert len(solves) == 2


def test_a_new_plan_ends_the_work_that_was_being_done_on_the_old():
    def endless(progress):
        while True:
            progress(0, "Working")
            time.sleep(0.01)

    app = opened()
    job = Job("old", endless, "Working")
    app.tab.jobs["guarantee"] = job
    app.control("setting_gamma").set_value(0.5).run()
    assert not job.cancelled.is_set()
    app.control("setting_epsilon").set_value(450.0).run()
    assert job.finished.wait(60)


@pytest.mark.parametrize("service", SPECS["service"].choices)
def test_a_newer_move_ends_the_search_for_the_older_one(service):
    """The older search is held at its first report from the middle, until the newer has ended."""
    app = opened(service=service)
    held = threading.Event()
    go_on = threading.Event()
    older = app.inputs.with_parameters(alpha=1.45)
    reports = []

    def work(progress):
        def report(fraction, doing):
            if fraction > 0 and not held.is_set():
                held.set()
                go_on.wait(300)
            progress(fraction, doing)
            reports.append(go_on.is_set())

        return plans.quick_plan(older, report)

    job = app.tab.jobs["plan"] = Job(older.matching_key, work, "Matching riders")
    assert held.wait(300)
    checked(app.control("setting_alpha").set_value(1.21).run())
    assert app.plan.parameters.alpha == 1.21
    go_on.set()
    assert job.wait(300)
    with pytest.raises(CancelledError):
        job.result()
    assert not any(reports)
    assert not plans.is_cached(older)


def test_the_first_map_waits_for_neither_scipy_nor_the_street_engine():
    script = (
        "import sys; from importlib import import_module; from ridesharing_core.ui import preload\n"
        "for name in preload._FIRST_MAP: import_module(f'ridesharing_core.ui.{name}')\n"
        "print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script], cwd=HOME, text=True).split()
    assert "ridesharing_core.render.map.scene" in loaded
    own = ["streets.space", "simulation.travel", "analyses.catalogue"]
    assert not {"scipy.sparse", "sklearn", *(f"ridesharing_core.{name}" for name in own)} & set(
        loaded
    )


def test_rows_and_a_selection_that_are_not_in_the_plan_are_mentioned(tmp_path, monkeypatch):
    table = manhattan_morning(20).table.drop(columns="row")
    table.loc[[3, 4], "origin_lat"] = None
    table.to_csv(tmp_path / "gaps.csv", index=False)
    monkeypatch.setenv("RIDESHARING_DATA", str(tmp_path))
    page = words(opened(data="gaps.csv", row="4"))
    assert "2 rows could not be used" in page
    assert "row 4 of the data, is not among those planned" in page


def test_a_link_holds_a_street_file_of_the_data_folder(tmp_path, monkeypatch):
    xy, edges = grid_town(12, 12, 130.0)
    write_graphml(tmp_path / "town.graphml", xy, edges)
    trips_at(np.hstack([xy[:20], xy[-20:]])).table.drop(columns="row").to_csv(
        tmp_path / "trips.csv", index=False
    )
    monkeypatch.setenv("RIDESHARING_DATA", str(tmp_path))
    app = opened(data="trips.csv", streets="town.graphml")
    assert app.plan.summary["distances"] == "streets"
    assert link.query_of(app.session) == {"data": "trips.csv", "streets": "town.graphml"}
    assert "no usable value for streets" in words(opened(streets="../town.graphml"))


def test_an_upload_is_offered_as_a_saved_file_and_never_as_a_link():
    app = opened()
    assert f"riders={RIDERS}" in app.menu("share").code[0].value
    assert not app.load(Inputs(manhattan_morning(30))).menu("share").code
    assert any(each.proto.id.endswith("shared-work") for each in app.get("download_button"))
    assert "stay private" in words(app)


def test_a_departure_range_plans_only_its_riders():
    minutes = manhattan_morning(RIDERS).minutes
    app = opened()
    checked(app.control("departures").set_range(470, 490).run())
    assert len(app.plan.trips) == ((minutes >= 470) & (minutes < 490)).sum()
    assert "Only departures from 07:50 to 08:10" in words(app)
    assert "No rider leaves in this range" in words(opened(departures="5_6"))


@pytest.mark.parametrize(
    "query",
    [
        {"riders": "1"},
        {"epsilon": "0", "losers": "yes"},
        {"seats": "8", "window": "none", "epsilon": "5000", "colour": "walk", "blocking": "yes"},
        {"seats": "1", "sizes": "4", "colour": "saving"},
        {"alpha": "2", "break_even_walk": "2000", "row": "3", "blocking": "yes"},
        {"data": "square", "rule": "nucleolus", "currency": "<b>$", "row": "999999"},
    ],
)
def test_unusual_settings_still_give_a_page(query):
    app = opened(**query)
    assert not app.warning
    assert "synthetic rider" in words(app)


def test_nonsense_in_the_address_falls_back_with_a_notice():
    app = opened(alpha="nan", gamma="0.3", guarantee="magic", map="north")
    assert app.parameters == Parameters(gamma=0.3)
    assert "no usable value for alpha, guarantee, map" in words(app)


def test_a_file_that_cannot_be_read_gets_a_message(tmp_path, monkeypatch):
    (tmp_path / "odd.csv").write_text("a,b\n1,2\n")
    monkeypatch.setenv("RIDESHARING_DATA", str(tmp_path))
    app = opened().control("source").set_value("odd.csv").run()
    assert not app.exception
    assert "have no coordinates" in words(app)
    assert app.control("source").value == "manhattan"
    assert "Where are the zones?" in words(button(app, "Open it on the Trips").click().run())


def test_an_improved_plan_stays_with_its_visitor():
    app = opened(epsilon="775")
    quick = app.plan.solution
    app.button(key="improve").click().run()
    assert app.tab.jobs["improve"].finished.wait(600)
    checked(app.run())
    assert app.plan.summary["lower_bound"] is not None
    assert re.search("is optimal|at most .* above the best possible", words(app))
    other = opened(epsilon="775")
    assert other.plan.solution is quick
    assert other.plan.summary["lower_bound"] is None


@pytest.mark.parametrize("ending", ["stop", "slider"])
def test_stop_keeps_the_search_s_plan_and_a_slider_drops_it(monkeypatch, ending):
    reported = threading.Event()
    found = solve(manhattan_morning(RIDERS))

    def search_until_stopped(plan, time_limit, stop, on_step):
        on_step(Step(0.5, 1, 101_000, 100_000, "Searching"))
        reported.set()
        assert stop.wait(60)
        return found

    monkeypatch.setattr(improve_button, "improve", search_until_stopped)
    app = opened().button(key="improve").click().run()
    search = app.tab.jobs["improve"]
    assert reported.wait(60)
    assert "at most 1.00% above" in words(app.run())
    if ending == "stop":
        app.button(key="stop").click().run()
    else:
        app.control("setting_epsilon").set_value(500.0).run()
    assert search.finished.wait(30)
    assert (checked(app.run()).plan.solution is found.solution) == (ending == "stop")
