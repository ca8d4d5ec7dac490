"""Where the planner is looking on the Vehicles page."""

from dataclasses import dataclass
from typing import ClassVar

from ridesharing_core.ui import state

VIEWS = {"results": "Fleet and budget", "shifts": "Shifts and depot"}


@dataclass(frozen=True)
class VehiclesView:
    key: ClassVar[str] = "vehicles"
    is_work: ClassVar[bool] = False

    view: str = "results"
    vehicle: int | None = None
    """Counted from 1. The busiest is shown until the planner picks one."""
    day: int = 1
    places: str = "depot"
    """What a click on the map of shifts puts there."""


def show_shifts() -> None:
    """Go to the view of shifts and depot, from a callback on any page."""
    state.choose(VehiclesView, view="shifts")
    state.go_to("vehicles")
