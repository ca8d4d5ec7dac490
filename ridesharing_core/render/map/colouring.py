"""Colouring rides by their size, their saving, or their longest walk or delay."""

import numpy as np

from ridesharing_core.plan.plan import Plan
from ridesharing_core.render import formats, palette
from ridesharing_core.render.map.deck_layers import THEMES, Colour
from ridesharing_core.support.arrays import Floats, Ints

RAMP: list[Colour] = [{theme: palette.RAMP[theme][step] for theme in THEMES} for step in range(4)]


def car_savings(plan: Plan) -> Floats:
    """Return the share of its riders' cost alone that each ride saves. No fare rule changes it."""
    solution = plan.solution
    # Those who walk the whole way have ride -1, and fall into the bin that is dropped.
    bins = solution.car + 1
    alone = np.bincount(bins, solution.solo_cost, len(solution.rides) + 1)[1:]
    burden = np.bincount(bins, solution.burden, len(solution.rides) + 1)[1:]
    saved = alone - burden - solution.rides.drive
    savings: Floats = np.divide(saved, alone, out=np.zeros(len(alone)), where=alone > 0)
    return savings


def car_values(plan: Plan, colouring: str) -> Floats:
    """Return each ride's value for a key of `COLOURINGS`: riders, share, metres or minutes."""
    rides = plan.solution.rides
    if colouring == "saving":
        return car_savings(plan)
    if colouring == "walk":
        longest: Floats = rides.legs.sum(axis=2).max(axis=1, initial=0)
        return longest
    if colouring == "delay":
        delays: Floats = plan.solution.timetable.delay.max(axis=1, initial=0)
        return delays
    return rides.sizes.astype(float)


def classes(values: Floats, colouring: str, miles: bool) -> tuple[Ints, list[str]]:
    """Return each value's step on the ramp, and the name of each step."""
    if colouring == "size":
        names = ["2 riders", "3 riders", "4 riders", "5 or more"]
        return np.digitize(values, [2.5, 3.5, 4.5]), names
    if colouring == "saving":
        edges = [20, 35, 50]
        unit = "%"
        scale = 0.01
    elif colouring == "delay":
        edges = [5, 10, 15]
        unit = " min"
        scale = 1
    else:
        unit, scale = formats.short_unit(miles)
        edges = [750, 1500, 2500] if miles else [250, 500, 750]
        unit = f" {unit}"
    low, middle, high = map(formats.count, edges)
    names = [f"under {low}", f"{low} to {middle}", f"{middle} to {high}", f"over {high}"]
    return np.digitize(values / scale, edges), [name + unit for name in names]
