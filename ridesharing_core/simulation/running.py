"""One day's run, in pieces between which it reports and can be cancelled."""

import time
from typing import Any

import numpy as np

from ridesharing_core.model.rides import EMPTY
from ridesharing_core.simulation.dispatcher import answer_requests
from ridesharing_core.simulation.ranking import ranking_for
from ridesharing_core.simulation.rearranging import MAX_RELATED
from ridesharing_core.simulation.rebalancing import coverage_for
from ridesharing_core.simulation.records import (
    CALL,
    CALLS_A_VEHICLE,
    FIRST_CALL,
    ROW,
    STATE,
    Day,
    Method,
    Rules,
    Walks,
)
from ridesharing_core.simulation.travel import Ground
from ridesharing_core.support.compiled import is_compiled
from ridesharing_core.support.threads import OnDone, allow_interruption

USUAL_METHOD = Method(
    delay_weight=0.3,
    walk_weight=1.0,
    tightness_weight=1.0,
    backlog_weight=0.4,
    candidates=96,
    shortlist=48,
    neighbours=20,
    related=16,
    max_removed=5,
    rescue_rounds=16,
    rounds=4,
    rounds_for_notice=0.6,
    sample=96,
    posts=24,
    memory=240.0,
    interval=2.0,
    crowding=3.0,
    empty_drive_price=0.002,
    empty_drive_discount=0.25,
)
"""What served most on average over the days of `benchmarks/simulation_days.py`."""
_ALL = 2**31
INSERTION_ONLY = USUAL_METHOD._replace(candidates=_ALL, shortlist=_ALL, related=0, sample=0)
"""Each request takes its cheapest insertion in any vehicle, and nothing else is done."""
PLAIN_INSERTION = INSERTION_ONLY._replace(
    delay_weight=0.9, tightness_weight=0.0, backlog_weight=0.0
)
"""The same, priced by driving and delay alone. It is the baseline of the benchmarks."""

_FIRST_PIECE = 32
_SECONDS_A_PIECE = 0.05
_MAX_GROWTH = 8
# Apart from changes of course: two stops for a rider, each of which may follow a spell of
# standing, and a shift's start, last turn and end.
_ROWS_A_RIDER = 4
_ROWS_A_SHIFT = 3


def needs_compiling() -> bool:
    """Whether a simulation would first have to wait for the compiler."""
    return not is_compiled(answer_requests)


def run_day(
    ground: Ground,
    rules: Rules,
    method: Method,
    riders: Any,
    walks: Walks,
    vehicles: Any,
    depot: int,
    on_done: OnDone,
) -> Any:
    """Answer `riders`, whose records are filled in, and return the log of the `vehicles`.

    The riders are in the order of booking. `depot` is a place, or `EMPTY`. The log is in the order
    in which it was written, so each shift's rows are in the order driven.
    """
    assert method.related <= MAX_RELATED
    assert min(method.shortlist, method.neighbours, method.posts) > 0
    first_head = FIRST_CALL + 2 * len(riders)
    vehicles["head"] = first_head + CALLS_A_VEHICLE * np.arange(len(vehicles))
    riders["pickup_row"] = EMPTY
    riders["dropoff_row"] = EMPTY
    other_rows = _ROWS_A_RIDER * len(riders) + _ROWS_A_SHIFT * len(vehicles)
    max_turns = len(riders) + 2 * len(vehicles) + 1
    day = Day(
        state=np.zeros(1, STATE),
        calls=np.zeros(first_head + CALLS_A_VEHICLE * len(vehicles), CALL),
        riders=riders,
        vehicles=vehicles,
        saved=np.empty(len(vehicles), np.int64),
        log=np.empty(other_rows + max_turns, ROW),
    )
    ranking = ranking_for(len(vehicles))
    coverage = coverage_for(method)

    # The clock decides only where the pieces end, which changes no answer.
    state = day.state[0]
    piece = _FIRST_PIECE
    while True:
        began = time.perf_counter()
        until = min(int(state["answered"]) + piece, len(riders))
        answer_requests(
            ground, day, rules, method, walks, ranking, coverage, depot, until, max_turns
        )
        if state["is_over"]:
            return day.log[: state["rows"]]
        if state["turns"] + len(vehicles) >= max_turns:
            # The number of turns has no bound, so the log grows when it must.
            day = day._replace(log=np.concatenate([day.log, np.empty(max_turns, ROW)]))
            max_turns *= 2
        # Each piece is sized to take about `_SECONDS_A_PIECE`.
        growth = _SECONDS_A_PIECE / max(time.perf_counter() - began, _SECONDS_A_PIECE / _MAX_GROWTH)
        piece = max(1, int(piece * growth))
        on_done(state["answered"] / max(len(riders), 1))
        allow_interruption()
