"""A plan's results by place, worked out when first wanted, and their tables and layers."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from ridesharing_core.plan.places.by_area import ByArea, Fifths, difference
from ridesharing_core.plan.places.movements import EMPTY_DRIVE, KINDS, Movements
from ridesharing_core.plan.places.stop_use import stop_use, uses_listed_stops
from ridesharing_core.plan.places.volumes import Volumes, street_volumes
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.scenarios import Scenario
from ridesharing_core.render.files.gis_layers import Layer, streets_credit
from ridesharing_core.support.caches import cached_property
from ridesharing_core.support.progress import Progress, no_progress
from ridesharing_core.trips.areas import Areas, hexagons
from ridesharing_core.trips.service_area import before_the_cut


@dataclass(frozen=True, eq=False)
class PlaceOptions:
    """What a planner may choose about results by place."""

    areas: Areas | None = None
    """Hexagons if there are none."""
    hexagon_width: float | None = None
    """In metres. Sized for the trips if None."""
    measure: str | None = None
    """The column that the map of areas shows. One that suits the service if None."""
    baseline: Scenario | None = None
    """A named scenario from which changes by area are measured."""
    fifths_of: str | None = None
    """A column of numbers of `areas`."""
    poorest: str | None = None
    """Which end of it is poor, as a key of `place_words.POOREST`. Guessed from its name if None."""
    curve: pd.DataFrame | None = None
    """A table of `saving_by_count`."""


@dataclass(frozen=True, eq=False)
class Places:
    """A plan's results by place, each worked out when first read, or None if it does not apply.

    `rule` is the key of the fare rule by which riders pay, save and lose.
    """

    plan: Plan
    rule: str
    options: PlaceOptions = PlaceOptions()
    progress: Progress = no_progress

    @cached_property
    def by_area(self) -> ByArea:
        whole, width = before_the_cut(self.plan.given), self.options.hexagon_width
        return ByArea(self.plan, self.rule, self.options.areas or hexagons(whole, width))

    @cached_property
    def baseline(self) -> ByArea | None:
        other = self.options.baseline
        return ByArea(other.plan, other.rule, self.by_area.areas) if other else None

    @cached_property
    def fifths(self) -> Fifths | None:
        column = self.options.fifths_of
        return None if column is None else self.by_area.fifths(column)

    @cached_property
    def stop_use(self) -> pd.DataFrame | None:
        return stop_use(self.plan) if uses_listed_stops(self.plan) else None

    @cached_property
    def volumes(self) -> Volumes | None:
        return None if self.plan.network is None else street_volumes(self.plan, self.progress)

    def tables(self) -> dict[str, pd.DataFrame]:
        """Those that this plan has, by the names of their files."""
        tables = {
            "areas": area_table(self.by_area),
            "area_changes": self.baseline and area_table(self.by_area, self.baseline),
            "fifths": self.fifths and self.fifths.table,
            "stop_use": self.stop_use,
            "street_volumes": self.volumes and self.volumes.table,
        }
        return {name: table for name, table in tables.items() if table is not None}

    def layers(self) -> dict[str, Layer]:
        layers = {"areas": area_layer(self.by_area)}
        if self.baseline:
            layers["area_changes"] = area_layer(self.by_area, self.baseline)
        if self.plan.trips.within:
            layers["service_area"] = service_area_layer(self.plan)
        if self.stop_use is not None:
            layers["stop_use"] = stop_layer(self.plan, self.stop_use)
        if self.volumes:
            layers["street_volumes"] = volume_layer(self.plan, self.volumes)
        return layers


def area_table(by_area: ByArea, baseline: ByArea | None = None) -> pd.DataFrame:
    """The figures, or their changes from a `baseline`, and then the layer's own columns."""
    table = difference(baseline, by_area) if baseline else by_area.table
    taken, own = {name.lower() for name in table}, {}
    for name, cells in by_area.areas.columns.items():
        while name.lower() in taken:
            name = f"input_{name}"
        taken.add(name.lower())
        # The row for those outside every area must not turn whole numbers into decimals.
        own[name] = cells.convert_dtypes() if cells.dtype.kind in "biu" else cells
    return pd.concat([table, pd.DataFrame(own)], axis=1) if own else table


def area_layer(by_area: ByArea, baseline: ByArea | None = None) -> Layer:
    shapes = shapely.orient_polygons(by_area.areas.shapes)
    return Layer(area_table(by_area, baseline)[:-1], shapes, "MultiPolygon")


def service_area_layer(plan: Plan) -> Layer:
    within = plan.trips.within
    assert within is not None
    row = {"keeps": within.area.keeps, "trips": within.kept}
    table = pd.DataFrame([row | {"left_out": len(within.whole) - within.kept}])
    return Layer(table, shapely.orient_polygons(np.array([within.area.shape])), "MultiPolygon")


def stop_layer(plan: Plan, use: pd.DataFrame) -> Layer:
    points = shapely.points(use[["lon", "lat"]].to_numpy())
    return Layer(use, points, "Point", streets_credit(plan))


def gtfs_stops(use: pd.DataFrame) -> pd.DataFrame:
    """A table of `stop_use` as GTFS `stops.txt`, in its order."""
    columns = {"stop_id": "stop_id", "name": "stop_name", "lat": "stop_lat", "lon": "stop_lon"}
    table = use[list(columns)].rename(columns=columns)
    return table.assign(stop_name=use["name"].mask(use["name"] == "", use["stop_id"]))


def volume_layer(plan: Plan, volumes: Volumes) -> Layer:
    return Layer(volumes.table, volumes.shapes, "MultiLineString", streets_credit(plan))


def movement_layer(plan: Plan, movements: Movements) -> Layer:
    """A line for each leg, with its times in minutes from the first day's midnight."""
    paths, car = movements.paths, plan.solution.car
    is_walk = paths.leg < EMPTY_DRIVE
    rider = np.where(is_walk, paths.owner, 0)
    ride = np.where(is_walk, car[rider], paths.owner)
    table = pd.DataFrame(
        {
            "kind": pd.array(np.array(KINDS)[paths.leg], "str"),
            "car_id": pd.arrays.IntegerArray(ride.astype(np.int64) + 1, ride < 0),
            "row": pd.arrays.IntegerArray(
                plan.trips.table["row"].to_numpy(np.int64)[rider], ~is_walk
            ),
            "start_min": movements.legs.moving[:, 0],
            "end_min": movements.legs.moving[:, 1],
        }
    )
    return Layer(table, paths.lines(), "LineString", streets_credit(plan))
