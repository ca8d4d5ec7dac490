"""Figures as they are written: one value, a row of tiles, a table, and whom they leave out."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ridesharing_core.plan.metrics.catalogue import METRICS
from ridesharing_core.plan.metrics.reading import Reading
from ridesharing_core.plan.result import Result
from ridesharing_core.render import formats
from ridesharing_core.render.report.document import Table, Tile, Tiles

_FEW = 10
"""Below this, a ratio has two decimals."""


@dataclass(frozen=True)
class Units:
    """The planner's currency and lengths, in which every figure is written."""

    currency: str = "$"
    miles: bool = False

    @classmethod
    def of(cls, result: Result, miles: bool) -> "Units":
        return cls(result.parameters.currency, miles)

    def write(self, key: str, value: float, signed: bool = False) -> str:
        """Write a value of the metric `key`.

        `signed` is for a change, which for a share is in points.
        """
        if not math.isfinite(value):
            return formats.MISSING
        unit = METRICS[key].unit
        if unit == "count":
            return formats.count(value, signed=signed)
        if unit == "share":
            if signed:
                return f"{formats.number(100 * value, 1, signed)} points"
            return formats.rate(value, 1)
        if unit == "ratio":
            return formats.number(value, 2 if abs(value) < _FEW else 1, signed)
        if unit == "money":
            return formats.money(value, self.currency, signed)
        if unit == "km":
            return formats.distance(1000 * value, self.miles, signed, beside=math.inf)
        if unit == "metres":
            return formats.distance(value, self.miles, signed, beside=0)
        if unit == "minutes":
            return formats.duration(value, signed)
        if unit == "hours":
            return formats.number(value, 0 if abs(value) >= 100 else 1, signed)
        return formats.mass(value, signed, beside=0)

    def scale(self, key: str) -> tuple[str, float]:
        """Return the unit for an axis or legend, and its size in the metric's own unit."""
        long, long_metres = formats.long_unit(self.miles)
        scales = {
            "share": ("%", 0.01),
            "money": (self.currency, 1.0),
            "km": (long, long_metres / 1000),
            "metres": formats.short_unit(self.miles),
            "minutes": ("min", 1.0),
            "kg": ("kg", 1.0),
        }
        return scales.get(METRICS[key].unit, ("", 1.0))

    def axis_title(self, key: str) -> str:
        unit = self.scale(key)[0]
        return f"{METRICS[key].label} ({unit})" if unit else METRICS[key].label

    def change(self, key: str, value: float, before: float) -> str:
        """Write a change as a percentage, or as a difference where a percentage means nothing."""
        if not (math.isfinite(value) and math.isfinite(before)):
            return formats.MISSING
        if math.isclose(value, before, abs_tol=1e-9):
            return "same"
        if METRICS[key].unit == "share" or before <= 0 or value < 0:
            return self.write(key, value - before, signed=True)
        return formats.change(value, before)


def written(reading: Reading, key: str, miles: bool) -> str:
    """Write one figure of a result, with its unit."""
    return Units.of(reading.result, miles).write(key, reading[key])


def figure_tile(reading: Reading, key: str, miles: bool, remark: str = "") -> Tile:
    """Return a figure's tile. Without a `remark`, it is set against going alone if it can be."""
    metric = METRICS[key]
    change = ""
    if not remark and metric.alone is not None:
        change = formats.change(reading[key], reading[metric.alone])
        remark = f"{written(reading, metric.alone, miles)} alone"
    return Tile(metric.label, written(reading, key, miles), remark, change, metric.meaning)


def figure_tiles(reading: Reading, keys: Sequence[str], miles: bool) -> Tiles:
    return Tiles([figure_tile(reading, key, miles) for key in keys if reading.has(key)])


def figure_table(
    readings: Sequence[Reading], labels: Sequence[str], keys: Sequence[str], miles: bool
) -> Table:
    """Return a table with a column for each result. With two, it also gives the change."""
    rows = []
    for key in keys:
        if not any(reading.has(key) for reading in readings):
            continue
        row = [METRICS[key].label, *(written(reading, key, miles) for reading in readings)]
        if len(readings) == 2:
            before, after = readings
            row.append(Units.of(after.result, miles).change(key, after[key], before[key]))
        rows.append(row)
    header = ["", *labels]
    if len(readings) == 2:
        header.append("Change")
    return Table(header, rows)


def left_out_phrase(result: Result) -> str:
    """Return a phrase such as `120 trips outside the service area`, or "" if none is left out."""
    within = result.given.within
    causes = {
        "outside the service area": 0 if within is None else len(within.whole) - within.kept,
        "off the streets": len(result.given) - len(result.trips),
    }
    named = [f"{formats.count(trips, 'trip')} {cause}" for cause, trips in causes.items() if trips]
    return formats.listing(named) if named else ""


def coverage_sentence(reading: Reading) -> str:
    """Say whom the figures leave out, or return "" if nobody. Every answer opens with this."""
    riders = formats.count(reading["riders"], "rider")
    clauses = []
    if reading["served"] < reading["riders"]:
        unserved = formats.count(reading["riders"] - reading["served"])
        verb = "is" if reading["unserved"] == 1 else "are"
        clauses.append(f"the {unserved} of {riders} who {verb} not served")
    left_out = left_out_phrase(reading.result)
    if left_out:
        clauses.append(left_out)
    if not clauses:
        return ""
    return f"These figures leave out {', and '.join(clauses)}."
