"""Polygons that sum results up, and the service area that filters trips."""
