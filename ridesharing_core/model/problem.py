"""Riders and limits in the form that compiled code reads, and the one test of each limit."""

import math
from typing import NamedTuple

import numpy as np

from ridesharing_core.model.medians import length
from ridesharing_core.model.parameters import TOLERANCE
from ridesharing_core.model.speeds import Curve
from ridesharing_core.support.arrays import Floats, Ints
from ridesharing_core.support.compiled import inlined, inner
from ridesharing_core.support.simd import LANES

TIME, SOLO, LENGTH, PARTY, WALK_CAP, REACH, DETOUR, RANK = range(4, 12)
"""Columns of `ProblemData.riders`, after origin x, y and destination x, y.

The departure; the cost and the drive alone; the seats taken; the cap on the walk; the longest walk
that all limits together leave, to prune by; what the drive alone adds to its estimate; and the
rider's place in `Requests.order`.
"""
ALONE, BASE_DETOUR, LAG = range(RANK + 1, RANK + 4)
"""The minutes of the drive alone; `DETOUR` in base metres; and, on straight lines, the least
minutes by which each metre walked delays the rider."""
COLUMNS = LAG + 1

NEARBY = 64
"""The most neighbours from which groups are grown round one rider, their anchor."""
NEARBY_ROW = NEARBY + LANES
"""A table of nearby riders has a row of this length for each column of `ProblemData.riders`, in
single precision. The anchor is at `NEARBY`, and places and times are relative to theirs."""
ANCHOR_TRIP = NEARBY + 1
SPACING = NEARBY + 3
"""Spare places in that table: the anchor's trip as x and y, and metres to a typical neighbour."""
ANCHOR_PACE = NEARBY + 4
"""Another: the minutes that one more metre would add to the anchor's drive."""

MARGIN = TOLERANCE / 2
"""Metres by which a limit may be passed. With half the tolerance, rounding cannot turn an admitted
ride into a faulty one later."""
MINUTES_MARGIN = 1e-7
SAME_PLACE = MARGIN / 2
"""Metres within which two doors or stops are the very same place."""


class Clock(NamedTuple):
    """What turns a ride's metres into minutes, and its minutes into cost."""

    walk_pace: float
    """Minutes for a measured metre, the detour factor included."""
    drive_pace: float
    """Minutes for a base metre. If it `varies`, a typical value that only estimates may use."""
    stop: float
    max_delay: float
    delay_price: float
    """Metres of driving that a minute of delay is worth."""
    varies: bool
    paces: Floats
    """The drive's pace in each hour of the day."""
    curve: Curve

    def is_like(self, other: "Clock") -> bool:
        same_paces = np.array_equal(self.paces, other.paces)
        return same_paces and self._replace(paces=other.paces) == other


class Stretch(NamedTuple):
    """How a space's distances are estimated from straight lines."""

    exact: bool = True
    """Whether straight lines are the distances. If not, a ride is measured before it is used."""
    walk: float = 1.0
    drive: float = 1.0
    optimism: float = 0.0
    """Metres taken off each estimate, so that rides that may be good get measured."""
    leeway: float = 0.0
    """Metres by which an estimate may break a cap, for the same reason."""


class ProblemData(NamedTuple):
    """One matching problem. Limits that do not apply are infinite.

    Each service has a subclass, by which compiled code finds that service's functions.
    """

    riders: Floats
    tangents: Floats
    measured: Ints
    """The table of a `CostCache`."""
    listed: Floats
    """The `stop_tree` of the listed stops; no rows if there is no list."""
    alpha: float
    break_even: float
    epsilon: float
    window: float
    """Latest less earliest departure in one ride."""
    seats: int
    clock: Clock
    stretch: Stretch
    has_caps: bool
    """Whether any walk is capped, or delay is capped or priced."""
    pair_limit: float
    """Just over the squared distance, counting both ends, within which two riders can share."""
    metres_per_minute: float
    """How much a minute between two departures counts against being neighbours."""
    gamma: float
    guarantee: int
    """The address of the guaranteed fare rule, or 0."""
    guarantee_needs_subgroups: bool
    straight_lines: bool
    estimates_are_costs: bool = False
    """Whether a group grown by `extend` needs no measuring."""
    destination_weight: float = 1.0
    """How much destinations count, beside origins, towards being neighbours."""
    shares_stops: bool = False
    """With several stops: whether riders may meet at one."""
    boarding_window: float = math.inf


def data_of(data: ProblemData, riders: Ints) -> ProblemData:
    """The same problem for some of the riders, numbered in the order given."""
    return data._replace(riders=data.riders[riders])


@inlined
def fits_seats_and_window(data: ProblemData, group: Ints, size: int) -> bool:
    """Whether the first `size` riders' parties fit the seats, and their departures the window."""
    first = math.inf
    last = -math.inf
    load = 0.0
    for seat in range(size):
        first = min(first, data.riders[group[seat], TIME])
        last = max(last, data.riders[group[seat], TIME])
        load += data.riders[group[seat], PARTY]
    return size <= 1 or (last - first <= data.window and load <= data.seats)


@inner
def delay_of(riders: Floats, clock: Clock, rider: int, set_down: float, walk_on: float) -> float:
    """Minutes later than by their own taxi, for a rider whose vehicle leaves them at `set_down`."""
    alone = riders[rider, ALONE] + 2 * clock.stop
    return float(set_down - riders[rider, TIME] + walk_on * clock.walk_pace - alone)


@inner
def over_caps(riders: Floats, clock: Clock, rider: int, walk: float, delay: float) -> float:
    """By how many metres of walking a rider passes their walk cap or the delay cap.

    Both are kept where this is 0 or less.
    """
    late = (delay - clock.max_delay - MINUTES_MARGIN) / clock.walk_pace
    return float(max(walk - riders[rider, WALK_CAP] - MARGIN, late))


@inlined
def may_share(data: ProblemData, a: int, b: int) -> bool:
    """False if seats or walks keep two riders out of every ride together."""
    riders = data.riders
    if riders[a, PARTY] + riders[b, PARTY] > data.seats:
        return False
    if not data.has_caps:
        return True
    out = length(riders[a, 0] - riders[b, 0], riders[a, 1] - riders[b, 1])
    on = length(riders[a, 2] - riders[b, 2], riders[a, 3] - riders[b, 3])
    return bool(out + on <= riders[a, REACH] + riders[b, REACH])
