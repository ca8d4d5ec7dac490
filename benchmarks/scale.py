"""A whole day, and inputs made to be hard. Each runs in a process of its own, for its memory.

python -m benchmarks.scale [files]

With `files`, only the whole day from the command line.
"""

import io
import sys
import tempfile
from collections.abc import Callable
from contextlib import redirect_stdout
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.measuring import (
    in_own_process,
    peak_memory,
    print_header,
    print_row,
    real_file,
    timed,
)
from ridesharing_core import Parameters, Trips, read_trips, solve
from ridesharing_core.cli import main
from ridesharing_core.matching.warmup import compile_engine
from ridesharing_core.trips.trips import LONLAT_COLUMNS

DAY = "nyc/yellow_2015-12-01.csv.gz"
CROWD = 20_000


def rush() -> Trips:
    return read_trips(real_file("nyc/rush_15000.csv"))


def day() -> Trips:
    return read_trips(real_file(DAY))


def crowd(ends: np.ndarray, minutes: float) -> Trips:
    table = pd.DataFrame(ends, columns=LONLAT_COLUMNS)
    delays = pd.to_timedelta(np.random.default_rng(0).uniform(0, minutes, len(ends)), unit="min")
    return read_trips(table.assign(departure=pd.Timestamp("2024-05-06 22:00") + delays))


def same_trip() -> Trips:
    return crowd(np.tile([-73.99, 40.75, -73.96, 40.78], (CROWD, 1)), 0)


def stadium() -> Trips:
    """Synthetic: from within 100 m of one gate to the rush hour's destinations, in 15 minutes."""
    random = np.random.default_rng(0)
    homes = random.choice(rush().table[LONLAT_COLUMNS[2:]].to_numpy(), CROWD)
    gates = random.normal([-73.9262, 40.8296], 0.0005, (CROWD, 2))
    return crowd(np.column_stack([gates, homes + random.normal(0, 0.0005, homes.shape)]), 15)


def centroids() -> Trips:
    """The rush hour with both ends moved to a grid of about a kilometre."""
    ends = rush().table[LONLAT_COLUMNS].to_numpy().round(2)
    return crowd(ends, 40)


CASES: list[tuple[str, Callable[[], Trips], Parameters]] = [
    ("15,000 riders", rush, Parameters()),
    ("the whole day", day, Parameters()),
    ("20,000 on the same trip", same_trip, Parameters()),
    ("20,000 on the same trip, 8 seats", same_trip, Parameters(seats=8)),
    ("a stadium emptying (synthetic)", stadium, Parameters()),
    ("a stadium emptying (synthetic), 8 seats", stadium, Parameters(seats=8)),
    ("zone centroids", centroids, Parameters()),
    ("ε = 3,000 m, no window", rush, Parameters(epsilon=3000, window=None)),
    ("ε = 3,000 m, no window, 8 seats", rush, Parameters(epsilon=3000, window=None, seats=8)),
]


def measure(name: str, load: Callable[[], Trips], parameters: Parameters) -> None:
    compile_engine()
    trips = load()
    summary, seconds = timed(lambda: solve(trips, parameters).summary)
    saving = 1 - summary["total_cost"] / summary["solo_cost"]
    each = f"{1e6 * seconds / len(trips):.0f} µs"
    print_row(name, f"{len(trips):,}", f"{saving:.1%}", f"{seconds:.1f} s", each, peak_memory())


def measure_command() -> None:
    with tempfile.TemporaryDirectory() as folder, redirect_stdout(io.StringIO()):
        _, seconds = timed(lambda: main(["solve", str(real_file(DAY)), "--out", folder]))
    print_row(
        "the whole day, from file to files (target 1.2 GB)",
        "",
        "",
        f"{seconds:.1f} s",
        "",
        peak_memory(),
    )


if __name__ == "__main__":
    print_header(["Input", "Riders", "Saving", "Match and six rules", "A rider", "Peak memory"])
    cases = [] if sys.argv[1:] == ["files"] else CASES
    for work in [*(partial(measure, *case) for case in cases), measure_command]:
        in_own_process(work)
