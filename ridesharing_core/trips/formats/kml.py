"""KML, as Google Earth and Google My Maps save it. ElementTree follows no link to another file."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import pandas as pd
import shapely

from ridesharing_core.geography.crs import DEGREES
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.trips import limits
from ridesharing_core.trips.formats.blobs import Blob
from ridesharing_core.trips.formats.layers import with_shapes
from ridesharing_core.trips.formats.table import FrameTable, Table

_ROOT = re.compile(rb"<(\w+:)?kml[\s>]")
_BYTES_TO_JUDGE = 8192
"""Room for a licence in a comment above the root."""
_LAYER_NAMES = {2: "areas", 1: "lines", 0: "points"}
_COLLECTIONS = {2: shapely.MultiPolygon, 1: shapely.MultiLineString, 0: shapely.MultiPoint}
_MIN_IN_A_RING = 4

Placemark = tuple[dict[str, str], Any]
"""Its fields by name, and its shape or None."""


def is_kml(blob: Blob) -> bool:
    return bool(_ROOT.search(blob.start(_BYTES_TO_JUDGE).replace(b"\0", b"")))


def kml_layers(blob: Blob) -> dict[str, Callable[[], Table]]:
    """Return the placemarks as one table or, if mixed, as `areas`, `lines` and `points`."""
    root = ElementTree.fromstring(blob.whole().lstrip())
    elements = root.findall(".//{*}Placemark")
    limits.check_rows(len(elements))
    placemarks = [(_fields(element), _shape(element)) for element in elements]
    dimensions = {_dimension(shape) for _, shape in placemarks if shape is not None}
    if not dimensions:
        cure = "Draw the areas or points in Google Earth, and save their folder."
        if root.find(".//{*}NetworkLink") is not None:
            cure = "It only links to a map online: export the map's own data as KML."
        raise RidesharingError(f"{blob.name} is a KML file with nothing drawn in it. {cure}")
    if len(dimensions) == 1:
        return {"": partial(_table, blob.name, placemarks)}
    layers: dict[str, Callable[[], Table]] = {}
    for dimension in sorted(dimensions, reverse=True):
        # A placemark with no readable shape could be of any kind, so each layer reports it.
        alike = [each for each in placemarks if _dimension(each[1]) in (dimension, -1)]
        layers[_LAYER_NAMES[dimension]] = partial(_table, blob.name, alike)
    return layers


def _table(name: str, placemarks: list[Placemark]) -> Table:
    rows = [fields for fields, _ in placemarks]
    limits.check_columns(len(set().union(*rows)))
    frame = with_shapes(pd.DataFrame(rows, dtype="str"), [shape for _, shape in placemarks])
    return FrameTable(name, frame, DEGREES)


def _fields(placemark: Element) -> dict[str, str]:
    fields = {
        "name": placemark.findtext("{*}name"),
        "time": placemark.findtext("{*}TimeStamp/{*}when"),
        "start_time": placemark.findtext("{*}TimeSpan/{*}begin"),
    }
    for data in placemark.iterfind("{*}ExtendedData/{*}Data"):
        fields[data.get("name", "")] = data.findtext("{*}value")
    for data in placemark.iterfind("{*}ExtendedData//{*}SimpleData"):
        fields[data.get("name", "")] = data.text
    return {name: text.strip() for name, text in fields.items() if text is not None}


def _shape(placemark: Element) -> Any:
    """Return a placemark's shape, or None if it has none that can be read.

    Only the parts of the highest dimension count: an area often comes with a point for its label.
    """
    try:
        parts = [_polygon(element) for element in placemark.iterfind(".//{*}Polygon")]
        if not parts:
            paths = placemark.findall(".//{*}LineString") + placemark.findall(".//{*}LinearRing")
            parts = [_path(element) for element in paths]
        if not parts:
            points = placemark.iterfind(".//{*}Point")
            parts = [shapely.Point(_corners(element)[0]) for element in points]
    except (ValueError, IndexError, shapely.errors.ShapelyError):
        return None
    if not parts:
        return None
    dimension = max(map(_dimension, parts))
    parts = [part for part in parts if _dimension(part) == dimension]
    return parts[0] if len(parts) == 1 else _COLLECTIONS[dimension](parts)


def _polygon(element: Element) -> Any:
    outline = element.findall("{*}outerBoundaryIs/{*}LinearRing")[0]
    holes = element.findall("{*}innerBoundaryIs/{*}LinearRing")
    return shapely.Polygon(_corners(outline), [_corners(hole) for hole in holes])


def _path(element: Element) -> Any:
    """Return a line, or a polygon if it ends where it began, as many people draw an area."""
    corners = _corners(element)
    if len(corners) >= _MIN_IN_A_RING and corners[0] == corners[-1]:
        return shapely.Polygon(corners)
    return shapely.LineString(corners)


def _corners(element: Element) -> list[tuple[float, float]]:
    # The standard allows no space after a comma, but Google Earth accepts one.
    text = re.sub(r"\s*,\s*", ",", element.findtext("{*}coordinates", ""))
    corners = []
    for corner in text.split():
        lon, lat, *_height = corner.split(",")
        corners.append((float(lon), float(lat)))
    return corners


def _dimension(shape: Any) -> int:
    """Return 0 for a point, 1 for a line, 2 for an area and -1 for no shape."""
    return int(shapely.get_dimensions(shape))
