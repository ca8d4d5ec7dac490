"""All that happened in a simulation. Every table and figure is worked out from this alone."""

import hashlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from ridesharing_core.simulation.records import (
    ALL_BUSY,
    NO_VEHICLE_FITS,
    NONE_NEAR,
    OUTSIDE_HOURS,
)
from ridesharing_core.support.caches import cached_property

_WHOLE = np.dtype("<i8")
_REAL = np.dtype("<f8")

ANSWER = np.dtype(
    [
        *[(name, _WHOLE) for name in ("outcome", "day", "passengers", "chairs")],
        *[(name, _WHOLE) for name in ("pickup_row", "dropoff_row")],
        *[(name, _REAL) for name in ("booked", "departure", "alone", "walk_to", "walk_from")],
        *[(name, _REAL) for name in ("direct_m", "on_foot_m")],
    ]
)
"""A rider's request and its outcome. `alone` is when their own taxi would set them down, and
`direct_m` and `on_foot_m` are their whole trip's length. The rows are `EMPTY` unless they ride."""

LOG_ROW = np.dtype(
    [
        *[(name, _WHOLE) for name in ("shift", "kind", "place")],
        *[(name, _REAL) for name in ("x", "y", "arrives", "begins", "leaves", "metres")],
    ]
)
"""Where a vehicle starts, stops, turns or ends. `begins` is when boarding does, `place` is the
space's number, and `metres` are driven from the row before."""

SHIFT = np.dtype(
    [
        *[(name, _WHOLE) for name in ("day", "vehicle", "seats", "chairs")],
        *[(name, _REAL) for name in ("start", "end")],
    ]
)
"""A shift as it was planned, with no overtime. `vehicle` counts from 0."""


@dataclass(frozen=True, eq=False)
class Events:
    """The record of a simulation: each request's answer, and each vehicle's log and shifts."""

    answers: Any
    """An `ANSWER` for each rider, in the order of the trips."""
    log: Any
    """`LOG_ROW`s, by shift and then in the order driven."""
    shifts: Any
    """`SHIFT`s, by day, vehicle and start."""

    @cached_property
    def fingerprint(self) -> str:
        """A checksum of the outcomes and times, which tells two different runs apart."""
        digest = hashlib.sha256(self.answers["outcome"].tobytes())
        digest.update(self.log["leaves"].tobytes())
        return digest.hexdigest()


@dataclass(frozen=True)
class Refusal:
    """A reason for which a request is refused."""

    code: str
    """What the `reason` column of a file says."""
    label: str
    cure: str


REFUSALS = {
    OUTSIDE_HOURS: Refusal(
        "outside the hours",
        "Outside the service hours",
        "No vehicle is on duty at that time. Lengthen the service hours or the shifts.",
    ),
    NO_VEHICLE_FITS: Refusal(
        "no vehicle fits",
        "No vehicle fits",
        "No vehicle on duty has the seats or the wheelchair space. Give vehicles more of them.",
    ),
    NONE_NEAR: Refusal(
        "none near enough",
        "No vehicle near enough",
        "No vehicle could have come in time. Allow a longer wait, take bookings earlier, or add "
        "vehicles.",
    ),
    ALL_BUSY: Refusal(
        "all busy",
        "All vehicles busy",
        "The vehicles within reach were full, or bound by promises to others. Add vehicles or "
        "seats, or allow a longer journey.",
    ),
}
"""The reason for each `outcome` that is a refusal."""
