"""Places in one cell: geometries, WKT, GeoJSON, "lat, lon" text, {"lat": …} and tracks."""

import re
from typing import Any, Literal

import numpy as np
import pandas as pd
import pyarrow.compute as pc
import shapely

from ridesharing_core.support.arrays import Floats
from ridesharing_core.trips.values.cells import arrow_text, as_text, is_blank
from ridesharing_core.trips.values.numbers import as_numbers

Notation = Literal["geometry", "wkt", "wkb", "geojson", "track", "named", "pair"]

_NUMBER = r"[-+−]?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?"
_COMMA_NUMBER = r"[-+−]?\d+,\d+"
_ANGLE = r"[NSEW]?\s*[-+−]?\d[\d.°º'′’\"″ ]*[NSEW]?"
_PAIRS = [
    rf"^[(\[\s]*(?P<a>{a})\s*{between}\s*(?P<b>{a}){height}[)\]\s]*$"
    for a, between, height in (
        (_NUMBER, r"[,;/|\s]", rf"(?:[,\s]+{_NUMBER})?"),
        (_COMMA_NUMBER, r"[,;/|\s]", ""),
        (r"\d[\d.°º'′’\"″ ]*[NSEW]", "[,;]?", ""),
        (_ANGLE, "[,;]", ""),
    )
]
_CORNER = rf"[\[(]\s*(?P<a>{_NUMBER})\s*,\s*(?P<b>{_NUMBER})(?:\s*,\s*{_NUMBER})*\s*[\])]"
_LABELS = [
    rf"\b{axis}['\"]?\s*[:=]\s*['\"]?" for axis in ("(?:lng|lon|long|longitude)", "lat(?:itude)?")
]
_NO_NUMBER = r"[^-+.\d]|^\d{30}"
_NOTATIONS: dict[Notation, re.Pattern[str]] = {
    "wkt": re.compile(
        r"(SRID=\d+;)?\s*(MULTI)?(POINT|LINESTRING|POLYGON)\s*(Z?M?\s*\(|EMPTY)", re.I
    ),
    "wkb": re.compile(r"(010[1-6]0000|00[028a]000000[1-6])[0-9a-f]{30,}$", re.I),
    "geojson": re.compile(r'\{.*"(coordinates|Feature|FeatureCollection)"', re.S),
    "track": re.compile(r"[\[(]\s*[\[(]\s*-?\d"),
    "named": re.compile(rf"(?=.*{_LABELS[0]})(?=.*{_LABELS[1]})", re.I | re.S),
    # Both numbers need decimals or some size, or else "12,5" and "3/4" would be places.
    "pair": re.compile(
        r"[(\[\sNSEW]*[-+−]?(\d+[.,°º]\s?\d+|\d{5,})[^a-z:]*?[,;/|\s][\sNSEW]*[-+−]?"
        r"(\d+[.,°º]\s?\d+|\d{5,})[^a-z:]*$"
    ),
}


def notation_of(column: pd.Series) -> Notation | None:
    """Return the way in which most of a sample's filled cells write a place, if they do."""
    if column.dtype.kind in "iufbmM":
        return None
    # Most columns hold plain numbers, and that is quick to see.
    if isinstance(column.dtype, pd.StringDtype) and not column.str.contains(_NO_NUMBER).any():
        return None
    cells = column.dropna()
    if cells.dtype == object and len(cells) and shapely.is_geometry(cells.to_numpy()).all():
        return "geometry"
    texts = [text[:400] for text in as_text(cells)[~is_blank(cells)][:60]]
    for notation, pattern in _NOTATIONS.items():
        if sum(bool(pattern.match(text)) for text in texts) > len(texts) / 2:
            is_number = notation == "pair" and np.isfinite(as_numbers(cells, ",")).mean() > 0.5
            return None if is_number else notation
    return None


def declared_code(column: pd.Series) -> str | None:
    """Return the system that extended WKT names, as in SRID=2263;POINT (…)."""
    codes = as_text(column).str.extract(r"^SRID=(\d+);", expand=False).dropna()
    return f"EPSG:{codes.iloc[0]}" if len(codes) else None


def as_shapes(column: pd.Series, notation: Notation) -> Any:
    """Read a column as an array of geometries, with None for what cannot be read."""
    if notation == "geometry":
        cells = column.to_numpy(dtype=object)
        return np.where(shapely.is_geometry(cells), cells, None)
    text = as_text(column)
    if notation == "wkt":
        text = text.str.replace(r"(?i)^SRID=\d+;", "", regex=True)
    elif notation == "geojson":
        return from_geojson(text)
    read = shapely.from_wkt if notation == "wkt" else shapely.from_wkb
    return read(text.to_numpy(dtype=object), on_invalid="ignore")


def from_geojson(text: pd.Series) -> Any:
    """Read GeoJSON geometries, even from feeds that put their coordinates in quotes."""
    bare = text.str.replace(rf'"({_NUMBER})"(\s*[,\]])', r"\1\2", regex=True)
    return shapely.from_geojson(bare.to_numpy(dtype=object), on_invalid="ignore")


def first_and_last(column: pd.Series, notation: Notation) -> Floats:
    """Return each cell's first and last point as written, in shape (n, 4); NaN if it has none."""
    ends = np.full((len(column), 4), np.nan)
    if notation == "pair":
        text = arrow_text(column)
        # Each way to write a pair is tried on the cells that those before it could not read.
        left = np.arange(len(column))
        for pattern in _PAIRS:
            ends[left] = np.tile(_numbers(text.take(left), pattern), 2)
            left = left[np.isnan(ends[left]).any(axis=1)]
    elif notation == "named":
        text = arrow_text(column)
        # The greedy ".*" skips to the last longitude and latitude in a cell.
        patterns = [
            f"(?is){skip}{label}(?P<a>{_NUMBER})" for skip in ("", ".*") for label in _LABELS
        ]
        ends[:] = np.hstack([_numbers(text, pattern) for pattern in patterns])
    elif notation == "track":
        text = arrow_text(column)
        ends[:, :2] = _numbers(pc.utf8_slice_codeunits(text, 0, 200), rf"^[\[(\s]*{_CORNER}")
        ends[:, 2:] = _numbers(pc.utf8_slice_codeunits(text, -200), rf"{_CORNER}\s*[\])]+$")
    else:
        shapes = as_shapes(column, notation)
        shapes[shapely.get_dimensions(shapes) == 2] = None
        points = shapely.get_coordinates(shapes)
        counts = shapely.get_num_coordinates(shapes)
        after = np.cumsum(counts)
        filled = counts > 0
        ends[filled] = np.hstack([points[(after - counts)[filled]], points[after[filled] - 1]])
    return ends


def _numbers(text: Any, pattern: str) -> Floats:
    found = pc.extract_regex(text, pattern)
    return np.column_stack([as_numbers(part.to_pandas()) for part in found.flatten()])
