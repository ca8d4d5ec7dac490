"""Moving between projects: on arrival, and by the planner's choice."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import PurePath
from typing import Any

from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.saving.project import Project, Revision
from ridesharing_core.plan.saving.projects import Projects
from ridesharing_core.plan.saving.work import open_work
from ridesharing_core.plan.scenarios import MAX_NAME_LENGTH
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.progress import Progress
from ridesharing_core.trips.read_options import Upload
from ridesharing_core.ui.jobs import start_task
from ridesharing_core.ui.session import link, sources
from ridesharing_core.ui.session.autosave import Autosave, flush_all
from ridesharing_core.ui.session.model import Session
from ridesharing_core.ui.session.saved_work import read_choices, session_of
from ridesharing_core.ui.session.settings import PLACE_SETTINGS, read_spelled
from ridesharing_core.ui.session.tab import Notice, current_tab

IN_ADDRESS = "project"

_TASK = "project"
_OPENING = "Opening the project"
_MAX_REVISIONS_TRIED = 20


@dataclass(frozen=True)
class _Opened:
    """A project or a link that has been read, and that a tab is about to enter."""

    session: Session
    saver: Autosave | None
    announcement: str = ""
    warnings: list[str] = field(default_factory=list)
    plan: Plan | None = None
    """The quick plan, if the project had cached it."""
    findings: dict[str, Any] = field(default_factory=dict)


def arrive(query: dict[str, str]) -> None:
    """Start a tab from its address.

    A project is reopened if the address names it, or names nothing at all. Any other address is a
    link, which knows nothing of projects.
    """
    tab = current_tab()
    start_task(_TASK, partial(_opened_from, query, tab.projects, tab.saver), _enter, _OPENING)


def _opened_from(
    query: dict[str, str], projects: Projects | None, saver: Autosave | None, progress: Progress
) -> _Opened:
    """Read the project that a query names, or else follow the query as a link."""
    warnings = []
    project = None
    if projects is not None and (not query or IN_ADDRESS in query):
        flush_all(projects.folder if projects.is_for_one_browser else projects.root)
        project = projects.find(query[IN_ADDRESS]) if query else _last_used(projects)
    if projects is not None and project is not None:
        try:
            opened = _read(projects, project, progress)
        except RidesharingError as error:
            warnings.append(str(error))
        else:
            place, _ = read_spelled(query, PLACE_SETTINGS)
            announcement = "" if query else f"Reopened “{project.title}”, where you left off."
            return replace(
                opened, session=opened.session.changed(**place), announcement=announcement
            )
    elif IN_ADDRESS in query:
        warnings.append(
            "The project in this address cannot be found: it has been deleted, or it is someone "
            "else's. The settings in the address are shown instead."
        )
    session, problems = link.follow(query, progress)
    return _Opened(session, saver, warnings=warnings + problems)


def _last_used(projects: Projects) -> Project | None:
    return next(iter(projects.all()), None)


def _read(projects: Projects, project: Project, progress: Progress) -> _Opened:
    """Read the newest revision of a project that is not damaged."""
    saver = Autosave(projects, project)
    failures: list[RidesharingError] = []
    for file in project.revision_files(_MAX_REVISIONS_TRIED):
        try:
            session = session_of(project.read(file, progress))
            break
        except RidesharingError as error:
            failures.append(error)
    else:
        reason = failures[0] if failures else "It has been deleted."
        raise RidesharingError(
            f"“{project.title}” could not be opened, and is left as it is. {reason}"
        )

    warnings = []
    if failures:
        warnings.append(
            f"The latest state of “{project.title}” could not be opened, so an earlier one is "
            f"shown. {failures[0]}"
        )
    source = session.inputs.source
    if source is not None and sources.shared_source(session.inputs) is None:
        warnings.append(
            f"{source.name} has changed or is no longer in the data folder, so the project's own "
            "copy is used."
        )
    if "views" in project.details():
        session = replace(session, views=read_choices(project.details()["views"]))
    with suppress(RidesharingError):  # A project that cannot be written to can still be read.
        project.set_details()
    plan = project.cached_plan(session.inputs)
    return _Opened(session, saver, "", warnings, plan, project.cached_findings())


def _enter(opened: _Opened) -> None:
    tab = current_tab()
    tab.enter(opened.session, opened.saver, opened.announcement)
    tab.shown = opened.plan
    tab.findings = opened.findings
    tab.notices += [Notice(warning, is_warning=True) for warning in opened.warnings]


def open_project(project: Project) -> None:
    projects = current_tab().projects
    assert projects is not None

    def work(progress: Progress) -> _Opened:
        opened = _read(projects, project, progress)
        return replace(opened, announcement=f"Opened “{project.title}”.")

    start_task(_TASK, work, _enter, _OPENING)


def new_project() -> None:
    tab = current_tab()
    tab.enter(Session(sources.load()), tab.new_saver(), "Started a new project, on the sample.")


def open_file(upload: Upload) -> None:
    """Open a file of saved work as a project of its own."""

    def work(progress: Progress) -> tuple[Session, dict[str, Any]]:
        saved = open_work(upload.content, progress)
        return session_of(saved), dict(saved.findings)

    def enter(opened: tuple[Session, dict[str, Any]]) -> None:
        tab = current_tab()
        session, findings = opened
        saver = tab.new_saver(PurePath(upload.name).stem[:MAX_NAME_LENGTH])
        tab.enter(session, saver, f"Opened {upload.name} as a project of its own.")
        tab.findings = findings
        tab.record_edit([f"Opened {upload.name}"])

    start_task(_TASK, work, enter, f"Opening {upload.name}")


def rename(name: str) -> None:
    tab = current_tab()
    if tab.saver is not None:
        tab.saver.rename(tab.session, name.strip())
        tab.is_edited = True


def go_back_to(project: Project, revision: Revision, when: str) -> None:
    """Make an earlier revision the newest, so that going back can itself be undone."""

    def adopt(session: Session) -> None:
        tab = current_tab()
        tab.notices = []
        earlier = tab.title
        tab.restore(session, f"Went back to {when}")
        later = f"The later changes are still in the history of “{earlier}”."
        tab.notices.append(Notice(f"Went back to {when}. {later}"))

    def work(progress: Progress) -> Session:
        flush_all(project.folder)
        return session_of(project.read(revision.file, progress))

    start_task(_TASK, work, adopt, _OPENING)


def move_to_bin(project: Project) -> None:
    """Move a project to the bin. If it is this tab's, start a new one."""
    tab = current_tab()
    flush_all(project.folder)
    project.move_to_bin()
    if tab.saver and tab.saver.project and tab.saver.project.folder == project.folder:
        new_project()


def keep_as_new_project() -> None:
    """Save the tab's work as a new project, after its own has been deleted for good."""
    tab = current_tab()
    title = tab.title
    tab.saver = tab.new_saver(title)
    tab.record_edit(["Kept again"])
    tab.notices = [Notice(f"“{title}” is kept again, as a new project.")]
