"""The trip files that the server's operator has put on offer."""

import os
import sqlite3
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from ridesharing_core.support.files import sqlite_address

FOLDER_VARIABLE = "RIDESHARING_DATA"
TAXI_ZONES_FILE = "nyc_taxi_zones.geojson"
TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
SHEET_SUFFIXES = (".xlsx", ".xlsm", ".xls")
LAYER_SUFFIXES = (".geojson", ".json", ".gpkg", ".kml", ".kmz")
PARQUET_SUFFIXES = (".parquet", ".geoparquet")
TRIP_SUFFIXES = (
    *TEXT_SUFFIXES,
    *SHEET_SUFFIXES,
    *PARQUET_SUFFIXES,
    *LAYER_SUFFIXES,
    ".omx",
    ".gz",
    ".zip",
)
STREET_SUFFIXES = (".pbf", ".graphml")

_PROJECT_DATA = Path(__file__).resolve().parents[2] / "data"


def trip_files() -> dict[str, Path]:
    """Return the files that may hold trips, by label."""
    return offered_files(lambda path: _is_table(path) and path.name != TAXI_ZONES_FILE)


def zone_files() -> dict[str, Path]:
    """Return the files that may hold zones, stations or street nodes, by label."""
    return offered_files(lambda path: _is_table(path) or is_street_file(path))


def offered_files(accept: Callable[[Path], bool]) -> dict[str, Path]:
    """Return the accepted files by label, from the folders in `RIDESHARING_DATA` and `data/`.

    A visitor chooses a label, never a path.
    """
    named = os.environ.get(FOLDER_VARIABLE, "").split(os.pathsep)
    folders = [*(Path(name).expanduser() for name in named if name), Path("data"), _PROJECT_DATA]
    files: dict[str, Path] = {}
    for folder in dict.fromkeys(folder.resolve() for folder in folders):
        for path in filter(accept, _files_in(folder)):
            label = path.name
            copies = 1
            while label in files:
                copies += 1
                label = f"{path.name} ({copies})"
            files[label] = path
    return files


def is_street_file(path: Path) -> bool:
    """Whether a file holds streets. A GeoPackage does if it has a layer `edges`, as OSMnx's do."""
    if path.suffix.lower() != ".gpkg":
        return path.suffix.lower() in STREET_SUFFIXES
    try:
        with closing(sqlite3.connect(sqlite_address(path.resolve()), uri=True)) as file:
            return bool(file.execute("SELECT 1 FROM sqlite_master WHERE name = 'edges'").fetchone())
    except sqlite3.Error:
        return False


def _is_table(path: Path) -> bool:
    return path.suffix.lower() in (*TRIP_SUFFIXES, ".shp") and not is_street_file(path)


def _files_in(folder: Path) -> list[Path]:
    try:
        return sorted(
            path
            for path in folder.iterdir()
            # Excel marks an open workbook with a "~$" file beside it.
            if path.name[0] not in ".~" and path.is_file()
        )
    except OSError:
        return []
