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


def _cell(key: str, value: float) -> float:
    """Return a figure as the table holds it: a count that exists is a whole number."""
    is_whole = METRICS[key].unit == "count" and not math.isnan(value)
    return int(value) if is_whole else value


def figure_rows(result: Result, rules: Iterable[str]) -> list[Row]:
    """Return a plan's figures, one row for each rule. A figure that does not exist is NaN."""
    rows: list[Row] = []
    for rule in rules:
        reading = Reading(result, rule)
        row: Row = {"rule": rule}
        for key, metric in FIGURES.items():
            if rows and not metric.depends_on_rule:
                # Copied, so that it is the same for every rule down to the rounding.
                row[key] = rows[0][key]
            else:
                row[key] = _cell(key, reading[key])
        rows.append(row)
    return rows


SIMULATION_COLUMN_TYPES = {
    key: "int64" if metric.unit == "count" else "float64"
    for key, metric in METRICS.items()
    if "plan" not in metric.needs
}


def simulation_rows(simulation: Result) -> list[Row]:
    """Return a simulation's figures, one row for each rule. Under a tariff, the rule is None."""
    rows: list[Row] = []
    for rule in simulation.fare_rules or [None]:
        figures = Reading(simulation, rule or DEFAULT_RULE).values(SIMULATION_COLUMN_TYPES)
        row: Row = {"rule": rule}
        for key, value in figures.items():
            row[key] = _cell(key, value)
        rows.append(row)
    return rows
