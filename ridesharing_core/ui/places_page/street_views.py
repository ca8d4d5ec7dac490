"""The views of what is on the streets: volumes over the whole period, and playback through it."""

from functools import partial

import pandas as pd
import streamlit as st

from ridesharing_core.plan.places.movements import movements_of
from ridesharing_core.plan.places.volumes import by_street, street_volumes
from ridesharing_core.render.map.map_options import MapOptions
from ridesharing_core.render.map.scene import MOST_RIDERS_DRAWN, Scene
from ridesharing_core.render.places import place_charts, place_maps, place_words
from ridesharing_core.render.places.place_results import movement_layer, volume_layer
from ridesharing_core.ui import state, widgets
from ridesharing_core.ui.answers import figure_table
from ridesharing_core.ui.chart_downloads import show_chart
from ridesharing_core.ui.jobs import computed
from ridesharing_core.ui.map.component import scene_of
from ridesharing_core.ui.places_page.place_choices import Choices, choices, chooser
from ridesharing_core.ui.places_page.view_layout import ViewLayout
from ridesharing_core.ui.trips_page import views


def volumes_view(layout: ViewLayout) -> None:
    """The vehicles on each street, against everyone riding alone. It needs a network."""
    plan, view, miles = layout.plan, choices().volumes, state.display().miles
    view = view if view in place_maps.VOLUME_VIEWS else Choices.volumes
    if plan.network is None:
        layout.show_finding("Street volumes need a street network.")
        with layout.panel:
            widgets.button("choose_streets", "Choose streets", partial(views.show, "streets"))
        layout.show_scene(scene_of(plan, MapOptions(), "places"), "Rides, on straight lines")
        return
    work = partial(street_volumes, plan)
    volumes = computed("volumes", plan.solution.rides, work, "Routing the rides")
    layout.show_finding(place_words.volumes_finding(volumes, miles))
    picture = layout.show_thematic_map(
        (volumes, view), lambda: place_maps.volumes_map(volumes, view), place_words.VOLUMES_ASSUME
    )
    with layout.panel:
        widgets.radio("places_volumes", "Show", place_maps.VOLUME_VIEWS, view, chooser("volumes"))
        if len(cells := place_words.streets_in_words(by_street(volumes), miles)):
            figure_table(list(cells), cells.to_numpy().tolist())
        st.caption(place_words.VOLUMES_ASSUME)
    layer = partial(volume_layer, plan, volumes)
    layout.offer_downloads(
        "street_volumes", picture, place_words.VOLUMES_ASSUME, lambda: volumes.table, layer
    )


def playback_view(layout: ViewLayout) -> None:
    """Vehicles and walkers through time, played in the browser."""
    plan = layout.plan
    key = plan.solution, plan.fleet and plan.fleet.shared

    def build() -> tuple[Scene, pd.DataFrame]:
        scene = place_maps.playback_scene(movements_of(plan, MOST_RIDERS_DRAWN))
        return scene, movements_of(plan).under_way()

    scene, counts = computed("playback", key, lambda _: build(), "Following the rides")
    layout.show_finding(place_words.playback_finding(plan, counts))
    layout.show_scene(scene, "Vehicles and riders on foot")
    with layout.panel:
        if (plan.trips.minutes is not None and plan.fleet is None) or choices().empty_drives:
            widgets.toggle(
                "places_empty_drives",
                "Empty drives between rides",
                choices().empty_drives,
                chooser("empty_drives"),
                help="Gives the rides to the fewest vehicles, as the Vehicles page does.",
            )
        show_chart(*place_charts.under_way_chart(plan, counts), "Under way")
        ways = "straight lines" if plan.network is None else "their routes"
        st.caption(
            f"Everyone moves along {ways} at an even pace. A vehicle shows from its first "
            "pick-up to its last drop-off; riders show while they walk or wait."
        )
    layout.offer_downloads("movements", layer=lambda: movement_layer(plan, movements_of(plan)))
