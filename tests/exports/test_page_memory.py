"""What a planner has found on the pages reaches the report, from any page and after a reload."""

import json
from html import unescape

import pandas as pd
import pytest

from ridesharing_core import Parameters, solve
from ridesharing_core.plan import solving
from ridesharing_core.plan.saving.work import save_work
from ridesharing_core.studies.service_comparison import ServiceComparison, ServiceStudy
from ridesharing_core.ui.session.saved_work import to_pass_on
from ridesharing_core.ui.toolbar import report_view
from tests.cities import KNOWN_TRIPS, trips_at
from tests.fleet.test_scheduling import town
from tests.studies.test_service_comparison import STOPS
from tests.visits import button, checked, new_app, opened_with, sweep_finished, words

TOWN = town(70, span=60, side=1500)


@pytest.fixture
def files(tmp_path, monkeypatch):
    """What each download button of the latest page would build, by its key."""
    monkeypatch.setenv("RIDESHARING_PROJECTS", str(tmp_path))
    builds = {}
    monkeypatch.setattr(
        report_view, "download", lambda _, name, build, key, **__: builds.update({key: build})
    )
    return builds


def tab(**query):
    return checked(new_app(**query).run())


def walked_through():
    """The best service within 8 minutes, its fleet, and the areas that lose."""
    app = opened_with("services", TOWN, max_delay=8)
    assert app.tab.runs["services"].job.wait(300)
    app.run().control("services_measure").set_value("total_cost")
    checked(button(app.run(), "Size its fleet").click().run())
    app.on("places").control("places_layer").set_value(1000).run()
    checked(button(app, "Keep this result").click().run())
    return checked(app.control("areas_figure").set_value("worse_off").run())


def test_a_reloaded_tab_gives_the_same_report_and_plans_nothing_again(files, monkeypatch):
    before = walked_through().menu("export")
    report = files.pop("report-html")()
    text = unescape(report.decode())
    for part in [
        "vehicles could make",
        "a total cost of",
        "worse off: change",
        "1 km across",
    ]:
        assert part in text
    answer = before.on("services").main.markdown[0].value

    monkeypatch.setattr(solving, "solve", None)
    after = tab().menu("export")
    assert files["report-html"]() == report
    assert after.on("services").main.markdown[0].value == answer
    assert after.on("places").control("areas_figure").value == "worse_off"


def test_a_finished_sweep_comes_back_after_a_reload_and_in_a_file(files, monkeypatch):
    before = opened_with("studies", TOWN, seats=3)
    table = sweep_finished(before.button(key="sweep_run").click().run()).tab.runs["sweep"].sweep
    before.change(seats=2).on("explore")
    file = save_work(to_pass_on(before.session, before.plan, before.tab.findings))

    monkeypatch.setattr(solving, "solve", None)
    for after in (tab(), tab().open_file(file)):
        assert "All 10 plans done" in words(after.on("studies"))
        assert "have changed since this sweep" in words(after)
        pd.testing.assert_frame_equal(after.tab.runs["sweep"].sweep.table(), table.table())


def test_the_vehicles_can_be_left_out_of_the_report(files):
    app = opened_with("explore", TOWN).menu("export")
    app.control("section_vehicles").set_value(False).run().menu("export")
    assert b"vehicles could make" not in files["report-html"]()


def test_the_best_plan_is_the_one_whose_fleet_is_sized(files):
    plans = [
        solve(TOWN, Parameters(service=service, max_delay=8))
        for service in ("meeting_points", "door_to_door", "multi_stop")
    ]
    best = min(plans, key=lambda plan: plan.summary["total_cost"])
    assert best.parameters != plans[0].parameters
    assert walked_through().parameters == best.parameters


def test_looking_starts_no_project_and_copies_none(files):
    projects = tab(riders="100").on("vehicles").on("places").tab.projects
    assert not projects.all()
    first = walked_through()
    second = tab().on("places")
    first.change(seats=2).tab.saver.flush()
    second.control("areas_figure").set_value("fare_mean").run().tab.saver.flush()
    assert len(projects.all()) == 1 and tab().parameters.seats == 2


@pytest.mark.parametrize(
    "damage",
    [
        lambda notes: "",
        lambda notes: "[1]",
        lambda notes: notes.replace('"sharers"', '"gone"'),
        lambda notes: notes.replace('"figure": "', '"view": 7, "figure": "x'),
        lambda notes: notes.replace('"baseline": "', '"baseline": "9'),
    ],
)
def test_damaged_notes_cost_nothing_else(files, damage):
    saver = walked_through().tab.saver
    saver.flush()
    folder = saver.project.folder
    notes = {
        file: file.read_text() for file in [folder / "details.json", *folder.glob("c*/*.json")]
    }
    assert any(damage(text) != text for text in notes.values())
    for file, text in notes.items():
        file.write_text(damage(text))
    app = tab().on("places").on("services")
    assert not app.warning and len(app.inputs.trips) == 70


@pytest.mark.parametrize(
    ("trips", "stops"), [(TOWN, None), (TOWN, STOPS), (trips_at(KNOWN_TRIPS), None)]
)
def test_a_comparison_resumes_only_from_a_record_of_the_same_question(trips, stops):
    (done := ServiceComparison(ServiceStudy(trips, stops=stops), Parameters(), [5])).run()

    def resumed(trips=trips, stops=stops, **settings):
        comparison = ServiceComparison(
            ServiceStudy(trips, stops=stops), Parameters(**settings), [5]
        )
        comparison.resume(json.loads(json.dumps(done.record())))
        return comparison

    pd.testing.assert_frame_equal(resumed().table(), done.table())
    assert resumed().planned.notes == done.planned.notes
    assert {trial.cap for trial in resumed(max_delay=7).rows} == {5}
    others = resumed(seats=3), resumed(trips.take([0, 1])), resumed(stops=None if stops else STOPS)
    assert not any(each.rows for each in others)
