"""Finding the header among titles, export details and units, in text files and workbooks."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median_high

from ridesharing_core.trips.columns.vocabulary import meaning
from ridesharing_core.trips.formats.matrix import is_number, side_column
from ridesharing_core.trips.formats.table import unique_names

Row = Sequence[str]

ROWS_TO_JUDGE = 100
_MATRIX_TOPS = 3
# A cell that holds a number, a time, a pair of coordinates or WKT, and so is not a name.
_VALUE = re.compile(
    r"[-+−(\[\s]*[.,]?\d[\d\s.,:;/+\-−°'\"()\[\]TZEeNSWAPMUC]*$"
    r"|(?i:(multi)?(point|linestring|polygon))[ZM ]*\(-?\d"
)
_UNIT = re.compile(
    r"[(\[].*[)\]]|-+|°|%|#|deg\w*|m|km|ft|s|min|h|text|utc|wgs ?84|units?|[ymdhs:/. -]{5,}", re.I
)


@dataclass(frozen=True)
class Header:
    """A table's column names, of which `known_names` are in the vocabulary."""

    names: list[str]
    first_row: int
    """The position of the first row of data."""
    known_names: int
    present: bool = True
    captions: Sequence[Row] = ()
    """The rows above a matrix, which may say which way it runs."""


def find_header(rows: Sequence[Row]) -> Header:
    """Find the header among the first rows of a table, whose cells are trimmed text."""
    filled = [sum(map(bool, row)) for row in rows]
    if not any(filled):
        return Header([], len(rows), 0, present=False)
    counts = [count for count in filled if count]
    usual = median_high([count for count in counts if count > 1] or counts)
    # Titles and notes have far fewer cells than the rows of the table.
    wide = [at for at, count in enumerate(filled) if count >= max(0.6 * usual, min(usual, 2))]
    for at in wide[:_MATRIX_TOPS]:
        top = list(rows[at])
        below = [row for row in rows[at + 1 :] if any(row)]
        # R leaves out the corner cell.
        if below and all(len(row) == len(top) + 1 for row in below[:5]):
            top.insert(0, "")
        if (at == wide[0] or not is_number(top[0])) and side_column(top, below) is not None:
            return Header(unique_names(top), at + 1, len(top), captions=rows[:at])

    values = {at: sum(bool(_VALUE.match(cell)) for cell in rows[at]) for at in wide}
    usual_values = median_high(values.values())
    data = [at for at in wide if values[at] >= max(1, 0.6 * usual_values)]
    above = [at for at in wide if not data or at < data[-1]]

    def could_be_header(at: int) -> bool:
        # A header has no values in it, or far fewer than the rows below and some known names.
        if values[at] and not (2 * values[at] < usual_values and _known(rows[at]) >= 2):
            return False
        # Below rows of data, it must be mostly known names.
        follows_data = sum(row < at for row in data) >= 2
        if follows_data and _known(rows[at]) < max(2, filled[at] / 2):
            return False
        return not _recurs(rows[at], rows[at + 1 : at + 6])

    candidates = [at for at in above[:30] if could_be_header(at)]
    if not candidates:
        width = median_high(len(rows[at]) for at in wide)
        return Header(unique_names([""] * width), (data or wide)[0], 0, present=False)
    at = max(candidates, key=lambda at: (filled[at] >= usual, _known(rows[at]), filled[at], -at))
    names = list(rows[at])
    below = [rows[row] for row in wide if row > at]
    if at and _groups_sides(rows[at - 1], names):
        names = _under_groups(rows[at - 1], names)
    if _has_row_names(names, below):
        names.insert(0, "")
    first_row = at + 1
    if first_row < len(rows) and _is_units(rows[first_row]):
        first_row += 1
    return Header(unique_names(names), first_row, _known(names), captions=rows[:at])


def _known(row: Row) -> int:
    """Count the cells whose words are all in the vocabulary."""
    return sum(meaning(cell).understood for cell in row if len(cell) > 0 and not cell.isdigit())


def _recurs(row: Row, below: Sequence[Row]) -> bool:
    """Whether most of its cells come again and again beneath, as data does and names do not."""
    same = sum(
        cell == again != "" for other in below for cell, again in zip(row, other, strict=False)
    )
    return 2 * same > len(below) * sum(map(bool, row))


def _is_units(row: Row) -> bool:
    cells = [cell for cell in row if cell]
    units = sum(bool(_UNIT.fullmatch(cell)) for cell in cells)
    return 2 * units > len(cells) and not any(_VALUE.match(cell) for cell in cells)


def _groups_sides(above: Row, names: Row) -> bool:
    """Whether merged cells such as "Origin" and "Destination" stand over repeated names."""
    named = [name for name in names if name]
    return len(set(named)) < len(named) and {-2, 2} <= {meaning(cell).side for cell in above}


def _under_groups(groups: Row, names: Row) -> list[str]:
    """Put the name of its group before each name that is repeated."""
    joined = []
    group = ""
    for position, name in enumerate(names):
        own = groups[position] if position < len(groups) else ""
        group = own or group
        joined.append(f"{group} {name}" if names.count(name) > 1 else name or own)
    return joined


def _has_row_names(names: Row, below: Sequence[Row]) -> bool:
    """Whether each row starts with its number, which has no name above it, as R writes them."""
    return len(below) > 1 and all(
        len(row) == len(names) + 1 and row[-1] and row[0] == str(number)
        for number, row in enumerate(below, 1)
    )
