"""Checked trips, projected to metres: what the rest of the package works on."""

import hashlib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from pyproj import CRS

from ridesharing_core.geography.crs import DEGREES, convert, declared_crs
from ridesharing_core.geography.service_area import KEEPS, ServiceArea
from ridesharing_core.support.arrays import Flags, Floats, Ints
from ridesharing_core.support.caches import cached_property
from ridesharing_core.support.clock import MINUTES_A_DAY
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.notes import counted, quoted
from ridesharing_core.trips.columns.evidence import Column, flag_for
from ridesharing_core.trips.columns.on_demand import as_marks
from ridesharing_core.trips.columns.rider_details import (
    PARTY_NOTE_START,
    as_party_sizes,
    as_walk_caps,
    party_column,
)
from ridesharing_core.trips.columns.roles import ON_DEMAND_ROLES
from ridesharing_core.trips.values.amounts import published_amounts
from ridesharing_core.trips.values.cells import is_blank
from ridesharing_core.trips.values.numbers import as_numbers

LONLAT_COLUMNS = ["origin_lon", "origin_lat", "destination_lon", "destination_lat"]
ARRIVE_WITHIN_NAME = "arrive_within_min"
_ROUNDING_MINUTES = 1e-5


def _no_rejections() -> pd.DataFrame:
    return pd.DataFrame({"row": np.empty(0, np.int64), "reason": pd.Series(dtype="str")})


@dataclass(frozen=True, eq=False, repr=False)
class Trips:
    """Checked trips, one for each rider, in input order. `len()` gives the number of riders.

    They come from `read_trips`; the constructor is internal.

    Attributes
    ----------
    statement
        What was read from the file, in two sentences to check before planning. None for the
        built-in samples.
    rejected
        A DataFrame with the `row`, from 1, and the `reason` of each unusable row.
    notes
        Sentences to show with any result: estimates, warnings, and each reading that had to be
        chosen.
    """

    table: pd.DataFrame
    """`row`, `rider_id`, the four longitudes and latitudes, `departure` where there are times,
    then the planner's other columns."""
    points: Floats
    """Origin x, y and destination x, y in metres, shape (riders, 4)."""
    minutes: Floats | None
    """Departures in minutes from the first day's midnight, or None where there are no times."""
    crs: str
    """The projected system of `points`."""
    name: str = "Trips"
    rejected: pd.DataFrame = field(default_factory=_no_rejections)
    notes: tuple[str, ...] = ()
    synthetic: bool = False
    reading: Mapping[str, Any] = field(default_factory=dict)
    """How the file was read, as plain JSON values."""
    within: "Within | None" = None
    """The service area by which these trips were filtered, if any."""

    def __len__(self) -> int:
        return len(self.points)

    def __repr__(self) -> str:
        return f"<Trips {self.name!r}: {len(self):,} riders, {len(self.rejected):,} rows rejected>"

    @cached_property
    def fingerprint(self) -> str:
        """A hash that is equal for trips that are matched alike.

        It covers places, times, parties, walk caps, booking times and whatever else a simulation
        reads, but not ids or names.
        """
        digest = hashlib.sha256(self.crs.encode() + np.ascontiguousarray(self.points).tobytes())
        if self.minutes is not None:
            digest.update(self.minutes.tobytes())
        # A column that holds only the usual value hashes as no column does.
        for needs, usual in ((self._party_sizes, 1), (self.walk_caps, np.inf)):
            digest.update(b"|")
            if not (needs == usual).all():
                digest.update(needs.tobytes())
        if self.notice is not None:
            digest.update(b"|" + self.notice.tobytes())
        for role in ON_DEMAND_ROLES:
            values = self.own_values(role)
            if values is not None:
                digest.update(f"|{role}".encode() + values.tobytes())
        return digest.hexdigest()

    @property
    def statement(self) -> str | None:
        """What was read from the file, in two sentences. None for the built-in samples."""
        statement = self.reading.get("statement")
        return statement if isinstance(statement, str) else None

    @property
    def projected_systems(self) -> list[str]:
        """The projected systems that the planner named or the file has."""
        named = [self.reading.get(key) for key in ("named_crs", "source_crs")]
        systems = [declared_crs(name) for name in named if isinstance(name, str)]
        return [system for system in systems if system and CRS(system).is_projected]

    @property
    def has_parties(self) -> bool:
        """Whether a column says how many people make each trip together."""
        return self._party_column is not None

    def party_sizes(self) -> Ints:
        """Return the seats that each row takes: 1 if its cell is empty or 0, or has no column.

        Raises `RidesharingError` if a cell holds something else that is not a party's size.
        """
        unread = np.flatnonzero(self._party_sizes == 0)
        if len(unread):
            name = self._party_column
            row = self.table["row"].iloc[unread[0]]
            cell = self.table[name].iloc[unread[0]]
            if "count" in (self.reading.get("columns") or {}):
                row = self.table["source_row"].iloc[unread[0]]
            raise RidesharingError(
                f"Row {row:,} has {quoted(cell)} in {quoted(name)}, which is no size of a party. "
                "Correct it, or turn off parties. To leave such rows out, name the column: "
                f"choose it on the Trips page, or use {flag_for('party', str(name))}."
            )
        return self._party_sizes

    @property
    def party_note(self) -> str | None:
        """The one of `notes` that holds only while parties are off."""
        return next((note for note in self.notes if note.startswith(PARTY_NOTE_START)), None)

    @cached_property
    def walk_caps(self) -> Floats:
        """Each rider's own cap on walking, in metres. Infinite where they have none."""
        name = self._column_of("max_walk")
        caps = np.full(len(self), np.inf) if name is None else as_walk_caps(self.table[name])
        caps[np.isnan(caps)] = np.inf
        return caps

    @cached_property
    def notice(self) -> Floats | None:
        """The minutes from each rider's booking to their departure; NaN where the cell is empty.

        None unless a column has the role `booked`.
        """
        name = self._column_of("booked")
        return None if name is None else as_numbers(self.table[name])

    @property
    def is_made_up(self) -> Flags:
        """Which riders a `synthetic` column marks."""
        marks = self.table.get("synthetic")
        if marks is None or marks.dtype != bool:
            return np.zeros(len(self), bool)
        return np.asarray(marks)

    @property
    def day_start(self) -> float | None:
        """The minute at which a service day begins, if a range of hours over midnight set it."""
        minute = self.reading.get("day_start")
        # Saved work may hold anything.
        is_usable = isinstance(minute, float) and 0 <= minute < MINUTES_A_DAY
        return minute if is_usable else None

    def own_values(self, role: str) -> Floats | None:
        """Return each rider's number under one of `ON_DEMAND_ROLES`; NaN where the cell is empty.

        `wheelchair` is 1 or 0, and `arrive_by` is in minutes after the departure. None unless a
        column has the role.
        """
        name = self._column_of(role)
        if name is None:
            return None
        cells = self.table[name]
        if role == "wheelchair":
            return as_marks(cells)
        return as_numbers(cells) if role == "arrive_by" else published_amounts(cells)

    def check_amounts(self, role: str) -> None:
        """Raise `RidesharingError` if a role's column holds what is no number of 0 or more."""
        values = self.own_values(role)
        if values is None:
            return
        cells = self.table[self._column_of(role)]
        is_amount = np.isfinite(values) & (values >= 0)
        wrong = np.flatnonzero(~is_amount & ~is_blank(cells))
        if len(wrong):
            raise RidesharingError(
                f"Row {self.table['row'].iloc[wrong[0]]:,} has {quoted(cells.iloc[wrong[0]])} in "
                f"{quoted(cells.name)}. Write a number of 0 or more, or leave it empty."
            )

    def on_the_clock(self, minutes: Floats) -> Floats:
        """Return elapsed `minutes` as the local clock shows them, after any change of clocks."""
        shown = np.array(minutes, float)
        changes = self.reading.get("clock_changes")
        # Saved work may hold anything.
        with suppress(TypeError, ValueError):
            for moment, forward in np.array(changes or [], float).reshape(-1, 2):
                shown[minutes >= moment - _ROUNDING_MINUTES] += forward
        return shown

    @cached_property
    def _party_sizes(self) -> Ints:
        """Each rider's party size, or 0 where the cell makes no sense."""
        name = self._party_column
        sizes = np.ones(len(self)) if name is None else as_party_sizes(self.table[name])
        return np.nan_to_num(sizes).astype(np.int64)

    @cached_property
    def _party_column(self) -> str | None:
        name = self._column_of("party")
        if name or "carried" in self.reading:
            return name
        # The first release recorded no party column, so its saved work is searched again.
        count = (self.reading.get("columns") or {}).get("count")
        return party_column([Column(*each) for each in self.table.items() if each[0] != count])

    def _column_of(self, role: str) -> str | None:
        """Return a role's column in `table`, where it may have another name than in the file."""
        names = self.reading.get("carried", self.reading.get("columns"))
        name = names.get(role) if isinstance(names, Mapping) else None
        return name if isinstance(name, str) and name in self.table else None

    def take(self, riders: Ints | Flags) -> "Trips":
        """Return the riders at some indices or under a mask, with their own row numbers."""
        return replace(
            self,
            table=self.table.iloc[riders].reset_index(drop=True),
            points=self.points[riders],
            minutes=None if self.minutes is None else self.minutes[riders],
        )

    def to_lonlat(self, xy: Floats) -> Floats:
        """Convert points of shape (n, 2) from metres in `crs` to longitude and latitude."""
        return convert(xy, self.crs, DEGREES)


@dataclass(frozen=True, eq=False)
class Within:
    """The filter behind `Trips.within`: a service area, and the trips that it was applied to."""

    area: ServiceArea
    whole: Trips
    """The trips before filtering."""
    kept: int
    """How many of them passed."""

    @property
    def sentence(self) -> str:
        """The note that says how many trips the area leaves out."""
        out = len(self.whole) - self.kept
        return (
            f"The service area leaves out {out:,} of {counted(len(self.whole), 'trip')}: only "
            f"those that {KEEPS[self.area.keeps]} it are planned."
        )
