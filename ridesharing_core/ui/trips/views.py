"""The views of the Trips page, to which other pages lead."""

from dataclasses import dataclass
from typing import ClassVar

from ridesharing_core.ui import state

MAKE = "make"
SERVICE_AREA = "service_area"
VIEWS = {
    "trips": "Trips",
    MAKE: "Make trips",
    SERVICE_AREA: "Service area",
    "streets": "Streets and stops",
    "speeds": "Travel times",
}


@dataclass(frozen=True)
class TripsView:
    key: ClassVar[str] = "trips"
    is_work: ClassVar[bool] = False

    view: str = "trips"


def show(view: str) -> None:
    """Go to a view of the Trips page, from a callback on any page."""
    state.choose(TripsView, view=view)
    state.go_to("trips")
