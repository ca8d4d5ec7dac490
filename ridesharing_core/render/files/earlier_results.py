"""Finding the results of an earlier run, which must not stay beside those of another plan.

A planner may have a `schedule.csv` of their own, so each file is known by its content too.
"""

import hashlib
import re
import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path

from ridesharing_core.render.files import (
    FILE_NAMES,
    FLEET_FILE_NAMES,
    OTHER_DAYS_FILE_NAME,
    PLACE_FILE_NAMES,
    SIMULATION_FILE_NAMES,
)
from ridesharing_core.support.files import sqlite_address

_HEADERS = {
    "cars.csv": b"car_id,riders,pickup_lon,",
    "vehicles.csv": b"vehicle_id,service_day,seats,wheelchair_spaces,start,end,finishes,",
    "days.csv": b"service_day,first_departure,requests,",
    "schedule.csv": b"vehicle_id,sequence,idle_min,empty_min,",
    "unserved.csv": b"row,rider_id,car_id,",
    OTHER_DAYS_FILE_NAME: b"other_day,served_share,",
    "fifths.csv": b"group,value_from,value_to,",
    "stop_use.csv": b"rank,stop_id,name,lon,lat,boardings,",
    "street_volumes.csv": b"link_id,street,one_way,length_m,",
}
"""How each table that only some runs write begins."""
_BYTES_TO_JUDGE = 400


def earlier_results(folder: Path) -> list[str]:
    """Return the names of an earlier run's files in `folder` that the next might not replace."""
    names = [*FLEET_FILE_NAMES, OTHER_DAYS_FILE_NAME]
    for of_format in [
        *FILE_NAMES.values(),
        *SIMULATION_FILE_NAMES.values(),
        *PLACE_FILE_NAMES.values(),
    ]:
        names += of_format
    if not (folder / "summary.json").is_file():
        return []
    return [name for name in dict.fromkeys(names) if _is_a_result(folder / name)]


def already_holds(path: Path, content: bytes) -> bool:
    """Return whether writing `content` would leave the file as it is."""
    try:
        if path.stat().st_size != len(content):
            return False
        # By digest, since a second copy of a whole day's riders would not be small.
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").digest() == hashlib.sha256(content).digest()
    except OSError:
        return False


def _is_a_result(path: Path) -> bool:
    """Return whether a file's content shows that a run wrote it."""
    try:
        with path.open("rb") as file:
            start = file.read(_BYTES_TO_JUDGE)
        if path.suffix == ".xlsx":
            return {"riders", "rejected", "summary"} <= _sheets(path)
        if path.suffix == ".gpkg":
            layers = _layers(path)
            return {"riders", "walks"} <= layers and bool({"rides", "legs"} & layers)
    except (OSError, KeyError, zipfile.BadZipFile, sqlite3.Error):
        return False
    if path.suffix == ".geojson":
        # `ridesharing stops` may write this name too. Its features begin with a stop_id.
        is_siting = path.stem == "stops" and b'"properties":{"stop_id"' in start
        ours = f'{{"type":"FeatureCollection","name":"{path.stem}"'.encode()
        return start.startswith(ours) and not is_siting
    return path.name in _HEADERS and start.startswith(_HEADERS[path.name])


def _sheets(path: Path) -> set[str]:
    with zipfile.ZipFile(path) as workbook, workbook.open("xl/workbook.xml") as index:
        text = index.read(100_000).decode(errors="replace")
    return set(re.findall(r'<sheet name="([^"]*)"', text))


def _layers(path: Path) -> set[str]:
    with closing(sqlite3.connect(sqlite_address(path.resolve()), uri=True)) as database:
        return {name for (name,) in database.execute("SELECT name FROM sqlite_master")}
