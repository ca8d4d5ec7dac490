"""The figures of many results: other fleets, other settings, other days."""

from collections.abc import Callable, Sequence

from ridesharing_core.plan.inputs import Inputs
from ridesharing_core.plan.metrics.catalogue import METRICS
from ridesharing_core.plan.metrics.reading import Reading
from ridesharing_core.plan.on_demand.simulation import Simulation
from ridesharing_core.plan.result import Result
from ridesharing_core.plan.solving import plan_rides, result_of
from ridesharing_core.support.caches import BoundedCache
from ridesharing_core.support.progress import Progress, no_progress
from ridesharing_core.support.threads import in_parallel

Figures = dict[str, float]
"""By the keys of `METRICS`."""

_MAX_CACHED = 4000
_figures: BoundedCache[Figures] = BoundedCache(_MAX_CACHED, _MAX_CACHED, bool)
_simulations: BoundedCache[Simulation] = BoundedCache(256, 300_000, lambda each: len(each.trips))


def cached_simulation(inputs: Inputs) -> Simulation | None:
    """Always a new object, so that the tables that it builds stay out of the cache."""
    simulation = _simulations.get(inputs.simulation_key)
    return None if simulation is None else simulation.under(inputs)


def simulation_for(inputs: Inputs, progress: Progress = no_progress) -> Simulation:
    """It is run only if no inputs with the same dispatch have been, lately."""
    if (cached := cached_simulation(inputs)) is not None:
        return cached
    simulation = result_of(inputs, progress)
    assert isinstance(simulation, Simulation)
    _simulations.put(inputs.simulation_key, simulation.under(inputs))
    return simulation


def figures_of(
    inputs: Inputs, rule: str, keys: Sequence[str], progress: Progress = no_progress
) -> Figures:
    """Some figures of the result of `inputs`, which is worked out only if they are not cached."""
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
    """`figures_of` several inputs, on all cores. `progress` is called from several threads.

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
