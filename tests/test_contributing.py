"""The contributing page's changes are all that an analysis, a service and the others take."""

import json
import os
import re
import shutil
import subprocess
import sys

import pandas as pd
import pytest

from ridesharing_core import solve
from tests.cities import commuters, trips_at
from tests.test_docs import FENCED, ROOT, text_of

THE_ANALYSIS, _, THE_OTHERS = text_of(ROOT / "docs/contributing.md").partition("### A parameter")
ON_THE_PAGE_AND_IN_THE_REPORT = """
from ridesharing_core import read_trips
from ridesharing_core.cli import main
from tests.visits import checked, opened_with, words

main("report trips.csv --set late.minutes=2 --out report.html --print --tables tables".split())
app = opened_with("vehicles", read_trips("trips.csv"))
print("Page:", words(checked(app.control("late_minutes").set_value(2).run())))
assert app.menu("export").control("section_late").value
"""


def apply_changes(text, root):
    """Each change is a file's path, then lines to add among lines that it has exactly once."""
    for language, code in FENCED.findall(text):
        if language != "diff":
            continue
        for change in re.split(r"^--- ", code, flags=re.MULTILINE)[1:]:
            name, *lines = change.splitlines(keepends=True)
            file = root / name.strip()
            old = "".join(each[1:] for each in lines if each[0] == " ")
            text = text_of(file) if old else ""
            assert text.count(old) == 1
            file.write_text(text.replace(old, "".join(each[1:] for each in lines)), "utf-8")


def test_the_documented_analysis_reaches_a_page_the_report_and_the_command_line(tmp_path):
    assert len(set(re.findall(r"^--- (.*)", THE_ANALYSIS, re.MULTILINE))) == 3
    for folder in ("ridesharing_core", "pages", ".streamlit"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    shutil.copy(ROOT / "app.py", tmp_path)
    apply_changes(THE_ANALYSIS, tmp_path)
    commuters(60).table.drop(columns="row").to_csv(tmp_path / "trips.csv", index=False)
    late = int((solve(tmp_path / "trips.csv").riders["delay_min"] > 2).sum())

    # The copy of the package comes first on the path, and the tests' helpers after it.
    environment = os.environ | {"PYTHONPATH": str(ROOT), "PYTHONUTF8": "1"}
    command = [sys.executable, "-c", ON_THE_PAGE_AND_IN_THE_REPORT]
    run = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True)
    assert run.returncode == 0, run.stderr.decode()
    console, page = run.stdout.decode().split("Page:")
    sentence = f"{late} riders would be over 2 min late."
    assert 1 < late < 60
    assert all(sentence in text for text in (console, page, text_of(tmp_path / "report.html")))
    assert pd.read_csv(tmp_path / "tables/late-by_hour.csv")["late"].sum() == late


def test_the_documented_changes_add_a_parameter_a_service_and_a_fare_rule(tmp_path):
    shutil.copytree(ROOT / "ridesharing_core", tmp_path / "ridesharing_core")
    apply_changes(THE_OTHERS, tmp_path)
    ends = [[0, 0, 4000, 0], [0, 0, 2000, 0], [0, 0, 4000, 0]]
    trips_at(ends, [480, 481, 484]).table.drop(columns="row").to_csv(
        tmp_path / "trips.csv", index=False
    )

    def riders(minutes):
        flags = f"--service batched --batch-time {minutes} --guarantee half_by_distance --out out"
        command = [sys.executable, "-m", "ridesharing_core", "solve", "trips.csv", *flags.split()]
        subprocess.run(command, cwd=tmp_path, env=os.environ | {"PYTHONPATH": ""}, check=True)
        summary = json.loads(text_of(tmp_path / "out/summary.json"))
        assert summary["parameters"]["batch_time"] == minutes
        return pd.read_csv(tmp_path / "out/riders.csv")

    assert riders(5)["car_id"].tolist() == [1, 1, 1]
    apart = riders(2)
    assert apart["car_id"].tolist() == [1, 1, 2]
    shares = [7 / 12, 5 / 12, 1]
    assert apart["fare_half_by_distance"].tolist() == pytest.approx(
        [4 * 1.55 * share for share in shares], rel=1e-4
    )
