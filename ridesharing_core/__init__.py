"""Plan shared rides with meeting points, and split their fares.

Only the names in `__all__` are public.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ridesharing_core.version import __version__

if TYPE_CHECKING:
    from ridesharing_core.model.parameters import Parameters
    from ridesharing_core.plan.on_demand.simulating import simulate
    from ridesharing_core.plan.on_demand.simulation import Simulation
    from ridesharing_core.plan.plan import Plan
    from ridesharing_core.plan.solving import solve
    from ridesharing_core.streets.reading import read_streets
    from ridesharing_core.support.errors import RidesharingError
    from ridesharing_core.trips.reader import read_trips
    from ridesharing_core.trips.trips import Trips

__all__ = [
    "Parameters",
    "Plan",
    "RidesharingError",
    "Simulation",
    "Trips",
    "__version__",
    "read_streets",
    "read_trips",
    "simulate",
    "solve",
]

# Imported on first use, so that the command line starts without loading the engine.
_HOMES = {
    "Parameters": "model.parameters",
    "Plan": "plan.plan",
    "RidesharingError": "support.errors",
    "Simulation": "plan.on_demand.simulation",
    "Trips": "trips.trips",
    "read_streets": "streets.reading",
    "read_trips": "trips.reader",
    "simulate": "plan.on_demand.simulating",
    "solve": "plan.solving",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
