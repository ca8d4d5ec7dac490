"""What a ride costs a rider, and what their other way of going would."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ridesharing_core.model.parameters import SPECS, Parameters
from ridesharing_core.simulation.records import OUT_OF_VEHICLE_WEIGHT
from ridesharing_core.support.arrays import Floats, Ints
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.trips.columns.roles import CHOICE_ROLES
from ridesharing_core.trips.trips import Trips

if TYPE_CHECKING:
    from ridesharing_core.plan.on_demand.scene import Scene

USUAL_VALUE_OF_TIME = 20.0
"""Money for an hour, where the parameter is 0."""
DISCOUNT_METRES = 100.0
"""The walk that earns one `walk_discount`."""

# ExMAS's four classes of rider.
_SHARES = np.array([0.29, 0.28, 0.24, 0.19])
_VALUES_OF_TIME = np.array([16.98, 14.02, 26.25, 7.78])
_SHARING_FACTORS = np.array([1.22, 1.135, 1.049, 1.18])


def full_fares(by_car: Floats, parameters: Parameters) -> Floats:
    """Return what a passenger pays under the tariff, before any discount for walking."""
    return (parameters.flat_fare or 0.0) + (parameters.fare_per_km or 0.0) * by_car / 1000


def discount_per_metre(parameters: Parameters) -> float:
    return (parameters.walk_discount or 0.0) / DISCOUNT_METRES


def check_choice(parameters: Parameters) -> None:
    """Raise `RidesharingError` if riders may decline a ride but have no fare to judge it by."""
    if parameters.choice and not parameters.has_tariff:
        raise RidesharingError(
            "Riders can decline a ride only if they know its fare, so it needs a tariff. Set "
            f"“{SPECS['flat_fare'].label}” or “{SPECS['fare_per_km'].label}”, or turn off "
            f"“{SPECS['choice'].label}”."
        )


def fill_choice(riders: Any, scene: "Scene", parameters: Parameters) -> None:
    """Fill in the values by which each `RIDER` weighs an offer against their other way.

    With the choice off, the other way costs infinitely much, so that nobody declines.
    """
    if not parameters.choice:
        riders["other_way"] = np.inf
        return
    trips = scene.trips
    for role in CHOICE_ROLES:
        trips.check_amounts(role)
    kind = classes_of(trips)
    mean_value = parameters.value_of_time or USUAL_VALUE_OF_TIME
    drawn_value = mean_value * _VALUES_OF_TIME[kind] / (_SHARES @ _VALUES_OF_TIME)
    riders["time_value"] = _own_or(drawn_value, trips, "value_of_time") / 60
    riders["sharing_factor"] = _own_or(_SHARING_FACTORS[kind], trips, "sharing_factor")
    riders["fare"] = full_fares(scene.space.by_car, parameters)

    road_km = scene.space.by_car * scene.space.detour(parameters) / 1000
    taxi_fare = parameters.taxi_flat_fare + parameters.taxi_fare_per_km * road_km
    taxi_minutes = OUT_OF_VEHICLE_WEIGHT * parameters.taxi_wait + riders["alone"]
    taxi_minutes -= riders["departure"]
    minutes = _own_or(taxi_minutes, trips, "other_minutes")
    riders["other_way"] = _own_or(taxi_fare, trips, "other_cost") + riders["time_value"] * minutes


def _own_or(usual: Floats, trips: Trips, role: str) -> Floats:
    """Return the riders' own values from the column for `role`, and `usual` where it is blank."""
    own = trips.own_values(role)
    if own is None:
        return usual
    return np.where(np.isnan(own), usual, own)


def classes_of(trips: Trips) -> Ints:
    """Return each rider's class, drawn from their trip's ends and time and from nothing else.

    A hash stands in for a random draw, so that the order of the rows changes nothing. Riders with
    the very same trip draw in turn, in the order of their ids.
    """
    assert trips.minutes is not None
    trip = pd.DataFrame(np.column_stack([np.round(trips.points), np.round(60 * trips.minutes)]))
    seeds = pd.util.hash_pandas_object(trip, index=False)
    by_id = seeds.iloc[np.asarray(trips.table["rider_id"].argsort())]
    turn = by_id.groupby(by_id).cumcount().sort_index()
    draws = pd.util.hash_array(seeds.to_numpy() + turn.to_numpy().astype(np.uint64)) / 2.0**64
    return np.asarray(np.searchsorted(np.cumsum(_SHARES)[:-1], draws))
