"""Where the project keeps files, and how it writes them without ever leaving half of one."""

import errno
import os
import secrets
import shutil
import tempfile
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path, PurePath
from urllib.parse import quote

import platformdirs

from ridesharing_core.support.errors import RidesharingError

_DRAFT = ".draft-"
_ABANDONED_AFTER_SECONDS = 86_400
_RETRY_PAUSES_SECONDS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.8)
_WINDOWS_FILE_IN_USE = (5, 32, 33)
"""Access denied, sharing violation and lock violation."""


def cache_folder(purpose: str) -> Path:
    """Return a writable folder for what can be made again: the user's cache, or a temporary one."""
    root = os.environ.get("RIDESHARING_CACHE") or platformdirs.user_cache_dir("ridesharing")
    folder = Path(root) / purpose
    try:
        folder.mkdir(parents=True, exist_ok=True)
        try_writing(folder)
    except OSError:
        # A private folder: compiled code must never be loaded from a path that others can guess.
        os.environ["RIDESHARING_CACHE"] = tempfile.mkdtemp(prefix="ridesharing-")
        return cache_folder(purpose)
    return folder


def sqlite_address(path: PurePath) -> str:
    """Return the URI by which SQLite opens the file at an absolute path read-only."""
    # `as_uri` makes a network share's server the URI's authority, which SQLite refuses.
    text = path.as_posix()
    rooted = text if text.startswith("/") else f"/{text}"
    return f"file://{quote(os.fsencode(rooted), safe='/:')}?mode=ro&immutable=1"


def try_writing(folder: Path) -> None:
    """Raise OSError unless drafts can be made in `folder`."""
    _new_drafts(folder).rmdir()


def replace_file(source: Path, destination: Path) -> None:
    """Do `os.replace`, and retry for a second or two while Windows says that a file is in use.

    A virus scanner or an indexer opens each new file for a moment, and it cannot move meanwhile.
    """
    for pause in _RETRY_PAUSES_SECONDS:
        try:
            source.replace(destination)
            return
        except OSError as error:
            if getattr(error, "winerror", None) not in _WINDOWS_FILE_IN_USE:
                raise
        time.sleep(pause)
    source.replace(destination)


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """Yield a draft path that takes the place of `target` only once it is whole and on disk."""
    with _explaining(target), _drafts_in(target.parent) as drafts:
        draft = drafts / target.name
        yield draft
        _flush(draft)
        replace_file(draft, target)


def write_bytes(target: Path, content: bytes) -> None:
    """Write a whole file, or leave the earlier one as it was."""
    with replacing(target) as draft:
        draft.write_bytes(content)


def write_set(
    folder: Path, files: Iterable[tuple[str, bytes]], outdated: Iterable[str] = ()
) -> None:
    """Write all of these named files, or leave all of the earlier ones as they were.

    The `outdated` files of the folder go in the same step, even if no new one takes their name.
    They are asked for only after the last of `files`.
    """
    with _explaining(folder), _drafts_in(folder) as drafts:
        earlier = _new_drafts(drafts)
        leaving = []
        arriving = []
        for name, content in files:
            target = folder / name
            with _explaining(target):
                if target.is_dir():
                    raise IsADirectoryError(errno.EISDIR, "a folder has that name")
                (drafts / name).write_bytes(content)
                _flush(drafts / name)
            if os.path.lexists(target):
                leaving.append((target, earlier / name))
            arriving.append((drafts / name, target))
        for name in outdated:
            move = (folder / name, earlier / name)
            if move not in leaving:
                leaving.append(move)
        # A locked file refuses to leave before any new one arrives, so not even a kill mixes them.
        moves = leaving + arriving
        begun = 0
        try:
            for source, destination in moves:
                begun += 1
                with _explaining(folder / source.name):
                    replace_file(source, destination)
        except BaseException:
            # Undo the moves that were made, the last first.
            for source, destination in reversed(moves[:begun]):
                if not os.path.lexists(source):
                    with suppress(OSError):
                        replace_file(destination, source)
            if any(earlier.iterdir()):
                # What could not be put back must outlive the drafts.
                replace_file(earlier, folder / f"earlier-{secrets.token_hex(4)}")
            raise


def remove_drafts(folder: Path, before: float) -> None:
    """Remove what killed runs left in `folder` and last wrote to before this time."""
    for drafts in folder.glob(f"{_DRAFT}*"):
        with suppress(OSError):
            if all(path.stat().st_mtime < before for path in [drafts, *drafts.iterdir()]):
                shutil.rmtree(drafts)


@lru_cache(maxsize=64)
def _tidy_once(folder: Path) -> None:
    """Remove a folder's abandoned drafts, the first time that this process writes there."""
    remove_drafts(folder, time.time() - _ABANDONED_AFTER_SECONDS)


def _new_drafts(folder: Path) -> Path:
    # Not `tempfile`: on Windows its folders pass their private permissions on to the results,
    # and it tries two billion names in a folder that refuses the first.
    drafts = folder / f"{_DRAFT}{secrets.token_hex(6)}"
    drafts.mkdir()
    return drafts


@contextmanager
def _drafts_in(folder: Path) -> Iterator[Path]:
    """Yield a new folder for drafts inside `folder`, and remove it afterwards."""
    folder.mkdir(parents=True, exist_ok=True)
    _tidy_once(folder)
    drafts = _new_drafts(folder)
    try:
        yield drafts
    finally:
        shutil.rmtree(drafts, ignore_errors=True)


def _flush(path: Path) -> None:
    with path.open("rb+") as written:
        os.fsync(written.fileno())


@contextmanager
def _explaining(target: Path) -> Iterator[None]:
    """Turn an `OSError` into a `RidesharingError` that names `target` and the cure."""
    try:
        yield
    except OSError as error:
        raise RidesharingError(
            f"Could not write {target}: {error.strerror or error}. "
            "Free some space, close the file if it is open, or choose another place."
        ) from error
