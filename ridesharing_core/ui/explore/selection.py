"""Selecting a rider or a ride: by a click, by id, or as the one treated worst."""

import re
from typing import Any

import numpy as np
import streamlit as st

from ridesharing_core.plan.bill import treated_worst
from ridesharing_core.plan.fairness import blocking_for
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.result import Result
from ridesharing_core.plan.rider_fares import rides_of
from ridesharing_core.render import formats
from ridesharing_core.render.map.highlight import example_rider
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.ui import state, widgets
from ridesharing_core.ui.jobs import cached, run_with_progress

_RIDER = re.compile(r"^rider\s*#?\s*", re.IGNORECASE)
_RIDE = re.compile(r"(?:ride|car)\s*#?\s*([\d,]{1,12})", re.IGNORECASE)


def find_rider(result: Result, text: str) -> int | None:
    """Return the position of the rider whom a text names, or None.

    The text is an id, by itself or as in `Rider 911`, or a ride as in `ride 12`, which stands for
    its first rider.
    """
    for rider_id in (text, _RIDER.sub("", text)):
        named = np.flatnonzero(result.trips.table["rider_id"] == rider_id)
        if len(named):
            return int(named[0])

    ride = _RIDE.fullmatch(text)
    if ride is None:
        return None
    number = int(ride[1].replace(",", "") or 0)
    # Rides are numbered from 1 on the screen.
    if number == 0:
        return None
    members = np.flatnonzero(rides_of(result) == number - 1)
    return int(members[0]) if len(members) else None


def rider_in_view(plan: Plan) -> int | None:
    """Return the selected rider, or else one of a typical ride unless the example is hidden."""
    chosen = state.selected_rider(plan)
    if chosen is None and state.display().map_options.example:
        return cached("example", plan.solution, lambda: example_rider(plan))
    return chosen


def on_map_click(event: Any) -> None:
    """Select the rider who was clicked. A click on nothing clears the selection."""
    row = event.get("row") if isinstance(event, dict) else None
    state.change(row=row if isinstance(row, int) else None)


def finder(plan: Plan) -> None:
    """Draw the controls that select a rider: by id, or as the one treated worst."""

    def look_up(text: str) -> None:
        rider = find_rider(plan, text)
        if rider is None:
            rides = len(plan.solution.rides)
            raise RidesharingError(
                f"No rider has the id “{text:.40}”. For a ride, type ride 1 to ride {rides}."
            )
        state.select_rider(plan.trips, rider, zoom=True)

    def worst_off() -> None:
        state.select_rider(plan.trips, treated_worst(plan, state.display().rule) or 0, zoom=True)

    row = state.display().row
    with st.container(horizontal=True, gap="xsmall", wrap=False):
        widgets.search(
            "lookup", "Find a rider or ride", look_up, placeholder="Rider id, or “ride 12”"
        )
        widgets.button(
            "worst_off",
            "Treated worst",
            worst_off,
            disabled=not plan.summary["sharers"],
            help="Go to the rider who loses most, or gains least, under the fare rule.",
        )
        if row is not None:
            widgets.button("clear", "Clear", lambda: state.change(row=None))
    with st.container(key="absent"):
        if row is not None and state.selected_rider(plan) is None:
            st.caption(f"The selected rider, row {row:,} of the data, is not among those planned.")


def blocking_group(plan: Plan) -> tuple[list[int], str]:
    """Return the blocking group of the rider in view, and a sentence about it.

    Both are empty unless the planner has asked to see the group.
    """
    rider = rider_in_view(plan)
    ids = plan.trips.table["rider_id"]
    if rider is None or not state.display().map_options.blocking:
        return [], ""
    solution = plan.solution
    parameters = plan.parameters
    rule = state.display().rule
    key = (solution, rule, parameters.gamma)
    blocking = cached("blocking", key, lambda: blocking_for(plan, rule))
    group = run_with_progress(
        "blocking_group",
        (key, rider),
        lambda _: blocking.search_for(rider),
        "Looking for a blocking group",
    )
    if group is None:
        verdict = "There is no" if blocking.exact else "The search, which is not exact, found no"
        return [], f"{verdict} group that would gain by leaving with rider {ids.iloc[rider]}."
    riders = [int(member) for member in group.riders]
    gain = formats.money(plan.money(group.gain), parameters.currency)
    others = ", ".join(str(ids.iloc[member]) for member in riders if member != rider)
    name = f"Rider {ids.iloc[rider]}"
    finding = f"{name} could gain {gain} by going alone."
    if others:
        finding = f"{name} with {others} could gain {gain} in all, in a ride of their own."
    proviso = "" if blocking.exact else " This is the best group found; a better one may exist."
    return riders, finding + proviso
