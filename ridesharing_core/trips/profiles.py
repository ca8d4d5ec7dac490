"""The shape of a day's demand: how busy each hour is, and which way people go in it."""

from dataclasses import dataclass

import numpy as np

from ridesharing_core.model.parameters import hours_in_minutes
from ridesharing_core.model.service_days import hour_of_day
from ridesharing_core.support.arrays import Floats
from ridesharing_core.support.clock import HOURS_A_DAY
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.notes import quoted
from ridesharing_core.trips.columns.people import amount_columns
from ridesharing_core.trips.formats.opening import open_table, plain_errors
from ridesharing_core.trips.read_options import Source
from ridesharing_core.trips.values.cells import as_text
from ridesharing_core.trips.values.numbers import as_numbers

Shape = str | tuple[float, ...]
"""A key of `PROFILES`, or the relative number of trips in each hour from midnight."""


@dataclass(frozen=True)
class Profile:
    """The shape of a day's demand. Each tuple has a value for every hour from midnight."""

    label: str
    phrase: str
    """The label as it reads within a sentence."""
    trips: tuple[float, ...]
    """The relative number of trips in each hour."""
    from_home: tuple[float, ...]
    """The share of an hour's trips that leave home. The others return."""

    def weights(self, minutes: Floats) -> Floats:
        return np.asarray(self.trips, float)[hour_of_day(minutes)]

    def share_from_home(self, minutes: Floats) -> Floats:
        return np.asarray(self.from_home)[hour_of_day(minutes)]

    def departures(self, span: tuple[int, int], count: int, random: np.random.Generator) -> Floats:
        """Draw departures within `span`, in minutes that come to whole seconds."""
        minutes = np.arange(*span, dtype=float)
        weights = self.weights(minutes)
        if not weights.any():
            raise RidesharingError(
                "The table of hours has no trips within the hours chosen. Change one of them."
            )
        chosen = random.choice(minutes, count, p=weights / weights.sum())
        return np.asarray(chosen + random.integers(60, size=count) / 60)


# The shapes are typical, and not measured. No hour is empty, so that any hours can be cut out.
# fmt: off
_OUT_THEN_HOME = (
    0.1, 0.1, 0.1, 0.5, 0.9, 0.9, 0.9, 0.9, 0.9, 0.8, 0.7, 0.6,
    0.5, 0.5, 0.4, 0.3, 0.2, 0.15, 0.2, 0.25, 0.2, 0.15, 0.1, 0.1,
)
_TWO_PEAKS = (
    0.5, 0.3, 0.2, 0.2, 0.5, 2, 5, 10, 10, 6, 4, 4,
    5, 5, 5, 7, 9, 10, 7, 4, 3, 2, 1.5, 1,
)
_ONE_LATE_PEAK = (
    3, 2, 1, 0.5, 0.5, 0.5, 1, 1, 1, 1, 1, 1,
    1, 1, 1, 2, 4, 8, 10, 9, 7, 6, 6, 5,
)
# fmt: on

PROFILES = {
    "commute": Profile(
        "Morning and evening peaks", "with morning and evening peaks", _TWO_PEAKS, _OUT_THEN_HOME
    ),
    "flat": Profile("Even through the day", "evenly", (1,) * HOURS_A_DAY, (0.5,) * HOURS_A_DAY),
    "evening": Profile(
        "Busiest in the evening", "mostly in the evening", _ONE_LATE_PEAK, _OUT_THEN_HOME
    ),
}

OWN_TABLE = "My own table of hours"

_TABLE_EXAMPLE = "Give a table with the columns hour and trips, and rows such as 7, 120."


def profile_of(shape: Shape) -> Profile:
    """Return the profile with this name or these 24 numbers, and refuse any other."""
    if isinstance(shape, str):
        if shape not in PROFILES:
            raise RidesharingError(
                f"A profile is {', '.join(PROFILES)} or a table of hours, not {quoted(shape)}."
            )
        return PROFILES[shape]
    trips = np.asarray(shape, float)
    is_usable = trips.shape == (HOURS_A_DAY,) and np.isfinite(trips).all()
    if not is_usable or trips.min() < 0 or not trips.any():
        raise RidesharingError("A profile has 24 numbers from 0 up, and some trips in one of them.")
    return Profile(OWN_TABLE, "by a table of hours", tuple(trips / trips.max()), _OUT_THEN_HOME)


def span_of(hours: str) -> tuple[int, int]:
    """Read hours such as 06:00-20:00 as minutes from midnight. They may pass the next one."""
    try:
        return hours_in_minutes(hours)
    except ValueError:
        raise RidesharingError(
            f"Hours have a start and an end, as in 06:00-20:00, not {quoted(hours)}."
        ) from None


def read_shape(source: "Source | Shape") -> Shape:
    """Read the numbers of a table of hours. A profile's name or numbers are returned as they are.

    The table has a column `hour` and one of trips or shares. An hour that it leaves out has none.
    """
    if isinstance(source, tuple):
        return source
    if isinstance(source, str) and source.isalpha():
        profile_of(source.lower())
        return source.lower()
    table = open_table(source, lambda table: len(table.sample.columns) >= 2)
    with plain_errors(table.name):
        rows = table.sample
    hours = next((name for name in rows if str(name).strip().lower() in ("hour", "time")), None)
    amounts = list(amount_columns(rows.drop(columns=hours)).values()) if hours else []
    if len(amounts) != 1:
        raise RidesharingError(f"{table.name} is not a table of hours. {_TABLE_EXAMPLE}")
    hour = as_numbers(as_text(rows[hours]).str.replace(r"(:00){1,2}\s*$", "", regex=True))
    trips = amounts[0]
    is_sound = np.isin(hour, np.arange(HOURS_A_DAY)) & np.isfinite(trips) & (trips >= 0)
    if not is_sound.all():
        raise RidesharingError(
            f"Row {np.argmin(is_sound) + 1} of {table.name} needs a whole hour from 0 to 23, and "
            f"a number from 0 up. {_TABLE_EXAMPLE}"
        )
    if len(set(hour)) < len(hour):
        raise RidesharingError(f"{table.name} has an hour twice. Give each hour one row.")
    if not trips.any():
        raise RidesharingError(f"{table.name} has no trips in any hour. {_TABLE_EXAMPLE}")
    return tuple(np.bincount(hour.astype(int), trips, HOURS_A_DAY).tolist())
