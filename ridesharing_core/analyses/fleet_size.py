"""How many vehicles? Share served, wait and cost against the size of the fleet."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ridesharing_core.analyses.analysis import Analysis, NoOptions, Subject, Work
from ridesharing_core.analyses.operations import outcome_counts
from ridesharing_core.plan.fleet import ROUND_STEPS
from ridesharing_core.plan.inputs import Inputs
from ridesharing_core.render import formats
from ridesharing_core.render.charts.simulation import against_fleet_size
from ridesharing_core.render.formats import count, rate
from ridesharing_core.render.report.document import (
    Block,
    ChartBlock,
    Paragraph,
    SideBySide,
    answer,
)
from ridesharing_core.render.simulation_words import target_phrase
from ridesharing_core.simulation.records import NO_VEHICLE_FITS, OUTSIDE_HOURS
from ridesharing_core.studies.runs import Figures, figures_of, figures_of_each
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.progress import Progress, part_of

SHORT_WALK_M = 400.0
"""Five minutes on foot, the usual planning distance to a bus stop."""
SHORT_WALK_FT = 1300

CLEAR_GAIN = 0.015
"""Single runs differ by about this much of the share served for no reason but chance."""
CHARTED = ("served_share", "pickup_wait_mean_min", "cost_per_trip")
_FIGURES = ("vehicles", *CHARTED, "walk_mean_m", "subsidy_per_trip", "annual_subsidy")
_MAX_SIZES = 20
_MAX_SIZES_WITH_MANY_RIDERS = 8
_MANY_RIDERS = 2000
_MAX_RIDERS_FOR_AUTOMATIC_RUN = 5000
# The range of sizes that are tried, as multiples of the fleet that meets the target.
_SMALLEST = 0.4
_LARGEST = 1.25
_NOT_FOR_WANT_OF_VEHICLES = {
    OUTSIDE_HOURS: "outside the service hours",
    NO_VEHICLE_FITS: "for more seats or wheelchair spaces than a vehicle has",
}


@dataclass(frozen=True)
class Service:
    """Door to door, or with walks: one line of the charts."""

    walk: float | None
    needed: Figures | None
    """The figures of the smallest fleet that meets the target; None if no fleet does."""


@dataclass(frozen=True)
class Sizing:
    services: list[Service]
    cases: list[Inputs]
    figures: dict[int, Figures]
    """The figures of the finished runs, by their index in `cases`."""


def short_walk(miles: bool) -> float:
    """Return a short walk in metres: one that is a round number in the planner's units."""
    return SHORT_WALK_FT * formats.METRES_PER_FOOT if miles else SHORT_WALK_M


def fleet_for_target(inputs: Inputs, rule: str, progress: Progress) -> Figures | None:
    """Return the figures of the fewest vehicles that meet the target; None if no fleet does."""
    try:
        return figures_of(_of_size(inputs, None), rule, _FIGURES, progress)
    except RidesharingError:
        return None


def _of_size(inputs: Inputs, size: int | None) -> Inputs:
    """Return the inputs with `size` like vehicles, or with None as many as the target needs."""
    return replace(inputs, vehicles=None).with_parameters(fleet_size=size)


def sizes_around(present: int, needed: list[int], most: int) -> list[int]:
    """Return the fleet sizes to try, in rising order.

    Parameters
    ----------
    present
        The size of the present fleet, which is always included.
    needed
        The sizes that meet the target, which are always included.
    most
        The most round sizes to add around those.
    """
    largest = max([present, *needed])
    low = max(1, min(present, int(_SMALLEST * min(needed, default=present))))
    high = max(largest + 2, round(_LARGEST * largest))
    step = int(next(each for each in ROUND_STEPS if (high - low) / each < most))
    first = math.ceil(low / step) * step
    even = range(first, high + 1, step)
    return sorted({*even, present, *needed} - {0})


def _run(subject: Subject, options: NoOptions, work: Work) -> Sizing:
    """Size the fleet with and without walks, and then run a range of sizes for both."""
    inputs = subject.inputs
    services = []
    walk_caps = [None, inputs.parameters.max_walk or short_walk(subject.miles)]
    for place, walk in enumerate(walk_caps):
        searching = part_of(work, 0.15 * place, 0.15 * (place + 1))
        needed = fleet_for_target(inputs.with_parameters(max_walk=walk), subject.rule, searching)
        services.append(Service(walk, needed))

    most = _MAX_SIZES_WITH_MANY_RIDERS if len(subject.result.trips) > _MANY_RIDERS else _MAX_SIZES
    needed_sizes = [int(each.needed["vehicles"]) for each in services if each.needed]
    cases = []
    for size in sizes_around(int(subject.reading["vehicles"]), needed_sizes, most):
        for service in services:
            cases.append(_of_size(inputs, size).with_parameters(max_walk=service.walk))

    def show(finished: dict[int, Figures]) -> None:
        work.so_far(Sizing(services, cases, finished))

    figures = figures_of_each(cases, subject.rule, _FIGURES, part_of(work, 0.3, 1), show)
    return Sizing(services, cases, dict(enumerate(figures)))


def _name(walk: float | None, miles: bool) -> str:
    if not walk:
        return "Door to door"
    return f"Walking up to {formats.distance(walk, miles, beside=0)}"


def _runs(sizing: Sizing, miles: bool) -> pd.DataFrame:
    """Return a row for each finished run, with its service and its figures."""
    rows = [
        {"point": place, "service": _name(sizing.cases[place].parameters.max_walk, miles)} | figures
        for place, figures in sorted(sizing.figures.items())
    ]
    names = pd.CategoricalDtype([_name(each.walk, miles) for each in sizing.services])
    table = pd.DataFrame(rows, columns=["point", "service", *_FIGURES])
    return table.astype({"service": names, "vehicles": "int64"})


def _beyond_any_fleet(subject: Subject) -> str:
    """Say which requests more vehicles cannot help, or else what to try."""
    # Listed vehicles have hours and seats of their own, so their refusals say nothing here.
    if subject.inputs.vehicles is None and subject.reading["vehicles"]:
        outcomes = outcome_counts(subject.result)
        commonest = max(_NOT_FOR_WANT_OF_VEHICLES, key=lambda outcome: outcomes[outcome])
        if outcomes[commonest]:
            requests = count(outcomes[commonest], "request")
            which = _NOT_FOR_WANT_OF_VEHICLES[commonest]
            return f"More vehicles cannot help the {requests} {which}."
    return "Try longer hours, a longer wait, earlier booking or a lower target."


def _fleet_phrase(figures: Figures | None) -> str:
    return "no fleet" if figures is None else count(figures["vehicles"], "vehicle")


def _finding(sizing: Sizing, subject: Subject) -> list[str]:
    """Return the sentences on how many vehicles meet the target, with and without walks."""
    target = target_phrase(subject.inputs.parameters)
    at_the_door, walking = (each.needed for each in sizing.services)
    walk = formats.distance(sizing.services[1].walk or 0, subject.miles, beside=0)
    if at_the_door is None and walking is None:
        return [f"No fleet was found that serves {target}.", _beyond_any_fleet(subject)]
    door_size = _fleet_phrase(at_the_door)
    walking_size = _fleet_phrase(walking)
    if at_the_door is None or walking is None:
        return [f"Door to door, {door_size} would serve {target}; with walks, {walking_size}."]
    if door_size == walking_size:
        return [f"Serving {target} takes {door_size}, with or without walks of up to {walk}."]
    return [
        f"Serving {target} takes {door_size} door to door, or {count(walking['vehicles'])} if "
        f"riders walk up to {walk}."
    ]


def _walking_sentence(runs: pd.DataFrame, subject: Subject) -> str:
    """Say what walking does for the present fleet. Return "" until both of its runs have ended."""
    vehicles = subject.reading["vehicles"]
    pair = runs[runs["vehicles"] == vehicles].sort_values("service")
    if len(pair) != 2:
        return ""
    at_the_door, walking = (rate(share) for share in pair["served_share"])
    fleet = count(vehicles, "vehicle")
    if subject.inputs.vehicles is not None:
        fleet += " on duty all the hours, in place of the listed ones"
    if at_the_door == walking:
        return f"With {fleet}, walking makes no clear difference: both serve {walking}."
    if np.ptp(pair["served_share"]) < CLEAR_GAIN:
        shares = f"{walking} are served with it, and {at_the_door} without"
        return f"With {fleet}, walking makes no clear difference: {shares}."
    walk = subject.units.write("walk_mean_m", pair["walk_mean_m"].iloc[1])
    return (
        f"With {fleet}, walks of {walk} on average take the share served from {at_the_door} to "
        f"{walking}."
    )


def _present(sizing: Sizing, subject: Subject, options: NoOptions) -> list[Block]:
    """Present the fleets that meet the target, with a chart for each figure against size."""
    runs = _runs(sizing, subject.miles)
    present = int(subject.reading["vehicles"])
    # A click must not cost the planner a table of vehicles.
    opens = sizing.cases if subject.inputs.vehicles is None else ()
    parameters = subject.inputs.parameters
    # With choice the target leaves out those who decline, and the share served does not.
    targets = {} if parameters.choice else {"served_share": parameters.target_served}
    charts: list[list[Block]] = []
    for key in CHARTED:
        chart = against_fleet_size(runs, key, subject.units, present, targets.get(key))
        name = f"{chart[0]['title']} against fleet size"
        charts.append([ChartBlock(chart, name, printed_height=140, opens=opens)])
    remark = (
        "Each point is one run, and chance moves its share by a point or two. Grey dashes mark "
        "the present fleet"
    )
    remark += " and the target." if targets else ". Riders who decline count as not served."
    if subject.inputs.vehicles is not None:
        remark += " These fleets are alike and work all the hours, unlike the listed vehicles."
    return [
        answer([*_finding(sizing, subject), _walking_sentence(runs, subject)]),
        SideBySide(charts),
        Paragraph(remark, "small"),
    ]


def waits_if_large(subject: Subject, options: NoOptions) -> str:
    """Return why the runs must wait for a click, or "" if the requests are few enough."""
    if len(subject.result.trips) <= _MAX_RIDERS_FOR_AUTOMATIC_RUN:
        return ""
    return "With this many requests, the runs can take some minutes."


def _tables(sizing: Sizing, subject: Subject) -> dict[str, pd.DataFrame]:
    return {"fleet_sizes": _runs(sizing, subject.miles).drop(columns="point")}


def _depends_on(subject: Subject) -> Hashable:
    return subject.inputs, subject.rule, subject.miles


ANALYSIS = Analysis(
    key="fleet_size",
    title="How many vehicles?",
    page="vehicles",
    run=_run,
    present=_present,
    tables=_tables,
    applies=lambda subject: subject.result.on_demand and bool(len(subject.result.trips)),
    depends_on=_depends_on,
    fills_in=True,
    waits=waits_if_large,
)
