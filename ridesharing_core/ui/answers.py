"""What a page has found: its answer in sentences, and a compact table of written figures."""

from collections.abc import Sequence
from html import escape

import streamlit as st

from ridesharing_core.ui.text import plain

_STYLE = """<style>
.figure-table { width: 100%; border-collapse: collapse; font-size: 0.92rem; }
.figure-table :is(th, td) {
  padding: 0.27rem 0.4rem; border-bottom: 1px solid #8090a830; text-align: right;
  font-variant-numeric: tabular-nums;
}
.figure-table td { white-space: nowrap; }
.figure-table th { font-weight: 600; vertical-align: bottom; }
.figure-table th:first-child { text-align: left; }
.figure-table tbody th { font-weight: 400; }
</style>"""


def show_answer(sentences: Sequence[str]) -> None:
    """Plain sentences as one paragraph, the first of them in bold."""
    if sentences:
        st.markdown(" ".join([f"**{plain(sentences[0])}**", *map(plain, sentences[1:])]))


def figure_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    head = "".join(f"<th scope='col'>{escape(name)}</th>" for name in header)
    body = "".join(
        f"<tr><th scope='row'>{escape(name)}</th>"
        + "".join(f"<td>{escape(cell)}</td>" for cell in cells)
        + "</tr>"
        for name, *cells in rows
    )
    table = (
        f"<table class='figure-table'><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
    )
    region = "role='region' aria-label='Figures' tabindex='0'"  # So that keys can scroll it.
    st.html(f"<div {region} style='overflow-x: auto'>{table}</div>{_STYLE}")
