"""Yellow cab trips and taxi zones, downloaded from NYC Open Data and cached.

Only the operator can change the address, with `RIDESHARING_NYC_URL`.
"""

import hashlib
import json
import math
import os
import time
from contextlib import suppress
from datetime import date, datetime, timedelta
from itertools import count
from pathlib import Path

import requests
from urllib3.exceptions import NewConnectionError

from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.files import cache_folder, replacing, write_bytes
from ridesharing_core.support.progress import Progress, no_progress
from ridesharing_core.trips import limits
from ridesharing_core.trips.folders import TAXI_ZONES_FILE

FIRST_DAY = date(2015, 1, 1)
LAST_DAY = date(2016, 6, 30)
"""Later records give zones in place of coordinates."""
PAGE_ROWS = 50_000
TIMEOUT_SECONDS = (10.0, 300.0)
"""The time allowed to connect, and to answer. A query can take over two minutes."""
PAUSES_SECONDS = (1.0, 3.0, 10.0, 30.0)
CACHE_BYTES = 1_000 * limits.MB

_ADDRESS = "https://data.cityofnewyork.us"
_DATA_SETS = {2015: ("2yzn-sicd", "pickup_datetime"), 2016: ("uacg-pexx", "tpep_pickup_datetime")}
_ZONES = "8meu-9t5y.geojson"
_TRY_AGAIN = {202, 408, 429, 500, 502, 503, 504}
_LONGEST_PAUSE_SECONDS = 120
_BUSY_HOUR_TRIPS = 20_000


def fetch_trips(day: date, hours: tuple[int, int], progress: Progress = no_progress) -> Path:
    """Download yellow cab trips, unless they are in the cache.

    Parameters
    ----------
    day
        From `FIRST_DAY` to `LAST_DAY`.
    hours
        The first hour and the one at which to stop, from 0 to 24 on New York's clock.
    progress
        Called with an estimate of the fraction done, and a phrase.

    Returns
    -------
    Path
        A CSV file in the cache.

    Raises
    ------
    RidesharingError
        If the day or hours are out of range, or the server cannot be reached or refuses.
    """
    first, last = hours
    if not FIRST_DAY <= day <= LAST_DAY:
        raise RidesharingError(
            f"Trips with coordinates run from {FIRST_DAY} to {LAST_DAY}. Choose a day among them."
        )
    if not 0 <= first < last <= 24:
        raise RidesharingError("Hours run from 0 to 24, the first before the last, as in 8-9.")
    target = _cache() / f"nyc_yellow_{day}_{first:02}-{last:02}.csv"
    if target.exists():
        return target
    data_set, column = _DATA_SETS[day.year]
    start, end = (datetime(day.year, day.month, day.day) + timedelta(hours=hour) for hour in hours)
    where = f"{column} >= '{start.isoformat()}' AND {column} < '{end.isoformat()}'"
    rows = 0
    with replacing(target) as draft, draft.open("wb") as file:
        for page in count():
            query = {"$where": where, "$order": ":id", "$limit": PAGE_ROWS, "$offset": rows}
            # Asking for the total would be another slow query, so the bar is an estimate.
            done = 1 - math.exp(-rows / (_BUSY_HOUR_TRIPS * (last - first)))
            content = _get(f"{data_set}.csv", query, progress, done, f"{rows:,} trips so far")
            header, *lines = content.splitlines() or [b""]
            if header or page == 0:
                _expect(b"pickup_longitude" in header)
            if page == 0:
                file.write(header + b"\n")
            file.writelines(line + b"\n" for line in lines)
            rows += len(lines)
            limits.check_rows(rows)
            if len(lines) < PAGE_ROWS:
                break
        if not rows:
            raise RidesharingError("NYC Open Data has no trips in those hours. Choose others.")
    _trim_cache(target)
    return target


def fetch_zones(progress: Progress = no_progress) -> Path:
    """Download the taxi zones, unless they are cached, and return the path of their GeoJSON."""
    target = _cache() / TAXI_ZONES_FILE
    if not target.exists():
        content = _get(_ZONES, {"$limit": 300}, progress, 0, "taxi zones")
        features = None
        with suppress(ValueError, AttributeError):
            features = json.loads(content).get("features")
        _expect(bool(features))
        write_bytes(target, content)
    return target


def _address() -> str:
    return (os.environ.get("RIDESHARING_NYC_URL") or _ADDRESS).rstrip("/")


def _cache() -> Path:
    """Return this address's own folder, so that a mirror's data is never taken for the city's."""
    return cache_folder(f"nyc-{hashlib.sha256(_address().encode()).hexdigest()[:8]}")


def _trim_cache(newest: Path) -> None:
    """Delete the oldest downloads that do not fit in `CACHE_BYTES`, but never `newest`."""
    with suppress(OSError):
        files = sorted(newest.parent.glob("*.csv"), key=lambda file: -file.stat().st_mtime)
        size = 0
        for file in files:
            size += file.stat().st_size
            if size > CACHE_BYTES and file != newest:
                file.unlink()


def _expect(is_as_documented: bool) -> None:
    if not is_as_documented:
        raise RidesharingError(
            "The answer from NYC Open Data was not the data. "
            "If this network has a sign-in page, sign in; otherwise try again later."
        )


def _get(
    resource: str, query: dict[str, object], progress: Progress, done: float, what: str
) -> bytes:
    """Request a resource, trying again after each of `PAUSES_SECONDS` if the server is busy.

    Parameters
    ----------
    resource
        The data set's id and format, as in "2yzn-sicd.csv".
    query
        The parameters of the request.
    progress
        Is told of each attempt and each wait.
    done
        The fraction of the whole download that has arrived.
    what
        What is being downloaded, in words for `progress`.
    """
    token = os.environ.get("RIDESHARING_NYC_TOKEN")
    for pause in (*PAUSES_SECONDS, None):
        progress(done, f"Asking NYC Open Data, which can take minutes: {what}")
        try:
            answer = requests.get(
                f"{_address()}/resource/{resource}",
                {name: str(value) for name, value in query.items()},
                headers={"X-App-Token": token} if token else {},
                timeout=TIMEOUT_SECONDS,
            )
        except requests.RequestException as error:
            # A connection that is lost part of the way through a download may come back.
            if _is_offline(error) and (not done or pause is None):
                raise RidesharingError(
                    "NYC Open Data cannot be reached: this machine seems to be offline. "
                    "Try again once it is online; the samples and your own files still work."
                ) from error
            trouble = "did not answer in time"
            retry_after = ""
        else:
            if answer.status_code == 200:
                return answer.content
            if answer.status_code not in _TRY_AGAIN:
                raise _refusal(answer.status_code, bool(token))
            trouble = f"is busy (HTTP {answer.status_code})"
            retry_after = answer.headers.get("Retry-After", "")
        if pause is not None:
            seconds = pause
            if retry_after.isdecimal():
                seconds = min(int(retry_after), _LONGEST_PAUSE_SECONDS)
            _wait(seconds, progress, done, f"NYC Open Data {trouble}; trying again")
    raise RidesharingError(
        f"NYC Open Data {trouble}, {len(PAUSES_SECONDS) + 1} times running. "
        "Try later or with fewer hours, or put an app token in RIDESHARING_NYC_TOKEN."
    )


def _refusal(status: int, has_token: bool) -> RidesharingError:
    """Return the error for an HTTP status that trying again would not change."""
    if status in (401, 403):
        cure = (
            "Check the app token in RIDESHARING_NYC_TOKEN."
            if has_token
            else "Put an app token in RIDESHARING_NYC_TOKEN, or ask if your network blocks it."
        )
    else:
        cause = "has moved or been withdrawn" if status in (404, 410) else "seems to have changed"
        cure = f"The data set {cause}. Download the file from its website, and load that."
        if os.environ.get("RIDESHARING_NYC_URL"):
            cure += " Or check the address in RIDESHARING_NYC_URL."
    return RidesharingError(f"NYC Open Data refused the request (HTTP {status}). {cure}")


def _is_offline(error: requests.RequestException) -> bool:
    """Whether no connection was made at all, as opposed to one that was slow or broke."""
    reason = getattr(error.args[0], "reason", None) if error.args else None
    unreachable = (
        requests.ConnectTimeout,
        requests.exceptions.ProxyError,
        requests.exceptions.SSLError,
    )
    return isinstance(reason, NewConnectionError) or isinstance(error, unreachable)


def _wait(seconds: float, progress: Progress, done: float, doing: str) -> None:
    """Sleep in short steps, reporting progress between them so that the wait can be cancelled."""
    until = time.monotonic() + seconds
    while (left := until - time.monotonic()) > 0:
        progress(done, doing)
        time.sleep(min(left, 0.5))
