"""`ridesharing solve`: from a trip file to a folder of results."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ridesharing_core.cli.output import OutFolder, check_targets, reporting_progress
from ridesharing_core.cli.place_flags import Where, say_places, with_place_flags
from ridesharing_core.cli.planning import (
    Planning,
    fare_rules,
    files_read,
    judged_by,
    make_plan,
    say_findings,
    with_planning_flags,
)
from ridesharing_core.cli.trip_flags import TripsFile
from ridesharing_core.model.parameters import Parameters
from ridesharing_core.render.files import FILE_NAMES, FLEET_FILE_NAMES, PLACE_FILE_NAMES
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.files import write_set
from ridesharing_core.trips.read_options import ReadOptions

if TYPE_CHECKING:
    from ridesharing_core.plan.on_demand.simulation import Simulation
    from ridesharing_core.plan.plan import Plan
    from ridesharing_core.render.places.results import PlaceOptions

RawText = Annotated[
    bool,
    typer.Option(
        "--raw-text",
        help="For scripts: put no apostrophe before CSV text that begins with =, +, - or @.",
    ),
]
Formats = Annotated[
    list[str] | None,
    typer.Option(
        "--format",
        metavar="|".join(FILE_NAMES),
        help="Also write this format. Repeat it, or use commas. CSV is always written.",
    ),
]


@with_planning_flags
@with_place_flags
def command(
    trips: TripsFile,
    out: OutFolder,
    parameters: Parameters,
    planning: Planning,
    reading: ReadOptions,
    where: Where,
    formats: Formats = None,
    raw_text: RawText = False,
) -> None:
    """Put riders into rides, split the fares, and write the results.

    Writes riders.csv, cars.csv, stops.csv, rejected.csv, summary.json, areas.csv and areas.geojson;
    with a fleet, also schedule.csv and unserved.csv; with --stops, stop_use.csv; and with
    --streets, street_volumes.csv.
    """
    fleet = planning.fleet or parameters.fleet_size is not None
    inputs = files_read(trips, reading, planning, where)
    wanted = checked_formats(formats, out, inputs, fleet)
    plan, options = make_plan(trips, reading, parameters, planning, where)
    rules = fare_rules(parameters, planning)
    rule = judged_by(parameters, planning)
    say_findings(plan, rule)
    write_results(plan, rules, out, wanted, raw_text, rule, options, inputs)


def checked_formats(
    texts: list[str] | None,
    out: Path,
    inputs: list[object],
    fleet: bool = False,
    names: Mapping[str, list[str]] = FILE_NAMES,
) -> list[str]:
    """Return the formats to write, after checking that their files can be written.

    Parameters
    ----------
    texts
        The values of `--format`. CSV is always added.
    out
        The folder for the results.
    inputs
        The files that are read, which no result may overwrite.
    fleet
        Whether a fleet's files are written too.
    names
        The names of each format's files.
    """
    asked = {name.strip().lower() for text in texts or [] for name in text.split(",")}
    if unknown := asked - set(FILE_NAMES):
        raise RidesharingError(
            f"--format must be one of {', '.join(FILE_NAMES)}, not {min(unknown)!r:.40}."
        )
    wanted = [format for format in FILE_NAMES if format == "csv" or format in asked]
    written = list(FLEET_FILE_NAMES) if fleet else []
    for format in wanted:
        written += [*names[format], *PLACE_FILE_NAMES.get(format, [])]
    check_targets([out / name for name in written], inputs)
    return wanted


def write_results(
    result: "Plan | Simulation",
    rules: list[str],
    out: Path,
    formats: list[str],
    raw_text: bool,
    rule: str,
    options: "PlaceOptions",
    inputs: Sequence[object] = (),
    more: Mapping[str, bytes] | None = None,
) -> None:
    """Write a result's files in `out`, and remove those that describe an earlier result.

    Parameters
    ----------
    result
        The plan or simulation.
    rules
        The fare rules that get a column in the table of riders.
    out
        The folder for the results.
    formats
        The formats to write, from `checked_formats`.
    raw_text
        Whether to leave CSV text that looks like a formula as it is.
    rule
        The fare rule behind the results by area.
    options
        The areas by which results are given.
    inputs
        The files that were read, which are never removed.
    more
        Further files to write, by name.
    """
    from ridesharing_core.render.files.earlier_results import already_holds, earlier_results
    from ridesharing_core.render.files.results import NamedFile, Results
    from ridesharing_core.render.places.results import Places

    read = {Path(given).resolve() for given in inputs if isinstance(given, str | Path)}
    earlier = [name for name in earlier_results(out) if (out / name).resolve() not in read]
    names: list[str] = []
    changed: list[str] = []

    def files(results: Results) -> Iterator[NamedFile]:
        """Yield each file once, and note which CSV files differ from those on disk."""
        for format in formats:
            for name, content in results.files(format):
                if name not in names:
                    names.append(name)
                    if format == "csv" and not already_holds(out / name, content):
                        changed.append(name)
                    yield name, content
        for name, content in (more or {}).items():
            names.append(name)
            yield name, content

    def outdated() -> Iterator[str]:
        """Yield the earlier files to remove, which are known only once `files` has run.

        If no CSV file differs, the result is the same as before and its other formats stay.
        """
        left_over = [name for name in earlier if name not in names]
        if changed or any(name.endswith(".csv") for name in left_over):
            yield from left_over

    with reporting_progress() as progress:
        places = Places(result, rule, options, progress)
        results = Results(result, rules, raw_text, progress, places, rule)
        write_set(out, files(results), outdated())
    say_places(places)
    typer.echo(f"\nWrote {', '.join(names)} in {out}.")
    if removed := list(outdated()):
        typer.echo(f"Removed {', '.join(removed)}, which described an earlier plan.")
