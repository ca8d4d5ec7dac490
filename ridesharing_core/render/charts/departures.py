"""When some trips leave."""

import numpy as np
import pandas as pd

from ridesharing_core.render import palette
from ridesharing_core.render.charts.specs import Chart, clock_axis, quantity
from ridesharing_core.support.arrays import Floats

_BAR_MINUTES = 30


def departure_chart(minutes: Floats) -> Chart:
    """Return a bar chart of the trips that leave in each half hour."""
    starts, trips = np.unique(minutes // _BAR_MINUTES * _BAR_MINUTES, return_counts=True)
    rows = pd.DataFrame({"from_min": starts, "to_min": starts + _BAR_MINUTES, "trips": trips})
    span = pd.concat([rows["from_min"], rows["to_min"]])
    spec = {
        "description": "Trips that leave in each half hour.",
        "height": 130,
        "mark": {"type": "bar", "color": palette.ACCENT, "binSpacing": 1},
        "encoding": {
            "x": clock_axis("from_min", span) | {"bin": "binned"},
            "x2": {"field": "to_min"},
            "y": quantity("trips", "Trips a half hour", axis={"tickCount": 3}),
            "tooltip": [quantity("trips", "Trips")],
        },
    }
    return spec, rows
