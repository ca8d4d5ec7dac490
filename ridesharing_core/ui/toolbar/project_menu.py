"""The menu of projects: name, open, save to a file, history and the bin."""

from datetime import UTC, datetime, timedelta
from functools import partial
from typing import Any

import streamlit as st

from ridesharing_core.plan.saving import SUFFIX
from ridesharing_core.plan.saving.project import Project
from ridesharing_core.plan.saving.projects import MB, Projects, own_limit
from ridesharing_core.plan.saving.work import save_work
from ridesharing_core.plan.scenarios import MAX_NAME_LENGTH
from ridesharing_core.render import formats
from ridesharing_core.ui import state, widgets
from ridesharing_core.ui.downloads import download, stem_of
from ridesharing_core.ui.session import plans, projects
from ridesharing_core.ui.session.autosave import Autosave, flush_all
from ridesharing_core.ui.session.saved_work import work_for_file
from ridesharing_core.ui.session.tab import current_tab
from ridesharing_core.ui.text import plain

_VIEWS = {"projects": "Projects", "history": "History", "bin": "Bin"}
_ROWS_AT_A_TIME = 20


def project_menu() -> None:
    """Draw the project's name, the buttons that start, save and open one, and the lists."""
    saver = current_tab().saver
    if saver is None:
        st.caption(
            "This server keeps no projects, so closing or reloading the tab ends your work. "
            "Save it to a file to keep it."
        )
    else:
        widgets.text(
            "project_name",
            "Project name",
            saver.name,
            projects.rename,
            max_chars=MAX_NAME_LENGTH,
            placeholder=state.inputs().trips.name,
        )
    with st.container(horizontal=True, gap="xsmall"):
        widgets.button("new_project", "New project", projects.new_project, icon=":material/add:")
        save_button("work")
    with st.container(key="open_file"):
        widgets.upload("open_work", f"Open a saved {SUFFIX} file", projects.open_file)
    tab = current_tab()
    if tab.left is not None and not tab.left.is_saved:
        widgets.button("go_back", plain(f"Back to “{tab.left.title}”"), tab.go_back)
    if saver is not None:
        _lists(saver)


def save_button(key: str) -> None:
    """Draw a button that saves the work to a file, as it is when the button is pressed."""
    tab = current_tab()

    def build() -> bytes:
        session = tab.session
        result = plans.result_on_this_thread(tab, session)
        return save_work(work_for_file(session, result, dict(tab.findings)))

    stem = ""
    if tab.saver and tab.saver.name:
        stem = formats.file_stem(tab.saver.name)
    if not stem:
        stem = stem_of(tab.session.inputs.trips)
    download("Save to a file", stem + SUFFIX, build, key, icon=":material/save:")


def _lists(saver: Autosave) -> None:
    """Draw the chosen list: the projects, this project's history, or the bin."""
    saver.flush()
    menu = state.scratch().setdefault("project_menu", {"view": "projects"})

    def show(view: str) -> None:
        menu.clear()
        menu["view"] = view

    widgets.segments("project_view", "Show", _VIEWS, menu["view"], show)
    with st.container(key="project_rows", gap=None):
        if menu["view"] == "history":
            _history(saver.project, menu)
        elif menu["view"] == "bin":
            _bin(saver.projects, menu)
        else:
            _projects(saver, menu)


def _row(key: str, title: str, detail: str) -> Any:
    """Draw a row of a list, and return the container for its buttons."""
    row = st.container(
        key=f"row_{key}", horizontal=True, vertical_alignment="center", gap="small", wrap=False
    )
    row.markdown(f"**{plain(title)}**  \n:small[:gray[{plain(detail)}]]", width="stretch")
    return row


def _described(project: Project) -> str:
    """Return a line that says what a project holds and when it was saved."""
    latest = project.latest()
    if latest is None:
        return ""
    parts = [latest.holds, _when(latest.saved)]
    if project.name:
        parts.insert(0, latest.trips)
    return " · ".join(part for part in parts if part)


def _when(unix_seconds: float) -> str:
    """Return a moment in words, in the browser's time zone."""
    offset = timedelta(minutes=st.context.timezone_offset or 0)
    moment = datetime.fromtimestamp(unix_seconds, UTC) - offset
    return f"{moment.day} {moment:%b %Y, %H:%M}"


def _offer_more(menu: dict[str, Any]) -> None:
    rows = menu.get("rows", _ROWS_AT_A_TIME) + _ROWS_AT_A_TIME
    widgets.button("more_rows", "Show more", partial(menu.update, rows=rows), type="tertiary")


def _projects(saver: Autosave, menu: dict[str, Any]) -> None:
    """List the projects, starting with the one that was used last."""
    # One that was just deleted keeps its row, or a second click would hit the next.
    deleted = menu.setdefault("deleted", set())
    binned = [each for each in saver.projects.all(in_bin=True) if each.id in deleted]
    listed = sorted([*saver.projects.all(), *binned], key=lambda each: -each.last_used)

    def delete(project: Project) -> None:
        deleted.add(project.id)
        projects.move_to_bin(project)

    rows = menu.get("rows", _ROWS_AT_A_TIME)
    if not listed:
        st.caption("Nothing to keep yet. Name it, load trips or change a setting, and it is saved.")
    for project in listed[:rows]:
        with _row(project.id, project.title, _described(project)):
            if project.is_in_bin:
                widgets.button(f"restore_{project.id}", "Restore", project.restore_from_bin)
                st.caption("In the bin", width="content")
                continue
            if saver.project is not None and project.folder == saver.project.folder:
                st.caption("This one", width="content")
            else:
                widgets.button(
                    f"open_{project.id}", "Open", partial(projects.open_project, project)
                )
            to_bin = partial(delete, project)
            widgets.button(f"bin_{project.id}", "Delete", to_bin, type="tertiary")
    if len(listed) > rows:
        _offer_more(menu)
    if saver.projects.is_for_one_browser:
        owner = "Only this browser can see them, and it loses them if its cookies are cleared."
    else:
        owner = "They are kept on this computer, for any browser."
    size = saver.projects.size() / MB
    st.caption(f"Changes are saved as you go: {size:,.1f} of {own_limit() / MB:,g} MB. {owner}")


def _history(project: Project | None, menu: dict[str, Any]) -> None:
    rows = menu.get("rows", _ROWS_AT_A_TIME)
    revisions = project.history(rows + 1) if project else []
    if project is None or not revisions:
        st.caption("Each change will be listed here, and you can go back to any of them.")
        return
    for place, revision in enumerate(revisions[:rows]):
        when = _when(revision.saved)
        detail = " · ".join(part for part in (when, revision.holds) if part)
        with _row(revision.file.stem, revision.change or "Saved", detail):
            if place == 0:
                st.caption("Latest", width="content")
            else:
                go_back = partial(projects.go_back_to, project, revision, when)
                widgets.button(f"revision_{revision.file.stem}", "Go back", go_back)
    if len(revisions) > rows:
        _offer_more(menu)


def _bin(owned: Projects, menu: dict[str, Any]) -> None:
    """List the deleted projects, with a button that empties the bin after asking again."""
    listed = owned.all(in_bin=True)
    if not listed:
        st.caption("The bin is empty. A deleted project stays here until you empty it.")
        return
    for project in listed:
        with _row(project.id, project.title, _described(project)):
            widgets.button(f"restore_{project.id}", "Restore", project.restore_from_bin)

    def empty() -> None:
        menu["is_asked"] = False
        # Only those that were listed: another tab may have deleted more since.
        for project in listed:
            flush_all(project.folder)
        owned.delete_for_good(listed)

    with st.container(horizontal=True, vertical_alignment="center", key="empty_bin_row"):
        if menu.get("is_asked"):
            st.markdown(
                f"Delete {formats.count(len(listed), 'project')} for good?", width="stretch"
            )
            widgets.button("delete_for_good", "Delete for good", empty)
            widgets.button("keep_bin", "Keep", partial(menu.update, is_asked=False), type="primary")
        else:
            widgets.button("empty_bin", "Empty the bin", partial(menu.update, is_asked=True))
