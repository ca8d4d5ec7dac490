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

# The columns of `ProblemData.riders`. Lengths and costs are in metres, and times in minutes.
ORIGIN_X = 0
ORIGIN_Y = 1
DESTINATION_X = 2
DESTINATION_Y = 3
TIME = 4
"""The departure. The columns before it are the trip, as a point in four dimensions."""
SOLO = 5
"""The cost of going alone."""
LENGTH = 6
"""The drive alone."""
PARTY = 7
"""The seats taken."""
WALK_CAP = 8
"""The cap on the walk, both ends together."""
REACH = 9
"""The longest walk that all limits together leave, to prune by."""
DETOUR = 10
"""What the real drive alone adds to its estimate from the straight line."""
RANK = 11
"""The rider's place in `Requests.order`."""
ALONE = 12
"""The minutes of the drive alone."""
BASE_DETOUR = 13
"""`DETOUR` in base metres."""
LAG = 14
"""On straight lines, the least minutes by which each metre walked delays the rider."""
COLUMNS = LAG + 1

NEARBY = 64
"""The most neighbours from which groups are grown round one rider, their anchor."""
NEARBY_ROW = NEARBY + LANES
"""A table of nearby riders has a row of this length for each column of `ProblemData.riders`, in
single precision. The anchor is at `NEARBY`, and places and times are relative to theirs."""

# The places after the anchor in that table's first row are spare, and hold these.
ANCHOR_TRIP = NEARBY + 1
"""The anchor's trip as x, with y in the next place."""
SPACING = NEARBY + 3
"""Metres to a typical neighbour."""
ANCHOR_PACE = NEARBY + 4
"""The minutes that one more metre would add to the anchor's drive."""

MARGIN = TOLERANCE / 2
"""Metres by which a limit may be passed. With half the tolerance, rounding cannot turn an admitted
ride into a faulty one later."""
MINUTES_MARGIN = 1e-7
"""Minutes by which a limit on time may be passed, for the same reason."""
SAME_PLACE = MARGIN / 2
"""Metres within which two doors or stops are the very same place."""


class Clock(NamedTuple):
    """What turns a ride's metres into minutes, and its minutes into cost."""

    walk_pace: float
    """Minutes for a measured metre, the detour factor included."""
    drive_pace: float
    """Minutes for a base metre. If it `varies`, a typical value that only estimates may use."""
    stop: float
    """Minutes that the vehicle stands at each stop."""
    max_delay: float
    """The delay cap in minutes; infinite if there is none."""
    delay_price: float
    """Metres of driving that a minute of delay is worth."""
    varies: bool
    """Whether speeds depend on the hour, the length or the street."""
    paces: Floats
    """The drive's pace in each hour of the day."""
    curve: Curve

    def is_like(self, other: "Clock") -> bool:
        """Whether two clocks are equal. `==` cannot tell, as `paces` is an array."""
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
    """A row for each rider, with the columns named at the top of this module."""
    tangents: Floats
    """The table by which `leg_floor` prices walks."""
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
    """Return the same problem for some of the riders, numbered in the order given."""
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
    """Return how many minutes later than by their own taxi a rider arrives.

    The vehicle leaves them at time `set_down`, and they then walk `walk_on` metres.
    """
    alone = riders[rider, ALONE] + 2 * clock.stop
    return float(set_down - riders[rider, TIME] + walk_on * clock.walk_pace - alone)


@inner
def over_caps(riders: Floats, clock: Clock, rider: int, walk: float, delay: float) -> float:
    """Return by how many metres of walking a rider passes their walk cap or the delay cap.

    Both are kept where this is 0 or less.
    """
    late = (delay - clock.max_delay - MINUTES_MARGIN) / clock.walk_pace
    return float(max(walk - riders[rider, WALK_CAP] - MARGIN, late))


@inlined
def may_share(data: ProblemData, a: int, b: int) -> bool:
    """Return False if seats or walks keep two riders out of every ride together."""
    riders = data.riders
    if riders[a, PARTY] + riders[b, PARTY] > data.seats:
        return False
    if not data.has_caps:
        return True
    origins = length(
        riders[a, ORIGIN_X] - riders[b, ORIGIN_X], riders[a, ORIGIN_Y] - riders[b, ORIGIN_Y]
    )
    destinations = length(
        riders[a, DESTINATION_X] - riders[b, DESTINATION_X],
        riders[a, DESTINATION_Y] - riders[b, DESTINATION_Y],
    )
    # Wherever the stops are, the two riders' walks must bridge both gaps.
    return bool(origins + destinations <= riders[a, REACH] + riders[b, REACH])
