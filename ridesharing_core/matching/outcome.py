"""The results of a search: the plan's groups, what is proven about them, and its progress."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from ridesharing_core.model.parameters import TOLERANCE
from ridesharing_core.support.arrays import Ints

Effort = Literal["quick", "best"]


class BoundError(ArithmeticError):
    """A lower bound lies above the cost of a plan, so one of them is wrong. It is a bug."""


def closes_gap(bound: float | None, cost: float) -> bool:
    """Whether a lower bound proves a plan of this cost optimal. Raises `BoundError` if above it."""
    # The relative part allows for the rounding of a sum over many rides.
    rounding = TOLERANCE + 1e-12 * cost
    if bound is not None and bound > cost + rounding:
        raise BoundError(f"A lower bound of {bound!r} m lies above a plan that costs {cost!r} m.")
    return bound is not None and bound >= cost - rounding


@dataclass(frozen=True)
class Proof:
    """How a plan was found, and what is known about its distance from the optimum."""

    effort: Effort = "quick"
    lower_bound: float | None = None
    """No plan costs less, in metres of driving. None where no bound was computed."""
    stopped: bool = False
    """Whether a clock or the user ended the search, so that another run may differ."""
    note: str = ""
    """Why there is no bound, or only a weak one."""


@dataclass(frozen=True, eq=False)
class Outcome:
    """Who rides with whom, and what is proven about it."""

    groups: Ints
    """Every rider once, in rows as wide as the seats."""
    proof: Proof


@dataclass(frozen=True)
class Step:
    """The state of a search that improves and proves, in metres of driving."""

    fraction: float
    seconds: float
    cost: float
    lower_bound: float | None
    doing: str


OnStep = Callable[[Step], None]
