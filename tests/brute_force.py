"""The model again, in slow and plain Python that shares no code with the engine."""

import math
from functools import cache
from itertools import combinations

import numpy as np
from scipy.optimize import minimize

SLACK = 1e-6


def total_distance(points, centre):
    return np.hypot(*(points - centre).T).sum()


def median(points):
    """By the textbook constructions up to four points, and by a general minimiser beyond."""
    origin = points[0]
    points = points - origin
    far = points[np.argmax(np.hypot(*points.T))]
    if np.abs(points @ [-far[1], far[0]]).max() <= 4e-9 * np.hypot(*far):
        along = points[np.argsort(points @ far)]
        return origin + (along[(len(along) - 1) // 2] + along[len(along) // 2]) / 2
    guesses = list(points)
    if len(points) == 3:
        a, b, c = (complex(*point) for point in points)
        for turn in (np.exp(1j * np.pi / 3), np.exp(-1j * np.pi / 3)):
            apexes = [b + (c - b) * turn, c + (a - c) * turn]
            guesses.append(_crossing(points[0], _xy(apexes[0]), points[1], _xy(apexes[1])))
    elif len(points) == 4:
        guesses += [
            _crossing(*points[list(order)]) for order in [(0, 1, 2, 3), (0, 2, 1, 3), (0, 3, 1, 2)]
        ]
    else:
        guesses.append(_minimised(points))
    return origin + min(guesses, key=lambda guess: total_distance(points, guess))


def _xy(number):
    return np.array([number.real, number.imag])


def _crossing(a, b, c, d):
    turn = (b - a)[0] * (d - c)[1] - (b - a)[1] * (d - c)[0]
    if abs(turn) < 1e-12:
        return a
    return a + (b - a) * ((c - a)[0] * (d - c)[1] - (c - a)[1] * (d - c)[0]) / turn


def _minimised(points):
    options = {"xatol": 1e-8, "fatol": 1e-11, "maxiter": 2000}
    return minimize(
        lambda centre: total_distance(points, centre),
        points.mean(0),
        method="Nelder-Mead",
        options=options,
    ).x


def ball_radius(points):
    """The largest circumscribed ball whose centre lies within the points that it passes through."""
    radius = 0.0
    for count in range(2, min(len(points), 5) + 1):
        for support in combinations(points, count):
            edges = np.array(support[1:]) - support[0]
            if np.linalg.matrix_rank(edges, tol=1e-7) < count - 1:
                continue
            weights = np.linalg.solve(2 * edges @ edges.T, (edges**2).sum(axis=1))
            if weights.min() >= -1e-12 and weights.sum() <= 1 + 1e-12:
                radius = max(radius, np.linalg.norm(weights @ edges))
    return radius


class Model:
    """Costs and feasibility of any group of riders, given as an ascending tuple."""

    def __init__(self, points, minutes, parameters, parties=None, walk_caps=None):
        self.points = points
        self.minutes = minutes
        self.parameters = parameters
        self.parties = np.ones(len(points)) if parties is None else parties
        self.walk_caps = np.full(len(points), np.inf) if walk_caps is None else walk_caps
        self.ride = cache(self._ride)
        self.feasible = cache(self._feasible)

    def _walking(self, metres):
        d0 = self.parameters.break_even_walk
        return d0 * (metres / d0) ** self.parameters.alpha

    def _ride(self, group):
        """The drive, and each rider's metres on foot, burden and seconds of delay."""
        limits = self.parameters
        riders = list(group)
        origins = self.points[riders, :2]
        destinations = self.points[riders, 2:]
        pickup = median(origins)
        dropoff = median(destinations)
        for rider in riders:
            if self.walk_caps[rider] == 0:
                pickup = self.points[rider, :2]
                dropoff = self.points[rider, 2:]
        out = np.hypot(*(origins - pickup).T)
        on = np.hypot(*(destinations - dropoff).T)
        drive = math.dist(pickup, dropoff)
        stop = limits.stop_time

        def seconds(metres, speed):
            return metres * limits.detour_factor / (speed / 3.6)

        leave = np.zeros(len(riders)) if self.minutes is None else 60 * self.minutes[riders]
        all_there = max(leave + seconds(out, limits.walk_speed))
        set_down = all_there + stop + seconds(drive, limits.drive_speed) + stop
        by_taxi = leave + seconds(np.hypot(*(destinations - origins).T), limits.drive_speed)
        delay = set_down + seconds(on, limits.walk_speed) - (by_taxi + 2 * stop)
        priced = delay.clip(0) / 3600 * limits.value_of_time / limits.price_per_km * 1000
        return drive, out + on, self._walking(out) + self._walking(on) + priced, delay

    def cost(self, group):
        if not group:
            return 0.0
        drive, _, burdens, _ = self.ride(group)
        return min(drive, self._walking(drive)) if len(group) == 1 else drive + burdens.sum()

    def is_car(self, group):
        return len(group) > 1 or self.cost(group) >= self.ride(group)[0]

    def _feasible(self, group):
        limits = self.parameters
        if len(group) == 1:
            return True
        timed = self.minutes is not None and limits.window is not None
        return (
            self.parties[list(group)].sum() <= limits.seats
            and not (timed and np.ptp(self.minutes[list(group)]) > limits.window + 1e-7)
            and ball_radius(self.points[list(group)]) <= limits.epsilon + SLACK
            and (limits.max_walk is None or self.ride(group)[1].max() <= limits.max_walk + SLACK)
            and (self.ride(group)[1] <= self.walk_caps[list(group)] + SLACK).all()
            and (
                limits.max_delay is None
                or self.ride(group)[3].max() <= 60 * limits.max_delay + SLACK
            )
            and (limits.guarantee is None or self._guaranteed(group))
        )

    def _guaranteed(self, group):
        drive, _, walking, _ = self.ride(group)
        room = np.array([self.cost((rider,)) for rider in group]) - walking
        rule = self.parameters.guarantee
        gamma = self.parameters.gamma
        if rule == "capped":
            return room.min() >= -SLACK and room.sum() >= drive - SLACK
        if rule == "shapley_total":
            fares = np.array([self._shapley(group, rider) for rider in group]) - walking
        else:
            weights = 1 / (walking / (walking.sum() or 1) + 0.0001)
            gamma = {"even": 1, "inverse_proportional": gamma}[rule]
            fares = drive * (gamma / len(group) + (1 - gamma) * weights / weights.sum())
        return fares.min() >= -SLACK and (fares <= room + SLACK).all()

    def _shapley(self, group, rider):
        others = [other for other in group if other != rider]
        return sum(
            (self.cost(tuple(sorted((*before, rider)))) - self.cost(before))
            / (len(group) * math.comb(len(others), count))
            for count in range(len(group))
            for before in combinations(others, count)
        )

    def feasible_groups(self, smallest=1):
        riders = range(len(self.points))
        sizes = range(smallest, self.parameters.seats + 1)
        return [
            group for size in sizes for group in combinations(riders, size) if self.feasible(group)
        ]

    def partitions(self, riders):
        """Every way to seat these riders in feasible groups."""
        if not riders:
            yield []
            return
        first, *others = riders
        for count in range(min(len(riders), self.parameters.seats)):
            for company in combinations(others, count):
                if self.feasible((first, *company)):
                    for rest in self.partitions(
                        [rider for rider in others if rider not in company]
                    ):
                        yield [(first, *company), *rest]

    def optimum(self):
        """The least cost over all partitions, and the fewest cars among those that reach it."""
        plans = [
            (sum(map(self.cost, plan)), sum(map(self.is_car, plan)))
            for plan in self.partitions(list(range(len(self.points))))
        ]
        least = min(plans)[0]
        return least, min(cars for cost, cars in plans if cost <= least + SLACK)

    def least_cost(self):
        """The optimum of up to about 17 riders, from the cheapest way to seat each subset."""
        least = np.full(1 << len(self.points), np.inf)
        least[0] = 0
        for group in sorted(self.feasible_groups(), key=max):
            bits = sum(1 << rider for rider in group)
            earlier = np.arange(1 << max(group))
            rest = earlier[earlier & bits == 0]
            least[rest | bits] = np.minimum(least[rest | bits], least[rest] + self.cost(group))
        return least[-1]

    def checked_cost(self, groups):
        """The cost of an engine's plan, which must seat everyone once and keep every rule."""
        plan = as_tuples(groups)
        assert sorted(rider for group in plan for rider in group) == list(range(len(self.points)))
        assert [group for group in plan if not self.feasible(group)] == []
        return sum(map(self.cost, plan))


def as_tuples(groups):
    return [tuple(rider for rider in row if rider >= 0) for row in groups.tolist()]
