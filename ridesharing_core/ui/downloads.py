"""Download buttons that build nothing until they are pressed."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import PurePath
from typing import Any

import pandas as pd
import streamlit as st

from ridesharing_core.render.files.csv_tables import csv_bytes
from ridesharing_core.render.formats import file_stem
from ridesharing_core.trips.trips import Trips
from ridesharing_core.ui.text import plain

_MEDIA_TYPES = {
    ".csv": "text/csv",
    ".docx": "application/vnd.openxmlformats-officedocument.wordprocessingml.document",
    ".html": "text/html",
    ".pdf": "application/pdf",
    ".png": "image/png",
    ".svg": "image/svg+xml",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    ".zip": "application/zip",
}


def stem_of(trips: Trips) -> str:
    """Return the start of the file name of an export of these trips."""
    return file_stem(trips.name.split(".")[0][:50] or "trips")


def download(label: str, name: str, build: Callable[[], bytes], key: str, **options: Any) -> None:
    """Draw a button that saves what `build` returns as the file `name`.

    `key` must be unique on the page.

    `build` runs only on a click, outside the page's run, so it cannot read the visitor's state.
    """
    media_type = _MEDIA_TYPES.get(PurePath(name).suffix, "application/octet-stream")
    st.download_button(
        label, build, name, media_type, f"export-{key}", on_click="ignore", **options
    )


def download_csv(label: str, stem: str, table: Callable[[], pd.DataFrame], **options: Any) -> None:
    """Draw a button that saves a table as `stem`.csv. The stem must be unique on the page."""
    name = f"{stem}.csv"
    options = {"icon": ":material/download:", **options}
    download(label, name, lambda: csv_bytes(table()), name, **options)


@contextmanager
def download_row(title: str, hint: str) -> Iterator[None]:
    """Draw a title and a hint, with the buttons that are drawn within to their right."""
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.markdown(f"**{plain(title)}**  \n:small[:gray[{hint}]]", width="stretch")
        yield
