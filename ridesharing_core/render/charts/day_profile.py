"""Riders, sharing and saving by the hour of departure."""

from typing import Any

import numpy as np
import pandas as pd

from ridesharing_core.plan.plan import Plan
from ridesharing_core.render import palette
from ridesharing_core.render.charts.specs import Spec, quantity


def by_the_hour(plan: Plan) -> pd.DataFrame:
    """Return a row for each hour of the clock in which riders leave.

    Several days are added together.

    The columns are `hour` (0 to 23), `riders`, `sharing` (the fraction who share) and `saving` (a
    fraction of their cost alone). Trips without times give no rows.
    """
    solution = plan.solution
    minutes = plan.trips.minutes
    hour = np.empty(0, int)
    if minutes is not None:
        hour = (plan.trips.on_the_clock(minutes) // 60 % 24).astype(int)
    hours = np.unique(hour)

    def total(values: Any) -> Any:
        return np.bincount(hour, values[: len(hour)])[hours]

    # A car that straddles an hour is split evenly, so no fare rule colours the result.
    share_of_car = np.append(solution.rides.drive / solution.rides.sizes, 0)[solution.car]
    riders = total(np.ones(len(hour)))
    alone = total(solution.solo_cost)
    saved = alone - total(share_of_car + solution.burden)
    return pd.DataFrame(
        {
            "hour": hours,
            "riders": riders.astype(int),
            "sharing": total(solution.car_size > 1) / riders,
            "saving": np.divide(saved, alone, out=np.zeros(len(hours)), where=alone > 0),
        }
    )


def hourly_chart(column: str, title: str) -> Spec:
    """Return the specification of bars for one column of `by_the_hour`."""
    style = ",d" if column == "riders" else ".0%"
    value = quantity(column, title)
    hour = {"field": "hour", "type": "ordinal", "title": "Hour of departure"}
    return {
        "height": 220,
        "params": [{"name": "hour", "select": {"type": "point", "fields": ["hour"]}}],
        "mark": {"type": "bar", "color": palette.ALONE if column == "riders" else palette.ACCENT},
        "encoding": {
            "x": hour | {"axis": {"labelAngle": 0, "labelOverlap": True}},
            "y": value | {"axis": {"format": style, "tickCount": 4}},
            "tooltip": [hour, value | {"format": style}],
        },
    }
