"""Single cars and small plans to split fares in."""

import re
from decimal import Decimal

import numpy as np
from hypothesis import strategies as st

from ridesharing_core.fares.games import games_of
from ridesharing_core.matching.outcome import Proof
from ridesharing_core.model.parameters import Parameters
from ridesharing_core.model.rides import as_groups
from ridesharing_core.plan.problems import problem_of
from tests.cities import commuters, ride_of_all, service_at


def one_car(points, parameters):
    """The game of a car that holds all of these riders."""
    service = service_at(points, None, parameters)
    (games,) = games_of(ride_of_all(service), service)
    return games


def seated(trips, groups, **settings):
    """A plan with exactly these cars, good or bad."""
    parameters = Parameters(**settings)
    groups = as_groups(groups, max(map(len, groups), default=1))
    return problem_of(trips, parameters).plan(groups, Proof())


def mixed_plan(seed=0, **settings):
    """Strangers put into cars of one to five, so that some gain and some lose."""
    ends = np.cumsum([1, 2, 3, 4, 5] * 8)
    trips = commuters(ends[-1], seed, spread=350, length=1500)
    return seated(trips, [g.tolist() for g in np.split(np.arange(ends[-1]), ends[:-1])], **settings)


def assert_bill_adds_up(words, fare, saving):
    """Do a reader's sums on the amounts as they are written."""
    written = {
        line.title: Decimal(re.sub(r"[$,]", "", words.amount_of(line)).replace("−", "-"))
        for line in words.lines()
        if line.amount is not None
    }
    paid = written.pop("Credit" if "Credit" in written else "Fare")
    cost = paid + written.pop("Walk", 0) + written.pop("Delay", 0)
    gain = -written.pop("Loss") if "Loss" in written else written.pop("Saving")
    assert written.pop("Their cost", paid) == cost
    assert written.pop("Going alone") - cost == gain
    assert paid == sum(amount for title, amount in written.items() if "price" not in title.lower())
    assert (float(paid), float(gain)) == (round(fare, 2), round(saving, 2))


# A coarse grid makes repeated and collinear points common.
_places = st.one_of(st.integers(0, 3).map(lambda n: 100.0 * n), st.floats(0, 900))


@st.composite
def carloads(draw, most=8):
    riders = draw(st.lists(st.tuples(*[_places] * 4), min_size=2, max_size=most))
    return np.round(riders, 3) + np.array([0, 0, draw(st.sampled_from([0, 500, 3000, 30000])), 0])


settings = st.builds(
    Parameters,
    alpha=st.sampled_from([1, 1.0085, 1.21, 1.45, 2]),
    gamma=st.one_of(st.sampled_from([0, 0.05, 1]), st.floats(0, 1)),
    break_even_walk=st.sampled_from([1, 400, 2000]),
)
