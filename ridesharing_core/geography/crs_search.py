"""Finding the coordinate system of a file from a code, a name, a region or a city."""

import re
from contextlib import suppress
from dataclasses import dataclass
from functools import cache

import numpy as np
from pyproj import CRS, Transformer, database
from pyproj.aoi import AreaOfUse
from pyproj.enums import PJType
from pyproj.exceptions import ProjError

from ridesharing_core.geography.crs import CODE, DEGREES, covers, declared_crs, lies_in
from ridesharing_core.geography.locations import CITY_LIKELIHOOD, city_named, km_from, likelihood
from ridesharing_core.support.arrays import Floats

_USUAL_DATUM = re.compile(r"WGS 84|ETRS89|NAD83|GDA2020|SIRGAS 2000|CH1903\+|RGF93")
_MAX_TO_TRY = 300
_AROUND_A_CITY_KM = 150
_SAME_PLACE_DEGREES = 0.01
_AREA_MARGIN_DEGREES = 0.1
# Distances and likelihoods are ranked in bands, so that the usual datums stay first within each.
_DISTANCE_BAND_KM = 10
_LIKELIHOOD_BAND = 10


@dataclass(frozen=True)
class Suggestion:
    """A coordinate system that a file may be in, and whether it `fits` where it puts the data."""

    code: str
    name: str
    lonlat: Floats | None = None
    """Where the data would lie."""
    fits: bool = True


def find_crs(query: str, middle: tuple[float, float] | None) -> list[Suggestion]:
    """Return the systems that match a search, the likeliest first.

    Parameters
    ----------
    query
        A code, or words from the name of a system, a region or a city.
    middle
        The data's typical point, as written. Each system is judged by where it would put this
        point. With None, the matches are returned unjudged.
    """
    if CODE.fullmatch(query.strip()):
        system = declared_crs(query)
        found = [(system, CRS(system).name)] if system else []
    else:
        found = _matching(query)
    if middle is None:
        return [Suggestion(*system) for system in found]
    placed = _placed(found, middle)
    city = city_named(query)
    if city is not None:
        nearby = _placed_near(city, middle)
        nearby.sort(key=lambda each: km_from(city, np.asarray(each.lonlat)) // _DISTANCE_BAND_KM)
        placed = nearby + placed
    return _one_for_each_place([each for each in placed if each.fits] or placed)


def crs_near(lonlat: Floats, middle: tuple[float, float]) -> list[Suggestion]:
    """Return the systems in use at a place that would put `middle` near it, one per outcome."""
    return _one_for_each_place(_placed_near(lonlat, middle))


def _placed_near(lonlat: Floats, middle: tuple[float, float]) -> list[Suggestion]:
    local = [(code, name) for code, name, _, area in _catalogue() if lies_in(area, lonlat, 0)]
    return [
        each
        for each in _placed(local, middle)
        if km_from(lonlat, np.asarray(each.lonlat)) < _AROUND_A_CITY_KM
    ]


def _matching(query: str) -> list[tuple[str, str]]:
    """Return the systems whose name or region has every word, those matched by name first."""
    words = [f" {word}" for word in _searchable(query).split()]
    if not words:
        return []
    found = [
        (code, name) for code, name, text, _ in _catalogue() if all(word in text for word in words)
    ]
    return sorted(found, key=lambda system: -sum(word in _searchable(system[1]) for word in words))


def _placed(systems: list[tuple[str, str]], middle: tuple[float, float]) -> list[Suggestion]:
    """Return where each system would put `middle`, the likeliest places for trips first."""
    ranked = []
    for code, name in systems[:_MAX_TO_TRY]:
        with suppress(ProjError):
            crs = CRS(code)
            lonlat = _roughly_in_degrees(crs, middle)
            if np.isfinite(lonlat).all():
                area = crs.area_of_use
                inside = area is None or lies_in(area, lonlat, _AREA_MARGIN_DEGREES)
                score = min(likelihood(lonlat), CITY_LIKELIHOOD)
                rank = (not inside, -score // _LIKELIHOOD_BAND)
                ranked.append((rank, Suggestion(code, name, lonlat, covers(code, lonlat))))
    return [suggestion for _, suggestion in sorted(ranked, key=lambda pair: pair[0])]


def _one_for_each_place(suggestions: list[Suggestion]) -> list[Suggestion]:
    """Keep the first system for each place. Those that differ only in datum give the same plan."""
    places = np.array([each.lonlat for each in suggestions])
    return [
        each
        for at, each in enumerate(suggestions)
        if (np.abs(places[:at] - places[at]).max(axis=1) > _SAME_PLACE_DEGREES).all()
    ]


def _roughly_in_degrees(crs: CRS, xy: tuple[float, float]) -> Floats:
    """Convert a point to degrees on the system's own datum, since finding a datum shift is slow."""
    own = crs.geodetic_crs
    from_greenwich = own and own.prime_meridian and not own.prime_meridian.longitude
    transformer = Transformer.from_crs(crs, own if from_greenwich else DEGREES, always_xy=True)
    return np.array(transformer.transform(*xy))


def _searchable(text: str) -> str:
    """Return the words in lower case, each after a space, so that a search matches their starts."""
    return " " + " ".join(re.findall(r"[^\W\d_]+|\d+", text.casefold()))


@cache
def _catalogue() -> list[tuple[str, str, str, AreaOfUse]]:
    """List each projected system's code, name, searchable text and area, usual datums first."""
    systems = []
    for info in database.query_crs_info("EPSG", PJType.PROJECTED_CRS):
        area = info.area_of_use
        if area:
            text = _searchable(f"{info.name} {area.name}")
            systems.append((f"EPSG:{info.code}", info.name, text, area))
    return sorted(systems, key=lambda system: (not _USUAL_DATUM.match(system[1]), len(system[1])))
