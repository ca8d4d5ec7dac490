"""Reading a raw day of taxi trips, ten such days, one morning of a month, and too much."""

import argparse
import gzip
import sys
import tempfile
import threading
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

from benchmarks.measuring import (
    both_versions,
    in_own_process,
    print_header,
    print_row,
    real_file,
    timed,
)
from benchmarks.studies import write_days
from ridesharing_core import RidesharingError, read_trips
from ridesharing_core.trips import limits
from ridesharing_core.trips.read_options import Upload

DAY = "nyc/yellow_2015-12-01.csv.gz"
MONTH_DAYS = 30
MONTH_ROWS = 3_000_000


def _measure(read):
    process = psutil.Process()
    done = threading.Event()
    sizes = [process.memory_info().rss]

    def watch():
        while not done.wait(0.01):
            sizes.append(process.memory_info().rss)

    threading.Thread(target=watch, daemon=True).start()
    result, seconds = timed(read)
    done.set()
    return len(result), seconds, (max(sizes) - sizes[0]) / 1e6


def measured(read, path, **options):
    """Rows, seconds and added peak MB of the first reading in a new process."""
    return in_own_process(partial(_measure, partial(read, path, **options)))


def print_reading(label, rows, seconds, megabytes):
    print_row(label, f"{rows:,}", f"{seconds:.2f} s", f"{megabytes:,.0f} MB")


def one_day(folder):
    packed = real_file(DAY)
    plain = folder / "day.csv"
    plain.write_bytes(gzip.decompress(packed.read_bytes()))
    print_header(["The raw day", "`read_trips`", "`pandas.read_csv`", "Ratio", "Target"])
    for label, path in (("As published, gzip", packed), ("Unpacked", plain)):
        readers = [partial(read, path) for read in (read_trips, pd.read_csv)]
        ours, bare = np.median([[timed(read)[1] for read in readers] for _ in range(7)], axis=0)
        print_row(label, f"{ours:.2f} s", f"{bare:.2f} s", f"{ours / bare:.2f}", "3 s; ratio 2")


def against_release(folder):
    reading = f"len(read_trips({str(real_file(DAY).resolve())!r}))"
    with both_versions("from ridesharing_core import read_trips") as in_turns:
        in_turns(reading, 1)
        (_, now), (_, then) = in_turns(reading, 15)
    print_header(["The raw day", "Now", "First release", "Ratio", "Target"])
    print_row("As published, gzip", f"{now:.2f} s", f"{then:.2f} s", f"{now / then:.2f}", "ratio 1")


def ten_days(folder):
    header, rows = gzip.decompress(real_file(DAY).read_bytes()).split(b"\n", 1)
    print_header(["CSV file", "Riders", "Time", "Added memory"])
    results = []
    for label, days in (("One day", 1), ("Ten days", 10)):
        with (path := folder / "days.csv").open("wb") as file:
            file.write(header + b"\n")
            for day in range(1, days + 1):
                file.write(rows.replace(b"2015-12-01", b"2015-12-%02d" % day))
        results.append(measured(read_trips, path))
        print_reading(label, *results[-1])
    ratios = (f"{ten / one:.1f}" for one, ten in zip(*results, strict=True))
    print_row("Ratio (target: at most 12)", *ratios)


def one_morning(folder):
    day = pd.read_csv(real_file(DAY)).sample(MONTH_ROWS // MONTH_DAYS, random_state=0)
    write_days(path := folder / "month.parquet", day, MONTH_DAYS)
    morning = {"start": "2015-12-15 07:00", "end": "2015-12-15 10:00"}
    print_header([f"Parquet file of {MONTH_ROWS:,} trips", "Rows", "Time", "Added memory"])
    print_reading("`read_trips`, one morning", *measured(read_trips, path, **morning))
    print_reading("`pandas.read_parquet`, whole", *measured(pd.read_parquet, path))


def _refusal(source):
    try:
        read_trips(source)
    except RidesharingError as error:
        return str(error).split(". ")[0]
    sys.exit("A file past a limit was accepted.")


def past_the_limits(folder):
    header, rows = real_file("nyc/rush_15000.csv").read_bytes().split(b"\n", 1)
    (folder / "long.csv").write_bytes(header + b"\n" + rows * (limits.ROWS // 15_000 + 1))
    (folder / "packed.gz").write_bytes(
        gzip.compress(header + b"\n" + rows) + gzip.compress(b"\n" * 10 * limits.MB) * 500
    )
    (folder / "flows.csv").write_text(
        "from_lon,from_lat,to_lon,to_lat,trips\n8.5,47.4,8.6,47.3,1e9"
    )
    sources = {
        "An upload of 501 MB": Upload("trips.csv", bytes(limits.UPLOAD_BYTES + limits.MB)),
        "5,010,000 rows of CSV": folder / "long.csv",
        "5 MB that unpack to 5,000 MB": folder / "packed.gz",
        "A flow of a billion riders": folder / "flows.csv",
    }
    print_header(["Past a limit", "Refused in", "Message"])
    for label, source in sources.items():
        message, seconds = timed(partial(_refusal, source))
        print_row(label, f"{seconds:.2f} s", message)


if __name__ == "__main__":
    parts = {
        "day": one_day,
        "release": against_release,
        "ten-days": ten_days,
        "morning": one_morning,
        "limits": past_the_limits,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=list(parts))
    only = parser.parse_args().only
    for part in [parts[only]] if only else parts.values():
        with tempfile.TemporaryDirectory() as scratch:
            part(Path(scratch))
