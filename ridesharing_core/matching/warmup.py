"""Compiling the engine ahead of its first use, so that the wait can be shown."""

import gc
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from ridesharing_core.fares.games import games_of
from ridesharing_core.fares.rules import RULES
from ridesharing_core.matching.annealing import anneal, anneal_block
from ridesharing_core.matching.decomposition import blocks_of
from ridesharing_core.matching.effort import settings_for
from ridesharing_core.matching.evaluator import Evaluator
from ridesharing_core.matching.heuristic_pricing import grow_from, grow_groups
from ridesharing_core.matching.partitions import completed
from ridesharing_core.matching.quick import match
from ridesharing_core.matching.relaxation import Relaxation
from ridesharing_core.matching.small_clusters import (
    LARGEST_EXACT,
    settle_small_clusters,
)
from ridesharing_core.matching.subproblem import Subproblem
from ridesharing_core.matching.subset_row_cuts import rows_with_cuts
from ridesharing_core.model.parameters import Parameters
from ridesharing_core.model.requests import Requests
from ridesharing_core.model.service import Service
from ridesharing_core.model.space import Plane
from ridesharing_core.services.dispatch import SERVICES
from ridesharing_core.services.door_to_door import cheapest_routes
from ridesharing_core.support.arrays import Ints
from ridesharing_core.support.compiled import is_compiled
from ridesharing_core.support.progress import Progress, no_progress
from ridesharing_core.support.threads import thread_count

_DOING = "Preparing this service for this computer. That happens once, and can take a minute"
_RIDERS = 1300
"""Enough to take the path of a real city."""
_SECONDS_BETWEEN_LOOKS = 0.1
_one_at_a_time = threading.Lock()


def needs_compiling(service: str = Parameters.service) -> bool:
    """Whether a first plan of this service would have to wait for the compiler."""
    # These are among the last to be compiled.
    late = cheapest_routes if SERVICES[service].joins_on_the_way else anneal_block
    return not (is_compiled(late) and is_compiled(grow_from))


def saying_if_compiling(progress: Progress, parameters: Parameters) -> Progress:
    """Return `progress`, with its phrase replaced if this plan must wait for the compiler."""
    if not needs_compiling(parameters.service):
        return progress
    return lambda fraction, _: progress(fraction, _DOING)


def compile_engine(progress: Progress = no_progress, key: str = Parameters.service) -> None:
    """Plan a small made-up city, which compiles or loads all that a service's quick plan needs.

    numba compiles on one thread, so a second process does half, and leaves it in the cache.
    """
    service = _made_up_city(key)
    progress(0.0, _DOING)
    with _one_at_a_time:
        if needs_compiling(key) and thread_count() > 1:
            with _second_process(key) as is_running:
                _compile_search(service, lambda done, _: progress(0.8 * done, _DOING))
                while is_running():
                    progress(0.8, _DOING)
                    time.sleep(_SECONDS_BETWEEN_LOOKS)
        _compile_fares(service, match(service, lambda *_: progress(0.9, _DOING)).groups)
    progress(1.0, _DOING)


def _made_up_city(key: str) -> Service:
    """Return a service for random riders who make much the same 3 km trip."""
    points = np.random.default_rng(0).uniform(0, 500, (_RIDERS, 4)) + np.array([0, 0, 3000, 0])
    # Two riders far from the rest form a small cluster, so that path is compiled too.
    points[:2] += 9000
    return SERVICES[key](Requests(points), Plane(points), Parameters(service=key))


@contextmanager
def _second_process(key: str) -> Iterator[Callable[[], bool]]:
    """Run `_compile_rest` in another process, and yield a test of whether it still runs.

    Whatever it fails to compile is compiled in this one later.
    """
    script = f"import sys; sys.path = {sys.path!r}\n"
    script += f"from {__name__} import _compile_rest; _compile_rest({key!r})\n"
    script += "import os; os._exit(0)"  # Freeing all that the compiler made would take a second.
    try:
        process = subprocess.Popen(
            [sys.executable, "-c", script], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
    except OSError:
        yield lambda: False
        return
    try:
        yield lambda: process.poll() is None
    finally:
        process.kill()
        process.wait()


def _compile_search(service: Service, progress: Progress) -> None:
    """Compile the kernels that cost rides, in one process, as they share most of their code."""
    data = service.data
    groups = _any_groups(service)
    duals = np.zeros(_RIDERS)
    if data.estimates_are_costs:
        service.measure(groups[:1])
        Evaluator(service).costs(data, groups, check=True)
    progress(0.4, _DOING)
    grow_groups(data, groups[:1], duals, settings_for(service, "quick", data.seats).beam, 0.0)
    progress(0.8, _DOING)
    everyone = Subproblem.of(service, LARGEST_EXACT)
    everyone.can_grow(groups)
    anneal(everyone, completed(groups[:0], _RIDERS), duals, heat=0.0, moves=2)


def _compile_rest(key: str) -> None:
    """Compile what `_compile_search` leaves. Each process needs the other's kernels only late."""
    gc.disable()
    service = _made_up_city(key)
    groups = _any_groups(service)
    everyone = Subproblem.of(service, LARGEST_EXACT)
    blocks_of(everyone)
    relaxation = Relaxation(np.zeros(_RIDERS), groups.shape[1], scale=1.0)
    relaxation.offer(groups, np.ones(len(groups)))
    relaxation.solve(1, 1.0)
    relaxation.cut()
    rows_with_cuts(groups, relaxation.cuts, _RIDERS, groups.shape[1])
    relaxation.fix(relaxation.in_use(), 1.0)
    _compile_fares(service, groups[1:2])
    settle_small_clusters(everyone)


def _any_groups(service: Service) -> Ints:
    return np.arange(_RIDERS, dtype=np.int32).reshape(-1, service.parameters.seats)


def _compile_fares(service: Service, groups: Ints) -> None:
    rides = service.measure(groups)
    service.timetable(rides)
    for games in games_of(rides, service):
        for rule in RULES.values():
            if not rule.on_demand:
                rule.fares(games, service.parameters.gamma)
