"""`ridesharing demand`: a day of synthetic trips, for a service that has none yet."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ridesharing_core.cli.flags import flag, with_flags
from ridesharing_core.cli.output import check_targets, say_notes
from ridesharing_core.cli.planning import STREET_COLUMN_HELP
from ridesharing_core.model.parameters import point_in_degrees
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.files import write_bytes

if TYPE_CHECKING:
    from ridesharing_core.demand.recipe import Recipe

# fmt: off
_FLAGS = [
    flag("zones", Path | None, "FILE",
         "Polygons or points with people. Without them, ends are spread along --streets, or "
         "evenly over --service-area."),
    flag("homes", str | None, "COLUMN", "The zones' residents. Guessed from its name if left out."),
    flag("jobs", str | None, "COLUMN",
         "The zones' jobs or other attractions. Without them, trips go where people live."),
    flag("crs", str | None, "CODE", "The coordinate system of a layer that names none."),
    flag("service_area", Path | None, "FILE", "Polygons that hold every end but the hubs."),
    flag("count", int | None, "TRIPS", "Trips in the day."),
    flag("per_1000", float | None, "TRIPS",
         "Trips for 1,000 residents, in place of --count. As a rough guide, two town-wide "
         "services carry about 7 and 11."),
    flag("mean_km", float | None, "KM",
         "The mean straight length of trips that avoid the hubs. If left out, distance deters "
         "nobody."),
    flag("hours", str | None, "PERIOD", "When trips leave.  [default: 06:00-20:00]"),
    flag("profile", str | None, "commute|flat|evening|FILE",
         "The shape of the day. A file has the columns hour and trips.  [default: commute]"),
    flag("hubs", list[str] | None, "LON,LAT", "A station or the like. Repeat it for each.",
         spelled="--hub"),
    flag("hub_share", float | None, "SHARE",
         "The share of trips that start or end at a hub, from 0 to 1.  [default: 0.5]"),
    flag("hub_every", float | None, "MINUTES",
         "The time between trains. Trips from a hub then leave as one arrives, and trips to it "
         "get an arrive_by."),
    flag("hub_first", str | None, "TIME", "The first train.  [default: the start of --hours]"),
    flag("seed", int | None, "NUMBER", "Another seed gives another day.  [default: 0]"),
]
# fmt: on


def _command(
    out: Annotated[Path, typer.Option(metavar="FILE", help="The CSV file to write.")],
    given: dict[str, Any],
    streets: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Put every end beside a street where a car can stop."),
    ] = None,
    street_column: Annotated[
        list[str] | None, typer.Option(metavar="ROLE=NAME", help=STREET_COLUMN_HELP)
    ] = None,
) -> None:
    """Draw a day of synthetic trips, for a service that has no trip file.

    Homes follow the residents, and other ends the jobs and the mean length. The file has a
    `synthetic` column, so every result from it is labelled.
    """
    from ridesharing_core.cli.planning import read_street_file
    from ridesharing_core.demand.generator import make_trips, trip_file
    from ridesharing_core.render.files.csv_tables import csv_bytes
    from ridesharing_core.trips.observed_times import straight_metres

    if out.is_dir() or out.suffix.lower() != ".csv":
        raise RidesharingError(f"Give --out a CSV file, such as trips.csv, not {out}.")
    check_targets([out], [streets, *(given[name] for name in ("zones", "service_area", "profile"))])
    recipe = _recipe(**given)
    trips = make_trips(recipe, read_street_file(streets, street_column))
    write_bytes(out, csv_bytes(trip_file(trips)))
    say_notes(trips.notes)
    mean_km = straight_metres(trips).mean() / 1000
    typer.echo(f"Wrote {out}. Its trips are {mean_km:.1f} km long on average, in a straight line.")


command = with_flags(_command, "given", _FLAGS, dict)


def _recipe(
    zones: Path | None,
    service_area: Path | None,
    crs: str | None,
    hubs: list[str] | None,
    **others: Any,
) -> "Recipe":
    """Build the recipe for a day of trips from the flags, reading the files that they name."""
    from ridesharing_core.demand.recipe import Recipe
    from ridesharing_core.demand.zones import read_outline, read_people
    from ridesharing_core.trips.columns.people import people_column
    from ridesharing_core.trips.profiles import read_shape

    values = {name: value for name, value in others.items() if value is not None}
    if not hubs and values.keys() & {"hub_share", "hub_every", "hub_first"}:
        raise RidesharingError("Say where the hub is, with --hub LON,LAT.")
    if "hub_first" in values and "hub_every" not in values:
        raise RidesharingError("--hub-first needs --hub-every, the minutes between trains.")
    if "profile" in values:
        values["profile"] = read_shape(values["profile"])
    if zones is not None:
        values["zones"] = read_people(zones, crs)
        values.setdefault("homes", people_column(values["zones"].numbers))
    if service_area is not None:
        values["area"] = read_outline(service_area, crs)
    return Recipe(hubs=tuple(map(_hub, hubs or ())), **values)


def _hub(text: str) -> tuple[float, float]:
    """Parse one `--hub` into a longitude and a latitude."""
    try:
        return point_in_degrees(text)
    except ValueError:
        raise RidesharingError(
            f"--hub takes a longitude and a latitude, such as 4.3566,52.0075, not {text!r:.40}."
        ) from None
