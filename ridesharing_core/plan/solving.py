"""From trips and parameters to a plan."""

import math
import threading
from dataclasses import replace
from os import PathLike

import pandas as pd

from ridesharing_core.matching.improving import improve_and_prove
from ridesharing_core.matching.outcome import Effort, OnStep
from ridesharing_core.matching.quick import match
from ridesharing_core.matching.warmup import saying_if_compiling
from ridesharing_core.model.parameters import Parameters
from ridesharing_core.plan.inputs import Inputs
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.problems import network_for, problem_of
from ridesharing_core.plan.result import Result
from ridesharing_core.plan.solution import Solution
from ridesharing_core.plan.speeds.choosing import SpeedsChoice, speeds_for
from ridesharing_core.streets.network import Network
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.progress import Progress, no_progress, part_of
from ridesharing_core.trips.listed_stops import ListedStops, read_stops
from ridesharing_core.trips.reader import read_trips
from ridesharing_core.trips.trips import Trips


def solve(
    trips: Trips | pd.DataFrame | str | PathLike[str],
    parameters: Parameters | None = None,
    *,
    streets: Network | str | PathLike[str] | None = None,
    effort: Effort = "quick",
    time_limit: float | None = None,
    progress: Progress = no_progress,
    stops: ListedStops | pd.DataFrame | str | PathLike[str] | None = None,
    fleet: bool = False,
    speeds: SpeedsChoice = None,
) -> Plan:
    """Put riders into rides as cheaply as possible, and split each fare.

    The first call on a machine compiles the engine, and so do the first with several stops and the
    first on streets. The compiled code is cached.

    Parameters
    ----------
    trips
        The result of `read_trips`, or a path or DataFrame that it reads with no options.
    parameters
        The settings of the plan. `Parameters()` if omitted.
    streets
        A street file, the result of `read_streets`, or "download" for the trips' area from
        OpenStreetMap. Straight lines if omitted. Riders off the network are left out of the plan,
        and listed with the reason in `plan.trips.rejected`.
    effort
        "quick" gives a near-optimal plan. "best" improves it and, for meeting points on straight
        lines, proves a lower bound.
    time_limit
        Seconds that "best" may spend after the quick plan.
    progress
        Called with the fraction done, from 0 to 1, and a phrase. An exception that it raises
        cancels the work.
    stops
        The only stops that shared rides may use: a GTFS zip or `stops.txt`, or a table or layer of
        points, as a file or a DataFrame. The door-to-door service ignores them.
    fleet
        Also give the rides to the fewest vehicles. `Parameters.fleet_size` implies it.
    speeds
        In place of the one `drive_speed`: "limits" for each street's own, "fit" for those of the
        trips' arrival times, a file from `ridesharing speeds`, a table of `hour` and `speed` in
        km/h as a file or a DataFrame, or another plan's `speeds`.

    Returns
    -------
    Plan
        The rides, with each rider's walk, times and fares.

    Raises
    ------
    RidesharingError
        If the trips, streets, stops or speeds cannot be used, or `effort` or `time_limit` is not
        allowed.

    Examples
    --------
    Two neighbours with nearly the same trip share a ride:

    >>> import pandas as pd
    >>> from ridesharing_core import Parameters, solve
    >>> neighbours = pd.DataFrame(
    ...     [[-73.9900, 40.7500, -73.9600, 40.7800], [-73.9905, 40.7504, -73.9603, 40.7797]],
    ...     columns=["origin_lon", "origin_lat", "destination_lon", "destination_lat"],
    ... )
    >>> solve(neighbours).summary["cars"]
    1
    >>> solve(neighbours, Parameters(max_walk=10)).summary["cars"]
    2
    """
    if effort not in ("quick", "best"):
        raise RidesharingError(f"effort must be quick or best, not {effort!r:.40}.")
    if time_limit is not None and not (effort == "best" and 0 < time_limit < math.inf):
        raise RidesharingError("A time limit must be above 0 seconds, and needs the effort 'best'.")
    trips = trips if isinstance(trips, Trips) else read_trips(trips)
    progress(0.0, "Preparing the trips")
    parameters = parameters or Parameters()
    listed = stops if stops is None or isinstance(stops, ListedStops) else read_stops(stops, trips)
    network = network_for(trips, streets)
    # The share of the progress bar that preparing the streets takes.
    preparing = 0.0 if streets is None else 0.25
    chosen = speeds_for(speeds, trips, network, parameters, part_of(progress, 0, 0))
    problem = problem_of(
        trips, parameters, network, part_of(progress, 0, preparing), listed, chosen
    )
    found = match(problem.service, saying_if_compiling(part_of(progress, preparing, 1), parameters))
    plan = problem.plan(found.groups, found.proof)
    if effort == "best":
        plan = improve(plan, time_limit, on_step=lambda step: progress(step.fraction, step.doing))
    if fleet or plan.parameters.fleet_size is not None:
        return plan.with_fleet(progress)
    return plan


def plan_rides(inputs: Inputs, progress: Progress = no_progress) -> Plan:
    """Return the quick plan of some inputs, without a fleet, which is slow to find."""
    rides_only = replace(inputs.parameters, fleet_size=None)
    plan = solve(
        inputs.riders,
        rides_only,
        streets=inputs.streets,
        stops=inputs.stops,
        speeds=inputs.speeds,
        progress=progress,
    )
    return plan.under(inputs)


def result_of(inputs: Inputs, progress: Progress = no_progress) -> Result:
    """Return the simulation of inputs that are `on_demand`, or else their quick plan."""
    if inputs.on_demand:
        # Plans start sooner without the dispatcher.
        from ridesharing_core.plan.on_demand.simulating import simulation_of

        return simulation_of(inputs, progress)
    return plan_rides(inputs, progress)


def improve(
    plan: Plan,
    time_limit: float | None = None,
    stop: threading.Event | None = None,
    on_step: OnStep | None = None,
) -> Plan:
    """Search for a cheaper plan and, where its service has one, for a lower bound.

    Parameters
    ----------
    plan
        The plan to start from.
    time_limit
        The most seconds to search; None for no limit.
    stop
        Setting it ends the search soon, keeping the best plan and a valid bound.
    on_step
        Called as the search goes, with how far it has come.

    Returns
    -------
    Plan
        It is no dearer than `plan`, and has no fleet.
    """
    service = plan.solution.service.retimed(plan.parameters)
    found = improve_and_prove(service, plan.solution.groups, time_limit, stop, on_step)
    return replace(plan, solution=Solution(service, found.groups, found.proof), fleet=None)
