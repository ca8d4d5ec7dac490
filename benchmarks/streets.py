"""Plans on streets: speed, the gain over snapping the straight-line plan, and a large network.

python -m benchmarks.streets
"""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measuring import in_own_process, print_header, print_row, real_file, timed
from benchmarks.towns import grid_town, in_degrees, write_graphml
from ridesharing_core import Parameters, read_trips, solve
from ridesharing_core.matching.warmup import compile_engine
from ridesharing_core.plan.solving import improve
from ridesharing_core.plan.street_comparison import SNAPPED, StreetComparison
from ridesharing_core.streets.reading import read_streets
from ridesharing_core.streets.space import streets_for
from ridesharing_core.trips.trips import LONLAT_COLUMNS

LARGE_SIDE = 448
LARGE_RIDERS = 15_000


def commuters(count: int, side: float) -> pd.DataFrame:
    """Synthetic riders in twelve districts of a square town, who travel a few kilometres."""
    random = np.random.default_rng(0)
    homes = random.uniform(0.15 * side, 0.85 * side, (12, 2))
    works = homes + random.normal(0, min(3000, side / 10), (12, 2))
    district = random.integers(12, size=count)
    ends = np.hstack([homes, works])[district] + random.normal(0, 700, (count, 4))
    table = pd.DataFrame(in_degrees(ends.clip(0, side)).reshape(-1, 4), columns=LONLAT_COLUMNS)
    leaving = pd.to_timedelta(random.uniform(0, 40, count), unit="min")
    return table.assign(departure=pd.Timestamp("2024-05-06 08:00") + leaving)


def manhattan() -> None:
    network, reading = timed(lambda: read_streets(real_file("streets/manhattan_drive.gpkg")))
    few = read_trips(real_file("nyc/rush_300.csv"))
    _, preparing = timed(lambda: streets_for(few, network, Parameters()))
    print_header(["Network", "Read", "Prepared", "Target for both"])
    size = f"{network.name}: {network.node_count:,} nodes, {len(network):,} edges"
    print_row(size, f"{reading:.1f} s", f"{preparing:.1f} s", "10 s")
    print_header(
        [
            "Trips", "On the network", "First plan", "Next plan", "Target",
            "Snapped straight-line plan", "Street plan", "Cheaper by", "Cars dearer than alone",
            "With effort best", "Its extra time",
        ]
    )  # fmt: skip
    for name, target in [("rush_2000.csv", "1 s"), ("rush_15000.csv", "5 s")]:
        trips = read_trips(real_file(f"nyc/{name}"))

        def plan_and_fares(trips=trips):
            plan = solve(trips, streets=network)
            return plan, plan.summary

        # The first also finds each rider's kerb. Both include every fare rule.
        _, first = timed(plan_and_fares)
        (plan, _), again = timed(plan_and_fares, 3)
        best, improving = timed(lambda plan=plan: improve(plan))
        comparison = StreetComparison(plan)
        solution = plan.solution
        alone = np.append(solution.solo_cost, 0)[solution.rides.members].sum(axis=1)
        print_row(
            name,
            f"{len(plan.trips):,}",
            f"{first:.2f} s",
            f"{again:.2f} s",
            target,
            f"{comparison.solutions[SNAPPED].total_cost:,.0f} m",
            f"{solution.total_cost:,.0f} m",
            f"{comparison.gain:.1%}",
            int((solution.service.costs(solution.rides) > alone + 1e-6).sum()),
            f"{StreetComparison(best).gain:.1%}",
            f"{improving:.1f} s",
        )


def large_town(path: Path) -> list[str]:
    """Runs in a process of its own, so that the peak memory is its alone."""
    network, reading = timed(lambda: read_streets(path))
    trips = read_trips(commuters(LARGE_RIDERS, (LARGE_SIDE - 1) * 100.0))
    _, preparing = timed(lambda: streets_for(trips, network, Parameters()))
    plan, solving = timed(lambda: solve(trips, streets=network))
    gain = StreetComparison(plan).gain
    # Unlike getrusage, this does not count what the parent held when it forked.
    status = dict(line.split(":") for line in Path("/proc/self/status").read_text().splitlines())
    return [
        f"{network.node_count:,}",
        f"{plan.summary['riders']:,}",
        *(f"{seconds:.1f} s" for seconds in (reading, preparing, solving)),
        f"{gain:.1%}",
        f"{int(status['VmHWM'].split()[0]) * 1024 / 1e9:.2f} GB",
        f"2 GB; a table of all pairs would take {4 * network.node_count**2 / 1e9:.0f} GB",
    ]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        small = write_graphml(Path(folder) / "small.graphml", *grid_town(12, 12))
        # Compiles, or loads, every kernel before anything is timed.
        compile_engine()
        assert solve(commuters(300, 1100.0), streets=small, effort="best").summary["shared_cars"]
        manhattan()
        town = grid_town(LARGE_SIDE, LARGE_SIDE, jitter=20)
        large = write_graphml(Path(folder) / "large.graphml", *town)
        print_header(
            [
                "Nodes of a synthetic town", "Riders", "Read", "Prepared", "Plan",
                "Cheaper than snapping by", "Peak memory", "Target",
            ]
        )  # fmt: skip
        print_row(*in_own_process(partial(large_town, large)))


if __name__ == "__main__":
    main()
