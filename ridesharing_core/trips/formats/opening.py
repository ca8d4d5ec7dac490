"""Opening any source as a table. The format is told by content, never by the name alone."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from os import PathLike
from pathlib import Path, PurePosixPath

import pandas as pd

from ridesharing_core.geography.crs import declared_crs
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.notes import MissingAnswerError, listed, quoted
from ridesharing_core.trips import limits
from ridesharing_core.trips.folders import TRIP_SUFFIXES
from ridesharing_core.trips.formats import gtfs, kml, layers, omx, records, sheets
from ridesharing_core.trips.formats.blobs import Blob, blob_of, gunzipped, members
from ridesharing_core.trips.formats.delimited import TextTable
from ridesharing_core.trips.formats.parquet import ParquetTable
from ridesharing_core.trips.formats.table import FrameTable, Table
from ridesharing_core.trips.read_options import Source, Upload

Parts = dict[str, Callable[[], Table]]
"""The tables of one file by name, each opened only when wanted."""
Suitability = Callable[[Table], int]
"""How much a table looks like what is wanted; 0 if not at all."""

_SHAPEFILE_SUFFIXES = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_ARCHIVE_SUFFIXES = (".zip", ".kmz")
_PARTS_TO_COMPARE = 12
"""Beyond these, parts are opened only until one has a `_GOOD_FIT`."""
_GOOD_FIT = 2
_JSON_START = re.compile(rb'\s*((```|//).*\s*)?(\[\s*)?\{\s*"')

# The first bytes of each binary format.
_GZIP_START = b"\x1f\x8b"
_ZIP_STARTS = (b"PK\x03\x04", b"PK\x05\x06")
_OLD_EXCEL_START = b"\xd0\xcf\x11\xe0"
_SQLITE_START = b"SQLite format 3\0"
_PARQUET_START = b"PAR1"


def open_table(
    source: Source,
    suitability: Suitability,
    sheet: str | None = None,
    encoding: str | None = None,
    feed_files: gtfs.FeedFiles | None = None,
) -> Table:
    """Open a source as a table, telling its format by its content.

    Parameters
    ----------
    source
        A path, upload or DataFrame.
    suitability
        Scores each table of a file that holds several. The highest is taken.
    sheet
        The sheet, layer or zipped file to take instead.
    encoding
        That of text which is not Unicode; guessed if None.
    feed_files
        The files to take by name, should the source be a GTFS feed.

    Returns
    -------
    Table
        With its cells as they were written.

    Raises
    ------
    RidesharingError
        If the source is missing, damaged, past a limit, or in no known format.
    """
    if isinstance(source, pd.DataFrame):
        return _from_frame(source)
    if not isinstance(source, str | PathLike | Upload):
        raise RidesharingError(f"Give a file's path or a DataFrame, not a {type(source).__name__}.")
    file = source if isinstance(source, Upload) else Path(source).expanduser()
    with plain_errors(file.name):
        if isinstance(file, Path) and file.suffix.lower() == ".shp" and file.is_file():
            beside = [p for p in file.parent.iterdir() if p.stem == file.stem and p.is_file()]
            return layers.shapefile({p.suffix.lower(): blob_of(p) for p in beside}, encoding)
        parts = _parts(blob_of(file), encoding, suitability)
        if not parts:
            raise RidesharingError(f"{file.name} holds no table. Put a CSV file or a layer in it.")
        if feed_files is None or sheet is not None or not gtfs.is_feed(list(parts)):
            return _chosen(parts, suitability, sheet)
        paths = gtfs.paths_of(feed_files, list(parts), file.name)
        table = _chosen({path: parts[path] for path in paths}, suitability, None)
        table.is_in_feed = True
        return table


@contextmanager
def plain_errors(name: str) -> Iterator[None]:
    """Turn whatever a format's library raises for a damaged file into a one-line error."""
    try:
        yield
    except RidesharingError:
        raise
    except PermissionError as error:
        raise RidesharingError(f"{name} may not be read. Close it, or check its rights.") from error
    except Exception as error:
        detail = " ".join(re.sub(r"\S*[/\\]\S+", "…", str(error)).split())[:90]
        raise RidesharingError(
            f"{name} is damaged or cut short ({detail}). Export or download it again."
        ) from error


def _from_frame(frame: pd.DataFrame) -> Table:
    """Open a DataFrame or GeoDataFrame as a table, without changing it."""
    shapes = [column for _, column in frame.items() if column.dtype.name == "geometry"]
    crs = next((column.array.crs for column in shapes if column.array.crs), None)
    plain = pd.DataFrame(frame).copy(deep=False)
    for position, (_, column) in enumerate(frame.items()):
        if column.dtype.name == "geometry":
            same = column.array.to_crs(crs) if column.array.crs else column.array
            plain.isetitem(position, same.to_numpy())
        elif column.dtype.name == "category":
            plain.isetitem(position, column.astype(object).infer_objects())
    # A frame with the same labels down and across is a matrix, whose index must be kept.
    if not isinstance(plain.index, pd.RangeIndex) and len(plain) == len(plain.columns) > 1:
        is_matrix = set(map(str, plain.index)) == set(map(str, plain))
        if is_matrix:
            plain = plain.rename_axis(plain.index.name or "origin")
    if any(plain.index.names):
        plain = plain.reset_index(drop=set(plain.index.names) <= set(plain), allow_duplicates=True)
    return FrameTable("Trips", plain, declared_crs(crs.to_wkt()) if crs else None)


def _parts(blob: Blob, encoding: str | None, suitability: Suitability | None) -> Parts:
    """Tell a file's format by its first bytes, and return its tables.

    A file of only one has it under the name "". `suitability` is None for a file inside an
    archive, which may not be an archive itself.
    """
    if blob.start().startswith(_GZIP_START):
        blob = gunzipped(blob)
    start = blob.start()
    if start.startswith(_ZIP_STARTS):
        return _zipped(blob.seekable(), encoding, suitability)
    if start.startswith(_OLD_EXCEL_START):
        return sheets.sheets_of(blob)
    if start.startswith(_SQLITE_START):
        return layers.geopackage_layers(blob)
    if start.startswith(_PARQUET_START):
        return {"": lambda: ParquetTable(blob.seekable())}
    if start.startswith(omx.HDF5_START):
        return omx.omx_matrices(blob)
    if start[6:15] == b"OSMHeader":
        return {"": partial(layers.osm_nodes, blob)}
    if start.startswith(layers.SHAPEFILE_START):
        return {"": partial(layers.shapefile, {".shp": blob}, encoding)}
    # The rest are text. Drop a byte order mark, and the zero bytes of UTF-16.
    text = start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    if _JSON_START.match(text):
        return records.json_tables(blob, encoding)
    if text.startswith(b"<") and b"<graphml" in text:
        return {"": partial(layers.graphml_nodes, blob)}
    if text.startswith(b"<") and kml.is_kml(blob):
        return kml.kml_layers(blob)
    if re.match(rb"<[?!A-Za-z][^,;\t\n]*>|%PDF", text) or start[257:262] == b"ustar":
        raise RidesharingError(
            f"{blob.name} is a web page, XML, PDF or tar file, which cannot be read. "
            "Save it as CSV, Excel, Parquet, GeoJSON, KML, GeoPackage or a zipped shapefile."
        )
    return {"": partial(TextTable, blob, encoding)}


def _zipped(blob: Blob, encoding: str | None, suitability: Suitability | None) -> Parts:
    """Return the tables of a zip archive, which may be an Excel workbook."""
    files = members(blob, limits.UNPACKED_BYTES)
    if "xl/workbook.xml" in files:
        for part in members(blob, limits.WHOLE_FILE_BYTES).values():
            sheets.check_extent(part)
        return sheets.sheets_of(blob)
    if suitability is None:
        raise RidesharingError(f"{blob.name} has an archive inside it. Unpack it first.")
    parts: Parts = {}
    by_lower_name = {name.lower(): member for name, member in files.items()}
    for name, member in files.items():
        path = PurePosixPath(name.lower().replace("\\", "/"))
        if path.name.startswith((".", "~$")) or "__macosx" in path.parts:
            continue
        if path.suffix == ".shp":
            beside = {s: by_lower_name.get(name.lower()[:-4] + s) for s in _SHAPEFILE_SUFFIXES}
            found = {suffix: file for suffix, file in beside.items() if file}
            parts[name] = partial(layers.shapefile, found, encoding)
        elif path.suffix in TRIP_SUFFIXES and path.suffix not in _ARCHIVE_SUFFIXES:
            parts[name] = partial(_member, member, encoding, suitability)
    archives = [name for name in files if name.lower().endswith(_ARCHIVE_SUFFIXES)]
    if archives and not parts:
        raise RidesharingError(
            f"{blob.name} holds no table, only other archives ({listed(archives, 3)}). "
            "Unpack it, and give one of those."
        )
    return parts


def _member(member: Blob, encoding: str | None, suitability: Suitability) -> Table:
    parts = _parts(member, encoding, None)
    if len(parts) != 1 and not (_JSON_START.match(member.start()) or kml.is_kml(member)):
        raise RidesharingError(f"{member.name} holds a file of several tables. Unpack it first.")
    return _chosen(parts, suitability, None)


def _chosen(parts: Parts, suitability: Suitability, sheet: str | None) -> Table:
    """Open the part called `sheet`, or else the most suitable, and mention the others that suit."""
    if "" in parts:
        return parts[""]()
    names = list(parts)
    if sheet is not None:
        names = [name for name in parts if name == sheet]
        if not names:
            names = [name for name in parts if name.strip().casefold() == sheet.strip().casefold()]
        if not names:
            cause = f"There is no sheet, layer or zipped file called {quoted(sheet)}."
            raise MissingAnswerError("sheet", cause, f"Give --sheet one of {listed(list(parts))}.")
    best = None
    best_score = -1
    alternatives = []
    errors = []
    for position, name in enumerate(names):
        if position >= _PARTS_TO_COMPARE and best_score >= _GOOD_FIT:
            alternatives += names[position:]
            break
        try:
            table = parts[name]()
            score = suitability(table) if len(names) > 1 else 0
        except RidesharingError as error:
            errors.append(error)
            continue
        if score > 0:
            alternatives.append(name)
        if score > best_score:
            best = table
            best_score = score
            table.sheet = name
    if best is None:
        raise errors[0]
    best.sheets = list(parts)
    best.was_named = sheet is not None
    others = [name for name in alternatives if name != best.sheet]
    if others:
        taken = f"Only {quoted(best.sheet)} was read; the file also holds {listed(others, 4)}."
        best.warnings.ask("sheet", taken, "--sheet NAME")
    return best
