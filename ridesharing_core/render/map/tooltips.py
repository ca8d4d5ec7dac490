"""The tables behind tooltips. The browser writes each number as `render.formats` would."""

from typing import Any

import numpy as np

from ridesharing_core.plan.plan import Plan
from ridesharing_core.render import formats
from ridesharing_core.render.figures.captions import burden_name
from ridesharing_core.render.map.colouring import car_savings, car_values
from ridesharing_core.support.arrays import Floats, Ints
from ridesharing_core.trips.trips import Trips

_LONGEST_ID = 60


def fact(
    label: str, values: Floats | Ints, unit: str = "", decimals: int = 0, prefix: str = ""
) -> dict[str, Any]:
    """Return one line of a tooltip, with a value for each object."""
    sent = np.asarray(values, np.float32)
    return {"label": label, "values": sent, "unit": unit, "decimals": decimals, "prefix": prefix}


def rows_of(trips: Trips, riders: Ints) -> Floats:
    """Return the riders' row numbers. A click sends these back, since they outlast the plan."""
    rows: Floats = trips.table["row"].to_numpy(float)[riders]
    return rows


def rider_names(trips: Trips, riders: Ints) -> dict[str, Any]:
    """Return the riders' tooltip table, as yet without facts."""
    ids = trips.table["rider_id"].iloc[riders].astype("str").fillna("").str.slice(0, _LONGEST_ID)
    return {"noun": "Rider", "names": ids.tolist(), "rows": rows_of(trips, riders), "facts": []}


def tables(plan: Plan, riders: Ints, cars: Ints, miles: bool) -> dict[str, Any]:
    """Return the tooltip tables of riders and rides, without anything that fares change."""
    solution = plan.solution
    rides = plan.solution.rides
    short, short_metres = formats.short_unit(miles)
    long, long_metres = formats.long_unit(miles)
    rider_facts = [
        fact("Riders in the ride", solution.car_size[riders]),
        fact("Walks", solution.walk[riders] / short_metres, f" {short}"),
        fact("Delay", solution.times.delay[riders], " min", 1),
    ]
    return {
        "rider": rider_names(plan.trips, riders) | {"facts": rider_facts},
        "car": {
            "noun": "Ride",
            "names": (cars + 1).astype(np.int32),
            "rows": rows_of(plan.trips, rides.members[cars, 0]),
            "facts": [
                fact("Riders", rides.sizes[cars]),
                fact("Stops", rides.stop_counts[cars]),
                fact("Drives", rides.drive[cars] / long_metres, f" {long}", 1),
                fact(
                    "Longest walk",
                    solution.rides.legs[cars].sum(2).max(1) / short_metres,
                    f" {short}",
                ),
                fact("Longest delay", car_values(plan, "delay")[cars], " min", 1),
                fact("Saves", 100 * car_savings(plan)[cars], "%"),
            ],
        },
    }


def money_facts(plan: Plan, rule: str, riders: Ints, cars: Ints) -> dict[str, Any]:
    """Return the tooltips' lines on money, sent apart so that γ and price leave the map alone."""

    def money(label: str, amounts: Floats) -> dict[str, Any]:
        return fact(label, amounts, "", 2, formats.currency_prefix(plan.parameters.currency))

    return {
        "rider": [
            money("Fare", plan.fares(rule)[riders]),
            money("Cost alone", plan.money(plan.solution.solo_cost[riders])),
            money(f"Saves, {burden_name(plan)} included", plan.savings(rule)[riders]),
        ],
        "car": [money("Fare", plan.money(plan.solution.rides.drive[cars]))],
    }
