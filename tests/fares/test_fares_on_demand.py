"""Fares, bills and timelines of simulations, against their public tables."""

import re
from itertools import permutations

import numpy as np
import pytest

from ridesharing_core import Parameters
from ridesharing_core.analyses import fare_rules, tariff
from ridesharing_core.analyses.analysis import Subject
from ridesharing_core.analyses.catalogue import analyses_of
from ridesharing_core.plan.fare_analysis import losers_by_gamma
from ridesharing_core.plan.inputs import Inputs
from ridesharing_core.plan.metrics.reading import Reading
from ridesharing_core.plan.rider_fares import burden_parts, rider_times, rides_of
from ridesharing_core.plan.solving import result_of
from ridesharing_core.render.bill_words import words_of_bill
from ridesharing_core.render.report.document import Table
from ridesharing_core.ui.fares.view import FaresView
from ridesharing_core.ui.paper.view import PaperView
from tests.fares.cars import assert_bill_adds_up
from tests.fleet.test_scheduling import town
from tests.visits import opened_with, words

TOWN = town(90, span=60, side=1500)
RULE = "inverse_proportional"
WALKS = {"max_walk": 400}
TARIFF = {"flat_fare": 1.25, "fare_per_km": 0.37, "walk_discount": 0.33, **WALKS}
CASES = {
    "door to door": {},
    "walks": WALKS,
    "priced delay": {"value_of_time": 7, **WALKS},
    "flat fare": {"flat_fare": 2.5},
    "tariff": TARIFF,
}


def simulated(**settings):
    parameters = Parameters(**{"fleet_size": 4, **settings})
    return result_of(Inputs(TOWN, parameters=parameters, on_demand=True))


def carried(simulation):
    return np.flatnonzero(simulation.tables.riders["pickup_call"] >= 0)


@pytest.mark.parametrize("case", CASES)
def test_every_bill_adds_up_and_has_the_simulations_own_times_and_costs(case):
    simulation = simulated(**CASES[case])
    riders = carried(simulation)
    journeys = simulation.journeys
    assert 20 < len(riders) < len(TOWN)
    times = rider_times(simulation, riders)
    for name in ("walking", "waiting", "riding", "alone", "delay"):
        assert times[name].to_numpy() == pytest.approx(getattr(journeys, name)[riders], abs=1e-6)
    walk_cost, delay_cost = burden_parts(simulation, riders)
    assert walk_cost == pytest.approx(journeys.walk_cost[riders])
    assert delay_cost == pytest.approx(journeys.delay_cost[riders])
    for rider in riders:
        bill = words_of_bill(simulation, rider, RULE)
        fare = simulation.fares(RULE)[rider]
        assert_bill_adds_up(bill, fare, simulation.savings(RULE)[rider])
        assert ("loses" in bill.headline()) == simulation.worse_off(RULE)[rider]
        assert bill.reason().endswith(".")


def test_a_tariffs_bill_has_the_amounts_of_the_tariff():
    simulation = simulated(**TARIFF)
    table = simulation.tables.riders
    rider = int(table.query("50 < walk_m < 300 and pickup_call >= 0").index[0])
    lines = {line.title: line.amount for line in words_of_bill(simulation, rider, RULE).lines()}
    assert lines["Flat fare"] == 1.25
    assert lines["By distance"] == pytest.approx(0.37 * table["solo_m"][rider] / 1000, abs=0.01)
    assert lines["Discount for walking"] == pytest.approx(
        -0.0033 * table["walk_m"][rider], abs=0.01
    )


def test_whether_walking_pays_is_judged_for_every_two_riders_of_a_ride():
    simulation = simulated(**WALKS)
    riders = simulation.tables.riders.assign(ride=rides_of(simulation), fare=simulation.fares(RULE))
    verdicts = []
    for _, ride in riders.query("ride >= 0").groupby("ride"):
        pairs = permutations(zip(ride["burden_cost"], ride["fare"], strict=True), 2)
        if pays_less := [one[1] < other[1] for one, other in pairs if one[0] > other[0] + 1e-9]:
            verdicts.append(all(pays_less))
    assert len(verdicts) > 3
    assert Reading(simulation, RULE)["more_walk_pays_less"] == pytest.approx(np.mean(verdicts))


def test_the_curve_over_gamma_is_what_moving_gamma_gives():
    curve = losers_by_gamma(simulated(**WALKS), RULE)
    for gamma, count, lost in curve[::50].itertuples(index=False):
        moved = Reading(simulated(gamma=gamma, **WALKS), RULE)
        assert (count, lost) == (moved["worse_off"], pytest.approx(moved["total_loss"]))


def test_beside_a_tariff_stands_what_the_same_trips_pay_without_one():
    (table,) = [
        block
        for block in tariff.ANALYSIS.blocks(Subject(simulated(flat_fare=2.5, **WALKS)))
        if isinstance(block, Table)
    ]
    rows = {label: values for label, *values in table.rows}
    without = Reading(simulated(**WALKS), RULE)
    assert rows["Fare income"][:2] == [
        f"${without['fare_income']:.2f}",
        f"${2.5 * without['passengers_carried']:.2f}",
    ]
    assert rows["Riders worse off"][0] == f"{without['worse_off']:.0f}"


@pytest.mark.parametrize(
    ("case", "shown"),
    [
        ("door to door", {"fare_rules", "who_loses"}),
        ("walks", {"fare_rules", "who_loses", "flag_fall"}),
        ("tariff", {"tariff", "who_loses"}),
    ],
)
def test_only_what_applies_is_shown_and_each_answer_first_says_who_is_not_served(case, shown):
    subject = Subject(simulated(**CASES[case]), rule="nucleolus")
    refused = subject.result.summary["refused"]
    analyses = analyses_of(subject, "fares")
    assert shown <= {each.key for each in analyses}
    assert not {"tariff", "flag_fall", "stability", "fare_rules"} - shown & {
        each.key for each in analyses
    }
    for analysis in analyses:
        if analysis.key in shown:
            opening = analysis.blocks(subject)[0].text
            assert f"{refused} of 90 riders who are not served" in opening.split(". ")[0]
            assert "Nucleolus" not in opening


def test_a_rule_that_no_simulation_has_gives_way_to_the_papers():
    simulation = simulated(**WALKS)
    openings = [
        fare_rules.ANALYSIS.blocks(Subject(simulation, rule))[0].text for rule in (RULE, "capped")
    ]
    assert openings[0] == openings[1]


def test_fares_and_paper_work_on_demand():
    app = opened_with("fares", TOWN, on_demand=True, fleet_size=4, max_walk=400)
    for tab in ("flag_fall", "who_loses"):
        assert "who are not served" in words(app.choose(FaresView, tab=tab))
    assert "against going alone" in app.main.subheader[0].value
    assert "Make sure nobody loses" not in [button.label for button in app.main.button]
    refused = simulated(**WALKS).riders.query("status == 'refused'")["rider_id"].iloc[0]
    assert "is not served" in words(app.control("fares_lookup").set_value(refused).run())
    app.change(flat_fare=2.5)
    assert re.search(r"The tariff brings in \$", words(app.choose(FaresView, tab="fare_rules")))

    assert "service on demand is not used" in words(app.on("paper"))
    assert "shared rides the theorem covers" in words(app.choose(PaperView, section="Theorem 1"))
    app.choose(PaperView, section="7: properties", tests_own_trips=True)
    assert "among the 90 riders of" in words(app)
