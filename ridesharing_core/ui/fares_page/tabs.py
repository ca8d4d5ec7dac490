"""Where the planner is looking on the Fares page."""

from dataclasses import dataclass
from typing import ClassVar

from ridesharing_core.plan.plan import Plan
from ridesharing_core.ui import state

TABS = {
    "compare": "Compare rules",
    "riders": "Who loses, and why",
    "flag_fall": "Flag fall",
    "stability": "Stability",
    "properties": "Properties",
}


@dataclass(frozen=True)
class FaresView:
    key: ClassVar[str] = "fares"
    is_work: ClassVar[bool] = False

    tab: str = "compare"
    all_columns: bool = False
    rider_list: str | None = None


def go_to(tab: str) -> None:
    state.choose(FaresView, tab=tab)


def explain_fare(plan: Plan, rider: int) -> None:
    state.select_rider(plan, rider)
    go_to("riders")
