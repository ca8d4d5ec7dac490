"""A simulation's exported tables, checked against the rules. It shares no code with the engine.

Times are seconds from the first midnight, and places are metres from the test city's corner.
"""

import math
from collections import Counter, defaultdict
from functools import cache
from itertools import pairwise
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from pyproj import Transformer

from benchmarks.towns import CORNER, CRS
from tests.speeds.plain import base_metres, seconds_to_drive

MIDNIGHT = pd.Timestamp("2024-05-06")
SECONDS = 0.01
METRES = 0.02
_TO_METRES = Transformer.from_crs("EPSG:4326", CRS, always_xy=True)


def seconds(times):
    return (pd.to_datetime(times) - MIDNIGHT) / pd.Timedelta(seconds=1)


def points(table, prefix=""):
    xy = np.column_stack(_TO_METRES.transform(table[f"{prefix}lon"], table[f"{prefix}lat"]))
    return [tuple(each) for each in xy - CORNER]


def is_at(a, b):
    return math.dist(a, b) < 1e-4


class StraightLines:
    def __init__(self, detour, by_length=()):
        self.detour = detour
        self.by_length = by_length

    def drive(self, a, b):
        """Metres, and base metres of road."""
        return math.dist(a, b), self.detour * base_metres(self.by_length, math.dist(a, b))

    def walk(self, a, b):
        return math.dist(a, b)

    def may_turn_at(self, point):
        return True


class Grid:
    """Straight streets between nodes. Each has a `length`, a `slowness`, and may be `oneway`."""

    detour = 1.0

    def __init__(self, xy, edges):
        self.xy = xy
        self.drive = cache(self._drive)
        self._locate = cache(self._find)
        self.edges = list(edges.itertuples())
        self.starts = xy[edges["u"]]
        self.steps = xy[edges["v"]] - self.starts
        self.roads = nx.DiGraph()
        for edge in self.edges:
            for u, v in [(edge.u, edge.v), (edge.v, edge.u)][: 1 if edge.oneway else 2]:
                self.roads.add_edge(u, v, metres=edge.length, base=edge.length * edge.slowness)
        self.routes = dict(nx.all_pairs_dijkstra(self.roads, weight="base"))
        on_foot = self.roads.to_undirected()
        self.walks = dict(nx.all_pairs_dijkstra_path_length(on_foot, weight="metres"))

    def may_turn_at(self, point):
        return np.hypot(*(self.xy - point).T).min() < 1e-3

    def _find(self, point):
        """The point's edge and its metres along it; or None and its node."""
        if self.may_turn_at(point):
            return None, int(np.hypot(*(self.xy - point).T).argmin())
        shares = ((point - self.starts) * self.steps).sum(1) / (self.steps**2).sum(1)
        away = np.hypot(*(self.starts + shares.clip(0, 1)[:, None] * self.steps - point).T)
        assert away.min() < METRES, "not on a street"
        edge = self.edges[away.argmin()]
        return edge, shares[away.argmin()] * edge.length

    def _ends(self, point, is_leaving, by_car):
        edge, along = self._locate(point)
        if edge is None:
            return [(along, 0.0, 0.0)]
        ends = [(edge.u, along), (edge.v, edge.length - along)]
        if by_car and edge.oneway:
            ends = [ends[is_leaving]]
        return [(node, metres, metres * edge.slowness) for node, metres in ends]

    def _drive(self, a, b):
        ways = []
        for out, metres_out, base_out in self._ends(a, True, True):
            bases, paths = self.routes[out]
            for into, metres_in, base_in in self._ends(b, False, True):
                between = nx.path_weight(self.roads, paths[into], "metres")
                ways.append((base_out + bases[into] + base_in, metres_out + between + metres_in))
        (first, start) = self._locate(a)
        (second, end) = self._locate(b)
        if first is not None and first is second and (end > start - 1e-4 or not first.oneway):
            ways.append((abs(end - start) * first.slowness, abs(end - start)))
        return min(ways)[::-1]

    def walk(self, a, b):
        ways = [
            metres_out + self.walks[out][into] + metres_in
            for out, metres_out, _ in self._ends(a, True, False)
            for into, metres_in, _ in self._ends(b, False, False)
        ]
        (first, start) = self._locate(a)
        (second, end) = self._locate(b)
        if first is not None and first is second:
            ways.append(abs(end - start))
        return min(ways)


class Replay:
    """`requests` are the input's rows, and `tables` the files that were written from it."""

    def __init__(
        self, requests, tables, summary, world, hourly_kmh, listed=None, depot=None, posts=()
    ):
        self.rules = rules = SimpleNamespace(**summary["parameters"])
        self.summary = summary
        self.world = world
        self.hourly_kmh = hourly_kmh
        self.listed = listed
        self.depot = depot
        self.delay_cap = 60 * (15 if rules.max_delay is None else rules.max_delay)
        self.walk_pace = world.detour * 3.6 / rules.walk_speed

        riders = tables["riders"]
        assert riders["rider_id"].astype("str").tolist() == requests["rider_id"].tolist()
        self.riders = riders.assign(
            origin=points(requests, "origin_"),
            destination=points(requests, "destination_"),
            leaves=seconds(riders["departure"]),
            stated=seconds(requests["departure"]),
            due=seconds(requests["arrive_by"]),
            booked_at=seconds(requests["booked"]),
            party=requests["passengers"] if rules.parties else 1,
            chair=(requests["wheelchair"] == "yes").astype(int),
            own_cap=requests["walk_cap"].fillna(math.inf),
        )
        stops = tables["stops"]
        self.stops = stops.assign(
            at=points(stops), arrives=seconds(stops["arrives"]), leaves=seconds(stops["leaves"])
        )
        self.goals = [*self.riders["origin"], *self.stops["at"][stops["kind"] != "turn"], *posts]
        self.goals += [] if listed is None else list(listed)
        self.shifts = tables["vehicles"]
        self.days = tables["days"]
        self.seen = Counter()
        """How often each situation came up, so that a test can tell that it was checked."""

    def arrival(self, leaves, a, b):
        return leaves + seconds_to_drive(self.hourly_kmh, leaves, self.world.drive(a, b)[1])

    def check(self):
        self.splits = {rule: Counter() for rule in ("even", "inverse_proportional")}
        self.burdens = {}
        self.boards = {}
        self.riding = self.riders[self.riders["vehicle_id"].notna()]
        self.rows = {(row.vehicle_id, row.sequence): row for row in self.stops.itertuples()}
        self.at_stop = defaultdict(list)
        for rider in self.riding.itertuples():
            for column in ("pickup_stop", "dropoff_stop"):
                self.at_stop[column, rider.vehicle_id, getattr(rider, column)].append(rider)
        for _, rows in self.stops.groupby("vehicle_id"):
            assert rows["sequence"].tolist() == list(range(1, len(rows) + 1))
            assert (
                rows["arrives"].to_numpy()[1:] >= rows["leaves"].to_numpy()[:-1] - SECONDS
            ).all()
        spells = [rows for _, rows in self.stops.groupby((self.stops["kind"] == "start").cumsum())]
        for rows, shift in zip(spells, self.shifts.itertuples(), strict=True):
            self.check_stops(list(rows.itertuples()), shift)
        for rider in self.riders.itertuples():
            self.check_rider(rider)
        for rows, shift in zip(spells, self.shifts.itertuples(), strict=True):
            self.check_legs(list(rows.itertuples()), shift)
        self.check_fares()
        self.check_totals(self.summary, self.riders, self.shifts)
        for day in self.days.to_dict("records"):
            riders, shifts = (
                table[table["service_day"] == day["service_day"]]
                for table in (self.riders, self.shifts)
            )
            self.check_totals(day, riders, shifts)
        return self.seen

    def calling(self, row, column):
        return self.at_stop[column, row.vehicle_id, row.sequence]

    def check_stops(self, rows, shift):
        start = seconds(shift.start)
        end = seconds(shift.end)
        assert [row.kind for row in (rows[0], rows[-1])] == ["start", "end"]
        assert {row.kind for row in rows[1:-1]} <= {"stop", "turn"}
        assert rows[0].arrives == pytest.approx(start, abs=SECONDS) and rows[0].distance_m == 0
        assert rows[-1].leaves == pytest.approx(max(end, rows[-1].arrives), abs=SECONDS)
        assert shift.vehicle_hours == pytest.approx((rows[-1].leaves - start) / 3600, abs=1e-5)
        if self.depot is not None:
            assert is_at(rows[0].at, self.depot) and is_at(rows[-1].at, self.depot)

        for before, row in pairwise(rows):
            self.seen[row.kind] += 1
            metres = self.world.drive(before.at, row.at)[0]
            assert row.distance_m == pytest.approx(metres, abs=METRES)
            arrives = self.arrival(before.leaves, before.at, row.at)
            assert row.arrives == pytest.approx(arrives, abs=SECONDS)
            assert row.leaves >= row.arrives - SECONDS
            if row.kind != "stop":
                assert (row.boarding, row.alighting) == (0, 0)
                # Within a block, it turns only at a kerb that it was driving to.
                assert self.world.may_turn_at(row.at) or any(is_at(row.at, at) for at in self.goals)
                continue
            boarding = self.calling(row, "pickup_stop")
            alighting = self.calling(row, "dropoff_stop")
            assert (row.boarding, row.alighting) == (len(boarding), len(alighting)) != (0, 0)
            begins = row.arrives
            for rider in boarding:
                assert rider.leaves <= end + SECONDS
                walk = self.world.walk(rider.origin, row.at)
                begins = max(begins, rider.leaves + walk * self.walk_pace)
            self.boards |= {rider.Index: begins for rider in boarding}
            has_chair = any(rider.chair for rider in boarding + alighting)
            dwell = self.rules.stop_time + self.rules.wheelchair_time * has_chair
            assert row.leaves == pytest.approx(begins + dwell, abs=SECONDS)
            self.seen["wheelchair"] += has_chair
            self.seen["common stop"] += len(boarding + alighting) > 1

    def check_rider(self, rider):
        rules = self.rules
        at_door = self.arrival(rider.leaves + rules.stop_time, rider.origin, rider.destination)
        alone = at_door + rules.stop_time
        if math.isnan(rider.due):
            assert rider.leaves == pytest.approx(rider.stated, abs=SECONDS)
        else:
            assert alone + self.delay_cap == pytest.approx(rider.due, abs=SECONDS)
            self.seen["arrive by"] += 1
        self.seen[rider.reason if rider.status == "refused" else rider.status] += 1
        assert (rider.status == "refused") == isinstance(rider.reason, str)
        if self.walks_the_whole_way(rider):
            self.check_walker(rider)
            return
        if rider.status != "served":
            assert pd.isna([rider.vehicle_id, rider.pickup_stop, rider.fare, rider.delay_min]).all()
            return

        pickup = self.rows[rider.vehicle_id, rider.pickup_stop]
        dropoff = self.rows[rider.vehicle_id, rider.dropoff_stop]
        assert rider.pickup_stop < rider.dropoff_stop and not is_at(pickup.at, dropoff.at)
        walks = [
            self.world.walk(rider.origin, pickup.at),
            self.world.walk(dropoff.at, rider.destination),
        ]
        assert rider.walk_m == pytest.approx(sum(walks), abs=METRES)
        cap = 0 if rider.chair else min(rules.max_walk or 0, rider.own_cap)
        assert sum(walks) <= cap + METRES
        for walk, stop in zip(walks, (pickup.at, dropoff.at), strict=True):
            if walk > METRES:
                self.seen["walk"] += 1
                assert self.listed is None or any(is_at(stop, each) for each in self.listed)

        wait = self.boards[rider.Index] - rider.leaves
        delay = dropoff.leaves + walks[1] * self.walk_pace - alone
        assert 60 * rider.pickup_wait_min == pytest.approx(wait, abs=SECONDS)
        assert 60 * rider.delay_min == pytest.approx(delay, abs=SECONDS)
        assert wait <= 60 * rules.max_wait + SECONDS and delay <= self.delay_cap + SECONDS
        parts = rider.time_walking_min + rider.time_waiting_min + rider.time_riding_min
        assert parts - rider.time_alone_min == pytest.approx(rider.delay_min, abs=1e-6)

        walk_cost = sum(map(self.walk_cost, walks)) * rules.price_per_km / 1000
        delay_cost = rules.value_of_time * max(delay, 0) / 3600
        assert (rider.walk_cost, rider.delay_cost) == pytest.approx(
            (walk_cost, delay_cost), abs=1e-3
        )
        self.burdens[rider.Index] = rider.walk_cost + rider.delay_cost

    def walks_the_whole_way(self, rider):
        drive = self.world.drive(rider.origin, rider.destination)[0]
        if drive < METRES:
            return True
        may_walk = self.rules.max_walk and rider.own_cap > 0 and not rider.chair
        walk = self.world.walk(rider.origin, rider.destination)
        return may_walk and walk < self.rules.break_even_walk and self.walk_cost(walk) < drive

    def walk_cost(self, metres):
        """In metres of driving."""
        break_even = self.rules.break_even_walk
        return break_even * (metres / break_even) ** self.rules.alpha

    def check_walker(self, rider):
        self.seen["walks the whole way"] += 1
        assert rider.status == "served"
        assert pd.isna([rider.vehicle_id, rider.pickup_stop, rider.dropoff_stop]).all()
        walk = self.world.walk(rider.origin, rider.destination)
        assert rider.walk_m == pytest.approx(walk, abs=METRES)
        assert 60 * rider.time_walking_min == pytest.approx(walk * self.walk_pace, abs=SECONDS)
        assert (rider.fare, rider.delay_min, rider.pickup_wait_min) == (0, 0, 0)

    def check_legs(self, rows, shift):
        aboard = {}
        metres = {True: 0.0, False: 0.0}
        carried = 0
        for row in rows:
            metres[bool(aboard)] += row.distance_m
            self.split(list(aboard), row.distance_m * self.rules.price_per_km / 1000)
            for rider in self.calling(row, "dropoff_stop"):
                del aboard[rider.Index]
            for rider in self.calling(row, "pickup_stop"):
                aboard[rider.Index] = rider
                carried += rider.party
            assert sum(rider.party - rider.chair for rider in aboard.values()) <= shift.seats
            assert sum(rider.chair for rider in aboard.values()) <= shift.wheelchair_spaces
            self.seen["shared leg"] += len(aboard) > 1
        assert not aboard and shift.passengers == carried
        km = [metres[is_loaded] * self.world.detour / 1000 for is_loaded in (True, False)]
        assert [shift.vehicle_km, shift.empty_km] == pytest.approx(km)

    def split(self, aboard, price):
        total = sum(self.burdens[rider] for rider in aboard)
        weights = [1 / (self.burdens[rider] / total + 0.0001) if total else 1 for rider in aboard]
        gamma = self.rules.gamma
        for rider, weight in zip(aboard, weights, strict=True):
            self.splits["even"][rider] += price / len(aboard)
            share = gamma / len(aboard) + (1 - gamma) * weight / sum(weights)
            self.splits["inverse_proportional"][rider] += price * share

    def check_fares(self):
        rules = self.rules
        for rider in self.riding.itertuples():
            fare = self.splits["inverse_proportional"][rider.Index]
            assert rider.fare_inverse_proportional == pytest.approx(fare)
            assert rider.fare_even == pytest.approx(self.splits["even"][rider.Index])
            if rules.flat_fare is not None or rules.fare_per_km is not None:
                km = self.world.drive(rider.origin, rider.destination)[0] / 1000
                each = (rules.flat_fare or 0) + (rules.fare_per_km or 0) * km
                fare = rider.party * max(each - (rules.walk_discount or 0) * rider.walk_m / 100, 0)
            assert rider.fare == pytest.approx(fare, abs=1e-4)

    def check_totals(self, figures, riders, shifts):
        rules = self.rules
        served = riders[riders["status"] == "served"]
        km = shifts["vehicle_km"].sum() + shifts["empty_km"].sum()
        by_day = shifts.groupby("service_day")["vehicle_id"].nunique()
        expected = {
            "requests": len(riders),
            **{
                each: (riders["status"] == each).sum() for each in ("served", "refused", "declined")
            },
            "passengers": riders["party"].sum(),
            "passengers_served": served["party"].sum(),
            "vehicles": max(by_day, default=0),
            **{name: shifts[name].sum() for name in ("vehicle_hours", "vehicle_km", "empty_km")},
            "co2_kg": shifts["vehicle_km"].sum() * rules.co2_per_km / 1000,
            "operating_cost": shifts["vehicle_hours"].sum() * rules.cost_per_vehicle_hour
            + km * rules.cost_per_vehicle_km,
            "fare_income": served["fare"].sum(),
        }
        for name in ("pickup_wait_min", "delay_min", "walk_m") if len(served) else ():
            values = served[name]
            spread = values.mean(), values.median(), values.quantile(0.95), values.max()
            for part, value in zip(("mean", "median", "p95", "max"), spread, strict=True):
                expected[f"{name}_{part}"] = value
        flat = pd.json_normalize(figures, sep="_").iloc[0]
        assert {name: flat[name] for name in expected} == pytest.approx(expected)
