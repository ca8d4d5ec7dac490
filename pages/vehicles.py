"""The vehicles that a plan's rides take, or what a fleet on demand would deliver."""

from ridesharing_core.ui.frame import page
from ridesharing_core.ui.vehicles.layout import vehicles_page

with page("Vehicles", "How many vehicles does it take, and what would they cost?"):
    vehicles_page()
