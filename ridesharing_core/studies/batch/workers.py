"""Where a batch's jobs run: processes on this machine, or a Dask cluster."""

import logging
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any, Protocol, TypeVar

from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.threads import thread_count
from ridesharing_core.version import __version__

Job = TypeVar("Job")
Result = TypeVar("Result")

_WORKER_DIED = (
    "The worker died each time that it tried this, perhaps for lack of memory. "
    "Use fewer workers, or fewer hours of the day."
)
_DASK_LOGS = ("distributed", "distributed.client", "tornado.application")
_CONNECT_SECONDS = 10
_WAIT_FOR_WORKERS_SECONDS = 120


@dataclass(frozen=True)
class Failed:
    """What a job gives in place of a result."""

    reason: str


class Workers(Protocol):
    """Anything that runs jobs: `LocalWorkers` or `ClusterWorkers`."""

    def run(
        self, work: Callable[[Job], Result], jobs: Sequence[Job]
    ) -> Iterator[tuple[Job, Result | Failed]]:
        """Yield each job with its outcome, as they finish. Only a few are held at a time."""


@contextmanager
def open_workers(count: int | None, scheduler: str | None) -> Iterator[Workers]:
    """Yield the cluster at `scheduler`, or else `count` local processes, by default one a core."""
    if scheduler is not None and count is not None:
        raise RidesharingError("A cluster brings its own workers. Give a scheduler or a number.")
    if count is not None and count < 1:
        raise RidesharingError(f"The number of workers must be 1 or more, not {count}.")
    workers = LocalWorkers(count) if scheduler is None else ClusterWorkers(scheduler)
    with closing(workers):
        yield workers


def _attempt(work: Callable[[Job], Result], job: Job, version: str) -> Result | Failed:
    """Run a job on the worker. Any error becomes `Failed`, so that the other jobs carry on."""
    if version != __version__:
        return Failed(f"A worker has version {__version__}. Install version {version} on it.")
    try:
        return work(job)
    except RidesharingError as error:
        return Failed(str(error))
    except Exception as error:
        return Failed(f"{type(error).__name__}: {' '.join(str(error).split()):.300}")


class LocalWorkers:
    """Processes on this machine.

    Each has a pool to itself, because a pool that loses one process fails all of its jobs.
    """

    def __init__(self, count: int | None = None) -> None:
        self._count = count or thread_count()
        self._context = multiprocessing.get_context("spawn")
        # Nothing is sent down this pipe. Workers watch it, and end when it closes.
        self._lifeline, self._held_end = self._context.Pipe(duplex=False)
        self._pools: list[ProcessPoolExecutor] = []

    def run(
        self, work: Callable[[Job], Result], jobs: Sequence[Job]
    ) -> Iterator[tuple[Job, Result | Failed]]:
        """Yield each job with its outcome as it ends.

        Each slot is a pool of one process, so that a process that dies takes no other job with it.
        """
        slots = min(self._count, len(jobs))
        threads = max(1, thread_count() // max(1, slots))
        self._pools += [self._new_pool() for _ in range(slots - len(self._pools))]
        waiting = iter(jobs)
        running: dict[Future[Any], tuple[int, Job, bool]] = {}

        def start(slot: int, job: Job, is_retry: bool = False) -> None:
            """Submit a job to a slot's process, which is replaced if it has died."""
            call = partial(_attempt_with_threads, threads, work, job, __version__)
            try:
                future = self._pools[slot].submit(call)
            except BrokenProcessPool:
                self._pools[slot].shutdown()
                self._pools[slot] = self._new_pool()
                future = self._pools[slot].submit(call)
            running[future] = (slot, job, is_retry)

        for slot in range(slots):
            start(slot, next(waiting))
        while running:
            future = wait(running, return_when=FIRST_COMPLETED).done.pop()
            # A job whose worker dies is tried once more, in a new process.
            slot, job, was_retry = running.pop(future)
            died = isinstance(future.exception(), BrokenProcessPool)
            if died and not was_retry:
                start(slot, job, is_retry=True)
                continue
            # The next job, if there is one, starts before the caller takes this outcome.
            for following in islice(waiting, 1):
                start(slot, following)
            outcome = Failed(_WORKER_DIED) if died else future.result()
            yield job, outcome

    def _new_pool(self) -> ProcessPoolExecutor:
        return ProcessPoolExecutor(1, self._context, _follow_parent, (self._lifeline,))

    def close(self) -> None:
        self._held_end.close()
        for pool in self._pools:
            pool.shutdown(cancel_futures=True)
        self._lifeline.close()


def _follow_parent(lifeline: Any) -> None:
    """End this worker, even in mid-job, once its parent lets go of the pipe or is killed."""

    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(0)

    # Ctrl-C reaches every process of the terminal, and it is for the parent to handle.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def _attempt_with_threads(threads: int, work: Callable[[Any], Any], job: Any, version: str) -> Any:
    os.environ["RIDESHARING_THREADS"] = str(threads)
    return _attempt(work, job, version)


class ClusterWorkers:
    """The workers of a running Dask scheduler, which itself retries the jobs of one that dies."""

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError as error:
            raise RidesharingError(
                'A scheduler needs Dask. Install it: pip install "dask[distributed]".'
            ) from error
        self._dask: Any = distributed
        self._address = address
        self._closing = ExitStack()
        self._closing.enter_context(_without_dask_logs())
        try:
            self._client = self._dask.Client(
                address, timeout=_CONNECT_SECONDS, set_as_default=False
            )
            self._closing.callback(self._client.close)
        except (OSError, ValueError) as error:
            self.close()
            raise RidesharingError(
                f"No Dask scheduler answers at {address!r:.80}. Start one with `dask scheduler`, "
                "and give the address that it prints."
            ) from error

    def run(
        self, work: Callable[[Job], Result], jobs: Sequence[Job]
    ) -> Iterator[tuple[Job, Result | Failed]]:
        """Yield each job with its outcome as it ends, and hand out jobs as workers come free."""
        waiting = iter(jobs)
        running: dict[Any, Job] = {}
        news = threading.Event()
        try:
            while True:
                # Two jobs for each thread keep the workers busy, with few results waiting.
                room = max(0, 2 * self._threads() - len(running))
                for job in islice(waiting, room):
                    future = self._client.submit(_attempt, work, job, __version__, pure=False)
                    future.add_done_callback(lambda _: news.set())
                    running[future] = job
                if not running:
                    return
                # The time-out lets workers that join meanwhile get jobs.
                news.wait(2)
                news.clear()
                for future in [future for future in running if future.done()]:
                    yield running.pop(future), self._outcome(future)
        except (OSError, CancelledError, self._dask.client.ClosedClientError) as error:
            raise RidesharingError(
                f"Lost the scheduler at {self._address}. Finished work is kept: start it, and "
                "run the batch again."
            ) from error

    def _threads(self) -> int:
        """Return the number of the cluster's threads, after waiting for its first worker."""
        if self._client.status != "running":
            raise ConnectionError
        try:
            self._client.wait_for_workers(1, timeout=_WAIT_FOR_WORKERS_SECONDS)
        except TimeoutError as error:
            raise RidesharingError(
                f"The scheduler at {self._address} has no workers. Start some with `dask worker`, "
                "and run the batch again."
            ) from error
        return max(1, sum(self._client.nthreads().values()))

    def _outcome(self, future: Any) -> Any:
        try:
            return future.result()
        except self._dask.KilledWorker:
            return Failed(_WORKER_DIED)
        finally:
            future.release()

    def close(self) -> None:
        self._closing.close()


@contextmanager
def _without_dask_logs() -> Iterator[None]:
    """Silence Dask's logs.

    It logs a lost connection as a traceback, ahead of the one line that says what to do.
    """
    levels = {log: log.level for log in map(logging.getLogger, _DASK_LOGS)}
    for log in levels:
        log.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        for log, level in levels.items():
            log.setLevel(level)
