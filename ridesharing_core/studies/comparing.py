"""Setting options against each other: their figures, on the same riders and on the same days."""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce

import numpy as np
import pandas as pd

from ridesharing_core.matching.warmup import compile_engine, needs_compiling
from ridesharing_core.plan.metrics.catalogue import METRICS, TOPICS
from ridesharing_core.plan.metrics.reading import Reading
from ridesharing_core.plan.result import Result
from ridesharing_core.studies.cases import (
    Case,
    Outcome,
    Question,
    finite_figures,
    outcome_of,
    result_of_case,
)
from ridesharing_core.studies.days import every_day_of
from ridesharing_core.studies.ranges import difference
from ridesharing_core.studies.runs import (
    Figures,
    is_improved,
)
from ridesharing_core.support.arrays import Floats
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.progress import Progress, no_progress
from ridesharing_core.support.threads import in_parallel, interrupted_by
from ridesharing_core.trips.trips import LONLAT_COLUMNS

NOISE = {"vehicle_km": 0.015, "vehicles": 0.03, "total_cost": 0.01}
"""Quick plans of equal problems differ by less than this fraction: see benchmarks/fleet.py."""

OF_WHO_IS_SERVED = {metric.key for metric in TOPICS["Who is served"]}
OF_EACH_RIDER = {
    metric.key
    for topic in ("Journeys", "What riders pay")
    for metric in TOPICS[topic]
    if metric.is_of_riders
}
"""Figures that a service could improve merely by refusing riders."""

_ROUNDING = 1e-9

_OTHER_DAYS = 10
_MAX_RIVALS = 8
_MAX_RIDERS_PLANNED_AGAIN = 2_500
_MAX_RIDERS_SIMULATED_AGAIN = 10_000
_DAYS_IN_WORDS = {
    "own": f"{_OTHER_DAYS} days taken from the file's own",
    "drawn": f"{_OTHER_DAYS} days drawn from the same assumptions",
    "retimed": f"{_OTHER_DAYS} days of these trips at shifted times",
}


class CaseError(RidesharingError):
    """The case at `place` cannot be run, as when no fleet meets its target."""

    def __init__(self, place: int, reason: str) -> None:
        super().__init__(reason)
        self.place = place


@dataclass(frozen=True)
class Compared:
    """What has been found so far. It holds only numbers and text, so that it can be saved."""

    outcomes: dict[int, Outcome] = field(default_factory=dict)
    """By the place of the case."""
    options: tuple[int, ...] = ()
    """Those of the question, once they all have their figures, on the same riders too."""
    in_common: int | None = None
    """How many riders every option serves, where they do not all serve the same ones."""
    of_those: dict[int, dict[str, Figures]] = field(default_factory=dict)
    """Each option's figures `OF_EACH_RIDER` for those riders, by fare rule."""
    days: str = ""
    """The other days on which the best option met its nearest rivals, in words."""
    borne_out: dict[int, bool] = field(default_factory=dict)
    """For each of those rivals, whether the days agree that it is worse."""

    @property
    def is_answered(self) -> bool:
        return bool(self.options)

    def value(self, place: int, key: str, rule: str = "") -> float:
        """Return a figure of the case at `place`, under `rule` or else its own; NaN if unknown."""
        outcome = self.outcomes.get(place)
        return math.nan if outcome is None else _figure_in(outcome.figures, key, rule)

    def like_for_like(self, place: int, key: str, rule: str = "") -> float:
        """Return `value`, but over the riders in common if the figure can be given for them."""
        if self.is_of_those(key) and place in self.of_those:
            return _figure_in(self.of_those[place], key, rule)
        return self.value(place, key, rule)

    def is_of_those(self, key: str) -> bool:
        """Return whether a figure is compared over the riders in common only."""
        return bool(self.in_common) and key in OF_EACH_RIDER

    def ranked(self, places: Sequence[int], key: str) -> list[int]:
        """Return the places that have the figure, the best first, or else the least first."""
        sense = -1 if METRICS[key].better == "more" else 1
        having = [place for place in places if math.isfinite(self.like_for_like(place, key))]
        return sorted(having, key=lambda place: sense * self.like_for_like(place, key))


def _figure_in(by_rule: dict[str, Figures], key: str, rule: str) -> float:
    """Return a figure under `rule`, or under the first rule if that is "". NaN if it is missing."""
    figures = by_rule.get(rule, {}) if rule else next(iter(by_rule.values()), {})
    return figures.get(key, math.nan)


def is_tie(compared: Compared, cases: Sequence[Case], best: int, rival: int, key: str) -> bool:
    """Return whether the search's noise, or the luck of one day, could explain a difference."""
    low, high = sorted(compared.like_for_like(place, key) for place in (best, rival))
    if math.isclose(low, high, abs_tol=_ROUNDING):
        return True
    is_noisy = has_noise(compared, cases, best, rival) and key not in OF_WHO_IS_SERVED
    if is_noisy and high - low <= noise_in(key, high):
        return True
    return not compared.borne_out.get(rival, True)


def has_noise(compared: Compared, cases: Sequence[Case], first: int, second: int) -> bool:
    """Return whether both cases are plans from separate searches, not both proven optimal."""
    one = cases[first].inputs
    other = cases[second].inputs
    if one.on_demand or other.on_demand or one.matching_key == other.matching_key:
        return False
    return not (compared.outcomes[first].is_proven and compared.outcomes[second].is_proven)


def noise_in(key: str, value: float) -> float:
    """Return by how much a figure of this size may differ between quick plans of equal problems.

    A figure whose noise has not been measured is taken to vary as driving does.
    """
    noise = NOISE.get(key, NOISE["vehicle_km"]) * abs(value)
    # However small a fleet is, it cannot vary by less than a vehicle.
    return max(noise, 1.0) if key == "vehicles" else noise


def on_the_same_riders(
    results: Sequence[Result], cases: Sequence[Case]
) -> tuple[int | None, list[dict[str, Figures]]]:
    """Return how many riders all results serve, and each result's figures for those riders.

    If all serve the same riders anyway, return None and no figures.
    """
    identities = [
        pd.util.hash_pandas_object(result.trips.table[["row", *LONLAT_COLUMNS]], index=False)
        for result in results
    ]
    served = [
        identity.to_numpy()[Reading(result, case.rules[0]).is_served]
        for identity, result, case in zip(identities, results, cases, strict=True)
    ]
    in_common = reduce(np.intersect1d, served)
    if all(len(np.unique(each)) == len(in_common) for each in served):
        return None, []

    figures = []
    for identity, result, case in zip(identities, results, cases, strict=True):
        # The riders in common are group 1, and all others group 0.
        group = identity.isin(in_common).to_numpy().astype(np.intp)
        by_rule = {}
        for rule in case.rules:
            reading = Reading(result, rule)
            keys = filter(reading.has, sorted(OF_EACH_RIDER))
            values = {key: float(reading.by_group(key, group, 2)[1]) for key in keys}
            by_rule[rule] = finite_figures(values)
        figures.append(by_rule)
    return len(in_common), figures


def _may_serve_other_riders(compared: Compared, cases: Sequence[Case], places: list[int]) -> bool:
    """Return whether the cases might not all serve the same riders, judging by their counts."""
    if len({cases[place].inputs.riders_key for place in places}) > 1:
        return True
    if len({compared.value(place, "riders") for place in places}) > 1:
        return True
    return any(compared.value(at, "served") < compared.value(at, "riders") for at in places)


def compare(
    cases: Sequence[Case],
    question: Question,
    progress: Progress = no_progress,
    so_far: Callable[[Compared], None] = lambda compared: None,
) -> Compared:
    """Work out the options, which answer the question, then the other cases, then other days.

    `so_far` gets each advance. It and `progress` are called from several threads, and `progress`
    also in mid-matching, so that a stop is prompt.
    """
    to_plan = [case.inputs for case in cases if case.result is None and not case.inputs.on_demand]
    for service in dict.fromkeys(inputs.parameters.service for inputs in to_plan):
        if needs_compiling(service):
            compile_engine(progress, service)

    outcomes: dict[int, Outcome] = {}
    compared = Compared()

    def report(fraction: float = 0, doing: str = "") -> None:
        progress(len(outcomes) / len(cases), f"{len(outcomes)} of {len(cases)} options")

    def finish(places: list[int]) -> None:
        for place in places:
            report()
            try:
                outcomes[place] = outcome_of(cases[place], question, report)
            except RidesharingError as error:
                raise CaseError(place, str(error)) from error
            so_far(replace(compared, outcomes=dict(outcomes)))

    def finish_all(places: Sequence[int]) -> None:
        """Run these cases in parallel. Those that share one run go to the same thread."""
        sharing_a_run: dict[Hashable, list[int]] = {}
        for place in places:
            sharing_a_run.setdefault(cases[place].inputs.result_key, []).append(place)
        with interrupted_by(report):
            in_parallel(finish, list(sharing_a_run.values()))

    options = list(question.options)
    finish_all(options)
    compared = Compared(dict(outcomes), question.options)
    if question.same_riders and _may_serve_other_riders(compared, cases, options):
        chosen = [cases[place] for place in options]
        results = [result_of_case(case, False, report) for case in chosen]
        in_common, figures = on_the_same_riders(results, chosen)
        # There are no figures if the options turn out to serve the same riders.
        of_those = dict(zip(options, figures, strict=False))
        compared = replace(compared, in_common=in_common, of_those=of_those)
    so_far(compared)

    finish_all([place for place in range(len(cases)) if place not in outcomes])
    compared = replace(compared, outcomes=dict(sorted(outcomes.items())))
    so_far(compared)
    return _checked_on_other_days(compared, cases, question, progress)


def _can_meet_on_other_days(first: Case, second: Case) -> bool:
    """Return whether two cases can be compared on other days.

    Other days have only quick plans, and are the same days only for the same trips.
    """
    for case in (first, second):
        limit = _MAX_RIDERS_SIMULATED_AGAIN if case.inputs.on_demand else _MAX_RIDERS_PLANNED_AGAIN
        if is_improved(case.result) or len(case.inputs.riders) > limit:
            return False
    one = first.inputs
    other = second.inputs
    return one.departures == other.departures and one.trips.fingerprint == other.trips.fingerprint


def _checked_on_other_days(
    compared: Compared, cases: Sequence[Case], question: Question, progress: Progress
) -> Compared:
    """Test the best option against its rivals, the nearest first, until one is clearly worse."""
    key = question.lead
    ranked = compared.ranked(question.options, key)
    if not question.other_days or not ranked:
        return compared
    best = ranked[0]
    top = compared.like_for_like(best, key)
    rivals = [place for place in ranked if not is_tie(compared, cases, best, place, key)]
    for rival in rivals[:_MAX_RIVALS]:
        if not _can_meet_on_other_days(cases[best], cases[rival]):
            break
        days = [every_day_of(cases[place].inputs, _OTHER_DAYS) for place in (best, rival)]
        if len(days[0]) < _OTHER_DAYS:
            break
        pairs = [
            [Case(one, cases[best].rules[:1]), Case(other, cases[rival].rules[:1])]
            for one, other in zip(days[0].cases, days[1].cases, strict=True)
        ]
        values = _daily_values(pairs, key, compared.is_of_those(key), progress)
        gap = difference(values[:, 0], values[:, 1])
        has_same_sign = (gap.mean > 0) == (top > compared.like_for_like(rival, key))
        borne_out = compared.borne_out | {rival: has_same_sign and not gap.is_tie}
        compared = replace(compared, days=_DAYS_IN_WORDS[days[0].kind], borne_out=borne_out)
        if borne_out[rival]:
            break
    return compared


def _daily_values(
    pairs: Sequence[Sequence[Case]], key: str, of_the_same_riders: bool, progress: Progress
) -> Floats:
    """Return the figure `key` of each day's pair of cases, shape (days, 2)."""
    needs_fleet = "fleet" in METRICS[key].needs
    finished: list[Sequence[Case]] = []

    def report(fraction: float = 0, doing: str = "") -> None:
        progress(len(finished) / len(pairs), "Checking the difference on other days")

    def values_of(pair: Sequence[Case]) -> list[float]:
        report()
        try:
            results = [result_of_case(case, needs_fleet, report) for case in pair]
        except RidesharingError:
            # A day with no riders, or with no fleet that meets the target, favours neither.
            return [math.nan, math.nan]
        finally:
            finished.append(pair)
        if of_the_same_riders:
            _, figures = on_the_same_riders(results, pair)
            if figures:
                return [_figure_in(by_rule, key, "") for by_rule in figures]
        both = zip(results, pair, strict=True)
        return [Reading(result, case.rules[0])[key] for result, case in both]

    with interrupted_by(report):
        return np.array(in_parallel(values_of, pairs))
