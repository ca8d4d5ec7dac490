"""Walking distances from riders' kerbs to the places where they might meet.

Each rider has one run of Dijkstra's algorithm from their kerb. It is paused as soon as the walk to
a place is known, and resumed for the next place, so no table of walks is needed.
"""

import math
from typing import Any

import numpy as np

from ridesharing_core.model.rides import EMPTY
from ridesharing_core.streets.graphs import (
    Frontier,
    Graph,
    advance,
    frontier_for,
    next_key,
    restart,
    start_at,
)
from ridesharing_core.support.arrays import Ints
from ridesharing_core.support.compiled import kernel
from ridesharing_core.support.threads import in_parallel, spans

_WALKS_A_TASK = 8192


def walks(
    graph: Graph,
    places: Any,
    groups: Ints,
    first_kerb: int,
    choices: Ints,
    longest: tuple[float, float],
) -> Any:
    """Return the metres from each seat's kerb to each of its group's choices.

    The result has shape (groups, seats, choices). Its entries for empty seats and choices are not
    set.

    Parameters
    ----------
    graph
        The walking graph.
    places
        The record of every stop and kerb.
    groups
        Shape (groups, seats). The riders of each, with `EMPTY` last.
    first_kerb
        Rider r's kerb at this end is `places[first_kerb + 2 * r]`.
    choices
        Shape (groups, choices). Indices into `places`, with `EMPTY` last.
    longest
        An allowance in metres and a detour factor. A walk counts as infinite if it is longer than
        the allowance plus that factor times the straight line.
    """
    riders = groups.ravel()
    taken = np.flatnonzero(riders != EMPTY)
    # Order the seats by rider, so that each is searched from once. One sort of keys that pack the
    # rider above the seat is several times faster than an argsort.
    seats = np.sort(riders[taken].astype(np.int64) << 32 | taken) & 0xFFFFFFFF
    metres = np.empty((*groups.shape, choices.shape[1]), np.float32)
    allowance, detour = longest

    def fill(part: slice) -> None:
        frontier = frontier_for(graph)
        _walk(
            graph, frontier, places, groups, first_kerb, seats[part], choices, allowance, detour,
            metres,
        )  # fmt: skip

    in_parallel(fill, spans(len(seats), _WALKS_A_TASK))
    return metres


@kernel
def _walk(
    graph: Graph,
    frontier: Frontier,
    places: Any,
    groups: Ints,
    first_kerb: int,
    seats: Ints,
    choices: Ints,
    allowance: float,
    detour: float,
    metres: Any,
) -> None:
    """Fill `metres` for some `seats`, which are positions in the flattened `groups`."""
    # The seats are sorted by rider, so one search lasts until the rider changes.
    searched_rider = EMPTY
    known = frontier.distance
    for slot in seats:
        g, seat = divmod(slot, groups.shape[1])
        kerb = places[first_kerb + 2 * groups[g, seat]]
        if groups[g, seat] != searched_rider:
            searched_rider = groups[g, seat]
            restart(frontier)
            start_at(frontier, kerb.a, kerb.to_a)
            start_at(frontier, kerb.b, kerb.to_b)
        for c in range(choices.shape[1]):
            if choices[g, c] == EMPTY:
                break
            stop = places[choices[g, c]]
            best = min(known[stop.a] + stop.to_a, known[stop.b] + stop.to_b)
            if stop.edge == kerb.edge and stop.edge >= 0:
                best = min(best, abs(stop.to_a - kerb.to_a))  # along the edge that they share
            # Usually the search has already passed the stop, and needs no resuming.
            if best > allowance or next_key(frontier) < best:
                straight = math.sqrt((stop.x - kerb.x) ** 2 + (stop.y - kerb.y) ** 2)
                limit = allowance + detour * straight
                while next_key(frontier) < min(best, limit):
                    advance(frontier, graph)
                    best = min(best, known[stop.a] + stop.to_a, known[stop.b] + stop.to_b)
                if best >= limit:
                    best = np.inf
            metres[g, seat, c] = best
