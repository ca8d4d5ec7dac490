"""The flags that say how to read a trip file, for every command that reads one.

@with_reading_flags
def command(trips: TripsFile, reading: ReadOptions) -> None:
    load_trips(trips, reading)
"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ridesharing_core.cli.flags import Command, flag, with_flags
from ridesharing_core.cli.output import say_notes
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.trips.read_options import TIME_UNITS, ReadOptions

if TYPE_CHECKING:
    from ridesharing_core.trips.trips import Trips

TripsFile = Annotated[
    Path,
    typer.Argument(
        metavar="TRIPS",
        help="A CSV, Excel, Parquet, GeoJSON, GeoPackage, OMX or zipped file of trips.",
    ),
]


# fmt: off
_FLAGS = [
    flag("columns", list[str] | None, "ROLE=NAME",
         "Name a column where the guess is wrong, as in origin_lon=X1 or departure=none. "
         "Repeat it for each role.", spelled="--column"),
    flag("crs", str | None, "CODE", "The file's coordinate system, such as EPSG:2263."),
    flag("zones", Path | None, "FILE",
         "The zones, stations or street nodes that the trips' ids or names mean."),
    flag("zone_column", str | None, "NAME", "The zone file's id or name column."),
    flag("swap_lat_lon", bool | None, None,
         "Exchange latitude and longitude, or keep them as labelled.",
         spelled="--swap-lat-lon/--no-swap-lat-lon"),
    flag("day_first", bool | None, None, "Read 01/02/2024 as 1 February, or as 2 January.",
         spelled="--day-first/--month-first"),
    flag("time_unit", str | None, "UNIT",
         f"What times written as numbers are: {', '.join(TIME_UNITS)}."),
    flag("timezone", str | None, "NAME",
         "The local clock, such as Europe/Lisbon: for Unix times, offsets and summer time."),
    flag("start", str | None, "WHEN",
         "Keep departures from 2024-05-06, '2024-05-06 07:00', or 07:00 on each day."),
    flag("end", str | None, "WHEN",
         "Keep departures before this time. A date alone includes that day."),
    flag("overlay_days", bool, None, "Combine all days into one, by time of day.", False),
    flag("spread", str | None, "PERIOD",
         "Give trips without times synthetic ones, over a period such as 07:00-09:00."),
    flag("profile", str | None, "SHAPE",
         "With --spread, the shape of the day: commute, flat, evening, or a table of hours."),
    flag("sample", int | None, "RIDERS", "Keep a random sample of so many riders."),
    flag("sheet", str | None, "NAME", "The sheet, layer, matrix or zipped file to read."),
    flag("transpose", bool | None, None,
         "Read a matrix with its origins across the top, or down the side.",
         spelled="--transpose/--no-transpose"),
    flag("encoding", str | None, "NAME", "The text's encoding, such as cp1250."),
]
# fmt: on


def with_reading_flags(command: Command) -> Command:
    """Give a command all reading flags in place of its `reading: ReadOptions` parameter."""
    return with_flags(command, "reading", _FLAGS, _options_from)


def _options_from(columns: list[str] | None, **given: Any) -> ReadOptions:
    return ReadOptions(columns=dict(map(_role_and_name, columns or ())), **given)


def load_trips(path: Path, reading: ReadOptions, parties: bool = False) -> "Trips":
    """Read a file, and print what was read, the rows left out and the notes.

    With `parties` on, the note that they are off is left out.
    """
    from ridesharing_core.support.notes import counted
    from ridesharing_core.trips.reader import read_with

    trips = read_with(path, reading)
    typer.echo(f"Read {counted(len(trips), 'rider')} from {trips.name}.")
    if trips.statement:
        typer.echo(trips.statement)
    if columns := trips.reading.get("columns"):
        taken = ", ".join(f"{role}={name}" for role, name in columns.items())
        typer.echo(f"Columns (--column ROLE=NAME changes one): {taken}")
    for reason, count in trips.rejected["reason"].value_counts().items():
        typer.echo(f"Rejected {counted(count, 'row')}: {reason}")
    untrue_notes = [trips.party_note] if parties and trips.party_note else []
    say_notes(trips.notes, but=untrue_notes)
    return trips


def _role_and_name(text: str) -> tuple[str, str]:
    """Split one `--column ROLE=NAME` into its role and its name."""
    role, equals, name = text.partition("=")
    if not equals:
        raise RidesharingError(f"--column takes ROLE=NAME, as in origin_lon=X1, not {text!r:.40}.")
    return role.strip(), name.strip()
