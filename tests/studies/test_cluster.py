"""Batches on a real Dask scheduler with two worker processes, all bound to 127.0.0.1."""

import json
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import pytest

from ridesharing_core import RidesharingError, cli
from ridesharing_core.studies.batch import running, workers
from ridesharing_core.studies.batch.running import Batch
from ridesharing_core.studies.batch.workers import open_workers
from tests.studies.batches import AXES, dying_once, write_files

distributed = pytest.importorskip("distributed")

ROOT = Path(__file__).resolve().parents[2]
LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@contextmanager
def cluster(folder, count):
    """Yield the scheduler's address and the processes, the scheduler first."""
    processes = []
    address_file = folder / "scheduler.json"

    def start(*arguments):
        command = [sys.executable, "-m", "dask", *map(str, arguments), *LOCAL]
        with (folder / "dask.log").open("a") as log:
            processes.append(subprocess.Popen(command, cwd=ROOT, stdout=log, stderr=log))

    try:
        start("scheduler", "--port", 0, "--scheduler-file", address_file)
        while not (address_file.exists() and address_file.read_text("utf-8").endswith("}")):
            assert processes[0].poll() is None, (folder / "dask.log").read_text("utf-8")
            time.sleep(0.1)
        address = json.loads(address_file.read_text("utf-8"))["address"]
        for _ in range(count):
            start("worker", address, "--nthreads", 1, "--no-nanny", "--local-directory", folder)
        if count:
            with distributed.Client(address, set_as_default=False, timeout=60) as client:
                client.wait_for_workers(count, timeout=120)
        yield address, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_cluster_gives_the_local_table_even_when_a_worker_dies(tmp_path, monkeypatch):
    files = write_files(tmp_path)
    with open_workers(1, None) as pool:
        Batch(files, tmp_path / "local", AXES, with_plans=True).run(pool)
    with cluster(tmp_path, 2) as (address, processes):
        grid = ["--epsilon", "400,800", "--gamma", "0.05,0.5", "--plans", "--scheduler", address]
        cli.main(["batch", *map(str, files), "--out", str(tmp_path / "calm"), *grid])
        monkeypatch.setattr(running, "plan_day", dying_once)
        cli.main(["batch", *map(str, files), "--out", str(tmp_path / "rough"), *grid])
        assert [process.poll() for process in processes].count(1) == 1
    local = pd.read_parquet(tmp_path / "local/results.parquet")
    assert len(local) == 20 * 8
    for run in ("calm", "rough"):
        table = pd.read_parquet(tmp_path / run / "results.parquet")
        pd.testing.assert_frame_equal(table, local, check_exact=True)
        riders = (tmp_path / name / local["plan"][30] / "riders.parquet" for name in (run, "local"))
        pd.testing.assert_frame_equal(*map(pd.read_parquet, riders))


def test_a_scheduler_without_workers_or_lost_midway_is_reported(tmp_path, monkeypatch):
    monkeypatch.setattr(workers, "_WAIT_FOR_WORKERS_SECONDS", 1)
    batch = Batch(write_files(tmp_path), tmp_path, {})
    with cluster(tmp_path, 0) as (address, processes), open_workers(None, address) as pool:
        with pytest.raises(RidesharingError, match="no workers"):
            batch.run(pool)
        processes[0].kill()
        processes[0].wait()
        with pytest.raises(RidesharingError, match="Lost the scheduler"):
            batch.run(pool)


def test_the_command_reports_a_lost_scheduler_in_one_line(tmp_path):
    batch = [sys.executable, "-m", "ridesharing_core", "batch", *write_files(tmp_path)]
    with cluster(tmp_path, 1) as (address, processes):
        flags = ["--out", tmp_path, "--epsilon", "100:900:500", "--scheduler", address]
        with subprocess.Popen([*batch, *flags], cwd=ROOT, stderr=subprocess.PIPE, text=True) as run:
            while len(list(tmp_path.glob("finished/*.json"))) < 4 and run.poll() is None:
                time.sleep(0.05)
            processes[0].kill()
            lines = run.stderr.read().splitlines()
    assert len(lines) == 1, lines
    assert lines[0].startswith("Error: Lost the scheduler")


def test_an_address_that_does_not_answer_is_reported(monkeypatch):
    monkeypatch.setattr(workers, "_CONNECT_SECONDS", 1)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(RidesharingError, match="No Dask scheduler answers"):
            workers.ClusterWorkers(f"tcp://127.0.0.1:{silent.getsockname()[1]}")


def test_without_dask_the_cure_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(RidesharingError, match=r"pip install .dask\[distributed\]"):
        workers.ClusterWorkers("unused://")
