"""Where the planner is looking on the Fares page."""

from dataclasses import dataclass
from typing import ClassVar

# Saved work of earlier releases has these names for the tabs.
_EARLIER_TABS = {"riders": "who_loses"}


@dataclass(frozen=True)
class FaresView:
    key: ClassVar[str] = "fares"
    is_work: ClassVar[bool] = False

    tab: str = ""
    """The key of an analysis. One that does not apply gives way to the first that does."""
    rider_list: str | None = None

    @property
    def analysis(self) -> str:
        return _EARLIER_TABS.get(self.tab, self.tab)
