"""The functions that compiled searches may call on a service.

When a call is compiled, it is bound to the function of the same name in the module that defines the
`ProblemData` subclass passed to it. The search is therefore written once, and costs no indirect
call.

Every service is imported here, because compiled code is cached by the source of all that it
imports. A group is the first `size` riders of an array, in any order. Costs are in metres of
driving.
"""

import sys
from collections.abc import Callable
from importlib import import_module
from typing import Any, TypeVar

from numba.extending import overload

from ridesharing_core.model.parameters import SPECS
from ridesharing_core.model.problem import SOLO, ProblemData
from ridesharing_core.model.service import Service
from ridesharing_core.support.arrays import Floats, Ints, Singles
from ridesharing_core.support.compiled import INNER_OPTIONS, inlined, inner
from ridesharing_core.support.simd import Lanes

Function = TypeVar("Function", bound=Callable[..., Any])

_MODULES = {key: import_module(f"{__package__}.{key}") for key in SPECS["service"].choices}
SERVICES: dict[str, type[Service]] = {
    key: getattr(module, key.title().replace("_", "")) for key, module in _MODULES.items()
}

SKETCH: int = max(getattr(module, "SKETCH", 0) for module in _MODULES.values())
"""Room for any service's *sketch*: what it stores about a ride in order to add a rider quickly. A
sketch's first number says how many numbers are in use."""


def _by_service(declaration: Function) -> Function:
    """Make compiled calls of `declaration` go to the service's function of the same name."""

    def choose(data: Any, *others: Any) -> Any:
        function = getattr(sys.modules[data.instance_class.__module__], declaration.__name__)
        return lambda *arguments: function(*arguments)

    options = INNER_OPTIONS | {"forceinline": True}
    overload(declaration, jit_options=options, strict=False)(choose)
    return declaration


@_by_service
def can_grow(data: ProblemData, group: Ints, size: int) -> bool:
    """Whether a group keeps the rules that every part of a feasible ride keeps too."""
    raise NotImplementedError


@_by_service
def extend(
    data: ProblemData, group: Ints, size: int, parent: Floats, limit: float, sketch: Floats
) -> tuple[float, float, float]:
    """Estimate a group from `parent`, the sketch of all but its last rider, and fill `sketch`.

    Gives the cost, the drive, and the metres by which it breaks a cap (0 or less if none). A
    larger group may keep a cap that this one breaks. A cost over `limit` may be given as infinite.
    """
    raise NotImplementedError


@_by_service
def estimate(data: ProblemData, group: Ints, size: int, limit: float) -> float:
    """Estimate the cost of two or more riders: infinite if they break a cap, maybe if over `limit`.

    It is at most 0.01% too low, and never too high. This and `exact_cost` are asked only where
    `estimates_are_costs`, so another service need not have them.
    """
    raise NotImplementedError


@_by_service
def guess_joining(
    data: ProblemData, nearby: Singles, members: Ints, size: int, first: int
) -> tuple[Lanes, Lanes, Lanes]:
    """Guess what `extend` would return for each of eight riders, to choose whom to try.

    `members`, of whom the anchor is the first, and the eight from `first` on, are places in a table
    of `nearby` riders (see `NEARBY_ROW`). A service with no cheap guess gives zeros.
    """
    raise NotImplementedError


@_by_service
def exact_cost(data: ProblemData, group: Ints, size: int) -> float:
    """Return the exact cost, C(S), of a group that keeps the caps."""
    raise NotImplementedError


@_by_service
def keeps_guarantee(data: ProblemData, group: Ints, size: int) -> bool:
    """Whether the guaranteed rule leaves nobody worse off. Asked where `estimates_are_costs`."""
    raise NotImplementedError


@inlined
def estimate_within_caps(data: ProblemData, group: Ints, size: int, limit: float) -> float:
    """Return `estimate` for a group of any size, including none or one."""
    if size <= 1:
        return float(data.riders[group[0], SOLO]) if size else 0.0
    return estimate(data, group, size, limit)


@inner
def keeps_other_rules(data: ProblemData, group: Ints, size: int) -> bool:
    """Whether a group that keeps the caps may form."""
    if size <= 1:
        return True
    if not can_grow(data, group, size):
        return False
    return not data.guarantee or keeps_guarantee(data, group, size)
