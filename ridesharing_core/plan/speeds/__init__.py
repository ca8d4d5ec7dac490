"""Choosing driving speeds, fitting them to trips, and checking them against trips."""
