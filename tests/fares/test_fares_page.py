"""The Fares page, without a browser."""

import re
from itertools import chain, combinations, permutations

import numpy as np
import pytest
from ridesharing_core.ui.fares_page.fare_tables import rate
from ridesharing_core.ui.fares_page.tabs import TABS, FaresView

from ridesharing_core import Parameters, solve
from ridesharing_core.fares.rules import RULES
from ridesharing_core.model.ball import ball_radius
from ridesharing_core.model.parameters import TOLERANCE
from ridesharing_core.plan.fairness import losers
from ridesharing_core.plan.fare_analysis import best_gamma, losers_by_gamma
from tests.cities import commuters, trips_at
from tests.visits import checked, opened_with

CITY = commuters(300, length=1200)


def opened(trips=CITY, tab="compare", rule="inverse_proportional", **settings):
    app = opened_with("trips", trips, parameters=Parameters(**settings), rule=rule)
    return run(app.switch_page("pages/fares.py"), tab)


def run(app, tab=None):
    return app.choose(FaresView, tab=tab) if tab else checked(app.run())


def press(app, label, tab=None):
    next(button for button in app.main.button if button.label.startswith(label)).click()
    return run(app, tab)


def text(app):
    parts = [*app.main.markdown, *app.main.subheader, *app.main.caption, *app.main.info]
    return re.sub(r"[\\\u2060]", "", " ".join(part.value for part in parts))


def tables(app):
    return "".join(element.proto.body for element in app.main.get("html"))


def test_find_the_rider_treated_worst_see_why_and_make_sure_nobody_loses():
    lost = losers(solve(CITY), "inverse_proportional")
    app = opened()
    assert f"### {len(lost)} riders" in text(app)
    press(app, "See why")
    assert f"Rider {lost['rider_id'].iloc[0]} loses ${lost['loss'].iloc[0]:.2f} by" in text(app)
    assert app.dataframe[0].value["rider_id"].tolist() == lost["rider_id"].tolist()
    press(app, "Make sure nobody loses")
    guaranteed = solve(CITY, Parameters(guarantee="inverse_proportional"))
    extra = guaranteed.summary["total_cost"] - solve(CITY).summary["total_cost"]
    assert "### Nobody" in text(app)
    assert f"${abs(extra):.2f} and " in text(app)
    assert f"### {len(lost)} riders" in text(press(app, "Turn the guarantee off"))


@pytest.mark.parametrize("tab", TABS)
@pytest.mark.parametrize(
    "case",
    [
        {"seats": 8, "rule": "nucleolus"},
        {"guarantee": "capped", "rule": "capped", "gamma": 1},
        {"guarantee": "inverse_proportional", "gamma": 0},
        {"trips": trips_at([[0, 0, 900, 0]] * 2)},
        {"alpha": 2, "break_even_walk": 1000, "rule": "shapley_total"},
    ],
    ids=["eight seats", "guarantee", "no flag fall", "one car", "walkers"],
)
def test_every_tab_draws(tab, case):
    app = opened(tab=tab, **case)
    assert len(app.tabs[list(TABS).index(tab)].children) > 0
    assert "(synthetic)" in text(app)
    assert not re.search(r"\b(nan|inf)\b", text(app) + tables(app))


@pytest.mark.parametrize(
    ("case", "cure"),
    [
        ({"epsilon": 0}, "a larger matching radius"),
        ({"seats": 1}, "Try more seats"),
        ({"trips": trips_at([])}, "load more trips"),
    ],
)
def test_a_plan_without_shared_cars_says_what_to_change(case, cure):
    assert cure in text(opened(**case))


def test_the_page_opens_with_whether_walking_more_means_paying_less():
    plan = solve(CITY)
    riders = plan.riders
    tie = plan.money(TOLERANCE)
    shares = []
    for rule in ("inverse_proportional", "shapley_total"):
        verdicts = []
        for _, ride in riders.groupby("car_id"):
            pairs = permutations(zip(ride["walk_cost"], ride[f"fare_{rule}"], strict=True), 2)
            pays_less = [one[1] < other[1] - tie for one, other in pairs if one[0] > other[0] + tie]
            verdicts += [all(pays_less)] if pays_less else []
        shares.append(rate(np.mean(verdicts)))
    said = text(opened())
    assert f"paying less in {shares[0]} of rides under “Walk more, pay less”" in said
    assert f"in {shares[1]} under “Shapley, total”" in said


def test_every_rule_can_be_priced():
    app = opened()
    assert tables(app).count("<td>–</td>") >= 2 * (len(RULES) - 2)
    assert "<td>–</td>" not in tables(press(app, "Price a guarantee for every rule"))


def test_a_slow_guarantee_is_priced_only_when_asked():
    app = opened(seats=5)
    assert "% total cost" not in text(app)
    assert "% total cost" in text(press(app, "Work out its price"))


def test_the_best_flag_fall_can_be_taken():
    best = best_gamma(losers_by_gamma(solve(CITY), "inverse_proportional"))
    app = press(opened(tab="flag_fall", gamma=0.995), "Set γ to", "flag_fall")
    assert app.parameters.gamma == best


def test_results_follow_the_settings():
    app = opened()
    before = tables(app)
    app.control("setting_gamma").set_value(1.0)
    assert before != tables(run(app)) == tables(opened(gamma=1.0))


def test_ids_and_currencies_stay_text():
    trips = commuters(300, length=1200)
    trips.table["rider_id"] = "<b>*" + trips.table["rider_id"] + "*"
    app = opened(trips, "riders", currency="<i>")
    app.control("fares_lookup").set_value("<b>*7*")
    run(app, "riders")
    assert r"Rider \<b\>\*7\*" in app.main.subheader[0].value
    assert "<i>" not in tables(app)
    assert "&lt;i&gt;" in tables(app)


def test_a_rate_is_whole_only_when_it_is():
    shares = [1, 0.99999, 0.5, 1e-5, 0, float("nan")]
    assert list(map(rate, shares)) == ["100%", ">99.9%", "50.0%", "<0.1%", "0%", "–"]


def test_the_share_in_a_blocking_group_is_that_of_brute_force():
    trips = commuters(12, spread=650)
    plan = solve(trips)
    paid = plan.riders.eval("fare_even + walk_cost").to_numpy() / plan.money(1)
    blocked = set()
    for group in chain(*(combinations(range(12), size) for size in (1, 2, 3, 4))):
        riders = list(group)
        feasible = ball_radius(trips.points[riders]) <= 800 and np.ptp(trips.minutes[riders]) <= 5
        cost = plan.solution.service.subgroup_costs(np.array([riders]))[0][0]
        if feasible and cost < paid[riders].sum() - 1e-6:
            blocked.update(group)
    assert 0 < len(blocked) < 12
    assert opened(trips, "stability", rule="even").metric[0].value == rate(len(blocked) / 12)


def test_above_four_seats_the_share_waits_for_a_click_and_is_a_floor():
    app = opened(tab="stability", seats=5)
    assert not app.metric
    assert press(app, "Count the riders").metric[0].value.startswith("At least ")
