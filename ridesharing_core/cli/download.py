"""`ridesharing download`: real New York taxi trips, and the taxi zones."""

import re
import shutil
from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from ridesharing_core.cli.output import reporting_progress
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.files import replacing

_SPAN_OF_HOURS = re.compile(r"(\d\d?)(?::00)?\s*[-–]\s*(\d\d?)(?::00)?")


def command(
    day: Annotated[
        str, typer.Option("--date", metavar="YYYY-MM-DD", help="From January 2015 to June 2016.")
    ] = "2015-12-01",
    hours: Annotated[
        str, typer.Option(metavar="FROM-TO", help="Whole hours of New York's clock, 0 to 24.")
    ] = "8-9",
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the files.")] = Path(
        "data"
    ),
) -> None:
    """Fetch yellow cab trips and the taxi zones from NYC Open Data.

    Trips saved in data/ appear in the dashboard's picker.
    """
    from ridesharing_core.datasets.nyc_open_data import fetch_trips, fetch_zones

    try:
        chosen = date.fromisoformat(day)
    except ValueError:
        raise RidesharingError(f"--date must be like 2015-12-01, not {day!r:.40}.") from None
    span = _SPAN_OF_HOURS.fullmatch(hours.strip())
    if not span:
        raise RidesharingError(f"--hours must be two whole hours, like 7-10, not {hours!r:.40}.")
    with reporting_progress() as progress:
        trips = fetch_trips(chosen, (int(span[1]), int(span[2])), progress)
    _save(trips, out)
    with reporting_progress() as progress:
        zones = fetch_zones(progress)
    _save(zones, out)


def _save(cached: Path, folder: Path) -> None:
    """Copy a downloaded file from the cache into `folder`."""
    with replacing(folder / cached.name) as draft:
        shutil.copyfile(cached, draft)
    typer.echo(f"Wrote {folder / cached.name}.")
