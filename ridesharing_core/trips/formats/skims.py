"""Telling a skim, a matrix of times, distances or costs, from a matrix of trips."""

import re

import numpy as np

from ridesharing_core.support.arrays import Floats
from ridesharing_core.trips.columns.vocabulary import meaning

ZONES_TO_JUDGE = 60
_MIN_ZONES = 4
_SKIM_WORD = re.compile(
    r"(?!day|night|lunch|any).*(times?|zeit|ivt|wait|costs?|kosten)|dist(walk|bike)?|.*distan[czs].*"
    r"|skims?|fares?|[bv]toll|logsums?|impedance|length|duration|miles|km|minutes|tt|weite"
)


def is_named_as_trips(name: str) -> bool:
    """True for "trips" and "am_demand", and not for "trips_time" or "total_cost"."""
    counts = [word for word in meaning(name).words if meaning(word).has("count")]
    is_plain = any(not meaning(word).has("vague", "weight") for word in counts)
    return is_plain and not is_named_as_skim(name)


def is_named_as_skim(name: str) -> bool:
    """True for "SOV_TIME__AM" and "distance", and not for "daytime" or "part_time_workers"."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()
    words = re.sub(r"(part|full)[\W_]*time", "", words)
    return any(_SKIM_WORD.fullmatch(word) for word in re.findall(r"[^\W\d_]+", words))


def looks_like_a_skim(cells: Floats) -> bool:
    """Whether a square of cells, with its zones in one order both ways, behaves as distances do.

    Distances are about the same both ways, least within a zone, and never shorter by way of a third
    zone. Trips fall with distance, so they break the last two.
    """
    size = len(cells)
    between = ~np.eye(size, dtype=bool)
    if size < _MIN_ZONES or not (np.isfinite(cells) & (cells > 0))[between].all():
        return False
    # Numbers that hardly vary pass every test below.
    if cells[between].max() < 2.5 * cells[between].min():
        return False
    apart = np.where(between, cells, np.inf)
    lopsided = np.abs(cells[between] / cells.T[between] - 1)
    least_within = np.nan_to_num(np.diag(cells)) <= apart.min(axis=1)
    by_way_of_another = (apart[:, :, None] + apart[None, :, :]).min(axis=1)
    is_direct = (cells <= 1.15 * by_way_of_another)[between]
    return bool(np.median(lopsided) < 0.15 and least_within.mean() > 0.8 and is_direct.mean() > 0.9)
