"""What the planner has chosen on the Places page, as the exported files follow it."""

from dataclasses import replace

from ridesharing_core.analyses.places import areas, equity
from ridesharing_core.plan.result import Result
from ridesharing_core.render.places.results import PlaceOptions
from ridesharing_core.ui import state
from ridesharing_core.ui.analyses import subject_of


def place_options(result: Result) -> PlaceOptions:
    """Return the areas and the equity column that the planner has chosen, for an export."""
    subject = subject_of(result)
    options = areas.place_options(subject, state.options(areas.AreaOptions))
    return replace(options, fifths_of=state.options(equity.EquityOptions).column(subject))
