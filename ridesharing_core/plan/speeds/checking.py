"""The speeds in force against the trips' own times."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from ridesharing_core.model.drive_times import drive_minutes
from ridesharing_core.model.parameters import Parameters
from ridesharing_core.model.requests import Requests
from ridesharing_core.model.service_days import hour_of_day
from ridesharing_core.model.space import Space
from ridesharing_core.model.speeds import FIT
from ridesharing_core.model.timetable import clock_of
from ridesharing_core.plan.speeds.fitting import MIN_TRIPS_BY_HOUR, median_standard_error
from ridesharing_core.streets.speed_limits import KMH_IN_A_MPH
from ridesharing_core.support.arrays import Flags, Floats, Ints
from ridesharing_core.support.caches import cached_property
from ridesharing_core.trips.observed_times import ObservedTimes, observed_times, straight_metres
from ridesharing_core.trips.trips import Trips

FAR_OUT = 0.2
"""The share by which a group's median time may be wrong before results warn of it."""
LENGTH_BANDS_KM = (0.0, 1.0, 2.0, 5.0, 10.0, 20.0, np.inf)

_MIN_TRIPS_TO_JUDGE = 3
_STANDARD_ERRORS_TO_BE_SURE = 3
_COLUMNS = ["trips", "observed_min", "modelled_min", "error", "is_far_out"]


@dataclass(frozen=True, eq=False)
class SpeedCheck:
    """Direct drives as modelled and as observed, in minutes. Arrays cover the trips judged.

    The tables give a group's number of `trips`, its median `observed_min` and `modelled_min`, its
    `error` (the median of modelled over observed, less 1) and whether that `is_far_out`.
    """

    source: ObservedTimes
    observed: Floats
    modelled: Floats
    straight_km: Floats
    hours: Ints | None
    """Each trip's hour of departure; None for trips without times."""
    is_fitted: bool
    is_held_out: bool
    """Whether these trips had no part in the fit."""
    of_all: "SpeedCheck | None" = None
    """If only held-out trips are judged here, the check of all trips, on which warnings rest."""

    def __len__(self) -> int:
        return len(self.observed)

    @property
    def mean_error(self) -> float:
        """The mean absolute error, in minutes."""
        return float(np.abs(self.modelled - self.observed).mean())

    @cached_property
    def overall(self) -> pd.Series:
        """The figures of all trips together."""
        return pd.Series(self._figures(np.ones(len(self), bool)), _COLUMNS, object)

    @cached_property
    def by_hour(self) -> pd.DataFrame:
        """A row for each `hour` that has departures."""
        hours = [] if self.hours is None else np.unique(self.hours).tolist()
        rows = [(hour, *self._figures(np.asarray(self.hours == hour))) for hour in hours]
        return pd.DataFrame(rows, columns=["hour", *_COLUMNS])

    @cached_property
    def by_length(self) -> pd.DataFrame:
        """A row for each band, `from_km` `to_km` in a straight line, that has trips."""
        rows = []
        for low, high in pairwise(LENGTH_BANDS_KM):
            within = (self.straight_km >= low) & (self.straight_km < high)
            if within.any():
                rows.append((low, high, *self._figures(within)))
        return pd.DataFrame(rows, columns=["from_km", "to_km", *_COLUMNS])

    @property
    def is_far_out(self) -> bool:
        """Whether all trips, or those of some hour or length, are over `FAR_OUT`."""
        tables = (self.by_hour, self.by_length)
        return bool(self.overall["is_far_out"] or any(each["is_far_out"].any() for each in tables))

    @cached_property
    def _log_ratios(self) -> Floats:
        return np.asarray(np.log(self.modelled / self.observed))

    @cached_property
    def _spread(self) -> float:
        """The standard error of a group's median log ratio, times the root of its size."""
        return median_standard_error(self._log_ratios - np.median(self._log_ratios))

    def _figures(self, group: Flags) -> tuple[int, float, float, float, bool]:
        """Return the values of `_COLUMNS` for a group of trips."""
        count = int(group.sum())
        middle = float(np.median(self._log_ratios[group]))
        error = float(np.expm1(middle))
        # Among thirty small groups, one would often be a fifth out by chance.
        margin = _STANDARD_ERRORS_TO_BE_SURE * self._spread / np.sqrt(count)
        is_sure = count >= _MIN_TRIPS_TO_JUDGE and abs(middle) > margin
        observed = float(np.median(self.observed[group]))
        modelled = float(np.median(self.modelled[group]))
        return count, observed, modelled, error, bool(is_sure and abs(error) > FAR_OUT)


def check_speeds(trips: Trips, space: Space, parameters: Parameters) -> SpeedCheck | None:
    """Compare each trip's direct drive in `space` with its own time. None if none has one.

    Neither holds any stop time. Fitted speeds are judged on the trips that their fit left aside.
    """
    source = observed_times(trips)
    if source is None:
        return None
    usable = source.is_usable & (space.by_car > 0)
    if not usable.any():
        return None
    speeds = space.speeds
    requests = Requests(trips.points, trips.minutes)
    clock = clock_of(parameters, space, requests)
    straight_km = straight_metres(trips) / 1000

    def check_of(judged: Flags, of_all: SpeedCheck | None = None) -> SpeedCheck:
        """Return the check of the trips that `judged` marks."""
        return SpeedCheck(
            source,
            observed=source.minutes[judged],
            modelled=drive_minutes(clock, requests.minutes[judged], space.base_by_car[judged]),
            straight_km=straight_km[judged],
            hours=None if trips.minutes is None else hour_of_day(trips.minutes[judged]),
            is_fitted=speeds is not None and speeds.source == FIT,
            is_held_out=of_all is not None,
            of_all=of_all,
        )

    left_aside = usable & source.is_held_out
    if speeds and speeds.holds_out and left_aside.sum() >= MIN_TRIPS_BY_HOUR:
        return check_of(left_aside, check_of(usable))
    return check_of(usable)


def warning_of(check: SpeedCheck | None, miles: bool = False) -> str:
    """Return the warning for a result whose driving times are far out, or "" if they are not."""
    if check is not None and check.of_all is not None:
        check = check.of_all
    if check is None or not check.is_far_out:
        return ""
    groups = [("over all trips", check.overall)]
    for _, row in check.by_hour.iterrows():
        groups.append((f"for trips that leave in the hour from {row['hour']:02.0f}:00", row))
    for _, row in check.by_length.iterrows():
        band = length_band(row["from_km"], row["to_km"], miles)
        groups.append((f"for trips of {band}", row))
    far_out = [(where, row) for where, row in groups if row["is_far_out"]]
    where, worst = max(far_out, key=lambda group: abs(np.log1p(group[1]["error"])))

    counts = []
    for table, what in ((check.by_hour, "hours"), (check.by_length, "lengths of trip")):
        if count := int(table["is_far_out"].sum()):
            counts.append(f"{count} of {len(table)} {what}")
    extent = f" for {' and '.join(counts)}" if counts else ""
    way = "long" if worst["error"] > 0 else "short"
    return (
        f"Driving times are over {FAR_OUT:.0%} out{extent}, against the trips' own. They are "
        f"typically {abs(worst['error']):.0%} too {way} {where} (medians: "
        f"{worst['modelled_min']:.1f} min modelled, {worst['observed_min']:.1f} observed). Delays, "
        "fleets and costs rest on them."
    )


def length_band(from_km: float, to_km: float, miles: bool = False) -> str:
    """Return a band of trip lengths in words, such as "2 to 5 km" or "1.2 to 3.1 mi"."""
    unit = "mi" if miles else "km"
    km_per_unit = KMH_IN_A_MPH if miles else 1.0
    low = f"{from_km / km_per_unit:.2g}"
    high = f"{to_km / km_per_unit:.2g}"
    if not from_km:
        return f"under {high} {unit}"
    return f"over {low} {unit}" if np.isinf(to_km) else f"{low} to {high} {unit}"
