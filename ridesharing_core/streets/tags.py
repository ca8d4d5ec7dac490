"""What OpenStreetMap's tags allow on a street: driving, walking and stopping."""

import re
from collections.abc import Mapping
from functools import lru_cache

from ridesharing_core.streets.network import DRIVE, FOOTPATH, LOCAL_ONLY, MAIN_ROAD, STOP, WALK

PARTLY_ROAD = 64
"""Beside the bits of `Network.uses`: OSMnx has merged a road and a path into this edge."""

# What a node is to cars.
PASSABLE = 0
GATE = 1
"""A gate whose tags say no more is taken to be shut on side streets only."""
BLOCKED = 2

BARRIER_TAGS = ("barrier", "access", "vehicle", "motor_vehicle", "motorcar")
USE_TAGS = (
    "highway", "access", "vehicle", "motor_vehicle", "motorcar", "foot", "motorroad", "tunnel",
    "bridge", "area",
)  # fmt: skip

_MAIN = {"motorway", "trunk", "primary", "secondary"}
_MOTORWAYS = {"motorway", "motorway_link"}
_RAMPS = {f"{kind}_link" for kind in (*_MAIN, "tertiary")}
_ROADS = _MAIN | _RAMPS | {"tertiary", "residential", "unclassified", "living_street", "road"}
_PATHS = {
    "footway", "path", "pedestrian", "steps", "service", "track", "cycleway", "bridleway",
    "corridor", "crossing", "elevator",
}  # fmt: skip
FERRY = "ferry"
"""Stands for the `highway` of a ferry that takes cars."""
KNOWN_KINDS = frozenset({*_ROADS, *_PATHS, FERRY})
_CLOSED = {
    "no", "private", "agricultural", "forestry", "emergency", "military", "bus", "psv", "permit",
    "delivery",
}  # fmt: skip
_LOCAL = {"destination", "customers"}
_FOR_CARS = ("motorcar", "motor_vehicle", "vehicle", "access")
_GATES = {"gate", "swing_gate", "sliding_gate", "hampshire_gate"}
_OBSTACLES = {
    "bollard", "block", "planter", "jersey_barrier", "chain", "bus_trap", "sump_buster", "debris",
    "cycle_barrier", "motorcycle_barrier", "kissing_gate", "stile", "turnstile", "fence", "wall",
    "full-height_turnstile", "wicket_gate", "log",
}  # fmt: skip
_AT_STREET_LEVEL = {"no", "n", "false", "f", "0", "0.0", "none", "null", "building_passage"}
_QUOTED = re.compile(r"'([^']*)'|\"([^\"]*)\"")


def values_of(text: str) -> list[str]:
    """Return a tag's values. OSMnx writes those of merged ways as a Python list."""
    if text.startswith("["):
        quoted = [single or double for single, double in _QUOTED.findall(text)]
        return quoted or values_of(text.strip("[]").split(",")[0])
    return [text] if text not in ("", "nan", "None") else []


def _parsed(names: tuple[str, ...], values: tuple[str, ...]) -> dict[str, set[str]]:
    return {
        name: set(values_of(value.strip().lower()))
        for name, value in zip(names, values, strict=True)
    }


@lru_cache(maxsize=4096)
def uses_of(values: tuple[str, ...]) -> int:
    """Return the bits of `Network.uses`, all but `ONE_WAY`, for the values of `USE_TAGS`."""
    tags = _parsed(USE_TAGS, values)
    kinds = tags["highway"] or {"road"}
    if kinds == {FERRY}:
        return DRIVE if _is_open(tags, *_FOR_CARS) else 0
    known = kinds <= _ROADS | _PATHS
    drive = (
        known and bool(kinds & _ROADS) and "yes" not in tags["area"] and _is_open(tags, *_FOR_CARS)
    )
    walk = (
        known
        and not kinds & _MOTORWAYS
        and "yes" not in tags["motorroad"]
        and _is_open(tags, "foot", "access")
    )
    at_street_level = (tags["tunnel"] | tags["bridge"]) <= _AT_STREET_LEVEL

    uses = 0
    if drive:
        uses |= DRIVE
        if kinds & _MAIN:
            uses |= MAIN_ROAD
        if kinds & _PATHS:
            uses |= PARTLY_ROAD
        if _is_only_for(_CLOSED | _LOCAL, tags, _FOR_CARS):
            uses |= LOCAL_ONLY
    if walk:
        uses |= WALK
        if kinds & (_PATHS - {"service"}):
            uses |= FOOTPATH
    if drive and walk and at_street_level and not kinds & _RAMPS:
        uses |= STOP
    return uses


def is_at_street_level(bridge_or_tunnel: str) -> bool:
    """Whether the value of either tag says that the street is neither."""
    return set(values_of(bridge_or_tunnel.strip().lower())) <= _AT_STREET_LEVEL


def implied_tags(tags: Mapping[str, str]) -> dict[str, str]:
    """Return the `highway` and `oneway` of a way, filling in what its other tags imply."""
    highway = tags.get("highway", "")
    if not highway:
        # A general `access` tag does not say that a ferry takes cars, so it is left out.
        for_cars = next((tags[tag] for tag in _FOR_CARS[:3] if tag in tags), "no")
        is_car_ferry = tags.get("route") == "ferry" and for_cars != "no"
        highway = FERRY if is_car_ferry else "no"
    is_one_way = tags.get("junction") in ("roundabout", "circular") or highway == "motorway"
    return {"highway": highway, "oneway": tags.get("oneway", "yes" if is_one_way else "no")}


def barrier_of(values: tuple[str, ...]) -> int:
    """Return `PASSABLE`, `GATE` or `BLOCKED` for a node's values of `BARRIER_TAGS`."""
    tags = _parsed(BARRIER_TAGS, values)
    if not tags["barrier"] - {"no"}:
        return PASSABLE
    if any(tags[tag] for tag in _FOR_CARS):
        return PASSABLE if _is_open(tags, *_FOR_CARS) else BLOCKED
    if tags["barrier"] & _OBSTACLES:
        return BLOCKED
    return GATE if tags["barrier"] & _GATES else PASSABLE


def _is_open(tags: Mapping[str, set[str]], *most_specific_first: str) -> bool:
    return not _is_only_for(_CLOSED, tags, most_specific_first)


def _is_only_for(
    users: set[str], tags: Mapping[str, set[str]], most_specific_first: tuple[str, ...]
) -> bool:
    """Whether the most specific access tag that is set admits nobody but `users`."""
    values = next((tags[tag] for tag in most_specific_first if tags[tag]), set())
    # "bus;delivery" lists who may pass, and closes the way if none of them is the public.
    return any({part.strip() for part in value.split(";")} <= users for value in values)


def direction_of(oneway: str, unstated: int) -> int:
    """Return 1 if a street is driven only as drawn, -1 if only against that, and 0 if both ways.

    An empty tag gives `unstated`.
    """
    value = next(iter(values_of(oneway.strip().lower())), "")
    # F and T say at which end, "from" or "to", cars enter. They are not false and true.
    if value in ("yes", "y", "true", "1", "1.0", "f", "ft"):
        return 1
    if value in ("-1", "-1.0", "reverse", "t", "tf"):
        return -1
    return unstated if value == "" else 0


def is_reversible(oneway: str) -> bool:
    """Whether the direction changes with the hour, so that no trip can count on either."""
    return "reversible" in values_of(oneway.strip().lower())
