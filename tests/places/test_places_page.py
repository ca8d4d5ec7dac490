"""The Places page, without a browser."""

import pytest

from ridesharing_core.plan.places.by_area import ByArea
from ridesharing_core.plan.saving.work import Work, save_work
from ridesharing_core.plan.scenarios import Scenario
from ridesharing_core.trips.areas import hexagons
from ridesharing_core.trips.service_area import redrawn
from ridesharing_core.ui.places_page.place_choices import Choices
from ridesharing_core.ui.places_page.places_layout import VIEWS
from tests.exports.plans import grid_town, town_trips
from tests.places.layers import squares
from tests.visits import button, checked, opened, words


def on_places(view="areas", **query):
    app = checked(opened(**query).switch_page("pages/places.py").run())
    return show(app, view)


def show(app, view):
    return app.choose(Choices, view=view)


def press(app, label):
    return checked(button(app, label).click().run())


@pytest.mark.parametrize("service", ["meeting_points", "door_to_door", "multi_stop"])
def test_every_view_runs_for_every_service_on_streets_with_a_small_fleet(service):
    app = on_places(service=service, fleet_size="3")
    app.change(trips=town_trips(40), source=None, streets=grid_town())
    said = {view: words(show(app, view)) for view in VIEWS}
    assert "Vehicles drive" in said["volumes"] and "vehicles under way" in said["playback"]
    assert "An unserved rider counts" in said["areas"]
    assert ("needs no stops" in said["stops"]) == (service == "door_to_door")


def test_a_kept_plan_is_compared_by_area():
    app = press(on_places(), "Keep this plan")
    app.change(epsilon=0)
    assert "Against “ε = 800 m”, the change in “Average walk” runs from −" in words(
        show(app, "areas")
    )


def test_the_kept_plan_stays_the_baseline_while_its_label_changes():
    app = press(on_places(), "Keep this plan")
    (kept,) = app.session.scenarios
    for change in ({"epsilon": 500}, {"seats": 3}, {"miles": True}):
        assert app.change(**change).control("places_baseline").value == kept.key


def test_suggested_stops_take_the_place_of_a_list_for_good():
    app = on_places("stops")
    for count in (20, 30):
        press(app.control("places_stop_count").set_value(count).run(), "Suggest")
        for page in ("trips", "explore", "places"):
            assert len(app.on(page).inputs.stops) == count


def test_suggested_stops_are_planned_with_ranked_and_charted():
    app = on_places("stops")
    press(checked(app.control("places_stop_count").set_value(20).run()), "Suggest")
    assert len(app.plan.listed_stops) == len(app.dataframe[0].value) == 20
    assert "Of the numbers tried" in words(press(app, "Chart the saving"))
    app.change(seats=2)
    assert "Of the numbers tried" not in words(show(app, "stops"))


def test_a_service_area_holds_on_every_page_and_after_reopening():
    app = on_places("service_area")
    whole = app.plan.trips
    app.change(service_area=redrawn(None, hexagons(whole, 2000).shapes[:9], [], "start"))
    plan = show(app, "areas").plan
    sentence = f"leaves out {300 - len(plan.trips)} of 300 trips"
    assert 0 < len(plan.trips) < 300
    assert sentence in words(checked(app.switch_page("pages/explore.py").run()))

    other = opened().open_file(save_work(Work(Scenario(plan))))
    assert sentence in words(other) and len(other.plan.trips) == len(plan.trips)
    assert len(press(show(other.on("places"), "service_area"), "Remove the").plan.trips) == 300


def test_a_service_area_that_keeps_nothing_can_be_removed():
    app = on_places()
    app.change(service_area=redrawn(None, squares(10, 1, 90_000).geometry.to_numpy(), [], "stay"))
    assert "leaves out 300 of 300 trips" in words(checked(app.run()))
    assert len(press(app, "Remove the service area").plan.trips) == 300


@pytest.mark.parametrize(
    ("service", "figure"),
    [("meeting_points", "walk"), ("door_to_door", "delay"), ("multi_stop", "delay")],
)
def test_the_map_opens_on_what_the_services_riders_bear(service, figure):
    assert f"“Average {figure}” runs from" in words(on_places(service=service))


@pytest.mark.parametrize(("column", "worst"), [("delay_min", "idxmax"), ("saving", "idxmin")])
def test_the_areas_that_fare_worst_are_listed_and_an_unsuited_rule_is_named(column, worst):
    app = on_places(service="door_to_door")
    checked(app.control("places_measure").set_value(column).run())
    plan = app.plan
    table = ByArea(plan, app.display.rule, hexagons(plan.trips)).table[:-1]
    judged = table[~table["too_few"]].set_index("area")[column]
    listed = "".join(each.proto.body for each in app.get("html"))
    assert f">1. {getattr(judged, worst)()}<" in listed
    assert ("suits this service poorly" in words(app)) == (column == "saving")
