"""A sweep's figures, against results that are made from nothing."""

from dataclasses import replace
from itertools import count

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ridesharing_core import Parameters, solve
from ridesharing_core.analyses import sweep
from ridesharing_core.analyses.analysis import Subject, Work
from ridesharing_core.analyses.sweep_questions import pinned
from ridesharing_core.plan import solving
from ridesharing_core.plan.inputs import Inputs, sample_of
from ridesharing_core.plan.metrics.catalogue import METRICS
from ridesharing_core.render.charts.images import chart_svg
from ridesharing_core.render.comparing.charts import SweepCharts
from ridesharing_core.studies.days import days_of
from ridesharing_core.studies.key_figures import FIGURES
from ridesharing_core.studies.ranges import difference
from tests.cities import commuters
from tests.compare.sweeping import asked, sweep_and_words

RULES = ("even", "shapley_car")
CITY = commuters(120, spread=700, length=1500)
_seeds = count(100)


@pytest.fixture
def city():
    """Trips that no cache has seen."""
    return commuters(60, next(_seeds), spread=700, length=1500)


@pytest.fixture
def solved(monkeypatch):
    """The parameters of each matching that is asked for."""
    calls = []

    def counting(trips, parameters, **options):
        calls.append(parameters)
        return solve(trips, parameters, **options)

    monkeypatch.setattr(solving, "solve", counting)
    return calls


@pytest.mark.parametrize(
    "axes",
    [
        {"alpha": [1, 1.1], "epsilon": [0, 900]},
        {"gamma": [0, 0.4, 1], "seats": [2, 5]},
        {"window": [1, 8], "max_walk": [300, None]},
        {"demand_scale": [0.3, 1.5], "gamma": [0, 1]},
    ],
)
@pytest.mark.parametrize("guarantee", [None, "inverse_proportional"])
def test_each_point_equals_a_plan_made_from_nothing(axes, guarantee):
    base = Parameters(guarantee=guarantee)
    subject = Subject(solve(CITY, base))
    options = asked(axes, rules=RULES)
    table = sweep.sweep_table(sweep.ANALYSIS.run(subject, options, Work()), subject, options)
    assert len(table) == np.prod([len(values) for values in axes.values()]) * 3
    assert {"data", "alpha", "participation", "rule", *FIGURES} <= set(table)
    for row in table.replace({np.nan: None}).to_dict("records"):
        trips = Inputs(CITY, demand_scale=row["participation"] / 100).riders
        plan = solve(trips, replace(base, **{name: row[name] for name in axes if name in row}))
        riders = plan.riders
        cars = plan.cars
        paid = riders[f"fare_{row['rule']}"] + riders["walk_cost"]
        alone = np.hypot(*(trips.points[:, 2:] - trips.points[:, :2]).T).sum()
        assert (row["riders"], row["cars"]) == (len(riders), len(cars))
        assert row["total_cost"] == pytest.approx(paid.sum())
        assert row["worse_off"] == (paid > riders["solo_cost"] + 1e-9).sum()
        assert row["walk_max_m"] == pytest.approx(riders["walk_m"].max())
        saved = (alone - cars["distance_m"].sum()) * 1.39 / 1000
        assert row["vehicle_km_saved"] == pytest.approx(saved, abs=1e-6)


def test_a_plan_gets_the_vehicles_that_it_needs_whatever_the_fleet_size():
    base = Parameters(fleet_size=2)
    _, words = sweep_and_words(CITY, {"seats": [1, 3]}, {"figure": "vehicles"}, parameters=base)
    for place, seats in enumerate([1, 3]):
        summary = solve(CITY, Parameters(seats=seats), fleet=True).summary
        for key in ("vehicles", "operating_cost", "served"):
            assert words.compared.value(place, key) == pytest.approx(summary[key])


def test_no_matching_is_made_twice(city, solved):
    subject = Subject(solve(city))
    sweep.ANALYSIS.blocks(subject, asked({"gamma": [0, 0.5, 1]}))
    assert solved == []
    sweep.ANALYSIS.blocks(subject, asked({"gamma": [0, 0.5, 1], "epsilon": [400, 800]}))
    dearer = Subject(solve(city, Parameters(price_per_km=3)))
    sweep.ANALYSIS.blocks(dearer, asked({"epsilon": [400, 600, 800]}, figure="vehicles"))
    assert [parameters.epsilon for parameters in solved] == [400, 600]


def test_a_stopped_sweep_shows_its_points_and_plans_only_the_rest(city, solved, monkeypatch):
    monkeypatch.setenv("RIDESHARING_THREADS", "1")
    subject = Subject(solve(city))
    options = asked({"epsilon": [100, 200, 300, 400, 500]})
    seen = []

    def stop_early(fraction, doing):
        if fraction >= 0.4:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sweep.ANALYSIS.run(subject, options, Work(stop_early, seen.append))
    answer, table, *_ = sweep.ANALYSIS.present(seen[-1], subject, options)
    assert not answer.text and table.rows[0].count("…") == 3
    assert sweep.ANALYSIS.blocks(subject, options)[0].text
    assert len(solved) == 5


@pytest.mark.parametrize(
    ("name", "values"), [("fleet_size", [5, 10]), ("stop_time", [30, 40]), ("max_wait", [10, 9.5])]
)
def test_a_difference_is_checked_on_the_same_days(name, values):
    inputs = Inputs(CITY, on_demand=True, parameters=Parameters(fleet_size=8))

    def driving(day, value):
        summary = solving.result_of(day.with_parameters(**{name: value})).summary
        return summary["vehicle_km"] + summary["empty_km"]

    daily = [[driving(day, value) for value in values] for day in days_of(inputs, 10).cases]
    is_tie = difference(*np.transpose(daily)).is_tie
    options = {"other_days": True, "figure": "total_km"}
    _, words = sweep_and_words(
        CITY, {name: values}, options, on_demand=True, parameters=inputs.parameters
    )
    is_reversed = np.prod(np.sign([np.diff(daily[0])[0], np.diff(daily).mean()])) <= 0
    assert (len(words.tied) == 2) == (is_tie or is_reversed)
    assert daily[0][0] == daily[0][1] or "10 days of these trips" in words.remarks()[0]


def test_a_setting_that_changes_nothing_is_left_out():
    untimed = replace(CITY, minutes=None)
    assert list(sweep_and_words(untimed, {"window": [1, 5], "seats": [2, 3]})[0].axes) == ["seats"]
    door = Subject(solve(CITY, Parameters(service="door_to_door")))
    assert not sweep.ANALYSIS.blocks(door, asked({"epsilon": [], "fleet_size": [], "x": [1]}))
    assert len(sweep.sweep_of(door, asked({"epsilon": [], "service": []})).axes) == 2


@given(st.floats(0.1, 100), st.floats(0.1, 100))
def test_whoever_takes_part_at_a_small_share_does_at_a_larger(one, other):
    fewer, more = (set(sample_of(CITY, share / 100).table["row"]) for share in sorted([one, other]))
    assert fewer <= more
    assert len(more) == pytest.approx(len(CITY) * max(one, other) / 100, abs=1)


@pytest.mark.parametrize("riders", [1, 50])
@pytest.mark.parametrize(
    "axes",
    [
        {"demand_scale": [0.3, 1]},
        {"seats": [3]},
        {"max_delay": [0, 10], "service": ["meeting_points", "door_to_door"]},
    ],
)
def test_every_figure_gets_an_answer(riders, axes):
    subject = Subject(solve(CITY.take(list(range(riders)))), miles=True)
    findings = sweep.ANALYSIS.run(subject, asked(axes, figure="vehicles", rules=RULES), Work())
    for figure in METRICS:
        options = asked(axes, figure=figure, rules=RULES)
        text = sweep.ANALYSIS.present(findings, subject, options)[0].text
        assert text.endswith(".") and "nan" not in text and " km" not in text, figure


def test_the_charts_are_in_the_units_on_show_and_say_that_they_are_synthetic():
    swept, words = sweep_and_words(CITY, {"epsilon": [304.8, 609.6], "seats": [1, 3]})
    spec, rows = SweepCharts(swept, replace(words, miles=True)).curves("vehicle_km")
    assert sorted(set(rows["setting"])) == [1000, 2000]
    kilometres = solve(CITY, Parameters(epsilon=609.6, seats=3)).summary["vehicle_km"]
    assert rows["vehicle_km"].iloc[-1] == pytest.approx(kilometres / 1.609344)
    picture = chart_svg((spec, rows))
    assert all(each in picture for each in ["Test city (synthetic)", "(mi)", "3 seats"])


@pytest.mark.parametrize(
    "names", [("epsilon", "alpha"), ("max_walk", "seats"), ("window", "gamma")]
)
def test_the_held_value_of_one_setting_is_no_value_of_the_other(names):
    subject = Subject(solve(CITY))
    options = sweep.SweepOptions({name: [] for name in names})
    usual = sweep.sweep_of(subject, options).axes
    assert sweep.sweep_of(subject, pinned(options, subject)).axes == usual


@pytest.mark.parametrize(
    ("present", "caps", "held"),
    [(6, [5, 10, None], 5), (9, [5, 10, None], 10), (None, [5, 10], 10), (None, [5, None], None)],
)
def test_the_answer_is_given_at_the_value_nearest_to_the_present_one(present, caps, held):
    subject = Subject(solve(CITY, Parameters(max_delay=present)))
    options = sweep.SweepOptions({"epsilon": [400, 800], "max_delay": caps})
    assert sweep.sweep_of(subject, options).held == held
