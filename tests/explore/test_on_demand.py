"""The switch to a service on demand, and the Explore and Vehicles pages for it."""

import re
from dataclasses import replace
from html import unescape

import numpy as np
import pandas as pd
import pytest

from ridesharing_core import Parameters, read_trips, simulate
from ridesharing_core.analyses import fleet_size, what_helps
from ridesharing_core.analyses.analysis import Subject, Work
from ridesharing_core.datasets.samples import small_town_day
from ridesharing_core.plan.result import REFUSED, SERVED
from ridesharing_core.render.charts.fleet import IDLE, spells
from ridesharing_core.render.map.simulation import journey_highlight
from ridesharing_core.ui.navigation import PAGES
from ridesharing_core.ui.vehicles import shifts_view
from ridesharing_core.ui.vehicles.views import VehiclesView
from tests.cities import KNOWN_TRIPS, trips_at
from tests.trips.files import ZURICH, town
from tests.visits import analyses_finished, checked, opened, opened_with, words

TOWN = small_town_day(100)
SERVICE = Parameters(fleet_size=2, drive_speed=25, flat_fare=2.5)


def on_demand(page="explore", **values):
    return opened_with(page, TOWN, parameters=replace(SERVICE, **values), on_demand=True)


def html(app):
    return unescape(" ".join(each.proto.body for each in app.get("html")))


def test_the_first_screen_leads_to_the_town_whose_headline_is_that_of_simulate():
    app = analyses_finished(checked(opened().button(key="town").click().run()))
    assert app.inputs.on_demand and app.inputs.trips.synthetic
    summary = simulate(app.inputs.trips, app.parameters).summary
    needed = simulate(app.inputs.trips, replace(app.parameters, fleet_size=None)).summary
    share = round(100 * summary["served"] / 300)
    subsidy = round((summary["operating_cost"] - summary["fare_income"]) / summary["served"])
    assert f"4 vehicles serve {share}% of 300 synthetic requests" in words(app)
    assert f"a subsidy of ${subsidy} a trip; {needed['vehicles']} would serve 95%" in words(app)


def test_the_switch_sets_the_fleet_aside_and_brings_it_back():
    app = on_demand()
    checked(app.control("setting_on_demand").set_value(False).run())
    assert app.parameters.fleet_size is None and not app.plan.on_demand
    checked(app.control("setting_on_demand").set_value(True).run())
    assert app.parameters == SERVICE and app.plan.on_demand


def test_a_released_link_with_a_limited_fleet_opens_its_simulation():
    app = opened(fleet_size="40")
    assert app.plan.on_demand and app.plan.summary["vehicles"] == 40
    assert app.query_params["mode"] in ("on_demand", ["on_demand"])


def test_the_sidebar_shows_only_what_acts():
    app = on_demand()
    shown = {name.removeprefix("setting_") for name in app.controls()}
    assert {"fleet_size", "vehicle_seats", "service_hours", "notice", "max_wait"} <= shown
    assert not shown & {"alpha", "gamma", "epsilon", "rule", "guarantee", "service", "window"}
    shown = set(app.change(max_walk=300, flat_fare=None).controls())
    assert {"setting_alpha", "setting_gamma", "setting_rule"} <= shown


def test_hours_are_read_as_typed_or_refused_in_the_screens_words():
    app = on_demand()
    checked(app.control("setting_service_hours").set_value("7 to 19").run())
    assert app.parameters.service_hours == "07:00-19:00"
    checked(app.control("setting_service_hours").set_value("late").run())
    assert app.parameters.service_hours == "07:00-19:00" and "two times of day" in words(app)


@pytest.mark.parametrize("page", PAGES)
def test_every_page_takes_a_simulation(page):
    analyses_finished(on_demand(page, max_walk=300))


def test_a_refused_rider_is_told_why_and_a_served_one_has_a_route():
    app = on_demand(service_hours="08:00-18:00")
    status = app.plan.tables.riders["status"].to_numpy()
    assert status[0] == REFUSED
    assert "is refused: outside the service hours" in words(app.change(row=1))
    rider = int(np.flatnonzero(status == SERVED)[0])
    vehicle = app.plan.riders["vehicle_id"].iloc[rider]
    assert f"in vehicle {vehicle}" in words(app.change(row=rider + 1))
    for rider in range(len(TOWN)):
        assert np.isfinite(journey_highlight(app.plan, rider)["bounds"]).all()


def test_trips_without_times_get_the_cause_and_a_way_back():
    app = opened_with("explore", trips_at(KNOWN_TRIPS))
    app.control("setting_on_demand").set_value(True).run()
    assert "no departure times" in app.error[0].value
    assert not checked(app.button(key="on_demand_off").click().run()).inputs.on_demand


def test_each_point_of_the_fleet_curve_is_the_simulation_that_it_opens():
    subject = Subject(simulate(TOWN, SERVICE))
    sizing = fleet_size.ANALYSIS.run(subject, None, Work())
    assert {case.parameters.max_walk for case in sizing.cases} == {None, 400}
    for place, case in enumerate(sizing.cases):
        summary = simulate(TOWN, case.parameters).summary
        assert sizing.figures[place]["served_share"] == summary["served"] / len(TOWN)
    assert SERVICE in [case.parameters for case in sizing.cases]


def test_the_change_that_is_said_to_help_most_serves_most():
    subject = Subject(simulate(TOWN, replace(SERVICE, fleet_size=1)))
    served = {
        name: simulate(TOWN, case.parameters).summary["served"]
        for name, case in what_helps.changes_to_try(subject).items()
    }
    assert len(served) == 5
    sentence = what_helps.ANALYSIS.blocks(subject)[0].text
    assert sentence.startswith(f"{max(served, key=served.get)} would help most")


def test_the_budget_is_the_summarys_by_day_and_by_year():
    app = analyses_finished(on_demand("vehicles", days_per_year=300))
    summary = app.plan.summary
    subsidy = summary["operating_cost"] - summary["fare_income"]
    row = re.search(r">Subsidy</th><td[^>]*>\$([\d,.]+)</td><td[^>]*>\$([\d,]+)<", html(app))
    assert [float(cell.replace(",", "")) for cell in row.groups()] == pytest.approx(
        [subsidy, 300 * subsidy], abs=0.5
    )


def test_a_vehicles_spells_fill_its_paid_hours_without_overlap():
    simulation = simulate(TOWN, replace(SERVICE, notice=30, max_walk=300))
    states = spells(simulation)
    minutes = states["end"] - states["start"]
    assert minutes.sum() / 60 == pytest.approx(simulation.summary["vehicle_hours"])
    assert {IDLE, 0, 1} <= set(states["aboard"])


def test_vehicles_are_listed_typed_over_and_placed_and_a_bad_row_loses_nothing():
    app = on_demand("vehicles").choose(VehiclesView, view="shifts")
    checked(app.button(key="list_vehicles").click().run())
    rows = app.inputs.vehicles.frame
    assert len(rows) == 2

    def edit(**edits):
        edits = {"edited_rows": {}, "added_rows": [], "deleted_rows": []} | edits
        return checked(app.act(app.tab.callbacks.call, app.tab.controls["vehicle_rows"].key, edits))

    edit(edited_rows={0: {"seats": 12, "start": "09:00"}}, added_rows=[{"vehicle_id": "Bus"}])
    listed = app.inputs.vehicles
    assert (listed.shifts[0].seats, listed.shifts[0].start, listed.ids[-1]) == (12, 540, "Bus")
    edit(edited_rows={1: {"end": "soon"}})
    assert app.inputs.vehicles == listed and "not in use yet" in words(app)
    edit(deleted_rows=[1])
    assert len(app.inputs.vehicles) == 2 and "not in use yet" not in words(app)

    lon, lat = rows[["lon", "lat"]].iloc[0]
    checked(app.act(shifts_view._on_click, {"pin": [lon, lat]}))
    assert app.parameters.depot == f"{lon},{lat}"
    app.choose(VehiclesView, places="vehicle").act(shifts_view._on_click, {"pin": [lon, lat]})
    assert app.on("explore").plan.summary["vehicles"] == 3


@pytest.mark.parametrize("is_abroad", [False, True])
def test_dollar_costs_never_become_another_currencys_unasked(is_abroad):
    app = on_demand()
    assert "local_cost_per_vehicle_hour" not in app.controls()
    if is_abroad:
        frame = town(30, ZURICH).assign(departure=pd.Timestamp("2026-01-05 08:00"))
        app.change(trips=read_trips(frame))
    else:
        app.change(currency="€")
    app.control("local_currency").set_value("€").run()
    app.control("local_cost_per_vehicle_hour").set_value(55).run()
    checked(app.button(key="use_price").click().run())
    assert (app.parameters.currency, app.parameters.cost_per_vehicle_hour) == ("€", 55)
    assert "local_cost_per_vehicle_hour" not in app.controls()


@pytest.mark.parametrize(
    ("values", "label"),
    [({"seats": "1"}, "Seats"), ({"max_walk": "1"}, "Walk cap"), ({"epsilon": "0"}, "Matching")],
)
def test_where_nobody_shares_the_setting_that_prevents_it_is_named(values, label):
    app = opened(**values, window="10")
    assert f"The setting “{label}" in words(app)
    assert checked(app.button(key="loosen").click().run()).plan.summary["sharers"]


def test_demand_is_scaled_in_the_sidebar():
    app = checked(on_demand().control("demand").set_value(2.0).run())
    assert len(app.plan.trips) == 2 * len(TOWN)


def test_with_choice_the_target_is_said_to_leave_out_those_who_decline():
    subject = Subject(simulate(TOWN, replace(SERVICE, choice=True, flat_fare=6)))
    assert subject.reading["declined"]
    assert "95% of those who do not decline" in fleet_size.ANALYSIS.blocks(subject)[0].text


def test_the_reason_why_nobody_shares_is_sought_among_a_few_riders():
    assert "of the first 2,000 riders would share" in words(opened(riders="5000", seats="1"))
