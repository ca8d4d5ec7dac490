"""The vehicles that a plan's rides take, beside those needed if everyone rode alone."""

from collections.abc import Hashable
from dataclasses import replace

import pandas as pd

from ridesharing_core.analyses.analysis import Analysis, NoOptions, Subject, Work
from ridesharing_core.plan.fleet import Fleet, fleet_key, fleet_of
from ridesharing_core.plan.metrics.reading import Reading
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.tables import fleet_tables
from ridesharing_core.render import fleet_words
from ridesharing_core.render.charts.fleet import fleet_day
from ridesharing_core.render.metric_words import figure_table
from ridesharing_core.render.report.document import (
    Block,
    ChartBlock,
    Paragraph,
    SideBySide,
    answer,
)

_FIGURES = (
    "vehicles",
    "passengers_carried",
    "cars",
    "vehicle_hours",
    "idle_hours",
    "vehicle_km",
    "empty_km",
    "occupancy",
    "passengers_per_hour",
    "total_co2_kg",
    "operating_cost",
    "fare_income",
    "subsidy_per_trip",
)


def _plan_of(subject: Subject) -> Plan:
    assert isinstance(subject.result, Plan)
    return subject.result


def with_fleet(fleet: Fleet, subject: Subject) -> Plan:
    return replace(_plan_of(subject), fleet=fleet)


def _depends_on(subject: Subject) -> Hashable:
    plan = _plan_of(subject)
    return plan.solution.rides, fleet_key(plan.parameters), plan.parameters.fleet_size


def _run(subject: Subject, options: NoOptions, work: Work) -> Fleet:
    plan = _plan_of(subject)
    return plan.fleet or fleet_of(plan.solution, plan.parameters, work)


def _present(fleet: Fleet, subject: Subject, options: NoOptions) -> list[Block]:
    """Present the fleet against that of everyone alone, with a chart of its day."""
    plan = with_fleet(fleet, subject)
    parameters = plan.parameters
    blocks: list[Block] = [answer(fleet_words.fleet_finding(fleet, parameters, subject.miles))]
    if not len(fleet.shared.rides):
        return blocks
    blocks += [Paragraph(note, "notice") for note in fleet.notes]

    readings = {"This plan": Reading(plan, subject.rule)}
    # A fleet that refuses riders cannot be set against one that carries them all.
    if fleet.shared.served.all():
        readings = {"Everyone alone": Reading(plan.everyone_alone(), subject.rule), **readings}
    table = figure_table(list(readings.values()), list(readings), _FIGURES, subject.miles)
    remarks = f"{fleet_words.fleet_proof(fleet)} {fleet_words.fleet_slack(fleet, parameters)}"
    columns: list[list[Block]] = [[table, Paragraph(remarks, "small")]]
    if len(plan.tables.calls):
        columns.append([ChartBlock(fleet_day(plan), "Vehicles at work", printed_height=240)])
    method = fleet_words.fleet_method(parameters, subject.miles)
    return [*blocks, SideBySide(columns), Paragraph(method, "small")]


def _tables(fleet: Fleet, subject: Subject) -> dict[str, pd.DataFrame]:
    plan = with_fleet(fleet, subject)
    tables = fleet_tables(plan.rider_table([]), plan.cars, fleet)
    return {name: table for name, table in tables.items() if len(table)}


ANALYSIS = Analysis(
    key="vehicles",
    title="Vehicles",
    page="vehicles",
    run=_run,
    present=_present,
    tables=_tables,
    applies=lambda subject: not subject.result.on_demand and subject.reading.meets("times"),
    depends_on=_depends_on,
)
