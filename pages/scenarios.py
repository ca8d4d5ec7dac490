"""Keep settings as scenarios, and compare them."""

from ridesharing_core.ui.frame import page
from ridesharing_core.ui.scenarios_page import scenarios_page

with page("Scenarios", "Set plans side by side."):
    scenarios_page()
