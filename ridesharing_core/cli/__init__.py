"""The `ridesharing` command. Each sub-command is the function `command` in a module of its name."""

import atexit
import gc
import io
import sys
from collections.abc import Sequence
from contextlib import nullcontext
from importlib import import_module
from typing import NoReturn

import typer

from ridesharing_core.cli.interruption import ending_on_ctrl_c
from ridesharing_core.support.errors import RidesharingError

SUBCOMMANDS = [
    "solve",
    "simulate",
    "report",
    "compare",
    "stops",
    "speeds",
    "demand",
    "open",
    "download",
    "paper",
    "batch",
]

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
app.callback(invoke_without_command=True)(import_module(f"{__name__}.dashboard").command)
for _name in SUBCOMMANDS:
    app.command(_name)(import_module(f"{__name__}.{_name}").command)


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command. An error that the user can fix prints one line and exits non-zero."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A console that cannot show ε or a Chinese name must not end the run.
        sys.stdout.reconfigure(errors="replace")
    # Only a sub-command that runs as a process of its own may change process-wide settings.
    is_whole_process = arguments is None and len(sys.argv) > 1 and sys.argv[1] in SUBCOMMANDS
    if is_whole_process:
        # A short run makes little garbage, yet would spend a tenth of its time searching for it.
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
    try:
        # The dashboard's server has its own way to stop.
        with ending_on_ctrl_c() if is_whole_process else nullcontext():
            status = app(arguments, prog_name="ridesharing", standalone_mode=False)
    except RidesharingError as error:
        _fail(str(error), 1)
    except typer.TyperException as error:
        context = getattr(error, "ctx", None)
        command = context.command_path if context else "ridesharing"
        cause = error.format_message()
        full_stop = "" if cause.endswith((".", "?", "?)", ".)")) else "."
        _fail(f"{cause}{full_stop} See '{command} --help'.", error.exit_code)
    except typer.Abort:
        _fail("Stopped.", 1)
    except MemoryError:
        _fail("This machine ran out of memory. Keep fewer trips with --start and --end.", 1)
    if status:
        sys.exit(status)


def _fail(message: str, status: int) -> NoReturn:
    """Print a message as one line on standard error, and exit with `status`."""
    typer.echo(f"Error: {' '.join(message.split())}", err=True)
    sys.exit(status)
