"""Areas by which results are summed up: the planner's own polygons, or a grid of hexagons."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ridesharing_core.geography.antimeridian import cut_at_antimeridian
from ridesharing_core.geography.crs import label_of
from ridesharing_core.geography.crs_search import crs_near
from ridesharing_core.geography.locations import even_sample, km_from, middle_of, place_in_words
from ridesharing_core.geography.projection import UnknownCRSError, source_crs, to_lonlat
from ridesharing_core.support.arrays import Floats, Ints
from ridesharing_core.support.caches import cached_property
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.notes import Warnings, counted, listed
from ridesharing_core.trips.columns.vocabulary import meaning
from ridesharing_core.trips.formats import gtfs
from ridesharing_core.trips.read_options import Source
from ridesharing_core.trips.trips import LONLAT_COLUMNS, Trips
from ridesharing_core.trips.values.amounts import is_missing_code, published_amounts
from ridesharing_core.trips.values.cells import as_text, is_blank
from ridesharing_core.trips.zones import read_layer, shapes_in

OUTSIDE = -1
MAX_AREAS = 100_000
MAX_CORNERS = 10_000_000
HEXAGON_WIDTHS = (200, 300, 500, 750, 1000, 1500, 2000, 3000, 5000, 10_000, 20_000)
"""Metres between opposite sides."""

_RIDERS_IN_A_HEXAGON = 20
_TRIAL_POINTS = 500
_MIN_SHARE_OF_NUMBERS = 0.8
"""A column holds amounts if at least this share of its filled cells can be read as numbers."""
_CURE = "Give a GeoJSON, KML, GeoPackage or zipped shapefile of polygons."


@dataclass(frozen=True, eq=False, repr=False)
class Areas:
    """Valid multipolygons in longitude and latitude. Made by `read_areas` or `hexagons`."""

    name: str
    shapes: Any
    ids: Ints
    """Each area's row in its file, from 1."""
    columns: pd.DataFrame
    """The columns of the layer, with a row for each area."""
    notes: tuple[str, ...] = ()
    """Sentences on what was repaired, assumed or left out."""
    hexagon_width: float | None = None
    """In metres, if they are a grid."""

    def __len__(self) -> int:
        return len(self.shapes)

    def locate(self, lonlat: Floats) -> tuple[Ints, int]:
        """Return each point's area or `OUTSIDE`, and how many points lie in several.

        Those go to the smallest, so that a district drawn inside another keeps its riders.
        """
        # Asked this way round, each polygon is prepared once for all its points.
        area, point = shapely.STRtree(shapely.points(lonlat)).query(self.shapes, "intersects")
        order = np.lexsort([area, shapely.area(self.shapes)[area], point])
        located, first, counts = np.unique(point[order], return_index=True, return_counts=True)
        found = np.full(len(lonlat), OUTSIDE)
        found[located] = area[order][first]
        return found, int((counts > 1).sum())

    @cached_property
    def names(self) -> list[str]:
        """Each area's name, from the column that tells most areas apart.

        A column called a name is preferred, then one of words, and then one of ids.
        """
        texts = {name: as_text(cells).str.strip() for name, cells in self.columns.items()}
        named = [name for name in texts if meaning(name).has("name")]
        others = [name for name in texts if name not in self.numbers]
        worded = [name for name in others if texts[name].str.contains(r"[^\d\s.,-]").any()]
        best = max(named or worded or others, key=lambda name: texts[name].nunique(), default=None)
        numbered = [f"Area {number}" for number in self.ids]
        if best is None:
            return numbered
        return [text or other for text, other in zip(texts[best], numbered, strict=True)]

    @cached_property
    def labels(self) -> list[str]:
        """The names, with an id after those that several areas share."""
        uses = Counter(self.names)
        texts = (as_text(cells) for name, cells in self.columns.items() if _is_an_id(name))
        ids = next((text for text in texts if text.is_unique), self.ids)
        return [
            name if uses[name] == 1 else f"{name} #{id}"
            for name, id in zip(self.names, ids, strict=True)
        ]

    @cached_property
    def numbers(self) -> dict[str, Floats]:
        """The columns that hold amounts, not ids. NaN stands for a missing value."""
        found = {}
        for name, cells in self.columns.items():
            if _is_an_id(name):
                continue
            filled = ~is_blank(cells)
            values = published_amounts(cells)
            is_read = np.isfinite(values)
            values[~is_read | is_missing_code(values)] = np.nan
            varies = len(np.unique(values[np.isfinite(values)])) > 1
            if varies and is_read.sum() >= _MIN_SHARE_OF_NUMBERS * filled.sum():
                found[name] = values
        return found

    def missing_codes(self, column: str) -> list[float]:
        """Return the numbers in a column, such as −999, that were read as "no value"."""
        values = published_amounts(self.columns[column])
        return [float(code) for code in np.unique(values[is_missing_code(values)])]


def _is_an_id(column: str) -> bool:
    """Whether a column is named as an id. "Number" is no sign: it is too often a count."""
    if set(meaning(column).words) & {"id", "code", "key", "fid", "fips"}:
        return True
    return column.lower().startswith(("geoid", "objectid"))


def ends_in_degrees(trips: Trips) -> Floats:
    """Return each origin and destination as longitude and latitude, in shape (riders, 2, 2)."""
    ends: Floats = trips.table[LONLAT_COLUMNS].to_numpy(float).reshape(-1, 2, 2)
    return ends


def read_areas(source: Source, trips: Trips) -> Areas:
    """Read a layer of polygons, and repair those that are invalid.

    Parameters
    ----------
    source
        A path, upload or DataFrame, in any format that trips may have.
    trips
        The trips that should lie in it. They place a layer that names no coordinate system.

    Returns
    -------
    Areas
        In longitude and latitude, with notes on what was repaired, assumed or left out.

    Raises
    ------
    RidesharingError
        If it is past a limit, has no polygons, or has none that holds an end of a trip.
    """
    warnings = Warnings()
    name, frame, shapes, crs = read_layer(
        source,
        lambda table: _has_polygons(shapes_in(table.sample)[1]),
        "areas",
        MAX_AREAS,
        gtfs.AREAS,
        warnings,
    )
    if not _has_polygons(shapes):
        raise RidesharingError(f"{name} has no polygons to use as areas. {_CURE}")
    if shapely.get_num_coordinates(shapes).sum() > MAX_CORNERS:
        raise RidesharingError(
            f"{name} has over {MAX_CORNERS:,} corners. Simplify it, or cut it to the trips' area."
        )
    ends = ends_in_degrees(trips).reshape(-1, 2)
    shapes = _in_degrees(shapely.force_2d(shapes), crs, trips, name, warnings)
    rows = frame.index.to_numpy(np.int64)
    broken = ~shapely.is_valid(shapes) & (shapely.get_dimensions(shapes) == 2)
    shapes = polygons_of(shapes)
    usable = ~shapely.is_empty(shapes)
    repaired = "crossed itself or was otherwise invalid, and was repaired"
    _note_rows(rows[broken & usable], name, repaired, warnings)
    _note_rows(rows[~usable], name, "held no usable polygon, and was left out", warnings)
    if not usable.any():
        raise RidesharingError(f"{name} has no usable polygon. {_CURE}")
    columns = frame[usable].reset_index(drop=True)
    areas = Areas(name, shapes[usable], rows[usable], columns, tuple(warnings.notes))
    # The sample is quick, and nearly always spares the test of every point.
    sample_misses = len(ends) > 0 and not _share_inside(areas.shapes, ends)
    if sample_misses and (areas.locate(ends)[0] == OUTSIDE).all():
        centres = shapely.get_coordinates(shapely.centroid(areas.shapes))
        raise RidesharingError(
            f"No trip starts or ends in an area of {name}: its areas lie around "
            f"{place_in_words(middle_of(centres))}, and the nearest is about "
            f"{km_from(middle_of(ends), centres).min():,.0f} km from the middle of the trips. "
            "Choose a layer of the trips' own city, or check its coordinate system."
        )
    return areas


def _note_rows(rows: Ints, name: str, fate: str, warnings: Warnings) -> None:
    """Note what became of some rows of a layer, if there are any."""
    if not len(rows):
        return
    first_rows = listed([str(row) for row in rows[:6]], 5)
    subject = f"Each of {counted(len(rows), 'row')}" if len(rows) > 1 else "One row"
    warnings.note(f"{subject} of {name} {fate} ({first_rows}).")


def polygons_of(shapes: Any) -> Any:
    """Return each shape as a valid multipolygon, which is empty if the shape encloses nothing."""
    valid = np.array(shapes, object)
    broken = ~shapely.is_valid(valid)
    valid[broken] = shapely.make_valid(valid[broken], method="structure", keep_collapsed=False)
    # It takes two rounds, since a collection may hold multipolygons.
    parts, owner = shapely.get_parts(valid, return_index=True)
    parts, inner = shapely.get_parts(parts, return_index=True)
    is_polygon = shapely.area(parts) > 0
    whole = np.full(len(valid), shapely.MultiPolygon(), object)
    if is_polygon.any():
        shapely.multipolygons(parts[is_polygon], indices=owner[inner][is_polygon], out=whole)
    # The parts of a collection may overlap, which those of a multipolygon may not.
    for at in np.flatnonzero(shapely.get_type_id(valid) == shapely.GeometryType.GEOMETRYCOLLECTION):
        merged = shapely.get_parts(shapely.union_all(shapely.get_parts(whole[at])))
        whole[at] = shapely.MultiPolygon([part for part in merged if part.area > 0])
    return whole


def _has_polygons(shapes: Any) -> bool:
    return shapes is not None and bool((shapely.get_dimensions(shapes) == 2).any())


def _share_inside(shapes: Any, lonlat: Floats) -> float:
    """Return the share of an even sample of the points that lies in some shape."""
    points = shapely.points(even_sample(lonlat, _TRIAL_POINTS))
    inside = shapely.STRtree(points).query(shapes, "intersects")[1]
    return len(np.unique(inside)) / max(len(points), 1)


def _converted(shapes: Any, system: str, swap: bool = False) -> Any:
    """Convert shapes to degrees. One with a corner that is not on Earth becomes None."""
    xy, owner = shapely.get_coordinates(shapes, return_index=True)
    lonlat = to_lonlat(xy[:, ::-1] if swap else xy, system)
    moved = shapely.set_coordinates(shapes.copy(), np.nan_to_num(lonlat))
    moved[owner[np.isnan(lonlat).any(axis=1)]] = None
    return moved


def _in_degrees(
    shapes: Any, declared: str | None, trips: Trips, name: str, warnings: Warnings
) -> Any:
    """Convert a layer to degrees, inferring its system and axis order from the trips if needed."""
    ends = ends_in_degrees(trips).reshape(-1, 2)
    try:
        system = source_crs(shapely.get_coordinates(shapes), declared, None, Warnings())
    except UnknownCRSError as unknown:
        system = _fitting_crs(shapes, unknown.middle, trips, name)
    if system != declared:
        warnings.note(
            f"{name} names no coordinate system that fits its numbers, so it was read as "
            f"{label_of(system)}. Check on the map that the areas are where they belong."
        )
    placed = _converted(shapes, system)
    if _share_inside(placed, ends):
        return placed
    swapped = _converted(shapes, system, swap=True)
    if _share_inside(swapped, ends):
        warnings.note(f"The two coordinates of {name} were exchanged, to put it under the trips.")
        return swapped
    return placed


def _fitting_crs(shapes: Any, middle: tuple[float, float], trips: Trips, name: str) -> str:
    """Return the trips' own system, or else the only local one that puts the layer under them."""
    ends = ends_in_degrees(trips).reshape(-1, 2)
    boxes = shapely.envelope(shapes)
    for own in (*trips.projected_systems, trips.crs):
        if _share_inside(_converted(boxes, own), ends):
            return own
    nearby = crs_near(middle_of(ends), middle) if len(ends) else []
    fitting = [each.code for each in nearby if _share_inside(_converted(boxes, each.code), ends)]
    if len(fitting) == 1:
        return fitting[0]
    caveat = f"{' and '.join(fitting[:3])} would all fit" if fitting else "none fits the trips"
    raise RidesharingError(
        f"{name} is not in degrees and names no coordinate system; {caveat}. Zip the shapefile "
        "with its .prj file, or save the layer as a GeoPackage with its system."
    )


def hexagons(trips: Trips, width: float | None = None) -> Areas:
    """Return the cells of a hexagonal grid in which a trip starts or ends.

    `width` is in metres between opposite sides. The grid is fixed to the trips' projection, so that
    other trips of the city share its cells.
    """
    width = width or usual_hexagon_width(trips)
    cells = np.sort(pd.unique(_cells(trips.points.reshape(-1, 2), width)))
    # Whole steps, so that neighbours share their corners exactly.
    corners = cells[:, None] + np.array([1 + 1j, 2j, -1 + 1j, -1 - 1j, -2j, 1 - 1j])
    xy = np.stack([corners.real * width / 2, corners.imag * width / math.sqrt(12)], axis=-1)
    rings = trips.to_lonlat(xy.reshape(-1, 2)).reshape(-1, 6, 2)
    shapes = polygons_of(cut_at_antimeridian(shapely.polygons(rings)))
    ids = np.arange(1, len(cells) + 1)
    names = pd.DataFrame({"name": [f"Hexagon {number}" for number in ids]}, dtype="str")
    return Areas(f"hexagons {width:,.0f} m across", shapes, ids, names, hexagon_width=width)


def usual_hexagon_width(trips: Trips) -> int:
    """Return the smallest width at which most riders start in a cell with enough to judge it."""
    origins = trips.points[:, :2]
    enough = min(_RIDERS_IN_A_HEXAGON, len(origins) / 8)
    for width in HEXAGON_WIDTHS:
        counts = np.bincount(pd.factorize(_cells(origins, width))[0])
        if counts[counts >= enough].sum() >= 0.75 * len(origins):
            break
    return width


def _cells(xy: Floats, width: float) -> Any:
    """Return each point's nearest centre, as a complex number.

    The real part counts half widths east, and the imaginary part half sides north. The centres are
    two rectangular grids, one set in the gaps of the other.
    """
    step = np.array([width / 2, width / math.sqrt(12)])
    period = np.array([2, 6])

    def nearest_centres(shift: Any) -> Any:
        return np.round((xy / step - shift) / period) * period + shift

    first = nearest_centres(0)
    second = nearest_centres(period / 2)
    away = [np.hypot(*(centres * step - xy).T) for centres in (first, second)]
    return np.where((away[0] <= away[1])[:, None], first, second) @ np.array([1, 1j])
