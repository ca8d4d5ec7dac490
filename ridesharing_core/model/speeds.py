"""Driving speeds that vary by the hour, by a leg's length and by street.

A drive has a *base* length: the metres of ordinary road that take as long to drive. On streets it
is the sum of each edge's length times its *slowness*; on straight lines, a concave `Curve` of the
leg's length. Each hour's speed says how fast base metres go by.
"""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np

from ridesharing_core.model.parameters import SPECS
from ridesharing_core.support.arrays import Floats
from ridesharing_core.support.caches import cached_property
from ridesharing_core.support.clock import HOURS_A_DAY
from ridesharing_core.support.errors import RidesharingError

LIMITS = "limits"
FIT = "fit"
TABLE = "table"

BENDS_M = (400.0, 1500.0, 4000.0, 10_000.0)
"""The lengths past which a leg on straight lines may go faster."""
Curve = tuple[float, float, float, float, float]
"""The weights of a leg's length cut off at each of `BENDS_M`, and of its whole length."""
STRAIGHT: Curve = (0.0, 0.0, 0.0, 0.0, 1.0)

ORDINARY_LIMIT_KMH = 50.0
"""The limit of a street whose slowness is 1."""
MIN_SLOWNESS = 0.01
MAX_SLOWNESS = 60.0

FORMAT = "ridesharing speeds"
_FORMAT_VERSION = 1
_THOUSANDTHS = np.dtype("<u2")


@dataclass(frozen=True)
class Speeds:
    """The speeds in force, in place of `drive_speed`. Equal speeds compare and hash alike."""

    source: str
    """`LIMITS`, `FIT` or `TABLE`."""
    hourly: tuple[float, ...]
    """km/h along an ordinary road in each hour of the day. Limits go by `speed_factor` too."""
    by_length: tuple[float, ...] = ()
    """On straight lines, the slowness of a leg up to each of `BENDS_M`, and beyond the last."""
    detour_factor: float | None = None
    """The one with which `by_length` was fitted. Its times do not follow the parameter."""
    by_street: bytes = field(default=b"", repr=False)
    """Each edge's slowness, from `packed_slowness`."""
    network: str = ""
    """The fingerprint of the network that has those edges."""
    holds_out: bool = False
    """Whether the fit left some trips aside, to be judged on."""
    notes: tuple[str, ...] = ()
    """Sentences on how they were made, which go with every result."""

    def __post_init__(self) -> None:
        if self.source not in (LIMITS, FIT, TABLE):
            raise RidesharingError(
                f"The source of speeds must be {LIMITS}, {FIT} or {TABLE}, not {self.source!r:.40}."
            )
        if len(self.hourly) != HOURS_A_DAY:
            raise RidesharingError(f"Give a speed for each of 24 hours, not {len(self.hourly)}.")
        hourly = tuple(
            SPECS["drive_speed"].checked(f"The speed at {hour:02}:00", speed)
            for hour, speed in enumerate(self.hourly)
        )
        object.__setattr__(self, "hourly", hourly)
        object.__setattr__(self, "by_length", tuple(map(float, self.by_length)))
        if self.detour_factor is not None:
            detour = SPECS["detour_factor"].checked("detour_factor", self.detour_factor)
            object.__setattr__(self, "detour_factor", detour)
        # Pruning rests on this: it makes a detour never quicker.
        steps = pairwise([MAX_SLOWNESS, *self.by_length, MIN_SLOWNESS])
        if len(self.by_length) not in (0, len(STRAIGHT)) or not all(a >= b for a, b in steps):
            raise RidesharingError(
                f"by_length must be {len(STRAIGHT)} numbers that never rise, from "
                f"{MAX_SLOWNESS:g} down to {MIN_SLOWNESS:g}. Fit the speeds again."
            )

    @classmethod
    def of_limits(cls) -> "Speeds":
        """Return the speeds at which each street is driven at its limit, times `speed_factor`."""
        return cls(LIMITS, (ORDINARY_LIMIT_KMH,) * HOURS_A_DAY)

    def with_hourly(self, hourly: Sequence[float]) -> "Speeds":
        """Return a copy with other hourly speeds. Lengths and streets keep their proportions."""
        edited = replace(self, hourly=tuple(hourly))
        if edited == self or not self.notes:
            return edited
        note = "The hourly speeds were edited afterwards."
        return replace(edited, notes=tuple(dict.fromkeys([*self.notes, note])))

    @property
    def name(self) -> str:
        """Where they come from, in a few words."""
        return {LIMITS: "the streets' limits", FIT: "fitted", TABLE: "by the hour"}[self.source]

    @property
    def curve(self) -> Curve:
        """`by_length` as a `Curve`: each weight is the drop in slowness at its bend."""
        if not self.by_length:
            return STRAIGHT
        a, b, c, d, beyond = self.by_length
        return a - b, b - c, c - d, d - beyond, beyond

    @property
    def street_slowness(self) -> Floats:
        return np.asarray(np.frombuffer(self.by_street, _THOUSANDTHS) / 1000)

    @cached_property
    def fingerprint(self) -> str:
        """A hash that is equal for speeds that give the same times, in any process."""
        values = [self.source, self.hourly, self.by_length, self.detour_factor, self.network]
        text = json.dumps([*values, self.holds_out])
        return hashlib.sha256(text.encode() + self.by_street).hexdigest()

    def to_dict(self) -> dict[str, Any]:
        """Return the speeds as plain JSON values."""
        return {
            "format": FORMAT,
            "format_version": _FORMAT_VERSION,
            "source": self.source,
            "notes": list(self.notes),
            "hourly_kmh": list(self.hourly),
            "by_length": list(self.by_length),
            "detour_factor": self.detour_factor,
            "holds_out": self.holds_out,
            "network": self.network,
            "by_street": self.street_slowness.tolist(),
        }

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> "Speeds":
        """Read what `to_dict` wrote. Compiled code trusts speeds, so all of it is checked."""
        try:
            if (values["format"], values["format_version"]) == (FORMAT, _FORMAT_VERSION):
                return cls(
                    source=values["source"],
                    hourly=tuple(values["hourly_kmh"]),
                    by_length=tuple(values["by_length"]),
                    detour_factor=values["detour_factor"],
                    by_street=packed_slowness(np.array(values["by_street"], np.float64)),
                    network=str(values["network"]),
                    holds_out=bool(values["holds_out"]),
                    notes=tuple(map(str, values["notes"])),
                )
        except RidesharingError:
            raise
        except (KeyError, TypeError, ValueError, OverflowError):
            pass
        raise RidesharingError(
            "These speeds are damaged, or from a newer release. Make them again with "
            "'ridesharing speeds'."
        )


def packed_slowness(slowness: Floats) -> bytes:
    """Pack each edge's slowness for `Speeds.by_street`; raise `ValueError` if out of range."""
    if slowness.ndim != 1 or not ((slowness >= MIN_SLOWNESS) & (slowness <= MAX_SLOWNESS)).all():
        raise ValueError("A slowness is out of range.")
    return np.rint(1000 * slowness).astype(_THOUSANDTHS).tobytes()


def cut_lengths(metres: Floats) -> Floats:
    """Return each length cut off at each bend, and whole, along a new last axis."""
    return np.asarray(np.minimum(metres[..., None], [*BENDS_M, np.inf]))


def base_lengths(curve: Curve, metres: Floats) -> Floats:
    """Return the base length of legs of these lengths."""
    base = curve[-1] * metres
    for bend, weight in zip(BENDS_M, curve, strict=False):
        if weight:
            base = base + weight * np.minimum(metres, bend)
    return base


def fitted_curve(metres: Floats, base: Floats, weights: Floats, min_legs: int = 20) -> Curve:
    """Fit a curve to legs' `base` lengths by weighted, non-negative least squares.

    It bends only where at least `min_legs` legs lie on either side.
    """
    from scipy.optimize import nnls

    longer = (metres[:, None] > BENDS_M).sum(axis=0)
    is_used = np.append(np.minimum(longer, len(metres) - longer) >= min_legs, True)
    # However long a leg is, it goes at most ten times as fast as the average one.
    floor = 0.1 * base.sum() / metres.sum()
    columns = cut_lengths(metres)[:, is_used]
    # The Cholesky factor of the normal equations gives the same fit from five rows at most.
    weighted = columns.T * weights
    square = weighted @ columns
    root = np.linalg.cholesky(square + 1e-12 * np.diag(square.diagonal()))
    target = np.linalg.solve(root, weighted @ (base - floor * metres))
    found = np.zeros(len(STRAIGHT))
    found[is_used] = nnls(root.T, target)[0]
    a, b, c, d, whole = found.tolist()
    return a, b, c, d, whole + float(floor)
