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
from ridesharing_core.geography.locations import city_named, km_from, likelihood
from ridesharing_core.support.arrays import Floats

_USUAL_DATUM = re.compile(r"WGS 84|ETRS89|NAD83|GDA2020|SIRGAS 2000|CH1903\+|RGF93")
_MAX_TO_TRY = 300
_AROUND_A_CITY_KM = 150
_SAME_PLACE_DEGREES = 0.01


@dataclass(frozen=True)
class Suggestion:
    """A coordinate system that a file may be in, and whether it `fits` where it puts the data."""

    code: str
    name: str
    lonlat: Floats | None = None
    """Where the data would lie."""
    fits: bool = True


def find_crs(query: str, middle: tuple[float, float] | None) -> list[Suggestion]:
    """The likeliest first, judged by where each would put `middle`, the data's typical point."""
    if CODE.fullmatch(query.strip()):
        system = declared_crs(query)
        found = [(system, CRS(system).name)] if system else []
    else:
        found = _matching(query)
    if middle is None:
        return [Suggestion(*system) for system in found]
    placed = _placed(found, middle)
    if (city := city_named(query)) is not None:
        nearby = _placed_near(city, middle)
        placed = (
            sorted(nearby, key=lambda each: km_from(city, np.asarray(each.lonlat)) // 10) + placed
        )
    return _one_for_each_place([each for each in placed if each.fits] or placed)


def crs_near(lonlat: Floats, middle: tuple[float, float]) -> list[Suggestion]:
    """The systems in use at a place that would put `middle` near it, one for each outcome."""
    return _one_for_each_place(_placed_near(lonlat, middle))


def _placed_near(lonlat: Floats, middle: tuple[float, float]) -> list[Suggestion]:
    local = [(code, name) for code, name, _, area in _catalogue() if lies_in(area, lonlat, 0)]
    return [
        each
        for each in _placed(local, middle)
        if km_from(lonlat, np.asarray(each.lonlat)) < _AROUND_A_CITY_KM
    ]


def _matching(query: str) -> list[tuple[str, str]]:
    """Systems whose name or region has every word, those that have them in the name first."""
    words = [f" {word}" for word in _searchable(query).split()]
    found = [
        (code, name)
        for code, name, text, _ in _catalogue()
        if words and all(word in text for word in words)
    ]
    return sorted(found, key=lambda system: -sum(word in _searchable(system[1]) for word in words))


def _placed(systems: list[tuple[str, str]], middle: tuple[float, float]) -> list[Suggestion]:
    ranked = []
    for code, name in systems[:_MAX_TO_TRY]:
        with suppress(ProjError):
            crs = CRS(code)
            if np.isfinite(lonlat := _roughly_in_degrees(crs, middle)).all():
                inside = crs.area_of_use is None or lies_in(crs.area_of_use, lonlat, 0.1)
                rank = (not inside, -min(likelihood(lonlat), 30) // 10)
                ranked.append((rank, Suggestion(code, name, lonlat, covers(code, lonlat))))
    return [suggestion for _, suggestion in sorted(ranked, key=lambda pair: pair[0])]


def _one_for_each_place(suggestions: list[Suggestion]) -> list[Suggestion]:
    """Systems that differ only in their datum give the same plan, so the first stands for all."""
    places = np.array([each.lonlat for each in suggestions])
    return [
        each
        for at, each in enumerate(suggestions)
        if (np.abs(places[:at] - places[at]).max(axis=1) > _SAME_PLACE_DEGREES).all()
    ]


def _roughly_in_degrees(crs: CRS, xy: tuple[float, float]) -> Floats:
    """On the system's own datum, since searching for a datum shift takes many times longer."""
    own = crs.geodetic_crs
    plain = own and own.prime_meridian and not own.prime_meridian.longitude
    transformer = Transformer.from_crs(crs, own if plain else DEGREES, always_xy=True)
    return np.array(transformer.transform(*xy))


def _searchable(text: str) -> str:
    return " " + " ".join(re.findall(r"[^\W\d_]+|\d+", text.casefold()))


@cache
def _catalogue() -> list[tuple[str, str, str, AreaOfUse]]:
    """Every projected system, those on the datums in common use first."""
    systems = [
        (f"EPSG:{info.code}", info.name, _searchable(f"{info.name} {area.name}"), area)
        for info in database.query_crs_info("EPSG", PJType.PROJECTED_CRS)
        if (area := info.area_of_use)
    ]
    return sorted(systems, key=lambda system: (not _USUAL_DATUM.match(system[1]), len(system[1])))
