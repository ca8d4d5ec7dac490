"""How far a figure moves from day to day, and whether two options really differ in it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ridesharing_core.support.arrays import Floats

NINE_IN_TEN = 0.9
DAYS_FOR_NINE_IN_TEN = 19
"""With fewer, even the lowest and the highest day enclose less than nine days in ten."""

_FALSE_ALARMS = 1 / 15
"""How often options that differ only by luck are called different, at most."""
_SIGN_DRAWS = 4096
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Range:
    """A figure's mean over days, and its low and high ends. All are NaN if no day has it."""

    mean: float
    low: float
    high: float


@dataclass(frozen=True)
class Difference:
    """One option less another, on the same days."""

    mean: float
    is_tie: bool
    """Whether the days do not bear it out."""


def range_over_days(values: Sequence[float] | Floats) -> Range:
    """Return the range that holds nine days in ten. For few days, it spans them all."""
    known = _known(values)
    if not len(known):
        return Range(math.nan, math.nan, math.nan)
    tail = (1 - NINE_IN_TEN) / 2
    # Whole days are left out at each end, so that both ends are values that a day really had.
    left_out = max(0, math.floor(tail * (len(known) + 1) + _ROUNDING) - 1)
    ordered = np.sort(known)
    return Range(float(known.mean()), float(ordered[left_out]), float(ordered[-1 - left_out]))


def range_of_mean(values: Sequence[float] | Floats) -> Range:
    """Return the 90% confidence interval of the average day, for figures that sum up a year."""
    from scipy.special import stdtrit

    known = _known(values)
    if len(known) < 2:
        return range_over_days(known)
    mean = float(known.mean())
    error = known.std(ddof=1) / math.sqrt(len(known))
    reach = float(stdtrit(len(known) - 1, (1 + NINE_IN_TEN) / 2) * error)
    return Range(mean, mean - reach, mean + reach)


def difference(first: Sequence[float] | Floats, second: Sequence[float] | Floats) -> Difference:
    """Return `first` less `second`, each with a value for every day. Days lacking one are skipped.

    If the two differed only by luck, each day's difference could as well have the other sign. It
    is a tie unless few such changes of sign give a sum as large (Fisher's paired test).
    """
    values = np.array([first, second], float)
    values = values[:, np.isfinite(values).all(axis=0)]
    if not values.size:
        return Difference(math.nan, True)
    gaps = values[0] - values[1]
    gaps[np.abs(gaps) <= _ROUNDING * np.abs(values).max(axis=0)] = 0
    sums = np.abs(_signs(len(gaps)) @ gaps)
    as_large = np.mean(sums >= abs(gaps.sum()) * (1 - _ROUNDING))
    return Difference(float(gaps.mean()), bool(as_large > _FALSE_ALARMS))


def _signs(days: int) -> Floats:
    """Return every way to give each day a sign of +1 or −1, or a fixed sample of the ways."""
    if 2**days <= _SIGN_DRAWS:
        bits = np.arange(2**days)[:, None] >> np.arange(days) & 1
    else:
        bits = np.random.default_rng(0).integers(2, size=(_SIGN_DRAWS, days))
    return np.asarray(1.0 - 2 * bits)


def _known(values: Sequence[float] | Floats) -> Floats:
    numbers = np.asarray(values, float)
    return np.asarray(numbers[np.isfinite(numbers)])
