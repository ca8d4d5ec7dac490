"""What a page has found: its answer in sentences, and a compact table of written figures."""

from collections.abc import Sequence
from html import escape

import streamlit as st

from ridesharing_core.ui.text import plain

_NAMES_REM = 22
_COLUMN_REM = 12
_STYLE = """<style>
.figure-table { width: 100%; border-collapse: collapse; font-size: 0.92rem; }
.figure-table :is(th, td) {
  padding: 0.27rem 0.4rem; border-bottom: 1px solid #8090a830; text-align: right;
  font-variant-numeric: tabular-nums;
}
.figure-table td { white-space: nowrap; }
.figure-table th { font-weight: 600; vertical-align: bottom; }
.figure-table tbody th { text-align: left; font-weight: 400; }
.figure-table .text { text-align: left; white-space: normal; }
.figure-table td + .text, .figure-table th + th.text { padding-left: 1.5rem; }
.figure-table .strong { background: #8090a818; }
</style>"""


def show_answer(sentences: Sequence[str]) -> None:
    """Plain sentences as one paragraph, the first of them in bold."""
    if sentences:
        st.markdown(" ".join([f"**{plain(sentences[0])}**", *map(plain, sentences[1:])]))


def figure_table(
    header: Sequence[str],
    rows: Sequence[Sequence[str]],
    text_columns: Sequence[int] = (0,),
    strong_row: int | None = None,
) -> None:
    """The last two are as for a report's `Table`."""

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
    st.html(f"<div {region} style='{frame}'>{table}</div>{_STYLE}")
