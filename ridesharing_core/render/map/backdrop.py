"""What lies under a plan: a basemap where there is a network, else land, water and streets."""

import os
from typing import Any

import numpy as np
import shapely

from ridesharing_core.geography.locations import middle_of
from ridesharing_core.geography.world import Surroundings, surroundings, town_near
from ridesharing_core.plan.paths import Backdrop
from ridesharing_core.render import palette
from ridesharing_core.render.map import deck_layers
from ridesharing_core.render.map.street_names import street_labels
from ridesharing_core.streets.network import Network
from ridesharing_core.support.arrays import Floats

BASEMAP_VARIABLE = "RIDESHARING_BASEMAP"
_STYLES = "https://tiles.openfreemap.org/styles"
_OSM_LINK = '<a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a>'
_BASEMAP_CREDIT = (
    '<a href="https://openfreemap.org">OpenFreeMap</a> '
    f'<a href="https://www.openmaptiles.org/">© OpenMapTiles</a> Data from {_OSM_LINK}'
)
"""In the words that OpenFreeMap asks for. Of a credit's markup, the map keeps text and links."""
_MAX_STREET_PIECES = 60_000
_MAX_STREET_NAMES = 2500
_STREET_NAME_DEGREES = 0.006
_RIVERS_FROM_METRES_A_PIXEL = 20


def basemap() -> dict[str, Any] | None:
    """Return the basemap's style and credit, or None if the operator has turned it off.

    The default is OpenFreeMap, which needs no key. `BASEMAP_VARIABLE` may name another style's
    address, or `none`.
    """
    chosen = os.environ.get(BASEMAP_VARIABLE, "").strip()
    if chosen.lower() == "none":
        return None
    if chosen:
        return {"style": chosen, "credit": ""}
    styles = {"light": f"{_STYLES}/positron", "dark": f"{_STYLES}/dark"}
    return {"style": styles, "credit": _BASEMAP_CREDIT}


def offline_backdrop(
    places: Floats, streets: Backdrop | None, network: Network | None = None
) -> dict[str, Any]:
    """Return what web/map.js draws around these longitudes and latitudes when it has no basemap."""
    around = surroundings(places)
    drawn = []
    town = town_near(middle_of(places)) if len(places) else None
    names = [
        {"text": name, "at": [lon, lat], "fromZoom": zoom} for name, lon, lat, zoom in around.places
    ]
    if streets is not None:
        starts, ends, path = deck_layers.segments(streets.paths)
        main_first = np.argsort(streets.rank[path], kind="stable")[:_MAX_STREET_PIECES]
        drawn.append(
            deck_layers.lines("streets", starts[main_first], ends[main_first], palette.STREET, 1)
        )
    if network is not None and len(places):
        names += _street_names(network, middle_of(places))
    credit = around.credit
    if town:
        credit = f"Near {town} · {credit}"
    data_credit = ""
    if streets is not None:
        data_credit = streets.credit.replace("OpenStreetMap", _OSM_LINK)
    return {
        "ground": _ground(around),
        "layers": drawn,
        "colour": deck_layers.themed(palette.UNKNOWN),
        "places": names,
        "credit": credit,
        "data_credit": data_credit,
    }


def _street_names(network: Network, middle: Floats) -> list[dict[str, Any]]:
    """Return each street's name every few blocks, as far from the middle as the limit allows."""
    labels = street_labels(network)
    cells = (labels[["lon", "lat"]] // _STREET_NAME_DEGREES).assign(text=labels["text"])
    labels = labels[~cells.duplicated()]
    away = np.hypot(labels["lon"] - middle[0], labels["lat"] - middle[1]).to_numpy()
    nearest = labels.iloc[np.sort(np.argsort(away, kind="stable")[:_MAX_STREET_NAMES])]
    return [
        {"text": text, "at": [lon, lat], "fromZoom": 13 if main else 14.2, "angle": angle}
        for text, lon, lat, main, angle in nearest.round(5).itertuples(index=False)
    ]


def _ground(around: Surroundings) -> list[dict[str, Any]]:
    """Return the shapes that web/ground.js fills and strokes, lowest first."""

    def shape(lines: Any, **style: Any) -> dict[str, Any]:
        lines = lines[~shapely.is_empty(lines)]
        offsets = np.append(0, np.cumsum(shapely.get_num_coordinates(lines))).astype(np.int32)
        points = shapely.get_coordinates(lines).astype(np.float32)
        return {"points": points, "offsets": offsets, **style}

    water, land, shore = map(deck_layers.themed, (palette.WATER, palette.LAND, palette.SHORE))
    return [
        shape(shapely.get_rings(shapely.box(*around.box)), fill=water),
        shape(shapely.get_rings(around.land), fill=land, stroke=shore, width=1),
        shape(around.rivers, stroke=water, width=3, farOnly=_RIVERS_FROM_METRES_A_PIXEL),
    ]
