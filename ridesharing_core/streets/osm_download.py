"""Downloading the streets around some trips from OpenStreetMap with OSMnx, once for each area."""

import io
import math
import os
import threading
import time
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from ridesharing_core.streets.assembly import assemble
from ridesharing_core.streets.network import DRIVE, Network
from ridesharing_core.streets.tags import BARRIER_TAGS, KNOWN_KINDS, USE_TAGS, implied_tags, uses_of
from ridesharing_core.support.errors import RidesharingError, optional_library
from ridesharing_core.support.files import cache_folder, write_bytes
from ridesharing_core.trips.trips import LONLAT_COLUMNS, Trips
from ridesharing_core.version import __version__

Area = tuple[float, float, float, float]
"""West, south, east and north, in degrees."""

OVERPASS_VARIABLE = "RIDESHARING_OVERPASS_URL"
MAX_SQUARE_KM = 1000
MAX_SQUARE_KM_WITH_FOOTPATHS = 150

_NAME = "OpenStreetMap download"
_KM_A_DEGREE = 111.2
_MARGIN_KM = 1.0
_STRAY_PERCENT = 0.5
_MAX_CACHED = 20
_CACHE_VERSION = 3
"""Increase this whenever the same download would give a different network."""
# The public server's rules: say who is asking, and pause after being told to slow down.
_AGENT = f"ridesharing-dashboard/{__version__} (shared-ride planning; one query for each area)"
_PAUSE_SECONDS = 30
_ATTRIBUTES = [*USE_TAGS, "name", "ref", "maxspeed"]
# OSMnx turns these one-way streets round, and leaves their tag as it was.
_TURNED = ("-1", "reverse", "T")
# OSMnx is configured through globals.
_osmnx_in_use = threading.Lock()


def area_of(trips: Trips) -> Area:
    """Return the trips' bounding box, without outliers and with a margin.

    It is rounded outwards to hundredths of a degree, so that similar trips share a download.
    """
    if not len(trips):
        raise RidesharingError("There are no trips to download streets for. Load some first.")
    ends = trips.table[LONLAT_COLUMNS].to_numpy(float).reshape(-1, 2)
    low = np.percentile(ends, _STRAY_PERCENT, axis=0, method="lower")
    high = np.percentile(ends, 100 - _STRAY_PERCENT, axis=0, method="higher")
    margin = _MARGIN_KM / _KM_A_DEGREE / np.array([math.cos(math.radians(low[1])), 1])
    west, south = (np.floor((low - margin) * 100) / 100).tolist()
    east, north = (np.ceil((high + margin) * 100) / 100).tolist()
    return west, south, east, north


def square_km(area: Area) -> float:
    """Return the size of an area, taking the Earth as flat across it."""
    west, south, east, north = area
    across = (east - west) * math.cos(math.radians((south + north) / 2))
    return across * (north - south) * _KM_A_DEGREE**2


def download_streets(trips: Trips) -> Network:
    """Fetch the streets around `trips` from OpenStreetMap, or from the cache of earlier downloads.

    Only the area's corners leave the machine. Footpaths come too in an area of up to
    `MAX_SQUARE_KM_WITH_FOOTPATHS`.

    Raises
    ------
    RidesharingError
        If OSMnx is not installed, the area is over `MAX_SQUARE_KM`, or the server fails.
    """
    area = area_of(trips)
    if square_km(area) > MAX_SQUARE_KM:
        raise RidesharingError(
            f"The trips cover {square_km(area):,.0f} km², and a download at most "
            f"{MAX_SQUARE_KM:,}. Use an .osm.pbf extract of the region, or fewer trips."
        )
    corners = "_".join(f"{side:.2f}" for side in area)
    cached = cache_folder("streets") / f"{corners}_v{_CACHE_VERSION}.npz"
    with suppress(OSError, ValueError, EOFError, zipfile.BadZipFile), np.load(cached) as arrays:
        return Network.from_arrays(arrays)
    network = _fetch(area)
    _save_in_cache(network, cached)
    return network


def _fetch(area: Area) -> Network:
    """Download an area's streets from the Overpass server."""
    osmnx = optional_library("osmnx", "Downloading streets")
    wanted = _way_filter(with_footpaths=square_km(area) <= MAX_SQUARE_KM_WITH_FOOTPATHS)

    def on_answer(response: Any, **_: Any) -> None:
        _refuse_failure(response)

    try:
        with _configured(osmnx.settings, on_answer):
            _wait_if_throttled()
            graph = osmnx.graph_from_bbox(
                area, custom_filter=wanted, simplify=False, retain_all=True, truncate_by_edge=True
            )
            for *_, way in graph.edges(data=True):
                way |= implied_tags(way)
                if way["oneway"] in _TURNED:
                    way["oneway"] = "yes"
            graph = osmnx.simplify_graph(
                graph,
                node_attrs_include=["barrier"],
                edge_attrs_differ=[*_ATTRIBUTES, "oneway"],
                remove_rings=False,
            )
            nodes, edges = osmnx.graph_to_gdfs(graph, node_geometry=False)
    except RidesharingError:
        raise
    except OSError as error:
        raise RidesharingError(
            "OpenStreetMap's server could not be reached, or is busy. "
            "Try again in a minute, or use a street file."
        ) from error
    except (ValueError, KeyError) as error:
        raise RidesharingError(
            "OpenStreetMap sent no streets for the trips' area. "
            "Check that the trips are where you expect, or use a street file."
        ) from error
    return assemble(edges.reset_index(), nodes, "EPSG:4326", True, _NAME, all_tags=True)


def _way_filter(with_footpaths: bool) -> str:
    """Return an Overpass filter on the kind of way alone, so that our own rules decide access."""
    kinds = sorted(KNOWN_KINDS)
    if not with_footpaths:
        no_other_tags = ("",) * (len(USE_TAGS) - 1)
        kinds = [kind for kind in kinds if uses_of((kind, *no_other_tags)) & DRIVE]
    return f'[~"^(highway|route)$"~"^({"|".join(kinds)})$"]'


@contextmanager
def _configured(settings: Any, on_answer: Callable[..., None]) -> Iterator[None]:
    """Apply our settings to OSMnx for one download, and restore its own afterwards."""
    ours = {
        "overpass_url": os.environ.get(OVERPASS_VARIABLE) or settings.overpass_url,
        "useful_tags_way": [*_ATTRIBUTES, "oneway", "junction", "route"],
        # Each way once and with its own tags: OSMnx knows fewer of the one-way rules.
        "all_oneway": True,
        "useful_tags_node": list(BARRIER_TAGS),
        "http_user_agent": _AGENT,
        "http_referer": _AGENT,
        "use_cache": False,
        # Left alone, OSMnx asks a public DNS service when offline, and waits on a busy server
        # for ever.
        "doh_url_template": None,
        "overpass_rate_limit": False,
        "requests_kwargs": {**settings.requests_kwargs, "hooks": {"response": on_answer}},
    }
    with _osmnx_in_use:
        usual = {key: getattr(settings, key) for key in ours}
        vars(settings).update(ours)
        try:
            yield
        finally:
            vars(settings).update(usual)


def _throttle_mark() -> Path:
    """Return the file that records being told to slow down, so that the next command waits too."""
    return cache_folder("overpass") / "throttled"


def _wait_if_throttled() -> None:
    with suppress(OSError):
        since = time.time() - _throttle_mark().stat().st_mtime
        if since < _PAUSE_SECONDS:
            time.sleep(_PAUSE_SECONDS - max(since, 0))


def _refuse_failure(response: Any) -> None:
    """Raise an error for an answer that failed or is incomplete, before OSMnx can retry it."""
    if response.status_code == 429:
        _throttle_mark().touch()
    elif 400 <= response.status_code < 500:
        raise RidesharingError(
            f"OpenStreetMap's server refused the request (error {response.status_code}). "
            f"Use a street file, or name another server in {OVERPASS_VARIABLE}."
        )
    response.raise_for_status()
    # Overpass reports a query that it cut short in a remark after the part that it did send.
    if b"runtime error" in response.content[-1000:]:
        raise OSError("The answer is incomplete.")


def _save_in_cache(network: Network, path: Path) -> None:
    """Save a network, and delete all but the newest `_MAX_CACHED`."""
    content = io.BytesIO()
    np.savez_compressed(content, **network.to_arrays())
    # A full disk costs only the next download.
    with suppress(RidesharingError, OSError):
        write_bytes(path, content.getvalue())
        newest_first = sorted(path.parent.glob("*.npz"), key=lambda file: -file.stat().st_mtime)
        for old in newest_first[_MAX_CACHED:]:
            old.unlink()
