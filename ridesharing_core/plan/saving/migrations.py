"""Reading what earlier releases saved: their index is rewritten in the present format."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ridesharing_core.plan.inputs import Inputs, departing
from ridesharing_core.plan.saving.archive import require, typed
from ridesharing_core.trips.trips import Trips

Index = dict[str, Any]


def upgraded(index: Index) -> Index:
    """Return the index of a file of any released format, rewritten in format 3 or later."""
    if index["format_version"] == 1:
        index = _from_format_1(index)
    if index["format_version"] == 2:
        index = _from_format_2(index)
    return index


def _from_format_1(index: Index) -> Index:
    """Rewrite an index of format 1, which stored no listed stops and no stops of rides."""

    def scenario(old: Index) -> Index:
        return old | {"listed_stops": None, "rides": None}

    return index | {
        "format_version": 2,
        "listed_stops": [],
        "current": scenario(index["current"]),
        "scenarios": [scenario(each) for each in index["scenarios"]],
    }


def _from_format_2(index: Index) -> Index:
    """Rewrite an index of format 2 in format 3.

    Format 2 stored each plan's trips as they were after the filters, and its rides beside it.
    """
    parts: Index = {
        "trips": index["trips"],
        "streets": index["streets"],
        "stops": index["listed_stops"],
        "service_area": [],
        "areas": [],
        "logo": [],
        "rides": [],
    }

    def add(kind: str, part: Index | None) -> int | None:
        """Add a part, and return its position among those of its kind."""
        if part is None:
            return None
        parts[kind].append(part)
        return len(parts[kind]) - 1

    # Trips that a service area had filtered become the whole, with that area as a filter.
    filters = []
    for place, trips in enumerate(index["trips"]):
        within = trips.get("within")
        if within is None:
            filters.append({"trips": place, "service_area": None})
        else:
            require(within["whole"] != place)
            filters.append(
                {"trips": within["whole"], "service_area": add("service_area", within["area"])}
            )

    def scenario(old: Index) -> Index:
        rides = {"groups": old["groups"], "arrays": old["rides"], "proof": old["proof"]}
        inputs = filters[typed(old["trips"], int)] | {
            "streets": old["streets"],
            "stops": old.get("listed_stops"),
            "parameters": old["parameters"],
        }
        return {
            "name": old["name"],
            "rule": old["rule"],
            "inputs": inputs,
            "rides": add("rides", rides),
        }

    current = None
    if "current" in index or "loaded" not in index:
        current = scenario(index["current"])
    logo = {"png": index["logo"]} if "logo" in index else None
    loaded = index.get("loaded", {})
    return {
        "format_version": 3,
        "inputs": None,
        "current": current,
        "scenarios": [scenario(each) for each in index["scenarios"]],
        "other_trips": [] if loaded.get("trips") is None else [loaded["trips"]],
        "areas": add("areas", index.get("areas")),
        "cover": index.get("cover", {}),
        "logo": add("logo", logo),
        "view": {},
        "findings": {},
        "loaded": {
            "service_area": add("service_area", index.get("service_area")),
            "streets": loaded.get("streets"),
            "stops": loaded.get("listed_stops"),
        },
        "parts": parts,
    }


def with_departures_as_a_filter(inputs: Inputs, whole: Trips) -> Inputs:
    """Return inputs with all of `whole` and a filter, if their trips are a range of its departures.

    Format 2 saved only the riders in the chosen range. Other inputs are returned unchanged.
    """
    minutes = inputs.trips.minutes
    if minutes is None or not 0 < len(minutes) < len(whole) or inputs.trips.name != whole.name:
        return inputs
    span = (math.floor(minutes.min()), math.floor(minutes.max()) + 1)
    riders = departing(whole, span)
    has_same_rows = np.array_equal(riders.table["row"], inputs.trips.table["row"])
    if has_same_rows and riders.fingerprint == inputs.trips.fingerprint:
        return replace(inputs, trips=whole, departures=span)
    return inputs
