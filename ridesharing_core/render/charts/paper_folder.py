"""All the paper's experiments as a folder of tables and pictures, with a page that joins them."""

from collections.abc import Iterator
from pathlib import Path

from ridesharing_core.datasets.samples import manhattan_morning
from ridesharing_core.plan.solving import solve
from ridesharing_core.render.charts.images import chart_image
from ridesharing_core.render.charts.paper import rates_chart, theorem_chart, timing_chart
from ridesharing_core.render.charts.paper_sandbox import sandbox_chart
from ridesharing_core.render.charts.paper_tables import markdown_page
from ridesharing_core.render.charts.specs import Chart
from ridesharing_core.render.files.csv_tables import csv_bytes
from ridesharing_core.studies.paper import fare_timing, new_york, small_cars, uniform
from ridesharing_core.studies.paper.properties import table_7, theorem_1
from ridesharing_core.studies.paper.published import SETTINGS, Experiment
from ridesharing_core.studies.paper.sandbox import example_1
from ridesharing_core.support.files import write_bytes
from ridesharing_core.support.progress import Progress, no_progress, part_of
from ridesharing_core.trips.trips import Trips

_NO_TABLE_5 = (
    "Table 5 was not computed: it needs real New York taxi trips. Fetch a day with "
    "`ridesharing download`, and give the file to --trips."
)


def write_paper(
    folder: Path, trips: Trips | None, seeds: int, largest: int, progress: Progress = no_progress
) -> tuple[list[Experiment], str]:
    """Run the experiments, and write each to `folder` as it ends.

    Return them, with a sentence on what could not be run, or "".

    Parameters
    ----------
    folder
        Where the files go.
    trips
        New York taxi trips for Table 5, which is skipped without them.
    seeds
        The number of random draws behind Tables 4 and 5.
    largest
        The largest group that Table 6 times.
    progress
        Told how far the work has come.
    """
    uniform.check_seeds(seeds)
    fare_timing.check_largest(largest)
    if trips is not None:
        new_york.check_trips(trips)
    experiments = []
    pictures = []
    for experiment, chart in _experiments(trips, seeds, largest, progress):
        write_bytes(folder / f"{experiment.key}.csv", csv_bytes(experiment.table))
        if chart is not None:
            write_bytes(folder / f"{experiment.key}.svg", chart_image(chart, "svg"))
            pictures.append(experiment.key)
        experiments.append(experiment)
    missing = _NO_TABLE_5 if trips is None else ""
    write_bytes(folder / "paper.md", markdown_page(experiments, pictures, missing).encode())
    return experiments, missing


def _experiments(
    trips: Trips | None, seeds: int, largest: int, progress: Progress
) -> Iterator[tuple[Experiment, Chart | None]]:
    """Run the experiments one at a time, and yield each with its chart, if it has one."""
    progress(0, "Small rides")
    sandbox, example = example_1(SETTINGS)
    yield example, sandbox_chart(sandbox)
    for small in (small_cars.table_2, small_cars.table_3, small_cars.three_riders):
        yield small(), None
    fourth = uniform.table_4(seeds, progress=part_of(progress, 0.05, 0.4))
    yield fourth, rates_chart(fourth, "Synthetic riders")
    if trips is None:
        city = manhattan_morning()
    else:
        fifth = new_york.table_5(trips, seeds, progress=part_of(progress, 0.4, 0.75))
        yield fifth, rates_chart(fifth, trips.name)
        (city,) = new_york.draws(trips, new_york.SCENARIOS[0], 1)
    sixth = fare_timing.table_6(largest, part_of(progress, 0.75, 0.9))
    yield sixth, timing_chart(sixth)
    yield table_7(progress=part_of(progress, 0.9, 0.95)), None
    theorem = theorem_1(solve(city, SETTINGS, progress=part_of(progress, 0.95, 1)))
    yield theorem, theorem_chart(theorem, SETTINGS, city.name)
