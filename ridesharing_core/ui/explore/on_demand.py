"""Explore for a simulation: what the fleet delivers, its map, and one rider's journey."""

from dataclasses import asdict, dataclass
from functools import partial
from typing import Any, ClassVar

import streamlit as st

from ridesharing_core.analyses import what_helps
from ridesharing_core.analyses.analysis import Subject
from ridesharing_core.plan.on_demand.simulation import Simulation
from ridesharing_core.plan.result import Result
from ridesharing_core.render import simulation_words
from ridesharing_core.render.charts.simulation import requests_by_hour
from ridesharing_core.render.figures.captions import assumptions_line, caption, distances_line
from ridesharing_core.render.map.options import MapOptions
from ridesharing_core.render.map.simulation import fare_facts, journey_highlight
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.ui import state, widgets
from ridesharing_core.ui.analyses import findings_so_far, show_findings, start_and_wait_briefly
from ridesharing_core.ui.blocks import show_tiles
from ridesharing_core.ui.chart_downloads import show_chart
from ridesharing_core.ui.explore.journey_panel import journey_panel
from ridesharing_core.ui.explore.map_panel import on_move
from ridesharing_core.ui.explore.selection import find_rider, on_map_click
from ridesharing_core.ui.map.component import scene_of, show_map
from ridesharing_core.ui.map.playback import playback_of
from ridesharing_core.ui.navigation import page_file
from ridesharing_core.ui.text import plain


@dataclass(frozen=True)
class MapView:
    key: ClassVar[str] = "on_demand_map"
    is_work: ClassVar[bool] = False

    plays: bool = False


def show_headline(subject: Subject) -> None:
    """Draw the headline. It names the fleet that meets the target, once that has been found."""
    found = findings_so_far(what_helps.ANALYSIS, subject)
    sentence = simulation_words.headline(subject.reading, found.needed if found else None)
    first, semicolon, rest = sentence.partition(";")
    st.markdown(f"**{plain(first)}**{semicolon} {plain(rest)}")


def show_figures(subject: Subject) -> None:
    show_tiles(simulation_words.headline_tiles(subject.reading, subject.miles))


def standing(result: Result) -> None:
    st.caption(f"{assumptions_line(result)} {distances_line(result)}")


def main_map(result: Result) -> None:
    """Draw a simulation's map: its requests, or the playback of its day."""
    display = state.display()
    rider = state.selected_rider(result)
    overlay: dict[str, Any] = {
        "dimmed": rider is not None,
        "zoom_request": display.zoom_requests,
        "position": asdict(display.map_position) if display.map_position else None,
        "title": f"On demand: {result.trips.name}",
        "caption": caption(result, display.miles),
    }
    if state.options(MapView).plays:
        scene, _ = playback_of(result)
    else:
        scene = scene_of(result, MapOptions(), "main")
        overlay["facts"] = fare_facts(result, display.rule, scene.riders)
        if rider is None:
            overlay["hint"] = "Click a pick-up to see the journey, or a refusal to see why."
    if rider is not None:
        overlay["highlight"] = journey_highlight(result, rider)
        overlay["row"] = display.row
    show_map("main", scene, result, overlay, on_map_click, on_move)


def map_tools() -> None:
    plays = state.options(MapView).plays
    widgets.toggle("play_the_day", "Play the day", plays, state.chooser(MapView, "plays"))


def side_panel(result: Simulation, subject: Subject) -> None:
    """Draw the selected rider's journey, or else what would help and the requests by the hour."""
    _finder(result)
    rider = state.selected_rider(result)
    if rider is not None:
        journey_panel(result, rider)
        # The headline still wants the fleet that meets the target.
        start_and_wait_briefly(what_helps.ANALYSIS, subject)
        return
    with st.container(key="what_helps", gap="xsmall"):
        show_findings(what_helps.ANALYSIS, subject)
    with st.container(key="city_panel", gap=None):
        st.markdown("**Requests by the hour**")
        spec, rows = requests_by_hour(result, height=250)
        untitled = {name: part for name, part in spec.items() if name != "title"}
        show_chart(untitled, rows, "Requests by the hour", saved_as=spec)


def _finder(result: Result) -> None:
    """Draw the controls that select a rider: by id, or as the one who waits longest."""

    def look_up(text: str) -> None:
        rider = find_rider(result, text)
        if rider is None:
            raise RidesharingError(f"No rider has the id “{text:.40}”.")
        state.select_rider(result.trips, rider, zoom=True)

    riders = result.tables.riders
    row = state.display().row
    with st.container(horizontal=True, gap="xsmall", wrap=False):
        widgets.search("lookup", "Find a rider", look_up, placeholder="Rider id")
        if row is not None:
            widgets.button("clear", "Clear", partial(state.change, row=None))
        elif riders["pickup_wait_min"].notna().any():
            longest = int(riders["pickup_wait_min"].idxmax())
            select = partial(state.select_rider, result.trips, longest, zoom=True)
            widgets.button("longest_wait", "Who waits longest?", select)
    with st.container(key="absent"):
        if row is not None and state.selected_rider(result) is None:
            st.caption(f"The selected rider, row {row:,} of the data, is not among these requests.")


def vehicles_link() -> None:
    label = "Size the fleet, and see its refusals and its budget"
    st.page_link(page_file("vehicles"), label=label, icon=":material/airport_shuttle:")
