"""Numbers with decimal commas, grouped thousands, typographic signs, or degrees and minutes."""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ridesharing_core.support.arrays import Floats
from ridesharing_core.trips.values.cells import arrow_text

FRACTIONS_CARRIED = "Fractions of a rider were carried from flow to flow, which keeps the total."
BARE_NUMBER = "[-+−]?[0-9 .,'’\xa0\u202f]*[0-9][.,]?(?:[eE][-+]?[0-9]+)?"
"""Only such cells say what a column's marks mean: "2,500-" and "n/a, withheld" do not."""
_PLAIN = r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$"
_GROUPED = {
    mark: rf"[-+]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+(?:[{other}]\d*)?"
    for mark, other in (",.", ".,")
}
_ANGLE = re.compile(
    r"([NSEW]?)\s*(-?)(\d+(?:\.\d+)?)\s*[°º]?\s*(?:(?<=[°º\s])(\d+(?:\.\d+)?)\s*['′’]\s*"
    r"(?:(\d+(?:\.\d+)?)\s*(?:\"|′′|''|”)?)?)?\s*([NSEW]?)"
)


def grouping_mark(columns: Iterable[pd.Series]) -> str | None:
    """Return the mark that these columns show to separate thousands, as in 4,510,000 or 1.234,5."""
    votes = dict.fromkeys(",.", 0)
    for column in columns:
        if column.dtype.kind in "iufbmM":
            continue
        text = arrow_text(column)
        for mark, pattern in _GROUPED.items():
            marked = _numbers_with(mark, text)
            grouped = marked.filter(pc.match_substring_regex(marked, f"^{pattern}$"))
            # A cell with two marks proves the grouping, and one that does not fit counts against.
            certain = pc.sum(pc.match_substring_regex(grouped, "[.,].*[.,]")).as_py() or 0
            votes[mark] += certain - (len(marked) - len(grouped))
    mark = max(votes, key=lambda mark: votes[mark])
    return mark if votes[mark] > 0 else None


def _numbers_with(mark: str, text: pa.Array) -> pa.Array:
    marked = text.filter(pc.match_substring(text, mark))
    return marked.filter(pc.match_substring_regex(marked, f"^{BARE_NUMBER}$"))


def as_numbers(column: pd.Series, grouping: str | None = None) -> Floats:
    """Read a column as floats, with NaN for what is no number.

    A lone comma is a decimal comma, unless it is `grouping`, the mark that separates thousands.
    """
    if column.dtype.kind in "iuf":
        numbers: Floats = column.to_numpy(dtype=float, na_value=np.nan, copy=True)
        return numbers
    if column.dtype.kind in "bmM":
        return np.full(len(column), np.nan)
    text = arrow_text(column)
    if grouping:
        grouped = pc.match_substring_regex(text, f"^[^0-9.,]*{_GROUPED[grouping]}[^0-9.,]*$")
        text = pc.if_else(grouped, pc.replace_substring(text, grouping, ""), text)
    # Three passes, each slower: a cast of the whole column, a cast of its plain cells, and Python
    # for the few odd ones that might still be numbers.
    try:
        return np.array(pc.cast(text, pa.float64()))
    except pa.ArrowInvalid:
        text = pc.replace_substring(text, ",", ".")
    plain = pc.match_substring_regex(text, _PLAIN)
    numbers = np.array(pc.cast(pc.if_else(plain, text, "nan"), pa.float64()))
    # Arrow compiles a pattern at every call, and all of Unicode's letters take it a millisecond.
    other = "[^A-Za-z:/]*" if pc.all(pc.string_is_ascii(text)).as_py() else r"[^\pL:/]*"
    odd = pc.and_not(pc.match_substring_regex(text, f"^{other}[NSEWnsewº]?{other}$"), plain)
    rows = np.flatnonzero(np.asarray(odd))
    if len(rows):
        encoded = text.take(rows).dictionary_encode()
        read = np.array([_odd_number(cell) for cell in encoded.dictionary.to_pylist()])
        numbers[rows] = read[np.asarray(encoded.indices)]
    return numbers


def as_amounts(column: pd.Series) -> Floats:
    """Read a column as floats, judging its thousands mark by that column alone.

    A mark that always stands before three digits is taken to separate thousands.
    """
    if column.dtype.kind not in "iufbmM":
        text = arrow_text(column)
        for mark, pattern in _GROUPED.items():
            marked = _numbers_with(mark, text)
            if pc.all(pc.match_substring_regex(marked, f"^{pattern}$")).as_py():
                return as_numbers(column, mark)
    return as_numbers(column)


def bucket_rounded(counts: Floats, carried: float = 0) -> Floats:
    """Round counts so that their total is kept, by bucket rounding, as travel models do.

    Each fraction is carried on to the next count, so that a matrix of 0.3s does not come to nobody.
    `carried` is what is left over from earlier counts.
    """
    fractions, whole = np.modf(counts)
    rounded: Floats = whole + np.diff(np.floor(np.cumsum(fractions) + carried + 0.5), prepend=0)
    return rounded


def _odd_number(cell: str) -> float:
    """Read a number with typographic signs, brackets or spaces, or an angle. NaN if it is none."""
    if len(cell) > 40:
        return np.nan
    text = unicodedata.normalize("NFKC", cell.replace("º", "°")).strip().upper()
    text = re.sub("[−–—‐]", "-", text).lstrip("='").removeprefix('"')
    # Ledgers write a negative number as (12) or 12-.
    text = re.sub(r"^\((.*)\)$|^([\d.]+)-$", lambda found: f"-{found[1] or found[2]}", text)
    if re.fullmatch(r"[-+]?\d{1,3}([ '’]\d{3})+(\.\d*)?", text):
        text = re.sub("[ '’]", "", text)
    plain = text.removesuffix('"')
    if re.match(_PLAIN, plain):
        return float(plain)
    angle = _ANGLE.fullmatch(text)
    if not angle:
        return np.nan
    before, minus, degrees, minutes, seconds, after = angle.groups()
    size = float(degrees) + float(minutes or 0) / 60 + float(seconds or 0) / 3600
    return -size if minus or (before or after) in ("S", "W") else size


def numbers_if_plain(column: pd.Series) -> pd.Series:
    """Return a text column as numbers if that loses nothing: 007 and +44… stay as typed."""
    if _plain_numbers(arrow_text(column.iloc[:50])) is not None:
        # Most columns repeat a few values, which are then converted only once.
        coded = arrow_text(column).dictionary_encode()
        numbers = _plain_numbers(coded.dictionary)
        if numbers is not None and numbers.null_count < len(numbers):
            gappy = pd.Int64Dtype() if numbers.type == pa.int64() and numbers.null_count else None
            values = numbers.take(coded.indices).to_pandas(types_mapper=lambda _: gappy)
            return values.set_axis(column.index)
    empty = column == ""
    return column.mask(empty) if empty.any() else column


def _plain_numbers(text: pa.Array) -> pa.Array | None:
    """Return text as integers or floats, or None if a sign, a zero or a digit would be lost."""
    if pc.any(pc.match_substring_regex(text, r"^(\+|-?0[^.])")).as_py():
        return None
    filled = pc.if_else(pc.equal(text, ""), None, text)
    for kind in (pa.int64(), pa.float64()):
        with suppress(pa.ArrowInvalid):
            numbers = pc.cast(filled, kind)
            exact = np.abs(np.asarray(numbers.drop_null())).max(initial=0) < 2**53
            return numbers if exact else None
    return None
