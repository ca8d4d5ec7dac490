"""The sentence that ends a study, on tables written by hand and on real sweeps."""

import pytest

from ridesharing_core import Parameters
from ridesharing_core.plan.inputs import Inputs
from ridesharing_core.render.sweep_answers import sweep_answer
from ridesharing_core.studies.key_figures import FIGURES
from ridesharing_core.studies.sweeps import Study, Sweep
from tests.cities import commuters

CITY = commuters(50)
RULE, SAVED = "inverse_proportional", "vehicle_km_saved_share"


def answer(axes, figure, values, **other_rules):
    by_rule = {RULE: values, **other_rules}
    sweep = Sweep(Study(Inputs(CITY)), Parameters(), axes, list(by_rule))
    for at, point in enumerate(sweep.points):
        blank = dict.fromkeys(FIGURES, 0)
        sweep._finished[point] = [
            blank | {"rule": rule, figure: each[at]} for rule, each in by_rule.items()
        ]
    return sweep_answer(sweep, figure, list(by_rule))


def test_how_many_must_take_part():
    axes = {"participation": [20, 40, 60, 100]}
    first, second = answer(axes, "sharing_share", [0.3, 0.55, 0.75, 0.8])
    assert first == "Most of those who take part share a ride once 40% take part (20 riders)."
    assert second.startswith("Once 60% take part (30 riders)") and "80.0%" in second
    assert "fewer than half" in answer(axes, "sharing_share", [0.1, 0.2, 0.3, 0.4])[0]
    assert "the fewest tried" in answer(axes, "sharing_share", [0.6, 0.7, 0.8, 0.9])[0]


def test_what_a_cap_costs():
    first, _, last = answer({"max_walk": [100, 400, 700, 1000]}, SAVED, [0.02, 0.2, 0.37, 0.4])
    assert "400 m costs 20.0 points" in first and "40.0% at a walk cap of 1,000 m" in first
    assert "700 m" in last


def test_the_best_flag_fall_and_any_better_rule():
    axes = {"gamma": [0, 0.5, 1]}
    first, _, last = answer(axes, "worse_off", [9, 4, 7], even=[7, 7, 7])
    assert "lowest, 4, at γ 0.5" in first and last == "No other rule shown does better."
    assert "with 2 throughout" in answer(axes, "worse_off", [9, 4, 7], even=[2, 2, 2])[-1]


def test_how_two_settings_work_together():
    first, second = answer({"alpha": [1, 2], "epsilon": [100, 900]}, SAVED, [0.1, 0.5, 0.1, 0.05])
    assert "highest, 50.0%, at α 1 and ε 900 m" in first
    assert "raises it by 40.0 points at α 1, and lowers it by 5.0 points at α 2" in second


def test_which_service_at_equal_delay():
    axes = {"max_delay": [5, 10], "service": ["meeting_points", "door_to_door", "multi_stop"]}
    first, second = answer(axes, SAVED, [0.1, 0.45, 0.455, 0.35, 0.56, 0.565])
    assert "door to door and multi-stop at every value" in first
    assert "meeting points" in second and "35.5 points" in second


@pytest.mark.parametrize("riders", [0, 1, 50])
@pytest.mark.parametrize(
    "axes",
    [
        {"participation": [30, 100]},
        {"max_walk": [0, 900]},
        {"seats": [3]},
        {"seats": [1, 4], "gamma": [0]},
        {"max_delay": [0, 10], "service": ["meeting_points", "door_to_door"]},
    ],
)
def test_every_figure_gets_an_answer(riders, axes):
    sweep = Sweep(Study(Inputs(CITY.take(list(range(riders))))), Parameters(), axes, [RULE, "even"])
    sweep.run()
    for figure in FIGURES:
        sentences = sweep_answer(sweep, figure, sweep.rules, miles=True)
        assert sentences and all(each.endswith(".") and "nan" not in each for each in sentences)
