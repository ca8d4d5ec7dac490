"""From a file to a `Network`: a path, an upload, or a file in the server's data folder."""

import tempfile
from collections.abc import Mapping
from os import PathLike
from pathlib import Path

from ridesharing_core.streets.formats.own_columns import checked_roles
from ridesharing_core.streets.network import MAX_EDGES, Network
from ridesharing_core.support.caches import BoundedCache
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.files import write_bytes
from ridesharing_core.trips.folders import is_street_file, offered_files

MAX_MEGABYTES = {".pbf": 200, ".graphml": 1000, ".gpkg": 1000}
"""The kinds of street file, and the largest that is read of each."""
MAX_UPLOAD_MEGABYTES = 200

_networks: BoundedCache[Network] = BoundedCache(6, MAX_EDGES, len)


def read_streets(path: str | PathLike[str], *, columns: Mapping[str, str] | None = None) -> Network:
    """Read a street network once, to pass to several calls of `solve`.

    The last few networks stay in memory, and are read again only if their file has changed.

    Parameters
    ----------
    path
        An `.osm.pbf` extract of up to 200 MB, which needs the `streets` extra; or OSMnx's
        `.graphml` or `.gpkg`, or any GeoPackage of road lines, of up to 1,000 MB.
    columns
        For a GeoPackage whose columns have unusual names: the one that holds the "class", the
        "speed" in km/h or "speed_mph", or "oneway".

    Returns
    -------
    Network
        A value for the `streets` argument of `solve`. Its members are internal.

    Raises
    ------
    RidesharingError
        If the file is missing, damaged, too large or of another kind.
    """
    file = Path(path).expanduser()
    named = checked_roles(columns)
    try:
        status = file.stat()
    except (OSError, ValueError):
        return _read(file, file.name, named)  # which says what is wrong with the path
    key = file.absolute(), status.st_mtime_ns, status.st_size, status.st_ino, *named.items()
    return _networks.fetch(key, lambda: _read(file, file.name, named))


def read_uploaded_streets(
    content: bytes, name: str, columns: Mapping[str, str] | None = None
) -> Network:
    """Read a visitor's street file. Its name is never used as a path."""
    name = name.replace("\\", "/").rpartition("/")[2]
    _check_megabytes(len(content), MAX_UPLOAD_MEGABYTES, name)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / f"streets{_suffix(name)}"
        write_bytes(path, content)
        return _read(path, name, checked_roles(columns))


def _read(path: Path, name: str, named: Mapping[str, str]) -> Network:
    """Check a file's kind and size, and pass it to the reader of that kind."""
    suffix = _suffix(name)
    if named and suffix != ".gpkg":
        raise RidesharingError(
            f"Street columns can be named only in a GeoPackage. {name} is read by OpenStreetMap's "
            "tags: name none."
        )
    try:
        if not path.is_file():
            raise RidesharingError(f"There is no street file {path}. Check its name and folder.")
        _check_megabytes(path.stat().st_size, MAX_MEGABYTES[suffix], name)
        # Each reader is imported when needed: their libraries are slow to load.
        if suffix == ".pbf":
            from ridesharing_core.streets.formats.osm import read_osm

            return read_osm(path, name)
        if suffix == ".gpkg":
            from ridesharing_core.streets.formats.geopackage import read_geopackage

            return read_geopackage(path, name, named)
        from ridesharing_core.streets.formats.graphml import read_graphml

        return read_graphml(path, name)
    except OSError as error:
        raise RidesharingError(
            f"Could not read {name}: {error.strerror or error}. Check that you may open it."
        ) from error


def _suffix(name: str) -> str:
    suffix = Path(name).suffix.lower()
    if suffix not in MAX_MEGABYTES:
        raise RidesharingError(
            f"{name!r:.60} is not a street file. Use an .osm.pbf, .graphml or .gpkg file."
        )
    return suffix


def _check_megabytes(size: int, limit: int, name: str) -> None:
    if size > limit * 1_000_000:
        raise RidesharingError(f"{name} is over {limit:,} MB. Cut it to the area of the trips.")


def street_files() -> dict[str, Path]:
    """Return the street files in the data folders, by label. A visitor never chooses a path."""
    return offered_files(is_street_file)


def is_on_offer(network: Network) -> bool:
    """Whether the operator's file of that name holds these very streets."""
    try:
        return street_file_named(network.name).fingerprint == network.fingerprint
    except RidesharingError:
        return False


def street_file_named(label: str) -> Network:
    """Read one of `street_files`. Raises `RidesharingError` if it is no longer there."""
    files = street_files()
    if label not in files:
        raise RidesharingError(f"{label} is no longer in the data folder. Pick other streets.")
    return read_streets(files[label])
