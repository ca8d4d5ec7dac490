"""The sentences of a comparison, on figures that are written by hand."""

from hypothesis import given
from hypothesis import strategies as st

from ridesharing_core.plan.inputs import Inputs
from ridesharing_core.render.comparing.sweep_words import sweep_answer, sweep_words
from ridesharing_core.studies.cases import Case, Outcome, Question
from ridesharing_core.studies.comparing import Compared
from ridesharing_core.studies.sweeps import Sweep
from tests.compare.sweeping import CITY

RULE = "inverse_proportional"
SERVICES = ["meeting_points", "door_to_door", "multi_stop"]
USUAL = {"riders": 60, "served": 60, "sharers": 20, "left_out": 0}


def answer(axes, figures, even=None, on_demand=False, is_proven=False, **found):
    """`figures` has a list of values for each key. It is judged by the first."""
    sweep = Sweep(Inputs(CITY, on_demand=on_demand), axes)
    outcomes = {}
    for place in range(len(sweep.points)):
        by_rule = {RULE: USUAL | {key: values[place] for key, values in figures.items()}}
        if even:
            by_rule["even"] = {next(iter(figures)): even[place]}
        outcomes[place] = Outcome(by_rule, is_proven)
    cases = [Case(point.inputs, tuple(outcomes[0].figures)) for point in sweep.points]
    options = tuple(sweep.options)
    compared = Compared(outcomes, options, **found)
    words = sweep_words(sweep, cases, Question(tuple(figures), options), compared, False)
    return sweep_answer(sweep, words)


def test_a_range_is_told_from_end_to_end_with_what_it_costs():
    figures = {"vehicle_km": [900, 600, 520, 500], "walk_mean_m": [20, 90, 150, 240]}
    assert answer({"max_walk": [100, 400, 700, 1000]}, figures) == [
        "Driving with riders falls from 900 km with a walk cap of 100 m to 500 km with a walk "
        "cap of 1,000 m.",
        "Nine-tenths of that change comes with a walk cap of 700 m.",
        "The average walk rises from 20 m to 240 m.",
    ]


def test_the_first_sentence_says_who_is_not_served_and_waits_are_of_the_same_riders():
    figures = {"pickup_wait_mean_min": [3.0, 4.0], "served": [40, 55], "left_out": [7, 7]}
    same = {place: {RULE: {"pickup_wait_mean_min": wait}} for place, wait in enumerate([3.1, 2.5])}
    first, second = answer(
        {"fleet_size": [10, 12]}, figures, on_demand=True, in_common=38, of_those=same
    )
    assert first.startswith("Not all riders are served: 40 of 60 with 10 vehicles and 55 of 60")
    assert "leave out 7 trips" in first
    assert second.startswith("The average wait of the same 38 riders falls from 3.1 min")


def test_a_difference_that_other_days_do_not_bear_out_is_a_tie():
    def first_sentence(is_borne_out):
        figures = {"served_share": [0.80, 0.82]}
        found = {"days": "10 days", "borne_out": {0: is_borne_out}}
        return answer({"vehicle_seats": [6, 8]}, figures, on_demand=True, **found)[0]

    assert first_sentence(False) == (
        "No clear difference in the share served: 80.0% with 6 seats and 82.0% with 8 seats."
    )
    assert first_sentence(True).startswith("The share served rises from 80.0%")


@given(st.lists(st.integers(480, 520), min_size=3, max_size=3, unique=True), st.booleans())
def test_without_other_days_only_differences_within_the_noise_are_ties(kilometres, is_proven):
    first = answer({"service": SERVICES}, {"vehicle_km": kilometres}, is_proven=is_proven)[0]
    level = [km * (1 if is_proven else 0.985) <= min(kilometres) for km in kilometres]
    assert ("no clear difference" in first.lower()) == (sum(level) > 1)
    if not all(level):
        named = first.partition(":")[0]
        assert [name in named for name in ("meeting", "door to door", "multi-stop")] == level


def test_services_are_judged_at_one_delay_and_another_winner_elsewhere_is_named():
    axes = {"max_delay": [5, 10], "service": SERVICES}
    first, last = answer(axes, {"vehicle_km": [900, 700, 710, 600, 400, 500]})
    assert first == (
        "With a delay cap of 10 min, driving with riders is lowest with door to door: 400 km, "
        "against 500 km with multi-stop and 600 km with meeting points."
    )
    assert last == "At no delay cap tried does another option clearly beat door to door."
    assert answer(axes, {"vehicle_km": [650, 700, 710, 600, 400, 500]})[-1] == (
        "With a delay cap of 5 min, it is better with meeting points: 650 km against 700 km."
    )


def test_the_best_flag_fall_and_any_better_rule():
    axes = {"gamma": [0, 0.5, 1]}
    _, best, last = answer(axes, {"worse_off": [9, 4, 7]}, even=[7, 7, 7])
    assert best == "It is lowest, 4 with γ = 0.5." and last == "No other rule shown does better."
    last = answer(axes, {"worse_off": [9, 4, 7]}, even=[2, 2, 2])[-1]
    assert last == "“Even split” does better: 2 in every option."


def test_the_demand_at_which_most_share():
    axes = {"demand_scale": [0.2, 0.4, 1]}
    first = answer(axes, {"sharing_share": [0.3, 0.55, 0.8]})[0]
    assert first == "At 40% of demand, over half of passengers share."
    assert "no more than half" in answer(axes, {"sharing_share": [0.1, 0.2, 0.4]})[0]


def test_not_knowing_ahead_is_priced_per_passenger():
    figures = {"total_km": [600, 550], "passengers_carried": [60, 50], "served": [60, 50]}
    first, second, *_ = answer({"mode": ["planned", "on_demand"]}, figures)
    assert "50 of 60 with trips booked on demand" in first
    assert second == "Not knowing trips ahead costs 10% more driving per passenger."


def test_a_difference_within_the_searchs_noise_is_a_tie_whatever_other_days_say():
    found = {"days": "10 days", "borne_out": {0: True}}
    first = answer({"service": SERVICES[1:]}, {"vehicle_km": [643, 642]}, **found)[0]
    assert first.startswith("No clear difference in driving with riders")


def test_what_the_second_setting_does_is_told_at_both_ends():
    axes = {"fleet_size": [10, 14], "max_walk": [0, 400]}
    first, last = answer(axes, {"served_share": [0.8, 0.9, 0.95, 0.97]}, on_demand=True)
    assert first.startswith("With no walk, the share served rises from 80.0%")
    assert "80.0% to 90.0% with 10 vehicles, and from 95.0% to 97.0% with 14 vehicles" in last
