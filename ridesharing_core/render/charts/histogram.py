"""How gains and losses are spread over riders."""

import math

import numpy as np
import pandas as pd

from ridesharing_core.render import palette
from ridesharing_core.render.charts.specs import Chart, quantity
from ridesharing_core.support.arrays import Floats

MIN_RIDERS = 10
"""Below this a histogram says less than a table of the riders."""
_MAX_RIDERS_UNTRIMMED = 500
_TRIMMED_QUANTILES = (0.005, 0.99)


def gain_bins(gains: Floats) -> pd.DataFrame:
    """Return `gain_from`, `gain_to` and `riders`, in round steps of which none straddles zero.

    Among many riders a few extremes would flatten the rest, so the end bins take them in.
    """
    quantiles = _TRIMMED_QUANTILES if len(gains) > _MAX_RIDERS_UNTRIMMED else (0, 1)
    low, high = np.quantile(gains, quantiles)
    low = min(low, 0)
    high = max(high, 0)
    # Aim for about four riders a bin, within 8 to 50 bins.
    rough = max(high - low, 0.1) / np.clip(len(gains) // 4, 8, 50)
    power = 10 ** math.floor(math.log10(rough))
    step = next(size * power for size in (1, 2, 5, 10) if size * power >= rough)
    first = math.floor(low / step)
    if gains.min() < 0:
        # Even a few losers get a bin below zero.
        first = min(first, -1)
    edges = (step * np.arange(first, max(math.ceil(high / step), 1) + 1)).round(12)
    riders = np.histogram(np.clip(gains, edges[0], edges[-1]), edges)[0]
    return pd.DataFrame({"gain_from": edges[:-1], "gain_to": edges[1:], "riders": riders})


def gains_histogram(gains: Floats, currency: str, measure: str) -> Chart:
    """Chart riders by their gain in `currency`. `measure` names the gain, as the axis's title."""
    bins = gain_bins(gains)
    bins["outcome"] = np.where(bins["gain_from"] >= 0, "Gains", "Loses")
    title = f"{measure}, {currency}"
    if gains.min() < bins["gain_from"].min() or gains.max() > bins["gain_to"].max():
        title += " (end bars include all beyond)"
    colours = {"domain": ["Loses", "Gains"], "range": [palette.LOSS, palette.GAIN]}
    spec = {
        "height": 300,
        "mark": {"type": "bar", "tooltip": True},
        "encoding": {
            "x": quantity("gain_from", title, bin="binned", axis={"tickCount": 8}),
            "x2": {"field": "gain_to"},
            "y": quantity("riders", "Riders", axis={"tickMinStep": 1}),
            "color": {
                "field": "outcome",
                "scale": colours,
                "legend": {"title": None, "orient": "top"},
            },
        },
    }
    return spec, bins
