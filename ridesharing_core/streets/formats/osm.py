"""OpenStreetMap extracts (.osm.pbf), read with osmium and cut into edges where ways meet."""

from array import array
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from ridesharing_core.streets.assembly import assemble
from ridesharing_core.streets.network import Network, check_size, runs
from ridesharing_core.streets.tags import BARRIER_TAGS, USE_TAGS, barrier_of, implied_tags, uses_of
from ridesharing_core.support.arrays import Floats, Ints
from ridesharing_core.support.errors import RidesharingError, optional_library

_COLUMNS = [*USE_TAGS, "name", "ref", "oneway", "maxspeed"]


def read_osm(path: Path, name: str) -> Network:
    """Read the roads, paths, car ferries and barriers of an extract, which is called `name`."""
    osmium = optional_library("osmium", "Reading an .osm.pbf file")
    ways: list[tuple[str, ...]] = []
    # One entry for each point of each way. Typed arrays take far less memory than lists.
    ids = array("q")
    way_of = array("q")
    piece_of = array("q")
    places = array("d")
    barriers: dict[int, tuple[str | float, ...]] = {}
    piece = 0
    try:
        # An absolute path, because osmium hands anything that looks like a URL to curl.
        source = osmium.io.File(str(path.resolve()), "pbf")
        for item in (
            osmium.FileProcessor(source, osmium.osm.NODE | osmium.osm.WAY)
            .with_locations()
            .with_filter(osmium.filter.KeyFilter("barrier").enable_for(osmium.osm.NODE))
            .with_filter(osmium.filter.KeyFilter("highway", "route").enable_for(osmium.osm.WAY))
        ):
            tags = dict(item.tags)
            if item.is_node():
                values = tuple(tags.get(tag, "") for tag in BARRIER_TAGS)
                if barrier_of(values) and item.location.valid():
                    barriers[item.id] = (item.lon, item.lat, *values)
                    check_size(len(barriers))
                continue
            tags |= implied_tags(tags)
            values = tuple(tags.get(tag, "") for tag in USE_TAGS)
            if not uses_of(values):
                continue
            piece += 1
            for node in item.nodes:
                location = node.location
                if not location.valid():
                    # The way leaves the extract here, and may come back.
                    piece += 1
                    continue
                ids.append(node.ref)
                way_of.append(len(ways))
                piece_of.append(piece)
                places.extend((location.lon, location.lat))
            ways.append(tuple(tags.get(tag, "") for tag in _COLUMNS))
            check_size(len(ways), len(ids))
    except (RuntimeError, UnicodeError) as error:
        raise RidesharingError(
            f"{name} is not a whole .osm.pbf file. Download or cut the extract again."
        ) from error
    lonlat = np.array(places).reshape(-1, 2)
    first, edges = _cut(np.array(ids), np.array(piece_of), lonlat, list(barriers))
    nodes = pd.DataFrame(barriers.values(), list(barriers), ["x", "y", *BARRIER_TAGS])
    tagged = pd.DataFrame(ways, columns=_COLUMNS).iloc[np.array(way_of)[first]]
    edges = pd.concat([tagged.reset_index(drop=True), edges], axis=1)
    return assemble(edges, nodes, "EPSG:4326", False, name, all_tags=True)


def _cut(ids: Ints, piece: Ints, lonlat: Floats, barriers: list[int]) -> tuple[Ints, pd.DataFrame]:
    """Cut ways at their ends, at shared nodes and at barriers.

    Return the index of each edge's first point, and a table of the edges' nodes and lines.
    """
    _, node, visits = np.unique(ids, return_inverse=True, return_counts=True)
    at_an_end = (np.diff(piece, prepend=-1) != 0) | (np.diff(piece, append=-1) != 0)
    cuts = np.flatnonzero(at_an_end | (visits[node] > 1) | np.isin(ids, barriers))
    joined = piece[cuts[:-1]] == piece[cuts[1:]]
    first = cuts[:-1][joined]
    last = cuts[1:][joined]
    check_size(len(first))
    if not len(first):
        return first, pd.DataFrame()
    counts = last - first + 1
    lines = shapely.linestrings(
        lonlat[runs(first, counts)], indices=np.repeat(np.arange(len(first)), counts)
    )
    return first, pd.DataFrame({"u": ids[first], "v": ids[last], "geometry": lines})
