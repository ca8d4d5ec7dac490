"""Several days of the same inputs, on which figures get a range and options are compared."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ridesharing_core.demand.generator import Demand, demand_of
from ridesharing_core.demand.variation import MAX_SHIFT_MIN, day_numbers, retimed
from ridesharing_core.plan.inputs import Inputs, Span, departing
from ridesharing_core.support.caches import BoundedCache
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.notes import counted
from ridesharing_core.trips.trips import Trips

USUAL_DAYS = 20
"""The lowest and the highest of so many enclose another day about nine times in ten."""
MAX_DAYS = 366

Kind = Literal["own", "drawn", "retimed", "single"]


@dataclass(frozen=True)
class Days:
    """The same inputs on each of several days."""

    cases: tuple[Inputs, ...]
    """One for each day. Of a single day's trips, the first is that day itself."""
    kind: Kind
    """It is "single" for trips without times, of which no other day can be made."""
    sentence: str
    """Which days they are, and what chance they show."""

    def __len__(self) -> int:
        return len(self.cases)


@dataclass(frozen=True)
class _DaysOfTrips:
    trips: list[Trips]
    departures: Span | None
    """The filter that is still to be applied to them."""
    kind: Kind
    sentence: str


_days_cache: BoundedCache[_DaysOfTrips] = BoundedCache(
    16, 2_000_000, lambda days: sum(map(len, days.trips))
)


def days_of(inputs: Inputs, count: int | None = None) -> Days:
    """Return the inputs on each of `count` days; by default the file's own, or `USUAL_DAYS`.

    A day on which the filters leave no rider is left out, as it is of the result itself.
    """
    days = every_day_of(inputs, count)
    cases = tuple(case for case in days.cases if len(case.riders))
    if not cases or len(cases) == len(days):
        return days
    empty = counted(len(days) - len(cases), "day")
    return Days(cases, days.kind, f"{days.sentence} The ranges leave out {empty} without riders.")


def every_day_of(inputs: Inputs, count: int | None = None) -> Days:
    """Return the days of `days_of`, including any that have no rider.

    They follow from the trips alone, so inputs that differ in anything else get the same.
    """
    if count is not None and not 1 <= count <= MAX_DAYS:
        raise RidesharingError(f"The number of days must be from 1 to {MAX_DAYS}, not {count:,}.")
    key = inputs.trips, inputs.departures, count
    days = _days_cache.fetch(key, lambda: _days_of_trips(*key))
    cases = [replace(inputs, trips=trips, departures=days.departures) for trips in days.trips]
    return Days(tuple(cases), days.kind, days.sentence)


def _days_of_trips(trips: Trips, departures: Span | None, count: int | None) -> _DaysOfTrips:
    """Return `count` days of trips.

    Synthetic trips are drawn again from their recipe. Other trips give their own days first, and
    then copies of those with each departure moved at random.
    """
    if trips.minutes is None or not len(trips):
        sentence = "The trips have no times, so no other day can be made from them."
        return _DaysOfTrips([trips], departures, "single", sentence)
    if demand := demand_of(trips):
        return _drawn(trips, demand, departures, count or USUAL_DAYS)

    # A span of departures is on the clock of the whole file, so it comes before the cut into days.
    chosen = trips if departures is None else departing(trips, departures)
    if not len(chosen):
        return _DaysOfTrips([chosen], None, "single", "There are no riders.")
    day = day_numbers(chosen)
    numbers = np.unique(day)
    if len(numbers) == 1:
        count = count or USUAL_DAYS
        days = [chosen, *(retimed(chosen, seed) for seed in range(1, count))]
        sentence = (
            f"The {count} days are this one day, with each departure moved at random by up to "
            f"{MAX_SHIFT_MIN} minutes. They show luck in timing only."
        )
        return _DaysOfTrips(days, None, "retimed", sentence)

    count = count or min(len(numbers), MAX_DAYS)
    sentence = f"The {count} days are the file's own."
    if count < len(numbers):
        sentence = f"The {count} days are taken at even steps from the file's {len(numbers):,}."
        numbers = numbers[np.linspace(0, len(numbers) - 1, count).round().astype(int)]
    own = [chosen.take(day == number) for number in numbers]
    more = [retimed(own[seed % len(own)], seed) for seed in range(len(own), count)]
    if more:
        sentence = (
            f"The {count} days are the file's own {len(own)}, and {len(more)} made from them by "
            f"moving each departure at random by up to {MAX_SHIFT_MIN} minutes. Those add luck in "
            "timing only."
        )
    return _DaysOfTrips([*own, *more], None, "own", sentence)


def _drawn(trips: Trips, demand: Demand, departures: Span | None, count: int) -> _DaysOfTrips:
    """Return these trips, and `count` − 1 more days drawn from the same demand."""
    days = [trips, *(demand.another_day(trips, number) for number in range(1, count))]
    sentence = (
        f"The {count} days are drawn from the same assumptions, with as many trips on each. They "
        "show luck in where and when people travel."
    )
    return _DaysOfTrips(days, departures, "drawn", sentence)
