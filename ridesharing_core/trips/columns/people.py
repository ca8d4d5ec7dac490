"""Columns that count the people or the jobs of a zone."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from ridesharing_core.support.arrays import Floats
from ridesharing_core.trips.columns.vocabulary import meaning
from ridesharing_core.trips.values.amounts import published_amounts

# Likeliest first. B01003 and C000 are the US census's codes for all residents and all jobs.
_PEOPLE = (
    r"(tot(al)? ?)?pop(ulation|ulacao|lacion)?( ?(tot(al)?|est|\d+))*",
    r"(.* )?(people|persons|residents|inhabitants|inwoners|einwohner|habitants|habitantes)( .*)?",
    r"b01003 001 ?e?|(.* )?(households|hh|homes|dwellings)",
    r"(.* )?pop(ulation)?( .*)?",
)
_JOBS = (
    r"(tot(al)? ?)?(jobs|emp|employment|employees|banen|emplois)( ?(tot(al)?|est|\d+))*",
    r"c000|(.* )?(jobs|employment|workplaces|attractions)( .*)?",
)
_NOT_A_COUNT = {"pct", "percent", "share", "density", "rate", "moe", "median"}
_IDS = {"id", "code", "key", "fid", "fips", "geoid", "objectid", "zone", "taz"}


def amount_columns(frame: pd.DataFrame) -> dict[str, Floats]:
    """Return the columns that hold numbers and are not named as ids."""
    found = {}
    for name, cells in frame.items():
        words = meaning(str(name)).words
        if words and words[-1] in _IDS:
            continue
        values = published_amounts(cells)
        if np.isfinite(values).any():
            found[str(name)] = values
    return found


def people_column(names: Iterable[str]) -> str | None:
    """Return the name that most likely stands for a zone's residents."""
    return _first_match(list(names), _PEOPLE)


def jobs_column(names: Iterable[str]) -> str | None:
    """Return the name that most likely stands for a zone's jobs."""
    return _first_match(list(names), _JOBS)


def _first_match(names: list[str], patterns: tuple[str, ...]) -> str | None:
    for pattern in patterns:
        for name in names:
            words = re.findall(r"[a-z0-9]+", str(name).lower())
            if re.fullmatch(pattern, " ".join(words)) and not _NOT_A_COUNT & set(words):
                return name
    return None
