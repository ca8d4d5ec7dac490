"""The Trips page."""
