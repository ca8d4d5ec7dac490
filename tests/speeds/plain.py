"""Driving times again, step by step. It shares no code with the engine."""

import math
from functools import cache
from itertools import pairwise

import networkx as nx

STRETCHES = (0, 400, 1500, 4000, 10_000, math.inf)


def base_metres(by_length, metres):
    """Each stretch of the leg at its own slowness."""
    if not by_length:
        return metres
    stretches = zip(by_length, pairwise(STRETCHES), strict=True)
    return sum(slowness * max(0, min(metres, to) - start) for slowness, (start, to) in stretches)


def seconds_to_drive(hourly_kmh, leaves, metres):
    """A minute at a time, each at the speed of its hour."""
    if not (math.isfinite(metres) and math.isfinite(leaves)):
        return math.inf
    now = leaves
    while True:
        speed = hourly_kmh[int(now // 3600) % 24] / 3.6
        next_minute = (now // 60 + 1) * 60
        if metres <= speed * (next_minute - now):
            return now + metres / speed - leaves
        metres -= speed * (next_minute - now)
        now = next_minute


def quickest_routes(driving, slowness):
    """From the graph of `networkx_graphs`: the metres and base metres between two places."""
    graph = nx.DiGraph()
    for u, v, arc in driving.edges(data=True):
        base = arc["weight"] * slowness[arc.get("edge", 0)]
        if not graph.has_edge(u, v) or base < graph[u][v]["base"]:
            graph.add_edge(u, v, base=base, metres=arc["weight"])
    reached = cache(lambda a: nx.single_source_dijkstra(graph, ("place", a), weight="base"))

    @cache
    def route(a, b):
        bases, paths = reached(a)
        if ("place", b) not in paths:
            return math.inf, math.inf
        return nx.path_weight(graph, paths["place", b], "metres"), bases["place", b]

    return route
