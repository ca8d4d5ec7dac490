"""`ridesharing batch`: many files, days and settings into one table."""

from collections.abc import Iterable
from dataclasses import astuple
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ridesharing_core.cli.flags import Command, flag, with_flags, with_named_parties
from ridesharing_core.cli.output import OutFolder, check_targets, reporting_progress
from ridesharing_core.cli.simulate import VEHICLES_HELP
from ridesharing_core.cli.trip_flags import with_reading_flags
from ridesharing_core.model.parameters import SPECS, Parameters
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.files import write_bytes
from ridesharing_core.trips.read_options import ReadOptions

if TYPE_CHECKING:
    from ridesharing_core.studies.batch.running import Tally

_MAX_LINES = 10
_SPEEDS_HELP = (
    "In place of --drive-speed: speeds fitted to each day's own arrival times, a file from "
    "'ridesharing speeds', or a table of hour and speed."
)


def _with_grid_flags(command: Command) -> Command:
    """Give a command a flag of several values for each parameter, in place of its `axes`."""
    flags = [
        flag(name, list[str] | None, "VALUES", f"{spec.label}: {spec.allowed}.")
        for name, spec in SPECS.items()
    ]
    return with_flags(command, "axes", flags, _axes)


def _axes(**given: list[str] | None) -> dict[str, list[Any]]:
    """Return the values of each parameter whose flag was given."""
    from ridesharing_core.studies.grid import parse_values

    axes = {}
    for name, texts in given.items():
        if not texts:
            continue
        if name == "depot":
            # A depot is LON,LAT, so its comma does not separate two values.
            axes[name] = [SPECS[name].checked("--depot", text) for text in texts]
        else:
            axes[name] = parse_values(name, ",".join(texts))
    return axes


def _check_kind(names: Iterable[str], on_demand: bool, vehicles: Path | None) -> None:
    """Refuse a flag that only plans use when simulating, and the other way round."""
    other_kind = "plans" if on_demand else "simulations"
    unused = [name for name in names if SPECS[name].only_for == other_kind]
    if vehicles is not None and not on_demand:
        unused.append("vehicles")
    if unused:
        advice = "Leave it out, or leave out --on-demand." if on_demand else "Add --on-demand."
        raise RidesharingError(
            f"--{unused[0].replace('_', '-')} is only for {other_kind}. {advice}"
        )


@with_reading_flags
@_with_grid_flags
def command(
    files: Annotated[list[Path], typer.Argument(metavar="TRIPS...", help="The trip files.")],
    out: OutFolder,
    axes: dict[str, list[Any]],
    reading: ReadOptions,
    plans: Annotated[bool, typer.Option("--plans", help="Also write every plan.")] = False,
    speeds: Annotated[str | None, typer.Option(metavar="fit|FILE", help=_SPEEDS_HELP)] = None,
    on_demand: Annotated[
        bool, typer.Option("--on-demand", help="Simulate each day, as 'ridesharing simulate' does.")
    ] = False,
    vehicles: Annotated[Path | None, typer.Option(metavar="FILE", help=VEHICLES_HELP)] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Local processes.  [default: one a core]")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
    ] = None,
) -> None:
    """Plan or simulate each day of many files under a grid of settings.

    VALUES are a list such as 400,800, or START:END:COUNT such as 0:1:21. Every combination is
    planned, and results.parquet gets a row for each file, day, combination and fare rule. Run the
    same command again to resume.
    """
    from ridesharing_core.studies.batch.folder import TABLE_NAME
    from ridesharing_core.studies.batch.running import Batch
    from ridesharing_core.studies.batch.workers import open_workers
    from ridesharing_core.trips.vehicle_table import read_vehicles

    _check_kind(axes, on_demand, vehicles)
    if with_named_parties(Parameters(), reading).parties:
        axes = {"parties": [True]} | axes
    table = None if vehicles is None else read_vehicles(vehicles)
    batch = Batch(files, out, axes, reading, plans, speeds, on_demand, table)
    check_targets(
        [out / TABLE_NAME, out / "failures.csv"], [*files, speeds, vehicles, reading.zones]
    )
    try:
        with open_workers(workers, scheduler) as pool, reporting_progress() as progress:
            tally = batch.run(pool, progress)
    except KeyboardInterrupt:
        typer.echo("Stopped. Run the same command again to resume.", err=True)
        raise
    _print_notes(out / TABLE_NAME)
    if tally.files_outside:
        typer.echo(f"Files with no departure between --start and --end: {tally.files_outside:,}.")
    made = "Simulations" if on_demand else "Plans"
    typer.echo(
        f"{made}: {tally.planned:,} made, {tally.reused:,} finished earlier. "
        f"Wrote {tally.rows:,} rows in {out / TABLE_NAME}. Distances are straight lines."
    )
    _report_failures(tally, out / "failures.csv")


def _print_notes(table: Path) -> None:
    """Print the notes on each file's first day, leaving out repeats."""
    import pandas as pd

    notes = pd.read_parquet(table, columns=["file", "notes"]).drop_duplicates("file")
    with_notes = notes[notes["notes"] != ""].drop_duplicates("notes")
    for file, text in with_notes.head(_MAX_LINES).itertuples(index=False):
        typer.echo(f"Note on the first day of {file}: {text}")
    if len(with_notes):
        typer.echo("Every day's notes are in the table.")


def _report_failures(tally: "Tally", path: Path) -> None:
    """Write the failures to `path` and print the first few. Raise an error if there are any."""
    import pandas as pd

    from ridesharing_core.render.files.csv_tables import csv_bytes

    table = pd.DataFrame(map(astuple, tally.failures), columns=["file", "day", "reason"])
    write_bytes(path, csv_bytes(table.fillna("")))
    for failure in tally.failures[:_MAX_LINES]:
        where = f"{failure.file}, {failure.day}" if failure.day else failure.file
        typer.echo(f"Failed: {where}: {failure.reason}")
    if tally.failures:
        raise RidesharingError(
            f"{len(tally.failures):,} of the files or days failed, as listed in {path}. "
            "Mend them and run the same command again: the rest is kept."
        )
