"""Shapes that cross the 180th meridian, cut there so that no map draws them round the world."""

from itertools import pairwise
from typing import Any

import numpy as np
import shapely


def cut_at_antimeridian(shapes: Any) -> Any:
    """Return the shapes, in degrees, with each one that crosses cut in parts, as RFC 7946 asks."""
    west, _, east, _ = shapely.bounds(shapes).reshape(-1, 4).T
    wide = np.flatnonzero(east - west > 180)
    if not len(wide):
        return shapes
    cut = np.array(shapes, object)
    for at in wide:
        parts = shapely.get_parts(cut[at])
        dimension = shapely.get_dimensions(cut[at])
        if dimension == 1:
            lines = [piece for part in parts for piece in _cut_line(part)]
            cut[at] = shapely.MultiLineString(lines)
        elif dimension == 2:
            polygons = [piece for part in parts for piece in _cut_polygon(part)]
            cut[at] = shapely.MultiPolygon(polygons)
    return cut


def _cut_line(line: Any) -> list[Any]:
    """Return the pieces of a line between its crossings, in the order travelled."""
    corners = shapely.get_coordinates(line).tolist()
    pieces = [[corners[0]]]
    for (lon, lat), (next_lon, next_lat) in pairwise(corners):
        if abs(next_lon - lon) > 180:
            edge = 180.0 if lon > 0 else -180.0
            step = next_lon + 2 * edge - lon
            share = (edge - lon) / step if step else 0.0
            crossing = lat + share * (next_lat - lat)
            pieces[-1].append([edge, crossing])
            pieces.append([[-edge, crossing]])
        pieces[-1].append([next_lon, next_lat])
    return [shapely.LineString(piece) for piece in pieces]


def _cut_polygon(polygon: Any) -> list[Any]:
    """Return the pieces of a polygon on either side of the meridian."""
    steps = np.abs(np.diff(shapely.get_coordinates(polygon.exterior)[:, 0]))
    # A side of a full 360 degrees is meant to span the world.
    if not ((steps > 180) & (steps < 360)).any():
        return [polygon]
    # With longitudes from 0 to 360, the polygon is in one piece and can be clipped.
    whole = shapely.make_valid(shapely.transform(polygon, lambda xy: xy + (xy < 0) * [360, 0]))
    near = shapely.intersection(whole, shapely.box(0, -90, 180, 90))
    beyond = shapely.intersection(whole, shapely.box(180, -90, 360, 90))
    beyond = shapely.transform(beyond, lambda xy: xy - [360, 0])
    pieces = shapely.get_parts([near, beyond])
    return list(shapely.orient_polygons(pieces[shapely.area(pieces) > 0]))
