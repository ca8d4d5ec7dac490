"""Records of a vehicle's movements, of which only some carry a rider, as in MDS."""

import pandas as pd

from ridesharing_core.support.arrays import Flags
from ridesharing_core.trips.columns.evidence import Column
from ridesharing_core.trips.columns.vocabulary import meaning
from ridesharing_core.trips.values.cells import as_text

_NO_RIDER = {"empty", "deadhead", "rebalance", "maintenance", "reservation"}
"""In MDS, a `reservation` is the drive to a pick-up."""
_WITH_RIDER = {"private", "shared", "rider", "passenger", "revenue", "occupied"}


def trip_type_column(columns: list[Column]) -> str | None:
    """Return the column that tells trips with a rider from those without."""
    is_mds = any(_letters(column.name) in ("providerid", "deviceid") for column in columns)
    for column in columns:
        if not _letters(column.name).endswith("triptype"):
            continue
        kinds = set(_kinds(column.filled))
        if is_mds and kinds & (_NO_RIDER | _WITH_RIDER):
            return column.name
        # In a booking system, a "reservation" is a rider who called ahead.
        if kinds & (_NO_RIDER - {"reservation"}) and kinds <= _NO_RIDER | _WITH_RIDER:
            return column.name
    return None


def has_no_rider(cells: pd.Series) -> Flags:
    """Flag the cells of a column of trip types that say that the vehicle was empty."""
    found: Flags = _kinds(cells).isin(_NO_RIDER).to_numpy()
    return found


def _kinds(cells: pd.Series) -> pd.Series:
    # MDS 2.0 writes each type as a list of one.
    return as_text(cells).str.strip("[]\"' ").str.lower()


def _letters(name: str) -> str:
    return "".join(meaning(name).words)
