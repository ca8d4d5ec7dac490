"""Which figures a comparison offers, and which it shows until the planner picks others."""

from collections.abc import Sequence

from ridesharing_core.plan.inputs import Inputs
from ridesharing_core.plan.metrics.catalogue import METRICS

MAX_RIDERS_FOR_A_QUICK_FLEET = 20_000

_OF_PLANS = (
    "vehicle_km", "total_cost", "walk_mean_m", "served_delay_mean_min", "cars", "sharing_share",
    "worse_off",
)  # fmt: skip
_OF_FARE_RULES = ("worse_off", "worst_loss", "total_loss", "saving_median", "saving_p05")
_OF_TARIFFS = (
    "annual_subsidy", "farebox_recovery", "passengers_served", "fare_mean", "subsidy_per_trip",
)  # fmt: skip
_OF_A_PLANS_FLEET = ("vehicles", "operating_cost")
_OF_SIMULATIONS = (
    "served_share", "subsidy_per_trip", "pickup_wait_mean_min", "vehicles", "walk_mean_m",
    "passengers_per_hour", "cost_per_trip", "annual_subsidy",
)  # fmt: skip
_OF_BOTH = (
    "served_delay_mean_min", "vehicles", "cost_per_trip", "total_km", "pickup_wait_mean_min",
    "walk_mean_m", "sharing_share",
)  # fmt: skip


FIGURES_OF_SETTINGS = {
    "gamma": _OF_FARE_RULES,
    "flat_fare": _OF_TARIFFS,
    "fare_per_km": _OF_TARIFFS,
    "walk_discount": _OF_TARIFFS,
    "max_empty": ("vehicles", "empty_km", "vehicle_hours", "operating_cost"),
    "cost_per_vehicle_hour": ("operating_cost", "subsidy_per_trip", "farebox_recovery"),
}
"""The figures for settings that leave the usual ones unchanged. The lead figure comes first."""


def figures_on_offer(cases: Sequence[Inputs]) -> dict[str, str]:
    """Return the labels of the metrics that any of these results would have."""
    has_times = any(inputs.trips.minutes is not None for inputs in cases)
    is_met = {
        "plan": any(not inputs.on_demand for inputs in cases),
        "simulation": any(inputs.on_demand for inputs in cases),
        "times": has_times,
        "fleet": has_times,
    }
    return {
        key: metric.label
        for key, metric in METRICS.items()
        if all(is_met[need] for need in metric.needs)
    }


def usual_figures(cases: Sequence[Inputs], with_fleets: bool) -> tuple[str, ...]:
    """Return the keys of the default figures, starting with the lead figure that ranks the cases.

    Scheduling a plan's vehicles is slow, so they are included only `with_fleets`, or where the
    fleet is limited.
    """
    simulations = [inputs for inputs in cases if inputs.on_demand]
    if len(simulations) == len(cases):
        # Fleets that are sized to one target all serve about the same share.
        if all(each.parameters.fleet_size is None and each.vehicles is None for each in cases):
            return "vehicles", *_OF_SIMULATIONS
        return _OF_SIMULATIONS
    if simulations:
        return _OF_BOTH
    if any(inputs.parameters.fleet_size is not None for inputs in cases):
        return "served_share", *_OF_A_PLANS_FLEET, *_OF_PLANS
    if with_fleets and all(len(each.riders) <= MAX_RIDERS_FOR_A_QUICK_FLEET for each in cases):
        return *_OF_PLANS, *_OF_A_PLANS_FLEET
    return _OF_PLANS


def chosen_figures(
    cases: Sequence[Inputs], lead: str, others: Sequence[str] | None, usual: Sequence[str]
) -> tuple[str, ...]:
    """Return the keys of the planner's figures that are on offer, the lead figure first.

    Parameters
    ----------
    cases
        The inputs that are compared.
    lead
        The figure that ranks them. The first usual one replaces it if it is not on offer.
    others
        The other figures, or None for the usual ones.
    usual
        The default figures.
    """
    offered = figures_on_offer(cases)
    usual = [key for key in usual if key in offered]
    if lead not in offered:
        lead = usual[0]
    if others is None:
        others = usual
    keys = [lead, *others]
    return tuple(key for key in dict.fromkeys(keys) if key in offered)
