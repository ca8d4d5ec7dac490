"""The guess of which column is which, open to correction."""

from collections.abc import Mapping, Sequence
from functools import partial

import streamlit as st

from ridesharing_core.support.notes import quoted
from ridesharing_core.trips.columns.roles import (
    END_ROLES,
    LAYOUTS,
    ON_DEMAND_ROLES,
    ROLES,
    layout_of,
)
from ridesharing_core.trips.preview import Preview
from ridesharing_core.ui import widgets
from ridesharing_core.ui.text import plain
from ridesharing_core.ui.trips.draft import Draft

_LAYOUT_LABELS = {
    "coordinates": "Four numbers",
    "points": "Two points",
    "line": "A line",
    "zones": "Zones",
}
_RARE_ROLES = ("date", "minute", "month", "year", "max_walk", "booked", "trip_type")
_NO_COLUMN = ""
_HELP = {
    "departure": "With none, there is no window: any riders may share.",
    "date": "Only where the date, or the day's number, has a column of its own.",
    "rider_id": "With none, riders go by their row numbers.",
    "count": "For a table of flows, in which one row stands for several riders: the total, one "
    "mode, or a survey's weight.",
    "party": "People who travel together. Each takes a seat once parties are turned on.",
    "booked": "When the trip was asked for, which is not when it leaves.",
    "trip_type": "Rows of a type without a rider, such as “empty”, are set aside and counted.",
    "max_walk": "An empty cell means no cap of the rider's own, and 0 means door to door.",
    "wheelchair": "A row with any mark, such as yes or 1, takes a wheelchair space at the door.",
    "arrive_by": "Such a rider leaves at the latest time that still ensures it.",
    "other_cost": "Where riders may decline: the money that they compare, in place of a taxi's.",
    "other_minutes": "Where riders may decline: the time that they compare, in place of a taxi's.",
    "value_of_time": "Where riders may decline: the money that they would give to save an hour.",
    "sharing_factor": "Where riders may decline: 1.2 makes time in the vehicle count a fifth more.",
}


def ask_about_columns(draft: Draft, shown: Preview) -> None:
    """Ask about the columns that were in doubt, and about likely ones that were left unused."""
    if question := shown.questions.get("columns"):
        with st.container(border=True, key="trips_question_columns"):
            st.warning(
                plain(f"{question} Is that right? If not, change it below."), icon=":material/help:"
            )
            widgets.button("trips_confirm", "Yes, that is right", partial(_confirm, draft, shown))
    for offer in shown.offers:
        with st.container(border=True, key=f"trips_offer_{offer.role}"):
            st.warning(plain(f"{offer.taken} Use it after all?"), icon=":material/help:")
            with st.container(horizontal=True):
                label = plain(f"Yes, use {quoted(offer.column)}")
                use = partial(_set_columns, draft, {offer.role: offer.column})
                widgets.button(f"trips_use_{offer.role}", label, use)
                leave = partial(_set_columns, draft, {offer.role: None})
                widgets.button(f"trips_leave_{offer.role}", "No", leave)


def choose_columns(draft: Draft, shown: Preview) -> None:
    """Draw a picker for each role that a column can have."""
    layout = draft.layout or layout_of(shown.columns) or "coordinates"
    st.subheader("Columns", anchor=False)
    widgets.segments(
        "trips_layout",
        "Starts and ends are given as",
        {key: _LAYOUT_LABELS[key] for key in LAYOUTS},
        layout,
        partial(_choose_layout, draft),
        label_visibility="visible",
    )
    _pickers(draft, shown, LAYOUTS[layout])
    _pickers(draft, shown, ("departure", "rider_id", "count", "party"))
    is_open = any(role in shown.columns for role in _RARE_ROLES)
    with st.expander(
        "Parts of the time, own walk caps, bookings", is_open, icon=":material/view_column:"
    ):
        _pickers(draft, shown, _RARE_ROLES)
    is_open = any(role in shown.columns for role in ON_DEMAND_ROLES)
    with st.expander("For a service on demand", is_open, icon=":material/airport_shuttle:"):
        _pickers(draft, shown, ON_DEMAND_ROLES)


def _pickers(draft: Draft, shown: Preview, roles: Sequence[str]) -> None:
    """Draw the pickers of some roles, two to a row."""
    for first in range(0, len(roles), 2):
        for place, role in zip(st.columns(2), roles[first : first + 2], strict=False):
            with place:
                _picker(draft, shown, role)


def _picker(draft: Draft, shown: Preview, role: str) -> None:
    def choose(name: str) -> None:
        columns = {**draft.options.columns, role: name or None}
        if role in END_ROLES:
            # The other ends stay as shown, except that one whose column is taken gets the free one.
            for other in next(roles for roles in LAYOUTS.values() if role in roles):
                if other != role and other in shown.columns:
                    is_taken = shown.columns[other] == name
                    columns[other] = shown.columns.get(role) if is_taken else shown.columns[other]
        draft.answer(columns=columns)

    labels = {_NO_COLUMN: "Choose a column" if role in END_ROLES else "None"}
    labels |= {name: name for name in shown.first_rows}
    column = shown.columns.get(role, _NO_COLUMN)
    widgets.select(
        f"trips_column_{role}", ROLES[role], labels, column, choose, help=_HELP.get(role)
    )


def _choose_layout(draft: Draft, layout: str) -> None:
    """Take another way of giving starts and ends, and clear the columns that it does not use."""
    draft.layout = layout
    others = {role: name for role, name in draft.options.columns.items() if role not in END_ROLES}
    draft.answer(columns=others | {role: None for role in END_ROLES if role not in LAYOUTS[layout]})


def _set_columns(draft: Draft, columns: Mapping[str, str | None]) -> None:
    draft.answer(columns={**draft.options.columns, **columns})


def _confirm(draft: Draft, shown: Preview) -> None:
    """Take the guessed columns as the planner's answer."""
    # Naming the party column would reject its faulty rows, which nobody was asked about.
    found = {role: name for role, name in shown.columns.items() if role != "party"}
    if "departure" in found:
        _set_columns(draft, {"date": None, **found})
    else:
        _set_columns(draft, found)
