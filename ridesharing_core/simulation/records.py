"""The arrays and records that the dispatcher works on during one service day.

Times are minutes, and drives are base metres. A route is a linked list of *calls*: a rider's
pick-up or drop-off. Calls in a row at one place are one *stop*, which its first call describes.

In compiled code a record taken from an array, such as `day.state[0]` or `day.calls[index]`, is a
view and not a copy. Setting a field changes the array, and changes to the array show in it.
"""

from typing import Any, NamedTuple

import numpy as np

from ridesharing_core.support.arrays import Floats, Ints

SERVED, DECLINED, OUTSIDE_HOURS, NO_VEHICLE_FITS, NONE_NEAR, ALL_BUSY = range(6)
"""What becomes of a request. Saved work holds these numbers."""
START, STOP, TURN, END = range(4)
"""The kinds of row in a vehicle's log. Saved work holds these too."""

SAME_STOP = 1e-6
"""Base metres within which two calls are at one place."""
NO_DEADLINE = 1e15
"""Later than any time, yet earlier than the end of a drive that has no route."""

OUT_OF_VEHICLE_WEIGHT = 2.0
"""How many times a minute of walking or waiting counts in a rider's choice."""

MAX_OPTIONS = 24
"""The most stops that are weighed at either end of a trip."""
DEPOT = 0
PICKUPS = 1
DROPOFFS = PICKUPS + MAX_OPTIONS
FIRST_CALL = DROPOFFS + MAX_OPTIONS
"""The layout of `Day.calls`: the depot, the options of the request in hand, then two calls for
each rider, then `CALLS_A_VEHICLE` for each vehicle."""
HEAD, LEG_START, LEG_END = range(3)
CALLS_A_VEHICLE = 3
"""A vehicle's own calls: its route's head, where it can next turn, and its present leg's ends."""


def _record(*groups: tuple[Any, str]) -> np.dtype[np.void]:
    """Return a record type, from pairs of a type and the names of the fields that have it."""
    fields = [(name, kind) for kind, names in groups for name in names.split()]
    return np.dtype(fields, align=True)


CALL = _record(
    # Its place, as in `PLACE`. `ways` counts the ends by which its link may be entered or left.
    (np.int32, "place tail head link ways"),
    (np.bool_, "toll_tail toll_head"),
    (np.float64, "x y base_to_tail base_to_head"),
    # The call that follows, and the drive from the one before.
    (np.int64, "next"),
    (np.float64, "hop"),
    # On a stop's first call: its last call and the stop before; when boarding begins and the
    # vehicle leaves; the latest arrival that breaks no promise from here on; and who is aboard
    # afterwards. `pushed` counts the riders whom any delay here would delay as much.
    (np.int64, "last previous"),
    (np.float64, "begins leaves latest stop_ready stop_dwell"),
    (np.int32, "seats_taken chairs_taken alighting pushed"),
    # The promise: when the rider is there, and the latest that boarding may begin or the vehicle
    # leave. To leave at `on_time` is no delay. Seats and chairs are negative at a drop-off.
    (np.float64, "ready board_by leave_by on_time dwell"),
    (np.int32, "seats chairs"),
    # The walk, its cost in metres of driving, and the drive to the depot.
    (np.float64, "walk walk_cost home"),
    # Bounds for pruning: the least drive and time from a pick-up to the rider's destination, and
    # the longest drive to this option from another at the same end.
    (np.float64, "onward onward_minutes spread"),
    # On a stop's first call, while a route is being priced: the stop before, the minutes since the
    # vehicle left that, and how much later this stop could be.
    (np.int64, "priced_previous"),
    (np.float64, "priced_minutes priced_slack"),
    # The route as it was before a trial.
    (np.int64, "saved_next"),
    (np.float64, "saved_hop"),
)

RIDER = _record(
    # The request. `alone` is when their own taxi would leave them at their destination.
    (np.float64, "booked departure alone walk_cap"),
    (np.int64, "origin destination seats chairs passengers"),
    # For the choice: a passenger's fare before any discount, the money put on a minute, its
    # factor in the vehicle, and the whole cost of their other way.
    (np.float64, "fare time_value sharing_factor other_way"),
    # The answer. The rows are those of the log.
    (np.int64, "outcome vehicle pickup_row dropoff_row"),
    (np.float64, "walk_to walk_from"),
    # Whether an idle vehicle near their pick-up would be of use to another like them.
    (np.bool_, "draws_vehicles"),
)

VEHICLE = _record(
    # One shift. All its work must be over by `deadline`, when the same vehicle's next one starts.
    (np.float64, "start end deadline"),
    (np.int64, "seats chairs place"),
    # Its `HEAD` in `Day.calls`, and its last row in the log.
    (np.int64, "head row"),
    # The time to which it was last advanced, and until which that position is good for ranking.
    (np.float64, "advanced fresh_until"),
    # Its leg: the whole drive and what remains after the head, the arrivals at its end and at the
    # head, and when the vehicle would go off duty if it had no riders.
    (np.float64, "leg remaining eta at_head closes"),
    # The route's cost at the prices of one request.
    (np.float64, "cost"),
    (np.int64, "priced_for"),
    # `is_roaming` is for an empty drive toward demand.
    (np.bool_, "is_closed is_roaming is_saved"),
)

# A row of the log: where a vehicle starts, stops, turns or ends.
ROW = _record((np.int64, "shift kind place"), (np.float64, "x y arrives leaves"))

STATE = _record(
    (np.bool_, "has_depot is_over"),
    # When the fleet was last located, idle vehicles are next looked at, and the last shift ends.
    (np.float64, "located next_look closes"),
    # Counts: requests answered, rows logged, changes of course, and routes saved for a trial.
    (np.int64, "answered rows turns saved"),
    (np.uint64, "random"),
    # Costs are minutes of a vehicle's time. These are the prices of a base metre, a stop, a
    # minute of delay and a metre's worth of walking, for the request in hand. At least `carry` of
    # a delay remains after any drive.
    (np.float64, "pace stop_price delay_price walk_price carry"),
    # The prices of leaving less room for later requests, and the time from which that counts.
    (np.float64, "tightness_price backlog_price priced_from"),
    # The best insertion so far: its options, and the calls that each would follow.
    (np.float64, "best_cost"),
    (np.int64, "best_vehicle best_pickup best_dropoff before_pickup before_dropoff"),
)


class Rules(NamedTuple):
    """What the service promises and charges, beside the `Clock`."""

    max_wait: float
    wheelchair_time: float
    alpha: float
    break_even: float
    walk_discount: float
    """Money for each metre."""
    has_list: bool
    """Whether riders walk to listed stops only."""


class Method(NamedTuple):
    """How the dispatcher searches. Its values are in `running.py`, which no kernel imports."""

    delay_weight: float
    """The least that a rider's minute counts, against one of a vehicle."""
    walk_weight: float
    """A walk's cost in metres, against as many metres of driving."""
    tightness_weight: float
    """What a minute of a route with no slack costs, against a minute of driving."""
    backlog_weight: float
    """The same for a route that lasts one longest delay. The cost grows with the square."""

    candidates: int
    """The least number of vehicles, nearest in a straight line, that are ranked at first."""
    shortlist: int
    """The nearest vehicles, which are tried first. The others are tried only if these fail."""
    neighbours: int
    """The nearest vehicles, among which waiting riders are moved."""
    related: int
    """The waiting riders, nearest to a request in place and time, who may be moved for it."""
    max_removed: int
    """In one trial."""
    rescue_rounds: int
    """Trials at making room for a request that fits nowhere."""
    rounds: int
    """Trials at cheaper routes after each booking."""
    rounds_for_notice: float
    """More of both for each minute of notice, up to an hour."""

    sample: int
    """The latest requests, which stand for those to come when idle vehicles are sent somewhere."""
    posts: int
    """How many of their places a vehicle may be sent to."""
    memory: float
    """Minutes for which a request counts at most."""
    interval: float
    """Minutes between two looks at the idle vehicles."""
    crowding: float
    """Minutes. With one request in so long within its reach, a vehicle's chance of each halves."""
    empty_drive_price: float
    """The requests a minute that a post must gain, for each longest wait of driving to it."""
    empty_drive_discount: float
    """How much less a gain counts for each longest wait of driving, as it comes so much later."""


class Day(NamedTuple):
    """The arrays of one run. Riders are in the order in which they are answered."""

    state: Any
    """One `STATE`."""
    calls: Any
    """`CALL`s, laid out as `FIRST_CALL` describes."""
    riders: Any
    """A `RIDER` for each request."""
    vehicles: Any
    """A `VEHICLE` for each shift."""
    saved: Ints
    """The vehicles whose routes a trial has changed."""
    log: Any
    """`ROW`s, of which the first `state.rows` are written."""


class Walks(NamedTuple):
    """The places to which each rider might walk, nearest first: (riders, 2 ends, choices)."""

    places: Ints
    metres: Floats


class Options(NamedTuple):
    """The ranges of `Day.calls` at which a rider may board and alight."""

    rider: int
    pickups: int
    pickups_end: int
    dropoffs: int
    dropoffs_end: int
