"""The view in which a service area is picked from areas, or drawn."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import shapely
import streamlit as st

from ridesharing_core.render import formats
from ridesharing_core.render.places import place_maps
from ridesharing_core.render.places.place_results import service_area_layer
from ridesharing_core.trips.areas import Areas
from ridesharing_core.trips.service_area import (
    KEEPS,
    before_the_cut,
    covered_by,
    left_out_sentence,
    redrawn,
)
from ridesharing_core.ui import state, widgets
from ridesharing_core.ui.answers import figure_table
from ridesharing_core.ui.jobs import cached
from ridesharing_core.ui.places_page.layer_picker import layer_picker
from ridesharing_core.ui.places_page.place_choices import Choices, choices, chooser
from ridesharing_core.ui.places_page.view_layout import ViewLayout

_MOST_CORNERS, _MOST_NAMES, _MOST_CLICKS = 2000, 5000, 100


def view(layout: ViewLayout) -> None:
    """Pick or draw the service area, and show the trips that it keeps."""
    plan, chosen, area = layout.plan, choices(), state.inputs().service_area
    areas = None
    with layout.panel:
        widgets.radio(
            "places_draws",
            "Make the service area by",
            {False: "Picking areas", True: "Drawing"},
            chosen.draws,
            chooser("draws"),
            horizontal=True,
        )
        if chosen.draws:
            st.caption("Click its corners on the map, then Finish. Each outline adds to the area.")
        else:
            areas = layer_picker(before_the_cut(plan.given))
            _by_name(areas)
        labels = {keeps: f"{words} it" for keeps, words in KEEPS.items()}
        widgets.select("places_keeps", "Plan the trips that", labels, _keeps(), _keep)
    nobody = " Add to it, or keep other trips." * (not len(plan.trips))
    layout.show_finding(
        left_out_sentence(plan.trips) + nobody
        or "Every trip is planned. Pick areas or draw an outline to plan only the trips in it."
    )
    picture = layout.show_thematic_map(
        (plan.given, areas),
        lambda: place_maps.service_area_map(plan.given, areas),
        on_pick=partial(_on_map, areas),
        draws=chosen.draws,
        toggles=True,
        hint="Click an area to add it, or to take it out." * (not chosen.draws),
    )
    if area is None:
        return
    summary, miles = plan.summary, state.display().miles
    with layout.panel:
        remove = partial(state.change, service_area=None)
        widgets.button("remove_area", "Remove the service area", remove, icon=":material/close:")
        driven = [1000 * summary[key] for key in ("solo_vehicle_km", "vehicle_km")]
        rows = [
            ["Rides", *(formats.count(summary[key]) for key in ("cars_if_alone", "cars"))],
            ["Distance driven", *(formats.distance(metres, miles) for metres in driven)],
        ]
        figure_table([formats.count(len(plan.trips), "rider"), "Alone", "Sharing"], rows)
    layout.offer_downloads("service_area", picture, layer=partial(service_area_layer, plan))


def _keeps() -> str:
    area = state.inputs().service_area
    keeps = choices().keeps if area is None else area.keeps
    return keeps if keeps in KEEPS else Choices.keeps


def _keep(keeps: str) -> None:
    state.choose(Choices, keeps=keeps)
    if area := state.inputs().service_area:
        state.change(service_area=replace(area, keeps=keeps))


def _change(added: Any = (), removed: Any = ()) -> None:
    state.change(service_area=redrawn(state.inputs().service_area, added, removed, _keeps()))


def _by_name(areas: Areas) -> None:
    """Areas that share a name, as the tracts of a neighbourhood do, come and go together."""
    area, names = state.inputs().service_area, np.array(areas.names, object)
    if state.session().areas is None or len(options := sorted(set(names))) > _MOST_NAMES:
        return
    inside = cached("picked_areas", (area, areas), lambda: covered_by(area, areas.shapes))
    whole = sorted(set(names[inside]) - set(names[~inside]))

    def choose(picked: tuple[str, ...]) -> None:
        added, removed = set(picked) - set(whole), set(whole) - set(picked)
        _change(*(areas.shapes[[name in each for name in names]] for each in (added, removed)))

    widgets.multiselect(
        "places_named",
        "In the service area",
        {name: name for name in options},
        whole,
        choose,
        placeholder="Click the map, or type a name",
    )


def _on_map(areas: Areas | None, event: Any) -> None:
    """A finished drawing sends its `corners`, and a click the latest `clicks` on areas.

    Each is a rising number and a row. They are sent again, since of several that are made while the
    page runs only the last arrives.
    """
    if not isinstance(event, dict):
        return
    try:
        corners, clicks = (
            np.array(event.get(name, []), float).reshape(-1, 2) for name in ("corners", "clicks")
        )
    except (TypeError, ValueError):
        return
    scratch = state.scratch()
    for number, row in clicks[-_MOST_CLICKS:]:
        if areas is not None and number > scratch.get("last_click", 0) and 0 <= row < len(areas):
            scratch["last_click"] = number
            shape = areas.shapes[[int(row)]]
            is_in = covered_by(state.inputs().service_area, shape)[0]
            _change(*(((), shape) if is_in else (shape, ())))
    if 3 <= len(corners) <= _MOST_CORNERS and (np.abs(corners) <= [180, 90]).all():
        _change([shapely.Polygon(corners)])
    elif len(corners):
        state.toast(f"An outline takes 3 to {_MOST_CORNERS:,} corners, all on the map.")
