"""What the Vega-Lite charts have in common."""

from typing import Any

import numpy as np
import pandas as pd

from ridesharing_core.render import formats, palette
from ridesharing_core.render.figures.captions import data_name
from ridesharing_core.support.clock import MINUTES_A_DAY
from ridesharing_core.trips.trips import Trips

Spec = dict[str, Any]
Chart = tuple[Spec, pd.DataFrame]
"""A Vega-Lite specification without data, and the rows that it draws."""

LEGEND: Spec = {"orient": "bottom", "title": None, "offset": 4, "padding": 0, "columnPadding": 8}
PICK = "pick"
"""The selection that a click on a point makes. It holds the field `point`."""
PICKING = [{"name": PICK, "select": {"type": "point", "fields": ["point"], "toggle": False}}]


def quantity(field: str, title: str | None, **more: Any) -> Spec:
    """Return the encoding of a column of numbers."""
    return {"field": field, "type": "quantitative", "title": title, **more}


def titles(text: str, subtitle: str) -> Spec:
    """Return a chart's `title`, with a grey subtitle."""
    return {"text": text, "subtitle": subtitle, "subtitleColor": palette.ALONE}


def data_title(text: str, trips: Trips, *more: str) -> Spec:
    """Return a title that says what was planned, so that a saved chart can stand alone."""
    return titles(text, ", ".join([data_name(trips), formats.count(len(trips), "rider"), *more]))


def clock_axis(field: str, minutes: pd.Series, most_ticks: int = 8) -> Spec:
    """Return the encoding of `minutes` from the first day's midnight, labelled as times of day."""
    low = 0.0
    high = 1.0
    if len(minutes):
        low = float(minutes.min())
        high = float(minutes.max())

    # Ticks are a round number of minutes apart, or over a long span a number of whole days.
    steps = (1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720)
    days = MINUTES_A_DAY * ((high - low) // (0.75 * MINUTES_A_DAY * most_ticks) + 1)
    step = next((each for each in steps if high - low <= most_ticks * each), days)
    ticks = np.arange(np.ceil(low / step) * step, high, step).tolist()

    # Vega counts time in milliseconds.
    label = "utcFormat(datum.value * 60000, '%H:%M')"
    if step >= MINUTES_A_DAY / 2:
        label = f"'day ' + (floor(datum.value / {MINUTES_A_DAY}) + 1) + ', ' + {label}"
    scale = {"domain": [low, high], "nice": False, "zero": False}
    return quantity(field, None, scale=scale, axis={"values": ticks, "labelExpr": label})
