"""Making trips, and running many days. Name `trips` or `days` to run one part.

python -m benchmarks.demand
"""

import sys
from dataclasses import replace
from itertools import count

from benchmarks.measuring import print_header, print_row, real_file, timed
from ridesharing_core import Parameters, read_streets, read_trips
from ridesharing_core.demand.generator import make_trips
from ridesharing_core.demand.recipe import Recipe
from ridesharing_core.demand.zones import read_people
from ridesharing_core.fares.rules import DEFAULT_RULE
from ridesharing_core.plan.inputs import Inputs
from ridesharing_core.studies.certainty import headline_keys
from ridesharing_core.studies.days import days_of
from ridesharing_core.studies.runs import figures_of_each
from ridesharing_core.trips.observed_times import straight_metres

REPEATS = 3


def trips() -> None:
    zones, reading = timed(lambda: read_people(real_file("geo/nyc_tracts_acs2017.geojson")))
    recipe = Recipe(zones=zones, homes="pop_total_est", count=10_000, mean_km=4)
    manhattan = read_streets(real_file("streets/manhattan_drive.gpkg"))
    print_header([f"10,000 trips over {len(zones):,} zones", "Mean of 4 km", "Time", "Target"])
    print_row("reading the zones", "", f"{reading:.2f} s", "")
    for name, streets, target in [("anywhere", None, "1 s"), ("on streets", manhattan, "")]:
        made, seconds = timed(lambda streets=streets: make_trips(recipe, streets), REPEATS)
        print_row(name, f"{straight_metres(made).mean() / 1000:.2f} km", f"{seconds:.2f} s", target)


def days() -> None:
    zones = read_people(real_file("roanoke/zones.csv"))
    recipe = Recipe(zones=zones, homes="population", jobs="jobs", count=600, mean_km=4)
    cases = {
        "609 real requests, 12 vehicles": (read_trips(real_file("on_demand/district_609.csv")), 12),
        "600 drawn in Roanoke, 40 vehicles": (make_trips(recipe), 40),
    }
    print_header(["20 days, made and simulated", "Served", "Time", "Target"])
    for name, (given, vehicles) in cases.items():
        fares = count(2)

        def run(given=given, vehicles=vehicles, fares=fares):
            # Other objects and another fare each time, so that no cache answers.
            parameters = Parameters(fleet_size=vehicles, flat_fare=next(fares))
            inputs = Inputs(replace(given), parameters=parameters, on_demand=True)
            return figures_of_each(days_of(inputs, 20).cases, DEFAULT_RULE, headline_keys(inputs))

        run()
        figures, seconds = timed(run, REPEATS)
        served = [day["served_share"] for day in figures]
        print_row(name, f"{min(served):.1%} to {max(served):.1%}", f"{seconds:.2f} s", "1 s")


if __name__ == "__main__":
    for part in (trips, days):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            part()
