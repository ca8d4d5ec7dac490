"""Excel workbooks. Cells become text, so that a sheet is read just as its CSV would be."""

import io
import re
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import partial
from typing import Any

import pandas as pd

from ridesharing_core.support.errors import RidesharingError, optional_library
from ridesharing_core.trips import limits
from ridesharing_core.trips.formats.blobs import Blob
from ridesharing_core.trips.formats.header import ROWS_TO_JUDGE, find_header
from ridesharing_core.trips.formats.table import FrameTable, Table

# The address of a cell that has content, as in r="B12", in a sheet's XML.
_CELL = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]*)(\d+)["'][^>/]*>""")


def sheets_of(blob: Blob) -> dict[str, Callable[[], Table]]:
    """Return a workbook's sheets by name, each as a function that reads it."""
    calamine = optional_library("python_calamine", f"Reading the workbook {blob.name}")
    workbook = calamine.CalamineWorkbook.from_filelike(io.BytesIO(blob.whole()))
    return {name: partial(_sheet, blob.name, workbook, name) for name in workbook.sheet_names}


def check_extent(part: Blob) -> None:
    """Refuse a sheet that spans too many cells.

    A sheet is loaded as a full grid, so one far-off cell could take all memory.
    """
    columns = 0
    rows = 0
    overlap = b""
    for block in part.blocks(limits.WHOLE_FILE_BYTES):
        if cells := _CELL.findall(overlap + block):
            letters, numbers = zip(*cells, strict=True)
            columns = max(columns, *map(_column_number, set(letters)))
            rows = max(rows, *(int(number[:12]) for number in set(numbers)))
        overlap = block[-1000:]  # an address may be cut by the end of a block
        if columns * rows > limits.SHEET_CELLS:
            raise RidesharingError(
                f"A sheet of {part.name} spans over {limits.SHEET_CELLS:,} cells, which is the "
                "limit. Delete stray cells far from the table, or save it as CSV."
            )


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters.upper()[:8]:
        number = 26 * number + letter - ord("A") + 1
    return number


def _sheet(file: str, workbook: Any, name: str) -> Table:
    rows = [list(map(_as_text, row)) for row in workbook.get_sheet_by_name(name).to_python()]
    header = find_header(rows[:ROWS_TO_JUDGE])
    if not header.names:
        raise RidesharingError(f"{file} has an empty sheet. Choose one with trips (--sheet).")
    data = [row for row in rows[header.first_row :] if any(row)]
    table = FrameTable(file, pd.DataFrame(data, columns=header.names, dtype="str"))
    table.typed = False
    table.captions = header.captions
    return table


def _as_text(cell: object) -> str:
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else repr(cell)
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(cell, datetime):
        return cell.isoformat(" ")
    return str(cell).strip()
