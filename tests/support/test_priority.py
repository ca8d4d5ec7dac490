"""The processor clock is a stand-in, and pauses are recorded instead of taken."""

import re
import threading
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from types import SimpleNamespace

import pytest

from ridesharing_core.support import priority
from ridesharing_core.support.caches import cached_property
from ridesharing_core.support.jobs import Job
from ridesharing_core.support.threads import in_parallel
from ridesharing_core.ui.jobs import BackgroundJob


@pytest.fixture
def machine(monkeypatch):
    used = threading.local()

    def work(seconds):
        used.seconds = getattr(used, "seconds", 0) + seconds
        return used.seconds

    def wait_for(is_free, seconds):
        if not is_free():
            machine.pauses.append(seconds)
            machine.paused_threads.add(threading.current_thread())
        return is_free()

    machine = SimpleNamespace(pauses=[], paused_threads=set(), now=0, work=work)
    clocks = SimpleNamespace(thread_time=lambda: work(0), monotonic=lambda: machine.now)
    monkeypatch.setattr(priority, "time", clocks)
    monkeypatch.setattr(priority, "_running", [])
    monkeypatch.setattr(priority._change, "wait_for", wait_for)
    return machine


@contextmanager
def another_visitor():
    begun = threading.Event()
    done = threading.Event()
    job = Job("quick", lambda _: (begun.set(), done.wait()), "")
    assert begun.wait(60)
    yield
    done.set()
    assert job.wait(60)


def run(machine, pieces, kind=Job):
    """The pauses of a job with pieces of so many processor seconds."""
    machine.pauses = []
    job = kind("job", lambda _: in_parallel(machine.work, pieces), "")
    assert job.wait(60) and len(job.result()) == len(pieces)
    return machine.pauses


def test_only_a_long_job_pauses_and_only_for_a_quick_one(machine, monkeypatch):
    monkeypatch.setenv("RIDESHARING_THREADS", "1")
    long = [Job.quick_seconds, 0.25, 60, 0]
    with another_visitor():
        assert run(machine, [0.25] * 4) == []
        assert run(machine, long) == [2, 1, 2]
        machine.now += 60
        assert run(machine, long) == []
    assert run(machine, long) == []


def test_a_job_that_nobody_waits_for_gives_way_sooner(machine, monkeypatch):
    monkeypatch.setenv("RIDESHARING_THREADS", "1")
    pieces = [0.25] * 4
    with another_visitor():
        assert run(machine, pieces) == []
        assert run(machine, pieces, BackgroundJob) == [1, 1]
    assert run(machine, pieces, BackgroundJob) == []


@pytest.mark.parametrize(("share_of_the_limit", "threads_that_pause"), [(0.2, 0), (0.8, 4)])
def test_a_job_is_long_by_the_sum_of_its_threads_and_then_they_all_pause(
    share_of_the_limit, threads_that_pause, machine, monkeypatch
):
    """Four threads each work for a share of the limit, so none of them reaches it alone."""
    monkeypatch.setenv("RIDESHARING_THREADS", "4")
    together = threading.Barrier(4)
    work = machine.work

    def work_in_step(seconds):
        work(seconds)
        together.wait(60)

    machine.work = work_in_step
    pieces_each = 6
    piece = share_of_the_limit * Job.quick_seconds / pieces_each
    with another_visitor():
        run(machine, [piece] * 4 * pieces_each)
    assert len(machine.paused_threads) == threads_that_pause


def test_a_long_job_pauses_for_a_page_but_not_for_the_one_that_has_long_waited_for_it(machine):
    long = [Job.quick_seconds] * 40
    with priority.taking_a_turn():
        assert run(machine, long)
        machine.now += 60
        assert run(machine, long) == []


def test_pages_start_in_order_as_earlier_ones_end_fail_or_outlast_their_turns(monkeypatch):
    clock = SimpleNamespace(monotonic=lambda: 0)
    monkeypatch.setattr(priority, "time", clock)
    monkeypatch.setattr(priority, "_running", [])
    started = []
    ends = [threading.Event() for _ in range(7)]

    def page(number):
        with suppress(InterruptedError), priority.taking_a_turn():
            started.append(number)
            ends[number].wait()
            if number == 0:
                raise InterruptedError

    def once(is_so):
        while not is_so():
            time.sleep(0.001)
        time.sleep(0.05)
        return sorted(started)

    threads = [threading.Thread(target=page, args=[n], daemon=True) for n in range(7)]
    for count, thread in enumerate(threads, 1):
        thread.start()
        once(lambda count=count: len(priority._running) == count)
    assert started == [0, 1]
    for number in (0, 1):
        ends[number].set()
        assert once(lambda number=number: len(started) > number + 2) == [*range(number + 3)]
    clock.monotonic = lambda: 60
    assert once(lambda: len(started) >= 6) == [*range(6)]
    for end in ends:
        end.set()
    for thread in threads:
        thread.join()
    assert not priority._running


def test_one_job_does_not_wait_for_anothers_cached_property():
    both_inside = threading.Barrier(2)

    class City:
        @cached_property
        def neighbours(self):
            return both_inside.wait(20)

    jobs = [Job(number, lambda _: City().neighbours, "") for number in range(2)]
    assert {job.wait(60) and job.result() for job in jobs} == {0, 1}


def test_no_module_uses_the_cached_property_that_locks():
    files = Path(priority.__file__).parents[1].rglob("*.py")
    locking = re.compile(r"^from functools import .*cached_property", re.MULTILINE)
    assert not [file.name for file in files if locking.search(file.read_text(encoding="utf-8"))]


def test_work_outside_a_job_never_pauses(machine):
    with another_visitor():
        in_parallel(machine.work, [60] * 8)
    assert machine.pauses == []
