"""The simulation: riders served and time taken, beside plain insertion and VROOM.

    python -m benchmarks.simulation                  manhattan, district, scaling and town
    python -m benchmarks.simulation vroom whole-day  the slow parts, or any by name

VROOM needs `pip install '.[benchmarks]'`. Times run from the inputs to the summary, once the
network is prepared, and are medians.
"""

import sys
import tempfile
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measuring import (
    in_own_process,
    in_turns,
    peak_memory,
    print_header,
    print_row,
    real_file,
    timed,
)
from benchmarks.simulation_days import CITY, VANS, manhattan, whole_day
from benchmarks.towns import grid_town, in_degrees, write_graphml
from ridesharing_core import Parameters, Trips, read_streets, read_trips, simulate
from ridesharing_core.plan.inputs import Inputs
from ridesharing_core.plan.on_demand.simulating import simulation_of
from ridesharing_core.plan.speeds.choosing import speeds_for
from ridesharing_core.simulation.records import Method
from ridesharing_core.simulation.running import PLAIN_INSERTION, USUAL_METHOD
from ridesharing_core.support.threads import in_parallel
from ridesharing_core.trips.trips import LONLAT_COLUMNS
from ridesharing_core.trips.vehicle_table import VehicleTable, read_vehicles

COLUMNS = ["Served", "km a rider", "Mean walk", "Time", "Plain insertion", "Its time"]


def summary_of(inputs: Inputs, method: Method = USUAL_METHOD) -> dict:
    return simulation_of(inputs, method=method).summary


def served(summary: dict) -> str:
    return f"{100 * summary['served'] / summary['requests']:.1f}%"


def compare(label: str, inputs: Inputs, turns: int = 3) -> None:
    summary_of(inputs, PLAIN_INSERTION)
    works = [partial(summary_of, inputs, method) for method in (USUAL_METHOD, PLAIN_INSERTION)]
    (ours, seconds), (plain, plain_seconds) = in_turns(works, turns)
    km = (ours["vehicle_km"] + ours["empty_km"]) / ours["served"]
    walk = f"{ours['walk_m']['mean']:.0f} m"
    times = f"{seconds:.3f} s", served(plain), f"{plain_seconds:.3f} s"
    print_row(label, served(ours), f"{km:.3f}", walk, *times)


def city() -> None:
    trips = read_trips(real_file("on_demand/manhattan_3782.csv"))
    print_header(["3,782 requests on streets", *COLUMNS])
    for walk, words in ((None, ""), (400, ", walks of up to 400 m")):
        for size in (150, 250, 350):
            inputs = Inputs(
                trips,
                streets=manhattan(),
                parameters=replace(CITY, max_walk=walk),
                vehicles=read_vehicles(real_file(f"on_demand/vehicles_{size}.csv")),
            )
            compare(f"{size} vehicles{words}", inputs)


def district_trips() -> Trips:
    return read_trips(real_file("on_demand/district_609.csv"))


def start_rows(trips: Trips, size: int) -> np.ndarray:
    return len(trips) * np.arange(size) // size


def vans_for(trips: Trips, size: int) -> VehicleTable:
    origins = trips.table[LONLAT_COLUMNS[:2]].iloc[start_rows(trips, size)]
    return read_vehicles(origins.set_axis(["lon", "lat"], axis=1))


def district_with(trips: Trips, size: int, **values: float) -> Inputs:
    return Inputs(trips, parameters=replace(VANS, **values), vehicles=vans_for(trips, size))


def district() -> None:
    trips = district_trips()
    print_header(["609 requests on straight lines", *COLUMNS])
    for size in (10, 12, 13, 14):
        compare(f"{size} vehicles", district_with(trips, size), turns=9)
    compare("10 vehicles, walks of up to 400 m", district_with(trips, 10, max_walk=400))
    for size in (10, 12, 13):
        compare(f"{size} vehicles, 60 minutes' notice", district_with(trips, size, notice=60))

    sizes = [Inputs(trips, parameters=replace(VANS, fleet_size=size)) for size in range(1, 21)]
    seconds = timed(lambda: in_parallel(summary_of, sizes), 5)[1]
    print(f"\nThe curve over 20 fleet sizes: {seconds:.3f} s")
    found, seconds = timed(lambda: summary_of(Inputs(trips, parameters=VANS)), 5)
    print(f"The search for 95%: {found['vehicles']} vehicles in {seconds:.3f} s")


def vroom_serves(trips: Trips, size: int) -> float:
    """With the whole day known, under the same caps. Its times are whole seconds."""
    import vroom

    points = trips.points.reshape(-1, 2)
    metres = np.hypot(*(points[:, None] - points).T) * VANS.detour_factor
    durations = np.rint(metres / (VANS.drive_speed / 3.6)).astype(np.uint32)
    departures = np.rint(60 * trips.minutes).astype(int).tolist()
    stop = int(VANS.stop_time)
    problem = vroom.Input()
    problem.set_durations_matrix("car", durations)
    for number, row in enumerate(start_rows(trips, size).tolist()):
        shift = vroom.TimeWindow(min(departures), 2 * 86_400)
        problem.add_vehicle(
            vroom.Vehicle(number, start=2 * row, capacity=[VANS.seats], time_window=shift)
        )
    for rider, departure in enumerate(departures):
        origin = 2 * rider
        arrive_by = departure + stop + int(durations[origin, origin + 1] + 60 * VANS.max_delay)
        steps = [
            vroom.ShipmentStep(
                place, place, default_service=stop, time_windows=[vroom.TimeWindow(departure, end)]
            )
            for place, end in (
                (origin, departure + int(60 * VANS.max_wait)),
                (origin + 1, arrive_by),
            )
        ]
        problem.add_shipment(*steps, amount=vroom.Amount([1]))
    solution = problem.solve(exploration_level=1, nb_threads=2)
    return 1 - solution.summary.unassigned / len(points)


def against_vroom() -> None:
    trips = district_trips()
    print_header(["609 requests", "60 minutes' notice", "Time", "VROOM, whole day known", "Time"])
    for size in (10, 12):
        inputs = district_with(trips, size, notice=60)
        ours, seconds = timed(partial(summary_of, inputs), 3)
        share, its_seconds = timed(partial(vroom_serves, trips, size))
        theirs = f"{100 * share:.1f}%", f"{its_seconds:.1f} s"
        print_row(f"{size} vehicles", served(ours), f"{seconds:.2f} s", *theirs)


def on_the_streets(trips: Trips) -> Trips:
    """Those whose ends are both in Manhattan's network."""
    from ridesharing_core.streets.space import streets_for

    return streets_for(trips, manhattan(), Parameters())[1]


def scaling() -> None:
    day = whole_day()
    rush = on_the_streets(day.take((day.minutes >= 8 * 60) & (day.minutes < 10 * 60)))
    rush = replace(rush, table=rush.table.iloc[:, :7], reading={})
    print_header(["08:00 to 10:00 on streets", "Vehicles", "Served", "Time"])
    times = []
    for step in (10, 1):
        trips = rush.take(np.arange(0, len(rush), step))
        size = 2500 // step
        inputs = Inputs(trips, streets=manhattan(), parameters=replace(CITY, fleet_size=size))
        simulation_of(inputs.with_parameters(fleet_size=0))
        summary, seconds = timed(partial(summary_of, inputs), 3)
        times.append(seconds)
        print_row(f"{len(trips):,} requests", f"{size:,}", served(summary), f"{seconds:.2f} s")
    print(f"\nTen times the work takes {times[1] / times[0]:.1f} times as long.")


def large_town() -> None:
    """448 by 448 junctions, too many for a table. Trips of about 3 km lie all over it."""
    random = np.random.default_rng(0)
    side = 44_700.0
    origins = random.uniform(0, side, (1000, 2))
    destinations = (origins + random.normal(0, 2400, origins.shape)).clip(0, side)
    ends = np.hstack([in_degrees(origins), in_degrees(destinations)])
    table = pd.DataFrame(ends, columns=LONLAT_COLUMNS)
    departures = pd.to_timedelta(random.integers(8 * 3600, 10 * 3600, len(table)), unit="s")
    trips = read_trips(table.assign(departure=pd.Timestamp("2024-05-06") + departures))
    with tempfile.TemporaryDirectory() as folder:
        network = read_streets(write_graphml(Path(folder) / "town.graphml", *grid_town(448, 448)))
    print_header(["1,000 requests, 200,704 junctions (synthetic)", "Served", "Time"])
    for label, values in (("with preparing the network", {}), ("again", {"max_delay": 14})):
        parameters = Parameters(fleet_size=300, drive_speed=30, **values)
        result, seconds = timed(partial(simulate, trips, parameters, streets=network))
        print_row(f"300 vehicles, {label}", served(result.summary), f"{seconds:.1f} s")


def _whole_day() -> list[str]:
    parameters = Parameters(fleet_size=3000, max_wait=7, max_delay=14)
    trips = whole_day()
    speeds, fitting = timed(partial(speeds_for, "fit", trips, manhattan(), parameters))
    began = time.process_time()
    summary, seconds = timed(
        lambda: simulate(trips, parameters, streets=manhattan(), speeds=speeds).summary
    )
    return [
        f"{summary['requests']:,}",
        served(summary),
        f"{summary['pickup_wait_min']['mean']:.1f} min",
        f"{summary['delay_min']['mean']:.1f} min",
        f"{fitting:.0f} s",
        f"{seconds:.0f} s ({time.process_time() - began:.0f} s of processor)",
        peak_memory(),
    ]


def day_of_taxis() -> None:
    names = ["Requests", "Served", "Mean wait", "Mean delay", "Fitting", "Simulating", "Memory"]
    print_header(names)
    print_row(*in_own_process(_whole_day))


QUICK = {"manhattan": city, "district": district, "scaling": scaling, "town": large_town}
PARTS = QUICK | {"vroom": against_vroom, "whole-day": day_of_taxis}


def main() -> None:
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"There is no part {min(unknown)}. Choose from {', '.join(PARTS)}.")
    for name in sys.argv[1:] or QUICK:
        PARTS[name]()


if __name__ == "__main__":
    main()
