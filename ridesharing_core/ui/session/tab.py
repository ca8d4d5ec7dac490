"""One browser tab: its session, the one function that changes it, and what follows from that."""

import secrets
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import Any

import streamlit as st

from ridesharing_core.plan.cover import Cover
from ridesharing_core.plan.result import Result
from ridesharing_core.plan.saving.project import MAX_FINDINGS
from ridesharing_core.plan.saving.projects import Projects
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.jobs import Job
from ridesharing_core.ui.session import link
from ridesharing_core.ui.session.autosave import Autosave
from ridesharing_core.ui.session.callbacks import Callbacks
from ridesharing_core.ui.session.model import Session
from ridesharing_core.ui.session.settings import change_in_words

STATE_KEY = "tab"

Offers = tuple[tuple[str, Callable[[], None]], ...]
"""Buttons, each with what it does."""

_acting_on: ContextVar["Tab | None"] = ContextVar("acting_on", default=None)


@dataclass(frozen=True, eq=False)
class Notice:
    """Something that happened and that the planner did not ask for, or may want to undo."""

    text: str
    is_warning: bool = False
    offers: Offers = ()
    is_lasting: bool = False
    """Whether it outlasts a change of page, as a warning always does."""
    topic: str = ""
    """The task whose failure it tells, so that another try takes it away."""


@dataclass(frozen=True)
class Task:
    """Slow work that a callback began, and the change that its result is for."""

    job: Job[Any]
    then: Callable[[Any], None]
    holds_the_page: bool = True
    offers: Offers = ()
    """What the planner can do if it fails."""


@dataclass(frozen=True)
class LeftProject:
    """The project that a tab was in before, as the tab left it."""

    session: Session
    saver: Autosave | None
    shown: Result | None
    findings: dict[str, Any]

    @property
    def title(self) -> str:
        return _title_of(self.session, self.saver)

    @property
    def is_saved(self) -> bool:
        return self.saver is not None and not self.saver.problem and not self.saver.is_deleted


class Tab:
    """The state of one browser tab: its session, its project, and the work under way.

    The session is set only within `acting`, which callbacks run in. Drawing only reads it.
    """

    def __init__(self, session: Session, projects: Projects | None) -> None:
        self._session = session
        self.projects = projects
        self.saver = self.new_saver()
        self.is_edited = False
        """Whether there is any work to lose."""
        self.left: LeftProject | None = None
        self.moves = 0
        """How often it has moved to another project."""

        self.shown: Result | None = None
        """The result that was last on the screen in this project."""
        self.shows_own_plan = False
        """Whether that was the session's own plan, and not the quick one."""
        self.draft: Any = None
        """The file that is being read on the Trips page."""
        self.findings: dict[str, Any] = {}
        """The figures of finished analyses, as JSON values under a hash of what they came from."""
        self.runs: dict[str, Any] = {}
        """The last run of each analysis that fills in, in this project."""

        # What callbacks leave for the next run to show or to wait for.
        self.notices: list[Notice] = []
        self.toasts: list[str] = []
        self.next_page: str | None = None
        self.tasks: dict[str, Task] = {}
        self.jobs: dict[str, Job[Any]] = {}

        self.scratch: dict[str, Any] = {}
        """Caches and half-finished input. None of it is saved, and no result depends on it."""
        self.controls: dict[str, Any] = {}
        """The present edition of each widget, by its name: see `ui.widgets`."""
        self.callbacks = Callbacks()
        self.token = secrets.token_hex(2)
        """Sets its widgets apart from those that the browser holds from before a restart."""
        self._lock = threading.RLock()

    @property
    def session(self) -> Session:
        return self._session

    @property
    def title(self) -> str:
        return _title_of(self._session, self.saver)

    def new_saver(self, name: str = "") -> Autosave | None:
        """Return a saver for a new project, or None if this server saves no projects."""
        return None if self.projects is None else Autosave(self.projects, name=name)

    @contextmanager
    def acting(self) -> Iterator[None]:
        """Allow the session to be changed within the block, as callbacks need.

        No newer run interrupts the block, and a `RidesharingError` in it becomes a toast.
        """
        with self._lock:
            token = _acting_on.set(self)
            try:
                yield
            except RidesharingError as error:
                self.toasts.append(str(error))
            finally:
                _acting_on.reset(token)

    def change(self, **values: Any) -> None:
        """Set some of the names that `Session.value` knows, and save the result.

        Trips that are not the project's own start another project, so that its trips stay.
        """
        before = self._session
        after = before.changed(**values)
        if not before.holds_trips_of(after.inputs):
            self._start_project_for(after)
            return
        self._set(after)
        if after.work != before.work:
            is_urgent = _costly_parts(after) != _costly_parts(before)
            self.record_edit(change_in_words(before, after), at_once=is_urgent)
        if self.saver is not None and after.views != before.views:
            self.saver.record_views(after)

    def enter(self, session: Session, saver: Autosave | None, announcement: str = "") -> None:
        """Move to another project. The planner is told, and can go back."""
        left = LeftProject(self._session, self.saver, self.shown, self.findings)
        has_work = self.is_edited
        self.draft = None
        self.findings = {}
        self.runs = {}
        for job in list(self.jobs.values()):
            job.cancel()
        self._set(session)
        self.saver = saver
        self.is_edited = saver is not None and saver.project is not None
        self.shown = None
        self.shows_own_plan = False
        self.left = left
        self.moves += 1
        self.notices = []
        if announcement and has_work:
            back = (f"Back to “{left.title}”", self.go_back)
            text = f"{announcement} {_fate_of(left)}"
            self.notices.append(Notice(text, offers=(back,), is_lasting=not left.is_saved))
        elif announcement:
            self.notices.append(Notice(announcement))

    def go_back(self) -> None:
        """Return to the project that was open before."""
        if (left := self.left) is not None:
            self.enter(left.session, left.saver, f"You are back in “{left.title}”.")
            self.is_edited = True
            self.shown = left.shown
            self.findings = left.findings
            self.shows_own_plan = left.session.own_plan() is not None

    def findings_saver(self) -> Callable[[str, Any], None]:
        """Return a function with which a job saves its findings.

        They go to the present project, even if the tab has moved to another by then.
        """
        findings = self.findings
        saver = self.saver

        def save(key: str, record: Any) -> None:
            # Removing it first moves it to the end, among the newest.
            findings.pop(key, None)
            findings[key] = record
            for oldest in list(findings)[:-MAX_FINDINGS]:
                findings.pop(oldest, None)
            if saver is not None:
                saver.cache_findings(key, record)

        return save

    def restore(self, session: Session, change: str) -> None:
        """Take an earlier state of the same project."""
        self._set(replace(session, views=self._session.views))
        self.record_edit([change])

    def record_edit(self, changes: list[str], at_once: bool = True) -> None:
        """Save the session as a revision. If another tab has edited the project, save a copy."""
        self.is_edited = True
        if self.saver is None:
            return
        if self.saver.is_superseded:
            title = self.title
            self.saver = Autosave(self.saver.projects, name=f"{title} (copy)")
            self.notices.append(
                Notice(
                    f"“{title}” has been changed in another tab, so this tab carries on in "
                    f"“{self.title}”. Both are kept.",
                    is_warning=True,
                )
            )
            at_once = True
        starts_a_project = self.saver.project is None
        self.saver.record_edit(self._session, changes, at_once)
        # Findings from before the first edit had no project to go to.
        if starts_a_project:
            for key, record in list(self.findings.items()):
                self.saver.cache_findings(key, record)

    def _set(self, session: Session) -> None:
        """Set the session, and cancel the jobs whose result it no longer needs."""
        if _acting_on.get() is not self:
            raise RuntimeError("Only callbacks may change the session.")
        if session.inputs.result_key != self._session.inputs.result_key:
            for job in list(self.jobs.values()):
                if job.ends_with_the_plan:
                    job.cancel()
        self._session = session

    def _start_project_for(self, after: Session) -> None:
        """Move to a new project for other trips.

        The settings come along, while the scenarios, title and notes stay with their project.
        """
        scenarios = self._session.scenarios
        session = replace(
            after,
            plan=None,
            scenarios=(),
            other_trips=(),
            cover=Cover(),
            switched_off={},
            swept=None,
        )
        announcement = ""
        if self.is_edited:
            name = session.inputs.trips.name
            announcement = f"Started a new project for {name}. Your settings came along."
        draft = self.draft
        self.enter(session, self.new_saver(), announcement)
        self.draft = draft
        if scenarios:
            notice = self.notices.pop()

            def bring_scenarios() -> None:
                self.change(scenarios=self._session.with_scenarios(*scenarios))
                self.notices = []

            offers = (*notice.offers, ("Bring its scenarios here", bring_scenarios))
            self.notices.append(replace(notice, offers=offers, is_lasting=True))
        # What a link can bring back needs no project until something else is changed.
        if session.areas is not None or not link.holds_all_inputs(session.inputs):
            self.record_edit(["Loaded the trips"])


def _title_of(session: Session, saver: Autosave | None) -> str:
    """Return a project's name, or that of its trips until it is named."""
    name = "" if saver is None else saver.name
    return name or session.inputs.trips.name


def _costly_parts(session: Session) -> tuple[Any, ...]:
    """Return what cannot simply be typed in again, and so is saved without delay."""
    names = (
        "trips",
        "service_area",
        "streets",
        "stops",
        "speeds",
        "vehicles",
        "areas",
        "scenarios",
        "plan",
        "cover",
    )
    return tuple(session.value(name) for name in names)


def _fate_of(left: LeftProject) -> str:
    """Return a sentence on whether the project that was left is safe."""
    if left.saver is None:
        return "This server keeps no projects, so going back is the only way to the earlier work."
    if not left.is_saved:
        return f"The latest changes to “{left.title}” are not saved."
    if left.saver.project is not None and left.saver.project.is_in_bin:
        return f"“{left.title}” is in the bin."
    return f"“{left.title}” is kept as it was."


def current_tab() -> Tab:
    """Return the tab of this run.

    Streamlit ends a run that a newer one has replaced when it reads the session state, so that can
    happen here.
    """
    tab: Tab = _acting_on.get() or st.session_state[STATE_KEY]
    return tab
