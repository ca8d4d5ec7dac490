import json
import multiprocessing
import subprocess
import sys
from datetime import date

import pandas as pd
import pyarrow.parquet as pq
import pytest

from ridesharing_core import Parameters, cli, solve
from ridesharing_core.studies.batch import running
from ridesharing_core.studies.batch.running import Batch
from ridesharing_core.studies.batch.workers import open_workers
from ridesharing_core.support.files import replacing
from ridesharing_core.trips.read_options import ReadOptions
from tests.studies.batches import AXES, day_of_trips, dying_always, dying_once, write_files


@pytest.fixture(scope="module")
def workers():
    with open_workers(2, None) as pool:
        yield pool


@pytest.fixture
def files(tmp_path):
    return write_files(tmp_path)


def results(folder):
    return pd.read_parquet(folder / "results.parquet")


def test_each_row_equals_that_day_solved_alone(files, tmp_path, workers):
    tally = Batch(files, tmp_path, AXES).run(workers)
    table = results(tmp_path)
    assert (tally.planned, tally.failures, len(table)) == (20, [], 20 * 8)
    assert not table.duplicated(["file", "day", "epsilon", "gamma", "rule"]).any()
    assert set(table["notes"]) == {""}
    assert pq.read_schema(tmp_path / "results.parquet").metadata[b"format_version"] == b"1"
    for (day, epsilon, gamma), rows in table.groupby(["day", "epsilon", "gamma"]):
        summary = solve(day_of_trips(day.day), Parameters(epsilon=epsilon, gamma=gamma)).summary
        assert rows["total_cost"].tolist() == pytest.approx([summary["total_cost"]] * 8)
        assert dict(zip(rows["rule"], rows["worse_off"], strict=True)) == summary["worse_off"]


def test_an_interrupted_batch_resumes_to_the_same_table(files, tmp_path, workers):
    def interrupt(fraction, doing):
        if fraction >= 0.4:
            raise KeyboardInterrupt

    others = set(multiprocessing.active_children())
    with pytest.raises(KeyboardInterrupt), open_workers(1, None) as own:
        Batch(files, tmp_path / "resumed", AXES).run(own, interrupt)
    assert set(multiprocessing.active_children()) <= others
    tally = Batch(files, tmp_path / "resumed", AXES).run(workers)
    assert (tally.reused, tally.planned) == (8, 12)
    Batch(files, tmp_path / "whole", AXES).run(workers)
    pd.testing.assert_frame_equal(results(tmp_path / "resumed"), results(tmp_path / "whole"))


def test_the_next_run_clears_up_after_a_kill(files, tmp_path, workers):
    killed_in_mid_write = (
        "import os, pathlib, sys\n"
        "from ridesharing_core.support.files import replacing\n"
        "writes = [replacing(pathlib.Path(name)) for name in sys.argv[1:]]\n"
        "[write.__enter__().write_text('hal') for write in writes]\n"
        "os._exit(9)"
    )
    targets = [tmp_path / name for name in ("results.parquet", "finished/a", "plans/b/c")]
    subprocess.run([sys.executable, "-c", killed_in_mid_write, *targets])
    assert len(list(tmp_path.rglob(".*"))) == 3
    with replacing(tmp_path / "finished/of_another_batch") as draft:
        Batch(files[1:], tmp_path, {}).run(workers, lambda *_: draft.write_text("in use"))
    assert not list(tmp_path.rglob(".*"))


def test_only_what_is_new_changed_or_damaged_is_done_again(files, tmp_path, workers):
    def planned(axes, **options):
        return Batch(files, tmp_path, axes, **options).run(workers).planned

    assert planned({"epsilon": [400]}) == 5
    assert planned({"epsilon": [400, 800]}) == 5
    day_of_trips(22).to_csv(files[1], index=False)
    assert planned({"epsilon": [400]}) == 1
    assert sorted({day.day for day in results(tmp_path)["day"]}) == [1, 2, 3, 22]
    assert planned({"epsilon": [400]}, reading=ReadOptions(start="08:05")) == 4
    for part in (tmp_path / "finished").iterdir():
        part.write_text('[{"rule":')
    assert planned({"epsilon": [400]}) == 4
    assert planned({"epsilon": [400]}, with_plans=True) == 4
    assert planned({"epsilon": [400]}, with_plans=True) == 0


def test_plans_are_written_where_the_table_says(files, tmp_path, workers):
    Batch(files[:1], tmp_path, {"gamma": [0, 1]}, with_plans=True).run(workers)
    table = results(tmp_path).query("rule == 'inverse_proportional'")
    assert table["plan"].nunique() == 6
    for row in table.itertuples():
        riders = pd.read_parquet(tmp_path / row.plan / "riders.parquet")
        summary = json.loads((tmp_path / row.plan / "summary.json").read_text("utf-8"))
        assert set(riders["departure"].dt.date) == {row.day}
        assert riders["car_id"].nunique() == row.cars
        assert summary["parameters"]["gamma"] == row.gamma


@pytest.mark.parametrize(
    ("start", "end", "days", "hours"),
    [
        ("2024-05-02", "2024-05-20", [2, 3, 20], None),
        ("08:02", "08:06", [1, 2, 3, 20, 21], ("08:02", "08:06")),
        ("2024-05-03 08:05", None, [3, 20, 21], None),
        (None, "2024-05-02 08:05", [1, 2], None),
    ],
)
def test_start_and_end_choose_days_or_hours(start, end, days, hours, files, tmp_path, workers):
    tally = Batch(files, tmp_path, {}, ReadOptions(start=start, end=end)).run(workers)
    times = pd.concat(map(day_of_trips, days))["departure"]
    if hours:
        times = times[times.dt.strftime("%H:%M").between(*hours, inclusive="left")]
    elif start and " " in start:
        times = times[times >= start]
    elif end and " " in end:
        times = times[times < end]
    assert tally.failures == []
    riders = results(tmp_path).groupby("day")["riders"].first()
    assert riders.to_dict() == times.dt.date.value_counts().to_dict()


def test_a_file_without_dates_is_planned_whole(tmp_path, workers):
    day_of_trips(1).drop(columns="departure").to_csv(tmp_path / "undated.csv", index=False)
    Batch([tmp_path / "undated.csv"], tmp_path, {}).run(workers)
    table = results(tmp_path)
    assert table["day"].isna().all()
    assert set(table["riders"]) == {61}


def test_a_local_worker_that_dies_is_replaced(files, tmp_path, workers, monkeypatch):
    Batch(files, tmp_path / "calm", AXES).run(workers)
    monkeypatch.setattr(running, "plan_day", dying_once)
    assert Batch(files, tmp_path / "rough", AXES).run(workers).failures == []
    assert (tmp_path / "died").exists()
    pd.testing.assert_frame_equal(results(tmp_path / "rough"), results(tmp_path / "calm"))


def test_a_day_that_kills_every_worker_fails_alone(files, tmp_path, workers, monkeypatch):
    monkeypatch.setattr(running, "plan_day", dying_always)
    (failure,) = Batch(files, tmp_path, {}).run(workers).failures
    assert failure.day == "2024-05-02"
    assert "died" in failure.reason
    assert results(tmp_path)["day"].nunique() == 4


def test_the_command_reports_failed_files_and_keeps_the_rest(files, tmp_path, capsys):
    (tmp_path / "prose.csv").write_text("a,b\nno,trips\n")
    names = [str(tmp_path / name) for name in ("prose.csv", "late.csv", "absent.csv")]
    flags = ["--epsilon", "400,800", "--gamma", "0:1:3", "--window", "none", "--workers", "1"]
    with pytest.raises(SystemExit, match="1"):
        cli.main(["batch", *names, "--out", str(tmp_path / "out"), *flags])
    assert set(pd.read_csv(tmp_path / "out/failures.csv")["file"]) == {names[0], names[2]}
    assert "2 of the files or days failed" in capsys.readouterr().err
    table = results(tmp_path / "out")
    assert set(table["day"]) == {date(2024, 5, 20), date(2024, 5, 21)}
    assert len(table) == 2 * 2 * 3 * 8
    assert table["window"].isna().all()


@pytest.mark.parametrize(
    "flags",
    [
        ["--alpha", "1,9"],
        ["--guarantee", "fair"],
        ["--workers", "0"],
        ["--workers", "2", "--scheduler", "unused://"],
        ["--alpha", "1:2:1000", "--gamma", "0:1:1000"],
        ["--start", "teatime"],
    ],
)
def test_the_command_refuses_in_one_line(flags, files, tmp_path, capsys):
    with pytest.raises(SystemExit):
        cli.main(["batch", str(files[0]), "--out", str(tmp_path / "out"), *flags])
    assert len(capsys.readouterr().err.splitlines()) == 1
    assert not (tmp_path / "out").exists()
