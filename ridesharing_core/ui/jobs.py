"""Running a tab's slow work: caching its results, cancelling it and showing its progress.

There are three ways to run it:

- A page asks for a result with `computed`, and waits for it.
- A page starts a job with `start_in_background`, and shows its growing result with `redraw_while`.
- A callback cannot wait, so it calls `start_task`. The task's result changes the session before
  the next page is drawn.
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

_SECONDS_BEFORE_A_BAR = 0.4
"""Quicker work gets no progress bar, which would only flash."""
_SECONDS_BETWEEN_BAR_UPDATES = 0.1


def _cache(name: str, size: int = 1) -> BoundedCache[tuple[Any]]:
    """Return the tab's cache of this name. Each value is in a tuple, so that None can be cached."""
    empty: BoundedCache[tuple[Any]] = BoundedCache(size, size, len)
    cache: BoundedCache[tuple[Any]] = current_tab().scratch.setdefault(f"cache_{name}", empty)
    return cache


def cached(name: str, key: Hashable, make: Callable[[], Result], size: int = 1) -> Result:
    """Return the tab's cached result for `key`, calling `make` if there is none.

    Parameters
    ----------
    name
        Which of the tab's caches to use.
    key
        Everything that the result depends on.
    make
        Works out the result.
    size
        How many of the latest results the cache holds.
    """
    result: Result
    (result,) = _cache(name, size).fetch(key, lambda: (make(),))
    return result


def known(name: str, key: Hashable) -> Any:
    """Return the result that `cached` or `computed` holds for `key`, or None."""
    cache = current_tab().scratch.get(f"cache_{name}")
    if cache is None:
        return None
    entry = cache.get(key)
    return None if entry is None else entry[0]


def computed(
    name: str, key: Hashable, work: Callable[[Progress], Result], doing: str, size: int = 1
) -> Result:
    """Like `cached`, but run `work` as a job, under a progress bar labelled `doing`."""
    return cached(name, key, partial(run_with_progress, name, key, work, doing), size)


def job_for(
    name: str, key: Hashable, work: Callable[[Progress], Result], doing: str
) -> Job[Result]:
    """Return the tab's job of this name for `key`, starting it if need be.

    A job of that name for another key is cancelled.
    """
    jobs = current_tab().jobs
    job = jobs.get(name)
    if job is not None and job.key == key and not job.cancelled.is_set():
        return job
    cancel_job(name)
    job = Job(key, work, doing)
    jobs[name] = job
    return job


def cancel_job(name: str) -> None:
    """Cancel and forget the tab's job of this name, if it has one."""
    job = current_tab().jobs.pop(name, None)
    if job is not None:
        job.cancel()


def run_with_progress(
    name: str,
    key: Hashable,
    work: Callable[[Progress], Result],
    doing: str,
    on_cancel: Callable[[], None] | None = None,
) -> Result:
    """Run `work` as a job and return its result, showing a progress bar if it is slow.

    If the page is run again meanwhile and asks for the same `name` and `key`, the job carries on.

    Parameters
    ----------
    name
        The tab has at most one job of each name.
    key
        Everything that the result depends on.
    work
        Works out the result, and reports its progress to its argument.
    doing
        The bar's label until `work` reports another.
    on_cancel
        Gives the bar a Cancel button. It must undo whatever made the work necessary.
    """
    job = job_for(name, key, work, doing)
    _wait_for(job, name, on_cancel)
    jobs = current_tab().jobs
    # A later run of the page may already have put another job in its place.
    if jobs.get(name) is job:
        del jobs[name]
    try:
        return job.result()
    except CancelledError:
        st.rerun()  # The session has changed under this run.


def _wait_for(job: Job[Any], name: str, on_cancel: Callable[[], None] | None) -> None:
    """Block until the job has ended, with a progress bar once it proves slow."""
    if job.ends_within(_SECONDS_BEFORE_A_BAR):
        return
    slot = progress_slot.get() or st.empty()
    row = slot.container(horizontal=True, vertical_alignment="center", wrap=False)
    bar = row.empty()
    if on_cancel is not None:
        with row:
            widgets.button(f"cancel_{name}", "Cancel", on_cancel)
    # Streamlit can interrupt a run only when it draws, so each update also lets a click through.
    while not job.wait(0):
        bar.progress(job.fraction, plain(job.doing))
        job.wait(_SECONDS_BETWEEN_BAR_UPDATES)
    slot.empty()


class BackgroundJob(Job[None]):
    """A job whose result a page shows as it grows. It carries on while the planner works."""

    ends_with_the_plan = False
    # Nobody's answer waits for it, so it soon gives way to those that somebody does wait for.
    quick_seconds = 0.3

    def is_running(self) -> bool:
        return not self.wait(0) and not self.cancelled.is_set()


def start_in_background(name: str, work: Callable[[Progress], None], doing: str) -> BackgroundJob:
    """Start a job that no page waits for, in place of the tab's job of that name."""
    cancel_job(name)
    job = BackgroundJob(name, work, doing)
    current_tab().jobs[name] = job
    return job


def redraw_while(is_running: Callable[[], bool], draw: Callable[[], None], seconds: float) -> None:
    """Draw a part of the page now, and again every `seconds` for as long as `is_running()`."""
    was_running = is_running()
    session = current_tab().session
    is_first_drawing = True

    def needs_a_whole_run() -> bool:
        """Only a whole run can show news from outside this part, or start or end the redrawing."""
        tab = current_tab()
        has_news = tab.session is not session or tab.next_page or tab.toasts or _due_tasks(tab)
        return bool(has_news) or is_running() != was_running

    def part() -> None:
        nonlocal is_first_drawing
        if not is_first_drawing and needs_a_whole_run():
            st.rerun()
        is_first_drawing = False
        draw()

    st.fragment(part, run_every=seconds if was_running else None)()


def start_task(
    name: str,
    work: Callable[[Progress], Result],
    then: Callable[[Result], None],
    doing: str,
    offers: Offers = (),
) -> None:
    """Start slow work from a callback, in place of the tab's task of that name.

    Parameters
    ----------
    name
        Also the topic of the notice that reports a failure.
    work
        Works out the result, and reports its progress to its argument.
    then
        Gets the result before the next page is drawn, and may change the session.
    doing
        The progress bar's label until `work` reports another.
    offers
        The buttons of the notice, if the task raises a `RidesharingError`.
    """
    cancel_task(name)
    tab = current_tab()
    tab.notices = [notice for notice in tab.notices if notice.topic != name]
    tab.tasks[name] = Task(Job(name, work, doing), then, offers=offers)


def cancel_task(name: str) -> None:
    """Cancel and forget the tab's task of this name, if it has one."""
    task = current_tab().tasks.pop(name, None)
    if task is not None:
        task.job.cancel()


def _due_tasks(tab: Tab) -> list[tuple[str, Task]]:
    """Return the tasks that have ended, and those that the page must wait for, by name."""
    tasks = list(tab.tasks.items())
    return [(name, task) for name, task in tasks if task.holds_the_page or task.job.wait(0)]


def finish_tasks() -> None:
    """Wait for the tasks that are due and apply their results, in the order of their start."""
    tab = current_tab()
    # Applying one result may start another task.
    while due := _due_tasks(tab):
        name, task = due[0]
        _wait_for(task.job, f"task_{name}", partial(cancel_task, name))
        with current_tab().acting():
            if tab.tasks.get(name) is not task:
                continue  # It was cancelled or replaced during the wait.
            del tab.tasks[name]
            try:
                task.then(task.job.result())
            except CancelledError:
                pass
            except RidesharingError as error:
                tab.notices.append(
                    Notice(str(error), is_warning=True, offers=task.offers, topic=name)
                )
