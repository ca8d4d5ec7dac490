"""The Vehicles page, driven without a browser."""

from html import unescape

import pandas as pd
import pytest

from ridesharing_core import Parameters, solve
from ridesharing_core.analyses.analysis import Subject, Work
from ridesharing_core.analyses.plan_vehicles import ANALYSIS
from ridesharing_core.cli import main
from ridesharing_core.render.charts.fleet import fleet_day
from tests.cities import KNOWN_TRIPS, trips_at
from tests.fleet.oracles import minutes
from tests.fleet.test_scheduling import town
from tests.visits import checked, opened_with

TOWN = town(70, span=60, side=1500)


def words(app):
    return " ".join(each.value for each in app.markdown).replace("\\", "")


def test_the_vehicles_page_counts_them():
    app = opened_with("vehicles", TOWN)
    summary = solve(TOWN, fleet=True).summary
    assert f"{summary['vehicles']} vehicles could make the {summary['cars']} rides" in words(app)
    assert checked(app.switch_page("pages/explore.py").run()).plan.fleet is None


@pytest.mark.parametrize("riders", [0, 1])
def test_the_page_takes_few_riders(riders):
    app = opened_with("vehicles", TOWN.take(list(range(riders))))
    said = words(app) + " ".join(each.value for each in app.info)
    assert any(each in said for each in ("no rid", "1 vehicle could"))


def test_trips_without_times_get_a_sentence():
    assert "no departure times" in opened_with("vehicles", trips_at(KNOWN_TRIPS)).info[0].value


def test_the_chart_of_the_day_counts_the_vehicles_between_their_first_and_last_rides():
    plan = solve(TOWN, Parameters(service="door_to_door"), fleet=True)
    rows = fleet_day(plan)[1]
    cars = plan.cars
    starts, ends = (minutes(cars[end]) % 1440 for end in ("start", "end"))
    days = pd.DataFrame({"start": starts, "end": ends}).groupby(cars["vehicle_id"])
    first = days["start"].min()
    last = days["end"].max()
    for (start, end), now in rows.groupby(["minute", "until"]):
        at_work = (last.clip(start, end) - first.clip(start, end)).sum() / (end - start)
        assert now["vehicles"].sum() == pytest.approx(at_work, abs=1e-3)
        carrying = (ends.clip(start, end) - starts.clip(start, end)).sum() / (end - start)
        is_loaded = now["state"].str.contains("rider")
        assert now.loc[is_loaded, "vehicles"].sum() == pytest.approx(carrying, abs=1e-3)


def test_the_exported_schedule_has_every_served_ride_once():
    plan = solve(TOWN).repriced(Parameters(fleet_size=3))
    subject = Subject(plan)
    tables = ANALYSIS.tables(ANALYSIS.run(subject, None, Work()), subject)
    schedule = tables["schedule"]
    unserved = tables["unserved"]
    assert sorted([*schedule["car_id"], *set(unserved["car_id"])]) == plan.cars["car_id"].tolist()
    assert schedule["riders"].sum() + len(unserved) == 70
    assert schedule.groupby("vehicle_id")["start"].is_monotonic_increasing.all()


def test_the_report_has_the_fleet(tmp_path):
    TOWN.table.drop(columns="row").to_csv(tmp_path / "trips.csv", index=False)
    main(["report", str(tmp_path / "trips.csv"), "--fleet", "--out", str(tmp_path / "r.html")])
    page = unescape((tmp_path / "r.html").read_text("utf-8"))
    summary = solve(TOWN, fleet=True).summary
    assert f"{summary['vehicles']} vehicles could make" in page and "US DOT's guidance" in page
