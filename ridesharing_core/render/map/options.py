"""What a planner may choose about the map."""

import math
from dataclasses import dataclass

COLOURINGS = {
    "size": "Group size",
    "saving": "Saving",
    "walk": "Longest walk",
    "delay": "Longest delay",
}
SWITCHES = (
    "flows",
    "rides",
    "bundles",
    "stops",
    "walks",
    "origins",
    "destinations",
    "cells",
    "absent",
    "listed",
    "refused",
    "declined",
)


@dataclass(frozen=True)
class MapOptions:
    colouring: str = "size"
    sizes: tuple[int, ...] = ()
    """The car sizes to draw; all of them if empty."""
    losers_only: bool = False
    blocking: bool = False
    """Whether to draw the group with which the selected rider would rather ride."""
    example: bool = True
    """Whether a typical ride stands in while no rider is selected."""


@dataclass(frozen=True)
class MapPosition:
    longitude: float
    latitude: float
    zoom: float
    hidden: tuple[str, ...] = ()
    """The layer switches that are off."""

    def __post_init__(self) -> None:
        on_earth = math.isfinite(self.longitude) and abs(self.latitude) <= 90
        if not (on_earth and 0 <= self.zoom <= 22 and set(self.hidden) <= set(SWITCHES)):
            raise ValueError("No map has this position.")
