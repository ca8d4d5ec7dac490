"""What `solve` and `report` share: their flags, and the way from a file to a plan."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from ridesharing_core.cli.flags import (
    Command,
    flag,
    with_flags,
    with_named_parties,
    with_parameter_flags,
)
from ridesharing_core.cli.output import reporting_progress, say_notes
from ridesharing_core.cli.place_flags import Where
from ridesharing_core.cli.trip_flags import load_trips, with_reading_flags
from ridesharing_core.model.parameters import SPECS, Parameters
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.trips.read_options import ReadOptions

if TYPE_CHECKING:
    from ridesharing_core.model.speeds import Speeds
    from ridesharing_core.plan.plan import Plan
    from ridesharing_core.render.places.results import PlaceOptions
    from ridesharing_core.streets.network import Network
    from ridesharing_core.trips.trips import Trips


@dataclass(frozen=True)
class Planning:
    """How to find the plan, and which fares to give."""

    rules: list[str]
    effort: Any
    time_limit: float | None
    streets: str | None
    street_columns: list[str] | None
    stops: str | None
    fleet: bool
    speeds: str | None


FLEET_HELP = "Also give the rides to the fewest vehicles. --fleet-size implies it."
STREETS_HELP = (
    "Walk and drive on this network (.osm.pbf, OSMnx GraphML or GeoPackage), or on one "
    "downloaded from OpenStreetMap."
)
SPEEDS_HELP = (
    "In place of --drive-speed: each street's own limit, speeds fitted to the trips' arrival "
    "times, a file from 'ridesharing speeds', or a table of hour and speed."
)
STREET_COLUMN_HELP = (
    "Name a GeoPackage's column of class, speed (km/h), speed_mph or oneway. Repeat it for each."
)


# fmt: off
_FLAGS = [
    flag("rules", str | None, "all|RULE,RULE",
         "The fare rules to work out.  [default: all but the slow nucleolus]"),
    flag("effort", str, "quick|best",
         "'best' improves the plan, and proves how near it is to the cheapest.", "quick"),
    flag("time_limit", float | None, "SECONDS",
         "The longest that '--effort best' may search after the quick plan."),
    flag("streets", str | None, "FILE|download", STREETS_HELP),
    flag("street_column", list[str] | None, "ROLE=NAME", STREET_COLUMN_HELP),
    flag("stops", str | None, "FILE",
         "Shared rides stop only at these: a GTFS zip or stops.txt, or a table or layer of "
         "points."),
    flag("fleet", bool, None, FLEET_HELP, False),
    flag("speeds", str | None, "limits|fit|FILE", SPEEDS_HELP),
]
# fmt: on


def with_planning_flags(command: Command) -> Command:
    """Give a command flags in place of its `parameters`, `planning` and `reading`."""
    return with_reading_flags(
        with_flags(with_parameter_flags(command), "planning", _FLAGS, _planning)
    )


def with_siting_flags(command: Command) -> Command:
    """Give a command the flags of a quick plan with no listed stops and no fleet."""
    unused = [
        name for name, spec in SPECS.items() if spec.stage == "fleet" or "per_vehicle" in name
    ]
    street_flags = [each for each in _FLAGS if each.name in ("streets", "street_column", "speeds")]

    def planning(
        streets: str | None, street_column: list[str] | None, speeds: str | None
    ) -> Planning:
        return _planning(
            rules=None,
            effort="quick",
            time_limit=None,
            streets=streets,
            street_column=street_column,
            stops=None,
            fleet=False,
            speeds=speeds,
        )

    flagged = with_parameter_flags(command, without=unused)
    return with_reading_flags(with_flags(flagged, "planning", street_flags, planning))


def _planning(
    rules: str | None,
    effort: str,
    time_limit: float | None,
    streets: str | None,
    street_column: list[str] | None,
    stops: str | None,
    fleet: bool,
    speeds: str | None,
) -> Planning:
    """Check the planning flags, and gather them into one value."""
    if effort not in ("quick", "best"):
        raise RidesharingError(f"--effort must be quick or best, not {effort!r:.40}.")
    if time_limit is not None and not 0 < time_limit < math.inf:
        raise RidesharingError(f"--time-limit must be above 0 seconds, not {time_limit:g}.")
    if time_limit is not None and effort != "best":
        raise RidesharingError("--time-limit applies to the longer search: add --effort best.")
    return Planning(
        _rules_named(rules), effort, time_limit, streets, street_column, stops, fleet, speeds
    )


def _rules_named(text: str | None) -> list[str]:
    """Return the keys of the fare rules that `--rules` names, in their standard order."""
    from ridesharing_core.fares.rules import RULES, rule_named, usual_rules

    if text is None:
        return usual_rules()
    names = [name.strip() for name in text.split(",")]
    chosen = {rule_named(name).key for name in names if name != "all"}
    return [key for key in RULES if key in chosen or "all" in names]


def files_read(path: Path, reading: ReadOptions, planning: Planning, where: Where) -> list[object]:
    """Return every file that `make_plan` may read, as the `inputs` of `check_targets`."""
    return [path, reading.zones, planning.streets, planning.stops, planning.speeds, *where.files]


def load_streets(
    trips: "Trips", streets: str | None, columns: list[str] | None
) -> "Network | None":
    """Read or download the network of `--streets`, with the columns of `--street-column`."""
    from ridesharing_core.plan.problems import DOWNLOAD, network_for

    if streets == DOWNLOAD and not columns:
        return network_for(trips, streets)
    return read_street_file(None if streets == DOWNLOAD else streets, columns)


def read_street_file(streets: str | None, columns: list[str] | None) -> "Network | None":
    """Read a street file with the columns of `--street-column`. Return None if none is given."""
    if streets is None:
        if columns:
            raise RidesharingError(
                "--street-column names a column of a road file: add --streets FILE."
            )
        return None
    from ridesharing_core.streets.reading import read_streets

    named = {}
    for text in columns or ():
        role, equals, name = text.partition("=")
        if not equals:
            raise RidesharingError(
                f"--street-column takes ROLE=NAME, such as class=FUNC, not {text!r:.40}."
            )
        named[role] = name
    return read_streets(streets, columns=named)


def load_speeds(
    trips: "Trips", network: "Network | None", parameters: Parameters, choice: str | None
) -> "Speeds | None":
    """Return the speeds of `--speeds`, and print a note on any flag that they leave unused."""
    from ridesharing_core.model.speeds import LIMITS
    from ridesharing_core.plan.speeds.choosing import speeds_for

    with reporting_progress() as progress:
        speeds = speeds_for(choice, trips, network, parameters, progress)
    if speeds is not None and parameters.drive_speed != Parameters.drive_speed:
        say_notes(["--speeds takes the place of --drive-speed, which is not used."])
    has_limits = speeds is not None and speeds.source == LIMITS
    if not has_limits and parameters.speed_factor != Parameters.speed_factor:
        say_notes(["--speed-factor applies only to --speeds limits, so it is not used."])
    return speeds


def make_plan(
    path: Path, reading: ReadOptions, parameters: Parameters, planning: Planning, where: Where
) -> tuple["Plan", "PlaceOptions"]:
    """Read the trip file at `path` and solve it as the flags ask, printing the notes on both.

    Returns
    -------
    plan, options
        The plan, and the areas by which its results are to be given.
    """
    from ridesharing_core.plan.solving import solve
    from ridesharing_core.trips.listed_stops import read_stops

    parameters = with_named_parties(parameters, reading)
    trips, options = where.apply(load_trips(path, reading, parameters.parties))
    stops = None if planning.stops is None else read_stops(planning.stops, trips)
    network = load_streets(trips, planning.streets, planning.street_columns)
    speeds = load_speeds(trips, network, parameters, planning.speeds)
    compile_if_needed(parameters.service)
    with reporting_progress() as progress:
        plan = solve(
            trips,
            parameters,
            effort=planning.effort,
            time_limit=planning.time_limit,
            progress=progress,
            streets=network,
            stops=stops,
            fleet=planning.fleet,
            speeds=speeds,
        )
    say_notes(plan.trips.notes, but=trips.notes)
    return plan, options


def say_findings(plan: "Plan", rule: str, miles: bool = False) -> None:
    """Print what the plan saves under a fare rule, what is proven of it, and its fleet if any."""
    from ridesharing_core.render.fleet_words import fleet_finding, fleet_proof
    from ridesharing_core.render.report.findings import distances_remark, finding, proof_remark
    from ridesharing_core.render.speed_words import console_lines

    typer.echo("\n".join(["", *finding(plan, rule, miles)]))
    if len(plan.trips):
        typer.echo(f"{distances_remark(plan)}\n{proof_remark(plan)}")
    if about_speeds := console_lines(plan):
        typer.echo("\n".join(["", *about_speeds]))
    if fleet := plan.fleet:
        lines = [*fleet_finding(fleet, plan.parameters, miles), *fleet.notes, fleet_proof(fleet)]
        typer.echo("\n".join(["", *lines]))


def judged_by(parameters: Parameters, planning: Planning) -> str:
    """Return the key of the fare rule by which riders are said to gain or lose."""
    return parameters.guarantee or planning.rules[0]


def fare_rules(parameters: Parameters, planning: Planning) -> list[str]:
    """Return the keys of the rules that were asked for, and of the guaranteed one."""
    from ridesharing_core.fares.rules import RULES

    return [key for key in RULES if key in planning.rules or key == parameters.guarantee]


def compile_if_needed(service: str) -> None:
    """Compile the engine for a service, saying so, unless it is in the cache."""
    from ridesharing_core.matching.warmup import compile_engine, needs_compiling

    if needs_compiling(service):
        # Not on standard error, which holds one line if the command fails.
        typer.echo("Compiling the engine for this machine. It takes a while, but only this once.")
        with reporting_progress() as progress:
            compile_engine(progress, service)
