"""A layer of people and jobs: polygons or points, with columns of numbers."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ridesharing_core.areas.polygons import MAX_AREAS, MAX_CORNERS, polygons_of
from ridesharing_core.demand.packing import packed, unpacked
from ridesharing_core.geography.crs import named_crs
from ridesharing_core.geography.projection import (
    UnknownCRSError,
    should_swap,
    source_crs,
    to_lonlat,
)
from ridesharing_core.support.arrays import Floats
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.notes import MissingAnswerError, Warnings, counted, listed, quoted
from ridesharing_core.trips.columns.people import amount_columns
from ridesharing_core.trips.columns.roles import find_column
from ridesharing_core.trips.read_options import Source
from ridesharing_core.trips.values.amounts import is_missing_code
from ridesharing_core.trips.zones import read_layer, shapes_in

_OUTLINE_DEGREES = 0.0001
"""Outlines are simplified to about 10 m, since they are saved with the trips."""
_MAX_IN_A_ZONE = 1e9


@dataclass(frozen=True, eq=False, repr=False)
class Zones:
    """Zones with their counts of people or jobs. Made by `read_people`."""

    name: str
    shapes: Any
    """Points and valid multipolygons, in longitude and latitude."""
    numbers: dict[str, Floats]
    """The columns of amounts as published. NaN stands for a cell that holds no number."""
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.shapes)

    def column_named(self, name: str) -> str:
        found = find_column(name, list(self.numbers))
        if found is None:
            raise RidesharingError(
                f"{self.name} has no column of numbers called {quoted(name)}. "
                f"It has {listed(list(self.numbers), 20)}."
            )
        return found

    def amounts(self, column: str, warnings: Warnings) -> Floats:
        """Return a column's numbers. Missing and impossible ones become 0, with a note."""
        values = self.numbers[self.column_named(column)]
        is_code = is_missing_code(values)
        codes = ", ".join(f"{code:.12g}" for code in np.unique(values[is_code])[:3])
        faults = {
            "no number": ~np.isfinite(values),
            f"a code for a missing value ({codes})": is_code,
            "a negative number": np.isfinite(values) & (values < 0) & ~is_code,
            "a number too large to be true": np.isfinite(values) & (values > _MAX_IN_A_ZONE),
        }
        for fault, has_it in faults.items():
            if has_it.any():
                warnings.note(
                    f"{quoted(column)} has {fault} in {counted(int(has_it.sum()), 'zone')} of "
                    f"{self.name}. It was taken as 0."
                )
        return np.where(np.any(list(faults.values()), axis=0), 0.0, values)

    def to_dict(self, columns: list[str]) -> dict[str, Any]:
        """Return the zones as JSON values, with only the given columns."""
        names = [self.column_named(column) for column in columns]
        return {
            "name": self.name,
            "shapes": shapely.to_wkb(self.shapes, hex=True).tolist(),
            "numbers": {name: packed(self.numbers[name]) for name in names},
            "notes": list(self.notes),
        }

    @classmethod
    def from_dict(cls, saved: dict[str, Any]) -> "Zones":
        shapes = shapes_from_text(saved["shapes"])
        numbers = {str(name): unpacked(text) for name, text in saved["numbers"].items()}
        if any(len(values) != len(shapes) for values in numbers.values()):
            raise ValueError("a column's length differs from the number of zones")
        return cls(str(saved["name"]), shapes, numbers, tuple(map(str, saved["notes"])))


def shapes_from_text(texts: list[str]) -> Any:
    """Read points and multipolygons saved as hexadecimal WKB. Others raise `ValueError`."""
    shapes = shapely.from_wkb(np.array(texts, object), on_invalid="ignore")
    kinds = [shapely.GeometryType.POINT, shapely.GeometryType.MULTIPOLYGON]
    is_sound = np.isin(shapely.get_type_id(shapes), kinds) & shapely.is_valid(shapes)
    if not (is_sound.all() and (np.abs(shapely.bounds(shapes)) <= [180, 90, 180, 90]).all()):
        raise ValueError("these are no shapes on Earth")
    return shapes


def read_people(source: Source, crs: str | None = None) -> Zones:
    """Read polygons or points with people, and perhaps jobs, in any format that trips may have.

    `crs` names the coordinate system of a layer that does not state its own.
    """
    warnings = Warnings()
    name, columns, shapes = _read_in_degrees(source, crs, "zones", warnings)
    numbers = amount_columns(columns)
    if not numbers:
        raise RidesharingError(
            f"{name} has no column of numbers. Give a layer that says how many people live in "
            "each zone."
        )
    return Zones(name, shapes, numbers, tuple(warnings.notes))


def read_outline(source: Source, crs: str | None = None) -> Any:
    """Read all the polygons of a layer as one multipolygon, in longitude and latitude."""
    name, _, shapes = _read_in_degrees(source, crs, "areas", Warnings())
    outline = polygons_of([shapely.union_all(polygons_of(shapes))])[0]
    if outline.is_empty:
        raise RidesharingError(f"{name} has only points. An area needs polygons.")
    return outline


def _read_in_degrees(
    source: Source, crs: str | None, things: str, warnings: Warnings
) -> tuple[str, pd.DataFrame, Any]:
    """Return a layer's name, and the columns and shapes of its rows that have a usable place."""
    name, columns, shapes, declared = read_layer(
        source, lambda table: shapes_in(table.sample)[1] is not None, things, MAX_AREAS
    )
    if shapes is None:
        raise RidesharingError(
            f"{name} has no polygons or points. Give a GeoJSON, KML, GeoPackage or zipped "
            "shapefile, or a table with columns such as lon, lat and people."
        )
    if shapely.get_num_coordinates(shapes).sum() > MAX_CORNERS:
        raise RidesharingError(f"{name} has over {MAX_CORNERS:,} corners. Simplify it.")
    shapes = _tidied(_in_degrees(shapely.force_2d(shapes), name, declared, crs, warnings))
    is_usable = ~shapely.is_empty(shapes)
    if not is_usable.any():
        raise RidesharingError(f"No row of {name} has a place on Earth. Check its coordinates.")
    if not is_usable.all():
        rows = [str(row) for row in columns.index[~is_usable][:6]]
        warnings.note(
            f"Left out for having no usable place: {counted(int((~is_usable).sum()), 'row')} of "
            f"{name} ({listed(rows, 5)})."
        )
    return name, columns[is_usable], shapes[is_usable]


def _in_degrees(
    shapes: Any, name: str, declared: str | None, named: str | None, warnings: Warnings
) -> Any:
    """Convert shapes to degrees. One with a corner that is not on Earth becomes None."""
    xy, owner = shapely.get_coordinates(shapes, return_index=True)
    try:
        system = source_crs(xy, declared, named_crs(named) if named else None, warnings)
    except UnknownCRSError as unknown:
        cause = f"{name}: {unknown.cause}"
        raise MissingAnswerError("crs", cause, unknown.cure) from None
    if should_swap(xy, system, True, Warnings()):
        warnings.note(f"The two coordinates of {name} looked swapped, so they were exchanged.")
        xy = xy[:, ::-1]
    lonlat = to_lonlat(xy, system)
    moved = shapely.set_coordinates(shapes.copy(), np.nan_to_num(lonlat))
    # Tables often write 0, 0 for a place that is not known.
    moved[owner[np.isnan(lonlat).any(axis=1) | ~xy.any(axis=1)]] = None
    return moved


def _tidied(shapes: Any) -> Any:
    """Return points and simplified, valid multipolygons. Any other shape becomes an empty one."""
    is_point = shapely.get_dimensions(shapes) == 0
    tidy = polygons_of(shapely.simplify(polygons_of(shapes), _OUTLINE_DEGREES))
    tidy[is_point] = shapely.centroid(shapes[is_point])
    return tidy
