"""Trips that nobody has taken yet: drawn from a recipe, or varied from real ones."""
