"""One option of a comparison: its inputs, what is asked of it, and what comes of running it."""

import math
from dataclasses import dataclass, replace
from functools import partial

from ridesharing_core.fares.rules import rule_named
from ridesharing_core.plan.fleet import Fleet, Vehicles, fleet_key, shared_vehicles, solo_vehicles
from ridesharing_core.plan.inputs import Inputs
from ridesharing_core.plan.metrics.catalogue import METRICS
from ridesharing_core.plan.metrics.reading import Reading
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.result import Result
from ridesharing_core.studies.runs import (
    Figures,
    cache_quick_plan,
    is_improved,
    result_for,
)
from ridesharing_core.support.caches import BoundedCache
from ridesharing_core.support.progress import Progress, no_progress

_SLOW_FIGURES = {"cars_in_core", "cars_in_kernel"}

_by_rule: BoundedCache[Figures] = BoundedCache(256, 256, bool)
_solo_vehicles: BoundedCache[Vehicles] = BoundedCache(
    8, 400_000, lambda vehicles: len(vehicles.rides)
)


@dataclass(frozen=True, eq=False)
class Case:
    """One of the options that are compared."""

    inputs: Inputs
    rules: tuple[str, ...]
    """The fare rule that it is judged by, and any that are set beside it."""
    result: Result | None = None
    """A scenario's, which may be better than the quick plan of its inputs."""


@dataclass(frozen=True)
class Question:
    """What is asked of some cases."""

    figures: tuple[str, ...]
    """Keys of `METRICS`. The first is the one that they are judged by."""
    options: tuple[int, ...]
    """The places of the cases that the answer is about. Any others only fill charts."""
    same_riders: bool = True
    """False where it is the riders that vary."""
    other_days: bool = True

    @property
    def lead(self) -> str:
        """The key of the figure that the cases are judged by."""
        return self.figures[0]

    @property
    def needs_fleet(self) -> bool:
        return any("fleet" in METRICS[key].needs for key in self.figures)

    @property
    def slow_figures(self) -> list[str]:
        """The figures asked for that are slow, and so are read only on request."""
        return [key for key in self.figures if key in _SLOW_FIGURES]


@dataclass(frozen=True)
class Outcome:
    """What came of one case. A figure that it does not have is left out."""

    figures: dict[str, Figures]
    """By fare rule."""
    is_proven: bool = False
    fleet_notes: tuple[str, ...] = ()


_outcomes: BoundedCache[Outcome] = BoundedCache(2000, 2000, bool)


def result_of_case(case: Case, needs_fleet: bool, progress: Progress = no_progress) -> Result:
    """Return a case's result. With `needs_fleet`, a plan whose trips have times gets vehicles."""
    result = case.result or result_for(case.inputs, progress)
    if not needs_fleet or not isinstance(result, Plan):
        return result
    if result.fleet is not None or result.trips.minutes is None:
        return result
    plan = replace(result, fleet=_fleet_of(result, progress))
    if case.result is None:
        cache_quick_plan(plan)
    return plan


def _fleet_of(plan: Plan, progress: Progress) -> Fleet:
    """Return a plan's fleet. Most options have the same solo vehicles, so those are cached."""
    solution = plan.solution
    parameters = plan.parameters
    inputs = plan.inputs
    ground = inputs.riders_key, inputs.streets, inputs.speeds, parameters.max_to_street
    key = ground, solution.service.walks_alone.tobytes(), parameters.parties, fleet_key(parameters)
    alone = _solo_vehicles.fetch(key, lambda: solo_vehicles(solution, parameters, progress))
    shared = shared_vehicles(solution, parameters, progress)
    return Fleet(shared.limited(parameters.fleet_size, progress), alone)


def finite_figures(figures: Figures) -> Figures:
    return {key: value for key, value in figures.items() if math.isfinite(value)}


def _figures_afresh(result: Result, rule: str, keys: tuple[str, ...]) -> Figures:
    return finite_figures(Reading(result, rule).values(keys))


def _figures_under(result: Result, rule: str, keys: tuple[str, ...]) -> Figures:
    """Return a result's figures under a rule, from a cache if γ cannot change them.

    Most figures and most rules ignore the flag fall, so a sweep of γ reads those once.
    """
    read = partial(_figures_afresh, result, rule, keys)
    follows_gamma = rule_named(rule).uses_gamma and any(METRICS[k].depends_on_rule for k in keys)
    if not isinstance(result, Plan) or is_improved(result) or follows_gamma:
        return read()
    inputs = result.inputs
    # Under a guarantee, γ may decide who rides together.
    if inputs.parameters.guarantee is None:
        inputs = inputs.with_parameters(gamma=0)
    return _by_rule.fetch((inputs.fingerprint, rule, keys, result.fleet is None), read)


def outcome_of(case: Case, question: Question, progress: Progress = no_progress) -> Outcome:
    """Run a case, unless its outcome is cached, and return the outcome.

    It has every figure that is quick to read, so that asking for another costs no run.
    """
    keys = [key for key in METRICS if key not in _SLOW_FIGURES] + question.slow_figures

    def work_out() -> Outcome:
        result = result_of_case(case, question.needs_fleet, progress)
        of_rules = tuple(key for key in keys if METRICS[key].depends_on_rule)
        others = tuple(key for key in keys if key not in of_rules)
        # A scenario brings its own result, which the cache of figures must not stand in for.
        read = _figures_under if case.result is None else _figures_afresh
        figures = {rule: read(result, rule, of_rules) for rule in case.rules}
        own_rule = case.rules[0]
        figures[own_rule] = read(result, own_rule, others) | figures[own_rule]
        if not isinstance(result, Plan):
            return Outcome(figures)
        notes = result.fleet.notes if question.needs_fleet and result.fleet else []
        return Outcome(figures, result.solution.is_optimal, tuple(notes))

    if case.result is not None:
        return work_out()
    with_fleet = question.needs_fleet and not case.inputs.on_demand
    return _outcomes.fetch((case.inputs.fingerprint, case.rules, with_fleet, tuple(keys)), work_out)
