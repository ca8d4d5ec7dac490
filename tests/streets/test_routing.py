"""Distances, meeting points and drawn routes against NetworkX."""

from functools import cache
from itertools import pairwise

import networkx as nx
import numpy as np
import pandas as pd
import pyogrio
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial import KDTree

from benchmarks.towns import grid_town
from ridesharing_core import Parameters, read_trips
from ridesharing_core.model.costs import walking_cost
from ridesharing_core.model.requests import Requests
from ridesharing_core.model.rides import EMPTY, as_groups
from ridesharing_core.plan.problems import problem_of
from ridesharing_core.services.meeting_points import MeetingPoints
from ridesharing_core.streets import driving
from ridesharing_core.streets.nearby import NEAREST_STOPS
from ridesharing_core.streets.network import STOP
from ridesharing_core.streets.projected_network import xy_of
from ridesharing_core.streets.reading import read_streets
from ridesharing_core.streets.router import LONGEST_WALK, Router
from ridesharing_core.streets.routes import routes
from ridesharing_core.streets.snapping import place
from ridesharing_core.streets.space import Streets, streets_for
from ridesharing_core.trips.trips import LONLAT_COLUMNS
from tests.cities import CRS, service_at, trips_at
from tests.real_data import real_file
from tests.streets.towns import mixed_town, network_from, networkx_graphs, plain_town, streets


def service_on(network, trips, parameters, table):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(driving, "MAX_JUNCTIONS_IN_A_TABLE", 10**4 if table else 0)
        router = Router(network, trips.crs)
    assert bool(len(router.roads.table)) == table
    placement = place(router, trips.points)
    placed = trips.take(placement.reason < 0)
    requests = Requests(placed.points, placed.minutes, None, placed.walk_caps)
    return MeetingPoints(requests, Streets(router, placement, network, parameters), parameters)


@pytest.mark.parametrize("table", [True, False], ids=["table", "search"])
@settings(max_examples=12)
@given(seed=st.integers(0, 10**6), alpha=st.sampled_from([1, 1.0085, 1.45]))
def test_each_group_meets_at_the_cheapest_stops_near_its_medians(table, seed, alpha):
    random = np.random.default_rng(seed)
    network = mixed_town(seed)
    parameters = Parameters(alpha=alpha, break_even_walk=300)
    service = service_on(network, trips_at(random.uniform(0, 1360, (30, 4))), parameters, table)
    space = service.space
    places = space.places
    first_kerb = space.router.first_kerb
    walking, by_car = networkx_graphs(network, places)
    xy = xy_of(places)
    stops = KDTree(xy_of(places[:first_kerb]))

    @cache
    def reached(graph, start):
        return nx.single_source_dijkstra_path_length(graph, ("place", start))

    def metres(graph, start, end):
        return reached(graph, start).get(("place", end), np.inf)

    def walk(kerb, stop):
        limit = LONGEST_WALK[0] + LONGEST_WALK[1] * np.linalg.norm(xy[kerb] - xy[stop])
        return metres(walking, kerb, stop) if metres(walking, kerb, stop) < limit else np.inf

    riders = len(space.by_car)
    groups = [random.choice(riders, min(size, riders), False) for size in (2, 2, 3, 4, 6)]
    rides = service.measure(as_groups(groups, 6))
    medians = service_at(service.requests.points).measure(rides.members).stops
    for g, group in enumerate(map(np.sort, groups)):
        options = []
        for end in (0, 1):
            kerbs = first_kerb + 2 * group + end
            median = medians[g, end]
            away, near = stops.query(median, NEAREST_STOPS)
            near = [*near, *kerbs[np.linalg.norm(xy[kerbs] - median, axis=1) <= away[-1]]]
            legs = {stop: np.array([walk(kerb, stop) for kerb in kerbs]) for stop in near}
            options.append({s: walking_cost(legs[s], parameters).sum() for s in near})
            if rides.places[g, 0] != EMPTY:
                measured = rides.legs[g, : len(group), end]
                assert measured == pytest.approx(legs[rides.places[g, end]], abs=0.01)
        best = min(
            before + metres(by_car, p, q) + after
            for p, before in options[0].items()
            for q, after in options[1].items()
        )
        expected = best if best < np.inf else space.by_car[group].sum()
        assert service.costs(rides)[g] == pytest.approx(expected, abs=0.05)

    kerbs = first_kerb + 2 * np.arange(riders)
    assert space.by_car == pytest.approx([metres(by_car, k, k + 1) for k in kerbs], abs=0.01)
    on_foot = np.array([metres(walking, k, k + 1) for k in kerbs])
    on_foot[(on_foot >= 300) | (alpha == 1)] = np.inf
    assert space.on_foot == pytest.approx(on_foot, abs=0.01)


def test_a_group_is_measured_alike_in_any_batch_and_on_any_number_of_threads(monkeypatch):
    random = np.random.default_rng(1)
    trips = trips_at(random.uniform(0, 3000, (400, 4)))
    service = problem_of(trips, Parameters(), plain_town()).service
    groups = as_groups([random.choice(400, 3, False) for _ in range(6000)], 4)
    together = service.measure(groups)
    monkeypatch.setenv("RIDESHARING_THREADS", "1")
    apart = service.measure(groups[::-50, :3])
    assert np.array_equal(apart.drive, together.drive[::-50])
    assert np.array_equal(apart.legs, together.legs[::-50, :3])


def test_drawn_routes_are_as_long_as_the_shortest_paths():
    network = plain_town()
    random = np.random.default_rng(2)
    starts = random.uniform(0, 3000, (60, 2))
    ends = starts + random.normal(0, 1, (60, 2)) * np.repeat([0, 30, 900], 20)[:, None]
    space, _ = streets_for(trips_at(np.hstack([starts, ends.clip(0, 3000)])), network, Parameters())
    kerbs = space.placement.kerbs
    projected = space.router.projected
    for by_car, graph in enumerate(networkx_graphs(network, kerbs.ravel())):
        xy, offsets = routes(projected, kerbs[:, 0], kerbs[:, 1], bool(by_car))
        assert len(offsets) == 61
        for rider, (first, last) in enumerate(pairwise(offsets)):
            line = xy[first:last]
            ends = (("place", 2 * rider), ("place", 2 * rider + 1))
            assert line[[0, -1]] == pytest.approx(xy_of(kerbs[rider]), abs=0.01)
            drawn = np.linalg.norm(np.diff(line, axis=0), axis=1).sum()
            assert drawn == pytest.approx(nx.dijkstra_path_length(graph, *ends), abs=0.01)


def test_a_ring_road_that_meets_nothing_is_driven_the_one_way_round():
    corners = [(0, 0), (1000, 0), (1000, 1000), (0, 1000)]
    ring = streets(corners, *[(i, (i + 1) % 4, {"oneway": True}) for i in range(4)])
    space, _ = streets_for(trips_at([[200, 0, 700, 0], [700, 0, 200, 0]]), ring, Parameters())
    assert space.by_car == pytest.approx([500, 3500], rel=0.005)


def _manhattan():
    path = real_file("streets/manhattan_drive.gpkg")
    edges, nodes = (pyogrio.read_dataframe(path, layer=name) for name in ("edges", "nodes"))
    graph = nx.MultiDiGraph()
    for start, end, length, oneway in edges[["from", "to", "length", "oneway"]].to_numpy():
        graph.add_edge(start, end, length=length)
        if not oneway:
            graph.add_edge(end, start, length=length)
    return path, graph, nodes.set_index("osmid")[["x", "y"]]


def _delft():
    path = real_file("streets/Delft.graphml")
    graph = nx.read_graphml(path, force_multigraph=True)
    for *_, data in graph.edges(data=True):
        data["length"] = float(data["length"])
    nodes = pd.DataFrame.from_dict(dict(graph.nodes(data=True)), orient="index")
    return path, graph, nodes[["x", "y"]].astype(float)


@pytest.mark.parametrize("table", [True, False], ids=["table", "search"])
@pytest.mark.parametrize("city", [_manhattan, _delft])
def test_drives_in_real_cities_equal_networkx_on_the_files_own_graph(city, table):
    path, graph, nodes = city()
    network = read_streets(path)
    first_points = network.lonlat[network.offsets[:-1][network.allows(STOP)]]
    nodes = nodes[KDTree(first_points).query(nodes)[0] < 1e-9]
    pairs = np.random.default_rng(0).choice(nodes.index, (40, 2))
    pairs = [pair for pair in [*pairs, *pairs[:, ::-1]] if nx.has_path(graph, *pair)]
    ends = nodes.loc[np.ravel(pairs)].to_numpy().reshape(-1, 4)
    trips = read_trips(pd.DataFrame(ends, columns=LONLAT_COLUMNS))
    space = service_on(network, trips, Parameters(), table).space
    expected = [nx.shortest_path_length(graph, *pair, weight="length") for pair in pairs]
    assert len(pairs) > 60
    assert space.by_car == pytest.approx(expected, abs=0.01)
    back = [nx.shortest_path_length(graph, b, a, weight="length") for a, b in pairs[:5]]
    assert back != pytest.approx(expected[:5], abs=10), "one-way streets must matter here"


def test_a_large_network_keeps_no_table_of_all_pairs():
    side = int(driving.MAX_JUNCTIONS_IN_A_TABLE**0.5) + 2
    router = Router(network_from(*grid_town(side, side)), CRS)
    assert router.size < 2000 * side**2
