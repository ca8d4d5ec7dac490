"""Tables as an Excel workbook in which text is always text."""

import io
import tempfile
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ridesharing_core.render.files.csv_tables import with_numbers
from ridesharing_core.support.progress import Progress, no_progress
from ridesharing_core.trips.columns.vocabulary import AXES, meaning

ROWS_IN_A_SHEET = 1_048_575
"""Excel's limit, less the header. A longer table goes on in another sheet."""
_ROWS_AT_ONCE = 5000
_DAY_ZERO = pd.Timestamp("1899-12-30")
_FIRST_SOUND_DAY = pd.Timestamp("1900-03-01")
"""Excel takes 1900 for a leap year, so earlier dates are written as text."""
_MAX_EXACT_NUMBER = 1e15
"""Excel keeps 15 digits, so longer whole numbers are written as text."""


def workbook_bytes(tables: Mapping[str, pd.DataFrame], progress: Progress = no_progress) -> bytes:
    """Return a workbook with a sheet for each named table, under a frozen header that filters."""
    import xlsxwriter

    file = io.BytesIO()
    done = 0
    rows = max(1, sum(map(len, tables.values())))
    with tempfile.TemporaryDirectory() as folder:
        options = {"constant_memory": True, "tmpdir": folder, "use_zip64": True}
        with xlsxwriter.Workbook(file, options) as book:
            for name, whole in tables.items():
                table = with_numbers(whole)
                for part, first in enumerate(range(0, max(1, len(table)), ROWS_IN_A_SHEET)):
                    sheet = _Sheet(book, f"{name} {part + 1}" if part else name)
                    some = table.iloc[first : first + ROWS_IN_A_SHEET]
                    sheet.start(some)
                    for start in range(0, len(some), _ROWS_AT_ONCE):
                        progress(done / rows, "Writing the workbook")
                        done += sheet.append(some.iloc[start : start + _ROWS_AT_ONCE], start + 1)
    return file.getvalue()


class _Sheet:
    """One worksheet, written from the top down as XlsxWriter's constant-memory mode requires."""

    def __init__(self, book: Any, name: str) -> None:
        self._book = book
        self._sheet = book.add_worksheet(name)

    def start(self, table: pd.DataFrame) -> None:
        """Write the header, and set each column's width and number format."""
        heading = self._book.add_format({"bold": True, "bottom": 1, "bg_color": "#f3f5f8"})
        for place, (name, cells) in enumerate(table.items()):
            is_text = cells.dtype.kind not in "iuf"
            widest = max((len(str(cell)) for cell in cells.head(200)), default=0) if is_text else 9
            look = self._book.add_format({"num_format": _number_format(str(name), cells)})
            self._sheet.set_column(place, place, min(60, max(widest, len(str(name)) + 2) + 2), look)
            self._text(0, place, str(name), heading)
        self._sheet.freeze_panes(1, 0)
        self._sheet.autofilter(0, 0, len(table), max(0, table.shape[1] - 1))

    def append(self, table: pd.DataFrame, first_row: int) -> int:
        """Write the table's rows from `first_row` on, and return how many there were."""
        writers, columns = zip(*(self._column(cells) for _, cells in table.items()), strict=True)
        numbered = list(enumerate(writers))
        for row, cells in enumerate(zip(*columns, strict=True), first_row):
            for (place, write), cell in zip(numbered, cells, strict=True):
                if cell is not None:
                    write(row, place, cell)
        return len(table)

    def _column(self, cells: pd.Series) -> tuple[Callable[..., Any], list[Any]]:
        """Return the function that writes a column's cells, and their values with None if empty."""
        if cells.dtype.kind == "M":
            local = cells.dt.tz_localize(None)
            if not (local < _FIRST_SOUND_DAY).any():
                cells = (local - _DAY_ZERO) / pd.Timedelta(days=1)
        write = self._mixed
        if cells.dtype.kind in "iuf":
            numbers = cells.to_numpy(float, na_value=np.nan)
            is_too_long = cells.dtype.kind != "f" and (np.abs(numbers) >= _MAX_EXACT_NUMBER).any()
            if not is_too_long:
                finite = np.where(np.isfinite(numbers), numbers, np.array(None))
                return self._sheet.write_number, finite.tolist()
            write = self._text
        return write, cells.astype(object).where(cells.notna(), None).tolist()

    def _mixed(self, row: int, place: int, cell: Any) -> None:
        if isinstance(cell, bool):
            self._sheet.write_boolean(row, place, cell)
        elif isinstance(cell, int | float) and abs(cell) < _MAX_EXACT_NUMBER:
            self._sheet.write_number(row, place, cell)
        else:
            self._text(row, place, cell)

    def _text(self, row: int, place: int, cell: Any, look: Any = None) -> None:
        self._sheet.write_string(row, place, str(cell), look)


def _number_format(name: str, cells: pd.Series) -> str:
    """Return the format in which a column is shown. The cells keep every digit."""
    if cells.dtype.kind == "M":
        return "yyyy-mm-dd hh:mm:ss"
    if cells.dtype.kind != "f" or (cells.dropna() % 1 == 0).all():
        return "General"
    means = meaning(name)
    # Longitudes and latitudes need six decimals.
    if means.has(*AXES) and not means.has("measure", "minute") and cells.abs().max() <= 360:
        return "0.000000"
    return "#,##0" if name.endswith("_m") else "#,##0.00"
