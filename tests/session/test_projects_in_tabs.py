"""No project loses work, whatever is loaded, opened or deleted, and every move is told."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import shapely

from ridesharing_core import Parameters, read_trips, solve
from ridesharing_core.areas.polygons import hexagons
from ridesharing_core.geography.service_area import ServiceArea
from ridesharing_core.plan import solving
from ridesharing_core.plan.cover import Cover
from ridesharing_core.plan.inputs import Inputs
from ridesharing_core.plan.saving.work import Work, open_work, save_work
from ridesharing_core.plan.scenarios import Scenario
from ridesharing_core.trips.listed_stops import read_stops
from ridesharing_core.ui.session import owner, plans, projects
from ridesharing_core.ui.session.saved_work import work_for_file
from tests.trips.files import NEW_YORK, ZURICH, csv, town
from tests.visits import button, new_app, words

RELEASED = Path(__file__).parents[1] / "exports/version_2_projects"


def tab(**query):
    app = new_app(**query).run()
    assert not app.exception, app.exception[0].stack_trace
    return app


def with_own_trips(riders=30, name=None, **where):
    app = tab(riders="50").load(Inputs(read_trips(csv(town(riders, **where)))))
    return app.act(projects.rename, name) if name else app


def west_half():
    lon, lat = NEW_YORK
    box = shapely.box(lon - 1, lat - 1, lon + 0.005, lat + 1)
    return ServiceArea(shapely.multipolygons([box]), "start")


def reopened(app):
    """Every project, as a new tab shows it, by its title."""
    app.tab.saver.flush()
    return {each.title: tab(project=each.id) for each in app.tab.projects.all()}


def test_all_that_is_loaded_comes_back_and_nothing_is_solved_again(monkeypatch):
    before = with_own_trips(60, spread=0.01)
    stops = read_stops(before.inputs.trips.table[["origin_lon", "origin_lat"]])
    before.change(departures=(450, 520), seats=3, miles=True, stops=stops, service_area=west_half())
    assert 0 < len(before.plan.trips) < 44

    monkeypatch.setattr(solving, "solve", None)
    after = tab()
    assert after.inputs.fingerprint == before.inputs.fingerprint and after.display.miles
    assert np.array_equal(after.plan.solution.groups, before.plan.solution.groups)
    assert "Reopened" in words(after)


def test_other_trips_of_the_same_name_start_a_project_without_the_last_ones_notes():
    app = with_own_trips(30, "Monday").change(cover=Cover("Monday", notes="Confidential"), seats=3)
    app.load(Inputs(read_trips(csv(town(31)))))
    assert "Started a new project" in words(app) and "“Monday” is kept" in words(app)
    assert (app.session.cover, app.parameters.seats) == (Cover(), 3)
    assert sorted(len(each.inputs.trips) for each in reopened(app).values()) == [30, 31]
    assert button(app, "Back to").click().run().session.cover.notes == "Confidential"


def test_the_same_trips_loaded_again_stay_in_their_project():
    app = with_own_trips(30).load(Inputs(read_trips(csv(town(30)))))
    assert len(reopened(app)) == 1


def test_a_range_of_departures_never_replaces_the_trips():
    app = with_own_trips(60).change(departures=(450, 470)).on_scenarios()
    filtered = len(app.plan.trips)
    button(app, "Keep").click().run().change(departures=None)
    button(app, "Open").click().run()
    assert (len(app.plan.trips), len(app.inputs.trips)) == (filtered, 60) != (60, 60)
    file = open_work(save_work(work_for_file(app.session, app.plan, {})))
    assert len(file.current.plan.inputs.trips) == 60


def test_a_colleagues_file_is_a_project_of_its_own():
    app = with_own_trips(30, "Mine").change(cover=Cover("My title"), seats=3)
    plan = solve(app.inputs.trips, Parameters(seats=2))
    app.open_file(save_work(Work(Scenario(plan), cover=Cover("Hers"))), "hers.rideplan")
    assert {
        name: (each.parameters.seats, each.session.cover.title)
        for name, each in reopened(app).items()
    } == {"Mine": (3, "My title"), "hers": (2, "Hers")}


def test_of_two_tabs_the_later_is_told_of_its_copy_and_reloads_into_it():
    first = with_own_trips(30, "Corridor")
    second = tab(**first.query_params)
    first.change(seats=2)
    assert "carries on in “Corridor (copy)”" in words(second.change(seats=3))
    assert [tab(**app.query_params).parameters.seats for app in (first, second)] == [2, 3]


def test_a_deleted_project_does_not_come_back_through_another_tab():
    first = with_own_trips(30, "Corridor")
    second = tab(**first.query_params)
    project = first.tab.saver.project
    first.act(projects.move_to_bin, project)
    assert "is in the bin" in words(second.change(seats=3))
    assert not reopened(second)
    first.tab.projects.delete_for_good([project])
    assert "has been deleted" in words(second.change(seats=2))
    assert not reopened(second) and not project.folder.exists()
    assert "cannot be found" in words(tab(project=project.id))


def test_going_back_adds_to_the_history():
    app = with_own_trips(30)
    for seats in (2, 3):
        app.tab.saver.flush()
        app.change(seats=seats)
    project = app.tab.saver.project
    app.tab.saver.flush()
    assert app.act(projects.go_back_to, project, project.history()[1], "noon").parameters.seats == 2
    app.tab.saver.flush()
    changes = [revision.change for revision in project.history()]
    assert changes == ["Went back to noon", "Seats: 3", "Seats: 2", "Loaded the trips"]


def test_the_link_of_a_default_view_does_not_open_the_recipients_project():
    link = tab().menu("share").code[0].value
    with_own_trips(30).tab.saver.flush()
    query = dict(pair.split("=") for pair in link.partition("?")[2].split("&"))
    assert tab(**query).inputs.trips.synthetic
    assert len(tab().inputs.trips) == 30


def test_another_sample_size_keeps_the_range_of_departures():
    app = tab(riders="100", departures="460_490").control("riders").set_value(300).run()
    assert (len(app.inputs.trips), app.inputs.departures) == (300, (460, 490))


def test_a_new_city_leaves_behind_the_old_ones_area_and_layer_and_says_so():
    app = with_own_trips(30)
    app.change(service_area=west_half(), areas=hexagons(app.inputs.trips))
    app.load(Inputs(read_trips(town(20, ZURICH))))
    assert (app.inputs.service_area, app.session.areas, len(app.plan.trips)) == (None, None, 20)
    assert "service area holds none of these trips" in words(app)


def test_undoing_the_rule_takes_the_guarantee_along():
    app = tab(riders="300", rule="even", guarantee="even").button(key="changed_rule").click().run()
    assert not app.plan.worse_off(app.display.rule).any()


def test_cancel_returns_to_the_rule_that_the_guarantee_was_for():
    app = tab(riders="300", rule="even", guarantee="even")
    with app.tab.acting():
        app.tab.change(rule="capped")
    app.act(plans._cancel)
    assert (app.display.rule, app.parameters.guarantee) == ("even", "even")


def test_cancelling_other_trips_returns_to_the_project_as_it_was_left():
    app = with_own_trips(30).on("trips").change(max_delay=8)
    with app.tab.acting():
        app.tab.change(trips=read_trips(town(31)))
    app.act(plans._cancel)
    assert (len(app.inputs.trips), app.parameters.max_delay) == (30, 8)


def test_with_no_projects_the_way_back_outlasts_a_change_of_page(monkeypatch):
    monkeypatch.setenv("RIDESHARING_PROJECTS", "none")
    app = with_own_trips(30).control("source").set_value("manhattan").run().on("trips")
    assert len(button(app, "Back to").click().run().inputs.trips) == 30


@pytest.mark.parametrize("then", ["turn the page", "go back"])
def test_a_copy_is_announced_whatever_comes_with_it(then):
    first = with_own_trips(30, "Corridor")
    second = tab(**first.query_params)
    first.change(seats=2).tab.saver.flush()
    assert "changed in another tab" in words(second.run())
    if then == "go back":
        project = second.tab.saver.project
        second.act(projects.go_back_to, project, project.history()[-1], "noon")
    else:
        second.change(seats=3).on("trips")
    assert "carries on in “Corridor (copy)”" in words(second)


def test_stops_and_areas_that_are_switched_off_can_be_picked_after_a_reload():
    app = with_own_trips(30)
    stops = read_stops(app.inputs.trips.table[["origin_lon", "origin_lat"]])
    app.change(stops=stops, areas=hexagons(app.inputs.trips)).change(stops=None, areas=None)
    session = tab().session
    assert session.latest("stops").fingerprint == stops.fingerprint and session.latest("areas")


def test_a_project_of_two_cities_keeps_both_and_neither_inherits_the_others_filters(folder):
    (folder / "zurich.csv").write_bytes(csv(town(20, ZURICH)).content)
    app = with_own_trips(30).on_scenarios()
    button(app, "Keep").click().run().control("source").set_value("zurich.csv").run()
    button(app, "Bring its").click().run().act(projects.rename, "Both")
    button(app, "Open").click().run().change(service_area=west_half(), demand_scale=0.5)
    app.on("explore").control("source").set_value("zurich.csv").run()
    assert (app.tab.title, len(app.plan.trips)) == ("Both", 20)


def test_a_deleted_project_keeps_its_row_so_that_a_second_click_hits_no_other():
    for riders in (30, 31, 32):
        app = with_own_trips(riders, f"Of {riders}")
    rows = [each.key for each in app.menu("project").button if str(each.key).startswith("bin_")]
    app.button(key=rows[1]).click()
    keys = [str(each.key) for each in app.menu("project").button]
    offered = [key for key in keys if key.startswith(("bin_", "restore_"))]
    assert offered == [rows[0], rows[1].replace("bin", "restore"), rows[2]]


def test_another_project_does_not_show_the_last_ones_upload():
    app = tab(riders="50").on("trips")
    app.control("trips_upload").set_value(("mine.csv", csv(town(9)).content, "text/csv")).run()
    assert app.act(projects.new_project).tab.draft is None


def test_a_file_that_has_left_the_data_folder_lives_on_in_the_project(folder):
    file = folder / "town.csv"
    file.write_bytes(csv(town(30)).content)
    tab(data="town.csv").change(seats=2).tab.saver.flush()
    file.unlink()
    app = tab()
    assert (len(app.plan.trips), app.parameters.seats) == (30, 2)
    assert "no longer in the data folder" in words(app)


def test_a_damaged_revision_is_told_and_left_and_the_one_before_opens():
    saver = with_own_trips(30).change(seats=2).tab.saver
    saver.flush()
    (file,) = saver.project.revision_files(1)
    file.write_bytes(b"{")
    app = tab()
    assert "an earlier one is shown" in words(app) and len(app.inputs.trips) == 30
    app.change(seats=3).tab.saver.flush()
    assert file.read_bytes() == b"{" and tab().parameters.seats == 3


@pytest.fixture
def released(folder):
    """As format 2's release wrote them, with what it showed for each. Never change them."""
    shutil.copytree(RELEASED, folder / "projects")
    shutil.copy(RELEASED / "town.csv", folder)
    return json.loads((RELEASED / "expected.json").read_text("utf-8"))


@pytest.mark.parametrize("name", ["Uploaded", "Sample", "Data folder"])
def test_a_project_of_format_2_opens_whole_and_is_left_as_it_was(released, folder, name):
    expected = released[name]
    files = {path: path.read_bytes() for path in folder.glob(f"projects/*/{expected['id']}/*")}
    for _ in ("as it was", "after an edit"):
        app = tab(project=expected["id"])
        assert app.tab.title == name
        assert app.plan.riders["car_id"].tolist() == expected["car_ids"]
        assert app.plan.summary["total_cost"] == pytest.approx(expected["total_cost"])
        assert [
            [each.name, len(each.plan.trips), pytest.approx(each.plan.summary["total_cost"])]
            for each in app.session.scenarios
        ] == expected["scenarios"]
        app.change(miles=not app.display.miles).tab.saver.flush()
    assert len(files) == 2 and all(path.read_bytes() == held for path, held in files.items())


def test_a_project_of_format_2_without_its_record_opens_and_outlives_other_saves(released, folder):
    id = released["Uploaded"]["id"]
    next(folder.glob(f"projects/*/{id}/project.json")).unlink()
    with_own_trips(30).tab.saver.flush()
    assert len(tab(project=id).session.scenarios) == 2


def test_on_a_shared_server_a_browser_keeps_its_own_projects_of_format_2(released, monkeypatch):
    monkeypatch.setenv(owner.SHARED_VARIABLE, "yes")
    titles = []
    for letter in "abc":
        app = new_app(riders="50")
        app.session_state["browser_key"] = letter * 64
        titles.append({each.title for each in app.run().tab.projects.all()})
    assert titles[0] | titles[1] == set(released) and not titles[0] & titles[1]
    assert not titles[2]


@pytest.mark.parametrize(
    ("headers", "url", "peer", "is_proxied"),
    [
        ({"Host": "localhost:8501"}, "http://localhost:8501/", None, False),
        ({"Host": "127.0.0.1:8501"}, "http://127.0.0.1:8501/fares", "127.0.0.1", False),
        ({"X-Forwarded-For": "192.0.2.1"}, "http://localhost:8501/", None, True),
        ({"Via": "1.1 proxy"}, "http://localhost:8501/", None, True),
        ({"Host": "localhost:8501"}, "https://rides.test/", None, True),
        ({"Host": "localhost:8501"}, "http://localhost:9000/", None, True),
        ({"Host": "localhost:8501"}, "http://localhost:8501/", "192.0.2.1", True),
    ],
)
def test_any_sign_of_a_proxy_keeps_browsers_apart(headers, url, peer, is_proxied):
    assert owner.shows_a_proxy(headers, url, peer) == is_proxied
