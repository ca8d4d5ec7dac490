"""Every service on the pages, the map, the figures and the report."""

import re

import numpy as np
import pytest

from ridesharing_core import Parameters, solve
from ridesharing_core.fares.rules import RULES
from ridesharing_core.plan.scenarios import Scenario
from ridesharing_core.render.bill_words import words_of_bill
from ridesharing_core.render.comparing.scenarios import Pair, labels_of
from ridesharing_core.render.figures.captions import settings_line
from ridesharing_core.render.itinerary import stops_of
from ridesharing_core.render.map.highlight import highlight
from ridesharing_core.render.map.options import MapOptions
from ridesharing_core.render.map.scene import plan_scene
from ridesharing_core.ui.fares.view import FaresView
from ridesharing_core.ui.navigation import PAGES
from tests.cities import KNOWN_TRIPS, commuters, trips_at
from tests.explore.test_pictures import column, received
from tests.exports.documents import pdf_text, report_on
from tests.fares.cars import assert_bill_adds_up
from tests.visits import checked, opened, words

NEW_SERVICES = ["door_to_door", "multi_stop"]


def known_plan(service):
    return solve(trips_at(KNOWN_TRIPS, [0, 1, 2, 0.5]), Parameters(service=service))


@pytest.mark.parametrize(
    ("service", "order"),
    [
        ("meeting_points", "+ABCD −ABCD"),
        ("door_to_door", "+B +A +C +D −A −B −D −C"),
        ("multi_stop", "+A +BC +D −A −BC −D"),
    ],
)
def test_a_ride_is_drawn_through_its_known_stops_in_order(service, order):
    plan = known_plan(service)
    assert " ".join("+−"[stop.end] + stop.letters for stop in stops_of(plan, 0)) == order
    drawn = highlight(plan, 0, "even", False, blocking=[0, 1, 2])
    badges = [label for label in drawn["labels"] if label.get("badge")]
    assert [int(badge["text"]) for badge in badges] == plan.stops["sequence"].tolist()
    assert np.allclose([badge["at"] for badge in badges], plan.stops[["lon", "lat"]], 0, 1e-9)


@pytest.mark.parametrize("riders", [60, 1500])
@pytest.mark.parametrize("service", NEW_SERVICES)
def test_all_rides_pass_through_all_their_stops(service, riders):
    plan = solve(commuters(riders, length=1500, span=200), Parameters(service=service))
    layers, tables = received(plan_scene(plan, MapOptions("delay"), "even"))
    rides = layers["rides"]
    stops = plan.stops
    named = tables["car"]["names"][rides["owners"]]
    order = np.argsort(named, kind="stable")
    later = stops[stops["sequence"] > 1]
    assert named[order].tolist() == later["car_id"].tolist() and stops["sequence"].max() > 2
    assert np.allclose(column(rides, "getTargetPosition")[order], later[["lon", "lat"]], 0, 1e-5)
    shared = stops[stops.groupby("car_id")["boarding"].transform("sum") > 1]
    assert layers["pickups"]["data"]["length"] == (shared["boarding"] > 0).sum()


@pytest.mark.parametrize("service", NEW_SERVICES)
def test_every_page_and_fares_tab_runs(service):
    app = opened(service=service, blocking="yes", value_of_time="2")
    assert app.plan.stops["sequence"].max() > 2
    for name in PAGES:
        checked(app.switch_page(f"pages/{name}.py").run())
    app.switch_page("pages/fares.py")
    for tab in ("fare_rules", "who_loses", "flag_fall", "stability"):
        assert "suits this service poorly" in words(app.choose(FaresView, tab=tab))


def test_unused_settings_are_hidden_and_a_better_rule_is_one_click_away():
    app = opened(epsilon="650")
    assert "poorly" not in words(app) and "setting_epsilon" in app.controls()
    checked(app.control("setting_service").set_value("door_to_door").run())
    assert "setting_epsilon" not in app.controls()
    assert app.control("setting_max_delay").placeholder == "10"
    assert app.plan.summary["delay_min"]["max"] <= 10 + 1e-6
    assert "poorly" not in words(checked(app.button(key="better_rule").click().run()))
    assert opened(**app.query_params).plan.parameters.service == "door_to_door"
    assert app.display.rule == "equal_saving"


def test_the_paper_stays_on_meeting_points():
    app = opened(service="door_to_door", value_of_time="5").switch_page("pages/paper.py").run()
    assert "sidebar's service is not used here" in words(checked(app))
    app.control("paper_page").set_value("Theorem 1")
    rides = solve(app.plan.trips).summary["shared_cars"]
    assert f"Of {rides} shared rides the theorem covers" in words(checked(app.run()))


def test_a_door_to_door_report_speaks_of_no_meeting_point():
    plan = known_plan("door_to_door")
    text = pdf_text(report_on(plan, "pdf"))
    assert "With door-to-door pooling" in text and "none of them would walk" in text
    assert "1 picks up B; 2 picks up A" in text and "suits this service poorly" in text
    assert "geometric median" not in text and not re.search(r"\b(nan|None|inf)\b", text)
    assert "delay cap: 10 min" in settings_line(plan) and "ε" not in settings_line(plan)


@pytest.mark.parametrize("service", NEW_SERVICES)
def test_bills_add_up_under_every_rule(service):
    plan = known_plan(service)
    for rule in RULES:
        bill = words_of_bill(plan, 1, rule)
        assert_bill_adds_up(bill, plan.fares(rule)[1], plan.savings(rule)[1])
        lines = bill.lines()
        assert f"with {len(plan.stops)} stops" in lines[0].words
        assert ("Walk" in [line.title for line in lines]) == (service == "multi_stop")


def test_scenarios_go_by_their_service():
    scenarios = [Scenario(known_plan(service)) for service in NEW_SERVICES]
    labels = labels_of(scenarios)
    assert labels == ["Door to door", "Multi-stop"]
    assert "suits this service poorly" in " ".join(Pair(*scenarios, labels).who_gains())
