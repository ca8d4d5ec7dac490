"""Where cars may go: barriers, directions, merged edges, and what a file cannot tell."""

import networkx as nx
import numpy as np
import osmium
import osmnx
import pandas as pd
import pytest
import shapely

from benchmarks.towns import grid_town, in_degrees, write_graphml
from ridesharing_core import RidesharingError, solve
from ridesharing_core.streets.assembly import assemble
from ridesharing_core.streets.network import DRIVE, STOP, Network
from ridesharing_core.streets.reading import read_streets
from tests.cities import trips_at
from tests.real_data import real_file
from tests.streets.towns import network_from, networkx_graphs, streets

CORNERS = [(0, 0), (100, 0), (200, 0), (200, 300), (0, 300)]
OPEN = (200, 200)
SHUT = (800, 800)
ALONG = (200, 800)
AGAINST = (800, 200)
RULES = [
    ({}, {}, OPEN),
    ({"barrier": "bollard"}, {}, SHUT),
    ({"barrier": "bollard"}, {"oneway": "-1"}, SHUT),
    ({"barrier": "bollard", "motor_vehicle": "yes"}, {}, OPEN),
    ({"barrier": "gate"}, {}, SHUT),
    ({"barrier": "gate", "access": "permissive"}, {}, OPEN),
    ({"barrier": "gate"}, {"highway": "primary"}, OPEN),
    ({"barrier": "lift_gate"}, {}, OPEN),
    ({"barrier": "lift_gate", "access": "private"}, {"highway": "primary"}, SHUT),
    ({"barrier": "kerb"}, {}, OPEN),
    ({}, {"access": "no", "bus": "yes", "foot": "yes"}, SHUT),
    ({}, {"motor_vehicle": "psv"}, SHUT),
    ({}, {"vehicle": "bus; delivery"}, SHUT),
    ({}, {"vehicle": "delivery;destination"}, OPEN),
    ({}, {"oneway": "F"}, ALONG),
    ({}, {"oneway": "T"}, AGAINST),
    ({}, {"oneway": "reversible"}, SHUT),
    ({}, {"oneway": "alternating"}, OPEN),
    ({}, {"oneway": "-1"}, AGAINST),
    ({}, {"junction": "circular"}, ALONG),
    ({}, {"junction": "roundabout"}, ALONG),
    ({}, {"junction": "roundabout", "oneway": "no"}, OPEN),
]


def ring_road(node, way):
    """Nodes and ways of a block. Its short side has these tags, and the node at its middle."""
    lonlat = in_degrees(np.array(CORNERS, float)).tolist()
    nodes = [(i, tuple(place), node if i == 2 else {}) for i, place in enumerate(lonlat, 1)]
    return nodes, [
        (1, [1, 2, 3], {"highway": "residential", "name": "Short"} | way),
        (2, [3, 4, 5, 1], {"highway": "residential", "name": "Long"}),
    ]


def there_and_back(network):
    """Metres by car between the short side's ends. On foot it is always the short way."""
    assert Network.from_arrays(network.to_arrays()).notes == network.notes
    ends = network.lonlat[np.column_stack([network.offsets[:-1], network.offsets[1:] - 1])]
    a, b = (
        int(network.nodes.flat[np.linalg.norm(ends - place, axis=2).argmin()])
        for place in in_degrees(np.array([CORNERS[0], CORNERS[2]], float))
    )
    walking, driving = networkx_graphs(network, [])
    assert nx.dijkstra_path_length(walking, a, b) == pytest.approx(200, abs=2)
    return tuple(round(nx.dijkstra_path_length(driving, *pair), -1) for pair in [(a, b), (b, a)])


@pytest.mark.parametrize(("node", "way", "expected"), RULES, ids=str)
def test_an_extract_keeps_the_rules_of_the_road(tmp_path, node, way, expected):
    nodes, ways = ring_road(node, way)
    with osmium.SimpleWriter(tmp_path / "ring.osm.pbf") as writer:
        for number, place, tags in nodes:
            writer.add_node(osmium.osm.mutable.Node(id=number, location=place, tags=tags))
        for number, members, tags in ways:
            writer.add_way(osmium.osm.mutable.Way(id=number, nodes=members, tags=tags))
    network = read_streets(tmp_path / "ring.osm.pbf")
    assert there_and_back(network) == expected and not network.notes


@pytest.mark.parametrize("save", [osmnx.save_graphml, osmnx.save_graph_geopackage])
def test_barriers_that_osmnx_was_told_to_keep_are_obeyed(tmp_path, save):
    ring = pd.DataFrame({"u": range(5), "v": [1, 2, 3, 4, 0], "oneway": False, "osmid": range(5)})
    ring["highway"] = "residential"
    graph = osmnx.load_graphml(write_graphml(tmp_path / "a.graphml", np.array(CORNERS), ring))
    graph.nodes[1]["barrier"] = "bollard"
    save(graph, path := tmp_path / ("b.graphml" if save is osmnx.save_graphml else "b.gpkg"))
    network = read_streets(path)
    assert there_and_back(network) == SHUT and "barrier" not in " ".join(network.notes)


def test_a_rider_behind_a_gate_is_picked_up_outside_it():
    lonlat = in_degrees(np.array([(0, 0), (500, 0), (900, 0), (500, 20), (500, 150)], float))
    nodes = pd.DataFrame(lonlat, columns=["x", "y"]).assign(barrier=[None] * 3 + ["gate", None])
    edges = pd.DataFrame({"u": [0, 1, 1, 3], "v": [1, 2, 3, 4], "highway": "residential"})
    network = assemble(edges, nodes, "EPSG:4326", False, "Estate")
    riders = solve(trips_at([[500, 140, 0, 0]]), streets=network).riders
    assert len(riders) == 1 and network.allows(DRIVE).sum() == 3


MERGED = {"highway": "['residential', 'footway']"}


@pytest.mark.parametrize("bends", [[], [(20, -20), (40, 0)], [(50, 0), (100, 0), (150, 0)]])
def test_cars_enter_an_edge_of_road_and_path_from_each_road_but_do_not_pass(bends):
    xy = np.array([(0, 0), (200, 0), (200, 300), (0, 300)], float)
    line = shapely.LineString([xy[0], *bends, xy[1]])
    drawn = {"geometry": shapely.transform(line, in_degrees).wkt}
    network = streets(xy, (1, 2), (0, 1, MERGED | drawn), (2, 3), (3, 0))
    assert network.length[network.allows(STOP)].sum() == pytest.approx(800 + line.length, abs=3)
    walking, driving = networkx_graphs(network, [])
    a = int(network.nodes[1, 0])
    b = int(network.nodes[0, 0])
    assert nx.dijkstra_path_length(driving, a, b) == pytest.approx(800, abs=3)
    assert nx.dijkstra_path_length(walking, a, b) == pytest.approx(line.length, abs=1)
    middle = in_degrees(np.array(line.interpolate(0.5, normalized=True).coords))[0]
    assert network.lonlat[network.offsets[2] + np.array([-1, 0])] == pytest.approx(
        np.array([middle, middle]), abs=1e-5
    )
    assert "merge a road with a path (1)" in network.notes[-1]


def test_the_half_of_a_merged_edge_that_meets_no_road_is_for_walkers():
    xy = [(0, 0), (100, 0), (300, 0), (400, 0), (600, 0)]
    network = streets(xy, (0, 1), (1, 2, MERGED), (2, 3, {"highway": "footway"}), (3, 4, MERGED))
    assert network.length[network.allows(DRIVE)] == pytest.approx([100, 100], abs=1)


@pytest.mark.parametrize(
    ("tags", "lacking"),
    [
        ({}, "no foot or barrier tags"),
        ({"access": "no"}, "no foot, motor_vehicle or barrier tags"),
        ({"highway": "footway"}, "no foot, motor_vehicle or barrier tags"),
        ({"highway": "footway", "foot": "yes", "motor_vehicle": "no"}, "no barrier tags"),
    ],
    ids=str,
)
def test_a_plan_says_which_tags_its_file_lacks(tags, lacking):
    network = streets([(0, 0), (900, 0), (900, 90)], (0, 1, {"oneway": True}), (1, 2, tags))
    notes = solve(trips_at([[0, 0, 800, 0]]), streets=network).summary["notes"]
    assert lacking in notes[-1] and "walking network" not in notes[-1]


def test_a_walking_network_is_refused_where_that_is_sure_and_doubted_elsewhere():
    xy, edges = grid_town(9, 9, one_way=False)
    edges.loc[0, "highway"] = "footway"
    assert "walking network" in network_from(xy, edges).notes[0]
    ramps = edges["highway"].mask(edges.index > 80, "primary_link")
    for sure in (edges.assign(junction="roundabout"), edges.assign(highway=ramps)):
        with pytest.raises(RidesharingError, match="lost every one-way rule"):
            network_from(xy, sure)
        assert network_from(xy, sure.assign(oneway=sure.index == 5))


@pytest.mark.parametrize("file", ["Delft.graphml", "manhattan_drive.gpkg"])
def test_real_driving_networks_are_read_with_a_note(file):
    (note,) = read_streets(real_file(f"streets/{file}")).notes
    assert note.startswith("It has no foot")
