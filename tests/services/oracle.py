"""Every service again, by trying every order of every grouping. It shares no code with the engine.

Streets are measured by NetworkX, between the places that the engine lays out.
"""

import math
from functools import cache
from itertools import combinations, product

import networkx as nx
import numpy as np

from ridesharing_core.streets.nearby import NEAREST_STOPS
from ridesharing_core.streets.projected_network import xy_of
from tests.brute_force import SLACK, ball_radius, median
from tests.streets.towns import networkx_graphs

NO_RIDE = (math.inf, math.inf, ())


def parts_of(riders):
    return [part for size in range(1, len(riders) + 1) for part in combinations(riders, size)]


class StraightLines:
    """A stop is its x and y."""

    def __init__(self, points, detour, listed=None):
        self.ends = points.reshape(-1, 2, 2)
        self.detour = detour
        self.listed = None if listed is None else list(map(tuple, listed))
        self.walk = self.drive = math.dist

    def door(self, rider, end):
        return tuple(self.ends[rider, end])

    def choices(self, riders, end, caps):
        return self.listed or [tuple(median(self.ends[list(riders), end]))]


class Network:
    """A stop is its number among the places of a street space."""

    detour = 1

    def __init__(self, points, network, space):
        self.ends = points.reshape(-1, 2, 2)
        self.xy = xy_of(space.places)
        self.first_kerb = space.router.first_kerb
        self.listed = list(range(self.first_kerb + 2 * len(points), len(self.xy))) or None
        reached = cache(lambda graph, a: nx.single_source_dijkstra_path_length(graph, ("place", a)))
        self.walk, self.drive = (
            lambda a, b, graph=graph: reached(graph, a).get(("place", b), math.inf)
            for graph in networkx_graphs(network, space.places)
        )

    def door(self, rider, end):
        return self.first_kerb + 2 * rider + end

    def choices(self, riders, end, caps):
        if self.listed or len(riders) == 1:
            return self.listed or [self.door(riders[0], end)]
        away = np.hypot(*(self.xy - median(self.ends[list(riders), end])).T)
        near = np.argsort(away[: self.first_kerb])[:NEAREST_STOPS].tolist()
        kerbs = zip((self.door(rider, end) for rider in riders), caps, strict=True)
        return near + [k for k, cap in kerbs if away[k] <= away[near[-1]] or cap < max(caps)]


class Oracle:
    """Groups are ascending tuples. A ride is its cost, its drive and its riders' burdens."""

    def __init__(self, space, minutes, parameters, parties, walk_caps):
        self.space = space
        self.limits = parameters
        self.parties = parties
        self.seconds = 60 * minutes
        self.pinned = walk_caps == 0
        self.caps = np.minimum(walk_caps, parameters.max_walk or math.inf)
        several_stops = parameters.service != "meeting_points"
        usual = 10 if several_stops else math.inf
        self.most_delay = 60 * (usual if parameters.max_delay is None else parameters.max_delay)
        self.direct = [
            space.drive(*(space.door(r, end) for end in (0, 1))) for r in range(len(minutes))
        ]
        self.ride = cache(self._ride)
        self.stop = cache(self._stop)
        self.best = cache(self._best)
        # Orders of stops that begin alike ask for the same drives.
        self.drive_seconds = cache(self.drive_seconds)

    def _walks(self, riders, end, stop):
        return np.array([self.space.walk(self.space.door(rider, end), stop) for rider in riders])

    def _walking(self, metres):
        return np.asarray(metres) ** self.limits.alpha

    def _choices(self, riders, end):
        pinned = [self.space.door(rider, end) for rider in riders if self.pinned[rider]]
        if pinned or self.limits.service == "door_to_door":
            return pinned[:1] or [self.space.door(riders[0], end)]
        return self.space.choices(riders, end, self.caps[list(riders)])

    def _stop(self, riders, end):
        """The least walking, within the walk caps where the stop is not a listed one."""

        def badness(stop):
            walks = self._walks(riders, end, stop)
            over = not self.space.listed and (walks > self.caps[list(riders)] + SLACK).any()
            return over, round(self._walking(walks).sum(), 5)

        return min(self._choices(riders, end), key=badness)

    def _in_window(self, riders):
        window = self.limits.window
        return window is None or np.ptp(self.seconds[list(riders)]) <= 60 * window + 1e-5

    @cache  # noqa: B019
    def _may_share(self, riders, end):
        if self.limits.service == "door_to_door":
            return len(riders) == 1
        fits = ball_radius(self.space.ends[list(riders), end]) <= self.limits.epsilon + SLACK
        return fits and (end == 1 or self._in_window(riders))

    def _orders(self, waiting, aboard=()):
        if not waiting and not aboard:
            yield []
        for part in parts_of(waiting):
            if self._may_share(part, 0):
                left = tuple(rider for rider in waiting if rider not in part)
                for rest in self._orders(left, tuple(sorted(aboard + part))):
                    yield [(part, 0, self.stop(part, 0)), *rest]
        for part in parts_of(aboard):
            if self._may_share(part, 1) and not (waiting and part == aboard):
                for rest in self._orders(waiting, tuple(r for r in aboard if r not in part)):
                    yield [(part, 1, self.stop(part, 1)), *rest]

    def _merged(self, route):
        """Those who board in a row at the very same place, or alight so, share one stop."""
        merged = route[:1]
        for riders, end, stop in route[1:]:
            others, last_end, last_stop = merged[-1]
            if end == last_end and self.space.drive(last_stop, stop) < 1e-9:
                merged[-1] = (others + riders, end, last_stop)
            else:
                merged.append((riders, end, stop))
        return merged

    def drive_seconds(self, leaves, start, end):
        return self.space.drive(start, end) * self.space.detour * 3.6 / self.limits.drive_speed

    def _run(self, route):
        limits = self.limits
        space = self.space
        on_foot = space.detour * 3.6 / limits.walk_speed
        now = -math.inf
        drive = 0.0
        walked = {}
        burdens = {}
        before = None
        for riders, end, stop in self._merged(route):
            if before is not None:
                now += self.drive_seconds(now, before, stop)
                drive += space.drive(before, stop)
            before = stop
            walks = {rider: space.walk(space.door(rider, end), stop) for rider in riders}
            if end == 0:
                now = max(now, *(self.seconds[r] + walk * on_foot for r, walk in walks.items()))
                walked |= walks
            now += limits.stop_time
            for rider, walk in walks.items() if end else ():
                sets_off = self.seconds[rider] + limits.stop_time
                alone = self.drive_seconds(sets_off, space.door(rider, 0), space.door(rider, 1))
                by_taxi = sets_off + alone + limits.stop_time
                delay = now + walk * on_foot - by_taxi
                if not (
                    delay <= self.most_delay + 1e-5
                    and walked[rider] + walk <= self.caps[rider] + SLACK
                ):
                    return NO_RIDE
                priced = max(0, delay) / 3600 * limits.value_of_time / limits.price_per_km * 1000
                burdens[rider] = walked[rider] ** limits.alpha + walk**limits.alpha + priced
        if space.listed and drive == 0:
            return NO_RIDE
        return drive + sum(burdens.values()), drive, tuple(burdens[r] for r in sorted(burdens))

    def _two_stops(self, group):
        """The pair with the least drive and walking, of those that keep the caps."""
        if self.space.listed:
            pairs = [(self.stop(group, 0), self.stop(group, 1))]
        else:
            pairs = product(self._choices(group, 0), self._choices(group, 1))

        def unpriced(pair):
            walks = [self._walking(self._walks(group, end, pair[end])).sum() for end in (0, 1)]
            return self.space.drive(*pair) + sum(walks)

        rides = (self._run([(group, 0, a), (group, 1, b)]) for a, b in sorted(pairs, key=unpriced))
        return next((ride for ride in rides if ride is not NO_RIDE), NO_RIDE)

    def _ride(self, group):
        if len(group) == 1:
            return self.direct[group[0]], self.direct[group[0]], (0.0,)
        if self.parties[list(group)].sum() > self.limits.seats:
            return NO_RIDE
        if self.limits.service == "meeting_points":
            radius = ball_radius(self.space.ends[list(group)].reshape(-1, 4))
            fits = radius <= self.limits.epsilon + SLACK and self._in_window(group)
            return self._two_stops(group) if fits else NO_RIDE
        rides = list(map(self._run, self._orders(group)))
        if self._may_share(group, 0) and self._may_share(group, 1):
            rides.append(self._two_stops(group))
        return min(rides)

    def _best(self, riders):
        """The least cost of serving these riders in feasible rides, and the drive of those."""
        if not riders:
            return 0.0, 0.0
        ways = []
        for company in [(), *parts_of(riders[1:])]:
            cost, drive, _ = self.ride((riders[0], *company))
            rest = self.best(tuple(rider for rider in riders[1:] if rider not in company))
            ways.append((cost + rest[0], drive + rest[1]))
        return min(ways)
