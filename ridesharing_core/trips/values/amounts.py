"""Figures as statistical offices publish them: with currencies, open ends and missing codes."""

import re

import numpy as np
import pandas as pd

from ridesharing_core.support.arrays import Flags, Floats
from ridesharing_core.trips.values.cells import as_text
from ridesharing_core.trips.values.numbers import as_amounts

_DECORATION = r"^[\s<>≤≥=~]*[$€£¥]?\s*|\s*[%+€*]*\s*$"
_OPEN_BELOW = r"[\d.,]+-"
# What the US Census Bureau writes in place of an estimate that it withholds.
_WITHHELD = [-111_111_111.0 * digit for digit in (2, 3, 5, 6, 8, 9)]
_RASTER_NO_DATA = -1e30
"""Values from a raster mark a gap with the lowest number that their type holds."""
_LIKE_A_CODE = re.compile(r"-(99+8?(\.9+)?|(\d)\3\3+|32768|2147483648)")
_TIMES_BEYOND = 3


def published_amounts(cells: pd.Series) -> Floats:
    """Read a column as floats, with NaN for what is no number. "250,000+" counts as 250,000."""
    if cells.dtype.kind in "biufmM":
        return as_amounts(cells)
    text = as_text(cells).str.replace(_DECORATION, "", regex=True)
    has_dash = text.str.fullmatch(_OPEN_BELOW).to_numpy()
    values = as_amounts(text.mask(has_dash, text.str.removesuffix("-")))
    # The census writes "2,500-" for 2,500 or less, and a ledger for minus 2,500.
    is_lowest = has_dash.any() and not (values < values[has_dash].max()).any()
    if not is_lowest:
        values[has_dash] *= -1
    return values


def is_missing_code(values: Floats) -> Flags:
    """Flag the values that mean "no value", as −999 does among incomes but not net changes."""
    certain: Flags = np.isin(values, _WITHHELD) | (values < _RASTER_NO_DATA)
    negatives = np.unique(values[(values < 0) & ~certain])
    codes = [value for value in negatives if _LIKE_A_CODE.fullmatch(f"{value:.12g}")]
    others = values[np.isfinite(values) & ~certain & ~np.isin(values, codes)]
    # Among real negative values, a code must lie far below them all.
    if (others < 0).any():
        codes = [code for code in codes if code < _TIMES_BEYOND * others.min()]
    return certain | np.isin(values, codes)
