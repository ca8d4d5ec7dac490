"""Cells as text, whatever their type."""

import json
import re
import unicodedata

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ridesharing_core.support.arrays import Flags

_NOTHING = ["", "-", "--", "?", ".", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "\\n", "[]"]
_NOTHING += ["0000-00-00", "0000-00-00 00:00:00"]
_ACCENTS = re.compile("[\u0300-\u036f]")
_EXPONENT = re.compile(r"\d([.,]\d+)?e\+\d\d")
_WHOLE = re.compile(r"0*(\d+)(?:[.,]0+)?")


def as_text(column: pd.Series) -> pd.Series:
    """Return a column as text, with "" for gaps. Whole numbers stored as floats lose ".0"."""
    if not isinstance(column.dtype, pd.StringDtype):
        if column.dtype.kind == "f":
            known = column.dropna()
            if (known.abs() < 2**53).all() and (known % 1 == 0).all():
                column = column.astype("Int64")
        if column.dtype == object:
            column = column.map(_cell_text, na_action="ignore")
    return column.astype("str").fillna("")


def arrow_text(column: pd.Series) -> pa.Array:
    """Return a column as one Arrow array of text, with "" for gaps."""
    is_text = isinstance(column.dtype, pd.StringDtype)
    text = pa.array((column if is_text else as_text(column)).array, pa.large_string())
    if isinstance(text, pa.ChunkedArray):
        text = text.chunk(0) if text.num_chunks == 1 else text.combine_chunks()
    return text.fill_null("") if text.null_count else text


def is_blank(column: pd.Series) -> Flags:
    """Flag the empty cells, and the words that programs write in their place."""
    text = pc.utf8_lower(pc.utf8_trim_whitespace(arrow_text(column)))
    blank: Flags = pc.is_in(text, pa.array(_NOTHING, text.type)).to_numpy(zero_copy_only=False)
    return blank


def label_key(text: str) -> str:
    """Return an id or name in a form in which 007, 7.0 and 7 agree, as do Zürich and ZURICH."""
    if text.isascii() and text.isdigit():
        return text.lstrip("0") or "0"
    letters = unicodedata.normalize("NFKD", text.casefold().replace("’", "'"))
    key = " ".join(_ACCENTS.sub("", letters).split())
    # A spreadsheet may write a long id as 1.2e+10.
    if _EXPONENT.fullmatch(key):
        key = f"{float(key.replace(',', '.')):.2f}"
    number = _WHOLE.fullmatch(key)
    return number[1] if number else key


def _cell_text(cell: object) -> str:
    if isinstance(cell, bytes):
        return cell.hex()
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if isinstance(cell, dict):
        return json.dumps(cell, default=str, ensure_ascii=False)
    return str(_as_lists(cell))


def _as_lists(cell: object) -> object:
    if isinstance(cell, np.ndarray | list):
        return [_as_lists(item) for item in cell]
    return cell.item() if isinstance(cell, np.number) else cell
