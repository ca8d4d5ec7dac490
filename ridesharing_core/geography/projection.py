"""From coordinates as written to longitudes and latitudes, and on to metres."""

import numpy as np
from pyproj import CRS, Geod

from ridesharing_core.geography.crs import DEGREES, convert, covers, label_of
from ridesharing_core.geography.locations import (
    even_sample,
    is_habitable,
    km_from,
    likelihood,
    looks_swapped,
    middle_of,
    place_in_words,
    wrapped,
)
from ridesharing_core.support.arrays import Floats
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.notes import MissingAnswerError, Warnings

_WORST_SCALE_ERROR = 0.01
_NOTED_SCALE_ERROR = 0.002
_WIDEST_KM = 2_500
_LARGEST_GRID_VALUE = 4e7
_MIN_GRID_SPREAD = 3
"""Small numbers that spread this much are a grid's units, since no city is so many degrees wide."""


class UnknownCRSError(MissingAnswerError):
    """Coordinates are projected, and nothing says how."""

    def __init__(self, middle: tuple[float, float]) -> None:
        cause = (
            f"Coordinates such as {middle[0]:.0f}, {middle[1]:.0f} are not degrees, "
            "and the file does not say which system they are in."
        )
        size = max(map(abs, middle))
        if size > _LARGEST_GRID_VALUE:
            scale = 10**6 if size < 180e6 else 10**7
            cause += f" If they are degrees without a decimal point, divide them by {scale:,}."
        super().__init__("crs", cause, "Name it with --crs, as in --crs EPSG:32618.")
        self.args = (middle,)
        self.middle = middle


def typical(xy: Floats) -> tuple[Floats, float]:
    """Return each axis's median, and the median deviation from it, leaving out gaps and zeros."""
    sample = even_sample(xy)
    known = sample[np.isfinite(sample).all(axis=1)]
    # A zero usually stands for a missing value, unless every point has one.
    has_no_zero = known.all(axis=1)
    known = known[has_no_zero] if has_no_zero.any() else known[known.any(axis=1)]
    if not len(known):
        return np.zeros(2), 0.0
    middle = np.quantile(known, 0.5, axis=0, method="lower")
    return middle, float(np.median(np.abs(known - middle)))


def source_crs(xy: Floats, declared: str | None, named: str | None, warnings: Warnings) -> str:
    """Decide which coordinate system some points are written in.

    Parameters
    ----------
    xy
        The points as written, shape (n, 2).
    declared, named
        The system that the file declares, and the one that the planner names. The named one comes
        first, but neither is used if it does not suit the size of the numbers.
    warnings
        Gets a note if the named system replaces the file's own.

    Returns
    -------
    str
        A code such as "EPSG:2263", or a definition.

    Raises
    ------
    UnknownCRSError
        If the points are not in degrees and neither system suits them.
    """
    middle, spread = typical(xy)
    could_be_degrees = bool(np.abs(middle).max() <= 360)
    if could_be_degrees and named and CRS(named).is_projected and spread < _MIN_GRID_SPREAD:
        named = None  # it is the system to measure in, not that of the file

    def suits_the_numbers(system: str) -> bool:
        return CRS(system).is_geographic == could_be_degrees

    for system in (named, declared):
        if not system:
            continue
        if suits_the_numbers(system):
            if declared and system != declared and suits_the_numbers(declared):
                warnings.note(f"{label_of(system)} was used in place of the file's own system.")
            return system
        if could_be_degrees and spread >= _MIN_GRID_SPREAD:
            return system
    if could_be_degrees:
        return DEGREES
    raise UnknownCRSError((float(middle[0]), float(middle[1])))


def should_swap(xy: Floats, system: str, labelled: bool, warnings: Warnings) -> bool:
    """Decide whether the axes are the wrong way round, and warn if they are or may be.

    If the columns are `labelled` as longitude and latitude, they are swapped only where the labels
    cannot be right.
    """
    middle, _ = typical(xy)
    if not middle.any():
        return False
    if CRS(system).is_projected:
        here, there = convert(np.array([middle, middle[::-1]]), system, DEGREES)
        swap = not covers(system, here) and covers(system, there)
        doubtful = False
    else:
        here = middle
        there = middle[::-1]
        doubtful = looks_swapped(here)
        swap = doubtful and not (is_habitable(here) and (labelled or likelihood(here) > 0))
        if not labelled and is_habitable(there):
            doubtful = likelihood(there) >= likelihood(here)
    if swap:
        where = place_in_words(there)
        taken = f"The coordinates look swapped, so they were exchanged to give {where}."
        warnings.ask("swap_lat_lon", taken, "--no-swap-lat-lon")
    elif doubtful:
        taken = (
            f"Trips were placed near {place_in_words(here)}. If latitude and longitude are "
            f"swapped, they belong near {place_in_words(there)}."
        )
        warnings.ask("swap_lat_lon", taken, "--swap-lat-lon")
    return swap


def to_lonlat(xy: Floats, system: str) -> Floats:
    """Convert points of shape (n, 2) from `system` to degrees. NaN for one that is not on Earth."""
    lonlat = np.array(convert(xy, system, DEGREES))
    lon, lat = lonlat.T
    if typical(lonlat)[0][0] > 170:
        # Pacific data is often numbered on past 180°.
        lon[:] = np.where((lon > 180) & (lon <= 360), wrapped(np.clip(lon, 0, 360)), lon)
    lonlat[~((np.abs(lon) <= 180) & (np.abs(lat) <= 90))] = np.nan
    return lonlat


def measuring_crs(lonlat: Floats, source: str, named: str | None, warnings: Warnings) -> str:
    """Choose the projected system in which all distances are measured.

    Parameters
    ----------
    lonlat
        All ends of the trips, shape (n, 2).
    source, named
        The system of the file, and the one that the planner named, if any.
    warnings
        Gets notes on a doubtful place or a distorted edge.

    Returns
    -------
    str
        `named` if its metres are true here to 0.2%, and otherwise the UTM zone of the middle.

    Raises
    ------
    RidesharingError
        If the trips are too far apart to measure to 1% on one map.
    """
    middle = middle_of(lonlat)
    if CRS(source).is_projected and not covers(source, middle):
        where = place_in_words(middle)
        taken = f"{label_of(source)} puts the trips near {where}, outside its own area."
        warnings.ask("crs", taken, "--crs CODE")
    elif np.abs(middle).max() < 3 and not likelihood(middle):
        taken = f"Read as degrees, the trips lie in the open sea near {place_in_words(middle)}."
        warnings.ask("crs", taken, "--crs CODE")
    east = wrapped(lonlat[:, 0] - middle[0])
    # The scale is worst at the edges, so it is tested at the four outermost points and a sample.
    edges = lonlat[[pick(axis) for axis in (east, lonlat[:, 1]) for pick in (np.argmin, np.argmax)]]
    probes = np.vstack([edges, lonlat[:: max(1, len(lonlat) // 50)]])
    zone = int((middle[0] + 180) // 6) % 60
    first_utm_code = 32601 if middle[1] >= 0 else 32701
    system = f"EPSG:{first_utm_code + zone}"
    if named and CRS(named).is_projected:
        if _is_in_metres(named) and _scale_error(named, probes) <= _NOTED_SCALE_ERROR:
            return named
        warnings.note(f"Distances are measured in {label_of(system)}, whose metres are true here.")
    error = _scale_error(system, probes)
    reach = float(km_from(middle, probes).max())
    # The test is negated so that an error of NaN fails too.
    if not error <= _WORST_SCALE_ERROR or reach > _WIDEST_KM:
        raise RidesharingError(
            f"The trips reach {reach:,.0f} km from their middle, too wide to measure on one map. "
            "Split the file by region; if it is one city, check the columns and the coordinate "
            "system (--crs)."
        )
    if error > _NOTED_SCALE_ERROR:
        warnings.note(f"The area is so wide that distances at its edge are up to {error:.1%} out.")
    return system


def _is_in_metres(system: str) -> bool:
    crs = CRS(system)
    return crs.axis_info[0].unit_conversion_factor == 1 and "Pseudo-Mercator" not in crs.name


def _scale_error(system: str, lonlat: Floats) -> float:
    """Return the worst relative error of a 100 m step, north or east, from any of the points."""
    here = convert(lonlat, DEGREES, system)
    lon, lat = lonlat.T
    errors = []
    for bearing in (0.0, 90.0):
        bearings = np.full(len(lonlat), bearing)
        steps = np.full(len(lonlat), 100.0)
        stepped = np.column_stack(Geod(ellps="WGS84").fwd(lon, lat, bearings, steps)[:2])
        with np.errstate(invalid="ignore"):
            errors.append(np.hypot(*(convert(stepped, DEGREES, system) - here).T) / 100 - 1)
    return float(np.abs(errors).max())
