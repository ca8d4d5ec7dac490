from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ridesharing_core.fares.rules import RULES
from ridesharing_core.fares.stability import (
    blocking_coalition,
    certified,
    core_is_empty,
    drive_needed,
    equity_of,
    in_kernel,
    is_rational,
    longest_walks,
)
from ridesharing_core.model.parameters import Parameters
from tests.cities import ride_of_all, service_at
from tests.fares import plain
from tests.fares.cars import carloads, one_car, settings


@pytest.mark.parametrize("size", [2, 3, 4, 5])
def test_core_and_kernel_match_their_definitions(size, monkeypatch):
    monkeypatch.setattr("ridesharing_core.fares.stability._CELLS_AT_ONCE", 1024)
    random = np.random.default_rng(size)
    heads = np.bitwise_count(np.arange(1 << size))
    # Small whole numbers, so that threats often tie and riders often sit on their limit.
    cost = (random.integers(0, 2, (1500, 1 << size)) + np.minimum(heads, 2)).astype(float)
    paid = random.integers(0, 3, (1500, size)) / random.integers(1, 3, (1500, 1))
    cost[:, 0], cost[:, -1] = 0, paid.sum(axis=1)
    paid[::3] = RULES["nucleolus"].apply(np.zeros((500, size)), cost[::3], cost[::3], 0)
    (groups, gains) = blocking_coalition(paid, cost)
    kernel = in_kernel(paid, cost)
    for car, rational in enumerate(is_rational(paid, cost)):
        game = plain.as_game(cost[car])
        gain = plain.gains(game, paid[car])
        leavers = frozenset(i for i in range(size) if groups[car] >> i & 1)
        assert gains[car] == pytest.approx(max(0, *gain.values()), abs=1e-6)
        assert gain.get(leavers, 0) == pytest.approx(gains[car])
        assert rational == all(gain[frozenset([i])] <= 1e-6 for i in range(size))
        assert kernel[car] == plain.in_kernel(game, paid[car])
    assert 0 < kernel.mean() < 1
    assert 0 < (groups == 0).mean() < 1


def test_the_kernel_spares_a_rider_who_already_pays_as_much_as_alone():
    # Riders 0 and 1 save 10 together, and all three only 2. The nucleolus is (1, 1, 0).
    cost = -np.array([[0, 0, 0, 10, 0, 0, 0, 2.0]] * 3)
    paid = -np.array([[1, 1, 0], [2, 0, 0], [3, 3, -4.0]])
    assert in_kernel(paid, cost).tolist() == [True, False, False]
    assert core_is_empty(cost).all()


@pytest.mark.parametrize(("over", "stays"), [(0, True), (9e-7, True), (2e-6, False)])
def test_a_rider_on_their_limit_stays(over, stays):
    cost = np.array([[0, 5000, 4000, 7000.0]])
    paid = np.array([[5000 + over, 2000 - over]])
    assert is_rational(paid, cost)[0] == stays
    assert blocking_coalition(paid, cost)[0][0] == (0 if stays else 1)


@given(carloads(), settings)
def test_the_nucleolus_is_the_steadiest_split_and_in_the_kernel(points, parameters):
    games = one_car(points, parameters)
    paid = {key: rule.fares(games, parameters.gamma) + games.burden for key, rule in RULES.items()}
    cost = games.tables[0]
    gains = {key: blocking_coalition(split, cost)[1][0] for key, split in paid.items()}
    assert gains["nucleolus"] <= min(gains.values()) + 2e-6
    assert in_kernel(paid["nucleolus"], cost) == is_rational(paid["nucleolus"], cost)


@given(st.lists(st.tuples(st.integers(0, 2), st.integers(0, 2)), min_size=2, max_size=5))
def test_equity_compares_every_two_riders(riders):
    walk, fares = np.array(riders, float).T
    found = equity_of(fares[None], walk[None])
    further = [a[1] - b[1] for a, b in permutations(riders, 2) if a[0] > b[0]]
    alike = [a[1] - b[1] for a, b in permutations(riders, 2) if a[0] == b[0]]
    assert (found.walks_differ, found.walks_tie) == (bool(further), bool(alike))
    assert found.more_walk_pays_less == all(extra < 0 for extra in further)
    assert found.more_walk_never_pays_more == all(extra <= 0 for extra in further)
    assert found.equal_walks_pay_alike == (not any(alike))


def is_certified(points, parameters):
    service = service_at(points, None, parameters)
    return certified(ride_of_all(service), service)[0]


@given(carloads(), settings, st.floats(0.01, 1))
def test_a_car_that_is_only_just_certified_is_rational(points, parameters, gamma):
    parameters = replace(parameters, gamma=gamma)
    ride = ride_of_all(service_at(points))
    walk = longest_walks(ride)[0]
    drive = max(drive_needed(walk, parameters) * 1.0001, parameters.break_even_walk + walk + 1)
    points[:, 2:] += ride.pickup - ride.dropoff + [drive, 0]
    games = one_car(points, parameters)
    paid = RULES["inverse_proportional"].fares(games, gamma) + games.burden
    assert is_certified(points, parameters)
    assert is_rational(paid, games.tables[0])


def test_each_condition_of_the_certificate_is_needed():
    def pair(length):
        # Each walks 50 m at both ends, so at α = 1 and γ = 0.5 the drive must be 800 m.
        return [[0, 0, length, 0], [0, 100, length, 100]]

    parameters = Parameters(alpha=1, gamma=0.5)
    assert is_certified(pair(800), parameters)
    assert not is_certified(pair(799), parameters)
    assert not is_certified(pair(1e9), replace(parameters, gamma=0))
    assert not is_certified(pair(800)[:1], parameters)
    assert is_certified(pair(1500), replace(parameters, alpha=1.2, break_even_walk=1400))
    assert not is_certified(pair(1500), replace(parameters, alpha=1.2, break_even_walk=1600))


def test_the_theorem_asks_for_66_km_at_the_defaults():
    assert drive_needed(np.array(800.0), Parameters()) == pytest.approx(66_000, abs=500)
