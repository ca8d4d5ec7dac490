import pytest

from ridesharing_core.plan import solving
from ridesharing_core.plan.saving.work import Work, save_work
from ridesharing_core.plan.scenarios import MOST_SCENARIOS, Scenario
from ridesharing_core.ui.text import plain
from tests.exports.plans import edge_plans
from tests.exports.test_saving import VERSION_1
from tests.visits import new_app


@pytest.fixture
def app():
    return new_app(riders="100").run().switch_page("pages/scenarios.py").run()


def press(app, label):
    next(button for button in app.button if button.label == label).click().run()
    assert not app.exception


def words(app):
    return " ".join(each.value for each in app.markdown)


def kept(app):
    return app.session.scenarios


def test_one_press_compares_two_radii(app):
    press(app, "Compare")
    assert [each.plan.parameters.epsilon for each in kept(app)] == [800, 400]
    assert plain("From “ε = 800 m” to “ε = 400 m”") in words(app)
    press(app, "Compare")
    assert len(kept(app)) == 2


def test_a_value_entered_in_feet_is_planned_in_metres(app):
    app.change(miles=True).control("variant_value").set_value(1000.0)
    press(app, "Compare")
    assert [each.plan.parameters.epsilon for each in kept(app)] == pytest.approx([800, 304.8])
    assert plain("From “ε = 2,625 ft” to “ε = 1,000 ft”") in words(app)


def test_a_kept_plan_is_compared_with_the_moving_sliders(app):
    app.control("scenario_name").set_value("<b>x</b> $1 *a*")
    press(app, "Keep")
    app.control("setting_gamma").set_value(0.5).run()
    assert plain("From “<b>x</b> $1 *a*” to “γ = 0.5”") in words(app)
    press(app, "Keep this too")
    app.control(f"rename_{kept(app)[1].key}").set_value("Half").run()
    press(app, "Remove")
    assert [each.name for each in kept(app)] == ["Half"]


def test_each_setting_can_be_varied_up_to_the_limit(app):
    for name in ["alpha", "gamma", "epsilon", "seats", "window", "max_walk", "break_even_walk"]:
        app.control("variant_name").set_value(name).run()
        press(app, "Compare")
    assert len(kept(app)) == MOST_SCENARIOS and "Remove some" not in words(app)
    app.control("variant_value").set_value(77.0)
    press(app, "Compare")
    assert len(kept(app)) == MOST_SCENARIOS and "Remove some" in words(app)


def test_saved_work_opens_without_solving(app, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(solving, "solve", lambda *_, **__: pytest.fail("It solved again."))
        app.open_file(VERSION_1.read_bytes())
    assert len(kept(app)) == 3 and app.control("setting_gamma").value == 0.2
    for scenario in kept(app):
        app.on("scenarios").button(f"use_{scenario.key}").click().run()
        assert not app.exception and app.plan.solution is scenario.plan.solution


def test_work_with_no_riders_opens_and_compares(app):
    app.open_file(save_work(Work(Scenario(edge_plans()["no riders"]()), [Scenario(app.plan)])))
    assert "no trips in common" in words(app)


def test_a_damaged_file_changes_nothing(app):
    press(app, "Keep")
    app.open_file(VERSION_1.read_bytes()[:5000])
    assert "damaged" in words(app) and len(kept(app)) == 1
