"""Sweeps, Table 4 and batches. `--full-days` gives the batch 371,000 trips a day, not 15,000."""

import argparse
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pandas as pd
import psutil
import pyarrow as pa
import pyarrow.parquet as pq

from benchmarks.measuring import print_header, print_row, real_file, timed
from ridesharing_core import Parameters, read_trips, solve
from ridesharing_core.fares.rules import RULES
from ridesharing_core.plan.inputs import Inputs
from ridesharing_core.studies.cases import Case, Question
from ridesharing_core.studies.comparing import compare
from ridesharing_core.studies.grid import spaced
from ridesharing_core.studies.key_figures import figure_rows
from ridesharing_core.studies.paper import uniform
from ridesharing_core.studies.paper.published import ALPHAS
from ridesharing_core.studies.runs import cache_quick_plan
from ridesharing_core.studies.sweeps import Sweep

USUAL_RULES = [key for key, rule in RULES.items() if not rule.on_demand]


def sweep_row(label, target, trips, axes, every):
    """The baseline solves every `every`-th point afresh, and is scaled up to all of them."""
    sweep = Sweep(Inputs(trips), axes)
    cases = [Case(point.inputs, tuple(USUAL_RULES)) for point in sweep.points]
    question = Question(("worse_off",), tuple(sweep.options), other_days=False)
    _, seconds = timed(lambda: compare(cases, question))
    some = [point.inputs.parameters for point in sweep.points[::every]]
    _, afresh = timed(lambda: [figure_rows(solve(trips, each), USUAL_RULES) for each in some])
    scaled = afresh * len(sweep.points) / len(some)
    print_row(label, target, f"{seconds:.2f} s", f"{scaled:.1f} s (from {len(some)} points)")


def sweeps_and_table_4():
    small, large = (read_trips(real_file(f"nyc/rush_{count}.csv")) for count in (2000, 15000))
    figure_rows(solve(small, replace(Parameters(), alpha=1.1)), USUAL_RULES)
    print_header(["Work, six rules", "Target", "Time", "One plain `solve` after another"])
    axes = {"alpha": spaced("alpha", 1, 1.45, 10), "epsilon": spaced("epsilon", 200, 2000, 10)}
    sweep_row("α 1 to 1.45 × ε 200 to 2,000, 10 × 10, 2,000 riders", "15 s", small, axes, 7)
    cache_quick_plan(solve(large))
    axes = {"gamma": spaced("gamma", 0, 1, 21)}
    sweep_row("21 values of γ, 15,000 riders, once matched", "1 s", large, axes, 20)
    fourth, seconds = timed(uniform.table_4)
    _, one_seed = timed(
        lambda: [uniform.rational_percent(uniform.uniform_plan(alpha)) for alpha in ALPHAS.values()]
    )
    scaled = f"{one_seed * uniform.SEEDS:.1f} s (from 1 seed)"
    print_row("Table 4, five seeds", "30 s", f"{seconds:.2f} s", scaled)
    print(f"\n{fourth.findings[0]}")


def write_days(path, day, count):
    """One Parquet file in which a real day is repeated on `count` dates."""
    time_column = next(
        name for name in day.columns if "pickup_datetime" in name or name == "departure"
    )
    times = pd.to_datetime(day[time_column])
    tables = (
        pa.Table.from_pandas(day.assign(**{time_column: times + pd.Timedelta(days=later)}))
        for later in range(count)
    )
    first = next(tables)
    with pq.ParquetWriter(path, first.schema) as writer:
        writer.write_table(first)
        for table in tables:
            writer.write_table(table)


def watched(*arguments):
    """Run Python, and give its seconds and the peak resident MB of all its processes together."""
    start = time.perf_counter()
    peak = 0
    process = psutil.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.Error):
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(member.memory_info().rss for member in family))
        time.sleep(0.05)
    if process.returncode:
        sys.exit(f"This failed: {arguments}")
    return time.perf_counter() - start, peak / 1e6


def batches(full_days):
    day = pd.read_csv(
        real_file("nyc/yellow_2015-12-01.csv.gz" if full_days else "nyc/rush_15000.csv")
    )
    names = ["Days in one Parquet file", "Trips", "Batch, two workers", "Its peak memory"]
    print_header([*names, "Memory to load the file whole, one process"])
    load = "import sys, pandas; pandas.read_parquet(sys.argv[1])"
    for count in (6, 30):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "days.parquet"
            write_days(path, day, count)
            seconds, peak = watched(
                "-m", "ridesharing_core", "batch", path, "--out", folder, "--workers", 2
            )
            if pd.read_parquet(Path(folder) / "results.parquet")["day"].nunique() != count:
                sys.exit("The batch left out some days.")
            whole = watched("-c", load, path)[1]
        print_row(
            count,
            f"{count * len(day):,}",
            f"{seconds:.1f} s",
            f"{peak:,.0f} MB",
            f"{whole:,.0f} MB",
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--full-days", action="store_true")
    parser.add_argument("--only", choices=["sweeps", "batches"])
    flags = parser.parse_args()
    if flags.only != "batches":
        sweeps_and_table_4()
    if flags.only != "sweeps":
        batches(flags.full_days)
