"""Which one change would serve most more passengers? Each is tried in a run of its own."""

from dataclasses import dataclass

import numpy as np

from ridesharing_core.analyses.analysis import Analysis, NoOptions, Subject, Work
from ridesharing_core.analyses.fleet_size import (
    CLEAR_GAIN,
    fleet_for_target,
    short_walk,
    waits_if_large,
)
from ridesharing_core.analyses.operations import outcome_counts
from ridesharing_core.model.parameters import MAX_VEHICLE_SEATS, SPECS
from ridesharing_core.plan.inputs import Inputs
from ridesharing_core.plan.metrics.catalogue import METRICS
from ridesharing_core.render import formats
from ridesharing_core.render.formats import count, rate
from ridesharing_core.render.report.document import Block, Table, answer
from ridesharing_core.simulation.records import OUTSIDE_HOURS
from ridesharing_core.studies.runs import Figures, figures_of_each
from ridesharing_core.support.progress import part_of

_FIGURES = ("served_share", "subsidy_per_trip")
# The size of each change. Vehicles are added as a share of the fleet.
_MORE_VEHICLES = 0.05
_MORE_NOTICE_MIN = 60
_MORE_WAIT_MIN = 5
_MORE_SEATS = 4


@dataclass(frozen=True)
class Help:
    needed: int | None
    """The fewest vehicles that meet the target, where the planner has set the fleet's size."""
    changes: dict[str, Figures] | None = None
    """The figures after each change, by its label. None until they have been run."""


def changes_to_try(subject: Subject) -> dict[str, Inputs]:
    """Return the inputs after each single change, by label. Only one of them changes the fleet."""
    inputs = subject.inputs
    parameters = inputs.parameters
    changes = {}
    if inputs.vehicles is None:
        vehicles = int(subject.reading["vehicles"])
        inputs = inputs.with_parameters(fleet_size=vehicles)
        more = max(1, round(_MORE_VEHICLES * vehicles))
        name = "Another vehicle" if more == 1 else f"{count(more)} more vehicles"
        changes[name] = inputs.with_parameters(fleet_size=vehicles + more)

    if parameters.service_hours is not None and outcome_counts(subject.result)[OUTSIDE_HOURS]:
        changes["Running at all hours"] = inputs.with_parameters(service_hours=None)

    walk = short_walk(subject.miles)
    # A walk that is hardly longer than the present one is not worth a run.
    if (parameters.max_walk or 0) < 0.9 * walk:
        name = f"A walk of up to {formats.distance(walk, subject.miles, beside=0)}"
        changes[name] = inputs.with_parameters(max_walk=walk)

    notice = subject.result.trips.notice
    if parameters.notice < _MORE_NOTICE_MIN and (notice is None or np.isnan(notice).any()):
        changes["Booking an hour ahead"] = inputs.with_parameters(notice=_MORE_NOTICE_MIN)

    # The wait is part of the delay, so a longer one needs a longer delay too.
    wait = parameters.max_wait + _MORE_WAIT_MIN
    delay = parameters.on_demand_delay_cap + _MORE_WAIT_MIN
    if wait <= SPECS["max_wait"].high and delay <= SPECS["max_delay"].high:
        name = f"Waits and journeys up to {_MORE_WAIT_MIN} min longer"
        changes[name] = inputs.with_parameters(max_wait=wait, max_delay=delay)

    seats = (parameters.vehicle_seats or parameters.seats) + _MORE_SEATS
    if inputs.vehicles is None and seats <= MAX_VEHICLE_SEATS:
        changes[f"{_MORE_SEATS} more seats"] = inputs.with_parameters(vehicle_seats=seats)
    return changes


def _serves_everyone(subject: Subject) -> bool:
    """Return whether nobody is refused and nobody declines, whom a better offer could win."""
    return not subject.reading["refused"] and not subject.reading["declined"]


def _run(subject: Subject, options: NoOptions, work: Work) -> Help:
    """Find the fleet that meets the target, and then run each change by itself."""
    inputs = subject.inputs
    needed = None
    if inputs.vehicles is None and inputs.parameters.fleet_size is not None:
        found = fleet_for_target(inputs, subject.rule, part_of(work, 0, 0.5))
        needed = None if found is None else int(found["vehicles"])
    work.so_far(Help(needed))
    if _serves_everyone(subject):
        return Help(needed, {})
    cases = changes_to_try(subject)
    figures = figures_of_each(list(cases.values()), subject.rule, _FIGURES, part_of(work, 0.5, 1))
    return Help(needed, dict(zip(cases, figures, strict=True)))


def _present(found: Help, subject: Subject, options: NoOptions) -> list[Block]:
    """Present the changes, ranked by the share that they serve."""
    if found.changes is None:
        return []
    if _serves_everyone(subject):
        return [answer(["Nobody is refused, so no change would serve more."])]
    if not found.changes:
        return []
    now = subject.reading["served_share"]
    ranked = sorted(found.changes.items(), key=lambda change: -change[1]["served_share"])
    name, best = ranked[0]
    if best["served_share"] - now < CLEAR_GAIN:
        sentences = ["None of these changes would clearly serve more."]
    else:
        sentences = [
            f"{name} would help most: {rate(best['served_share'])} served, against {rate(now)}."
        ]
        if len(ranked) > 1:
            runner_up, second = ranked[1]
            if best["served_share"] - second["served_share"] < CLEAR_GAIN:
                sentences.append(f"{runner_up} would do about as well.")
    cases = [("As it is", subject.reading.values(_FIGURES)), *ranked]
    rows = [
        [name, *(subject.units.write(key, figures[key]) for key in _FIGURES)]
        for name, figures in cases
    ]
    header = ["One change", *(METRICS[key].label for key in _FIGURES)]
    return [answer(sentences), Table(header, rows, strong_row=0)]


ANALYSIS = Analysis(
    key="what_helps",
    title="What would help most?",
    page="explore",
    run=_run,
    present=_present,
    applies=lambda subject: subject.result.on_demand and bool(len(subject.result.trips)),
    depends_on=lambda subject: (subject.inputs, subject.rule, subject.miles),
    fills_in=True,
    waits=waits_if_large,
)
