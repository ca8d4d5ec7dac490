"""CSV, TSV and their kin. Regular blocks go through Arrow; irregular ones are read by the line."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.notes import counted
from ridesharing_core.trips import limits
from ridesharing_core.trips.formats.blobs import Blob
from ridesharing_core.trips.formats.decoding import as_utf8
from ridesharing_core.trips.formats.header import ROWS_TO_JUDGE, Header, find_header
from ridesharing_core.trips.formats.table import OVERFLOW, Table, ahead

# Rarer marks first: where they split rows evenly too, the commas are decimal commas.
_DELIMITERS = "\t;|, "
_SPACES = " \t\u00a0\u200b\u202f\u3000\x1a\0"
_LONGEST_CELL_LINES = 50
_HIGH_PACKING_RATIO = 10

# A GPS track in one cell can pass the standard library's 128 kB.
csv.field_size_limit(max(csv.field_size_limit(), 2 * limits.LINE_BYTES))


class TextTable(Table):
    """Delimited text, whose encoding, delimiter and header are found from its first lines."""

    typed = False

    def __init__(self, blob: Blob, encoding: str | None) -> None:
        super().__init__(blob.name)
        self._blob = blob
        self._encoding = encoding
        lines = next(self._blocks(), b"").decode().split("\n", 4 * ROWS_TO_JUDGE)[:-1]
        dialect = _dialect(lines)
        header = dialect.header
        self._delimiter = dialect.delimiter
        self._skipped_lines = dialect.skipped_lines
        if not header.names:
            raise RidesharingError(f"{blob.name} is empty. Export it again.")
        self._names = header.names
        self.captions = header.captions
        self._line_bytes = 1 + sum(map(len, lines)) / len(lines)
        # Arrow cannot read runs of spaces as one delimiter, or a space before a quote.
        self._by_line = self._delimiter == " " or any(f'{self._delimiter} "' in x for x in lines)
        self.grouping_mark = "." if self._delimiter == ";" else ","
        if not header.present:
            self.warnings.note("The file has no header, so its columns are numbered from 1.")

    def chunks(self, columns: Sequence[str] | None = None) -> Iterator[pd.DataFrame]:
        next_row = 1
        empty_rows = 0
        for number, block in enumerate(ahead(self._blocks())):
            if number == 0:
                block = block.split(b"\n", self._skipped_lines)[-1]
            cells = self._regular(block)
            overflow = None
            if cells is None:
                cells, overflow = self._irregular(block)
            cells = list(map(_trimmed, cells))
            chunk = pa.table(cells, names=self._names).to_pandas()
            if overflow and any(overflow):
                chunk[OVERFLOW] = overflow
            empty = _empty_rows(cells)
            if empty.any():
                chunk = chunk[~empty]
                empty_rows += int(empty.sum())
            chunk.index = pd.RangeIndex(next_row, next_row + len(chunk))
            next_row += len(chunk)
            yield chunk
        if empty_rows:
            self.warnings.note(f"Passed over {counted(empty_rows, 'empty row')}, with no numbers.")

    def check_length(self) -> None:
        """Refuse too many lines. They are counted only if the file's size makes that possible."""
        size = self._blob.size * (_HIGH_PACKING_RATIO if self._blob.packed else 1)
        if 2 * size / self._line_bytes > limits.ROWS:
            lines = -self._skipped_lines
            for block in ahead(self._blocks()):
                lines += block.count(b"\n")
                limits.check_rows(lines)

    def _blocks(self) -> Iterator[bytes]:
        return _whole_lines(as_utf8(self._blob.blocks(), self._encoding, self.warnings))

    def _regular(self, block: bytes) -> list[pa.Array] | None:
        """Read a block's columns with Arrow. Return None unless each line is one full row."""
        if self._by_line:
            return None
        try:
            table = pyarrow.csv.read_csv(
                pa.BufferReader(block),
                pyarrow.csv.ReadOptions(
                    column_names=self._names, use_threads=False, block_size=len(block) + 1
                ),
                pyarrow.csv.ParseOptions(delimiter=self._delimiter),
                pyarrow.csv.ConvertOptions(
                    column_types=dict.fromkeys(self._names, pa.large_string()), check_utf8=False
                ),
            )
        except pa.ArrowInvalid:
            return None
        # Fewer rows than lines may mean that a stray quote has swallowed some.
        whole = b'"' not in block or len(table) == block.count(b"\n")
        return [column.chunk(0) for column in table.combine_chunks().columns] if whole else None

    def _irregular(self, block: bytes) -> tuple[list[pa.Array], list[bool]]:
        """Read a block line by line. Return its columns, and which rows had too many cells."""
        width = len(self._names)
        rows = []
        overflow = []
        for row, _ in _records(block.decode().split("\n"), self._delimiter, width):
            if len(row) > 1 or (row and row[0].strip(_SPACES + "`")):
                overflow.append(any(cell.strip() for cell in row[width:]))
                rows.append(row[:width] + [""] * (width - len(row)))
        columns = zip(*rows, strict=True) if rows else [()] * width
        return [pa.array(column, pa.large_string()) for column in columns], overflow


def _whole_lines(blocks: Iterable[bytes]) -> Iterator[bytes]:
    """Regroup blocks so that each ends with a line, outside quotes if possible.

    All line ends become Unix ones.
    """
    rest = b""
    for block in blocks:
        block = rest + block
        if b"\r" in block:
            # A last "\r" waits for the "\n" that may follow it.
            block = block.replace(b"\r\n", b"\n")
            block = block[:-1].replace(b"\r", b"\n") + block[-1:]
        if len(block) < limits.MB:
            rest = block
            continue
        _check_lines(block)
        cut = _last_row_end(block)
        if cut:
            yield block[:cut]
        rest = block[cut:]
    if rest:
        yield rest.rstrip(b"\r\n") + b"\n"


def _check_lines(block: bytes) -> None:
    """Refuse a block with a line that is over the limit."""
    start = 0
    while len(block) - start > limits.LINE_BYTES:
        start = block.rfind(b"\n", start, start + limits.LINE_BYTES + 1) + 1
        if not start:
            raise RidesharingError(
                f"One line is over {limits.LINE_BYTES // limits.MB} MB, which is the limit. "
                "Give one trip a line."
            )


def _last_row_end(block: bytes) -> int:
    """Return where the last line that is outside quotes ends, or else where the last line does."""
    last = block.rfind(b"\n") + 1
    end = last
    quotes = block.count(b'"', 0, end) if b'"' in block else 0
    for _ in range(_LONGEST_CELL_LINES):
        if quotes % 2 == 0:
            return end or last
        earlier = block.rfind(b"\n", 0, end - 1) + 1
        quotes -= block.count(b'"', earlier, end)
        end = earlier
    return last


def _records(
    lines: list[str], delimiter: str, width: int | None = None
) -> Iterator[tuple[list[str], int]]:
    """Yield each row with the number of lines read so far. A stray quote spoils only its line."""
    at = 0
    while at < len(lines):
        line = lines[at].strip() if delimiter == " " else lines[at]
        if '"' not in line:
            row = line.split(None if delimiter == " " else delimiter)
            used = 1
        else:
            row, used = _quoted_record([line, *lines[at + 1 : at + _LONGEST_CELL_LINES]], delimiter)
            if used > 1 and width not in (None, len(row)):
                row, used = _quoted_record([line], delimiter)
            if len(row) == 1 and width != 1 and delimiter in row[0] and delimiter == ",":
                # A spreadsheet that saw one column has put the whole line in quotes.
                inner, _ = _quoted_record(row, delimiter)
                is_a_shape = re.match(r"[^,]*[(\[]", row[0])
                if not is_a_shape:
                    row = inner
        at += used
        yield row, at


def _quoted_record(lines: list[str], delimiter: str) -> tuple[list[str], int]:
    """Read one row that has quotes. Return its cells, and the number of lines that it took."""
    ended = (f"{line}\n" for line in lines)
    reader = csv.reader(ended, delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        return next(reader), reader.line_num
    except csv.Error:
        if lines[0].count('"') % 2 or "\n" in lines[0]:
            return lines[0].split(delimiter), 1
        return next(csv.reader(lines[:1], delimiter=delimiter, skipinitialspace=True)), 1


class _Dialect(NamedTuple):
    """What comes of reading a file's first lines with one delimiter."""

    delimiter: str
    header: Header
    skipped_lines: int
    """The number of lines before the data."""
    fits: bool
    """Whether the delimiter splits the lines into the rows of a table."""


def _dialect(lines: list[str]) -> _Dialect:
    """Try each delimiter on a file's first lines, and return the best reading."""
    readings: list[_Dialect] = []
    for delimiter in _DELIMITERS:
        if delimiter != "," and not any(delimiter in line for line in lines):
            continue
        records = list(islice(_records(lines, delimiter), ROWS_TO_JUDGE))
        widths = Counter(len(row) for row, _ in records if any(row))
        split = sum(count for width, count in widths.items() if width > 1)
        splits = split >= 2 or 2 * split >= widths.total()
        if delimiter == " " and any(reading.fits for reading in readings):
            continue
        try:
            limits.check_columns(max(widths, default=0))
        except RidesharingError:
            if delimiter == ",":
                raise
            continue
        header = find_header([[cell.strip(_SPACES) for cell in row] for row, _ in records])
        below = [len(row) for row, _ in records[header.first_row :] if any(row)]
        fitting = sum(1 < width <= len(header.names) + 1 for width in below)
        fits = splits and len(header.names) > 1 and fitting >= 0.6 * len(below)
        plain = delimiter != " " or header.known_names > 1 or not re.search("[,;(]", "".join(lines))
        skipped = records[header.first_row - 1][1] if header.first_row else 0
        readings.append(_Dialect(delimiter, header, skipped, fits and plain))
    fitting_readings = [reading for reading in readings if reading.fits]
    if not fitting_readings:
        return next(reading for reading in readings if reading.delimiter == ",")
    # A tie goes to the first, whose delimiter is the rarer.
    return max(fitting_readings, key=lambda each: (each.header.known_names, each.header.present))


def _trimmed(column: pa.Array) -> pa.Array:
    # As signed bytes, all kinds of space lie at or below 32, and most columns have none.
    letters = np.frombuffer(column.buffers()[2] or b"", np.int8)
    return pc.utf8_trim(column, _SPACES) if letters.min(initial=127) <= 32 else column


def _empty_rows(cells: list[pa.Array]) -> np.ndarray:
    empty = np.ones(len(cells[0]), bool)
    for column in cells:
        if not empty.any():
            break
        empty &= np.asarray(pc.binary_length(column)) == 0
    return empty
