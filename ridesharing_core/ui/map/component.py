"""Sending a map to the browser, and hearing of clicks and moves.

`st.pydeck_chart` can neither report its position nor draw at print size, so the code in web/
hosts the layers. A map travels as three messages that change at different rates: the backdrop,
the scene, and a small overlay. Streamlit does not resend one that the browser already has.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np
import streamlit as st

from ridesharing_core.geography.service_area import ServiceArea
from ridesharing_core.plan.paths import network_backdrop, street_backdrop
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.result import Result
from ridesharing_core.render.map.backdrop import basemap, offline_backdrop
from ridesharing_core.render.map.deck_layers import bounds_of, named_message, pack, signature
from ridesharing_core.render.map.detail import ends_of
from ridesharing_core.render.map.options import MapOptions
from ridesharing_core.render.map.scene import Scene, plan_scene, trips_scene
from ridesharing_core.render.map.tooltips import money_facts
from ridesharing_core.render.places.thematic import boundary_theme, theme_layers, theme_legend
from ridesharing_core.streets.network import Network
from ridesharing_core.trips.trips import Trips
from ridesharing_core.ui import state, widgets
from ridesharing_core.ui.frame import write_address
from ridesharing_core.ui.jobs import cached
from ridesharing_core.ui.map import scripts

_OUTLYING_PERCENT = 3
_FRINGE = 0.2
_MIN_TRIPS_FOR_OUTLIERS = 100
_DRAWING_PER_SECOND_OF_SENDING = 5
_LONGEST_DRAWING_SECONDS = 0.8


def _mounter() -> Callable[..., Any]:
    """Return the function that sends one of a map's messages to web/receive.js."""
    script = scripts.opening_lines() + "export default (part) => receive(part, library);"
    return st.components.v2.component("ride_map", js=script, css=_style())


@cache
def _style() -> str:
    return (scripts.WEB / "map.css").read_text(encoding="utf-8")


def _home(trips: Trips) -> list[list[float]] | None:
    """Return the corners of the first view. In a large data set, it leaves far outliers out."""
    places = ends_of(trips).reshape(-1, 2)
    if len(trips) < _MIN_TRIPS_FOR_OUTLIERS:
        return bounds_of(places)
    low, high = np.percentile(places, [_OUTLYING_PERCENT, 100 - _OUTLYING_PERCENT], axis=0)
    centre = (low + high) / 2
    reach = (0.5 + _FRINGE) * (high - low)
    is_near = (abs(places - centre) <= reach).all(axis=1)
    return bounds_of(places[is_near], leave_out=0.3)


def _boundary(area: ServiceArea | None) -> dict[str, Any] | None:
    """Return the layers and the legend of a service area's outline, if there is one."""
    if area is None:
        return None
    theme = boundary_theme(area)
    return {"layers": theme_layers(theme, "boundary"), "legend": theme_legend(theme)}


def scene_of(result: Result, options: MapOptions, key: str, unlike: Result | None = None) -> Scene:
    """Return a result's scene, which is built again only when its picture would differ.

    `options` and `unlike` apply to plans alone.
    """
    rule = state.display().rule
    miles = state.display().miles
    if not isinstance(result, Plan):
        # The first map, of a plan, does not wait for this to be loaded.
        from ridesharing_core.render.map.simulation import simulation_scene

        drawn = result.inputs.result_key, result.trips, miles
        return cached(f"scene_{key}", drawn, lambda: simulation_scene(result, miles))
    plan = result
    unlike = unlike if isinstance(unlike, Plan) else None
    losers = plan.worse_off(rule).tobytes() if options.losers_only else None
    wanted = (
        plan.solution,
        plan.trips,
        options.colouring,
        options.sizes,
        losers,
        miles,
        None if unlike is None else unlike.solution,
    )
    return cached(f"scene_{key}", wanted, lambda: plan_scene(plan, options, rule, miles, unlike))


def show_map(
    key: str,
    scene: Scene,
    subject: Result | Trips,
    overlay: dict[str, Any],
    on_pick: Callable[[Any], None] | None = None,
    on_move: Callable[[Any], None] | None = None,
    framed: Trips | None = None,
    streets: Network | None = None,
) -> None:
    """Draw a map.

    Parameters
    ----------
    key
        The map's name, unique on the page.
    scene
        The layers, with their legend and tooltips.
    subject
        The result or the trips that the scene shows.
    overlay
        The title, highlight and other small things. web/map.js lists its fields.
    on_pick
        Gets the event of a click or a drawing, such as `{"row": 12}`.
    on_move
        Gets the map's position after a pan or a zoom.
    framed
        The trips that the first view holds, if not the subject's. It also holds the overlay's
        labels.
    streets
        The streets to draw under trips. A result is drawn over its own.
    """
    trips = subject if isinstance(subject, Trips) else subject.trips
    result = subject if isinstance(subject, Result) else None
    framed = trips if framed is None else framed
    home = cached(f"home_{key}", framed.fingerprint, lambda: _home(framed))
    if labels := overlay.get("labels"):
        home = bounds_of(np.array([*(home or ()), *(label["at"] for label in labels)]))
    area = trips.within.area if trips.within else None
    boundary = cached(f"boundary_{key}", area, lambda: _boundary(area))

    def backdrop() -> tuple[str, bytes]:
        lines = street_backdrop(result) if result else network_backdrop(streets)
        content = offline_backdrop(ends_of(framed).reshape(-1, 2), lines, network)
        content["basemap"] = basemap()
        return named_message(content)

    network = result.network if result else streets
    ground = cached(f"backdrop_{key}", (framed.fingerprint, network), backdrop)
    overlay = overlay | {
        "scene": scene.message[0],
        "home": home,
        "boundary": boundary,
        "place": f"{trips.name} {trips.crs}",
        "miles": state.display().miles,
        "picks": on_pick is not None,
        "reports": on_move is not None,
    }
    drawn = signature([boundary, *map(overlay.get, ("highlight", "dimmed", "labels"))])
    mount = _mounter()

    def send(part: str, name: str, message: bytes, listener: Callable[[Any], None] | None) -> None:
        element = f"map-{part}-{key}"

        def hear() -> None:
            if listener is not None:
                widgets.action(listener, st.session_state[element].get("event"))()

        # web/receive.js reads this first line to find the map that the message is for.
        address = f"{part} {name} {key}\n".encode()
        mount(key=element, data=address + message, on_event_change=widgets.stand_in(element, hear))

    def send_backdrop() -> None:
        send("backdrop", *ground, on_move)
        if on_move is not None:
            write_address()

    with st.container(key=f"map-{key}", gap=None):
        # In a fragment, so that reporting a pan does not run the whole page.
        st.fragment(send_backdrop)()
        # The largest goes last, so that the browser can draw as soon as it has come.
        send("overlay", drawn, pack(overlay), on_pick)
        send("scene", *scene.message, None)


@contextmanager
def letting_browser_draw() -> Iterator[None]:
    """Hold the rest of the page back for a moment, after a new scene has been sent within.

    A browser lays out all that has arrived before it paints, and charts take longer than a map.
    """
    began = time.thread_time()
    yield
    # This is a sleep because there is no event to wait for: a message from the browser does not
    # reach the script under way, but ends it and starts another run. The browser's work grows with
    # the work of making the scene, so that sets the length of the pause.
    seconds = _DRAWING_PER_SECOND_OF_SENDING * (time.thread_time() - began)
    time.sleep(min(seconds, _LONGEST_DRAWING_SECONDS))


def plan_map(
    result: Result,
    key: str,
    height: int = 420,
    linked: str = "",
    unlike: Result | None = None,
) -> None:
    """Draw a plan or a simulation on a map that takes no clicks.

    Parameters
    ----------
    result
        What to draw.
    key
        The map's name, unique on the page.
    height
        Its height in pixels.
    linked
        A name that it shares with the maps that move together with it.
    unlike
        Another plan. Only the rides that it does not have are then drawn.
    """
    scene = scene_of(result, MapOptions(), key, unlike)
    rule = state.display().rule
    overlay: dict[str, Any] = {"height": height, "linked": linked}
    if isinstance(result, Plan):
        overlay["facts"] = money_facts(result, rule, scene.riders, scene.cars)
    show_map(key, scene, result, overlay)


def trips_map(trips: Trips, key: str, height: int = 420) -> None:
    """Draw where trips start and end, before any matching."""
    scene = cached(f"scene_{key}", trips, lambda: trips_scene(trips))
    show_map(key, scene, trips, {"height": height, "zoom_request": trips.fingerprint})
