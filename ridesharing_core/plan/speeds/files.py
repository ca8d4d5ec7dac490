"""Files of speeds: those that a fit writes, and tables of hour and speed that planners type."""

import json
import re
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from ridesharing_core.model.parameters import SPECS
from ridesharing_core.model.speeds import FORMAT, TABLE, Speeds
from ridesharing_core.streets.speed_limits import KMH_IN_A_MPH
from ridesharing_core.support.arrays import Flags
from ridesharing_core.support.clock import HOURS_A_DAY
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.notes import listed, quoted
from ridesharing_core.trips.formats.opening import open_table
from ridesharing_core.trips.formats.table import OVERFLOW, Table
from ridesharing_core.trips.read_options import Upload
from ridesharing_core.trips.values.cells import as_text
from ridesharing_core.trips.values.numbers import as_numbers

_MAX_BYTES = 100_000_000
_MAX_ROWS = 1000
_ADVICE = "Give a table with the columns hour (0 to 23) and speed (km/h) or speed_mph."

_HOUR_WORDS = {"hour", "hours", "hr", "time", "from", "start", "period"}
_END_WORDS = {"end", "ending", "until", "to"}
_NOT_A_SPEED = r"factor|ratio|index|percent|%|\bm\W*s\b|\bmps\b|knot"
_MPH = r"mph\b|\bmi(les)?\W*(per\W*)?h"
_KMH = r"\bkph\b|\bkm\W*(per\W*)?p?h"
_UNIT_IN_A_CELL = r"(?i)\s*(mph|kph|km/?h)\s*$"
# A spreadsheet may put a date before a time of day.
_HOUR = re.compile(
    r"(?:\d{4}-\d\d-\d\d[ t])?(\d{1,2})(?:[:.,h]0+(?::00(?:\.0+)?)?|h)?\s*([ap])?\.?m?\.?"
)


def speeds_bytes(speeds: Speeds) -> bytes:
    """Return speeds as the JSON file that `read_speeds` reads, with a line for each part."""
    lines = [f" {json.dumps(key)}: {json.dumps(value)}" for key, value in speeds.to_dict().items()]
    return ("{\n" + ",\n".join(lines) + "\n}\n").encode()


def read_speeds(source: pd.DataFrame | Upload | str | PathLike[str]) -> Speeds:
    """Read a file from `speeds_bytes`, or any table of `hour` and `speed`."""
    if isinstance(source, pd.DataFrame):
        return _from_table(open_table(source, _suitability))
    if isinstance(source, Upload):
        written = _from_json(source.content, source.name)
        return written or _from_table(open_table(source, _suitability))
    path = Path(source).expanduser()
    try:
        if not path.is_file():
            raise RidesharingError(
                f"There is no file of speeds {path}. Give limits, fit or a file's path. For one "
                "speed, use --drive-speed."
            )
        with path.open("rb") as file:
            content = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise RidesharingError(
            f"Could not read {path.name}: {error.strerror}. Check that you may open it."
        ) from error
    return _from_json(content, path.name) or _from_table(open_table(path, _suitability))


def _from_json(content: bytes, name: str) -> Speeds | None:
    """Return the speeds in a file that `speeds_bytes` wrote, or None for any other file."""
    if len(content) > _MAX_BYTES:
        raise RidesharingError(f"{name} is too large to hold speeds. {_ADVICE}")
    # Without its zeros, text in UTF-16 is found too.
    if FORMAT.encode() not in content.replace(b"\0", b""):
        return None
    try:
        values = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise RidesharingError(
            f"{name} is not whole JSON ({error}). Mend it, or make it again with 'ridesharing "
            "speeds'."
        ) from error
    return Speeds.from_dict(values)


def _words(name: str) -> str:
    """Return a column's name as lower-case words: "avgSpeed_mph" becomes "avg speed mph"."""
    return re.sub(r"_|(?<=[a-z])(?=[A-Z])", " ", name).lower()


def _columns(table: Table) -> tuple[list[str], list[str]]:
    """Return the columns that may hold the hour, and those that may hold the speed."""
    names = list(map(str, table.sample.columns))
    speeds = [name for name in names if re.search(f"speed|{_MPH}|{_KMH}", _words(name))]
    others = [name for name in names if name not in speeds]
    words = {name: set(re.split(r"\W+", _words(name))) for name in others}
    starts = [name for name in others if words[name] & _HOUR_WORDS and not words[name] & _END_WORDS]
    # A period's number is no hour, so any other column goes before it.
    return sorted(starts, key=lambda name: "period" in words[name]), speeds


def _suitability(table: Table) -> int:
    """Score a table by how many of the two columns it has, to choose among a file's tables."""
    return sum(map(bool, _columns(table)))


def _from_table(table: Table) -> Speeds:
    """Read a table of hour and speed. An hour that it does not list keeps the speed before it."""
    name = table.name
    hours, speeds = _columns(table)
    if not (hours and speeds):
        found = listed(list(table.sample.columns), 8)
        raise RidesharingError(f"{name} has the columns {found}. {_ADVICE}")
    if len(speeds) > 1:
        found = listed(speeds, 8)
        raise RidesharingError(f"{name} has several columns of speeds ({found}). Keep one.")
    if re.search(_NOT_A_SPEED, _words(speeds[0])):
        raise RidesharingError(f"{quoted(speeds[0])} of {name} is not in km/h or mph. {_ADVICE}")
    rows = pd.concat(table.chunks())
    if len(rows) > _MAX_ROWS:
        raise RidesharingError(f"{name} has {len(rows):,} rows, and a day 24 hours. {_ADVICE}")
    if OVERFLOW in rows and rows[OVERFLOW].any():
        raise RidesharingError(
            f"Row {rows.index[rows[OVERFLOW]][0]} of {name} has more cells than the header. "
            "Write decimals with a point."
        )
    hour_cells = as_text(rows[hours[0]]).fillna("").str.strip()
    speed_cells = as_text(rows[speeds[0]]).fillna("").str.strip()
    if _words(hours[0]).strip() == "period" and hour_cells.str.fullmatch(r"\d*").all():
        raise RidesharingError(f"{name} numbers its periods, but gives no hours. {_ADVICE}")
    in_miles = _is_in_mph(table, rows, speeds[0])
    kmh = as_numbers(speed_cells.str.replace(_UNIT_IN_A_CELL, "", regex=True))
    kmh = np.where(in_miles, kmh * KMH_IN_A_MPH, kmh)

    by_hour: dict[int, float] = {}
    limits = SPECS["drive_speed"]
    for row, when, text, speed in zip(rows.index, hour_cells, speed_cells, kmh, strict=True):
        if not (when or text):
            continue
        if not limits.low <= speed <= limits.high:
            raise RidesharingError(
                f"Row {row} of {name} has the speed {quoted(text)}. Give {limits.allowed}."
            )
        for hour in _hours_in(when, f"Row {row} of {name}"):
            if by_hour.setdefault(hour, float(speed)) != speed:
                raise RidesharingError(
                    f"Row {row} of {name} gives {hour:02}:00 a second speed. Keep only one."
                )
    if not by_hour:
        raise RidesharingError(f"{name} lists no speeds. {_ADVICE}")

    unit = "mph" if in_miles.all() else "km/h"
    note = f"Speeds by hour are those of {name}, read as {unit} along the road."
    if len(by_hour) < HOURS_A_DAY:
        note += " An hour that it does not list keeps the speed of the one before."
    listed_hours = sorted(by_hour)
    # Hours before the first listed one get the index -1, which is the day's last listed hour.
    latest = np.searchsorted(listed_hours, np.arange(HOURS_A_DAY), "right") - 1
    return Speeds(TABLE, tuple(by_hour[listed_hours[k]] for k in latest), notes=(note,))


def _is_in_mph(table: Table, rows: pd.DataFrame, speed_column: str) -> Flags:
    """Return which rows are in mph, as the column's name, a title or any cell of the row says."""
    name = _words(speed_column)
    title = _words(" ".join(str(cell) for row in table.captions for cell in row))
    is_titled_mph = bool(re.search(_MPH, title)) and not re.search(_KMH, name)
    in_mph = np.full(len(rows), is_titled_mph or bool(re.search(_MPH, name)))
    for column in table.sample.columns:
        cells = as_text(rows[column]).fillna("")
        in_mph |= cells.str.contains(r"mph\s*$", case=False).to_numpy(bool)
    return in_mph


def _hours_in(text: str, where: str) -> list[int]:
    """Return the hours that a cell names. `where` says which cell it is, for the error message.

    It is one hour, as in 7, 07:00 or 7 am, or a range without its end, as in 7-9.
    """
    whole = text.lower()
    parts = [whole] if _HOUR.fullmatch(whole) else re.split(r"\s*(?:-|–|\bto\b)\s*", whole)
    hours = [_hour(part) for part in parts]
    # In "4-6 pm", the half of the day is said only once.
    if len(parts) == 2 and parts[0].isdecimal() and "p" in parts[1]:
        afternoon = _hour(f"{parts[0]} pm")
        if afternoon is not None and hours[1] is not None and afternoon < hours[1]:
            hours[0] = afternoon
    first = hours[0]
    end = hours[-1]
    if first is None or end is None or len(hours) > 2:
        raise RidesharingError(
            f"{where} has the hour {quoted(text)}. Give a whole hour from 0 to 23, or a range such "
            "as 7-9."
        )
    # A range may run over midnight, and one that ends where it starts is the whole day.
    count = 1 if len(hours) == 1 else (end - first - 1) % HOURS_A_DAY + 1
    return [(first + later) % HOURS_A_DAY for later in range(count)]


def _hour(text: str) -> int | None:
    """Return the hour, from 0 to 24, that a text such as "7", "19:00" or "7 pm" names, or None."""
    found = _HOUR.fullmatch(text)
    if not found:
        return None
    hour = int(found[1])
    if not found[2]:
        return hour if hour <= HOURS_A_DAY else None
    if not 1 <= hour <= 12:
        return None
    return hour % 12 + (12 if found[2] == "p" else 0)
