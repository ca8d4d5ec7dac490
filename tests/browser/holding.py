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
_SECONDS_BETWEEN_LOOKS = 0.05


@contextmanager
def holding(orders, doing, at=1.0, until_cancelled=True):
    """Jobs that begin meanwhile with this label get no further than the fraction `at`.

    Without `until_cancelled`, they wait at their start instead, and run when the block ends.
    """
    orders.write_text(json.dumps({doing: {"at": at, "until_cancelled": until_cancelled}}))
    try:
        yield
    finally:
        orders.write_text("{}")


def _order_for(doing):
    return json.loads(Path(os.environ[ORDERS]).read_text() or "{}").get(doing)


def _delayed(work, doing):
    def delayed_work(progress):
        while _order_for(doing) is not None:
            progress(0, doing)
            time.sleep(_SECONDS_BETWEEN_LOOKS)
        return work(progress)

    return delayed_work


def _held(work, doing, at):
    # Not at the top: the server must be listening before it loads the engine.
    from ridesharing_core.matching.warmup import _DOING as COMPILING

    def held_work(progress):
        def stand_still(fraction, doing):
            while True:
                progress(fraction, doing)  # It raises once the job is cancelled.
                time.sleep(_SECONDS_BETWEEN_LOOKS)

        def report(fraction, doing):
            # On a new machine the job begins by compiling, with fractions of its own.
            if fraction >= at and doing != COMPILING:
                stand_still(fraction, doing)
            progress(fraction, doing)

        work(report)
        stand_still(1, doing)

    return held_work


def _serve():
    from ridesharing_core.cli import main
    from ridesharing_core.support.jobs import Job

    begin = Job.__init__

    def begin_held(job, key, work, doing):
        order = _order_for(doing)
        if order is not None and order["until_cancelled"]:
            work = _held(work, doing, order["at"])
        elif order is not None:
            work = _delayed(work, doing)
        begin(job, key, work, doing)

    Job.__init__ = begin_held
    main()


if __name__ == "__main__":
    _serve()
