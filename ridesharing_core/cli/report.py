"""`ridesharing report`: from a trip file to a few pages."""

from pathlib import Path
from typing import Annotated

import typer

from ridesharing_core.cli.output import check_targets
from ridesharing_core.cli.place_flags import Where, say_places, with_place_flags
from ridesharing_core.cli.planning import (
    Planning,
    files_read,
    judged_by,
    make_plan,
    say_findings,
    with_planning_flags,
)
from ridesharing_core.cli.trip_flags import TripsFile
from ridesharing_core.model.parameters import Parameters
from ridesharing_core.plan.cover import LOGO_BYTES, Cover, as_logo
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.files import write_bytes
from ridesharing_core.trips.read_options import ReadOptions


@with_planning_flags
@with_place_flags
def command(
    trips: TripsFile,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The report: a .html or .pdf file.")],
    parameters: Parameters,
    planning: Planning,
    reading: ReadOptions,
    where: Where,
    miles: Annotated[
        bool, typer.Option("--miles", help="Give distances in miles and feet.")
    ] = False,
    title: Annotated[str, typer.Option(metavar="TEXT", help="The report's own title.")] = "",
    author: Annotated[str, typer.Option(metavar="TEXT", help="Who made it.")] = "",
    date: Annotated[str, typer.Option(metavar="TEXT", help="Its date.  [default: today]")] = "",
    logo: Annotated[Path | None, typer.Option(metavar="FILE", help="A PNG or JPEG.")] = None,
    notes: Annotated[str, typer.Option(metavar="TEXT", help="Notes for its first page.")] = "",
) -> None:
    """Put riders into rides, and write a report as HTML or PDF."""
    suffix = out.suffix.lower()
    if suffix not in (".html", ".pdf") or out.is_dir():
        raise RidesharingError(f"--out must name a .html or .pdf file, not {str(out)!r:.80}.")
    check_targets([out], [*files_read(trips, reading, planning, where), logo])
    cover = Cover(title, author, date, notes, _logo(logo) if logo else b"")
    plan, options = make_plan(trips, reading, parameters, planning, where)

    from ridesharing_core.analyses.plan_vehicles import fleet_sections
    from ridesharing_core.render.places.place_report import place_sections
    from ridesharing_core.render.places.place_results import Places
    from ridesharing_core.render.report.document import Form
    from ridesharing_core.render.report.plan_report import plan_report

    rule = judged_by(parameters, planning)
    places = Places(plan, rule, options)
    say_findings(plan, rule)
    say_places(places)
    form: Form = "pdf" if suffix == ".pdf" else "html"
    extra = [*fleet_sections(plan, miles), *place_sections(places, miles)]
    write_bytes(out, plan_report(plan, form, rule, miles, planning.rules, extra, cover))
    typer.echo(f"\nWrote {out}.")


def _logo(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return as_logo(file.read(LOGO_BYTES + 1))
    except OSError as error:
        raise RidesharingError(f"Could not open {path}: {error.strerror}. Check --logo.") from error
