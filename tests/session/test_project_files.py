"""Projects on disk, and the saver that writes them."""

import errno
import itertools
import threading
from pathlib import Path

import pytest

from ridesharing_core import RidesharingError
from ridesharing_core.plan.inputs import Inputs
from ridesharing_core.plan.saving.project import Project
from ridesharing_core.plan.saving.projects import Projects, projects_folder
from ridesharing_core.plan.saving.work import Work
from ridesharing_core.ui.session.autosave import Autosave
from ridesharing_core.ui.session.model import Session
from tests.cities import commuters

TRIPS = commuters(9)


@pytest.fixture
def projects(folder):
    return Projects(folder / "projects", "one browser")


def write(project, trips=TRIPS, seats=4):
    work = Work(None, inputs=Inputs(trips).with_parameters(seats=seats))
    project.add_revision(work, "A change", trips.name, "", "Corridor")
    return project


def latest(project):
    return project.read(*project.revision_files(1)).inputs


def test_the_folder_is_for_data_and_can_be_moved_or_turned_off(monkeypatch, folder):
    assert projects_folder() == folder / "projects"
    monkeypatch.setenv("RIDESHARING_PROJECTS", "none")
    assert projects_folder() is None
    monkeypatch.delenv("RIDESHARING_PROJECTS")
    assert "cache" not in str(projects_folder()).lower()


def test_another_browser_reaches_nothing_whatever_id_it_gives(projects):
    project = write(projects.new())
    other = Projects(projects.root, "another browser")
    write(other.new())
    for id in (project.id, f"../{projects.folder.name}/{project.id}", "", ".", "*"):
        assert other.find(id) is None
    assert len(other.all()) == 1


def test_the_systems_user_has_the_projects_of_every_browser(projects):
    write(projects.new())
    write(Projects(projects.root, "another browser").new())
    own = Projects(projects.root, None)
    write(own.new())
    assert (len(own.all()), len(projects.all())) == (3, 1)


class Killed(BaseException):
    pass


def test_a_kill_at_any_step_leaves_the_old_state_or_the_new(projects, monkeypatch):
    for fatal in itertools.count():
        project = write(projects.new())
        steps = itertools.count()

        def mortal(real, steps=steps, fatal=fatal):
            def step(*given, **more):
                if next(steps) >= fatal:
                    raise Killed
                return real(*given, **more)

            return step

        with monkeypatch.context() as patch:
            for name in ("write_bytes", "replace", "unlink", "mkdir"):
                patch.setattr(Path, name, mortal(getattr(Path, name)))
            try:
                write(project, commuters(10), seats=2)
            except Killed:
                pass
            else:
                break
        inputs = latest(projects.find(project.id))
        assert (len(inputs.trips), inputs.parameters.seats) in [(9, 4), (10, 2)]
    assert fatal > 3


@pytest.mark.parametrize("record", [b"", b"[]", b'{"name": 3}', b"\xff"])
def test_work_and_its_name_outlive_damaged_details(projects, record):
    project = write(projects.new())
    (project.folder / "details.json").write_bytes(record)
    assert [(each.name, len(latest(each).trips)) for each in projects.all()] == [("Corridor", 9)]


@pytest.mark.parametrize("variable", ["RIDESHARING_PROJECTS_MB", "RIDESHARING_PROJECTS_TOTAL_MB"])
def test_a_limit_refuses_growth_and_removes_nothing(projects, monkeypatch, variable):
    write(projects.new())
    monkeypatch.setenv(variable, f"{1.2 * projects.size() / 1e6:f}")
    with pytest.raises(RidesharingError, match="bin and empty it"):
        write(projects.new(), commuters(50))
    assert [len(latest(each).trips) for each in projects.all()] == [9]
    if "TOTAL" in variable:
        with pytest.raises(RidesharingError, match="server's room"):
            write(Projects(projects.root, "another browser").new())


def test_a_slider_adds_a_revision_and_writes_no_trips(projects):
    project = write(projects.new())
    parts = {path: path.stat().st_mtime_ns for path in (project.folder / "parts").iterdir()}
    write(projects.find(project.id), seats=3)
    assert {path: path.stat().st_mtime_ns for path in (project.folder / "parts").iterdir()} == parts
    seats = [project.read(each.file).inputs.parameters.seats for each in project.history()]
    assert seats == [3, 4]


def test_only_what_is_in_the_bin_is_deleted_for_good(projects):
    first = write(projects.new())
    second = write(projects.new())
    first.move_to_bin()
    projects.delete_for_good([first, second])
    assert [path.name for path in projects.folder.iterdir()] == [second.id]


def test_no_page_waits_for_a_slow_disk(projects, monkeypatch):
    released = threading.Event()
    add = Project.add_revision
    monkeypatch.setattr(Project, "add_revision", lambda *given: released.wait(60) and add(*given))
    saver = Autosave(projects)
    for seats in (1, 2, 3):
        saver.record_edit(Session(Inputs(TRIPS)).changed(seats=seats), [], at_once=True)
    assert not projects.all()
    released.set()
    saver.flush()
    assert [latest(each).parameters.seats for each in projects.all()] == [3]


def test_a_full_disk_is_told_and_the_work_is_saved_once_it_is_mended(projects, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    saver = Autosave(projects)
    session = Session(Inputs(TRIPS))
    with monkeypatch.context() as patch:
        patch.setattr(Path, "write_bytes", full)
        with pytest.raises(RidesharingError, match=r"name could not be saved.*No space"):
            saver.rename(session, "Corridor")
        assert not projects.all()
    saver.rename(session, "Corridor")
    assert not saver.problem and [each.name for each in projects.all()] == ["Corridor"]
