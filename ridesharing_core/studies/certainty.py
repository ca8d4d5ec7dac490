"""A result's service on other days, and with other numbers of riders."""

import math
from dataclasses import replace

from ridesharing_core.plan.inputs import DEMAND_SCALES, Inputs
from ridesharing_core.plan.metrics.reading import Reading
from ridesharing_core.studies.runs import figures_of
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.progress import Progress

_OF_A_PLAN = ("sharing_share", "vehicle_km_saved_share", "cost_saved_share", "walk_median_m")
_OF_A_SIMULATION = (
    "served_share",
    "pickup_wait_mean_min",
    "passengers_per_hour",
    "subsidy_per_trip",
    "subsidy",
    "annual_subsidy",
)


def headline_keys(inputs: Inputs) -> tuple[str, ...]:
    """Return the keys of the figures that get a range automatically."""
    if not inputs.on_demand:
        return _OF_A_PLAN
    if inputs.parameters.choice:
        return (_OF_A_SIMULATION[0], "declined_share", *_OF_A_SIMULATION[1:])
    return _OF_A_SIMULATION


def can_size_fleet(inputs: Inputs) -> bool:
    """Return whether the fleet is a number of identical vehicles, and not a table of them."""
    return inputs.on_demand and inputs.vehicles is None


def with_its_fleet(reading: Reading) -> Inputs:
    """Return a result's inputs with its fleet size fixed, so that other days use the same fleet."""
    inputs = reading.result.inputs
    if can_size_fleet(inputs) and inputs.parameters.fleet_size is None:
        return inputs.with_parameters(fleet_size=int(reading["vehicles"]))
    return inputs


def at_demand(inputs: Inputs, factor: float) -> Inputs:
    """Return the inputs with `factor` times the present riders, up to the largest scale allowed."""
    return replace(
        inputs, demand_scale=min(round(inputs.demand_scale * factor, 6), DEMAND_SCALES[1])
    )


def fleet_needed(inputs: Inputs, rule: str, progress: Progress) -> float:
    """Return the fewest vehicles found that meet the target, or infinity if no fleet does."""
    try:
        sized = inputs.with_parameters(fleet_size=None)
        return figures_of(sized, rule, ["vehicles"], progress)["vehicles"]
    except RidesharingError:
        return math.inf
