"""What the commands share in their output: progress, notes, and checks of where results go."""

import shutil
import sys
import time
from collections.abc import Container, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.files import try_writing
from ridesharing_core.support.progress import Progress

_SECONDS_BETWEEN_LOG_LINES = 10

OutFolder = Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.")]


def say_notes(notes: Iterable[str], but: Container[str] = ()) -> None:
    """Print the notes, except those in `but`, which have been printed already."""
    for note in notes:
        if note not in but:
            typer.echo(f"Note: {note}")


@contextmanager
def reporting_progress() -> Iterator[Progress]:
    """Yield a callback that shows progress on standard error.

    A terminal gets one line that changes. A log gets a new line every few seconds.
    """
    on_terminal = sys.stderr.isatty()
    last_line = time.monotonic()

    def overwrite(line: str) -> None:
        width = shutil.get_terminal_size().columns - 1
        typer.echo(f"\r{line:<{width}.{width}}\r", nl=False, err=True)

    def report(fraction: float, doing: str) -> None:
        nonlocal last_line
        line = f"{fraction:4.0%} {doing}"
        if on_terminal:
            overwrite(line)
        elif time.monotonic() - last_line >= _SECONDS_BETWEEN_LOG_LINES:
            typer.echo(line, err=True)
            last_line = time.monotonic()

    try:
        yield report
    finally:
        if on_terminal:
            overwrite("")


def check_targets(targets: Sequence[Path], inputs: Iterable[object]) -> None:
    """Refuse, before any work is done, files that cannot be written or that are also inputs.

    Parameters
    ----------
    targets
        The files that a command may write.
    inputs
        The values of its flags that name a file to read; None where one is not given.
    """
    for folder in dict.fromkeys(target.parent for target in targets):
        _check_writable(folder)
    read = {Path(given).resolve() for given in inputs if isinstance(given, str | Path)}
    for target in targets:
        if target.resolve() in read:
            raise RidesharingError(
                f"{target} is an input, and would be overwritten. Choose another --out."
            )


def _check_writable(folder: Path) -> None:
    """Refuse a folder in which, or in whose nearest existing parent, no file can be made."""
    try:
        nearest = next(each for each in [folder, *folder.absolute().parents] if each.exists())
        if not nearest.is_dir():
            raise RidesharingError(f"{nearest} is a file, not a folder. Choose another --out.")
        try_writing(nearest)
    except OSError as error:
        raise RidesharingError(
            f"Could not write in {folder}: {error.strerror}. Choose another --out."
        ) from error
