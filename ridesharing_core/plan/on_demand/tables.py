"""A simulation's tables and summary. Their columns and keys are public: add, but never rename."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ridesharing_core.model.parameters import SIMULATION_SPECS
from ridesharing_core.model.rides import EMPTY
from ridesharing_core.plan.on_demand.events import REFUSALS
from ridesharing_core.plan.result import DECLINED, REFUSED, STATUS_NAMES
from ridesharing_core.plan.tables import FORMAT_VERSION, about_speeds, with_own_columns
from ridesharing_core.simulation.records import STOP
from ridesharing_core.support.arrays import Flags, Floats, Ints
from ridesharing_core.trips.departures import clock_texts
from ridesharing_core.trips.trips import LONLAT_COLUMNS, Trips

if TYPE_CHECKING:
    from ridesharing_core.plan.on_demand.simulation import Simulation

KIND_NAMES = ("start", "stop", "turn", "end")
_MILLISECONDS_A_MINUTE = 60_000
_MAX_EXACT_DIGITS = 15
"""A spreadsheet would round a longer number."""


def as_times(trips: Trips, minutes: Floats) -> Any:
    """Return minutes as local times to the millisecond, with dates if the departures have them."""
    assert trips.minutes is not None
    departures = trips.table["departure"]
    shown = trips.on_the_clock(minutes)
    if departures.dtype.kind == "M":
        later = shown - trips.on_the_clock(trips.minutes[:1])
        steps = np.round(_MILLISECONDS_A_MINUTE * later).astype("timedelta64[ms]")
        return departures.array[np.zeros(len(minutes), np.intp)] + steps
    milliseconds = np.round(_MILLISECONDS_A_MINUTE * shown).astype(np.int64)
    seconds, rest = np.divmod(np.abs(milliseconds), 1000)
    # Only a booking, or a departure worked back from an arrival, can precede the first midnight.
    signs = pd.Series(np.where(milliseconds < 0, "-", ""), dtype="str")
    return (signs + clock_texts(seconds) + "." + pd.Series(rest).astype("str").str.zfill(3)).array


def _texts(names: list[str | None] | tuple[str, ...], codes: Ints) -> Any:
    """Return the name of each code, as a column of text."""
    return pd.array(list(names), dtype="str").take(codes)


def _vehicle_ids(simulation: "Simulation", numbers: Ints) -> Any:
    """Return the vehicles' ids, as whole numbers if they all are. `EMPTY` gives a missing value."""
    ids = simulation.vehicle_ids
    is_numbered = all(
        each.isascii() and each.isdecimal() and len(each) <= _MAX_EXACT_DIGITS for each in ids
    )
    if is_numbered and all(str(int(each)) == each for each in ids):
        return pd.array(list(map(int, ids)), dtype="Int64").take(numbers, allow_fill=True)
    return pd.array(list(ids), dtype="str").take(numbers, allow_fill=True)


def _by_vehicle(simulation: "Simulation") -> tuple[Ints, Ints, Ints]:
    """Return each log row's vehicle and `sequence`, and the order that sorts rows by vehicle.

    A vehicle's sequence runs on over its shifts and days.
    """
    events = simulation.events
    vehicle = events.shifts["vehicle"][events.log["shift"]]
    order = np.argsort(vehicle, kind="stable")
    sequence = np.empty(len(order), np.int64)
    sequence[order] = np.arange(len(order)) - np.searchsorted(vehicle[order], vehicle[order]) + 1
    return vehicle, sequence, order


def rider_table(simulation: "Simulation") -> pd.DataFrame:
    """Return the table of `riders.csv`, with the planner's own columns last."""
    trips = simulation.trips
    answers = simulation.events.answers
    journeys = simulation.journeys
    vehicle, sequence, _ = _by_vehicle(simulation)

    def at(rows: str, values: Ints) -> Ints:
        # The row of a rider who does not ride is -1, which picks the appended value.
        return np.asarray(np.append(values, EMPTY)[answers[rows]])

    def of_served(values: Floats) -> Floats:
        return np.where(journeys.is_served, values, np.nan)

    reasons = [REFUSALS[k].code if k in REFUSALS else None for k in range(max(REFUSALS) + 1)]
    departures = trips.table["departure"].array
    if not np.array_equal(answers["departure"], trips.minutes):  # type: ignore[arg-type]
        departures = as_times(trips, answers["departure"])
    columns = {
        "row": trips.table["row"].array,
        "rider_id": trips.table["rider_id"].array,
        "status": _texts(STATUS_NAMES, journeys.status),
        "reason": _texts(reasons, answers["outcome"]),
        "vehicle_id": _vehicle_ids(simulation, at("pickup_row", vehicle)),
        **{name: trips.table[name].array for name in LONLAT_COLUMNS},
        "departure": departures,
        "service_day": answers["day"] + 1,
        "pickup_stop": pd.arrays.IntegerArray(at("pickup_row", sequence), ~journeys.rides),
        "dropoff_stop": pd.arrays.IntegerArray(at("dropoff_row", sequence), ~journeys.rides),
        "pickup_wait_min": journeys.pickup_wait,
        "walk_m": journeys.walk,
        "delay_min": journeys.delay,
        "fare": of_served(simulation.fares(simulation.SPLITS[0])),
        **{f"fare_{rule}": of_served(simulation.split_fares(rule)) for rule in simulation.SPLITS},
        "walk_cost": journeys.walk_cost,
        "delay_cost": journeys.delay_cost,
        "solo_cost": journeys.solo_cost,
        **simulation.space.rider_columns(),
        "time_walking_min": journeys.walking,
        "time_waiting_min": journeys.waiting,
        "time_riding_min": journeys.riding,
        "time_alone_min": journeys.alone,
    }
    if simulation.parameters.parties:
        columns["seats_taken"] = answers["passengers"] - answers["chairs"]
    others = trips.table.drop(columns=["row", "rider_id", *LONLAT_COLUMNS, "departure"])
    return with_own_columns(pd.DataFrame(columns), others)


def stop_table(simulation: "Simulation") -> pd.DataFrame:
    """Return the table of `stops.csv`, by vehicle and in the order driven."""
    trips = simulation.trips
    log = simulation.events.log
    vehicle, sequence, order = _by_vehicle(simulation)
    lonlat = trips.to_lonlat(np.column_stack([log["x"], log["y"]]))
    table = pd.DataFrame(
        {
            "vehicle_id": _vehicle_ids(simulation, vehicle),
            "sequence": sequence,
            "kind": _texts(KIND_NAMES, log["kind"]),
            "lon": lonlat[:, 0],
            "lat": lonlat[:, 1],
            "arrives": as_times(trips, log["arrives"]),
            "leaves": as_times(trips, log["leaves"]),
            "boarding": simulation.journeys.boarding,
            "alighting": simulation.journeys.alighting,
            "distance_m": log["metres"],
            "service_day": simulation.events.shifts["day"][log["shift"]] + 1,
        }
    )
    is_stop = log["kind"] == STOP
    labels = simulation.space.stop_columns(log["place"][is_stop], np.zeros(is_stop.sum()))
    for name in ("stop_id", "name"):
        if name in labels:
            texts = pd.Series(labels[name], np.flatnonzero(is_stop), dtype="str")
            table[name] = texts.reindex(table.index, fill_value="")
    return table.iloc[order].reset_index(drop=True)


def leg_table(simulation: "Simulation") -> pd.DataFrame:
    """Return a row for each of the common tables' legs, for a GIS."""
    legs = simulation.tables.legs
    sequence = _by_vehicle(simulation)[1]
    return pd.DataFrame(
        {
            "vehicle_id": _vehicle_ids(simulation, legs["vehicle"].to_numpy()),
            "to_sequence": sequence[legs["to_call"]],
            "leaves": as_times(simulation.trips, legs["leaves"].to_numpy()),
            "arrives": as_times(simulation.trips, legs["arrives"].to_numpy()),
            "distance_m": legs["metres"],
            "riders": legs["riders"],
            "passengers": legs["passengers"],
            "service_day": legs["day"] + 1,
        }
    )


def _of_shifts(simulation: "Simulation") -> dict[str, Any]:
    """Return columns of each shift's hours, distances and riders."""
    events = simulation.events
    journeys = simulation.journeys
    shift = events.log["shift"]
    count = len(events.shifts)
    km = events.log["metres"] * journeys.km_per_metre
    is_loaded = journeys.riders_on_arrival > 0
    parties = events.answers["passengers"][journeys.rides]
    return {
        "vehicle_hours": (journeys.paid_until - events.shifts["start"]) / 60,
        "vehicle_km": np.bincount(shift, km * is_loaded, count),
        "empty_km": np.bincount(shift, km * ~is_loaded, count),
        "riders": np.bincount(shift[journeys.pickups], minlength=count),
        "passengers": np.bincount(shift[journeys.pickups], parties, count).astype(np.int64),
    }


def vehicle_table(simulation: "Simulation") -> pd.DataFrame:
    """Return the table of `vehicles.csv`, with a row for each shift."""
    shifts = simulation.events.shifts
    table = pd.DataFrame(
        {
            "vehicle_id": _vehicle_ids(simulation, shifts["vehicle"]),
            "service_day": shifts["day"] + 1,
            "seats": shifts["seats"],
            "wheelchair_spaces": shifts["chairs"],
            "start": as_times(simulation.trips, shifts["start"]),
            "end": as_times(simulation.trips, shifts["end"]),
            "finishes": as_times(simulation.trips, simulation.journeys.paid_until),
            **_of_shifts(simulation),
        }
    )
    return table.iloc[np.argsort(shifts["vehicle"], kind="stable")].reset_index(drop=True)


def day_table(simulation: "Simulation") -> pd.DataFrame:
    """Return the summary's figures for each service day.

    A figure with parts, such as `delay_min`, has a column for each, such as `delay_min_mean`.
    """
    answers = simulation.events.answers
    of_shifts = _of_shifts(simulation)
    fares = simulation.fares(simulation.SPLITS[0])
    rows = []
    first_departures = []
    for day in np.unique(answers["day"]).tolist():
        riders = answers["day"] == day
        shifts = simulation.events.shifts["day"] == day
        rows.append(
            {"service_day": day + 1, **_figures(simulation, riders, shifts, of_shifts, fares)}
        )
        first_departures.append(answers["departure"][riders].min())
    table = pd.json_normalize(rows, sep="_")
    table.insert(1, "first_departure", as_times(simulation.trips, np.array(first_departures)))
    return table


def summarise(simulation: "Simulation") -> dict[str, Any]:
    """Return what `summary.json` holds."""
    trips = simulation.trips
    events = simulation.events
    figures = _figures(
        simulation,
        np.ones(len(events.answers), bool),
        np.ones(len(events.shifts), bool),
        _of_shifts(simulation),
        simulation.fares(simulation.SPLITS[0]),
    )
    outcomes = np.bincount(events.answers["outcome"], minlength=max(REFUSALS) + 1)
    return {
        "format_version": FORMAT_VERSION,
        "parameters": {name: getattr(simulation.parameters, name) for name in SIMULATION_SPECS},
        "crs": trips.crs,
        "data": trips.name,
        "synthetic": trips.synthetic,
        "distances": simulation.space.distances,
        **about_speeds(simulation.space.speeds),
        "rejected": len(trips.rejected),
        "service_days": len(np.unique(events.answers["day"])),
        "fleet_searched": simulation.was_searched,
        **figures,
        "refusals": {refusal.code: int(outcomes[key]) for key, refusal in REFUSALS.items()},
        "notes": simulation.notes,
    }


def _figures(
    simulation: "Simulation",
    riders: Flags,
    shifts: Flags,
    of_shifts: dict[str, Any],
    fares: Floats,
) -> dict[str, Any]:
    """Return the figures of the flagged riders and shifts. Going alone covers the served only."""
    parameters = simulation.parameters
    journeys = simulation.journeys
    passengers = simulation.events.answers["passengers"]
    served = riders & journeys.is_served
    hours = float(of_shifts["vehicle_hours"][shifts].sum())
    loaded_km = float(of_shifts["vehicle_km"][shifts].sum())
    empty_km = float(of_shifts["empty_km"][shifts].sum())
    solo_km = float(journeys.solo_metres[served].sum()) * journeys.km_per_metre
    cost = hours * parameters.cost_per_vehicle_hour
    cost += (loaded_km + empty_km) * parameters.cost_per_vehicle_km
    return {
        "requests": int(riders.sum()),
        "served": int(served.sum()),
        "refused": int((journeys.status[riders] == REFUSED).sum()),
        "declined": int((journeys.status[riders] == DECLINED).sum()),
        "passengers": int(passengers[riders].sum()),
        "passengers_served": int(passengers[served].sum()),
        "sharers": int(journeys.shares[riders].sum()),
        "vehicles": most_vehicles(simulation.events.shifts[shifts]),
        "vehicle_hours": hours,
        "vehicle_km": loaded_km,
        "empty_km": empty_km,
        "solo_vehicle_km": solo_km,
        "co2_kg": loaded_km * parameters.co2_per_km / 1000,
        "total_co2_kg": (loaded_km + empty_km) * parameters.co2_per_km / 1000,
        "solo_co2_kg": solo_km * parameters.co2_per_km / 1000,
        "pickup_wait_min": _spread(journeys.pickup_wait[served]),
        "delay_min": _spread(journeys.delay[served]),
        "walk_m": _spread(journeys.walk[served]),
        "operating_cost": cost,
        "fare_income": float(fares[served].sum()),
    }


def most_vehicles(shifts: Any) -> int:
    """Return the largest number of vehicles that work on any one day."""
    is_first = np.ones(len(shifts), bool)
    is_first[1:] = (np.diff(shifts["vehicle"]) != 0) | (np.diff(shifts["day"]) != 0)
    return int(np.bincount(shifts["day"][is_first]).max(initial=0))


def _spread(values: Floats) -> dict[str, float]:
    """Return the mean, median, 95th percentile and maximum, which are 0 if there are no values."""
    if not len(values):
        values = np.zeros(1)
    median, p95, most = np.percentile(values, [50, 95, 100]).tolist()
    return {"mean": float(values.mean()), "median": median, "p95": p95, "max": most}
