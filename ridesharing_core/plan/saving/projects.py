"""The folder of projects: whose they are, and how much room they may take."""

import hashlib
import os
import re
import secrets
import shutil
from contextlib import suppress
from pathlib import Path

import platformdirs

from ridesharing_core.plan.saving.project import Project
from ridesharing_core.support.errors import RidesharingError

FOLDER_VARIABLE = "RIDESHARING_PROJECTS"
MAX_PROJECTS = 200
MB = 1_000_000

_ID = re.compile(r"[0-9a-f]{12}")
_SYSTEM_USER = "own"
"""The folder for a server that only its own computer can reach. A browser's has a hash's name."""
_MAKE_ROOM = "Move some projects to the bin and empty it, under the project's name at the top."


def projects_folder() -> Path | None:
    """Return the folder of all projects, or None if the operator has turned projects off."""
    chosen = os.environ.get(FOLDER_VARIABLE, "").strip()
    if chosen.lower() == "none":
        return None
    if chosen:
        return Path(chosen).expanduser()
    return platformdirs.user_data_path("ridesharing", appauthor=False) / "projects"


def _limit(variable: str, usual_megabytes: int) -> float:
    """Return the limit, in bytes, that an environment variable gives in megabytes."""
    text = os.environ.get(variable, "").strip() or str(usual_megabytes)
    if not re.fullmatch(r"\d+(\.\d+)?", text):
        raise RidesharingError(f"{variable} must be a number of megabytes, not {text!r:.40}.")
    return float(text) * MB


def own_limit() -> float:
    """Return the bytes that one owner's projects may take."""
    return _limit("RIDESHARING_PROJECTS_MB", 1000)


def bytes_in(folder: Path) -> int:
    """Return the size of all files under a folder, skipping any that vanish meanwhile."""
    total = 0
    for parent, _, names in os.walk(folder):
        for name in names:
            with suppress(OSError):
                total += Path(parent, name).stat().st_size
    return total


class Projects:
    """One owner's projects.

    The owner is the browser that holds the secret `key`, of which the disk has only a hash. With no
    key it is the system's user, who also owns all that browsers have saved in this folder.
    """

    def __init__(self, root: Path, key: str | None) -> None:
        self.root = root
        self.is_for_one_browser = key is not None
        if key is None:
            self.folder = root / _SYSTEM_USER
        else:
            self.folder = root / hashlib.sha256(key.encode()).hexdigest()[:32]

    def new(self) -> Project:
        """Return a new project, which is not on disk until its first revision is written."""
        return Project(self.folder / secrets.token_hex(6), self._prepare_to_write)

    def find(self, id: str) -> Project | None:
        """Return the project with this id, in the bin or not, or None. `id` may be any text."""
        if not _ID.fullmatch(id):
            return None
        return next(iter(self._matching(id)), None)

    def all(self, in_bin: bool = False) -> list[Project]:
        """Return the projects outside the bin, or those in it, the one last used first."""
        found = [project for project in self._matching("*") if project.is_in_bin == in_bin]
        return sorted(found, key=lambda project: project.last_used, reverse=True)

    def size(self) -> int:
        """Return the bytes that the projects take on disk, those in the bin included."""
        return bytes_in(self.folder if self.is_for_one_browser else self.root)

    def delete_for_good(self, projects: list[Project]) -> None:
        """Delete those of the projects that are in the bin, and finish earlier deletions."""
        for project in projects:
            project.delete_for_good()
        for unfinished in self._folders(".deleted-*"):
            shutil.rmtree(unfinished, ignore_errors=True)

    def _folders(self, pattern: str) -> list[Path]:
        owner = self.folder.name if self.is_for_one_browser else "*"
        return list(self.root.glob(f"{owner}/{pattern}"))

    def _matching(self, pattern: str) -> list[Project]:
        folders = [folder for folder in self._folders(pattern) if _ID.fullmatch(folder.name)]
        projects = [Project(folder, self._prepare_to_write) for folder in folders]
        return [project for project in projects if project.exists]

    def _prepare_to_write(self, project: Project, growth: int) -> None:
        """Check that `growth` more bytes fit, and make the owner's private folder if need be.

        Raises `RidesharingError` if they do not fit. Nothing is ever removed to make room.
        """
        if not project.exists and len(self._matching("*")) >= MAX_PROJECTS:
            raise RidesharingError(f"Up to {MAX_PROJECTS} projects can be kept. {_MAKE_ROOM}")
        if self.size() + growth > own_limit():
            raise RidesharingError(
                f"Your projects would take over {own_limit() / MB:,g} MB, which is the limit. "
                f"{_MAKE_ROOM}"
            )
        if bytes_in(self.root) + growth > _limit("RIDESHARING_PROJECTS_TOTAL_MB", 10_000):
            raise RidesharingError(
                f"This server's room for projects is full. {_MAKE_ROOM} Or tell whoever runs it."
            )
        with suppress(OSError):  # Writing fails too, and says why.
            self.folder.mkdir(0o700, parents=True, exist_ok=True)
