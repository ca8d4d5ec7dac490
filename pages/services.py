"""Every service on the current trips, and which of them does best."""

from ridesharing_core.ui.frame import page
from ridesharing_core.ui.services_page.services_layout import services_page

with page(
    "Services",
    "Which service should we run? Every other setting stays as in the sidebar.",
    own_settings=["max_walk"],
):
    services_page()
