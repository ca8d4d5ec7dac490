"""Modelled against observed driving times, by hour and by length."""

import pandas as pd

from ridesharing_core.plan.speeds.checking import SpeedCheck, length_band
from ridesharing_core.render import palette
from ridesharing_core.render.charts.specs import LEGEND, Chart, quantity

_SERIES = {"observed_min": "Observed", "modelled_min": "Modelled"}


def times_by_hour(check: SpeedCheck) -> Chart:
    hours = [f"{hour:02}" for hour in check.by_hour["hour"]]
    return _paired_bars(check.by_hour, hours, "Hour of departure")


def times_by_length(check: SpeedCheck, miles: bool = False) -> Chart:
    bands = zip(check.by_length["from_km"], check.by_length["to_km"], strict=True)
    labels = [length_band(low, high, miles) for low, high in bands]
    return _paired_bars(check.by_length, labels, "Straight line")


def _paired_bars(groups: pd.DataFrame, labels: list[str], title: str) -> Chart:
    """Return an observed and a modelled bar for each group of trips."""
    rows = groups.rename(columns=_SERIES).assign(group=labels)
    rows = rows.melt(["group", "trips", "error"], list(_SERIES.values()), "times", "minutes")
    group = {"field": "group", "type": "ordinal", "title": title, "sort": labels}
    times = {"field": "times", "type": "nominal", "title": "Times", "sort": list(_SERIES.values())}
    minutes = quantity("minutes", "Median drive, min")
    colours = {"domain": list(_SERIES.values()), "range": [palette.ALONE, palette.ACCENT]}
    chart = {
        "height": 220,
        "mark": "bar",
        "encoding": {
            "x": group | {"axis": {"labelAngle": 0, "labelOverlap": True}},
            "xOffset": times,
            "y": minutes,
            "color": times | {"scale": colours, "legend": LEGEND},
            "tooltip": [
                group,
                times,
                minutes | {"format": ".1f"},
                quantity("trips", "Trips", format=",d"),
                quantity("error", "The median trip's error", format="+.0%"),
            ],
        },
    }
    return chart, rows
