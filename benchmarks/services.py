"""Delay caps and rides with several stops, beside a prototype's plans and VROOM.

python -m benchmarks.services [quick | improve | vroom | day | streets]

`vroom` needs `pip install pyvroom==1.15.2`, which the product does not use.
"""

import sys
import time
from functools import cache, partial

import numpy as np

from benchmarks.known_plans import PROTOTYPE_PLANS
from benchmarks.measuring import (
    in_own_process,
    in_turns,
    peak_memory,
    print_header,
    print_row,
    real_file,
    timed,
)
from ridesharing_core import Parameters, Plan, Trips, read_streets, read_trips, solve
from ridesharing_core.matching.warmup import compile_engine
from ridesharing_core.services.dispatch import SERVICES
from ridesharing_core.trips.listed_stops import read_stops

DOOR_TO_DOOR = Parameters(service="door_to_door", max_delay=5)
STOPS = "stops/manhattan_bus_stops.txt"


class CancelledError(Exception):
    pass


@cache
def rush(riders: int) -> Trips:
    return read_trips(real_file(f"nyc/rush_{riders}.csv"))


def with_fares(trips: Trips, parameters: Parameters, **options) -> Plan:
    plan = solve(trips, parameters, **options)
    assert plan.summary
    return plan


def outcome(plan: Plan) -> list[str]:
    summary = plan.summary
    saved = 1 - summary["vehicle_km"] / summary["solo_vehicle_km"]
    return [f"{plan.solution.total_cost:,.0f}", f"{saved:.1%}"]


def quick() -> None:
    rows = [(riders, Parameters(), None) for riders in (2000, 15000)] + PROTOTYPE_PLANS
    rows.append((15000, Parameters(service="multi_stop", max_delay=5), None))
    print_header(["Riders, service, cap, value of time", "Cost", "Saved", "Prototype", "Time"])
    found = in_turns([partial(with_fares, rush(riders), each) for riders, each, _ in rows], 3)
    for (riders, parameters, known), (plan, seconds) in zip(rows, found, strict=True):
        against = f"{plan.solution.total_cost / known - 1:+.2%}" if known else ""
        print_row(label(riders, parameters), *outcome(plan), against, f"{seconds:.2f} s")


def label(riders: int, parameters: Parameters) -> str:
    return f"{riders:,}, {parameters.service}, {parameters.max_delay}, {parameters.value_of_time:g}"


def improve() -> None:
    print_header(["With Improve", "Cost", "Saved", "Prototype", "Proven gap", "Time"])
    solve(rush(300), effort="best")
    for riders, parameters, known in PROTOTYPE_PLANS:
        allowed = 60 if riders > 2000 and parameters.service != "meeting_points" else 20
        # The limit counts from the quick plan, and the search takes a moment to stop.
        limit = allowed - timed(partial(solve, rush(riders), parameters))[1] * 1.5 - 2
        plan, seconds = timed(
            partial(with_fares, rush(riders), parameters, effort="best", time_limit=limit)
        )
        gap = plan.summary["gap"]
        against = f"{plan.solution.total_cost / known - 1:+.2%}"
        proven = "" if gap is None else f"{gap:.2%}"
        print_row(label(riders, parameters), *outcome(plan), against, proven, f"{seconds:.1f} s")


def vroom_metres(trips: Trips, parameters: Parameters) -> float:
    """The same problem as pick-up and delivery, with free vehicles that start anywhere.

    Times are tenths of a second. A vehicle may go on to another ride, but the empty drive costs.
    """
    import vroom

    count = len(trips)
    doors = trips.points.reshape(-1, 2)
    metres = np.linalg.norm(doors[:, None] - doors, axis=2)
    drive = metres * parameters.detour_factor / parameters.drive_speed * 36
    stop = round(10 * parameters.stop_time)
    departure = 600 * (trips.minutes - trips.minutes.min())
    problem = vroom.Input()
    # The last place is a depot at no distance from anywhere.
    problem.set_durations_matrix("car", np.pad(drive.round(), (0, 1)).astype(np.uint32))
    problem.set_costs_matrix("car", np.pad(metres.round(), (0, 1)).astype(np.uint32))
    depot = {"start": 2 * count, "end": 2 * count, "capacity": [parameters.seats]}
    problem.add_vehicle([vroom.Vehicle(number + 1, **depot) for number in range(count)])
    for rider, leaves in enumerate(departure):
        latest = leaves + drive[2 * rider, 2 * rider + 1] + stop + 600 * parameters.max_delay
        window = [vroom.TimeWindow(round(leaves), round(latest))]
        ends = (
            vroom.ShipmentStep(door + 1, door, default_service=stop, time_windows=window)
            for door in (2 * rider, 2 * rider + 1)
        )
        problem.add_shipment(*ends, amount=vroom.Amount([1]))
    summary = problem.solve(exploration_level=0, nb_threads=2).summary
    assert not summary.unassigned
    return summary.cost


def vroom() -> None:
    def on_processor(work):
        start = time.process_time()
        return work(), time.process_time() - start

    trips = rush(2000)
    runs = [on_processor(partial(solve, trips, DOOR_TO_DOOR)) for _ in range(5)]
    ours = runs[0][0].solution.total_cost
    seconds = np.median([taken for _, taken in runs])
    theirs, their_seconds = on_processor(partial(vroom_metres, trips, DOOR_TO_DOOR))
    print_header(["Door to door, 2,000 riders", "Metres driven", "Processor time"])
    print_row("quick", f"{ours:,.0f}", f"{seconds:.2f} s")
    print_row("VROOM, level 0", f"{theirs:,.0f}", f"{their_seconds:.1f} s")
    print_row("ratio", f"{ours / theirs - 1:+.1%}", f"1/{their_seconds / seconds:.0f}")


def _whole_day() -> None:
    compile_engine(key=DOOR_TO_DOOR.service)
    trips = read_trips(real_file("nyc/yellow_2015-12-01.csv.gz"))
    reports = [time.monotonic()]

    def note(fraction, doing):
        reports.append(time.monotonic())

    plan, seconds = timed(partial(with_fares, trips, DOOR_TO_DOOR, progress=note))
    memory = peak_memory()
    silence = np.diff(reports).max()
    due = time.monotonic() + seconds / 4

    def cancel(fraction, doing):
        if time.monotonic() > due:
            raise CancelledError

    try:
        solve(trips, DOOR_TO_DOOR, progress=cancel)
    except CancelledError:
        late = f"{time.monotonic() - due:.1f} s"
        print_row(
            f"{len(trips):,}", *outcome(plan), f"{seconds:.0f} s", memory, f"{silence:.1f} s", late
        )


def day() -> None:
    print_header(
        ["Door to door", "Cost", "Saved", "Time", "Peak", "Longest silence", "Cancelled in"]
    )
    in_own_process(_whole_day)


def streets() -> None:
    network = read_streets(real_file("streets/manhattan_drive.gpkg"))
    stops = read_stops(real_file(STOPS))
    print_header(["2,000 riders, 5 minutes", "On", "Cost", "Saved", "Time"])
    for service in SERVICES:
        parameters = Parameters(service=service, max_delay=5)
        choices = {"streets": {"streets": network}, "bus stops": {"stops": stops}}
        choices["both"] = {"streets": network, "stops": stops}
        for name, options in list(choices.items())[: 3 if SERVICES[service].shares_stops else 1]:
            solve(rush(300), parameters, **options)
            plan, seconds = timed(partial(with_fares, rush(2000), parameters, **options), 3)
            print_row(service, name, *outcome(plan), f"{seconds:.2f} s")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (quick, improve, vroom, day, streets)}
    for key in SERVICES:
        compile_engine(key=key)
    for name in sys.argv[1:] or parts:
        parts[name]()
