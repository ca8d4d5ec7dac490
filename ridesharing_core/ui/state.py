"""What pages use of the session: reading it anywhere, and changing it in callbacks."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from ridesharing_core.model.parameters import Parameters
from ridesharing_core.plan.inputs import Inputs
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.result import Result
from ridesharing_core.plan.scenarios import Scenario
from ridesharing_core.support.options import as_json, from_json
from ridesharing_core.trips.trips import Trips
from ridesharing_core.ui.session.model import Display, Session
from ridesharing_core.ui.session.tab import current_tab

Options = TypeVar("Options")


def session() -> Session:
    return current_tab().session


def inputs() -> Inputs:
    return session().inputs


def parameters() -> Parameters:
    return session().inputs.parameters


def display() -> Display:
    return session().display


def change(**values: Any) -> None:
    """Change the session. This is the one way to do so, with the names of `Session.value`."""
    current_tab().change(**values)


def setter(name: str) -> Callable[[Any], None]:
    """Return a widget's callback that sets one name."""
    return lambda value: change(**{name: value})


def _holder(kind: Any) -> str:
    """Return the field of the session that holds options of this kind."""
    return "options" if kind.is_work else "views"


def options(kind: type[Options], of: Session | None = None) -> Options:
    """Return a page's or an analysis's options: the planner's choices, and defaults for the rest.

    `kind` is a frozen dataclass with two class variables: its `key`, and `is_work`, which is true
    if choosing is an edit of the project and not merely looking.
    """
    chosen = (of or session()).value(_holder(kind))
    return from_json(kind, chosen.get(kind.key, {}))  # type: ignore[attr-defined]


def choose(kind: Any, **values: Any) -> None:
    """Change some of a page's options."""
    holder = _holder(kind)
    chosen = session().value(holder)
    change(**{holder: {**chosen, kind.key: {**chosen.get(kind.key, {}), **as_json(values)}}})


def chooser(kind: Any, name: str) -> Callable[[Any], None]:
    """Return a widget's callback that sets one option."""
    return lambda value: choose(kind, **{name: value})


def scratch() -> dict[str, Any]:
    """Return the tab's store of half-finished input, which is not saved and affects no result."""
    return current_tab().scratch


def toast(message: str) -> None:
    current_tab().toasts.append(message)


def go_to(page: str) -> None:
    """Show this page once the callback has ended."""
    current_tab().next_page = page


def open_result(scenario: Scenario, page: str = "explore") -> None:
    """Make a result's inputs the session's, and show it."""
    result = scenario.result
    # Vehicles that a comparison happened to work out would change pages only until a reload.
    plan = replace(result, fleet=None) if isinstance(result, Plan) else None
    change(inputs=result.inputs, plan=plan, rule=scenario.rule)
    go_to(page)


def keep(*scenarios: Scenario) -> None:
    """Add scenarios to the project. If they would be too many, none is added."""
    change(scenarios=session().with_scenarios(*(each.without_tables() for each in scenarios)))


def selected_rider(result: Result) -> int | None:
    """Return the selected rider's position in the result's trips, or None if not among them."""
    places = np.flatnonzero(result.trips.table["row"].to_numpy() == display().row)
    return int(places[0]) if len(places) else None


def select_rider(trips: Trips, rider: int, zoom: bool = False) -> None:
    """Select a rider by their position in a result's trips. With `zoom`, send the map there."""
    row = int(trips.table["row"].iloc[rider])
    if zoom:
        change(row=row, zoom_requests=display().zoom_requests + 1, map_position=None)
    else:
        change(row=row)


def show_on_map(result: Result, rider: int) -> None:
    select_rider(result.trips, rider, zoom=True)
    go_to("explore")
