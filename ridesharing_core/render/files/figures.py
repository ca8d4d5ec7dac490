"""Every figure that a result has, for `summary.json` and the workbook."""

import math

import pandas as pd

from ridesharing_core.plan.metrics.catalogue import METRICS, TOPICS
from ridesharing_core.plan.metrics.reading import Reading

UNITS = {
    "count": "",
    "share": "share of 1",
    "ratio": "",
    "money": "money",
    "km": "km",
    "metres": "m",
    "minutes": "min",
    "hours": "hours",
    "kg": "kg",
}


def figure_values(reading: Reading) -> dict[str, float | int | None]:
    """Return the figures as JSON values, by key.

    An undefined one, like a share of nobody, is None.
    """
    values: dict[str, float | int | None] = {}
    for key, metric in METRICS.items():
        if not reading.has(key):
            continue
        value = reading[key]
        if not math.isfinite(value):
            values[key] = None
        else:
            values[key] = round(value) if metric.unit == "count" else value
    return values


def figure_sheet(reading: Reading) -> pd.DataFrame:
    """Return a row for each figure, with its label, unit, topic and meaning."""
    values = figure_values(reading)
    units = {**UNITS, "money": reading.parameters.currency}
    rows = []
    for topic, metrics in TOPICS.items():
        for metric in metrics:
            if metric.key in values:
                value = values[metric.key]
                unit = units[metric.unit]
                rows.append((metric.key, metric.label, value, unit, topic, metric.meaning))
    columns = ["name", "label", "value", "unit", "topic", "meaning"]
    return pd.DataFrame(rows, columns=columns, dtype=object)
