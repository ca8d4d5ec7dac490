"""Driving speeds, and how they compare with the trips' own times, in words and tables."""

import numpy as np
import pandas as pd

from ridesharing_core.model.parameters import Parameters
from ridesharing_core.model.speeds import FIT, LIMITS, Speeds
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.result import Result
from ridesharing_core.plan.speeds.checking import SpeedCheck, length_band, warning_of
from ridesharing_core.plan.speeds.choosing import is_edited_fit
from ridesharing_core.plan.speeds.fitting import set_aside_sentence
from ridesharing_core.plan.speeds.presets import PRESETS, Preset, why_default_may_not_suit
from ridesharing_core.render import formats
from ridesharing_core.support.notes import quoted

FIT_FLAG = "Use --speeds fit to fit speeds to these times."
PRESET_FLAGS = "Choose one with --drive-speed, or use --speeds limits with --streets."


def speed_text(kmh: float, miles: bool = False) -> str:
    unit, size = formats.setting_unit("km/h", miles)
    return f"{kmh / size:.0f} {unit}"


def speeds_name(speeds: Speeds) -> str:
    """Say in a few words where the speeds come from."""
    return "edited from a fit" if is_edited_fit(speeds) else speeds.name


def speeds_phrase(speeds: Speeds | None, parameters: Parameters, miles: bool = False) -> str:
    """Return the speeds in force, as in "15 km/h" or "11 km/h to 25 km/h, fitted to the trips"."""
    if speeds is None:
        return speed_text(parameters.drive_speed, miles)
    if speeds.source == LIMITS:
        return f"{parameters.speed_factor:.0%} of each street's limit"
    ends = dict.fromkeys(speed_text(kmh, miles) for kmh in (min(speeds.hourly), max(speeds.hourly)))
    how = "set by the hour"
    if is_edited_fit(speeds):
        how = "edited from a fit to observed times"
    elif speeds.source == FIT:
        how = "fitted to observed times"
    return f"{' to '.join(ends)}, {how}"


def error_sentence(check: SpeedCheck) -> str:
    """Say how near the modelled driving times come to the observed ones."""
    trips = formats.count(len(check), "trip")
    if check.is_held_out:
        trips += " held out from the fit"
    error = check.overall["error"]
    bias = "right to within 1%"
    if abs(error) >= 0.01:
        bias = f"{abs(error):.0%} too {'long' if error > 0 else 'short'}"
    sentences = [
        f"Against {quoted(check.source.column)} of {trips}, driving times are out by "
        f"{check.mean_error:.1f} min on average, and the median trip's is {bias}."
    ]
    if check.is_fitted and not check.is_held_out:
        sentences.append(
            "None of them was held out: if they were fitted, this may flatter the fit."
        )
    if check.source.set_aside and not check.is_fitted:
        sentences.append(set_aside_sentence(check.source))
    return " ".join(sentences)


def assumed_speed_sentence(plan: Result, miles: bool = False) -> str:
    """Warn that the default speed is in use, unchecked, for trips unlike a dense city's.

    Return "" if that is not so.
    """
    is_default = plan.space.speeds is None
    is_default &= plan.parameters.drive_speed == Parameters.drive_speed
    if not is_default or plan.speed_check is not None:
        return ""
    how = why_default_may_not_suit(plan.trips)
    if not how:
        return ""
    return (
        f"Every vehicle is assumed to drive at {speed_text(Parameters.drive_speed, miles)}, as in "
        f"Manhattan by day. These trips {how}, and have no arrival times to check that against."
    )


def preset_reason(preset: Preset, miles: bool = False) -> str:
    if preset.limit_kmh is None:
        return preset.reason
    return f"{preset.reason} {speed_text(preset.limit_kmh, miles)}"


def presets_sentence(miles: bool = False) -> str:
    """List the usual speeds other than the default."""
    offers = (
        f"{preset.label.lower()}, {speed_text(preset.kmh, miles)} ({preset_reason(preset, miles)})"
        for preset in PRESETS[1:]
    )
    return f"Other usual speeds: {'; '.join(offers)}."


def speed_notice(result: Result, miles: bool = False) -> str:
    """Return the warning for a headline if times are far out or the default is doubtful, or ""."""
    assumed = assumed_speed_sentence(result, miles)
    if assumed:
        return f"{assumed} {presets_sentence(miles)}"
    return warning_of(result.speed_check, miles)


def notes_in_units(result: Result, miles: bool) -> list[str]:
    """Return a result's notes, with any warning on speeds in the planner's units."""
    in_km = warning_of(result.speed_check)
    return [
        warning_of(result.speed_check, miles) if note == in_km else note for note in result.notes
    ]


def console_lines(plan: Plan) -> list[str]:
    """Return what the command line says of a plan's speeds, with the flags that cure a fault."""
    check = plan.speed_check
    notice = speed_notice(plan)
    if check is None:
        return [f"Note: {notice} {PRESET_FLAGS}"] if notice else []
    lines = [error_sentence(check)]
    if notice:
        lines.append(f"Warning: {notice}" if check.is_fitted else f"Warning: {notice} {FIT_FLAG}")
    return lines


def check_table(check: SpeedCheck, miles: bool = False) -> pd.DataFrame:
    """Return the check by hour of departure and by straight-line length, as text."""
    hours = [f"Leaving from {hour:02}:00" for hour in check.by_hour["hour"]]
    bands = zip(check.by_length["from_km"], check.by_length["to_km"], strict=True)
    lengths = [length_band(low, high, miles).capitalize() for low, high in bands]
    groups = pd.concat([table for table in (check.by_hour, check.by_length) if len(table)])
    percents = np.rint(100 * groups["error"].to_numpy(float)).astype(int)
    return pd.DataFrame(
        {
            "Trips": [*hours, *lengths],
            "Number": [formats.count(count) for count in groups["trips"]],
            "Observed, min": [f"{minutes:.1f}" for minutes in groups["observed_min"]],
            "Modelled, min": [f"{minutes:.1f}" for minutes in groups["modelled_min"]],
            "Error": [f"{percent:+}%" if percent else "0%" for percent in percents],
        }
    )
