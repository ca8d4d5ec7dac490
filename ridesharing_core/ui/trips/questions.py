"""A control for each reading option. Those in doubt stand on top, and the rest one level down."""

from collections.abc import Callable, Mapping
from datetime import time, timedelta
from functools import partial
from pathlib import Path
from typing import Any
from zoneinfo import available_timezones

import streamlit as st

from ridesharing_core.datasets.nyc_open_data import fetch_zones
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.trips import limits
from ridesharing_core.trips.folders import STREET_SUFFIXES, zone_files
from ridesharing_core.trips.formats.decoding import ENCODINGS
from ridesharing_core.trips.preview import Preview
from ridesharing_core.trips.profiles import OWN_TABLE, PROFILES, read_shape
from ridesharing_core.trips.read_options import TIME_UNITS, Upload
from ridesharing_core.ui import widgets
from ridesharing_core.ui.jobs import start_task
from ridesharing_core.ui.numbers import number_field
from ridesharing_core.ui.text import plain
from ridesharing_core.ui.trips.crs_picker import choose_crs
from ridesharing_core.ui.trips.draft import MANY_RIDERS, Draft
from ridesharing_core.ui.trips.source_picker import file_uploader

_GUESSED = "Worked out from the file"
_UNANSWERED = ""
_QUARTER_HOURS = [time(hour, minute) for hour in range(24) for minute in (0, 15, 30, 45)]


def ask(draft: Draft, shown: Preview) -> None:
    """Draw a question for each option that reading lacked, or had to guess."""
    if shown.lacking:
        draft.asked[shown.lacking] = shown.problem or ""
    for option, control in _CONTROLS.items():
        # A control that moves to another place is built anew, and drops a click under way.
        place = st.container()
        if option in draft.asked:
            with place.container(border=True, key=f"trips_question_{option}"):
                notice = st.container()
                if option == shown.lacking or option in shown.questions:
                    notice.warning(plain(draft.asked[option]), icon=":material/help:")
                control(draft, shown)


def other_options(draft: Draft, shown: Preview) -> None:
    """Draw the reading options that apply to this file and that were not asked about."""
    reading = shown.trips.reading if shown.trips else {}
    applies = {
        "sheet": len(shown.sheets) > 1,
        "zones": "origin_zone" in shown.columns or draft.layout == "zones",
        "zone_column": bool(shown.zone_columns),
        "day_first": bool(draft.days),
        "time_unit": bool(reading.get("time_unit") or draft.options.time_unit),
        "timezone": bool(draft.days or reading.get("has_utc_offset") or draft.options.timezone),
        "transpose": shown.is_matrix,
    }
    with st.expander("Coordinate system, date order, sample, encoding", icon=":material/tune:"):
        for option, control in _CONTROLS.items():
            if option not in draft.asked and applies.get(option, True):
                control(draft, shown)


def choose_span(draft: Draft) -> None:
    """Ask which days and hours of departure to keep, and put the answer into `draft`."""

    def change(part: str, value: object) -> None:
        draft.span = draft.span | {part: value}
        draft.answer(start=moment("start"), end=moment("end"))

    def moment(side: str) -> str | None:
        parts = [draft.span.get(f"{side}_day"), draft.span.get(f"{side}_time")]
        return " ".join(str(part) for part in parts if part) or None

    def pick(part: str, label: str, unlimited: str, labels: Mapping[Any, str]) -> None:
        choose = partial(change, part)
        shown = draft.span.get(part, _UNANSWERED)
        widgets.select(f"trips_{part}", label, {_UNANSWERED: unlimited, **labels}, shown, choose)

    days = {day: f"{day:%a} {day}" for day in draft.days}
    times = {each: f"{each:%H:%M}" for each in _QUARTER_HOURS}
    is_open = len(draft.days) > 1 or draft.is_large
    with st.expander("Days and hours to keep", is_open, icon=":material/schedule:"):
        ends = [("start", "From", "The first"), ("end", "Until", "The last")]
        for (end, label, unlimited), place in zip(ends, st.columns(2), strict=True):
            with place:
                if len(days) > 1:
                    pick(f"{end}_day", f"{label} day", unlimited, days)
                pick(f"{end}_time", f"{label} time", "Any", times)
        widgets.checkbox(
            "trips_overlay_days",
            "Combine all days into one, by time of day",
            draft.options.overlay_days,
            draft.answerer("overlay_days"),
            help="Makes one full day from a thin sample of many. It overstates any real day.",
        )


def choose_spread(draft: Draft) -> None:
    """Offer random departures within a period, for a file that has none."""

    def change(hours: tuple[time, time], is_on: bool) -> None:
        draft.hours = hours
        draft.answer(spread="{:%H:%M}-{:%H:%M}".format(*hours) if is_on else None)
        if not is_on:
            draft.answer(profile=None)

    def choose_shape(key: str) -> None:
        draft.answer(profile=None if key == "flat" else key)

    def take_table(table: Upload) -> None:
        draft.answer(profile=read_shape(table))

    is_on = draft.options.spread is not None
    with st.container(border=True):
        widgets.checkbox(
            "trips_spread",
            "Spread departures over a period (synthetic times)",
            is_on,
            lambda is_on: change(draft.hours, is_on),
            help="Each rider leaves at a random time in it. Without times, any riders may share.",
        )
        if is_on:
            widgets.slider(
                "trips_hours",
                "Period",
                draft.hours,
                lambda hours: change(hours, True),
                (_QUARTER_HOURS[0], _QUARTER_HOURS[-1]),
                timedelta(minutes=15),
                format="HH:mm",
                label_visibility="collapsed",
            )
            shapes: dict[Any, str] = {key: profile.label for key, profile in PROFILES.items()}
            shape = draft.options.profile or "flat"
            shapes.setdefault(shape, OWN_TABLE)
            widgets.select("trips_profile", "Shape of the day", shapes, shape, choose_shape)
            with st.expander("Or a table of hour and trips"):
                file_uploader("trips_profile_table", "Table of hours", take_table)


def _sample(draft: Draft, shown: Preview) -> None:
    def take(riders: float | None) -> None:
        if riders is not None and not (riders.is_integer() and 1 <= riders <= limits.FLOW_RIDERS):
            raise RidesharingError(f"A sample has from 1 to {limits.FLOW_RIDERS:,} riders.")
        draft.answer(sample=None if riders is None else int(riders))

    number_field(
        "trips_sample",
        "Riders to plan (a random sample)",
        draft.options.sample,
        take,
        placeholder="All riders",
        help="A sample shares less than the whole would, so it understates the saving.",
    )
    if shown.lacking == "sample":
        take_many = partial(draft.answer, sample=MANY_RIDERS)
        widgets.button("trips_take_sample", f"Take {MANY_RIDERS:,}", take_many)


def _pick(
    draft: Draft,
    option: str,
    label: str,
    choices: Mapping[str, str],
    answer: Callable[[str | None], None] | None = None,
) -> None:
    """Draw a list of choices for a reading option, which starts with leaving it to the reader."""
    take = answer or draft.answerer(option)
    widgets.select(
        f"trips_{option}",
        label,
        {_UNANSWERED: _GUESSED, **choices},
        getattr(draft.options, option) or _UNANSWERED,
        lambda choice: take(choice or None),
    )


def _either(draft: Draft, option: str, label: str, choices: Mapping[bool, str]) -> None:
    """Draw the two answers to a reading option that is true or false."""
    answer = getattr(draft.options, option)
    take = draft.answerer(option)
    widgets.radio(f"trips_{option}", label, choices, answer, take, horizontal=True)


def _sheet(draft: Draft, shown: Preview) -> None:
    def choose(sheet: str | None) -> None:
        draft.layout = None
        draft.answer(sheet=sheet, columns={}, transpose=None)

    names = list(shown.sheets)
    if not names and draft.options.sheet:
        names = [draft.options.sheet]
    label = "Which sheet, layer or matrix holds the trips?"
    _pick(draft, "sheet", label, {name: name for name in names}, choose)


def _zones(draft: Draft, shown: Preview) -> None:
    """Draw the choice of a zone file: an upload, one in the data folder, or New York's."""

    def use(zones: Path | Upload) -> None:
        draft.answer(zones=zones, zone_column=None)

    zones = draft.options.zones
    st.markdown("**Where are the zones?** Add areas, a table of stations or nodes, or streets.")
    file_uploader("trips_zone_upload", "Zone file", use, STREET_SUFFIXES)
    if files := zone_files():
        widgets.select(
            "trips_zone_offered",
            "Or a file in the data folder",
            {path: label for label, path in files.items()},
            zones if isinstance(zones, Path) else None,
            use,
        )
    widgets.button(
        "download_zones",
        "Download New York's taxi zones",
        partial(start_task, "download", fetch_zones, use, "Downloading taxi zones"),
        icon=":material/cloud_download:",
    )
    if isinstance(zones, Path | Upload):
        st.caption(plain(f"Using {zones.name}."))


def _zone_column(draft: Draft, shown: Preview) -> None:
    label = "Which column of the zone file holds the ids or names?"
    _pick(draft, "zone_column", label, {name: name for name in shown.zone_columns})


def _transpose(draft: Draft, shown: Preview) -> None:
    choices = {False: "Down the side", True: "Across the top"}
    _either(draft, "transpose", "Where are the matrix's origins?", choices)


def _swap_lat_lon(draft: Draft, shown: Preview) -> None:
    choices = {True: "Yes, exchange them", False: "No, keep them"}
    _either(draft, "swap_lat_lon", "Are latitude and longitude swapped?", choices)


def _day_first(draft: Draft, shown: Preview) -> None:
    _either(draft, "day_first", "Which date is 01/02?", {True: "1 February", False: "2 January"})


def _time_unit(draft: Draft, shown: Preview) -> None:
    _pick(draft, "time_unit", "What are the times?", TIME_UNITS)


def _timezone(draft: Draft, shown: Preview) -> None:
    names = [name for name in sorted(available_timezones()) if "/" in name or name == "UTC"]
    _pick(draft, "timezone", "Which time zone is the local one?", {name: name for name in names})


def _encoding(draft: Draft, shown: Preview) -> None:
    _pick(draft, "encoding", "Text encoding", ENCODINGS)


_CONTROLS: dict[str, Callable[[Draft, Preview], None]] = {
    "sheet": _sheet,
    "zones": _zones,
    "zone_column": _zone_column,
    "transpose": _transpose,
    "sample": _sample,
    "crs": choose_crs,
    "swap_lat_lon": _swap_lat_lon,
    "day_first": _day_first,
    "time_unit": _time_unit,
    "timezone": _timezone,
    "encoding": _encoding,
}
"""What draws each reading option, in the order in which they stand on the page."""
