"""The fleet that meets the target on nine days in ten, and not only on the day that was run."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from ridesharing_core.analyses.analysis import Analysis, NoOptions, Subject, Work
from ridesharing_core.analyses.how_sure import MAX_RIDERS_FOR_AUTOMATIC_RUN
from ridesharing_core.plan.metrics.catalogue import METRICS
from ridesharing_core.render import formats
from ridesharing_core.render.range_words import range_of, range_remarks, span_words
from ridesharing_core.render.report.document import Block, Offer, Paragraph, Table, answer
from ridesharing_core.studies.certainty import can_size_fleet, fleet_needed
from ridesharing_core.studies.days import days_of
from ridesharing_core.studies.ranges import NINE_IN_TEN
from ridesharing_core.studies.runs import Figures, figures_of_each
from ridesharing_core.support.progress import part_of
from ridesharing_core.support.threads import in_parallel

_SHOWN = ("served_share", "subsidy_per_trip", "subsidy")
_KEYS = (*_SHOWN, "declined_share")
_MAX_EXTRA_TRIES = 5
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Findings:
    which_days: str
    needed: list[float]
    """The fewest vehicles found for each day; infinite where no fleet meets the target."""
    tried: dict[int, list[Figures]]
    """The figures of every day, by the size of the fleet."""
    fleet: int | None
    """The smallest fleet found that meets the target often enough; None if there is none."""


def _days_to_meet(days: int) -> int:
    """Return how many of this many days must meet the target."""
    return math.ceil(NINE_IN_TEN * days - _ROUNDING)


def _days_met(days: list[Figures], target: float) -> int:
    """Count the days that meet the target. Riders who decline do not count against the fleet."""
    return sum(
        day["served_share"] >= target * (1 - day["declined_share"]) - _ROUNDING for day in days
    )


def _run(subject: Subject, options: NoOptions, work: Work) -> Findings:
    """Size a fleet for each day, then search near the size that nine days in ten need."""
    days = days_of(subject.inputs)
    finished: list[int] = []

    def report(fraction: float = 0, doing: str = "") -> None:
        work(0.9 * len(finished) / len(days), f"Sizing the fleet of day {len(finished) + 1}")

    def size_fleet(day: int) -> float:
        needed = fleet_needed(days.cases[day], subject.rule, report)
        finished.append(day)
        return needed

    tried: dict[int, list[Figures]] = {}

    def is_enough(vehicles: int) -> bool:
        cases = [case.with_parameters(fleet_size=vehicles) for case in days.cases]
        tried[vehicles] = figures_of_each(cases, subject.rule, _KEYS, part_of(work, 0.9, 0.9))
        met = _days_met(tried[vehicles], subject.inputs.parameters.target_served)
        return met >= _days_to_meet(len(days))

    needed = in_parallel(size_fleet, range(len(days)))
    fleet = _smallest_enough(sorted(needed)[_days_to_meet(len(days)) - 1], is_enough)
    present = int(subject.reading["vehicles"])
    if is_enough(present) and (fleet is None or present < fleet):
        fleet = _smallest_enough(present, is_enough)
    shown = {present}
    if fleet is not None:
        shown = {present, fleet - 1, fleet}
    return Findings(days.sentence, needed, {size: tried[size] for size in shown if size}, fleet)


def _smallest_enough(likely: float, is_enough: Callable[[int], bool]) -> int | None:
    """Return a size near `likely` that is enough where one fewer is not, or None.

    One more vehicle can serve fewer riders on some day, so every size is checked by running it.
    """
    if math.isinf(likely):
        return None
    enough = next(filter(is_enough, range(int(likely), int(likely) + _MAX_EXTRA_TRIES)), None)
    if enough is None:
        return None
    # Step down in doubling strides until a fleet is too small, then bisect.
    step = 1
    while enough > step and is_enough(enough - step):
        enough -= step
        step *= 2
    too_few = max(enough - step, 0)
    while enough - too_few > 1:
        middle = (enough + too_few) // 2
        if is_enough(middle):
            enough = middle
        else:
            too_few = middle
    return enough


def _present(findings: Findings, subject: Subject, options: NoOptions) -> list[Block]:
    """Present the fleet that was found, beside the next smaller one and the present one."""
    target = subject.inputs.parameters.target_served
    rows = [
        [
            formats.count(vehicles),
            f"{_days_met(days, target)} of {len(days)}",
            *(span_words(key, range_of(key, days), subject.units) for key in _SHOWN),
        ]
        for vehicles, days in sorted(findings.tried.items())
    ]
    header = ["Vehicles", "Days on target", *(METRICS[key].label for key in _SHOWN)]
    blocks: list[Block] = [answer(_sentences(findings, subject)), Table(header, rows)]
    if findings.fleet not in (None, subject.reading["vehicles"]):
        label = f"Use {formats.count(findings.fleet, 'vehicle')}"
        inputs = subject.inputs.with_parameters(fleet_size=findings.fleet)
        blocks.append(Offer("use_reliable_fleet", label, inputs))
    remarks = range_remarks(_SHOWN, len(findings.needed), findings.which_days)
    return [*blocks, Paragraph(remarks, "small")]


def _sentences(findings: Findings, subject: Subject) -> list[str]:
    """Say how many vehicles meet the target often enough, and how much single days differ."""
    parameters = subject.inputs.parameters
    target = formats.percent(parameters.target_served)
    whom = "the passengers who do not decline" if parameters.choice else "passengers"
    days = len(findings.needed)
    often = "nine days in ten"
    if _days_to_meet(days) == days:
        often = f"every day, of the {days} at hand"
    aim = f"serve {target} of {whom} on {often}"
    if findings.fleet is None:
        return [
            f"No fleet was found that can {aim}.",
            "See why riders are refused, or lower the target.",
        ]
    fleet = formats.count(findings.fleet, "vehicle")
    sentences = [f"It takes {fleet} to {aim}."]
    possible = [needed for needed in findings.needed if math.isfinite(needed)]
    if min(possible) < max(possible):
        sentences.append(f"Single days take from {min(possible):,.0f} to {max(possible):,.0f}.")
    impossible = len(findings.needed) - len(possible)
    if impossible:
        sentences.append(f"On {formats.count(impossible, 'day')}, no fleet does.")
    return sentences


def _tables(findings: Findings, subject: Subject) -> dict[str, pd.DataFrame]:
    rows = []
    for vehicles, days in sorted(findings.tried.items()):
        for day, figures in enumerate(days):
            needed = findings.needed[day]
            rows.append(
                {"vehicles": vehicles, "day": day + 1, "vehicles_needed": needed, **figures}
            )
    return {"fleet_by_day": pd.DataFrame(rows).replace(math.inf, math.nan)}


def _waits(subject: Subject, options: NoOptions) -> str:
    if len(subject.inputs.riders) <= MAX_RIDERS_FOR_AUTOMATIC_RUN:
        return ""
    return "Find the fleet that meets the target on nine days in ten. It takes many runs."


ANALYSIS = Analysis(
    key="reliable_fleet",
    title="Enough on nine days in ten",
    page="vehicles",
    run=_run,
    present=_present,
    tables=_tables,
    applies=lambda subject: can_size_fleet(subject.inputs) and len(subject.result.trips) > 1,
    fills_in=True,
    waits=_waits,
)
