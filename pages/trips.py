"""Load trips, check how they were read, and take them to the map."""

from ridesharing_core.ui.frame import page
from ridesharing_core.ui.trips.layout import trips_page

with page("Trips", "Load your trips, check how they were read, then plan them."):
    trips_page()
