"""Which fare rule to use, who loses under it, and how to make sure that nobody does."""

from ridesharing_core.ui import state
from ridesharing_core.ui.fares_page.fares_layout import fares_page
from ridesharing_core.ui.frame import page
from ridesharing_core.ui.session.plans import current_plan

with page("Fares", "Compare ways to split the fare."):
    fares_page(current_plan(), state.display().rule)
