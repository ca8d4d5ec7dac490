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
    """Return the overlay that lets the planner draw outlines, or else pick areas."""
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
    """Return the service area after an event from the map.

    Parameters
    ----------
    area
        The service area so far, if any.
    event
        What the map gives to its `on_pick`. A finished drawing sends its `corners` in degrees. A
        click sends the latest `clicks`, each a rising number and an area's row. Earlier clicks are
        sent again because, of several that are made while the page runs, only the last arrives.
    keeps
        Which trips a new service area serves, as a key of `KEEPS`.
    areas
        The areas that can be picked.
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
        is_new = number > scratch.get("last_click", 0)
        if areas is not None and is_new and 0 <= row < len(areas):
            scratch["last_click"] = number
            shape = areas.shapes[[int(row)]]
            # A click takes out an area that is in, and adds one that is not.
            if covered_by(area, shape)[0]:
                area = redrawn(area, (), shape, keeps)
            else:
                area = redrawn(area, shape, (), keeps)
    if 3 <= len(corners) <= _MAX_CORNERS and (np.abs(corners) <= [180, 90]).all():
        return redrawn(area, [shapely.Polygon(corners)], (), keeps)
    if len(corners):
        state.toast(f"An outline takes 3 to {_MAX_CORNERS:,} corners, all on the map.")
    return area
