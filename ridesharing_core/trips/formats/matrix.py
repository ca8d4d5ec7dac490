"""Origin-destination matrices, opened as lists of flows."""

import re
from collections.abc import Callable, Iterator, Sequence

import numpy as np
import pandas as pd

from ridesharing_core.support.arrays import Floats
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.notes import MissingAnswerError, quoted
from ridesharing_core.trips.columns.vocabulary import TOTALS, meaning
from ridesharing_core.trips.formats import skims
from ridesharing_core.trips.formats.table import OVERFLOW, Table, is_nameless
from ridesharing_core.trips.values.cells import as_text, is_blank, label_key
from ridesharing_core.trips.values.numbers import (
    as_amounts,
    as_numbers,
)

MISSING_CELLS = "Cells of the matrix that are marked as missing (NA) count as no trips."
_UNLABELLED = re.compile(r"|column_\d+|Unnamed: \d+")
_SIDE_COLUMNS = 3
_ENOUGH_ROWS = 60
_SMALLEST_UNLABELLED = 8
_NOT_KNOWN = ["na", "n/a", "#n/a", "nan", "null", "?"]
_SUMS_OF_ORIGINS = {"entries", "boardings", "ons", "productions"}
_SUMS_OF_DESTINATIONS = {"exits", "alightings", "offs", "attractions"}
_POINTS_ACROSS = re.compile(r"→|[-=]>|>>|\b(across|columns?)\b", re.I)
_POINTS_DOWN = re.compile(r"↓|\b(down|rows?)\b", re.I)


class Matrix(Table):
    """A matrix as a table, with one row for each cell that holds trips.

    `bands` gives the matrix as it is written, in pieces. `corner` has the cells between its first
    zones, which come in the same order both ways.
    """

    is_matrix = True
    is_transposed = False
    """Whether the origins run across the top."""
    reversing_label: str | None = None
    """A label in the file which says that they do."""
    is_named_as_skim = False
    share: tuple[float, int] | None = None
    """Its share of the trips in a file's matrices, and their number, where none stands out."""

    def __init__(
        self, name: str, bands: Callable[[], Iterator[pd.DataFrame]], corner: Floats
    ) -> None:
        super().__init__(name)
        self._bands = bands
        self._corner = corner

    def orient(self, transpose: bool | None) -> None:
        """Put the origins across the top if the planner says so, or else if a label does."""
        if transpose is None and self.reversing_label:
            transpose = True
            taken = (
                f"The matrix is labelled {quoted(self.reversing_label)}, so its origins were read "
                "across the top and its destinations down the side."
            )
            self.warnings.ask("transpose", taken, "--no-transpose")
        self.is_transposed = bool(transpose)
        self.__dict__.pop("sample", None)  # it may have been read the other way round

    def check_holds_trips(self) -> None:
        """Refuse a matrix that is named as times or distances, and question one that looks it."""
        if self.is_named_as_skim and not self.was_named:
            cause = (
                f"{self.name} seems to be a skim: {quoted(self.sheet)} is named like times or "
                "distances, not trips."
            )
            cure = "Give the model's trip table, or name a matrix of trips with --sheet NAME."
            raise MissingAnswerError("sheet", cause, cure)
        labels = [self.name.rpartition(".")[0], str(self.sheet or "")]
        if any(map(skims.is_named_as_skim, labels)) or skims.looks_like_a_skim(self._corner):
            self.warnings.note(
                "The matrix looks like a skim of times or distances, not like trips, but each "
                "cell was read as a number of riders. Check that it is the trip table."
            )
        if self.share and not self.was_named:
            share, count = self.share
            taken = (
                f"No name says which of {count} matrices to plan, so the largest was read. "
                f"It holds {share:.0%} of their trips."
            )
            self.warnings.ask("sheet", taken, "--sheet NAME")

    def chunks(self, columns: Sequence[str] | None = None) -> Iterator[pd.DataFrame]:
        next_row = 1
        for band in self._bands():
            cells = pd.Series(band.to_numpy().ravel())
            counts = as_numbers(cells)
            unread = np.flatnonzero(np.isnan(counts))
            counts[unread[is_blank(cells.iloc[unread])]] = 0
            if as_text(cells.iloc[unread]).str.lower().isin(_NOT_KNOWN).any():
                self.warnings.note(MISSING_CELLS)
            filled = np.flatnonzero(counts)
            down, across = np.divmod(filled, band.shape[1])
            side = band.index.array[down]
            top = band.columns.array[across]
            flows = {
                "origin": top if self.is_transposed else side,
                "destination": side if self.is_transposed else top,
                "trips": cells.array[filled],
            }
            if len(filled):
                yield pd.DataFrame(flows, pd.RangeIndex(next_row, next_row + len(filled)))
                next_row += len(filled)
        if next_row == 1:
            raise RidesharingError(f"The matrix in {self.name} holds no trips. Choose another.")


def side_column(top: Sequence[str], rows: Sequence[Sequence[str]]) -> int | None:
    """Return the column that lists the same zones as `top` does, or None if this is no matrix."""
    for at in range(min(_SIDE_COLUMNS, len(top) - 2)):
        cells = [row[at] for row in rows if len(row) > at]
        keys = {cell: label_key(cell) for cell in set(cells) if _is_zone(cell)}
        side = [keys[cell] for cell in cells if cell in keys]
        across = [label_key(name) for name in _destinations(top[at + 1 :], side) if _is_zone(name)]
        shared = set(side) & set(across)
        # Above a number, the top row could be the first of a list; and pandas numbers any table's
        # rows and columns from 0. Both must match in full.
        if is_number(top[at]) or "0" in across:
            all_match = len(shared) == len(side)
            fits = all_match and len(side) >= max(3, min(len(across), _ENOUGH_ROWS))
        else:
            fits = len(shared) >= max(2, 0.5 * min(len(side), len(across)))
        if fits:
            body = pd.Series([cell for row in rows[:20] for cell in row[at + 1 :]], dtype="str")
            numbers = as_amounts(body[~is_blank(body)])
            if (~(numbers >= 0)).sum() <= 0.3 * len(body):
                return at
    return None


def as_flows(table: Table) -> Table:
    """Return a matrix as its list of flows, and any other table as it is."""
    sample = table.sample
    names = list(sample)
    if table.is_matrix or not len(sample):
        return table
    head = sample.iloc[: 2 * _ENOUGH_ROWS]
    texts = pd.concat([as_text(head[name]) for name in names], axis=1) if table.typed else head
    at = side_column(names, texts.to_numpy())
    if at is None:
        _refuse_if_unlabelled(sample)
        return table
    origins = [label_key(label) for label in as_text(head[names[at]])]
    top = names[at + 1 :]
    zones = {}
    for name, label in zip(top, _destinations(top, origins), strict=True):
        if not _is_total(label) and not _holds_text(head[name]):
            zones[name] = "" if _UNLABELLED.fullmatch(label) else label

    def bands() -> Iterator[pd.DataFrame]:
        for chunk in table.chunks():
            band = chunk[list(zones)].rename(columns=zones).set_axis(as_text(chunk[names[at]]))
            if OVERFLOW in chunk and chunk[OVERFLOW].any():
                raise RidesharingError(
                    f"Row {chunk[OVERFLOW].idxmax():,} of the matrix has more cells than there are "
                    "zones across the top. Give each column its zone."
                )
            yield band[np.array([not _is_total(label) for label in band.index], bool)]

    matrix = Matrix(table.name, bands, _corner(head, origins, zones))
    matrix.reversing_label = _reversing_label(sample, at, table.captions)
    for shared in ("typed", "grouping_mark", "sheet", "sheets", "warnings"):
        setattr(matrix, shared, getattr(table, shared))
    return matrix


def _corner(head: pd.DataFrame, side: list[str], top: dict[str, str]) -> Floats:
    """Return the cells between the first zones, in the same order down and across.

    `side` has each row's zone key, and `top` the zone of each column by its name.
    """
    columns = {label_key(zone): name for name, zone in top.items() if zone}
    rows = [row for row, key in enumerate(side) if key in columns][: skims.ZONES_TO_JUDGE]
    cells = head.iloc[rows][[columns[side[row]] for row in rows]].to_numpy()
    return as_amounts(pd.Series(cells.ravel())).reshape(cells.shape)


def _reversing_label(
    sample: pd.DataFrame, at: int, captions: Sequence[Sequence[str]]
) -> str | None:
    """Return a label which says that origins run across the top, if there is one.

    Column `at` holds the zones down the side.
    """
    names: list[str] = list(sample)
    side: list[str] = as_text(sample[names[at]]).tolist()
    labels = [(names[at], False)]
    if is_blank(sample.iloc[0, at + 1 :]).all():
        # A printed cross-table names its top in the corner, and its side in the row below.
        labels.insert(0, (side[0], False))
    for row in reversed(captions):
        labels += [(cell, column > at) for column, cell in enumerate(row)]
    # A label with an arrow leaves no doubt, so it is tried first.
    labels.sort(
        key=lambda each: not (_POINTS_ACROSS.search(each[0]) or _POINTS_DOWN.search(each[0]))
    )
    for label, is_over_the_top in labels:
        if rows := _side_of_rows(label, is_over_the_top):
            return label if rows > 0 else None
    # Each row's sum is in the last column, and each column's in the last row.
    if names[-1].lower() in _SUMS_OF_DESTINATIONS:
        return names[-1]
    return side[-1] if side[-1].lower() in _SUMS_OF_ORIGINS else None


def _side_of_rows(label: str, is_over_the_top: bool) -> int:
    """Return what a label says the rows are: below 0 for origins, above for destinations, or 0."""
    # Of two halves, as in "To \\ From", the first names the rows.
    first, *others = re.split(r"[\\/|,;]", label)
    if others and _named_side(first) * _named_side(others[0]) < 0:
        is_over_the_top = False
    elif others:
        return 0
    side = _named_side(first)
    if _POINTS_DOWN.search(first):
        return side
    return -side if is_over_the_top or _POINTS_ACROSS.search(first) else side


def _named_side(label: str) -> int:
    """Return the side that a label names: below 0 for origins, above for destinations, or 0.

    A title such as "Trips to work" or "From May" has a side's word in it, but names none.
    """
    words = re.findall(r"[^\W\d_]+", _POINTS_DOWN.sub("", _POINTS_ACROSS.sub("", label)).lower())
    others = [
        word for word in words if not meaning(word.removesuffix("s")).has("zone", "id", "name")
    ]
    others = [word for word in others if word not in ("stop", "stops", "of")]
    if others in (["o"], ["d"]):
        return -1 if others == ["o"] else 1
    side = meaning(others[0]).side if len(others) == 1 else 0
    return side if abs(side) == 2 else 0


def is_number(cell: str) -> bool:
    return bool(re.fullmatch(r"-?[\d.,]+(e[-+]?\d+)?", cell))


def _is_zone(label: str) -> bool:
    return not (_UNLABELLED.fullmatch(label) or _is_total(label))


def _is_total(label: str) -> bool:
    sums = {"all", *_SUMS_OF_ORIGINS, *_SUMS_OF_DESTINATIONS}
    return label.lower() in sums or bool(TOTALS.fullmatch(label))


def _destinations(top: Sequence[str], side: Sequence[str]) -> Sequence[str]:
    """Return the top's labels without a prefix that was put before a number, as in X12 or to_12."""
    bare = [re.sub(r"^\D+(?=\d+$)", "", name) if _is_zone(name) else name for name in top]
    keys = {label_key(name) for name in bare if _is_zone(name)}
    alike = keys >= set(side) - {""} and len(side) >= min(len(keys), _ENOUGH_ROWS)
    return bare if alike and not any(meaning(name).has("lon", "lat") for name in top) else top


def _holds_text(column: pd.Series) -> bool:
    numbers = as_amounts(column[~is_blank(column)])
    return bool(np.isnan(numbers).sum() > len(numbers) / 2)


def _refuse_if_unlabelled(sample: pd.DataFrame) -> None:
    """Refuse a square of numbers with no header, which can only be a matrix without its zones."""
    if not is_nameless(sample) or len(sample) > len(sample.columns) + 1:
        return
    cells = np.column_stack([as_numbers(column) for _, column in sample.items()])
    cells = cells[:, np.isfinite(cells).any(axis=0)]
    size = cells.shape[1]
    ids_on_top = size > 3 and len(cells) == size + 1 and (np.diff(cells[0]) > 0).all()
    is_square = len(cells) >= _SMALLEST_UNLABELLED and len(cells) in (size, size + 1)
    if (ids_on_top or is_square) and (cells >= 0).all():
        raise RidesharingError(
            "This looks like a matrix with no zone ids. Put them down its side and across its top, "
            "and give the layer of those zones."
        )
