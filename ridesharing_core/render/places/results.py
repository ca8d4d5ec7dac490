"""A result's figures by place, worked out when first wanted, and their tables and layers."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from ridesharing_core.areas.filtering import unfiltered
from ridesharing_core.areas.polygons import Areas, hexagons
from ridesharing_core.plan.places.by_area import ByArea, Changes, Quintiles
from ridesharing_core.plan.places.movements import IDLE, KINDS, WALKS, Movements
from ridesharing_core.plan.places.stop_use import stop_use, uses_listed_stops
from ridesharing_core.plan.places.volumes import Volumes, street_volumes
from ridesharing_core.plan.result import Result
from ridesharing_core.plan.rider_fares import rides_of
from ridesharing_core.plan.scenarios import Scenario
from ridesharing_core.render.files.gis_layers import Layer, streets_credit
from ridesharing_core.support.caches import cached_property
from ridesharing_core.support.progress import Progress, no_progress
from ridesharing_core.trips.trips import Within


@dataclass(frozen=True, eq=False)
class PlaceOptions:
    """What shapes the files of results by place."""

    areas: Areas | None = None
    """Hexagons if there are none."""
    hexagon_width: float | None = None
    """In metres. Sized for the trips if None."""
    baseline: Scenario | None = None
    """A named scenario from which changes by area are measured."""
    fifths_of: str | None = None
    """A column of numbers of `areas`."""


@dataclass(frozen=True, eq=False)
class Places:
    """A result's figures by place, each worked out when first read, or None if it does not apply.

    `rule` is the key of the fare rule by which riders pay, save and lose.
    """

    result: Result
    rule: str
    options: PlaceOptions = PlaceOptions()
    progress: Progress = no_progress

    @cached_property
    def by_area(self) -> ByArea:
        whole = unfiltered(self.result.given)
        areas = self.options.areas or hexagons(whole, self.options.hexagon_width)
        return ByArea(self.result, self.rule, areas)

    @cached_property
    def changes(self) -> Changes | None:
        other = self.options.baseline
        return None if other is None else self.by_area.changes_from(other.result, other.rule)

    @cached_property
    def quintiles(self) -> Quintiles | None:
        column = self.options.fifths_of
        return None if column is None else self.by_area.quintiles(column)

    @cached_property
    def stop_use(self) -> pd.DataFrame | None:
        return stop_use(self.result) if uses_listed_stops(self.result) else None

    @cached_property
    def volumes(self) -> Volumes | None:
        return None if self.result.network is None else street_volumes(self.result, self.progress)

    def area_tables(self) -> dict[str, pd.DataFrame]:
        tables = {"areas": area_table(self.by_area)}
        if self.changes is not None:
            tables["area_changes"] = area_table(self.by_area, self.changes)
        return tables

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return the tables that this result has, by the names of their files."""
        tables = self.area_tables()
        if self.quintiles is not None:
            tables["fifths"] = self.quintiles.table
        if self.stop_use is not None:
            tables["stop_use"] = self.stop_use
        if self.volumes is not None:
            tables["street_volumes"] = self.volumes.table
        return tables

    def layers(self) -> dict[str, Layer]:
        """Return the GIS layers that this result has, by name."""
        layers = {"areas": area_layer(self.by_area)}
        if self.changes is not None:
            layers["area_changes"] = area_layer(self.by_area, self.changes)
        if self.result.trips.within:
            layers["service_area"] = service_area_layer(self.result.trips.within)
        if self.stop_use is not None:
            layers["stop_use"] = stop_layer(self.result, self.stop_use)
        if self.volumes is not None:
            layers["street_volumes"] = volume_layer(self.result, self.volumes)
        return layers


def area_table(by_area: ByArea, changes: Changes | None = None) -> pd.DataFrame:
    """Return the figures, or their `changes`, and then the layer's own columns."""
    table = by_area.table if changes is None else by_area.table_of(changes)
    taken = {name.lower() for name in table}
    own = {}
    for name, cells in by_area.areas.columns.items():
        while name.lower() in taken:
            name = f"input_{name}"
        taken.add(name.lower())
        # The row for those outside every area must not turn whole numbers into decimals.
        own[name] = cells.convert_dtypes() if cells.dtype.kind in "biu" else cells
    return pd.concat([table, pd.DataFrame(own)], axis=1) if own else table


def area_layer(by_area: ByArea, changes: Changes | None = None) -> Layer:
    """Return `area_table` as a GIS layer, without its last row, for those outside every area."""
    shapes = shapely.orient_polygons(by_area.areas.shapes)
    return Layer(area_table(by_area, changes)[:-1], shapes, "MultiPolygon")


def service_area_layer(within: Within) -> Layer:
    row = {"keeps": within.area.keeps, "trips": within.kept}
    table = pd.DataFrame([row | {"left_out": len(within.whole) - within.kept}])
    return Layer(table, shapely.orient_polygons(np.array([within.area.shape])), "MultiPolygon")


def stop_layer(result: Result, use: pd.DataFrame) -> Layer:
    points = shapely.points(use[["lon", "lat"]].to_numpy())
    return Layer(use, points, "Point", streets_credit(result))


def gtfs_stops(use: pd.DataFrame) -> pd.DataFrame:
    """Return a table of `stop_use` as GTFS `stops.txt`, in its order."""
    columns = {"stop_id": "stop_id", "name": "stop_name", "lat": "stop_lat", "lon": "stop_lon"}
    table = use[list(columns)].rename(columns=columns)
    return table.assign(stop_name=use["name"].mask(use["name"] == "", use["stop_id"]))


def volume_layer(result: Result, volumes: Volumes) -> Layer:
    return Layer(volumes.table, volumes.shapes, "MultiLineString", streets_credit(result))


def movement_layer(movements: Movements) -> Layer:
    """Return a line for each walk and drive. Times are minutes from the first day's midnight."""
    result = movements.result
    moves = movements.legs.kind < IDLE
    legs = movements.legs.take(moves)
    is_walk = np.isin(legs.kind, WALKS)
    rider = np.where(is_walk, legs.owner, 0)
    ride = np.where(is_walk, rides_of(result)[rider], legs.owner)
    rows = result.trips.table["row"].to_numpy(np.int64)
    table = pd.DataFrame(
        {
            "kind": pd.array(np.array(KINDS)[legs.kind], "str"),
            "car_id": pd.arrays.IntegerArray(ride.astype(np.int64) + 1, ride < 0),
            "row": pd.arrays.IntegerArray(rows[rider], ~is_walk),
            "start_min": legs.moving[:, 0],
            "end_min": legs.moving[:, 1],
        }
    )
    return Layer(table, movements.paths.lines()[moves], "LineString", streets_credit(result))
