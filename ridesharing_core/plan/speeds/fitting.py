"""Fitting speeds to the trips' own arrival times: by hour, by length and, on streets, by street.

Observed times have long tails, so every step goes by medians or absolute errors.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ridesharing_core.model.drive_times import minutes_after, odometer
from ridesharing_core.model.parameters import SPECS, Parameters
from ridesharing_core.model.service_days import hour_of_day
from ridesharing_core.model.speeds import (
    FIT,
    MAX_SLOWNESS,
    MIN_SLOWNESS,
    STRAIGHT,
    Curve,
    Speeds,
    base_lengths,
    fitted_curve,
    packed_slowness,
)
from ridesharing_core.streets.network import Network
from ridesharing_core.support.arrays import Floats, Ints
from ridesharing_core.support.clock import HOURS_A_DAY
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.notes import counted, quoted
from ridesharing_core.support.progress import Progress, no_progress
from ridesharing_core.trips.observed_times import ObservedTimes, observed_times, straight_metres
from ridesharing_core.trips.trips import Trips

MIN_TRIPS_BY_HOUR = 30
MIN_TRIPS_BY_LENGTH = 100
MIN_TRIPS_TO_HOLD_OUT = 200
MIN_TRIPS_BY_STREET = 500

NO_TIMES_TO_FIT = (
    "Speeds are fitted to the trips' own arrival times or durations, and no column gives any that "
    "agree with the trips' ends. Call it dropoff_time or duration_min, or use the streets' limits "
    "(--speeds limits), a table of hour and speed, or one speed (--drive-speed)."
)

_ROUNDS = 8
_FEW_IN_AN_HOUR = 10
_USUAL_STEP = 0.15
"""How much the pace of one hour usually differs from that of the next, as a logarithm."""
_SMALL_ERROR = 0.25
"""Minutes under which an error counts by its square, so that weights stay finite."""


class Drives(NamedTuple):
    """Observed drives: when each began, and how many minutes it took."""

    leaves: Floats
    minutes: Floats

    def base(self, paces: Floats) -> Floats:
        """Return the base metres that each drive must have covered at these paces."""
        return odometer(paces, self.leaves + self.minutes) - odometer(paces, self.leaves)


def fit_speeds(
    trips: Trips,
    network: Network | None = None,
    parameters: Parameters | None = None,
    progress: Progress = no_progress,
    hold_out: bool = True,
) -> Speeds:
    """Find the speeds under which direct drives take as long as the trips did.

    Parameters
    ----------
    trips
        With a column of arrivals or durations. These are taken to hold no stop time.
    network
        The streets to fit a speed for. The result serves on straight lines too.
    parameters
        Of these, `detour_factor` turns straight lines into km/h, and `max_to_street` says which
        trips are on the network.
    progress
        Called with the fraction done and a phrase.
    hold_out
        Leave a fifth of the trips aside, if there are enough, for `check_speeds` to judge by.

    Raises
    ------
    RidesharingError
        If the trips have no usable times.
    """
    parameters = parameters or Parameters()
    progress(0.0, "Fitting speeds")
    observed = observed_times(trips)
    if observed is None or not observed.is_usable.any():
        raise RidesharingError(NO_TIMES_TO_FIT)
    hold_out = hold_out and observed.is_usable.sum() >= MIN_TRIPS_TO_HOLD_OUT
    is_used = observed.is_usable & ~observed.is_held_out if hold_out else observed.is_usable
    metres = straight_metres(trips)
    leaves = np.zeros(len(trips)) if trips.minutes is None else trips.minutes
    used = np.flatnonzero(is_used)
    # A fixed order makes the fit independent of the order of the file's rows.
    used = used[np.lexsort((observed.minutes[used], observed.lots[used], leaves[used]))]
    drives = Drives(leaves[used], observed.minutes[used])
    by_hour = trips.minutes is not None and len(used) >= MIN_TRIPS_BY_HOUR

    detour = parameters.detour_factor
    slowness = None
    routed = 0
    if network is None:
        paces, curve = _on_straight_lines(metres[used], drives, by_hour)
        paces /= detour
    else:
        # Plans on straight lines start sooner without the street engine.
        from ridesharing_core.plan.speeds.street_fitting import fit_streets

        # In the order of their lots, any first few are a random sample.
        mixed = used[np.argsort(observed.lots[used], kind="stable")]
        sample = Drives(leaves[mixed], observed.minutes[mixed])
        paces, slowness, routed = fit_streets(
            network, trips.crs, trips.points[mixed], sample, by_hour, parameters, progress
        )
        curve = _fit_curve(metres[used], drives, paces * detour, None)
        for _ in range(_ROUNDS):
            curve = _fit_curve(metres[used], drives, paces * detour, curve)

    # A curve holds the change of slope at each length, and `Speeds` the slopes themselves.
    limits = SPECS["drive_speed"]
    slopes = np.cumsum(curve[::-1])[::-1].clip(MIN_SLOWNESS, MAX_SLOWNESS)
    speeds = Speeds(
        FIT,
        hourly=tuple((60 / (1000 * paces)).clip(limits.low, limits.high).round(2).tolist()),
        by_length=tuple(slopes.round(4).tolist()),
        detour_factor=detour,
        holds_out=bool(hold_out),
        notes=_notes(trips, observed, used, by_hour, network, routed),
    )
    if network is None or slowness is None:
        return speeds
    return replace(speeds, by_street=packed_slowness(slowness), network=network.fingerprint)


def _on_straight_lines(metres: Floats, drives: Drives, by_hour: bool) -> tuple[Floats, Curve]:
    """Fit each hour's pace and the curve of lengths in turn, and return both.

    They are scaled so that a trip of the median length is as long in base metres as in metres.
    """
    paces = fit_paces(metres, drives, None, by_hour)
    if len(metres) < MIN_TRIPS_BY_LENGTH:
        return fit_paces(metres, drives, paces, by_hour), STRAIGHT
    curve = None
    for _ in range(_ROUNDS):
        curve = _fit_curve(metres, drives, paces, curve)
        paces = fit_paces(base_lengths(curve, metres), drives, paces, by_hour)
    assert curve is not None
    typical = np.median(metres, keepdims=True)
    scale = float((base_lengths(curve, typical) / typical)[0])
    a, b, c, d, whole = (weight / scale for weight in curve)
    return paces * scale, (a, b, c, d, whole)


def _fit_curve(metres: Floats, drives: Drives, paces: Floats, last: Curve | None) -> Curve:
    """Refit the curve towards the least absolute error, by a step of reweighted least squares."""
    base = drives.base(paces)
    if len(metres) < MIN_TRIPS_BY_LENGTH:
        return 0.0, 0.0, 0.0, 0.0, float(np.median(base / metres))
    if last is None:
        return fitted_curve(metres, base, 1 / (base * metres))
    pace = drives.minutes / base
    errors = np.abs(base_lengths(last, metres) - base) * pace
    return fitted_curve(metres, base, pace**2 / np.maximum(errors, _SMALL_ERROR))


def fit_paces(base: Floats, drives: Drives, last: Floats | None, by_hour: bool) -> Floats:
    """Return each hour's minutes for a base metre, improving on the `last` paces if there are any.

    An hour takes the median of the drives that are half done in it. It is drawn towards its
    neighbours, as far as its own drives leave it in doubt.
    """
    if last is None or not by_hour:
        last = np.full(HOURS_A_DAY, np.median(drives.minutes / base))
    if not by_hour:
        return last
    errors = np.log(drives.minutes / minutes_after(last, drives.leaves, base))
    hours = hour_of_day(drives.leaves + drives.minutes / 2)
    counts = np.bincount(hours, minlength=HOURS_A_DAY)
    medians = np.array(
        [np.median(errors[hours == hour]) if count else 0.0 for hour, count in enumerate(counts)]
    )

    # Least squares on the logarithms: each hour is drawn to its own median by its number of drives,
    # and to the hours on either side, round the clock, by the stiffness.
    stiffness = max((median_standard_error(errors - medians[hours]) / _USUAL_STEP) ** 2, 1e-3)
    same = np.eye(HOURS_A_DAY)
    ring = 2 * same - np.roll(same, 1, axis=0) - np.roll(same, -1, axis=0)
    wanted = np.log(last) + medians
    return np.asarray(np.exp(np.linalg.solve(np.diag(counts) + stiffness * ring, counts * wanted)))


def median_standard_error(deviations: Floats) -> float:
    """Return the standard error of a median, times the square root of the number of values.

    `deviations` are those of the values from their median.
    """
    # For a normal distribution: 1.48 median deviations to a standard one, and 1.25 for a median.
    return 1.25 * 1.48 * float(np.median(np.abs(deviations)))


def set_aside_sentence(observed: ObservedTimes) -> str:
    """Return a sentence on the trips whose times are not used, or "" if all are used."""
    if not observed.set_aside:
        return ""
    reasons = ", ".join(f"{count:,} {why}" for why, count in observed.set_aside.items())
    return f"Times set aside: {reasons}."


def _notes(
    trips: Trips,
    observed: ObservedTimes,
    used: Ints,
    by_hour: bool,
    network: Network | None,
    routed: int,
) -> tuple[str, ...]:
    """Return the note on the trips that the speeds were fitted to, and on the fit's limits."""
    count = len(used) if network is None else routed
    sentences = [
        f"Speeds are fitted to {quoted(observed.column)} of {counted(count, 'trip')} in "
        f"{trips.name}."
    ]
    if observed.set_aside:
        sentences.append(set_aside_sentence(observed))
    if trips.minutes is None:
        sentences.append("They have no departure times, so all hours are alike.")
    elif not by_hour:
        sentences.append(f"With under {MIN_TRIPS_BY_HOUR} trips, all hours are alike.")
    else:
        counts = np.bincount(hour_of_day(trips.minutes[used]), minlength=HOURS_A_DAY)
        if few := int((counts < _FEW_IN_AN_HOUR).sum()):
            sentences.append(
                f"Hours with under {_FEW_IN_AN_HOUR} trips ({few} of 24) borrow from their "
                "neighbours."
            )
    if network is None and count < MIN_TRIPS_BY_LENGTH:
        sentences.append(f"With under {MIN_TRIPS_BY_LENGTH} trips, long and short ones are alike.")
    if network is not None and count < MIN_TRIPS_BY_STREET:
        sentences.append(
            f"With under {MIN_TRIPS_BY_STREET} trips, streets differ only as their limits do."
        )
    return (" ".join(sentences),)
