"""Cached runs, and the figures of many results: other fleets, other settings, other days."""

from collections.abc import Callable, Sequence

from ridesharing_core.plan.inputs import Inputs
from ridesharing_core.plan.metrics.catalogue import METRICS
from ridesharing_core.plan.metrics.reading import Reading
from ridesharing_core.plan.on_demand.simulation import Simulation
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.result import Result
from ridesharing_core.plan.solving import plan_rides, result_of
from ridesharing_core.support.caches import BoundedCache
from ridesharing_core.support.progress import Progress, no_progress
from ridesharing_core.support.threads import in_parallel

Figures = dict[str, float]
"""The values of some figures, by their keys in `METRICS`."""

_MAX_CACHED = 4000
_figures: BoundedCache[Figures] = BoundedCache(_MAX_CACHED, _MAX_CACHED, bool)
_plans: BoundedCache[Plan] = BoundedCache(96, 400_000, lambda plan: len(plan.trips))
_simulations: BoundedCache[Simulation] = BoundedCache(256, 300_000, lambda each: len(each.trips))


def cached_simulation(inputs: Inputs) -> Simulation | None:
    """Return the simulation of `inputs` if one with the same dispatch is cached, or else None.

    It is always a new object, so that the tables that it builds stay out of the cache.
    """
    simulation = _simulations.get(inputs.simulation_key)
    return None if simulation is None else simulation.under(inputs)


def simulation_for(inputs: Inputs, progress: Progress = no_progress) -> Simulation:
    """Return the simulation of `inputs`, from the cache if one there has the same dispatch."""
    cached = cached_simulation(inputs)
    if cached is not None:
        return cached
    simulation = result_of(inputs, progress)
    assert isinstance(simulation, Simulation)
    _simulations.put(inputs.simulation_key, simulation.under(inputs))
    return simulation


def result_for(inputs: Inputs, progress: Progress = no_progress) -> Result:
    """Return the plan or simulation of `inputs`. Those that differ only in prices share one run."""
    if inputs.on_demand:
        return simulation_for(inputs, progress)
    # Always a new object: the tables that it builds on demand stay out of the cache.
    return _plans.fetch(inputs.matching_key, lambda: plan_rides(inputs, progress)).under(inputs)


def is_cached(inputs: Inputs) -> bool:
    """Return whether `result_for` would need no new run."""
    known = cached_simulation(inputs) if inputs.on_demand else _plans.get(inputs.matching_key)
    return known is not None


def is_improved(result: Result | None) -> bool:
    """Return whether a result is a plan from the longer search."""
    return isinstance(result, Plan) and result.solution.proof.effort != "quick"


def cache_quick_plan(result: Result) -> None:
    """Cache a quick plan, to spare a later search, and ignore any other result.

    An improved plan among quick ones would put a false dip in a curve.
    """
    if isinstance(result, Plan) and not is_improved(result):
        _plans.put(result.inputs.matching_key, result.under(result.inputs))


def figures_of(
    inputs: Inputs, rule: str, keys: Sequence[str], progress: Progress = no_progress
) -> Figures:
    """Return some figures of the result of `inputs`, which is run only if they are not cached."""
    # Keyed by content, so that the cache holds on to no visitor's trips.
    cache_key = inputs.fingerprint, rule
    figures = _figures.get(cache_key) or {}
    if missing := [key for key in keys if key not in figures]:
        result: Result
        if inputs.on_demand:
            result = simulation_for(inputs, progress)
        elif any("fleet" in METRICS[key].needs for key in missing):
            result = plan_rides(inputs, progress).with_fleet(progress)
        else:
            result = plan_rides(inputs, progress)
        figures = _figures.put(cache_key, figures | Reading(result, rule).values(missing))
    return {key: figures[key] for key in keys}


def figures_of_each(
    cases: Sequence[Inputs],
    rule: str,
    keys: Sequence[str],
    progress: Progress = no_progress,
    on_finished: Callable[[dict[int, Figures]], None] | None = None,
) -> list[Figures]:
    """Return `figures_of` several inputs, on all cores. Any thread may call `progress`.

    After each run, `on_finished` gets the figures so far, by their place in `cases`.
    """
    finished: dict[int, Figures] = {}

    def report(fraction: float = 0, doing: str = "") -> None:
        progress(len(finished) / len(cases), f"{len(finished)} of {len(cases)} runs")

    def run(place: int) -> Figures:
        report()
        finished[place] = figures_of(cases[place], rule, keys, report)
        if on_finished is not None:
            on_finished(dict(finished))
        return finished[place]

    return in_parallel(run, range(len(cases)))
