from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ridesharing_core.fares.rules import RULES
from ridesharing_core.fares.stability import blocking_coalition, core_is_empty
from tests.fares import plain


def nucleoli(cost):
    cost = np.atleast_2d(np.asarray(cost, float))
    no_walks = np.zeros((len(cost), cost.shape[1].bit_length() - 1))
    return RULES["nucleolus"].apply(no_walks, cost, cost, 0.0)


def seats_of(size):
    """Shape (sub-groups, size): 1 where the seat is in the group."""
    return np.arange(1 << size)[:, None] >> np.arange(size) & 1


def of_gains(worths):
    """The prenucleolus of a game of gains whose groups are listed by size, then in order."""
    size = len(worths).bit_length()
    groups = [g for n in range(1, size + 1) for g in combinations(range(size), n)]
    cost = np.zeros(1 << size)
    cost[[sum(1 << i for i in group) for group in groups]] = np.negative(worths)
    return -nucleoli(cost)[0]


# The first two are in the manual of the R package CoopGame, which takes the first from Peleg and
# Sudhölter's example 5.5.12: there the prenucleolus is not the nucleolus. The third is in that
# package's tests, which credit Ferguson's Game Theory.
@pytest.mark.parametrize(
    ("worths", "published"),
    [
        ([0, 0, 0, 10, 0, 0, 2], [3, 3, -4]),
        ([0, 0, 0, 0, 5, 5, 8, 9, 10, 8, 13, 15, 16, 17, 21], [3.5, 4.5, 5.5, 7.5]),
        ([-1, 0, 1, 3, 4, 2, 5], [8 / 3, 2 / 3, 5 / 3]),
    ],
)
def test_published_games(worths, published):
    assert of_gains(worths) == pytest.approx(published)


@pytest.mark.parametrize(
    ("estate", "published"), [(100, [100 / 3] * 3), (200, [50, 75, 75]), (300, [50, 100, 150])]
)
def test_the_talmuds_estates_as_aumann_and_maschler_explain_them(estate, published):
    worth = np.maximum(0, estate - (1 - seats_of(3)) @ [100, 200, 300])
    assert -nucleoli(-worth)[0] == pytest.approx(published)


def random_games(kind, size, count, random):
    seats = seats_of(size)
    heads = seats.sum(axis=1)
    cost = {
        "any": lambda: random.uniform(-100, 100, (count, 1 << size)),
        "concave": lambda: np.sqrt(random.uniform(1, 1e4, (count, size)) @ seats.T),
        "ties": lambda: random.integers(0, 3, (count, 1 << size)) + heads,
        "yes or no": lambda: random.integers(0, 2, (count, 1 << size)),
        "additive": lambda: random.integers(0, 9, (count, size)) @ seats.T,
        "symmetric": lambda: random.integers(0, 9, (count, size + 1))[:, heads],
        "airport": lambda: (random.integers(1, 5, (count, 1, size)) * seats).max(axis=2),
    }[kind]().astype(float)
    cost[:, 0] = 0
    return cost


KINDS = ["any", "concave", "ties", "yes or no", "additive", "symmetric", "airport"]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("size", "count"), [(2, 2), (3, 6), (4, 8), (5, 4), (6, 2), (8, 1)])
def test_it_matches_a_sequence_of_linear_programmes(kind, size, count):
    cost = random_games(kind, size, count, np.random.default_rng(size))
    for table, found, empty in zip(cost, nucleoli(cost), core_is_empty(cost), strict=True):
        game = plain.as_game(table)
        assert found == pytest.approx(plain.prenucleolus(game), abs=1e-6)
        assert empty == (plain.least_saving(game) < -1e-6)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("size", range(2, 9))
def test_seat_order_scale_and_private_costs_do_not_matter(kind, size):
    # A wrong pivot on a degenerate game depends on the order of the seats and on rounding.
    random = np.random.default_rng(size)
    seats = seats_of(size)
    cost = random_games(kind, size, 400, random)
    order = random.permutation(size)
    private = random.uniform(0, 2e4, (400, size))
    shuffled = cost[:, seats @ (1 << order)] * 37.3 + private @ seats.T
    assert np.abs(nucleoli(shuffled) - nucleoli(cost)[:, order] * 37.3 - private).max() < 1e-6


@given(st.data(), st.integers(2, 6))
def test_it_is_in_a_core_that_is_not_empty(data, size):
    amounts = st.one_of(st.just(0.0), st.floats(0, 1e-5), st.floats(0, 1e4))
    split = np.array(data.draw(st.lists(amounts, min_size=size, max_size=size)))
    spare = data.draw(st.lists(amounts, min_size=2**size - 2, max_size=2**size - 2))
    cost = (seats_of(size) @ split + [0, *spare, 0])[None]
    found = nucleoli(cost)
    assert found.sum() == pytest.approx(split.sum(), abs=1e-7)
    assert max(plain.gains(plain.as_game(cost[0]), found[0]).values()) <= 1e-6
    assert blocking_coalition(found, cost)[0] == 0


def test_one_rider_bears_everything():
    assert nucleoli([0, 7.0]).tolist() == [[7.0]]


@pytest.mark.parametrize("broken", [np.nan, np.inf])
def test_costs_that_are_not_numbers_spoil_only_their_own_car(broken):
    cost = random_games("concave", 4, 16, np.random.default_rng(0))
    expected = nucleoli(cost)[0]
    cost[np.arange(1, 16), np.arange(1, 16)] = broken
    assert nucleoli(cost)[0] == pytest.approx(expected)
