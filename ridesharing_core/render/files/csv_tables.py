"""Tables as CSV in which nothing that a user wrote can run as a spreadsheet formula."""

import io

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

# Spreadsheets skip leading white space before they look for a formula.
_FORMULA = r"\s*[=+\-@]"
# A spreadsheet that splits on semicolons or tabs starts a cell there, and at a line break.
# Quotes do not stop it, since they count only at the start of its own cells.
_INNER_FORMULA = r'([;\t\r\n])([\pZ"]*[=+\-@])'
_NEGATIVE_NUMBER = r"-(?:0|[1-9][0-9]*)(?:\.[0-9]+)?(?:[eE][+-]?[0-9]+)?"
_PLAIN_NUMBER = r"-?(?:(?:0|[1-9][0-9]{0,14})(?:\.[0-9]+)?|\.[0-9]+)"
_ROWS_AT_A_TIME = 20_000


def csv_bytes(frame: pd.DataFrame, raw_text: bool = False) -> bytes:
    """Return a table as UTF-8 CSV, without its index.

    Text that begins with =, +, - or @ gets a leading apostrophe unless `raw_text` is set, and so
    does such a part after a semicolon, tab or line break. Negative numbers stay as they are.
    """
    # pandas' writer takes as long as the matching, and Arrow's quotes every word.
    header = _cells(pd.Series([str(name) for name in frame.columns], dtype="str"), raw_text)
    # One growing buffer: a list of parts, once joined, would hold the file two or three times.
    file = io.BytesIO()
    file.write(f"{','.join(header.to_pylist())}\r\n".encode())
    # pandas picks one format for a whole column of times, so they are written before chunking.
    frame = frame.astype({name: "str" for name, kind in frame.dtypes.items() if kind.kind == "M"})
    for start in range(0, len(frame), _ROWS_AT_A_TIME):
        rows = frame.iloc[start : start + _ROWS_AT_A_TIME]
        columns = [_cells(column, raw_text) for _, column in rows.items()]
        lines = pc.binary_join_element_wise(*columns, ",").to_pylist()
        # A row of one empty cell is quoted, or readers would skip it as a blank line.
        file.write("\r\n".join(line or '""' for line in lines).encode())
        file.write(b"\r\n")
    return file.getvalue()


def _cells(column: pd.Series, raw_text: bool) -> pa.Array:
    """Return a column's cells as CSV text, quoted where they need it."""
    kind = column.dtype.kind
    if kind in "iuf":
        text = pa.array(column).cast(pa.string())
        if kind == "f":
            # A decimal point keeps a column of zeros from being read back as integers.
            is_whole = pc.ascii_is_decimal(pc.ascii_ltrim(text, "-"))
            text = pc.if_else(is_whole, pc.binary_join_element_wise(text, ".0", ""), text)
        return text.fill_null("")
    words = column.astype("str")
    as_it_is = raw_text or kind in "bm"
    text = pa.array(words if as_it_is else _as_plain_text(words)).cast(pa.string()).fill_null("")
    if not as_it_is:
        text = pc.replace_substring_regex(text, _INNER_FORMULA, r"\1'\2")
    quoted = pc.binary_join_element_wise('"', pc.replace_substring(text, '"', '""'), '"', "")
    return pc.if_else(pc.match_substring_regex(text, r'[",;\t\r\n]'), quoted, text)


def _as_plain_text(cells: pd.Series) -> pd.Series:
    """Put an apostrophe before each cell that a spreadsheet would run as a formula."""
    risky = cells.str.match(_FORMULA) & ~cells.str.fullmatch(_NEGATIVE_NUMBER)
    return cells.mask(risky, "'" + cells) if risky.any() else cells


def with_numbers(frame: pd.DataFrame) -> pd.DataFrame:
    """Return the table with text columns that hold only plain numbers turned into numbers.

    The planner's own columns arrive as text. Ids stay text, as do codes with leading zeros and
    numbers too long for a spreadsheet.
    """
    frame = frame.copy(deep=False)
    for place, (name, cells) in enumerate(frame.items()):
        if name != "rider_id" and pd.api.types.is_string_dtype(cells.dtype):
            text = cells.astype("str")
            filled = text[text.notna() & (text != "")]
            if len(filled) and filled.str.fullmatch(_PLAIN_NUMBER).all():
                frame.isetitem(place, pd.to_numeric(text.mask(text == "")))
    return frame
