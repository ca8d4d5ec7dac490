"""Parquet and GeoParquet, read in batches. Row groups with no wanted row are never loaded."""

import json
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
import shapely

from ridesharing_core.geography.crs import declared_crs
from ridesharing_core.support.arrays import Flags
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.trips import limits
from ridesharing_core.trips.formats.blobs import Blob
from ridesharing_core.trips.formats.table import Table, unique_names

_BATCH_ROWS = 65_536


class ParquetTable(Table):
    """A Parquet file. GeoParquet's geometries become shapely objects."""

    def __init__(self, blob: Blob) -> None:
        super().__init__(blob.name)
        self._blob = blob
        with blob.open() as stream:
            file = pq.ParquetFile(stream)
            self._schema = file.schema_arrow
            metadata = file.metadata
        groups = [metadata.row_group(group) for group in range(metadata.num_row_groups)]
        if any(group.num_columns and group.column(0).file_path for group in groups):
            raise RidesharingError(f"{blob.name} only points at other files. Give one of those.")
        unpacked = sum(group.total_byte_size for group in groups)
        limits.check_unpacked(unpacked, blob.size, limits.UNPACKED_BYTES, blob.name)
        self.rows = metadata.num_rows
        self._starts = np.cumsum([1, *(group.num_rows for group in groups)])
        self._names = dict(zip(self._schema.names, unique_names(self._schema.names), strict=True))
        geo = json.loads((self._schema.metadata or {}).get(b"geo", "{}"))
        self._shapes: dict[str, Any] = geo.get("columns", {})
        if self._shapes:
            crs = self._shapes[geo["primary_column"]].get("crs", "EPSG:4326")
            self.crs = declared_crs(json.dumps(crs) if isinstance(crs, dict) else crs)

    def chunks(self, columns: Sequence[str] | None = None) -> Iterator[pd.DataFrame]:
        if not self.rows:
            yield self._frame(self._schema.empty_table(), 1)
        for group in range(len(self._starts) - 1):
            for first_row, batch in self._batches(group, columns):
                yield self._frame(batch, first_row)

    def select(
        self, columns: Sequence[str], keep: Callable[[pd.DataFrame], Flags]
    ) -> Iterator[pd.DataFrame]:
        # An empty chunk comes first, so that there is one even if no row is wanted.
        yield self.sample.iloc[:0]
        for group, start in enumerate(self._starts[:-1]):
            flags = [keep(self._frame(batch, at)) for at, batch in self._batches(group, columns)]
            wanted = np.flatnonzero(np.concatenate([np.zeros(0, bool), *flags])) + start
            if not len(wanted):
                continue
            for first_row, batch in self._batches(group, None):
                if first_row > wanted[-1]:
                    break
                rows = wanted[(wanted >= first_row) & (wanted < first_row + len(batch))]
                if len(rows):
                    yield self._frame(batch.take(rows - first_row), 0).set_axis(rows)

    def _batches(self, group: int, columns: Sequence[str] | None) -> Iterator[tuple[int, Any]]:
        """Yield the batches of a row group, each with the number of its first row."""
        stored = None
        if columns is not None:
            stored = [stored for stored, name in self._names.items() if name in columns]
        # As dictionaries, repeated text shows its true size before it is spelled out.
        texts = [field.name for field in self._schema if _is_text(field.type)]
        row = int(self._starts[group])
        size = 0
        with self._blob.open() as stream:
            file = pq.ParquetFile(stream, read_dictionary=texts, buffer_size=1 << 20)
            for batch in file.iter_batches(_BATCH_ROWS, [group], stored, use_threads=False):
                size += sum(map(_spelled_out_size, batch.columns))
                limits.check_size(size, limits.UNPACKED_BYTES, f"Unpacked, {self.name}")
                yield row, batch
                row += len(batch)

    def _frame(self, batch: Any, first_row: int) -> pd.DataFrame:
        """Convert a batch to a DataFrame whose rows are numbered from `first_row`."""
        columns = {}
        for name, column in zip(batch.schema.names, batch.columns, strict=True):
            if pa.types.is_dictionary(column.type):
                column = column.cast(column.type.value_type)
            if name in self._shapes:
                values = pd.Series(_geometries(column, self._shapes[name]), dtype=object)
            else:
                values = column.to_pandas(integer_object_nulls=True)
                if _is_gappy_integer(column):
                    values = values.astype("Int64")
            columns[self._names[name]] = values
        return pd.DataFrame(columns).set_axis(pd.RangeIndex(first_row, first_row + len(batch)))


def _is_text(kind: pa.DataType) -> bool:
    return kind in (pa.string(), pa.large_string(), pa.binary(), pa.large_binary())


def _is_gappy_integer(column: pa.Array) -> bool:
    return bool(column.null_count and pa.types.is_signed_integer(column.type))


def _spelled_out_size(column: pa.Array) -> int:
    """Return the bytes that a column takes once each repeat of a text is written out."""
    if not (pa.types.is_dictionary(column.type) and _is_text(column.type.value_type)):
        return int(column.nbytes)
    lengths = pc.binary_length(column.dictionary).take(column.indices)
    return int(pc.sum(lengths).as_py() or 0)


def _geometries(column: pa.Array, description: dict[str, Any]) -> Any:
    encoding = description.get("encoding", "WKB").lower()
    if encoding == "wkb":
        return shapely.from_wkb(column.to_numpy(zero_copy_only=False), on_invalid="ignore")
    import geopandas

    field = pa.field(
        "shape", column.type, metadata={"ARROW:extension:name": f"geoarrow.{encoding}"}
    )
    table = pa.table([column], schema=pa.schema([field]))
    return geopandas.GeoDataFrame.from_arrow(table).geometry.to_numpy()
