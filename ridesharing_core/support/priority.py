"""Quick work goes first, so that one visitor's whole day does not hold up another's slider.

Pages take turns. A job is quick until it has proved otherwise. After that its threads pause
between pieces of work while a page or a quick job runs, though never for so long that it stops.
"""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_QUICK_CLOCK_SECONDS = 10.0
"""A job may be waiting for a download, or for a lock that a paused job holds."""
_TURNS_AT_ONCE = 2
"""Python runs one page at a time, while the kernels of another's plan use the other cores."""
_TURN_SECONDS = 1.0
_PAUSE_PER_SECOND_WORKED = 4
_LONGEST_PAUSE_SECONDS = 2.0


class _Usage:
    """The time that one job has taken, on the clock and on the processors of all its threads."""

    def __init__(self, quick_seconds: float) -> None:
        self.quick_seconds = quick_seconds
        self.started = time.monotonic()
        self.seconds = 0.0
        self.thread = threading.local()
        self.thread.counted = time.thread_time()

    def is_quick(self) -> bool:
        is_young = time.monotonic() - self.started < _QUICK_CLOCK_SECONDS
        return is_young and self.seconds < self.quick_seconds


class _Turn:
    """One run of a page. It counts as quick while it waits, and until its turn `ends`."""

    ends = math.inf

    def is_quick(self) -> bool:
        return time.monotonic() < self.ends


_usage: ContextVar[_Usage | None] = ContextVar("usage", default=None)
_running: list[_Usage | _Turn] = []
"""In order of arrival."""
_change = threading.Condition()


@contextmanager
def _registered(work: _Usage | _Turn) -> Iterator[None]:
    """Hold `work` in `_running` for the block, and wake those who wait when it ends."""
    with _change:
        _running.append(work)
    try:
        yield
    finally:
        with _change:
            _running.remove(work)
            _change.notify_all()


@contextmanager
def taking_a_turn() -> Iterator[None]:
    """Wait for a page's turn, first come, first served: run at once, all would finish last.

    A page that outlasts its turn carries on, and the next one starts beside it.
    """
    turn = _Turn()

    def is_due() -> bool:
        ahead = _running[: _running.index(turn)]
        return sum(isinstance(each, _Turn) and each.is_quick() for each in ahead) < _TURNS_AT_ONCE

    with _registered(turn):
        with _change:
            # Nobody announces the end of an outlasted turn.
            while not _change.wait_for(is_due, _TURN_SECONDS / 4):
                pass
            turn.ends = time.monotonic() + _TURN_SECONDS
        yield


@contextmanager
def sharing_the_cores(quick_seconds: float) -> Iterator[None]:
    """Count the work within, and the threads that it starts with its context, as one job.

    It is quick until it has used `quick_seconds` of processor time.
    """
    usage = _Usage(quick_seconds)
    token = _usage.set(usage)
    try:
        with _registered(usage):
            yield
    finally:
        _usage.reset(token)


def give_way() -> None:
    """Pause a long job while quick work runs. Call it between pieces of work.

    Outside `sharing_the_cores` it does nothing.
    """
    usage = _usage.get()
    if usage is None:
        return
    now = time.thread_time()
    worked = now - getattr(usage.thread, "counted", 0.0)
    usage.thread.counted = now
    # Quick jobs take no lock here: they would queue for it, and the sum need not be exact.
    usage.seconds += worked
    if not usage.is_quick():
        pause = min(_PAUSE_PER_SECOND_WORKED * worked, _LONGEST_PAUSE_SECONDS)
        with _change:
            _change.wait_for(lambda: not any(each.is_quick() for each in _running), pause)
