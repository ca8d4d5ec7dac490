"""Who takes the ride that they are offered, and how that changes with the fare."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ridesharing_core.analyses.analysis import Analysis, NoOptions, Subject, Work
from ridesharing_core.analyses.how_sure import MAX_RIDERS_FOR_AUTOMATIC_RUN
from ridesharing_core.areas.polygons import hexagons
from ridesharing_core.plan.inputs import Inputs
from ridesharing_core.plan.metrics.catalogue import METRICS
from ridesharing_core.plan.places.by_area import ByArea
from ridesharing_core.render import formats
from ridesharing_core.render.charts.fare_response import against_fare
from ridesharing_core.render.places.maps import area_map
from ridesharing_core.render.report.document import (
    Block,
    ChartBlock,
    Details,
    MapBlock,
    Paragraph,
    SideBySide,
    Table,
    answer,
)
from ridesharing_core.studies.certainty import with_its_fleet
from ridesharing_core.studies.runs import Figures, figures_of_each

FROM_ELSEWHERE = (
    "Riders' values of time, and their dislike of sharing, come from studies elsewhere unless the "
    "trips give their own. They were not measured in this town, so take the shape of these curves "
    "more seriously than their level."
)

_CHARTED = ("passengers_served", "fare_income", "subsidy")
_OUTCOMES = {"Accept": "served_share", "Decline": "declined_share", "Refused": "refused_share"}
_FARE_STEPS = 8
_MAX_AREAS_LISTED = 12


@dataclass(frozen=True)
class Findings:
    parameter: str
    """The part of the tariff that is varied."""
    cases: list[Inputs]
    figures: list[Figures]

    @property
    def fares(self) -> list[float]:
        return [getattr(case.parameters, self.parameter) for case in self.cases]


def _fares_to_try(subject: Subject, parameter: str) -> list[float]:
    """Return round fares from zero to about a taxi's, at which few riders are left."""
    parameters = subject.inputs.parameters
    km = max(float(subject.reading.column("solo_m").mean()) * subject.reading.km_per_metre, 0.1)
    taxi = parameters.taxi_flat_fare + parameters.taxi_fare_per_km * km
    present = getattr(parameters, parameter)
    highest = max(taxi if parameter == "flat_fare" else taxi / km, 1.5 * present, 0.01)
    # Take the smallest round step that reaches the highest fare in `_FARE_STEPS` steps.
    power = 10 ** math.floor(math.log10(highest / _FARE_STEPS))
    step = next(
        size * power for size in (1, 2, 2.5, 5, 10) if size * power * _FARE_STEPS >= highest
    )
    steps = range(math.ceil(highest / step) + 1)
    return sorted({present, *(round(step * number, 6) for number in steps)})


def _run(subject: Subject, options: NoOptions, work: Work) -> Findings:
    inputs = with_its_fleet(subject.reading)
    parameter = "fare_per_km" if inputs.parameters.flat_fare is None else "flat_fare"
    fares = _fares_to_try(subject, parameter)
    cases = [inputs.with_parameters(**{parameter: fare}) for fare in fares]
    return Findings(parameter, cases, figures_of_each(cases, subject.rule, _CHARTED, work))


def _present(findings: Findings, subject: Subject, options: NoOptions) -> list[Block]:
    """Present who accepts a ride, with charts of riders, income and subsidy against the fare."""
    unit = "a trip"
    size = 1.0
    if findings.parameter == "fare_per_km":
        length, metres = formats.long_unit(subject.miles)
        unit = f"per {length}"
        size = metres / 1000
    fares = [fare * size for fare in findings.fares]
    present = findings.fares.index(getattr(subject.inputs.parameters, findings.parameter))
    title = f"Fare ({subject.units.currency} {unit})"

    def chart(key: str) -> list[Block]:
        values = [figures[key] for figures in findings.figures]
        drawn = against_fare(fares, values, present, key, title, subject.units)
        return [ChartBlock(drawn, f"{METRICS[key].label} by fare", 110, opens=findings.cases)]

    best = int(np.argmax([figures["fare_income"] for figures in findings.figures]))
    most_income = (
        f"Of the fares tried with this fleet, {formats.money(fares[best], subject.units.currency)} "
        f"{unit} brings the most income, from "
        f"{formats.count(findings.figures[best]['passengers_served'], 'passenger')}."
    )
    if not findings.figures[best]["fare_income"]:
        most_income = "None of the fares tried with this fleet brings any income."
    return [
        answer([_outcome_sentence(subject), most_income]),
        Paragraph(FROM_ELSEWHERE, "notice"),
        SideBySide([chart(key) for key in _CHARTED]),
        Paragraph(_other_way(subject), "small"),
        Details("By area", _by_area(subject)),
    ]


def _outcome_sentence(subject: Subject) -> str:
    """Say what shares of passengers accept, decline and are refused."""
    accept, decline, refused = (formats.rate(subject.reading[key]) for key in _OUTCOMES.values())
    passengers = formats.count(subject.reading["passengers"], "passenger")
    return f"Of {passengers}, {accept} accept a ride, {decline} decline and {refused} are refused."


def _other_way(subject: Subject) -> str:
    """Return the small print on the alternative against which riders judge an offer."""
    parameters = subject.inputs.parameters
    length, metres = formats.long_unit(subject.miles)
    flat = formats.money(parameters.taxi_flat_fare, parameters.currency)
    by_distance = formats.money(parameters.taxi_fare_per_km * metres / 1000, parameters.currency)
    return (
        "A rider declines if the ride costs them more, in money and time, than their other way of "
        f"going. Unless the trips say otherwise, that is a taxi at {flat} and {by_distance} per "
        f"{length}, which comes in {formats.duration(parameters.taxi_wait)}. Nobody here has a car "
        "or a bus to take instead, and a low fare draws no new riders."
    )


def _by_area(subject: Subject) -> list[Block]:
    """Return maps of who declines and who is refused, and a table of the planner's own areas."""
    areas = subject.areas or hexagons(subject.result.trips)
    groups = ByArea(subject.result, subject.rule, areas).groups

    def map_of(key: str) -> list[Block]:
        return [MapBlock(subject.result, area_map(areas, groups, key, subject.units), name=key)]

    maps = SideBySide([map_of("declined_share"), map_of("refused_share")])
    if subject.areas is None:
        return [maps]  # A list of numbered hexagons would tell nobody anything.
    passengers = groups.values("passengers")[:-1]
    shares = [groups.values(key) for key in _OUTCOMES.values()]
    busiest = np.argsort(-passengers, kind="stable")[:_MAX_AREAS_LISTED]
    rows = [
        [
            areas.labels[area],
            formats.count(passengers[area]),
            *(formats.rate(share[area]) for share in shares),
        ]
        for area in busiest[passengers[busiest] > 0]
    ]
    return [maps, Table(["Busiest areas", "Passengers", *_OUTCOMES], rows)]


def _tables(findings: Findings, subject: Subject) -> dict[str, pd.DataFrame]:
    table = pd.DataFrame(findings.figures)
    table.insert(0, findings.parameter, findings.fares)
    return {"by_fare": table}


def _applies(subject: Subject) -> bool:
    parameters = subject.inputs.parameters
    has_choice = subject.result.on_demand and parameters.choice and parameters.has_tariff
    return has_choice and len(subject.result.trips) > 0


def _waits(subject: Subject, options: NoOptions) -> str:
    if len(subject.inputs.riders) <= 3 * MAX_RIDERS_FOR_AUTOMATIC_RUN:
        return ""
    return "See who accepts, and run the day at several fares."


ANALYSIS = Analysis(
    key="who_would_ride",
    title="Who would ride?",
    page="explore",
    run=_run,
    present=_present,
    tables=_tables,
    applies=_applies,
    fills_in=True,
    waits=_waits,
)
