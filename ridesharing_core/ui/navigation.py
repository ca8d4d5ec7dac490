"""The pages, and the bar that leads to them."""

from pathlib import Path
from typing import Any

import streamlit as st

from ridesharing_core.support.priority import taking_a_turn
from ridesharing_core.ui import preload
from ridesharing_core.ui.home import HOME
from ridesharing_core.ui.map.scripts import load_map_early

PAGES = {
    "explore": ("Explore", ":material/map:"),
    "trips": ("Trips", ":material/upload_file:"),
    "fares": ("Fares", ":material/balance:"),
    "vehicles": ("Vehicles", ":material/airport_shuttle:"),
    "places": ("Places", ":material/location_on:"),
    "compare": ("Compare", ":material/compare:"),
    "paper": ("Paper", ":material/science:"),
}
EARLIER_ADDRESSES = ("projects", "scenarios", "services", "studies")
"""Pages of earlier releases. Each leads on to where its content is now."""

_ROUTED = "navigation_routed"
_ICON, _LOGO = (
    Path(__file__).with_name(name).read_text(encoding="utf-8") for name in ("icon.svg", "logo.svg")
)


def page_file(name: str) -> Path:
    """What `st.switch_page` and `st.page_link` take."""
    return HOME / "pages" / f"{name}.py"


def _navigation() -> Any:
    preload.take_short_turns()
    # Without an icon of our own, the browser would fetch the page's from Google.
    st.set_page_config(page_icon=_ICON, layout="wide", initial_sidebar_state=290)
    st.logo(_LOGO, icon_image=_ICON)
    pages = [
        st.Page(page_file(name), title=title, icon=icon, url_path=name, default=name == "explore")
        for name, (title, icon) in PAGES.items()
    ]
    pages += [
        st.Page(page_file(name), url_path=name, visibility="hidden") for name in EARLIER_ADDRESSES
    ]
    return st.navigation(pages, position="top")


def run_page() -> None:
    page = _navigation()
    st.session_state[_ROUTED] = True
    is_home = page.title == PAGES["explore"][0]
    ready = preload.page_loaded if is_home else preload.finished
    with st.container(key="starting"):
        if is_home:
            load_map_early()
        if not ready.is_set():
            waiting = st.caption("Starting…")
            ready.wait()
            waiting.empty()
    with taking_a_turn(), preload.loading():
        page.run()


def ensure_routed() -> None:
    """On a cold link Streamlit runs a file of pages/ without app.py: start again through it."""
    if not st.session_state.get(_ROUTED):
        st.session_state[_ROUTED] = True
        _navigation()
        st.rerun()
