"""Every service, in both kinds of space, against a brute force."""

from dataclasses import replace

import numpy as np
import pytest

from ridesharing_core import Parameters, solve
from ridesharing_core.fares.games import games_of
from ridesharing_core.fares.rules import RULES
from ridesharing_core.matching import small_clusters
from ridesharing_core.matching.blocking_groups import Blocking
from ridesharing_core.matching.evaluator import Evaluator
from ridesharing_core.matching.improving import improve_and_prove
from ridesharing_core.model.parameters import SPECS
from ridesharing_core.model.rides import as_groups, each_alone
from ridesharing_core.services.dispatch import SERVICES
from tests.brute_force import as_tuples
from tests.cities import CORNER, stops_at, trips_at
from tests.services.oracle import Network, Oracle, StraightLines, parts_of
from tests.streets.towns import cached_mixed_town

RIDERS = 5


def small_case(seed, service, on_streets, shared_doors=False, speeds=None, start=480):
    """A plan of five riders, and the oracle for the same problem."""
    random = np.random.default_rng(seed)

    def pick(*choices):
        return choices[random.integers(len(choices))]

    points = random.uniform(0, pick(250, 450), (RIDERS, 4)) + np.array([50, 50, 850, 850])
    points[0, :2] += pick(0, 350)
    if shared_doors:
        points[:, :2] = points[random.integers(2, size=RIDERS), :2]
        points[:, 2:] = points[random.integers(3, size=RIDERS), 2:]
    minutes = start + random.uniform(0, pick(1, 4), RIDERS)
    parties = random.choice(pick([1], [1], [1, 1, 1, 2, 5]), RIDERS)
    caps = random.choice(pick([np.inf], [np.inf, np.inf, 0, 180]), RIDERS)
    parameters = Parameters(
        service=service,
        alpha=pick(1.0085, 1.0085, 1.1),
        epsilon=pick(120, 800, 800),
        seats=pick(2, 3, 4, 4),
        window=pick(None, 1.5, 5),
        max_walk=pick(None, None, 350),
        max_delay=pick(None, 3, 6),
        value_of_time=pick(0, 0, 4),
        stop_time=pick(0, 30, 30, 90),
        parties=True,
    )
    listed = (
        random.uniform(0, 600, (8, 2)) + np.repeat([0, 750], 4)[:, None] if seed % 3 == 2 else None
    )
    network = cached_mixed_town(seed % 4) if on_streets else None
    trips = trips_at(points, minutes, party=parties, max_walk=caps)
    plan = solve(
        trips,
        parameters,
        streets=network,
        stops=None if listed is None else stops_at(listed),
        speeds=speeds,
    )
    kept = plan.trips.table["row"].to_numpy() - 1
    if on_streets:
        space = Network(plan.trips.points, network, plan.solution.space)
    else:
        used = None if listed is None or service == "door_to_door" else listed + CORNER[:2]
        space = StraightLines(trips.points, parameters.detour_factor, used)
    return plan, Oracle(space, minutes[kept], parameters, parties[kept], caps[kept])


@pytest.mark.parametrize("service", SPECS["service"].choices)
def test_each_service_that_can_be_chosen_gives_its_own_kind_of_ride(service):
    """Two neighbours leave together, and a third rider waits halfway along their route.

    The delay allows one extra stop, so all three share only if the neighbours walk to one stop.
    """
    ends = [[0, 0, 4000, 0], [0, 20, 4000, 20], [2000, 0, 4000, 0]]
    parameters = Parameters(service=service, stop_time=120, max_delay=3.5)
    plan = solve(trips_at(ends, [480, 480, 493]), parameters)
    rides_and_anyone_walks = {
        "meeting_points": (2, True),
        "door_to_door": (2, False),
        "multi_stop": (1, True),
    }
    assert (len(plan.cars), plan.riders["walk_m"].any()) == rides_and_anyone_walks[service]


@pytest.mark.parametrize("on_streets", [False, True], ids=["plane", "streets"])
@pytest.mark.parametrize("service", SERVICES)
@pytest.mark.parametrize("seed", range(18))
def test_rides_plans_and_sub_groups_are_those_of_brute_force(seed, service, on_streets):
    assert_as_brute_force(*small_case(seed, service, on_streets))


@pytest.mark.parametrize("on_streets", [False, True], ids=["plane", "streets"])
@pytest.mark.parametrize("service", ["door_to_door", "multi_stop"])
@pytest.mark.parametrize("seed", range(9))
def test_so_are_those_of_riders_who_share_doors(seed, service, on_streets):
    assert_as_brute_force(*small_case(seed, service, on_streets, shared_doors=True))


def assert_as_brute_force(plan, oracle):
    on_streets = plan.network is not None
    service = plan.parameters.service
    solution = plan.solution
    everyone = tuple(range(len(plan.trips)))
    close = {"abs": 0.02 if on_streets else 1e-4}
    assert solution.total_cost == pytest.approx(oracle.best(everyone)[0], **close)
    assert plan.summary["optimal"]
    for group in as_tuples(solution.groups):
        assert solution.burden[list(group)] == pytest.approx(oracle.ride(group)[2], **close)
    if service == "meeting_points":
        return
    seats = plan.parameters.seats
    engine = solution.service
    fitting = [g for g in parts_of(everyone) if oracle.parties[list(g)].sum() <= seats]
    costs = Evaluator(engine).costs(engine.data, as_groups(fitting, seats))
    assert costs == pytest.approx([oracle.ride(group)[0] for group in fitting], **close)
    for games in games_of(solution.rides, engine):
        for members, cost, drive in zip(games.members.tolist(), *games.tables, strict=True):
            for bits in range(1, len(cost) - 1):
                part = tuple(rider for seat, rider in enumerate(members) if bits >> seat & 1)
                assert (cost[bits], drive[bits]) == pytest.approx(oracle.best(part), **close)


@pytest.mark.parametrize("seed", range(2, 120, 3))
def test_the_bound_holds_with_listed_stops(seed, monkeypatch):
    monkeypatch.setattr(small_clusters, "small_clusters", lambda neighbours, largest: [])
    plan, oracle = small_case(seed, "meeting_points", on_streets=False)
    alone = each_alone(RIDERS, plan.parameters.seats)
    found = improve_and_prove(plan.solution.service, alone)
    assert plan.listed_stops is not None
    assert found.proof.lower_bound == pytest.approx(oracle.best(tuple(range(RIDERS)))[0], abs=1e-3)


@pytest.mark.parametrize("on_streets", [False, True], ids=["plane", "streets"])
@pytest.mark.parametrize("service", SERVICES)
def test_a_blocking_group_is_feasible_and_gains_what_it_is_said_to(service, on_streets):
    found = 0
    for seed in range(9):
        plan, oracle = small_case(seed, service, on_streets)
        # Five riders seldom block a cheapest plan, so here they pay what they would alone.
        paid = plan.solution.solo_cost
        blocking = Blocking(plan.solution.service, paid)
        for group in filter(None, map(blocking.search_for, range(len(paid)))):
            cost = oracle.ride(tuple(group.riders.tolist()))[0]
            assert group.gain == pytest.approx(paid[group.riders].sum() - cost, abs=0.02)
            found += len(group.riders) > 1
    assert found


@pytest.mark.parametrize("on_streets", [False, True], ids=["plane", "streets"])
@pytest.mark.parametrize("service", SERVICES)
@pytest.mark.parametrize(("seed", "rule"), list(enumerate(RULES)))
def test_a_crowd_keeps_every_limit_and_any_guarantee(seed, rule, service, on_streets):
    random = np.random.default_rng(seed)
    points = random.uniform(0, 500, (45, 4)) + np.array([0, 0, 800, 800])
    points[:5] = points[5:10]
    parties = random.choice([1, 1, 1, 2], 45)
    caps = random.choice([np.inf, np.inf, 300, 0], 45)
    trips = trips_at(points, 480 + random.uniform(0, 4, 45), party=parties, max_walk=caps)
    parameters = Parameters(
        service=service,
        seats=[4, 8, 3][seed % 3],
        max_delay=7,
        value_of_time=seed % 2 * 3,
        parties=True,
        guarantee=rule,
    )
    network = cached_mixed_town(1) if on_streets else None
    plan = solve(trips, parameters, streets=network, effort="best" if seed % 4 == 0 else "quick")
    riders = plan.riders
    assert plan.summary["sharers"] and plan.summary["total_cost"] < plan.summary["solo_cost"]
    assert riders.groupby("car_id")["seats_taken"].sum().max() <= parameters.seats
    assert riders["delay_min"].max() <= 7 + 1e-6
    assert (riders["walk_m"] <= riders["own_max_walk"] + 1e-6).all()
    assert not plan.worse_off(rule).any() and plan.fares(rule).min() >= -1e-9
    for other in RULES:
        assert plan.fares(other).sum() == pytest.approx(plan.cars["fare"].sum())
    if service == "multi_stop" and seed % 4:
        for narrower in ("meeting_points", "door_to_door"):
            free = [replace(parameters, guarantee=None, service=key) for key in (service, narrower)]
            own, theirs = (solve(trips, each, streets=network).solution.total_cost for each in free)
            assert own <= theirs + 1e-6
