"""How far the figures move on another day, and with fewer or more riders."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import ClassVar

import pandas as pd

from ridesharing_core.analyses.analysis import Analysis, Subject, Work, option
from ridesharing_core.demand.generator import demand_of
from ridesharing_core.plan.metrics.catalogue import METRICS
from ridesharing_core.render import formats
from ridesharing_core.render.range_words import (
    days_table,
    how_often,
    range_of,
    range_remarks,
    range_table,
    span_words,
)
from ridesharing_core.render.report.document import Block, Paragraph, SideBySide, Table, answer
from ridesharing_core.studies.certainty import (
    at_demand,
    can_size_fleet,
    fleet_needed,
    headline_keys,
    with_its_fleet,
)
from ridesharing_core.studies.days import days_of
from ridesharing_core.studies.runs import Figures, figures_of_each
from ridesharing_core.support.progress import part_of

MAX_RIDERS_FOR_AUTOMATIC_RUN = 1000
"""With more riders than this, the runs of other days wait for a click."""

_NO_OTHER = ""
_LEVELS = ("Low", "Expected", "High")
_DEMAND_FACTORS = {"quarter": (0.75, 1.25), "half": (0.5, 1.5), "double": (0.5, 2.0)}
_DEMAND_FACTOR_LABELS = {"quarter": "±25%", "half": "±50%", "double": "Half or double"}


def _other_figures(subject: Subject) -> Mapping[str, str]:
    """Return the labels of the figures that can be given a range beside the headline ones."""
    reading = subject.reading
    can_have_fleet = reading.meets("times")
    offered = {_NO_OTHER: "No other figure"}
    for key, metric in METRICS.items():
        needs = [need for need in metric.needs if not (need == "fleet" and can_have_fleet)]
        if all(map(reading.meets, needs)) and key not in headline_keys(subject.inputs):
            offered[key] = metric.label
    return offered


@dataclass(frozen=True)
class Options:
    key: ClassVar[str] = "how_sure"
    is_work: ClassVar[bool] = True

    figure: str = option(_NO_OTHER, "Also give a range for", choices=_other_figures)
    doubt: str = option(
        "half", "Demand could be out by", choices=lambda subject: _DEMAND_FACTOR_LABELS
    )
    days: int = 0
    """The number of days to run. With 0, the file's own days or the usual number."""


@dataclass(frozen=True)
class Findings:
    keys: tuple[str, ...]
    which_days: str
    days: list[Figures]
    """Empty where no other day can be made."""
    scales: list[float] = field(default_factory=list)
    levels: list[Figures] = field(default_factory=list)
    """The figures at low, expected and high demand."""
    fleets: list[float] = field(default_factory=list)
    """The vehicles that meet the target at each level, for a fleet that can be sized."""


def _run(subject: Subject, options: Options, work: Work) -> Findings:
    """Run the same fleet on other days, and then at low, expected and high demand."""
    inputs = with_its_fleet(subject.reading)
    rule = subject.rule
    keys = tuple(headline_keys(inputs))
    if options.figure:
        keys += (options.figure,)
    days = days_of(inputs, options.days or None)
    daily = []
    if len(days) > 1:
        daily = figures_of_each(days.cases, rule, keys, part_of(work, 0, 0.7))
    findings = Findings(keys, days.sentence, daily)
    work.so_far(findings)

    low, high = _DEMAND_FACTORS[options.doubt]
    cases = [at_demand(inputs, factor) for factor in (low, 1, high)]
    levels = figures_of_each(cases, rule, ["riders", *keys], part_of(work, 0.7, 0.8))
    fleets = []
    if can_size_fleet(inputs):
        fleets = [fleet_needed(case, rule, part_of(work, 0.9, 0.9)) for case in cases]
    scales = [case.demand_scale for case in cases]
    return replace(findings, scales=scales, levels=levels, fleets=fleets)


def _present(findings: Findings, subject: Subject, options: Options) -> list[Block]:
    """Present the ranges over days and over demand side by side, as far as they are known."""
    sentences = []
    columns = []
    if findings.days:
        sentences.append(_over_days(findings, subject))
        columns.append(_days_column(findings, subject))
    if findings.levels:
        sentences.append(_over_demand(findings, subject))
        columns.append(_demand_column(findings, subject))
    if not findings.days:
        sentences.append(findings.which_days)
    if not columns:
        return []
    return [answer(sentences), SideBySide(columns)]


def _over_days(findings: Findings, subject: Subject) -> str:
    """Say how far the main figure moves from day to day."""

    def span(key: str) -> str:
        return span_words(key, range_of(key, findings.days), subject.units)

    often = how_often(len(findings.days))
    if not subject.result.on_demand:
        return f"{often}, sharing saves {span('vehicle_km_saved_share')} of the driving."
    fleet = formats.count(subject.reading["vehicles"], "vehicle")
    served = f"{often}, {span('served_share')} of passengers are served with {fleet}"
    if span("subsidy_per_trip") == formats.MISSING:
        return f"{served}."
    return f"{served}, at a subsidy of {span('subsidy_per_trip')} a trip."


def _over_demand(findings: Findings, subject: Subject) -> str:
    """Say what the main figure is with low and with high demand."""

    def at_both(key: str) -> list[str]:
        return [subject.units.write(key, findings.levels[end][key]) for end in (0, -1)]

    if not subject.result.on_demand:
        low, high = at_both("vehicle_km_saved_share")
        return f"With low demand {low} of the driving is saved, and with high demand {high}."
    low_served, high_served = at_both("served_share")
    low_subsidy, high_subsidy = at_both("subsidy_per_trip")
    if formats.MISSING in (low_subsidy, high_subsidy):
        return f"With low demand, {low_served} are served, and with high demand {high_served}."
    return (
        f"With low demand, {low_served} are served at {low_subsidy} a trip. With high demand, "
        f"{high_served} are served at {high_subsidy}."
    )


def _days_column(findings: Findings, subject: Subject) -> list[Block]:
    remarks = range_remarks(findings.keys, len(findings.days), findings.which_days)
    if not subject.result.on_demand:
        remarks += " Each day has its quick plan, so they hold the search's own noise too."
    return [
        Paragraph("On another day", "heading"),
        range_table(findings.keys, findings.days, subject.units),
        Paragraph(remarks, "small"),
    ]


def _demand_column(findings: Findings, subject: Subject) -> list[Block]:
    """Return the table of figures at each level of demand, with its heading and remarks."""
    rows = [
        [METRICS[key].label, *(subject.units.write(key, level[key]) for level in findings.levels)]
        for key in dict.fromkeys(["riders", *findings.keys])
    ]
    remarks = ["Each is one run."]
    if subject.result.on_demand:
        remarks = ["Each is one run with the present fleet."]
    if subject.reading.day_count > 1:
        remarks.append(f"Totals are of all {subject.reading.day_count:,} days together.")
    if findings.fleets:
        target = formats.percent(subject.inputs.parameters.target_served)
        needed = [formats.count(n) if math.isfinite(n) else "no fleet" for n in findings.fleets]
        rows.append([f"Vehicles to serve {target}", *needed])
        if subject.inputs.parameters.choice:
            remarks.append(f"The {target} is of those who do not decline.")
    low, expected, high = findings.scales
    remarks.append(f"Low is a sample of {formats.percent(low / expected)} of the riders.")
    if high > expected:
        synthetic = ", with synthetic riders added" if high > 1 else ""
        remarks.append(f"High is {formats.percent(high / expected)}{synthetic}.")
    else:
        remarks.append("Demand cannot be raised any further.")
    return [
        Paragraph("With fewer or more riders", "heading"),
        Table(["", *_LEVELS], rows),
        Paragraph(" ".join(remarks), "small"),
    ]


def _tables(findings: Findings, subject: Subject) -> dict[str, pd.DataFrame]:
    levels = pd.DataFrame(findings.levels)
    levels.insert(0, "demand_scale", findings.scales)
    tables = {"demand_levels": levels}
    if findings.days:
        tables["other_days"] = days_table(findings.days)
    return tables


def _waits(subject: Subject, options: Options) -> str:
    inputs = subject.inputs
    # A plan of given trips is explored by its sliders, which other runs would slow down.
    is_expected = inputs.on_demand or demand_of(inputs.trips) is not None
    if is_expected and len(inputs.riders) <= MAX_RIDERS_FOR_AUTOMATIC_RUN:
        return ""
    return "See how the figures move on other days, and with fewer or more riders."


ANALYSIS = Analysis(
    key="how_sure",
    title="How sure is this?",
    page="explore",
    run=_run,
    present=_present,
    options=Options,
    tables=_tables,
    applies=lambda subject: len(subject.result.trips) > 1,
    depends_on=lambda subject: (subject.inputs, subject.rule),
    fills_in=True,
    waits=_waits,
)
