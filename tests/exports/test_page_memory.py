"""What a planner has found on the pages reaches the report, from any page and after a reload."""

from html import unescape

import pytest

from ridesharing_core import Parameters, solve
from ridesharing_core.plan import solving
from ridesharing_core.ui.toolbar import report_view
from tests.fleet.test_scheduling import town
from tests.visits import button, checked, new_app, opened_with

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
    app = opened_with("explore", TOWN)
    app.vary({"max_delay": [8], "service": []}, figure="total_cost")
    checked(app.button(key="sweep_open").click().run()).on("vehicles")
    app.on("places").control("places_layer").set_value(1000).run()
    checked(button(app, "Keep this result").click().run())
    return checked(app.control("areas_figure").set_value("worse_off").run())


def test_a_reloaded_tab_gives_the_same_report_and_plans_nothing_again(files, monkeypatch):
    before = walked_through().menu("export")
    report = files.pop("report-html")()
    text = unescape(report.decode())
    for part in [
        "vehicles could make",
        "cost to passengers is lowest",
        "Riders worse off, by where riders start: change against",
        "1 km across",
    ]:
        assert part in text
    answer = before.on("compare").main.markdown[0].value

    monkeypatch.setattr(solving, "solve", None)
    after = tab().menu("export")
    assert files["report-html"]() == report
    assert after.on("compare").main.markdown[0].value == answer
    assert after.on("places").control("areas_figure").value == "worse_off"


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
        file: file.read_text("utf-8")
        for file in [folder / "details.json", *folder.glob("c*/*.json")]
    }
    assert any(damage(text) != text for text in notes.values())
    for file, text in notes.items():
        file.write_text(damage(text), "utf-8")
    app = tab().on("places").on("compare")
    assert not app.warning and len(app.inputs.trips) == 70
