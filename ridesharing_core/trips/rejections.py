"""Why rows cannot be used. A row with several faults gets the first of `REASONS`."""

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
# Each is a position in `REASONS`. A usable row has 0.
TOTALS = REASONS.index("totals row")
REPEATED_HEADER = REASONS.index("repeated header")
TOO_MANY_CELLS = REASONS.index("more cells than the header")
NO_RIDER = REASONS.index("vehicle trip with no rider")
MISSING_COORDINATE = REASONS.index("missing coordinate")
UNREADABLE_COORDINATE = REASONS.index("unreadable coordinate")
ZERO_COORDINATE = REASONS.index("zero coordinate")
OUT_OF_RANGE = REASONS.index("coordinate out of range")
MISSING_ZONE = REASONS.index("missing zone")
UNKNOWN_ZONE = REASONS.index("unknown zone")
GOES_NOWHERE = REASONS.index("ends where it starts")
FAR_OFF = REASONS.index(f"end over {FAR_KM} km from the other trips")
MISSING_TIME = REASONS.index("missing time")
PLACEHOLDER_DATE = REASONS.index("placeholder date")
UNREADABLE_TIME = REASONS.index("unreadable time")
UNREADABLE_COUNT = REASONS.index("unreadable count")
ZERO_COUNT = REASONS.index("count of zero")
UNREADABLE_PARTY = REASONS.index("unreadable party size")
UNREADABLE_WALK_CAP = REASONS.index("unreadable walk cap")
UNREADABLE_BOOKING = REASONS.index("unreadable booking time")
UNREADABLE_ARRIVE_BY = REASONS.index("unreadable time to arrive by")

_REGION_KM = 1_000
# The shares of trips from which far ends are taken as real: within the region, and beyond it.
_COMMON_IN_REGION = 0.02
_COMMON_BEYOND = 0.1


def mark(reasons: Ints, rows: Flags, reason: int) -> None:
    """Give rows a reason, unless they have one that comes earlier in `REASONS`."""
    reasons[rows & ((reasons == 0) | (reasons > reason))] = reason


def rejection_table(rows: Ints, reasons: Ints) -> pd.DataFrame:
    """Return the `row` and `reason` of each numbered row whose entry in `reasons` is not 0."""
    texts = pd.array(REASONS, dtype="str").take(reasons[reasons > 0])
    return pd.DataFrame({"row": rows[reasons > 0].astype(np.int64), "reason": texts})


def mark_strays(reasons: Ints, lonlat: Floats, has_zero: Flags) -> None:
    """Mark ends far from the middle, unless such trips are common. `lonlat` is (rows, 4).

    One zero is a true coordinate in Greenwich or Quito, and a placeholder anywhere else.
    """
    usable = (reasons == 0) & ~has_zero
    if not usable.any():
        usable = reasons == 0
    if not usable.any():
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
