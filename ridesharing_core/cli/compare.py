"""`ridesharing compare`: which service to run, from a trip file."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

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
from ridesharing_core.support.progress import part_of
from ridesharing_core.trips.read_options import ReadOptions

if TYPE_CHECKING:
    from ridesharing_core.analyses.sweep import SweepOptions
    from ridesharing_core.plan.inputs import Inputs
    from ridesharing_core.plan.plan import Plan
    from ridesharing_core.render.report.document import Block, Document

_USUAL_CAPS = "2.5,5,7.5,10,15"
_FILES = ["services.csv", "services.svg", "services.html", "services.pdf"]
_MEASURES = {"driving": "vehicle_km", "vehicles": "vehicles", "cost": "total_cost"}
_CAPS_HELP = (
    "The delay caps to try, in minutes: a list, or START:END:COUNT. --max-delay, the delay that "
    f"the answer is for (10 if not given), is always among them.  [default: {_USUAL_CAPS}]"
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
    from ridesharing_core.analyses.sweep_questions import services_question
    from ridesharing_core.plan.fleet import NO_TIMES
    from ridesharing_core.plan.inputs import Inputs
    from ridesharing_core.trips.listed_stops import read_stops

    if by not in _MEASURES:
        raise RidesharingError(f"--by must be one of {', '.join(_MEASURES)}, not {by!r:.40}.")
    options = services_question(parameters.max_delay, _MEASURES[by])
    axes = {"service": [], "max_delay": _caps_of(caps, options.held)}
    options = replace(options, axes=axes, other_days=False)
    check_targets([out / name for name in _FILES], [trips, streets, stops, speeds, reading.zones])

    parameters = with_named_parties(parameters, reading)
    loaded = load_trips(trips, reading, parameters.parties)
    if by == "vehicles" and loaded.minutes is None:
        raise RidesharingError(NO_TIMES)
    listed = None if stops is None else read_stops(stops, loaded)
    network = load_streets(loaded, streets, street_column)
    inputs = Inputs(
        loaded,
        streets=network,
        stops=listed,
        parameters=replace(parameters, max_delay=options.held),
        speeds=load_speeds(loaded, network, parameters, speeds),
    )
    for service in SPECS["service"].choices:
        compile_if_needed(service)
    _compare(inputs, options, miles, out)


def _caps_of(text: str | None, tolerated: float) -> list[float]:
    """Return the delay caps to try, in minutes: those of `--caps`, and the `tolerated` delay."""
    from ridesharing_core.studies.grid import parse_values
    from ridesharing_core.studies.sweeps import MAX_VALUES

    try:
        tried = parse_values("max_delay", _USUAL_CAPS if text is None else text)
    except RidesharingError as error:
        raise RidesharingError(f"In --caps, {error}") from error
    if None in tried:
        raise RidesharingError("--caps takes minutes, not none: every service needs a delay cap.")
    caps = sorted({*tried, tolerated})
    if len(caps) > MAX_VALUES:
        raise RidesharingError(f"{len(caps):,} delay caps are too many. Give at most {MAX_VALUES}.")
    return caps


def _compare(inputs: "Inputs", options: "SweepOptions", miles: bool, out: Path) -> None:
    """Run the sweep over services and caps, write its files in `out` and print the answer."""
    from ridesharing_core.analyses import sweep
    from ridesharing_core.analyses.analysis import Subject
    from ridesharing_core.plan.fleet import NO_TIMES
    from ridesharing_core.plan.plan import Plan
    from ridesharing_core.render.files.csv_tables import csv_bytes
    from ridesharing_core.render.report.document import Paragraph, Picture, printed
    from ridesharing_core.render.report.typesetting import typeset_document
    from ridesharing_core.render.speed_words import console_lines
    from ridesharing_core.studies.runs import result_for
    from ridesharing_core.studies.service_comparison import services_table

    with reporting_progress() as progress:
        subject = Subject(result_for(inputs, part_of(progress, 0, 0)), miles=miles)
        # The table plans every case, so the analysis after it finds them all in the cache.
        swept = sweep.sweep_of(subject, options)
        cases = sweep.cases_of(swept, subject, options)
        table = services_table(cases, sweep.question_of(swept, options), progress)
        blocks = printed(sweep.ANALYSIS.blocks(subject, options, part_of(progress, 1, 1)), miles)
        results = [result_for(cases[place].inputs) for place in swept.options]
        plans = [result for result in results if isinstance(result, Plan)]
        document = _document(blocks, plans, miles)
        charts = [block for block in blocks if isinstance(block, Picture)]
        contents = [
            csv_bytes(table),
            charts[-1].draw("svg"),
            typeset_document(document, "html"),
            typeset_document(document, "pdf"),
        ]
        write_set(out, zip(_FILES, contents, strict=True))
    notes = list(plans[-1].trips.notes)
    if inputs.trips.minutes is None:
        notes.append(NO_TIMES)
    say_notes(notes, but=inputs.trips.notes)
    for block in blocks:
        if isinstance(block, Paragraph):
            typer.echo(f"\n{block.text}")
    if about_speeds := console_lines(plans[0]):
        typer.echo("\n".join(["", *about_speeds]))
    typer.echo(f"\nWrote {', '.join(_FILES)} in {out}.")


def _document(blocks: Sequence["Block"], plans: Sequence["Plan"], miles: bool) -> "Document":
    """Return the report on the services.

    `plans` holds one plan of each service, at the delay cap that the answer is for.
    """
    from ridesharing_core.render.figures import captions
    from ridesharing_core.render.report import appendix
    from ridesharing_core.render.report.document import Section, titled_document

    sections = [
        Section("", [*blocks[:1], *appendix.notices(plans, miles), *blocks[1:]]),
        appendix.data(plans[0]),
        appendix.parameters(plans[0], miles, without=["service", "gamma"]),
        *appendix.method(plans),
    ]
    subtitle = f"{captions.data_name(plans[0].trips)} · {captions.distances_line(plans[0])}"
    return titled_document("Which service should we run?", subtitle, sections, None)
