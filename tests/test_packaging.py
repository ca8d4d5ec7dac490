"""The wheel works outside the checkout, and declares what it imports."""

import ast
import json
import os
import re
import subprocess
import sys
import tomllib
import zipfile
from importlib.metadata import packages_distributions
from pathlib import Path
from types import SimpleNamespace

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import run
from tests.cities import commuters

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """A wheel that was built through the sdist, unpacked."""
    folder = tmp_path_factory.mktemp("wheel")
    build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        wheel.extractall(folder / "site")
    return folder / "site"


def files_in(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder) for path in files if "__pycache__" not in path.parts}


def run_installed(installed, folder, *arguments):
    variables = os.environ | {"PYTHONPATH": str(installed)}
    done = subprocess.run(
        [sys.executable, *arguments], cwd=folder, env=variables, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_wheel_holds_the_whole_package_and_dashboard(installed):
    package = installed / "ridesharing_core"
    assert files_in(ROOT / "ridesharing_core") <= files_in(package)
    for folder in ["pages", ".streamlit"]:
        assert files_in(ROOT / folder) == files_in(package / "dashboard" / folder)


def test_it_solves_and_shows_a_plan_from_any_folder_and_never_writes_to_itself(installed, tmp_path):
    before = files_in(installed)
    commuters(40).table.drop(columns="row").to_csv(tmp_path / "trips.csv", index=False)
    run_installed(installed, tmp_path, "-m", "ridesharing_core", "solve", "trips.csv", "--out", "o")
    assert json.loads((tmp_path / "o/summary.json").read_text("utf-8"))["riders"] == 40
    show = """
from streamlit.testing.v1 import AppTest
from ridesharing_core.ui.home import HOME
app = AppTest.from_file(HOME / "app.py", default_timeout=600).run()
assert not app.exception and not app.error and app.session_state["tab"].shown
from ridesharing_core.render.charts import day_profile, images
hours = day_profile.by_the_hour(app.session_state["tab"].shown)
assert b"Hour" in images.chart_image((day_profile.hourly_chart("riders", ""), hours), "svg")
print(HOME)
"""
    assert run_installed(installed, tmp_path, "-c", show).startswith(str(installed))
    assert files_in(installed) == before


def test_every_import_is_declared():
    def plain(name):
        return re.match(r"[\w.-]+", name)[0].lower().replace("_", "-")

    extras = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"][
        "optional-dependencies"
    ]
    lines = (ROOT / "requirements.txt").read_text("utf-8").splitlines()
    declared = {"distributed", *map(plain, lines + extras["streets"] + extras["cluster"])}
    imported = set()
    for path in (ROOT / "ridesharing_core").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                imported |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                imported.add(node.module.split(".")[0])
    providers = packages_distributions()
    outside = imported - sys.stdlib_module_names - {"ridesharing_core"}
    assert {name for name in outside if not declared & set(map(plain, providers[name]))} == set()


def requirements(lines, system, machine):
    parsed = (Requirement(line) for line in lines if line and not line.startswith("#"))
    platform = {"sys_platform": system, "platform_machine": machine}
    return [each for each in parsed if each.marker is None or each.marker.evaluate(platform)]


@pytest.mark.parametrize(
    "platform", [("linux", "x86_64"), ("win32", "AMD64"), ("darwin", "arm64"), ("darwin", "x86_64")]
)
def test_each_requirement_has_one_tested_version_that_meets_it(platform):
    def lines(name):
        return (ROOT / name).read_text("utf-8").splitlines()

    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    extras = [line for extra in project["optional-dependencies"].values() for line in extra]
    pins = requirements(lines("constraints.txt"), *platform)
    for needed in requirements(lines("requirements.txt") + extras, *platform):
        name = canonicalize_name(needed.name)
        versions = [str(pin.specifier).removeprefix("==") for pin in pins if pin.name == name]
        assert len(versions) == 1 and versions[0] in needed.specifier, f"Pin {name}."
        # Their private parts are used.
        assert name not in ("numba", "pydeck", "streamlit") or "<" in str(needed.specifier)


NO_WHEEL = "ERROR: No matching distribution found for numba"
OFFLINE = f"WARNING: Retrying (Retry(total=4)) after connection broken\n{NO_WHEEL}"


@pytest.mark.parametrize(
    ("answers", "message"),
    [
        ([""], None),
        ([NO_WHEEL, ""], None),
        ([NO_WHEEL, NO_WHEEL], "no build for this Python or system"),
        ([OFFLINE], "needs the internet"),
        (["OSError: No space left on device"], "failed; see above"),
    ],
)
def test_the_installer_prefers_tested_versions_and_names_the_cause_of_a_failure(
    answers, message, tmp_path, monkeypatch
):
    constrained = []

    def pip(command, **_):
        answer = answers[len(constrained)]
        constrained.append("constraints.txt" in command)
        return SimpleNamespace(returncode=int(bool(answer)), stderr=answer)

    (tmp_path / "pyvenv.cfg").touch()
    monkeypatch.setattr(run, "ENVIRONMENT", tmp_path)
    monkeypatch.setattr(run, "subprocess", SimpleNamespace(run=pip, PIPE=None))
    if message:
        with pytest.raises(SystemExit, match=message) as stop:
            run.install("streets")
        assert ("internet" in str(stop.value)) == (answers == [OFFLINE])
    else:
        run.install("streets")
    assert constrained == [True, False][: len(answers)]
    assert bool(list(tmp_path.glob("installed-*"))) == (message is None)


def test_an_optional_library_with_no_build_costs_only_its_extra(tmp_path, monkeypatch, capsys):
    projects = []

    def pip(command, **_):
        projects.append(command[command.index("-e") + 1])
        error = NO_WHEEL.replace("numba", "h5py>=3.12") if "omx" in projects[-1] else ""
        return SimpleNamespace(returncode=int(bool(error)), stderr=error)

    (tmp_path / "pyvenv.cfg").touch()
    monkeypatch.setattr(run, "ENVIRONMENT", tmp_path)
    monkeypatch.setattr(run, "subprocess", SimpleNamespace(run=pip, PIPE=None))
    run.install(run.EXTRAS)
    assert projects[-1] == ".[streets,cluster]"
    assert "without OMX matrices" in capsys.readouterr().out
    assert list(tmp_path.glob("installed-*"))


@pytest.mark.parametrize(
    ("version", "home", "is_kept"),
    [
        (sys.version.split()[0], ROOT, True),
        ("3.99.0", ROOT, False),
        (sys.version.split()[0], ROOT / "uninstalled", False),
    ],
)
def test_an_environment_of_another_python_is_made_again(
    version, home, is_kept, tmp_path, monkeypatch
):
    (tmp_path / "pyvenv.cfg").write_text(f"home = {home}\nversion = {version}\n", "utf-8")
    (tmp_path / "installed-earlier").touch()
    create = run.venv.create
    monkeypatch.setattr(run, "ENVIRONMENT", tmp_path)
    monkeypatch.setattr(run.venv, "create", lambda path, with_pip, clear: create(path, clear=clear))
    run.prepare_environment()
    assert (tmp_path / "installed-earlier").exists() == is_kept
    assert run.why_unusable((tmp_path / "pyvenv.cfg").read_text("utf-8")) is None


def test_windows_on_arm_is_told_which_python_to_use(monkeypatch):
    monkeypatch.setattr(run, "sysconfig", SimpleNamespace(get_platform=lambda: "win-arm64"))
    monkeypatch.setattr(run, "install", None)
    with pytest.raises(SystemExit, match="Python for x64"):
        run.main([])
