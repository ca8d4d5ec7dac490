from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from ridesharing_core import Parameters, solve
from ridesharing_core.fares.rules import RULES
from ridesharing_core.plan.fairness import (
    check_cars,
    compare_rules,
    extreme_splits,
    guarantee_price,
    losers,
    suggested_rule,
)
from ridesharing_core.plan.fare_analysis import (
    best_gamma,
    fare_by_walk,
    losers_by_gamma,
    measure_properties,
    saving_by_length,
)
from ridesharing_core.plan.metrics.reading import Reading
from ridesharing_core.plan.rider_fares import burden_parts, rider_times
from tests.cities import commuters, trips_at
from tests.fares import plain
from tests.fares.cars import mixed_plan, one_car, seated
from tests.real_data import real_file


@pytest.fixture(scope="module")
def plan():
    return mixed_plan(price_per_km=2.5)


def outcomes(plan, rule):
    """Sharers' fares and savings, from the public table of riders."""
    riders = plan.riders.assign(fare=plan.fares(rule))
    cars = riders.groupby("car_id")["fare"]
    riders = riders.assign(size=cars.transform("size"), price=cars.transform("sum"))
    return riders.eval("saving = solo_cost - walk_cost - fare").query("size > 1")


@pytest.mark.parametrize("rule", RULES)
def test_the_comparison_and_the_lists_agree_with_the_table_of_riders(plan, rule):
    sharers = outcomes(plan, rule)
    figures = compare_rules(plan).loc[rule]
    lost = -sharers.query("saving < -1e-8")["saving"].sort_values()
    assert figures["worse_off"] == len(lost) > 0
    assert figures["rational_of_all"] == pytest.approx(1 - len(lost) / len(plan.riders))
    assert figures["rational_of_sharers"] == pytest.approx(1 - len(lost) / len(sharers))
    losses = figures[["total_loss", "median_loss", "worst_loss"]].tolist()
    assert losses == pytest.approx([lost.sum(), lost.median(), lost.max()])
    assert figures["negative_fares"] == (sharers["fare"] < -1e-8).sum()
    saved = sharers["saving"] / sharers["solo_cost"]
    assert figures["saving_p25"] == pytest.approx(saved.quantile(0.25))
    listed = losers(plan, rule)
    # Two who lose alike may come in either order.
    assert sorted(listed["row"]) == sorted(sharers["row"][lost.index])
    assert listed["loss"][lost.index].tolist() == pytest.approx(lost.tolist())
    assert listed["loss"].tolist() == pytest.approx(lost.tolist())
    extreme = sharers.query("fare >= 0.9 * price or fare < -1e-8")
    assert sorted(extreme_splits(plan, rule).index) == sorted(extreme.index)


@pytest.mark.parametrize("rule", RULES)
def test_each_car_is_checked_as_if_on_its_own(plan, rule):
    checks = check_cars(plan, rule).set_index("car_id")
    metre = plan.money(1)
    for car, riders in outcomes(plan, rule).groupby("car_id"):
        game = plain.as_game(one_car(plan.trips.points[riders.index], plan.parameters).tables[0][0])
        paid = (riders["fare"] + riders["walk_cost"]).to_numpy() / metre
        found = checks.loc[car]
        gains = plain.gains(game, paid)
        rows = riders["row"].tolist()
        leavers = frozenset(rows.index(int(row)) for row in found["leaving_rows"].split())
        assert found["in_core"] == (max(gains.values()) <= 1e-6) == (not leavers)
        assert found["leaving_gain"] / metre == pytest.approx(max(0, *gains.values()), abs=1e-6)
        assert found["leaving_gain"] / metre == pytest.approx(gains.get(leavers, 0))
        assert found["rational"] == (riders["saving"] > -1e-8).all()
        assert found["in_kernel"] == plain.in_kernel(game, paid)
        assert found["core_empty"] == (plain.least_saving(game) < -1e-6)
    shares = measure_properties(plan, [rule]).loc[rule]
    assert compare_rules(plan, [rule])["cars_in_core"].item() == checks["in_core"].mean()
    for name in ("rational", "in_core", "in_kernel"):
        assert shares[name] == checks[name].mean()
    assert checks["certified"].isna().all() == (rule != "inverse_proportional")


def test_the_papers_claims_are_measured(plan):
    shares = measure_properties(plan)
    equity = shares[["equal_walks_pay_alike", "more_walk_pays_less", "more_walk_never_pays_more"]]
    assert (shares["adds_up"] == 1).all()
    assert equity.loc["inverse_proportional"].tolist() == [1, 1, 1]
    assert equity.loc["even"].tolist() == [1, 0, 1]
    assert (equity.loc["shapley_total"] < 1).all()
    for rule, share in shares["more_walk_pays_less"].items():
        assert Reading(plan, rule)["more_walk_pays_less"] == pytest.approx(share)


@pytest.mark.parametrize("service", ["meeting_points", "door_to_door", "multi_stop"])
def test_times_and_burdens_from_the_common_tables_are_those_of_the_engine(service):
    settings = {"service": service, "value_of_time": 3, "alpha": 1.3, "break_even_walk": 900}
    plan = solve(commuters(80, length=1200), Parameters(**settings))
    solution = plan.solution
    times = rider_times(plan, np.arange(80))
    for name, minutes in solution.times._asdict().items():
        assert times[name].to_numpy() == pytest.approx(minutes, abs=1e-7), name
    walk_cost, delay_cost = burden_parts(plan)
    assert walk_cost == pytest.approx(plan.money(solution.walk_cost))
    assert delay_cost == pytest.approx(plan.money(solution.delay_cost))
    assert delay_cost.any()


@pytest.mark.parametrize("rule", ["inverse_proportional", "capped"])
def test_the_curve_over_gamma_is_what_moving_gamma_gives(plan, rule):
    for gamma, count, lost in losers_by_gamma(plan, rule)[::20].itertuples(index=False):
        moved = losers(plan.repriced(replace(plan.parameters, gamma=gamma)), rule)
        assert (count, lost) == (len(moved), pytest.approx(moved["loss"].sum()))


def test_the_best_gamma_has_the_fewest_losers_then_the_least_loss():
    curve = {"gamma": [0, 0.1, 0.2, 0.3], "worse_off": [3, 2, 2, 2], "total_loss": [1, 5, 4, 4]}
    assert best_gamma(pd.DataFrame(curve)) == 0.2


def test_the_suggested_rule_pays_no_credits():
    figures = {"negative_fares": [0, 4, 0], "worse_off": [9, 1, 3], "total_loss": [1, 1, 2]}
    assert suggested_rule(pd.DataFrame(figures, index=["a", "b", "c"])) == "c"


def test_bands_hold_every_sharer_once(plan):
    sharers = outcomes(plan, "capped")
    walks = fare_by_walk(plan, ["even"])
    lengths = saving_by_length(plan, ["capped"])
    assert walks["riders"].sum() == lengths["riders"].sum() == len(sharers)
    assert walks["value"].tolist() == pytest.approx([1] * len(walks))
    shortest = sharers.nsmallest(lengths["riders"][0], "solo_cost").sum(numeric_only=True)
    assert lengths["value"][0] == pytest.approx(shortest["saving"] / shortest["solo_cost"])


def test_the_price_of_a_guarantee_is_the_change_in_cost_and_cars():
    trips = trips_at([[0, 0, 1000, 0]] * 2)
    price = guarantee_price(seated(trips, [[0, 1]]), seated(trips, [[0], [1]]))
    assert (price.metres, price.share, price.cars) == (1000, 1, 1)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("points", "groups"),
    [
        ([], []),
        ([[0, 0, 900, 0]], [[0]]),
        ([[0, 0, 0.5, 0], [0, 0, 900, 0]], [[0], [1]]),
        ([[0, 0, 900, 0]] * 30, [[n, n + 1] for n in range(0, 30, 2)]),
        ([[0, 0, 0, 0]] * 2, [[0, 1]]),
    ],
    ids=["nobody", "one rider", "a walker", "one trip", "no drive"],
)
def test_degenerate_plans_have_no_losers(points, groups):
    plan = seated(trips_at(points), groups)
    shared = sum(len(group) > 1 for group in groups)
    assert compare_rules(plan)["worse_off"].tolist() == [0] * len(RULES)
    assert losers(plan, "even").empty
    assert extreme_splits(plan, "nucleolus").empty
    assert check_cars(plan, "inverse_proportional")["in_core"].tolist() == [True] * shared
    assert losers_by_gamma(plan, "capped")["worse_off"].sum() == 0
    assert len(fare_by_walk(plan, ["even"])) == len(saving_by_length(plan, ["even"])) <= 1
    assert measure_properties(plan)["rational"].isna().all() == (not shared)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("seats", [4, 8])
def test_a_guarantee_leaves_no_loser_and_no_credit(rule, seats):
    plan = solve(commuters(120, length=1500), Parameters(guarantee=rule, seats=seats))
    figures = compare_rules(plan, [rule]).loc[rule]
    assert (figures["worse_off"], figures["negative_fares"]) == (0, 0)
    assert plan.summary["sharers"] > 60


def test_the_rush_hour_agrees_with_figures_computed_apart():
    figures = compare_rules(solve(real_file("nyc/rush_15000.csv")))[:5]
    # Those figures are for another near-optimal plan.
    rational = [0.986, 0.976, 0.999, 0.988, 0.979]
    in_core = [0.80, 0.90, 0.98, 0.93, 0.91]
    assert figures["rational_of_all"].tolist() == pytest.approx(rational, abs=0.005)
    assert figures["cars_in_core"].tolist() == pytest.approx(in_core, abs=0.025)
    assert figures["negative_fares"].tolist() == pytest.approx([0, 0, 116, 137, 0], rel=0.35, abs=2)
