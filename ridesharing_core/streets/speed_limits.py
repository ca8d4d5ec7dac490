"""Each street's speed: as its file states it, or else the usual one for its class."""

import re

from ridesharing_core.streets.tags import values_of

KMH_IN_A_MPH = 1.609344
MIN_KMH = 1.0
MAX_KMH = 200.0

CLASS_KMH = {
    "road": 40.0,
    "motorway": 100.0,
    "trunk": 80.0,
    "primary": 60.0,
    "secondary": 50.0,
    "tertiary": 45.0,
    "unclassified": 40.0,
    "residential": 30.0,
    "living_street": 10.0,
    "ramp": 45.0,
    "ferry": 15.0,
}
"""For streets that state no speed. Saved networks hold positions in it, so add only at its end."""
CLASSES = tuple(CLASS_KMH)

_UNITS = {"mph": KMH_IN_A_MPH, "mi/h": KMH_IN_A_MPH, "knots": 1.852}
_UNITS |= dict.fromkeys(["km/h", "kmh", "kph", "kmph"], 1.0)
_NUMBER_AND_UNIT = re.compile(r"(\d+(?:[.,]\d+)?)\s*([a-z/]*)")
# OpenStreetMap may name a country's general limit, as in "DE:urban" or "DE:zone30".
_ZONE = re.compile(r"[a-z-]+:zone:?(\d+)")
_NAMED_KMH = {"urban": 50.0, "rural": 90.0, "motorway": 120.0, "living_street": 10.0, "walk": 6.0}


def class_number(highway: str) -> int:
    """Return the position in `CLASSES` of a `highway` tag."""
    kind = next(iter(values_of(highway.strip().lower())), "road")
    if kind.endswith("_link"):
        kind = "ramp"
    return CLASSES.index(kind) if kind in CLASS_KMH else 0


def stated_kmh(text: str, bare_unit: float = 1.0) -> float:
    """Read a speed in any unit as km/h, or 0 if the text gives none.

    A number without a unit is multiplied by `bare_unit`. Several speeds, as on ways that were
    merged, give their harmonic mean: the speed of driving equally far at each.
    """
    text = text.strip().lower()
    values = text.strip("[]").split(",") if text.startswith("[") else [text]
    parts = [part.strip("'\" ") for value in values for part in re.split("[;|]", value)]
    speeds = [_one_speed(part, bare_unit) for part in parts]
    usable = [speed for speed in speeds if MIN_KMH <= speed <= MAX_KMH]
    if not usable:
        return 0.0
    return len(usable) / sum(1 / speed for speed in usable)


def _one_speed(text: str, bare_unit: float) -> float:
    if found := _NUMBER_AND_UNIT.fullmatch(text):
        unit = _UNITS.get(found[2], 0.0) if found[2] else bare_unit
        return float(found[1].replace(",", ".")) * unit
    if found := _ZONE.fullmatch(text):
        return float(found[1])
    return _NAMED_KMH.get(text.rpartition(":")[2], 0.0)
