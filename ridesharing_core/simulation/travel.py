"""The drive between two calls: on straight lines, from a table of junctions, or by a search."""

import math
from typing import Any, NamedTuple

import numpy as np

from ridesharing_core.model.drive_times import base_length, base_of, pace_at
from ridesharing_core.model.problem import Clock
from ridesharing_core.model.rides import EMPTY
from ridesharing_core.model.speeds import BENDS_M
from ridesharing_core.simulation.route_search import Search, searched_drive
from ridesharing_core.streets.graphs import TOLL, Graph
from ridesharing_core.support.compiled import inlined, inner

_ROUNDING = 0.01
"""Base metres. The tables are in single precision."""


class Ground(NamedTuple):
    """Where vehicles drive. Days and threads share all of it but the `search`."""

    clock: Clock
    top_speed: float
    """Base metres a minute, in the fastest hour."""
    places: Any
    """`PLACE`s. On straight lines only their coordinates count."""
    first_junction: int
    """The place of junction 0, which the others follow. `EMPTY` on straight lines."""
    graph: Graph
    from_junction: Any
    to_junction: Any
    """The table of drives and its transpose: a request's look-ups then lie close in memory.

    The row is the junction that the name says. Both are empty where there is no table.
    """
    search: Search | None
    """For a network too large for a table. Code is compiled apart for it."""


@inner
def move_to_place(call: Any, places: Any, number: int) -> None:
    """Put a call at one of the numbered places."""
    place = places[number]
    call.place = number
    call.x = place.x
    call.y = place.y
    call.tail = place.tail
    call.head = place.head
    call.link = place.link
    call.ways = 1 if place.one_way or place.link < 0 else 2
    call.toll_tail = place.toll_tail
    call.toll_head = place.toll_head
    call.base_to_tail = place.base_to_tail
    call.base_to_head = place.base_to_head


@inner
def move_to_call(call: Any, other: Any) -> None:
    """Put a call at the place of another."""
    call.place = other.place
    call.x = other.x
    call.y = other.y
    call.tail = other.tail
    call.head = other.head
    call.link = other.link
    call.ways = other.ways
    call.toll_tail = other.toll_tail
    call.toll_head = other.toll_head
    call.base_to_tail = other.base_to_tail
    call.base_to_head = other.base_to_head


@inlined
def is_same_place(a: Any, b: Any) -> bool:
    return bool(a.x == b.x and a.y == b.y and a.link == b.link and a.head == b.head)


@inlined
def straight_metres(a: Any, b: Any) -> float:
    return math.sqrt((a.x - b.x) ** 2 + (a.y - b.y) ** 2)


@inlined
def _along_one_link(start: Any, end: Any) -> float:
    """Return the drive that passes no junction, which is infinite if there is none."""
    if start.link < 0 or start.link != end.link:
        return math.inf
    if start.ways == 1 and end.base_to_tail < start.base_to_tail:
        return math.inf
    return float(abs(end.base_to_tail - start.base_to_tail))


@inlined
def _from_junction(to_junction: Any, junction: int, end: Any) -> float:
    """Return the drive from a junction to a call, by whichever end of its link is nearer."""
    drive = to_junction[end.tail, junction] + end.base_to_tail
    if end.ways == 2:
        drive = min(drive, to_junction[end.head, junction] + end.base_to_head)
    return float(drive)


@inlined
def _to_junction(from_junction: Any, start: Any, junction: int) -> float:
    """Return the drive from a call to a junction, by whichever end of its link is nearer."""
    drive = start.base_to_head + from_junction[start.head, junction]
    if start.ways == 2:
        drive = min(drive, start.base_to_tail + from_junction[start.tail, junction])
    return float(drive)


@inlined
def _searched(search: Search | None, start: Any, end: Any, limit: float) -> tuple[float, int]:
    if search is None:
        return math.inf, EMPTY
    return searched_drive(search, start, end, _along_one_link(start, end), limit)


@inlined
def drive_to(ground: Ground, start: Any, end: Any, minutes: float) -> float:
    """Return the base metres from one call to another, where many are asked with the same `end`.

    A drive that takes more than `minutes` may be given as infinite.
    """
    if ground.first_junction == EMPTY:
        return base_of(ground.clock, straight_metres(start, end))
    if not len(ground.to_junction):
        return _searched(ground.search, start, end, minutes * ground.top_speed)[0]
    drive = start.base_to_head + _from_junction(ground.to_junction, start.head, end)
    if start.ways == 2:
        drive = min(drive, start.base_to_tail + _from_junction(ground.to_junction, start.tail, end))
    return float(min(drive, _along_one_link(start, end)))


@inlined
def drive_from(ground: Ground, start: Any, end: Any, minutes: float) -> float:
    """Return the same as `drive_to`, where many are asked with the same `start`."""
    if ground.first_junction == EMPTY:
        return base_of(ground.clock, straight_metres(start, end))
    if not len(ground.from_junction):
        return _searched(ground.search, start, end, minutes * ground.top_speed)[0]
    drive = _to_junction(ground.from_junction, start, end.tail) + end.base_to_tail
    if end.ways == 2:
        drive = min(drive, _to_junction(ground.from_junction, start, end.head) + end.base_to_head)
    return float(min(drive, _along_one_link(start, end)))


@inner
def drive(ground: Ground, start: Any, end: Any) -> float:
    """Return the base metres from one call to another, outside the hot loops."""
    return drive_to(ground, start, end, math.inf)


@inlined
def rough_drive_to(ground: Ground, start: Any, end: Any) -> float:
    """Return a drive that is good enough to rank by, with a straight line in place of a search."""
    if ground.first_junction != EMPTY and not len(ground.to_junction):
        return straight_metres(start, end)
    return drive_to(ground, start, end, math.inf)


@inlined
def rough_drive_from(ground: Ground, start: Any, end: Any) -> float:
    """Return the same as `rough_drive_to`, where many are asked with the same `start`."""
    if ground.first_junction != EMPTY and not len(ground.from_junction):
        return straight_metres(start, end)
    return drive_from(ground, start, end, math.inf)


@inner
def next_junction(ground: Ground, start: Any, end: Any, remaining: float) -> tuple[int, float]:
    """Return the next junction on a drive of `remaining` base metres, and what remains from there.

    It is `EMPTY` where the drive ends first. A search gives NaN for what remains.
    """
    if not len(ground.to_junction):
        junction = _searched(ground.search, start, end, math.inf)[1]
        return junction, math.nan
    if _along_one_link(start, end) <= remaining + _ROUNDING:
        return EMPTY, 0.0
    # From part-way along a link, it is whichever end gives the shorter drive.
    if start.link >= 0:
        by_head = _from_junction(ground.to_junction, start.head, end)
        by_tail = _from_junction(ground.to_junction, start.tail, end)
        if start.ways == 2 and start.base_to_tail + by_tail < start.base_to_head + by_head:
            return np.int64(start.tail), by_tail  # type: ignore[return-value]
        return np.int64(start.head), by_head  # type: ignore[return-value]
    # The start is a junction. The drive may only have to go from there into the end's own link.
    if start.head == end.tail and end.base_to_tail <= remaining + _ROUNDING:
        return EMPTY, 0.0
    if start.head == end.head and end.ways == 2 and end.base_to_head <= remaining + _ROUNDING:
        return EMPTY, 0.0
    # The table leaves tolls out, so its route is not always the least sum, but one that adds up.
    graph = ground.graph
    junction = EMPTY
    left = 0.0
    least_error = math.inf
    for arc in range(graph.first[start.head], graph.first[start.head + 1]):
        onward = _from_junction(ground.to_junction, graph.target[arc], end)
        length = graph.length[arc] if graph.length[arc] < TOLL else graph.length[arc] - TOLL
        error = abs(length + onward - remaining)
        if error < least_error and onward < remaining:
            junction = graph.target[arc]
            left = onward
            least_error = error
    return junction, left


@inner
def base_until(clock: Clock, leaves: float, arrives: float) -> float:
    """Return the base metres that are driven between two times: the inverse of `arrival`."""
    if not clock.varies:
        return (arrives - leaves) / clock.drive_pace
    base = 0.0
    while leaves < arrives:
        until = min(arrives, 60 * (np.floor(leaves / 60) + 1))
        base += (until - leaves) / pace_at(clock, leaves)
        leaves = until
    return base


@inner
def metres_driven(clock: Clock, leaves: float, now: float) -> float:
    """Return how far along a straight leg a vehicle is: a leg of that length would take as long."""
    base = base_until(clock, leaves, now)
    if not clock.varies:
        return base
    # Invert the curve, which is straight between its bends.
    metres = 0.0
    base_so_far = 0.0
    for bend in BENDS_M:
        base_at_bend = base_length(clock.curve, bend)
        if base <= base_at_bend:
            return metres + (bend - metres) * (base - base_so_far) / (base_at_bend - base_so_far)
        metres = bend
        base_so_far = base_at_bend
    return metres + (base - base_so_far) / clock.curve[-1]
