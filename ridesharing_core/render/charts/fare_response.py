"""One figure against the fare."""

import pandas as pd

from ridesharing_core.plan.metrics.catalogue import METRICS
from ridesharing_core.render import palette
from ridesharing_core.render.charts.specs import PICKING, Chart, quantity
from ridesharing_core.render.metric_words import Units


def against_fare(
    fares: list[float], values: list[float], present: int, key: str, fare_title: str, units: Units
) -> Chart:
    """Return a line through runs at several fares. `present` is the index of the fare in force."""
    rows = pd.DataFrame({"point": range(len(fares)), "fare": fares, key: values})
    fare = quantity("fare", fare_title)
    value = quantity(key, units.axis_title(key))
    is_present = f"datum.point == {present}"
    spec = {
        "description": f"{METRICS[key].label} against the fare. The large dot is the present one.",
        "height": 190,
        "encoding": {"x": fare, "y": value | {"axis": {"tickCount": 4}}},
        "layer": [
            {"mark": {"type": "line", "color": palette.ACCENT}},
            {
                "params": PICKING,
                "mark": {"type": "circle", "color": palette.ACCENT, "opacity": 1},
                "encoding": {
                    "size": {"condition": {"test": is_present, "value": 170}, "value": 45},
                    "tooltip": [fare | {"format": ",.2f"}, value | {"format": ",.0f"}],
                },
            },
        ],
    }
    return spec, rows
