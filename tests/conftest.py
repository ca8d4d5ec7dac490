import gc
import os
import sys

import pytest
from hypothesis import HealthCheck, settings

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
