"""The parts of the Fares page."""
