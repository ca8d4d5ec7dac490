"""Map layers as tables: GeoPackage, shapefiles, and the nodes of a street file.

GDAL picks its driver by content, and some drivers follow paths and URLs written in a file. So it
sees only checked shapefiles, under fixed names; a GeoPackage is read as plain SQLite.
"""

import sqlite3
import tempfile
from collections.abc import Callable, Mapping
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import XMLPullParser

import pandas as pd
import shapely

from ridesharing_core.geography.crs import DEGREES, declared_crs
from ridesharing_core.support.errors import RidesharingError, optional_library
from ridesharing_core.trips import limits
from ridesharing_core.trips.formats.blobs import Blob
from ridesharing_core.trips.formats.table import FrameTable, Table

SHAPEFILE_START = b"\x00\x00\x27\x0a"
_ENVELOPE_BYTES = (0, 32, 48, 48, 64, 0, 0, 0)
"""The size of the bounding box in a GeoPackage geometry, by the code in its header."""


def geopackage_layers(blob: Blob) -> dict[str, Callable[[], Table]]:
    """Return a GeoPackage's tables by name, each as a function that reads it."""
    content = bytearray(blob.whole())
    content[18:20] = b"\x01\x01"  # a database in memory cannot have a write-ahead log
    # Views and virtual tables run code of the file's choosing, so only stored tables count.
    with closing(_database(content)) as database:
        layers = database.execute(
            "SELECT name FROM sqlite_master WHERE type = 'table' AND rootpage > 0"
        ).fetchall()
        stored = [name for (name,) in layers]
        if "gpkg_contents" not in stored:
            raise RidesharingError(f"{blob.name} is not a GeoPackage. Export it as CSV.")
        listed = {name for (name,) in database.execute("SELECT table_name FROM gpkg_contents")}
        shapes = {}
        if {"gpkg_geometry_columns", "gpkg_spatial_ref_sys"} <= set(stored):
            described = database.execute(
                "SELECT table_name, column_name, organization, organization_coordsys_id, definition"
                " FROM gpkg_geometry_columns LEFT JOIN gpkg_spatial_ref_sys USING (srs_id)"
            )
            shapes = {name: rest for name, *rest in described}
    return {
        name: partial(_layer, blob.name, content, name, shapes.get(name))
        for name in stored
        if name in listed
    }


def shapefile(parts: Mapping[str, Blob], encoding: str | None) -> Table:
    """Read a shapefile from its files, which are given by suffix."""
    import pyogrio

    name = parts[".shp"].name
    if not parts[".shp"].start().startswith(SHAPEFILE_START) or ".shx" not in parts:
        raise RidesharingError(
            f"{name} is not a whole shapefile. Zip its .shp, .shx, .dbf and .prj files together."
        )
    with tempfile.TemporaryDirectory() as folder:
        for suffix in parts.keys() & {".shp", ".shx", ".dbf", ".cpg"}:
            Path(folder, f"layer{suffix}").write_bytes(parts[suffix].whole())
        # The index has a header of 100 bytes, and 8 bytes for each shape.
        limits.check_rows((Path(folder, "layer.shx").stat().st_size - 100) // 8)
        layer = pyogrio.read_dataframe(
            Path(folder, "layer.shp"), encoding=encoding, on_invalid="ignore"
        )
    frame = with_shapes(pd.DataFrame(layer.drop(columns="geometry")), layer.geometry.to_numpy())
    definition = parts[".prj"].start(20_000).decode("latin-1") if ".prj" in parts else None
    return FrameTable(name, frame, declared_crs(definition))


def _database(content: bytearray) -> sqlite3.Connection:
    database = sqlite3.connect(":memory:")
    database.deserialize(content)
    database.execute("PRAGMA trusted_schema = OFF")
    database.text_factory = lambda raw: raw.decode(errors="replace")
    return database


def _layer(file: str, content: bytearray, name: str, shape: list[Any] | None) -> Table:
    """Read one table of a GeoPackage. `shape` is its geometry column and coordinate system."""
    with closing(_database(content)) as database:
        # table_info leaves out computed columns, which could be of any size.
        described = database.execute("SELECT name FROM pragma_table_info(?)", [name])
        columns = [column for (column,) in described]
        (count,) = database.execute(f"SELECT count(*) FROM {_identifier(name)}").fetchone()
        limits.check_rows(count)
        query = f"SELECT {', '.join(map(_identifier, columns))} FROM {_identifier(name)}"
        rows = database.execute(query).fetchall()
    frame = pd.DataFrame(rows, columns=columns, dtype=object)
    if shape is None:
        return FrameTable(file, frame.convert_dtypes())
    column, authority, code, definition = shape
    binary = [_without_header(cell) if cell else None for cell in frame.pop(column)]
    frame = with_shapes(frame.convert_dtypes(), shapely.from_wkb(binary, on_invalid="ignore"))
    crs = declared_crs(f"{authority}:{code}") or declared_crs(definition)
    return FrameTable(file, frame, crs)


def _without_header(geometry: bytes) -> bytes:
    """Return the WKB of a GeoPackage geometry, which follows 8 bytes and a bounding box."""
    envelope_code = (geometry[3] >> 1) & 7
    return geometry[8 + _ENVELOPE_BYTES[envelope_code] :]


def _identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def with_shapes(frame: pd.DataFrame, shapes: Any) -> pd.DataFrame:
    """Return the table with a row for each shape, and the shapes as its last column."""
    frame = frame.reindex(range(len(shapes)))
    frame.insert(len(frame.columns), "geometry", pd.Series(shapes, dtype=object), True)
    return frame


def graphml_nodes(blob: Blob) -> Table:
    """Read the nodes of OSMnx's GraphML. ElementTree follows no reference to another file."""
    parser: Any = XMLPullParser(["end"])
    names = {}
    nodes = []
    crs = None
    for block in blob.blocks(limits.WHOLE_FILE_BYTES):
        parser.feed(block)
        for _, element in parser.read_events():
            tag = element.tag.rpartition("}")[2]
            if tag == "key":
                names[element.get("id")] = element.get("attr.name")
            elif tag == "node":
                data = {names.get(part.get("key")): part.text for part in element}
                nodes.append((element.get("id"), data.get("x"), data.get("y")))
            elif tag == "data" and names.get(element.get("key")) == "crs":
                crs = element.text
            if tag in ("node", "edge"):
                element.clear()
        limits.check_rows(len(nodes))
    parser.close()
    frame = pd.DataFrame(nodes, columns=["node", "x", "y"], dtype="str")
    return FrameTable(blob.name, frame, declared_crs(crs))


def osm_nodes(blob: Blob) -> Table:
    """Read the nodes along the streets and paths of an .osm.pbf extract."""
    osmium = optional_library("osmium", f"Reading {blob.name}")
    extract = osmium.FileProcessor(osmium.io.FileBuffer(blob.whole(), "pbf")).with_locations()
    ways = extract.with_filter(osmium.filter.KeyFilter("highway"))
    places: dict[int, tuple[int, float, float]] = {}
    for way in ways.with_filter(osmium.filter.EntityFilter(osmium.osm.WAY)):
        places |= {at.ref: (at.ref, at.lon, at.lat) for at in way.nodes if at.location.valid()}
        limits.check_rows(len(places))
    return FrameTable(blob.name, pd.DataFrame(places.values(), columns=["node", "x", "y"]), DEGREES)
