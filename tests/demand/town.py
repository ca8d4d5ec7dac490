"""Small places to draw trips in."""

import geopandas as gpd
import numpy as np
import shapely

from ridesharing_core.demand.recipe import Recipe
from ridesharing_core.demand.zones import read_people

WEST = 4.30
SOUTH = 52.00
WIDTH = 0.0146
HEIGHT = 0.009
"""Degrees: about a kilometre each."""
STATION = (WEST + 3 * WIDTH, SOUTH + 3 * HEIGHT)


def box(west, south, east, north):
    """In kilometres from the town's corner."""
    corners = (
        WEST + west * WIDTH,
        SOUTH + south * HEIGHT,
        WEST + east * WIDTH,
        SOUTH + north * HEIGHT,
    )
    return shapely.MultiPolygon([shapely.box(*corners)])


def squares(side=6, **columns):
    """A layer of square zones, with uneven numbers of people and jobs."""
    shapes = [box(x, y, x + 1, y + 1) for x in range(side) for y in range(side)]
    random = np.random.default_rng(side)
    numbers = {name: random.integers(1, 30, side**2) ** 2 for name in ("people", "jobs")}
    return gpd.GeoDataFrame(numbers | columns, geometry=shapes, crs=4326)


TOWN = read_people(squares())


def recipe(**changes):
    usual = {"zones": TOWN, "homes": "people", "jobs": "jobs", "count": 600}
    return Recipe(**(usual | changes))


def lengths_km(trips):
    return np.hypot(*(trips.points[:, 2:] - trips.points[:, :2]).T) / 1000
