"""Where on Earth some points are, and whether trips are likely there. It needs no network."""

import re
from functools import cache
from importlib.resources import files

import numpy as np
import shapely
from pyproj import database

from ridesharing_core.support.arrays import Floats

CITY_LIKELIHOOD = 30
"""The score that `likelihood` gives to a point near a large city."""

_SAMPLE_POINTS = 20_001
_EARTH_RADIUS_KM = 6371.0
_REGIONAL_SQUARE_DEGREES = 400
_NEAR_A_CITY_KM = 60

# Longitude and latitude. Loose at sea, and within a few kilometres at the larger border cities.
# fmt: off
_MAINLAND = shapely.Polygon([
    (-126, 48.5), (-123.2, 48.25), (-123.2, 49), (-95.2, 49), (-89.5, 48), (-84.4, 46.5),
    (-82.4, 45.3), (-82.42, 43), (-82.55, 42.55), (-82.95, 42.34), (-83.07, 42.317),
    (-83.13, 42.2), (-83.1, 41.9), (-82.5, 41.7), (-78.92, 42.85), (-79.06, 43.08), (-79.1, 43.5),
    (-76.8, 43.6), (-76.3, 44.2), (-74.8, 45), (-71.5, 45), (-69.2, 47.45), (-67.8, 47.1),
    (-67.8, 45.7), (-66.9, 44.8), (-69, 40.5), (-75, 35), (-79.7, 27), (-80, 24.3), (-83, 24.3),
    (-97.1, 25.95), (-97.5, 25.89), (-98.3, 26.12), (-99.1, 26.4), (-99.49, 27.495),
    (-99.55, 27.6), (-101.4, 29.8), (-103.2, 29), (-106.38, 31.73), (-106.5, 31.755),
    (-106.53, 31.78), (-108.2, 31.78), (-108.2, 31.33), (-111.07, 31.33), (-114.8, 32.5),
    (-114.72, 32.72), (-117.12, 32.535), (-121, 32.5), (-126, 40),
])
# fmt: on
_ALASKA = (-180, 51, -141, 72)
_HAWAII = (-161, 18, -154, 23)
_PUERTO_RICO = (-68, 17.6, -65, 18.6)
_UNITED_STATES = [_MAINLAND, *(shapely.box(*box) for box in (_ALASKA, _HAWAII, _PUERTO_RICO))]


def even_sample(points: Floats, size: int = _SAMPLE_POINTS) -> Floats:
    """Return roughly `size` evenly spaced rows, or all of them if there are few."""
    # Origins and destinations often alternate, and an odd step takes some of both.
    step = max(1, len(points) // size) | 1
    return points[::step]


def middle_of(lonlat: Floats) -> Floats:
    """Return the median point, which outliers do not move, even across the 180th meridian."""
    sample = even_sample(lonlat)
    angles = np.radians(sample[:, 0])
    around = np.degrees(np.arctan2(np.median(np.sin(angles)), np.median(np.cos(angles))))
    lon = around + np.median(wrapped(sample[:, 0] - around))
    return np.array([wrapped(lon), np.median(sample[:, 1])])


def wrapped(lon: Floats) -> Floats:
    """Return longitudes brought into the range from −180 to 180."""
    within: Floats = lon - 360 * np.floor((lon + 180) / 360)
    return within


def km_from(point: Floats, lonlat: Floats) -> Floats:
    """Return great-circle distances in km, by the haversine formula.

    Parameters
    ----------
    point
        One point for all of `lonlat`, or one for each.
    lonlat
        Points whose last axis is longitude and latitude.
    """
    # Single precision is good to metres, and several times faster.
    angles = np.radians(lonlat, dtype=np.float32)
    lon, lat = np.radians(point).astype(np.float32).T
    across = np.cos(lat) * np.cos(angles[..., 1]) * np.sin((angles[..., 0] - lon) / 2) ** 2
    haversine = np.clip(np.sin((angles[..., 1] - lat) / 2) ** 2 + across, 0, 1)
    distances: Floats = 2 * _EARTH_RADIUS_KM * np.arcsin(np.sqrt(haversine))
    return distances


def place_in_words(lonlat: Floats | tuple[float, float]) -> str:
    """Write a point as "40.8°N 74.0°W"."""
    lon, lat = lonlat
    north_or_south = "S" if lat < 0 else "N"
    east_or_west = "W" if lon < 0 else "E"
    return f"{abs(lat):.1f}°{north_or_south} {abs(lon):.1f}°{east_or_west}"


def city_near(lonlat: Floats) -> str | None:
    """Return the name of a large city, if one is near."""
    names, places = _cities()
    away = km_from(lonlat, places)
    return names[away.argmin()] if away.min() < _NEAR_A_CITY_KM else None


def city_named(name: str) -> Floats | None:
    """Return the longitude and latitude of a city of the time zone database, or None."""
    names, places = _cities()
    for city, place in zip(names, places, strict=True):
        if city.lower() == name.strip().lower():
            return np.asarray(place)
    return None


def is_habitable(lonlat: Floats) -> bool:
    """Whether a point lies between the polar ice, with a longitude that is possible."""
    return bool(-60 < lonlat[1] < 79 and abs(lonlat[0]) <= 360)


def likelihood(lonlat: Floats) -> float:
    """Score how likely people are to travel here: 0 on ice and open sea, 20 or more in big cities.

    Surveyors define grids where people live, so it counts the regional areas of the EPSG register
    around the point. Being near a city of the time zone database adds to it.
    """
    if not is_habitable(lonlat):
        return 0
    if _near_a_city(lonlat):
        return CITY_LIKELIHOOD
    lon, lat = lonlat
    west, south, width, north = _surveyed_areas().T
    return float((((lon - west) % 360 <= width) & (south <= lat) & (lat <= north)).sum())


def looks_swapped(lonlat: Floats) -> bool:
    """Whether the point is a far likelier place for trips with its two numbers exchanged."""
    if not is_habitable(lonlat[::-1]) or _near_a_city(lonlat):
        return False
    return not is_habitable(lonlat) or likelihood(lonlat[::-1]) > 2 * likelihood(lonlat) + 1


def _near_a_city(lonlat: Floats) -> bool:
    return is_habitable(lonlat) and city_near(lonlat) is not None


@cache
def _cities() -> tuple[list[str], Floats]:
    """Return the names of the time zone database's cities, and their longitudes and latitudes."""
    table = files("tzdata").joinpath("zoneinfo/zone.tab").read_text("utf-8")
    # A line has a latitude and a longitude, each as sign, degrees and minutes, and then a zone.
    found = re.findall(r"\t([+-])(\d\d)(\d\d)\d*([+-])(\d{3})(\d\d)\d*\t(\S+)", table)
    names = [city[-1].rpartition("/")[2].replace("_", " ") for city in found]
    places = [(_degrees(*city[3:6]), _degrees(*city[:3])) for city in found]
    return names, np.array(places)


def _degrees(sign: str, whole: str, minutes: str) -> float:
    size = int(whole) + int(minutes) / 60
    return -size if sign == "-" else size


@cache
def _surveyed_areas() -> Floats:
    """Return the EPSG register's regions on land, as rows of west, south, width and north."""
    areas = {info.area_of_use for info in database.query_crs_info("EPSG")}
    boxes = np.array(
        [
            (area.west, area.south, (area.east - area.west) % 360 or 360, area.north)
            for area in areas
            if area and not re.search(r"(?<!onshore and )offshore", area.name or "")
        ]
    )
    regional: Floats = boxes[boxes[:, 2] * (boxes[:, 3] - boxes[:, 1]) < _REGIONAL_SQUARE_DEGREES]
    return regional


def in_united_states(longitude: float, latitude: float) -> bool:
    """Whether New York's default price and currency can apply here, by a rough outline."""
    return bool(shapely.contains_xy(_UNITED_STATES, longitude, latitude).any())
