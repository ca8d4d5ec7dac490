"""What riders pay, who loses by it, and how to make sure that nobody does."""

from ridesharing_core.ui.fares.layout import fares_page
from ridesharing_core.ui.frame import page
from ridesharing_core.ui.session.plans import current_result

with page("Fares", "What riders pay, and who loses by it."):
    fares_page(current_result())
