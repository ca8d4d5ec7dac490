"""The file that one visitor is loading, and their answers so far. It survives a change of page."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import date, time
from pathlib import Path
from typing import Any

from ridesharing_core.trips.preview import Preview, preview
from ridesharing_core.trips.read_options import ReadOptions, Upload
from ridesharing_core.ui.jobs import run_with_progress
from ridesharing_core.ui.session.tab import current_tab

MANY_RIDERS = 50_000


@dataclass
class Draft:
    """A file with the options for reading it, before its trips are planned."""

    source: Path | Upload
    options: ReadOptions = field(default_factory=ReadOptions)
    asked: dict[str, str] = field(default_factory=dict)
    """What the reader has said about each option. An answered question stays where it was."""
    layout: str | None = None
    days: list[date] = field(default_factory=list)
    span: dict[str, Any] = field(default_factory=dict)
    hours: tuple[time, time] = (time(7), time(9))
    """The period to spread departures over, should the planner ask for that."""
    search: str = ""
    middle: tuple[float, float] | None = None
    """Typical coordinates, where the file does not say which system they are in."""
    is_large: bool = False
    """Whether any reading gave more riders than a slider can replan in a moment."""
    _latest: tuple[ReadOptions, Preview] | None = None

    def answer(self, **answers: Any) -> None:
        self.options = replace(self.options, **answers)

    def answerer(self, option: str) -> Callable[[Any], None]:
        """Return a widget's callback that sets one of the reading options."""
        return lambda answer: self.answer(**{option: answer})

    def known(self, options: ReadOptions) -> Preview | None:
        """Return the latest reading if it was made under these options, else None."""
        if self._latest is None:
            return None
        read_with, found = self._latest
        return found if read_with is options else None

    def read(self) -> Preview:
        """Return what reading gives under the present options.

        It reads again only when they change.
        """
        source = self.source
        options = self.options
        if self._latest is None or self._latest[0] is not options:
            key = (source, options)
            doing = f"Reading {source.name}"
            found = run_with_progress("preview", key, lambda _: preview(source, options), doing)
            self._latest = options, found
            sees_all_days = not (options.start or options.end or options.overlay_days)
            # A filter that leaves no days must not take away the choice of days.
            if found.days or sees_all_days:
                self.days = found.days
            self.middle = found.middle or self.middle
            if found.trips and len(found.trips) > MANY_RIDERS:
                self.is_large = True
            self.asked |= found.questions
        return self._latest[1]


def current_draft() -> Draft | None:
    draft: Draft | None = current_tab().draft
    return draft


def start_draft(source: Path | Upload) -> None:
    current_tab().draft = Draft(source)
