"""The fields for a report's title, author, date, logo and notes."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from ridesharing_core.plan.cover import LOGO_BYTES, MAX_TEXT_LENGTHS, as_logo
from ridesharing_core.ui import state, widgets


def _set(name: str, value: Any) -> None:
    state.change(cover=replace(state.session().cover, **{name: value}))


def cover_fields() -> None:
    """Draw the fields of the report's cover."""
    cover = state.session().cover

    def field(name: str, draw: Any = widgets.text, placeholder: str = "") -> None:
        draw(
            f"cover_{name}",
            name.capitalize(),
            getattr(cover, name),
            partial(_set, name),
            max_chars=MAX_TEXT_LENGTHS[name],
            placeholder=placeholder,
        )

    field("title")
    with st.container(horizontal=True):
        field("author")
        field("date", placeholder="Today")
    field("notes", widgets.long_text, "The purpose, sources or caveats")
    if cover.logo:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.image(cover.logo, "Logo", width=90)
            widgets.button("remove_logo", "Remove the logo", partial(_set, "logo", b""))
    else:
        widgets.upload(
            "cover_logo",
            "Logo",
            lambda upload: _set("logo", as_logo(upload.content)),
            type=["png", "jpg", "jpeg"],
            max_upload_size=LOGO_BYTES // 10**6,
        )
    st.caption("These belong to this project, and go on each of its reports.")
