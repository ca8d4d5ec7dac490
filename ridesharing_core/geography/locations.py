"""Where on Earth some points are, and whether trips are likely there. It needs no network."""

import re
from functools import cache
from importlib.resources import files

import numpy as np
import shapely
from pyproj import database

from ridesharing_core.support.arrays import Floats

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


def middle_of(lonlat: Floats) -> Floats:
    """A median that strays do not move, and that holds across the 180th meridian."""
    spread = lonlat[:: max(1, len(lonlat) // 20_001) | 1]
    angles = np.radians(spread[:, 0])
    around = np.degrees(np.arctan2(np.median(np.sin(angles)), np.median(np.cos(angles))))
    lon = around + np.median(wrapped(spread[:, 0] - around))
    return np.array([wrapped(lon), np.median(spread[:, 1])])


def wrapped(lon: Floats) -> Floats:
    """Longitudes brought into the range from −180 to 180."""
    within: Floats = lon - 360 * np.floor((lon + 180) / 360)
    return within


def km_from(point: Floats, lonlat: Floats) -> Floats:
    """Great-circle distances from one point, or one each. The last axis is longitude, latitude."""
    # Single precision is good to metres, and several times faster.
    angles = np.radians(lonlat, dtype=np.float32)
    lon, lat = np.radians(point).astype(np.float32).T
    across = np.cos(lat) * np.cos(angles[..., 1]) * np.sin((angles[..., 0] - lon) / 2) ** 2
    haversine = np.clip(np.sin((angles[..., 1] - lat) / 2) ** 2 + across, 0, 1)
    distances: Floats = 2 * _EARTH_RADIUS_KM * np.arcsin(np.sqrt(haversine))
    return distances


def place_in_words(lonlat: Floats | tuple[float, float]) -> str:
    """A point as "40.8°N 74.0°W"."""
    lon, lat = lonlat
    return f"{abs(lat):.1f}°{'NS'[bool(lat < 0)]} {abs(lon):.1f}°{'EW'[bool(lon < 0)]}"


def city_near(lonlat: Floats) -> str | None:
    """The name of a large city, if one is near."""
    names, places = _cities()
    away = km_from(lonlat, places)
    return names[away.argmin()] if away.min() < _NEAR_A_CITY_KM else None


def city_named(name: str) -> Floats | None:
    """Where a city of the time zone database is."""
    places = (
        place
        for city, place in zip(*_cities(), strict=True)
        if city.lower() == name.strip().lower()
    )
    return next(places, None)


def is_habitable(lonlat: Floats) -> bool:
    """Whether a point lies between the polar ice, with a longitude that is possible."""
    return bool(-60 < lonlat[1] < 79 and abs(lonlat[0]) <= 360)


def likelihood(lonlat: Floats) -> float:
    """A rough score for "people travel here": 0 on ice and open sea, 20 or more in big cities.

    Surveyors define grids where people live, so it counts the regional areas of the EPSG register
    around the point. Being near a city of the time zone database adds to it.
    """
    if not is_habitable(lonlat):
        return 0
    if _near_a_city(lonlat):
        return 30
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
    table = files("tzdata").joinpath("zoneinfo/zone.tab").read_text("utf-8")
    found = re.findall(r"\t([+-])(\d\d)(\d\d)\d*([+-])(\d{3})(\d\d)\d*\t(\S+)", table)
    names = [city[-1].rpartition("/")[2].replace("_", " ") for city in found]
    return names, np.array(
        [
            [int(f"{sign}1") * (int(whole) + int(minutes) / 60) for sign, whole, minutes in axes]
            for axes in ((city[3:6], city[:3]) for city in found)
        ]
    )


@cache
def _surveyed_areas() -> Floats:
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
