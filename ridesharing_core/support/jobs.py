"""Long work on a thread of its own, which ends when it is cancelled or nobody wants it any more."""

import threading
import time
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

from ridesharing_core.support.priority import give_way, sharing_the_cores
from ridesharing_core.support.progress import Progress

Result = TypeVar("Result")

_ABANDONED_SECONDS = 180


class CancelledError(Exception):
    """Raised inside work whose result is no longer wanted."""


class Job(Generic[Result]):
    """Starts `work` on its own thread. A cancellation takes effect at its next progress report."""

    ends_with_the_plan = True
    """Whether a change of who rides together makes it pointless."""
    quick_seconds = 2.0
    """The processor time after which it gives way to pages and quicker jobs."""

    def __init__(self, key: Hashable, work: Callable[[Progress], Result], doing: str) -> None:
        self.key = key
        self.fraction = 0.0
        self.doing = doing
        self.cancelled = threading.Event()
        self.finished = threading.Event()
        self.started = time.monotonic()
        self._last_wanted = self.started
        self._failure: Exception | None = None
        threading.Thread(target=self._run, args=[work], daemon=True).start()

    def _run(self, work: Callable[[Progress], Result]) -> None:
        try:
            with sharing_the_cores(self.quick_seconds):
                self._result = work(self._report)
        except Exception as failure:
            self._failure = failure
        finally:
            self.finished.set()

    def _report(self, fraction: float, doing: str) -> None:
        give_way()
        if time.monotonic() - self._last_wanted > _ABANDONED_SECONDS:
            self.cancel()
        if self.cancelled.is_set():
            raise CancelledError
        self.fraction = min(max(fraction, 0.0), 1.0)
        self.doing = doing

    def cancel(self) -> None:
        self.cancelled.set()

    def wait(self, seconds: float) -> bool:
        """Wait up to `seconds`, and return whether the job has finished.

        Waiting also shows that somebody still wants the result. A job that nobody waits for cancels
        itself.
        """
        self._last_wanted = time.monotonic()
        return self.finished.wait(seconds)

    def ends_within(self, seconds: float) -> bool:
        """Wait as `wait` does, with the seconds counted from the job's start."""
        return self.wait(max(self.started + seconds - time.monotonic(), 0))

    def result(self) -> Result:
        """Return what the finished work returned, or raise what it raised."""
        if self._failure is not None:
            raise self._failure
        return self._result
