"""Compiling ahead, in two processes."""

import subprocess
import sys

import pytest

from ridesharing_core.matching import warmup
from ridesharing_core.services.dispatch import SERVICES


@pytest.fixture
def started(monkeypatch):
    """The second processes of a machine that has compiled nothing."""
    processes = []
    start = subprocess.Popen
    monkeypatch.setenv("RIDESHARING_THREADS", "2")
    monkeypatch.setattr(warmup, "needs_compiling", lambda service: True)
    monkeypatch.setattr(
        subprocess, "Popen", lambda *a, **k: processes.append(start(*a, **k)) or processes[-1]
    )
    return processes


@pytest.mark.parametrize("service", list(SERVICES)[:2])
def test_the_second_process_finishes_its_part(service, started):
    warmup.compile_engine(key=service)
    assert [process.returncode for process in started] == [0]


def test_cancelling_ends_the_second_process(started):
    def cancel(fraction, doing):
        if fraction:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        warmup.compile_engine(cancel)
    assert [process.returncode is None for process in started] == [False]


def test_compiling_goes_on_where_no_process_can_be_started(started, monkeypatch):
    monkeypatch.setattr(sys, "executable", "no such program")
    fractions = []
    warmup.compile_engine(lambda fraction, doing: fractions.append(fraction))
    assert not started and fractions == sorted(fractions) and fractions[-1] == 1
