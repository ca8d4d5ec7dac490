"""Set up a private Python environment, then open the dashboard or run the tests.

python run.py                open the dashboard
python run.py solve ...      any other `ridesharing` command
python run.py test [...]     run the tests; further arguments go to pytest
python run.py check          ruff, mypy and the import rule
"""

import hashlib
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PROGRAMS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
PYTHON = str(PROGRAMS / "python")
OLDEST_PYTHON = (3, 11)
DECLARED = ["requirements.txt", "constraints.txt", "pyproject.toml"]
SUPPORTED = (
    "This project runs on 64-bit Python 3.11 to 3.14: on Linux, on Windows for x64, and on "
    "macOS 14 or later (on an Intel Mac, up to Python 3.13)."
)
NO_NETWORK = re.compile(r"Retrying \(|ConnectionError|ProxyError|SSLError|timed out")
NO_SUCH_VERSION = re.compile(r"No matching distribution|ResolutionImpossible")
OPTIONAL = {
    "omx": ("h5py", "OMX matrices"),
    "streets": ("osmium|osmnx", ".osm.pbf files and street downloads"),
    "cluster": ("dask|distributed", "batches on a Dask cluster"),
}
"""The extras that the rest works without: their libraries, and what is lost with them."""
EXTRAS = ",".join(OPTIONAL)
CHECKS = [["ruff", "check"], ["ruff", "format", "--check"], ["mypy"], ["lint-imports"]]


def prepare_environment() -> None:
    """Make the environment, also in place of one that another Python made."""
    settings = ENVIRONMENT / "pyvenv.cfg"
    if settings.exists():
        reason = why_unusable(settings.read_text(encoding="utf-8", errors="replace"))
        if reason is None:
            return
        print(f"{ENVIRONMENT.name} {reason}, so it is made again.", flush=True)
    try:
        venv.create(ENVIRONMENT, with_pip=True, clear=settings.exists())
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(
            f"{ENVIRONMENT} could not be made ({error}). Close any program that uses it, delete it "
            "and try again. On Debian and Ubuntu, install python3-venv first."
        )


def why_unusable(settings: str) -> str | None:
    """Return why the environment with this pyvenv.cfg cannot be used, or None if it can."""
    made_by = re.search(r"^version(?:_info)? *= *(\d+\.\d+)", settings, re.MULTILINE)
    running = f"{sys.version_info.major}.{sys.version_info.minor}"
    if made_by and made_by[1] != running:
        return f"is for Python {made_by[1]}, and this is {running}"
    home = re.search(r"^home *= *(.+)", settings, re.MULTILINE)
    if home and not Path(home[1].strip()).is_dir():
        return "is for a Python that is no longer installed"
    return None


def install(extras: str) -> None:
    """Install the project with these extras, unless the same requirements are already there."""
    prepare_environment()
    declared = b"".join((ROOT / name).read_bytes() for name in DECLARED)
    stamp = ENVIRONMENT / f"installed-{hashlib.sha256(declared + extras.encode()).hexdigest()[:16]}"
    if stamp.exists():
        return
    print("Installing what the project needs. This takes a few minutes, once.", flush=True)
    # Without a wheel, pip would spend minutes on a compilation that needs tools few people have.
    pip = [PYTHON, "-m", "pip", "install", "--quiet", "--only-binary=:all:"]
    wanted = extras.split(",")
    versions = ["--constraint", "constraints.txt"]
    # If pip finds no build, try any versions in place of the tested ones, then drop extras in turn.
    while True:
        project = f".[{','.join(wanted)}]" if wanted else "."
        done = subprocess.run(
            [*pip, "-e", project, *versions],
            cwd=ROOT,
            stderr=subprocess.PIPE,
            text=True,
            errors="replace",
        )
        if done.returncode == 0:
            stamp.touch()
            return
        if NO_NETWORK.search(done.stderr):
            sys.exit(f"{done.stderr}\nThe installation needs the internet. Check the connection.")
        if not NO_SUCH_VERSION.search(done.stderr):
            sys.exit(f"{done.stderr}\nThe installation failed; see above.")
        if versions:
            print(
                "The tested versions do not all exist for this Python. Trying others.", flush=True
            )
            versions = []
        elif extra := extra_to_blame(done.stderr, wanted):
            print(f"Going on without {OPTIONAL[extra][1]}: no build for this Python.", flush=True)
            wanted.remove(extra)
        else:
            sys.exit(
                f"{done.stderr}\nA library has no build for this Python or system. {SUPPORTED}"
            )


def extra_to_blame(errors: str, wanted: list[str]) -> str | None:
    """Return the optional extra whose library pip could not find, if any."""
    complaints = "\n".join(line for line in errors.splitlines() if line.startswith("ERROR"))
    for extra in wanted:
        if extra in OPTIONAL and re.search(OPTIONAL[extra][0], complaints, re.IGNORECASE):
            return extra
    return None


def install_browser() -> None:
    """Use a Chromium on PATH, else Playwright's own build, else the system's package."""
    if any(map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])):
        return
    as_root_with_apt = sys.platform == "linux" and os.geteuid() == 0 and shutil.which("apt-get")
    if as_root_with_apt and Path("/etc/debian_version").exists():
        subprocess.call(["apt-get", "update", "-qq"])
        installed = subprocess.call(["apt-get", "install", "-y", "-qq", "chromium"]) == 0
        if installed and shutil.which("chromium"):
            return
    with_libraries = ["--with-deps"] if as_root_with_apt else []
    if subprocess.call([PYTHON, "-m", "playwright", "install", *with_libraries, "chromium"]):
        sys.exit("No test browser could be installed. Install Chromium, put it on PATH and retry.")


def main(arguments: list[str]) -> int:
    """Install what the command needs, run it, and return its exit status."""
    if sys.version_info < OLDEST_PYTHON:
        sys.exit("This project needs Python 3.11 or later.")
    if sysconfig.get_platform() == "win-arm64":
        sys.exit(
            "pyarrow has no build for Arm's Python on Windows. Install Python for x64, which "
            "Windows 11 on Arm also runs, and start this again with it."
        )
    if arguments[:1] == ["test"]:
        install(f"{EXTRAS},dev")
        install_browser()
        # Neighbouring tests share plans and servers, and stay together until a worker is idle.
        in_parallel = ["-n", "auto", "--dist", "worksteal"]
        # The tests start dozens of interpreters, each of which would parse the package anew.
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        return subprocess.call([PYTHON, "-m", "pytest", *in_parallel, *arguments[1:]], cwd=ROOT)
    if arguments[:1] == ["check"]:
        install(f"{EXTRAS},dev")
        results = [subprocess.call([PROGRAMS / tool, *rest], cwd=ROOT) for tool, *rest in CHECKS]
        return int(any(results))
    install(EXTRAS)
    return subprocess.call([PYTHON, "-m", "ridesharing_core", *arguments])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
