"""The analyses that are on no page of their own: the report's maps, figures and examples.

Matplotlib draws their pictures, and is loaded only when they are presented.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from ridesharing_core.analyses.analysis import Analysis, NoOptions, Subject, Work, nothing_to_run
from ridesharing_core.plan.metrics.catalogue import METRICS, TOPICS
from ridesharing_core.plan.metrics.reading import Reading
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.speeds.checking import SpeedCheck
from ridesharing_core.plan.street_comparison import StreetComparison
from ridesharing_core.render import formats
from ridesharing_core.render.charts.fare_bars import rules_to_compare
from ridesharing_core.render.figures import captions
from ridesharing_core.render.files.figures import figure_sheet
from ridesharing_core.render.map.simulation import served_map
from ridesharing_core.render.metric_words import coverage_sentence, figure_table, written
from ridesharing_core.render.report.assumptions import arithmetic
from ridesharing_core.render.report.document import Block, MapBlock, Paragraph, Picture, Table
from ridesharing_core.render.report.findings import distances_remark, proof_remark
from ridesharing_core.render.speed_words import check_table, error_sentence
from ridesharing_core.render.street_tables import comparison_sentence, comparison_table
from ridesharing_core.trips.observed_times import observed_times

_MAX_RULES_DRAWN = 5
_MAX_RIDERS_FOR_AUTOMATIC_RUN = 20_000

# fmt: off
_OF_A_PLAN = (
    "riders", "left_out", "refused", "cars", "vehicle_km", "co2_kg", "total_cost", "sharing_share",
    "walk_median_m", "walk_p95_m", "walk_max_m", "delay_median_min", "delay_p95_min",
    "delay_max_min", "worse_off",
)
_OF_A_SIMULATION = (
    "riders", "left_out", "served", "refused", "declined", "pickup_wait_mean_min",
    "pickup_wait_p95_min", "pickup_wait_max_min", "served_delay_mean_min", "served_delay_max_min",
    "walk_mean_m", "sharing_share", "vehicle_km", "empty_km", "total_km", "solo_vehicle_km",
)
_OMITTED_IF_ZERO = (
    "left_out", "refused", "declined", "walk_mean_m", "walk_median_m", "walk_p95_m", "walk_max_m",
)
# fmt: on


def _plan_of(subject: Subject) -> Plan:
    assert isinstance(subject.result, Plan)
    return subject.result


def _has_riders(subject: Subject) -> bool:
    return len(subject.result.trips) > 0


def _is_a_plan(subject: Subject) -> bool:
    return _has_riders(subject) and not subject.result.on_demand


def _present_map(_: bool, subject: Subject, options: NoOptions) -> list[Block]:
    from ridesharing_core.render.figures.plan import headline, plan_figure

    if subject.result.on_demand:
        return [MapBlock(subject.result, served_map(subject.result))]
    plan = _plan_of(subject)
    draw = partial(plan_figure, plan, miles=subject.miles, titled=False)
    return [Picture(draw, f"Map of {headline(plan)}.")]


def _figure_row(reading: Reading, key: str, miles: bool) -> list[str]:
    """Return a figure's label, its value alone, its value in the plan, and the change."""
    metric = METRICS[key]
    value = written(reading, key, miles)
    if metric.alone is None:
        return [metric.label, "", value, ""]
    change = formats.change(reading[key], reading[metric.alone])
    return [metric.label, written(reading, metric.alone, miles), value, change]


def _keys_shown(reading: Reading, keys: Sequence[str]) -> list[str]:
    return [key for key in keys if reading[key] or key not in _OMITTED_IF_ZERO]


def _present_key_figures(_: bool, subject: Subject, options: NoOptions) -> list[Block]:
    """Present the main figures. Those of a plan are set against everyone alone."""
    result = subject.result
    reading = subject.reading
    remarks = ["Delay is how much later a rider arrives than by their own taxi."]
    if reading["served"] < reading["riders"]:
        remarks.insert(0, "Below the counts of riders, every figure covers only those served.")
    if not isinstance(result, Plan):
        # No change is given: its vehicles also drive empty, which going alone does not count.
        keys = _keys_shown(reading, _OF_A_SIMULATION)
        return [
            figure_table([reading], ["This service"], keys, subject.miles),
            Paragraph(" ".join([*remarks, distances_remark(result)]), "small"),
        ]

    rows = [_figure_row(reading, key, subject.miles) for key in _keys_shown(reading, _OF_A_PLAN)]
    alone = "The same riders alone" if coverage_sentence(reading) else "Everyone alone"
    going_alone = arithmetic(result, subject.miles, alone=True)
    remarks += [captions.delay_price_line(result), proof_remark(result), distances_remark(result)]
    return [
        Table(["", alone, "This plan", "Change"], rows),
        Paragraph(f"{alone}: {going_alone} All figures are rounded.", "small"),
        Paragraph(" ".join(remarks), "small"),
    ]


def _read_all_figures(subject: Subject, options: NoOptions, work: Work) -> Reading:
    """Return the result's figures. A plan is given a fleet, so that it has operating figures."""
    result = subject.result
    if isinstance(result, Plan) and result.fleet is None and subject.reading.meets("times"):
        return Reading(result.with_fleet(work), subject.rule)
    return subject.reading


def _present_all_figures(reading: Reading, subject: Subject, options: NoOptions) -> list[Block]:
    """Present a table for each topic, with every figure's value and meaning."""
    blocks: list[Block] = []
    for topic, metrics in TOPICS.items():
        rows = [
            [metric.label, written(reading, metric.key, subject.miles), metric.meaning]
            for metric in metrics
            if reading.has(metric.key)
        ]
        blocks.append(Table([topic, "Value", "Meaning"], rows, text_columns=(0, 2)))
    return blocks


def _present_streets(
    comparison: StreetComparison, subject: Subject, options: NoOptions
) -> list[Block]:
    plan = _plan_of(subject)
    figures = comparison_table(comparison, plan, subject.rule, subject.miles)
    return [
        Paragraph(comparison_sentence(comparison, plan, subject.miles)),
        Table(["", *figures.columns], figures.reset_index().to_numpy().tolist()),
    ]


def _streets_tables(comparison: StreetComparison, subject: Subject) -> dict[str, pd.DataFrame]:
    return {"streets_comparison": comparison.table(_plan_of(subject), subject.rule).reset_index()}


def _compares_streets(subject: Subject) -> bool:
    """Return whether the comparison with straight lines applies."""
    # It covers all the rides, so it would contradict a fleet that makes only some.
    is_limited = subject.result.parameters.fleet_size is not None
    return _is_a_plan(subject) and subject.result.network is not None and not is_limited


def _waits_if_large(subject: Subject, options: NoOptions) -> str:
    if len(subject.result.trips) <= _MAX_RIDERS_FOR_AUTOMATIC_RUN:
        return ""
    return "It plans all the riders again, on straight lines."


def _check_speeds(subject: Subject, options: NoOptions, work: Work) -> SpeedCheck | None:
    return subject.result.speed_check


def _present_speeds(check: SpeedCheck | None, subject: Subject, options: NoOptions) -> list[Block]:
    """Present modelled against observed driving times, by hour and by length."""
    if check is None:
        return []
    figures = check_table(check, subject.miles)
    remark = (
        "Times are medians of direct drives, without stops, and lengths are straight lines. The "
        "error is that of the median trip."
    )
    return [
        Paragraph(error_sentence(check)),
        Table(list(figures.columns), figures.to_numpy().tolist()),
        Paragraph(remark, "small"),
    ]


def example_rides(plan: Plan, rule: str) -> dict[int, str]:
    """Return the index of each example ride, with the reason for showing it.

    The examples are a typical shared ride and the ride of the rider who fares worst.
    """
    solution = plan.solution
    savings = plan.savings(rule)
    sharers = np.flatnonzero(plan.tables.riders["shares"])
    shared_rides = np.unique(solution.car[sharers])
    if len(shared_rides) == 1:
        return {int(shared_rides[0]): "the only shared ride"}

    # The typical ride has the median saving among rides of the size that most sharers are in.
    usual_size = np.bincount(solution.car_size[sharers]).argmax()
    usual = shared_rides[solution.rides.sizes[shared_rides] == usual_size]
    saved = np.bincount(solution.car[sharers], savings[sharers])
    typical = int(usual[np.argsort(saved[usual], kind="stable")[len(usual) // 2]])
    worst = sharers[savings[sharers].argmin()]
    fate = "loses most" if plan.worse_off(rule)[worst] else "saves least"
    return {typical: "a typical ride", int(solution.car[worst]): f"with the rider who {fate}"}


def _present_examples(_: bool, subject: Subject, options: NoOptions) -> list[Block]:
    """Present a picture of each example ride."""
    from ridesharing_core.render.figures.ride import describe_ride, ride_figure

    plan = _plan_of(subject)
    rule = subject.rule
    rules = rules_to_compare(plan, rule, subject.compared)
    if len(rules) > _MAX_RULES_DRAWN:
        rules = rules_to_compare(plan, rule)
    return [
        Picture(
            partial(
                ride_figure, plan, ride, rule=rule, miles=subject.miles, titled=False, rules=rules
            ),
            f"The stops, times and fares of ride {ride + 1}.",
            f"Ride {ride + 1}, {why}. {describe_ride(plan, ride, subject.miles)}",
        )
        for ride, why in example_rides(plan, rule).items()
    ]


MAP = Analysis(
    key="map",
    title="Map",
    page="report",
    run=nothing_to_run,
    present=_present_map,
    applies=_has_riders,
)
KEY_FIGURES = Analysis(
    key="key_figures",
    title="Key figures",
    page="report",
    run=nothing_to_run,
    present=_present_key_figures,
    tables=lambda _, subject: {"figures": figure_sheet(subject.reading)},
    applies=_has_riders,
)
STREETS = Analysis(
    key="streets",
    title="Streets against straight lines",
    page="report",
    run=lambda subject, _, work: StreetComparison(_plan_of(subject), work),
    present=_present_streets,
    tables=_streets_tables,
    applies=_compares_streets,
    depends_on=lambda subject: subject.result.key,
    fills_in=True,
    waits=_waits_if_large,
)
TRAVEL_TIMES = Analysis(
    key="travel_times",
    title="Driving times against the trips' own",
    page="report",
    run=_check_speeds,
    present=_present_speeds,
    applies=lambda subject: observed_times(subject.result.trips) is not None,
)
EXAMPLES = Analysis(
    key="examples",
    title="Example rides",
    page="report",
    run=nothing_to_run,
    present=_present_examples,
    applies=lambda subject: _is_a_plan(subject) and subject.reading["sharers"] > 0,
)
ALL_FIGURES = Analysis(
    key="all_figures",
    title="Every figure",
    page="report",
    run=_read_all_figures,
    present=_present_all_figures,
    applies=_has_riders,
    in_report=False,
)
