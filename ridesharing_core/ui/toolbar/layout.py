"""The three menus. Each is drawn only while it is open, so that none slows a slider."""

from collections.abc import Callable

import streamlit as st

from ridesharing_core.ui import state
from ridesharing_core.ui.frame import reporting_errors
from ridesharing_core.ui.session.tab import current_tab
from ridesharing_core.ui.text import plain

OPEN_PROJECTS = "open_projects"
"""Set in a tab's scratch to have the menu of projects open on the next page."""

_TITLE = "menu_title"
_LONGEST_TITLE = 22


def show_toolbar() -> None:
    """Draw the menus of projects, Share and Export."""
    tab = current_tab()
    title = tab.title if tab.is_edited else "Projects"
    if len(title) > _LONGEST_TITLE:
        title = f"{title[: _LONGEST_TITLE - 1]}…"
    # Another project is another menu, which starts closed.
    project_key = f"menu_project_{tab.moves}"
    # A new label makes a new menu too, but naming the project must not close it.
    is_renamed = state.scratch().get(_TITLE, title) != title
    is_asked_for = state.scratch().pop(OPEN_PROJECTS, False)
    if is_asked_for or (is_renamed and st.session_state.get(project_key)):
        st.session_state[project_key] = True
    state.scratch()[_TITLE] = title
    if not st.session_state.get(project_key):
        # Closing the menu forgets its view, and any question that was left unanswered.
        state.scratch().pop("project_menu", None)
    _menu(project_key, plain(title), ":material/folder:", 540, _project_menu)
    _menu("menu_share", "Share", ":material/link:", 400, _share_menu)
    _menu("menu_export", "Export", ":material/download:", 440, _export_menu)


def _menu(key: str, label: str, icon: str, width: int, draw: Callable[[], None]) -> None:
    """Draw a menu's button, and call `draw` for its content only while it is open."""
    menu = st.popover(label, icon=icon, key=key, on_change="rerun")
    if menu.open:
        with menu, st.container(width=width, key=f"inside_{key}"), reporting_errors():
            draw()


# The menus load the report's and the files' libraries, so each is imported when it is opened.


def _project_menu() -> None:
    from ridesharing_core.ui.toolbar.project_menu import project_menu

    project_menu()


def _share_menu() -> None:
    from ridesharing_core.ui.toolbar.share_menu import share_menu

    share_menu()


def _export_menu() -> None:
    from ridesharing_core.ui.toolbar.export_menu import export_menu

    export_menu()
