import io
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from ridesharing_core import Parameters, solve
from ridesharing_core.analyses.analysis import Subject, Work
from ridesharing_core.analyses.report import project_report
from ridesharing_core.analyses.scenarios import ANALYSIS, ScenarioOptions
from ridesharing_core.plan.result import SERVED
from ridesharing_core.plan.scenarios import Scenario, regrouped, rider_changes
from ridesharing_core.render.comparing.scenarios import Pair, differences, labels_of
from ridesharing_core.render.files.workbook import workbook_bytes
from tests.cities import commuters
from tests.exports.documents import Page
from tests.exports.plans import awkward_plan, edge_plans

CITY = commuters(60)


def scenario(trips=CITY, name="", **parameters):
    return Scenario(solve(trips, Parameters(**parameters)), name=name)


def subject_of(*scenarios, miles=False):
    return Subject(scenarios[0].result, scenarios[0].rule, miles, scenarios)


def tables(*scenarios, **options):
    subject = subject_of(*scenarios)
    return ANALYSIS.tables(ANALYSIS.run(subject, ScenarioOptions(**options), Work()), subject)


def who_gains(before, after):
    return " ".join(Pair(before, after, ("a", "b")).who_gains())


def test_gains_between_rules_are_the_known_differences():
    plan = awkward_plan(price_per_km=1000)
    gains = rider_changes(Scenario(plan), Scenario(plan, "shapley_total"))["gain"]
    known = np.subtract([1115.65, 1668.57, 1200.45, 981.81], [1228.88, 1326.98, 1193.64, 1216.99])
    assert gains.tolist() == pytest.approx(known, abs=0.02)


def test_gains_add_up_to_the_change_in_total_cost():
    before = scenario()
    after = scenario(epsilon=400)
    change = before.plan.summary["total_cost"] - after.plan.summary["total_cost"]
    assert change < 0 and rider_changes(before, after)["gain"].sum() == pytest.approx(change)


def test_only_the_same_riders_are_compared():
    some = rider_changes(scenario(), scenario(CITY.take(np.arange(10, 30))))
    assert some["row"].tolist() == list(range(11, 31))
    assert "no trips in common" in who_gains(scenario(), scenario(commuters(60, 1)))
    pair = scenario(), scenario(currency="€", epsilon=400)
    assert "different currencies" in who_gains(*pair)
    assert tables(*pair)["figures"].set_index("unit")["change"].isna()["€"].all()
    answer = ANALYSIS.blocks(subject_of(*pair), ScenarioOptions(figure="total_cost"))[0]
    assert "cannot be compared" in answer.text


def test_labels_say_what_differs_and_never_repeat():
    base = scenario()
    assert labels_of([base, scenario(epsilon=400)]) == ["ε = 800 m", "ε = 400 m"]
    assert labels_of([base, replace(base, rule="even")]) == ["Walk more, pay less", "Even split"]
    assert labels_of([replace(base, name="A")] * 2) == ["A", "A (2)"]
    assert len(differences([base, scenario(commuters(60, 1))], miles=False)) == 1


def test_every_scenario_reaches_the_report_and_the_workbook():
    scenarios = [
        scenario(name="<b>x</b>"),
        scenario(name="=1+1", epsilon=400),
        scenario(name="甲", seats=2),
    ]
    page = Page(project_report(subject_of(*scenarios), "html"))
    assert "b" not in page.tags
    assert all(words in page.text for words in ["<b>x</b>", "=1+1", "甲", "400 m", "Seats"])
    sheets = pd.read_excel(io.BytesIO(workbook_bytes(tables(*scenarios))), None, engine="openpyxl")
    assert {name: list(sheet)[:5] for name, sheet in sheets.items()} == {
        "figures": ["scenario", "figure", "unit", "value", "change"],
        "differences": ["Setting", "<b>x</b>", "=1+1", "甲"],
        "riders": ["scenario", "row", "rider_id", "car_id_before", "walk_m_before"],
        "scenarios": ["scenario", "rule", "description"],
    }
    cars = sheets["figures"].query("figure == 'Cars'")
    expected = [len(each.plan.cars) for each in scenarios]
    assert cars["scenario"].tolist() == ["<b>x</b>", "=1+1", "甲"]
    assert cars["value"].tolist() == expected
    assert cars["change"].tolist() == [count - expected[0] for count in expected]
    assert len(sheets["riders"]) == 2 * len(CITY)


def test_the_exported_changes_are_from_the_chosen_baseline():
    first = scenario(name="a")
    second = scenario(name="b", seats=1)
    cars = tables(first, second, baseline=second.key)["figures"].query("figure == 'Cars'")
    assert cars["scenario"].tolist() == ["b", "a"]
    assert cars["change"].tolist() == [0, len(first.plan.cars) - len(CITY)]


@pytest.mark.parametrize("case", ["no riders", "everybody walks"])
def test_an_empty_baseline_can_be_compared(case):
    other = scenario()
    answer, table, _ = ANALYSIS.blocks(subject_of(Scenario(edge_plans()[case]()), other))
    rides = next(row for row in table.rows if row[0] == "Rides")
    assert rides[1] == "0" and rides[2].startswith(str(len(other.plan.cars)))
    assert "nan" not in answer.text


def mates_of(plan):
    riders = plan.riders
    return riders["car_id"].map(riders.groupby("car_id")["row"].agg(frozenset))


def test_gains_are_put_down_to_chance_only_where_ride_mates_change():
    base = scenario()
    other = scenario(epsilon=400)
    moved = mates_of(base.plan) != mates_of(other.plan)
    assert regrouped(base.plan, other.plan).tolist() == moved.tolist() and moved.any()
    assert "partly chance" in who_gains(base, other)
    assert "partly chance" not in who_gains(base, Scenario(base.plan, "even"))


@pytest.mark.parametrize("miles", [False, True])
def test_a_row_has_one_unit(miles):
    table = ANALYSIS.blocks(subject_of(scenario(), scenario(max_walk=300), miles=miles))[1]
    for label, *cells in table.rows:
        assert len(set(re.findall(r"\d (m|km|ft|mi|kg|t)\b", " ".join(cells)))) <= 1, label


def test_a_smaller_fleet_is_never_no_difference_and_costs_are_of_the_same_riders():
    small, large = (scenario(fleet_size=size) for size in (10, 12))
    riders = [each.plan.tables.riders for each in (small, large)]
    served = [table["status"] == SERVED for table in riders]
    in_both = served[0] & served[1]
    assert served[0].sum() < served[1].sum() < len(CITY)

    options = ScenarioOptions(figure="total_cost")
    answer, table, _ = ANALYSIS.blocks(subject_of(small, large), options)
    assert answer.text.startswith(
        f"Not all riders are served: {served[0].sum()} of 60 with “10 vehicles” and "
        f"{served[1].sum()} of 60 with “12 vehicles”."
    )
    cost = (small.plan.fares(small.rule) + riders[0]["burden_cost"])[in_both].sum()
    rows = {row[0]: row[1:] for row in table.rows}
    assert rows[f"Cost to passengers, same {in_both.sum()} riders"] == [f"${cost:.2f}"] * 2
    assert len(rider_changes(small, large)) == in_both.sum()
