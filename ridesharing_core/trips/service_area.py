"""A service area, and the trips that it keeps."""

import hashlib
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from ridesharing_core.support.arrays import Flags
from ridesharing_core.support.caches import cached_property
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.trips.areas import ends_in_degrees, polygons_of
from ridesharing_core.trips.trips import Trips
from ridesharing_core.trips.warnings import counted

KEEPS = {"stay": "stay in", "start": "start in", "end": "end in", "either": "start or end in"}
"""Which trips a service area keeps, each with its words."""

_HAIRLINE = 1e-9
"""Degrees: a tenth of a millimetre."""


@dataclass(frozen=True, eq=False)
class ServiceArea:
    """Where a service runs, and which trips it `keeps`: a key of `KEEPS`."""

    shape: Any
    """A valid multipolygon in longitude and latitude. Its boundary is inside it."""
    keeps: str = "stay"

    @cached_property
    def fingerprint(self) -> str:
        """Equal for service areas that keep the same trips."""
        return hashlib.sha256(self.keeps.encode() + shapely.to_wkb(self.shape)).hexdigest()


@dataclass(frozen=True, eq=False)
class Within:
    """How some trips were cut from others."""

    area: ServiceArea
    whole: Trips
    kept: int

    @property
    def sentence(self) -> str:
        out = len(self.whole) - self.kept
        return (
            f"The service area leaves out {out:,} of {counted(len(self.whole), 'trip')}: only "
            f"those that {KEEPS[self.area.keeps]} it are planned."
        )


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


def before_the_cut(trips: Trips) -> Trips:
    """The trips with those that a service area left out."""
    return trips.within.whole if trips.within else trips
