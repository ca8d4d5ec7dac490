"""Finding a file's coordinate system, by what a planner knows of it."""

from functools import lru_cache

import streamlit as st

from ridesharing_core.geography.crs import label_of
from ridesharing_core.geography.crs_search import Suggestion, find_crs
from ridesharing_core.geography.locations import city_near, place_in_words
from ridesharing_core.trips.preview import Preview
from ridesharing_core.ui import widgets
from ridesharing_core.ui.text import plain
from ridesharing_core.ui.trips.draft import Draft

_MAX_SHOWN = 5


def choose_crs(draft: Draft, shown: Preview) -> None:
    """Search for the file's coordinate system, and put the answer into `draft`."""

    def search(text: str) -> None:
        draft.search = text
        found = _suggestions(text, draft.middle)
        draft.answer(crs=found[0].code if len(found) == 1 else None)

    widgets.text(
        "trips_search",
        "Which coordinate system? Type its code or name, or the region, and press Enter",
        draft.search,
        search,
        placeholder="EPSG:2263, UTM 33N, Switzerland, Texas, Chicago…",
        max_chars=80,
        help="A GIS shows it in the layer's properties. "
        "A region is a country, state, province or very large city.",
    )
    if found := _suggestions(draft.search, draft.middle):
        names = {each.code: plain(f"{each.name} ({each.code})") for each in found}
        widgets.radio(
            "trips_crs",
            "Which of these is it?",
            names,
            draft.options.crs,
            draft.answerer("crs"),
            captions=[_whereabouts(each) for each in found],
            label_visibility="visible" if len(found) > 1 else "collapsed",
        )
    elif draft.search:
        st.caption("Nothing matches. Try the country or state in English, or the EPSG code.")
    elif shown.trips and (system := shown.trips.reading.get("source_crs")):
        st.caption(plain(f"Read as {label_of(system)}."))


@lru_cache(maxsize=64)
def _suggestions(text: str, middle: tuple[float, float] | None) -> list[Suggestion]:
    return find_crs(text, middle)[:_MAX_SHOWN]


def _whereabouts(suggestion: Suggestion) -> str:
    """Return a sentence on where a coordinate system would put the trips."""
    if suggestion.lonlat is None:
        return ""
    sentence = f"Puts the trips at {place_in_words(suggestion.lonlat)}"
    if city := city_near(suggestion.lonlat):
        sentence += f", near {city}"
    if not suggestion.fits:
        sentence += ", outside the area that it is meant for"
    return f"{sentence}."
