"""What the views share: their places on the page, the one map, and the buttons that save it."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from ridesharing_core.plan.plan import Plan
from ridesharing_core.render.figures.captions import caption
from ridesharing_core.render.figures.fonts import printable
from ridesharing_core.render.files.csv_files import csv_bytes
from ridesharing_core.render.files.gis_layers import Layer, geojson_bytes, geopackage_bytes
from ridesharing_core.render.map.scene import Scene
from ridesharing_core.render.places.thematic import ThematicMap, thematic_scene
from ridesharing_core.ui import state
from ridesharing_core.ui.downloads import download, stem_of
from ridesharing_core.ui.jobs import cached
from ridesharing_core.ui.map.component import show_map
from ridesharing_core.ui.text import plain

_KEYS = "Arrow keys pan; plus and minus zoom."


@dataclass(frozen=True)
class ViewLayout:
    """The containers that a view fills: its finding, the map, the panel beside it, and below.

    They keep their places from view to view, so that the map stays mounted.
    """

    plan: Plan
    view: str
    finding: Any
    map: Any
    panel: Any
    below: Any

    def show_finding(self, sentence: str) -> None:
        self.finding.markdown(plain(sentence))

    def show_thematic_map(
        self,
        key: Hashable,
        describe: Callable[[], ThematicMap],
        remarks: str = "",
        on_pick: Callable[[Any], None] | None = None,
        **overlay: Any,
    ) -> ThematicMap:
        """Draw a map, which is described again only when `key` changes."""

        def build() -> tuple[ThematicMap, Scene]:
            picture = describe()
            return picture, thematic_scene(picture)

        picture, scene = cached("places_scene", (self.view, key), build)
        self.show_scene(scene, picture.title, remarks, on_pick, **overlay)
        return picture

    def show_scene(
        self,
        scene: Scene,
        title: str,
        remarks: str = "",
        on_pick: Callable[[Any], None] | None = None,
        **overlay: Any,
    ) -> None:
        """Draw a scene. `remarks` open the caption of a saved picture.

        `on_pick` is given each click or drawing, and `overlay` goes to `show_map`.
        """
        overlay |= {
            "title": title,
            "topic": title,
            "label": f"Map. {title}. {_KEYS}" + " Enter clicks the centre." * bool(on_pick),
            "caption": f"{remarks} {caption(self.plan, state.display().miles)}".strip(),
        }
        with self.map:
            within = self.plan.trips.within
            whole = within.whole if within else None
            show_map("places", scene, self.plan, overlay, on_pick, framed=whole)

    def offer_downloads(
        self,
        name: str,
        picture: ThematicMap | None = None,
        remarks: str = "",
        table: Callable[[], pd.DataFrame] | None = None,
        layer: Callable[[], Layer] | None = None,
        more: Callable[[], None] = lambda: None,
    ) -> None:
        """Buttons for the view's table, layer and vector picture, built when they are pressed."""
        plan, stem = self.plan, f"{stem_of(self.plan.trips)}-{name.replace('_', '-')}"
        files: dict[tuple[str, str], Callable[[], bytes]] = {}
        if table is not None:
            files["CSV", "csv"] = lambda: csv_bytes(table())
        if layer is not None:
            about = printable(caption(plan))
            files["GeoJSON", "geojson"] = lambda: geojson_bytes(name, layer())
            files["GeoPackage", "gpkg"] = lambda: geopackage_bytes({name: layer()}, about)
        for kind in ("svg", "pdf") if picture else ():
            draw = partial(_figure, plan, picture, kind, state.display().miles, remarks)
            files[kind.upper(), kind] = partial(draw, whole=name == "service_area")
        self.panel.caption("Download this view")
        with self.panel, st.container(horizontal=True, gap="xsmall", key="place_files"):
            more()
            for (label, suffix), build in files.items():
                download(label, f"{stem}.{suffix}", build, f"{name}-{suffix}")


def _figure(*arguments: Any, whole: bool) -> bytes:
    from ridesharing_core.render.places.place_figures import map_figure

    return map_figure(*arguments, whole=whole)  # type: ignore[misc]
