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
_ICON = Path(__file__).with_name("icon.svg").read_text(encoding="utf-8")
_LOGO = Path(__file__).with_name("logo.svg").read_text(encoding="utf-8")
_SIDEBAR_PIXELS = 290


def page_file(name: str) -> Path:
    """Return a page's script, as `st.switch_page` and `st.page_link` take it."""
    return HOME / "pages" / f"{name}.py"


def _navigation() -> Any:
    """Declare the pages to Streamlit, and return the one that the address names."""
    preload.take_short_turns()
    # Without an icon of our own, the browser would fetch the page's from Google.
    st.set_page_config(page_icon=_ICON, layout="wide", initial_sidebar_state=_SIDEBAR_PIXELS)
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
    """Run the page that the address names, once the preload has got far enough for it."""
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
    """Start the run again through app.py, if Streamlit has run a page's script without it.

    That happens when a server's first visit is to a page other than Explore.
    """
    if not st.session_state.get(_ROUTED):
        st.session_state[_ROUTED] = True
        _navigation()
        st.rerun()
