"""A fleet over several service days. No vehicle works through from one day to the next."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ridesharing_core.fleet.scheduling import Scheduled, serve_all, serve_most
from ridesharing_core.fleet.tasks import Tasks
from ridesharing_core.support.arrays import Ints
from ridesharing_core.support.caches import cached_property
from ridesharing_core.support.progress import Progress, no_progress, part_of


@dataclass(frozen=True, eq=False)
class Roster:
    """The schedule of each service day that has rides, in the order of the days."""

    days: Sequence[Scheduled]

    @cached_property
    def schedule(self) -> Ints:
        """The days' schedules as one, with the rides numbered through."""
        parts: list[Ints] = [np.empty(0, np.int64)]
        first_ride = 0
        for day in self.days:
            parts.append(np.where(day.schedule < 0, day.schedule, day.schedule + first_ride))
            first_ride += len(day.schedule)
        return np.concatenate(parts)

    @cached_property
    def vehicles(self) -> int:
        """The most at work on any one day."""
        return max((day.vehicles for day in self.days), default=0)

    @property
    def fewest(self) -> int:
        """A lower bound on the vehicles that make every ride."""
        return max((day.fewest for day in self.days), default=0)

    @property
    def optimal(self) -> bool:
        """Whether every day's schedule is proven the best."""
        return all(day.optimal for day in self.days)


def full_roster(tasks: Tasks, progress: Progress = no_progress) -> Roster:
    """Schedule every ride with the fewest vehicles, by `serve_all` on each day."""
    return Roster(_day_by_day(tasks, lambda _, day, report: serve_all(day, report), progress))


def limited_roster(
    tasks: Tasks, whole: Roster, vehicles: int, progress: Progress = no_progress
) -> Roster:
    """Schedule a limited fleet by `serve_most` on each day, given the `whole` `full_roster`."""

    def serve(number: int, day: Tasks, report: Progress) -> Scheduled:
        return serve_most(day, whole.days[number], vehicles, report)

    if vehicles >= whole.vehicles:
        return whole
    return Roster(_day_by_day(tasks, serve, progress))


def _day_by_day(
    tasks: Tasks, work: Callable[[int, Tasks, Progress], Scheduled], progress: Progress
) -> list[Scheduled]:
    """Call `work` with each day's position among the days, its tasks and its part of `progress`."""
    results = []
    for number, rides in enumerate(tasks.day_slices()):
        report = part_of(progress, rides.start / len(tasks), rides.stop / len(tasks))
        results.append(work(number, tasks.take(rides), report))
    return results
