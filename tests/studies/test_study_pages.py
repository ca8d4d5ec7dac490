"""The Studies and Paper pages, driven without a browser."""

import pytest

from ridesharing_core import read_trips, solve
from ridesharing_core.studies.grid import SWEEPABLE
from ridesharing_core.trips.areas import hexagons
from ridesharing_core.trips.service_area import redrawn
from ridesharing_core.ui.paper_page.view import PaperView
from tests.cities import commuters
from tests.visits import checked, opened_with, sweep_finished

CITY = commuters(80)


def swept(app, name):
    app.control("sweep_first").set_value(name).run()
    app.control(f"sweep_count_{name}").set_value(3).run()
    return sweep_finished(app.button(key="sweep_run").click().run())


def captions(app):
    return " ".join(caption.value for caption in app.caption)


def test_every_setting_can_be_swept():
    app = opened_with("studies", CITY)
    for name in SWEEPABLE:
        assert "All 3 plans done" in captions(swept(app, name))
        assert list(app.tab.runs["sweep"].sweep.axes) == [name]


def test_every_question_ends_in_an_answer():
    app = opened_with("studies", CITY)
    for key in [button.key for button in app.button if str(button.key).startswith("question_")]:
        answers = sweep_finished(app.button(key=key).click().run()).main.markdown
        assert [each for each in answers if each.value.startswith("**")], key


def test_with_miles_a_length_is_swept_in_round_feet():
    app = opened_with("studies", CITY)
    app.change(miles=True)
    app = swept(app.run(), "epsilon")
    assert app.control("sweep_span_epsilon").value == (300, 3300)
    metres = app.tab.runs["sweep"].sweep.axes["epsilon"]
    assert metres == pytest.approx([0.3048 * feet for feet in (300, 1800, 3300)])
    assert app.control("sweep_point").options == ["ε 300 ft", "ε 1,800 ft", "ε 3,300 ft"]


def test_a_rule_that_is_computed_on_demand_joins_the_sweep():
    app = swept(opened_with("studies", CITY), "seats")
    app.control("sweep_figure").set_value("cars_in_core").run()
    sweep_finished(app.control("sweep_rules").set_value(["nucleolus"]).run())
    table = app.tab.runs["sweep"].sweep.table()
    assert (table["rule"] == "nucleolus").sum() == 3


def test_a_changed_setting_marks_the_sweep_as_outdated():
    app = swept(opened_with("studies", CITY), "epsilon")
    assert not app.control("setting_epsilon").set_value(300.0).run().warning
    assert "have changed" in app.control("setting_alpha").set_value(1.2).run().warning[0].value


def test_a_share_of_the_riders_opens_on_the_map_and_the_rest_come_back():
    app = swept(opened_with("studies", CITY), "participation")
    checked(app.control("sweep_point").set_value(1).run().button(key="sweep_open").click().run())
    plan = app.plan
    assert len(plan.trips) == 44
    assert plan.summary["total_cost"] == solve(plan.trips).summary["total_cost"]
    checked(app.switch_page("pages/studies.py").run())
    assert not app.warning
    assert app.button(key="changed_demand_scale").click().run().inputs.riders is CITY
    assert not app.warning


def test_a_point_opens_with_the_service_area_that_it_was_planned_for():
    app = swept(opened_with("studies", CITY), "seats")
    app.change(service_area=redrawn(None, hexagons(CITY, 250).shapes[:3], [], "start"))
    assert len(app.inputs.riders) < len(CITY) and "have changed" in app.warning[0].value
    checked(app.button(key="sweep_open").click().run())
    assert app.inputs.service_area is None and app.plan.inputs == app.inputs


def test_the_setting_to_sweep_outlasts_a_change_of_units():
    app = opened_with("studies", CITY).control("sweep_first").set_value("max_walk").run()
    app.control("setting_miles").set_value(True).run()
    sweep_finished(app.button(key="sweep_run").click().run())
    assert list(app.tab.runs["sweep"].sweep.axes) == ["max_walk"]


@pytest.mark.parametrize("count", [0, 1, 80])
def test_a_sweep_of_two_settings_and_the_theorem_take_any_number_of_riders(count):
    app = opened_with("studies", CITY.take(list(range(count))))
    app.control("sweep_second").set_value("seats").run()
    assert "All 18 plans done" in captions(swept(app, "epsilon"))
    app.choose(PaperView, section="Theorem 1")
    assert "Theorem 1" in checked(app.switch_page("pages/paper.py").run()).subheader[0].value


def test_the_sandbox_lists_every_partition():
    app = opened_with("paper", CITY)
    assert len(app.dataframe[-1].value) == 5
    assert len(checked(app.control("sandbox_riders").set_value(6).run()).dataframe[-1].value) == 203


@pytest.mark.parametrize(
    ("section", "rows"),
    [
        ("Tables 2, 3: one ride", 6),
        ("4: random riders", 15),
        ("6: speed", 10),
        ("7: properties", 20),
    ],
)
def test_each_table_stands_beside_the_published_one(section, rows):
    app = opened_with("paper", CITY)
    app.choose(PaperView, section=section, seeds=1)
    table = checked(app.run()).dataframe[0].value
    assert len(table) == rows
    assert all(shown.value.shape[1] <= 11 for shown in app.dataframe)
    assert any(name.startswith("Published") for name in table.columns)


def test_table_5_runs_on_real_trips_only():
    app = opened_with("paper", CITY)
    app.choose(PaperView, section="5: New York")
    assert "synthetic" in checked(app.run()).info[0].value
    assert not app.dataframe
    app.change(trips=read_trips(CITY.table.drop(columns="row")))
    assert len(checked(app.run().button(key="paper_run_5").click().run()).dataframe[0].value) == 15
