"""Nodes for a layer of lines that has none: lines meet wherever they share a vertex."""

import numpy as np
import pandas as pd
import shapely

from ridesharing_core.streets.network import check_size, runs
from ridesharing_core.streets.tags import is_at_street_level
from ridesharing_core.support.arrays import Flags


def joined_at_vertices(edges: pd.DataFrame) -> pd.DataFrame:
    """Return the lines cut at each vertex that they share, with the node ids `u` and `v`."""
    lines = edges["geometry"].to_numpy()
    is_line = shapely.get_type_id(lines) == shapely.GeometryType.LINESTRING
    edges = edges[is_line & (shapely.get_num_coordinates(lines) > 1)]
    edges = edges.drop(columns=["from", "to"], errors="ignore")
    if edges.empty:
        return edges
    lines = edges["geometry"].to_numpy()
    xy, line = shapely.get_coordinates(lines, return_index=True)
    check_size(0, len(xy))
    # As one complex number, a vertex's two coordinates can be hashed together.
    rounded = xy.round(7)
    node = pd.factorize(rounded[:, 0] + 1j * rounded[:, 1], use_na_sentinel=False)[0]

    starts_line = np.diff(line, prepend=-1) != 0
    is_end = starts_line | (np.diff(line, append=-1) != 0)
    is_repeat = ~starts_line & (np.diff(node, prepend=-1) == 0)
    # A bridge passes over a street with which it shares a vertex, unless a line ends there.
    has_an_end = np.bincount(node, is_end)[node] > 0
    may_join = ~is_repeat & (_is_level(edges)[line] | has_an_end)
    is_shared = np.bincount(node, may_join)[node] > 1
    cuts = np.flatnonzero(is_end | (may_join & is_shared))

    on_one_line = line[cuts[:-1]] == line[cuts[1:]]
    first = cuts[:-1][on_one_line]
    last = cuts[1:][on_one_line]
    counts = last - first + 1
    owner = np.repeat(np.arange(len(first)), counts)
    pieces = shapely.linestrings(xy[runs(first, counts)], indices=owner)
    cut = pd.DataFrame(edges).iloc[line[first]].reset_index(drop=True)
    if "length" in cut:
        share = shapely.length(pieces) / shapely.length(lines).clip(1e-300)[line[first]]
        cut["length"] = pd.to_numeric(cut["length"], errors="coerce") * share
    return cut.assign(geometry=pieces, u=node[first], v=node[last])


def _is_level(edges: pd.DataFrame) -> Flags:
    """Flag the lines that are neither bridges nor tunnels."""
    is_level = np.ones(len(edges), bool)
    for tag in {"bridge", "tunnel"} & set(edges):
        cells = edges[tag].astype("str").fillna("")
        is_level &= cells.isin([text for text in cells.unique() if is_at_street_level(text)])
    return np.asarray(is_level)
