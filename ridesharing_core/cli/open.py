"""`ridesharing open`: from saved work to a folder of results, without solving."""

from pathlib import Path
from typing import Annotated

import typer

from ridesharing_core.cli.output import OutFolder, reporting_progress, say_notes
from ridesharing_core.cli.planning import FLEET_HELP, say_findings
from ridesharing_core.cli.simulate import say_simulation
from ridesharing_core.cli.solve import Formats, RawText, checked_formats, write_results
from ridesharing_core.render.files import SIMULATION_FILE_NAMES
from ridesharing_core.support.errors import RidesharingError


def command(
    work: Annotated[
        Path, typer.Argument(metavar="WORK.rideplan", help="A file made with “Save to a file”.")
    ],
    out: OutFolder,
    formats: Formats = None,
    raw_text: RawText = False,
    fleet: Annotated[bool, typer.Option("--fleet", help=FLEET_HELP)] = False,
) -> None:
    """Write the tables of a saved plan or simulation, without making it again.

    It is the one that was on the screen when the work was saved.
    """
    wanted = checked_formats(formats, out, [work], fleet=True)
    try:
        content = work.read_bytes()
    except OSError as error:
        raise RidesharingError(
            f"Could not open {work}: {error.strerror}. Check the path."
        ) from error

    from ridesharing_core.fares.rules import usual_rules
    from ridesharing_core.plan.on_demand.simulation import Simulation
    from ridesharing_core.plan.plan import Plan
    from ridesharing_core.plan.saving.work import open_work
    from ridesharing_core.render.places.results import PlaceOptions

    with reporting_progress() as progress:
        opened = open_work(content, progress)
        saved = opened.shown()
        result = saved.result if isinstance(saved.result, Simulation) else saved.plan
        if isinstance(result, Plan) and (fleet or result.parameters.fleet_size is not None):
            result = result.with_fleet(progress)
    if isinstance(result, Simulation):
        # A simulation writes other files than the plan's, which were checked above.
        checked_formats(formats, out, [work], names=SIMULATION_FILE_NAMES)
        say_notes(result.notes)
        say_simulation(result, saved.rule)
    else:
        say_notes(result.trips.notes)
        say_findings(result, saved.rule)
    rules = usual_rules(saved.rule, result.parameters.guarantee)
    write_results(
        result, rules, out, wanted, raw_text, saved.rule, PlaceOptions(opened.areas), [work]
    )
