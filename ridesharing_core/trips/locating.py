"""Where each row starts and ends, from coordinates or from zones."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ridesharing_core.geography.crs import DEGREES
from ridesharing_core.geography.locations import km_from
from ridesharing_core.geography.projection import should_swap, source_crs, to_lonlat, typical
from ridesharing_core.support.arrays import Flags, Floats, Ints
from ridesharing_core.support.notes import Warnings, counted, listed
from ridesharing_core.trips import rejections
from ridesharing_core.trips.columns.vocabulary import AXES, meaning
from ridesharing_core.trips.formats.table import Table
from ridesharing_core.trips.parsing import Parser, Rows
from ridesharing_core.trips.values.cells import as_text, is_blank
from ridesharing_core.trips.values.shapes import declared_code
from ridesharing_core.trips.zones import ZoneLayer, as_written, scatter, zone_keys

_ONE_STATION_KM = 0.25
_SHARED_POINTS = (
    "Many trips start or end at the very same points, such as stations or the centres of zones, "
    "so walks look shorter than they are."
)
_ESTIMATED_WALKS = (
    "The file gives only zones, so each rider was placed at a random point inside them "
    "(the same on every reading). Walks are estimates."
)


@dataclass(frozen=True)
class Located:
    """Where the rows' ends are, the coordinate `system` that the file has, and the choices made."""

    system: str
    ends_of: Callable[[Ints], Floats]
    """The longitudes and latitudes, shape (riders, 4), of one rider for each row given."""
    reading: dict[str, Any] = field(default_factory=dict)


def by_coordinates(
    rows: Rows,
    parser: Parser,
    table: Table,
    named: str | None,
    swap: bool | None,
    warnings: Warnings,
) -> Located:
    """Locate rows that give coordinates, points or lines.

    Parameters
    ----------
    rows
        The parsed rows. Those with unusable ends are marked as rejected.
    parser, table
        What read them, and from where.
    named
        The coordinate system that the planner named, if any.
    swap
        Whether to exchange the two coordinates; None to judge by where they lie.
    warnings
        Gets notes and questions on the readings taken.
    """
    xy = rows.ends.reshape(-1, 2)
    names = parser.end_names
    declared = table.crs
    if "wkt" in parser.notations:
        declared = declared_code(table.sample[names[0]]) or declared
    system = source_crs(xy, declared, named, warnings)
    if "pair" in parser.notations and _is_latitude_first(names[0], xy):
        xy = xy[:, ::-1]
    if swap is None:
        # Bare pairs of numbers do not say which is which, unless the column's name does.
        is_bare = "pair" in parser.notations or "track" in parser.notations
        swap = should_swap(xy, system, not is_bare or _names_axes(names[0]), warnings)
    lonlat = to_lonlat(xy[:, ::-1] if swap else xy, system).reshape(-1, 4)

    zero = (rows.ends == 0).T
    ends_at_zero = (zero[0] & zero[1]) | (zero[2] & zero[3])
    rejections.mark(rows.reasons, ends_at_zero, rejections.ZERO_COORDINATE)
    rejections.mark(rows.reasons, np.isnan(lonlat[:, 0] + lonlat[:, 2]), rejections.OUT_OF_RANGE)
    same = (lonlat[:, 0] == lonlat[:, 2]) & (lonlat[:, 1] == lonlat[:, 3])
    rejections.mark(rows.reasons, same, rejections.GOES_NOWHERE)
    rejections.mark_strays(rows.reasons, lonlat, np.logical_or.reduce(zero))
    named_so = {"centroid", "station"} & set(meaning(names[0]).words)
    if named_so or _points_repeat(lonlat, np.flatnonzero(rows.reasons == 0)):
        warnings.note(_SHARED_POINTS)
    return Located(system, lambda chosen: lonlat[chosen], {"swap_lat_lon": bool(swap)})


def by_zones(
    rows: Rows,
    names: list[str],
    layer: ZoneLayer,
    zone_column: str | None,
    named: str | None,
    swap: bool | None,
    warnings: Warnings,
) -> Located:
    """Locate rows that give zones or stations. Each rider gets a random point in their zone.

    Parameters
    ----------
    rows
        The parsed rows. Those with unusable zones are marked as rejected.
    names
        The columns of the origin's zone and the destination's.
    layer, zone_column
        The zones, and their column that the rows refer to; None to find it.
    named, swap, warnings
        As in `by_coordinates`, for the layer's coordinates.
    """
    cells = pd.concat([as_text(rows.cells[name]) for name in names], ignore_index=True)
    keys = zone_keys(cells)
    column = layer.key_column(keys, cells, names[0], zone_column, warnings)
    if rolled_up := layer.roll_up_note(keys.drop_duplicates(), column):
        warnings.note(rolled_up)
    found, labels, zones = layer.look_up(keys, column)
    pairs = found.reshape(2, -1).T
    blank = is_blank(keys).reshape(2, -1).T
    rejections.mark(rows.reasons, _in_any((pairs < 0) & blank), rejections.MISSING_ZONE)
    rejections.mark(rows.reasons, _in_any(pairs < 0), rejections.UNKNOWN_ZONE)
    unknown = keys[(found < 0) & ~blank.T.ravel()].value_counts()
    if len(unknown):
        examples = as_written(list(unknown.index[:6]), keys, cells)
        warnings.note(f"{layer.name} lacks {counted(len(unknown), 'zone')}: {listed(examples, 5)}.")
    if not zones:
        return Located(DEGREES, lambda chosen: np.empty((0, 4)))

    centres = shapely.get_coordinates(shapely.point_on_surface(zones))
    if layer.crs and layer.crs != DEGREES:
        named = None  # the layer's own projection stands
    system = source_crs(centres, layer.crs, named, warnings)
    if swap is None:
        swap = should_swap(centres, system, True, warnings)
    axes = slice(None, None, -1 if swap else 1)
    lonlat = to_lonlat(centres[:, axes], system)[pairs].reshape(-1, 4)
    is_point = shapely.area(zones) == 0
    rejections.mark(rows.reasons, _in_any(np.isnan(lonlat)), rejections.OUT_OF_RANGE)
    rejections.mark(
        rows.reasons, (pairs[:, 0] == pairs[:, 1]) & is_point[pairs[:, 0]], rejections.GOES_NOWHERE
    )
    rejections.mark_strays(rows.reasons, lonlat, _in_any(lonlat == 0))

    # Rows of the layer that share an id are one station, unless they lie far apart.
    boxes = shapely.bounds(zones).reshape(-1, 2)[:, axes]
    spans = km_from(*to_lonlat(boxes, system).reshape(-1, 2, 2).swapaxes(0, 1))
    scattered = [labels[at] for at in np.flatnonzero(is_point & (spans > _ONE_STATION_KM))]
    if scattered:
        scattered = layer.as_written(scattered[:6], column)
        warnings.note(
            f"{layer.name} puts {listed(scattered, 5)} at more than one place, up to "
            f"{spans[is_point].max():,.1f} km apart, and only one was used. Delete the wrong rows."
        )
    warnings.note(_SHARED_POINTS if is_point.all() else _ESTIMATED_WALKS)

    def ends_of(chosen: Ints) -> Floats:
        return to_lonlat(scatter(zones, pairs[chosen].ravel())[:, axes], system).reshape(-1, 4)

    return Located(
        system, ends_of, {"swap_lat_lon": swap, "zones": layer.name, "zone_column": column}
    )


def _in_any(columns: Flags) -> Flags:
    return np.asarray(columns.any(axis=1))


def _names_axes(name: str) -> bool:
    return len(meaning(name).concepts & AXES) > 1


def _is_latitude_first(name: str, xy: Floats) -> bool:
    """Whether a column of pairs has the latitude first.

    Degrees are "lat, lon" and projected pairs are "x, y", unless the name says otherwise.
    """
    if _names_axes(name):
        first = next(meaning(word) for word in meaning(name).words if meaning(word).has(*AXES))
        return first.has("lat", "y")
    return bool(np.abs(typical(xy)[0]).max() <= 360)


def _points_repeat(lonlat: Floats, rows: Ints) -> bool:
    """Whether many ends of a sample share a point. In all of a huge file, even GPS repeats."""
    ends = lonlat[rows[:: max(1, len(rows) // 5_000)]].reshape(-1, 2)
    _, uses = np.unique(ends[:, 0] + 1j * ends[:, 1], return_counts=True)
    return len(ends) >= 20 and uses[uses >= 3].sum() > 0.3 * len(ends)
