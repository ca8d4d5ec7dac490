"""Typing the values of a setting."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ridesharing_core import RidesharingError
from ridesharing_core.plan.inputs import Inputs
from ridesharing_core.render.comparing.values import read_values, shown, usual_values, write_values
from ridesharing_core.studies.variables import VARIABLES
from tests.compare.sweeping import CITY

NUMBERS = [name for name, spec in VARIABLES.items() if not spec.choices]


@pytest.mark.parametrize(
    ("name", "text", "values"),
    [
        ("fleet_size", "14,10 12; 10", [10, 12, 14]),
        ("fleet_size", "6 to 11 by 2", [6, 8, 10, 11]),
        ("fleet_size", "4-7, 20", [4, 5, 6, 7, 20]),
        ("max_walk", "None, 1,000, 400", [400, 1000, None]),
        ("max_walk", "100,200,300", [100, 200, 300]),
        ("max_walk", "50,100,150", [50, 100, 150]),
        ("gamma", "0 to 0.3 by 0.1", [0, 0.1, 0.2, 0.3]),
        ("demand_scale", "50%, 300", [0.5, 3]),
        ("seats", " ", []),
    ],
)
def test_lists_and_ranges_are_read(name, text, values):
    assert read_values(name, text, miles=False) == values


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("seats", "many", "takes numbers such as"),
        ("seats", "nan", "takes numbers such as"),
        ("seats", "2.5", "a whole number from 1 to 8"),
        ("demand_scale", "5", r"from 10 to 300 \(%\)"),
        ("epsilon", "0 to 1000000 by 0.001", "up to 30 values"),
        ("epsilon", "0 to 10 by 0", "up to 30 values"),
    ],
)
def test_a_refusal_gives_the_cause(name, text, cause):
    with pytest.raises(RidesharingError, match=cause):
        read_values(name, text, miles=False)


@given(st.sampled_from(NUMBERS), st.text("0123456789 ,.-;toby%e", max_size=14), st.booleans())
def test_any_text_is_refused_or_read_and_written_back_alike(name, text, miles):
    try:
        values = read_values(name, text, miles)
    except RidesharingError:
        return
    again = read_values(name, write_values(name, values, miles), miles)
    assert again == pytest.approx(values, rel=1e-3)


@pytest.mark.parametrize("miles", [False, True])
@pytest.mark.parametrize("on_demand", [False, True])
def test_the_usual_values_are_round_in_the_unit_on_show(miles, on_demand):
    for name in NUMBERS:
        values = usual_values(name, Inputs(CITY, on_demand=on_demand), miles, fleet=10)
        numbers = [shown(name, value, miles) for value in values]
        assert 3 <= len(numbers) <= 10, name
        assert numbers == [float(f"{number:.2g}") for number in numbers], name
