"""The `ridesharing` command, with jobs that a test can hold back until they are cancelled.

A test of Stop or Cancel would otherwise race the engine, and lose whenever the browser is slow.
"""

import json
import os
import time
from contextlib import contextmanager
from pathlib import Path

ORDERS = "HELD_JOBS"
"""The variable that names the file from which the server reads what to hold."""


@contextmanager
def holding(orders, doing, at=1.0):
    """Jobs that begin meanwhile with this label get no further than the fraction `at`."""
    orders.write_text(json.dumps({doing: at}))
    try:
        yield
    finally:
        orders.write_text("{}")


def _held(work, doing, at):
    # Not at the top: the server must be listening before it loads the engine.
    from ridesharing_core.matching.warmup import _DOING as COMPILING

    def held_work(progress):
        def stand_still(fraction, doing):
            while True:
                progress(fraction, doing)  # It raises once the job is cancelled.
                time.sleep(0.05)

        def report(fraction, doing):
            # On a new machine the job begins by compiling, with fractions of its own.
            is_due = fraction >= at and doing != COMPILING
            (stand_still if is_due else progress)(fraction, doing)

        work(report)
        stand_still(1, doing)

    return held_work


def _serve():
    from ridesharing_core.cli import main
    from ridesharing_core.support.jobs import Job

    begin = Job.__init__

    def begin_held(job, key, work, doing):
        at = json.loads(Path(os.environ[ORDERS]).read_text() or "{}").get(doing)
        begin(job, key, work if at is None else _held(work, doing, at), doing)

    Job.__init__ = begin_held
    main()


if __name__ == "__main__":
    _serve()
