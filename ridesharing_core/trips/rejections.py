"""Why rows cannot be used. Each row keeps the first reason found."""

import numpy as np
import pandas as pd

from ridesharing_core.geography.locations import km_from, middle_of
from ridesharing_core.support.arrays import Flags, Floats, Ints

FAR_KM = 200
REASONS = (
    "",
    "totals row",
    "repeated header",
    "more cells than the header",
    "vehicle trip with no rider",
    "missing coordinate",
    "unreadable coordinate",
    "zero coordinate",
    "coordinate out of range",
    "missing zone",
    "unknown zone",
    "ends where it starts",
    f"end over {FAR_KM} km from the other trips",
    "missing time",
    "placeholder date",
    "unreadable time",
    "unreadable count",
    "count of zero",
    "unreadable party size",
    "unreadable walk cap",
    "unreadable booking time",
    "unreadable time to arrive by",
)
(
    _,
    TOTALS,
    REPEATED_HEADER,
    TOO_MANY_CELLS,
    NO_RIDER,
    MISSING_COORDINATE,
    UNREADABLE_COORDINATE,
    ZERO_COORDINATE,
    OUT_OF_RANGE,
    MISSING_ZONE,
    UNKNOWN_ZONE,
    GOES_NOWHERE,
    FAR_OFF,
    MISSING_TIME,
    PLACEHOLDER_DATE,
    UNREADABLE_TIME,
    UNREADABLE_COUNT,
    ZERO_COUNT,
    UNREADABLE_PARTY,
    UNREADABLE_WALK_CAP,
    UNREADABLE_BOOKING,
    UNREADABLE_ARRIVE_BY,
) = range(len(REASONS))

_REGION_KM = 1_000
_COMMON_IN_REGION = 0.02
_COMMON_BEYOND = 0.1


def mark(reasons: Ints, rows: Flags, reason: int) -> None:
    """Give rows a reason, unless they have one that comes earlier in `REASONS`."""
    reasons[rows & ((reasons == 0) | (reasons > reason))] = reason


def rejection_table(rows: Ints, reasons: Ints) -> pd.DataFrame:
    """`row` and `reason` for each of the numbered `rows` whose entry in `reasons` is not 0."""
    texts = pd.array(REASONS, dtype="str").take(reasons[reasons > 0])
    return pd.DataFrame({"row": rows[reasons > 0].astype(np.int64), "reason": texts})


def mark_strays(reasons: Ints, lonlat: Floats, has_zero: Flags) -> None:
    """Mark ends far from the middle, unless such trips are common. `lonlat` is (rows, 4).

    One zero is a true coordinate in Greenwich or Quito, and a placeholder anywhere else.
    """
    usable = (reasons == 0) & ~has_zero
    if not usable.any() and not (usable := reasons == 0).any():
        return
    middle = middle_of(lonlat[usable].reshape(-1, 2))
    with np.errstate(invalid="ignore", over="ignore"):
        away = km_from(middle, lonlat.reshape(-1, 2, 2))
    reach = np.maximum(away[:, 0], away[:, 1])
    judged = reach[usable]
    limit = float(FAR_KM)
    mark(reasons, has_zero & (reach > FAR_KM), ZERO_COORDINATE)
    if _common(judged > _REGION_KM, _COMMON_BEYOND):
        return
    if _common((judged > FAR_KM) & (judged <= _REGION_KM), _COMMON_IN_REGION):
        limit = _REGION_KM
    mark(reasons, reach > limit, FAR_OFF)


def _common(trips: Flags, share: float) -> bool:
    return bool(trips.mean() > 0.5 or (trips.sum() >= 5 and trips.mean() >= share))
