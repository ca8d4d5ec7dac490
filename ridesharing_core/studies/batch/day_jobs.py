"""What a worker does: list a file's days, or plan one day. It reads the file itself."""

import json
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from os import PathLike
from pathlib import Path

import numpy as np

from ridesharing_core.fares.rules import usual_rules
from ridesharing_core.model.parameters import Parameters
from ridesharing_core.model.speeds import Speeds
from ridesharing_core.plan.inputs import Inputs
from ridesharing_core.plan.on_demand.simulating import simulation_of
from ridesharing_core.plan.on_demand.simulation import Simulation
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.speeds.checking import warning_of
from ridesharing_core.plan.speeds.choosing import speeds_for
from ridesharing_core.studies.batch.study import Study
from ridesharing_core.studies.grid import Point
from ridesharing_core.studies.key_figures import Row, simulation_rows
from ridesharing_core.support.caches import BoundedCache
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.trips.departures import Span
from ridesharing_core.trips.read_options import ReadOptions
from ridesharing_core.trips.reader import days_in, read_with
from ridesharing_core.trips.trips import Trips
from ridesharing_core.trips.values.times import DAY, EPOCH
from ridesharing_core.trips.vehicle_table import VehicleTable


def days_to_plan(path: Path, reading: ReadOptions) -> list[str | None]:
    """Return the ISO dates to plan in a file, or [None] if it is undated or its days are overlaid.

    Hours that run over midnight are one stretch, which goes by the date on which it begins.
    """
    if reading.overlay_days:
        return [None]
    span = Span.of(reading)
    if span.day_start is None:
        days = set(days_in(path, reading))
    else:
        evenings = days_in(path, replace(reading, end=None))
        mornings = days_in(path, replace(reading, start=None))
        days = {*evenings, *(day - timedelta(days=1) for day in mornings)}
    if days:
        return [day.isoformat() for day in sorted(days)]
    # A dated file with nothing in the range has no days. An undated one is planned whole.
    if span.cuts and days_in(path, replace(reading, start=None, end=None)):
        return []
    return [None]


def on_day(reading: ReadOptions, day: str | None) -> ReadOptions:
    """Return the options that read just this day's part of the range."""
    if day is None:
        return reading
    span = Span.of(reading)
    begins = int(span.day_start or 0)
    after_midnight = np.arange(begins, begins + DAY)
    seconds = (date.fromisoformat(day) - EPOCH).days * DAY + after_midnight.astype(float)
    in_range = after_midnight[span.holds(seconds, dated=True)]
    midnight = datetime.fromisoformat(day)
    if not len(in_range):
        return replace(reading, start=midnight, end=midnight)
    start = midnight + timedelta(seconds=int(in_range[0]))
    end = midnight + timedelta(seconds=int(in_range[-1]) + 1)
    return replace(reading, start=start, end=end)


# A worker's next job is often another matching of the same day.
_last_read: BoundedCache[Trips] = BoundedCache(1, 0, len)


@dataclass(frozen=True)
class FileDays:
    """The days in a file, as `days_to_plan` gives them."""

    stamp: str
    """The size and time of the file and of its zones. Work on another stamp is out of date."""
    days: list[str | None]


@dataclass(frozen=True)
class FileJob:
    """A file whose days are to be listed, and what an `earlier` run found in it."""

    path: Path
    reading: ReadOptions
    earlier: FileDays | None


@dataclass(frozen=True)
class DayJob:
    """Points that share one matching, or one dispatch, on one day of one file."""

    path: Path
    stamp: str
    reading: ReadOptions
    day: str | None
    points: list[Point]
    with_plans: bool
    speeds: Speeds | str | None = None
    """The text `FIT` stands for those of the day's own trips."""
    on_demand: bool = False
    vehicles: VehicleTable | None = None


@dataclass(frozen=True)
class Finished:
    """One point's rows of figures, and its plan's files by name if they were asked for."""

    rows: list[Row]
    plan_files: dict[str, bytes] = field(default_factory=dict)


def list_days(job: FileJob) -> FileDays:
    """List a file's days. The earlier list stands if the file has not changed."""
    paths = [
        Path(path) for path in (job.path, job.reading.zones) if isinstance(path, str | PathLike)
    ]
    stamp = " ".join(map(_stamp, paths))
    if job.earlier is not None and job.earlier.stamp == stamp:
        return job.earlier
    return FileDays(stamp, days_to_plan(job.path, job.reading))


def _stamp(path: Path) -> str:
    """Return a file's size and time of change, as text."""
    try:
        status = path.stat()
    except OSError as error:
        raise RidesharingError(
            f"Could not open {path}: {error.strerror}. Check the path; on a cluster, every worker "
            "must see the file there."
        ) from error
    return f"{status.st_size}:{status.st_mtime_ns}"


def plan_day(job: DayJob) -> list[Finished]:
    """Read a job's day, and plan or simulate it at each of the job's points."""
    reading = on_day(job.reading, job.day)
    trips = _last_read.fetch(
        (job.path, job.stamp, repr(reading)), lambda: read_with(job.path, reading)
    )
    if job.day is not None:
        # The file's other days are always left out, so the note that says so is dropped.
        notes = tuple(note for note in trips.notes if "outside the chosen range" not in note)
        trips = replace(trips, notes=notes)
    inputs = Inputs(trips, speeds=speeds_for(job.speeds, trips, None, Parameters()))
    if job.on_demand:
        return _simulate_day(job, replace(inputs, on_demand=True, vehicles=job.vehicles))
    study = Study(inputs)
    results = []
    for point in job.points:
        plan = study.plan(point)
        all_notes = " ".join([*plan.trips.notes, warning_of(plan.speed_check)]).strip()
        about = {"rejected": len(trips.rejected), "notes": all_notes}
        rules = usual_rules(point.parameters.guarantee)
        rows = [row | about for row in study.rows(point, rules)]
        results.append(Finished(rows, _plan_files(plan) if job.with_plans else {}))
    return results


def _simulate_day(job: DayJob, inputs: Inputs) -> list[Finished]:
    """Simulate a job's first point, and reprice that run for each of the others."""
    first = simulation_of(replace(inputs, parameters=job.points[0].parameters))
    results = []
    for point in job.points:
        simulation = first.under(replace(inputs, parameters=point.parameters))
        about = {"rejected": len(inputs.trips.rejected), "notes": " ".join(simulation.notes)}
        rows = [row | about for row in simulation_rows(simulation)]
        results.append(Finished(rows, _plan_files(simulation) if job.with_plans else {}))
    return results


def _plan_files(result: Plan | Simulation) -> dict[str, bytes]:
    """Return a result's files by name. The summary is last, so it marks a whole result on disk."""
    own = ("vehicles", "days") if result.on_demand else ("cars",)
    tables = {name: getattr(result, name) for name in ("riders", *own, "stops")}
    tables["rejected"] = result.trips.rejected[["row", "reason"]]
    files = {f"{name}.parquet": table.to_parquet(index=False) for name, table in tables.items()}
    return files | {"summary.json": json.dumps(result.summary, indent=2).encode()}
