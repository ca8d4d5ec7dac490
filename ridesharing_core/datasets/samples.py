"""The built-in samples. All are synthetic, and made from a seed."""

from copy import copy
from functools import cache, partial

import numpy as np
import pandas as pd
import shapely

from ridesharing_core.geography.crs import DEGREES, convert
from ridesharing_core.geography.world import manhattan_island
from ridesharing_core.support.arrays import Floats, Ints
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.trips.trips import LONLAT_COLUMNS, Trips

MAX_SAMPLE_RIDERS = 50_000
SQUARE_SIDE = 300.0
"""The side of the paper's square, here in metres."""

_MANHATTAN_CRS = "EPSG:32618"
_SAMPLE_DAY = pd.Timestamp("2024-05-07")
# The open Atlantic, on a UTM zone's central meridian: no map can pass it off as a town.
_OCEAN_CRS = "EPSG:32624"
_OCEAN_CORNER = (500_000.0, 3_300_000.0)

# Longitude, latitude, spread along and across the avenues in metres, and the relative numbers of
# morning trips that start and end there. The weights are invented: homes and railway stations
# send riders, and offices, hospitals and campuses draw them.
_DISTRICTS = {
    "Financial District": (-74.0090, 40.7075, 330, 260, 2.5, 9.0),
    "Tribeca and Battery Park City": (-74.0110, 40.7165, 400, 300, 4.0, 3.5),
    "SoHo": (-74.0020, 40.7245, 380, 380, 2.5, 4.5),
    "Lower East Side": (-73.9870, 40.7170, 400, 400, 2.5, 0.8),
    "East Village": (-73.9840, 40.7280, 450, 380, 5.5, 1.2),
    "West Village": (-74.0030, 40.7345, 400, 330, 5.0, 2.0),
    "Union Square and Flatiron": (-73.9900, 40.7385, 450, 300, 4.5, 7.0),
    "Chelsea": (-74.0000, 40.7455, 450, 380, 5.5, 4.0),
    "Murray Hill and Kips Bay": (-73.9785, 40.7440, 550, 300, 7.0, 4.0),
    "Penn Station": (-73.9920, 40.7503, 130, 150, 6.5, 2.5),
    "Port Authority": (-73.9900, 40.7570, 100, 110, 3.0, 1.0),
    "Grand Central": (-73.9772, 40.7525, 190, 170, 4.5, 8.0),
    "Times Square and Bryant Park": (-73.9850, 40.7560, 400, 240, 2.5, 10.0),
    "Rockefeller Center": (-73.9790, 40.7605, 320, 260, 2.0, 11.0),
    "Midtown East": (-73.9715, 40.7590, 380, 270, 4.5, 11.0),
    "Hell's Kitchen": (-73.9915, 40.7640, 480, 280, 4.5, 2.0),
    "Lincoln Square": (-73.9840, 40.7725, 400, 280, 5.5, 4.0),
    "Upper West Side": (-73.9745, 40.7880, 800, 270, 9.0, 2.5),
    "Lenox Hill": (-73.9610, 40.7680, 450, 380, 8.5, 6.5),
    "Yorkville and Carnegie Hill": (-73.9525, 40.7795, 600, 380, 11.0, 4.0),
    "Morningside Heights": (-73.9630, 40.8060, 450, 220, 2.0, 2.0),
    "Harlem": (-73.9440, 40.8060, 900, 550, 2.5, 1.3),
    "Washington Heights": (-73.9400, 40.8400, 900, 260, 0.8, 0.8),
}
_CENTRAL_PARK = [(-73.9817, 40.7681), (-73.9731, 40.7644), (-73.9493, 40.7968), (-73.9581, 40.8005)]
_AVENUE_BEARING = np.radians(29)
_SHORE_M = 60.0
_SHORTEST_TRIP_M = 500.0
_DISTANCE_DECAY_M = 3_200.0
_MORNING_START_MINUTE = 450
_MORNING_MINUTES = 90

# An invented town, set on open farmland in Iowa. For each quarter: metres east and north of the
# centre, its spread in metres, and its relative weights as a home and as a place to go to.
_TOWN_CRS = "EPSG:32615"
_TOWN_CENTRE = (452_000.0, 4_735_000.0)
_TOWN_QUARTERS = {
    "Town centre": (0, 0, 350, 1.5, 9.0),
    "North side": (-300, 1900, 650, 6.0, 0.8),
    "East side": (2200, 400, 600, 5.0, 0.6),
    "South side": (500, -1800, 700, 5.5, 0.8),
    "West side": (-2000, -300, 600, 4.0, 0.5),
    "Village": (4300, 3300, 300, 1.2, 0.2),
    "Hospital": (-1400, 1300, 100, 0.0, 3.5),
    "Shopping centre": (2300, -1700, 160, 0.0, 4.5),
    "College": (1200, 2500, 180, 0.8, 2.5),
    "Industrial park": (-3000, -2300, 350, 0.0, 3.0),
}
_TOWN_OPENS = 6
_TOWN_HOURLY_TRIPS = [4, 9, 10, 7, 6, 6, 7, 7, 8, 10, 11, 9, 6, 4]
_TOWN_NOON = 12.5 * 60
_TOWN_TURNING_MINUTES = 110
"""How gradually trips out from home give way to trips back."""


def manhattan_morning(riders: int = 2_000, seed: int = 0) -> Trips:
    """Make up commutes on Manhattan island from 07:30 to 09:00, busiest at about 08:20."""
    random = _generator(riders, seed)
    districts, land = _island()
    land = copy(land)  # testing points prepares a geometry, after which threads cannot share it
    centres = districts[:, :2]
    sends = districts[:, 4]
    draws = districts[:, 5]
    apart = np.linalg.norm(centres[:, None] - centres, axis=2)
    # A gravity model, in which neighbours are damped too: few hire a car for a short walk.
    flows = np.outer(sends, draws) * np.exp(-apart / _DISTANCE_DECAY_M) * np.tanh(0.2 + apart / 2e3)
    pairs = random.choice(flows.size, riders, p=(flows / flows.sum()).ravel())
    ends = np.column_stack(np.divmod(pairs, len(districts)))

    # A trip that ends in the water or the park, or is too short, is drawn again.
    points = np.empty((riders, 4))
    unplaced = np.arange(riders)
    while len(unplaced):
        drawn = _scatter(districts, ends[unplaced].ravel(), random)
        on_land = shapely.contains_xy(land, drawn).reshape(-1, 2).all(axis=1)
        drawn = drawn.reshape(-1, 4)
        points[unplaced] = drawn
        long_enough = np.hypot(*(drawn[:, 2:] - drawn[:, :2]).T) >= _SHORTEST_TRIP_M
        unplaced = unplaced[~(on_land & long_enough)]

    minutes = _MORNING_START_MINUTE + _MORNING_MINUTES * random.beta(2.2, 1.9, riders)
    minutes = np.sort(np.round(minutes * 60) / 60)
    note = "Synthetic data: these Manhattan trips are made up, and nobody took them."
    return _synthetic(points, minutes, _MANHATTAN_CRS, "Manhattan morning (synthetic)", note)


def small_town_day(riders: int = 300, seed: int = 0) -> Trips:
    """Make up errands and commutes in an invented town, from 06:00 to 20:00."""
    random = _generator(riders, seed)
    quarters = np.array(list(_TOWN_QUARTERS.values()))

    def places(weights: Floats, count: int) -> Floats:
        chosen = quarters[random.choice(len(quarters), count, p=weights / weights.sum())]
        return np.asarray(chosen[:, :2] + random.normal(size=(count, 2)) * chosen[:, 2:3])

    homes = np.empty((riders, 2))
    errands = np.empty((riders, 2))
    unplaced = np.arange(riders)
    while len(unplaced):
        homes[unplaced] = places(quarters[:, 3], len(unplaced))
        errands[unplaced] = places(quarters[:, 4], len(unplaced))
        unplaced = np.flatnonzero(np.hypot(*(errands - homes).T) < _SHORTEST_TRIP_M)

    hourly = np.array(_TOWN_HOURLY_TRIPS) / sum(_TOWN_HOURLY_TRIPS)
    hours = _TOWN_OPENS + random.choice(len(hourly), riders, p=hourly)
    minutes = np.sort(60.0 * hours + random.integers(0, 60, riders))
    goes_home = random.logistic(_TOWN_NOON, _TOWN_TURNING_MINUTES, riders) < minutes
    points = np.where(goes_home[:, None], np.hstack([errands, homes]), np.hstack([homes, errands]))
    note = "Synthetic data: this town and its trips are made up, and nobody took them."
    placed = points + np.tile(_TOWN_CENTRE, 2)
    return _synthetic(placed, minutes, _TOWN_CRS, "A small town's day (synthetic)", note)


def uniform_square(riders: int = 10_000, seed: int = 0) -> Trips:
    """Draw the paper's experiment: trip ends spread evenly over a 300 m square, with no times."""
    points = _generator(riders, seed).uniform(0, SQUARE_SIDE, (riders, 4))
    note = (
        "Synthetic data: random points in a 300 m square, drawn in the open Atlantic because they "
        "belong to no place. The paper runs them with ε = 25 m."
    )
    return placeless_trips(points, "The paper's uniform square (synthetic)", note)


def placeless_trips(points: Floats, name: str, note: str = "Synthetic data.") -> Trips:
    """Return untimed trips from (riders, 4) metres on a blank plane, set in the open ocean."""
    placed = np.asarray(points, dtype=float).reshape(-1, 4) + np.tile(_OCEAN_CORNER, 2)
    return _synthetic(placed, None, _OCEAN_CRS, name, note)


def _generator(riders: int, seed: int) -> np.random.Generator:
    """Check a sample's size and seed, and return its random generator."""
    if not 0 <= riders <= MAX_SAMPLE_RIDERS:
        raise RidesharingError(f"A sample has up to {MAX_SAMPLE_RIDERS:,} riders, not {riders:,}.")
    if seed < 0:
        raise RidesharingError(f"A sample's seed is a whole number from 0 up, not {seed}.")
    return np.random.default_rng(seed)


@cache
def _island() -> tuple[Floats, shapely.Geometry]:
    """Return the districts, and the ground on which a trip may start or end, in metres."""
    project = partial(convert, source=DEGREES, target=_MANHATTAN_CRS)
    districts = np.array(list(_DISTRICTS.values()))
    districts[:, :2] = project(districts[:, :2])
    outlines = [manhattan_island(), shapely.Polygon(_CENTRAL_PARK)]
    island, park = shapely.transform(outlines, project)
    land = island.buffer(-_SHORE_M, quad_segs=2).difference(park)
    return districts, land


def _scatter(districts: Floats, chosen: Ints, random: np.random.Generator) -> Floats:
    """Draw a point around each chosen district, spread along and across the avenues."""
    along, across = (random.normal(size=(len(chosen), 2)) * districts[chosen, 2:4]).T
    sin = np.sin(_AVENUE_BEARING)
    cos = np.cos(_AVENUE_BEARING)
    offsets = np.column_stack([along * sin + across * cos, along * cos - across * sin])
    points: Floats = districts[chosen, :2] + offsets
    return points


def _synthetic(points: Floats, minutes: Floats | None, crs: str, name: str, note: str) -> Trips:
    degrees = convert(points.reshape(-1, 2), crs, DEGREES).reshape(-1, 4)
    table = pd.DataFrame(degrees, columns=LONLAT_COLUMNS)
    table.insert(0, "row", np.arange(1, len(table) + 1))
    table.insert(1, "rider_id", table["row"].astype("str"))
    if minutes is not None:
        table["departure"] = _SAMPLE_DAY + pd.to_timedelta(np.round(minutes * 60), unit="s")
    return Trips(table, points, minutes, crs, name, notes=(note,), synthetic=True)
