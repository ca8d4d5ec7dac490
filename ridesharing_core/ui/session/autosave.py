"""Writing one tab's project as it changes, on threads of its own so that no page waits."""

import threading
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any
from weakref import WeakSet

from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.saving.project import Project
from ridesharing_core.plan.saving.projects import Projects
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.ui.session.model import Session
from ridesharing_core.ui.session.saved_work import contents_in_words, work_of

EDIT_SECONDS = 0.4
"""An edit waits this long, so that writing it takes no turns from the page that shows it."""
CACHE_SECONDS = 3.0
"""A quick plan can be made again, so it waits until the sliders rest."""

_savers: WeakSet["Autosave"] = WeakSet()
_edits: Counter[Path] = Counter()
"""How often each project has been edited through this server, written yet or not."""
_shared = threading.Lock()
"""Guards `_savers`, `_edits` and each saver's unsaved edit."""


class Autosave:
    """Adds a revision to one project for each edit. It starts a project at the first one.

    Make it before reading the `project`, so that no later edit by another tab is missed.
    """

    def __init__(self, projects: Projects, project: Project | None = None, name: str = "") -> None:
        self.projects = projects
        self.project = project
        self.problem = ""
        """Why the last edit is not on disk, if it is not."""
        self._name = name
        # What this tab knows of the project, by which it notices edits made elsewhere.
        self._edits_seen = 0
        self._newest: list[Path] = []
        # What waits to be written, and the timers that will write it.
        self._unsaved: tuple[Session, list[str]] | None = None
        self._unsaved_caches: dict[str, Callable[[Project], None]] = {}
        self._cached: dict[str, object] = {}
        self._timers: dict[str, threading.Timer] = {}
        self._writing = threading.Lock()
        if project is not None:
            self._edits_seen = _edits[project.folder]
            flush_all(project.folder.parent)
            self._newest = project.revision_files(1)
            self._name = project.name
        with _shared:
            _savers.add(self)

    @property
    def name(self) -> str:
        """The project's name. It is read afresh, since another tab may have changed it."""
        if self.project is None:
            return self._name
        return str(self.project.details().get("name", self._name))

    @property
    def is_deleted(self) -> bool:
        """Whether the project was on disk, and no longer is."""
        return bool(self._newest) and self.project is not None and not self.project.folder.exists()

    @property
    def is_superseded(self) -> bool:
        """Whether another tab has edited the project since this one opened it."""
        if self.project is None or self.is_deleted:
            return False
        if _edits[self.project.folder] != self._edits_seen:
            return True
        # Only another server's edits need a look at the disk, and our own write would confuse it.
        if not self._writing.acquire(blocking=False):
            return False
        try:
            return self.project.revision_files(1) != self._newest
        finally:
            self._writing.release()

    def record_edit(self, session: Session, changes: list[str], at_once: bool = False) -> None:
        """Schedule a revision of the project, and return without waiting for the disk.

        Parameters
        ----------
        session
            The session after the edit.
        changes
            What the edit did, in words for the history.
        at_once
            Whether to write it without the usual delay.
        """
        self.project = self.project or self.projects.new()
        with _shared:
            _edits[self.project.folder] += 1
            self._edits_seen = _edits[self.project.folder]
            earlier = self._unsaved[1] if self._unsaved else []
            self._unsaved = session, [*earlier, *changes]
        self._later(self._write_edit, 0 if at_once else EDIT_SECONDS)

    def record_views(self, session: Session) -> None:
        """Save where the planner is looking. This neither starts a project nor adds a revision."""
        if not self.is_superseded:
            self._cache("views", session.views, lambda to: to.set_details(views=session.views))

    def cache_plan(self, plan: Plan) -> None:
        self._cache("plan", plan.inputs, lambda project: project.cache_plan(plan))

    def cache_findings(self, key: str, findings: Any) -> None:
        self._cache(key, object(), lambda project: project.cache_findings(key, findings))

    def rename(self, session: Session, name: str) -> None:
        """Name the project. Work that has not changed yet becomes a project by being named."""
        if self.project is None:
            self.record_edit(session, ["Started"])
        self.flush()
        if self.problem:
            raise RidesharingError(f"The name could not be saved. {self.problem}")
        assert self.project is not None
        if not self.is_deleted:
            self.project.set_details(name=name)
        self._name = name

    def wait_for_urgent_edit(self, seconds: float) -> None:
        """Wait up to so many seconds for an edit that is being written at once, if any."""
        timer = self._timers.get(self._write_edit.__name__)
        if timer is not None and timer.interval == 0:
            timer.join(seconds)

    def flush(self) -> None:
        """Write all that is unsaved, now."""
        self._write_edit()
        self._write_caches()

    def _cache(self, name: str, version: object, write: Callable[[Project], None]) -> None:
        """Schedule a write to the project's cache, unless this version is already there."""
        if self.project is not None and self._cached.get(name) != version:
            self._cached[name] = version
            self._unsaved_caches[name] = write
            self._later(self._write_caches, CACHE_SECONDS)

    def _later(self, write: Callable[[], None], seconds: float) -> None:
        """Call `write` after a delay, in place of any earlier call that is still waiting.

        The timer restarts each time, so that a run of slider moves is written once.
        """
        if earlier := self._timers.get(write.__name__):
            earlier.cancel()
        # Not a daemon, so that a server that is told to stop first finishes writing.
        timer = threading.Timer(seconds, write)
        timer.daemon = False
        timer.start()
        self._timers[write.__name__] = timer

    def _write_edit(self) -> None:
        """Write the unsaved edit as a revision. If that fails, `problem` says why."""
        with self._writing:
            unsaved = self._unsaved
            if unsaved is None or self.project is None or self.is_deleted:
                return
            session, changes = unsaved
            try:
                file = self.project.add_revision(
                    work_of(session),
                    _latest_of_each(changes),
                    session.inputs.trips.name,
                    contents_in_words(session),
                    self.name,
                )
            except RidesharingError as error:
                self.problem = str(error)
                return
            self.problem = ""
            self._newest = [file]
            with _shared:
                # A newer edit may have arrived during the write.
                if self._unsaved is unsaved:
                    self._unsaved = None

    def _write_caches(self) -> None:
        with self._writing:
            while self._unsaved_caches and self.project is not None and self.project.exists:
                _, write = self._unsaved_caches.popitem()
                # All of it can be worked out again.
                with suppress(RidesharingError):
                    write(self.project)


def _latest_of_each(changes: list[str]) -> str:
    """Join the changes into a line, with only the last for each setting.

    Of `α = 1.1` and then `α = 1.2`, only the second is in the revision.
    """
    by_setting = {change.partition(":")[0].partition(" =")[0]: change for change in changes}
    return "; ".join(by_setting.values())


def flush_all(folder: Path) -> None:
    """Write every tab's unsaved edits of the projects within a folder.

    A tab that was just reloaded may have left some.
    """
    with _shared:
        savers = list(_savers)
    for saver in savers:
        if saver.project is not None and saver.project.folder.is_relative_to(folder):
            saver.flush()
