"""Building a `Network` from the rows that the reader of any format finds."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import shapely
from pyproj.exceptions import ProjError

from ridesharing_core.geography.crs import DEGREES, convert, declared_crs, named_crs
from ridesharing_core.streets.barriers import parts_of, with_barriers
from ridesharing_core.streets.network import (
    DRIVE,
    FALLS_APART,
    FOOTPATH,
    LONGEST_EDGE,
    MAIN_ROAD,
    ONE_WAY,
    SHORTEST_EDGE,
    STOP,
    WALK,
    Network,
    check_size,
    offsets_of,
    runs,
)
from ridesharing_core.streets.speed_limits import CLASSES, class_number, stated_kmh
from ridesharing_core.streets.tags import (
    BARRIER_TAGS,
    BLOCKED,
    FERRY,
    GATE,
    PARTLY_ROAD,
    USE_TAGS,
    barrier_of,
    direction_of,
    is_reversible,
    uses_of,
    values_of,
)
from ridesharing_core.support.arrays import Flags, Floats, Ints
from ridesharing_core.support.errors import RidesharingError

_SPEED_TAGS = ("speed_kph", "maxspeed")
EDGE_COLUMNS = (
    *USE_TAGS, *_SPEED_TAGS, "name", "ref", "oneway", "junction", "length", "from", "to",
    "geometry",
)  # fmt: skip

_EARTH_RADIUS = 6_371_009.0
_LONGEST_NAME = 80
_MAX_TWO_WAY_RAMPS = 50
_MIN_SHARE_IN_ONE_PART = 0.9
"""The share of the roads' length that should be connected. Any extract's rim cuts off a little."""
_STATED_LENGTH_RATIOS = (0.9, 1.2)
"""Stated lengths are taken to be in metres if their median ratio to measured ones is in here."""
# OSMnx may write a PROJ string. One of numbers and plain names alone is safe to parse.
_PROJ_STRING = re.compile(
    r"\+proj=\w+( +\+((ellps|datum|units|type|axis|pm)=\w+|\w+(=[-\d.,]+)?))*"
)


def checked_crs(definition: str, name: str) -> str:
    """Return a street file's coordinate system, if it passes the same checks as a trip file's."""
    text = re.sub(r"^\+init=(epsg:\d+).*", r"\1", definition.strip(), flags=re.I)
    system = None
    with suppress(RidesharingError):
        system = named_crs(text) if _PROJ_STRING.fullmatch(text) else declared_crs(text)
    if system is None:
        raise RidesharingError(
            f"The coordinate system of {name} is unknown, or refers to another file. "
            "Save it in EPSG:4326."
        )
    return system


def assemble(
    edges: pd.DataFrame,
    nodes: pd.DataFrame | None,
    crs: str,
    directed: bool,
    name: str,
    all_tags: bool = False,
) -> Network:
    """Build a network from the rows that a reader found. Rows that draw one street become one edge.

    Parameters
    ----------
    edges
        A row for each edge, with the node ids `u` and `v` and any of `EDGE_COLUMNS`.
    nodes
        `x`, `y` and any of `BARRIER_TAGS`, indexed by node id. None if every edge has a geometry.
    crs
        The system of the coordinates, as the file gives it.
    directed
        Whether a row that does not say otherwise is driven from `u` to `v` only.
    name
        What messages call the file.
    all_tags
        Whether the rows come straight from OpenStreetMap, so that a tag that they lack is one that
        the streets lack.

    Returns
    -------
    Network
        In longitude and latitude, with lengths in metres.

    Raises
    ------
    RidesharingError
        If the network is empty, too large, cannot be placed, or has nowhere for a car to stop.
    """
    if edges.empty:
        raise RidesharingError(f"{name} holds no streets. Choose a file of the trips' area.")

    # OSMnx's undirected files keep each street's real direction in `from` and `to`.
    if {"from", "to"} <= set(edges) and edges[["from", "to"]].notna().all(axis=None):
        edges = edges.assign(u=edges["from"], v=edges["to"])
    # Measure the lines.
    lines = _lines(edges, nodes, name)
    counts = shapely.get_num_coordinates(lines).astype(np.int64)
    check_size(0, int(counts.sum()))
    lonlat = _in_degrees(shapely.get_coordinates(lines), crs, name)
    offsets = offsets_of(counts)
    length = _lengths(edges, lonlat, offsets, name)
    ends = pd.factorize(edges[["u", "v"]].to_numpy().ravel())[0].reshape(-1, 2)
    if (ends < 0).any():
        raise RidesharingError(f"Some streets in {name} have no u or v. Save it again with OSMnx.")

    # Work out who may use each edge, and turn one-way edges to run the way they are driven.
    uses = _uses(edges, all_tags).astype(np.uint8)
    uses[_by_tags(edges, ("oneway",), lambda tag: is_reversible(tag[0]))] &= WALK | FOOTPATH
    blocked = _blocked_ends(edges, nodes, uses)
    direction = _by_tags(edges, ("oneway",), lambda tag: direction_of(tag[0], int(directed)))
    backward = direction < 0
    ends[backward] = ends[backward, ::-1]
    blocked[backward] = blocked[backward, ::-1]

    # A two-way street may be a row for each direction. They match in length, centre and uses.
    centre = np.add.reduceat(lonlat, offsets[:-1]) / counts[:, None]
    likeness = np.column_stack([length.round(1), centre.round(5), uses])
    is_first, both_ways = _repeated_rows(ends, likeness)
    uses[(direction != 0) & ~both_ways] |= ONE_WAY
    is_usable = (uses & ~np.uint8(ONE_WAY)) != 0
    rows = np.flatnonzero(is_first & is_usable)
    check_size(len(rows))
    _check_stops(uses[rows], name)

    notes: tuple[str, ...] = ()
    if not all_tags:
        notes = tuple(_missing_data_notes(edges.iloc[rows], nodes, uses[rows], name))
    label, labels = pd.factorize(_by_tags(edges, ("name", "ref"), _street_name)[rows])
    road_class = _by_tags(edges, ("highway",), lambda tag: class_number(tag[0]))
    starts = np.where(backward, offsets[1:] - 1, offsets[:-1])
    network = Network(
        nodes=pd.factorize(ends[rows].ravel())[0].reshape(-1, 2).astype(np.int32),
        length=length[rows],
        uses=uses[rows] & ~np.uint8(PARTLY_ROAD),
        label=label.astype(np.int32),
        lonlat=lonlat[runs(starts[rows], counts[rows], np.where(backward[rows], -1, 1))],
        offsets=offsets_of(counts[rows]),
        labels=tuple(map(str, labels)),
        name=name,
        notes=notes,
        limit=_by_tags(edges, _SPEED_TAGS, _stated_speed)[rows].astype(np.float32),
        road_class=road_class[rows].astype(np.uint8),
    )
    network = replace(network, notes=(*notes, *_notes_on_roads(network)))
    network = with_barriers(network, blocked[rows], (uses[rows] & PARTLY_ROAD) != 0)
    # Barriers add edges and close roads, so both checks are made again.
    check_size(len(network), len(network.lonlat))
    _check_stops(network.uses, name)
    return network


def _stated_speed(tags: tuple[str, ...]) -> float:
    """Return the first speed that the tags state, in km/h, or 0 if they state none."""
    return next((speed for speed in map(stated_kmh, tags) if speed), 0.0)


def _notes_on_roads(network: Network) -> Iterator[str]:
    """Yield a note if the roads are not connected, and one if they include ferries."""
    roads = np.flatnonzero(network.allows(DRIVE))
    lengths = np.bincount(parts_of(network, roads), network.length[roads])
    largest = lengths.max() / lengths.sum()
    if largest < _MIN_SHARE_IN_ONE_PART:
        yield (
            f"{FALLS_APART} {np.count_nonzero(lengths):,} parts that do not meet, and the "
            f"largest has {largest:.0%} of their length. No trip can go from one to another. "
            "Lines join only where they share a vertex: if they should meet, snap and split them "
            "at junctions."
        )
    if np.any(network.road_class == CLASSES.index(FERRY)):
        yield "Car ferries are used like roads, with no timetable, wait or toll."


def _check_stops(uses: Ints, name: str) -> None:
    if not (uses & STOP).any():
        raise RidesharingError(
            f"{name} has no street where a car can stop. Use a network that includes roads, "
            "such as OSMnx's 'drive' or 'all'."
        )


def _blocked_ends(edges: pd.DataFrame, nodes: pd.DataFrame | None, uses: Ints) -> Flags:
    """Flag the ends that cars cannot pass, in shape (edges, 2). Gates shut only side streets."""
    if nodes is None or "barrier" not in nodes or nodes["barrier"].isna().all():
        return np.zeros((len(edges), 2), bool)
    marked = nodes[nodes["barrier"].notna() & ~nodes.index.duplicated()]
    kinds = pd.Series(_by_tags(marked, BARRIER_TAGS, barrier_of), marked.index)
    at_ends = np.column_stack([kinds.reindex(edges[key]) for key in "uv"])
    side_street = (uses & (STOP | MAIN_ROAD)) == STOP
    blocked: Flags = (at_ends == BLOCKED) | ((at_ends == GATE) & side_street[:, None])
    return blocked


def _missing_data_notes(
    edges: pd.DataFrame, nodes: pd.DataFrame | None, uses: Ints, name: str
) -> Iterator[str]:
    """Yield notes on what OSMnx left out of a file. Refuse one that is surely a walking network."""
    if "highway" not in edges:
        return
    driven = (uses & DRIVE) != 0
    has_footpaths = bool((uses & FOOTPATH).any())

    def count(tag: str, pattern: str) -> int:
        texts = edges.reindex(columns=[tag])[tag].astype("str")
        return int((texts.str.contains(pattern, na=False) & driven).sum())

    if has_footpaths and "oneway" in edges and not (uses[driven] & ONE_WAY).any():
        if count("junction", "roundabout") or count("highway", "_link") > _MAX_TWO_WAY_RAMPS:
            raise RidesharingError(
                f"{name} is a walking network: it has lost every one-way rule. "
                "Save OSMnx's 'all' or 'drive' network instead."
            )
        yield "It has no one-way street: if it is a walking network, drives are too short."
    present = set(edges)
    if nodes is not None:
        present.update(nodes)
    # OSMnx leaves the car-free streets out of a driving network, but for those marked access=no.
    if not has_footpaths and not count("access", r"\bno\b"):
        present.add("motor_vehicle")
    missing = [tag for tag in ("foot", "motor_vehicle", "barrier") if tag not in present]
    if missing:
        tags = missing[-1]
        if len(missing) > 1:
            tags = f"{', '.join(missing[:-1])} or {missing[-1]}"
        yield f"It has no {tags} tags, so routes may use streets that are closed to them."
    merged = np.count_nonzero(uses & PARTLY_ROAD)
    if merged:
        yield f"Edges that merge a road with a path ({merged:,}) are dead ends for cars."


def _lines(edges: pd.DataFrame, nodes: pd.DataFrame | None, name: str) -> Any:
    """Return each edge's line, drawn from `u` to `v`. It is straight where the file gives none."""
    lines = np.array(edges["geometry"] if "geometry" in edges else [None] * len(edges), object)
    is_line = shapely.get_type_id(lines) == shapely.GeometryType.LINESTRING
    missing = ~is_line | (shapely.get_num_coordinates(lines) < 2)
    start = np.full((len(edges), 2), np.nan)
    end = np.full((len(edges), 2), np.nan)
    if nodes is not None:
        known = nodes.loc[~nodes.index.duplicated(), ["x", "y"]]
        start = known.reindex(edges["u"]).to_numpy(float)
        end = known.reindex(edges["v"]).to_numpy(float)
    straight = np.stack([start[missing], end[missing]], axis=1)
    if not np.isfinite(straight).all():
        raise RidesharingError(
            f"Some streets in {name} have no position. Nodes need x and y, as OSMnx saves them."
        )
    # A line that starts nearer to `v` than to `u` was drawn backwards.
    drawn = np.flatnonzero(~missing)
    head = shapely.get_coordinates(shapely.get_point(lines[drawn], 0))
    turned = drawn[np.hypot(*(head - end[drawn]).T) < np.hypot(*(head - start[drawn]).T)]
    lines[turned] = shapely.reverse(lines[turned])
    lines[missing] = shapely.linestrings(straight)
    return lines


def _in_degrees(xy: Floats, crs: str, name: str) -> Floats:
    try:
        lonlat = convert(xy, checked_crs(crs, name), DEGREES)
        if (np.abs(lonlat) <= [180, 90]).all():
            return lonlat
    except ProjError:
        pass
    raise RidesharingError(
        f"The coordinates in {name} do not fit its coordinate system, or it states none. "
        "Save it in EPSG:4326."
    )


def _lengths(edges: pd.DataFrame, lonlat: Floats, offsets: Ints, name: str) -> Floats:
    """Return the file's lengths, or great-circle ones where it has none that are in metres."""
    lon, lat = np.radians(lonlat).T
    across = np.cos(lat[1:]) * np.cos(lat[:-1]) * np.sin(np.diff(lon) / 2) ** 2
    angles = 2 * np.arcsin(np.sqrt(np.minimum(np.sin(np.diff(lat) / 2) ** 2 + across, 1)))
    steps = np.append(angles * _EARTH_RADIUS, 0)
    steps[offsets[1:] - 1] = 0  # the step from one edge's last point to the next edge's first
    length: Floats = np.add.reduceat(steps, offsets[:-1])
    if "length" in edges:
        stated = pd.to_numeric(edges["length"], errors="coerce").to_numpy(float, na_value=np.nan)
        usable = np.isfinite(stated) & (stated > 0) & (length > 0)
        low, high = _STATED_LENGTH_RATIOS
        if usable.any() and low < np.median(stated[usable] / length[usable]) < high:
            length = np.where(usable, stated, length)
    if length.max() > LONGEST_EDGE:
        raise RidesharingError(
            f"A street in {name} is over {LONGEST_EDGE / 1000:.0f} km long. "
            "Check the file's coordinates and coordinate system."
        )
    return np.maximum(length, SHORTEST_EDGE)


def _uses(edges: pd.DataFrame, all_tags: bool) -> Any:
    """Return the bits of `Network.uses` that each edge's tags give."""
    uses = _by_tags(edges, USE_TAGS, uses_of)
    if all_tags or (uses & FOOTPATH).any() or "motor_vehicle" in edges:
        return uses
    # OSMnx picks a driving network's roads by tags that it does not save, such as the
    # motor_vehicle=yes beside an access=no. Its choice stands.
    tags = edges.reindex(columns=list(USE_TAGS)).astype("str")
    opened = tags.assign(
        access=tags["access"].str.replace(r"\bno\b", "yes", regex=True),
        highway=tags["highway"].str.replace(r"\bservice\b", "road", regex=True),
    )
    return _by_tags(opened, USE_TAGS, uses_of)


def _by_tags(
    edges: pd.DataFrame, tags: tuple[str, ...], meaning: Callable[[tuple[str, ...]], Any]
) -> Any:
    """Apply `meaning` to each edge's tags, calling it only once for each combination."""
    texts = edges.reindex(columns=list(tags)).astype("str").fillna("")
    combination = texts.groupby(list(tags), sort=False).ngroup().to_numpy()
    meanings = [meaning(row) for row in texts.drop_duplicates().itertuples(False, None)]
    return pd.Series(meanings).to_numpy()[combination]


def _street_name(tags: tuple[str, ...]) -> str:
    """Return the first value of the first tag that has one, shortened and made printable."""
    names = [value for tag in tags for value in values_of(tag.strip())]
    name = names[0] if names else ""
    return "".join(letter for letter in name[:_LONGEST_NAME] if letter.isprintable())


def _repeated_rows(ends: Ints, likeness: Floats) -> tuple[Any, Any]:
    """Flag the first row of each street, and the rows whose street is drawn in both directions.

    Rows draw the same street if they join the same nodes and agree in `likeness`.
    """
    keys = pd.DataFrame(np.column_stack([np.sort(ends, axis=1), likeness]))
    street = keys.groupby(list(keys), sort=False).ngroup().to_numpy()
    runs_up = np.bincount(street, ends[:, 0] < ends[:, 1]) > 0
    runs_down = np.bincount(street, ends[:, 1] < ends[:, 0]) > 0
    return ~keys.duplicated().to_numpy(), (runs_up & runs_down)[street]
