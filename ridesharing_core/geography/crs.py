"""Coordinate systems: naming them safely, and converting between them."""

import re
from functools import lru_cache
from typing import Any

import numpy as np
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from ridesharing_core.support.arrays import Floats
from ridesharing_core.support.notes import MissingAnswerError, quoted
from ridesharing_core.support.threads import in_parallel, spans

DEGREES = "EPSG:4326"

CODE = re.compile(r"(?:urn:ogc:def:crs:)?(EPSG|ESRI|OGC)?[:\s]*(?:[\d.]*:)?(\d{4,6}|CRS84)", re.I)
_AREA_MARGIN_DEGREES = 2.0
_POINTS_AT_ONCE = 100_000


def declared_crs(definition: str | None) -> str | None:
    """Return the system that a code, WKT or PROJJSON defines, or None if it cannot be used."""
    text = (definition or "").strip()
    if code := CODE.fullmatch(text):
        register = (code[1] or "EPSG").upper()
        text = DEGREES if code[2].upper() == "CRS84" else f"{register}:{code[2]}"
    elif not re.match(r"\{|\w+\s*\[", text):
        return None
    try:
        # PROJ runs an embedded key=value string even while parsing. Without "=" it only keeps it.
        parsed = CRS(text.replace("=", " "))
        if not _is_self_contained(parsed.to_json_dict()):
            return None
        crs = parsed.to_2d()
    except (ProjError, ValueError):
        return None
    if not (crs.is_projected or crs.is_geographic) or "undefined" in crs.name.lower():
        return None
    authority = crs.to_authority()
    return ":".join(authority) if authority else text


def _is_self_contained(part: Any) -> bool:
    """Whether a part of a parsed system is all numbers and known methods.

    PROJ opens the file or address in a parameter that is text, a model, or a string of its own.
    """
    if isinstance(part, list):
        return all(map(_is_self_contained, part))
    if not isinstance(part, dict):
        return True
    return (
        not isinstance(part.get("value"), str)
        and not any("_model" in key for key in part)
        and not part.get("method", {}).get("name", "").startswith("PROJ")
        and "PROJ CRS string" not in part.get("remarks", "")
        and all(map(_is_self_contained, part.values()))
    )


def named_crs(name: object) -> str:
    """Return the system that the planner names by a code, a definition or a `pyproj.CRS`."""
    text = name.to_wkt() if isinstance(name, CRS) else str(name)
    # Only the command line and Python can give such a string; the page gives codes.
    if text.lstrip().startswith("+proj"):
        try:
            text = CRS(text).to_wkt()
        except ProjError:
            text = ""
    if system := declared_crs(text):
        return system
    cause = f"{quoted(name)} is not a known coordinate system."
    raise MissingAnswerError("crs", cause, "Give --crs a code, such as EPSG:2263.")


def label_of(system: str) -> str:
    """Return a system's name for display, as in "WGS 84 (EPSG:4326)"."""
    name = CRS(system).name
    return f"{name} ({system})" if CODE.fullmatch(system) else name


def convert(xy: Floats, source: str, target: str) -> Floats:
    """Convert points of shape (n, 2), easting or longitude first. Impossible ones become inf."""
    if source == target:
        return xy
    transformer = _transformer(source, target)
    converted = np.empty(xy.shape)

    def fill(part: slice) -> None:
        # pyproj takes an array of one point for a scalar, which NumPy deprecates.
        axes = xy[part].T if len(xy) != 1 else xy.T.tolist()
        converted[part, 0], converted[part, 1] = transformer.transform(*axes)

    in_parallel(fill, spans(len(xy), _POINTS_AT_ONCE))
    return converted


@lru_cache(maxsize=32)
def _transformer(source: str, target: str) -> Transformer:
    """Return a cached transformer: choosing among datum shifts is slower than converting a city."""
    return Transformer.from_crs(source, target, always_xy=True)


def covers(system: str, lonlat: Floats) -> bool:
    """Whether a point lies in or near the area that a system is meant for."""
    area = CRS(system).area_of_use
    is_finite = bool(np.isfinite(lonlat).all())
    return is_finite and (area is None or lies_in(area, lonlat, _AREA_MARGIN_DEGREES))


def lies_in(area: Any, lonlat: Floats, margin: float) -> bool:
    """Whether a point is within `margin` degrees of a system's area of use."""
    lon, lat = lonlat
    width = (area.east - area.west) % 360 or 360
    return bool(
        area.south - margin <= lat <= area.north + margin
        and (lon - area.west + margin) % 360 <= width + 2 * margin
    )
