"""The shifts of one service day: from a table of vehicles, or from a fleet's size."""

from typing import Any

import numpy as np

from ridesharing_core.model.parameters import Parameters, hours_in_minutes
from ridesharing_core.model.rides import EMPTY
from ridesharing_core.plan.on_demand.bookings import ServiceDay
from ridesharing_core.plan.on_demand.scene import Scene
from ridesharing_core.simulation.records import NO_DEADLINE, VEHICLE
from ridesharing_core.support.arrays import Floats, Ints
from ridesharing_core.support.clock import MINUTES_A_DAY, clock
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.notes import quoted
from ridesharing_core.trips.vehicle_table import VehicleTable


def usual_seats(parameters: Parameters) -> int:
    """Return the seats of a vehicle for which no table gives a number."""
    return parameters.vehicle_seats or parameters.seats


def shifts_of_size(
    size: int, day: ServiceDay, scene: Scene, parameters: Parameters
) -> tuple[Any, Ints]:
    """Return a `VEHICLE` for each of `size` vehicles that work all day, and their numbers.

    With no depot they start at the origins of evenly spaced requests.
    """
    shifts = np.zeros(size, VEHICLE)
    shifts["start"] = day.opens
    shifts["end"] = day.closes
    shifts["deadline"] = NO_DEADLINE
    shifts["seats"] = usual_seats(parameters)
    shifts["chairs"] = parameters.wheelchair_spaces
    if scene.depot != EMPTY:
        shifts["place"] = scene.depot
    elif size:
        riders = day.by_departure if len(day.by_departure) else scene.requests.order
        shifts["place"] = scene.doors[riders[len(riders) * np.arange(size) // size], 0]
    return shifts, np.arange(size)


def shifts_of_table(
    table: VehicleTable, day: ServiceDay, scene: Scene, parameters: Parameters
) -> tuple[Any, Ints]:
    """Return a `VEHICLE` for each shift, by id and start, and its index in `table.ids`.

    Raises `RidesharingError` for a shift that ends before it starts, or overlaps another.
    """
    shifts = np.zeros(len(table.shifts), VEHICLE)
    shifts["start"], shifts["end"] = _hours(table, day, parameters)
    shifts["seats"] = np.nan_to_num(table.numbers("seats"), nan=usual_seats(parameters))
    spaces = table.numbers("wheelchair_spaces")
    shifts["chairs"] = np.nan_to_num(spaces, nan=parameters.wheelchair_spaces)
    shifts["place"] = scene.posts
    number_of = {name: number for number, name in enumerate(table.ids)}
    numbers = np.array([number_of[shift.vehicle_id] for shift in table.shifts])
    order = np.lexsort((shifts["start"], numbers))
    # A shift with only one time may lie outside a short day's hours. It is then not worked.
    order = order[(shifts["start"] <= shifts["end"])[order]]
    shifts = shifts[order]
    numbers = numbers[order]

    has_another = numbers[:-1] == numbers[1:]
    overlaps = has_another & (shifts["start"][1:] < shifts["end"][:-1])
    if overlaps.any():
        raise RidesharingError(
            f"{table.name}: two shifts of vehicle {quoted(table.ids[numbers[overlaps.argmax()]])} "
            "overlap. Give them starts and ends that follow one another, or give each its own id."
        )
    # A shift's work must be over when the same vehicle's next shift starts.
    shifts["deadline"] = NO_DEADLINE
    shifts["deadline"][:-1][has_another] = shifts["start"][1:][has_another]
    return shifts, numbers


def _hours(table: VehicleTable, day: ServiceDay, parameters: Parameters) -> tuple[Floats, Floats]:
    """Return when each shift starts and ends on this day. A blank means the service's own hour."""
    start = table.numbers("start")
    end = table.numbers("end")
    hours = parameters.service_hours
    runs_over_midnight = hours is not None and hours_in_minutes(hours)[1] > MINUTES_A_DAY
    is_backwards = end <= start
    # An end at 00:00 means the following midnight.
    is_mistaken = is_backwards & (end > 0)
    if is_mistaken.any() and not runs_over_midnight:
        row = int(is_mistaken.argmax())
        raise RidesharingError(
            f"{table.name}: the shift of vehicle {quoted(table.shifts[row].vehicle_id)} ends at "
            f"{clock(end[row])}, which is not after its start at {clock(start[row])}. Correct it. "
            "For a shift over midnight, write 02:00 as 26:00, or set service hours over midnight."
        )
    end[is_backwards] += MINUTES_A_DAY

    midnight = np.full(len(start), day.midnight)
    if day.closes > day.midnight + MINUTES_A_DAY:
        # In a night's service, 01:00 is the one after midnight.
        middle = np.where(np.isnan(start + end), np.fmax(start, end), (start + end) / 2)
        days_off = ((day.opens + day.closes) / 2 - day.midnight - middle) / MINUTES_A_DAY
        midnight += MINUTES_A_DAY * np.round(np.nan_to_num(days_off))
    return (
        np.where(np.isnan(start), day.opens, midnight + start),
        np.where(np.isnan(end), day.closes, midnight + end),
    )
