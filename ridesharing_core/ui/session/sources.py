"""The trips that every visitor may pick: the built-in samples and the operator's files."""

from pathlib import Path

from ridesharing_core.datasets.samples import manhattan_morning, small_town_day, uniform_square
from ridesharing_core.model.parameters import Parameters
from ridesharing_core.plan.inputs import Inputs, Source
from ridesharing_core.support.caches import BoundedCache
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.trips.folders import trip_files
from ridesharing_core.trips.reader import read_trips
from ridesharing_core.trips.trips import Trips

SAMPLES = {
    "manhattan": ("Manhattan morning (synthetic)", manhattan_morning, 2000),
    "town": ("A small town's day (synthetic)", small_town_day, 300),
    "square": ("Uniform square (synthetic)", uniform_square, 10_000),
}
"""For each name: its label, what draws it, and its usual size."""
SAMPLE_SIZES = [100, 300, 500, 1000, 2000, 5000, 10_000, 15_000, 25_000, 50_000]
FIRST_SAMPLE = "manhattan"
TOWN_SERVICE = Parameters(
    fleet_size=4, vehicle_seats=8, service_hours="06:00-20:00", flat_fare=2.5, drive_speed=35
)
"""The service with which the town is first shown."""

_loaded: BoundedCache[Trips] = BoundedCache(256, 1_000_000, len)


def shared_sources() -> dict[str, str]:
    """Return the label of each sample and of each file in the data folder, by its name."""
    samples = {name: label for name, (label, _, _) in SAMPLES.items()}
    return samples | {label: label for label in trip_files()}


def load(name: str = FIRST_SAMPLE, riders: int | None = None) -> Inputs:
    """Return the trips of one of `shared_sources`, with every setting at its default.

    `riders` is the size of a sample.
    """
    if name in SAMPLES:
        _, draw, usual_size = SAMPLES[name]
        size = riders or usual_size
        source = Source(name, None if size == usual_size else size)
        return Inputs(_loaded.fetch(source, lambda: draw(size)), source)
    path = trip_files().get(name)
    version = file_source(name, path)
    if path is None or version is None:
        raise RidesharingError(f"{name} is no longer in the data folder. Pick other trips.")
    return Inputs(_loaded.fetch((path, version), lambda: read_trips(path)), version)


def file_source(name: str, path: Path | None) -> Source | None:
    """Return the present version of a file of the data folder, or None if it is gone."""
    if path is None:
        return None
    try:
        status = path.stat()
    except OSError:
        return None
    return Source(name, version=f"{status.st_size} {status.st_mtime_ns}")


def shared_source(inputs: Inputs) -> Source | None:
    """Return the source of some trips if a link would still lead to the same ones, else None."""
    source = inputs.source
    if source is None:
        return None
    if source.is_sample:
        return source if source.name in SAMPLES else None
    return source if file_source(source.name, trip_files().get(source.name)) == source else None
