"""The large things that saved work refers to, each written as arrays and read back with checks."""

import json
import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ridesharing_core.areas.polygons import MAX_AREAS, MAX_CORNERS, Areas
from ridesharing_core.geography.crs import declared_crs
from ridesharing_core.geography.service_area import KEEPS, ServiceArea
from ridesharing_core.model.parameters import MAX_VEHICLE_SEATS
from ridesharing_core.model.speeds import Speeds
from ridesharing_core.plan.cover import as_logo
from ridesharing_core.plan.saving.archive import (
    DamageError,
    Reader,
    Writer,
    bounded,
    read_frame,
    require,
    typed,
    write_frame,
)
from ridesharing_core.plan.saving.events import read_events, write_events
from ridesharing_core.plan.saving.rides import FARTHEST_M, read_rides, write_rides
from ridesharing_core.streets.network import Network
from ridesharing_core.support.clock import MINUTES_A_DAY
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.trips.listed_stops import ListedStops
from ridesharing_core.trips.trips import LONLAT_COLUMNS, Trips
from ridesharing_core.trips.vehicle_table import MAX_VEHICLES, Shift, VehicleTable

_LATEST_MINUTE = 1e10


def same_trips(first: Trips, second: Trips) -> bool:
    """Return whether the two hold the same rows, whatever their files were called."""
    if first is second:
        return True
    if first.fingerprint != second.fingerprint:
        return False
    return bool(first.table.equals(second.table) and first.rejected.equals(second.rejected))


def _same_trips_and_labels(first: Trips, second: Trips) -> bool:
    labels = [(each.name, each.notes, each.synthetic, each.reading) for each in (first, second)]
    return labels[0] == labels[1] and same_trips(first, second)


def _same_fingerprint(first: Any, second: Any) -> bool:
    return bool(first.fingerprint == second.fingerprint)


def _write_trips(trips: Trips, writer: Writer) -> dict[str, Any]:
    """Store trips with their projected points, and return their entry for the index."""
    reading = dict(trips.reading)
    if "made" in reading:
        # A recipe holds zones and addresses, which are too large for the index.
        text = json.dumps(reading["made"]).encode()
        reading["made"] = writer.array(np.frombuffer(text, np.uint8))
    return {
        "name": trips.name,
        "crs": trips.crs,
        "synthetic": trips.synthetic,
        "notes": trips.notes,
        "reading": reading,
        "points": writer.array(trips.points),
        "minutes": None if trips.minutes is None else writer.array(trips.minutes),
        "table": write_frame(trips.table, writer),
        "rejected": write_frame(trips.rejected, writer),
    }


def _read_trips(saved: dict[str, Any], reader: Reader) -> Trips:
    """Read trips, checking every column and array that later code relies on."""
    table = read_frame(saved["table"], reader)
    rejected = read_frame(saved["rejected"], reader)
    points = bounded(reader.array(saved["points"], "f"), (len(table), 4), FARTHEST_M)
    minutes = saved["minutes"]
    if minutes is not None:
        minutes = bounded(reader.array(minutes, "f"), (len(table),), _LATEST_MINUTE)
        require("departure" in table)
    require(all(kind == np.float64 for kind in table[LONLAT_COLUMNS].dtypes))
    require((table[LONLAT_COLUMNS].abs() <= [180, 90, 180, 90]).all(axis=None))
    require(table["row"].dtype.kind == rejected["row"].dtype.kind == "i" and table["row"].is_unique)
    require(table["rider_id"].dtype == rejected["reason"].dtype == "str")
    # A definition that names a file would have PROJ read it.
    require(declared_crs(typed(saved["crs"], str)))
    reading = typed(saved["reading"], dict)
    typed(reading.get("columns") or {}, dict)
    if "made" in reading:
        reading = reading | {"made": json.loads(reader.array(reading["made"], "u").tobytes())}
    trips = Trips(
        table,
        points,
        minutes,
        saved["crs"],
        typed(saved["name"], str),
        rejected,
        tuple(typed(note, str) for note in typed(saved["notes"], list)),
        typed(saved["synthetic"], bool),
        reading,
    )
    require(np.isfinite(trips.to_lonlat(points.reshape(-1, 2))).all())
    return trips


def _write_streets(network: Network, writer: Writer) -> dict[str, Any]:
    return {name: writer.array(values) for name, values in network.to_arrays().items()}


def _read_streets(saved: dict[str, Any], reader: Reader) -> Network:
    return Network.from_arrays({key: reader.array(name) for key, name in saved.items()})


def _write_speeds(speeds: Speeds, writer: Writer) -> dict[str, Any]:
    return speeds.to_dict() | {"by_street": writer.array(speeds.street_slowness)}


def _read_speeds(saved: dict[str, Any], reader: Reader) -> Speeds:
    try:
        return Speeds.from_dict(saved | {"by_street": reader.array(saved["by_street"], "f")})
    except RidesharingError as error:
        raise DamageError from error


def _write_stops(stops: ListedStops, writer: Writer) -> dict[str, Any]:
    labels = pd.DataFrame({"id": stops.ids, "name": stops.names}, dtype="str")
    return {
        "name": stops.name,
        "notes": stops.notes,
        "lonlat": writer.array(stops.lonlat),
        "labels": write_frame(labels, writer),
    }


def _read_stops(saved: dict[str, Any], reader: Reader) -> ListedStops:
    labels = read_frame(saved["labels"], reader)[["id", "name"]]
    require(len(labels) and (labels.dtypes == "str").all() and labels.notna().all(axis=None))
    return ListedStops(
        tuple(labels["id"]),
        tuple(labels["name"]),
        bounded(reader.array(saved["lonlat"], "f"), (len(labels), 2), 180),
        typed(saved["name"], str),
        tuple(typed(note, str) for note in typed(saved["notes"], list)),
    )


def _write_vehicles(vehicles: VehicleTable, writer: Writer) -> dict[str, Any]:
    numbers = {name: vehicles.numbers(name) for name in Shift._fields[1:]}
    ids = pd.Series([shift.vehicle_id for shift in vehicles.shifts], dtype="str")
    table = write_frame(pd.DataFrame({"vehicle_id": ids, **numbers}), writer)
    return {"name": vehicles.name, "notes": vehicles.notes, "table": table}


def _read_vehicles(saved: dict[str, Any], reader: Reader) -> VehicleTable:
    """Read a table of vehicles, in which seats, spaces and shift times may be missing."""
    table = read_frame(saved["table"], reader)[list(Shift._fields)]
    require(0 < len(table) <= MAX_VEHICLES and table["vehicle_id"].dtype == "str")
    require(table["vehicle_id"].notna().all() and (table.dtypes.iloc[1:] == np.float64).all())
    require((table[["lon", "lat"]].abs() <= [180, 90]).all(axis=None))
    # Counts are limited by a vehicle's seats, and a shift may run into the next day.
    limits = [MAX_VEHICLE_SEATS, MAX_VEHICLE_SEATS, 2 * MINUTES_A_DAY, 2 * MINUTES_A_DAY]
    optional = table[["seats", "wheelchair_spaces", "start", "end"]]
    require(not ((optional < 0) | (optional > limits)).any(axis=None))
    counts = dict.fromkeys(["seats", "wheelchair_spaces"], "Int64")
    cells = table.astype(counts).astype(object).where(table.notna(), None)
    return VehicleTable(
        tuple(Shift(*row) for row in cells.to_numpy().tolist()),
        typed(saved["name"], str),
        tuple(typed(note, str) for note in typed(saved["notes"], list)),
    )


def _write_logo(logo: bytes, writer: Writer) -> dict[str, Any]:
    return {"png": writer.array(np.frombuffer(logo, np.uint8))}


def _read_logo(saved: dict[str, Any], reader: Reader) -> bytes:
    content: bytes = reader.array(saved["png"], "u").tobytes()
    return as_logo(content) if content else b""


def _write_areas(areas: Areas, writer: Writer) -> dict[str, Any]:
    return {
        "name": areas.name,
        "notes": areas.notes,
        "ids": writer.array(areas.ids),
        "shapes": _write_shapes(areas.shapes, writer),
        "columns": write_frame(areas.columns, writer),
    }


def _read_areas(saved: dict[str, Any], reader: Reader) -> Areas:
    shapes = _read_shapes(saved["shapes"], reader)
    ids = reader.array(saved["ids"], "i")
    columns = pd.DataFrame(index=range(len(ids)))
    if saved["columns"]:
        columns = read_frame(saved["columns"], reader)
    require(ids.shape == shapes.shape == (len(columns),) and isinstance(saved["notes"], list))
    # Encoding refuses what is not text, and half of a character, which JSON can spell.
    name, *notes = (text.encode().decode() for text in [saved["name"], *saved["notes"]])
    return Areas(name, shapes, ids.astype(np.int64), columns, tuple(notes))


def _write_service_area(area: ServiceArea, writer: Writer) -> dict[str, Any]:
    return {"keeps": area.keeps, "shapes": _write_shapes([area.shape], writer)}


def _read_service_area(saved: dict[str, Any], reader: Reader) -> ServiceArea:
    (shape,) = _read_shapes(saved["shapes"], reader)
    require(saved["keeps"] in KEEPS)
    return ServiceArea(shape, saved["keeps"])


def _write_shapes(shapes: Any, writer: Writer) -> list[str]:
    """Store multipolygons as their corners, then where each ring, polygon and shape starts."""
    _, corners, offsets = shapely.to_ragged_array(shapes)
    return [writer.array(values) for values in (corners, *offsets)]


def _read_shapes(saved: list[str], reader: Reader) -> Any:
    """Read the multipolygons from `_write_shapes`."""
    corners = reader.array(saved[0], "f").astype(np.float64)
    require(corners.shape[1:] == (2,) and (np.abs(corners) <= [360, 90]).all())
    require(len(corners) <= 2 * MAX_CORNERS)
    parts: Any = corners
    # Built level by level, with every offset checked before the geometry library sees it.
    builders = {shapely.linearrings: 4, shapely.polygons: 1, shapely.multipolygons: 1}
    # Each builder comes with the fewest parts that it needs, such as four corners for a ring.
    for name, (build, fewest) in zip(saved[1:], builders.items(), strict=True):
        offsets = reader.array(name, "i").astype(np.int64)
        require(offsets.ndim == 1 and len(offsets) > 1 and 0 <= offsets.min() == offsets[0] == 0)
        require(offsets.max() == offsets[-1] == len(parts) and np.diff(offsets).min() >= fewest)
        parts = build(parts, indices=np.repeat(np.arange(len(offsets) - 1), np.diff(offsets)))
    require(len(parts) <= MAX_AREAS and shapely.is_valid(parts).all())
    return parts


@dataclass(frozen=True)
class Kind:
    """How one kind of part is written and read."""

    write: Callable[[Any, Writer], dict[str, Any]]
    read: Callable[[dict[str, Any], Reader], Any]
    is_same: Callable[[Any, Any], bool] = operator.eq
    """Whether one stored copy serves for both."""


KINDS = {
    "trips": Kind(_write_trips, _read_trips, _same_trips_and_labels),
    "service_area": Kind(_write_service_area, _read_service_area, _same_fingerprint),
    "streets": Kind(_write_streets, _read_streets, _same_fingerprint),
    "stops": Kind(_write_stops, _read_stops, _same_fingerprint),
    "speeds": Kind(_write_speeds, _read_speeds),
    "areas": Kind(_write_areas, _read_areas),
    "logo": Kind(_write_logo, _read_logo),
    "rides": Kind(write_rides, read_rides),
    "vehicles": Kind(_write_vehicles, _read_vehicles),
    "events": Kind(write_events, read_events, lambda first, second: first.events is second.events),
}
