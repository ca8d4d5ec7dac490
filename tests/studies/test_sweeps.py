from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ridesharing_core import Parameters, solve
from ridesharing_core.plan import solving
from ridesharing_core.plan.inputs import Inputs, sample_of
from ridesharing_core.render.charts.sweep_charts import SweepCharts
from ridesharing_core.studies.key_figures import FIGURES
from ridesharing_core.studies.sweeps import Study, Sweep, unbeaten
from tests.cities import commuters
from tests.exports.documents import chart_svg

RULES = ["inverse_proportional", "even", "shapley_car"]
CITY = commuters(120, spread=700, length=1500)


@pytest.fixture
def solved(monkeypatch):
    """The parameters of each matching that a sweep asks for."""
    calls = []

    def counting(trips, parameters, **options):
        calls.append(parameters)
        return solve(trips, parameters, **options)

    monkeypatch.setattr(solving, "solve", counting)
    return calls


def swept(study, axes, base=None):
    sweep = Sweep(study, base or Parameters(), axes, RULES)
    sweep.run()
    return sweep


@pytest.mark.parametrize(
    "axes",
    [
        {"alpha": [1, 1.1], "epsilon": [0, 900]},
        {"gamma": [0, 0.4, 1], "seats": [2, 5]},
        {"window": [1, 8], "max_walk": [300, 900]},
        {"participation": [30, 100], "gamma": [0, 1]},
    ],
)
@pytest.mark.parametrize("guarantee", [None, "inverse_proportional"])
def test_each_point_equals_a_plan_made_from_nothing(axes, guarantee):
    base = Parameters(guarantee=guarantee)
    table = swept(Study(Inputs(CITY)), axes, base).table()
    assert len(table) == np.prod([len(values) for values in axes.values()]) * len(RULES)
    for row in table.to_dict("records"):
        settings = {name: row[name] for name in axes}
        trips = Inputs(CITY, demand_scale=settings.pop("participation", 100) / 100).riders
        plan = solve(trips, replace(base, **settings))
        riders, cars = plan.riders, plan.cars
        paid = riders[f"fare_{row['rule']}"] + riders["walk_cost"]
        alone = np.hypot(*(trips.points[:, 2:] - trips.points[:, :2]).T).sum()
        assert (row["riders"], row["cars"]) == (len(riders), len(cars))
        assert row["total_cost"] == pytest.approx(paid.sum())
        assert row["worse_off"] == (paid > riders["solo_cost"] + 1e-9).sum()
        assert row["walk_max_m"] == pytest.approx(riders["walk_m"].max())
        saved = (alone - cars["distance_m"].sum()) * 1.39 / 1000
        assert row["vehicle_km_saved"] == pytest.approx(saved, abs=1e-6)


def test_no_matching_is_made_twice(solved):
    study = Study(Inputs(CITY))
    study.adopt(solve(CITY))
    swept(study, {"gamma": [0, 0.5, 1]})
    assert solved == []
    swept(study, {"gamma": [0, 0.5, 1], "epsilon": [400, 800]})
    swept(study, {"epsilon": [400, 600, 800]}, Parameters(price_per_km=3))
    assert [parameters.epsilon for parameters in solved] == [400, 600]


def test_a_window_matches_nothing_again_where_trips_have_no_times(solved):
    sweep = swept(Study(Inputs(replace(CITY, minutes=None))), {"window": [1, 5, 9]})
    assert len(solved) == 1
    assert sweep.study.plan(sweep.points[2]).parameters.window == 9
    assert sweep.table()["wait_max_min"].isna().all()


def test_a_stopped_sweep_shows_its_points_and_goes_on_to_the_same_table():
    axes = {"epsilon": range(100, 1100, 100)}
    sweep = Sweep(Study(Inputs(CITY)), Parameters(), axes, RULES)

    def stop_early(fraction, doing):
        if fraction >= 0.3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sweep.run(stop_early)
    assert 3 <= sweep.finished == sweep.table()["point"].nunique()
    sweep.run()
    pd.testing.assert_frame_equal(sweep.table(), swept(Study(Inputs(CITY)), axes).table())


def test_a_stop_before_the_first_point_leaves_an_empty_table():
    sweep = Sweep(Study(Inputs(CITY)), Parameters(), {"seats": [2, 3]}, RULES)
    with pytest.raises(ZeroDivisionError):
        sweep.run(lambda fraction, doing: 1 / 0)
    assert sweep.table().empty
    assert sweep.full_table().empty


@given(st.floats(0.1, 100), st.floats(0.1, 100))
def test_whoever_takes_part_at_a_small_share_does_at_a_larger(one, other):
    fewer, more = (set(sample_of(CITY, share / 100).table["row"]) for share in sorted([one, other]))
    assert fewer <= more
    assert len(more) == pytest.approx(len(CITY) * max(one, other) / 100, abs=1)


@pytest.mark.parametrize("count", [0, 1])
def test_a_city_with_nobody_to_share_has_no_rate_among_sharers(count):
    table = swept(Study(Inputs(CITY.take(np.arange(count)))), {"participation": [50, 100]}).table()
    assert (table["riders"] == count).all()
    assert table["rational_of_sharers"].isna().all()


def test_unbeaten_points():
    walk, saved = np.array([[0, 0], [1, 5], [1, 4], [2, 5], [3, 9], [3, 9]], float).T
    assert unbeaten(walk, saved).tolist() == [True, True, False, False, True, True]


def test_the_full_table_names_the_trips_and_every_setting():
    table = swept(Study(Inputs(CITY)), {"seats": [2, 3]}, Parameters(alpha=1.1)).full_table()
    assert table[["data", "alpha", "seats"]].drop_duplicates().to_numpy().tolist() == [
        [CITY.name, 1.1, 2],
        [CITY.name, 1.1, 3],
    ]


def test_every_figure_can_be_drawn_and_says_that_it_is_synthetic():
    sweep = swept(Study(Inputs(CITY)), {"seats": [1, 3], "epsilon": [300, 900]})
    charts = SweepCharts(sweep, sweep.table(), miles=True)
    drawn = [charts.heat_map(figure, "even") for figure in FIGURES]
    drawn += [charts.curves("worse_off", ["even"]), charts.trade_off("walk_p95_m")]
    for chart, rows in drawn:
        picture = chart_svg((chart, rows))
        assert len(rows) == 4
        assert "Test city (synthetic)" in picture
        assert "NaN" not in picture
    assert "vehicle-mi" in picture
