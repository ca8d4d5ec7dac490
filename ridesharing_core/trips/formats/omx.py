"""OMX, the open matrix format of travel models: square arrays in an HDF5 file."""

import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import IntEnum
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ridesharing_core.support.arrays import Flags, Floats
from ridesharing_core.support.errors import RidesharingError, optional_library
from ridesharing_core.trips import limits
from ridesharing_core.trips.columns.vocabulary import meaning
from ridesharing_core.trips.formats import matrix, skims
from ridesharing_core.trips.formats.blobs import Blob
from ridesharing_core.trips.formats.table import Table
from ridesharing_core.trips.values.cells import as_text
from ridesharing_core.trips.values.numbers import FRACTIONS_CARRIED, bucket_rounded

HDF5_START = b"\x89HDF\r\n\x1a\n"
_CELLS_AT_ONCE = 1_000_000


class _Rank(IntEnum):
    """How likely a matrix is to hold the trips, the likeliest first."""

    NAMED_AS_TRIPS = 0
    UNKNOWN = 1
    LOOKS_LIKE_A_SKIM = 2
    NAMED_AS_A_SKIM = 3


class _File:
    """An OMX file in memory.

    It is opened anew for each read: HDF5 closes what is left open only after Python has ended,
    and crashes when it then calls back into Python.
    """

    def __init__(self, blob: Blob) -> None:
        self.name = blob.name
        self._h5py = optional_library("h5py", f"Reading the OMX file {blob.name}")
        self._content = blob.whole()

    @contextmanager
    def arrays(self, folder: str) -> Iterator[dict[str, Any]]:
        """Open a folder's arrays, without those that HDF5 would fetch from other files."""
        with self._h5py.File(io.BytesIO(self._content), "r") as file:
            group = self._held(file, folder)
            names = list(group) if isinstance(group, self._h5py.Group) else []
            items = {name: self._held(group, name) for name in names}
            yield {name: item for name, item in items.items() if self._is_stored(item)}

    @contextmanager
    def matrix(self, name: str) -> Iterator[Any]:
        """Open one of the arrays of the folder `data`."""
        with self._h5py.File(io.BytesIO(self._content), "r") as file:
            yield file["data"][name]

    def _held(self, group: Any, name: str) -> Any:
        """Return an item of a group, or None if it is a link to somewhere else."""
        is_here = isinstance(group.get(name, getlink=True), self._h5py.HardLink)
        return group[name] if is_here else None

    def _is_stored(self, item: Any) -> bool:
        return isinstance(item, self._h5py.Dataset) and not (item.is_virtual or item.external)


def omx_matrices(blob: Blob) -> dict[str, Callable[[], Table]]:
    """Return the matrices by name, the likeliest to hold the trips first.

    Those named as trips lead, and times or distances come last. Among equals, as a model's tables
    by mode and period are, the one with the most trips comes first.
    """
    file = _File(blob)
    with file.arrays("data") as arrays:
        names = [name for name, cells in arrays.items() if cells.ndim == 2]
    if not names:
        raise RidesharingError(f"{blob.name} is not an OMX file with a matrix. Export it as CSV.")
    ranks = {name: _rank(file, name) for name in names}
    best = min(ranks.values())
    rivals = [name for name in names if ranks[name] == best]
    totals = {}
    if len(rivals) > 1 and not skims.is_named_as_skim(rivals[0]):
        totals = _totals(file, rivals)
    names.sort(key=lambda name: (ranks[name], -totals.get(name, 0)))
    return {name: partial(_matrix, file, name, totals) for name in names}


def _rank(file: _File, name: str) -> _Rank:
    if skims.is_named_as_skim(name):
        return _Rank.NAMED_AS_A_SKIM
    if skims.is_named_as_trips(name):
        return _Rank.NAMED_AS_TRIPS
    with file.matrix(name) as cells:
        if _problem(file, cells) or skims.looks_like_a_skim(_corner(cells)):
            return _Rank.LOOKS_LIKE_A_SKIM
    return _Rank.UNKNOWN


def _totals(file: _File, names: list[str]) -> dict[str, float]:
    """Return the trips in each matrix, or nothing if adding them up would unpack too much."""
    totals = {}
    unpacked = 0
    for name in names:
        with file.matrix(name) as cells:
            if _problem(file, cells):
                continue
            unpacked += cells.nbytes
            if unpacked > limits.UNPACKED_BYTES:
                return {}
            values = cells[:]
            totals[name] = float(values[~_is_missing(values, cells)].clip(0).sum(dtype=float))
    return totals


def _problem(file: _File, cells: Any) -> str | None:
    """Say why a matrix cannot be read, or return None if it can."""
    size = cells.shape[0]
    if cells.shape[1] != size or cells.dtype.kind not in "iuf":
        return f"A matrix of {file.name} is not a square of numbers. Choose another."
    if max(size * size, np.prod(cells.chunks or 1, dtype=float)) > limits.SHEET_CELLS:
        return (
            f"A matrix of {file.name} has over {limits.SHEET_CELLS:,} cells, which is the limit. "
            "Cut it to the zones of one region."
        )
    return None


def _corner(cells: Any) -> Floats:
    corner: Floats = cells[: skims.ZONES_TO_JUDGE, : skims.ZONES_TO_JUDGE].astype(float)
    return corner


def _is_missing(values: Any, cells: Any) -> Flags:
    """Flag the `values` of a matrix that are NaN, or the number that its attribute `NA` names."""
    missing: Flags = np.isnan(values)
    try:
        code = float(np.ravel(cells.attrs["NA"])[0])
    except (KeyError, IndexError, TypeError, ValueError):
        return missing
    # A zero means no trips either way. A Python float is compared in the matrix's own precision.
    return missing | (values == code) if code else missing


def _matrix(file: _File, name: str, totals: dict[str, float]) -> Table:
    """Open one matrix as a table of flows. `totals` are the trips of the rival matrices."""
    with file.matrix(name) as cells:
        if problem := _problem(file, cells):
            raise RidesharingError(problem)
        size = cells.shape[0]
        corner = _corner(cells)
    zones, about_zones = _zones(file, size)
    step = max(1, _CELLS_AT_ONCE // max(size, 1))

    def bands() -> Iterator[pd.DataFrame]:
        # A model leaves a fraction in every cell. Rounded here, most cells need not become rows.
        carried = 0.0
        for first in range(0, size, step):
            with file.matrix(name) as cells:
                stored = cells[first : first + step]
                missing = _is_missing(stored, cells)
            band = np.where(missing, 0, stored).astype(float)
            if missing.any():
                table.warnings.note(matrix.MISSING_CELLS)
            valid = np.isfinite(band) & (band > 0)
            counts = band[valid]
            whole = bucket_rounded(counts, carried)
            band[valid] = whole
            carried += float((counts - whole).sum())
            if (counts != whole).any():
                table.warnings.note(FRACTIONS_CARRIED)
            yield pd.DataFrame(band, zones[first : first + step], zones)

    table = matrix.Matrix(file.name, bands, corner)
    table.is_named_as_skim = skims.is_named_as_skim(name)
    if about_zones:
        table.warnings.note(about_zones)
    if totals.get(name):
        table.share = (totals[name] / sum(totals.values()), len(totals))
    return table


def _zones(file: _File, size: int) -> tuple[pd.Index, str | None]:
    """Return the zones' ids, and a note unless the file leaves no doubt about them."""
    with file.arrays("lookup") as arrays:
        lookups = {
            key: as_text(pd.Series([_decoded(label) for label in labels[:].tolist()]))
            for key, labels in arrays.items()
            if labels.shape == (size,) and labels.dtype.itemsize <= 256
        }
    usable = [key for key in lookups if lookups[key].is_unique]
    usable.sort(key=lambda key: not meaning(key).has("zone", "id"))
    if not usable:
        numbers = pd.Index(np.arange(1, size + 1), dtype="str")
        return numbers, f"The matrix's zones count as 1 to {size:,}."
    zones = pd.Index(lookups[usable[0]], dtype="str")
    if len(usable) > 1:
        return zones, f"The matrix's zones are those of the lookup “{usable[0][:48]}”."
    return zones, None


def _decoded(label: object) -> object:
    return label.decode(errors="replace") if isinstance(label, bytes) else label
