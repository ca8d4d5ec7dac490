"""The Places page and the service area on Trips, without a browser."""

import pytest

from ridesharing_core.analyses.places.areas import AreaOptions
from ridesharing_core.areas.filtering import redrawn
from ridesharing_core.areas.polygons import hexagons, read_areas
from ridesharing_core.plan import solving
from ridesharing_core.plan.places.by_area import ByArea
from ridesharing_core.plan.saving.work import Work, save_work
from ridesharing_core.plan.scenarios import Scenario
from ridesharing_core.ui.places.layout import PlacesView
from ridesharing_core.ui.trips.views import TripsView
from tests.cities import commuters
from tests.exports.plans import grid_town, town_trips
from tests.places.layers import squares
from tests.visits import analyses_finished, button, checked, opened, opened_with, words


def on_places(view="areas", **query):
    return show(opened(**query).on("places"), view)


def show(app, view):
    return analyses_finished(app.choose(PlacesView, view=view))


def views_of(app):
    return app.control("places_view").ids


def on_service_area(app):
    return app.on("trips").choose(TripsView, view="service_area")


def press(app, label):
    return checked(button(app, label).click().run())


def tables_of(app):
    return "".join(each.proto.body for each in app.get("html"))


@pytest.mark.parametrize("service", ["meeting_points", "door_to_door", "multi_stop"])
def test_every_view_runs_for_every_service_on_streets(service):
    app = opened_with("places", town_trips(40), streets=grid_town(), service=service)
    said = {view: words(show(app, view)) for view in views_of(app)}
    assert "empty driving is not counted" in said["volumes"]
    assert "The streets are fullest" in said["playback"]
    assert ("stops" in said) == (service != "door_to_door")
    checked(show(app, "volumes").control("volumes_empty_drives").set_value(True).run())
    assert "of it empty" in words(app)


def test_a_view_is_offered_once_it_applies():
    trips = commuters(150)
    app = opened_with("places", trips)
    assert views_of(app) == ["areas", "stops", "playback"]
    app.change(areas=read_areas(squares(), trips))
    assert "from the poorest fifth" in words(show(app, "fifths"))
    checked(app.control("places_poorest").set_value("neither").run())
    assert "from the lowest fifth" in words(app)


def test_a_kept_result_is_compared_by_area():
    app = press(on_places(), "Keep this result")
    app.change(epsilon=0).control("areas_figure").set_value("walk_mean_m")
    assert "Against “ε = 800 m”, the change in “Average walk” runs from −" in words(app.run())


def test_the_kept_result_stays_the_baseline_while_its_label_changes():
    app = press(on_places(), "Keep this result")
    (kept,) = app.session.scenarios
    for change in ({"epsilon": 500}, {"seats": 3}, {"miles": True}):
        assert app.change(**change).control("areas_baseline").value == kept.key


def test_suggested_stops_are_charted_and_used_only_when_asked():
    app = on_places("stops")
    for count in (20, 30):
        analyses_finished(app.control("stops_stop_count").set_value(count).run())
        assert f"With {count} stops" in words(app) and "Of the numbers tried" in words(app)
        assert len(app.inputs.stops or ()) != count
        press(app, "Use these stops")
        for page in ("trips", "explore", "places"):
            assert len(app.on(page).inputs.stops) == count
    assert "These stops are in use" in words(analyses_finished(app))
    assert len(show(app, "stop_use").dataframe[0].value) == 30


def test_hexagons_in_miles_are_round():
    app = on_places().change(miles=True)
    sizes = [label for label in app.control("places_layer").options if "across" in label]
    assert sizes[1:4] == [f"Hexagons, {miles} mi across" for miles in (0.25, 0.5, 0.75)]
    checked(app.control("places_layer").set_value(805).run())
    assert "hexagons 0.5 mi across" in words(app)
    assert "hexagons about 0.8 km across" in words(app.change(miles=False))


def test_options_saved_by_an_earlier_release_are_read():
    saved = {"view": "areas", "measure": "saving_share", "hexagon_width": 1000, "stop_count": 12}
    app = on_places().change(views={"places": saved})
    assert "“Share of cost saved” runs from" in words(app) and "1 km across" in words(app)
    assert "With 12 stops" in words(show(app, "stops"))


def test_a_saved_view_of_the_service_area_leads_to_it_once():
    app = on_places().change(views={"places": {"view": "service_area", "draws": True}})
    assert app.control("trips_view").value == "service_area" and app.control("places_draws").value
    assert app.on("places").control("places_view").value == "areas"


def test_the_service_area_is_made_without_solving(monkeypatch):
    trips = commuters(60)
    monkeypatch.setattr(solving, "solve", None)
    app = on_service_area(opened_with("trips", trips))
    assert "No trip is left out" in words(app)
    app.change(service_area=redrawn(None, hexagons(trips, 500).shapes[:3], [], "start"))
    assert f"leaves out {60 - len(app.inputs.riders)} of 60 trips" in words(app)
    checked(app.control("places_keeps").set_value("either").run())
    assert app.inputs.service_area.keeps == "either"


def test_a_service_area_holds_on_every_page_and_after_reopening():
    app = on_places()
    whole = app.plan.trips
    plan = app.change(
        service_area=redrawn(None, hexagons(whole, 2000).shapes[:9], [], "start")
    ).plan
    left_out = 300 - len(plan.trips)
    assert 0 < left_out < 300
    assert f"{left_out} trips outside the service area are left out." in words(app)
    sentence = f"leaves out {left_out} of 300 trips"
    assert sentence in words(app.on("explore"))

    other = opened().open_file(save_work(Work(Scenario(plan))))
    assert sentence in words(other) and len(other.plan.trips) == len(plan.trips)
    assert len(press(on_service_area(other), "Remove the").inputs.riders) == 300


def test_a_service_area_that_keeps_nothing_can_be_removed():
    app = on_places()
    app.change(service_area=redrawn(None, squares(10, 1, 90_000).geometry.to_numpy(), [], "stay"))
    assert "holds none of these riders" in words(app)
    assert "leaves out 300 of 300 trips" in words(on_service_area(app))
    assert len(press(app, "Remove the service area").inputs.riders) == 300


@pytest.mark.parametrize(
    ("service", "figure"),
    [("meeting_points", "walk"), ("door_to_door", "delay"), ("multi_stop", "delay")],
)
def test_the_map_opens_on_what_the_services_riders_bear(service, figure):
    assert f"“Average {figure}” runs from" in words(on_places(service=service))


@pytest.mark.parametrize(
    ("key", "column", "worst"),
    [("served_delay_mean_min", "delay_min", "idxmax"), ("saving_mean", "saving", "idxmin")],
)
def test_the_areas_that_fare_worst_are_listed_and_an_unsuited_rule_is_named(key, column, worst):
    app = on_places(service="door_to_door").choose(AreaOptions, figure=key)
    plan = app.plan
    table = ByArea(plan, app.display.rule, hexagons(plan.trips)).table[:-1]
    judged = table[~table["too_few"]].set_index("area")[column]
    assert f">1. {getattr(judged, worst)()}<" in tables_of(app)
    assert ("suits this service poorly" in words(app)) == (column == "saving")


def test_every_view_runs_on_demand_and_suggested_stops_bring_their_walk_cap():
    trips = town_trips(60)
    app = opened_with("places", trips, streets=grid_town(), on_demand=True, fleet_size=2)
    assert app.control("areas_figure").value == "served_share"
    said = {view: words(show(app, view)) for view in views_of(app)}
    assert "riders are not served" in said["areas"] and "of it empty" in said["volumes"]
    assert "door to door" in said["stops"] and "stop_use" not in said
    press(show(app, "stops"), "Use these stops")
    assert app.parameters.max_walk == 400 and app.parameters.fleet_size == 2
    assert "Listed stops have" in words(show(app, "stop_use"))


def test_a_simulation_is_compared_with_a_kept_plan():
    app = press(opened_with("places", commuters(150, span=90)), "Keep this result")
    app.change(on_demand=True, fleet_size=6).choose(AreaOptions, figure="served_delay_mean_min")
    assert "trips are served, against 150 of 150" in words(app)
    assert "whom both serve" in words(app)
