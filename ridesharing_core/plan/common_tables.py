"""A plan's rides as the tables that every result has."""

import numpy as np
import pandas as pd

from ridesharing_core.model.parameters import Parameters
from ridesharing_core.model.rides import EMPTY
from ridesharing_core.plan.fleet import Vehicles
from ridesharing_core.plan.result import REFUSED, SERVED, ResultTables
from ridesharing_core.plan.solution import Solution, hops_driven, stops_made
from ridesharing_core.support.arrays import Flags, Ints


def common_tables(
    solution: Solution, parameters: Parameters, vehicles: Vehicles | None
) -> ResultTables:
    """Return a plan's riders, calls, legs and shifts.

    If `vehicles` are given, rides that none of them makes are left out, and their riders are
    refused.
    """
    rides = solution.rides
    if vehicles is None:
        is_made = np.ones(len(rides), bool)
        vehicle = np.full(len(rides), EMPTY)
        day = solution.service.requests.days[rides.members[:, 0]]
    else:
        is_made = vehicles.served
        vehicle = vehicles.vehicle
        day = vehicles.day

    # Calls are numbered ride by ride. `call_at[ride, stop]` is a stop's row in the table of calls.
    is_call = stops_made(rides) & is_made[:, None]
    call_at = np.where(is_call, np.cumsum(is_call).reshape(is_call.shape) - 1, EMPTY)
    riders = _riders(solution, parameters, is_made, call_at)
    calls = _calls(solution, is_call, riders)
    legs = _loaded_legs(solution, is_made, call_at, calls, riders)
    if vehicles is not None:
        legs = pd.concat([legs, _empty_legs(vehicles, call_at)], ignore_index=True)
    for table in (calls, legs):
        table["vehicle"] = vehicle[table["ride"]]
        table["day"] = day[table["ride"]]

    shifts = None
    if vehicles is not None:
        by_vehicle = calls.groupby(["day", "vehicle"], as_index=False)
        shifts = by_vehicle.agg(start=("arrives", "min"), end=("leaves", "max"))
    return ResultTables(riders, calls, legs, shifts)


def _riders(
    solution: Solution, parameters: Parameters, is_made: Flags, call_at: Ints
) -> pd.DataFrame:
    """Return the table of riders. `is_made` says which rides take place."""
    rides = solution.rides
    requests = solution.service.requests
    # The last entry is for those who walk the whole way.
    is_served = np.append(is_made, True)[solution.car]

    def call_of(end: int) -> Ints:
        """Return each rider's call at one end of their ride: 0 the pick-up, 1 the drop-off."""
        by_seat = np.take_along_axis(call_at, rides.calls[:, :, end].astype(np.intp), axis=1)
        return np.asarray(solution.by_rider(by_seat, EMPTY))

    walk_to = solution.by_rider(rides.legs[:, :, 0], 0.0)
    of_served = {
        "walk_to_m": walk_to,
        "walk_from_m": solution.by_rider(rides.legs[:, :, 1], 0.0),
        "walk_m": solution.walk,
        "wait_min": solution.times.waiting,
        "pickup_wait_min": solution.times.waiting + walk_to * solution.service.clock.walk_pace,
        "delay_min": solution.times.delay,
        "burden_cost": solution.burden * parameters.price_per_metre,
    }
    return pd.DataFrame(
        {
            "status": np.where(is_served, SERVED, REFUSED),
            "passengers": requests.parties,
            "departure": requests.minutes,
            "day": requests.days,
            "pickup_call": call_of(0),
            "dropoff_call": call_of(1),
            "shares": is_served & (solution.car_size > 1),
            **{name: np.where(is_served, values, np.nan) for name, values in of_served.items()},
            "solo_cost": solution.solo_cost * parameters.price_per_metre,
            "solo_m": np.where(solution.service.walks_alone, 0.0, solution.space.by_car),
        }
    )


def _sum_at(riders: pd.DataFrame, column: str, count: int, weights: str | None = None) -> Ints:
    """Count the riders whose `column` names each of `count` calls, or sum their `weights`."""
    carried = riders[column].to_numpy() != EMPTY
    each = None if weights is None else riders[weights].to_numpy()[carried]
    return np.bincount(riders[column].to_numpy()[carried], each, count).astype(np.int64)


def _calls(solution: Solution, is_call: Flags, riders: pd.DataFrame) -> pd.DataFrame:
    """Return the table of calls, with a row for each stop that `is_call` marks."""
    rides = solution.rides
    leaves = solution.timetable.leaves
    first_arrival = leaves[:, 0] - solution.service.clock.stop
    arrives = np.column_stack([first_arrival, leaves[:, :-1] + solution.hop_minutes])
    ride = np.nonzero(is_call)[0]
    return pd.DataFrame(
        {
            "ride": ride,
            "x": rides.stops[:, :, 0][is_call],
            "y": rides.stops[:, :, 1][is_call],
            "place": rides.places[is_call],
            "arrives": arrives[is_call],
            "leaves": leaves[is_call],
            "boarding": _sum_at(riders, "pickup_call", len(ride)),
            "alighting": _sum_at(riders, "dropoff_call", len(ride)),
        }
    )


def _loaded_legs(
    solution: Solution, is_made: Flags, call_at: Ints, calls: pd.DataFrame, riders: pd.DataFrame
) -> pd.DataFrame:
    """Return the drives with riders aboard, from each stop of a ride to the next."""
    made = np.flatnonzero(is_made)
    position, hop = hops_driven(solution.rides, made)
    ride = made[position]
    start = call_at[ride, hop]
    # Every ride ends empty, so one running total serves them all.
    boarding = _sum_at(riders, "pickup_call", len(calls), "passengers")
    alighting = _sum_at(riders, "dropoff_call", len(calls), "passengers")
    return pd.DataFrame(
        {
            "ride": ride,
            "from_call": start,
            "to_call": start + 1,
            "leaves": calls["leaves"].to_numpy()[start],
            "arrives": calls["arrives"].to_numpy()[start + 1],
            "metres": solution.rides.hops[ride, hop],
            "riders": np.cumsum((calls["boarding"] - calls["alighting"]).to_numpy())[start],
            "passengers": np.cumsum(boarding - alighting)[start],
        }
    )


def _empty_legs(vehicles: Vehicles, call_at: Ints) -> pd.DataFrame:
    """Return the empty drives, from the last stop of one ride to the first of the next."""
    ride = np.flatnonzero(vehicles.before != EMPTY)
    before = vehicles.before[ride]
    return pd.DataFrame(
        {
            "ride": ride,
            "from_call": call_at[before, vehicles.rides.stop_counts[before] - 1],
            "to_call": call_at[ride, 0],
            "leaves": vehicles.sets_off[ride],
            "arrives": vehicles.starts[ride],
            "metres": vehicles.empty[ride],
            "riders": np.zeros(len(ride), np.int64),
            "passengers": np.zeros(len(ride), np.int64),
        }
    )
