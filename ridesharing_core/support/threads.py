"""Running compiled kernels on several cores, with results that do not depend on their number."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from functools import partial
from typing import TypeVar

from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.priority import give_way

Item = TypeVar("Item")
Result = TypeVar("Result")
OnDone = Callable[[float], None]

_MAX_THREADS = 16
_allowance: ContextVar[int | None] = ContextVar("allowance", default=None)
_check: ContextVar[Callable[[], None]] = ContextVar("check", default=lambda: None)


def thread_count() -> int:
    """Return `RIDESHARING_THREADS` if it is set, or else the cores that this process may use."""
    chosen = os.environ.get("RIDESHARING_THREADS", "").strip()
    if not chosen:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        return min(cores or 1, _MAX_THREADS)
    if not chosen.isdecimal() or int(chosen) < 1:
        raise RidesharingError(f"RIDESHARING_THREADS is {chosen!r}. Set it to 1 or more.")
    return int(chosen)


@contextmanager
def interrupted_by(check: Callable[[], None]) -> Iterator[None]:
    """Within this, `check` is called before each piece of work on any thread. It may raise."""
    token = _check.set(check)
    try:
        yield
    finally:
        _check.reset(token)


def allow_interruption() -> None:
    """Give way to quicker work, and run the check of `interrupted_by`, which may raise."""
    give_way()
    _check.get()()


def in_parallel(
    work: Callable[[Item], Result],
    items: Sequence[Item],
    on_done: OnDone | None = None,
) -> list[Result]:
    """Map `work` over `items` in order; `on_done` gets the fraction done, on the caller's thread.

    Each call has threads of its own, so one visitor's long job never queues in front of
    another's. Calls made from inside another divide its threads between them.
    """
    allowance = _allowance.get() or thread_count()
    workers = max(1, min(allowance, len(items)))
    waiting = iter(range(len(items)))
    results: dict[int, Result] = {}
    failures: list[BaseException] = []

    def take_items(report: OnDone | None = None) -> None:
        _allowance.set(allowance // workers)
        try:
            # All threads draw from one iterator, so each item is taken once.
            while not failures:
                index = next(waiting, None)
                if index is None:
                    break
                allow_interruption()
                results[index] = work(items[index])
                if report:
                    report(len(results) / len(items))
        except BaseException as failure:
            failures.append(failure)

    threads = [
        threading.Thread(target=copy_context().run, args=[take_items], daemon=True)
        for _ in range(workers - 1)
    ]
    for thread in threads:
        thread.start()
    copy_context().run(take_items, on_done)
    for thread in threads:
        thread.join()
    if failures:
        raise failures[0]
    return [results[index] for index in range(len(items))]


def in_parallel_reporting(
    work: Callable[[Item, OnDone], Result], items: Sequence[Item], on_done: OnDone
) -> list[Result]:
    """Do `in_parallel` for a few long items, each of which reports its own fraction done.

    `on_done` is called wherever the work allows interruption. If it raises, every item ends.
    """
    caller = threading.get_ident()
    done = [0.0] * len(items)
    outer_check = _check.get()
    cancellations: list[BaseException] = []

    def report() -> None:
        outer_check()
        if not cancellations and threading.get_ident() == caller:
            try:
                on_done(sum(done) / len(done))
            except BaseException as cancellation:
                cancellations.append(cancellation)
        if cancellations:
            raise cancellations[0]

    with interrupted_by(report):
        return in_parallel(
            lambda index: work(items[index], partial(done.__setitem__, index)), range(len(items))
        )


def spans(count: int, length: int) -> list[slice]:
    """Cut `range(count)` into even pieces of at most `length`; one empty piece if it is empty."""
    pieces = max(1, -(-count // length))
    return [slice(count * i // pieces, count * (i + 1) // pieces) for i in range(pieces)]
