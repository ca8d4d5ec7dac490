"""Delay on the pages: its settings, its figures, and the caches that must follow them."""

import numpy as np
import pandas as pd
import pytest

from ridesharing_core import Parameters, solve
from ridesharing_core.datasets.samples import manhattan_morning
from ridesharing_core.fares.rules import RULES
from ridesharing_core.render.charts.fare_bars import ride_bars
from ridesharing_core.render.itinerary import ALONE, timeline
from tests.cities import KNOWN_TRIPS, trips_at
from tests.fares.cars import seated
from tests.visits import checked, opened, words

KNOWN_DELAYS = np.array([458.9, 278.8, 445.3, 498.2]) / 60


def known_plan(**settings):
    return seated(trips_at(KNOWN_TRIPS, [0, 1, 2, 0.5]), [range(4)], **settings)


def delays_on_the_map(app):
    scene = next(iter(app.tab.scratch["cache_scene_main"]._entries.values()))[0]
    return next(f["values"] for f in scene.tables["rider"]["facts"] if f["label"] == "Delay")


def key_figures(app):
    return next(each.proto.body for each in app.get("html") if "<dl" in each.proto.body)


def test_a_timeline_runs_without_gaps_to_the_known_delays():
    parts = timeline(known_plan(), np.arange(4))
    alone = parts[parts["part"] == ALONE].set_index("who")
    shared = parts[parts["part"] != ALONE].groupby("who")
    assert alone["start"].tolist() == shared["start"].min().tolist() == [0, 1, 2, 0.5]
    assert np.allclose(shared["end"].max() - alone["end"], KNOWN_DELAYS, atol=0.002)
    for _, own in shared:
        assert own["start"].tolist()[1:] == own["end"].tolist()[:-1]
    riding = parts[parts["part"] == "Riding"]
    assert np.ptp(riding[["start", "end"]].to_numpy(), axis=0) == pytest.approx([0, 0])


def test_the_bars_of_a_ride_add_up_to_its_known_cost_with_priced_delay():
    plan = known_plan(price_per_km=1000, value_of_time=6000)
    totals = ride_bars(plan, np.arange(4), list(RULES)).groupby("rule")["total"].sum()
    assert totals.tolist() == pytest.approx([9445.77] * len(RULES), abs=0.01)


def test_the_map_and_figures_follow_cap_speed_and_prices():
    app = opened()
    settings = {}
    for name, value in [
        ("walk_speed", 3.0),
        ("max_delay", 10.0),
        ("drive_speed", 30.0),
        ("value_of_time", 4.0),
        ("price_per_km", 5.0),
    ]:
        before = delays_on_the_map(app)
        checked(app.control(f"setting_{name}").set_value(value).run())
        settings[name] = value
        fresh = solve(manhattan_morning(300), Parameters(**settings))
        assert np.allclose(delays_on_the_map(app), fresh.riders["delay_min"], atol=1e-4)
        assert f"{fresh.summary['delay_min']['median']:.1f} min" in key_figures(app)
        assert name == "drive_speed" or not np.allclose(before, delays_on_the_map(app))
    assert {name: float(app.query_params[name]) for name in settings} == settings


def test_speeds_are_entered_in_mph_with_miles():
    app = opened(units="miles")
    checked(app.control("setting_drive_speed").set_value(10.0).run())
    assert app.parameters.drive_speed == 16.09344
    assert not [field for field in app.text_input if "vehicle" in field.label.lower()]


def test_three_rules_are_drawn_until_others_are_picked():
    app = opened(rule="capped")
    assert app.control("compared").value == ["inverse_proportional", "even", "capped"]
    checked(app.control("compared").set_value(["nucleolus"]).run())
    assert app.control("compared").value == ["capped", "nucleolus"]
    assert opened(**app.query_params).display.compared == ("nucleolus",)


def offer(tmp_path, monkeypatch, **columns):
    table = manhattan_morning(60).table.drop(columns="row")
    table.assign(**columns).to_csv(tmp_path / "trips.csv", index=False)
    monkeypatch.setenv("RIDESHARING_DATA", str(tmp_path))


def test_one_click_takes_the_speed_and_detour_of_the_chosen_hours(tmp_path, monkeypatch):
    trips = manhattan_morning(60)
    km = 1.25 * np.hypot(*(trips.points[:, 2:] - trips.points[:, :2]).T) / 1000
    hours = pd.to_timedelta(km / np.where(trips.minutes < 480, 24, 12), unit="h")
    arrival = (trips.table["departure"] + hours).dt.round("s")
    offer(tmp_path, monkeypatch, distance_km=km, dropoff_time=arrival)
    for departures, speed in [("0_480", 24), ("480_1440", 12)]:
        app = opened(data="trips.csv", departures=departures)
        checked(app.button(key="use_pace").click().run())
        assert app.plan.parameters == Parameters(drive_speed=speed, detour_factor=1.25)
    assert "imply" not in words(opened())


def test_a_party_that_cannot_be_read_gets_a_message_and_a_way_back(tmp_path, monkeypatch):
    offer(tmp_path, monkeypatch, passenger_count=[*["1"] * 59, "two"])
    app = opened(data="trips.csv").control("setting_parties").set_value(True).run()
    assert not app.exception and "Row 60 has" in words(app)
    assert "60 riders fit into" in words(checked(app.button(key="parties_off").click().run()))
