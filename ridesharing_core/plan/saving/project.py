"""One project on disk: revisions that are only ever added to, and the parts that they refer to.

    parts/HASH          trips, streets, rides and so on, named by their content and never changed
    revisions/N.json    all of the work at one moment, with the project's name at that time
    details.json        the name, and where the planner was looking; it can be lost without harm
    cache/              plans and figures that could be worked out again
    in-bin              present while the project is in the bin

Each file appears whole or not at all, and a revision only after its parts. The folder of a project
that began in format 2 also holds that release's `.rideplan` and `project.json`, untouched.
"""

import hashlib
import json
import os
import re
import secrets
import shutil
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ridesharing_core.plan.inputs import Inputs
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.saving import SUFFIX
from ridesharing_core.plan.saving.archive import Reader, Writer, require
from ridesharing_core.plan.saving.parts import KINDS
from ridesharing_core.plan.saving.rides import plan_from
from ridesharing_core.plan.saving.work import (
    Work,
    describe,
    explaining_damage,
    open_work,
    restore,
)
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.files import write_bytes
from ridesharing_core.support.progress import Progress, no_progress

RECOVERED = "Recovered project"
MAX_FINDINGS = 20
"""How many finished analyses are read with a project, or go into its file."""

_DETAILS = "details.json"
_FORMAT_2_RECORD = "project.json"
_HASH = re.compile(r"[0-9a-f]{64}")
_REVISION = re.compile(r"\d{8}-[0-9a-f]{6}\.json")
_REVISIONS_BETWEEN_CHECKS_OF_ROOM = 50
_changing_details = threading.Lock()


@dataclass(frozen=True)
class Revision:
    """One state of a project, as its history lists it."""

    file: Path
    saved: float
    """In Unix seconds."""
    change: str = ""
    """What the planner had just done."""
    trips: str = ""
    """The name of the data set."""
    holds: str = ""
    """What else is in it, in a few words."""
    name: str = ""
    """The project's, at that time."""


class Project:
    """A project's folder, which exists once its first revision is written.

    `prepare_to_write` is given the bytes that are about to be added, and raises if they do not fit.
    """

    def __init__(self, folder: Path, prepare_to_write: Callable[["Project", int], None]) -> None:
        self.folder = folder
        self.id = folder.name
        self._prepare_to_write = prepare_to_write
        self._hashes: dict[int, tuple[object, str]] = {}
        """The parts that were last read or written, each with its hash, by their `id`."""

    @property
    def exists(self) -> bool:
        return bool(self.revision_files())

    @property
    def is_in_bin(self) -> bool:
        return (self.folder / "in-bin").exists()

    @property
    def name(self) -> str:
        """The name that the planner gave, or "" if they gave none."""
        name = _read_json(self.folder / _DETAILS).get("name")
        if isinstance(name, str):
            return name
        latest = self.latest()
        return latest.name if latest else ""

    @property
    def title(self) -> str:
        """What to call the project: its name, or else that of its trips."""
        if name := self.name:
            return name
        latest = self.latest()
        if latest is not None and latest.trips:
            return latest.trips
        return RECOVERED

    @property
    def last_used(self) -> float:
        """When the project was last saved or opened, in Unix seconds."""
        times = [0.0]
        for file in [
            self.folder / _DETAILS,
            self.folder / _FORMAT_2_RECORD,
            *self.revision_files(1),
        ]:
            with suppress(OSError):
                times.append(file.stat().st_mtime)
        return max(times)

    def revision_files(self, count: int | None = None) -> list[Path]:
        """Return the files of the last `count` revisions, or of all, the newest first."""
        folder = self.folder / "revisions"
        names = sorted(filter(_REVISION.fullmatch, _names_in(folder)), reverse=True)
        files = [folder / name for name in names[:count]]
        if count is None or len(files) < count:
            files += self._format_2_files()
        return files[:count]

    def history(self, count: int | None = None) -> list[Revision]:
        """Return the last `count` revisions, or all, the newest first."""
        return [self._summary(file) for file in self.revision_files(count)]

    def latest(self) -> Revision | None:
        return next(iter(self.history(1)), None)

    def read(self, file: Path, progress: Progress = no_progress) -> Work:
        """Return the work of one revision. Raises `RidesharingError` if any is damaged or gone."""
        with _explaining_os_errors("It cannot be read"), explaining_damage():
            if file.suffix == SUFFIX:
                return self._read_format_2(file, progress)
            fetched: dict[str, Any] = {}

            def fetch(kind: str, name: str) -> Any:
                if name not in fetched:
                    fetched[name] = self._read_part(kind, name)
                return fetched[name]

            work = restore(json.loads(file.read_bytes()), fetch, progress)
            self._hashes = {id(part): (part, name) for name, part in fetched.items()}
            return work

    def add_revision(self, work: Work, change: str, trips: str, holds: str, name: str) -> Path:
        """Write the parts that are new, then the revision, and return the revision's file.

        `change`, `trips`, `holds` and `name` are its summary, as in `Revision`.
        """
        hashes: dict[int, tuple[object, str]] = {}

        def store(kind: str, part: Any) -> str:
            # Packing a part is slow, so one that is known to be on disk is not packed again.
            known = hashes.get(id(part)) or self._hashes.get(id(part))
            digest = None if known is None else known[1]
            if digest is None or not (self.folder / "parts" / digest).exists():
                digest = self._write_part(kind, part)
            hashes[id(part)] = part, digest
            return digest

        description = describe(work, store)
        self._hashes = hashes
        summary = {"saved": time.time(), "change": change, "trips": trips, "holds": holds}
        content = json.dumps({"summary": summary | {"name": name}, **description}).encode()
        number = self._next_revision_number()
        if number % _REVISIONS_BETWEEN_CHECKS_OF_ROOM == 0:
            self._prepare_to_write(self, len(content))
        # The random end keeps apart the revisions of two servers that share a folder.
        file = self.folder / "revisions" / f"{number:08d}-{secrets.token_hex(3)}.json"
        write_bytes(file, content)
        return file

    def _next_revision_number(self) -> int:
        """Return the number after the newest revision's. Files of format 2 are counted instead."""
        files = self.revision_files()
        if files and files[0].suffix != SUFFIX:
            return int(files[0].name[:8]) + 1
        return len(files) + 1

    def details(self) -> dict[str, Any]:
        return _read_json(self.folder / _DETAILS)

    def set_details(self, **values: Any) -> None:
        """Update the project's details, which also makes it the one that was used last."""
        with _changing_details:
            write_bytes(self.folder / _DETAILS, json.dumps(self.details() | values).encode())

    def move_to_bin(self) -> None:
        with _explaining_os_errors("The project could not be moved to the bin"):
            (self.folder / "in-bin").touch()

    def restore_from_bin(self) -> None:
        with _explaining_os_errors("The project could not be restored"):
            (self.folder / "in-bin").unlink(missing_ok=True)

    def delete_for_good(self) -> None:
        """Delete the project if it is in the bin."""
        if self.is_in_bin:
            with _explaining_os_errors("The project could not be deleted"):
                # Its name goes first, so that a kill halfway leaves no damaged project in the list.
                shutil.rmtree(self.folder.replace(self.folder.with_name(f".deleted-{self.id}")))

    def cache_plan(self, plan: Plan) -> None:
        """Cache the latest quick plan, so that a reload need not solve again."""
        writer = Writer()
        rides = KINDS["rides"].write(plan.solution, writer)
        self._write_cache("plan", writer.finish({"of": plan.inputs.fingerprint, "rides": rides}))

    def cached_plan(self, inputs: Inputs) -> Plan | None:
        """Return the cached plan if it is that of `inputs` and undamaged, or else None."""
        with suppress(OSError, RidesharingError), explaining_damage():
            reader = Reader((self.folder / "cache" / "plan").read_bytes())
            index = reader.index()
            if index["of"] == inputs.fingerprint:
                return plan_from(inputs, KINDS["rides"].read(index["rides"], reader))
        return None

    def cache_findings(self, key: str, findings: Any) -> None:
        """Cache the figures of a finished analysis. `key` is a hash of what they were made from."""
        if _HASH.fullmatch(key):
            self._write_cache(f"{key}.json", json.dumps({"findings": findings}).encode())

    def cached_findings(self) -> dict[str, Any]:
        """Return the latest `MAX_FINDINGS` cached findings by their keys, the newest last."""
        folder = self.folder / "cache"
        files = sorted(folder.glob("*.json"), key=_modified)[-MAX_FINDINGS:]
        return {file.stem: _read_json(file).get("findings") for file in files}

    def _write_cache(self, name: str, content: bytes) -> None:
        self._prepare_to_write(self, len(content))
        write_bytes(self.folder / "cache" / name, content)

    def _write_part(self, kind: str, part: Any) -> str:
        """Write a part unless an intact copy is there already, and return its hash."""
        writer = Writer()
        content = writer.finish(KINDS[kind].write(part, writer))
        file = self.folder / "parts" / hashlib.sha256(content).hexdigest()
        with suppress(OSError):
            if file.read_bytes() == content:
                return file.name
        self._prepare_to_write(self, len(content))
        write_bytes(file, content)
        return file.name

    def _read_part(self, kind: str, name: str) -> Any:
        """Read the part with this hash, checking that its content still matches it."""
        require(_HASH.fullmatch(name))
        content = (self.folder / "parts" / name).read_bytes()
        require(hashlib.sha256(content).hexdigest() == name)
        reader = Reader(content)
        return KINDS[kind].read(reader.index(), reader)

    def _summary(self, file: Path) -> Revision:
        """Return a revision as the history lists it, even if its file is damaged."""
        saved: Any
        if file.suffix == SUFFIX:
            saved = self._format_2_record(file) | {"change": "Saved by an earlier release"}
        else:
            saved = _read_json(file).get("summary")
        saved = saved if isinstance(saved, dict) else {"change": "Damaged"}
        texts = {name: str(saved.get(name, "")) for name in ("change", "trips", "holds", "name")}
        moment = saved.get("saved")
        return Revision(file, moment if isinstance(moment, float) else _modified(file), **texts)

    def _format_2_files(self) -> list[Path]:
        """Return the project's files of format 2: the one in its record, then the newest."""
        files = [self.folder / name for name in _names_in(self.folder) if name.endswith(SUFFIX)]
        return sorted(
            files,
            key=lambda file: (bool(self._format_2_record(file)), _modified(file)),
            reverse=True,
        )

    def _format_2_record(self, file: Path) -> dict[str, Any]:
        """Return the record that format 2 saved for this file, or {} if it is another file's."""
        record = _read_json(self.folder / _FORMAT_2_RECORD)
        return record if record.get("work") == file.stem else {}

    def _read_format_2(self, file: Path, progress: Progress) -> Work:
        work = open_work(file.read_bytes(), progress)
        record = self._format_2_record(file)
        if not isinstance(record.get("settings"), dict):
            return work
        return replace(work, view={"format_2_project": record})


def _names_in(folder: Path) -> list[str]:
    try:
        with os.scandir(folder) as entries:
            return [entry.name for entry in entries]
    except OSError:
        return []


def _modified(file: Path) -> float:
    try:
        return file.stat().st_mtime
    except OSError:
        return 0.0


def _read_json(file: Path) -> dict[str, Any]:
    """Return the JSON object in a file, or {} if the file is missing or damaged."""
    try:
        content = json.loads(file.read_bytes())
    except (OSError, ValueError):
        return {}
    return content if isinstance(content, dict) else {}


@contextmanager
def _explaining_os_errors(what: str) -> Iterator[None]:
    """Turn an `OSError` into a `RidesharingError` whose message begins with `what`."""
    try:
        yield
    except OSError as error:
        raise RidesharingError(f"{what}: {error.strerror or error}.") from error
