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
"""Degrees: a tenth of a millimetre."""


def redrawn(area: ServiceArea | None, added: Any, removed: Any, keeps: str) -> ServiceArea | None:
    """With some polygons added, and others taken out. None if nothing is left.

    An outline that crosses itself is repaired.
    """
    more = polygons_of(added)
    if len(more) and shapely.is_empty(more).all():
        raise RidesharingError("This outline encloses nothing. Draw corners that are not in line.")
    shape = shapely.union_all([*more, *([area.shape] if area else [])])
    shape = shapely.difference(shape, shapely.union_all(polygons_of(removed)))
    # Rounding leaves hairlines where an outline is taken out of one that it helped to make.
    parts = shapely.get_parts(polygons_of([shape]))
    parts = parts[shapely.area(parts) > _HAIRLINE * shapely.length(parts)]
    return ServiceArea(shapely.multipolygons(parts), keeps) if len(parts) else None


def covered_by(area: ServiceArea | None, shapes: Any) -> Flags:
    """Which polygons lie in the service area, but for rounding."""
    covered = np.zeros(len(shapes), bool)
    if area is not None:
        near = shapely.STRtree(shapes).query(area.shape, "intersects")
        outside = shapely.area(shapely.difference(shapes[near], area.shape))
        covered[near] = outside < 0.01 * shapely.area(shapes[near])
    return covered


def trips_within(trips: Trips, area: ServiceArea) -> Trips:
    """The trips that the area keeps, with a first note on how many it leaves out."""
    ends = ends_in_degrees(trips)
    # A copy, since a prepared shape may not be shared between threads.
    shape = shapely.from_wkb(shapely.to_wkb(area.shape))
    shapely.prepare(shape)
    starts, arrives = shapely.intersects_xy(shape, ends[..., 0], ends[..., 1]).T
    by_rule = {"stay": starts & arrives, "start": starts, "end": arrives}
    kept = by_rule.get(area.keeps, starts | arrives)
    within = Within(area, trips, int(np.sum(kept)))
    return replace(trips.take(kept), notes=(within.sentence, *trips.notes), within=within)


def left_out_sentence(trips: Trips) -> str:
    """For a headline. Empty without a service area."""
    return trips.within.sentence if trips.within else ""


def unfiltered(trips: Trips) -> Trips:
    """The trips with those that a service area left out."""
    return trips.within.whole if trips.within else trips
