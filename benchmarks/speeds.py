"""Fitted speeds: their error on trips that they never saw, and what they cost in time.

python -m benchmarks.speeds
"""

from functools import partial

import numpy as np

from benchmarks.measuring import in_turns, print_header, print_row, real_file, timed
from ridesharing_core import Parameters, Trips, read_streets, read_trips, solve
from ridesharing_core.model.speeds import Speeds
from ridesharing_core.plan.problems import problem_of
from ridesharing_core.plan.speeds.checking import check_speeds
from ridesharing_core.plan.speeds.fitting import fit_speeds
from ridesharing_core.streets.network import Network

PLANS = {
    "meeting points": Parameters(),
    "meeting points, 5 min": Parameters(max_delay=5),
    "door to door, 5 min": Parameters(service="door_to_door", max_delay=5),
    "multi-stop, 5 min": Parameters(service="multi_stop", max_delay=5),
}


def errors(day: Trips, networks: dict[str, Network | None]) -> dict[str, Speeds]:
    """Fit to a random half of the day, and judge on the other."""
    is_fitted = np.random.default_rng(0).random(len(day)) < 0.5
    judged = day.take(~is_fitted)
    print_header(["Distances", "Speeds", "Trips judged", "Mean error", "Worst hour", "Fit"])
    fitted = {}
    for name, network in networks.items():
        # This loads the libraries and the compiled code.
        fit_speeds(day.take(np.arange(1000)), network)
        fitted[name], seconds = timed(
            lambda network=network: fit_speeds(day.take(is_fitted), network, hold_out=False)
        )
        choices = {"15 km/h": None, "limits": Speeds.of_limits(), "fitted": fitted[name]}
        if network is None:
            del choices["limits"]
        for label, speeds in choices.items():
            problem = problem_of(judged, Parameters(), network, speeds=speeds)
            check = check_speeds(problem.trips, problem.service.space, Parameters())
            worst = max(check.by_hour["error"], key=abs)
            took = f"{seconds:.1f} s" if label == "fitted" else ""
            print_row(
                name, label, f"{len(check):,}", f"{check.mean_error:.2f} min", f"{worst:+.0%}", took
            )
    return fitted


def plans(networks: dict[str, Network | None], fitted: dict[str, Speeds]) -> None:
    """Rides and their summary, and then their fleet, beside the same at 15 km/h."""
    rush = read_trips(real_file("nyc/rush_15000.csv"))
    print_header(["Distances", "Work", "Riders", "15 km/h", "Fitted", "Ratio"])

    def compare(name, label, riders, works):
        for work in works:
            work()
        (_, constant), (_, varying) = in_turns(works, 3)
        print_row(
            name,
            label,
            f"{riders:,}",
            f"{constant:.2f} s",
            f"{varying:.2f} s",
            f"{varying / constant:.2f}",
        )

    for name, network in networks.items():

        def plan(trips, parameters, speeds, network=network):
            made = solve(trips, parameters, streets=network, speeds=speeds)
            return made, made.summary

        for label, parameters in PLANS.items():
            # Several stops take longer, so they get a sample. It spans the same 41 minutes.
            trips = rush if parameters.service == "meeting_points" else rush.take(slice(0, None, 8))
            works = [partial(plan, trips, parameters, each) for each in (None, fitted[name])]
            compare(name, label, len(trips), works)
        trips = rush.take(slice(0, None, 3))
        made = [plan(trips, Parameters(), each)[0] for each in (None, fitted[name])]
        compare(name, "fleet", len(trips), [each.with_fleet for each in made])


if __name__ == "__main__":
    manhattan = read_streets(real_file("streets/manhattan_drive.gpkg"))
    spaces = {"straight lines": None, "Manhattan's streets": manhattan}
    plans(spaces, errors(read_trips(real_file("nyc/yellow_2015-12-01.csv.gz")), spaces))
