"""`ridesharing compare`: which service to run, from a trip file."""

from functools import partial
from typing import Annotated

import typer

from ridesharing_core.cli.flags import with_named_parties, with_parameter_flags
from ridesharing_core.cli.output import OutFolder, check_targets, reporting_progress, say_notes
from ridesharing_core.cli.planning import (
    SPEEDS_HELP,
    STREET_COLUMN_HELP,
    STREETS_HELP,
    compile_if_needed,
    load_speeds,
    load_streets,
)
from ridesharing_core.cli.trip_flags import TripsFile, load_trips, with_reading_flags
from ridesharing_core.model.parameters import SPECS, Parameters
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.files import write_set
from ridesharing_core.trips.read_options import ReadOptions

_FILES = ["services.csv", "services.svg", "services.html", "services.pdf"]
_MEASURES = {"driving": "vehicle_km", "vehicles": "vehicles", "cost": "total_cost"}
_CAPS_HELP = (
    "The delay caps to try, in minutes: a list, or START:END:COUNT. --max-delay, the delay that "
    "riders will bear (10 if not given), is always among them.  [default: 2.5,5,7.5,10,15]"
)
_STOPS_HELP = (
    "Also try keeping to these stops: a GTFS zip or stops.txt, or a table or layer of points."
)


@with_reading_flags
@partial(with_parameter_flags, without=["service", "fleet_size"])
def command(
    trips: TripsFile,
    out: OutFolder,
    parameters: Parameters,
    reading: ReadOptions,
    caps: Annotated[str | None, typer.Option(metavar="MIN,MIN", help=_CAPS_HELP)] = None,
    by: Annotated[
        str, typer.Option(metavar="|".join(_MEASURES), help="What the best service has least of.")
    ] = "driving",
    streets: Annotated[str | None, typer.Option(metavar="FILE|download", help=STREETS_HELP)] = None,
    street_column: Annotated[
        list[str] | None, typer.Option(metavar="ROLE=NAME", help=STREET_COLUMN_HELP)
    ] = None,
    stops: Annotated[str | None, typer.Option(metavar="FILE", help=_STOPS_HELP)] = None,
    speeds: Annotated[str | None, typer.Option(metavar="limits|fit|FILE", help=SPEEDS_HELP)] = None,
    miles: Annotated[
        bool, typer.Option("--miles", help="Give distances in miles and feet, but in services.csv.")
    ] = False,
) -> None:
    """Plan every service over a range of delay caps, and say which does best.

    Writes services.csv, the chart as services.svg, and a report as services.html and services.pdf.
    """
    from ridesharing_core.plan.fleet import NO_TIMES
    from ridesharing_core.render.files.csv_files import csv_bytes
    from ridesharing_core.render.report.operations import services_picture, services_report
    from ridesharing_core.render.service_words import MEASURES, services_method, verdict
    from ridesharing_core.render.speed_words import console_lines
    from ridesharing_core.studies.grid import parse_values
    from ridesharing_core.studies.service_comparison import (
        USUAL_CAPS,
        ServiceComparison,
        ServiceStudy,
        Trial,
    )
    from ridesharing_core.trips.listed_stops import read_stops

    measure = next((each for each in MEASURES if each == _MEASURES.get(by)), None)
    if measure is None:
        raise RidesharingError(f"--by must be one of {', '.join(_MEASURES)}, not {by!r:.40}.")
    try:
        tried = USUAL_CAPS if caps is None else parse_values("max_delay", caps)
    except RidesharingError as error:
        raise RidesharingError(f"In --caps, {error}") from error
    if None in tried:
        raise RidesharingError("--caps takes minutes, not none: every service needs a delay cap.")
    check_targets([out / name for name in _FILES], [trips, streets, stops, speeds, reading.zones])

    parameters = with_named_parties(parameters, reading)
    loaded = load_trips(trips, reading, parameters.parties)
    if measure == "vehicles" and loaded.minutes is None:
        raise RidesharingError(NO_TIMES)
    listed = None if stops is None else read_stops(stops, loaded)
    network = load_streets(loaded, streets, street_column)
    study = ServiceStudy(loaded, network, listed, load_speeds(loaded, network, parameters, speeds))
    comparison = ServiceComparison(study, parameters, tried)
    for service in SPECS["service"].choices:
        compile_if_needed(service)
    with reporting_progress() as progress:
        comparison.run(progress)
        contents = [
            csv_bytes(comparison.table()),
            services_picture(comparison, measure, miles).draw("svg"),
            services_report(comparison, "html", measure, miles),
            services_report(comparison, "pdf", measure, miles),
        ]
        write_set(out, zip(_FILES, contents, strict=True))
    say_notes([*comparison.planned.notes, *comparison.fleet_notes], but=loaded.notes)
    typer.echo("\n".join(["", *verdict(comparison, measure, miles)]))
    any_plan = comparison.plan(Trial(study.options[0], comparison.tolerated))
    if about_speeds := console_lines(any_plan):
        typer.echo("\n".join(["", *about_speeds]))
    typer.echo(f"\n{services_method(comparison, measure)}\n\nWrote {', '.join(_FILES)} in {out}.")
