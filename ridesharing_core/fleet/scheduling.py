"""The fewest vehicles that make every ride, or the most riders that a given number can serve.

Work is counted in steps and not in seconds, so that every machine gives the same schedule.
"""

from typing import NamedTuple

import numpy as np

from ridesharing_core.fleet.flow import VehicleFlow
from ridesharing_core.fleet.path_cover import fewest_vehicles
from ridesharing_core.fleet.tasks import FIRST, UNSERVED, LinkSearch, Tasks, first_rides
from ridesharing_core.model.speeds import base_lengths
from ridesharing_core.support.arrays import Flags, Ints
from ridesharing_core.support.progress import Progress, no_progress
from ridesharing_core.support.threads import spans

MAX_RIDES_AT_ONCE = 25_000
"""More than these are improved a period at a time, which proves nothing about the whole."""
_RIDES_IN_A_PERIOD = 8000
_MAX_WORK = 4e9
_MAX_WORK_IN_A_PERIOD = 2e8


class Scheduled(NamedTuple):
    """A schedule, and whether it is proven the best."""

    schedule: Ints
    optimal: bool
    fewest: int
    """A lower bound on the vehicles that make every ride."""

    @property
    def vehicles(self) -> int:
        return int((self.schedule == FIRST).sum())


def serve_all(tasks: Tasks, progress: Progress = no_progress) -> Scheduled:
    """Find the fewest vehicles that make every ride, and among those the least empty distance.

    Parameters
    ----------
    tasks
        One service day's rides, with the longest empty drive allowed between two.
    progress
        Called with the fraction done and a phrase.

    Returns
    -------
    Scheduled
        It is not `optimal` if the search ran out of steps, or past `MAX_RIDES_AT_ONCE` rides.
    """
    progress(0.0, "Counting vehicles")
    search = LinkSearch(tasks)
    schedule = fewest_vehicles(search.indexes)
    # No drive beats its straight line, so this count is a lower bound in any space.
    fewest = int((schedule == FIRST).sum())
    if len(_impossible(search, schedule)):
        # Start from realistic drives instead, and break the links that still fail.
        schedule = fewest_vehicles(search.stretched(_usual_stretch(tasks), tasks.space.curve))
        schedule[_impossible(search, schedule)] = FIRST
    schedule, optimal = _improved(search, schedule, None, progress)
    return Scheduled(schedule, optimal, int((schedule == FIRST).sum()) if optimal else fewest)


def serve_most(
    tasks: Tasks, whole: Scheduled, vehicles: int, progress: Progress = no_progress
) -> Scheduled:
    """Serve the most riders with a limited fleet, and then drive the least empty distance.

    Parameters
    ----------
    tasks
        The rides.
    whole
        Their schedule from `serve_all`, which is returned if the fleet is large enough for it.
    vehicles
        The size of the fleet.
    progress
        Called with the fraction done and a phrase.

    Returns
    -------
    Scheduled
        Rides that no vehicle makes are `UNSERVED` in its schedule.
    """
    if vehicles >= whole.vehicles:
        return whole
    schedule = _busiest(tasks, whole.schedule, vehicles)
    return Scheduled(*_improved(LinkSearch(tasks), schedule, vehicles, progress), whole.fewest)


def _impossible(search: LinkSearch, schedule: Ints) -> Ints:
    """Return the rides that their vehicle cannot reach in time, once its drive is measured."""
    after = np.flatnonzero(schedule >= 0)
    return after[~search.measure(schedule[after], after)[1]]


def _usual_stretch(tasks: Tasks) -> float:
    """Return a ratio of drive to straight line that three quarters of the rides keep within."""
    rides = np.arange(len(tasks))
    straight = np.hypot(*(tasks.xy[:, 1] - tasks.xy[:, 0]).T)
    estimates = base_lengths(tasks.space.curve, np.maximum(straight, 1.0))
    ratios = tasks.empty_drives(rides, rides)[1] / estimates
    return float(np.percentile(ratios.clip(1, 3), 75))


def _busiest(tasks: Tasks, schedule: Ints, vehicles: int) -> Ints:
    """Return the schedule with only the `vehicles` that carry most riders left in it."""
    first = first_rides(schedule)
    carried = np.bincount(first, tasks.riders * (schedule != UNSERVED), len(tasks))
    busiest = np.argsort(-carried, kind="stable")[:vehicles]
    return np.where(np.isin(first, busiest), schedule, UNSERVED)


def _improved(
    search: LinkSearch, schedule: Ints, vehicles: int | None, progress: Progress
) -> tuple[Ints, bool]:
    """Improve a schedule by minimum-cost flow; return it, and whether it is proven optimal."""
    tasks = search.tasks
    doing = "Linking rides into vehicles' days"
    if len(tasks) <= MAX_RIDES_AT_ONCE:
        progress(0.3, doing)
        return VehicleFlow(search).improve(schedule, vehicles, _MAX_WORK)
    for period in spans(len(tasks), _RIDES_IN_A_PERIOD):
        progress(0.3 + 0.7 * period.start / len(tasks), doing)
        is_open = np.zeros(len(tasks), bool)
        is_open[period] = True
        schedule = _relinked(tasks, schedule, is_open, vehicles)
    return schedule, False


def _relinked(tasks: Tasks, schedule: Ints, is_open: Flags, vehicles: int | None) -> Ints:
    """Return the schedule with what comes before each open ride chosen anew."""
    rides = np.arange(len(tasks))
    unserved = schedule == UNSERVED
    # Cut the vehicles' days before each open ride. Each run between cuts becomes one task.
    heads = first_rides(np.where(is_open, FIRST, schedule))
    taking_part = is_open | ~unserved
    first = np.flatnonzero((heads == rides) & taking_part)
    run = first.searchsorted(heads)
    last = first.copy()
    np.maximum.at(last, run[taking_part], rides[taking_part])
    riders = np.bincount(run[taking_part], tasks.riders[taking_part]).astype(np.int64)

    # Solve the smaller problem, starting from the present links between runs.
    flow = VehicleFlow(LinkSearch(tasks.joined(first, last, riders)))
    before = schedule[first]
    linked = np.where(before < 0, before, run[before.clip(0)])
    linked = flow.improve(linked, vehicles, _MAX_WORK_IN_A_PERIOD)[0]

    # Turn links between runs back into links between rides.
    schedule = schedule.copy()
    schedule[first] = np.where(linked < 0, linked, last[linked.clip(0)])
    schedule[np.isin(heads, first[linked == UNSERVED])] = UNSERVED
    return schedule
