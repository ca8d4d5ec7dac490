"""From rows to riders: flows of many riders a row, samples, and the table of those accepted."""

from collections.abc import Collection
from numbers import Integral

import numpy as np
import pandas as pd

from ridesharing_core.support.arrays import Floats, Ints
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.notes import MissingAnswerError, Warnings, counted, quoted
from ridesharing_core.support.threads import in_parallel
from ridesharing_core.trips import limits, rejections
from ridesharing_core.trips.columns.roles import CHOICE_ROLES, NEED_ROLES, Columns
from ridesharing_core.trips.columns.vocabulary import meaning
from ridesharing_core.trips.parsing import ARRIVE_WITHIN, NOTICE, Rows
from ridesharing_core.trips.trips import ARRIVE_WITHIN_NAME, LONLAT_COLUMNS
from ridesharing_core.trips.values.cells import as_text
from ridesharing_core.trips.values.numbers import (
    FRACTIONS_CARRIED,
    bucket_rounded,
    numbers_if_plain,
)

_OWN_NAMES = {"row", "rider_id", "departure", *LONLAT_COLUMNS}
_NOTICE_NAME = "notice_min"

_YES = ("true", "yes", "y", "1", "1.0", "synthetic")

_SAMPLE_SEED = 0
_MAX_TO_SAMPLE_FROM = 1e12


def rider_frame(
    rows: Rows,
    row_of_rider: Ints,
    lonlat: Floats,
    departures: pd.Series | None,
    columns: Columns,
    typed: bool,
) -> tuple[pd.DataFrame, Columns]:
    """Build the table of riders, and return it with its names for their own needs, by role.

    Parameters
    ----------
    rows
        The parsed rows.
    row_of_rider
        Each rider's position in `rows`.
    lonlat
        Each rider's ends, shape (riders, 4).
    departures
        Each rider's departure as results show it, if there are times.
    columns
        The file's column names by role.
    typed
        Whether the file's cells have types. If not, numbers are recognised in the text.
    """
    is_flow = "count" in columns
    source_rows = rows.numbers[row_of_rider].astype(np.int64)
    # The riders of a table of flows share rows, so they are numbered anew.
    numbers = np.arange(1, len(row_of_rider) + 1) if is_flow else source_rows

    def of_riders(column: pd.Series) -> pd.Series:
        return pd.Series(column.array.take(row_of_rider), dtype=column.dtype)

    ids = pd.Series(pd.array(numbers, dtype="int64[pyarrow]").astype("large_string[pyarrow]"))
    ids = ids.astype("str")
    if "rider_id" in columns:
        ids = of_riders(as_text(rows.cells[columns["rider_id"]]))
    own = {"row": numbers, "rider_id": ids, **dict(zip(LONLAT_COLUMNS, lonlat.T, strict=True))}
    if departures is not None:
        own["departure"] = departures
    if is_flow:
        own["source_row"] = source_rows
    if NOTICE in rows.cells:
        own[_NOTICE_NAME] = of_riders(rows.cells[NOTICE])
    if ARRIVE_WITHIN in rows.cells:
        own[ARRIVE_WITHIN_NAME] = of_riders(rows.cells[ARRIVE_WITHIN])

    # The file's other columns are carried along, renamed if they clash with ours.
    reserved = _OWN_NAMES | own.keys()
    spent = (columns.get("rider_id"), NOTICE, ARRIVE_WITHIN)
    others = [column for name, column in rows.cells.items() if name not in spent]
    convert = _storable if typed else _retyped
    carried = in_parallel(lambda cells: of_riders(convert(cells)), others)
    names = {}
    for column, cells in zip(others, carried, strict=True):
        names[column.name] = _free_name(column.name, reserved, [*own, *rows.cells])
        own[names[column.name]] = cells

    as_given = (*NEED_ROLES, "wheelchair", *CHOICE_ROLES)
    needs = {}
    for role in as_given:
        if role not in columns:
            continue
        if columns[role] not in names:
            cause = f"{quoted(columns[role])} already gives the trips' places, times or ids."
            raise MissingAnswerError("columns", cause, f"Give {role} a column of its own.")
        needs[role] = names[columns[role]]
    if ARRIVE_WITHIN in rows.cells:
        needs["arrive_by"] = ARRIVE_WITHIN_NAME
    if NOTICE in rows.cells:
        needs["booked"] = _NOTICE_NAME
    return pd.DataFrame(own, copy=False), needs


def mark_synthetic(riders: pd.DataFrame, warnings: Warnings) -> bool:
    """Turn a `synthetic` column into flags if it marks any rider, and return whether it does."""
    name = next((name for name in riders if name.lower() == "synthetic"), None)
    if name is None:
        return False
    is_made_up = as_text(riders[name]).str.strip().str.lower().isin(_YES)
    if not is_made_up.any():
        return False
    del riders[name]
    riders["synthetic"] = is_made_up
    which = "all" if is_made_up.all() else f"{int(is_made_up.sum()):,}"
    warnings.note(f"Synthetic data: the file marks {which} of its trips as made up.")
    return True


def _free_name(name: str, reserved: Collection[str], taken: Collection[str]) -> str:
    """Return a column's name, with `input_` before it if the results use that name themselves."""
    if name.lower() in reserved:
        name = f"input_{name}"
        while name in taken:
            name = f"input_{name}"
    return name


def _retyped(column: pd.Series) -> pd.Series:
    """Turn a column of text into numbers, where that loses nothing."""
    if column.dtype.kind == "f":
        return column
    means = meaning(column.name)
    if means.has("id", "name") and column.iloc[:1_000].str.contains(r"[.eE]").any():
        return column.where(column != "")  # as numbers, the ids 1.1 and 1.10 would be one
    return numbers_if_plain(column)


def _storable(column: pd.Series) -> pd.Series:
    """Turn geometries, lists and mixed cells into text, which every export can hold."""
    return as_text(column).where(column.notna()) if column.dtype == object else column


def expand_flows(rows: Rows, sample: int | None, is_matrix: bool, warnings: Warnings) -> Ints:
    """Turn rows into riders, by each row's count. Fractions are carried from row to row.

    Parameters
    ----------
    rows
        The parsed rows. Those of a list that come to no rider are marked as rejected.
    sample
        The number of riders to draw at random, or None for all.
    is_matrix
        Whether the rows are the cells of a matrix, where an empty one is no fault.
    warnings
        Gets notes on what was expanded, rounded or sampled.

    Returns
    -------
    Ints
        For each rider, the position of their row in `rows`, ascending.

    Raises
    ------
    RidesharingError
        If the counts, or `sample`, are past the limits.
    """
    if sample is None and (rows.counts == 1).all():
        return np.flatnonzero(rows.reasons == 0)
    counts = np.where(rows.reasons == 0, rows.counts, 0)
    _check_size(rows, counts, sample)
    whole = bucket_rounded(counts).astype(np.int64)
    if not is_matrix:
        rejections.mark(rows.reasons, (whole == 0) & (rows.reasons == 0), rejections.ZERO_COUNT)
    total = int(whole.sum())
    if (rows.counts != 1).any():
        flows = counted(int((whole > 0).sum()), "cell" if is_matrix else "row")
        warnings.note(f"{flows} of flows became {counted(total, 'rider')}.")
    if (whole != counts).any():
        warnings.note(FRACTIONS_CARRIED)
    if sample is None or sample >= total:
        return np.repeat(np.arange(len(whole)), whole)
    warnings.note(
        f"This is a random sample of {sample:,} of the {counted(total, 'rider')} "
        f"({100 * sample / total:.3g}%). A sample shares less than the whole would, so the saving "
        "is understated."
    )
    # Riders are drawn by number and traced to their rows, so the whole is never built.
    drawn = np.sort(np.random.default_rng(_SAMPLE_SEED).choice(total, sample, replace=False))
    return np.searchsorted(np.cumsum(whole), drawn, side="right")


def _check_size(rows: Rows, counts: Floats, sample: int | None) -> None:
    """Refuse a sample of an impossible size, or counts that come to too many riders."""
    limit = limits.FLOW_RIDERS
    largest = counts.max(initial=0)
    if sample is not None and not (isinstance(sample, Integral) and 1 <= sample <= limit):
        cause = f"A sample is a whole number of riders from 1 to {limit:,}, not {quoted(sample)}."
        raise MissingAnswerError("sample", cause, "Change --sample.")
    if largest > (_MAX_TO_SAMPLE_FROM if sample else limits.FLOW_COUNT):
        cause = (
            f"Row {rows.numbers[counts.argmax()]:,} stands for {largest:,.10g} riders, "
            f"over the limit of {limits.FLOW_COUNT:,}."
        )
    elif not sample and counts.sum() > limit:
        cause = f"The counts add up to {counts.sum():,.0f} riders, over the limit of {limit:,}."
    else:
        return
    if largest > _MAX_TO_SAMPLE_FROM:
        raise RidesharingError(f"{cause} Choose another column for the count.")
    cure = "Plan a sample of them, as with --sample 50000, or choose another column or period."
    raise MissingAnswerError("sample", cause, cure)
