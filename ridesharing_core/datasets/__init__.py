"""Trips that come with the product: synthetic samples, and downloads of open data."""
