import errno
import os
import sqlite3
import subprocess
import sys
import tempfile
import time
from contextlib import closing, nullcontext
from pathlib import Path, PureWindowsPath

import pytest

from ridesharing_core import RidesharingError
from ridesharing_core.support.files import (
    cache_folder,
    replacing,
    sqlite_address,
    try_writing,
    write_bytes,
    write_set,
)
from ridesharing_core.support.threads import in_parallel, interrupted_by


def test_a_full_disk_leaves_the_earlier_file_whole(tmp_path):
    target = tmp_path / "plan.csv"
    target.write_text("earlier")
    with pytest.raises(RidesharingError, match="No space"), replacing(target) as draft:
        draft.write_text("hal")
        raise OSError(errno.ENOSPC, "No space left on device")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


def test_a_kill_during_a_write_leaves_the_earlier_file_whole(tmp_path):
    target = tmp_path / "plan.csv"
    target.write_text("earlier")
    writer = (
        "import os, pathlib, sys\n"
        "from ridesharing_core.support.files import replacing\n"
        "with replacing(pathlib.Path(sys.argv[1])) as draft:\n"
        "    draft.write_text('hal')\n"
        "    os._exit(9)"
    )
    assert subprocess.run([sys.executable, "-c", writer, target]).returncode == 9
    assert target.read_text() == "earlier"


NEW_SET = [(name, b"new") for name in ("a.csv", "b.csv", "c.csv")]


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


@pytest.mark.parametrize("fault", [PermissionError(errno.EACCES, "In use"), KeyboardInterrupt()])
@pytest.mark.parametrize("failing_move", range(5))
def test_a_set_is_replaced_whole_or_not_at_all(tmp_path, monkeypatch, failing_move, fault):
    earlier = dict.fromkeys(["a.csv", "c.csv", "notes.txt"], "old")
    write_set(tmp_path, [(name, b"old") for name in earlier])
    moves = iter(range(99))
    replace = os.replace

    def move(source, destination):
        # What a kill at this moment would leave.
        assert len({path.read_text() for path in tmp_path.glob("*.csv")}) <= 1
        if next(moves) == failing_move:
            raise fault
        replace(source, destination)

    monkeypatch.setattr(os, "replace", move)
    with pytest.raises((RidesharingError, KeyboardInterrupt)) as raised:
        write_set(tmp_path, NEW_SET)
    assert raised.value is fault or f"{'acabc'[failing_move]}.csv: In use" in str(raised.value)
    assert contents(tmp_path) == earlier
    write_set(tmp_path, NEW_SET)
    assert contents(tmp_path) == {name: "new" for name, _ in NEW_SET} | {"notes.txt": "old"}


def test_earlier_files_that_cannot_be_put_back_are_not_lost(tmp_path, monkeypatch):
    (tmp_path / "a.csv").write_text("old")
    replace = os.replace

    def move(source, destination):
        if Path(destination) == tmp_path / "a.csv":
            raise PermissionError(errno.EACCES, "In use")
        replace(source, destination)

    monkeypatch.setattr(os, "replace", move)
    with pytest.raises(RidesharingError):
        write_set(tmp_path, NEW_SET)
    assert [path.read_text() for path in tmp_path.glob("earlier-*/*")] == ["old"]


@pytest.mark.parametrize(("refusals", "content"), [(3, "new"), (99, "old")])
def test_a_file_that_a_scanner_holds_on_windows_is_tried_again_for_a_while(
    tmp_path, monkeypatch, refusals, content
):
    target = tmp_path / "plan.csv"
    target.write_text("old")
    replace = os.replace
    pauses = []

    def move(source, destination):
        if len(pauses) < refusals:
            error = PermissionError(errno.EACCES, "In use")
            error.winerror = 32
            raise error
        replace(source, destination)

    monkeypatch.setattr(os, "replace", move)
    monkeypatch.setattr(time, "sleep", pauses.append)
    with nullcontext() if content == "new" else pytest.raises(RidesharingError, match="In use"):
        write_bytes(target, b"new")
    assert contents(tmp_path) == {"plan.csv": content}
    assert 0 < sum(pauses) < 2


def test_outdated_files_leave_with_the_earlier_set_and_only_then(tmp_path):
    write_set(tmp_path, [("a.csv", b"old"), ("gone.csv", b"old")])

    def failing():
        yield NEW_SET[0]
        raise OSError(errno.ENOSPC, "No space left on device")

    with pytest.raises(RidesharingError):
        write_set(tmp_path, failing(), outdated=["a.csv", "gone.csv"])
    assert contents(tmp_path) == {"a.csv": "old", "gone.csv": "old"}
    write_set(tmp_path, NEW_SET, outdated=["a.csv", "gone.csv"])
    assert contents(tmp_path) == {name: "new" for name, _ in NEW_SET}


def test_a_set_never_replaces_a_folder(tmp_path):
    write_bytes(tmp_path / "b.csv/mine", b"mine")
    with pytest.raises(RidesharingError, match=r"b\.csv: a folder"):
        write_set(tmp_path, NEW_SET)
    assert [path.name for path in tmp_path.rglob("*")] == ["b.csv", "mine"]


@pytest.mark.skipif(os.name == "nt", reason="Windows keeps permissions outside a file's mode.")
def test_drafts_have_the_permissions_of_an_ordinary_folder(tmp_path):
    (tmp_path / "ordinary").mkdir()
    with replacing(tmp_path / "plan.csv") as draft:
        draft.touch()
        assert draft.parent.stat().st_mode == (tmp_path / "ordinary").stat().st_mode


def test_a_folder_that_refuses_is_asked_once(tmp_path, monkeypatch):
    asked = []

    def refuse(path, *_, **__):
        asked.append(path)
        raise PermissionError(errno.EACCES, "Access is denied")

    monkeypatch.setattr(os, "mkdir", refuse)
    monkeypatch.setattr(tempfile, "TemporaryFile", None)
    with pytest.raises(PermissionError):
        try_writing(tmp_path)
    assert len(asked) == 1


def test_abandoned_drafts_are_removed_but_not_those_being_written(tmp_path):
    for name in [".draft-abandoned", ".draft-busy"]:
        (tmp_path / name).mkdir()
        (tmp_path / name / "plan.csv").touch()
    for name in [".draft-abandoned/plan.csv", ".draft-abandoned", ".draft-busy"]:
        os.utime(tmp_path / name, (time.time() - 2 * 86_400,) * 2)
    write_bytes(tmp_path / "plan.csv", b"")
    assert {path.name for path in tmp_path.iterdir()} == {".draft-busy", "plan.csv"}


@pytest.mark.skipif(os.name == "nt", reason="Only on POSIX is //a/b the local /a/b.")
def test_sqlite_opens_a_file_on_a_network_share_whatever_its_name(tmp_path):
    path = tmp_path / "50% of #1? 王.gpkg"
    with closing(sqlite3.connect(path)) as database:
        database.execute("CREATE TABLE edges (a)")
    share = PureWindowsPath(f"/{path}")
    assert share.drive.startswith("\\\\")
    for form in (path, share):
        with closing(sqlite3.connect(sqlite_address(form), uri=True)) as database:
            assert database.execute("SELECT name FROM sqlite_master").fetchall() == [("edges",)]
    assert sqlite_address(PureWindowsPath("C:\\a b.gpkg")).startswith("file:///C:/a%20b.gpkg?")


def test_an_unwritable_cache_gives_way_to_a_temporary_one(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("RIDESHARING_CACHE", str(tmp_path / "file"))
    folder = cache_folder("compiled")
    assert folder.is_dir() and tmp_path not in folder.parents


@pytest.mark.parametrize("threads", ["1", "4"])
def test_parallel_work_keeps_its_order_and_passes_failures_on(threads, monkeypatch):
    monkeypatch.setenv("RIDESHARING_THREADS", threads)
    assert in_parallel(lambda n: sum(in_parallel(abs, range(n))), range(5)) == [0, 0, 1, 3, 6]
    with pytest.raises(ZeroDivisionError):
        in_parallel(lambda n: 1 / n, range(-20, 20))


def test_an_interruption_reaches_nested_work_on_every_thread_and_ends_with_its_block(monkeypatch):
    monkeypatch.setenv("RIDESHARING_THREADS", "4")
    done = []

    def after_ten():
        if len(done) >= 10:
            raise InterruptedError

    with pytest.raises(InterruptedError), interrupted_by(after_ten):
        in_parallel(lambda _: in_parallel(done.append, range(1000)), range(2))
    assert 10 <= len(done) < 14
    assert in_parallel(abs, [-1, -2]) == [1, 2]
