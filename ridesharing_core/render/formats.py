"""One way to write each kind of number. The results are plain text, not Markdown."""

import math
import re
from collections.abc import Iterable, Sequence

from ridesharing_core.support.clock import clock as clock

METRES_PER_MILE = 1609.344
METRES_PER_FOOT = 0.3048
MISSING = "–"

_ROUNDING_ERROR = 1e-12


def number(value: float, decimals: int = 0, signed: bool = False) -> str:
    """Write a number with thousands separators, a true minus sign, and no sign on a zero."""
    if not math.isfinite(value):
        return MISSING
    rounded = round(float(value), decimals)
    if rounded < 0:
        sign = "−"
    elif signed and rounded > 0:
        sign = "+"
    else:
        sign = ""
    return f"{sign}{abs(rounded):,.{decimals}f}"


def count(value: float, noun: str = "", signed: bool = False) -> str:
    """Write a count as `1,204`, or with a noun that takes an s, as `1 car` or `1,204 cars`."""
    figure = number(value, signed=signed)
    if not noun:
        return figure
    if abs(value) == 1:
        return f"{figure} {noun}"
    return f"{figure} {noun}s"


def percent(fraction: float, decimals: int = 0, signed: bool = False) -> str:
    """Write a fraction of 1 as a percentage: 0.48 is `48%`. Nearly all never reads as 100%."""
    if not math.isfinite(fraction):
        return MISSING
    if not signed and fraction < 1 - _ROUNDING_ERROR and round(100 * fraction, decimals) == 100:
        return f"over {number(100 - 10.0**-decimals, decimals)}%"
    return f"{number(100 * fraction, decimals, signed)}%"


def rate(fraction: float, decimals: int = 0) -> str:
    """Write a share of riders as a percentage that reads 0% or 100% only if that is exact."""
    written = percent(fraction, decimals)
    step = 10.0 ** -(decimals + 2)
    if 0 < fraction < 1 and written == percent(0, decimals):
        return f"under {percent(step, decimals)}"
    return written


def change(value: float, before: float, decimals: int = 0) -> str:
    """Write how far a value is from an earlier one, as `−48%`."""
    return percent(value / before - 1, decimals, signed=True) if before else MISSING


def currency_prefix(currency: str) -> str:
    """Return what is written before an amount in this currency."""
    return f"{currency} " if currency[-1:].isalpha() else currency


def money(amount: float, currency: str = "$", signed: bool = False, in_full: bool = False) -> str:
    """Write `$4.20`, `−$0.35` or `CHF 12,400`.

    Unless `in_full`, cents are dropped from 1,000 up.
    """
    figure = number(amount, 2 if in_full or abs(amount) < 1000 else 0, signed)
    if figure == MISSING:
        return figure
    digits = figure.lstrip("+−")
    return f"{figure.removesuffix(digits)}{currency_prefix(currency)}{digits}"


def long_unit(miles: bool = False) -> tuple[str, float]:
    """Return the unit of drives, and its length in metres."""
    return ("mi", METRES_PER_MILE) if miles else ("km", 1000.0)


def short_unit(miles: bool = False) -> tuple[str, float]:
    """Return the unit of walks, and its length in metres."""
    return ("ft", METRES_PER_FOOT) if miles else ("m", 1.0)


def setting_unit(unit: str, miles: bool = False) -> tuple[str, float]:
    """Return the unit in which a parameter is shown, and its size in the parameter's own."""
    if unit == "m":
        return short_unit(miles)
    if unit == "km/h" and miles:
        return "mph", METRES_PER_MILE / 1000
    if unit.endswith("per km"):
        long, length = long_unit(miles)
        return unit.removesuffix("km") + long, 1000 / length
    return unit, 1.0


def distance(
    metres: float, miles: bool = False, signed: bool = False, beside: float | None = None
) -> str:
    """Write `420 m`, `3.1 km` or `31,200 km`; with `miles`, `1,380 ft` or `1.9 mi`.

    `beside` is a length in metres that picks the unit in place of the distance itself: 0 forces the
    short unit, and infinity the long one.
    """
    if not math.isfinite(metres):
        return MISSING
    # Anything longer would be rounded to 1,000 m.
    is_short = abs(metres if beside is None else beside) < 999.5
    unit, length = short_unit(miles) if is_short else long_unit(miles)
    decimals = 0 if is_short or abs(metres / length) >= 100 else 1
    return f"{number(metres / length, decimals, signed)} {unit}"


def duration(minutes: float, signed: bool = False) -> str:
    """Write a length of time, given in minutes."""
    return f"{number(minutes, 1, signed)} min" if math.isfinite(minutes) else MISSING


def hours(amount: float) -> str:
    """Write a number of hours, such as vehicle-hours, without the unit."""
    return number(amount, 0 if amount >= 100 else 1)


def mass(kilograms: float, signed: bool = False, beside: float | None = None) -> str:
    """Write `861 kg` or `2.0 t`. If given, `beside` picks the unit in place of the mass itself."""
    if abs(kilograms if beside is None else beside) >= 1000:
        return f"{number(kilograms / 1000, 1, signed)} t"
    return f"{number(kilograms, 0 if abs(kilograms) >= 10 else 1, signed)} kg"


def whole_minute(minutes: float) -> int:
    """Drop the seconds, as a clock does. A rounding error does not put the time a minute back."""
    return math.floor(minutes + 1e-6)


def listing(names: Sequence[str]) -> str:
    """Join one or more names as `a`, `a and b`, or `a, b and c`."""
    parts = [", ".join(names[:-1]), names[-1]]
    return " and ".join(part for part in parts if part)


def join_sentences(sentences: Iterable[str]) -> str:
    """Join sentences with spaces, skipping any that are empty."""
    return " ".join(sentence for sentence in sentences if sentence)


def file_stem(name: str) -> str:
    """Turn a title into a file name: `Who gains?` becomes `who-gains`."""
    return re.sub(r"\W+", "-", name.lower()).strip("-") or "chart"
