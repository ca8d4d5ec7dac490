"""Zone layers: finding the zone that an id or name means, and placing riders inside it."""

from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ridesharing_core.support.arrays import Floats, Ints
from ridesharing_core.support.caches import cached_property
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.notes import MissingAnswerError, Warnings, listed, quoted
from ridesharing_core.trips import limits
from ridesharing_core.trips.columns.ends import named_places, zone_candidates
from ridesharing_core.trips.columns.people import amount_columns, people_column
from ridesharing_core.trips.columns.roles import LAYOUTS, Columns, find_column, layout_of
from ridesharing_core.trips.columns.vocabulary import meaning
from ridesharing_core.trips.formats import gtfs
from ridesharing_core.trips.formats.opening import Suitability, open_table, plain_errors
from ridesharing_core.trips.formats.table import OVERFLOW, Table
from ridesharing_core.trips.read_options import Source
from ridesharing_core.trips.values.cells import as_text, label_key
from ridesharing_core.trips.values.numbers import as_numbers
from ridesharing_core.trips.values.shapes import as_shapes, first_and_last, notation_of

PEOPLE = "people"
"""Stands in `MissingAnswerError` for the missing option, when the file is a layer of people."""

_SEED = 0
_ROUNDS = 12
_MAX_TO_MATCH = 12
_DECIMAL = r"\d+[.,]\d+"
_GROUPED = r"[1-9]\d{0,2}(?:[., '’]\d{3})+"
_CENSUS_PREFIX = r"^\w{7}us0*(\d+)$"
"""As in 1400000US41051010100, the Census Bureau's long form of a tract's id."""
_CENSUS_STEPS = (
    (r"\d{14,15}", 3, "blocks", "block groups"),
    (r"\d{14,15}", 4, "blocks", "tracts"),
    (r"\d{11,12}", 1, "block groups", "tracts"),
)
"""Census ids: a pattern, the digits to drop to get the larger area's id, and both kinds of area."""
_ROW_COUNTERS = {"objectid", "fid", "ogc_fid", "gid", "oid", "cartodb_id", "index"}


@dataclass(frozen=True, eq=False)
class ZoneLayer:
    """Areas, or points such as stations, with the columns that may identify them."""

    name: str
    labels: pd.DataFrame
    shapes: Any
    crs: str | None

    @cached_property
    def _keys(self) -> dict[str, pd.Series]:
        return {name: zone_keys(column) for name, column in self.labels.items()}

    def _respelled(self, keys: pd.Series, column: str) -> pd.Series:
        """Return the keys as the column spells them, undoing a spreadsheet's 4101.1 or 9,100."""
        known = self._keys[column]
        odd = keys[~keys.isin(known)].drop_duplicates()
        larger = self._rolled_up(keys, column) if len(odd) else None
        if larger:
            return larger[0]
        # Either the keys or the layer may have grouped thousands.
        if odd.str.fullmatch(_GROUPED).any() and known.str.fullmatch(r"\d*").all():
            return keys.mask(keys.str.fullmatch(_GROUPED), keys.str.replace(r"\D", "", regex=True))
        if (
            odd.str.fullmatch(r"\d{4,}").any()
            and known.str.fullmatch(rf"\d{{0,3}}|{_GROUPED}").all()
        ):
            grouped = known[known.str.fullmatch(_GROUPED)]
            spellings = dict(zip(grouped.str.replace(r"\D", "", regex=True), grouped, strict=True))
            return keys.map(spellings).astype("str").fillna(keys)
        # Decimals are matched by value, since 4101.10 may have lost its last zero.
        if not odd.str.fullmatch(_DECIMAL).any():
            return keys
        known = known[known.str.fullmatch(_DECIMAL)].drop_duplicates()
        by_value = known.set_axis(as_numbers(known))
        by_value = by_value[~by_value.index.duplicated(keep=False)]
        odd = odd[odd.str.fullmatch(_DECIMAL)]
        found = by_value.reindex(as_numbers(odd)).set_axis(odd).dropna()
        return keys.map(found).astype("str").fillna(keys)

    def _rolled_up(self, keys: pd.Series, column: str) -> tuple[pd.Series, str] | None:
        """Turn census ids into those of the column's larger areas, and return them with a note.

        The result is None if the keys are no such ids.
        """
        known = self._keys[column]
        if not keys.str.len().max() >= 11 or keys.isin(known[known != ""]).any():
            return None
        for pattern, digits, small, large in _CENSUS_STEPS:
            is_small = keys.str.fullmatch(pattern)
            shortened = keys.str.slice(stop=-digits)
            if (is_small & shortened.isin(known)).any():
                note = f"The trips' census {small} were rolled up to the {large} of {self.name}."
                return keys.mask(is_small, shortened), note
        return None

    def roll_up_note(self, keys: pd.Series, column: str) -> str | None:
        """Return what to tell the planner if `look_up` puts these keys into larger areas."""
        larger = self._rolled_up(keys, column)
        return larger[1] if larger else None

    def _fit(self, keys: pd.Series, column: str) -> tuple[int, float]:
        """Return how many different zones the keys name, and in what share of rows.

        Both are 0 if fewer than half of the rows name a zone.
        """
        keys = self._respelled(keys[keys != ""], column)
        hits = keys[keys.isin(self._keys[column])]
        if not len(keys) or 2 * len(hits) < len(keys):
            return 0, 0
        return hits.nunique(), len(hits) / len(keys)

    def matching_columns(self, sample: pd.DataFrame) -> Columns:
        """Find two columns that are named as the ends and hold this layer's ids or names."""
        sides = [zone_candidates(sample, sign)[:_MAX_TO_MATCH] for sign in (-1, 1)]
        keys = {name: zone_keys(sample[name]) for side in sides for name in side}
        pairs = []
        for column in self._keys:
            fits = {name: self._fit(keys[name], column) for name in keys}
            found = [[name for name in side if fits[name][0]] for side in sides]
            if all(found):
                names = [
                    max(side, key=lambda n: (meaning(n).has("zone"), fits[n])) for side in found
                ]
                named = sum(meaning(name).has("zone") for name in names)
                zones, share = np.sum([fits[name] for name in names], axis=0)
                pairs.append((named, zones, share, names))
        if not pairs:
            return {}
        _, zones, share, best = max(pairs, key=lambda pair: pair[:3])
        # Stations are renamed more often than renumbered, so their other labels may fit more rows.
        for _, other_zones, other_share, names in pairs:
            aliases = all(
                keys[a].groupby(keys[b]).nunique().mean() < 1.2
                for a, b in zip(names, best, strict=True)
            )
            if aliases and other_zones >= zones and other_share > share:
                share = other_share
                best = names
        return dict(zip(LAYOUTS["zones"], best, strict=True))

    def unnamed_columns(self, sample: pd.DataFrame, warnings: Warnings) -> Columns:
        """Find the first two columns that hold this layer's ids or names, under any name."""
        other = ("count", "measure", "party", "hour", "date", "time", "person", "trip")
        keys = {
            name: zone_keys(sample[name])
            for name in list(sample)[:100]
            if not meaning(name).has(*other) and meaning(name).concepts != {"id"}
        }
        pairs = []
        for column in self._keys:
            fits = ((name, self._fit(keys[name], column)[0]) for name in keys)
            found = dict(islice((fit for fit in fits if fit[1]), 2))
            if len(found) == 2:
                pairs.append(found)
        if not pairs:
            return {}
        best = max(pairs, key=lambda pair: sum(pair.values()))
        origin, destination = sorted(best, key=lambda name: meaning(name).side)
        taken = f"Trips were read from zone {quoted(origin)} to zone {quoted(destination)}."
        warnings.ask("columns", taken, "--column origin_zone=NAME")
        return {"origin_zone": origin, "destination_zone": destination}

    def key_column(
        self, keys: pd.Series, cells: pd.Series, like: str, given: str | None, warnings: Warnings
    ) -> str:
        """Choose the layer's column that the trips refer to.

        Parameters
        ----------
        keys
            The `zone_keys` of `cells`.
        cells
            The trips' zones, as written.
        like
            The name of the trips' column. A column with a word in common is preferred.
        given
            The column that the planner named, if any.
        warnings
            Gets a question if another column would fit too.
        """
        names: list[str] = list(self.labels)
        if given is not None:
            if found := find_column(given, names):
                return found
            cause = f"{self.name} has no column {quoted(given)}."
            raise MissingAnswerError("zone_column", cause, f"It has {listed(names, 20)}.")
        uses = keys[keys != ""].value_counts()
        spelled = {name: self._respelled(uses.index.to_series(), name) for name in names}
        hits = {name: uses[spelled[name].isin(self._keys[name])].sum() for name in names}
        if not any(hits.values()):
            examples = as_written(list(uses.index[:4]), keys, cells)
            cause = f"No column of {self.name} holds zones such as {listed(examples, 3)}."
            raise MissingAnswerError("zone_column", cause, "Give --zones the layer that they mean.")
        close = [name for name in names if hits[name] >= 0.9 * max(hits.values())]
        telling = set(meaning(like).words) - {"id"}
        best = max(
            close,
            key=lambda name: (
                bool(telling & set(meaning(name).words)),
                name.lower() not in _ROW_COUNTERS,
                hits[name],
                meaning(name).has("zone"),
                self._keys[name].nunique(),
            ),
        )
        used = {name: self._keys[name].where(self._keys[name].isin(uses.index)) for name in close}
        alternatives = [name for name in close if not used[name].equals(used[best])]
        if alternatives:
            taken = (
                f"Zones were looked up in {quoted(best)}; {listed(alternatives, 3)} would fit too."
            )
            warnings.ask("zone_column", taken, "--zone-column NAME")
        return best

    def as_written(self, keys: list[str], column: str) -> list[str]:
        """Return keys of `column` as the layer spells them."""
        return as_written(keys, self._keys[column], self.labels[column])

    def look_up(self, keys: pd.Series, column: str) -> tuple[Ints, list[str], list[Any]]:
        """Find the zones that some keys name.

        Return each key's position among those zones or -1, each zone's key, and each zone's shape,
        which collects all the rows that have its key.
        """
        known = self._keys[column]
        keys = self._respelled(keys, column)
        wanted = known.isin(keys.unique()) & (known != "")
        codes, names = pd.factorize(known[wanted], sort=True)
        zones: list[list[Any]] = [[] for _ in names]
        for code, shape in zip(codes, shapely.make_valid(self.shapes[wanted]), strict=True):
            zones[code].extend(shapely.get_parts(shapely.get_parts(shape)))
        return (
            names.get_indexer(keys),
            list(names),
            [shapely.GeometryCollection(parts) for parts in zones],
        )


def read_zones(source: Source) -> ZoneLayer:
    """Read the polygons, stations or street nodes that trips refer to, in the file's own system.

    Rows without a shape are passed over. Raises `RidesharingError` if no column draws any.
    """
    table = open_table(source, _suitability, feed_files=gtfs.ZONES)
    name, labels, shapes, crs = _whole_layer(source, table, "zones", limits.ROWS)
    if table.is_in_feed and shapes is not None:
        labels, shapes = _with_rest_of_feed(source, table, labels, shapes)
    if shapes is None:
        raise RidesharingError(
            f"{name} has no zones. Give a GeoJSON, KML, GeoPackage or zipped shapefile of areas, "
            "a table of stations or nodes with an id and coordinates, or a street file."
        )
    drawn = np.isfinite(shapely.bounds(shapes)).all(axis=1)
    return ZoneLayer(name, labels[drawn].reset_index(drop=True), shapes[drawn], crs)


def refuse_people(name: str, sample: pd.DataFrame, columns: Columns) -> None:
    """Raise `MissingAnswerError` for a layer of people that was given as trips.

    Such a layer has one place in each row, and `columns` so lack an end.
    """
    layout = layout_of(columns)
    if layout is not None and all(role in columns for role in LAYOUTS[layout]):
        return
    drawn_by, shapes = shapes_in(sample)
    if shapes is None:
        return
    if people := people_column(amount_columns(sample.drop(columns=drawn_by))):
        cause = (
            f"{name} says how many people live in each place ({quoted(people)}), and has no trips. "
            "Trips can be made from it."
        )
        cure = "Use: ridesharing demand --zones FILE --count 500 --out trips.csv"
        raise MissingAnswerError(PEOPLE, cause, cure)


def _with_rest_of_feed(
    source: Source, first: Table, labels: pd.DataFrame, shapes: Any
) -> tuple[pd.DataFrame, Any]:
    """Add the other files of a GTFS-Flex feed, whose stops and zones share one set of ids."""
    tables = [labels]
    for path in first.sheets:
        if path == first.sheet:
            continue
        table = open_table(source, _suitability, path)
        _, more_labels, more_shapes, _ = _whole_layer(source, table, "zones", limits.ROWS)
        if more_shapes is not None:
            tables.append(more_labels)
            shapes = np.concatenate([shapes, more_shapes])
    alike = [
        each if "stop_id" in each else each.rename(columns={"id": "stop_id"}) for each in tables
    ]
    return pd.concat(alike, ignore_index=True), shapes


def read_layer(
    source: Source,
    suitability: Suitability,
    things: str,
    max_rows: int,
    feed_files: gtfs.FeedFiles | None = None,
    warnings: Warnings | None = None,
) -> tuple[str, pd.DataFrame, Any, str | None]:
    """Read a whole file of polygons or points.

    Parameters
    ----------
    source
        A path, upload or DataFrame.
    suitability
        Chooses the table, where the file has several.
    things
        What its rows are, for messages, such as "stops".
    max_rows
        More rows than this raise `RidesharingError`.
    feed_files
        The files to take by name, should the source be a GTFS feed.
    warnings
        Gets a note if another table of the file would have suited too.

    Returns
    -------
    name, columns, shapes, crs
        What messages call it; its other columns, indexed by row from 1; a geometry for each row, or
        None if no column draws any; and the system that it declares, if any.
    """
    table = open_table(source, suitability, feed_files=feed_files)
    for question in table.warnings.questions:
        if warnings is not None and question.option == "sheet":
            warnings.note(f"{table.name}: {question.taken}")
    return _whole_layer(source, table, things, max_rows)


def _whole_layer(
    source: Source, table: Table, things: str, max_rows: int
) -> tuple[str, pd.DataFrame, Any, str | None]:
    """Read all of an open table, and return what `read_layer` does."""
    name = things.capitalize() if isinstance(source, pd.DataFrame) else table.name
    chunks = []
    rows = 0
    with plain_errors(name):
        for chunk in table.chunks():
            chunks.append(chunk.drop(columns=OVERFLOW, errors="ignore"))
            rows += len(chunk)
            if rows > max_rows:
                raise RidesharingError(
                    f"{name} has over {max_rows:,} {things}. Cut it to the area of the trips."
                )
        frame = pd.concat(chunks)
        columns, shapes = shapes_in(frame)
    return name, frame.drop(columns=columns), shapes, table.crs


def zone_keys(column: pd.Series) -> pd.Series:
    """Return each cell's `label_key`, by which ids and names are compared."""
    codes, texts = pd.factorize(as_text(column))
    keys = pd.Index([label_key(text) for text in texts], dtype="str")
    is_grouped = texts.str.fullmatch(_GROUPED)
    if not texts[is_grouped].str.endswith("000").all():
        # Beside 1,001, the id 1,000 is a thousand, and not a 1 with three decimals.
        keys = keys.where(~is_grouped, texts)
    keys = keys.str.replace(_CENSUS_PREFIX, r"\1", regex=True)
    return pd.Series(keys.take(codes), index=column.index)


def as_written(wanted: list[str], keys: pd.Series, cells: pd.Series) -> list[str]:
    """Return some of the `keys` of `cells` in their first spelling there, for a message."""
    first = keys.isin(wanted) & ~keys.duplicated()
    spellings = dict(zip(keys[first], as_text(cells[first]), strict=True))
    return [spellings.get(key, key) for key in wanted]


def scatter(zones: list[Any], chosen: Ints) -> Floats:
    """Draw a seeded random point in each chosen zone, evenly over its area."""
    random = np.random.default_rng(_SEED)
    points = np.empty((len(chosen), 2))
    for zone, rows in pd.Series(chosen).groupby(chosen).indices.items():
        parts = shapely.get_parts(zones[zone])
        areas = shapely.area(parts)
        if not areas.any():
            points[rows] = shapely.get_coordinates(zones[zone].point_on_surface())
            continue
        which = random.choice(len(parts), len(rows), p=areas / areas.sum())
        for part in np.unique(which):
            points[rows[which == part]] = _inside(parts[part], int((which == part).sum()), random)
    return points


def _inside(polygon: Any, count: int, random: np.random.Generator) -> Floats:
    """Draw points in a polygon, by rejection sampling from its smallest enclosing rectangle."""
    corners = shapely.get_coordinates(shapely.oriented_envelope(polygon))
    found = np.empty((0, 2))
    tries = min(3 * count + 16, 1_000_000)
    is_rectangle = len(corners) == 5  # the first corner is repeated at the end
    rounds = _ROUNDS + count // 100_000 if is_rectangle else 0
    for _ in range(rounds):
        drawn = corners[0] + random.random((tries, 2)) @ (corners[[1, 3]] - corners[0])
        found = np.vstack([found, drawn[shapely.contains_xy(polygon, drawn)]])
        if len(found) >= count:
            return found[:count]
        tries = max(tries, min(2 * tries, 20_000))
    # Only a hair-thin shape gets here.
    return np.resize(
        np.vstack([found, shapely.get_coordinates(polygon.point_on_surface())]), (count, 2)
    )


def shapes_in(frame: pd.DataFrame) -> tuple[list[str], Any]:
    """Return the columns that draw a table's polygons or else its points, and the shapes."""
    found = []
    for name, column in frame.items():
        notation = notation_of(column.iloc[:200])
        if notation in ("pair", "named"):
            axes = [1, 0] if notation == "pair" else [0, 1]
            found.append(([name], shapely.points(first_and_last(column, notation)[:, axes])))
        elif notation and notation != "track":
            found.append(([name], as_shapes(column, notation)))
    found += [(list(place.names), shapely.points(place.values)) for place in named_places(frame)]
    found = [(names, shapes) for names, shapes in found if _dimension(shapes) in (0, 2)]
    return max(found, key=lambda shaped: _dimension(shaped[1]), default=([], None))


def _dimension(shapes: Any) -> int:
    return int(shapely.get_dimensions(shapes).max(initial=-1))


def _suitability(table: Table) -> int:
    """Score a table as a layer of zones: 3 for polygons, 1 for points, and otherwise 0."""
    names, shapes = shapes_in(table.sample)
    return 1 + _dimension(shapes) if names else 0
