"""Loading the engine and planning the sample while the browser starts.

Pages wait for it, since two threads that import one library can collide.
"""

import gc
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module

_FIRST_MAP = ("frame", "explore.map_panel")
_TURN_SECONDS = 0.0002

_first_load = threading.Lock()
page_loaded = threading.Event()
finished = threading.Event()
# Under `streamlit run` nothing is preloaded, so there is nothing to wait for.
page_loaded.set()
finished.set()


def take_short_turns() -> None:
    """Make Python switch threads often.

    Serving a page needs the interpreter lock many times, and each time waits for whichever thread
    is computing.
    """
    sys.setswitchinterval(_TURN_SECONDS)


def begin(is_serving: threading.Event) -> None:
    """Start preloading on a thread, which waits until the server is listening.

    The server goes first, so that the browser can load its own code meanwhile.
    """
    take_short_turns()
    page_loaded.clear()
    finished.clear()
    threading.Thread(target=_prepare, args=[is_serving], daemon=True).start()


@contextmanager
def loading() -> Iterator[None]:
    """Turn garbage collection off within the block, the first time that it is entered.

    Modules are never garbage: searching them slows the start, and every later collection.
    """
    if not _first_load.acquire(blocking=False):
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _prepare(is_serving: threading.Event) -> None:
    """Import what the first map needs, and then plan the sample."""
    try:
        with loading():
            is_serving.wait()
            for module in _FIRST_MAP:
                import_module(f"{__package__}.{module}")
            import_module(f"{__package__}.session.plans").plan_first_sample(page_loaded.set)
    finally:
        page_loaded.set()
        finished.set()
