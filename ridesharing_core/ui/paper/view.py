"""Where the planner is looking on the Paper page."""

from dataclasses import dataclass
from typing import ClassVar

from ridesharing_core.ui import state

HOW_IT_WORKS = "How it works"


@dataclass(frozen=True)
class PaperView:
    key: ClassVar[str] = "paper"
    is_work: ClassVar[bool] = False

    section: str = HOW_IT_WORKS
    seeds: int | None = None
    large_rides: bool = False
    tests_own_trips: bool = False
    """Whether Table 7 is tested on the planner's trips, and not on the paper's random riders."""


def open_how_it_works() -> None:
    state.choose(PaperView, section=HOW_IT_WORKS)
    state.go_to("paper")
