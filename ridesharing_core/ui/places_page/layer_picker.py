"""The choice between a grid of hexagons and a layer of the planner's own."""

from functools import partial

from ridesharing_core.render import formats
from ridesharing_core.trips.areas import HEXAGON_WIDTHS, Areas, hexagons, read_areas
from ridesharing_core.trips.read_options import Upload
from ridesharing_core.trips.trips import Trips
from ridesharing_core.ui import state, widgets
from ridesharing_core.ui.jobs import cached
from ridesharing_core.ui.places_page.place_choices import Choices, choices
from ridesharing_core.ui.session import loading

_LAYER = "layer"
_UPLOAD = "upload"
_USUAL = "usual"
_UPLOADING = "uploads_areas"


def layer_picker(trips: Trips, needs_a_layer: bool = False) -> Areas:
    """The areas in use. `trips` are all those that a service area could keep."""
    scratch = state.scratch()
    areas = state.session().areas
    width = choices().hexagon_width
    last: Areas | None = state.session().latest("areas")
    labels: dict[str | int, str] = {_LAYER: last.name} if last else {}
    labels |= {_UPLOAD: "Upload a layer…", _USUAL: "Hexagons, sized for these trips"}
    for each in HEXAGON_WIDTHS:
        labels[each] = f"Hexagons, {formats.distance(each, state.display().miles)} across"

    def choose(option: str | int) -> None:
        scratch[_UPLOADING] = option == _UPLOAD
        if option != _UPLOAD:
            loading.use("areas", last if option == _LAYER else None)
            state.choose(Choices, hexagon_width=option if isinstance(option, int) else None)

    def take(upload: Upload) -> None:
        scratch[_UPLOADING] = False
        loading.load("areas", partial(read_areas, upload, trips), f"Reading {upload.name}")

    shown = _LAYER if areas else width or _USUAL
    widgets.select(
        "places_layer", "Areas", labels, _UPLOAD if scratch.get(_UPLOADING) else shown, choose
    )
    if scratch.get(_UPLOADING) or (needs_a_layer and areas is None):
        widgets.upload(
            "areas_file",
            "Layer of areas",
            take,
            help="Polygons as GeoJSON, GeoPackage, KML, KMZ, a zipped shapefile or a GTFS-Flex "
            "feed. It stays private to you.",
        )
    return areas or cached("hexagons", (trips, width), partial(hexagons, trips, width))
