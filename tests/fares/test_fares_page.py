"""The Fares page, without a browser."""

import re
from itertools import chain, combinations, permutations

import numpy as np
import pytest

from ridesharing_core import Parameters, solve
from ridesharing_core.analyses import fare_rules
from ridesharing_core.analyses.analysis import Subject
from ridesharing_core.fares.rules import RULES
from ridesharing_core.model.ball import ball_radius
from ridesharing_core.model.parameters import TOLERANCE
from ridesharing_core.plan.fairness import losers
from ridesharing_core.plan.fare_analysis import best_gamma, losers_by_gamma
from ridesharing_core.render.formats import rate
from ridesharing_core.ui.fares.view import FaresView
from ridesharing_core.ui.paper.view import PaperView
from tests.cities import commuters, trips_at
from tests.real_data import real_file
from tests.visits import checked, opened_with

CITY = commuters(300, length=1200)
TABS = {
    "fare_rules": "Fare rules compared",
    "who_loses": "Who loses out",
    "flag_fall": "Flag fall",
    "stability": "Stability",
}


def opened(trips=CITY, tab="fare_rules", rule="inverse_proportional", **settings):
    app = opened_with("trips", trips, parameters=Parameters(**settings), rule=rule)
    return run(app.switch_page("pages/fares.py"), tab)


def run(app, tab=None):
    return app.choose(FaresView, tab=tab) if tab else checked(app.run())


def press(app, label, tab=None):
    next(button for button in app.main.button if button.label.startswith(label)).click()
    return run(app, tab)


def text(app):
    parts = [*app.main.markdown, *app.main.subheader, *app.main.caption, *app.main.info]
    return re.sub(r"[\\*\u2060]", "", " ".join(part.value for part in parts))


def tables(app):
    return "".join(element.proto.body for element in app.main.get("html"))


def test_find_the_rider_treated_worst_see_why_and_make_sure_nobody_loses():
    lost = losers(solve(CITY), "inverse_proportional")
    app = opened(tab="who_loses")
    assert f"{len(lost)} of the" in text(app)
    assert f"Rider {lost['rider_id'].iloc[0]} loses ${lost['loss'].iloc[0]:.2f} by" in text(app)
    assert app.dataframe[0].value["rider_id"].tolist() == lost["rider_id"].tolist()
    press(app, "Make sure nobody loses")
    guaranteed = solve(CITY, Parameters(guarantee="inverse_proportional"))
    extra = guaranteed.summary["total_cost"] - solve(CITY).summary["total_cost"]
    assert "nobody is worse off" in text(app)
    assert f"${abs(extra):.2f} (" in text(app)
    assert f"{len(lost)} of the" in text(press(app, "Turn the guarantee off"))


def test_a_guarantee_that_changes_nothing_is_neither_offered_nor_priced():
    pair = trips_at([[0, 0, 900, 0]] * 2)
    app = opened(pair, "who_loses")
    assert "guarantee_on" not in [button.key for button in app.main.button]
    assert "'s price:" not in text(app.change(guarantee="inverse_proportional"))
    assert "'s price:" not in text(app.on("explore"))


def test_the_tab_that_an_earlier_release_saved_still_opens():
    assert "Why this fare?" in text(opened(tab="riders"))
    assert "paying less" in text(opened(tab="properties"))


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
def test_every_tab_draws(case):
    app = opened(**case)
    titles = [each.label for each in app.tabs]
    for tab, title in TABS.items():
        if title in titles:
            assert len(run(app, tab).tabs[titles.index(title)].children) > 0
            assert "(synthetic)" in text(app)
            assert not re.search(r"\b(nan|inf)\b", text(app) + tables(app))
    assert len(titles) >= 3


def test_nothing_is_said_of_walking_where_nobody_walks():
    app = opened(CITY.take(list(range(60))), service="door_to_door", rule="by_distance")
    assert "Flag fall" not in [each.label for each in app.tabs]
    assert "Walking more" not in text(app) + tables(app)
    run(app, "who_loses")
    tab = app.tabs[1]
    said = [each.value for each in [*tab.markdown, *tab.caption]]
    said += [each.proto.body for each in tab.get("html")]
    assert "Going alone" in said[-1]
    assert not re.search("walk", " ".join(said), re.IGNORECASE)


@pytest.mark.parametrize(
    ("case", "cure"),
    [
        ({"epsilon": 0}, "“Matching radius” (0 m) prevents it"),
        ({"seats": 1}, "(1) prevents it"),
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
    assert f"paying less in {shares[0]} of rides under the paper's rule" in said
    assert f"in {shares[1]} under “Shapley, total”" in said


def test_the_answer_on_the_rush_hour():
    subject = Subject(solve(real_file("nyc/rush_2000.csv")))
    opening = fare_rules.ANALYSIS.blocks(subject)[0].text
    own, shapley = map(int, re.findall(r"(\d+)%", opening))
    losing = [int(count) for count in re.findall(r"leaves (\d+) riders", opening)]
    # The figures were worked out apart, on another near-optimal plan.
    assert own == 100
    assert shapley == pytest.approx(11, abs=2)
    assert losing == pytest.approx([50, 11], abs=5)


def test_only_the_chosen_rules_are_listed():
    app = opened()
    assert tables(app).count("scope='row'") == 3
    app.control("compared").set_value(["nucleolus"])
    listed = [rule.key for rule in RULES.values() if rule.label in tables(run(app))]
    assert listed == ["inverse_proportional", "nucleolus"]


def test_a_slow_guarantee_is_priced_only_once_it_is_on():
    app = opened(tab="who_loses", seats=5)
    assert "guarantee's price" not in text(app)
    assert "guarantee's price" in text(press(app, "Make sure nobody loses"))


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
    app = opened(trips, "who_loses", currency="<i>")
    app.control("fares_lookup").set_value("<b>*7*")
    run(app)
    assert r"Rider \<b\>\*7\*" in app.main.subheader[0].value
    assert "<i>" not in tables(app)
    assert "&lt;i&gt;" in tables(app)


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
    said = text(opened(trips, "stability", rule="even"))
    assert f"Across the city, {rate(len(blocked) / 12)} of riders" in said


def test_above_four_seats_the_share_waits_for_a_click_and_is_a_floor():
    app = opened(tab="stability", seats=5)
    assert "blocking group" not in text(app)
    app.control("stability_across_the_city").set_value(True)
    assert "Across the city, at least " in text(run(app))


def test_how_it_works_leads_to_the_sandbox_which_names_all_that_its_costs_hold():
    app = opened_with("explore", CITY, value_of_time=500)
    app.choose(PaperView, section="Theorem 1").button(key="how_it_works").click().run()
    seatings = app.on("paper").dataframe[-1].value
    assert "+" not in seatings["Rides"][0]  # Nobody walks in the cheapest.
    assert "Walking and delay" in seatings
