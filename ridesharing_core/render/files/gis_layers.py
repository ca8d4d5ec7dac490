"""A result as map layers for a GIS, in WGS 84 longitude and latitude."""

import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ridesharing_core.geography.antimeridian import cut_at_antimeridian
from ridesharing_core.plan.on_demand.simulation import Simulation
from ridesharing_core.plan.on_demand.tables import leg_table
from ridesharing_core.plan.paths import (
    drive_paths,
    leg_paths,
    walk_paths,
)
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.result import Result
from ridesharing_core.render.files.csv_tables import with_numbers
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.trips.trips import LONLAT_COLUMNS

CRS = "EPSG:4326"
_OSM_LICENCE = "under the ODbL: https://www.openstreetmap.org/copyright"
_LEGS = np.array(["to pick-up", "from drop-off", "whole trip"])
_FEATURES_AT_ONCE = 20_000


@dataclass(frozen=True, eq=False)
class Layer:
    """A table with one Shapely geometry for each row, in longitude and latitude."""

    table: pd.DataFrame
    shapes: Any
    kind: str
    """The geometry type. It is stored apart from the shapes, so that an empty layer has one."""
    credit: str = ""


def result_layers(result: Plan | Simulation, riders: pd.DataFrame) -> dict[str, Layer]:
    """Return a result's layers, by name.

    Every result has riders, walks and stops. A plan adds meeting points and rides, and a simulation
    adds legs. `riders` is the result's table of riders, with whichever fares are wanted.
    """
    trips = shapely.linestrings(riders[LONLAT_COLUMNS].to_numpy(float).reshape(-1, 2, 2))
    layers = {
        "riders": Layer(with_numbers(riders), trips, "LineString"),
        "walks": _walks(result, riders),
    }
    if isinstance(result, Plan):
        layers["meeting_points"] = _meeting_points(result)
        layers["rides"] = Layer(result.cars, drive_paths(result).lines(), "LineString")
    else:
        layers["legs"] = Layer(leg_table(result), leg_paths(result).lines(), "LineString")
    points = shapely.points(result.stops[["lon", "lat"]].to_numpy())
    layers["stops"] = Layer(result.stops, points, "Point")
    return {name: replace(layer, credit=streets_credit(result)) for name, layer in layers.items()}


def streets_credit(result: Result) -> str:
    """Return the credit and the licence of the streets that a result follows, or ""."""
    if result.network is None or not result.network.is_from_osm:
        return ""
    return f"{result.network.credit}, {_OSM_LICENCE}"


def _walks(result: Result, riders: pd.DataFrame) -> Layer:
    paths = walk_paths(result)
    lengths = result.tables.riders[["walk_to_m", "walk_from_m", "walk_m"]].to_numpy()
    carrier = "vehicle_id" if result.on_demand else "car_id"
    table = riders[["row", "rider_id", carrier]].iloc[paths.owner].reset_index(drop=True)
    table = table.assign(leg=_LEGS[paths.leg], walk_m=lengths[paths.owner, paths.leg])
    return Layer(table, paths.lines(), "LineString")


def _meeting_points(plan: Plan) -> Layer:
    """Return each ride's first and last stop."""
    cars = plan.cars
    lonlat = cars[["pickup_lon", "pickup_lat", "dropoff_lon", "dropoff_lat"]].to_numpy(float)
    table = cars[["car_id", "riders"]].iloc[np.repeat(np.arange(len(cars)), 2)]
    table = table.reset_index(drop=True).assign(role=np.tile(["pick-up", "drop-off"], len(cars)))
    solution = plan.solution
    places = solution.rides.places[:, [0, -1]]
    moved = solution.shifts[:, [0, -1]]
    table = table.assign(**solution.space.stop_columns(places.ravel(), moved.ravel()))
    return Layer(table, shapely.points(lonlat.reshape(-1, 2)), "Point")


def geojson_bytes(name: str, layer: Layer) -> bytes:
    """Return RFC 7946 GeoJSON, a feature to a line. This is several times quicker than GDAL."""
    features: list[str] = []
    for start in range(0, len(layer.table), _FEATURES_AT_ONCE):
        part = slice(start, start + _FEATURES_AT_ONCE)
        cut = cut_at_antimeridian(layer.shapes[part])
        shapes = shapely.to_geojson(shapely.transform(cut, lambda xy: xy.round(7)))
        lines = _with_plain_types(layer.table.iloc[part]).to_json(
            orient="records", lines=True, date_format="iso", force_ascii=False
        )
        features += (
            f'{{"type":"Feature","properties":{properties},"geometry":{shape}}}'
            for properties, shape in zip(lines.split("\n"), shapes, strict=False)
        )
    body = ",\n".join(features)
    about = f'"name":"{name}"'
    if layer.credit:
        about += f',"attribution":"{layer.credit}"'
    return f'{{"type":"FeatureCollection",{about},"features":[\n{body}\n]}}\n'.encode()


def geopackage_bytes(layers: Mapping[str, Layer], description: str) -> bytes:
    """Return one GeoPackage of these layers, by name, each of which carries the `description`."""
    import geopandas
    from pyogrio.errors import DataLayerError, DataSourceError

    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "plan.gpkg"
        for name, whole in layers.items():
            layer = _cut(whole)
            table = _with_plain_types(layer.table)
            shape_column = _unused_name("geom", table)
            shapes = geopandas.GeoSeries(layer.shapes, table.index, crs=CRS)
            frame = geopandas.GeoDataFrame(
                table.assign(**{shape_column: shapes}), geometry=shape_column
            )
            try:
                frame.to_file(
                    file,
                    layer=name,
                    index=False,
                    geometry_type=layer.kind,
                    use_arrow=True,
                    # Version 1.2 opens in older QGIS without a warning.
                    dataset_options={"VERSION": "1.2"},
                    layer_options={
                        "FID": _unused_name("fid", table),
                        "GEOMETRY_NAME": shape_column,
                        "DESCRIPTION": f"{description} {layer.credit}".strip(),
                    },
                )
            except (DataLayerError, DataSourceError) as error:
                raise RidesharingError(
                    f"The GeoPackage could not be written ({error!s:.120}). Free some temporary "
                    "space, or export GeoJSON."
                ) from error
        return file.read_bytes()


def _cut(layer: Layer) -> Layer:
    """Return the layer with its shapes cut at the antimeridian.

    A GeoPackage's layer has one kind of shape, so if one line is cut, all become multi-part.
    """
    shapes = cut_at_antimeridian(layer.shapes)
    is_cut = shapely.get_type_id(shapes) == shapely.GeometryType.MULTILINESTRING
    if layer.kind != "LineString" or not is_cut.any():
        return replace(layer, shapes=shapes)
    parts, owners = shapely.get_parts(shapes, return_index=True)
    lines = shapely.multilinestrings(parts, indices=owners, out=np.full(len(shapes), None))
    return replace(layer, shapes=lines, kind="MultiLineString")


def _with_plain_types(table: pd.DataFrame) -> pd.DataFrame:
    """Return the table as numbers, flags and text. A GIS would take times for UTC."""
    others = [name for name, kind in table.dtypes.items() if kind.kind not in "biuf"]
    return table.astype(dict.fromkeys(others, "str"))


def _unused_name(name: str, table: pd.DataFrame) -> str:
    """Return `name`, with underscores added until no column of the table has it."""
    taken = {str(column).lower() for column in table.columns}
    while name in taken:
        name += "_"
    return name
