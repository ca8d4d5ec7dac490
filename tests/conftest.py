import gc
import os
import sys
from weakref import WeakSet

import pytest
from hypothesis import HealthCheck, settings

from ridesharing_core.support.jobs import Job

_MAIN = sys.modules["__main__"]
# No test may touch the projects of whoever runs it.
os.environ["RIDESHARING_PROJECTS"] = "none"
os.environ.pop("RIDESHARING_SHARED", None)
# The tests already take every core, and these libraries' idle threads spin.
for _library in ("OMP", "OPENBLAS"):
    os.environ.setdefault(f"{_library}_NUM_THREADS", "1")

# Seeded, and without deadlines: a first call may have to compile.
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    """Modules and tests are never garbage, so no collection need search them."""
    gc.disable()
    try:
        return (yield)
    finally:
        gc.freeze()
        gc.set_threshold(20_000)
        gc.enable()


@pytest.fixture(autouse=True)
def _own_main_module():
    """AppTest leaves its script as `__main__`, which every spawned process would then run."""
    yield
    sys.modules["__main__"] = _MAIN


@pytest.fixture(autouse=True)
def _no_job_outlives_its_test():
    """A page starts sweeps and fleet searches, which would run on beside the tests that follow."""
    # Weakly, so that a test can see what a tab holds. A running job is held by its thread.
    jobs = WeakSet()
    start = Job.__init__

    def start_and_list(job, *arguments, **named):
        start(job, *arguments, **named)
        jobs.add(job)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Job, "__init__", start_and_list)
        yield
    for job in list(jobs):
        job.cancel()
