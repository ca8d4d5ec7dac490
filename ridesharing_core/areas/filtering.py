"""Drawing a service area, and filtering trips by it."""

from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from ridesharing_core.areas.polygons import ends_in_degrees, polygons_of
from ridesharing_core.geography.service_area import ServiceArea
from ridesharing_core.support.arrays import Flags
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.trips.trips import Trips, Within

_HAIRLINE = 1e-9
"""The width, in degrees, below which a sliver is a rounding error: a tenth of a millimetre."""
_MAX_SHARE_OUTSIDE = 0.01


def redrawn(area: ServiceArea | None, added: Any, removed: Any, keeps: str) -> ServiceArea | None:
    """Return the area with some polygons added and others taken out, or None if nothing is left.

    An outline that crosses itself is repaired.
    """
    more = polygons_of(added)
    if len(more) and shapely.is_empty(more).all():
        raise RidesharingError("This outline encloses nothing. Draw corners that are not in line.")
    outlines = list(more)
    if area:
        outlines.append(area.shape)
    shape = shapely.union_all(outlines)
    shape = shapely.difference(shape, shapely.union_all(polygons_of(removed)))
    # Rounding leaves hairlines where an outline is taken out of one that it helped to make.
    parts = shapely.get_parts(polygons_of([shape]))
    parts = parts[shapely.area(parts) > _HAIRLINE * shapely.length(parts)]
    return ServiceArea(shapely.multipolygons(parts), keeps) if len(parts) else None


def covered_by(area: ServiceArea | None, shapes: Any) -> Flags:
    """Flag the polygons that lie inside the service area, allowing for rounding."""
    covered = np.zeros(len(shapes), bool)
    if area is not None:
        near = shapely.STRtree(shapes).query(area.shape, "intersects")
        outside = shapely.area(shapely.difference(shapes[near], area.shape))
        covered[near] = outside < _MAX_SHARE_OUTSIDE * shapely.area(shapes[near])
    return covered


def trips_within(trips: Trips, area: ServiceArea) -> Trips:
    """Return the trips that pass the area's filter, with a first note on how many do not."""
    ends = ends_in_degrees(trips)
    # A copy, since a prepared shape may not be shared between threads.
    shape = shapely.from_wkb(shapely.to_wkb(area.shape))
    shapely.prepare(shape)
    starts, arrives = shapely.intersects_xy(shape, ends[..., 0], ends[..., 1]).T
    by_rule = {"stay": starts & arrives, "start": starts, "end": arrives}
    selected = by_rule.get(area.keeps, starts | arrives)
    within = Within(area, trips, int(np.sum(selected)))
    return replace(trips.take(selected), notes=(within.sentence, *trips.notes), within=within)


def left_out_sentence(trips: Trips) -> str:
    """Say how many trips the service area left out. The text is empty if there is no area."""
    return trips.within.sentence if trips.within else ""


def unfiltered(trips: Trips) -> Trips:
    """Return all the trips, including those that a service area left out."""
    return trips.within.whole if trips.within else trips
