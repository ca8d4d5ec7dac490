"""Riders who may decline the ride that they are offered."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ridesharing_core import RidesharingError, simulate
from ridesharing_core.plan.on_demand.choice import classes_of
from tests.cities import commuters, trips_at
from tests.simulation.test_rules import BY_HAND, vehicles_at

CHOOSING = replace(BY_HAND, choice=True, price_per_km=1, taxi_flat_fare=3, taxi_fare_per_km=2)


def status(fare, **columns):
    """Of one rider with 3 km to go, from whom the vehicle is 1.2 km away."""
    own = {"value_of_time": [30], "sharing_factor": [1.25]} | columns
    trips = trips_at([[1200, 0, 4200, 0]], [480], **own)
    simulation = simulate(trips, replace(CHOOSING, flat_fare=fare), vehicles=vehicles_at((0, 0)))
    if simulation.summary["declined"]:
        assert simulation.stops["kind"].tolist() == ["start", "end"]
    return simulation.riders["status"][0]


def test_a_choice_worked_by_hand():
    # At 0.50 a minute, the ride's time is a wait of 2 min twice and 6 min × 1.25: 5.75.
    # The taxi is 3 + 2 × 3 km, with a wait of 5 min twice and 6 min: 17.
    assert [status(fare) for fare in (11.24, 11.26)] == ["served", "declined"]
    # Their own other way is 2 and 15 min: 9.50.
    own = {"other_cost": [2], "other_minutes": [15]}
    assert [status(fare, **own) for fare in (3.74, 3.76)] == ["served", "declined"]


@settings(max_examples=30)
@given(st.integers(0, 1000), st.floats(2, 10), st.floats(0, 5))
def test_a_higher_fare_never_makes_a_rider_accept_an_offer_that_they_would_decline(
    seed, fare, rise
):
    trips = commuters(25, seed, span=60)
    parameters = replace(CHOOSING, fleet_size=4, max_wait=12, max_delay=15, max_walk=300)
    in_turn = np.argsort(trips.minutes)
    cheap, dear = (
        simulate(trips, replace(parameters, flat_fare=each, walk_discount=0.2))
        .riders["status"]
        .to_numpy()[in_turn]
        for each in (fare, fare + rise)
    )
    # Up to the first who answers differently, both runs have made the very same offers.
    for first in np.flatnonzero(cheap != dear)[:1]:
        assert (cheap[first], dear[first]) == ("served", "declined")


def test_classes_are_drawn_in_their_shares_and_by_no_other_rider():
    trips = commuters(8000)
    classes = classes_of(trips)
    assert np.bincount(classes) / 8000 == pytest.approx([0.29, 0.28, 0.24, 0.19], abs=0.015)
    some = np.random.default_rng(0).permutation(8000)[:500]
    assert np.array_equal(classes_of(trips.take(some)), classes[some])


def test_a_value_that_is_no_number_is_refused_with_its_row():
    with pytest.raises(RidesharingError, match="Row 1 has “dear”"):
        status(2, other_cost=["dear"])
