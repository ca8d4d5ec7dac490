"""The three kinds of pydeck layer that every map is made of, and their message to the browser.

Beside deck.gl's own properties, the browser reads these:

switch      the legend's switch that hides the layer, and `within`, a second one
describes   the table of its tooltips, and `owners`, each object's row in that table
clear_at    metres a pixel beyond which it is crowded, and fades so that density shows
detail      the strength under which it is left out, while rides are drawn
far_only    metres a pixel under which it is left out
midway      the strength of a long line far from both its ends
near_only   metres a pixel from which bundles take its place

Any value may be given for each theme, as {"light": ..., "dark": ...}.

A message is the length of a JSON header, the header, then the bytes of each array in it.
Two marks stand for arrays that the browser can make: "@@repeat" and "@@pieces", from `curves`.
"""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pydeck as pdk
import shapely
from pydeck.bindings.json_tools import default_serialize

from ridesharing_core.plan.paths import Paths
from ridesharing_core.render import palette
from ridesharing_core.support.arrays import Floats, Ints

THEMES = ("light", "dark")
Colour = str | dict[str, str]


@dataclass(frozen=True, eq=False)
class Shades:
    """A colour for each object, as an index into a short list."""

    index: Ints
    colours: Sequence[Colour]


def themed(colour: Colour, opacity: float = 1.0) -> dict[str, list[int]]:
    """Return a colour as RGBA bytes for each theme."""
    return {
        theme: palette.rgba(colour if isinstance(colour, str) else colour[theme], opacity)
        for theme in THEMES
    }


def _layer(
    kind: str, name: str, count: int, columns: dict[str, Any], properties: dict[str, Any]
) -> pdk.Layer:
    """Return a layer of `count` objects, whose `columns` are sent as binary attributes."""
    attributes: dict[str, Any] = {
        accessor: {"value": np.asarray(values, np.float32), "size": 2 if values.ndim == 2 else 1}
        for accessor, values in columns.items()
    }
    plain: dict[str, Any] = {}
    for key, value in properties.items():
        if isinstance(value, Shades):
            # For example, get_fill_color becomes getFillColor.
            accessor = key.title().replace("_", "").replace("G", "g", 1)
            lookup = [themed(colour) for colour in value.colours]
            attributes[accessor] = {"index": value.index.astype(np.uint8), "lookup": lookup}
        elif isinstance(value, np.ndarray):
            plain[key] = value.astype(np.int32, copy=False)
        else:
            # pydeck reads bare text as an expression.
            plain[key] = f"'{value}'" if isinstance(value, str) else value
    return pdk.Layer(kind, {"length": count, "attributes": attributes}, id=name, **plain)


def _paint(colour: Colour | Shades) -> Any:
    return colour if isinstance(colour, Shades) else themed(colour)


def lines(
    name: str, starts: Floats, ends: Floats, colour: Colour | Shades, width: float, **more: Any
) -> pdk.Layer:
    """Return a layer of straight lines between longitudes and latitudes, `width` pixels wide."""
    columns = {"getSourcePosition": starts, "getTargetPosition": ends}
    style = {"get_color": _paint(colour), "get_width": width}
    return _layer("LineLayer", name, len(starts), columns, style | more)


def curves(
    name: str, points: Floats, colour: Shades, width: float, owners: Ints, **more: Any
) -> pdk.Layer:
    """Return `lines` for curves of shape (curves, points, 2), in less than half the bytes.

    `colour` and `owners` have an entry for each curve.
    """
    points = np.ascontiguousarray(points, np.float32)
    pieces = points.shape[1] - 1
    layer = lines(name, points[:, 0], points[:, -1], colour, width, **more)
    attributes = layer.data["attributes"]
    for end, accessor in enumerate(["getSourcePosition", "getTargetPosition"]):
        attributes[accessor]["value"] = {"@@pieces": [points, pieces, end]}
    attributes["getColor"]["index"] = {"@@repeat": [attributes["getColor"]["index"], pieces]}
    layer.owners = {"@@repeat": [owners.astype(np.int32), pieces]}
    layer.data["length"] *= pieces
    return layer


def segments(paths: Paths) -> tuple[Floats, Floats, Ints]:
    """Return the start and end of every straight piece, and the index of its path."""
    firsts = np.delete(np.arange(len(paths.lonlat)), paths.offsets[1:] - 1)
    path = np.repeat(np.arange(len(paths)), np.diff(paths.offsets) - 1)
    return paths.lonlat[firsts], paths.lonlat[firsts + 1], path


def dots(
    name: str,
    places: Floats,
    colour: Colour | Shades,
    radius: float | Floats,
    outline: Colour | None = None,
    **more: Any,
) -> pdk.Layer:
    """Return discs with one radius in pixels, or each with its own in metres."""
    columns = {"getPosition": places}
    style = {"get_fill_color": _paint(colour)}
    if isinstance(radius, np.ndarray):
        columns["getRadius"] = radius
    else:
        style |= {"get_radius": radius, "radius_units": "pixels"}
    if outline is not None:
        style |= {"stroked": True, "get_line_color": themed(outline), "line_width_units": "pixels"}
    return _layer("ScatterplotLayer", name, len(places), columns, style | more)


def areas(
    name: str, polygons: list[Any], colour: Colour, opacity: float = 1.0, **more: Any
) -> pdk.Layer:
    """Return a layer of filled polygons. Each is a list of rings of [longitude, latitude]."""
    quoted = {key: f"'{value}'" if isinstance(value, str) else value for key, value in more.items()}
    rows = [{"polygon": rings} for rings in polygons]
    fill = themed(colour, opacity)
    return pdk.Layer("SolidPolygonLayer", rows, id=name, get_fill_color=fill, **quoted)


def shaded_areas(
    name: str, polygons: Any, shades: Ints, fills: list[dict[str, list[int]]], **more: Any
) -> pdk.Layer:
    """Return a layer of Shapely polygons, later ones on top. `shades` index the themed `fills`."""
    rings, polygon = shapely.get_rings(polygons, return_index=True)
    corners = shapely.get_num_coordinates(rings)
    outlines = {
        "points": shapely.get_coordinates(rings),
        "rings": np.append(0, np.cumsum(corners)).astype(np.int32),
        "polygons": np.searchsorted(polygon, np.arange(len(polygons) + 1)).astype(np.int32),
        "shades": shades.astype(np.uint8),
        "fills": fills,
    }
    layer = _layer("SolidPolygonLayer", name, len(polygons), {}, more)
    layer.data = {"length": len(polygons), "outlines": outlines}
    return layer


def legend_entry(
    label: str, mark: str, colour: Colour, switch: str = "", under: str = ""
) -> dict[str, Any]:
    """Return one line of the map's legend.

    Parameters
    ----------
    label
        Its text.
    mark
        One of line, curve, arrow, dot, stop, ring or area; or "" for a heading.
    colour
        The mark's colour.
    switch
        The layer switch that the line controls, if any.
    under
        The switch of another line, to which this one belongs.
    """
    entry = {"label": label, "mark": mark, "colour": themed(colour)}
    return entry | {"switch": switch, "under": under}


def bounds_of(places: Floats, leave_out: float = 0.0) -> list[list[float]] | None:
    """Return south-west and north-east corners, without this percentage of places on each side."""
    if not len(places):
        return None
    corners: list[list[float]] = np.percentile(places, [leave_out, 100 - leave_out], 0).tolist()
    return corners


_ALIGNMENT = 8


def pack(content: Any) -> bytes:
    """Pack JSON values, pydeck objects and NumPy arrays as a message. Each array is sent once."""
    body = bytearray()
    places: dict[int, dict[str, Any]] = {}

    def encode(value: Any) -> Any:
        """Return what stands in the header for a value that JSON cannot hold."""
        if isinstance(value, np.generic):
            return value.item()
        if not isinstance(value, np.ndarray):
            return default_serialize(value)
        if id(value) not in places:
            places[id(value)] = {"@@array": [value.dtype.name, len(body), value.size]}
            # A typed array in the browser must start at a multiple of its item size.
            body.extend(value.tobytes() + bytes(-value.nbytes % _ALIGNMENT))
        return places[id(value)]

    header = json.dumps(content, default=encode, separators=(",", ":"), allow_nan=False).encode()
    header += b" " * (-len(header) % _ALIGNMENT)
    return len(header).to_bytes(_ALIGNMENT, "little") + header + body


def named_message(content: Any) -> tuple[str, bytes]:
    """Return a name that is equal for equal content, and the content packed."""
    message = pack(content)
    return hashlib.sha256(message).hexdigest()[:16], message


def signature(content: Any) -> str:
    """Return a short name that is equal for equal content."""
    return named_message(content)[0]
