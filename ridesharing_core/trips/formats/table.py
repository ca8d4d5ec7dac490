"""What every format is opened as: numbered rows that can be read a piece at a time."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from typing import TypeVar

import numpy as np
import pandas as pd

from ridesharing_core.support.arrays import Flags
from ridesharing_core.support.caches import cached_property
from ridesharing_core.support.notes import Warnings, quoted
from ridesharing_core.support.threads import thread_count
from ridesharing_core.trips.limits import check_columns, check_rows
from ridesharing_core.trips.values.cells import as_text
from ridesharing_core.trips.values.numbers import BARE_NUMBER, grouping_mark

OVERFLOW = "\0overflow"
"""A column that chunks may carry: true for rows with more cells than the header."""

_SAMPLE_ROWS = 600

Item = TypeVar("Item")


class Table:
    """The rows of a file of any format. A format subclasses this, and gives `chunks`.

    Chunks are DataFrames with unique text column names, indexed by row number from 1.
    """

    typed = True
    """False where every cell is text, so that numbers are still to be recognised."""
    is_matrix = False
    """Whether the rows are the cells of a matrix."""
    crs: str | None = None
    """The system that the file itself declares."""
    grouping_mark = ","
    """What most likely separates thousands, should the values leave it open."""
    rows: int | None = None
    """Known beforehand only in some formats."""
    sheet: str | None = None
    sheets: Sequence[str] = ()
    was_named = False
    """Whether the planner chose this sheet."""
    captions: Sequence[Sequence[str]] = ()
    """The rows above the header."""
    is_in_feed = False
    """Whether it is one file of a GTFS feed."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.warnings = Warnings()

    def chunks(self, columns: Sequence[str] | None = None) -> Iterator[pd.DataFrame]:
        """Yield all rows, in at least one chunk. Columns beyond those asked for may come too."""
        raise NotImplementedError

    def check_length(self) -> None:
        """Refuse too many rows without the work of parsing them."""
        check_rows(self.rows or 0)

    def select(
        self, columns: Sequence[str], keep: Callable[[pd.DataFrame], Flags]
    ) -> Iterator[pd.DataFrame]:
        """Yield whole rows, chosen by a test that needs only some columns."""
        return (chunk[keep(chunk)] for chunk in self.chunks())

    @cached_property
    def sample(self) -> pd.DataFrame:
        """The first rows, and others spread over the first chunk."""
        first = next(self.chunks())
        if OVERFLOW in first:
            if not first[OVERFLOW].all():
                first = first[~first[OVERFLOW]]
            first = first.drop(columns=OVERFLOW)
        if len(first) <= _SAMPLE_ROWS:
            return first
        spread = np.linspace(0, len(first) - 1, _SAMPLE_ROWS).astype(int)
        return first.iloc[np.union1d(np.arange(20), spread)]

    def grouping_in(self, name: str) -> str | None:
        """Return the mark that separates a column's thousands, or None if there is none.

        A cell such as 1,234 is ambiguous. The column's other cells decide, or else the file's
        style.
        """
        column = self.sample[name]
        mark = self.grouping_mark
        if column.dtype.kind in "iufmM":
            return None
        if shown := grouping_mark([column]):
            return shown
        text = as_text(column)
        marked = text[text.str.contains(mark, regex=False) & text.str.fullmatch(BARE_NUMBER)]
        if not len(marked):
            return mark
        if not marked.str.fullmatch(rf"[1-9]\d{{0,2}}[{mark}]\d{{3}}").all():
            return None
        # If any column uses the mark for decimals, this one does too.
        decimal = rf"-?\d+[{mark}](\d\d?|\d{{4,}})"
        if any(as_text(cells).str.fullmatch(decimal).any() for _, cells in self.sample.items()):
            return None
        number = marked.iloc[0].replace(mark, "")
        self.warnings.note(f"Numbers such as {quoted(marked.iloc[0])} were read as {number}.")
        return mark


class FrameTable(Table):
    """Rows that are in memory already."""

    def __init__(self, name: str, frame: pd.DataFrame, crs: str | None = None) -> None:
        super().__init__(name)
        self.crs = crs
        self.rows = len(frame)
        self._frame = pd.DataFrame(frame).set_axis(unique_names(frame.columns), axis=1)
        self._frame.index = pd.RangeIndex(1, len(frame) + 1)

    def chunks(self, columns: Sequence[str] | None = None) -> Iterator[pd.DataFrame]:
        yield self._frame


def unique_names(names: Iterable[object]) -> list[str]:
    """Return the names trimmed and unique. A blank one becomes column_3, and a repeat "lat (2)"."""
    unique: dict[str, None] = {}
    for position, given in enumerate(names, 1):
        check_columns(position)
        parts = given if isinstance(given, tuple) else (given,)
        base = " ".join(" ".join(map(str, parts)).split()) or f"column_{position}"
        name = base
        copies = 1
        while name in unique:
            copies += 1
            name = f"{base} ({copies})"
        unique[name] = None
    return list(unique)


def is_nameless(names: Iterable[str]) -> bool:
    """Whether there is no header, or only the numbering that programs put in its place."""
    return all(re.fullmatch(r"(?i)(column|col|field|var|v|x|_c)?[ _]?\d+", name) for name in names)


def ahead(items: Iterator[Item]) -> Iterator[Item]:
    """Yield the same items, making each in another thread while the one before is in use.

    The first comes alone, since a sample of the file wants no more.
    """
    yield from islice(items, 1 if thread_count() > 1 else None)
    with ThreadPoolExecutor(1) as thread:
        coming = thread.submit(next, items, None)
        while (item := coming.result()) is not None:
            coming = thread.submit(next, items, None)
            yield item
