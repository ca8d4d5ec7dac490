"""One pass over a table: each row's ends, time and count as numbers, and its other cells."""

from dataclasses import dataclass, fields

import numpy as np
import pandas as pd

from ridesharing_core.support.arrays import Flags, Floats, Ints
from ridesharing_core.support.clock import MINUTES_A_DAY
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.notes import MissingAnswerError, Warnings, counted, quoted
from ridesharing_core.trips import limits, rejections
from ridesharing_core.trips.columns.rider_details import as_party_sizes, as_walk_caps
from ridesharing_core.trips.columns.roles import LAYOUTS, Columns, layout_of
from ridesharing_core.trips.columns.trip_types import has_no_rider
from ridesharing_core.trips.columns.vocabulary import TOTALS
from ridesharing_core.trips.departures import (
    Clock,
    Span,
    booking_clock,
    minutes_of_notice,
    time_in_words,
)
from ridesharing_core.trips.formats.table import OVERFLOW, Table, ahead
from ridesharing_core.trips.values.cells import is_blank
from ridesharing_core.trips.values.numbers import as_numbers, grouping_mark
from ridesharing_core.trips.values.shapes import Notation, first_and_last, notation_of

NOTICE = "\0notice"
"""A column that `Rows.cells` may carry: the minutes from each booking to its departure."""
ARRIVE_WITHIN = "\0arrive within"
"""A column that it may carry too: the minutes from each departure to the time to arrive by."""

_ROWS_TO_EXPLAIN = 50


@dataclass(frozen=True)
class Rows:
    """Parallel arrays, one entry for each row read."""

    numbers: Ints
    """Each row's number in the file, from 1."""
    reasons: Ints
    """An index into `rejections.REASONS`; 0 for a usable row."""
    ends: Floats
    """As written, shape (rows, 4); unused for zones."""
    seconds: Floats
    """The departure on the local clock, as `Clock.read` gives it."""
    offsets: Floats
    """The seconds by which that clock is ahead of UTC."""
    counts: Floats
    """The riders that the row stands for."""
    cells: pd.DataFrame
    """The columns that go on into the results."""


class Parser:
    """Reads the rows of a table, once its columns have their roles.

    Parameters
    ----------
    table, columns
        The open table, and its column names by role.
    clock
        How it writes departures; None if it has none.
    warnings
        Gets a note on rows outside the range of time.
    checks_parties
        Whether an unreadable party size rejects its row, as when the planner named that column.
    """

    def __init__(
        self,
        table: Table,
        columns: Columns,
        clock: Clock | None,
        warnings: Warnings,
        checks_parties: bool,
    ) -> None:
        self._checks_parties = checks_parties and "party" in columns
        self._table = table
        self._columns = columns
        self._clock = clock
        self._warnings = warnings
        self.layout = str(layout_of(columns))
        self.end_names = [columns[role] for role in LAYOUTS[self.layout]]
        sample = table.sample
        self._grouping = grouping_mark(sample[name] for name in self.end_names)
        self.notations: list[Notation] = []
        if self.layout in ("points", "line"):
            self.notations = [_notation(sample[name]) for name in self.end_names]
        amounts = [role for role in ("count", "max_walk") if role in columns]
        self._groupings = {role: table.grouping_in(columns[role]) for role in amounts}
        self._booking = None
        if "booked" in columns:
            if clock is None:
                cause = "A time of booking needs a departure time beside it."
                raise MissingAnswerError("columns", cause, "Name one with --column departure=NAME.")
            self._booking = booking_clock(table, columns["booked"], clock, Warnings())
        self._deadline = None
        self._without_departure = 0
        if "arrive_by" in columns and clock is not None:
            self._deadline = clock
            if columns["arrive_by"] != columns["departure"]:
                self._deadline = booking_clock(table, columns["arrive_by"], clock, Warnings())

    def read(self, span: Span, dropped: list[str]) -> Rows:
        """Read the rows within `span`, without the `dropped` columns."""
        parts = []
        row_count = 0
        if not span.cuts:
            self._table.check_length()
        cut = _Cut(span, self._clock) if span.cuts else None
        chunks = self._table.select(cut.columns, cut.keep) if cut else self._table.chunks()
        for chunk in ahead(chunks):
            row_count += len(chunk)
            limits.check_rows(row_count)
            parts.append(self._parse(chunk, dropped))
        # Every field but the last, `cells`, is an array.
        arrays = [[getattr(part, field.name) for part in parts] for field in fields(Rows)[:-1]]
        cells = pd.concat([part.cells for part in parts], ignore_index=True)
        rows = Rows(*map(np.concatenate, arrays), cells)  # type: ignore[call-arg]
        if cut:
            cut.report(int(np.isfinite(rows.seconds).sum()), self._warnings)
        self._report_on_roles(rows)
        if NOTICE in rows.cells:
            rows.cells[NOTICE] = rows.cells[NOTICE].clip(lower=0)
        return rows

    def _report_on_roles(self, rows: Rows) -> None:
        """Warn of rows with no rider, with no departure, or booked after they leave."""
        empty = int((rows.reasons == rejections.NO_RIDER).sum())
        if empty:
            taken = (
                f"Left out {counted(empty, 'row')} in which {quoted(self._columns['trip_type'])} "
                "says that the vehicle drove with no rider."
            )
            self._warnings.ask("columns", taken, "--column trip_type=none")
        if self._without_departure:
            self._warnings.note(
                f"In {counted(self._without_departure, 'row')}, the only time is "
                f"{quoted(self._columns['arrive_by'])}. A simulation works the departure back from "
                "it, and a plan takes it as the departure."
            )
        if NOTICE in rows.cells:
            late = int((rows.cells[NOTICE][rows.reasons == 0] < 0).sum())
            if late:
                self._warnings.note(
                    f"In {counted(late, 'row')}, {quoted(self._columns['booked'])} is after the "
                    "departure, so those riders count as booking when they leave."
                )

    def _parse(self, chunk: pd.DataFrame, dropped: list[str]) -> Rows:
        """Read one chunk, and mark each unusable row with the reason to reject it."""
        found = np.zeros(len(chunk), np.int8)
        ends = np.zeros((len(chunk), 4))
        if self.layout != "zones":
            ends = self._ends(chunk)
            unread = ~np.isfinite(ends.sum(axis=1))
            reasons = rejections.MISSING_COORDINATE, rejections.UNREADABLE_COORDINATE
            _mark_unread(found, chunk, self.end_names, unread, *reasons)
        seconds = np.zeros(len(chunk))
        offsets = np.zeros(len(chunk))
        if self._clock:
            seconds, offsets = self._clock.read(chunk)
            if self._deadline:
                within = self._read_deadlines(chunk, seconds, offsets, found)
                chunk = chunk.assign(**{ARRIVE_WITHIN: within})
            names = [*self._clock.columns.values()]
            reasons = (rejections.MISSING_TIME, rejections.UNREADABLE_TIME)
            _mark_unread(found, chunk, names, np.isnan(seconds), *reasons)
            unread = np.isnan(seconds)
            if self._clock.dated and unread.any():
                unread[unread] = self._clock.placeholders(self._clock.stamps(chunk[unread]))
                rejections.mark(found, unread, rejections.PLACEHOLDER_DATE)
        counts = np.ones(len(chunk))
        if "count" in self._columns:
            counts = as_numbers(chunk[self._columns["count"]], self._groupings["count"])
            rejections.mark(
                found, ~(np.isfinite(counts) & (counts >= 0)), rejections.UNREADABLE_COUNT
            )
        if self._checks_parties:
            sizes = as_party_sizes(chunk[self._columns["party"]])
            rejections.mark(found, np.isnan(sizes), rejections.UNREADABLE_PARTY)
        if name := self._columns.get("max_walk"):
            caps = as_walk_caps(chunk[name], self._groupings["max_walk"])
            rejections.mark(found, np.isnan(caps), rejections.UNREADABLE_WALK_CAP)
            # Carried as numbers, since only the whole file can say what 1,200 means.
            chunk = chunk.assign(**{name: np.where(np.isinf(caps), np.nan, caps)})
        if self._booking and self._clock:
            notice = minutes_of_notice(chunk, self._booking, self._clock)
            unread = np.isnan(notice) & ~is_blank(chunk[self._columns["booked"]])
            rejections.mark(found, unread, rejections.UNREADABLE_BOOKING)
            chunk = chunk.assign(**{NOTICE: notice})
        if name := self._columns.get("trip_type"):
            rejections.mark(found, has_no_rider(chunk[name]), rejections.NO_RIDER)
        if OVERFLOW in chunk:
            rejections.mark(found, chunk[OVERFLOW].to_numpy(), rejections.TOO_MANY_CELLS)
        _mark_non_trips(found, chunk)
        cells = chunk.drop(columns=[*dropped, OVERFLOW], errors="ignore")
        return Rows(chunk.index.to_numpy(), found, ends, seconds, offsets, counts, cells)

    def _read_deadlines(
        self, chunk: pd.DataFrame, seconds: Floats, offsets: Floats, found: Ints
    ) -> Floats:
        """Return the minutes for `ARRIVE_WITHIN`, and mark unreadable ones in `found`.

        A row with no departure gets its deadline as one, in `seconds` and `offsets`.
        """
        assert self._clock and self._deadline
        within = minutes_of_notice(chunk, self._clock, self._deadline)
        # With times of day alone, an arrival at 00:10 follows a departure at 23:50.
        if not self._deadline.has_days:
            within[within < -MINUTES_A_DAY / 2] += MINUTES_A_DAY
        due, due_offsets = self._deadline.read(chunk)
        if self._deadline is self._clock:
            self._without_departure += int(np.isfinite(due).sum())
        elif self._deadline.has_days == self._clock.has_days:
            has_only_this = np.isfinite(due) & is_blank(chunk[self._columns["departure"]])
            seconds[has_only_this] = due[has_only_this]
            offsets[has_only_this] = due_offsets[has_only_this]
            within[has_only_this] = 0.0
            self._without_departure += int(has_only_this.sum())
        unread = np.isnan(within) & ~is_blank(chunk[self._columns["arrive_by"]])
        rejections.mark(found, unread, rejections.UNREADABLE_ARRIVE_BY)
        return within

    def _ends(self, chunk: pd.DataFrame) -> Floats:
        """Return each row's origin and destination as written, in shape (rows, 4)."""
        if self.layout == "coordinates":
            return np.column_stack([as_numbers(chunk[n], self._grouping) for n in self.end_names])
        found = [
            first_and_last(chunk[name], notation)
            for name, notation in zip(self.end_names, self.notations, strict=True)
        ]
        return np.hstack([found[0][:, :2], found[-1][:, 2:]])


class _Cut:
    """Keeps the rows within a span, and those whose time is unreadable, which are rejected."""

    def __init__(self, span: Span, clock: Clock | None) -> None:
        if clock is None or (span.names_a_date and not clock.dated):
            lacking = "dates" if clock else "times"
            cause = f"The trips have no {lacking}, so they cannot be cut to that range."
            raise MissingAnswerError("start", cause, "Leave out --start and --end.")
        self._span = span
        self._clock = clock
        self.columns = list(clock.columns.values())
        self._outside = 0
        self._first = np.inf
        self._last = -np.inf

    def keep(self, chunk: pd.DataFrame) -> Flags:
        """Flag the rows to keep, and remember how many were not and when the file's trips run."""
        seconds, _ = self._clock.read(chunk)
        wanted: Flags = self._span.holds(seconds, self._clock.has_days) | np.isnan(seconds)
        self._outside += int((~wanted).sum())
        self._first = np.fmin.reduce(seconds, initial=self._first)
        self._last = np.fmax.reduce(seconds, initial=self._last)
        return wanted

    def report(self, inside: int, warnings: Warnings) -> None:
        """Note how many rows were left out, or refuse the range if none is `inside` it."""
        if self._outside and not inside:
            first = time_in_words(self._first, self._clock.dated)
            last = time_in_words(self._last, self._clock.dated)
            raise RidesharingError(
                f"No trip departs in the chosen range. Choose one between {first} and {last}."
            )
        if self._outside:
            warnings.note(
                f"Left out {counted(self._outside, 'row')} outside the chosen range of time."
            )


def _notation(column: pd.Series) -> Notation:
    if notation := notation_of(column):
        return notation
    cause = f"{quoted(column.name)} holds no points or lines, such as “40.75, -73.99” or WKT."
    raise MissingAnswerError("columns", cause, "Name another with --column.")


def _mark_unread(
    found: Ints, chunk: pd.DataFrame, names: list[str], unread: Flags, missing: int, garbled: int
) -> None:
    """Mark `unread` rows as `missing` if a cell among `names` is blank, and else as `garbled`."""
    if unread.any():
        blank = unread.copy()
        blank[unread] = np.any([is_blank(chunk[name][unread]) for name in names], axis=0)
        rejections.mark(found, blank, missing)
        rejections.mark(found, unread, garbled)


def _mark_non_trips(found: Ints, chunk: pd.DataFrame) -> None:
    """Mark totals and repeated headers, among the last rows and those that failed already."""
    last = np.arange(max(0, len(chunk) - 2), len(chunk))
    rows = np.union1d(np.flatnonzero(found)[-_ROWS_TO_EXPLAIN:], last)
    names = set(chunk.columns.tolist())
    for row, cells in zip(rows, chunk.iloc[rows, :8].to_numpy(dtype=object), strict=True):
        texts = [cell for cell in cells if isinstance(cell, str) and cell]
        if texts and TOTALS.fullmatch(texts[0]):
            found[row] = rejections.TOTALS
        elif found[row] and len(texts) > 1 and set(texts) <= names:
            found[row] = rejections.REPEATED_HEADER
