"""With improvement steps off, the dispatcher against a brute force that tries every insertion."""

import math
from dataclasses import dataclass, field
from itertools import combinations_with_replacement, product

import numpy as np
import pytest

from ridesharing_core import Parameters
from ridesharing_core.model.speeds import TABLE, Speeds
from ridesharing_core.plan.inputs import Inputs
from ridesharing_core.plan.on_demand.simulating import simulation_of
from ridesharing_core.simulation.running import INSERTION_ONLY, PLAIN_INSERTION
from ridesharing_core.trips.vehicle_table import read_vehicles
from tests.cities import stops_at, trips_at
from tests.simulation.test_rules import vehicles_at
from tests.speeds.plain import seconds_to_drive

STOP = 30.0
WALK_PACE = 0.75
MAX_WAIT = 480.0
MAX_DELAY = 600.0
MAX_WALK = 350.0
SEATS = 3
OPENS = 8 * 3600.0


@dataclass(frozen=True)
class Call:
    rider: int
    at: tuple[float, float]
    walk: float
    seats: int
    """Negative at a drop-off."""


@dataclass
class Vehicle:
    at: tuple[float, float]
    leaves: float = OPENS
    load: int = 0
    route: list[Call] = field(default_factory=list)


class BruteForce:
    """Seconds and metres, on straight lines. Every route is worked out whole, every time."""

    def __init__(self, points, departures, parties, hourly, listed, method):
        self.method = method
        self.points = points
        self.departures = departures
        self.parties = parties
        self.hourly = hourly
        self.listed = listed
        self.answers = {}

    def arrival(self, leaves, a, b):
        return leaves + seconds_to_drive(self.hourly, leaves, math.dist(a, b))

    def alone(self, rider):
        origin, destination = self.points[rider].reshape(2, 2)
        return self.arrival(self.departures[rider] + STOP, origin, destination) + STOP

    def stops(self, vehicle, route):
        """Each stop's calls, drive, beginning and load."""
        at = vehicle.at
        leaves = vehicle.leaves
        load = vehicle.load
        route = list(route)
        while route:
            metres = math.dist(at, route[0].at)
            begins = self.arrival(leaves, at, route[0].at)
            at = route[0].at
            calls = []
            while route and route[0].at == at:
                ready = self.departures[route[0].rider] + route[0].walk * WALK_PACE
                if route[0].seats > 0:
                    if calls and load == 0 and ready >= begins + STOP:
                        break
                    begins = max(begins, ready)
                load += route[0].seats
                calls.append(route.pop(0))
            leaves = begins + STOP
            yield calls, metres, begins, load

    def cost(self, vehicle, route, pace):
        cost = 0.0
        for calls, metres, begins, load in self.stops(vehicle, route):
            cost += metres * pace + STOP * (metres > 0)
            for call in calls:
                cost += self.method.walk_weight * pace * call.walk**Parameters.alpha
                if call.seats > 0:
                    is_late = begins > self.departures[call.rider] + MAX_WAIT
                else:
                    delay = begins + STOP + call.walk * WALK_PACE - self.alone(call.rider)
                    is_late = delay > MAX_DELAY
                    cost += self.method.delay_weight * delay
                if is_late or load > SEATS:
                    return math.inf
        return cost

    def lost_room(self, vehicle, route, departure):
        """Each second counts by the tightest stop still ahead, and the whole by its square."""
        ends = []
        slacks = []
        for calls, _, begins, _ in self.stops(vehicle, route):
            ends.append(begins + STOP)
            slacks.append(min(MAX_DELAY, *(self.latest(call) - begins for call in calls)))
        times = np.maximum([vehicle.leaves, *ends], departure - 3600)
        cost = self.method.backlog_weight * (times[-1] - times[0]) ** 2 / MAX_DELAY
        for stop, seconds in enumerate(np.diff(times)):
            tightness = 1 - min(slacks[stop:]) / MAX_DELAY
            cost += self.method.tightness_weight * seconds * tightness**2
        return cost

    def latest(self, call):
        if call.seats > 0:
            return self.departures[call.rider] + MAX_WAIT
        return self.alone(call.rider) + MAX_DELAY - call.walk * WALK_PACE - STOP

    def whole_cost(self, vehicle, route, pace, departure):
        cost = self.cost(vehicle, route, pace)
        if cost < math.inf:
            cost += self.lost_room(vehicle, route, departure)
        return cost

    def drive_on(self, vehicle, number, now):
        for calls, _, begins, load in list(self.stops(vehicle, vehicle.route)):
            if begins >= now:
                break
            for call in calls:
                self.answers.setdefault(call.rider, [number + 1]).extend([begins, call.walk])
            vehicle.at = calls[0].at
            vehicle.leaves = begins + STOP
            vehicle.load = load
            del vehicle.route[: len(calls)]
        if vehicle.route and vehicle.leaves < now < math.inf:
            start = np.array(vehicle.at)
            goal = np.array(vehicle.route[0].at)
            turn_of_hour = min(now, (vehicle.leaves // 3600 + 1) * 3600)
            driven = (
                (turn_of_hour - vehicle.leaves) * self.hourly[int(vehicle.leaves // 3600)] / 3.6
            )
            driven += (now - turn_of_hour) * self.hourly[int(now // 3600)] / 3.6
            length = math.dist(start, goal)
            on_the_way = driven < length
            vehicle.at = tuple(start + (goal - start) * driven / length if on_the_way else goal)
        vehicle.leaves = max(vehicle.leaves, now)

    def pairs_of_stops(self, rider, pace):
        party = self.parties[rider]
        doors = [tuple(door) for door in self.points[rider].reshape(2, 2)]
        walk_cap = min(MAX_WALK, math.dist(*doors))
        ends = [
            [Call(rider, stop, math.dist(stop, door), seats) for stop in self.listed]
            for door, seats in zip(doors, (party, -party), strict=True)
        ]
        pairs = [
            (pickup, dropoff)
            for pickup, dropoff in product(*ends)
            if pickup.walk + dropoff.walk <= walk_cap and pickup.at != dropoff.at
            if self.cost(Vehicle(pickup.at, load=-party), [pickup, dropoff], pace) < math.inf
        ]
        return pairs or [(Call(rider, doors[0], 0.0, party), Call(rider, doors[1], 0.0, -party))]

    def run(self, starts, booked):
        vehicles = [Vehicle(tuple(start)) for start in starts]
        for rider in np.argsort(booked):
            departure = self.departures[rider]
            pace = 3.6 / self.hourly[int(departure // 3600)]
            pairs = self.pairs_of_stops(rider, pace)
            least = math.inf
            choice = None
            for number, vehicle in enumerate(vehicles):
                self.drive_on(vehicle, number, booked[rider])
                route = vehicle.route
                before = self.whole_cost(vehicle, route, pace, departure)
                sizes = [len(calls) for calls, *_ in self.stops(vehicle, route)]
                between_stops = np.cumsum([0, *sizes]).tolist()
                positions = combinations_with_replacement(between_stops, 2)
                for (i, j), (pickup, dropoff) in product(positions, pairs):
                    tried = [*route[:i], pickup, *route[i:j], dropoff, *route[j:]]
                    added = self.whole_cost(vehicle, tried, pace, departure) - before
                    if added < least - 1e-6:
                        least = added
                        choice = (vehicle, tried)
            if choice:
                choice[0].route = choice[1]
        for number, vehicle in enumerate(vehicles):
            self.drive_on(vehicle, number, math.inf)
        return self.answers


@pytest.mark.parametrize(
    ("seed", "method"),
    [*product(range(16), [INSERTION_ONLY]), *product((0, 15), [PLAIN_INSERTION])],
)
def test_each_insertion_is_the_cheapest_of_all(seed, method):
    has_notice, has_stops, has_hours, has_hub = (bool(seed >> bit & 1) for bit in range(4))
    random = np.random.default_rng(seed)
    count = 45
    points = random.uniform(0, 2000, (count, 4)).round()
    if has_hub:
        points[::5, :2] = points[1::5, 2:] = 1000.0
    departures = OPENS + random.uniform(1800, 4800, count)
    notice = random.uniform(0, 25, count) * has_notice
    parties = random.choice([1, 1, 2], count)
    hourly = random.uniform(15, 30, 24) if has_hours else np.full(24, 20.0)
    listed = random.uniform(0, 2000, (50 * has_stops, 2))
    starts = random.uniform(0, 2000, (3, 2))

    parameters = Parameters(
        detour_factor=1,
        drive_speed=20,
        max_wait=MAX_WAIT / 60,
        max_delay=MAX_DELAY / 60,
        max_walk=MAX_WALK if has_stops else None,
        seats=SEATS,
        parties=True,
        service_hours="08:00-10:00",
    )
    inputs = Inputs(
        trips_at(points, departures / 60, party=parties, booked=notice),
        stops=stops_at(listed) if has_stops else None,
        parameters=parameters,
        speeds=Speeds(TABLE, tuple(hourly)) if has_hours else None,
        vehicles=read_vehicles(vehicles_at(*starts)),
    )
    riders = simulation_of(inputs, method=method).riders
    brute_force = BruteForce(points, departures, parties, hourly, list(map(tuple, listed)), method)
    answers = brute_force.run(starts, departures - 60 * notice)

    assert 15 < len(answers) < count
    assert riders.index[riders["status"] == "served"].tolist() == sorted(answers)
    for rider, (vehicle, boards, walk_to, alights, walk_from) in answers.items():
        found = riders.loc[rider]
        assert found["vehicle_id"] == vehicle
        assert 60 * found["pickup_wait_min"] == pytest.approx(boards - departures[rider], abs=0.01)
        assert 60 * found["time_riding_min"] == pytest.approx(alights + STOP - boards, abs=0.01)
        assert found["walk_m"] == pytest.approx(walk_to + walk_from, abs=0.01)
