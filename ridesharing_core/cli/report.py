"""`ridesharing report`: from a trip file to a few pages."""

from pathlib import Path
from typing import Annotated

import typer

from ridesharing_core.cli.place_flags import Where, say_places, section_options, with_place_flags
from ridesharing_core.cli.planning import (
    Planning,
    files_read,
    judged_by,
    make_plan,
    say_findings,
    with_planning_flags,
)
from ridesharing_core.cli.report_flags import Reporting, with_report_flags, write_report
from ridesharing_core.cli.trip_flags import TripsFile
from ridesharing_core.model.parameters import Parameters
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.trips.read_options import ReadOptions

Out = Annotated[
    Path | None, typer.Option(metavar="FILE", help="The report: a .html, .pdf or .docx file.")
]


@with_planning_flags
@with_place_flags
@with_report_flags
def command(
    trips: TripsFile,
    parameters: Parameters,
    planning: Planning,
    reading: ReadOptions,
    where: Where,
    reporting: Reporting,
    out: Out = None,
) -> None:
    """Put riders into rides, and write a report as HTML, PDF or Word."""
    if not reporting.has_output(out):
        raise RidesharingError("Say where the report goes: --out FILE, --print or --tables DIR.")
    inputs = files_read(trips, reading, planning, where)
    reporting = reporting.checked(out, "--out", inputs)
    plan, options = make_plan(trips, reading, parameters, planning, where)

    from ridesharing_core.analyses import plan_vehicles
    from ridesharing_core.analyses.analysis import Subject
    from ridesharing_core.render.places.results import Places

    rule = judged_by(parameters, planning)
    say_findings(plan, rule, reporting.miles)
    say_places(Places(plan, rule, options))
    subject = Subject(
        plan, rule, reporting.miles, areas=options.areas, compared=tuple(planning.rules)
    )
    ticks = {plan_vehicles.ANALYSIS.key: plan.fleet is not None, **where.ticks}
    write_report(subject, out, reporting, inputs, ticks, section_options(options))
