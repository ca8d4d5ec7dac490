"""The one list of figures. Tiles, tables, sweeps, areas, reports and the glossary choose from it.

Riders who are not served count in the first group only. Every other figure, and what it is set
against, covers the riders who are served.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ridesharing_core.areas.filtering import unfiltered
from ridesharing_core.model.parameters import TOLERANCE
from ridesharing_core.model.rides import EMPTY
from ridesharing_core.plan.fare_analysis import measure_properties
from ridesharing_core.plan.metrics.reading import (
    Metric,
    Percentile,
    PerRider,
    Ratio,
    Reading,
    Total,
    Unit,
)
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.result import DECLINED, REFUSED
from ridesharing_core.plan.rider_fares import share_rewarding_walks

Read = Callable[[Reading], float]


def _per(amount: float, base: float) -> float:
    return amount / base if base else math.nan


def _ratio(amount: str, base: str) -> Read:
    """Return a reader of one figure divided by another, both given by their keys."""
    return lambda reading: _per(reading[amount], reading[base])


def _difference(first: str, second: str) -> Read:
    return lambda reading: reading[first] - reading[second]


def _annual(key: str) -> Read:
    """Return a reader of a figure's daily mean times the service days in a year."""
    return lambda reading: _per(reading[key], reading.day_count) * reading.parameters.days_per_year


def _co2(driving: str) -> Read:
    """Return a reader of the CO₂, in kg, of the figure `driving`, which is in km."""
    return lambda reading: reading[driving] * reading.parameters.co2_per_km / 1000


def _column(name: str) -> PerRider:
    return lambda reading: reading.column(name)


def _of_sharers(name: str) -> PerRider:
    return lambda reading: reading.of_sharers(reading.column(name))


def _has_status(status: int) -> PerRider:
    return lambda reading: reading.column("status") == status


def _passengers_with(status: int) -> PerRider:
    return lambda reading: reading.column("passengers") * (reading.column("status") == status)


def _passengers_served(reading: Reading) -> Any:
    return reading.column("passengers") * reading.is_served


def _passengers_carried(reading: Reading) -> Any:
    return reading.column("passengers") * (reading.column("pickup_call") != EMPTY)


def _left_out(reading: Reading) -> float:
    return len(unfiltered(reading.result.given)) - len(reading.result.trips)


def _solo_cost(reading: Reading) -> Any:
    return reading.of_served(reading.column("solo_cost"))


def _solo_km(reading: Reading) -> Any:
    return reading.of_served(reading.column("solo_m")) * reading.km_per_metre


def _losses(reading: Reading) -> Any:
    """Return the loss of each rider who is worse off, and NaN for the others."""
    return np.where(reading.worse_off == 1, -reading.savings, np.nan)


def _sharers_saving_shares(reading: Reading) -> Any:
    alone = reading.column("solo_cost")
    return reading.of_sharers(np.divide(reading.savings, alone, 0 * alone, where=alone > 0))


def _wait_for_others(reading: Reading) -> Any:
    assert isinstance(reading.result, Plan)
    return reading.of_sharers(reading.result.solution.wait)


def _share_in_kernel(reading: Reading) -> float:
    assert isinstance(reading.result, Plan)
    return float(measure_properties(reading.result, [reading.rule])["in_kernel"].item())


def _km(is_loaded: bool) -> Read:
    """Return a reader of the kilometres driven with riders aboard, or of those driven empty."""

    def read(reading: Reading) -> float:
        legs = reading.result.tables.legs
        chosen = (legs["riders"].to_numpy() > 0) == is_loaded
        return float(legs["metres"].to_numpy()[chosen].sum()) * reading.km_per_metre

    return read


def _rides(reading: Reading) -> float:
    return len(np.unique(reading.result.tables.calls["ride"]))


def _rides_alone(reading: Reading) -> float:
    assert isinstance(reading.result, Plan)
    return int((reading.is_served & ~reading.result.solution.service.walks_alone).sum())


def _vehicles(reading: Reading) -> float:
    shifts = reading.result.tables.shifts
    assert shifts is not None
    return max(shifts.groupby("day")["vehicle"].nunique(), default=0)


def _vehicle_hours(reading: Reading) -> float:
    shifts = reading.result.tables.shifts
    assert shifts is not None
    return float((shifts["end"] - shifts["start"]).sum()) / 60


def _idle_hours(reading: Reading) -> float:
    """Return the paid hours in which vehicles neither drive nor serve a stop."""
    calls = reading.result.tables.calls
    legs = reading.result.tables.legs
    busy = (calls["leaves"] - calls["arrives"]).sum() + (legs["arrives"] - legs["leaves"]).sum()
    return max(reading["vehicle_hours"] - float(busy) / 60, 0.0)


def _occupancy(reading: Reading) -> float:
    """Return the passengers aboard, averaged over the distance driven."""
    legs = reading.result.tables.legs
    return _per(float((legs["passengers"] * legs["metres"]).sum()), float(legs["metres"].sum()))


def _sharers_spread(
    key: str, noun: str, unit: Unit, meaning: str, values: PerRider, **more: Any
) -> list[Metric]:
    """Return the median, 95th percentile and maximum of a value among the riders who share.

    `key` holds "{}" where the statistic's name goes. If nobody shares, each figure is 0.
    """
    statistics = {"median": ("median", 50), "p95": ("95th percentile", 95), "max": ("longest", 100)}
    return [
        Metric(
            key.format(name),
            f"Sharers' {words} {noun}",
            unit,
            f"{meaning} Among riders who share.",
            Percentile(values, percent, of_nobody=0.0),
            **more,
        )
        for name, (words, percent) in statistics.items()
    ]


_WALK = "To the pick-up and from the drop-off together."
_WAIT = "From a rider's departure until boarding begins, their walk included."
_DELAY = "How much later a rider arrives than by their own taxi."

# Keyword arguments that many metrics share.
_BY_RULE: dict[str, Any] = {"depends_on_rule": True}
_FLEET: dict[str, Any] = {"needs": ("fleet",)}
_SIMULATION: dict[str, Any] = {"needs": ("simulation",)}

# fmt: off
_WHO_IS_SERVED = [
    Metric(
        "riders", "Riders", "count", "Requests for a trip, served or not. A party is one rider.",
        Total(lambda reading: np.ones(len(reading.result.trips))), None),
    Metric(
        "passengers", "Passengers", "count", "The same, counting everyone in a party.",
        Total(_column("passengers")), None),
    Metric(
        "served", "Riders served", "count", "Those who make their trip.",
        Total(lambda reading: reading.is_served), "more"),
    Metric(
        "passengers_served", "Passengers served", "count",
        "The same, counting everyone in a party.", Total(_passengers_served), "more"),
    Metric(
        "served_share", "Share served", "share", "Passengers served, of all who ask.",
        Ratio(_passengers_served, _column("passengers")), "more"),
    Metric(
        "unserved", "Riders not served", "count", "Those who are refused, or who decline.",
        Total(lambda reading: ~reading.is_served)),
    Metric(
        "refused", "Riders refused", "count", "Those for whom there is no vehicle.",
        Total(_has_status(REFUSED))),
    Metric(
        "refused_share", "Share refused", "share", "Passengers refused, of all who ask.",
        Ratio(_passengers_with(REFUSED), _column("passengers"))),
    Metric(
        "declined", "Riders who decline", "count",
        "Those who are offered a ride, and prefer their other way of going.",
        Total(_has_status(DECLINED)), **_SIMULATION),
    Metric(
        "declined_share", "Share who decline", "share", "Passengers who decline, of all who ask.",
        Ratio(_passengers_with(DECLINED), _column("passengers")), **_SIMULATION),
    Metric(
        "left_out", "Trips left out", "count",
        "Outside the service area or off the streets. No other figure counts them.", _left_out),
]

_SHARING = [
    Metric(
        "sharers", "Riders who share", "count", "In a vehicle with another rider at some time.",
        Total(_column("shares")), "more"),
    Metric(
        "sharing_share", "Share of riders who share", "share", "Of those who are served.",
        Ratio(lambda reading: reading.of_served(reading.column("shares"))), "more"),
    Metric(
        "cars", "Rides", "count", "Shared rides and single ones.", _rides,
        needs=("plan",), alone="cars_if_alone"),
    Metric(
        "cars_if_alone", "Rides if all go alone", "count", "One for each rider who would not walk.",
        _rides_alone, None, ("plan",)),
    Metric(
        "cars_saved", "Rides saved", "count", "Against the same riders going alone.",
        _difference("cars_if_alone", "cars"), "more", ("plan",)),
]

_DRIVING = [
    Metric(
        "vehicle_km", "Driving with riders", "km",
        "Along the road. Empty driving is not included.", _km(is_loaded=True),
        alone="solo_vehicle_km"),
    Metric(
        "solo_vehicle_km", "Driving if all go alone", "km",
        "The direct drives of the riders who are served.", Total(_solo_km), None),
    Metric(
        "vehicle_km_saved", "Driving saved", "km",
        "Driving with riders, against the same riders going alone.",
        _difference("solo_vehicle_km", "vehicle_km"), "more"),
    Metric(
        "vehicle_km_saved_share", "Share of driving saved", "share",
        "Of the driving if the same riders went alone.",
        _ratio("vehicle_km_saved", "solo_vehicle_km"), "more"),
    Metric(
        "empty_km", "Empty driving", "km", "With no rider aboard.", _km(is_loaded=False), **_FLEET),
    Metric(
        "total_km", "All driving", "km", "With riders and empty.",
        lambda reading: reading["vehicle_km"] + reading["empty_km"], **_FLEET),
    Metric(
        "co2_kg", "CO₂ with riders", "kg", "From the tailpipe, without empty driving.",
        _co2("vehicle_km"), alone="solo_co2_kg"),
    Metric(
        "solo_co2_kg", "CO₂ if all go alone", "kg", "Of the served riders' direct drives.",
        _co2("solo_vehicle_km"), None),
    Metric(
        "co2_kg_saved", "CO₂ saved", "kg", "Against the same riders going alone.",
        _difference("solo_co2_kg", "co2_kg"), "more"),
    Metric(
        "total_co2_kg", "CO₂ of all driving", "kg", "From the tailpipe, with empty driving.",
        _co2("total_km"), **_FLEET),
]

_JOURNEYS = [
    Metric("walk_mean_m", "Average walk", "metres", _WALK, Ratio(_column("walk_m"))),
    *_sharers_spread("walk_{}_m", "walk", "metres", _WALK, _of_sharers("walk_m")),
    Metric(
        "pickup_wait_mean_min", "Average wait", "minutes", _WAIT,
        Ratio(_column("pickup_wait_min"))),
    Metric(
        "pickup_wait_median_min", "Median wait", "minutes", _WAIT,
        Percentile(_column("pickup_wait_min"), 50)),
    Metric(
        "pickup_wait_p95_min", "95th percentile wait", "minutes", _WAIT,
        Percentile(_column("pickup_wait_min"), 95)),
    Metric(
        "pickup_wait_max_min", "Longest wait of any rider", "minutes", _WAIT,
        Percentile(_column("pickup_wait_min"), 100)),
    Metric(
        "stop_wait_mean_min", "Average wait at the stop", "minutes",
        "From reaching the stop until boarding begins.", Ratio(_column("wait_min"))),
    *_sharers_spread(
        "wait_{}_min", "wait for others", "minutes",
        "From a rider's departure to the latest of those who board with them.", _wait_for_others,
        needs=("plan", "times")),
    Metric(
        "served_delay_mean_min", "Average delay", "minutes", _DELAY, Ratio(_column("delay_min"))),
    Metric(
        "served_delay_max_min", "Longest delay", "minutes", _DELAY,
        Percentile(_column("delay_min"), 100)),
    Metric(
        "delay_mean_min", "Sharers' average delay", "minutes", f"{_DELAY} Among riders who share.",
        lambda reading: np.nan_to_num(Ratio(_of_sharers("delay_min"))(reading))),
    *_sharers_spread("delay_{}_min", "delay", "minutes", _DELAY, _of_sharers("delay_min")),
]

_WHAT_RIDERS_PAY = [
    Metric(
        "total_cost", "Cost to passengers", "money",
        "Fares, and the cost put on walking and on delay.",
        Total(lambda reading: reading.fares + reading.column("burden_cost")), alone="solo_cost"),
    Metric(
        "solo_cost", "Cost if all go alone", "money",
        "What the riders who are served would pay for a ride of their own.",
        Total(_solo_cost), None),
    Metric(
        "cost_saved_share", "Share of cost saved", "share",
        "Of what the same riders would pay alone.",
        Ratio(lambda reading: reading.savings, _solo_cost), "more"),
    Metric(
        "fare_mean", "Average fare", "money", "Of a rider who is served.",
        Ratio(lambda reading: reading.fares)),
    Metric(
        "saving_mean", "Average saving", "money", "Against going alone, walking included.",
        Ratio(lambda reading: reading.savings), "more"),
    Metric(
        "saving_median", "Sharers' median saving", "share", "Of their cost alone.",
        Percentile(_sharers_saving_shares, 50), "more", **_BY_RULE),
    Metric(
        "saving_p05", "Sharers' 5th percentile saving", "share", "Of their cost alone.",
        Percentile(_sharers_saving_shares, 5), "more", **_BY_RULE),
    Metric(
        "worse_off", "Riders worse off", "count",
        "Their fare, walking and priced delay cost more than going alone.",
        Total(lambda reading: reading.worse_off), **_BY_RULE),
    Metric(
        "worse_off_share", "Share worse off", "share", "Of the riders who are served.",
        Ratio(lambda reading: reading.worse_off), **_BY_RULE),
    Metric(
        "rational_of_all", "Passengers no worse off", "share", "Of the riders who are served.",
        Ratio(lambda reading: 1 - reading.worse_off), "more", **_BY_RULE),
    Metric(
        "rational_of_sharers", "Shared-ride passengers no worse off", "share",
        "Of the riders who share.",
        Ratio(lambda reading: reading.of_sharers(1 - reading.worse_off)), "more", **_BY_RULE),
    Metric(
        "total_loss", "Sum of all losses", "money", "Of the riders who are worse off.",
        Total(_losses), **_BY_RULE),
    Metric(
        "worst_loss", "Largest loss", "money", "Of one rider, against going alone.",
        Percentile(_losses, 100, of_nobody=0.0), **_BY_RULE),
    Metric(
        "negative_fares", "Negative fares", "count", "Riders who are paid to ride.",
        Total(lambda reading: reading.fares < -reading.result.money(TOLERANCE)), **_BY_RULE),
    Metric(
        "more_walk_pays_less", "Walking more means paying less", "share",
        "Rides in which that holds for every two riders, of the rides whose riders walk different "
        "amounts. Priced delay counts as walking.",
        lambda reading: share_rewarding_walks(reading.result, reading.fares), "more", **_BY_RULE),
    Metric(
        "cars_in_core", "Stable rides", "share",
        "Shared rides that none of their riders, alone or together, would gain by leaving.",
        lambda reading: reading.stability["cars_in_core"], "more", ("plan",), **_BY_RULE),
    Metric(
        "cars_in_kernel", "Evenly bargained rides", "share",
        "Shared rides in which nobody loses, and no rider has a stronger threat than another to "
        "leave them behind.", _share_in_kernel, "more", ("plan",), **_BY_RULE),
]

_OPERATIONS = [
    Metric("vehicles", "Vehicles", "count", "The most on any one day.", _vehicles, **_FLEET),
    Metric(
        "vehicle_hours", "Vehicle-hours", "hours", "All that are paid, busy or not.",
        _vehicle_hours, **_FLEET),
    Metric(
        "idle_hours", "Idle hours", "hours", "Paid, and neither driving nor at a stop.",
        _idle_hours, **_FLEET),
    Metric(
        "passengers_carried", "Passengers carried", "count",
        "Passengers served, not counting any who walk the whole way.",
        Total(_passengers_carried), "more"),
    Metric(
        "occupancy", "Mean occupancy", "ratio", "Passengers aboard, over all driving.",
        _occupancy, "more", **_FLEET),
    Metric(
        "passengers_per_hour", "Passengers per vehicle-hour", "ratio",
        "Passengers carried, over the hours that are paid.",
        _ratio("passengers_carried", "vehicle_hours"), "more", **_FLEET),
]

_BUDGET = [
    Metric(
        "hours_cost", "Cost of vehicle-hours", "money", "At the cost per vehicle-hour.",
        lambda reading: reading["vehicle_hours"] * reading.parameters.cost_per_vehicle_hour,
        **_FLEET),
    Metric(
        "distance_cost", "Cost of driving", "money", "With riders and empty.",
        lambda reading: reading["total_km"] * reading.parameters.cost_per_vehicle_km, **_FLEET),
    Metric(
        "operating_cost", "Operating cost", "money", "Of vehicle-hours and driving together.",
        lambda reading: reading["hours_cost"] + reading["distance_cost"], **_FLEET),
    Metric(
        "fare_income", "Fare income", "money", "All that riders pay.",
        Total(lambda reading: reading.fares), "more"),
    Metric(
        "subsidy", "Subsidy", "money", "Operating cost less fare income.",
        _difference("operating_cost", "fare_income"), **_FLEET),
    Metric(
        "farebox_recovery", "Farebox recovery", "share", "Fare income, of operating cost.",
        _ratio("fare_income", "operating_cost"), "more", **_FLEET),
    Metric(
        "cost_per_trip", "Cost per trip", "money", "Operating cost for each passenger carried.",
        _ratio("operating_cost", "passengers_carried"), **_FLEET),
    Metric(
        "subsidy_per_trip", "Subsidy per trip", "money", "For each passenger carried.",
        _ratio("subsidy", "passengers_carried"), **_FLEET),
    Metric(
        "annual_cost", "Annual operating cost", "money",
        "An average day's, times the service days in a year.", _annual("operating_cost"),
        **_SIMULATION),
    Metric(
        "annual_subsidy", "Annual subsidy", "money",
        "An average day's, times the service days in a year.", _annual("subsidy"), **_SIMULATION),
]
# fmt: on

TOPICS = {
    "Who is served": _WHO_IS_SERVED,
    "Sharing": _SHARING,
    "Driving": _DRIVING,
    "Journeys": _JOURNEYS,
    "What riders pay": _WHAT_RIDERS_PAY,
    "Operations": _OPERATIONS,
    "Budget": _BUDGET,
}

METRICS = {metric.key: metric for topic in TOPICS.values() for metric in topic}
