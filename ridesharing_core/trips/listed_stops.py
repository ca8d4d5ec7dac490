"""A list of stops to which shared rides keep: GTFS, or any table or layer of points."""

import hashlib
import json
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from ridesharing_core.geography.crs import label_of
from ridesharing_core.geography.locations import km_from
from ridesharing_core.geography.projection import should_swap, source_crs, to_lonlat
from ridesharing_core.support.arrays import Flags, Floats
from ridesharing_core.support.caches import cached_property
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.notes import MissingAnswerError, Warnings, counted, listed
from ridesharing_core.trips.columns.vocabulary import meaning
from ridesharing_core.trips.formats import gtfs
from ridesharing_core.trips.formats.table import Table
from ridesharing_core.trips.read_options import Source
from ridesharing_core.trips.trips import Trips
from ridesharing_core.trips.values.cells import as_text, is_blank
from ridesharing_core.trips.values.numbers import as_numbers
from ridesharing_core.trips.zones import read_layer, shapes_in

MAX_STOPS = 200_000

_GTFS_PASSAGES = (2, 3, 4)
"""The values of `location_type` at which no vehicle stops: entrances and parts of a station."""
_GTFS_STATION = 1
_NO_PARENT = r"0+|-\d+|(?i:false|no)"
"""What exporters write in `parent_station` where they should leave it empty."""
_STATION_KM = 0.8
"""How far apart the platforms of a station may lie, unless a row says that it is a station."""
_CURE = "Give a GTFS zip or stops.txt, or a table or layer with a point for each stop."


@dataclass(frozen=True, eq=False, repr=False)
class ListedStops:
    """One entry for each stop, in the order of the file. Made by `read_stops`."""

    ids: tuple[str, ...]
    names: tuple[str, ...]
    lonlat: Floats
    name: str = "Stops"
    notes: tuple[str, ...] = ()
    """Sentences on rows that were merged or left out."""

    def __len__(self) -> int:
        return len(self.ids)

    def __repr__(self) -> str:
        return f"<ListedStops {self.name!r}: {len(self):,} stops>"

    @cached_property
    def fingerprint(self) -> str:
        """A hash that is equal for the same stops, whatever their file is called."""
        labels = json.dumps([self.ids, self.names]).encode()
        return hashlib.sha256(labels + self.lonlat.tobytes()).hexdigest()


def read_stops(source: Source, trips: Trips | None = None) -> ListedStops:
    """Read a list of stops. A station and its platforms count once, as do rows at the same point.

    Parameters
    ----------
    source
        A GTFS zip or `stops.txt`, or any table or layer of points: a path, upload or DataFrame.
    trips
        The trips that the stops serve. Projected stops that name no coordinate system take theirs.

    Returns
    -------
    ListedStops
        In longitude and latitude, with notes on the rows that were merged or left out.

    Raises
    ------
    RidesharingError
        If it has no usable point, has over `MAX_STOPS`, or is in an unknown coordinate system.
    """
    warnings = Warnings()
    name, frame, shapes, crs = read_layer(
        source, _suitability, "stops", MAX_STOPS, gtfs.STOPS, warnings
    )
    if not len(frame):
        raise RidesharingError(f"{name} lists no stops. {_CURE}")
    if shapes is None or shapely.get_dimensions(shapes).max() > 0:
        raise RidesharingError(f"{name} has no points to use as stops. {_CURE}")
    numbers = pd.Series(frame.index, frame.index).astype("str")
    ids = _label(frame, "id", numbers)
    names = _label(frame, "name", numbers.str[:0]).str.replace("[\\s\xa0\u202f]+", " ", regex=True)
    lonlat = _in_degrees(shapely.bounds(shapes)[:, :2], crs, trips, name, warnings)
    kinds = _location_types(frame)
    is_place = ~np.isin(kinds, _GTFS_PASSAGES)
    located = np.isfinite(lonlat).all(axis=1)
    lost = numbers[is_place & ~located]
    if len(lost):
        verb = "was" if len(lost) == 1 else "were"
        warnings.note(
            f"{name}: {counted(len(lost), 'row')} without a usable position "
            f"{verb} left out ({listed(list(lost), 5)})."
        )

    # Each step narrows the rows that the one before left.
    used = is_place & located
    parents = _parents(frame, ids, kinds)
    used[used] = _one_for_each_station(ids[used], parents[used], kinds[used], lonlat[used])
    used[used] = ~pd.DataFrame(lonlat[used]).duplicated().to_numpy()
    if not used.any():
        raise RidesharingError(f"{name} lists no stop with a usable position. {_CURE}")
    merged = int(located.sum() - used.sum())
    if merged:
        warnings.note(
            f"{name}: {counted(merged, 'row')} for platforms, entrances or repeats "
            "did not count as more stops."
        )
    return ListedStops(
        tuple(ids[used]), tuple(names[used]), lonlat[used], name, tuple(warnings.notes)
    )


def _suitability(table: Table) -> int:
    """Score a table as a list of stops. Points alone are weak: a route's shape has them too."""
    columns, shapes = shapes_in(table.sample)
    if not columns or shapely.get_dimensions(shapes).max() > 0:
        return 0
    return 2 if any("stop" in meaning(name).words for name in table.sample) else 1


def _label(frame: pd.DataFrame, concept: str, fallback: pd.Series) -> pd.Series:
    """Return each stop's id or name, as `concept` says, with `fallback` where it has none.

    Parents are given by `stop_id`, so that column is preferred to `stop_code`.
    """

    def fitness(name: str) -> tuple[bool, bool, int]:
        words = meaning(name).words
        return bool({"stop", "station"} & set(words)), concept in words, -len(words)

    found = [name for name in frame if meaning(name).has(concept) and "parent" not in name.lower()]
    if not found:
        return fallback
    cells = as_text(frame[max(found, key=fitness)]).str.strip()
    return cells.where(cells != "", fallback)


def _gtfs_column(frame: pd.DataFrame, *spellings: str) -> pd.Series | None:
    """Return the column with one of these names, whatever its letter case and separators."""
    for name, cells in frame.items():
        if re.sub(r"[\W_]", "", name.casefold()) in spellings:
            return cells
    return None


def _location_types(frame: pd.DataFrame) -> Floats:
    # A shapefile cuts names to ten letters.
    cells = _gtfs_column(frame, "locationtype", "locationt")
    return np.zeros(len(frame)) if cells is None else as_numbers(cells)


def _parents(frame: pd.DataFrame, ids: pd.Series, kinds: Floats) -> pd.Series:
    """Return the id of each row's station, or "" if it has none."""
    cells = _gtfs_column(frame, "parentstation", "parentstationid", "parentsta", "parentid")
    if cells is None:
        return ids.str[:0]
    # A spreadsheet writes the parent 101 as 101.0, and no parent as NULL.
    parents = as_text(cells).str.strip().mask(is_blank, "")
    parents = parents.where(parents.isin(ids), parents.str.removesuffix(".0"))
    is_station = parents.isin(ids[kinds == _GTFS_STATION])
    return parents.mask(parents.str.fullmatch(_NO_PARENT) & ~is_station, "")


def _one_for_each_station(
    ids: pd.Series, parents: pd.Series, kinds: Floats, lonlat: Floats
) -> Flags:
    """Flag the rows that stay: a station in place of its platforms, or else the first of them."""
    stays = np.ones(len(ids), bool)
    row_of = dict(zip(ids, range(len(ids)), strict=True))
    for parent, platforms in parents.groupby(parents.to_numpy()).indices.items():
        if not parent:
            continue
        head = row_of.get(parent, platforms[0])
        if kinds[head] != _GTFS_STATION:
            # Stops that share a parent and lie all over town share only a placeholder.
            points = lonlat[[head, *platforms]]
            if km_from(points[0], points).max() > _STATION_KM:
                continue
        stays[platforms[platforms != head]] = False
    return stays


def _in_degrees(
    xy: Floats, declared: str | None, trips: Trips | None, name: str, warnings: Warnings
) -> Floats:
    """Convert the stops to degrees. One at 0, 0 has no position, and becomes NaN."""
    xy = np.where((xy == 0).all(axis=1, keepdims=True), np.nan, xy)
    if not np.isfinite(xy).all(axis=1).any():
        return xy
    asked = Warnings()
    try:
        system = source_crs(xy, declared, None, asked)
    except MissingAnswerError as error:
        if trips is None or not trips.projected_systems:
            raise RidesharingError(
                f"{name} is not in degrees and names no coordinate system. Save the stops with "
                "longitudes and latitudes, or as a GeoPackage. Or name it with --crs."
            ) from error
        system = trips.projected_systems[0]
        warnings.note(f"{name} names no coordinate system, so it was read as {label_of(system)}.")
    swap = should_swap(xy, system, True, asked)
    warnings.notes += [f"{name}: {question.taken}" for question in asked.questions]
    return to_lonlat(xy[:, ::-1] if swap else xy, system)
