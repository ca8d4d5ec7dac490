"""Where to build some number of stops, and what keeping to them, or to other numbers, would do."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar

import pandas as pd

from ridesharing_core.analyses.analysis import Analysis, Subject, Work, option
from ridesharing_core.analyses.places.areas import MAP_AND_PANEL, has_riders
from ridesharing_core.analyses.places.stops import stops_block
from ridesharing_core.plan.inputs import Inputs
from ridesharing_core.plan.metrics.catalogue import METRICS
from ridesharing_core.plan.metrics.reading import Reading
from ridesharing_core.plan.places import stop_siting
from ridesharing_core.plan.places.stop_use import stop_use
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.result import Result
from ridesharing_core.plan.solving import plan_rides
from ridesharing_core.render import formats
from ridesharing_core.render.metric_words import figure_table, left_out_phrase
from ridesharing_core.render.places import charts as place_charts
from ridesharing_core.render.places import words as place_words
from ridesharing_core.render.report.document import (
    Block,
    ChartBlock,
    Offer,
    Paragraph,
    SideBySide,
    answer,
)
from ridesharing_core.studies.runs import simulation_for
from ridesharing_core.support.caches import BoundedCache
from ridesharing_core.support.progress import Progress, part_of

_USUAL_WALK_M = 400.0
_USUAL_WALK_FT = 1300
_OF_A_PLAN = ("sharing_share", "walk_mean_m", "served_delay_mean_min", "vehicle_km", "total_cost")
_OF_A_SIMULATION = (
    "served_share",
    "pickup_wait_mean_min",
    "walk_mean_m",
    "total_km",
    "cost_per_trip",
)
_DOORS = "Door to door"
_ANYWHERE = "Stops anywhere"
_NEARLY_ALL = 0.98
_FIRST_PART = 0.3
"""The share of the progress bar that is spent before other numbers of stops are tried."""

_MAX_CACHED = 1000
# Keyed by content, so that it holds on to no visitor's trips.
_curve_rows: BoundedCache[dict[str, Any]] = BoundedCache(_MAX_CACHED, _MAX_CACHED, bool)


@dataclass(frozen=True)
class SitingOptions:
    key: ClassVar[str] = "places"
    is_work: ClassVar[bool] = False

    stop_count: int = option(
        100, "Number of stops", limits=(stop_siting.MIN_STOPS, stop_siting.MAX_STOPS)
    )


@dataclass(frozen=True, eq=False)
class Siting:
    """The same trips and fleet, with the suggested stops and without."""

    with_stops: Result
    use: pd.DataFrame
    anywhere: Result
    doors: Result | None
    """Only for a simulation."""
    curve: pd.DataFrame
    """A row for each number of stops that has been tried so far, the fewest first."""


def _stopping_anywhere(subject: Subject) -> Inputs:
    """Return the inputs without a list of stops.

    A simulation keeps its fleet, and gets a walk cap, without which nobody would walk to a stop.
    """
    inputs = replace(subject.inputs, stops=None)
    if not inputs.on_demand:
        return inputs
    if inputs.vehicles is None and inputs.parameters.fleet_size is None:
        inputs = inputs.with_parameters(fleet_size=int(subject.reading["vehicles"]))
    usual = _USUAL_WALK_FT * formats.METRES_PER_FOOT if subject.miles else _USUAL_WALK_M
    return inputs.with_parameters(max_walk=inputs.parameters.max_walk or usual)


def _result_for(inputs: Inputs, progress: Progress) -> Result:
    """Plan or simulate the inputs. Simulations use the cache that other pages partly fill."""
    return simulation_for(inputs, progress) if inputs.on_demand else plan_rides(inputs, progress)


def _with_suggested(anywhere: Result, count: int, progress: Progress) -> Result:
    """Suggest `count` stops for a result, and run its inputs again with them."""

    def report(fraction: float, doing: str) -> None:
        progress(fraction, f"Trying {formats.count(count, 'stop')}")

    stops = stop_siting.suggest_stops(anywhere, count, part_of(report, 0, 0.4))
    return _result_for(replace(anywhere.inputs, stops=stops), part_of(report, 0.4, 1))


def _curve_row(anywhere: Result, with_stops: Result, rule: str) -> dict[str, Any]:
    """Return the figures of one number of stops, as a row of `Siting.curve`."""
    if isinstance(anywhere, Plan) and isinstance(with_stops, Plan):
        return stop_siting.saving_row(anywhere, with_stops)
    figures = Reading(with_stops, rule).values(_OF_A_SIMULATION)
    return {"stops": len(with_stops.listed_stops or ()), **figures}


def _run(subject: Subject, options: SitingOptions, work: Work) -> Siting:
    """Run the chosen number of stops, and then fill in the curve with other numbers."""
    chosen = min(max(options.stop_count, stop_siting.MIN_STOPS), stop_siting.MAX_STOPS)
    inputs = _stopping_anywhere(subject)
    first = part_of(work, 0, _FIRST_PART)
    anywhere = _result_for(inputs, part_of(first, 0, 0.3))
    doors = None
    if inputs.on_demand:
        doors = _result_for(inputs.with_parameters(max_walk=None), part_of(first, 0.3, 0.5))
    with_stops = _with_suggested(anywhere, chosen, part_of(first, 0.5, 1))
    rows = [_curve_row(anywhere, with_stops, subject.rule)]
    siting = Siting(with_stops, stop_use(with_stops), anywhere, doors, pd.DataFrame(rows))

    # The fewest stops come last: their long walks take the longest to work out.
    counts = reversed(stop_siting.usual_counts(anywhere, chosen))
    others = [count for count in counts if count != chosen]
    rest = part_of(work, _FIRST_PART, 1)
    for done, count in enumerate(others):
        work.so_far(siting)
        key = inputs.fingerprint, count
        row = _curve_rows.get(key)
        if row is None:
            step = part_of(rest, done / len(others), (done + 1) / len(others))
            tried = _with_suggested(anywhere, count, step)
            row = _curve_rows.put(key, _curve_row(anywhere, tried, subject.rule))
        rows.append(row)
        curve = pd.DataFrame(rows).drop_duplicates("stops").sort_values("stops", ignore_index=True)
        siting = replace(siting, curve=curve)
    return siting


def _present(siting: Siting, subject: Subject, options: SitingOptions) -> list[Block]:
    """Present the suggested stops on a map, with their effect and a button that adopts them."""
    result = siting.with_stops
    stops = result.listed_stops
    assert stops is not None
    sentences = []
    left_out = left_out_phrase(result)
    if left_out:
        sentences.append(f"These figures leave out {left_out}.")
    if siting.doors is None:
        finding, panel = _of_a_plan(siting, subject)
    else:
        finding, panel = _of_a_simulation(siting, siting.doors, subject)

    in_use = subject.result.listed_stops
    if in_use is not None and in_use.fingerprint == stops.fingerprint:
        panel.insert(0, Paragraph("These stops are in use on every page.", "small"))
    else:
        panel.insert(0, Offer("use_suggested_stops", "Use these stops", result.inputs))
    return [
        answer([*sentences, finding]),
        SideBySide([[stops_block(result, siting.use)], panel], MAP_AND_PANEL),
        Paragraph(" ".join([place_words.STOPS_ASSUME, *stops.notes]), "small"),
    ]


def _of_a_plan(siting: Siting, subject: Subject) -> tuple[str, list[Block]]:
    """Return a plan's answer, and the blocks that stand beside the map."""
    currency = subject.units.currency
    row = _curve_row(siting.anywhere, siting.with_stops, subject.rule)
    finding = place_words.saving_finding(row, currency)
    readings = [Reading(each, subject.rule) for each in (siting.anywhere, siting.with_stops)]
    labels = [_ANYWHERE, formats.count(row["stops"], "stop")]
    panel: list[Block] = [figure_table(readings, labels, _OF_A_PLAN, subject.miles)]
    if len(siting.curve) > 1:
        chart = place_charts.saving_curve(siting.curve, currency)
        panel.append(Paragraph(place_words.curve_finding(siting.curve, already_said=finding)))
        panel.append(ChartBlock(chart, "Saving by number of stops"))
    return finding, panel


def _of_a_simulation(siting: Siting, doors: Result, subject: Subject) -> tuple[str, list[Block]]:
    """Return a simulation's answer, and the blocks that stand beside the map."""
    units = subject.units
    stops = formats.count(len(siting.use), "stop")
    results = {_DOORS: doors, stops: siting.with_stops, _ANYWHERE: siting.anywhere}
    readings = {name: Reading(result, subject.rule) for name, result in results.items()}

    def against(key: str) -> str:
        at_doors = units.write(key, readings[_DOORS][key])
        anywhere = units.write(key, readings[_ANYWHERE][key])
        return f"against {at_doors} door to door and {anywhere} with stops anywhere"

    own = readings[stops]
    walk = formats.distance(siting.anywhere.parameters.max_walk or 0, subject.miles, beside=0)
    finding = (
        f"With {stops} and walks of up to {walk}, a fleet of {formats.count(own['vehicles'])} "
        f"serves {units.write('served_share', own['served_share'])} of passengers, "
        f"{against('served_share')}. It drives {units.write('total_km', own['total_km'])}, "
        f"{against('total_km')}."
    )
    # Where next to nobody is refused, a chart of the share served would show only luck.
    key = "served_share" if readings[_DOORS]["served_share"] < _NEARLY_ALL else "total_km"
    panel: list[Block] = [
        figure_table(list(readings.values()), list(readings), _OF_A_SIMULATION, subject.miles)
    ]
    if len(siting.curve) > 1:
        others = {name: readings[name][key] for name in (_DOORS, _ANYWHERE)}
        chart = place_charts.service_curve(siting.curve, key, others, units)
        panel.append(ChartBlock(chart, f"{METRICS[key].label} by number of stops"))
    remarks = (
        "Riders who cannot reach stops within the longest walk are met at the door. "
        "Each figure is one simulated run, so small differences may be luck. Waits, walks and "
        "costs cover the riders whom each option serves."
    )
    return finding, [*panel, Paragraph(remarks, "small")]


def _applies(subject: Subject) -> bool:
    result = subject.result
    if not isinstance(result, Plan):
        return has_riders(subject)
    # With a limited fleet, a saving would mix up sharing with refusing riders.
    if result.parameters.fleet_size is not None or not result.solution.service.shares_stops:
        return False
    return subject.reading["sharers"] > 0 or result.listed_stops is not None


ANALYSIS = Analysis(
    key="stops",
    title="Stops to build",
    page="places",
    run=_run,
    present=_present,
    options=SitingOptions,
    tables=lambda siting, subject: {"suggested_stops": siting.use, "stop_counts": siting.curve},
    applies=_applies,
    depends_on=_stopping_anywhere,
    fills_in=True,
    in_report=False,
)
