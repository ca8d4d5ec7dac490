"""What reading gave: the riders on a map, the rows left out, and the file's first rows."""

from functools import partial
from pathlib import Path

import numpy as np
import streamlit as st

from ridesharing_core.demand.generator import demand_of
from ridesharing_core.geography.crs import label_of
from ridesharing_core.plan.inputs import Inputs
from ridesharing_core.render import formats, palette
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.trips.folders import trip_files
from ridesharing_core.trips.observed_times import straight_metres
from ridesharing_core.trips.preview import Preview, preview
from ridesharing_core.trips.read_options import ReadOptions
from ridesharing_core.trips.trips import Trips
from ridesharing_core.ui import state, widgets
from ridesharing_core.ui.downloads import download_csv
from ridesharing_core.ui.map.component import trips_map
from ridesharing_core.ui.session import loading, sources
from ridesharing_core.ui.session.tab import current_tab
from ridesharing_core.ui.text import plain, plain_message
from ridesharing_core.ui.trips import views
from ridesharing_core.ui.trips.draft import MANY_RIDERS, Draft
from ridesharing_core.ui.trips.recipe_draft import current_recipe

_TINT = {"background-color": f"{palette.ACCENT}18"}
_MAX_ROWS_NAMED = 5
_NEXT_STEPS = {
    "crs": "Say which coordinate system the file uses, and the trips will appear here on a map.",
    "zones": "Add the zones, and the trips will appear here on a map.",
    "sample": "There are too many riders. Take a sample, and it will appear here on a map.",
    "zone_column": "Add the zone file that these trips refer to.",
}


def show_outcome(draft: Draft, shown: Preview) -> None:
    """Draw the trips that reading gave, or what it still needs, above the file's first rows."""
    with st.container():
        if shown.trips:
            _riders(draft, shown, shown.trips)
        else:
            st.subheader(plain(draft.source.name), anchor=False)
            if step := _NEXT_STEPS.get(shown.lacking or ""):
                st.info(step, icon=":material/map:")
            else:
                problem = shown.problem or "There are no rows in this file. Choose another."
                st.error(plain_message(problem), icon=":material/error:")
    if len(shown.first_rows):
        _first_rows(shown)


def offer_to_make_trips(draft: Draft, shown: Preview) -> None:
    """Offer to make trips from a layer of people that was given as a trip file."""

    def make() -> None:
        current_recipe().read_zones(draft.source)
        current_tab().draft = None
        views.show(views.MAKE)

    st.subheader(plain(draft.source.name), anchor=False)
    st.info(plain(shown.problem or ""), icon=":material/groups:")
    widgets.button("make_from_people", "Make trips from it", make, type="primary")
    _first_rows(shown)


def show_loaded(trips: Trips) -> None:
    """Draw the planner's own trips that are in use, as after a reload."""
    st.subheader(plain(f"In use: {trips.name}"), anchor=False)
    st.markdown(plain(trips.statement or ""))
    if demand_of(trips) is not None:
        widgets.button("change_recipe", "Change these trips", partial(views.show, views.MAKE))
    _key_figures(trips)
    trips_map(trips, "preview", 360)
    if len(trips.rejected):
        _rejected(trips)
    if trips.notes:
        st.info("\n".join(f"- {plain_message(note)}" for note in trips.notes))


def _riders(draft: Draft, shown: Preview, trips: Trips) -> None:
    """Draw the trips that were read, with the button that plans them."""
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader(plain(trips.name), anchor=False, width="stretch")
        widgets.button(
            "plan_trips",
            "Plan these trips",
            partial(_adopt, draft),
            type="primary",
            icon=":material/arrow_forward:",
        )
    st.markdown(plain(trips.statement or ""))
    _key_figures(trips)
    with st.container():
        if len(trips) > MANY_RIDERS:
            if "departure" in shown.columns:
                advice = "Keep a few hours, on the left."
            else:
                advice = "A sample can be taken, on the left."
            st.warning(f"With so many riders, each change of a setting takes a while. {advice}")
    with st.container(gap="xsmall"):
        trips_map(trips, "preview", 360)
        st.caption(f"Distances are measured in {plain(label_of(trips.crs))}.")
    if len(trips.rejected):
        _rejected(trips)
    if shown.notes:
        st.info("\n".join(f"- {plain_message(note)}" for note in shown.notes))


def _key_figures(trips: Trips) -> None:
    figures = {
        "Trips read": formats.count(len(trips)),
        "Rows rejected": formats.count(len(trips.rejected)),
    }
    if len(trips):
        median = float(np.median(straight_metres(trips)))
        figures["Median trip, straight line"] = formats.distance(median, state.display().miles)
    cells = (
        f"<div><dt>{name}</dt><dd><b>{figures[name]}</b></dd><dd></dd></div>" for name in figures
    )
    st.html(f"<dl class='key-figures'>{''.join(cells)}</dl>")


def _adopt(draft: Draft) -> None:
    """Make the draft's trips the session's, and go to Explore.

    They are read again if an answer was given just before the click.
    """
    source = draft.source
    options = draft.options
    labels = {path: label for label, path in trip_files().items()}

    def read() -> Inputs:
        # A file of the data folder that needed no answers is one that links can lead to.
        if isinstance(source, Path) and source in labels and options == ReadOptions():
            return sources.load(labels[source])
        found = draft.known(options) or preview(source, options)
        if not found.trips:
            raise RidesharingError(found.problem or "These answers leave no trips to plan.")
        return Inputs(found.trips)

    loading.use_trips(read, f"Reading {source.name}", then_show="explore")


def _rejected(trips: Trips) -> None:
    """Draw the reasons for which rows were rejected, each with its first row numbers."""
    with st.container(border=True):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(
                f"**{formats.count(len(trips.rejected), 'row')} rejected**", width="stretch"
            )
            download_csv("Download their row numbers", "rejected", lambda: trips.rejected)
        lines = []
        for reason, rows in trips.rejected.groupby("reason")["row"]:
            numbers = ", ".join(map(str, rows.head(_MAX_ROWS_NAMED)))
            if len(rows) > _MAX_ROWS_NAMED:
                numbers += ", …"
            where = f"row {numbers}" if len(rows) == 1 else f"rows {numbers}"
            lines.append(
                f"- {reason.capitalize()}: **{formats.count(len(rows))}** :gray[({where})]"
            )
        st.markdown("\n".join(lines))


def _first_rows(shown: Preview) -> None:
    """Draw the file's first rows. The columns in use come first, and are tinted."""
    used = list(dict.fromkeys(shown.columns.values()))
    rows = shown.first_rows[[*used, *(name for name in shown.first_rows if name not in used)]]
    tinted = rows.rename_axis("Row").style.set_properties(used, **_TINT)
    title = "**The matrix's first cells**" if shown.is_matrix else "**The file's first rows**"
    if used:
        title += " :gray[· columns in use are tinted]"
    st.markdown(title)
    st.dataframe(tinted, height=250)
