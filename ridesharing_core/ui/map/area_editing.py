"""Making a service area on a map: by clicking areas in and out, or by drawing outlines."""

from typing import Any

import numpy as np
import shapely

from ridesharing_core.areas.filtering import covered_by, redrawn
from ridesharing_core.areas.polygons import Areas
from ridesharing_core.geography.service_area import ServiceArea
from ridesharing_core.ui import state

_MAX_CORNERS = 2000
_MAX_CLICKS = 100


def editing_overlay(draws: bool) -> dict[str, Any]:
    """What `show_map` needs to let the planner draw outlines, or else pick areas."""
    title = "The service area"
    return {
        "title": title,
        "topic": title,
        "label": f"Map. {title}. Arrow keys pan; plus and minus zoom. Enter clicks the centre.",
        "draws": draws,
        "toggles": True,
        "hint": "" if draws else "Click an area to add it, or to take it out.",
    }


def edited(
    area: ServiceArea | None, event: Any, keeps: str = "stay", areas: Areas | None = None
) -> ServiceArea | None:
    """The area after what such a map gives to its `on_pick`. `areas` are those that can be picked.

    A finished drawing sends its `corners`, and a click the latest `clicks` on areas. Each click is
    a rising number and a row. They are sent again, since of several that are made while the page
    runs only the last arrives.
    """
    if not isinstance(event, dict):
        return area
    try:
        corners = np.array(event.get("corners", []), float).reshape(-1, 2)
        clicks = np.array(event.get("clicks", []), float).reshape(-1, 2)
    except (TypeError, ValueError):
        return area
    scratch = state.scratch()
    for number, row in clicks[-_MAX_CLICKS:]:
        if areas is not None and number > scratch.get("last_click", 0) and 0 <= row < len(areas):
            scratch["last_click"] = number
            shape = areas.shapes[[int(row)]]
            if covered_by(area, shape)[0]:
                area = redrawn(area, (), shape, keeps)
            else:
                area = redrawn(area, shape, (), keeps)
    if 3 <= len(corners) <= _MAX_CORNERS and (np.abs(corners) <= [180, 90]).all():
        return redrawn(area, [shapely.Polygon(corners)], (), keeps)
    if len(corners):
        state.toast(f"An outline takes 3 to {_MAX_CORNERS:,} corners, all on the map.")
    return area
