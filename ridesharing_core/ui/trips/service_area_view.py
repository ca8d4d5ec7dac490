"""The view in which a service area is picked from areas, or drawn. It needs no result."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, ClassVar

import numpy as np
import shapely
import streamlit as st
from pyproj import Geod

from ridesharing_core.areas.filtering import covered_by, left_out_sentence, redrawn, unfiltered
from ridesharing_core.areas.polygons import Areas
from ridesharing_core.geography.service_area import KEEPS
from ridesharing_core.render import formats
from ridesharing_core.render.map.scene import Scene
from ridesharing_core.render.places.maps import service_area_map
from ridesharing_core.render.places.results import service_area_layer
from ridesharing_core.render.places.thematic import ThematicMap, thematic_scene
from ridesharing_core.render.report.document import Tile, Tiles
from ridesharing_core.trips.trips import Trips, Within
from ridesharing_core.ui import state, widgets
from ridesharing_core.ui.answers import show_answer
from ridesharing_core.ui.blocks import show_tiles
from ridesharing_core.ui.explore.details import no_riders
from ridesharing_core.ui.jobs import cached
from ridesharing_core.ui.layer_picker import areas_in_use, layer_picker, layer_uploader
from ridesharing_core.ui.map.area_editing import edited, editing_overlay
from ridesharing_core.ui.map.component import show_map
from ridesharing_core.ui.map.files import layer_files, offer_map_files, picture_files

_MAX_NAMES = 5000
_NAME = "service_area"


@dataclass(frozen=True)
class AreaEditing:
    key: ClassVar[str] = "places"
    """Earlier releases had this view on the Places page."""
    is_work: ClassVar[bool] = False

    keeps: str = "stay"
    """For the next service area. One that exists has its own."""
    draws: bool = False


def service_area_view() -> None:
    """Draw the service area's controls beside the map on which it is made."""
    trips = state.inputs().riders
    if not len(unfiltered(trips)):
        no_riders()
        return
    draws = state.options(AreaEditing).draws
    areas = None if draws else areas_in_use(trips)
    panel, ground = st.columns([2, 3], gap="large")
    with panel:
        _say_what_is_left_out(trips)
        widgets.segments(
            "places_draws",
            "Make the service area by",
            {False: "Picking areas", True: "Drawing"},
            draws,
            state.chooser(AreaEditing, "draws"),
            label_visibility="visible",
        )
        with st.container():
            if areas is None:
                st.caption("Click its corners on the map, then Finish. Each outline adds to it.")
            else:
                layer_picker()
                layer_uploader()
                _by_name(areas)
        labels = {keeps: f"{words} it" for keeps, words in KEEPS.items()}
        widgets.select(
            "places_keeps", "Serve the trips that", labels, _present_filter(), _set_filter
        )
        if trips.within is not None:
            show_tiles(_tiles(trips.within))
            remove = partial(state.change, service_area=None)
            icon = ":material/close:"
            widgets.button("remove_area", "Remove the service area", remove, icon=icon)
    with ground:
        _map(trips, areas, draws)


def _say_what_is_left_out(trips: Trips) -> None:
    if trips.within is None:
        show_answer(["No trip is left out.", "Pick areas or draw an outline to serve only those."])
    elif len(trips):
        show_answer([left_out_sentence(trips)])
    else:
        show_answer([left_out_sentence(trips), "Add to it, or keep other trips."])


def _tiles(within: Within) -> Tiles:
    unit, metres = formats.long_unit(state.display().miles)
    outline = shapely.orient_polygons(within.area.shape)
    size = Geod(ellps="WGS84").geometry_area_perimeter(outline)[0] / metres**2
    return Tiles(
        [
            Tile("Trips kept", formats.count(within.kept)),
            Tile("Trips outside", formats.count(len(within.whole) - within.kept)),
            Tile("Size", f"{formats.number(size, 1)} {unit}²"),
        ]
    )


def _map(trips: Trips, areas: Areas | None, draws: bool) -> None:
    """Draw the map on which `areas` are picked, or on which outlines are drawn if `draws`."""

    def describe() -> tuple[ThematicMap, Scene]:
        picture = service_area_map(trips, areas)
        return picture, thematic_scene(picture)

    def on_pick(event: Any) -> None:
        state.change(
            service_area=edited(state.inputs().service_area, event, _present_filter(), areas)
        )

    picture, scene = cached("service_area_scene", (trips, areas), describe)
    sentence = left_out_sentence(trips)
    overlay = editing_overlay(draws) | {"caption": sentence}
    whole = unfiltered(trips)
    show_map(_NAME, scene, trips, overlay, on_pick, framed=whole, streets=state.inputs().streets)
    if trips.within is not None:
        layer = partial(service_area_layer, trips.within)
        pictures = picture_files(trips, _NAME, picture, sentence, whole=True)
        offer_map_files(_NAME, [*pictures, *layer_files(trips, _NAME, layer)])


def _present_filter() -> str:
    """Return which trips the service area serves, as a key of `KEEPS`."""
    area = state.inputs().service_area
    keeps = state.options(AreaEditing).keeps if area is None else area.keeps
    return keeps if keeps in KEEPS else AreaEditing.keeps


def _set_filter(keeps: str) -> None:
    state.choose(AreaEditing, keeps=keeps)
    if area := state.inputs().service_area:
        state.change(service_area=replace(area, keeps=keeps))


def _by_name(areas: Areas) -> None:
    """Draw a list from which the planner's own areas are picked by name.

    Areas that share a name, as the tracts of a neighbourhood do, are added and removed together.
    """
    area = state.inputs().service_area
    names = np.array(areas.names, object)
    if state.session().areas is None:
        return
    options = sorted(set(names))
    if len(options) > _MAX_NAMES:
        return
    inside = cached("picked_areas", (area, areas), lambda: covered_by(area, areas.shapes))
    # A name counts as picked only if all of its areas are inside.
    whole = set(names[inside]) - set(names[~inside])

    def choose(picked: tuple[str, ...]) -> None:
        added = areas.shapes[np.isin(names, list(set(picked) - whole))]
        removed = areas.shapes[np.isin(names, list(whole - set(picked)))]
        state.change(
            service_area=redrawn(state.inputs().service_area, added, removed, _present_filter())
        )

    widgets.multiselect(
        "places_named",
        "In the service area",
        {name: name for name in options},
        sorted(whole),
        choose,
        placeholder="Click the map, or type a name",
    )
