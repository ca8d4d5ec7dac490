"""Land, rivers and place names that give any map its bearings with no network.

They come from Natural Earth (1:10 million), with the US Census Bureau's shores (1:500,000) and
New York's from NYC City Planning. `tools/build_world.py` cuts them into the tiles of `FILE`.
"""

import json
import math
import zipfile
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely

from ridesharing_core.geography.locations import km_from, middle_of, wrapped
from ridesharing_core.support.arrays import Floats

FILE = Path(__file__).with_name("world.zip")
TILE = 5
"""The side of a tile, in degrees."""
STEP = 5e-5
"""The spacing of the grid on which a tile's points lie, in degrees (about 5 m)."""

# How far the surroundings reach from their middle, in degrees of latitude.
_MIN_REACH = 0.6
_MAX_REACH = 25.0
_FINER_SHORES = {
    "US Census Bureau": shapely.box(-161, 17, -64, 50),
    "NYC City Planning": shapely.box(-74.6, 40.2, -73.4, 41.2),
}
_SHORE_ERROR_DEGREES = 0.03
_MAX_SHARE_IN_WATER = 0.01
_LARGE_CITIES = 300
_NEAR_A_TOWN_KM = 60


class Place(NamedTuple):
    name: str
    lon: float
    lat: float
    from_zoom: float
    """The web map's zoom from which it is worth showing; 0 for a town."""


@dataclass(frozen=True, eq=False)
class Surroundings:
    """The land, rivers and places in a box, in degrees. Longitudes pass ±180 where the box does."""

    box: tuple[float, float, float, float]
    """West, south, east and north. Whatever in it is not land is water."""
    land: Any
    """An array of polygons."""
    rivers: Any
    """An array of lines, good to a kilometre or two."""
    places: list[Place]
    """The largest first."""
    credit: str


def surroundings(lonlat: Floats) -> Surroundings:
    """Return what lies around some points, of shape (n, 2), and well beyond them."""
    some = lonlat[:: 1 + len(lonlat) // 4000] if len(lonlat) else np.zeros((1, 2))
    middle = middle_of(some)
    some = np.column_stack([middle[0] + wrapped(some[:, 0] - middle[0]), some[:, 1]])
    spread = float(np.quantile(np.abs(some - middle), 0.99))
    # Three times the spread. This and the middle are rounded, so that similar maps share a cache.
    reach = min(max(math.ceil(30 * spread) / 10, _MIN_REACH), _MAX_REACH)
    lon, lat = middle.round(1).tolist()
    box, land, rivers = _cut(lon, lat, reach)
    names, points, zooms = _places()
    lons = lon + wrapped(points[:, 0] - lon)
    inside = (lons > box[0]) & (lons < box[2]) & (points[:, 1] > box[1]) & (points[:, 1] < box[3])
    places = [Place(names[i], lons[i], points[i, 1], zooms[i]) for i in np.flatnonzero(inside)]
    finer = [name for name, area in _FINER_SHORES.items() if shapely.contains_xy(area, lon, lat)]
    credit = ", ".join(["Land and towns: Natural Earth", *finer])
    # Copies, since testing points prepares a geometry, after which threads cannot share it.
    land = _widened(shapely.from_wkb(land), some)
    return Surroundings(box, shapely.get_parts(land), shapely.from_wkb(rivers), places, credit)


def town_near(lonlat: Floats) -> str | None:
    """Return the name of the nearest town, if one is near."""
    names, points, zooms = _places()
    away = np.where(np.equal(zooms, 0), km_from(lonlat, points), np.inf)
    return names[away.argmin()] if away.min() < _NEAR_A_TOWN_KM else None


def town_named(name: str) -> tuple[float, float] | None:
    """Return the longitude and latitude of the largest town of that name."""
    names, points, _ = _places()
    for known, (longitude, latitude) in zip(names, points.tolist(), strict=True):
        if known.casefold() == name.strip().casefold():
            return longitude, latitude
    return None


def km_to_a_large_city(lonlat: Floats) -> float:
    """Return the distance from a point to the centre of the nearest of the largest cities."""
    _, points, _ = _places()
    return float(km_from(lonlat, points[:_LARGE_CITIES]).min())


def manhattan_island() -> shapely.Polygon:
    with zipfile.ZipFile(FILE) as archive:
        return shapely.from_wkb(archive.read("manhattan"))


def _widened(land: Any, points: Floats) -> Any:
    """Extend the land to points that lie just off it.

    A coarse shore can cut off a waterfront, whose riders would then seem to stand in the sea.
    """
    wet = points[~shapely.contains_xy(land, points)]
    if len(wet) <= _MAX_SHARE_IN_WATER * len(points) or land.is_empty:
        return land
    wet = shapely.points(np.unique(wet.round(3), axis=0))
    wet = wet[shapely.dwithin(land, wet, _SHORE_ERROR_DEGREES)]
    # Wide strips from the points to the shore merge with each other, and are then narrowed.
    ground = shapely.union_all(shapely.buffer(shapely.shortest_line(wet, land), 0.012, quad_segs=4))
    return land | ground.buffer(-0.009)


@lru_cache(maxsize=8)
def _cut(lon: float, lat: float, reach: float) -> tuple[Any, bytes, Any]:
    """Return the box within `reach` degrees of a point, and its land and rivers as WKB."""
    across = min(reach / max(math.cos(math.radians(lat)), 0.1), 90)
    box = lon - across, max(lat - reach, -89), lon + across, min(lat + reach, 89)
    west, south = (math.floor(edge / TILE) * TILE for edge in box[:2])
    corners = [
        (x, y)
        for x in range(west, math.ceil(box[2]), TILE)
        for y in range(south, math.ceil(box[3]), TILE)
    ]

    def clipped(archive: zipfile.ZipFile, layer: str) -> Any:
        tiles = [_unpacked(archive, layer, *corner) for corner in corners]
        return shapely.clip_by_rect(np.concatenate(tiles), *box)

    with zipfile.ZipFile(FILE) as archive:
        land = clipped(archive, "land")
        rivers = clipped(archive, "rivers")
    whole = shapely.union_all(shapely.make_valid(land, method="structure", keep_collapsed=False))
    rivers = shapely.get_parts(rivers[~shapely.is_empty(rivers)])
    return box, whole.simplify(reach / 6000).wkb, shapely.to_wkb(rivers)


def _unpacked(archive: zipfile.ZipFile, layer: str, west: int, south: int) -> Any:
    """Return the shapes of the tile with this south-west corner.

    A tile holds 32-bit integers: how many arrays follow, their lengths, the shapes' offsets, and
    the steps between points. All first bytes are stored before all second bytes, and so on, which
    compresses better.
    """
    stored_west = (west + 180) % 360 - 180
    try:
        content = archive.read(f"{layer}/{stored_west}_{south}")
    except KeyError:
        return np.empty(0, object)
    numbers = np.frombuffer(content, np.uint8).reshape(4, -1).T.copy().view("<i4").ravel()
    *offsets, steps = np.split(numbers[1 + numbers[0] :], np.cumsum(numbers[1 : numbers[0]]))
    points = (np.cumsum(steps.reshape(2, -1).T, axis=0) * STEP).round(6).copy("C")
    points[:, 0] += west - stored_west
    kind = shapely.GeometryType.POLYGON if layer == "land" else shapely.GeometryType.LINESTRING
    return shapely.from_ragged_array(kind, points, [each.astype(np.int64) for each in offsets])


@cache
def _places() -> tuple[list[str], Floats, list[float]]:
    """Return each place's name, its longitude and latitude, and its zoom, the largest first."""
    with zipfile.ZipFile(FILE) as archive:
        names, lons, lats, zooms = zip(*json.loads(archive.read("places")), strict=True)
    return list(names), np.column_stack([lons, lats]), list(zooms)
