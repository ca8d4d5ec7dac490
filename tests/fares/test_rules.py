import numpy as np
import pytest
from hypothesis import given

from ridesharing_core.fares.games import complete_games, games_of
from ridesharing_core.fares.rules import RULES, rule_named
from ridesharing_core.model.parameters import Parameters
from ridesharing_core.support.errors import RidesharingError
from tests.cities import KNOWN_TRIPS, commuters, ride_of_all, service_at
from tests.fares import plain
from tests.fares.cars import carloads, one_car, settings


@pytest.mark.parametrize(
    ("rule", "known"),
    [
        ("inverse_proportional", [2186.05, 1494.57, 1280.15]),
        ("shapley_total", [1727.37, 1671.00, 1562.39]),
        ("shapley_car", [1666.97, 1683.86, 1609.93]),
        ("shapley_weighted", [1628.19, 1683.32, 1649.25]),
        ("inverse_proportional", [1115.65, 1668.57, 1200.45, 981.81]),
        ("shapley_total", [1228.88, 1326.98, 1193.64, 1216.99]),
        ("shapley_car", [1246.63, 1271.27, 1194.84, 1253.74]),
        ("shapley_weighted", [1255.08, 1212.57, 1203.66, 1295.17]),
    ],
)
def test_known_answers(rule, known):
    games = one_car(KNOWN_TRIPS[: len(known)], Parameters())
    assert RULES[rule].fares(games, 0.05)[0] == pytest.approx(known, abs=0.006)


# The paper prints 51.31 for the last: its code adds a rider's two legs before raising to α.
@pytest.mark.parametrize(
    ("rule", "percent"),
    [
        ("inverse_proportional", 50),
        ("even", 50),
        ("shapley_total", 52.07),
        ("shapley_car", 52.07),
        ("shapley_weighted", 51.27),
    ],
)
def test_the_papers_table_2(rule, percent):
    riders = [[10981.4, 10925.0, 11192.8, 10309.2], [10848.8, 11047.3, 11177.3, 10515.8]]
    games = one_car(riders, Parameters(alpha=1.008))
    share = RULES[rule].fares(games, 0.05)[0, 0] / games.price[0]
    assert 100 * share == pytest.approx(percent, abs=0.006)


def test_the_papers_table_3():
    walk = np.array([[39.09, 48.47, 12.44]])
    price = np.full((1, 8), 100.0)
    fares = RULES["inverse_proportional"].apply(walk, price, price, 0.05)
    assert fares[0] == pytest.approx([20.87, 17.15, 61.98], abs=0.006)


def plain_games(points, parameters):
    """The games of total cost and of driving, each sub-group measured on its own."""
    cost = {frozenset(): 0}
    drive = {frozenset(): 0}
    d0 = parameters.break_even_walk

    def walked(metres):
        return d0 * (metres / d0) ** parameters.alpha

    for group in [*plain.groups_of(len(points)), frozenset(range(len(points)))]:
        own = points[sorted(group)]
        ride = ride_of_all(service_at(own))
        pickup = ride.pickup[0]
        dropoff = ride.dropoff[0]
        drive[group] = np.hypot(*(dropoff - pickup))
        walk = [
            walked(np.hypot(*(r[:2] - pickup))) + walked(np.hypot(*(r[2:] - dropoff))) for r in own
        ]
        alone = min(drive[group], walked(drive[group]))
        cost[group] = alone if len(group) == 1 else drive[group] + sum(walk)
    return cost, drive, np.array(walk)


@given(carloads(most=5), settings)
def test_each_rule_matches_its_definition(points, parameters):
    cost, drive, walk = plain_games(points, parameters)
    everyone = frozenset(range(len(points)))
    gamma = parameters.gamma
    price = drive[everyone]
    solo = [cost[frozenset([i])] for i in range(len(points))]
    expected = {
        "inverse_proportional": plain.inverse_proportional(price, walk, gamma),
        "even": [price / len(points)] * len(points),
        "shapley_total": plain.shapley(cost) - walk,
        "shapley_car": plain.shapley(drive),
        "shapley_weighted": price * plain.shapley(cost) / (cost[everyone] or 1),
        "capped": plain.capped(price, walk, solo, gamma),
    }
    trips = np.hypot(*(points[:, 2:] - points[:, :2]).T)
    if trips.any():
        expected["by_distance"] = price * trips / trips.sum()
        expected["equal_saving"] = cost[everyone] * np.array(solo) / sum(solo) - walk
    if len(points) <= 4:
        expected["nucleolus"] = plain.prenucleolus(cost) - walk
    games = one_car(points, parameters)
    for rule, fares in expected.items():
        assert RULES[rule].fares(games, gamma)[0] == pytest.approx(fares, abs=1e-5), rule


@pytest.mark.parametrize("size", range(2, 9))
def test_caps_that_bind_one_after_another(size):
    random = np.random.default_rng(size)
    walk = random.uniform(0, 1, (300, size)) ** 3
    solo = random.uniform(0, 4, (300, size))
    cost, drive = np.zeros((2, 300, 1 << size))
    cost[:, 1 << np.arange(size)] = solo
    drive[:, -1] = np.maximum(0, solo - walk).sum(axis=1) * random.uniform(0.7, 1.05, 300)
    expected = [plain.capped(*car, 0.05) for car in zip(drive[:, -1], walk, solo, strict=True)]
    assert RULES["capped"].apply(walk, cost, drive, 0.05) == pytest.approx(np.array(expected))


@given(carloads(), settings)
def test_every_rule_adds_up_to_the_price(points, parameters):
    games = one_car(points, parameters)
    for rule in RULES.values():
        fares = rule.fares(games, parameters.gamma)
        assert fares.sum() == pytest.approx(games.price[0], rel=0, abs=1e-6), rule.key


@given(carloads(most=7), settings)
def test_equal_riders_pay_alike(points, parameters):
    games = one_car([*points, points[0]], parameters)
    for rule in RULES.values():
        fares = rule.fares(games, parameters.gamma)[0]
        assert fares[0] == pytest.approx(fares[-1], rel=1e-8, abs=1e-5), rule.key


@pytest.mark.parametrize("trip", [[0, 0, 3000, 4000], [5, 5, 5, 5]])
@pytest.mark.parametrize("size", [2, 3, 4, 8])
def test_riders_with_one_trip_split_it_evenly(trip, size):
    games = one_car([trip] * size, Parameters())
    for rule in RULES.values():
        assert rule.fares(games, 0.05)[0] == pytest.approx([games.price[0] / size] * size), rule.key


def test_a_rider_at_both_meeting_points_pays_nearly_everything():
    games = one_car([[x, 0, x, 5000] for x in (0, -300, 300)], Parameters())
    share = RULES["inverse_proportional"].fares(games, 0.05)[0, 0] / games.price[0]
    assert share == pytest.approx(0.966, abs=0.001)


def test_a_rule_declares_what_it_reads():
    service = service_at(commuters(400, spread=300, length=1200).points)
    (games,) = games_of(service.measure(np.arange(400).reshape(-1, 4)), service)
    outline = [table.copy() for table in games.partial_tables]
    for rule in RULES.values():
        fares = rule.apply(games.burden, *games.tables, 0.05)
        assert rule.uses_gamma != np.allclose(fares, rule.apply(games.burden, *games.tables, 0.6))
        assert rule.needs_subgroups != np.allclose(fares, rule.apply(games.burden, *outline, 0.05))


def test_pricing_sub_groups_resumes_after_a_cancellation(monkeypatch):
    service = service_at(commuters(200).points)
    rides = service.measure(np.arange(200).reshape(-1, 5))
    expected = games_of(rides, service)[0].tables
    monkeypatch.setattr("ridesharing_core.fares.games._GROUPS_AT_ONCE", 200)
    games = games_of(rides, service)
    reported = []

    def cancel_once(fraction, doing):
        reported.append(fraction)
        if len(reported) == 2:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        complete_games(games, cancel_once)
    complete_games(games, cancel_once)
    assert reported == sorted(set(reported))
    assert reported[-1] == 1
    assert np.array_equal(games[0].tables, expected)


def test_an_unknown_rule_is_refused_with_the_choices():
    with pytest.raises(RidesharingError, match="nucleolus"):
        rule_named("fairest")
