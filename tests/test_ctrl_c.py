"""Ctrl-C ends the command quietly, wherever its work stands."""

import os
import signal
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(os.name == "nt", reason="Windows cannot send one process Ctrl-C.")

PROGRAM = """
import os, pathlib, signal, sys, time
import numba
import numpy as np
from ridesharing_core.cli import main, solve
from ridesharing_core.support.files import replacing

@numba.njit("float64(float64)", nogil=True)
def endless(x):
    while x >= 0:
        x = (x + 1) % 7
    return x

def in_a_kernel(*_):
    print("working", flush=True)
    endless(0.0)

@numba.njit(nogil=True)
def two_arrays(steps):
    x = 0.0
    for _ in range(steps):
        x = (x + 1) % 7
    return np.full(1, x), np.full(1, x)

def as_a_kernel_returns(*_):
    two_arrays(1)
    print("working", flush=True)
    while True:
        first, second = two_arrays(1_000_000)
        first += second

def as_another_error(*_):
    try:
        print("working", flush=True)
        time.sleep(600)
    except KeyboardInterrupt as error:
        raise SystemError("returned a result with an exception set") from error

def while_writing(*_):
    with replacing(pathlib.Path("plan.csv")) as draft:
        draft.write_text("hal")
        print("working", flush=True)
        time.sleep(600)

# A test run that was started in the background ignores the signal.
signal.signal(signal.SIGINT, signal.default_int_handler)
solve.make_plan = globals()[sys.argv[1]]
sys.argv[1:] = ["solve", "trips.csv", "--out", "."]
main()
"""


@pytest.mark.parametrize(
    "work", ["in_a_kernel", "as_a_kernel_returns", "as_another_error", "while_writing"]
)
def test_ctrl_c_gives_status_130_and_leaves_no_traceback_or_draft(work, tmp_path):
    command = [sys.executable, "-c", PROGRAM, work]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=tmp_path, **pipes) as process:
        try:
            assert process.stdout.readline() == "working\n"
            process.send_signal(signal.SIGINT)
            _, errors = process.communicate(timeout=120)
        finally:
            process.kill()
    assert (process.returncode, errors.strip()) == (130, "")
    assert not list(tmp_path.iterdir())
