"""A simulated service through the day, its refusals, and its budget."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ridesharing_core.analyses.analysis import Analysis, NoOptions, Subject, nothing_to_run
from ridesharing_core.plan.metrics.catalogue import METRICS
from ridesharing_core.plan.metrics.reading import Reading
from ridesharing_core.plan.on_demand.events import REFUSALS
from ridesharing_core.plan.on_demand.simulation import Simulation
from ridesharing_core.plan.result import REFUSED, Result
from ridesharing_core.render import formats
from ridesharing_core.render.charts.fleet import fleet_day
from ridesharing_core.render.charts.simulation import requests_by_hour
from ridesharing_core.render.fleet_words import unit_costs_sentence
from ridesharing_core.render.formats import count, rate
from ridesharing_core.render.metric_words import figure_table
from ridesharing_core.render.report.document import (
    Block,
    ChartBlock,
    Paragraph,
    SideBySide,
    Table,
    answer,
)
from ridesharing_core.render.simulation_words import fare_phrase, hours_phrase
from ridesharing_core.support.arrays import Ints

_TOTALS = (
    "passengers_carried",
    "vehicle_hours",
    "total_km",
    "hours_cost",
    "distance_cost",
    "operating_cost",
    "fare_income",
    "subsidy",
)
_RATES = (
    "farebox_recovery",
    "cost_per_trip",
    "subsidy_per_trip",
    "passengers_per_hour",
    "occupancy",
    "idle_hours",
    "empty_km",
    "total_co2_kg",
)


def _applies(subject: Subject) -> bool:
    return subject.result.on_demand and bool(len(subject.result.trips))


def outcome_counts(result: Result) -> Ints:
    """Return how many requests have each outcome, indexed by codes like those of `REFUSALS`."""
    assert isinstance(result, Simulation)
    return np.bincount(result.events.answers["outcome"], minlength=max(REFUSALS) + 1)


def _worst_hour_sentence(reading: Reading) -> str:
    """Say which hour of the day has the most refusals."""
    hours = reading.result.trips.on_the_clock(reading.column("departure")) // 60 % 24
    refused = np.bincount(hours.astype(int), reading.column("status") == REFUSED)
    worst = int(refused.argmax())
    asked = int(np.count_nonzero(hours == worst))
    is_tied = np.count_nonzero(refused == refused[worst]) > 1
    hour = f"from {formats.clock(60 * worst)}"
    opening = f"No hour has more than the one {hour}" if is_tied else f"The hour {hour} has most"
    return f"{opening}: {count(refused[worst])} of its {count(asked, 'request')}."


def _through_the_day(_: bool, subject: Subject, options: NoOptions) -> list[Block]:
    """Present the refusals and the fleet's work hour by hour, and the reasons for refusal."""
    reading = subject.reading
    result = subject.result
    sentences = ["Nobody is refused."]
    if reading["refused"]:
        requests = count(reading["riders"], "request")
        sentences = [
            f"{count(reading['refused'])} of {requests} would be refused.",
            _worst_hour_sentence(reading),
        ]
    charts: list[list[Block]] = [
        [ChartBlock(requests_by_hour(result), "Requests by the hour", 150)]
    ]
    if reading["vehicle_hours"]:
        spec, rows = fleet_day(result)
        chart = spec | {"title": "Vehicles at work", "height": 300}, rows
        charts.append([ChartBlock(chart, "Vehicles at work", 150)])
    blocks: list[Block] = [answer(sentences), SideBySide(charts)]
    outcomes = outcome_counts(result)
    reasons = sorted(REFUSALS, key=lambda outcome: -outcomes[outcome])
    cells = [
        [REFUSALS[reason].label, count(outcomes[reason]), REFUSALS[reason].cure]
        for reason in reasons
        if outcomes[reason]
    ]
    if cells:
        blocks.append(Table(["Reason for refusal", "Requests", "What would help"], cells, (0, 2)))
    return blocks


def _periods(reading: Reading) -> dict[str, float]:
    """Return the heading of each budget column, with the factor that scales the totals to it."""
    days = reading.day_count
    periods = {"A day": 1.0}
    if days != 1:
        periods = {f"All {days:,} days": 1.0, "A day": 1 / days}
    periods["A year"] = reading.parameters.days_per_year / days
    return periods


def _budget_sentence(subject: Subject) -> str:
    """Say what the service costs in a year, and how much of that fares cover."""
    reading = subject.reading
    cost = subject.units.write("annual_cost", reading["annual_cost"])
    balance = subject.units.write("annual_subsidy", abs(reading["annual_subsidy"]))
    left = "a subsidy" if reading["annual_subsidy"] >= 0 else "a surplus"
    if not reading["vehicle_hours"]:
        return "No vehicle works, so the service costs nothing."
    if not reading["operating_cost"]:
        return "At these unit costs the service costs nothing."
    return (
        f"The service would cost {cost} a year. Fares would cover "
        f"{rate(reading['farebox_recovery'])} of that, leaving {left} of {balance}."
    )


def _budget(_: bool, subject: Subject, options: NoOptions) -> list[Block]:
    """Present the totals for a day and a year, beside the efficiency figures."""
    reading = subject.reading
    parameters = reading.parameters
    periods = _periods(reading)
    rows = [
        [
            METRICS[key].label,
            *(subject.units.write(key, reading[key] * n) for n in periods.values()),
        ]
        for key in _TOTALS
    ]
    totals = Table(["", *periods], rows, strong_row=_TOTALS.index("subsidy"))
    rates = figure_table([reading], [next(iter(periods))], _RATES, subject.miles)
    rates = replace(rates, header=["Efficiency", *rates.header[1:]])
    remarks = [
        f"A year is {count(parameters.days_per_year, 'day')} like those simulated "
        f"({hours_phrase(subject.result)}).",
        "Every hour of a shift is paid, busy or not, and so is any time past its end.",
        unit_costs_sentence(parameters, subject.miles),
        f"Fare: {fare_phrase(parameters, subject.miles)}.",
        "Buying vehicles, booking software and management count only if the unit costs include "
        "them.",
    ]
    return [
        answer([_budget_sentence(subject)]),
        SideBySide([[totals], [rates]]),
        Paragraph(" ".join(remarks), "small"),
    ]


def _budget_table(_: bool, subject: Subject) -> dict[str, pd.DataFrame]:
    """Return the budget's totals for a day and a year, for export."""
    reading = subject.reading
    totals = pd.Series(reading.values(_TOTALS))
    columns = {
        "figure": [METRICS[key].label for key in _TOTALS],
        "unit": [METRICS[key].unit for key in _TOTALS],
        "a_day": totals / reading.day_count,
        "a_year": totals / reading.day_count * reading.parameters.days_per_year,
    }
    return {"budget": pd.DataFrame(columns)}


THROUGH_THE_DAY = Analysis(
    key="refusals",
    title="Refusals and busy hours",
    page="vehicles",
    run=nothing_to_run,
    present=_through_the_day,
    applies=_applies,
)

BUDGET = Analysis(
    key="budget",
    title="Budget",
    page="vehicles",
    run=nothing_to_run,
    present=_budget,
    tables=_budget_table,
    applies=_applies,
)
