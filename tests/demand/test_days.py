from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from ridesharing_core import Parameters, RidesharingError, read_trips, solve
from ridesharing_core.datasets.samples import manhattan_morning, uniform_square
from ridesharing_core.demand.generator import make_trips
from ridesharing_core.plan.inputs import Inputs
from ridesharing_core.studies.days import days_of
from ridesharing_core.studies.ranges import difference, range_of_mean, range_over_days
from ridesharing_core.trips.trips import LONLAT_COLUMNS
from tests.demand.town import recipe

CITY = manhattan_morning(200)


def as_a_file(trips):
    """The same trips, with no recipe."""
    return replace(trips, reading={}, synthetic=False)


def journeys(trips):
    return sorted(map(tuple, np.column_stack([trips.points, trips.minutes]).tolist()))


def three_days():
    table = CITY.table[[*LONLAT_COLUMNS, "departure"]].copy()
    table["departure"] += pd.to_timedelta(np.arange(len(table)) % 3, unit="D")
    return read_trips(table)


def test_one_real_day_is_varied_in_timing_only_and_says_so():
    days = days_of(Inputs(CITY), 5)
    assert days.cases[0].trips is CITY and "timing only" in days.sentence
    for case in days.cases[1:]:
        shifts = case.trips.minutes - CITY.minutes
        assert (case.trips.points == CITY.points).all()
        assert 25 < np.abs(shifts).max() <= 30
        assert CITY.minutes.min() - 1e-9 <= case.trips.minutes.min()
        assert case.trips.minutes.max() <= CITY.minutes.max() + 1e-9
        shown = (case.trips.table["departure"] - CITY.table["departure"]).dt.total_seconds()
        assert np.allclose(shown, 60 * shifts)


def test_days_and_added_riders_do_not_depend_on_the_order_of_rows():
    shuffled = CITY.take(np.random.default_rng(1).permutation(len(CITY)))
    one, other = (days_of(Inputs(trips, demand_scale=1.5), 3) for trips in (CITY, shuffled))
    for first, second in zip(one.cases, other.cases, strict=True):
        assert journeys(first.riders) == journeys(second.riders)


def test_options_get_the_same_days():
    inputs = Inputs(make_trips(recipe(count=50)))
    one = days_of(inputs)
    other = days_of(inputs.with_parameters(seats=2))
    assert [case.trips for case in one.cases] == [case.trips for case in other.cases]
    assert one.kind == "drawn" and len({case.trips.fingerprint for case in one.cases}) == 20


def test_a_file_gives_its_own_days_and_more_only_when_asked():
    inputs = Inputs(three_days())
    own = days_of(inputs)
    assert [len(case.riders) for case in own.cases] == [67, 67, 66]
    assert [case.trips.table["departure"].dt.day.nunique() for case in own.cases] == [1, 1, 1]
    assert "own 3, and 4 made" in days_of(inputs, 7).sentence
    assert len(days_of(replace(inputs, departures=(0, 2880)))) == 2


def test_trips_without_times_have_no_other_day():
    assert days_of(Inputs(uniform_square(20))).kind == "single"
    with pytest.raises(RidesharingError, match="from 1 to 366"):
        days_of(Inputs(CITY), 0)


def test_added_riders_are_labelled_and_a_larger_scale_keeps_them():
    real = as_a_file(CITY)
    more, most = (Inputs(real, demand_scale=scale).riders for scale in (1.5, 3))
    assert (len(more), len(most)) == (300, 600)
    assert (most.points[:300] == more.points).all() and (more.points[:200] == real.points).all()
    assert more.synthetic and more.is_made_up.tolist() == [False] * 200 + [True] * 100
    assert most.table["row"].is_unique and most.table["rider_id"].is_unique
    assert "100 added are synthetic" in more.notes[0]


@pytest.mark.parametrize(
    "draw",
    [
        lambda count, seed: manhattan_morning(count, seed),
        lambda count, seed: replace(manhattan_morning(count // 3, seed), minutes=None),
        lambda count, seed: make_trips(recipe(count=count, seed=seed, hours="07:00-11:00")),
    ],
    ids=["a peak", "no times", "a morning"],
)
def test_doubled_demand_shares_no_more_than_a_fresh_draw_of_that_size(draw):
    def sharing(trips):
        plan = solve(trips, Parameters(epsilon=600))
        return plan.tables.riders["shares"].mean()

    seeds = range(4)
    doubled = [Inputs(as_a_file(draw(600, seed)), demand_scale=2).riders for seed in seeds]
    fresh = np.array([sharing(draw(1200, 10 + seed)) for seed in seeds])
    # Two points is about twice the sampling error of the difference.
    assert 0.6 * fresh.mean() < np.mean([sharing(trips) for trips in doubled]) < fresh.mean() + 0.02


def test_a_range_holds_another_day_nine_times_in_ten():
    random = np.random.default_rng(0)
    for days in (20, 60):
        held = []
        for *values, another in random.gamma(2, size=(2000, days + 1)):
            found = range_over_days(values)
            held.append(found.low <= another <= found.high)
        assert 0.88 < np.mean(held) < 0.93


def test_the_range_of_a_mean_is_students():
    found = range_of_mean([1, 2, 3, 4, 5, np.nan])
    # From a printed table: t = 2.132 for 4 degrees of freedom.
    assert found.high - found.mean == pytest.approx(2.132 * np.sqrt(0.5), rel=1e-3)


@pytest.mark.parametrize("days", [2, 5, 10, 20])
def test_options_that_differ_by_luck_are_called_different_at_most_one_time_in_ten(days):
    random = np.random.default_rng(days)
    for draw in (random.normal, random.exponential, lambda size: random.poisson(1, size)):
        trials = draw(size=(400, 2, days))
        assert np.mean([not difference(*pair).is_tie for pair in trials]) <= 0.1


def test_a_steady_gap_is_no_tie_however_the_days_differ():
    days = np.random.default_rng(0).normal(100, 30, 5)
    assert difference(days + 1, days).mean == pytest.approx(1)
    assert not difference(days + 1, days).is_tie
    assert difference(days * (1 + 1e-14), days).is_tie
    assert difference([np.nan], [1]).is_tie
