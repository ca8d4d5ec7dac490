"""`ridesharing speeds`: from a trip file with arrival times to a file of speeds."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from ridesharing_core.cli.flags import with_parameter_flags
from ridesharing_core.cli.output import check_targets, reporting_progress, say_notes
from ridesharing_core.cli.planning import STREET_COLUMN_HELP, load_streets
from ridesharing_core.cli.trip_flags import TripsFile, load_trips, with_reading_flags
from ridesharing_core.model.parameters import SPECS, Parameters
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.files import write_bytes
from ridesharing_core.trips.read_options import ReadOptions

_USED = ("detour_factor", "max_to_street")
_STREETS_HELP = "Also fit a speed for each street of this network."


@with_reading_flags
@partial(with_parameter_flags, without=[name for name in SPECS if name not in _USED])
def command(
    trips: TripsFile,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The file to write, as JSON.")],
    parameters: Parameters,
    reading: ReadOptions,
    streets: Annotated[
        str | None, typer.Option(metavar="FILE|download", help=_STREETS_HELP)
    ] = None,
    street_column: Annotated[
        list[str] | None, typer.Option(metavar="ROLE=NAME", help=STREET_COLUMN_HELP)
    ] = None,
) -> None:
    """Fit driving speeds to the trips' own arrival times, for --speeds FILE.

    Speeds vary by the hour, by a trip's length and, with --streets, by street. A fifth of the trips
    is held out, and the error on those is printed.
    """
    from ridesharing_core.plan.problems import problem_of
    from ridesharing_core.plan.speeds.checking import check_speeds, warning_of
    from ridesharing_core.plan.speeds.files import speeds_bytes
    from ridesharing_core.plan.speeds.fitting import fit_speeds
    from ridesharing_core.render.speed_words import check_table, error_sentence, speeds_phrase

    if out.is_dir():
        raise RidesharingError(f"{out} is a folder. Give --out a file, such as speeds.json.")
    check_targets([out], [trips, streets, reading.zones])
    loaded = load_trips(trips, reading)
    network = load_streets(loaded, streets, street_column)
    with reporting_progress() as progress:
        speeds = fit_speeds(loaded, network, parameters, progress)
        problem = problem_of(loaded, parameters, network, speeds=speeds)
    write_bytes(out, speeds_bytes(speeds))
    say_notes(problem.trips.notes, but=loaded.notes)
    typer.echo(f"\nSpeeds: {speeds_phrase(speeds, parameters)}.")
    if check := check_speeds(problem.trips, problem.service.space, parameters):
        typer.echo(f"{error_sentence(check)}\n\n{check_table(check).to_string(index=False)}")
        if warning := warning_of(check):
            typer.echo(f"\nWarning: {warning}")
    typer.echo(f"\nWrote {out}. Plan with it by --speeds {out}.")
