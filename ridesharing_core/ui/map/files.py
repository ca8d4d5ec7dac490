"""The menu that saves a map as a vector picture, or its shapes for a GIS."""

from collections.abc import Callable, Sequence
from functools import partial

import streamlit as st

from ridesharing_core.plan.result import Result
from ridesharing_core.render.figures.captions import caption, data_name
from ridesharing_core.render.figures.fonts import printable
from ridesharing_core.render.files.gis_layers import Layer, geojson_bytes, geopackage_bytes
from ridesharing_core.render.places.thematic import ThematicMap
from ridesharing_core.render.report.document import MapFile
from ridesharing_core.trips.trips import Trips
from ridesharing_core.ui import state
from ridesharing_core.ui.downloads import download, stem_of


def _stem(subject: Result | Trips, name: str) -> str:
    trips = subject if isinstance(subject, Trips) else subject.trips
    return f"{stem_of(trips)}-{name.replace('_', '-')}"


def picture_files(
    subject: Result | Trips, name: str, picture: ThematicMap, remarks: str, whole: bool
) -> list[MapFile]:
    """Return a map's downloads as SVG and PDF. The arguments are as for `map_figure`."""
    miles = state.display().miles

    def draw(kind: str) -> bytes:
        # Matplotlib loads on the first press.
        from ridesharing_core.render.places.figures import map_figure

        return map_figure(subject, picture, kind, miles, remarks, whole)  # type: ignore[arg-type]

    stem = _stem(subject, name)
    return [
        MapFile(f"Vector picture ({kind.upper()})", f"{stem}.{kind}", partial(draw, kind))
        for kind in ("svg", "pdf")
    ]


def layer_files(subject: Result | Trips, name: str, layer: Callable[[], Layer]) -> list[MapFile]:
    """Return a layer's downloads as GeoJSON and GeoPackage."""

    def geopackage() -> bytes:
        about = data_name(subject) if isinstance(subject, Trips) else caption(subject)
        return geopackage_bytes({name: layer()}, printable(about))

    stem = _stem(subject, name)
    return [
        MapFile("Layer (GeoJSON)", f"{stem}.geojson", lambda: geojson_bytes(name, layer())),
        MapFile("Layer (GeoPackage)", f"{stem}.gpkg", geopackage),
    ]


def offer_map_files(key: str, files: Sequence[MapFile]) -> None:
    """Draw the menu of a map's downloads. `key` must be unique on the page."""
    with (
        st.container(key=f"downloads-map-{key}", horizontal_alignment="right"),
        st.popover("Save map", icon=":material/download:", type="tertiary"),
    ):
        for file in files:
            suffix = file.name.rpartition(".")[2]
            download(file.label, file.name, file.build, f"map-{key}-{suffix}", type="tertiary")
