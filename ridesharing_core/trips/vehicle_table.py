"""A planner's table of vehicles: where each starts, its seats and its shifts."""

import hashlib
import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely

from ridesharing_core.geography.crs import DEGREES
from ridesharing_core.geography.projection import to_lonlat
from ridesharing_core.model.parameters import MAX_VEHICLE_SEATS
from ridesharing_core.support.arrays import Floats
from ridesharing_core.support.caches import cached_property
from ridesharing_core.support.clock import MINUTES_A_DAY
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.notes import listed, quoted
from ridesharing_core.trips.formats.opening import open_table, plain_errors
from ridesharing_core.trips.formats.table import OVERFLOW, Table
from ridesharing_core.trips.read_options import Source
from ridesharing_core.trips.values.cells import as_text, is_blank
from ridesharing_core.trips.values.numbers import as_numbers
from ridesharing_core.trips.values.times import read_stamps
from ridesharing_core.trips.zones import shapes_in

MAX_VEHICLES = 20_000
COLUMNS = ("vehicle_id", "lon", "lat", "seats", "wheelchair_spaces", "start", "end")

_SPELLINGS = {
    "vehicle_id": ("vehicleid", "vehicle", "id", "name"),
    "lon": ("lon", "lng", "long", "longitude"),
    "lat": ("lat", "latitude"),
    "seats": ("seats", "vehicleseats", "capacity"),
    "wheelchair_spaces": ("wheelchairspaces", "wheelchairs", "wheelchair"),
    "start": ("start", "shiftstart", "starttime"),
    "end": ("end", "shiftend", "endtime"),
}
_LAYOUT = (
    "Give a table with a row for each shift: vehicle_id, lon, lat and, if wanted, seats, "
    "wheelchair_spaces, start and end."
)


class Shift(NamedTuple):
    """One row of a table of vehicles. A value that is None is taken from the parameters."""

    vehicle_id: str
    lon: float
    lat: float
    seats: int | None
    wheelchair_spaces: int | None
    start: float | None
    end: float | None
    """Minutes from midnight, as is `start`."""


@dataclass(frozen=True, repr=False)
class VehicleTable:
    """The shifts of a given fleet, from `read_vehicles`. Equal tables compare and hash alike."""

    shifts: tuple[Shift, ...]
    name: str = field(default="Vehicles", compare=False)
    notes: tuple[str, ...] = field(default=(), compare=False)

    def __len__(self) -> int:
        """Count the vehicles, each of which may have several shifts."""
        return len(self.ids)

    def __repr__(self) -> str:
        return f"<VehicleTable {self.name!r}: {len(self):,} vehicles>"

    @cached_property
    def ids(self) -> tuple[str, ...]:
        """The vehicles' ids, sorted so that the order of the rows changes no result."""
        ids = {shift.vehicle_id for shift in self.shifts}
        return tuple(sorted(ids, key=lambda text: (len(text), text)))

    @cached_property
    def fingerprint(self) -> str:
        """A hash that is equal for the same shifts, in any process."""
        return hashlib.sha256(repr(list(map(tuple, self.shifts))).encode()).hexdigest()

    @property
    def frame(self) -> pd.DataFrame:
        """A new DataFrame of `COLUMNS`, to edit and give to `read_vehicles`. Times are text."""
        frame = pd.DataFrame(self.shifts, columns=COLUMNS)
        for name in ("start", "end"):
            frame[name] = [_as_clock(getattr(shift, name)) for shift in self.shifts]
        counts = dict.fromkeys(["seats", "wheelchair_spaces"], "Int64")
        return frame.astype(counts | {"vehicle_id": "str", "start": "str", "end": "str"})

    def numbers(self, column: str) -> Floats:
        """Return one of the numeric `COLUMNS`, with NaN for None."""
        return np.array([getattr(shift, column) for shift in self.shifts], np.float64)

    def gives(self, column: str) -> bool:
        """Whether every row has a value in a column."""
        return all(getattr(shift, column) is not None for shift in self.shifts)


def _as_clock(minutes: float | None) -> str | None:
    if minutes is None:
        return None
    seconds = round(60 * minutes)
    text = f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return text.removesuffix(":00")


def read_vehicles(source: Source, name: str | None = None) -> VehicleTable:
    """Read a table of vehicles. Two rows with one id are two shifts of one vehicle.

    Parameters
    ----------
    source
        A path, upload or DataFrame with `COLUMNS`, of which only `lon` and `lat` are needed; or a
        layer of points. Empty rows are passed over.
    name
        What messages call it, in place of the file's name.

    Raises
    ------
    RidesharingError
        If it has no vehicles or too many, or any row cannot be used. The message names the row.
    """
    table = open_table(source, lambda sheet: len(_columns_of(sheet.sample)))
    if name is None:
        name = "The table of vehicles" if isinstance(source, pd.DataFrame) else table.name
    frame = _all_rows(table, name)
    columns = _columns_of(frame)
    lonlat, used = _positions(frame, columns, table, name)

    def cells(role: str) -> pd.Series:
        return frame[columns[role]] if role in columns else pd.Series("", frame.index, "str")

    def checked(role: str, read: Callable[[pd.Series], Floats], allowed: str) -> list[Any]:
        blank = is_blank(cells(role))
        if blank.all():
            return [None] * len(frame)
        values = read(cells(role))
        wrong = np.flatnonzero(np.isnan(values) & ~blank)
        if len(wrong):
            raise RidesharingError(
                f"{name}: row {frame.index[wrong[0]]:,} has {quoted(cells(role).iloc[wrong[0]])} "
                f"in {quoted(columns[role])}. Write {allowed}, or leave it empty."
            )
        return [None if math.isnan(value) else value for value in values.tolist()]

    def counts(role: str) -> list[int | None]:
        values = checked(role, _as_counts, f"a whole number from 0 to {MAX_VEHICLE_SEATS}")
        return [None if value is None else int(value) for value in values]

    a_time = "a time of day, such as 07:00"
    rows = zip(
        _ids(cells("vehicle_id")),
        *lonlat.T.tolist(),
        counts("seats"),
        counts("wheelchair_spaces"),
        checked("start", _as_minutes, a_time),
        checked("end", _as_minutes, a_time),
        strict=True,
    )
    notes = []
    unread = [str(other) for other in frame if other not in (*columns.values(), *used)]
    if unread:
        known = f"{', '.join(COLUMNS[:-1])} and {COLUMNS[-1]}"
        notes.append(f"{name}: {listed(unread, 5)} was not read. The columns are {known}.")
    return VehicleTable(tuple(Shift(*row) for row in rows), name, tuple(notes))


def _all_rows(table: Table, name: str) -> pd.DataFrame:
    """Read all the rows that are not empty, indexed by their numbers from 1."""
    chunks = []
    with plain_errors(name):
        for chunk in table.chunks():
            if OVERFLOW in chunk and chunk[OVERFLOW].any():
                raise RidesharingError(
                    f"{name}: row {chunk[OVERFLOW].idxmax():,} has more cells than the header. "
                    "Correct it, or put quotes round text that holds the separator."
                )
            cells = chunk.drop(columns=OVERFLOW, errors="ignore")
            blank = [is_blank(column) for _, column in cells.items()]
            chunks.append(cells[~np.all(blank, axis=0)] if blank else cells.iloc[:0])
            if sum(map(len, chunks)) > MAX_VEHICLES:
                raise RidesharingError(
                    f"{name} has over {MAX_VEHICLES:,} rows. Give the shifts of one day only."
                )
    if not sum(map(len, chunks)):
        raise RidesharingError(f"{name} lists no vehicles. {_LAYOUT}")
    return pd.concat(chunks)


def _columns_of(names: Iterable[Any]) -> dict[str, str]:
    """Return the table's own names for `COLUMNS`, whatever their letter case and separators."""
    plain = {re.sub(r"[\W_]", "", str(name).casefold()): name for name in names}
    found = {}
    for role, spellings in _SPELLINGS.items():
        spelling = next((each for each in spellings if each in plain), None)
        if spelling:
            found[role] = plain[spelling]
    return found


def _positions(
    frame: pd.DataFrame, columns: dict[str, str], table: Table, name: str
) -> tuple[Floats, list[str]]:
    """Return each row's longitude and latitude, and the columns that gave them."""
    if "lon" in columns and "lat" in columns:
        used = [columns["lon"], columns["lat"]]
        lonlat = to_lonlat(np.column_stack([as_numbers(frame[each]) for each in used]), DEGREES)
    else:
        used, shapes = shapes_in(frame)
        if shapes is None or shapely.get_dimensions(shapes).max() > 0:
            raise RidesharingError(f"{name} does not say where the vehicles start. {_LAYOUT}")
        lonlat = to_lonlat(shapely.bounds(shapes)[:, :2], table.crs or DEGREES)
    wrong = np.flatnonzero(np.isnan(lonlat).any(axis=1))
    if len(wrong):
        raise RidesharingError(
            f"{name}: row {frame.index[wrong[0]]:,} has no usable position. Give each vehicle a "
            "longitude and a latitude in degrees, such as -73.95 and 40.81."
        )
    return lonlat, used


def _ids(cells: pd.Series) -> list[str]:
    """Return the ids. A row without one is a vehicle of its own, with the first free number."""
    ids = as_text(cells).str.strip().mask(is_blank(cells), "").tolist()
    taken = set(ids)
    free = (str(number) for number in range(1, 2 * len(ids) + 1) if str(number) not in taken)
    return [text or next(free) for text in ids]


def _as_counts(cells: pd.Series) -> Floats:
    counts = as_numbers(cells)
    is_usable = (counts >= 0) & (counts <= MAX_VEHICLE_SEATS) & (counts == np.floor(counts))
    return np.where(is_usable, counts, np.nan)


def _as_minutes(cells: pd.Series) -> Floats:
    """Read times as minutes from midnight. A whole number is an hour, and 26:00 is tomorrow's 2."""
    text = as_text(cells).str.strip().str.replace(r"^(\d\d?)$", r"\1:00", regex=True)
    minutes = read_stamps(text, None, True).clock / 60
    return np.where(minutes <= 2 * MINUTES_A_DAY, minutes, np.nan)
