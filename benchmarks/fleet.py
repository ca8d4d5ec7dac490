"""Fleets, the comparison of services, and the search's noise. Each runs in a process of its own.

python -m benchmarks.fleet [solo] [dense] [day] [year] [page] [noise]
"""

import sys
import time
from dataclasses import replace

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from benchmarks.measuring import (
    in_own_process,
    in_turns,
    peak_memory,
    print_header,
    print_row,
    real_file,
    timed,
)
from benchmarks.scale import day, rush
from ridesharing_core import Parameters, read_trips, solve
from ridesharing_core.fares.rules import DEFAULT_RULE
from ridesharing_core.model.parameters import SPECS
from ridesharing_core.plan.fleet import shared_vehicles
from ridesharing_core.plan.inputs import Inputs
from ridesharing_core.studies.cases import Case, Question
from ridesharing_core.studies.comparing import NOISE
from ridesharing_core.studies.service_comparison import services_table
from ridesharing_core.studies.sweeps import Sweep

ALONE = Parameters(seats=1, alpha=1)
FLEET_HEADER = ["Fleet", "Rides", "Vehicles", "Lower bound", "Empty, m", "Proven", "Time", "Memory"]


def fleet_row(name, trips, parameters):
    solve(trips.take(np.arange(0, len(trips), len(trips) // 500)), parameters, fleet=True)
    solution = solve(trips, parameters).solution
    vehicles, seconds = timed(lambda: shared_vehicles(solution, parameters))
    whole = vehicles.whole
    counts = len(solution.rides), whole.vehicles, whole.fewest, vehicles.empty.sum()
    print_header(FLEET_HEADER)
    print_row(
        name, *(f"{each:,.0f}" for each in counts), whole.optimal, f"{seconds:.1f} s", peak_memory()
    )


def solo():
    fleet_row("15,000 riders alone (targets 5 s, 1 GB)", rush(), ALONE)


def whole_day():
    fleet_row("the whole day, shared (targets 60 s, 2 GB)", day(), Parameters())


def year():
    """A thin service: every day is another 300 trips drawn from the real day's daytime."""
    whole = day()
    daytime = np.flatnonzero((whole.minutes >= 7 * 60) & (whole.minutes < 19 * 60))
    drawn = np.random.default_rng(0).choice(daytime, (365, 300), replace=False)

    def days(count):
        trips = whole.take(drawn[:count].ravel())
        return replace(trips, minutes=trips.minutes + 1440 * np.arange(count).repeat(300))

    plans = [solve(days(count)) for count in (36, 365)]
    plans[0].with_fleet()
    results = in_turns([plan.with_fleet for plan in plans], 3)
    print_header(["Days", "Riders", "Vehicles", "Vehicle-hours", "Time", "Against 36 (target 15)"])
    for plan, seconds in results:
        figures = plan.fleet.shared.figures(plan.parameters)
        print_row(
            plan.fleet.shared.day_count,
            f"{len(plan.trips):,}",
            figures.vehicles,
            f"{figures.vehicle_hours:,.0f}",
            f"{seconds:.2f} s",
            f"{seconds / results[0][1]:.1f}",
        )


def dense():
    """The same fleet as `solo`, from a table of every pair of rides."""
    trips = rush()
    unlinked = 1e7
    pace = ALONE.detour_factor * 60 / 1000 / ALONE.drive_speed
    origins = trips.points[:, :2]
    destinations = trips.points[:, 2:]
    ends = trips.minutes + np.hypot(*(destinations - origins).T) * pace + 2 * ALONE.stop_time / 60

    def assign():
        costs = cdist(destinations, origins)
        for row, end in zip(costs, ends, strict=True):
            row[row * pace > np.minimum(ALONE.max_empty, trips.minutes - end)] = unlinked
        return costs[linear_sum_assignment(costs)]

    chosen, seconds = timed(assign)
    vehicles = (chosen == unlinked).sum()
    empty = chosen[chosen < unlinked].sum()
    counts = (f"{each:,.0f}" for each in (len(trips), vehicles, vehicles, empty))
    print_row(
        "the same by scipy's dense assignment", *counts, True, f"{seconds:.1f} s", peak_memory()
    )


def services(trips, caps):
    """The cases of the comparison of services."""
    axes = {"max_delay": caps, "service": list(SPECS["service"].choices)}
    return [Case(point.inputs, (DEFAULT_RULE,)) for point in Sweep(Inputs(trips), axes).points]


def services_figures(cases):
    return services_table(cases, Question(("vehicles",), (0,)))


def page():
    """From the click on the question to the points, on a server that has planned nothing else."""
    from tests.browser.harness import chromium, new_page, serving, visit

    file = real_file("nyc/rush_2000.csv")
    trips = read_trips(file)
    services_figures(services(trips.take(np.arange(300)), [10]))
    cases = services(trips, [2.5, 5, 7.5, 10, 15])
    _, in_turn = timed(lambda: [solve(trips, case.inputs.parameters, fleet=True) for case in cases])
    with serving("--data-dir", str(file.parent)) as url, chromium() as browser:
        visitor = visit(new_page(browser), f"{url}/compare?data={file.name}")
        points = visitor.locator(".st-key-figure-comparison .mark-symbol.role-mark path")
        start = time.perf_counter()
        seconds = []
        visitor.get_by_role("button", name="Which service should we run?").click()
        answer = visitor.get_by_text("With a delay cap of").first
        for shown in (points.first, answer, points.nth(len(cases) - 1)):
            while not shown.count():
                time.sleep(0.05)
            seconds.append(f"{time.perf_counter() - start:.1f} s")
    print_header(
        [
            "First points (target 2 s)",
            "The answer",
            "All (target 15 s)",
            "One `solve` after another",
        ]
    )
    print_row(*seconds, f"{in_turn:.1f} s")


def noise():
    """Mirrored trips are the same problem, but the search meets their riders in another order."""
    whole = day()
    morning = np.flatnonzero((whole.minutes >= 7 * 60) & (whole.minutes < 9 * 60))
    inputs = {
        "300 riders": read_trips(real_file("nyc/rush_300.csv")),
        "2,000 riders": read_trips(real_file("nyc/rush_2000.csv")),
        "every 20th rider, 07:00 to 09:00": whole.take(morning[::20]),
    }
    print_header(
        ["Widest spread", *(f"{key} (a tie: {share:.1%})" for key, share in NOISE.items())]
    )
    for name, trips in inputs.items():
        tables = []
        for signs in ([1, 1], [-1, 1], [1, -1], [-1, -1]):
            mirrored = replace(trips, points=trips.points * np.tile(signs, 2))
            table = services_figures(services(mirrored, [5, 10]))
            tables.append(table[list(NOISE)].to_numpy(float))
        spreads = (np.ptp(tables, axis=0) / np.max(tables, axis=0)).max(axis=0)
        print_row(name, *(f"{spread:.1%}" for spread in spreads))


PARTS = {"solo": solo, "dense": dense, "day": whole_day, "year": year, "page": page, "noise": noise}

if __name__ == "__main__":
    if set(sys.argv[1:]) - set(PARTS):
        sys.exit(__doc__)
    for part in sys.argv[1:] or PARTS:
        in_own_process(PARTS[part])
