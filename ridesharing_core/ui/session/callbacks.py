"""The callbacks of one tab's widgets, held only for as long as the browser may show the widgets.

Streamlit keeps every callback that it was ever given until the tab closes, even once the widget has
gone. A callback often refers to a whole plan, so Streamlit gets only a stand-in that looks it up.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple


class _Entry(NamedTuple):
    callback: Callable[..., object]
    run: int
    """The number of the latest run of a page when the widget was last drawn."""


class Callbacks:
    """Callbacks by the key of their widget."""

    def __init__(self) -> None:
        self._entries: dict[str, _Entry] = {}
        self._latest_run = 0
        self._last_finished_run = 0
        # A run that has been replaced goes on for a moment, beside the new one.
        self._lock = threading.Lock()

    def register(self, key: str, callback: Callable[..., object]) -> Callable[..., None]:
        """Hold the callback of a widget that is being drawn, and return its stand-in."""
        with self._lock:
            self._entries[key] = _Entry(callback, self._latest_run)
        return partial(self.call, key)

    def call(self, key: str, *arguments: Any) -> None:
        """Call a widget's callback, unless the widget has long gone."""
        entry = self._entries.get(key)
        if entry is not None:
            entry.callback(*arguments)

    @contextmanager
    def drawing_a_page(self) -> Iterator[None]:
        """Count the block as a run of a page. If it gets to its end, drop the old callbacks.

        Those of the previous finished run stay, because a click on that page may be on its way.
        """
        with self._lock:
            self._latest_run += 1
            run = self._latest_run
        yield
        with self._lock:
            oldest_kept = min(self._last_finished_run, run)
            entries = self._entries.items()
            self._entries = {key: entry for key, entry in entries if entry.run >= oldest_kept}
            self._last_finished_run = max(self._last_finished_run, run)
