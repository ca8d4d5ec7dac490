"""The one runner of slow work for a tab: it caches, cancels and shows progress.

A page asks for a result with `computed`, and waits. A callback that needs slow work starts a task,
whose result changes the session before the next page is drawn.
"""

from collections.abc import Callable, Hashable
from contextvars import ContextVar
from functools import partial
from typing import Any, TypeVar

import streamlit as st

from ridesharing_core.support.caches import BoundedCache
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.jobs import CancelledError, Job
from ridesharing_core.support.progress import Progress
from ridesharing_core.ui import widgets
from ridesharing_core.ui.session.tab import Notice, Offers, Tab, Task, current_tab
from ridesharing_core.ui.text import plain

Result = TypeVar("Result")

progress_slot: ContextVar[Any] = ContextVar("progress_slot", default=None)
"""Where progress is shown. A fixed place keeps the elements after it from being rebuilt."""

_QUIET_SECONDS = 0.4
_POLL_SECONDS = 0.1


def _cache(name: str, size: int = 1) -> BoundedCache[tuple[Any]]:
    """Values are wrapped, so that None can be one."""
    empty: BoundedCache[tuple[Any]] = BoundedCache(size, size, len)
    cache: BoundedCache[tuple[Any]] = current_tab().scratch.setdefault(f"cache_{name}", empty)
    return cache


def cached(name: str, key: Hashable, make: Callable[[], Result], size: int = 1) -> Result:
    """The tab's result of this name for `key`. The latest `size` of them are held."""
    result: Result = _cache(name, size).fetch(key, lambda: (make(),))[0]
    return result


def known(name: str, key: Hashable) -> Any:
    """What `cached` or `computed` holds for `key`, else None."""
    cache = current_tab().scratch.get(f"cache_{name}")
    held = cache and cache.get(key)
    return held[0] if held else None


def computed(
    name: str, key: Hashable, work: Callable[[Progress], Result], doing: str, size: int = 1
) -> Result:
    """`cached`, for work that may be slow."""
    return cached(name, key, partial(run_with_progress, name, key, work, doing), size)


def job_for(
    name: str, key: Hashable, work: Callable[[Progress], Result], doing: str
) -> Job[Result]:
    """The tab's job of this name for `key`, started if need be. Any other one is cancelled."""
    jobs = current_tab().jobs
    job = jobs.get(name)
    if job is not None and job.key == key and not job.cancelled.is_set():
        return job
    cancel_job(name)
    job = jobs[name] = Job(key, work, doing)
    return job


def cancel_job(name: str) -> None:
    if job := current_tab().jobs.pop(name, None):
        job.cancel()


def run_with_progress(
    name: str,
    key: Hashable,
    work: Callable[[Progress], Result],
    doing: str,
    on_cancel: Callable[[], None] | None = None,
) -> Result:
    """Wait for `work`, with a bar if it is slow. It outlives a rerun that asks for the same.

    With `on_cancel`, the bar has a Cancel button. It must undo whatever made the work necessary.
    """
    job = job_for(name, key, work, doing)
    _wait_for(job, name, on_cancel)
    jobs = current_tab().jobs
    if jobs.get(name) is job:
        del jobs[name]
    try:
        return job.result()
    except CancelledError:
        st.rerun()  # The session has changed under this run.


def _wait_for(job: Job[Any], name: str, on_cancel: Callable[[], None] | None) -> None:
    if job.ends_within(_QUIET_SECONDS):
        return
    slot = progress_slot.get() or st.empty()
    row = slot.container(horizontal=True, vertical_alignment="center", wrap=False)
    bar = row.empty()
    if on_cancel is not None:
        with row:
            widgets.button(f"cancel_{name}", "Cancel", on_cancel)
    while not job.wait(0):
        bar.progress(job.fraction, plain(job.doing))
        job.wait(_POLL_SECONDS)
    slot.empty()


class BackgroundJob(Job[None]):
    """Fills in a result that a page shows as it grows. It runs on while the planner works."""

    ends_with_the_plan = False

    def is_running(self) -> bool:
        return not self.wait(0) and not self.cancelled.is_set()


def start_in_background(name: str, work: Callable[[Progress], None], doing: str) -> BackgroundJob:
    """It takes the place of the tab's job of that name."""
    cancel_job(name)
    job = current_tab().jobs[name] = BackgroundJob(name, work, doing)
    return job


def redraw_while(is_running: Callable[[], bool], draw: Callable[[], None], seconds: float) -> None:
    """Draw a part of the page, and again every so many seconds while some work goes on."""
    was_running = is_running()
    session = current_tab().session
    is_first = True

    def part() -> None:
        nonlocal is_first
        tab = current_tab()
        has_news = tab.session is not session or tab.next_page or tab.toasts or _due_tasks(tab)
        # Only a whole run can show a change of the session, or start or end the redrawing.
        if not is_first and (has_news or is_running() != was_running):
            st.rerun()
        is_first = False
        draw()

    st.fragment(part, run_every=seconds if was_running else None)()


def start_task(
    name: str,
    work: Callable[[Progress], Result],
    then: Callable[[Result], None],
    doing: str,
    offers: Offers = (),
) -> None:
    """For a callback: do `work`, and give its result to `then`. It replaces a task of that name."""
    cancel_task(name)
    tab = current_tab()
    tab.notices = [notice for notice in tab.notices if notice.topic != name]
    tab.tasks[name] = Task(Job(name, work, doing), then, offers=offers)


def cancel_task(name: str) -> None:
    if task := current_tab().tasks.pop(name, None):
        task.job.cancel()


def _due_tasks(tab: Tab) -> list[tuple[str, Task]]:
    tasks = list(tab.tasks.items())
    return [(name, task) for name, task in tasks if task.holds_the_page or task.job.wait(0)]


def finish_tasks() -> None:
    """Before a page is drawn: make the changes that tasks were started for, in their order."""
    tab = current_tab()
    while due := _due_tasks(tab):
        name, task = due[0]
        _wait_for(task.job, f"task_{name}", partial(cancel_task, name))
        with current_tab().acting():
            if tab.tasks.get(name) is not task:
                continue
            del tab.tasks[name]
            try:
                task.then(task.job.result())
            except CancelledError:
                pass
            except RidesharingError as error:
                tab.notices.append(
                    Notice(str(error), is_warning=True, offers=task.offers, topic=name)
                )
