"""The Vehicles and Services pages, driven without a browser."""

from html import unescape

import pandas as pd
import pytest

from ridesharing_core import Parameters, solve
from ridesharing_core.analyses.analysis import Subject, Work
from ridesharing_core.analyses.plan_vehicles import ANALYSIS
from ridesharing_core.cli import main
from ridesharing_core.render.charts.fleet_charts import fleet_day
from ridesharing_core.ui.services_page import comparison_controller
from tests.cities import KNOWN_TRIPS, trips_at
from tests.fleet.oracles import minutes
from tests.fleet.test_scheduling import town
from tests.studies.test_service_comparison import STOPS
from tests.visits import checked, opened_with

TOWN = town(70, span=60, side=1500)


def words(app):
    return " ".join(each.value for each in app.markdown).replace("\\", "")


def compared(app):
    assert app.tab.runs["services"].job.wait(300)
    return checked(app.run())


def test_the_vehicles_page_counts_them():
    app, summary = opened_with("vehicles", TOWN), solve(TOWN, fleet=True).summary
    assert f"{summary['vehicles']} vehicles could make the {summary['cars']} rides" in words(app)
    assert checked(app.switch_page("pages/explore.py").run()).plan.fleet is None


@pytest.mark.parametrize("page", ["vehicles", "services"])
@pytest.mark.parametrize("riders", [0, 1])
def test_the_pages_take_few_riders(page, riders):
    app = opened_with(page, TOWN.take(list(range(riders))))
    app = compared(app) if riders and page == "services" else app
    said = words(app) + " ".join(each.value for each in app.info)
    assert any(each in said for each in ("no rid", "1 vehicle could", "nobody shares"))


def test_trips_without_times_get_a_sentence():
    assert "no departure times" in opened_with("vehicles", trips_at(KNOWN_TRIPS)).info[0].value
    app = compared(opened_with("services", trips_at(KNOWN_TRIPS)))
    assert any("no departure times" in each.value for each in app.caption)


def test_the_chart_of_the_day_counts_the_vehicles_between_their_first_and_last_rides():
    plan = solve(TOWN, Parameters(service="door_to_door"), fleet=True)
    rows, cars = fleet_day(plan)[1], plan.cars
    starts, ends = (minutes(cars[end]) % 1440 for end in ("start", "end"))
    days = pd.DataFrame({"start": starts, "end": ends}).groupby(cars["vehicle_id"])
    first, last = days["start"].min(), days["end"].max()
    for minute, now in list(rows.groupby("minute"))[1:-1]:
        assert now["vehicles"].sum() == ((first <= minute) & (minute < last)).sum()
        carrying = now.loc[now["aboard"] > 0, "vehicles"].sum()
        assert carrying == ((starts <= minute) & (minute < ends)).sum()


def test_the_exported_schedule_has_every_served_ride_once():
    plan = solve(TOWN).repriced(Parameters(fleet_size=3))
    subject = Subject(plan)
    tables = ANALYSIS.tables(ANALYSIS.run(subject, None, Work()), subject)
    schedule, unserved = tables["schedule"], tables["unserved"]
    assert sorted([*schedule["car_id"], *set(unserved["car_id"])]) == plan.cars["car_id"].tolist()
    assert schedule["riders"].sum() + len(unserved) == 70
    assert schedule.groupby("vehicle_id")["start"].is_monotonic_increasing.all()


def test_the_report_has_the_fleet(tmp_path):
    TOWN.table.drop(columns="row").to_csv(tmp_path / "trips.csv", index=False)
    main(["report", str(tmp_path / "trips.csv"), "--fleet", "--out", str(tmp_path / "r.html")])
    page, summary = unescape((tmp_path / "r.html").read_text()), solve(TOWN, fleet=True).summary
    assert f"{summary['vehicles']} vehicles could make" in page and "US DOT's guidance" in page


def test_the_services_page_follows_what_riders_will_bear():
    app = compared(opened_with("services", TOWN))
    assert "If riders will bear 10 min of delay and any walk" in words(app)
    app.control("services_max_delay").set_value(4).run()
    app = compared(app.control("services_max_walk").set_value(200).run())
    assert "If riders will bear 4 min of delay and 200 m on foot" in words(app)
    table = app.tab.runs["services"].comparison.table()
    assert len(table) == 3 * 6 and table["longest_walk_m"].max() <= 200.001


def test_a_plan_is_kept_or_opened_and_the_listed_stops_stay_in_the_comparison():
    app = opened_with("vehicles", TOWN)
    app.change(stops=STOPS)
    app = compared(app.switch_page("pages/services.py").run())
    comparison = app.tab.runs["services"].comparison
    app.control("services_trial").set_value(comparison.trials[21]).run()
    (kept,) = checked(app.button(key="services_keep").click().run()).session.scenarios
    assert kept.name == "Multi-stop at listed stops, delay cap 5 min"
    assert kept.plan.listed_stops is STOPS and kept.plan.parameters.max_delay == 5

    app.control("services_trial").set_value(comparison.trials[8]).run()
    plan = checked(app.button(key="services_open").click().run()).plan
    expected = solve(TOWN, Parameters(service="door_to_door", max_delay=10))
    assert plan.summary == expected.summary
    checked(app.switch_page("pages/services.py").run())
    assert app.tab.runs["services"].comparison is comparison


def test_opening_a_plan_leaves_the_question_and_the_best_plan_is_no_choice():
    app = compared(opened_with("services", TOWN, max_delay=8))
    comparison = app.tab.runs["services"].comparison
    for measure in ("total_cost", "vehicles", "vehicle_km"):
        app.control("services_measure").set_value(measure).run()
        assert app.control("services_trial").value == comparison.best(measure)
    app.control("services_trial").set_value(comparison.trials[0]).run()
    assert app.button(key="services_open").click().run().parameters.max_delay == 2.5
    assert "If riders will bear 8 min" in words(app.on("services"))


def test_many_riders_wait_for_a_button(monkeypatch):
    monkeypatch.setattr(comparison_controller, "MOST_RIDERS_UNASKED", 50)
    app = opened_with("services", TOWN)
    assert app.tab.runs["services"].job is None
    assert "If riders will" in words(compared(app.button(key="services_start").click().run()))
