"""`ridesharing simulate`: a fleet answers bookings as they come, and the results go to a folder."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ridesharing_core.cli.flags import (
    Command,
    flag,
    with_flags,
    with_named_parties,
    with_parameter_flags,
)
from ridesharing_core.cli.other_days import DayCount, run_other_days
from ridesharing_core.cli.output import check_targets, reporting_progress, say_notes
from ridesharing_core.cli.place_flags import Where, section_options, with_place_flags
from ridesharing_core.cli.planning import (
    SPEEDS_HELP,
    STREET_COLUMN_HELP,
    STREETS_HELP,
    load_speeds,
    load_streets,
)
from ridesharing_core.cli.report_flags import Reporting, with_report_flags, write_report
from ridesharing_core.cli.solve import Formats, RawText, checked_formats, write_results
from ridesharing_core.cli.trip_flags import TripsFile, load_trips, with_reading_flags
from ridesharing_core.model.parameters import SIMULATION_SPECS, Parameters
from ridesharing_core.render.files import OTHER_DAYS_FILE_NAME, SIMULATION_FILE_NAMES
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.trips.read_options import ReadOptions

if TYPE_CHECKING:
    from ridesharing_core.plan.on_demand.simulation import Simulation
    from ridesharing_core.render.places.results import PlaceOptions

Out = Annotated[Path | None, typer.Option(metavar="DIR", help="The folder for the results.")]
Report = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Write a report: a .html, .pdf or .docx file.")
]

VEHICLES_HELP = (
    "In place of --fleet-size, a table with a row for each shift: vehicle_id, lon, lat and, if "
    "wanted, seats, wheelchair_spaces, start and end."
)
# fmt: off
_FLAGS = [
    flag("vehicles", Path | None, "FILE", VEHICLES_HELP),
    flag("streets", str | None, "FILE|download", STREETS_HELP),
    flag("street_column", list[str] | None, "ROLE=NAME", STREET_COLUMN_HELP),
    flag("stops", str | None, "FILE",
         "With --max-walk, riders walk only to these: a GTFS zip or stops.txt, or a table or layer "
         "of points."),
    flag("speeds", str | None, "limits|fit|FILE", SPEEDS_HELP),
]
_FIGURES = (
    "vehicles", "served_share", "pickup_wait_mean_min", "served_delay_mean_min", "walk_mean_m",
    "passengers_per_hour", "vehicle_km", "empty_km", "operating_cost", "fare_income",
    "cost_per_trip", "subsidy_per_trip", "annual_subsidy",
)
# fmt: on


@dataclass(frozen=True)
class Setting:
    """The vehicles, streets, stops and speeds of a simulation, as the flags name them."""

    vehicles: Path | None
    streets: str | None
    street_column: list[str] | None
    stops: str | None
    speeds: str | None

    @property
    def files(self) -> list[object]:
        return [self.vehicles, self.streets, self.stops, self.speeds]


def _with_simulation_flags(command: Command) -> Command:
    flagged = with_parameter_flags(command, names=SIMULATION_SPECS)
    return with_reading_flags(with_flags(flagged, "setting", _FLAGS, Setting))


@_with_simulation_flags
@with_place_flags
@with_report_flags
def command(
    trips: TripsFile,
    parameters: Parameters,
    setting: Setting,
    reading: ReadOptions,
    where: Where,
    reporting: Reporting,
    out: Out = None,
    report: Report = None,
    days: DayCount = None,
    formats: Formats = None,
    raw_text: RawText = False,
) -> None:
    """Run a fleet through each day, answering bookings as they come.

    With no --fleet-size and no --vehicles, it finds the fewest vehicles that serve --target-served.
    Writes riders.csv, stops.csv, vehicles.csv, days.csv, rejected.csv, summary.json, areas.csv and
    areas.geojson; with --stops, stop_use.csv; and with --streets, street_volumes.csv.
    """
    inputs = [trips, reading.zones, *setting.files, *where.files]
    has_report = reporting.has_output(report)
    if out is None and not has_report:
        raise RidesharingError("Say where the results go: --out DIR, --report FILE, or both.")
    if out is None and formats:
        raise RidesharingError("--format applies to the results' files: add --out DIR.")
    if reporting.has_report_only_flags and not has_report:
        raise RidesharingError("A report's title and sections need a report: add --report FILE.")
    wanted = []
    if out is not None:
        wanted = checked_formats(formats, out, inputs, names=SIMULATION_FILE_NAMES)
        if days is not None:
            check_targets([out / OTHER_DAYS_FILE_NAME], inputs)
    reporting = reporting.checked(report, "--report", inputs)

    simulation, options = make_simulation(trips, reading, parameters, setting, where)
    rule = simulation.SPLITS[0]
    say_simulation(simulation, rule, reporting.miles)
    extra_files = {}
    if days is not None:
        extra_files[OTHER_DAYS_FILE_NAME] = run_other_days(simulation, rule, days, reporting.miles)
    if out is not None:
        write_results(simulation, [rule], out, wanted, raw_text, rule, options, inputs, extra_files)
    if has_report:
        from ridesharing_core.analyses.analysis import Subject

        subject = Subject(simulation, rule, reporting.miles, areas=options.areas)
        ticks = dict(where.ticks)
        chosen: dict[str, dict[str, Any]] = dict(section_options(options))
        if days is not None:
            ticks["how_sure"] = True
            chosen["how_sure"] = {"days": days}
        write_report(subject, report, reporting, inputs, ticks, chosen)


def make_simulation(
    path: Path, reading: ReadOptions, parameters: Parameters, setting: Setting, where: Where
) -> tuple["Simulation", "PlaceOptions"]:
    """Read the trip file at `path` and simulate it as the flags ask, printing the notes on both."""
    from ridesharing_core.plan.on_demand.simulating import simulate
    from ridesharing_core.simulation.running import needs_compiling
    from ridesharing_core.trips.listed_stops import read_stops
    from ridesharing_core.trips.vehicle_table import read_vehicles

    parameters = with_named_parties(parameters, reading)
    vehicles = None if setting.vehicles is None else read_vehicles(setting.vehicles)
    trips, options = where.apply(load_trips(path, reading, parameters.parties))
    if len(trips) and trips.minutes is None:
        raise RidesharingError(
            f"{trips.name} has no departure times, and a simulation answers bookings as they come. "
            "Name their column with --column departure=NAME, or make some up with --spread, as in "
            "--spread 07:00-19:00."
        )
    stops = None if setting.stops is None else read_stops(setting.stops, trips)
    network = load_streets(trips, setting.streets, setting.street_column)
    speeds = load_speeds(trips, network, parameters, setting.speeds)
    if needs_compiling():
        typer.echo("Compiling the simulation for this machine. It takes a while, but only once.")
    with reporting_progress() as progress:
        simulation = simulate(
            trips,
            parameters,
            streets=network,
            stops=stops,
            speeds=speeds,
            vehicles=vehicles,
            progress=progress,
        )
    say_notes(simulation.notes, but=trips.notes)
    return simulation, options


def say_simulation(simulation: "Simulation", rule: str, miles: bool = False) -> None:
    """Print who is served, the main figures, and why any are refused."""
    from ridesharing_core.plan.metrics.catalogue import METRICS
    from ridesharing_core.plan.metrics.reading import Reading
    from ridesharing_core.plan.on_demand.events import REFUSALS
    from ridesharing_core.render.metric_words import written
    from ridesharing_core.render.report.findings import distances_remark
    from ridesharing_core.support.notes import counted

    reading = Reading(simulation, rule)
    summary = simulation.summary
    days = "" if summary["service_days"] == 1 else f" over {summary['service_days']:,} days"
    lines = [f"Served {summary['served']:,} of {counted(summary['requests'], 'request')}{days}."]
    keys = list(_FIGURES)
    if not simulation.parameters.max_walk:
        keys.remove("walk_mean_m")
    width = max(len(METRICS[key].label) for key in keys)
    lines += [f"  {METRICS[key].label:<{width}}  {written(reading, key, miles)}" for key in keys]
    for refusal in REFUSALS.values():
        if refused := summary["refusals"][refusal.code]:
            lines.append(f"Refused, {refusal.code}: {refused:,}. {refusal.cure}")
    if summary["declined"]:
        lines.append(f"Declined the ride that was offered: {summary['declined']:,}.")
    typer.echo("\n".join(["", *lines, distances_remark(simulation)]))
