"""A plan's tables and summary. Their columns and keys are public: add, but never rename."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ridesharing_core.fares.rules import usual_rules
from ridesharing_core.model.parameters import PLAN_SPECS, Parameters
from ridesharing_core.model.rides import EMPTY
from ridesharing_core.model.speeds import Speeds
from ridesharing_core.plan.fleet import Fleet
from ridesharing_core.plan.solution import Solution, stops_made
from ridesharing_core.support.arrays import Floats, Ints
from ridesharing_core.trips.departures import clock_texts
from ridesharing_core.trips.trips import LONLAT_COLUMNS, Trips

FORMAT_VERSION = 1
FLEET_TOTALS = ("vehicles", "vehicle_hours", "empty_km", "operating_cost")


def rider_table(
    trips: Trips, solution: Solution, parameters: Parameters, fares: Mapping[str, Floats]
) -> pd.DataFrame:
    """Return the riders with a column for each rule in `fares`, then the planner's own columns."""
    given = trips.table
    price = parameters.price_per_metre
    times = solution.times
    own = ["row", "rider_id", *LONLAT_COLUMNS]
    if trips.minutes is not None:
        own.append("departure")

    def numbered(indices: Ints) -> Any:
        """Number from 1, and leave a rider who walks the whole way blank."""
        return pd.arrays.IntegerArray(indices.astype(np.int64) + 1, solution.car == EMPTY)

    table = given[own].assign(
        walk_m=solution.walk,
        wait_min=solution.wait,
        walk_cost=solution.walk_cost * price,
        solo_cost=solution.solo_cost * price,
        **{f"fare_{rule}": amounts for rule, amounts in fares.items()},
        **solution.space.rider_columns(),
        pickup_stop=numbered(solution.by_rider(solution.rides.calls[:, :, 0], 0)),
        dropoff_stop=numbered(solution.by_rider(solution.rides.calls[:, :, 1], 0)),
        delay_min=times.delay,
        delay_cost=solution.delay_cost * price,
        time_walking_min=times.walking,
        time_waiting_min=times.waiting,
        time_riding_min=times.riding,
        time_alone_min=times.alone,
    )
    if parameters.parties:
        table = table.assign(seats_taken=solution.service.requests.parties)
    table.insert(2, "car_id", numbered(solution.car))
    return with_own_columns(table, given.drop(columns=own))


def with_own_columns(table: pd.DataFrame, others: pd.DataFrame) -> pd.DataFrame:
    """Append the planner's other columns to a table, with "input_" before any name in use."""
    taken = {name.lower() for name in table.columns}
    names = []
    for name in map(str, others.columns):
        renamed = name
        while renamed.lower() in taken or (renamed != name and renamed in others.columns):
            renamed = f"input_{renamed}"
        taken.add(renamed.lower())
        names.append(renamed)
    return pd.concat([table, others.set_axis(names, axis=1)], axis=1)


def car_table(
    trips: Trips, solution: Solution, parameters: Parameters, fleet: Fleet | None
) -> pd.DataFrame:
    """Return `Plan.cars`: a row for each ride, with its vehicle if there is a `fleet`."""
    rides = solution.rides
    space = solution.space
    pickup = trips.to_lonlat(rides.pickup)
    dropoff = trips.to_lonlat(rides.dropoff)
    columns = {
        "car_id": np.arange(1, len(rides) + 1),
        "riders": rides.sizes,
        "pickup_lon": pickup[:, 0],
        "pickup_lat": pickup[:, 1],
        "dropoff_lon": dropoff[:, 0],
        "dropoff_lat": dropoff[:, 1],
        "distance_m": rides.drive,
        "fare": rides.drive * parameters.price_per_metre,
    }
    moved = solution.shifts
    first = space.stop_columns(rides.places[:, 0], moved[:, 0])
    last = space.stop_columns(rides.places[:, -1], moved[:, -1])
    for name in first:
        columns |= {f"pickup_{name}": first[name], f"dropoff_{name}": last[name]}
    if trips.minutes is not None:
        leaves = solution.timetable.leaves
        riders = rides.members[:, 0]
        columns["start"] = _as_departures(trips, riders, leaves[:, 0] - solution.service.clock.stop)
        columns["end"] = _as_departures(trips, riders, leaves[:, -1])
    if fleet is not None:
        vehicles = fleet.shared
        columns["vehicle_id"] = pd.arrays.IntegerArray(vehicles.vehicle + 1, ~vehicles.served)
        columns["empty_m"] = np.where(vehicles.served, vehicles.empty, np.nan)
        if vehicles.day_count > 1:
            columns["service_day"] = vehicles.day + 1
    return pd.DataFrame(columns)


def stop_table(trips: Trips, solution: Solution) -> pd.DataFrame:
    """Return `Plan.stops`: a row for each stop of each ride, in the order driven."""
    rides = solution.rides
    ride, stop = np.nonzero(stops_made(rides))
    lonlat = trips.to_lonlat(rides.stops[ride, stop])
    taken = rides.members[ride] != EMPTY
    columns = {"car_id": ride + 1, "sequence": stop + 1, "lon": lonlat[:, 0], "lat": lonlat[:, 1]}
    if trips.minutes is not None:
        leaves = solution.timetable.leaves[ride, stop]
        columns["leaves"] = _as_departures(trips, rides.members[ride, 0], leaves)
    for end, name in enumerate(["boarding", "alighting"]):
        columns[name] = (taken & (rides.calls[ride, :, end] == stop[:, None])).sum(axis=1)
    moved = solution.shifts[ride, stop]
    return pd.DataFrame(columns | solution.space.stop_columns(rides.places[ride, stop], moved))


def fleet_tables(riders: pd.DataFrame, cars: pd.DataFrame, fleet: Fleet) -> dict[str, pd.DataFrame]:
    """Return the tables `schedule`, of each vehicle's rides, and `unserved`, of riders with none.

    `riders` and `cars` are the tables of the plan that has `fleet`.
    """
    vehicles = fleet.shared
    schedule = cars.assign(idle_min=vehicles.idle, empty_min=vehicles.empty_minutes)
    schedule = schedule.iloc[vehicles.in_turn].reset_index(drop=True)
    schedule["sequence"] = schedule.groupby("vehicle_id").cumcount() + 1
    first = ["vehicle_id", "sequence", "idle_min", "empty_min", "empty_m", "car_id", "start", "end"]
    unserved = riders["car_id"].isin(np.flatnonzero(~vehicles.served) + 1)
    return {
        "schedule": schedule[[*first, *schedule.columns.drop(first)]],
        "unserved": riders.loc[
            unserved, ["row", "rider_id", "car_id", *LONLAT_COLUMNS, "departure"]
        ],
    }


def _as_departures(trips: Trips, riders: Ints, minutes: Floats) -> Any:
    """Return minutes of the timetable as times, in the same form as these riders' departures."""
    assert trips.minutes is not None
    departures = trips.table["departure"]
    if departures.dtype.kind != "M":
        return clock_texts(np.round(60 * minutes)).array
    # Counting from each rider's own departure gives the date, which the minutes lack.
    later = trips.on_the_clock(minutes) - trips.on_the_clock(trips.minutes[riders])
    return departures.array[riders] + np.round(60_000 * later).astype("timedelta64[ms]")


def summarise(
    trips: Trips, solution: Solution, parameters: Parameters, fleet: Fleet | None
) -> dict[str, Any]:
    """Return `Plan.summary`: the key figures against everyone going alone, as plain JSON values."""
    sharing = solution.car_size > 1
    delay = solution.times.delay[sharing]
    return {
        "format_version": FORMAT_VERSION,
        "parameters": {name: getattr(parameters, name) for name in PLAN_SPECS},
        "crs": trips.crs,
        "data": trips.name,
        "synthetic": trips.synthetic,
        "distances": solution.space.distances,
        **about_speeds(solution.space.speeds),
        "riders": len(trips),
        "rejected": len(trips.rejected),
        **totals(solution, parameters),
        "walk_m": _spread(solution.walk[sharing]),
        "wait_min": None if trips.minutes is None else _spread(solution.wait[sharing]),
        "delay_min": _spread(delay) | {"mean": float(delay.mean()) if len(delay) else 0.0},
        "worse_off": {
            key: int(solution.worse_off(key, parameters.gamma).sum()) for key in usual_rules()
        },
        **_proof(solution, parameters.price_per_metre),
        **(fleet_totals(fleet, parameters) if fleet else {}),
        "notes": [*trips.notes, *(fleet.notes if fleet else [])],
    }


def about_speeds(speeds: Speeds | None) -> dict[str, Any]:
    """Return the summary's entry on speeds, or {} for the one `drive_speed`.

    Each street's slowness is too long for a summary, so a fingerprint stands for it.
    """
    if speeds is None:
        return {}
    about = {
        "source": speeds.source,
        "hourly_kmh": list(speeds.hourly),
        "by_length": list(speeds.by_length),
        "detour_factor": speeds.detour_factor,
        "fingerprint": speeds.fingerprint,
    }
    return {"speeds": about}


def totals(solution: Solution, parameters: Parameters) -> dict[str, Any]:
    """Return the summary's counts, costs in money, kilometres and CO₂. No fare is split."""
    space = solution.space
    price = parameters.price_per_metre
    would_drive = ~solution.service.walks_alone
    km_per_metre = space.detour(parameters) / 1000
    vehicle_km = float(solution.rides.drive.sum()) * km_per_metre
    solo_vehicle_km = float(space.by_car[would_drive].sum()) * km_per_metre
    return {
        "sharers": int((solution.car_size > 1).sum()),
        "walkers": int((solution.car_size == 0).sum()),
        "cars": len(solution.rides),
        "shared_cars": int((solution.rides.sizes > 1).sum()),
        "cars_if_alone": int(would_drive.sum()),
        "total_cost": solution.total_cost * price,
        "solo_cost": float(solution.solo_cost.sum()) * price,
        "vehicle_km": vehicle_km,
        "solo_vehicle_km": solo_vehicle_km,
        "co2_kg": vehicle_km * parameters.co2_per_km / 1000,
        "solo_co2_kg": solo_vehicle_km * parameters.co2_per_km / 1000,
    }


def fleet_totals(fleet: Fleet, parameters: Parameters) -> dict[str, Any]:
    """Return a fleet's part of the summary: `FLEET_TOTALS`, shared and solo, and its proof."""
    shared = fleet.shared.figures(parameters)
    solo = fleet.solo.figures(parameters)
    summary: dict[str, Any] = {}
    for key in FLEET_TOTALS:
        summary |= {key: getattr(shared, key), f"solo_{key}": getattr(solo, key)}
    return summary | {
        "served": shared.served,
        "fleet_lower_bound": fleet.shared.whole.fewest,
        "fleet_optimal": fleet.shared.scheduled.optimal,
    }


def _spread(values: Floats) -> dict[str, float]:
    """Return the median, 95th percentile and maximum, each 0 if there are no values."""
    figures = np.percentile(values, [50, 95, 100]).tolist() if len(values) else [0.0] * 3
    return dict(zip(["median", "p95", "max"], figures, strict=True))


def _proof(solution: Solution, price: float) -> dict[str, Any]:
    """Return the summary's entries on how near the plan is proven to be to the cheapest."""
    proof = solution.proof
    cost = solution.total_cost
    optimal = solution.is_optimal
    bound = cost if optimal else proof.lower_bound
    if optimal:
        gap = 0.0
    elif bound:
        gap = cost / bound - 1
    else:
        gap = None
    return {
        "effort": proof.effort,
        "lower_bound": None if bound is None else bound * price,
        "gap": gap,
        "optimal": optimal,
        "stopped": proof.stopped,
        "bound_note": proof.note,
    }
