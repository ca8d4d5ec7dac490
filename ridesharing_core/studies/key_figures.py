"""The figures that batches record for each plan. Their keys are public columns."""

import math
from collections.abc import Iterable
from typing import Any

from ridesharing_core.fares.rules import DEFAULT_RULE
from ridesharing_core.plan.metrics.catalogue import METRICS
from ridesharing_core.plan.metrics.reading import Reading
from ridesharing_core.plan.result import Result

Row = dict[str, Any]

# fmt: off
_COLUMNS = (
    "vehicle_km_saved_share", "vehicle_km_saved", "vehicle_km", "cost_saved_share", "total_cost",
    "solo_cost", "cars", "cars_saved", "riders", "sharers", "sharing_share", "co2_kg",
    "co2_kg_saved", "walk_median_m", "walk_p95_m", "walk_max_m", "wait_median_min", "wait_p95_min",
    "wait_max_min", "delay_mean_min", "delay_median_min", "delay_p95_min", "delay_max_min",
    "worse_off", "rational_of_all", "rational_of_sharers", "total_loss", "worst_loss",
    "saving_median", "saving_p05", "cars_in_core", "negative_fares",
)
# fmt: on

FIGURES = {key: METRICS[key] for key in _COLUMNS}

COLUMN_TYPES = {
    key: "int64" if metric.unit == "count" else "float64" for key, metric in FIGURES.items()
}


def figure_rows(result: Result, rules: Iterable[str]) -> list[Row]:
    """One row for each rule. A figure that does not exist, as a share of nobody, is NaN."""
    rows: list[Row] = []
    for rule in rules:
        reading = Reading(result, rule)
        row: Row = {"rule": rule}
        for key, metric in FIGURES.items():
            # The same for every rule, down to the rounding.
            value = rows[0][key] if rows and not metric.depends_on_rule else reading[key]
            row[key] = int(value) if metric.unit == "count" and not math.isnan(value) else value
        rows.append(row)
    return rows


SIMULATION_COLUMN_TYPES = {
    key: "int64" if metric.unit == "count" else "float64"
    for key, metric in METRICS.items()
    if "plan" not in metric.needs
}


def simulation_rows(simulation: Result) -> list[Row]:
    """Every figure that it has, for each rule that splits its fares. A tariff has the rule None."""
    rows: list[Row] = []
    for rule in simulation.fare_rules or [None]:
        figures = Reading(simulation, rule or DEFAULT_RULE).values(SIMULATION_COLUMN_TYPES)
        row: Row = {"rule": rule}
        for key, value in figures.items():
            is_whole = METRICS[key].unit == "count" and not math.isnan(value)
            row[key] = int(value) if is_whole else value
        rows.append(row)
    return rows
