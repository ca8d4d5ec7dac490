"""An uploaded list of stops: on the map, and in every plan that the pages make."""

from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

from ridesharing_core import Parameters, solve
from ridesharing_core.datasets.samples import manhattan_morning
from ridesharing_core.plan.saving.work import Work, save_work
from ridesharing_core.plan.scenarios import Scenario
from ridesharing_core.render.figures.ride import ride_figure
from ridesharing_core.render.map.highlight import example_rider, highlight
from ridesharing_core.render.map.options import MapOptions
from ridesharing_core.render.map.scene import plan_scene
from ridesharing_core.trips.listed_stops import read_stops
from tests.visits import RIDERS, analyses_finished, checked, opened, table_rows, words


def grid_of_stops(west=-74.02):
    lon, lat = np.meshgrid(west + np.arange(30) * 0.004, 40.70 + np.arange(40) * 0.003)
    names = [f"<b>$x$</b> {number}" for number in range(lon.size)]
    return pd.DataFrame({"stop_name": names, "stop_lon": lon.ravel(), "stop_lat": lat.ravel()})


def upload(app, content):
    app.on("trips").control("trips_view").set_value("streets").run()
    return app.control("stops_file").set_value(("bus.csv", content, "text/csv")).run()


def with_stops(**query):
    return checked(upload(opened(**query), grid_of_stops().to_csv(index=False).encode()))


def test_an_upload_is_used_until_it_is_put_aside_and_reaches_no_other_visitor():
    app = with_stops()
    trips = manhattan_morning(RIDERS)
    listed = solve(trips, stops=read_stops(grid_of_stops()))
    free = solve(trips)
    assert app.plan.summary["total_cost"] == listed.summary["total_cost"]
    assert listed.summary["total_cost"] != free.summary["total_cost"]
    assert opened().plan.listed_stops is None
    for option, plan in [(False, free), (True, listed)]:
        checked(app.control("stops").set_value(option).run())
        assert app.plan.summary["total_cost"] == plan.summary["total_cost"]
    checked(app.control("setting_service").set_value("door_to_door").run())
    assert "uses no list" in words(app)


def test_scenarios_guarantees_and_sweeps_keep_to_the_list():
    app = with_stops()
    stops = app.inputs.stops
    app.on_scenarios().button(key="keep_scenario").click().run()
    assert app.session.scenarios[0].result.listed_stops is stops
    analyses_finished(app.button(key="changed_stops").click().run())
    assert table_rows(app)["Stops"] == ["Listed: bus.csv (1,200)", "Stops anywhere"]

    app.on("trips").control("stops").set_value(True).run().vary({"epsilon": [500, 1000]})
    fresh = solve(manhattan_morning(RIDERS), Parameters(epsilon=1000), stops=stops)
    cost = app.tab.runs["sweep"].findings.value(1, "total_cost")
    assert cost == pytest.approx(fresh.summary["total_cost"])

    app.switch_page("pages/explore.py").run()
    before = app.plan.summary["total_cost"]
    checked(app.control("setting_guarantee").set_value(True).run())
    assert f"${abs(app.plan.summary['total_cost'] - before):.2f} (" in words(app)


def test_saved_work_brings_its_stops_back():
    plan = solve(manhattan_morning(RIDERS), stops=read_stops(grid_of_stops()))
    app = opened().open_file(save_work(Work(Scenario(plan))))
    assert app.button(key="changed_stops")
    checked(app.control("setting_epsilon").set_value(900.0).run())
    assert app.plan.listed_stops.fingerprint == plan.listed_stops.fingerprint


def test_an_empty_list_and_a_far_one_get_a_message_and_a_way_back():
    empty = upload(opened(), b"stop_name,stop_lon,stop_lat\n")
    assert not empty.exception and "bus.csv" in words(empty) and empty.inputs.stops is None
    far = upload(opened(), grid_of_stops(west=-80).to_csv(index=False).encode())
    assert not far.exception and "far from the trips" in words(far)
    assert "fit into" in words(far.button(key="stops_off").click().run().on("explore"))


def test_names_reach_the_map_and_the_figure_as_text():
    plan = solve(manhattan_morning(RIDERS), stops=read_stops(grid_of_stops()))
    rider = example_rider(plan)
    ride = int(plan.solution.car[rider])
    names = plan.stops.loc[plan.stops["car_id"] == ride + 1, "name"].tolist()
    labels = " ".join(label["text"] for label in highlight(plan, rider, "even", False)["labels"])
    svg = ElementTree.fromstring(ride_figure(plan, ride, "svg"))
    used = plan_scene(plan, MapOptions(), "even").tables["used"]
    boarding = dict(zip(used["names"], used["facts"][0]["values"], strict=True))
    at_listed = plan.stops[plan.stops["name"].fillna("") != ""]
    assert boarding == at_listed.groupby("name")["boarding"].sum().to_dict()
    for name in names:
        assert "<b>" in name and name in labels and name in "".join(svg.itertext())
    assert "b" not in {each.tag.split("}")[-1] for each in svg.iter()}
