"""The map, with the choices of colour and filter above it."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import streamlit as st

from ridesharing_core.fares.rules import RULES
from ridesharing_core.plan.plan import Plan
from ridesharing_core.render import formats
from ridesharing_core.render.figures.captions import caption
from ridesharing_core.render.map.highlight import highlight
from ridesharing_core.render.map.options import COLOURINGS, MapPosition
from ridesharing_core.render.map.tooltips import money_facts
from ridesharing_core.ui import state, widgets
from ridesharing_core.ui.explore.selection import on_map_click, rider_in_view
from ridesharing_core.ui.map.component import scene_of, show_map


def _switch(name: str, label: str) -> None:
    widgets.toggle(f"option_{name}", label, state.session().value(name), state.setter(name))


def map_controls(plan: Plan) -> None:
    """Draw the switch for the example ride, and the menu of colours and filters."""
    options = state.display().map_options
    sizes = sorted({*range(1, plan.parameters.seats + 1), *options.sizes})
    _switch("example", "Example ride")
    with st.popover("Colour and filter", type="tertiary", key="filters"):
        widgets.select(
            "option_colouring",
            "Colour rides by",
            COLOURINGS,
            options.colouring,
            state.setter("colouring"),
        )
        widgets.pills(
            "option_sizes",
            "Only rides with this many riders",
            {size: str(size) for size in sizes},
            options.sizes,
            lambda chosen: state.change(sizes=tuple(sorted(chosen))),
        )
        _switch("losers_only", "Only rides in which someone is worse off")


def blocking_switch() -> None:
    _switch("blocking", "Draw the blocking group")
    st.caption(
        "The riders, from any rides, who would gain most by leaving to share a ride with the rider "
        "in view."
    )


def _caption(plan: Plan, rule: str) -> str:
    cars = formats.count(len(plan.solution.rides), "ride")
    label = RULES[rule].label
    return f"{caption(plan, state.display().miles)} The plan has {cars}. Fare rule: “{label}”."


def on_move(event: Any) -> None:
    """Store the position that the map reports. A malformed event is ignored."""
    try:
        position = MapPosition(**{**event, "hidden": tuple(event["hidden"])})
    except (KeyError, TypeError, ValueError):
        return
    state.change(map_position=position)


def main_map(plan: Plan, blocking: Sequence[int]) -> None:
    """Draw a plan's map, with the ride in view and any `blocking` riders highlighted."""
    display = state.display()
    rider = rider_in_view(plan)
    scene = scene_of(plan, display.map_options, "main")
    hint = ""
    if display.row is None:
        hint = "Click a ride or a rider to see its times and fares."
    overlay: dict[str, Any] = {
        "dimmed": state.selected_rider(plan) is not None,
        "zoom_request": display.zoom_requests,
        "position": asdict(display.map_position) if display.map_position else None,
        "facts": money_facts(plan, display.rule, scene.riders, scene.cars),
        "hint": hint,
        "title": f"Shared rides: {plan.trips.name}",
        "caption": _caption(plan, display.rule),
    }
    if rider is not None:
        overlay["highlight"] = highlight(
            plan, rider, display.rule, display.miles, blocking, brief=not overlay["dimmed"]
        )
        overlay["row"] = int(plan.trips.table["row"].iloc[rider])
    show_map("main", scene, plan, overlay, on_map_click, on_move)
