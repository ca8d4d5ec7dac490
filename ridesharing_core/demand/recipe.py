"""What a planner says about demand that has no trip file. It is saved with the trips it makes."""

import re
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any

import shapely

from ridesharing_core.demand.zones import Zones, shapes_from_text
from ridesharing_core.model.parameters import Parameters
from ridesharing_core.support.clock import MINUTES_A_DAY
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.notes import listed, quoted
from ridesharing_core.trips.profiles import Shape, profile_of, span_of

MAX_TRIPS = 200_000
MAX_HUBS = 50
MAX_SEED = 10**9

RATES_ELSEWHERE = (
    "As a rough guide only: two towns with town-wide services carry about 7 (Innisfil, Ontario) "
    "and 11 (Wilson, North Carolina) trips a day for 1,000 residents."
)


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """The assumptions from which trips are made up. A bad value raises `RidesharingError`."""

    zones: Zones | None = None
    homes: str | None = None
    """The zones' column of residents."""
    jobs: str | None = None
    """Their column of jobs or other attractions. Without one, trips go where people live."""
    area: Any = None
    """A multipolygon in longitude and latitude, which holds every end but the hubs."""
    count: int | None = None
    per_1000: float | None = None
    """Trips a day for 1,000 residents, in place of `count`."""
    mean_km: float | None = None
    """The mean straight-line length of trips that avoid the hubs. None means no distance decay."""
    hours: str = "06:00-20:00"
    profile: Shape = "commute"
    hubs: tuple[tuple[float, float], ...] = ()
    """Longitudes and latitudes."""
    hub_share: float = 0.5
    hub_every: float | None = None
    """Minutes between trains. With None, trips to and from hubs keep to no timetable."""
    hub_first: str | None = None
    """The time of the first train. With None, the start of the hours."""
    seed: int = 0

    def __post_init__(self) -> None:
        _check(self.count, "The number of trips a day", 1, MAX_TRIPS, is_whole=True)
        _check(self.per_1000, "The number of trips for 1,000 residents", 0.001, 10_000)
        _check(self.mean_km, "The mean length in km", 0.001, 1000)
        _check(self.hub_share, "The share of trips at a hub", 0, 1)
        _check(self.hub_every, "The number of minutes between trains", 1, MINUTES_A_DAY)
        _check(self.seed, "The seed", 0, MAX_SEED, is_whole=True)
        if (self.count is None) == (self.per_1000 is None):
            raise RidesharingError(
                "Give either the number of trips a day, or the number for 1,000 residents. "
                f"{RATES_ELSEWHERE}"
            )
        if self.zones is None and (self.homes or self.jobs or self.per_1000):
            raise RidesharingError("Residents and jobs come from a layer of zones. Give one.")
        if self.zones is not None and self.homes is None:
            raise RidesharingError(
                f"Say which column of {self.zones.name} counts its residents. "
                f"It has {listed(list(self.zones.numbers), 20)}."
            )
        if len(self.hubs) > MAX_HUBS:
            raise RidesharingError(f"There can be {MAX_HUBS} hubs, not {len(self.hubs):,}.")
        for longitude, latitude in self.hubs:
            _check(longitude, "A hub's longitude", -180, 180)
            _check(latitude, "A hub's latitude", -90, 90)
        profile_of(self.profile)
        span_of(self.hours)
        if self.hubs and self.hub_every and not self.trains:
            raise RidesharingError(
                f"No train comes within the hours, {self.hours}. Make the first train earlier."
            )

    @property
    def span(self) -> tuple[int, int]:
        return span_of(self.hours)

    @property
    def service_hours(self) -> str | None:
        """The hours, as `Parameters` writes them."""
        return Parameters(service_hours=self.hours).service_hours

    @property
    def trains(self) -> list[float]:
        """The minutes at which trains call within the hours."""
        if not self.hub_every:
            return []
        start, end = self.span
        first = start if self.hub_first is None else _minute_of(self.hub_first)
        # If the hours run past midnight, a first train in the small hours is on the second day.
        if first + MINUTES_A_DAY < end:
            first += MINUTES_A_DAY
        count = int((end - first) // self.hub_every) + 1
        calls = (round(60 * (first + number * self.hub_every)) / 60 for number in range(count))
        return [minute for minute in calls if start <= minute < end]

    def to_dict(self) -> dict[str, Any]:
        """Return the recipe as JSON values, with only the zones' columns that are in use."""
        saved = {each.name: getattr(self, each.name) for each in fields(self)}
        saved["hubs"] = [list(hub) for hub in self.hubs]
        if not isinstance(self.profile, str):
            saved["profile"] = list(self.profile)
        if self.zones is not None:
            saved["zones"] = self.zones.to_dict([name for name in (self.homes, self.jobs) if name])
        if self.area is not None:
            saved["area"] = shapely.to_wkb(self.area, hex=True)
        return saved

    @classmethod
    def from_dict(cls, saved: dict[str, Any]) -> "Recipe":
        values = dict(saved)
        values["hubs"] = tuple((longitude, latitude) for longitude, latitude in saved["hubs"])
        if not isinstance(saved["profile"], str):
            values["profile"] = tuple(saved["profile"])
        if saved["zones"] is not None:
            values["zones"] = Zones.from_dict(saved["zones"])
        if saved["area"] is not None:
            values["area"] = shapes_from_text([saved["area"]])[0]
        return cls(**values)


def _check(value: Any, what: str, low: float, high: float, is_whole: bool = False) -> None:
    """Refuse a value that is neither None nor a number from `low` to `high`."""
    if value is None:
        return
    is_number = isinstance(value, int if is_whole else Real)
    if not (is_number and low <= value <= high):
        kind = "a whole number " if is_whole else ""
        raise RidesharingError(f"{what} must be {kind}from {low:,} to {high:,}, not {value!r:.20}.")


def _minute_of(time: str) -> int:
    found = re.fullmatch(r"\s*([01]?\d|2[0-3])(?:[:.]([0-5]\d))?\s*", time)
    if found is None:
        raise RidesharingError(f"The first train has a time such as 06:12, not {quoted(time)}.")
    return 60 * int(found[1]) + int(found[2] or 0)
