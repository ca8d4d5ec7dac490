"""Naming a stop by its streets, as "W 42nd St & 8th Ave" or "W 42nd St near 8th Ave"."""

import re
from functools import lru_cache
from typing import Any

import numpy as np

from ridesharing_core.streets.network import DRIVE, STOP, offsets_of
from ridesharing_core.streets.projected_network import ProjectedNetwork

UNNAMED = "Unnamed street"

_KINDS = {
    "Street": "St", "Avenue": "Ave", "Boulevard": "Blvd", "Road": "Rd", "Drive": "Dr",
    "Place": "Pl", "Parkway": "Pkwy", "Lane": "Ln", "Terrace": "Ter",
}  # fmt: skip
_LAST_WORD = re.compile(rf"(?<= )({'|'.join(_KINDS)})(?=( North| South| East| West)?$)")
_SIDE_OF_A_NUMBER = re.compile(r"^(North|South|East|West)(?= \d)")


class StopNames:
    """The streets that meet at each node."""

    def __init__(self, projected: ProjectedNetwork) -> None:
        network = projected.network
        self._network = network
        self._junction_node = projected.junction_node
        edges = np.flatnonzero(network.allows(DRIVE))
        nodes = network.nodes[edges].ravel()
        edges = np.repeat(edges, 2)
        # At each node, the streets on which a car can stop come first.
        self._edges = edges[np.lexsort((~network.allows(STOP)[edges], nodes))]
        self._first = offsets_of(np.bincount(nodes, minlength=network.node_count))

    def names(self, places: Any) -> list[str]:
        """Return the name of each place, from an array of their records."""
        tail = self._junction_node[places["tail"]]
        head = self._junction_node[places["head"]]
        tail_is_nearer = places["to_tail"] <= places["to_head"]
        near = np.where(tail_is_nearer, tail, head).tolist()
        far = np.where(tail_is_nearer, head, tail).tolist()
        spots = list(zip(places["edge"].tolist(), near, far, strict=True))
        named = {spot: self._name(*spot) for spot in set(spots)}
        return [named[spot] for spot in spots]

    def _name(self, edge: int, near: int, far: int) -> str:
        """Name a place on `edge` between two nodes, or at the node `near` if `edge` is negative."""
        if edge < 0:
            return " & ".join(self._streets_at(near)[:2]) or UNNAMED
        own = _shortened(self._network.labels[self._network.label[edge]])
        at_either_end = self._streets_at(near) + self._streets_at(far)
        crossing = [name for name in at_either_end if name != own]
        return " near ".join([own or UNNAMED, *crossing[:1]])

    def _streets_at(self, node: int) -> list[str]:
        """Return the names of up to two streets at a node, with a "St" before any other."""
        edges = self._edges[self._first[node] : self._first[node + 1]]
        names = (_shortened(self._network.labels[i]) for i in self._network.label[edges].tolist())
        distinct = [name for name in dict.fromkeys(names) if name]
        # East and West 42nd Street are one street to someone looking for a corner.
        streets = {re.sub(r"^[NSEW] ", "", name): name for name in reversed(distinct)}
        return sorted(
            [name for name in distinct if name in streets.values()][:2],
            key=lambda name: (not name.endswith(" St"), name),
        )


@lru_cache(maxsize=4096)
def _shortened(name: str) -> str:
    """Abbreviate a street's name, as in "W 42nd St" for "West 42nd Street"."""
    name = _LAST_WORD.sub(lambda found: _KINDS[found[1]], name)
    return _SIDE_OF_A_NUMBER.sub(lambda found: found[1][0], name)
