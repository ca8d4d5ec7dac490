"""Columns that only a simulation reads: wheelchairs, times to arrive by, and riders' choice.

Each is taken only under a name that leaves no doubt. Any other can be given its role by hand.
"""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from ridesharing_core.support.arrays import Floats
from ridesharing_core.trips.columns.departure import holds_times
from ridesharing_core.trips.columns.evidence import Column
from ridesharing_core.trips.columns.roles import Columns
from ridesharing_core.trips.values.cells import as_text, is_blank
from ridesharing_core.trips.values.numbers import as_numbers

_NAMES = {
    "wheelchair": ("wheelchair", "wheelchairs", "wheelchairuser", "needswheelchair"),
    "arrive_by": ("arriveby", "arrivebytime"),
    "other_cost": ("othercost",),
    "other_minutes": ("otherminutes",),
    "value_of_time": ("valueoftime",),
    "sharing_factor": ("sharingfactor",),
}
_UNMARKED = ("no", "n", "false", "f", "none", "-", "unknown", "ambulatory", "nein", "non", "nee")


def guess_on_demand(columns: list[Column], chosen: Mapping[str, str | None]) -> Columns:
    """Find the columns named for the roles that the planner has not chosen."""
    by_name = {re.sub(r"[\W_]", "", column.name.casefold()): column for column in columns}
    found = {}
    for role, names in _NAMES.items():
        column = next((by_name[name] for name in names if name in by_name), None)
        if column is None or role in chosen:
            continue
        # Journey planners have an `arrive_by` that only says yes or no.
        if role != "arrive_by" or holds_times(column):
            found[role] = column.name
    return found


def as_marks(cells: pd.Series) -> Floats:
    """Return 1 for any mark (yes, x, the kind of chair), and 0 for a blank, a no or a zero."""
    words = as_text(cells).str.strip().str.lower()
    is_unmarked = is_blank(cells) | words.isin(_UNMARKED).to_numpy() | (as_numbers(cells) <= 0)
    return np.where(is_unmarked, 0.0, 1.0)
