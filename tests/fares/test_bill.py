import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ridesharing_core.fares.rules import RULES
from ridesharing_core.plan.bill import bill_for, rounded_to_sum, treated_worst
from ridesharing_core.plan.fairness import check_cars, losers
from ridesharing_core.render.bill_words import outcome_words, words_of_bill
from tests.cities import KNOWN_TRIPS, trips_at
from tests.fares.cars import assert_bill_adds_up, carloads, mixed_plan, seated


def words_for(plan, rider, rule="inverse_proportional", miles=False):
    return words_of_bill(plan, rider, rule, miles)


def test_a_known_bill():
    words = words_for(seated(trips_at(KNOWN_TRIPS[:3]), [[0, 1, 2]], price_per_km=1000), 0)
    known = {
        "Ride's price": 4960.77,
        "Walk": 251.82,
        "Delay": None,
        "Share": 2186.05 - 0.05 * 4960.77 / 3,
        "Flag fall": 0.05 * 4960.77 / 3,
        "Fare": 2186.05,
        "Their cost": 2186.05 + 251.82,
        "Going alone": 5000,
        "Saving": 5000 - 2186.05 - 251.82,
    }
    assert {line.title: line.amount for line in words.lines()} == pytest.approx(known, abs=0.015)
    assert words.headline() == "Rider 1 saves $2,562 by sharing"
    assert "143 m to the pick-up and 99 m from the drop-off" in words.lines()[1].words


def test_a_bill_gives_the_known_delay_and_its_price():
    trips = trips_at(KNOWN_TRIPS, [0, 1, 2, 0.5])
    free = words_for(seated(trips, [range(4)]), 0)
    assert "no price on arriving 7.6 min later" in free.reason()
    priced = words_for(seated(trips, [range(4)], price_per_km=1000, value_of_time=6000), 0)
    delay = next(line for line in priced.lines() if line.title == "Delay")
    assert delay.amount == pytest.approx(6000 * 458.9 / 3600, abs=0.1)
    assert delay.words.startswith("7.6 min later") and "$6,000 per hour" in delay.words


@pytest.mark.parametrize("value_of_time", [0, 20])
@pytest.mark.parametrize("rule", RULES)
def test_every_bill_adds_up_and_agrees_with_the_plan(rule, value_of_time):
    plan = mixed_plan(gamma=0.3, value_of_time=value_of_time)
    checks = check_cars(plan, rule).set_index("car_id")
    for rider in range(len(plan.trips)):
        bill = bill_for(plan, rider, rule)
        words = words_for(plan, rider, rule, miles=True)
        assert bill.fare == pytest.approx(plan.fares(rule)[rider])
        assert bill.saving == pytest.approx(plan.savings(rule)[rider], abs=1e-8)
        assert ("loses" in words.headline()) == plan.worse_off(rule)[rider]
        assert words.reason().endswith(".")
        if bill.shared:
            assert_bill_adds_up(words, bill.fare, bill.saving)
            car = checks.loc[plan.riders["car_id"][rider]]
            assert ("No split" in words.footnote()) == car["core_empty"]
            if "Even a free ride" in words.reason() and not car["core_empty"]:
                assert "only by paying this rider" in words.footnote()
            assert [str(i + 1) for i in bill.shared.leavers] == car["leaving_rows"].split()
    assert treated_worst(plan, rule) == losers(plan, rule).index[0]


@pytest.mark.parametrize(
    ("points", "cause"),
    [
        ([[400, 0, 600, 0], [0, 0, 1000, 0]], "Even a free ride"),
        ([[200, 0, 800, 0], [0, 0, 1200, 0]], "own trip is only 600 m"),
        ([[0, 0, 1000, 0], [-100, 0, 2100, 0], [-1100, 0, 1100, 0]], "walk less than"),
    ],
)
def test_the_cause_of_a_loss_is_named(points, cause):
    assert cause in words_for(seated(trips_at(points), [range(len(points))]), 0).reason()


def test_riders_who_share_with_nobody():
    plan = seated(trips_at([[0, 0, 0.5, 0], [0, 0, 2000, 0]]), [[0], [1]])
    walker = words_for(plan, 0)
    driver = words_for(plan, 1)
    assert walker.headline() == "Rider 1 walks the whole way"
    assert driver.headline() == "Rider 2 rides alone"
    assert [bill_for(plan, rider, "even").fare for rider in (0, 1)] == pytest.approx([0, 3.1])
    assert treated_worst(plan, "even") is None


def test_a_small_loss_never_reads_as_nothing():
    assert outcome_words(-0.001, "$") == "loses under $0.01"
    assert outcome_words(0, "$") == "breaks even"


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    carloads(most=4),
    st.sampled_from(list(RULES)),
    st.floats(0.01, 3000),
    st.sampled_from([0, 7.77]),
    st.floats(0, 1),
)
def test_the_rows_of_any_bill_add_up_as_they_are_written(points, rule, price, value_of_time, gamma):
    prices = {"price_per_km": price, "value_of_time": value_of_time, "gamma": gamma}
    plan = seated(trips_at(points), [range(len(points))], **prices)
    for rider in range(len(plan.trips)):
        bill = bill_for(plan, rider, rule)
        assert_bill_adds_up(words_of_bill(plan, rider, rule), bill.fare, bill.saving)


@settings(deadline=None, derandomize=True)
@given(st.lists(st.floats(-1e4, 1e4), min_size=1, max_size=4))
def test_amounts_move_by_at_most_a_cent_to_reach_their_rounded_sum(amounts):
    total = round(sum(amounts), 2)
    rounded = rounded_to_sum(amounts, total)
    assert sum(rounded) == pytest.approx(total, abs=1e-7)
    assert rounded == pytest.approx(amounts, abs=0.0100001)
