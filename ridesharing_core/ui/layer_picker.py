"""The choice between a grid of hexagons and a layer of the planner's own."""

from functools import partial
from typing import Any

from ridesharing_core.analyses.places.areas import HEXAGON_WIDTHS_IN_MILES, AreaOptions
from ridesharing_core.areas.filtering import unfiltered
from ridesharing_core.areas.polygons import HEXAGON_WIDTHS, Areas, hexagons, read_areas
from ridesharing_core.render.places.area_figures import width_in_words
from ridesharing_core.trips.read_options import Upload
from ridesharing_core.trips.trips import Trips
from ridesharing_core.ui import state, widgets
from ridesharing_core.ui.jobs import cached
from ridesharing_core.ui.session import loading

_LAYER = "layer"
_UPLOAD = "upload"
_USUAL = "usual"
_UPLOADING = "uploads_areas"


def layer_picker(**style: Any) -> None:
    """Draw the choice of areas. The caller also draws `layer_uploader`, where it has room."""
    scratch = state.scratch()
    miles = state.display().miles
    width = state.options(AreaOptions).hexagon_width
    last: Areas | None = state.session().latest("areas")
    labels: dict[str | int, str] = {_LAYER: last.name} if last else {}
    labels |= {_UPLOAD: "Upload a layer, as for equity…", _USUAL: "Hexagons, sized for these trips"}
    widths = HEXAGON_WIDTHS_IN_MILES if miles else HEXAGON_WIDTHS
    for each in sorted({*widths, width or widths[0]}):
        labels[each] = f"Hexagons, {width_in_words(each, miles)} across"

    def choose(option: str | int) -> None:
        scratch[_UPLOADING] = option == _UPLOAD
        if option != _UPLOAD:
            loading.use("areas", last if option == _LAYER else None)
            state.choose(AreaOptions, hexagon_width=option if isinstance(option, int) else None)

    shown: str | int
    if scratch.get(_UPLOADING):
        shown = _UPLOAD
    elif state.session().areas:
        shown = _LAYER
    else:
        shown = width or _USUAL
    about = "Upload areas with a number, such as income, to see whether the poorest fare worse."
    widgets.select("places_layer", "Areas", labels, shown, choose, help=about, **style)


def layer_uploader() -> None:
    """Draw the uploader of a layer, once the planner has asked for it."""
    scratch = state.scratch()

    def take(upload: Upload) -> None:
        scratch[_UPLOADING] = False
        read = partial(read_areas, upload, state.inputs().trips)
        loading.load("areas", read, f"Reading {upload.name}")

    if scratch.get(_UPLOADING):
        widgets.upload(
            "areas_file",
            "Layer of areas",
            take,
            help="Polygons as GeoJSON, GeoPackage, KML, KMZ, a zipped shapefile or a GTFS-Flex "
            "feed. It stays private to you.",
        )


def areas_in_use(trips: Trips) -> Areas:
    """Return the planner's layer, or else hexagons over the trips before any service area."""
    whole = unfiltered(trips)
    width = state.options(AreaOptions).hexagon_width
    grid = partial(hexagons, whole, width)
    return state.session().areas or cached("hexagons", (whole, width), grid)
