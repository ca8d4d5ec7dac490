"""GeoPackages: OSMnx's layers of nodes and edges, or any layer of lines that share vertices."""

import re
import sqlite3
from collections.abc import Mapping
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from ridesharing_core.streets.assembly import EDGE_COLUMNS, assemble, checked_crs
from ridesharing_core.streets.formats.joining import joined_at_vertices
from ridesharing_core.streets.formats.own_columns import find_columns, in_osm_terms
from ridesharing_core.streets.network import MAX_EDGES, Network, check_size
from ridesharing_core.streets.tags import BARRIER_TAGS
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.files import sqlite_address

_SPATIAL_INDEX = re.compile(r'CREATE VIRTUAL TABLE ("[^"]+"|\w+) USING rtree\([\w, ]+\)', re.I)
_MULTI_LINE = shapely.GeometryType.MULTILINESTRING
_NO_SYSTEM = re.compile(r'undefined|(LOCAL_CS|ENGCRS)\["Undefined [^=]*', re.I)
# As OSMnx, GDAL, QuickOSM and Geofabrik write them. A `highway` column proves nothing, since
# planners give their own roads one too.
_OSM_FIELDS = {"osmid", "osm_id", "osm_way_id", "@id", "other_tags"}


def read_geopackage(path: Path, name: str, named: Mapping[str, str]) -> Network:
    """Read the layer `edges`, or the only layer of lines.

    Messages call the file `name`. `named` are the columns that the planner chose, by role.
    """
    try:
        _check_self_contained(path, name)
        layers = {str(layer): str(kind) for layer, kind in pyogrio.list_layers(path)}
        lines = [layer for layer, kind in layers.items() if "LineString" in kind]
        if "edges" not in layers and len(lines) != 1:
            raise RidesharingError(
                f"{name} has {len(lines)} layers of lines. Name the layer of streets 'edges'."
            )
        layer = "edges" if "edges" in layers else lines[0]
        about = pyogrio.read_info(path, layer=layer)
        # A two-way street may be two rows.
        check_size(about["features"] // 2)
        found = find_columns(list(about["fields"]), named, name)
        edges = _layer(path, layer, {"u", "v", *EDGE_COLUMNS, *map(_key, found.values())})
        has_nodes = layers.get("nodes") == "Point"
        points = _layer(path, "nodes", {"osmid", *BARRIER_TAGS}) if has_nodes else None
    except (sqlite3.Error, DataSourceError, DataLayerError, shapely.errors.ShapelyError) as error:
        raise RidesharingError(
            f"{name} is not a whole GeoPackage. Save it again with OSMnx or QGIS."
        ) from error
    if "geometry" not in edges:
        raise RidesharingError(f"The layer 'edges' of {name} has no lines. Save it with OSMnx.")
    is_stated = edges.crs and not edges.crs.name.startswith("Undefined")
    crs = edges.crs.to_wkt() if is_stated else "EPSG:4326"
    nodes = None
    edges, notes = in_osm_terms(edges, found, named)
    if (shapely.get_type_id(edges["geometry"].to_numpy()) == _MULTI_LINE).any():
        edges = edges.explode(ignore_index=True)
    if not {"u", "v"} <= set(edges):
        edges = joined_at_vertices(edges)
    elif points is not None and "osmid" in points:
        nodes = pd.DataFrame(points).assign(x=points.geometry.x, y=points.geometry.y)
        nodes.index = points["osmid"].astype("str")
    ids = {key: edges[key].astype("str") for key in ("u", "v", "from", "to") if key in edges}
    network = assemble(pd.DataFrame(edges).assign(**ids), nodes, crs, False, name)
    is_from_osm = nodes is not None or any(_key(field) in _OSM_FIELDS for field in about["fields"])
    return replace(network, notes=(*notes, *network.notes), is_from_osm=is_from_osm)


def _key(field: str) -> str:
    return field.strip().lower()


def _layer(path: Path, layer: str, wanted: set[str]) -> pd.DataFrame:
    """Read the wanted columns of a layer, with their names in lower case."""
    fields = [f for f in pyogrio.read_info(path, layer=layer)["fields"] if _key(f) in wanted]
    table = pyogrio.read_dataframe(
        path, layer=layer, columns=fields, force_2d=True, max_features=2 * MAX_EDGES + 2
    )
    check_size(len(table) // 2)
    return table.rename(columns=_key)


def _check_self_contained(path: Path, name: str) -> None:
    """Refuse views, virtual tables and computed columns, which can make GDAL open other files."""
    with closing(sqlite3.connect(sqlite_address(path.resolve()), uri=True)) as database:
        database.execute("PRAGMA trusted_schema = OFF")
        for table, root, sql in database.execute(
            "SELECT name, rootpage, sql FROM sqlite_master "
            "WHERE lower(type) NOT IN ('index', 'trigger')"
        ).fetchall():
            # Views and virtual tables have no root page. Of those, only a spatial index is safe.
            if root:
                hidden = "SELECT max(hidden) FROM pragma_table_xinfo(?)"
                plain = not database.execute(hidden, [table]).fetchone()[0]
            else:
                plain = bool(_SPATIAL_INDEX.fullmatch(str(sql)))
            if not plain:
                raise RidesharingError(
                    f"{name} has views or computed tables, which can point at other files. "
                    "Export the streets alone to a new GeoPackage."
                )
        # A coordinate system can name a file too, so each is checked before GDAL parses it.
        systems = database.execute(
            "SELECT * FROM gpkg_spatial_ref_sys "
            "WHERE srs_id IN (SELECT srs_id FROM gpkg_geometry_columns)"
        )
        for system in systems:
            for (column, *_), text in zip(systems.description, system, strict=True):
                is_definition = column.lower().startswith("definition") and text
                if is_definition and not _NO_SYSTEM.fullmatch(str(text)):
                    checked_crs(str(text), name)
