"""The Compare page, driven without a browser."""

from dataclasses import replace

import pytest

from ridesharing_core import Parameters, solve
from ridesharing_core.analyses import sweep
from ridesharing_core.plan import solving
from ridesharing_core.plan.inputs import Inputs
from ridesharing_core.plan.saving.work import Work, save_work
from ridesharing_core.plan.scenarios import Scenario
from ridesharing_core.studies import comparing
from ridesharing_core.ui.session.saved_work import work_for_file
from tests.cities import KNOWN_TRIPS, commuters, trips_at
from tests.compare.sweeping import STOPS
from tests.exports.plans import edge_plans
from tests.exports.test_saving import VERSION_1
from tests.visits import analyses_finished, button, checked, new_app, opened_with, table_rows, words

CITY = commuters(30, span=30)


@pytest.fixture
def app(tmp_path, monkeypatch):
    monkeypatch.setenv("RIDESHARING_PROJECTS", str(tmp_path))
    monkeypatch.setattr(comparing, "_OTHER_DAYS", 5)
    return opened_with("compare", CITY)


def enter(app, name, value):
    return analyses_finished(app.control(name).set_value(value).run())


def click(app, key):
    return analyses_finished(app.button(key=key).click().run())


def answer(app):
    return next(each.value for each in app.main.markdown if each.value.startswith("**"))


def test_typed_values_are_planned_and_a_typo_changes_nothing(app):
    enter(enter(app, "sweep_setting_0", "seats"), "sweep_values_seats", "3, 1")
    rides = [str(len(solve(CITY, Parameters(seats=seats)).cars)) for seats in (1, 3)]
    assert table_rows(app)[""] == ["1 seat", "3 seats"] and table_rows(app)["Rides"] == rides
    assert "takes numbers such as" in words(app.control("sweep_values_seats").set_value("x").run())
    assert app.run().control("sweep_values_seats").value == "1, 3"


def test_only_settings_that_matter_are_offered(app):
    offered = set(app.control("sweep_setting_0").ids)
    assert {"gamma", "epsilon", "demand_scale"} <= offered and not {"notice", "stops"} & offered
    app.vary({"epsilon": [300, 600]}).change(service="door_to_door")
    assert "epsilon" not in app.control("sweep_setting_0").ids
    assert "“Matching radius” is not varied" in words(app)


@pytest.mark.parametrize("trips", [CITY, CITY.take([0]), trips_at(KNOWN_TRIPS)])
def test_every_question_ends_in_an_answer(app, trips):
    app.load(Inputs(trips))
    first, *others = [each.key for each in app.button if str(each.key).startswith("question_")]
    assert answer(click(app, first))
    for key in others:
        assert answer(enter(app, "question", key.removeprefix("question_"))), key


def test_with_miles_a_length_is_swept_in_round_feet(app):
    enter(app, "sweep_setting_0", "max_walk")
    analyses_finished(app.change(miles=True))
    assert app.control("sweep_values_max_walk").value == "500 to 3500 by 500"
    assert table_rows(app)[""][0] == "Walk cap 500 ft"


def test_rules_stand_side_by_side_in_a_sweep_of_two_settings(app):
    app.vary({"seats": [2, 4], "epsilon": [400, 800]}, figure="worse_off")
    enter(app, "sweep_rules", ["even", "nucleolus"])
    losers = [str(solve(CITY, Parameters(seats=n)).worse_off("even").sum()) for n in (2, 4)]
    assert table_rows(app)["Riders worse off: Even split"] == losers


def test_a_point_is_kept_or_opened_and_the_question_stays(app):
    app.change(stops=STOPS).vary({"max_delay": [5, 8], "service": []})
    before = answer(app)
    click(enter(app, "sweep_point", 4), "sweep_keep")
    (kept,) = app.session.scenarios
    assert kept.plan.listed_stops is STOPS and kept.plan.parameters.service == "multi_stop"

    plan = click(enter(app, "sweep_point", 1), "sweep_open").plan
    assert plan.summary == solve(CITY, Parameters(service="door_to_door", max_delay=5)).summary
    assert app.inputs.stops is None and answer(app.on("compare")) == before


def test_fleets_are_compared_on_demand_kept_and_set_against_a_plan(app):
    app.change(on_demand=True, fleet_size=3)
    offered = set(app.control("sweep_setting_0").ids)
    assert {"fleet_size", "notice", "flat_fare"} <= offered and not {"epsilon", "alpha"} & offered
    app.vary({"fleet_size": [3, 6]}, figure="pickup_wait_mean_min")
    riders = [
        solving.result_of(app.inputs.with_parameters(fleet_size=size)).riders for size in (3, 6)
    ]
    few, many = (each["status"] == "served" for each in riders)
    assert f"served: {few.sum()} of 30 with 3 vehicles and {many.sum()} of 30" in words(app)
    waits = [f"{each['pickup_wait_min'][few & many].mean():.1f} min" for each in riders]
    assert table_rows(app)[f"Average wait, same {(few & many).sum()} riders"] == waits

    click(enter(app, "sweep_point", 1), "sweep_keep")
    assert "Not knowing trips ahead costs" in words(enter(app, "question", "ahead"))
    click(enter(app, "sweep_point", 0), "sweep_open")
    assert not app.inputs.on_demand and app.parameters.service == "door_to_door"
    rows = table_rows(app.on_scenarios())
    assert rows["Booking"] == ["On demand", "Planned ahead"]
    assert rows["Riders served"][0] == str(many.sum())


def test_a_big_sweep_waits_for_a_click(app, monkeypatch):
    monkeypatch.setattr(sweep, "MAX_RIDERS_FOR_AUTOMATIC_RUN", 50)
    app.vary({"seats": [2, 3]})
    assert app.tab.runs["sweep"].job is None and "2 runs of 30 riders" in words(app)
    assert answer(click(app, "start_sweep"))


def test_a_finished_sweep_comes_back_after_a_reload_and_in_a_file(app, monkeypatch):
    rows = table_rows(app.vary({"seats": [2, 3]}, other_days=True))
    app.tab.saver.flush()
    file = save_work(work_for_file(app.session, app.plan, app.tab.findings))
    monkeypatch.setattr(sweep, "compare", None)
    for after in (new_app().run(), new_app().run().open_file(file)):
        assert table_rows(after.on("compare")) == rows and answer(after) == answer(app)


def test_a_damaged_record_is_worked_out_again(app):
    rows = table_rows(app.vary({"seats": [2, 3]}))
    findings = {key: record | {"outcomes": 7} for key, record in app.tab.findings.items()}
    app.open_file(save_work(work_for_file(app.session, app.plan, findings)))
    assert table_rows(analyses_finished(app.on("compare"))) == rows


def saved_earlier(options, views=None, swept=None):
    view = {"options": options, "views": views or {}}
    return save_work(Work(Scenario(solve(CITY)), swept=swept, view=view))


def test_an_earlier_releases_sweep_opens_with_its_figure_and_its_settings(app):
    options = {"sweep": {"axes": {"participation": [50.0, 100.0]}}}
    views = {"sweep": {"first": "participation", "figure": "sharing_share"}}
    swept = Inputs(CITY, parameters=Parameters(seats=2))
    analyses_finished(app.open_file(saved_earlier(options, views, swept)).on("compare"))
    assert table_rows(app)[""] == ["50% of demand", "100% of demand"]
    assert app.control("sweep_figure").value == "sharing_share"
    assert click(app, "sweep_earlier").parameters.seats == 2


def test_an_earlier_releases_comparison_of_services_opens_at_its_delay(app):
    file = saved_earlier({"services": {"tolerated": 8.0, "measure": "total_cost"}})
    text = words(analyses_finished(app.open_file(file).on("compare")))
    assert "With a delay cap of 8 min" in text and "the cost to passengers" in text


@pytest.mark.parametrize(
    ("address", "content"),
    [("scenarios", "A scenario is"), ("studies", "common question"), ("services", "cap of 6 min")],
)
def test_an_earlier_address_leads_to_its_content_with_its_query(address, content):
    app = new_app(riders="20", max_delay="6").switch_page(f"pages/{address}.py").run()
    assert app.tab.scratch["page"] == "Compare" and app.parameters.max_delay == 6
    assert content in words(analyses_finished(app.on("compare")))


def test_a_kept_result_is_compared_with_the_moving_sliders(app):
    click(app.on_scenarios(), "keep_scenario")
    (kept,) = app.session.scenarios
    enter(enter(app, f"rename_{kept.key}", "<b>x</b> $1 *a*"), "setting_gamma", 0.5)
    assert table_rows(app)[""] == ["<b>x</b> $1 *a*", "γ = 0.5 (present)"]
    click(click(app, "keep_scenario"), f"remove_{kept.key}")
    assert [each.plan.parameters.gamma for each in app.session.scenarios] == [0.5]


def test_saved_work_opens_without_solving(app, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(solving, "solve", lambda *_, **__: pytest.fail("It solved again."))
        app.open_file(VERSION_1.read_bytes())
    assert len(app.session.scenarios) == 3 and app.control("setting_gamma").value == 0.2
    for scenario in app.session.scenarios:
        checked(app.on_scenarios().button(f"use_{scenario.key}").click().run())
        assert app.plan.solution is scenario.plan.solution


def test_work_with_no_riders_opens_and_compares(app):
    empty = Scenario(edge_plans()["no riders"]())
    app.open_file(save_work(Work(empty, [replace(empty, result=app.plan)])))
    assert "no riders" in words(app) and "no trips in common" in words(app.on_scenarios())


def test_a_damaged_file_changes_nothing(app):
    button(app.on_scenarios(), "Keep").click().run().open_file(VERSION_1.read_bytes()[:5000])
    assert "damaged" in words(app) and len(app.session.scenarios) == 1
