"""Small towns as networks, and NetworkX's view of them."""

import tempfile
from functools import cache
from itertools import pairwise
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd

from benchmarks.towns import grid_town, write_graphml
from ridesharing_core.streets.network import DRIVE, ONE_WAY, WALK
from ridesharing_core.streets.reading import read_streets


def network_from(xy, edges):
    with tempfile.TemporaryDirectory() as folder:
        return read_streets(write_graphml(Path(folder) / "town.graphml", np.array(xy), edges))


def streets(xy, *rows):
    """A network from rows of (u, v) or (u, v, tags); two-way residential streets by default."""
    usual = {"oneway": False, "highway": "residential"}
    table = [usual | {"u": u, "v": v} | dict(*tags) for u, v, *tags in rows]
    return network_from(np.array(xy, float), pd.DataFrame(table))


@cache
def plain_town():
    return network_from(*grid_town(25, 30, 130.0, jitter=15))


def mixed_town(seed):
    """A grid with gaps, footpaths, motorways, winding streets and bends that are not junctions."""
    random = np.random.default_rng(seed)
    xy, edges = grid_town(9, 9, 170.0, jitter=30)
    kinds = ["residential", "footway", "motorway"]
    edges["highway"] = random.choice(kinds, len(edges), p=[0.75, 0.18, 0.07])
    edges["oneway"] &= random.random(len(edges)) < 0.6
    edges["length"] *= np.where(random.random(len(edges)) < 0.2, 1.6, 1)
    edges["name"] = "High Street"
    return network_from(xy, edges[random.random(len(edges)) < 0.92])


cached_mixed_town = cache(mixed_town)
"""For tests that use the same few towns again and again, and change nothing in them."""


def river_town(bridge_row=0):
    """Two banks 100 m apart, between columns 5 and 6, that one bridge joins."""
    xy, edges = grid_town(12, 40, one_way=False)
    crossing = (edges[["u", "v"]] % 12).sum(axis=1).eq(11) & (abs(edges["u"] - edges["v"]) == 1)
    edges["bridge"] = np.where(crossing, "yes", None)
    keep = ~crossing if bridge_row is None else ~crossing | (edges["u"] // 12 == bridge_row)
    return network_from(xy, edges[keep])


def networkx_graphs(network, places):
    """Walking and driving graphs in which place i is the node ("place", i)."""
    on_edge = [[] for _ in range(len(network))]
    walking = nx.MultiGraph()
    driving = nx.MultiDiGraph()
    for i, place in enumerate(places):
        if place["edge"] >= 0:
            on_edge[place["edge"]].append((place["to_a"], ("place", i)))
        else:
            walking.add_edge(int(place["a"]), ("place", i), weight=0)
            driving.add_edge(int(place["a"]), ("place", i), weight=0)
            driving.add_edge(("place", i), int(place["a"]), weight=0)
    for edge, (a, b) in enumerate(network.nodes.tolist()):
        uses = network.uses[edge]
        chain = [(0, a), *sorted(on_edge[edge])]
        for (start, u), (end, v) in pairwise([*chain, (network.length[edge], b)]):
            if uses & WALK:
                walking.add_edge(u, v, weight=end - start)
            if uses & DRIVE:
                driving.add_edge(u, v, weight=end - start, edge=edge)
            if uses & DRIVE and (not uses & ONE_WAY or end == start):
                driving.add_edge(v, u, weight=end - start, edge=edge)
    return walking, driving
