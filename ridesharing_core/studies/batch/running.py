"""Running a batch: finding what is left to do, handing it out, and saving what comes back."""

import time
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from ridesharing_core.model.parameters import Parameters
from ridesharing_core.model.speeds import FIT, LIMITS, Speeds
from ridesharing_core.plan.inputs import dispatch_key
from ridesharing_core.plan.speeds.choosing import check_varied
from ridesharing_core.plan.speeds.files import read_speeds
from ridesharing_core.studies.batch.day_jobs import (
    DayJob,
    FileDays,
    FileJob,
    list_days,
    plan_day,
)
from ridesharing_core.studies.batch.folder import BatchFolder, Piece
from ridesharing_core.studies.batch.workers import Failed, Workers
from ridesharing_core.studies.grid import Axes, Point, by_matching, grid_points
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.progress import Progress, no_progress
from ridesharing_core.trips.departures import Span
from ridesharing_core.trips.read_options import ReadOptions
from ridesharing_core.trips.vehicle_table import VehicleTable

MAX_COMBINATIONS = 10_000


@dataclass(frozen=True)
class Failure:
    """A file, or one ISO `day` of it, that could not be planned."""

    file: str
    day: str | None
    reason: str


@dataclass
class Tally:
    """What a run did, counted in plans."""

    planned: int = 0
    reused: int = 0
    rows: int = 0
    failures: list[Failure] = field(default_factory=list)
    files_outside: int = 0
    """Files with no departure in the chosen range."""


class Batch:
    """Every day of every file, under every combination of the axes' values.

    Parameters
    ----------
    files
        The trip files. Every worker must see them at the same paths.
    out
        The folder for the results. Work that is already there is not done again.
    axes
        The values of each parameter that differs from its default.
    reading
        How to read the files.
    with_plans
        Also write each plan's tables.
    speeds
        A file of speeds, or "fit" for those of each day's own trips.
    on_demand, vehicles
        Simulate each day in place of planning it, and with this table of vehicles if any.
    """

    def __init__(
        self,
        files: Sequence[Path],
        out: Path,
        axes: Axes,
        reading: ReadOptions | None = None,
        with_plans: bool = False,
        speeds: str | None = None,
        on_demand: bool = False,
        vehicles: VehicleTable | None = None,
    ) -> None:
        self._on_demand = on_demand
        self._vehicles = vehicles
        self._speeds: Speeds | str | None = speeds
        source = speeds
        if speeds is not None and speeds not in (FIT, LIMITS):
            self._speeds = read_speeds(speeds)
            source = self._speeds.source
        if source == LIMITS:
            raise RidesharingError(
                "A batch runs on straight lines, which have no speed limits. Use --speeds fit, or "
                "a file of speeds."
            )
        check_varied(axes, source)
        in_order = dict(sorted(axes.items()))
        self._points = grid_points(Parameters(), in_order, MAX_COMBINATIONS)
        # Workers elsewhere have another working folder.
        self._files = {file.absolute(): file for file in files}
        reading = reading or ReadOptions()
        Span.of(reading)  # A range that cannot be read is refused before any work starts.
        if isinstance(reading.zones, Path):
            reading = replace(reading, zones=reading.zones.absolute())
        self._reading = reading
        self._with_plans = with_plans
        self._folder = BatchFolder(out, reading, with_plans, self._speeds, on_demand, vehicles)

    def run(self, workers: Workers, progress: Progress = no_progress) -> Tally:
        """Plan what is left on `workers`, write the table of results, and count what was done.

        Each result is on disk as soon as it arrives, so an interrupted run loses little. A file or
        day that fails is listed in the tally, and the others go on.
        """
        tally = Tally()
        started = time.time()
        listed = self._list_days(workers, tally, progress)

        def piece(path: Path, day: str | None, point: Point) -> Piece:
            return Piece(self._files[path], listed[path].stamp, day, point)

        days = [(path, day) for path in self._files if path in listed for day in listed[path].days]
        tally.files_outside = sum(not found.days for found in listed.values())

        # Hand out only what no earlier run has finished.
        jobs = []
        for path, day in days:
            left = [each for each in self._points if not self._folder.has(piece(path, day, each))]
            tally.reused += len(self._points) - len(left)
            jobs += [
                DayJob(
                    path,
                    listed[path].stamp,
                    self._reading,
                    day,
                    points,
                    self._with_plans,
                    self._speeds,
                    self._on_demand,
                    self._vehicles,
                )
                for points in self._in_groups(left)
            ]

        # Save each result as it arrives.
        total = len(days) * len(self._points)
        settled = tally.reused
        progress(settled / max(1, total), f"{settled:,} of {total:,} plans")
        for job, outcome in workers.run(plan_day, jobs):
            if isinstance(outcome, Failed):
                tally.failures.append(Failure(str(self._files[job.path]), job.day, outcome.reason))
            else:
                for point, finished in zip(job.points, outcome, strict=True):
                    self._folder.save(piece(job.path, job.day, point), finished)
                tally.planned += len(outcome)
            settled += len(job.points)
            progress(settled / total, f"{settled:,} of {total:,} plans")

        # The table is in the order of files, days and points, whichever finished first.
        pieces = (piece(path, day, point) for path, day in days for point in self._points)
        tally.rows = self._folder.write_table(filter(self._folder.has, pieces))
        self._folder.remove_drafts(before=started)
        tally.failures = sorted(set(tally.failures), key=repr)
        return tally

    def _in_groups(self, points: list[Point]) -> list[list[Point]]:
        """Group the points so that each group needs only one matching, or one run of the fleet."""
        if not self._on_demand:
            return by_matching(points)
        groups: dict[Hashable, list[Point]] = {}
        for point in points:
            groups.setdefault(dispatch_key(point.parameters, self._vehicles), []).append(point)
        return list(groups.values())

    def _list_days(
        self, workers: Workers, tally: Tally, progress: Progress
    ) -> dict[Path, FileDays]:
        """Return the days in each file. A file that cannot be read is added to the failures."""
        jobs = [FileJob(path, self._reading, self._folder.days_of(path)) for path in self._files]
        listed = {}
        progress(0, "Finding the days in each file")
        for done, (job, outcome) in enumerate(workers.run(list_days, jobs), 1):
            if isinstance(outcome, Failed):
                tally.failures.append(Failure(str(self._files[job.path]), None, outcome.reason))
            else:
                listed[job.path] = outcome
                if outcome != job.earlier:
                    self._folder.save_days(job.path, outcome)
            progress(0, f"Finding the days: {done:,} of {len(jobs):,} files")
        return listed
