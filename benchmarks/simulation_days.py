"""Many days cut from one real one, on which the dispatcher's method is chosen.

    python -m benchmarks.simulation_days delay_weight=0.3 rounds=4,related=12

Each argument is a variant of the usual method. The files that `benchmarks.simulation` reports on
are no part of this.
"""

import sys
import time
from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import numpy as np

from benchmarks.measuring import print_header, print_row, real_file
from ridesharing_core import Parameters, Trips, read_streets, read_trips
from ridesharing_core.plan.inputs import Inputs
from ridesharing_core.plan.on_demand.simulating import simulation_of
from ridesharing_core.simulation.records import Method
from ridesharing_core.simulation.running import USUAL_METHOD
from ridesharing_core.streets.network import Network

# West, south, east and north.
MANHATTAN = (-74.02, 40.70, -73.93, 40.82)
DISTRICTS = ((-73.99, 40.765, -73.93, 40.82), (-74.02, 40.70, -73.97, 40.755))
CITY = Parameters(max_wait=5, max_delay=9.5)
VANS = Parameters(max_delay=10)


@cache
def whole_day() -> Trips:
    return read_trips(real_file("nyc/yellow_2015-12-01.csv.gz"))


@cache
def manhattan() -> Network:
    return read_streets(real_file("streets/manhattan_drive.gpkg"))


def cut(box: tuple[float, ...], hours: tuple[int, int], count: int, seed: int) -> Trips:
    """A random sample of the trips that stay within a box and leave within some hours."""
    day = whole_day()
    ends = day.table[["origin_lon", "origin_lat", "destination_lon", "destination_lat"]].to_numpy()
    is_inside = ((ends >= box[:2] * 2) & (ends <= box[2:] * 2)).all(axis=1)
    is_then = (day.minutes >= 60 * hours[0]) & (day.minutes < 60 * hours[1])
    rows = np.flatnonzero(is_inside & is_then)
    trips = day.take(np.sort(np.random.default_rng(seed).choice(rows, count, replace=False)))
    # Without the arrival times, no run spends time on checking its speeds against them.
    return replace(trips, table=trips.table.iloc[:, :7], reading={})


def cases() -> Iterator[tuple[str, list[Inputs]]]:
    towns = [cut(DISTRICTS[seed % 2], (7, 19), 600, seed) for seed in range(64)]
    thin = [cut(MANHATTAN, (7, 19), 70, seed) for seed in range(64)]
    rushes = [cut(MANHATTAN, (hour, hour + 2), 3800, hour) for hour in (7, 9, 11, 15, 17, 21)]

    def days(trips: list[Trips], streets: Network | None, base: Parameters, **values: float):
        parameters = replace(base, **values)
        return [Inputs(each, streets=streets, parameters=parameters) for each in trips]

    for size in (10, 14):
        yield f"district, {size}", days(towns, None, VANS, fleet_size=size)
    yield "district, 10, usual caps", days(towns, None, Parameters(), fleet_size=10)
    yield "district, 10, notice", days(towns[:8], None, VANS, fleet_size=10, notice=60)
    yield "district, 10, a day's notice", days(towns[:8], None, VANS, fleet_size=10, notice=1440)
    yield "thin, 4", days(thin, None, VANS, fleet_size=4)
    for size in (170, 280, 380):
        yield f"city, {size}", days(rushes, manhattan(), CITY, fleet_size=size)
    morning = [cut(MANHATTAN, (6, 10), 50_000, 0)]
    yield "morning, 2,500", days(morning, manhattan(), CITY, fleet_size=2500)
    yield "city, 250, walks", days(rushes[::2], manhattan(), CITY, fleet_size=250, max_walk=400)


def measured(days: list[Inputs], method: Method) -> str:
    """The mean share served, km for each rider served, and processor time of a run."""
    began = time.process_time()
    events = [simulation_of(inputs, method=method).events for inputs in days]
    seconds = (time.process_time() - began) / len(days)
    served = np.array([(each.answers["outcome"] == 0).mean() for each in events])
    metres = np.mean([each.log["metres"].sum() / len(each.answers) for each in events] / served)
    return f"{100 * served.mean():.2f}%, {metres:,.0f} m, {1000 * seconds:,.0f} ms"


def variant(text: str) -> Method:
    values = dict(each.split("=") for each in text.split(",") if each)
    typed = {name: type(getattr(USUAL_METHOD, name))(value) for name, value in values.items()}
    return USUAL_METHOD._replace(**typed)


def main() -> None:
    kinds = dict(cases())
    for days in kinds.values():
        measured(days, USUAL_METHOD)  # Streets are prepared once.
    print_header(["Method", *kinds])
    for text in ["", *sys.argv[1:]]:
        print_row(text or "usual", *(measured(days, variant(text)) for days in kinds.values()))


if __name__ == "__main__":
    main()
