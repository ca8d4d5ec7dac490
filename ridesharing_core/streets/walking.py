"""Walking distances from riders' kerbs to the places where they might meet."""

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
    """Metres from each seat's kerb to each of its group's choices: (groups, seats, choices).

    A walk is infinite past `longest[0]` metres plus `longest[1]` times the straight line. One
    search from a rider's kerb serves all of that rider's groups, so no table is kept.
    """
    riders = groups.ravel()
    taken = np.flatnonzero(riders != EMPTY)
    # One sort of packed keys is several times faster than an argsort.
    seats = np.sort(riders[taken].astype(np.int64) << 32 | taken) & 0xFFFFFFFF
    metres = np.empty((*groups.shape, choices.shape[1]), np.float32)
    in_parallel(
        lambda part: _walk(
            graph, frontier_for(graph), places, groups, first_kerb, seats[part], choices,
            *longest, metres,
        ),
        spans(len(seats), _WALKS_A_TASK),
    )  # fmt: skip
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
    searched = EMPTY
    known = frontier.distance
    for slot in seats:
        g, seat = divmod(slot, groups.shape[1])
        kerb = places[first_kerb + 2 * groups[g, seat]]
        if groups[g, seat] != searched:
            searched = groups[g, seat]
            restart(frontier)
            start_at(frontier, kerb.a, kerb.to_a)
            start_at(frontier, kerb.b, kerb.to_b)
        for c in range(choices.shape[1]):
            if choices[g, c] == EMPTY:
                break
            stop = places[choices[g, c]]
            best = min(known[stop.a] + stop.to_a, known[stop.b] + stop.to_b)
            if stop.edge == kerb.edge and stop.edge >= 0:
                best = min(best, abs(stop.to_a - kerb.to_a))
            if best > allowance or next_key(frontier) < best:
                straight = math.sqrt((stop.x - kerb.x) ** 2 + (stop.y - kerb.y) ** 2)
                limit = allowance + detour * straight
                while next_key(frontier) < min(best, limit):
                    advance(frontier, graph)
                    best = min(best, known[stop.a] + stop.to_a, known[stop.b] + stop.to_b)
                if best >= limit:
                    best = np.inf
            metres[g, seat, c] = best
