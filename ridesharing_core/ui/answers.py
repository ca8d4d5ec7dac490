"""Drawing what a page has found: its answer in sentences, and a compact table of figures."""

from collections.abc import Sequence
from html import escape

import streamlit as st

from ridesharing_core.ui.text import plain

_NAMES_REM = 22
_COLUMN_REM = 12


def show_answer(sentences: Sequence[str]) -> None:
    """Draw plain sentences as one paragraph, the first of them in bold."""
    if sentences:
        st.markdown(" ".join([f"**{plain(sentences[0])}**", *map(plain, sentences[1:])]))


def figure_table(
    header: Sequence[str],
    rows: Sequence[Sequence[str]],
    text_columns: Sequence[int] = (0,),
    strong_row: int | None = None,
) -> None:
    """Draw a table of figures that are already formatted.

    Parameters
    ----------
    header
        The column headings.
    rows
        The cells of each row, starting with its name.
    text_columns
        The positions of the columns that hold words, and are aligned left.
    strong_row
        The position of a row to highlight.
    """

    def style(column: int) -> str:
        return " class='text'" if column in text_columns else ""

    head = "".join(
        f"<th scope='col'{style(column)}>{escape(name)}</th>" for column, name in enumerate(header)
    )
    body = ""
    for place, (name, *cells) in enumerate(rows):
        body += "<tr class='strong'>" if place == strong_row else "<tr>"
        body += f"<th scope='row'>{escape(name)}</th>"
        for column, cell in enumerate(cells, 1):
            body += f"<td{style(column)}>{escape(cell)}</td>"
        body += "</tr>"
    table = (
        f"<table class='figure-table'><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
    )
    region = "role='region' aria-label='Figures' tabindex='0'"  # So that keys can scroll it.
    # On a wide page, a few columns would stand too far from their rows' names.
    frame = f"overflow-x: auto; max-width: {_NAMES_REM + _COLUMN_REM * (len(header) - 1)}rem"
    st.html(f"<div {region} style='{frame}'>{table}</div>")
