"""Ranges over days, as they are written on a page, in a report and on the console."""

import math
from collections.abc import Sequence

import pandas as pd

from ridesharing_core.plan.metrics.catalogue import METRICS
from ridesharing_core.render import formats
from ridesharing_core.render.metric_words import Units
from ridesharing_core.render.report.document import Table
from ridesharing_core.studies.ranges import (
    DAYS_FOR_NINE_IN_TEN,
    Range,
    range_of_mean,
    range_over_days,
)
from ridesharing_core.studies.runs import Figures

NOT_COVERED = (
    "The ranges do not cover a wrong forecast of demand, other traffic, breakdowns, no-shows or "
    "other costs."
)

_OF_A_YEAR = ("annual_cost", "annual_subsidy")
"""Good and bad days even out over a year, so only the average day is in doubt."""
_MIN_DAYS_FOR_A_YEAR = 5
"""With fewer, the interval of their mean reaches far past the days that were seen."""


def range_of(key: str, days: Sequence[Figures]) -> Range:
    """Return a figure's range over days. For an annual figure, it is the range of their mean."""
    values = [day[key] for day in days]
    if key in _OF_A_YEAR and len(days) >= _MIN_DAYS_FOR_A_YEAR:
        return range_of_mean(values)
    return range_over_days(values)


def span_words(key: str, found: Range, units: Units) -> str:
    """Write a range such as `91.2% to 96.0%`, or one value where both ends read the same."""
    if math.isnan(found.low):
        return formats.MISSING
    return " to ".join(dict.fromkeys(units.write(key, end) for end in (found.low, found.high)))


def how_often(days: int) -> str:
    """Return the opening of a sentence, which says how often a range over `days` days holds."""
    return "On nine days in ten" if days >= DAYS_FOR_NINE_IN_TEN else f"On these {days} days"


def range_table(keys: Sequence[str], days: Sequence[Figures], units: Units) -> Table:
    """Return a table of each figure's average and range."""
    rows = []
    for key in keys:
        found = range_of(key, days)
        rows.append(
            [METRICS[key].label, units.write(key, found.mean), span_words(key, found, units)]
        )
    heading = "Nine days in ten" if len(days) >= DAYS_FOR_NINE_IN_TEN else "Lowest to highest"
    return Table(["", "Average day", heading], rows)


def days_table(days: Sequence[Figures]) -> pd.DataFrame:
    """Return the export table, with a row for each day."""
    table = pd.DataFrame(days)
    table.insert(0, "other_day", range(1, len(table) + 1))
    return table


def range_remarks(keys: Sequence[str], days: int, which_days: str) -> str:
    """Say what the ranges of these figures do and do not cover."""
    sentences = [which_days]
    if set(keys) & set(_OF_A_YEAR) and days >= _MIN_DAYS_FOR_A_YEAR:
        sentences.append(
            "Days even out over a year, so the annual range is narrower, and is a better guide "
            "than the annual figure of any one day, which may lie outside it."
        )
    return " ".join([*sentences, NOT_COVERED])
