"""The container of saved work: a zip of a JSON index and plain NumPy arrays, with no pickle."""

import io
import json
import math
import re
import zipfile
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.lib import format as npy

from ridesharing_core.support.arrays import Floats
from ridesharing_core.support.errors import RidesharingError

INDEX = "work.json"
MAX_UNPACKED_BYTES = 1_000_000_000
MAX_INDEX_BYTES = 8_000_000
MAX_PACKED_BYTES = 500_000_000
"""The most that the dashboard takes as an upload."""


class DamageError(Exception):
    """Something in a saved file is not as it was written."""


def require(condition: object) -> None:
    """Raise `DamageError` unless what was read meets a condition."""
    if not condition:
        raise DamageError


def typed(value: Any, *kinds: type) -> Any:
    """Return a value of the index. Raise `DamageError` unless it has one of these exact types."""
    require(type(value) in kinds)
    if isinstance(value, str):
        value.encode()  # JSON can spell half of a character, which no file or page can hold.
    return value


def bounded(values: Any, shape: tuple[int, ...], limit: float) -> Floats:
    """Return an array as floats. Raise `DamageError` for another shape or a value past ±limit."""
    require(values.shape == shape and (np.abs(values) <= limit).all())
    return np.asarray(values, np.float64)


class Writer:
    """Builds an archive in memory: `array` for each array, then `finish` with the index."""

    def __init__(self) -> None:
        self._file = io.BytesIO()
        self._unpacked = 0
        self._arrays = 0
        self._zip = zipfile.ZipFile(self._file, "w")

    def array(self, values: Any) -> str:
        """Store an array, and return the name by which the index refers to it."""
        name = f"arrays/{self._arrays}.npy"
        content = io.BytesIO()
        npy.write_array(content, np.ascontiguousarray(values), (1, 0), allow_pickle=False)
        self._arrays += 1
        self._store(name, content.getvalue())
        return name

    def finish(self, index: dict[str, Any]) -> bytes:
        """Store the index, and return the bytes of the whole archive."""
        text = json.dumps(index, indent=1, allow_nan=False).encode()
        self._store(INDEX, text)
        self._zip.close()
        if len(text) > MAX_INDEX_BYTES or self._file.tell() > MAX_PACKED_BYTES:
            raise _too_large_to_save()
        return self._file.getvalue()

    def _store(self, name: str, content: bytes) -> None:
        self._unpacked += len(content)
        if self._unpacked > MAX_UNPACKED_BYTES:
            raise _too_large_to_save()
        # No date is stored, so the same work gives the same file.
        self._zip.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, compresslevel=1)


def _too_large_to_save() -> RidesharingError:
    return RidesharingError(
        "This work is too large for one file. Remove a scenario, or load fewer trips."
    )


class Reader:
    """Reads an archive, and never unpacks more than the limit, whatever sizes the file claims."""

    def __init__(self, content: bytes) -> None:
        self._zip = zipfile.ZipFile(io.BytesIO(content))
        self._read: set[str] = set()
        if sum(member.file_size for member in self._zip.infolist()) > MAX_UNPACKED_BYTES:
            raise RidesharingError(
                f"This file unpacks to over {MAX_UNPACKED_BYTES // 10**6:,} MB, which is the "
                "limit. Save the work again with fewer scenarios or trips."
            )

    def index(self) -> Any:
        """Return the parsed index, or None if the archive has none."""
        if INDEX not in self._zip.namelist():
            return None
        require(self._zip.getinfo(INDEX).file_size <= MAX_INDEX_BYTES)
        return json.loads(self._member(INDEX))

    def array(self, name: str, kinds: str = "biufM") -> Any:
        """Return a stored array, whose dtype must be of one of NumPy's `kinds`."""
        content = self._member(name)
        stream = io.BytesIO(content)
        require(npy.read_magic(stream) == (1, 0))
        shape, by_columns, kind = npy.read_array_header_1_0(stream)
        require(kind.kind in kinds and not by_columns)
        # The header's shape must account for exactly the bytes that follow it.
        require(math.prod(shape) * kind.itemsize == len(content) - stream.tell())
        values = np.frombuffer(content, kind, offset=stream.tell())
        return values.astype(kind.newbyteorder("=")).reshape(shape)

    def _member(self, name: str) -> bytes:
        # Each is read once, or a small file could fill the memory by naming one many times.
        require(name not in self._read)
        self._read.add(name)
        member = self._zip.getinfo(name)
        require(member.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED))
        with self._zip.open(member) as stream:
            return stream.read(member.file_size)


_NULLABLE = re.compile(r"U?Int(8|16|32|64)|Float(32|64)|boolean")


def write_frame(frame: pd.DataFrame, writer: Writer) -> list[dict[str, Any]]:
    """Store a table's columns, and return their entries for the index.

    Numbers, flags and local times keep their types. Anything else is stored as text.
    """
    return [{"name": str(name), **_write_column(cells, writer)} for name, cells in frame.items()]


def _write_column(cells: pd.Series, writer: Writer) -> dict[str, str]:
    """Store a column as plain values, as values with a mask, or as text with a mask."""
    if isinstance(cells.dtype, np.dtype) and cells.dtype.kind in "biufM":
        return {"values": writer.array(cells.to_numpy())}
    missing = {"missing": writer.array(cells.isna().to_numpy())}
    if _NULLABLE.fullmatch(cells.dtype.name):
        return {
            "values": writer.array(cells.to_numpy(cells.dtype.numpy_dtype, na_value=0)),
            **missing,
        }
    # Text is stored as Arrow holds it: all the UTF-8 bytes, and the offset of each cell in them.
    text = pa.chunked_array(pa.array(cells.astype("str").fillna(""), pa.large_string()))
    joined = pa.concat_arrays([pa.array([], pa.large_string()), *text.chunks])
    _, ends, letters = joined.buffers()
    offsets = np.frombuffer(ends, np.int64, len(cells) + 1)
    utf8 = np.frombuffer(letters or b"", np.uint8, offsets[-1])
    return {"utf8": writer.array(utf8), "offsets": writer.array(offsets), **missing}


def read_frame(columns: list[dict[str, Any]], reader: Reader) -> pd.DataFrame:
    """Read a table from `write_frame`. Raises `DamageError` for columns that do not agree."""
    cells = {column["name"]: _read_column(column, reader) for column in columns}
    require(len(cells) == len(columns) and all(isinstance(name, str) for name in cells))
    require(len({len(column) for column in cells.values()}) == 1)
    return pd.DataFrame(cells)


def _read_column(column: dict[str, Any], reader: Reader) -> pd.Series:
    """Read a column in any of the three forms of `_write_column`."""
    if "missing" not in column:
        return pd.Series(reader.array(column["values"]))
    missing = reader.array(column["missing"], "b")
    if "values" in column:
        return pd.Series(pd.array(reader.array(column["values"], "biuf"))).mask(missing)
    offsets = reader.array(column["offsets"], "i").astype(np.int64)
    buffers = pa.py_buffer(offsets), pa.py_buffer(reader.array(column["utf8"], "u"))
    require(offsets.shape == (len(missing) + 1,))
    text = pa.LargeStringArray.from_buffers(len(missing), *buffers)
    text.validate(full=True)
    return pd.Series(text, dtype="str").mask(missing)
