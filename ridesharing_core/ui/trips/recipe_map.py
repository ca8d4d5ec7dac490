"""The map of a recipe: where its trips fall, and where its area and hubs are drawn."""

import math
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ridesharing_core.areas.polygons import Areas, ends_in_degrees, polygons_of
from ridesharing_core.demand.zones import Zones
from ridesharing_core.geography.crs import DEGREES
from ridesharing_core.geography.service_area import ServiceArea
from ridesharing_core.render import palette
from ridesharing_core.render.map.tooltips import fact
from ridesharing_core.render.places.thematic import (
    MapClass,
    ThematicMap,
    Theme,
    boundary_theme,
    thematic_scene,
)
from ridesharing_core.streets.network import Network
from ridesharing_core.support.arrays import Floats
from ridesharing_core.trips.trips import LONLAT_COLUMNS, Trips
from ridesharing_core.ui import widgets
from ridesharing_core.ui.jobs import cached
from ridesharing_core.ui.map.area_editing import edited
from ridesharing_core.ui.map.component import show_map
from ridesharing_core.ui.trips.recipe_draft import RecipeDraft

_HEIGHT = 430
_MAX_TRIPS_SHOWN = 5000
_FRAMING_POINTS = 500
_TOWN_DEGREES = 0.04
"""How far the first view reaches around a town that was searched for."""
_TOOLS = {"draw": "Draw the area", "pick": "Pick zones", "hub": "Place a station"}
_HINTS = {
    "draw": "",
    "pick": "Click a zone to add it to the area, or to take it out.",
    "hub": "Click where the station or other hub is.",
}


def show_recipe_map(draft: RecipeDraft, trips: Trips | None) -> None:
    """Draw the map of a recipe, under the choice of what a click on it does."""
    zones: Zones | None = draft["zones"]
    # Only polygons can be picked, not points.
    can_pick = zones is not None and (shapely.get_dimensions(zones.shapes) == 2).all()
    tools = dict(_TOOLS)
    if not can_pick:
        del tools["pick"]
    tool = draft.tool if draft.tool in tools else "draw"
    widgets.segments("make_tool", "On the map", tools, tool, partial(setattr, draft, "tool"))

    # The view stays as the planner left it while they draw, so the area does not frame it.
    ground = zones, draft.streets, draft.centre
    frame = cached("recipe_frame", ground, lambda: _frame(draft))
    drawn = zones, draft["homes"], draft["area"], draft["hubs"], trips
    scene = cached("recipe_scene", drawn, lambda: thematic_scene(_picture(draft, trips)))
    overlay = {
        "height": _HEIGHT,
        "label": "Map of the trips. Arrow keys pan; plus and minus zoom. Enter clicks the centre.",
        "draws": tool == "draw",
        "toggles": tool == "pick",
        "pins": tool == "hub",
        "hint": _HINTS[tool],
        "zoom_request": frame.fingerprint,
    }
    show_map("recipe", scene, frame, overlay, partial(_on_map, draft), streets=draft.streets)


def _frame(draft: RecipeDraft) -> Trips:
    """Return stand-in trips that cover the place, since a map is framed by trips."""
    streets: Network | None = draft.streets
    lonlat: Floats
    if streets is not None:
        lonlat = streets.lonlat
    elif draft["zones"] is not None:
        lonlat = shapely.get_coordinates(shapely.centroid(draft["zones"].shapes))
    elif draft.centre is not None:
        lonlat = np.array(draft.centre) + _TOWN_DEGREES * np.array([[-1, -1], [1, 1]])
    else:
        lonlat = shapely.get_coordinates(draft["area"])
    some = lonlat[:: max(1, len(lonlat) // _FRAMING_POINTS)]
    ends = np.hstack([some, some])
    return Trips(pd.DataFrame(ends, columns=LONLAT_COLUMNS), ends, None, DEGREES)


def _picture(draft: RecipeDraft, trips: Trips | None) -> ThematicMap:
    """Return the map of the recipe's zones, trips, area and hubs."""
    themes = []
    note = ""
    if draft["zones"] is not None:
        themes.append(_zone_theme(draft["zones"], draft["homes"]))
    if trips is not None:
        step = math.ceil(len(trips) / _MAX_TRIPS_SHOWN)
        ends = shapely.points(ends_in_degrees(trips)[::step].reshape(-1, 2))
        classes = [MapClass("Starts", palette.ORIGIN, 2), MapClass("Ends", palette.DESTINATION, 2)]
        themes.append(Theme("dots", "", ends, np.arange(len(ends)) % 2, classes))
        if step > 1:
            note = f"An even sample of {len(ends) // 2:,} of {len(trips):,} trips."
    if draft["area"] is not None:
        themes.append(boundary_theme(ServiceArea(draft["area"])))
    if hubs := draft["hubs"]:
        station = [MapClass("Station or hub", palette.ACCENT, 7)]
        themes.append(Theme("dots", "", shapely.points(hubs), np.zeros(len(hubs), int), station))
    return ThematicMap("Where the synthetic trips start and end", themes, note)


def _zone_theme(zones: Zones, homes: str | None) -> Theme:
    """Return the zones as blank polygons with tooltips, or as dots if any is a point."""
    index = np.zeros(len(zones), int)
    if (shapely.get_dimensions(zones.shapes) == 0).any():
        centres = [MapClass("Zone centres", palette.ALONE, 1.2)]
        return Theme("dots", "", shapely.centroid(zones.shapes), index, centres)
    tooltips = {
        "noun": "",
        "names": [f"Zone {number + 1}" for number in range(len(zones))],
        "facts": [fact("Residents", zones.numbers[homes])] if homes in zones.numbers else [],
        "rows": np.arange(len(zones), dtype=np.int32),
    }
    blank = [MapClass("", palette.PAPER, faint=True)]
    return Theme("areas", "", zones.shapes, index, blank, tooltips)


def _on_map(draft: RecipeDraft, event: Any) -> None:
    """Add a hub if the map sends a `pin`. Any other event changes the area."""
    pin = event.get("pin") if isinstance(event, dict) else None
    if isinstance(pin, list) and [type(each) for each in pin] == [float, float]:
        draft.set(hubs=(*draft["hubs"], (round(pin[0], 5), round(pin[1], 5))))
        return
    zones: Zones | None = draft["zones"]
    pickable = None
    if zones is not None:
        pickable = Areas(
            zones.name, polygons_of(zones.shapes), np.arange(len(zones)), pd.DataFrame()
        )
    area = None if draft["area"] is None else ServiceArea(draft["area"])
    area = edited(area, event, areas=pickable)
    draft.set(area=None if area is None else area.shape)
