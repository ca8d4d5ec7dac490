"""Small files, modelled on real ones, that were once planned wrongly from the command line."""

import json
import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from ridesharing_core.cli import main

DATA = Path(__file__).with_name("data")
CASES = json.loads((DATA / "cases.json").read_text(encoding="utf-8"))


@dataclass
class Run:
    """What `ridesharing solve` printed and wrote."""

    arguments: list[str]
    out: Path
    status: int
    printed: str
    refusal: str

    def table(self, name):
        return pd.read_csv(self.out / f"{name}.csv")

    @property
    def summary(self):
        return json.loads((self.out / "summary.json").read_text(encoding="utf-8"))

    @property
    def notes(self):
        return "\n".join(line for line in self.printed.splitlines() if line.startswith("Note: "))

    @property
    def departures(self):
        return pd.to_datetime(self.table("riders")["departure"])

    def report_figure(self, label):
        """The first number in a row of the HTML report on the same trips."""
        file = self.out / "report.html"
        main(["report", *self.arguments, "--out", str(file)])
        words = re.sub(r"<[^>]*>", " ", file.read_text(encoding="utf-8"))
        return float(re.search(rf"{label}\s+([\d.]+)", words)[1])


def riders_from(run, lonlat):
    origins = run.table("riders")[["origin_lon", "origin_lat"]]
    return int(np.isclose(origins, lonlat, rtol=0, atol=1e-6).all(axis=1).sum())


def areas_without_value(run):
    fifths = run.table("fifths")
    return fifths.loc[fifths["group"] == "No value", "areas"].sum()


def exit_status(run):
    """Of a process of its own, since it may fail as late as the interpreter's exit."""
    command = [sys.executable, "-m", "ridesharing_core", "solve", *run.arguments]
    return subprocess.run([*command, "--out", run.out], capture_output=True).returncode


ANSWERS = {
    "riders": lambda run: run.summary["riders"],
    "cars": lambda run: run.summary["cars"],
    "vehicles": lambda run: run.summary["vehicles"],
    "vehicle_hours": lambda run: run.summary["vehicle_hours"],
    "vehicle_km": lambda run: run.summary["vehicle_km"],
    "listed_stops": lambda run: len(run.table("stop_use")),
    "stops": lambda run: len(run.table("stops")),
    "first_departure": lambda run: str(run.departures.min()),
    "span_minutes": lambda run: np.ptp(run.departures) / pd.Timedelta(minutes=1),
    "first_ride_start": lambda run: str(pd.to_datetime(run.table("cars")["start"]).min()),
    "longest_delay_min": lambda run: run.table("riders")["delay_min"].max(),
    "unserved_rows": lambda run: sorted(run.table("unserved")["row"]),
    "lowest_value": lambda run: run.table("fifths")["value_from"].min(),
    "highest_value": lambda run: run.table("fifths")["value_to"].max(),
    "areas_without_value": areas_without_value,
    "report_mean_occupancy": lambda run: run.report_figure("Mean occupancy"),
    "exit_status": exit_status,
}
MESSAGES = {
    "or_note_matches": lambda run: run.notes,
    "or_refusal_matches": lambda run: run.refusal,
    "refusal_or_note_matches": lambda run: run.refusal + run.notes,
}
"""A message that matches is right, whatever the figures are."""


def solved(case, out, capsys):
    words = [case["file"], *case["flags"]]
    arguments = [str(DATA / word) if (DATA / word).is_file() else word for word in words]
    status = 0
    try:
        main(["solve", *arguments, "--out", str(out)])
    except SystemExit as stop:
        status = stop.code
    printed, errors = capsys.readouterr()
    refusal = errors if status else ""
    # A file's own name must not pass for an explanation.
    for word in sorted(words, key=len, reverse=True):
        if (DATA / word).is_file():
            printed = printed.replace(word, "FILE")
            refusal = refusal.replace(word, "FILE")
    return Run(arguments, out, status, printed, refusal)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_each_case_gives_its_right_answer(case, tmp_path, capsys):
    run = solved(case, tmp_path, capsys)
    figures = dict(case["right"])
    for key in MESSAGES.keys() & figures.keys():
        pattern = figures.pop(key)
        if re.search(pattern, MESSAGES[key](run), re.IGNORECASE):
            return
        assert figures, f"No message matches {pattern}: {run.refusal}{run.notes}"
    assert run.status == 0, run.refusal
    for key, right in figures.items():
        if key == "riders_from":
            assert riders_from(run, right["lonlat"]) == right["riders"]
        elif isinstance(right, str | list):
            assert ANSWERS[key](run) == right, key
        else:
            assert ANSWERS[key](run) == pytest.approx(right, rel=0.01, abs=1e-6), key
