"""The columns of a planner's own road layer, put into OpenStreetMap's terms."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ridesharing_core.streets.speed_limits import KMH_IN_A_MPH, MAX_KMH, stated_kmh
from ridesharing_core.streets.tags import KNOWN_KINDS
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.notes import quoted

ROLES = ("class", "speed", "speed_mph", "oneway")
"""What a planner may name a column as. A bare number under `speed` is in km/h."""

# Without case or punctuation, and the likeliest first.
_USUAL_NAMES = {
    "class": (
        "highway", "fclass", "roadclass", "functionalclass", "funcclass", "funclass", "mtfcc",
        "facilitytype", "roadtype", "linktype", "class", "type",
    ),
    "speed": (
        "speedkph", "maxspeed", "speedkmh", "speedmph", "speedlimit", "spdlimit", "speedlim",
        "postedspeed", "freespeed", "freeflowspeed", "ffspeed", "speed", "kph", "kmh", "mph",
    ),
    "oneway": ("oneway",),
}  # fmt: skip
_ALWAYS_KMH = ("maxspeed", "kph", "kmh")
_MAX_LISTED = 5

# The first pattern that is found in a class decides. S1100 and the like are the US Census's codes.
_CLASS_WORDS = {
    "footway": r"\b(foot\w*|side ?walk|walkway|trail|path\w*|pedestrian|stair\w*|s17[12]0)\b",
    "cycleway": r"\b(cycle\w*|bike\w*|bicycle|s18[23]0)\b",
    "track": r"\b(track|s1500)\b",
    "service": r"\b(alley\w*|driveway|parking|private|s17[3458]0)\b",
    "construction": r"\b(proposed|planned|construction|abandoned|rail\w*|bus ?way|centroid)\b",
    "ferry": r"\bferry\b",
    "motorway_link": r"\b(ramps?|slip|s1630)\b",
    "motorway": r"\b(motorway|freeway|interstate|expressway|s1100)\b",
    "primary": r"\b((principal|major) arterial|primary|a road|s1200)\b",
    "secondary": r"\b(arterial|secondary|b road)\b",
    "tertiary": r"\b(collector|tertiary)\b",
    "residential": r"\b(local|residential|s1400|s1640)\b",
}
_NOT_FOR_TRAVEL = {"raceway", "platform", "bus_guideway", "bus_stop", "escape", "rest_area"}


def checked_roles(columns: Mapping[str, str] | None) -> dict[str, str]:
    """Check the roles of the columns that a planner named, and return the columns by role."""
    named = {str(role).strip().lower(): str(name) for role, name in (columns or {}).items()}
    unknown = set(named) - set(ROLES)
    if unknown:
        raise RidesharingError(
            f"A street column's role must be one of {', '.join(ROLES)}, not {min(unknown)!r:.40}."
        )
    if {"speed", "speed_mph"} <= set(named):
        raise RidesharingError("Name one street column as speed or as speed_mph, not both.")
    return named


def find_columns(fields: Sequence[str], named: Mapping[str, str], file: str) -> dict[str, str]:
    """Return the fields that hold the class, the speed and the direction, where there are any."""
    by_plain_name = {_plain(field): field for field in reversed(fields)}
    found = {}
    for role, names in _USUAL_NAMES.items():
        usual = [name for name in names if name in by_plain_name]
        if usual:
            found[role] = by_plain_name[usual[0]]
    for role, name in named.items():
        if name not in fields and _plain(name) not in by_plain_name:
            raise RidesharingError(
                f"{file} has no column {quoted(name)}. Name one of {', '.join(fields[:30])}."
            )
        found[role.removesuffix("_mph")] = name if name in fields else by_plain_name[_plain(name)]
    return found


def in_osm_terms(
    edges: pd.DataFrame, found: Mapping[str, str], named: Mapping[str, str]
) -> tuple[pd.DataFrame, list[str]]:
    """Return the edges with OpenStreetMap's tags added, and notes on what was assumed.

    Parameters
    ----------
    edges
        The layer, with its column names in lower case.
    found
        The field for each role, from `find_columns`.
    named
        The fields that the planner named, by role.
    """
    tags = {}
    notes: list[str] = []
    cells = {
        role: edges[field.strip().lower()].astype("str").fillna("") for role, field in found.items()
    }
    if "oneway" in found:
        tags["oneway"] = cells["oneway"]
    if "class" in found:
        tags["highway"] = _highways(cells["class"], found["class"], "class" in named, notes)
    # Both of OSMnx's own columns are read later, as they are from any other file.
    names_a_speed = "speed" in named or "speed_mph" in named
    if "speed" in found and (names_a_speed or _is_own(found["speed"])):
        unit = _bare_unit(cells["speed"], found["speed"], named, notes)
        speeds = {text: stated_kmh(text, unit) for text in cells["speed"].unique()}
        tags["speed_kph"] = cells["speed"].map(speeds)
        edges = edges.drop(columns="maxspeed", errors="ignore")
    return edges.assign(**tags), notes


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())


def _is_own(speed_field: str) -> bool:
    return speed_field.lower() not in ("maxspeed", "speed_kph")


def _highways(cells: pd.Series, field: str, is_named: bool, notes: list[str]) -> pd.Series:
    """Translate a column of road classes into `highway` tags, and note what was assumed."""
    kinds = {text: _highway(text) for text in cells.unique()}
    unknown = [text for text, kind in kinds.items() if kind is None]
    if field.lower() == "highway" and len(unknown) < len(kinds) / 2:
        # In OpenStreetMap's own terms, any other value is no road.
        return cells
    if not is_named and cells.isin(unknown).mean() > 1 / 2:
        # It may hold something else, such as the "St" and "Trail" of streets' names.
        notes.append(
            f"{quoted(field)} holds no known road classes, so every line is taken as an ordinary "
            "road. Name a column with --street-column class=NAME."
        )
        return pd.Series("road", cells.index)
    if field.lower() != "highway":
        notes.append(f"Road classes are read from {quoted(field)}.")
    if unknown:
        listed = ", ".join(quoted(text) for text in sorted(unknown)[:_MAX_LISTED])
        notes.append(
            f"Lines whose class is not known ({int(cells.isin(unknown).sum()):,}, such as "
            f"{listed}) are taken as ordinary roads. Name another column with "
            "--street-column class=NAME."
        )
    return cells.map({text: kind or "road" for text, kind in kinds.items()})


def _highway(text: str) -> str | None:
    """Return the `highway` tag for one road class, or None if the class is not known."""
    value = text.strip().lower()
    if not value or value.startswith("[") or value in KNOWN_KINDS or value in _NOT_FOR_TRAVEL:
        return value
    words = re.sub(r"[\W_]+", " ", value)
    for kind, pattern in _CLASS_WORDS.items():
        if re.search(pattern, words):
            return kind
    return None


def _bare_unit(cells: pd.Series, field: str, named: Mapping[str, str], notes: list[str]) -> float:
    """Return the factor to km/h for speeds that have no unit. If it is a guess, add a note."""
    if "speed_mph" in named:
        return KMH_IN_A_MPH
    if "speed" in named or _plain(field).endswith(_ALWAYS_KMH):
        return 1.0
    if _plain(field).endswith("mph"):
        return KMH_IN_A_MPH
    numbers = pd.to_numeric(cells, errors="coerce").to_numpy(float, na_value=np.nan)
    numbers = numbers[(numbers > 0) & (numbers <= MAX_KMH)]
    if not len(numbers):
        return 1.0
    # Limits in miles mostly end in 5, and those in kilometres in 0.
    if numbers.max() <= 85 and (numbers % 10 == 5).mean() > 1 / 3:
        notes.append(
            f"Speeds in {quoted(field)} are taken as mph. If they are km/h, use "
            f"--street-column speed={field}."
        )
        return KMH_IN_A_MPH
    notes.append(
        f"Speeds in {quoted(field)} are taken as km/h. If they are mph, use "
        f"--street-column speed_mph={field}."
    )
    return 1.0
