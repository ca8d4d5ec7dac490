"""What a planner can tell the reader. Keywords, flags and the Trips page all end up here."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, time
from os import PathLike
from typing import TYPE_CHECKING, TypeAlias

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Upload:
    """A file that arrived as bytes. Its name is a label, and is never opened."""

    name: str
    content: bytes = field(repr=False)


Source: TypeAlias = "str | PathLike[str] | pd.DataFrame | Upload"
Moment = str | date | time

TIME_UNITS = {
    "unix": "Unix time",
    "excel": "Excel serial numbers",
    "seconds": "seconds after midnight",
    "minutes": "minutes after midnight",
    "hours": "hours after midnight",
    "hhmm": "hours and minutes, as in 830 for 08:30",
}
"""What times written as plain numbers can mean."""


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The keywords of `read_trips`, which describes them. Whatever is left out is worked out."""

    columns: Mapping[str, str | None] = field(default_factory=dict)
    crs: str | None = None
    zones: "Source | None" = None
    zone_column: str | None = None
    swap_lat_lon: bool | None = None
    day_first: bool | None = None
    time_unit: str | None = None
    timezone: str | None = None
    start: Moment | None = None
    end: Moment | None = None
    overlay_days: bool = False
    spread: str | None = None
    profile: "Source | tuple[float, ...] | None" = None
    sample: int | None = None
    sheet: str | None = None
    encoding: str | None = None
    transpose: bool | None = None
