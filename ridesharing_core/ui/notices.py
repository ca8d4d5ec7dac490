"""Telling the planner of a move to another project, of a refusal, and of work that is not saved."""

from collections.abc import Callable, Sequence
from functools import partial

import streamlit as st

from ridesharing_core.ui import widgets
from ridesharing_core.ui.session import projects
from ridesharing_core.ui.session.tab import Notice, current_tab
from ridesharing_core.ui.text import plain, plain_message

_PATIENCE_SECONDS = 1.0


def show_notices() -> None:
    """Draw the tab's notices and toasts.

    A notice stays until it is closed, but plain news is dropped when the planner leaves the page
    that first showed it.
    """
    tab = current_tab()
    page = tab.scratch[widgets.PAGE]
    first_shown_on = tab.scratch.setdefault("notice_pages", {})
    tab.notices = [
        each
        for each in tab.notices
        if first_shown_on.setdefault(each, page) == page or each.is_warning or each.is_lasting
    ]
    tab.scratch["notice_pages"] = dict.fromkeys(tab.notices, page)
    for notice in tab.notices:
        close = partial(_close, notice)
        _banner(
            str(id(notice)), plain_message(notice.text), notice.is_warning, notice.offers, close
        )
    with st.container(key="toasts"):
        while tab.toasts:
            st.toast(plain_message(tab.toasts[0]))
            del tab.toasts[0]


def _close(notice: Notice) -> None:
    tab = current_tab()
    tab.notices = [each for each in tab.notices if each is not notice]


def warn_if_unsaved() -> None:
    """Draw a warning if the project's latest changes are not being saved.

    Call it once the page is drawn. It waits briefly for new trips or scenarios to be written, but
    never for a slider's move.
    """
    saver = current_tab().saver
    if saver is None or saver.project is None:
        return
    saver.wait_for_urgent_edit(_PATIENCE_SECONDS)
    if saver.is_deleted:
        text = "**This project has been deleted, so changes here are not saved.**"
        _banner("unsaved", text, True, [("Keep as a new project", projects.keep_as_new_project)])
    elif saver.problem:
        text = (
            f"**Your latest changes are not saved.** {plain(saver.problem)} Until then, "
            "**Save to a file** keeps them."
        )
        _banner("unsaved", text, True, [("Try again", saver.flush)])
    elif saver.project.is_in_bin:
        text = "**This project is in the bin.** Changes are saved there until the bin is emptied."
        _banner("unsaved", text, True, [("Restore it", saver.project.restore_from_bin)])
    elif saver.is_superseded:
        text = "**This project has been changed in another tab.** A change here starts a copy."
        show_latest = partial(projects.open_project, saver.project)
        _banner("unsaved", text, True, [("Show the latest", show_latest)])


def _banner(
    name: str,
    markdown: str,
    is_warning: bool,
    offers: Sequence[tuple[str, Callable[[], None]]],
    close: Callable[[], None] | None = None,
) -> None:
    """Draw one notice, with a button for each offer."""
    kind = "warning" if is_warning else "news"
    with st.container(
        key=f"notice_{kind}_{name}", horizontal=True, vertical_alignment="center", gap="small"
    ):
        st.markdown(markdown, width="stretch")
        for place, (label, act) in enumerate(offers):
            widgets.button(f"notice_offer_{place}_{name}", plain(label), act, type="tertiary")
        if close is not None:
            widgets.button(f"notice_close_{name}", "Close", close, type="tertiary")
