"""`ridesharing stops`: from a trip file to the stops worth building."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ridesharing_core.cli.output import check_targets, reporting_progress
from ridesharing_core.cli.place_flags import Where, with_place_flags
from ridesharing_core.cli.planning import Planning, files_read, make_plan, with_siting_flags
from ridesharing_core.cli.trip_flags import TripsFile
from ridesharing_core.model.parameters import Parameters
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.files import write_bytes
from ridesharing_core.trips.read_options import ReadOptions

if TYPE_CHECKING:
    import pandas as pd

    from ridesharing_core.plan.plan import Plan

_SUFFIXES = (".txt", ".csv", ".geojson", ".gpkg")


@with_siting_flags
@partial(with_place_flags, by_area=False)
def command(
    trips: TripsFile,
    count: Annotated[int, typer.Option(metavar="N", help="How many stops to suggest.")],
    out: Annotated[
        Path,
        typer.Option(
            metavar="FILE",
            help="GTFS stops.txt or, with each stop's use, a .csv, .geojson or .gpkg file.",
        ),
    ],
    parameters: Parameters,
    planning: Planning,
    reading: ReadOptions,
    where: Where,
    curve: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Also write the saving by number of stops, as CSV."),
    ] = None,
) -> None:
    """Suggest where to build stops, plan with them, and write them for --stops."""
    from ridesharing_core.plan.places import stop_siting
    from ridesharing_core.plan.places.stop_use import stop_use
    from ridesharing_core.render.files.csv_tables import csv_bytes
    from ridesharing_core.render.places import words as place_words

    if out.suffix.lower() not in _SUFFIXES or out.is_dir():
        kinds = f"{', '.join(_SUFFIXES[:-1])} or {_SUFFIXES[-1]}"
        raise RidesharingError(f"--out must name a {kinds} file, not {str(out)!r:.80}.")
    if curve is not None and (curve.is_dir() or curve.resolve() == out.resolve()):
        raise RidesharingError("--curve must name a file, and another than --out.")
    stop_siting.check_siting(parameters, count)
    targets = [out] if curve is None else [out, curve]
    check_targets(targets, files_read(trips, reading, planning, where))

    # The plan that may stop anywhere shows where stops are wanted.
    free, _ = make_plan(trips, reading, parameters, planning, where)
    with reporting_progress() as progress:
        stops = stop_siting.suggest_stops(free, count, progress)
        plan = stop_siting.plan_with(free, stops, progress)
    use = stop_use(plan)
    row = stop_siting.saving_row(free, plan)
    lines = [
        *(f"Note: {note}" for note in stops.notes),
        "",
        place_words.saving_finding(row, parameters.currency),
        place_words.stops_finding(plan, use),
        place_words.STOPS_ASSUME,
    ]
    typer.echo("\n".join(lines))
    write_bytes(out, _content(plan, use, out.suffix.lower()))
    typer.echo(f"\nWrote {out}.")
    if curve is not None:
        with reporting_progress() as progress:
            counts = stop_siting.usual_counts(free, count)
            table = stop_siting.saving_by_count(free, counts, progress)
        write_bytes(curve, csv_bytes(table.drop(columns="asked")))
        typer.echo(f"{place_words.curve_finding(table)}\nWrote {curve}.")


def _content(plan: "Plan", use: "pd.DataFrame", suffix: str) -> bytes:
    """Return the file of suggested stops, in the format that `suffix` names."""
    from ridesharing_core.render.files.csv_tables import csv_bytes
    from ridesharing_core.render.files.gis_layers import geojson_bytes, geopackage_bytes
    from ridesharing_core.render.places.results import gtfs_stops, stop_layer

    if suffix == ".txt":
        return csv_bytes(gtfs_stops(use))
    if suffix == ".csv":
        return csv_bytes(use)
    layer = stop_layer(plan, use)
    if suffix == ".geojson":
        return geojson_bytes("stops", layer)
    return geopackage_bytes({"stops": layer}, "Suggested stops.")
