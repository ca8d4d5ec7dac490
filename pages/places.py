"""Where a result happens: by area, at stops and on streets."""

from ridesharing_core.ui.frame import page
from ridesharing_core.ui.places.layout import places_page

with page("Places", heading=False):
    places_page()
