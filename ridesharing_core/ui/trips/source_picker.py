"""Where the trips come from: an upload, the server's data folder, or NYC Open Data."""

from collections.abc import Callable
from datetime import date
from functools import partial
from pathlib import Path

import streamlit as st

from ridesharing_core.datasets.nyc_open_data import FIRST_DAY, LAST_DAY, fetch_trips
from ridesharing_core.datasets.samples import manhattan_morning
from ridesharing_core.trips import limits
from ridesharing_core.trips.folders import TRIP_SUFFIXES, trip_files
from ridesharing_core.trips.read_options import Upload
from ridesharing_core.trips.trips import LONLAT_COLUMNS
from ridesharing_core.ui import state, widgets
from ridesharing_core.ui.downloads import download_csv
from ridesharing_core.ui.jobs import start_task
from ridesharing_core.ui.trips import views
from ridesharing_core.ui.trips.draft import current_draft, start_draft

_EXAMPLE_ROWS = 200
_FIVE_DECIMALS = dict.fromkeys(LONLAT_COLUMNS, st.column_config.NumberColumn(format="%.5f"))
_FIRST_DAY_SHOWN = date(2015, 12, 1)


def choose_source() -> None:
    """Draw a tab for each source of trips. Choosing a file starts a draft."""
    files = trip_files()
    draft = current_draft()
    upload, folder, new_york = st.tabs(["Upload a file", "Data folder", "New York taxis"])
    with upload, st.container(key="first_upload" if draft is None else "next_upload"):
        file_uploader("trips_upload", "Trip file", start_draft)
    with folder:
        widgets.select(
            "trips_offered",
            "File in the data folder",
            {path: label for label, path in files.items()},
            draft.source if draft and isinstance(draft.source, Path) else None,
            start_draft,
            placeholder="Choose a file" if files else "There are no trip files in it yet",
            help="Files put in the server's data/ folder appear here, and can be shared by link.",
        )
    with new_york:
        _new_york()


def file_uploader(
    name: str, label: str, on_upload: Callable[[Upload], None], also: tuple[str, ...] = ()
) -> None:
    """Draw an uploader for the file types that trips come in, and for the suffixes in `also`."""
    widgets.upload(
        name,
        label,
        on_upload,
        type=[*TRIP_SUFFIXES, *also],
        max_upload_size=limits.UPLOAD_BYTES // limits.MB,
        label_visibility="collapsed",
    )


def _new_york() -> None:
    """Draw the choice of a day and hours of New York's taxi trips, and the download button."""
    wanted = state.scratch().setdefault("new_york", {"day": _FIRST_DAY_SHOWN, "hours": (8, 9)})

    def download() -> None:
        work = partial(fetch_trips, wanted["day"], wanted["hours"])
        start_task("download", work, start_draft, "Downloading trips")

    left, right = st.columns([2, 3], gap="medium")
    with left:
        choose = partial(wanted.__setitem__, "day")
        days = FIRST_DAY, LAST_DAY
        widgets.day("new_york_day", "Day", wanted["day"], choose, days, format="YYYY-MM-DD")
    with right:
        choose = partial(wanted.__setitem__, "hours")
        widgets.slider(
            "new_york_hours", "Hours", wanted["hours"], choose, (0, 24), 1, format="%d:00"
        )
    st.caption("Real yellow cab trips from NYC Open Data. A busy hour has about 20,000.")
    icon = ":material/cloud_download:"
    widgets.button("download_trips", "Download these trips", download, icon=icon)


def what_works() -> None:
    """Explain what a trip file needs, with an example. It is shown until there is a file."""
    example = manhattan_morning(_EXAMPLE_ROWS).table.drop(columns="row")
    example[LONLAT_COLUMNS] = example[LONLAT_COLUMNS].round(5)
    st.subheader("What a file needs", anchor=False)
    st.markdown(
        "One row for each trip, saying where it starts and ends. Columns may have any names, "
        "and times and ids are optional. A synthetic example:"
    )
    st.dataframe(example.head(4), hide_index=True, column_config=_FIVE_DECIMALS)
    st.markdown(
        "- **Places** as longitude and latitude, projected x and y, points, lines or GPS tracks.\n"
        "- **Zones** by id or name, with a zone layer. Flow tables and matrices work too.\n"
        "- **Files** in CSV, Excel, Parquet, GeoJSON, GeoPackage or OMX, or a zipped shapefile, "
        f"of up to {limits.UPLOAD_BYTES // limits.MB} MB.\n"
        "- **Uploads stay private**: other visitors never see them."
    )
    with st.container(horizontal=True):
        download_csv("Download an example file", "synthetic_trips", lambda: example)
        widgets.button("no_trips_yet", "I have no trips yet", partial(views.show, views.MAKE))
