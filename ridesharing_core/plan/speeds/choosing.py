"""From what a planner asks for to `Speeds`, and what results say about them."""

from collections.abc import Container
from os import PathLike
from typing import TypeAlias

import pandas as pd

from ridesharing_core.model.parameters import Parameters
from ridesharing_core.model.speeds import FIT, LIMITS, Speeds
from ridesharing_core.streets.network import Network
from ridesharing_core.streets.slowness import is_fitted_to, share_with_limits
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.progress import Progress, no_progress
from ridesharing_core.trips.trips import Trips

SpeedsChoice: TypeAlias = Speeds | pd.DataFrame | str | PathLike[str] | None

LIMITS_NEED_STREETS = (
    "Speed limits belong to streets: add some (--streets), or use fitted speeds (--speeds fit) or "
    "a table of hour and speed."
)


def speeds_for(
    choice: SpeedsChoice,
    trips: Trips,
    network: Network | None,
    parameters: Parameters,
    progress: Progress = no_progress,
) -> Speeds | None:
    """Return the speeds that `solve` was given, after reading or fitting them if need be."""
    if choice is None or isinstance(choice, Speeds):
        return choice
    if not isinstance(choice, pd.DataFrame | str | PathLike):
        raise RidesharingError(
            f"speeds must be {LIMITS!r}, {FIT!r}, a file's path or a DataFrame, not a "
            f"{type(choice).__name__}."
        )
    if isinstance(choice, str) and choice == LIMITS:
        if network is None:
            raise RidesharingError(LIMITS_NEED_STREETS)
        return Speeds.of_limits()
    if isinstance(choice, str) and choice == FIT:
        from ridesharing_core.plan.speeds.fitting import fit_speeds

        return fit_speeds(trips, network, parameters, progress)
    from ridesharing_core.plan.speeds.files import read_speeds

    return read_speeds(choice)


def usable_on(speeds: Speeds | None, network: Network | None) -> Speeds | None:
    """Return the speeds, or None for speed limits on straight lines, where `drive_speed` holds."""
    if speeds is not None and speeds.source == LIMITS and network is None:
        return None
    return speeds


def check_varied(names: Container[str], source: str | None) -> None:
    """Refuse to vary a parameter that speeds from this `source` leave unused."""
    if "drive_speed" in names and source is not None:
        raise RidesharingError(
            "The driving speed is not used while other speeds are chosen. Vary another setting, "
            "or go back to one speed."
        )
    if "speed_factor" in names and source != LIMITS:
        raise RidesharingError(
            "The share of the speed limit is used only where speeds are the streets' limits. Vary "
            "another setting, or choose those speeds."
        )


def is_edited_fit(speeds: Speeds) -> bool:
    """Return whether a planner has changed the hours of a fit, which `Speeds.with_hourly` notes."""
    return speeds.source == FIT and any("edited afterwards" in note for note in speeds.notes)


def notes_on(speeds: Speeds, trips: Trips, network: Network | None) -> list[str]:
    """Return the sentences that must be shown with every result at these speeds."""
    if usable_on(speeds, network) is None:
        return ["Speed limits need streets, so the one driving speed is used."]
    notes = list(speeds.notes)
    if network is not None and speeds.source == LIMITS:
        notes.append(
            f"Speeds are a share of each street's limit. {network.name} states one for "
            f"{share_with_limits(network):.0%} of its roads' length; any other road takes the "
            "usual speed of its class."
        )
    elif network is not None and speeds.source == FIT and not is_fitted_to(speeds, network):
        notes.append(
            f"The speeds were not fitted on {network.name}, so only their hours are used and all "
            "streets go alike. Fit them again on these streets."
        )
    if trips.reading.get("clock_changes") and len(set(speeds.hourly)) > 1:
        notes.append(
            "The clocks change during these trips, but the speeds keep to the first day's clock. "
            "After the change, each hour has its neighbour's speed: plan the two parts apart."
        )
    if trips.minutes is None and len(set(speeds.hourly)) > 1:
        notes.append("The trips have no departure times, so the median hour's speed is used.")
    return notes
