"""The points at which made-up trips may start and end, each with its share of people and jobs.

They follow from the zones, the area and the streets, and not from the seed. They are saved with
the trips, so that every later day is drawn from the same town, whatever streets are loaded then.
"""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from ridesharing_core.areas.polygons import polygons_of
from ridesharing_core.demand.packing import packed, unpacked
from ridesharing_core.demand.recipe import Recipe
from ridesharing_core.geography.crs import DEGREES, convert
from ridesharing_core.geography.locations import km_from, middle_of, place_in_words
from ridesharing_core.geography.projection import measuring_crs
from ridesharing_core.streets.network import DRIVE, ONE_WAY, STOP, Network, runs
from ridesharing_core.support.arrays import Flags, Floats, Ints
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.notes import Warnings, counted, quoted

_ADDRESSES = 10_000
_KERB_STEP_M = 20.0
_MAX_KERBS = 400_000
_STREET_REACH_M = 500.0
"""The furthest that an address or a hub is moved to reach a street."""
_HUB_REACH_KM = 100.0
_POINT_RADIUS_M = (50.0, 1500.0)
"""The smallest and largest radius over which the people of a point zone are spread."""
_EDGE_MARGIN_M = 2.0
"""Ends keep this far inside the area, so that no rounding puts one outside."""
_SCATTER_ROUNDS = 40
_FARTHEST_M = 1e8


@dataclass(frozen=True, eq=False)
class Addresses:
    """The possible ends of trips. `xy` has shape (addresses, 2), in the metres of `crs`."""

    crs: str
    xy: Floats
    homes: Floats
    """The residents at each, or equal weights where there are no zones."""
    jobs: Floats
    hubs: Floats
    """Shape (hubs, 2), in the same metres. Each is beside a street, if there are streets."""

    def to_dict(self) -> dict[str, Any]:
        table = np.column_stack([self.xy, self.homes, self.jobs])
        return {"table": packed(table), "hubs": packed(self.hubs)}

    @classmethod
    def from_dict(cls, saved: dict[str, Any], crs: str) -> "Addresses":
        table = unpacked(saved["table"]).reshape(-1, 4)
        hubs = unpacked(saved["hubs"]).reshape(-1, 2)
        is_bounded = (np.abs(table[:, :2]) < _FARTHEST_M).all() and np.isfinite(table).all()
        weights = table[:, 2:]
        if not (is_bounded and np.isfinite(hubs).all() and weights.min() >= 0):
            raise ValueError("these are no addresses")
        return cls(crs, table[:, :2], table[:, 2], table[:, 3], hubs)


def addresses_for(recipe: Recipe, streets: Network | None, warnings: Warnings) -> Addresses:
    """Spread addresses over the zones or, if there are none, along the streets or over the area."""
    crs = measuring_crs(_extent(recipe, streets), DEGREES, None, warnings)
    # The seed is fixed, so that every seed of the recipe draws its trips from the same town.
    random = np.random.default_rng(0)
    area = None
    if recipe.area is not None:
        area = polygons_of([_in_metres(recipe.area, crs)])[0].buffer(-_EDGE_MARGIN_M)
        if area.is_empty:
            raise RidesharingError("The area encloses next to nothing. Draw a larger one.")
    all_kerbs = None
    kerbs = None
    if streets is not None:
        all_kerbs = _kerbs(streets, crs, random)
        kerbs = _within(all_kerbs, area, streets.name)

    if recipe.zones is not None:
        xy, homes, jobs = _in_zones(recipe, crs, area, kerbs, random, warnings)
    else:
        if kerbs is not None:
            xy = random.permutation(kerbs)[:_ADDRESSES]
        else:
            xy = _scatter(np.array([area]), np.zeros(_ADDRESSES, np.intp), random)
        homes = np.ones(len(xy))
        jobs = np.ones(len(xy))
    return Addresses(crs, xy, homes, jobs, _hubs(recipe, crs, xy, all_kerbs))


def _extent(recipe: Recipe, streets: Network | None) -> Floats:
    """Return some longitudes and latitudes that show where the trips will be."""
    if recipe.area is not None:
        return np.asarray(shapely.get_coordinates(recipe.area))
    if streets is not None:
        return streets.lonlat
    if recipe.zones is not None:
        return np.asarray(shapely.get_coordinates(shapely.centroid(recipe.zones.shapes)))
    raise RidesharingError("Say where the trips are: give a layer of people, streets or an area.")


def _in_metres(shapes: Any, crs: str) -> Any:
    def project(lonlat: Floats) -> Floats:
        # What the projection cannot hold is on the other side of the world.
        xy = convert(lonlat, DEGREES, crs)
        return np.asarray(np.nan_to_num(xy, nan=_FARTHEST_M).clip(-_FARTHEST_M, _FARTHEST_M))

    return shapely.transform(shapes, project)


def _kerbs(streets: Network, crs: str, random: np.random.Generator) -> Floats:
    """Return points spread evenly along the connected streets on which a car can stop."""
    edges = np.flatnonzero(streets.allows(STOP) & _is_connected(streets))
    starts = runs(streets.offsets[edges], np.diff(streets.offsets)[edges] - 1)
    xy = np.nan_to_num(convert(streets.lonlat, DEGREES, crs)).clip(-_FARTHEST_M, _FARTHEST_M)
    steps = xy[starts + 1] - xy[starts]
    lengths = np.hypot(*steps.T)
    ends = np.cumsum(lengths)
    if not lengths.any():
        raise RidesharingError(f"{streets.name} has no street that a car can drive to and from.")
    count = int(np.clip(ends[-1] / _KERB_STEP_M, _ADDRESSES, _MAX_KERBS))
    # A stratified sample: one point in each equal stretch of all the segments laid end to end.
    marks = (np.arange(count) + random.random(count)) * ends[-1] / count
    segment = np.searchsorted(ends, marks).clip(max=len(ends) - 1)
    share = 1 - (ends[segment] - marks) / lengths[segment].clip(1e-9)
    return np.asarray(xy[starts[segment]] + share[:, None] * steps[segment])


def _is_connected(streets: Network) -> Flags:
    """Flag the edges in the largest strongly connected part of the driving network."""
    driven = streets.allows(DRIVE)
    two_way = driven & ~streets.allows(ONE_WAY)
    arcs = np.vstack([streets.nodes[driven], streets.nodes[two_way][:, ::-1]])
    graph = coo_array((np.ones(len(arcs)), tuple(arcs.T)), (streets.node_count,) * 2)
    part = connected_components(graph, connection="strong")[1]
    return np.asarray((part[streets.nodes] == np.bincount(part).argmax()).all(axis=1))


def _within(kerbs: Floats, area: Any, name: str) -> Floats:
    """Return the kerbs inside the area, or all of them if there is no area."""
    if area is None:
        return kerbs
    inside: Floats = kerbs[shapely.contains_xy(area, kerbs)]
    if not len(inside):
        raise RidesharingError(
            f"No street of {name} where a car can stop lies in the area. Move the area, or load "
            "its own streets."
        )
    return inside


def _in_zones(
    recipe: Recipe,
    crs: str,
    area: Any,
    kerbs: Floats | None,
    random: np.random.Generator,
    warnings: Warnings,
) -> tuple[Floats, Floats, Floats]:
    """Spread addresses over the zones. Return them, with the residents and the jobs at each."""
    zones = recipe.zones
    assert zones is not None and recipe.homes is not None
    columns = [recipe.homes, recipe.jobs or recipe.homes]
    for note in zones.notes:
        warnings.note(note)
    amounts = np.column_stack([zones.amounts(column, warnings) for column in columns])
    require_some = partial(_require_some, columns=columns)
    require_some(amounts, where=zones.name)
    shapes = _as_polygons(_in_metres(zones.shapes, crs))

    if area is not None:
        shapes, share_inside = _clipped(shapes, area)
        if not share_inside.any():
            centres = shapely.get_coordinates(shapely.centroid(zones.shapes))
            raise RidesharingError(
                f"No zone of {zones.name} lies in the area: the zones are around "
                f"{place_in_words(middle_of(centres))}. Move the area, or choose its own layer."
            )
        everyone = amounts[:, 0].sum()
        amounts = amounts * share_inside[:, None]
        require_some(amounts, where="the area")
        if share_inside.min() < 1:
            warnings.note(
                f"The area leaves out {int((share_inside == 0).sum()):,} of the "
                f"{counted(len(zones), 'zone')} of {zones.name}, and counts a zone on its edge in "
                f"part. It holds about {amounts[:, 0].sum():,.0f} of {everyone:,.0f} residents."
            )

    # A busy zone gets more addresses, so that its riders do not all leave from one door.
    importance = (amounts / amounts.sum(axis=0)).mean(axis=1)
    zone = np.repeat(np.arange(len(zones)), np.ceil(_ADDRESSES * importance).astype(np.intp))
    xy = _scatter(shapes, zone, random)
    if kerbs is not None:
        away, nearest = KDTree(kerbs).query(xy, distance_upper_bound=_STREET_REACH_M)
        zone = zone[np.isfinite(away)]
        xy = kerbs[nearest[np.isfinite(away)]]
        _check_reached(amounts, zone, zones.name, warnings)
        require_some(amounts[zone], where="the zones near the streets")
    at_each = amounts[zone] / np.bincount(zone)[zone, None]
    return xy, at_each[:, 0], at_each[:, 1]


def _require_some(amounts: Floats, columns: list[str], where: str) -> None:
    """Refuse a column whose amounts add up to nothing."""
    for column, total in zip(columns, amounts.sum(axis=0), strict=True):
        if total <= 0:
            raise RidesharingError(
                f"{quoted(column)} counts nobody in {where}. Choose another column or area."
            )


def _check_reached(amounts: Floats, reached: Ints, name: str, warnings: Warnings) -> None:
    """Note the inhabited zones that no street reaches, or refuse if streets reach none."""
    if not len(reached):
        raise RidesharingError(
            f"No zone of {name} is near the streets. Choose zones and streets of one place."
        )
    is_missed = amounts.sum(axis=1) > 0
    is_missed[reached] = False
    if is_missed.any():
        warnings.note(
            f"Left out for being far from the streets: {counted(int(is_missed.sum()), 'zone')} of "
            f"{name}, with {amounts[is_missed, 0].sum():,.0f} residents."
        )


def _as_polygons(shapes: Any) -> Any:
    """Return the shapes as polygons. A point becomes a disc reaching halfway to its neighbours."""
    is_point = shapely.get_dimensions(shapes) == 0
    shapes = shapes.copy()
    if is_point.any():
        xy = shapely.get_coordinates(shapes[is_point])
        neighbours = KDTree(xy).query(xy, k=[2, 3, 4])[0]
        radius = (neighbours.mean(axis=1) / 2).clip(*_POINT_RADIUS_M)
        shapes[is_point] = shapely.buffer(shapes[is_point], radius, quad_segs=3)
    is_broken = ~shapely.is_valid(shapes)
    shapes[is_broken] = polygons_of(shapes[is_broken])
    return shapes


def _clipped(shapes: Any, area: Any) -> tuple[Any, Floats]:
    """Return the part of each zone that is within the area, and its share of the zone."""
    shapely.prepare(area)
    share = shapely.contains(area, shapes).astype(float)
    on_edge = shapely.intersects(area, shapes) & (share == 0)
    clipped = shapes.copy()
    clipped[on_edge] = polygons_of(shapely.intersection(shapes[on_edge], area))
    share[on_edge] = shapely.area(clipped[on_edge]) / shapely.area(shapes[on_edge])
    return clipped, share


def _scatter(shapes: Any, owner: Ints, random: np.random.Generator) -> Floats:
    """Draw a point uniformly from `shapes[i]` for each i in `owner`."""
    used, owner = np.unique(owner, return_inverse=True)
    parts, part_of = shapely.get_parts(shapes[used], return_index=True)
    sizes = shapely.area(parts).clip(1e-9)
    # Each shape's parts take up the stretch from its number to the next, by their sizes.
    marks = np.cumsum(sizes / np.bincount(part_of, sizes)[part_of])
    part = np.searchsorted(marks, owner + random.random(len(owner))).clip(max=len(parts) - 1)

    # Rejection sampling: draw within each part's bounding box until the point is in the part.
    shapely.prepare(parts)
    boxes = shapely.bounds(parts)
    xy = np.empty((len(owner), 2))
    waiting = np.arange(len(owner))
    for _ in range(_SCATTER_ROUNDS):
        box = boxes[part[waiting]]
        xy[waiting] = random.uniform(box[:, :2], box[:, 2:])
        waiting = waiting[~shapely.contains_xy(parts[part[waiting]], xy[waiting])]
    # Only a hair-thin shape has any left.
    xy[waiting] = shapely.get_coordinates(shapely.point_on_surface(parts[part[waiting]]))
    return xy


def _hubs(recipe: Recipe, crs: str, addresses: Floats, kerbs: Floats | None) -> Floats:
    """Return the hubs in metres, each moved to its nearest kerb. Refuse one that is far away."""
    lonlat = np.array(recipe.hubs, float).reshape(-1, 2)
    if not len(lonlat):
        return lonlat
    town = convert(addresses, crs, DEGREES)
    for hub in lonlat:
        away = km_from(hub, town).min()
        if away > _HUB_REACH_KM:
            raise RidesharingError(
                f"The hub at {place_in_words(hub)} is {away:,.0f} km from the trips, which are "
                f"around {place_in_words(middle_of(town))}. Give its longitude first."
            )
    xy = convert(lonlat, DEGREES, crs)
    if kerbs is None:
        return xy
    metres, nearest = KDTree(kerbs).query(xy)
    if metres.max() > _STREET_REACH_M:
        raise RidesharingError(
            f"The hub at {place_in_words(lonlat[metres.argmax()])} is far from any street where "
            "a car can stop. Move it, or load streets that reach it."
        )
    return np.asarray(kerbs[nearest])
