"""The figures of many results: other fleets, other settings, other days."""

from collections.abc import Callable, Sequence
from typing import Any

from ridesharing_core.plan.inputs import Inputs
from ridesharing_core.plan.metrics.catalogue import METRICS
from ridesharing_core.plan.metrics.reading import Reading
from ridesharing_core.plan.solving import result_of
from ridesharing_core.support.caches import BoundedCache
from ridesharing_core.support.progress import Progress, no_progress
from ridesharing_core.support.threads import in_parallel

Figures = dict[str, float]
"""By the keys of `METRICS`."""

_MAX_CACHED = 4000
_figures: BoundedCache[Figures] = BoundedCache(_MAX_CACHED, _MAX_CACHED, bool)


def figures_of(
    inputs: Inputs, rule: str, keys: Sequence[str], progress: Progress = no_progress
) -> Figures:
    """Some figures of the result of `inputs`, which is worked out only if they are not cached."""
    # Keyed by content, so that the cache holds on to no visitor's trips.
    cache_key = inputs.fingerprint, rule
    figures = _figures.get(cache_key) or {}
    if missing := [key for key in keys if key not in figures]:
        result: Any = result_of(inputs, progress)
        if not result.on_demand and any("fleet" in METRICS[key].needs for key in missing):
            result = result.with_fleet(progress)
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
